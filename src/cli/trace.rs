//! `addc trace`.

use super::console::Console;
use crate::Options;
use crate::error::Failure;
use crate::program::Loaded;
use addc_frontend::flat::{Alphabet, Style};
use addc_frontend::rewrite::{Expander, MAX_SIZE, Rule, TooLarge};
use addc_frontend::show::latex;
use anyhow::Result;

/// An untyped term may never stop.
pub const UNTYPED_STEPS: u64 = 200;

#[derive(Debug, thiserror::Error)]
#[error("no normal form after {0} step{s}; raise the limit with --steps", s = if *.0 == 1 { "" } else { "s" })]
pub struct OutOfSteps(u64);

pub fn trace(
    loaded: &Loaded,
    most: Option<u64>,
    as_latex: bool,
    options: &Options,
    console: &mut Console,
) -> Result<()> {
    let (session, budget) = (&loaded.session, options.budget());
    let mut expander = Expander::default();
    session.modules.iter().for_each(|module| expander.add(module));
    let (mut terms, mut term) = expander.expand(session.main_of(&loaded.module)?)?;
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

    let (mut rows, mut steps) = (Vec::new(), 0);
    let outcome = loop {
        let redex = terms.redexes(term, 1).pop();
        let is_cut = redex.is_some() && most == Some(steps);
        let redex = redex.filter(|_| !is_cut);
        let flat = terms.flatten(term, redex.as_ref());
        let last = if is_cut { "stopped" } else { "normal form" };
        let (label, text) = (
            redex.as_ref().map_or(last, |r| name(r.rule, style.alphabet)),
            flat.print(&flat.nodes, style),
        );
        if as_latex {
            rows.push((label, text));
        } else {
            console.print(&format!("{label:19}  {text}\n"))?;
        }
        let Some(redex) = redex else {
            break if is_cut { Err(OutOfSteps(steps).into()) } else { Ok(()) };
        };
        budget.check().map_err(Failure::from)?;
        (term, steps) = (terms.contract(term, &redex), steps + 1);
        if terms.size(term) > MAX_SIZE {
            break Err(TooLarge.into());
        }
    };
    if as_latex {
        console.print(&latex::trace(&rows))?;
    }
    outcome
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
