//! `addc trace`.

use super::console::Console;
use super::failure::OutOfSteps;
use addc_core::options::Options;
use addc_core::program::Loaded;
use addc_core::show::Notation;
use addc_core::trace::{Ending, Event, Settings, document};
use anyhow::Result;

/// An untyped term may never stop.
pub const UNTYPED_STEPS: u64 = 200;
/// What stands around a redex where there is colour.
const HIGHLIGHT: [&str; 2] = ["\x1b[1;4;33m", "\x1b[0m"];

pub fn trace(
    loaded: Loaded,
    settings: Settings,
    options: &Options,
    console: &mut Console,
) -> Result<()> {
    let settings = Settings { marks: console.has_colour().then_some(HIGHLIGHT), ..settings };
    let mut for_latex = Vec::new();
    let ending = addc_core::trace::trace(loaded, settings, options, |event| {
        match event {
            Event::Note(note) => console.note(&note),
            Event::Row(row) if settings.notation == Notation::Latex => for_latex.push(row),
            Event::Row(row) => {
                console.print(&format!("{:19}  {}\n", row.label, row.judgement()))?
            }
        }
        anyhow::Ok(())
    });
    if !for_latex.is_empty() {
        console.print(&document(&for_latex))?;
    }
    match ending? {
        Ending::NormalForm => Ok(()),
        Ending::OutOfSteps(steps) => Err(OutOfSteps(steps).into()),
    }
}
