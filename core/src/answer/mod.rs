//! The result of a run, and its formats.

mod bands;
mod chart;
mod church;
mod format;
mod json;
mod number;
mod outline;
mod output;
mod page;
mod result_type;
mod share;
mod spreadsheet;
mod statistics;
mod text;
mod value;

pub use format::{Format, Rendering, Written};
pub use number::Number;
pub use output::{Outcome, Output, Row};
pub use page::{Page, View};
pub use statistics::Statistics;
pub(crate) use text::plural;
pub use text::wrapped;
pub use value::{Parts, Value};

use crate::diagnostic::printable;
use crate::error::{Error, Failure};
use crate::options::Engine;
use crate::timings::Timings;
use addc_frontend::plain::Obstacle;
use addc_vm::runtime::{HeapStatistics, Saving, SavingKind};
use addc_vm::split::Division;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

/// What a run finds: one result for `main`, and one for each `output`. That of a program without
/// `std` displays as `a + 2*b : A + 2*B`.
#[derive(Debug)]
pub struct Answer {
    outputs: Vec<Output>,
    /// The results go by their names, since the file has an `output`.
    has_names: bool,
    pub(crate) provenance: Provenance,
}

/// How an answer was found.
#[derive(Debug)]
pub struct Provenance {
    pub engine: Engine,
    /// Why the direct reducer ran in place of the engine that was asked for.
    pub obstacle: Option<Obstacle>,
    /// Why the VM went on where the JIT would have taken over.
    pub without_jit: Option<String>,
    pub timings: Timings,
    pub heap: Option<HeapStatistics>,
    pub savings: Vec<Saving>,
    pub division: Division,
}

impl Provenance {
    pub(crate) fn of(engine: Engine) -> Provenance {
        let timings = Timings::default();
        Provenance {
            engine,
            obstacle: None,
            without_jit: None,
            timings,
            heap: None,
            savings: Vec::new(),
            division: Division::default(),
        }
    }

    /// The work that each definition saved by merging outcomes or by sharing calls, the most first.
    pub fn savings(&self) -> Vec<(String, String)> {
        let mut totals: BTreeMap<String, (u64, u64)> = BTreeMap::new();
        for Saving { within, kind, hits, misses } in self.savings.iter().filter(|one| one.hits > 0)
        {
            let what = if *kind == SavingKind::Merged { "merged" } else { "shared" };
            let total = totals.entry(format!("{what} in {within}")).or_default();
            *total = (total.0 + hits, total.1 + hits + misses);
        }

        let mut totals = Vec::from_iter(totals);
        totals.sort_by_key(|(_, (hits, _))| Reverse(*hits));
        totals.into_iter().map(|(place, (hits, all))| (place, format!("{hits} of {all}"))).collect()
    }
}

impl Answer {
    pub(crate) fn new(outputs: Vec<Output>, has_names: bool, provenance: Provenance) -> Answer {
        Answer { outputs, has_names, provenance }
    }

    /// The result of each `output` in order, and then that of `main`.
    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    pub(crate) fn into_outputs(self) -> Vec<Output> {
        self.outputs
    }

    /// The distinct outcomes of the last result, in an order that no engine changes.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Outcome> {
        let distinct = self.outputs.last().map_or(0, Output::distinct);
        (0..distinct).map(|position| self.outputs[self.outputs.len() - 1].outcome(position))
    }

    /// The type of the last result, in ASCII syntax and without aliases.
    pub fn ty(&self) -> String {
        self.outputs.last().map_or("0".into(), Output::ty)
    }

    /// [`Output::count`] of the last result.
    pub fn count(&self) -> String {
        self.outputs.last().map_or("0".into(), Output::count)
    }

    /// The engine that really answered, which is never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.provenance.engine
    }

    /// A line for each result, such as `outcomes=36 distinct=11 nodes=11`.
    pub fn summary(&self) -> String {
        let line = |output: &Output| match self.has_names {
            true => format!("{}: {}", printable(output.name()), output.summary()),
            false => output.summary(),
        };
        self.outputs.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    /// What `addc run` prints in that format. It is [unavailable](crate::error::ErrorKind::Unavailable)
    /// where the format makes no sense, as for a chart of functions.
    pub fn render(&self, format: Format, page: Page) -> Result<String, Error> {
        let mut text = Vec::new();
        Rendering::new(self, format)?.write(page, &mut text).map_err(Failure::bug)?;
        Ok(String::from_utf8(text).map_err(Failure::bug)?)
    }

    /// How it was found, for addc's own clients.
    #[doc(hidden)]
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.render(Format::Term, Page::default()).map_err(|_| fmt::Error)?;
        out.write_str(text.trim_end())
    }
}
