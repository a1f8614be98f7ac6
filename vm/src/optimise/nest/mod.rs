//! A nest of loops as a flat list of choices, tests and steps, each with the variables that it needs.
//!
//! Choices are independent and weights multiply, so any order that defines a variable before it is
//! needed gives the same outcomes. What limits the order is that an item must not run on values which
//! the program would have dropped by then, unless that is known to be harmless.

mod ahead;
mod branches;
mod combine;
mod demand;
mod estimate;
mod flatten;
mod guards;
mod lift;
mod loops;
mod schedule;
mod sink;

pub use ahead::{Ahead, after};
pub use loops::{Loops, widest_state};
pub use schedule::Schedule;
pub use sink::Sinking;

use super::effort::{Effort, Efforts};
use crate::bytecode::Symbols;
use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::{Name, deep};
use combine::Combination;
use guards::Guards;
use rustc_hash::FxHashMap;
use std::mem::take;

/// Nests may be read this many times over, since one may be inside another, and this much more.
const READINGS: usize = 24;
const FREE_READING: usize = 1 << 20;
/// Copies of choices may add as much code as there is, and this much more.
const FREE_COPYING: usize = 1 << 12;

#[derive(Clone)]
pub struct Nest {
    pub items: Vec<Item>,
    pub tail: Tail,
}

/// What is done for each combination of choices that passes every test.
#[derive(Clone)]
pub struct Tail {
    pub end: End,
    pub needs: Vec<Var>,
    /// The weight of every outcome is multiplied by this.
    pub weight: Natural,
}

#[derive(Clone)]
pub struct Item {
    pub kind: Kind,
    /// The variables of the nest that it mentions.
    pub needs: Vec<Var>,
    pub effort: Effort,
    /// It takes a field that may be there only if the tests before it have passed.
    pub is_guarded: bool,
    /// The list that it goes down, if that is all it does.
    pub walked: Option<Var>,
}

#[derive(Clone)]
pub enum Kind {
    Step(Step),
    Choice(Choice),
    /// Goes on if the atom has this value.
    Test(Atom, bool),
    /// Only a nest that has yet to be scheduled has these.
    Combination(Combination),
}

#[derive(Clone)]
pub struct Choice {
    pub chosen: Var,
    /// The step that makes the multiset, if nothing else needs it.
    pub bag: Option<Step>,
    pub source: Source,
    /// It has been seen to have an outcome, though its weight may not be known.
    pub is_inhabited: bool,
}

/// What is known of the whole program while its nests are rewritten.
pub struct Context<'p> {
    pub variables: &'p mut Variables,
    pub is_plain: bool,
    uses: Uses,
    efforts: Efforts,
    guards: Guards,
    /// How many more steps may be read, so that the pass stays linear.
    fuel: usize,
    /// How many more steps may be copied.
    copying_fuel: usize,
    symbols: &'p Symbols,
    within: Name,
    decisions: &'p mut Vec<Decision>,
}

/// A pass over nests.
pub trait Rewrite {
    type Plan;

    /// Returns nothing if the nest is best left as it is.
    fn plan(nest: Nest, context: &mut Context) -> Option<Self::Plan>;

    /// What the plan runs before its nest, and that nest, so that the nests inside can be rewritten first.
    fn parts(plan: &mut Self::Plan) -> (&mut [Item], &mut Nest);

    fn build(plan: Self::Plan, context: &mut Context) -> Block;
}

/// Rewrites every nest of the program, and returns whether any has changed.
pub fn rewrite<R: Rewrite>(program: &mut Program) -> bool {
    let before = program.decisions.len();
    let size = program.body.size_within(usize::MAX).unwrap_or(0);
    let mut context = Context {
        is_plain: !program.has_outputs,
        uses: Uses::of(&program.body),
        efforts: Efforts::of(program),
        guards: Guards::of(program),
        fuel: FREE_READING + READINGS * size,
        copying_fuel: FREE_COPYING + size,
        symbols: &program.symbols,
        within: "main".into(),
        variables: &mut program.variables,
        decisions: &mut program.decisions,
    };
    context.block::<R>(&mut program.body, false);
    program.decisions.len() > before
}

impl Context<'_> {
    pub fn decide(&mut self, verdict: Verdict) {
        self.decisions.push(Decision { within: self.within.clone(), verdict });
    }

    pub fn origin(&self) -> Name {
        self.within.clone()
    }

    /// Brings what is known up to date with a block that has been given new steps.
    fn learn(&mut self, block: &Block) {
        let size = self.uses.add(block, &[]);
        self.fuel = self.fuel.saturating_sub(size);
        self.efforts.add_block(block, self.variables);
        self.guards.add(block, self.symbols);
    }

    /// `is_in_nest` says that the block goes on with a nest that was left as it is.
    fn block<R: Rewrite>(&mut self, block: &mut Block, is_in_nest: bool) {
        deep(|| {
            let nest = if is_in_nest { None } else { Nest::of(block, self) };
            let bags = usize::from(nest.is_some() && flatten::own_bag(block, &self.uses).is_some());
            let Some(mut plan) = nest.and_then(|nest| R::plan(nest, self)) else {
                return self.inside::<R>(block, is_in_nest);
            };

            block.steps.truncate(block.steps.len() - bags);
            block.end = End::default();
            block.steps.iter_mut().for_each(|step| self.step::<R>(step));
            let (before, nest) = R::parts(&mut plan);
            for step in before.iter_mut().chain(&mut nest.items).filter_map(Item::step_mut) {
                self.step::<R>(step);
            }
            nest.tail.end.blocks_mut().into_iter().for_each(|inner| self.block::<R>(inner, false));

            let mut built = R::build(plan, self);
            block.steps.append(&mut built.steps);
            block.end = take(&mut built.end);
        });
    }

    fn inside<R: Rewrite>(&mut self, block: &mut Block, is_in_nest: bool) {
        block.steps.iter_mut().for_each(|step| self.step::<R>(step));
        let goes_on =
            matches!(block.end, End::For(_)) || is_in_nest && flatten::goes_on(&block.end);
        block.end.blocks_mut().into_iter().for_each(|inner| self.block::<R>(inner, goes_on));
    }

    fn step<R: Rewrite>(&mut self, step: &mut Step) {
        let outer = self.within.clone();
        step.op.for_each_block_within(&outer, |inner, name| {
            self.within = name.clone();
            self.block::<R>(inner, false);
        });
        self.within = outer;
    }
}

impl Item {
    /// An item that a pass has made. It is taken to be cheap.
    pub fn new(kind: Kind, needs: Vec<Var>) -> Item {
        Item { kind, needs, effort: Effort::STEP, is_guarded: false, walked: None }
    }

    /// A choice among a block's outcomes, whose multiset is named `all`.
    pub fn choosing(chosen: Var, all: Var, producer: Block, weight: Option<Natural>) -> Item {
        let bag = Some(Step::new(all, Op::Collect(producer.into())));
        let source = Source::Collected(Atom::Var(all), weight);
        let choice = Choice { chosen, bag, source, is_inhabited: false };
        Item::new(Kind::Choice(choice), Vec::new())
    }

    /// The items that choose a tuple from a block's outcomes, and name its fields.
    pub fn choosing_tuple(
        producer: Block,
        weight: Option<Natural>,
        fields: &[Var],
        variables: &mut Variables,
    ) -> Vec<Item> {
        let all = variables.fresh();
        let chosen = if let [only] = fields { *only } else { variables.fresh() };

        let steps = Step::unpacking(chosen, fields).filter(|_| fields.len() > 1);
        let unpacking = steps.map(|step| Item::new(Kind::Step(step), vec![chosen]));
        [Item::choosing(chosen, all, producer, weight)].into_iter().chain(unpacking).collect()
    }

    pub fn defined(&self) -> &[Var] {
        match &self.kind {
            Kind::Step(step) => &step.results,
            Kind::Choice(choice) => std::slice::from_ref(&choice.chosen),
            Kind::Combination(combination) => std::slice::from_ref(&combination.result),
            Kind::Test(..) => &[],
        }
    }

    /// What it defines, and the name of its own multiset.
    pub fn introduced(&self) -> impl Iterator<Item = &Var> {
        let bag = self.step().filter(|_| self.is_choice());
        self.defined().iter().chain(bag.into_iter().flat_map(|bag| &bag.results))
    }

    pub fn is_choice(&self) -> bool {
        matches!(self.kind, Kind::Choice(_))
    }

    pub fn is_closure(&self) -> bool {
        matches!(&self.kind, Kind::Step(step) if !step.op.lambdas().is_empty())
    }

    /// Is it a choice that can have several outcomes?
    pub fn branches(&self) -> bool {
        matches!(&self.kind, Kind::Choice(choice) if !matches!(choice.source, Source::Ways(_)))
    }

    /// The total weight that it lets through, if that is known.
    pub fn weight(&self) -> Option<Natural> {
        match &self.kind {
            Kind::Choice(choice) => choice.source.weight(),
            Kind::Test(..) => None,
            Kind::Step(_) | Kind::Combination(_) => Some(Natural::ONE),
        }
    }

    pub fn may_fail(&self) -> bool {
        let is_inhabited = matches!(&self.kind, Kind::Choice(choice) if choice.is_inhabited);
        !is_inhabited && self.weight().is_none()
    }

    /// May it run on values that the program would not have given it?
    pub fn is_harmless(&self) -> bool {
        self.effort.is_bounded() && !self.is_guarded
    }

    pub fn step(&self) -> Option<&Step> {
        match &self.kind {
            Kind::Step(step) => Some(step),
            Kind::Choice(choice) => choice.bag.as_ref(),
            Kind::Test(..) | Kind::Combination(_) => None,
        }
    }

    pub fn step_mut(&mut self) -> Option<&mut Step> {
        match &mut self.kind {
            Kind::Step(step) => Some(step),
            Kind::Choice(choice) => choice.bag.as_mut(),
            Kind::Test(..) | Kind::Combination(_) => None,
        }
    }

    /// A combination as the steps that take its terms in their written order, and any other item as it is.
    fn into_steps(self, variables: &mut Variables) -> Vec<Item> {
        let Kind::Combination(combination) = &self.kind else { return vec![self] };
        combination.steps(|_| 0, variables).into_iter().map(|(_, step)| step).collect()
    }

    /// Renames variables that it mentions or defines.
    pub fn rename(&mut self, names: &FxHashMap<Var, Var>) {
        let is_renamed = |var: &Var| names.contains_key(var);
        if !self.needs.iter().chain(self.defined()).any(is_renamed) {
            return;
        }

        let rename = |var: &mut Var| *var = *names.get(var).unwrap_or(var);
        let rename_atom = |atom: &mut Atom| {
            if let Atom::Var(var) = atom {
                rename(var);
            }
        };
        self.needs.iter_mut().chain(&mut self.walked).for_each(rename);
        if let Some(step) = self.step_mut() {
            step.results.iter_mut().for_each(rename);
            step.op.operands_mut().into_iter().for_each(rename_atom);
            step.op.blocks_mut().into_iter().for_each(|block| block.rename(names));
        }
        match &mut self.kind {
            Kind::Choice(choice) => {
                rename(&mut choice.chosen);
                choice.source.operands_mut().into_iter().for_each(rename_atom);
            }
            Kind::Test(condition, _) => rename_atom(condition),
            Kind::Step(_) | Kind::Combination(_) => {}
        }
    }
}

impl Tail {
    /// A tail for a nest that is only to be made a block.
    fn of(end: End) -> Tail {
        Tail { end, needs: Vec::new(), weight: Natural::ONE }
    }

    /// The tail that delivers these variables as one value, and the step that makes it.
    pub fn delivering(fields: &[Var], variables: &mut Variables) -> (Option<Item>, Tail) {
        let (item, outcome) = match *fields {
            [] => (None, Atom::UNIT),
            [only] => (None, Atom::Var(only)),
            _ => {
                let tuple = variables.fresh();
                let op = Op::Tuple(fields.iter().copied().map(Atom::Var).collect());
                let item = Item::new(Kind::Step(Step::new(tuple, op)), fields.into());
                (Some(item), Atom::Var(tuple))
            }
        };
        let needs = outcome.var().into_iter().collect();
        (item, Tail { end: End::returning(outcome), needs, weight: Natural::ONE })
    }
}

impl Nest {
    /// The nest whose outcomes are these variables, as one value.
    pub fn delivering(mut items: Vec<Item>, fields: &[Var], variables: &mut Variables) -> Nest {
        let (tuple, tail) = Tail::delivering(fields, variables);
        items.extend(tuple);
        Nest { items, tail }
    }

    /// One loop inside another, in the order of the items.
    pub fn into_block(self) -> Block {
        let Tail { mut end, weight, .. } = self.tail;
        if !weight.is_one() {
            end = End::Sum(vec![(weight, Block::of(end))]);
        }

        let mut reversed: Vec<Step> = Vec::new();
        let close = |reversed: &mut Vec<Step>, end: End| {
            reversed.reverse();
            Block { steps: take(reversed), end }
        };
        for item in self.items.into_iter().rev() {
            match item.kind {
                Kind::Step(step) => reversed.push(step),
                Kind::Choice(Choice { chosen, bag, source, .. }) => {
                    end = End::for_each(chosen, source, close(&mut reversed, end));
                    reversed.extend(bag);
                }
                Kind::Test(condition, truth) => {
                    let [passed, failed] = [close(&mut reversed, end), Block::default()];
                    let [then, otherwise] = if truth { [passed, failed] } else { [failed, passed] };
                    end = End::If(condition, then.into(), otherwise.into());
                }
                Kind::Combination(_) => unreachable!("scheduling leaves none"),
            }
        }
        close(&mut reversed, end)
    }
}

/// The position of the item that defines each variable.
pub fn definers(items: &[Item]) -> FxHashMap<Var, usize> {
    let defined = items.iter().enumerate();
    defined.flat_map(|(at, item)| item.defined().iter().map(move |&var| (var, at))).collect()
}

/// The position of the last item that needs each variable. The tail comes after them all.
fn last_uses(nest: &Nest) -> FxHashMap<Var, usize> {
    let needs = nest.items.iter().map(|item| &item.needs).chain([&nest.tail.needs]).enumerate();
    needs.flat_map(|(at, needs)| needs.iter().map(move |&var| (var, at))).collect()
}
