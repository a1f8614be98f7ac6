//! Rewriting one step at a time, which is what `addc trace` prints.

mod additive;
mod fp;
mod stepper;

pub use stepper::{Event, Row};

use crate::error::Failure;
use crate::options::Options;
use crate::program::Loaded;
use crate::show::Notation;
use addc_frontend::flat::Style;
use addc_frontend::rewrite::{MAX_SIZE, Untraceable};
use addc_frontend::show::latex;
use addc_frontend::syntax::Dialect;
use stepper::Stepper;

/// Whose rules rewrite the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calculus {
    /// The paper's six.
    Additive,
    /// Those of System F with pairs, on the literal translation.
    Fp,
}

/// F_P and types need a session that checks types.
#[derive(Clone, Copy)]
pub struct Settings {
    pub calculus: Calculus,
    /// Each row has its type, which a checker finds anew.
    pub types: bool,
    pub most_steps: Option<u64>,
    pub notation: Notation,
    /// What stands before and after a redex, in place of brackets.
    pub marks: Option<[&'static str; 2]>,
}

/// Why a trace has no more rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    NormalForm,
    OutOfSteps(u64),
}

/// Gives each row and note to `each` as soon as it is known, since a trace need not end.
pub fn trace<E: From<Failure>>(
    loaded: Loaded,
    settings: Settings,
    options: &Options,
    mut each: impl FnMut(Event) -> Result<(), E>,
) -> Result<Ending, E> {
    let budget = options.budget();
    let mut stepper = start(loaded, settings, options)?;
    if let Some(note) = stepper.preface() {
        each(Event::Note(note.into()))?;
    }

    let mut steps = 0;
    while let Some(rule) = stepper.find_redex() {
        if settings.most_steps == Some(steps) {
            each(Event::Row(stepper.unmarked_row("stopped")?))?;
            return Ok(Ending::OutOfSteps(steps));
        }
        each(Event::Row(stepper.row(rule)?))?;

        budget.check().map_err(Failure::from)?;
        stepper.contract()?;
        steps += 1;
        if stepper.size() > MAX_SIZE {
            return Err(Failure::refused(Untraceable::TooLarge).into());
        }
    }

    each(Event::Row(stepper.row("normal form")?))?;
    stepper.conclusion(options).into_iter().try_for_each(each)?;
    Ok(Ending::NormalForm)
}

/// A standalone document with the rows of a trace in [`Notation::Latex`].
pub fn document(rows: &[Row]) -> String {
    latex::trace(&Vec::from_iter(rows.iter().map(|row| (row.label, row.judgement()))))
}

fn start(
    loaded: Loaded,
    settings: Settings,
    options: &Options,
) -> Result<Box<dyn Stepper>, Failure> {
    let mut style = Style::new(settings.notation.alphabet(), loaded.session.prim);
    match settings.notation {
        // A type takes its share of the line.
        Notation::Latex => style.limit = latex::LONGEST_LINE / if settings.types { 2 } else { 1 },
        Notation::Text(_) => style.marks = settings.marks.unwrap_or(style.marks),
    }

    // Without types, such a file's outputs would not even be found.
    if loaded.session.untyped && loaded.module.dialect != Dialect::Plain {
        return Err(Failure::refused(Untraceable::Std));
    }
    let program = loaded.into_program(options)?;
    let is_typed = !program.session.untyped;
    if is_typed && program.typed().is_std(program.main) {
        return Err(Failure::refused(Untraceable::Std));
    }
    if !is_typed && (settings.types || settings.calculus == Calculus::Fp) {
        return Err(Failure::refused("an untyped term has neither a type nor a translation"));
    }
    Ok(match settings.calculus {
        Calculus::Additive => Box::new(additive::Rewriting::of(program, settings.types, style)?),
        Calculus::Fp => Box::new(fp::Simulation::of(program, settings.types, style, options)?),
    })
}
