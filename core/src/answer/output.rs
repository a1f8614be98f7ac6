//! One result: the outcomes of `main` or of an `output`, with their type.

use super::number::Number;
use super::result_type::{Calculus, ResultType};
use super::share::Share;
use super::value::Value;
use addc_frontend::derivation;
use addc_frontend::flat::{Alphabet, Node, Outcomes, Style};
use addc_frontend::types::Amount;
use addc_support::{DefinitionId, Integer, Natural, Ratio};
use std::sync::Arc;

/// The result of `main`, or of one `output`.
#[derive(Debug)]
pub struct Output {
    pub(super) name: String,
    pub(super) ty: Arc<ResultType>,
    pub(crate) outcomes: Outcomes,
    /// The sum of the outcomes' counts, which are their weights times one denominator.
    pub(super) total: Natural,
    /// What that sum would be if no weight had been dropped. It is positive, and `many` has none.
    possible: Option<Natural>,
}

/// One distinct outcome, as text.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// In ASCII syntax, with the empty sum as `fail`.
    pub term: String,
    /// Its weight, as `3` or as `1/6` in lowest terms. It can have any number of digits.
    pub count: String,
}

/// One distinct outcome, as data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The outcome.
    pub value: Value<'a>,
    /// Its weight, which in a `many` result is its number of ways.
    pub weight: Number,
    /// Its weight over the total, unless the result is `many`.
    pub probability: Option<Number>,
}

impl Output {
    pub(crate) fn new(name: String, ty: Arc<ResultType>, outcomes: Outcomes) -> Output {
        let total: Natural = outcomes.list.iter().map(|outcome| &outcome.count).sum();
        let possible = match &ty.amount {
            Amount::Many => None,
            _ if total.is_zero() => Some(Natural::ONE),
            _ if ty.calculus != Calculus::Std => Some(total.clone()),
            Amount::Exactly(count) | Amount::Chances(count) => Some(count * &outcomes.denominator),
        };
        Output { name, ty, outcomes, total, possible }
    }

    /// The result of a `main` that reaches no `std`, in a program that loads `prim` or not.
    pub(crate) fn of_main(
        typed: &derivation::Program,
        main: DefinitionId,
        prim: bool,
        outcomes: Outcomes,
    ) -> Output {
        let calculus = if prim { Calculus::Prim } else { Calculus::Paper };
        let ty = ResultType::new(&typed.types, typed.type_of(main), calculus);
        Output::new("main".into(), ty.into(), outcomes)
    }

    /// The name that the `output` gives it, or `main`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The distinct outcomes as text, in an order that no engine changes. With `std`, it is that of
    /// their values.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Outcome> {
        (0..self.distinct()).map(|position| self.outcome(position))
    }

    /// The same outcomes as data.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.outcomes.list.iter().enumerate().map(|(position, outcome)| Row {
            value: self.value(position),
            weight: Number(self.weight(&outcome.count).exact()),
            probability: self.probability(&outcome.count).map(|share| Number(share.exact())),
        })
    }

    /// The type, in ASCII syntax and without aliases.
    pub fn ty(&self) -> String {
        self.ty.expanded()
    }

    /// The total weight, as `36` or as `2/3`. Without `std` it is the number of summands of the type.
    pub fn count(&self) -> String {
        match self.is_std() {
            true => self.weight(&self.total).exact().to_string(),
            false => self.ty.amount.count().to_string(),
        }
    }

    /// The share of the weight that was neither dropped by `fail` nor lost in an `until` that never
    /// ends. Below 1, the probabilities are conditional on it. A `many` result has none.
    pub fn kept(&self) -> Option<Number> {
        self.kept_share().map(|kept| Number(kept.exact()))
    }

    /// One line, such as `outcomes=36 distinct=11 nodes=11`, with the share that was kept if some
    /// weight was dropped.
    pub fn summary(&self) -> String {
        let (distinct, nodes) = (self.distinct(), self.outcomes.size());
        let line = format!("outcomes={} distinct={distinct} nodes={nodes}", self.count());
        match self.kept_if_less() {
            Some(kept) => format!("{line} kept={}", kept.exact()),
            None => line,
        }
    }

    pub(crate) fn distinct(&self) -> usize {
        self.outcomes.list.len()
    }

    pub(crate) fn value(&self, position: usize) -> Value<'_> {
        Value::new(&self.outcomes.flat, self.nodes(position), self.is_std())
    }

    pub(super) fn outcome(&self, position: usize) -> Outcome {
        let style = Style { zero: "fail", ..self.ty.style(Alphabet::Ascii) };
        let term = self.outcomes.flat.print(self.nodes(position), style);
        let weight: Ratio = self.weight(&self.outcomes.list[position].count).exact();
        Outcome { term, count: weight.to_string() }
    }

    /// An outcome's source text, cut short at `limit` bytes.
    pub(super) fn text(&self, position: usize, alphabet: Alphabet, limit: usize) -> String {
        self.outcomes.flat.print(self.nodes(position), Style { limit, ..self.ty.style(alphabet) })
    }

    pub(super) fn nodes(&self, position: usize) -> &[Node] {
        self.outcomes.nodes(&self.outcomes.list[position])
    }

    /// The outcomes, if there are some and all are integers.
    pub(super) fn integers(&self) -> Option<Vec<&Integer>> {
        let integers = (0..self.distinct()).map(|position| match self.nodes(position) {
            [Node::Integer(number)] => Some(&self.outcomes.flat.numbers[*number]),
            _ => None,
        });
        integers.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    }

    /// The count of the outcome `true`.
    pub(super) fn count_of_true(&self) -> &Natural {
        const NONE: &Natural = &Natural::ZERO;
        let last = self.outcomes.list.last();
        last.filter(|last| self.outcomes.nodes(last) == [Node::Bool(true)])
            .map_or(NONE, |last| &last.count)
    }

    pub(super) fn is_std(&self) -> bool {
        self.ty.calculus == Calculus::Std
    }

    pub(super) fn is_many(&self) -> bool {
        self.ty.amount == Amount::Many
    }

    pub(super) fn weight<'n>(&'n self, count: &'n Natural) -> Share<'n> {
        Share::new(count, &self.outcomes.denominator)
    }

    /// Only a result that has outcomes and is not `many` has probabilities.
    pub(super) fn probability<'n>(&'n self, count: &'n Natural) -> Option<Share<'n>> {
        (!self.is_many() && !self.total.is_zero()).then_some(Share::new(count, &self.total))
    }

    /// What a bar of that count stands for: its probability, or else its number of ways.
    pub(super) fn measure<'n>(&'n self, count: &'n Natural) -> Share<'n> {
        self.probability(count).unwrap_or(self.weight(count))
    }

    pub(super) fn kept_share(&self) -> Option<Share<'_>> {
        self.possible.as_ref().map(|possible| Share::new(&self.total, possible))
    }

    /// The share that was kept, if some weight was dropped.
    pub(super) fn kept_if_less(&self) -> Option<Share<'_>> {
        self.kept_share().filter(|kept| self.is_std() && !kept.is_all())
    }
}
