//! The part of the simplifier that deals with loops over outcomes, and with what they go through.
//!
//! - A loop that ignores its choice becomes a weight, if the total weight is known.
//! - A multiset that is only a range or a few constants is never made.
//! - `fair` of a range costs only a denominator, and `fair` of what already weighs 1 nothing.

use super::simplify::{Known, Simplifier};
use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

/// A multiset of up to this many constants is copied to each loop over it, where it may unroll.
const NARROW: usize = 4;
/// Copying wider sums outwards, level by level, would take quadratic time.
const WIDEST_FLATTENED: usize = 16;

impl Simplifier<'_> {
    pub fn collect(&mut self, block: &Block) -> Atom {
        let block = self.nested(|this| this.block(block));
        self.collected(block)
    }

    pub fn summarise(&mut self, summary: Summary, block: &Block) -> Atom {
        let mut block = self.nested(|this| this.block(block));
        if summary == Summary::Fair && can_be_made_fair(&block) {
            make_fair(&mut block);
            self.inlined = true;
            return self.collected(block);
        }
        let is_inhabited = summary == Summary::Fair && is_inhabited(&block);
        let op = Op::Summarise(summary, block.into());
        if is_inhabited { self.emit_known(op, Known::Weight(Natural::ONE)) } else { self.emit(op) }
    }

    /// The multiset of a block of the output.
    fn collected(&mut self, block: Block) -> Atom {
        let is_constant =
            |(_, summand): &(_, Block)| summand.as_atom().is_some_and(|a| a.var().is_none());
        match (&block.steps[..], &block.end) {
            ([], End::For(each)) if each.is_identity() => match each.source {
                Source::Collected(all, _) => all,
                ref simple => {
                    let known = Known::Source(simple.clone());
                    self.emit_known(Op::Collect(block.into()), known)
                }
            },
            ([], End::Sum(summands))
                if summands.len() <= NARROW && summands.iter().all(is_constant) =>
            {
                let block = Rc::new(block);
                self.emit_known(Op::Collect(block.clone()), Known::Constants(block))
            }
            _ => match block.weight().filter(|weight| !weight.is_zero()) {
                Some(weight) => self.emit_known(Op::Collect(block.into()), Known::Weight(weight)),
                None => self.emit(Op::Collect(block.into())),
            },
        }
    }

    pub fn each(&mut self, each: &For) -> End {
        let is_ignored = self.uses.get(each.chosen).is_dead();
        if let Some(weight) = each.source.weight().filter(|_| is_ignored) {
            return self.weighted(weight, each);
        }
        // Collecting outcomes only to deliver them again gains nothing.
        if let Source::Collected(all, _) = each.source
            && let Some(Op::Collect(producer)) = self.deferred(all)
            && each.is_identity()
        {
            return self.block(&producer);
        }

        let source = match self.source(&each.source) {
            None => return End::default(),
            Some(Source::Ways(Atom::Int(ways))) => {
                self.bind([each.chosen], &[Atom::UNIT]);
                return self.weighted(ways.unsigned_abs().into(), each);
            }
            Some(Source::Between { low, high, is_fair }) if is_ignored => {
                let distance = self.emit(Op::Binary(Operator::Sub, high, low));
                let width = self.emit(Op::Binary(Operator::Add, distance, Atom::Int(1)));
                let one_at_most = Op::Binary(Operator::Min, width, Atom::Int(1));
                Source::Ways(if is_fair { self.emit(one_at_most) } else { width })
            }
            Some(source) => source,
        };
        if let Some(weight) = source.weight().filter(|_| is_ignored) {
            return self.weighted(weight, each);
        }
        let chosen = self.rename([each.chosen])[0];
        self.chosen.insert(chosen);
        End::for_each(chosen, source, self.nested(|this| this.block(&each.body)))
    }

    /// The loop's body, once and with this weight.
    fn weighted(&mut self, weight: Natural, each: &For) -> End {
        let body = self.nested(|this| this.block(&each.body));
        self.inlined = true;
        self.sum(vec![(weight, body)])
    }

    /// Returns nothing if it is sure to have no outcome.
    fn source(&mut self, source: &Source) -> Option<Source> {
        match *source {
            Source::Collected(all, ref weight) => {
                let all = self.atom(all);
                Some(self.multiset(all, weight.clone()))
            }
            Source::Between { low, high, is_fair } => match (self.atom(low), self.atom(high)) {
                (Atom::Int(low), Atom::Int(high)) if low > high => None,
                (Atom::Int(low), Atom::Int(high))
                    if SMALL.contains(&(high + 1)) && high - low < MOST_STEPS =>
                {
                    Some(Source::Range { low, width: (high - low + 1) as u64, is_fair })
                }
                (low, high) => Some(Source::Between { low, high, is_fair }),
            },
            Source::Ways(ways) => match self.atom(ways) {
                Atom::Int(..=0) => None,
                ways => Some(Source::Ways(ways)),
            },
            Source::Range { .. } => Some(source.clone()),
            Source::Merged(_) | Source::Passed(_) | Source::Summands(..) => {
                unreachable!("only the last passes make these")
            }
        }
    }

    fn multiset(&mut self, all: Atom, weight: Option<Natural>) -> Source {
        match self.knowledge(all).cloned() {
            Some(Known::Source(simple)) => simple,
            Some(Known::Weight(weight)) => Source::Collected(all, Some(weight)),
            Some(Known::Constants(block)) => {
                let weight = block.weight().filter(|weight| !weight.is_zero());
                let is_at_hand =
                    self.steps.last().is_some_and(|last| Atom::Var(last.results[0]) == all);
                let copy = Op::Collect(block.clone());
                let all =
                    if is_at_hand { all } else { self.emit_known(copy, Known::Constants(block)) };
                Source::Collected(all, weight)
            }
            _ => Source::Collected(all, weight),
        }
    }

    /// Flattens the summands, and merges those that are the same atom.
    pub fn sum(&mut self, summands: Vec<(Natural, Block)>) -> End {
        let mut merged: Vec<(Natural, Block)> = Vec::new();
        let mut positions = FxHashMap::default();
        let mut add = |count: Natural, summand: Block| {
            let position =
                summand.as_atom().map(|atom| *positions.entry(atom).or_insert(merged.len()));
            match position {
                Some(earlier) if earlier < merged.len() => merged[earlier].0 += count,
                _ => merged.push((count, summand)),
            }
        };
        for (count, mut summand) in summands {
            match &mut summand.end {
                End::Sum(inner) if summand.steps.is_empty() && inner.len() <= WIDEST_FLATTENED => {
                    take(inner).into_iter().for_each(|(times, block)| add(times * &count, block));
                }
                _ => add(count, summand),
            }
        }
        match &mut merged[..] {
            [(count, only)] if count.is_one() => {
                self.steps.append(&mut only.steps);
                take(&mut only.end)
            }
            _ => End::Sum(merged),
        }
    }
}

/// On every path, does it have no outcome, or weigh 1, or go through one range?
fn can_be_made_fair(block: &Block) -> bool {
    match &block.end {
        End::If(_, then, otherwise) => {
            deep(|| can_be_made_fair(then) && can_be_made_fair(otherwise))
        }
        End::For(each) if matches!(each.source, Source::Range { .. } | Source::Between { .. }) => {
            each.body.weight() == Some(Natural::ONE)
        }
        _ => block.weight().is_some_and(|weight| weight <= Natural::ONE),
    }
}

fn make_fair(block: &mut Block) {
    match &mut block.end {
        End::For(each) => {
            if let Source::Range { is_fair, .. } | Source::Between { is_fair, .. } =
                &mut Rc::make_mut(each).source
            {
                *is_fair = true;
            }
        }
        end @ End::If(..) => deep(|| end.blocks_mut().into_iter().for_each(make_fair)),
        _ => {}
    }
}

fn is_inhabited(block: &Block) -> bool {
    block.weight().is_some_and(|weight| !weight.is_zero())
}
