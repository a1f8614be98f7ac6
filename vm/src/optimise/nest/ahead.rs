//! Frees choices that may fail from their written order.
//!
//! Nothing that may take long can pass such a choice, since it would not have run if the choice has no
//! outcome. But the choices that a nest starts with, and that depend on no other, can be *settled ahead*:
//! each multiset is made once, in the written order, and the nest runs only if none is empty. Inside the
//! nest they then cannot fail, and going through them starts nothing that the program would not have run.

use super::{Choice, Context, Item, Kind, Nest, Tail, definers};
use crate::ir::*;
use rustc_hash::FxHashSet;

/// One choice that may fail can stay in front of the others.
const FEWEST_SETTLED: usize = 2;
/// What those choices depend on, as `n` in `1..n`, may be chosen in a few loops around them.
const MOST_OUTER_CHOICES: usize = 2;
const MOST_OUTER_ITEMS: usize = 32;

pub struct Ahead {
    /// What runs before the nest, in the order in which it is written.
    pub before: Vec<Item>,
    pub nest: Nest,
    /// The same part of the whole nest, with nothing settled.
    pub written: Nest,
}

impl Ahead {
    pub fn of(nest: &Nest, context: &mut Context) -> Option<Ahead> {
        if context.is_plain {
            return None;
        }
        let mut start = 0;
        loop {
            let rest = &nest.items[start..];
            let count = settled_prefix(rest);
            let may_fail = rest[..count].iter().filter(|item| item.branches() && item.may_fail());
            if may_fail.count() >= FEWEST_SETTLED {
                return Some(Ahead::at(nest, start, count, context.variables));
            }
            start += count.max(1);
            let outer = nest.items.get(..start)?.iter().filter(|item| item.branches());
            if outer.count() > MOST_OUTER_CHOICES || start > MOST_OUTER_ITEMS {
                return None;
            }
        }
    }

    /// Leaves the items before `start` as they are, and settles what it can of the next `count`.
    fn at(whole: &Nest, start: usize, count: usize, variables: &mut Variables) -> Ahead {
        let mut before: Vec<Item> = Vec::new();
        let mut items = Vec::new();
        let mut varying = FxHashSet::default();
        for (at, item) in whole.items.iter().enumerate() {
            let mut item = item.clone();
            let is_settled =
                at < start + count && !item.needs.iter().any(|var| varying.contains(var));
            let is_outer = at < start || is_settled && !item.is_choice();
            if is_outer {
                before.extend(item.into_steps(variables));
                continue;
            }
            if let Kind::Choice(choice) = &mut item.kind
                && is_settled
                && choice.source.weight().is_none()
            {
                before.extend(settle(choice, variables));
                item.effort = item.effort.when_made();
                item.is_guarded = false;
            }
            varying.extend(item.defined().iter().copied());
            items.push(item);
        }

        let written = closed(whole.items[start..].into(), &whole.tail);
        Ahead { before, nest: closed(items, &whole.tail), written }
    }
}

/// The nest of just these items, for which all other variables come from outside.
fn closed(mut items: Vec<Item>, tail: &Tail) -> Nest {
    let own = definers(&items);
    let mut tail = tail.clone();
    let needs = items.iter_mut().map(|item| &mut item.needs).chain([&mut tail.needs]);
    needs.for_each(|needs| needs.retain(|var| own.contains_key(var)));
    Nest { items, tail }
}

/// Puts a block after the items that were settled ahead of it.
pub fn after(before: Vec<Item>, block: Block) -> Block {
    let end = End::Sum(vec![(Natural::ONE, block)]);
    Nest { items: before, tail: Tail::of(end) }.into_block()
}

/// The number of items before the first that may fail and cannot be settled.
fn settled_prefix(items: &[Item]) -> usize {
    let mut varying = FxHashSet::default();
    for (at, item) in items.iter().enumerate() {
        let varies = item.needs.iter().any(|var| varying.contains(var));
        let is_weight = item.is_choice() && !item.branches();
        if item.may_fail() && (varies || is_weight || item.effort.recurses()) {
            return at;
        }
        if varies || item.is_choice() {
            varying.extend(item.defined().iter().copied());
        }
    }
    items.len()
}

/// The items that make the multiset of a choice, and go on once if it has an outcome.
fn settle(choice: &mut Choice, variables: &mut Variables) -> Vec<Item> {
    let item = |kind| Item::new(kind, Vec::new());
    choice.is_inhabited = true;
    let [found, outcome, unit] = [(); 3].map(|()| variables.fresh());
    if let Source::Between { low, high, .. } = choice.source {
        let test = Step::new(found, Op::Binary(Operator::Le, low, high));
        return vec![item(Kind::Step(test)), item(Kind::Test(Atom::Var(found), true))];
    }

    let nothing = Block::of(End::returning(Atom::UNIT));
    let units = Block::of(End::for_each(outcome, choice.source.clone(), nothing));
    let once = Choice {
        chosen: unit,
        bag: Some(Step::new(found, Op::Summarise(Summary::Fair, units.into()))),
        source: Source::Collected(Atom::Var(found), None),
        is_inhabited: false,
    };
    choice.bag.take().map(Kind::Step).into_iter().chain([Kind::Choice(once)]).map(item).collect()
}
