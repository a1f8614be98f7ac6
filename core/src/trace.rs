//! Rewriting one step at a time, which is what `addc trace` prints.

use crate::error::Failure;
use crate::options::Options;
use crate::program::Loaded;
use addc_frontend::flat::{Alphabet, Style};
use addc_frontend::rewrite::{Expander, MAX_SIZE, Rule, TooLarge};

/// A term, and the rule that rewrites it next.
pub struct Row {
    pub label: &'static str,
    pub term: String,
}

/// Why a trace has no more rows.
pub enum Ending {
    NormalForm,
    OutOfSteps(u64),
}

/// Gives each row to `each` as soon as it is known, and stops after `most` steps.
pub fn trace<E: From<Failure>>(
    loaded: &Loaded,
    most: Option<u64>,
    style: Style,
    options: &Options,
    mut each: impl FnMut(Row) -> Result<(), E>,
) -> Result<Ending, E> {
    let (session, budget) = (&loaded.session, options.budget());
    let mut expander = Expander::default();
    session.modules.iter().for_each(|module| expander.add(module));
    let main = session.main_of(&loaded.module)?;
    let (mut terms, mut term) = expander.expand(main).map_err(Failure::refused)?;

    let mut steps = 0;
    loop {
        let redex = terms.redexes(term, 1).pop();
        let is_cut = redex.is_some() && most == Some(steps);
        let redex = redex.filter(|_| !is_cut);
        let flat = terms.flatten(term, redex.as_ref());
        let last = if is_cut { "stopped" } else { "normal form" };
        let label = redex.as_ref().map_or(last, |redex| name(redex.rule, style.alphabet));
        each(Row { label, term: flat.print(&flat.nodes, style) })?;

        let Some(redex) = redex else {
            return Ok(if is_cut { Ending::OutOfSteps(steps) } else { Ending::NormalForm });
        };
        budget.check().map_err(Failure::from)?;
        term = terms.contract(term, &redex);
        steps += 1;
        if terms.size(term) > MAX_SIZE {
            return Err(Failure::refused(TooLarge).into());
        }
    }
}

fn name(rule: Rule, alphabet: Alphabet) -> &'static str {
    match rule {
        Rule::DistributeFunction => "distribute function",
        Rule::DistributeArgument => "distribute argument",
        Rule::ZeroFunction => "zero function",
        Rule::ZeroArgument => "zero argument",
        Rule::ZeroSummand => "zero summand",
        Rule::Beta => alphabet.pick("β", "beta"),
    }
}
