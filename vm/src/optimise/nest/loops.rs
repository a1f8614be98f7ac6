//! Turns a nest into loops that merge wherever a choice has stopped being needed.
//!
//! In `let a = d6 in let b = d6 in let s = a + b in rest`, the rest needs only `s`. So the first part
//! is collected, with the variables that are still needed as its outcome, and the rest is a loop over
//! that. This is linearity, read from right to left. Whether the outcomes are really kept and merged
//! is left to the run.

use super::{Item, Kind, Nest, Tail, definers, last_uses};
use crate::ir::*;
use crate::optimise::inline::calls_nothing;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;

/// What it costs to hand an outcome to a tally, in steps. Less work than this is not worth saving.
const MERGING_WORK: usize = 32;
/// Where more variables than this are needed at once, the choices are made in bundles of this many.
/// Otherwise each would copy the whole state, and the code would be quadratic.
const WIDEST_STATE: usize = 32;
const BUNDLE: usize = 12;

pub struct Loops<'v> {
    pub variables: &'v mut Variables,
    /// How many places to merge it has made.
    pub merges: usize,
}

/// A place before an item or the tail, with the variables that are still needed there.
struct Cut {
    at: usize,
    state: Vec<Var>,
}

impl Loops<'_> {
    pub fn can_merge(nest: &Nest) -> bool {
        widest_state(nest) > WIDEST_STATE && branchings(nest) > BUNDLE || !cuts(nest).is_empty()
    }

    pub fn build(&mut self, mut nest: Nest) -> Block {
        while widest_state(&nest) > WIDEST_STATE && branchings(&nest) > BUNDLE {
            nest = self.bundle(nest);
        }

        let mut cuts = cuts(&nest).into_iter().peekable();
        let mut names = FxHashMap::default();
        let mut items = Vec::new();
        let start = first_choice(&nest.items);
        for (at, mut item) in nest.items.into_iter().enumerate() {
            if let Some(cut) = cuts.next_if(|cut| cut.at == at) {
                self.merge(&mut items, start, &cut.state, &mut names);
            }
            item.rename(&names);
            items.push(item);
        }
        if let Some(cut) = cuts.next() {
            self.merge(&mut items, start, &cut.state, &mut names);
        }

        let mut rest = Block::of(nest.tail.end);
        rest.rename(&names);
        Nest { items, tail: Tail { end: take(&mut rest.end), ..nest.tail } }.into_block()
    }

    /// Replaces the items from `start` on by one choice of a state, whose variables get new names.
    fn merge(
        &mut self,
        items: &mut Vec<Item>,
        start: usize,
        state: &[Var],
        names: &mut FxHashMap<Var, Var>,
    ) {
        let before: Vec<Var> = state.iter().map(|var| *names.get(var).unwrap_or(var)).collect();
        let after: Vec<Var> = state.iter().map(|_| self.variables.fresh()).collect();
        names.extend(state.iter().copied().zip(after.iter().copied()));

        let merged = items.split_off(start);
        let weight = merged.iter().map(Item::weight).product();
        let producer = Nest::delivering(merged, &before, self.variables).into_block();
        items.extend(Item::choosing_tuple(producer, weight, &after, self.variables));
        self.merges += 1;
    }

    /// Makes one choice of each run of choices.
    fn bundle(&mut self, nest: Nest) -> Nest {
        let last_uses = last_uses(&nest);
        let mut waiting = nest.items;
        let mut runs = Vec::new();
        let starts: Vec<usize> = (0..waiting.len()).filter(|&at| waiting[at].branches()).collect();
        for &start in starts.iter().step_by(BUNDLE).rev() {
            runs.push((waiting.len(), waiting.split_off(start)));
        }

        let mut items = waiting;
        for (end, run) in runs.into_iter().rev() {
            let is_needed_later = |var: &Var| last_uses.get(var).is_some_and(|&last| last >= end);
            let results = run.iter().flat_map(Item::defined).copied().filter(is_needed_later);
            let results: Vec<Var> = results.collect();
            items.extend(self.as_one_choice(run, &results));
        }
        Nest { items, tail: nest.tail }
    }

    fn as_one_choice(&mut self, run: Vec<Item>, results: &[Var]) -> Vec<Item> {
        let own = definers(&run);
        let needs = run.iter().flat_map(|item| &item.needs).filter(|var| !own.contains_key(var));
        let needs = needs.copied().collect();
        let weight = run.iter().map(Item::weight).product();

        let inner = Nest::delivering(run, results, self.variables);
        let mut producer = self.build(inner);
        producer.rename(&results.iter().map(|&var| (var, self.variables.fresh())).collect());
        self.merges += 1;

        let mut items = Item::choosing_tuple(producer, weight, results, self.variables);
        items[0].needs = needs;
        items
    }
}

/// The most variables that are needed across any choice.
pub fn widest_state(nest: &Nest) -> usize {
    let last_uses = last_uses(nest);
    let mut deaths = vec![0; nest.items.len() + 1];
    let mut live = 0;
    let mut widest = 0;
    for (at, item) in nest.items.iter().enumerate().skip(first_choice(&nest.items)) {
        if item.branches() {
            widest = widest.max(live);
        }
        for &last in item.defined().iter().filter_map(|var| last_uses.get(var)) {
            deaths[last] += 1;
            live += 1;
        }
        live -= deaths[at];
    }
    widest
}

fn branchings(nest: &Nest) -> usize {
    nest.items.iter().filter(|item| item.branches()).count()
}

fn first_choice(items: &[Item]) -> usize {
    items.iter().position(Item::is_choice).unwrap_or(items.len())
}

/// The places before further work at which different choices can have led to the same state.
fn cuts(nest: &Nest) -> Vec<Cut> {
    let last_uses = last_uses(nest);
    let start = first_choice(&nest.items);
    let varying = definers(&nest.items[start..]);

    let mut cuts = Vec::new();
    let mut live: Vec<Var> = Vec::new();
    let mut history = History::default();
    for at in start..=nest.items.len() {
        let item = nest.items.get(at);
        if begins_work(nest, at, &varying) {
            live.retain(|var| last_uses.get(var).is_some_and(|&last| last >= at));
            if !history.can_be_told_from(&live, &varying) {
                cuts.push(Cut { at, state: live.clone() });
                history = History { origins: live.clone(), steps: Vec::new() };
            }
        }
        if let Some(item) = item {
            live.extend(item.defined());
            history.note(item);
        }
    }
    cuts
}

/// The closures just before an item, or before the tail, count as its beginning.
fn begins_work(nest: &Nest, at: usize, varying: &FxHashMap<Var, usize>) -> bool {
    let (before, after) = nest.items.split_at(at);
    if before.last().is_some_and(Item::is_closure) {
        return false;
    }
    let next = after.iter().find(|item| !item.is_closure());
    next.map_or_else(|| is_costly(&nest.tail.end), |item| is_worth_saving(item, varying))
}

/// Looking a state up takes longer than going down one of its lists.
fn is_worth_saving(item: &Item, varying: &FxHashMap<Var, usize>) -> bool {
    let only_walks_state = item.walked.is_some_and(|list| varying.contains_key(&list));
    item.branches() || item.effort.work > MERGING_WORK as u64 && !only_walks_state
}

fn is_costly(tail: &End) -> bool {
    let is_straight = |block: &Block| {
        let repeats =
            |step: &Step| matches!(step.op, Op::Fold(_) | Op::Collect(_) | Op::Summarise(..));
        !matches!(block.end, End::For(_)) && !block.steps.iter().any(repeats)
    };
    let blocks = tail.blocks();
    let is_cheap = |block: &&Block| {
        block.size_within(MERGING_WORK / blocks.len()).is_some()
            && block.all(is_straight)
            && calls_nothing(block)
    };
    matches!(tail, End::Spread(..)) || !blocks.iter().all(is_cheap)
}

/// What has been chosen and computed since the last merge.
#[derive(Default)]
struct History<'n> {
    origins: Vec<Var>,
    steps: Vec<&'n Step>,
}

impl<'n> History<'n> {
    fn note(&mut self, item: &'n Item) {
        match &item.kind {
            Kind::Choice(choice) if item.branches() => self.origins.push(choice.chosen),
            // A tuple that is taken apart is as good as its fields.
            Kind::Step(Step { results, op: Op::Field(Atom::Var(whole), _) })
                if self.origins.contains(whole) =>
            {
                self.origins.push(results[0]);
                self.steps.extend(item.step());
            }
            Kind::Step(step) => self.steps.push(step),
            _ => {}
        }
    }

    /// Do these variables determine every origin? Then no two outcomes can be equal.
    fn can_be_told_from(&self, live: &[Var], varying: &FxHashMap<Var, usize>) -> bool {
        let mut known: FxHashSet<Var> = live.iter().copied().collect();
        for step in self.steps.iter().rev() {
            if let Op::Field(Atom::Var(whole), _) = step.op {
                known.insert(whole);
            }
            if !known.contains(&step.results[0]) {
                continue;
            }
            let is_known = |atom: Atom| {
                atom.var().is_none_or(|var| known.contains(&var) || !varying.contains_key(&var))
            };
            let is_invertible = match step.op {
                Op::Tuple(_) | Op::Construct(..) => true,
                Op::Binary(Operator::Add | Operator::Sub, left, right) => {
                    is_known(left) || is_known(right)
                }
                Op::Binary(Operator::Mul, left, right) => left.var().and(right.var()).is_none(),
                _ => false,
            };
            if is_invertible {
                known.extend(step.op.operands().into_iter().filter_map(Atom::var));
            }
        }
        self.origins.iter().all(|origin| known.contains(origin))
    }
}
