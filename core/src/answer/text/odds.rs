//! The format `table` for a program that reaches `std`.
//!
//! The outputs are split into blocks. All are measured before any is written, so that their bars share
//! one scale. Numbers of ways have a scale of their own.

mod listing;

use super::grid::Grid;
use super::{MOST_ROWS, Sheet, bar, plural};
use crate::answer::bands::{Band, evenly, singly};
use crate::answer::result_type::Contents;
use crate::answer::share::Share;
use crate::answer::statistics::Moments;
use crate::answer::{Answer, Format, Output, View};
use addc_frontend::types::Amount;
use addc_support::{Integer, Natural};
use std::io;
use std::ops::{Range, RangeInclusive};

const CHANCE_TITLES: &[&str] = &["value", "fraction", "percent", "at least", "at most"];
const WAY_TITLES: &[&str] = &["value", "ways"];
const TRUTH_TITLES: &[&str] = &["chance of true", "fraction", "percent", "kept"];
const FRACTION: usize = 1;
const AT_LEAST: usize = 3;
const AT_MOST: usize = 4;

/// The widths of a full bar. A table on a terminal that leaves less room has no bars.
const BAR: RangeInclusive<usize> = 4..=40;

enum Block<'a> {
    /// A run of outputs that each have exactly one outcome.
    Values(&'a [Output]),
    /// A run of `Bool` outputs, with a row for each.
    Truths(&'a [Output], Grid),
    Empty(&'a Output),
    Table(Table<'a>),
}

/// An output with a row for each outcome.
struct Table<'a> {
    output: &'a Output,
    integers: Option<Vec<&'a Integer>>,
    view: View,
    grid: Grid,
    /// The count of the longest bar, if it has bars.
    largest: Option<Natural>,
}

/// What a full bar stands for, and how wide it is.
struct Scale<'b> {
    chance: Share<'b>,
    ways: Option<Share<'b>>,
    width: usize,
}

pub fn write_odds(answer: &Answer, format: Format, sheet: &mut Sheet) -> io::Result<()> {
    let mut rest = sheet.room_for(&answer.outputs);
    let mut blocks = Vec::new();
    while !rest.is_empty() {
        blocks.push(Block::next(&mut rest, answer.has_names, format, sheet));
    }

    let scale = Scale::new(&blocks, sheet);
    for (position, block) in blocks.iter().enumerate() {
        if position > 0 {
            writeln!(sheet.out)?;
        }
        block.write(answer.has_names, &scale, sheet)?;
    }
    sheet.close(&answer.outputs)
}

impl<'a> Block<'a> {
    /// Takes one or more outputs from the start of `rest`, and measures them.
    fn next(rest: &mut &'a [Output], has_names: bool, format: Format, sheet: &mut Sheet) -> Self {
        let all = *rest;
        let is_value = |output: &Output| format == Format::Auto && output.ty.amount == Amount::ONE;
        let is_truth = |output: &Output| has_names && output.is_chance_of_true();
        let length = |fits: &dyn Fn(&Output) -> bool| all.iter().take_while(|o| fits(o)).count();
        let mut take = |count| rest.split_off(..count).unwrap_or_default();

        let truths = &all[..length(&is_truth)];
        if !truths.iter().all(is_value) {
            let mut grid = Grid::new(TRUTH_TITLES, false);
            truths.iter().for_each(|output| grid.measure(&truth_cells(output)));
            grid.fit(&[FRACTION], sheet);
            return Block::Truths(take(truths.len()), grid);
        }
        if is_value(&all[0]) {
            return Block::Values(take(length(&is_value)));
        }
        match &take(1)[0] {
            output if output.distinct() == 0 => Block::Empty(output),
            output => Block::Table(Table::new(output, sheet)),
        }
    }

    fn write(&self, has_names: bool, scale: &Scale, sheet: &mut Sheet) -> io::Result<()> {
        match self {
            Block::Values(outputs) => {
                outputs.iter().try_for_each(|output| write_value(output, has_names, sheet))
            }
            Block::Truths(outputs, grid) => write_truths(outputs, grid, scale, sheet),
            Block::Empty(output) if has_names => {
                sheet.paragraph(&format!("{}: no outcome", output.name()))
            }
            Block::Empty(_) => sheet.paragraph("no outcome"),
            Block::Table(table) => {
                if has_names {
                    sheet.paragraph(table.output.name())?;
                }
                table.write(scale, sheet)
            }
        }
    }
}

impl Output {
    /// Is it a `Bool` that is not `many`, so that one probability says it all?
    pub(in crate::answer) fn is_chance_of_true(&self) -> bool {
        self.ty.contents == Contents::Bool && !self.is_many()
    }
}

fn write_value(output: &Output, has_names: bool, sheet: &mut Sheet) -> io::Result<()> {
    let value = sheet.value(output, 0);
    if has_names {
        return sheet.paragraph(&format!("{}: {value}", output.name()));
    }
    let ty = output.ty.text(sheet.page.alphabet, sheet.page.limit(super::MOST_BYTES));
    sheet.paragraph(&format!("{value} : {ty}"))
}

fn truth_cells(output: &Output) -> [String; 4] {
    let chance = output.probability(output.count_of_true());
    [
        output.name().into(),
        chance.and_then(Share::short_fraction).unwrap_or_default(),
        chance.map_or("no outcome".into(), Share::percent),
        output.kept_if_less().map(Share::in_words).unwrap_or_default(),
    ]
}

fn write_truths(
    outputs: &[Output],
    grid: &Grid,
    scale: &Scale,
    sheet: &mut Sheet,
) -> io::Result<()> {
    grid.write_titles(sheet)?;
    for output in outputs {
        let bar = match output.distinct() {
            0 => String::new(),
            _ => scale.bars(output, grid, sheet)(output.count_of_true()),
        };
        grid.write(&truth_cells(output), &bar, sheet)?;
    }
    if outputs.iter().any(|output| output.distinct() > 0 && output.kept_if_less().is_some()) {
        sheet.paragraph("weight was dropped, so these odds are conditional on what was kept")?;
    }
    Ok(())
}

impl<'a> Table<'a> {
    fn new(output: &'a Output, sheet: &mut Sheet) -> Table<'a> {
        let integers = output.integers();
        let view = if integers.is_some() { sheet.page.view } else { View::Exactly };
        let titles = if output.is_many() { WAY_TITLES } else { CHANCE_TITLES };
        let grid = Grid::new(titles, integers.is_some());
        let mut table = Table { output, integers, view, grid, largest: None };

        for band in output.bands(table.ranges(sheet)) {
            let cells = table.cells(&band, sheet);
            table.grid.measure(&cells);
            table.largest = table.largest.take().max(Some(band.seen(view).clone()));
        }
        let spare: &[usize] = match view {
            _ if output.is_many() => &[],
            View::Exactly => &[AT_MOST, AT_LEAST, FRACTION],
            View::AtLeast => &[AT_MOST, FRACTION, AT_LEAST],
            View::AtMost => &[AT_LEAST, FRACTION, AT_MOST],
        };
        table.grid.fit(spare, sheet);

        // A search mostly finds each solution once, and equal bars would say nothing.
        let outcomes = &output.outcomes.list;
        let is_even = outcomes.iter().all(|outcome| outcome.count == outcomes[0].count);
        if output.is_many() && is_even && view == View::Exactly {
            table.largest = None;
        }
        table
    }

    /// The outcomes of each row. If a terminal has no room for all, each faint tail of integers is one
    /// row and the others are grouped. Of other values it has the first few.
    fn ranges(&self, sheet: &mut Sheet) -> Vec<Range<usize>> {
        let distinct = self.output.distinct();
        if distinct <= sheet.page.limit(MOST_ROWS) {
            return singly(0..distinct).collect();
        }
        sheet.is_abbreviated = true;

        let (shown, middle) = match &self.integers {
            None => (0..MOST_ROWS / 2, None),
            Some(integers) => {
                let bulk = self.output.bulk();
                let is_long = bulk.len() > MOST_ROWS;
                (bulk.clone(), is_long.then(|| evenly(integers, bulk, MOST_ROWS / 2)))
            }
        };
        let mut ranges = middle.unwrap_or_else(|| singly(shown.clone()).collect());
        ranges.insert(0, 0..shown.start);
        ranges.push(shown.end..distinct);
        ranges.retain(|range| !range.is_empty());
        ranges
    }

    fn cells(&self, band: &Band, sheet: &mut Sheet) -> Vec<String> {
        let Range { start, end } = band.positions;
        let value = match (&self.integers, end - start) {
            (Some(integers), _) => range(integers[start], integers[end - 1], sheet),
            (None, 1) => sheet.value(self.output, start),
            (None, hidden) => format!("{hidden} more"),
        };
        let Some(chance) = self.output.probability(&band.exactly) else {
            return vec![value, sheet.weight(self.output.weight(&band.exactly))];
        };

        let mut cells = vec![value, chance.short_fraction().unwrap_or_default(), chance.percent()];
        if self.integers.is_some() {
            let cumulative = [&band.at_least, &band.at_most];
            cells.extend(cumulative.map(|count| self.output.measure(count).percent()));
        }
        cells
    }

    fn write(&self, scale: &Scale, sheet: &mut Sheet) -> io::Result<()> {
        let bar = self.largest.as_ref().map(|_| scale.bars(self.output, &self.grid, sheet));
        self.grid.write_titles(sheet)?;
        for band in self.output.bands(self.ranges(sheet)) {
            let bar = bar.as_ref().map(|bar| bar(band.seen(self.view))).unwrap_or_default();
            self.grid.write(&self.cells(&band, sheet), &bar, sheet)?;
        }

        let figures = self.figures(sheet);
        if !figures.is_empty() {
            sheet.paragraph(&figures.join(", "))?;
        }
        match self.output.kept_if_less().map(Share::in_words) {
            None => Ok(()),
            Some(kept) => sheet
                .paragraph(&format!("kept {kept} of the weight, so these odds are conditional")),
        }
    }

    /// What stands beneath the rows.
    fn figures(&self, sheet: &mut Sheet) -> Vec<String> {
        let output = self.output;
        let mut figures = Vec::new();
        if output.is_many() {
            figures.push(plural(&sheet.weight(output.weight(&output.total)), "way"));
            figures.push(format!("{} distinct", output.distinct()));
        }
        let Some(integers) = &self.integers else { return figures };

        if let Some(moments) = Moments::new(output, integers) {
            let most_digits = sheet.page.limit(sheet.page.width / 3);
            let fraction = moments.mean_fraction().map(|fraction| format!(" ({fraction})"));
            let mean = moments.mean(most_digits) + &fraction.unwrap_or_default();
            figures.push(format!("mean {mean}"));
            figures.push(format!("standard deviation {}", moments.deviation(most_digits)));
        }
        figures.push(format!("range {}", range(integers[0], integers[integers.len() - 1], sheet)));
        figures
    }
}

/// `3..18`, or one integer.
fn range(low: &Integer, high: &Integer, sheet: &mut Sheet) -> String {
    let room = sheet.page.width * 2 / 5;
    if low == high {
        return sheet.integer(low, room);
    }
    format!("{}..{}", sheet.integer(low, room / 2), sheet.integer(high, room / 2))
}

impl<'b> Scale<'b> {
    fn new(blocks: &'b [Block], sheet: &Sheet) -> Scale<'b> {
        const CERTAIN: Share = Share { part: &Natural::ONE, whole: &Natural::ONE };
        let mut chances = Vec::new();
        let mut truths = Vec::new();
        let mut ways = Vec::new();
        let mut rooms = Vec::new();
        for block in blocks {
            match block {
                Block::Table(Table { output, grid, largest: Some(largest), .. }) => {
                    let kind = if output.is_many() { &mut ways } else { &mut chances };
                    kind.push(output.measure(largest));
                    rooms.push(grid.room(sheet.page));
                }
                Block::Truths(outputs, grid) => {
                    truths.extend(outputs.iter().flat_map(|o| o.probability(o.count_of_true())));
                    rooms.push(grid.room(sheet.page));
                }
                _ => {}
            }
        }

        // Where there are only truths, a full bar is certainty.
        if !chances.is_empty() {
            chances.extend(truths);
        }
        let greatest = |shares: Vec<Share<'b>>| shares.into_iter().max_by(|a, b| a.compare(*b));
        let least_room = rooms.into_iter().filter(|room| room >= BAR.start()).min();
        Scale {
            chance: greatest(chances).unwrap_or(CERTAIN),
            ways: greatest(ways),
            width: least_room.unwrap_or(0).clamp(*BAR.start(), *BAR.end()),
        }
    }

    /// Draws the bars for the counts of an output, which has outcomes.
    fn bars(
        &self,
        output: &Output,
        grid: &Grid,
        sheet: &Sheet,
    ) -> impl Fn(&Natural) -> String + use<> {
        const PRECISION: usize = 64;
        let full = self.ways.filter(|_| output.is_many()).unwrap_or(self.chance);
        let unit = output.measure(&output.total).whole;
        // Dividing once here keeps each row linear in the length of its count.
        let full_count = ((full.part * unit) << PRECISION) / full.whole;

        let page = sheet.page;
        let has_room = !page.abbreviates || grid.room(page) >= self.width;
        let width = if has_room { self.width } else { 0 };
        move |count| bar(Share::new(&(count << PRECISION), &full_count), width, page.alphabet)
    }
}
