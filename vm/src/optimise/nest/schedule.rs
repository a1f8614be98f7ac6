//! Puts the items of a nest in order.
//!
//! Only the order of the choices is free. Every step and every test then comes as soon as it can: what
//! is computed from a state never makes more states, and it may let a choice go. The *level* of an item
//! is the number of choices before it.
//!
//! The order in which the choices are written is compared with those that [`Demand`] finds.

use super::combine::Law;
use super::demand::{Demand, FirstTerm};
use super::{Context, Item, Kind, Nest, definers, estimate};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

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
            let mut orders =
                FirstTerm::ALL.map(|first| Demand::order(&graph, &written, first)).to_vec();
            orders.dedup();
            for order in orders.into_iter().filter(|order| *order != written) {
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

pub(super) struct Graph<'n> {
    pub nest: &'n Nest,
    definers: FxHashMap<Var, usize>,
    /// For each item, those that must come before it.
    pub earlier: Vec<Vec<usize>>,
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

        let mut levels = by_level.into_iter().map(tests_first);
        let mut items = levels.next().unwrap_or_default();
        items.extend(closures_last(levels.flatten().collect()));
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

/// Puts each closure just before the first item that needs it. In a state it would only stand for what it
/// captures, and its calls would be of an unknown function.
fn closures_last(items: Vec<Item>) -> Vec<Item> {
    let mut reversed: Vec<(usize, Item)> = Vec::new();
    let mut first_uses: FxHashMap<Var, usize> = FxHashMap::default();
    let end = items.len();
    for (at, item) in items.into_iter().enumerate().rev() {
        let uses = item.defined().iter().filter_map(|var| first_uses.get(var).copied());
        let place = if item.is_closure() { uses.min().unwrap_or(end) } else { at };
        for &var in &item.needs {
            let first = first_uses.entry(var).or_insert(place);
            *first = place.min(*first);
        }
        reversed.push((place, item));
    }

    reversed.reverse();
    reversed.sort_by_key(|&(place, _)| place);
    reversed.into_iter().map(|(_, item)| item).collect()
}
