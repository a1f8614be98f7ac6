//! Puts the items of a nest in order.
//!
//! Only the order of the choices is free. Every step and every test then comes as soon as it can: what
//! is computed from a state never makes more states, and it may let a choice go. The *level* of an item
//! is the number of choices before it.
//!
//! Two orders are compared: that in which the choices are written, and one that always makes the fewest
//! choices that let another test run or another term be added.

use super::combine::Law;
use super::{Context, Item, Kind, Nest, definers, estimate};
use crate::ir::*;
use addc_support::deep;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

/// The search for an order takes a bit for each item and each choice, and no more than this many.
const MOST_BITS: usize = 1 << 25;
/// An item that waits for more filters than this stands for them from then on, so that edges stay few.
const MOST_FILTERS: usize = 16;
/// The estimates are rough, so the written order stays unless the other seems this much better.
const CLEAR_GAIN: f64 = 2.0;

pub struct Schedule {
    pub nest: Nest,
    /// How it differs from what is written.
    pub changes: Vec<Move>,
}

impl Schedule {
    pub fn of(nest: Nest, context: &mut Context) -> Schedule {
        let graph = Graph::of(&nest, context.is_plain);
        let written: Vec<usize> =
            (0..nest.items.len()).filter(|&at| nest.items[at].is_choice()).collect();
        let mut best = graph.arrange(&written, context.variables);

        if written.len() > 2 && written.len() * nest.items.len() <= MOST_BITS {
            let order = Demand::order(&graph, &written);
            if order != written {
                let other = graph.arrange(&order, context.variables);
                let cost = |items| estimate::cost(items, &nest.tail.needs);
                if CLEAR_GAIN * cost(&other.items) < cost(&best.items) {
                    best = Arrangement { changes: vec![Move::ChoiceLater], ..other };
                }
            }
        }
        Schedule { nest: Nest { items: best.items, tail: nest.tail }, changes: best.changes }
    }

    pub fn is_clearly_better_than(&self, other: &Schedule) -> bool {
        let cost = |Nest { items, tail }: &Nest| estimate::cost(items, &tail.needs);
        CLEAR_GAIN * cost(&self.nest) < cost(&other.nest)
    }
}

struct Arrangement {
    items: Vec<Item>,
    changes: Vec<Move>,
}

struct Graph<'n> {
    nest: &'n Nest,
    definers: rustc_hash::FxHashMap<Var, usize>,
    /// For each item, those that must come before it.
    earlier: Vec<Vec<usize>>,
}

impl<'n> Graph<'n> {
    fn of(nest: &'n Nest, is_plain: bool) -> Graph<'n> {
        let definers = definers(&nest.items);
        let mut earlier = Vec::new();
        // The items that may fail, or one that already comes after them.
        let mut filters = Vec::new();
        for (at, item) in nest.items.iter().enumerate() {
            let mut before: Vec<usize> = item.needs.iter().map(|var| definers[var]).collect();
            let is_free = item.is_harmless() && (item.is_choice() || item.effort.is_cheap());
            let is_filter = !is_plain && item.may_fail();
            if !is_free && (is_filter || filters.len() > MOST_FILTERS) {
                before.append(&mut filters);
                filters.push(at);
            } else if !is_free {
                before.extend(&filters);
            } else if is_filter {
                filters.push(at);
            }
            earlier.push(before);
        }
        Graph { nest, definers, earlier }
    }

    fn arrange(&self, order: &[usize], variables: &mut Variables) -> Arrangement {
        let items = &self.nest.items;
        let levels = self.levels(order);
        let level_of = |atom: Atom| {
            atom.var().and_then(|var| self.definers.get(&var)).map_or(0, |&at| levels[at])
        };

        let mut by_level = vec![Vec::new(); order.len() + 1];
        for &at in order {
            by_level[levels[at]].push(items[at].clone());
        }
        let mut changes = Vec::new();
        let mut written_level = 0;
        for (item, &level) in items.iter().zip(&levels) {
            match &item.kind {
                Kind::Choice(_) => written_level += 1,
                Kind::Combination(combination) => {
                    let steps = combination.steps(level_of, variables);
                    let is_flag = matches!(combination.law, Law::All(_));
                    if is_flag && (1..level).contains(&steps[0].0) {
                        changes.push(Move::FlagEarlier);
                    }
                    steps.into_iter().for_each(|(level, step)| by_level[level].push(step));
                }
                Kind::Test(..) | Kind::Step(_) => {
                    if matches!(item.kind, Kind::Test(..)) && level < written_level {
                        changes.push(Move::TestEarlier);
                    }
                    by_level[level].push(item.clone());
                }
            }
        }
        changes.dedup();

        let mut items: Vec<Item> = by_level.into_iter().flat_map(tests_first).collect();
        let defined = definers(&items);
        items.iter_mut().for_each(|item| item.needs.retain(|var| defined.contains_key(var)));
        Arrangement { items, changes }
    }

    fn levels(&self, order: &[usize]) -> Vec<usize> {
        let mut levels = vec![0; self.earlier.len()];
        order.iter().zip(1..).for_each(|(&at, level)| levels[at] = level);
        for (at, before) in self.earlier.iter().enumerate() {
            levels[at] = before.iter().map(|&other| levels[other]).fold(levels[at], usize::max);
        }
        levels
    }
}

/// Puts the steps that no test of this level needs after those tests.
fn tests_first(level: Vec<Item>) -> Vec<Item> {
    let mut wanted = FxHashSet::default();
    let mut first = Vec::new();
    let mut last = Vec::new();
    for item in level.into_iter().rev() {
        let is_step = matches!(item.kind, Kind::Step(_));
        if is_step && !item.defined().iter().any(|var| wanted.contains(var)) {
            last.push(item);
        } else {
            wanted.extend(item.needs.iter().copied());
            first.push(item);
        }
    }
    first.into_iter().rev().chain(last.into_iter().rev()).collect()
}

/// Makes each choice only when something needs it. Choices are numbered as they are written.
struct Demand<'g> {
    graph: &'g Graph<'g>,
    /// For each item, the choices that cannot come after it.
    ancestors: Vec<FixedBitSet>,
    made: FixedBitSet,
    numbers: Vec<Option<usize>>,
    order: Vec<usize>,
}

impl<'g> Demand<'g> {
    fn order(graph: &'g Graph<'g>, choices: &[usize]) -> Vec<usize> {
        let mut numbers = vec![None; graph.earlier.len()];
        choices.iter().enumerate().for_each(|(number, &at)| numbers[at] = Some(number));

        let made = FixedBitSet::with_capacity(choices.len());
        let mut ancestors: Vec<FixedBitSet> = Vec::new();
        let mut is_goal = vec![true; numbers.len()];
        for (before, &number) in graph.earlier.iter().zip(&numbers) {
            let mut set = made.clone();
            set.extend(number);
            for &other in before {
                set.union_with(&ancestors[other]);
                is_goal[other] = false;
            }
            ancestors.push(set);
        }

        let mut demand = Demand { graph, ancestors, made, numbers, order: Vec::new() };
        demand.nearest_first((0..is_goal.len()).filter(|&at| is_goal[at]).collect());
        demand.order
    }

    /// Each goal frees what it needs as soon as it is met, so the one that is nearest comes first.
    fn nearest_first(&mut self, mut goals: Vec<usize>) {
        loop {
            goals.retain(|&goal| self.missing(goal) > 0);
            let made = |goal: usize| self.ancestors[goal].intersection_count(&self.made);
            let distance = |&&goal: &&usize| (self.missing(goal), Reverse(made(goal)), goal);
            let Some(&goal) = goals.iter().min_by_key(distance) else { return };
            self.meet(goal);
        }
    }

    fn meet(&mut self, at: usize) {
        if self.missing(at) == 0 {
            return;
        }
        let mut before = self.graph.earlier[at].clone();
        deep(|| {
            if matches!(self.graph.nest.items[at].kind, Kind::Combination(_)) {
                return self.nearest_first(before);
            }
            // The operands all wait for the last, so the one that takes longest comes first.
            before.sort_by_cached_key(|&other| Reverse(self.missing(other)));
            before.into_iter().for_each(|other| self.meet(other));
        });
        if let Some(number) = self.numbers[at] {
            self.made.insert(number);
            self.order.push(at);
        }
    }

    fn missing(&self, at: usize) -> usize {
        self.ancestors[at].difference_count(&self.made)
    }
}
