//! A guess at how many states a nest goes through, for comparing two orders of it.
//!
//! Sizes are in bits: the logarithm of the number of different values.

use super::{Item, Kind};
use crate::ir::*;
use rustc_hash::FxHashMap;

/// What a choice of unknown size is taken to have.
const UNKNOWN_BITS: f64 = 6.0;
/// What a test takes away, if it asks for a difference, and if it asks for neither that nor equality.
const DIFFERENCE_BITS: f64 = 0.2;
const TEST_BITS: f64 = 1.0;
/// Beyond this the number of states would not fit a float.
const MOST_BITS: f64 = 900.0;

/// The number of states after each choice, added up. `kept` are the variables that the tail needs.
pub fn cost(items: &[Item], kept: &[Var]) -> f64 {
    let mut last_uses = FxHashMap::default();
    for (at, needs) in items.iter().map(|item| &item.needs[..]).chain([kept]).enumerate() {
        last_uses.extend(needs.iter().map(|&var| (var, at)));
    }

    let mut sizes = Sizes::default();
    let mut live = 0.0;
    let mut state: f64 = 0.0;
    let mut total = 0.0;
    for (at, item) in items.iter().enumerate() {
        let bits = sizes.note(item);
        match item.kind {
            Kind::Choice(_) => {
                state = state.min(live) + bits;
                total += state.min(MOST_BITS).exp2();
            }
            Kind::Test(condition, truth) => state = (state - sizes.lost(condition, truth)).max(0.0),
            _ => {}
        }

        let born = item.defined().iter().filter(|var| last_uses.contains_key(var));
        let dead = item.needs.iter().filter(|var| last_uses[var] == at);
        live += born.map(|&var| sizes.of(Atom::Var(var))).sum::<f64>();
        live -= dead.map(|&var| sizes.of(Atom::Var(var))).sum::<f64>();
    }
    total
}

#[derive(Default)]
struct Sizes {
    bits: FxHashMap<Var, f64>,
    /// For each test of equality, the value that says "equal", and the size of its larger operand.
    equalities: FxHashMap<Var, (bool, f64)>,
}

impl Sizes {
    fn of(&self, atom: Atom) -> f64 {
        atom.var().and_then(|var| self.bits.get(&var)).copied().unwrap_or(0.0)
    }

    fn note(&mut self, item: &Item) -> f64 {
        let all_needs = item.needs.iter().map(|&var| self.of(Atom::Var(var))).sum::<f64>();
        let bits = match &item.kind {
            Kind::Choice(_) if item.effort.outcomes < u64::MAX => {
                (item.effort.outcomes.max(1) as f64).log2()
            }
            Kind::Choice(_) => UNKNOWN_BITS,
            &Kind::Step(Step {
                op: Op::Binary(Operator::Mod, left, Atom::Int(modulus @ 1..)),
                ..
            }) => self.of(left).min((modulus as f64).log2()),
            Kind::Step(Step { results, op: Op::Binary(operator, left, right) }) => {
                self.binary(results[0], *operator, self.of(*left), self.of(*right))
            }
            _ => all_needs.min(UNKNOWN_BITS),
        };
        self.bits.extend(item.defined().iter().map(|&var| (var, bits)));
        bits
    }

    fn binary(&mut self, result: Var, operator: Operator, left: f64, right: f64) -> f64 {
        if matches!(operator, Operator::Eq | Operator::Ne) {
            self.equalities.insert(result, (operator == Operator::Eq, left.max(right)));
        }
        match operator {
            Operator::Add | Operator::Sub => (left.exp2() + right.exp2() - 1.0).log2(),
            Operator::Mul => (left + right).min(MOST_BITS),
            Operator::Eq | Operator::Ne | Operator::Lt | Operator::Le => 1.0,
            _ => left.max(right),
        }
    }

    fn lost(&self, condition: Atom, truth: bool) -> f64 {
        match condition.var().and_then(|var| self.equalities.get(&var)) {
            Some(&(equal, bits)) if equal == truth => bits,
            Some(_) => DIFFERENCE_BITS,
            None => TEST_BITS,
        }
    }
}
