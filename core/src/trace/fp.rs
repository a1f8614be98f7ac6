//! A trace by F_P's rules, from the literal translation to the reverse one.

use super::stepper::{Event, Row, Stepper};
use crate::error::Failure;
use crate::options::Options;
use crate::program::Program;
use crate::show::literal;
use addc_frontend::flat::Style;
use addc_translate::literal::Forms;
use addc_translate::reduce::{Projections, Redex, Reduction, Rule};

/// The most nodes that one derived form is written out to.
const LARGEST_FORM: u64 = 50_000;

pub struct Simulation {
    program: Program,
    style: Style,
    shows_types: bool,
    reduction: Reduction,
    redex: Option<Redex>,
}

impl Simulation {
    pub fn of(
        program: Program,
        shows_types: bool,
        style: Style,
        options: &Options,
    ) -> Result<Simulation, Failure> {
        let literal = literal(&program, Forms::All, LARGEST_FORM, options)?;
        let reduction = Reduction::of(&literal).map_err(|_| {
            Failure::Refused(format!(
                "past a size limit: the literal translation is too large to trace, since it copies \
                 its operands to every leaf; one application or sum is limited to {LARGEST_FORM} nodes"
            ))
        })?;
        Ok(Simulation { program, style, shows_types, reduction, redex: None })
    }
}

impl Stepper for Simulation {
    fn find_redex(&mut self) -> Option<&'static str> {
        self.redex = self.reduction.next_redex();
        Some(match self.redex.as_ref()?.rule {
            Rule::Beta => self.style.alphabet.pick("β", "beta"),
            Rule::Projection(_) => "projection",
            Rule::Eta => self.style.alphabet.pick("η", "eta"),
            Rule::SurjectivePairing => "surjective pairing",
            Rule::If(_) => "if",
            Rule::Primitive(_) | Rule::Fold(_) => "primitive",
        })
    }

    fn row(&mut self, label: &'static str) -> Result<Row, Failure> {
        let term = self.reduction.print(self.redex.as_ref(), self.style);
        let ty = self.shows_types.then(|| self.reduction.checked_type(self.style));
        Ok(Row { label, term, ty: ty.transpose().map_err(Failure::bug)? })
    }

    fn unmarked_row(&mut self, label: &'static str) -> Result<Row, Failure> {
        self.redex = None;
        self.row(label)
    }

    fn contract(&mut self) -> Result<(), Failure> {
        if let Some(redex) = self.redex.take() {
            self.reduction.contract(&redex);
        }
        Ok(())
    }

    fn size(&self) -> u64 {
        self.reduction.size()
    }

    fn conclusion(&mut self, _: &Options) -> Vec<Event> {
        const LABEL: &str = "reverse translation";
        let obstacle = self.program.obstacle();
        let projections = if obstacle.is_none() { Projections::Erased } else { Projections::Kept };
        match self.reduction.reverse(projections, self.style) {
            Ok(term) => {
                let Program { session, main, .. } = &mut self.program;
                let Style { alphabet, limit, .. } = self.style;
                let ty = self.shows_types.then(|| session.type_of(*main, alphabet, limit));
                vec![Event::Row(Row { label: LABEL, term, ty })]
            }
            Err(undefined) => {
                let cause = obstacle.map(|obstacle| format!(", which is left since {obstacle}"));
                vec![
                    Event::Row(Row { label: LABEL, term: "undefined".into(), ty: None }),
                    Event::Note(format!("{undefined}{}", cause.unwrap_or_default())),
                ]
            }
        }
    }
}
