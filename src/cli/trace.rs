//! `addc trace`.

use super::console::Console;
use super::failure::OutOfSteps;
use addc_core::options::Options;
use addc_core::program::Loaded;
use addc_core::trace::{Ending, Row};
use addc_frontend::flat::{Alphabet, Style};
use addc_frontend::show::latex;
use anyhow::Result;

/// An untyped term may never stop.
pub const UNTYPED_STEPS: u64 = 200;

pub fn trace(
    loaded: &Loaded,
    most: Option<u64>,
    as_latex: bool,
    options: &Options,
    console: &mut Console,
) -> Result<()> {
    let session = &loaded.session;
    if session.prim {
        console
            .note("a trace uses the paper's six rules alone, so primitives and `if` do not reduce");
    }
    let mut style =
        Style::new(if as_latex { Alphabet::Unicode } else { console.alphabet }, session.prim);
    if as_latex {
        style.limit = latex::LONGEST_LINE;
    } else if console.has_colour() {
        style.marks = ["\x1b[1;4;33m", "\x1b[0m"];
    }

    let mut rows = Vec::new();
    let ending = addc_core::trace::trace(loaded, most, style, options, |Row { label, term }| {
        if as_latex {
            rows.push((label, term));
        } else {
            console.print(&format!("{label:19}  {term}\n"))?;
        }
        anyhow::Ok(())
    });
    if as_latex && !rows.is_empty() {
        console.print(&latex::trace(&rows))?;
    }
    match ending? {
        Ending::NormalForm => Ok(()),
        Ending::OutOfSteps(steps) => Err(OutOfSteps(steps).into()),
    }
}
