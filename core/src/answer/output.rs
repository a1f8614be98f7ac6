//! One result: the outcomes of `main` or of an `output`, with their type.

use super::Outcome;
use addc_frontend::derivation;
use addc_frontend::flat::{self, Alphabet, Node, Outcomes, Style};
use addc_frontend::types::{Aliases, Amount, Kind, Layout, Type, TypePrinter, Types};
use addc_support::{DefinitionId, Natural, Ratio};
use std::sync::Arc;

/// The result of `main`, or of one `output`.
#[derive(Debug)]
pub struct Output {
    pub(super) name: String,
    pub(crate) outcomes: Outcomes,
    /// A store with the result's type alone.
    pub(super) types: Arc<Types>,
    pub(super) ty: Type,
    pub(super) calculus: Calculus,
}

/// What a result reaches, which decides how it is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Calculus {
    Paper,
    Prim,
    Std,
}

impl Output {
    /// The result of a `main` that reaches no `std`, in a program that loads `prim` or not.
    pub(crate) fn of_main(
        typed: &derivation::Program,
        main: DefinitionId,
        prim: bool,
        outcomes: Outcomes,
    ) -> Output {
        let (types, ty) = typed.types.extract(typed.type_of(main));
        let calculus = if prim { Calculus::Prim } else { Calculus::Paper };
        Output { name: "main".into(), outcomes, types: types.into(), ty, calculus }
    }

    /// The name that the `output` gives it, or `main`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The distinct outcomes, in an order that no engine changes. With `std`, it is that of their values.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Outcome> {
        (0..self.outcomes.list.len()).map(|position| self.outcome(position))
    }

    /// The type, in ASCII syntax and without aliases.
    pub fn ty(&self) -> String {
        self.type_text(Alphabet::Ascii, Aliases::Expanded, usize::MAX)
    }

    /// The total weight, as `36` or as `2/3`. Without `std` it is the number of summands of the type.
    pub fn count(&self) -> String {
        self.total_weight().to_string()
    }

    /// One line, such as `outcomes=36 distinct=11 nodes=11`, with the share that was kept if some
    /// weight was dropped.
    pub fn summary(&self) -> String {
        let (distinct, nodes) = (self.outcomes.list.len(), self.outcomes.size());
        let line = format!("outcomes={} distinct={distinct} nodes={nodes}", self.count());
        match self.kept().filter(|kept| *kept != Ratio::ONE) {
            Some(kept) => format!("{line} kept={kept}"),
            None => line,
        }
    }

    pub(super) fn outcome(&self, position: usize) -> Outcome {
        let outcome = &self.outcomes.list[position];
        let style = Style { zero: "fail", ..self.style(Alphabet::Ascii) };
        let term = self.outcomes.flat.print(self.outcomes.nodes(outcome), style);
        Outcome { term, count: self.weight(&outcome.count).to_string() }
    }

    pub(super) fn weight(&self, count: &Natural) -> Ratio {
        Ratio::from_parts(count.clone().into(), self.outcomes.denominator.clone())
    }

    /// The sum of the outcomes' counts, which are their weights times one denominator.
    pub(super) fn total_count(&self) -> Natural {
        self.outcomes.list.iter().map(|outcome| &outcome.count).sum()
    }

    fn total_weight(&self) -> Ratio {
        match self.calculus {
            Calculus::Std => self.weight(&self.total_count()),
            Calculus::Paper | Calculus::Prim => self.summands().clone().into(),
        }
    }

    /// For a `std` result that is not `many`: its total weight over the count in its type.
    pub(super) fn kept(&self) -> Option<Ratio> {
        match self.types.amount(self.ty) {
            _ if self.calculus != Calculus::Std => None,
            Amount::Many => None,
            Amount::Exactly(count) if count.is_zero() => Some(Ratio::ZERO),
            Amount::Exactly(count) | Amount::Chances(count) => {
                Some(self.total_weight() / Ratio::from(count))
            }
        }
    }

    /// Are there several outcomes, all of them integers, booleans or tuples of those?
    pub(super) fn suits_table(&self) -> bool {
        let mut primitive = true;
        self.types.walk(self.ty, |node| {
            primitive &= !matches!(
                self.types.kind(node),
                Kind::Variable(_) | Kind::Arrow(..) | Kind::Forall(..)
            );
            primitive
        });
        let is_literal =
            |node: &Node| matches!(node, Node::Integer(_) | Node::Bool(_) | Node::Tuple(_));
        let literal = |outcome: &flat::Outcome| self.outcomes.nodes(outcome).iter().all(is_literal);
        *self.summands() > Natural::ONE && primitive && self.outcomes.list.iter().all(literal)
    }

    pub(super) fn summands(&self) -> &Natural {
        self.types.count(self.ty)
    }

    pub(super) fn style(&self, alphabet: Alphabet) -> Style {
        match self.calculus {
            Calculus::Std => Style::of_std(alphabet),
            calculus => Style::new(alphabet, calculus == Calculus::Prim),
        }
    }

    pub(super) fn type_text(&self, alphabet: Alphabet, aliases: Aliases, limit: usize) -> String {
        TypePrinter::new(alphabet, aliases, Layout::Merged, limit)
            .print(&mut Types::clone(&self.types), self.ty)
    }
}
