//! Moves a choice into the branches that need it.
//!
//! `let a = d100 in let b = d100 in if coin then a else b` goes through every pair, though no path needs
//! both. It becomes `if coin then d100 else d100`. One run takes one branch, so the copies of a choice in
//! several branches are never made together. A branch that does without the choice takes on its weight.
//!
//! The *host* of a choice is the item that it moves into, or the tail, which is numbered after the items.
//! A choice moves one level at a time, and goes further when the nest inside its host is read.

use super::branches::{Guests, alternatives, always_mentioned};
use super::{Context, Item, Kind, Nest, definers, flatten};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::mem::take;
use std::rc::Rc;

/// A choice at the end of a longer chain of choices stays, since the chain is better merged link by link.
const LONGEST_CHAIN: usize = 4;
/// A host may come to need this many varying values, or as many as it did before.
const FEW_NEEDS: usize = 3;

pub struct Sinking {
    /// For each host, the items that move into it, in their order.
    guests: BTreeMap<usize, Vec<usize>>,
    /// The size of the code that this may add.
    copies: usize,
}

impl Sinking {
    pub fn of(nest: &Nest, context: &Context) -> Sinking {
        let layout = Layout::of(nest);
        let hosts = layout.hosts();

        // A step moves only if something that it needs does.
        let mut guests: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        let mut moving = FxHashSet::default();
        for (at, item) in nest.items.iter().enumerate() {
            let Some(host) = hosts[at] else { continue };
            if item.is_choice() || item.needs.iter().any(|var| moving.contains(var)) {
                moving.extend(item.defined().iter().copied());
                guests.entry(host).or_default().push(at);
            }
        }

        let mut copies = 0;
        guests.retain(|&host, guests| {
            let with_these = copies + layout.copies(host, guests);
            let is_taken = with_these <= context.copying_fuel && layout.can_take(host, guests);
            copies = if is_taken { with_these } else { copies };
            is_taken
        });
        Sinking { guests, copies }
    }

    /// The positions of the items that move.
    pub fn moving(&self) -> impl Iterator<Item = usize> {
        self.guests.values().flatten().copied()
    }

    pub fn apply(self, nest: Nest, context: &mut Context) -> Nest {
        context.copying_fuel -= self.copies;
        let Nest { items, mut tail } = nest;
        let mut items: Vec<Option<Item>> = items.into_iter().map(Some).collect();

        for (host, positions) in self.guests {
            let moved: Vec<Item> = positions.iter().filter_map(|&at| items[at].take()).collect();
            let guests = Guests::of(moved, context.variables);
            if let Some(Some(item)) = items.get_mut(host) {
                tail.weight *= receive(item, &guests, context);
            } else {
                tail.needs = guests.needs_with(&tail.needs);
                guests.enter_branches(&mut tail.end, context);
            }
        }
        Nest { items: items.into_iter().flatten().collect(), tail }
    }
}

/// Moves the guests into an item. Returns the weight that is lost on the way, since the item is made fair.
fn receive(host: &mut Item, guests: &Guests, context: &mut Context) -> Natural {
    let needs = guests.needs_with(&host.needs);
    let is_guarded = host.is_guarded || guests.is_guarded();
    if let Kind::Step(Step { results, op: Op::If(condition, then, otherwise) }) = &host.kind {
        let producer = Block::of(End::If(*condition, then.clone(), otherwise.clone()));
        *host = Item::choosing(results[0], context.variables.fresh(), producer, Some(Natural::ONE));
    }

    let Kind::Choice(choice) = &mut host.kind else { unreachable!("a host has branches") };
    let bag = choice.bag.as_mut().expect("a host has branches");
    let mut lost = Natural::ONE;
    match (&mut bag.op, &mut choice.source) {
        (Op::Collect(producer), Source::Collected(_, weight)) => {
            guests.enter(Rc::make_mut(producer), context);
            *weight = take(weight).zip(guests.weight()).map(|(own, added)| own * added);
        }
        (Op::Summarise(_, producer), _) => {
            guests.enter(Rc::make_mut(producer), context);
            lost = guests.weight().expect("only known weights enter what is made fair");
        }
        _ => unreachable!("a host has branches"),
    }
    context.efforts.add_step(bag, context.variables);
    host.effort = flatten::effort(&host.kind, context);
    host.needs = needs;
    host.is_guarded = is_guarded;
    lost
}

struct Layout<'n> {
    nest: &'n Nest,
    definers: FxHashMap<Var, usize>,
    /// For each item, the most choices in a chain of needs that ends with it.
    chains: Vec<usize>,
}

impl<'n> Layout<'n> {
    fn of(nest: &'n Nest) -> Layout<'n> {
        let definers = definers(&nest.items);
        let mut chains: Vec<usize> = Vec::new();
        for item in &nest.items {
            let before = item.needs.iter().map(|var| chains[definers[var]]).max().unwrap_or(0);
            chains.push(before + usize::from(item.is_choice()));
        }
        Layout { nest, definers, chains }
    }

    /// For each item that can move, the one host whose branches hold all that needs it.
    fn hosts(&self) -> Vec<Option<usize>> {
        let count = self.nest.items.len();
        let mut hosts: Vec<Option<usize>> = vec![None; count + 1];
        let mut is_pinned: Vec<bool> = (0..count).map(|at| !self.can_move(at)).collect();
        for user in (0..=count).rev() {
            let mut always = None;
            for var in self.needs(user) {
                let at = self.definers[var];
                if is_pinned[at] {
                    continue;
                }
                let host = hosts[user].or_else(|| {
                    let always = always.get_or_insert_with(|| self.always_needed(user)).as_ref()?;
                    (!always.contains(var)).then_some(user)
                });
                is_pinned[at] =
                    host.is_none() || hosts[at].is_some_and(|other| Some(other) != host);
                hosts[at] = host.filter(|_| !is_pinned[at]);
            }
        }
        hosts
    }

    fn can_move(&self, at: usize) -> bool {
        let item = &self.nest.items[at];
        let can_repeat =
            |bag: &Step| matches!(bag.op, Op::Collect(_) | Op::Summarise(..) | Op::Force(_));
        match item.kind {
            Kind::Step(_) | Kind::Combination(_) => true,
            Kind::Test(..) => false,
            Kind::Choice(_) => {
                !item.may_fail()
                    && self.chains[at] <= LONGEST_CHAIN
                    && item.step().is_none_or(can_repeat)
                    && !self.is_linear_recursion(at)
            }
        }
    }

    /// A function that begins with its only call of itself streams, and inside a loop it would not.
    fn is_linear_recursion(&self, at: usize) -> bool {
        let mut recursing = self.nest.items.iter().map(|item| item.effort.recurses());
        at == 0 && recursing.next() == Some(true) && !recursing.any(|recurses| recurses)
    }

    fn needs(&self, user: usize) -> &'n [Var] {
        self.nest.items.get(user).map_or(&self.nest.tail.needs, |item| &item.needs)
    }

    /// What it mentions on every path, if it can be a host.
    fn always_needed(&self, user: usize) -> Option<FxHashSet<Var>> {
        let Some(item) = self.nest.items.get(user) else {
            let end = &self.nest.tail.end;
            return (alternatives(end) > 1).then(|| always_mentioned(&[], end));
        };
        let step = item.step()?;
        let can_host = match &step.op {
            Op::If(..) => !item.is_choice() && step.results.len() == 1,
            Op::Collect(_) => item.is_choice(),
            // Its total must not depend on the choice, or scaling it would come out differently.
            Op::Summarise(Summary::Fair, block) => item.is_choice() && block.weight().is_some(),
            _ => false,
        };
        can_host.then(|| always_mentioned(std::slice::from_ref(step), &End::Return(Atoms::new())))
    }

    fn can_take(&self, host: usize, guests: &[usize]) -> bool {
        let items = &self.nest.items;
        let op = items.get(host).and_then(Item::step).map(|step| &step.op);
        let are_weighed = guests.iter().all(|&at| items[at].weight().is_some());
        if matches!(op, Some(Op::Summarise(..))) && !are_weighed {
            return false;
        }

        let varying = |user: usize| {
            self.needs(user).iter().map(|var| self.definers[var]).filter(|&at| self.chains[at] > 0)
        };
        let after = guests.iter().copied().chain([host]).flat_map(varying);
        let after: FxHashSet<usize> =
            after.filter(|at| guests.binary_search(at).is_err()).collect();
        after.len() <= FEW_NEEDS.max(varying(host).count())
    }

    /// The size of the guests, once for each further branch of the host that may need them.
    fn copies(&self, host: usize, guests: &[usize]) -> usize {
        let items = &self.nest.items;
        let blocks = match items.get(host).and_then(Item::step).map(|step| &step.op) {
            Some(Op::Collect(block) | Op::Summarise(_, block)) => block.end.blocks(),
            Some(op) => op.blocks(),
            None => self.nest.tail.end.blocks(),
        };
        let moved: Vec<&Item> = guests.iter().map(|&at| &items[at]).collect();
        super::branches::size_of_copies(&moved, &blocks)
    }
}
