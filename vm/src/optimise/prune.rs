//! Skips a loop over outcomes when a condition from outside already decides all of them.
//!
//! A search cannot `fail` early, since both branches of an `if` have as many outcomes; it carries a
//! flag instead. If the loop's every outcome is the same atom once the flag is false (or true), then
//! the loop is that atom with the loop's static count as its weight.

use crate::ir::*;
use addc_support::{Name, Natural, deep};
use rustc_hash::FxHashMap;
use std::mem::take;

/// Larger loops are left alone, and only so many conditions are tried, so that the pass stays linear.
const LARGEST_LOOP: usize = 5_000;
const MOST_CANDIDATES: usize = 4;

pub fn prune(program: &mut Program) -> bool {
    let mut pruner = Pruner { fuel: 200_000 + 8 * program.variables.count(), pruned: Vec::new() };
    pruner.block(&mut program.body, &"main".into());

    let decide = |within| Decision { within, verdict: Verdict::Pruned };
    program.decisions.extend(pruner.pruned.iter().cloned().map(decide));
    !pruner.pruned.is_empty()
}

struct Pruner {
    fuel: usize,
    /// The definition that each skipped loop is in.
    pruned: Vec<Name>,
}

/// The variables that a loop defines, and the assumed one, each with its value if that is known.
type Values = FxHashMap<Var, Option<Atom>>;

impl Pruner {
    fn block(&mut self, block: &mut Block, within: &Name) {
        let decided = self.deciding_condition(block);
        deep(|| {
            for step in &mut block.steps {
                step.op.for_each_block_within(within, |inner, name| self.block(inner, name));
            }
            block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner, within));
        });
        if let Some((condition, truth, (outcome, count))) = decided {
            let short = Block::of(End::Sum(vec![(count, Block::of(End::returning(outcome)))]));
            let long = Block::of(take(&mut block.end));
            let [then, otherwise] = if truth { [short, long] } else { [long, short] };
            block.end = End::If(Atom::Var(condition), then.into(), otherwise.into());
            self.pruned.push(within.clone());
        }
    }

    fn deciding_condition(&mut self, block: &Block) -> Option<(Var, bool, (Atom, Natural))> {
        let End::For(each) = &block.end else { return None };
        let steps = block.steps.iter().rev().filter(|step| !matches!(step.op, Op::Collect(_)));
        let candidates: Vec<Var> = steps.flat_map(|step| step.results.clone()).take(16).collect();
        if candidates.is_empty() || self.fuel == 0 {
            return None;
        }
        let size = each.body.size_within(LARGEST_LOOP);
        self.fuel = self.fuel.saturating_sub(size.unwrap_or(LARGEST_LOOP));
        size?;
        let tested = candidates.into_iter().filter(|&var| is_tested(&each.body, Atom::Var(var)));
        tested.take(MOST_CANDIDATES).flat_map(|var| [(var, false), (var, true)]).find_map(
            |(var, truth)| {
                let mut values = Values::from_iter([(var, Some(Atom::Bool(truth)))]);
                Some((var, truth, only_outcome(&block.end, &mut values)?))
            },
        )
    }
}

/// Is `atom` the condition of some `if`? Only then is it sure to be a boolean.
fn is_tested(block: &Block, atom: Atom) -> bool {
    !block.all(|block| {
        let in_step = block.steps.iter().any(|step| matches!(step.op, Op::If(c, ..) if c == atom));
        !in_step && !matches!(block.end, End::If(condition, ..) if condition == atom)
    })
}

/// The outcome and its count, if all outcomes are known to be one atom from outside the loop.
fn only_outcome(end: &End, values: &mut Values) -> Option<(Atom, Natural)> {
    let inner = |block: &Block, values: &mut Values| {
        evaluate(block, values);
        deep(|| only_outcome(&block.end, values))
    };
    match end {
        End::Return(outcome) => Some((value(outcome[0], values)?, Natural::ONE)),
        End::Spread(..) | End::Shared(_) => None,
        End::If(condition, then, otherwise) => match value(*condition, values) {
            Some(Atom::Bool(truth)) => inner(if truth { then } else { otherwise }, values),
            _ => {
                inner(then, values).filter(|first| inner(otherwise, values).as_ref() == Some(first))
            }
        },
        End::Sum(summands) => {
            let (mut outcome, mut total) = (None, Natural::ZERO);
            for (times, summand) in summands {
                let (atom, count) = inner(summand, values)
                    .filter(|(atom, _)| outcome.get_or_insert(*atom) == atom)?;
                (outcome, total) = (Some(atom), total + count * times);
            }
            Some((outcome?, total))
        }
        End::For(each) => {
            values.insert(each.chosen, None);
            let (outcome, count) = inner(&each.body, values)?;
            Some((outcome, count * each.source.weight()?))
        }
    }
}

fn evaluate(block: &Block, values: &mut Values) {
    for step in &block.steps {
        let results = |block: &Block, values: &mut Values| -> Vec<Option<Atom>> {
            deep(|| evaluate(block, values));
            block.returned().iter().map(|&atom| value(atom, values)).collect()
        };
        let known = match &step.op {
            Op::If(condition, then, otherwise) => match value(*condition, values) {
                Some(Atom::Bool(truth)) => results(if truth { then } else { otherwise }, values),
                _ => {
                    let both = results(then, values).into_iter().zip(results(otherwise, values));
                    both.map(|(first, second)| first.filter(|_| first == second)).collect()
                }
            },
            _ => vec![None; step.results.len()],
        };
        values.extend(step.results.iter().copied().zip(known));
    }
}

fn value(atom: Atom, values: &Values) -> Option<Atom> {
    atom.var().and_then(|var| values.get(&var).copied()).unwrap_or(Some(atom))
}
