//! Lowering of a tree of comparisons between one integer and close constants to a table of jumps.
//! That is what a large `match` has become.

use super::Lowerer;
use super::frame::Label;
use super::values::literal;
use crate::bytecode::Instruction;
use crate::ir::{Atom, Block, End, Op, Operator};
use std::ops::RangeInclusive;

/// Fewer ways are quicker by comparisons. A tree with more gets a table for each of its parts.
const WAYS: RangeInclusive<usize> = 6..=1024;
const MOST_JUMPS_PER_WAY: usize = 4;

pub(super) struct Switch<'p> {
    key: Atom,
    /// Ascending, each with the least key that takes it. The first takes all lower keys too.
    ways: Vec<(i32, &'p Block)>,
}

impl<'p> Lowerer<'p> {
    pub(super) fn as_switch(
        &mut self,
        condition: Atom,
        [then, otherwise]: [&'p Block; 2],
    ) -> Option<Switch<'p>> {
        let condition = condition.var()?;
        let (key, bound) = as_comparison(self.pending.get(&condition)?)?;
        let mut ways = Vec::new();
        let mut waiting = vec![(bound..i32::MAX, otherwise), (i32::MIN..bound, then)];
        while let Some((keys, block)) = waiting.pop() {
            if ways.len() + waiting.len() >= *WAYS.end() {
                return None;
            }
            match self.as_split(block, key) {
                Some((bound, [then, otherwise])) if keys.start < bound && bound < keys.end => {
                    waiting.extend([(bound..keys.end, otherwise), (keys.start..bound, then)]);
                }
                _ => ways.push((keys.start, block)),
            }
        }
        ways[0].0 = ways[1].0 - 1;

        let jumps = ways[ways.len() - 1].0.abs_diff(ways[0].0) as usize;
        if !WAYS.contains(&ways.len()) || jumps > MOST_JUMPS_PER_WAY * ways.len() {
            return None;
        }
        self.pending.remove(&condition);
        Some(Switch { key, ways })
    }

    /// `rejoins` says that control comes out at the end of a way.
    pub(super) fn switch(
        &mut self,
        Switch { key, ways }: Switch<'p>,
        rejoins: bool,
        mut lower: impl FnMut(&mut Self, &'p Block),
    ) {
        let labels: Vec<Label> = ways.iter().map(|_| self.frame.label()).collect();
        let keys = ways[0].0..=ways[ways.len() - 1].0;
        let (value, count) = (self.register(key), keys.clone().count() as u16);
        self.frame.emit(Instruction::Switch { value, first: *keys.start(), count });
        for key in keys {
            self.frame.jump(labels[ways.partition_point(|&(least, _)| least <= key) - 1]);
        }

        let done = self.frame.label();
        for (label, (_, block)) in labels.into_iter().zip(ways) {
            self.frame.place(label);
            self.in_branch(|this| lower(this, block));
            if rejoins {
                self.frame.jump(done);
            }
        }
        self.frame.place(done);
    }

    /// The bound and the branches, if all that the block does is to branch on `key < bound`.
    fn as_split(&self, block: &'p Block, key: Atom) -> Option<(i32, [&'p Block; 2])> {
        let (test, condition, then, otherwise) = match (&block.steps[..], &block.end) {
            ([test], End::If(condition, then, otherwise)) => (test, condition, then, otherwise),
            ([test, last], End::Return(results))
                if let Op::If(condition, then, otherwise) = &last.op
                    && last.results.iter().copied().map(Atom::Var).eq(results.iter().copied()) =>
            {
                (test, condition, then, otherwise)
            }
            _ => return None,
        };
        let (compared, bound) = as_comparison(&test.op)?;
        let is_only_tested =
            *condition == Atom::Var(test.results[0]) && self.uses.get(test.results[0]).is_once();
        (compared == key && is_only_tested).then_some((bound, [then, otherwise]))
    }
}

/// The key and the bound of `key < bound`.
fn as_comparison(op: &Op) -> Option<(Atom, i32)> {
    match *op {
        Op::Binary(Operator::Lt, key, bound) => Some((key, literal(bound)?)),
        Op::Binary(Operator::Le, key, most) => Some((key, literal(most)?.checked_add(1)?)),
        _ => None,
    }
}
