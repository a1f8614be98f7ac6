//! The same tables as data, for a client that lays them out itself.

use super::{Block, Sheet, TRUTH_TITLES, Table, truth_cells};
use super::{CHANCE_TITLES, WAY_TITLES};
use crate::answer::share::Share;
use crate::answer::{Answer, Format, Output, Page};
use serde::Serialize;

/// One output, or a run of outputs that have a row each.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Listing {
    pub name: Option<String>,
    pub titles: &'static [&'static str],
    pub rows: Vec<Line>,
    pub notes: Vec<String>,
    pub counts_ways: bool,
    /// Its rows are integers, so "at least" and "at most" mean something.
    pub has_views: bool,
    pub is_abbreviated: bool,
}

#[derive(Serialize)]
pub struct Line {
    pub cells: Vec<String>,
    /// The decimal logarithm of the chance or the ways that a bar stands for, if that is positive.
    pub bar: Option<f64>,
}

impl Answer {
    /// For addc's own clients. A result without `std` has a table only if it suits one.
    #[doc(hidden)]
    pub fn listings(&self, page: Page) -> Vec<Listing> {
        if self.is_plain() && !self.outputs[0].suits_table() {
            return Vec::new();
        }
        let mut unused = std::io::sink();
        let mut rest = Sheet::new(page, &mut unused).room_for(&self.outputs);
        let lacks_room = rest.len() < self.outputs.len();
        let mut listings = Vec::new();
        while !rest.is_empty() {
            let mut sheet = Sheet::new(page, &mut unused);
            let block = Block::next(&mut rest, self.has_names, Format::Auto, &mut sheet);
            // Measuring a block drops columns, which is no loss here.
            sheet.is_abbreviated = lacks_room;
            let listing = block.listing(self.has_names, &mut sheet);
            listings.push(Listing { is_abbreviated: sheet.is_abbreviated, ..listing });
        }
        listings
    }

    /// Does the program reach no `std`?
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        self.outputs.first().is_some_and(|main| !main.is_std())
    }
}

impl Block<'_> {
    fn listing(&self, has_names: bool, sheet: &mut Sheet) -> Listing {
        let name = |output: &Output| has_names.then(|| output.name().into());
        match self {
            Block::Values(outputs) => values(outputs, sheet),
            Block::Truths(outputs, _) => truths(outputs),
            Block::Empty(output) => Listing {
                name: name(output),
                notes: vec!["no outcome".into()],
                ..Listing::default()
            },
            Block::Table(table) => Listing { name: name(table.output), ..table.listing(sheet) },
        }
    }
}

impl Table<'_> {
    fn listing(&self, sheet: &mut Sheet) -> Listing {
        let output = self.output;
        let mut rows = Vec::new();
        for band in output.bands(self.ranges(sheet)) {
            let share = self.largest.as_ref().map(|_| output.measure(band.seen(self.view)));
            rows.push(Line { cells: self.cells(&band, sheet), bar: share.and_then(bar) });
        }

        let figures = Some(self.figures(sheet).join(", ")).filter(|figures| !figures.is_empty());
        let kept = output.kept_if_less().map(Share::in_words);
        let kept =
            kept.map(|kept| format!("kept {kept} of the weight, so these odds are conditional"));
        Listing {
            titles: if output.is_many() { WAY_TITLES } else { CHANCE_TITLES },
            rows,
            notes: figures.into_iter().chain(kept).collect(),
            counts_ways: output.is_many(),
            has_views: self.integers.is_some(),
            ..Listing::default()
        }
    }
}

fn values(outputs: &[Output], sheet: &mut Sheet) -> Listing {
    let line = |output: &Output| Line {
        cells: vec![output.name().into(), sheet.value(output, 0)],
        bar: None,
    };
    Listing {
        titles: &["output", "value"],
        rows: outputs.iter().map(line).collect(),
        ..Listing::default()
    }
}

fn truths(outputs: &[Output]) -> Listing {
    let line = |output: &Output| Line {
        cells: truth_cells(output).into(),
        bar: output.probability(output.count_of_true()).and_then(bar),
    };
    let is_conditional = |output: &Output| output.distinct() > 0 && output.kept_if_less().is_some();
    let caution = "weight was dropped, so these odds are conditional on what was kept";
    Listing {
        titles: TRUTH_TITLES,
        rows: outputs.iter().map(line).collect(),
        notes: Vec::from_iter(outputs.iter().any(is_conditional).then(|| caution.into())),
        ..Listing::default()
    }
}

fn bar(share: Share) -> Option<f64> {
    (!share.part.is_zero()).then(|| share.log10())
}
