//! A trace by the paper's six rules, and why it can stop short of a run.

use super::stepper::{Event, Row, Stepper};
use crate::answer::{Answer, Format, Page};
use crate::error::Failure;
use crate::options::Options;
use crate::program::Program;
use addc_frontend::flat::{Alphabet, Outcomes, Style};
use addc_frontend::rewrite::{Expander, Redex, Rule, TermId, Terms, TypedTerm, Untraceable};
use std::time::Duration;

/// A note shows this many bytes of a term.
const LONGEST_IN_NOTE: usize = 200;
/// A note says what a run gives only if that is quickly found.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Rewriting {
    program: Program,
    style: Style,
    terms: Terms,
    term: TermId,
    redex: Option<Redex>,
    /// The same term with its types, if they are to be shown.
    typed: Option<TypedTerm>,
}

impl Rewriting {
    pub fn of(program: Program, types: bool, style: Style) -> Result<Rewriting, Failure> {
        let typed = types.then(|| TypedTerm::of(program.typed(), program.main));
        let typed = typed.transpose().map_err(Failure::refused)?;
        let (terms, term) = match &typed {
            Some(typed) => typed.erase(),
            None => {
                let mut expander = Expander::default();
                program.session.modules.iter().for_each(|module| expander.add(module));
                expander
                    .expand(
                        program.declared_main.ok_or(Untraceable::Std).map_err(Failure::refused)?,
                    )
                    .map_err(Failure::refused)?
            }
        };
        Ok(Rewriting { program, style, terms, term, redex: None, typed })
    }

    /// Checks the term. Its type is ≡ to that of `main`, and so is spelled as that is.
    fn checked_type(&mut self) -> Result<Option<String>, Failure> {
        let Some(typed) = &mut self.typed else { return Ok(None) };
        let Program { session, main, .. } = &mut self.program;
        let found = typed.type_of().map_err(Failure::bug)?;
        if !typed.types().equivalent(found, session.environment.program.type_of(*main)) {
            return Err(Failure::bug("a step has changed the type"));
        }
        Ok(Some(session.type_of(*main, self.style.alphabet, self.style.limit)))
    }

    /// What `addc run` prints, if that is more than the trace has reached.
    fn further_result(&self, options: &Options) -> Option<String> {
        if self.program.session.untyped {
            return None;
        }
        // This must not use up the limits of the whole command.
        let patience = options.timeout.map_or(PATIENCE, |timeout| PATIENCE.min(timeout / 4));
        let hasty = options.clone().timeout(patience).memory(options.memory / 4);
        let answer = self.program.run(&hasty).ok()?;
        if self.has_reached(&answer, options) {
            return None;
        }

        let page = Page { alphabet: self.style.alphabet, ..Page::default().terminal(usize::MAX) };
        Some(self.cut_short(answer.render(Format::Term, page).ok()?.trim_end()))
    }

    fn has_reached(&self, answer: &Answer, options: &Options) -> bool {
        let flat = self.terms.flatten(self.term, None);
        let Ok(reached) = Outcomes::new(flat, &options.budget()) else { return false };
        let style = Style::new(Alphabet::Ascii, true);
        let terms =
            reached.list.iter().map(|found| reached.flat.print(reached.nodes(found), style));
        terms.eq(answer.outcomes().map(|outcome| outcome.term))
    }

    /// The argument of the first λ that is applied and yet cannot take it.
    fn waiting_argument(&self) -> Option<String> {
        let flat = self.terms.flatten_waiting(self.term)?;
        // It is printed in its place, so that its variables have the names that the trace gave them.
        let style = Style { marks: ["\0", "\0"], limit: usize::MAX, ..self.style };
        flat.print(&flat.nodes, style).split('\0').nth(1).map(|text| self.cut_short(text))
    }

    fn cut_short(&self, text: &str) -> String {
        Style { limit: LONGEST_IN_NOTE, ..self.style }.cut_short(text.into())
    }
}

impl Stepper for Rewriting {
    fn preface(&self) -> Option<&'static str> {
        let note = "a trace uses the paper's six rules alone, so primitives and `if` do not reduce \
            and tuples do not distribute; with --fp they do";
        self.program.session.prim.then_some(note)
    }

    fn find_redex(&mut self) -> Option<&'static str> {
        self.redex = self.terms.redexes(self.term, 1).pop();
        Some(match self.redex.as_ref()?.rule {
            Rule::DistributeFunction => "distribute function",
            Rule::DistributeArgument => "distribute argument",
            Rule::ZeroFunction => "zero function",
            Rule::ZeroArgument => "zero argument",
            Rule::ZeroSummand => "zero summand",
            Rule::Beta => self.style.alphabet.pick("β", "beta"),
        })
    }

    fn row(&mut self, label: &'static str) -> Result<Row, Failure> {
        let flat = self.terms.flatten(self.term, self.redex.as_ref());
        Ok(Row { label, term: flat.print(&flat.nodes, self.style), ty: self.checked_type()? })
    }

    fn unmarked_row(&mut self, label: &'static str) -> Result<Row, Failure> {
        self.redex = None;
        self.row(label)
    }

    fn contract(&mut self) -> Result<(), Failure> {
        let Some(redex) = self.redex.take() else { return Ok(()) };
        match &mut self.typed {
            Some(typed) => {
                typed.contract(&redex).map_err(Failure::bug)?;
                (self.terms, self.term) = typed.erase();
            }
            None => self.term = self.terms.contract(self.term, &redex),
        }
        Ok(())
    }

    fn size(&self) -> u64 {
        self.terms.size(self.term)
    }

    fn conclusion(&mut self, options: &Options) -> Vec<Event> {
        let Some(argument) = self.waiting_argument() else { return Vec::new() };
        let beta = self.style.alphabet.pick("β", "beta");
        let mut notes = vec![format!("{beta} is waiting for a value, and {argument} is not one")];
        if let Some(result) = self.further_result(options) {
            let reason = if self.program.session.prim {
                "has more rules"
            } else {
                "also substitutes a stuck argument that has one outcome"
            };
            notes.push(format!("`addc run` {reason}, and goes on to {result}"));
        }
        notes.into_iter().map(Event::Note).collect()
    }
}
