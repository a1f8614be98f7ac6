//! Operations whose operands may be taken in any order and any grouping: sums, products, extremes and
//! conjunctions. A tree of one of them becomes one item, which takes each term when it is ready.

use super::flatten::as_conjunction;
use super::{Context, Item, Kind};
use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

#[derive(Clone)]
pub struct Combination {
    pub result: Var,
    pub law: Law,
    pub terms: VecDeque<Term>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Law {
    Sum,
    /// `Mul`, `Min` or `Max`.
    Of(Operator),
    /// The result has this value if all terms hold, and otherwise the other.
    All(bool),
}

#[derive(Clone, Copy)]
pub struct Term {
    pub atom: Atom,
    /// If not, it is subtracted, or must be false.
    is_positive: bool,
}

pub fn combine(kinds: impl Iterator<Item = Kind>, context: &Context) -> Vec<Kind> {
    let mut combiner = Combiner { context, kinds: Vec::new(), open: FxHashMap::default() };
    for kind in kinds {
        match kind {
            Kind::Step(step) => combiner.step(&step),
            other => combiner.kinds.push(Some(other)),
        }
    }
    combiner.kinds.into_iter().flatten().collect()
}

struct Combiner<'c, 'p> {
    context: &'c Context<'p>,
    /// A place is empty if its combination has become part of a later one.
    kinds: Vec<Option<Kind>>,
    /// The place of each combination that has a single use.
    open: FxHashMap<Var, usize>,
}

impl Combiner<'_, '_> {
    fn step(&mut self, step: &Step) {
        let Some((law, operands)) = self.operands(step) else {
            return self.kinds.push(Some(Kind::Step(step.clone())));
        };
        let [mut left, mut right] = operands.map(|term| self.terms(law, term));
        let terms = if left.len() >= right.len() {
            left.append(&mut right);
            left
        } else {
            left.into_iter().rev().for_each(|term| right.push_front(term));
            right
        };

        let result = step.results[0];
        if self.context.uses.get(result).is_single() {
            self.open.insert(result, self.kinds.len());
        }
        self.kinds.push(Some(Kind::Combination(Combination { result, law, terms })));
    }

    /// For a conjunction, this adds the steps that its second operand needs.
    fn operands(&mut self, step: &Step) -> Option<(Law, [Term; 2])> {
        let term = |atom, is_positive| Term { atom, is_positive };
        let effort = self.context.efforts.step(step);
        if !effort.is_bounded() || effort.reads_fields {
            return None;
        }
        match step.op {
            Op::Binary(operator @ (Operator::Add | Operator::Sub), left, right) => {
                Some((Law::Sum, [term(left, true), term(right, operator == Operator::Add)]))
            }
            Op::Binary(operator @ (Operator::Mul | Operator::Min | Operator::Max), left, right) => {
                Some((Law::Of(operator), [term(left, true), term(right, true)]))
            }
            _ => {
                let split = |truth| Some((truth, as_conjunction(&step.op, truth)?));
                let (truth, (first, wanted, rest)) = split(true).or_else(|| split(false))?;
                let second @ Atom::Var(_) = rest.returned()[0] else { return None };
                let uses = &self.context.uses;
                for inner in rest.steps.iter().filter(|inner| uses.is_live(inner)) {
                    deep(|| self.step(inner));
                }
                Some((Law::All(truth), [term(first, wanted), term(second, truth)]))
            }
        }
    }

    /// The terms that an operand stands for.
    fn terms(&mut self, law: Law, operand: Term) -> VecDeque<Term> {
        let wanted = if let Law::All(_) = law { Law::All(operand.is_positive) } else { law };
        let fits =
            |kind: &mut Kind| matches!(kind, Kind::Combination(inner) if inner.law == wanted);
        let place = operand.atom.var().and_then(|var| self.open.get(&var));
        let Some(Kind::Combination(mut inner)) = place.and_then(|&at| self.kinds[at].take_if(fits))
        else {
            return [operand].into();
        };
        if law == Law::Sum && !operand.is_positive {
            inner.terms.iter_mut().for_each(|term| term.is_positive ^= true);
        }
        inner.terms
    }
}

impl Combination {
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.terms.iter().map(|term| term.atom)
    }

    /// The steps that take the terms in the order of their levels, each with its own level.
    pub fn steps(
        &self,
        level: impl Fn(Atom) -> usize,
        variables: &mut Variables,
    ) -> Vec<(usize, Item)> {
        let mut terms: Vec<Term> = self.terms.iter().copied().collect();
        terms.sort_by_key(|term| level(term.atom));

        let mut steps = Vec::new();
        let mut so_far = terms[0];
        for &term in &terms[1..] {
            let (op, is_positive) = self.law.join(so_far, term);
            let result = variables.fresh();
            steps.push((level(term.atom), Step::new(result, op)));
            so_far = Term { atom: Atom::Var(result), is_positive };
        }

        let last = steps.last_mut().expect("there are two terms at least");
        if self.law == Law::All(!so_far.is_positive) {
            let negation = (last.0, Step::new(self.result, not(so_far.atom)));
            steps.push(negation);
        } else {
            last.1.results[0] = self.result;
        }
        steps.into_iter().map(|(level, step)| (level, item(step))).collect()
    }
}

impl Law {
    /// The operation on two terms, and whether its result is positive. The first term of a sum as it
    /// is written is positive, so the whole always is.
    fn join(self, left: Term, right: Term) -> (Op, bool) {
        let (a, b) = (left.atom, right.atom);
        match (self, left.is_positive, right.is_positive) {
            (Law::Of(operator), ..) => (Op::Binary(operator, a, b), true),
            (Law::Sum, true, false) => (Op::Binary(Operator::Sub, a, b), true),
            (Law::Sum, false, true) => (Op::Binary(Operator::Sub, b, a), true),
            (Law::Sum, both, _) => (Op::Binary(Operator::Add, a, b), both),
            (Law::All(_), true, true) => (select(a, b, Atom::Bool(false)), true),
            (Law::All(_), false, true) => (select(a, Atom::Bool(false), b), true),
            (Law::All(_), true, false) => (select(a, b, Atom::Bool(true)), false),
            (Law::All(_), false, false) => (select(a, Atom::Bool(true), b), false),
        }
    }
}

fn select(condition: Atom, then: Atom, otherwise: Atom) -> Op {
    let [then, otherwise] = [then, otherwise].map(|atom| Block::of(End::returning(atom)).into());
    Op::If(condition, then, otherwise)
}

fn not(truth: Atom) -> Op {
    select(truth, Atom::Bool(false), Atom::Bool(true))
}

/// Its needs may include variables from outside the nest.
fn item(step: Step) -> Item {
    let mut needs = Vec::new();
    step.op.for_each_operand(|operand| needs.extend(operand.var()));
    needs.dedup();
    Item::new(Kind::Step(step), needs)
}
