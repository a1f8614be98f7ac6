//! Marks the places where the run is to try merging and sharing.
//!
//! - `for x in collect(P)` becomes a loop over `P` itself, with a tally between them that steps aside
//!   if the outcomes do not merge. So a search streams, and a chain of `let`s costs its states.
//! - A computation that may come again with the same operands becomes a thunk, which is looked up
//!   before it is run. So a recursion that chooses costs its distinct arguments.
//!
//! Neither changes what is computed, and both stop costing much where they do not pay. So this pass
//! need only leave out the places where they cannot.

use super::copy::ending_with;
use super::recursion::{
    called_for_any_count, calls_on_a_path, changing_parameters, only_goes_through,
};
use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::{Name, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;
use std::rc::Rc;

/// A block that is larger than this is taken to be costly without a closer look.
const LARGEST_SEARCHED: usize = 200;

pub fn plan(program: &mut Program) -> bool {
    let before = program.decisions.len();
    let mut planner = Planner {
        uses: Uses::of(&program.body),
        is_plain: !program.has_outputs,
        callees: FxHashMap::default(),
        closed: FxHashSet::default(),
        constants: FxHashSet::default(),
        outline: outline(&program.body),
        depths: FxHashMap::default(),
        passes: FxHashSet::default(),
        fleeting: FxHashSet::default(),
        tabled: if program.body.has_chance() {
            called_for_any_count(&program.body)
        } else {
            FxHashSet::default()
        },
        recalled: FxHashSet::default(),
        within: "main".into(),
        variables: &mut program.variables,
        decisions: &mut program.decisions,
    };
    planner.block(&mut program.body, Place::default());
    program.decisions.len() > before
}

struct Planner<'p> {
    uses: Uses,
    is_plain: bool,
    callees: FxHashMap<Var, Callee>,
    /// The variables that have the same value throughout the run.
    closed: FxHashSet<Var>,
    /// Those of them that are data, and need no computing.
    constants: FxHashSet<Var>,
    /// What the outline holds directly. A function that nothing else mentions is an output, and runs once.
    outline: FxHashSet<Var>,
    /// The number of loops around each variable that is inside any.
    depths: FxHashMap<Var, u32>,
    /// The functions that go down a list once, and deliver its parts without any further work.
    passes: FxHashSet<Atom>,
    /// The values that are likely to be new each time that the code around them runs.
    fleeting: FxHashSet<Atom>,
    /// The recursions whose calls may be inner calls of others, by the names that they have for themselves.
    tabled: FxHashSet<Atom>,
    /// The decks that are looked up, and the values that follow from nothing else.
    recalled: FxHashSet<Atom>,
    within: Name,
    variables: &'p mut Variables,
    decisions: &'p mut Vec<Decision>,
}

#[derive(Clone, Copy, PartialEq)]
enum Callee {
    Function,
    /// A function whose body the planner is in, and which calls itself at most once in each call.
    LinearRecursion,
    BranchingRecursion,
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// The number of loops around it, in any function.
    depth: u32,
    /// Some of those are inside the nearest function or thunk.
    is_in_loop: bool,
    is_in_function: bool,
    /// A thunk is nearer than any function.
    is_in_thunk: bool,
    /// Its outcomes are all those of a recursive function.
    is_whole_recursion: bool,
    /// It is all the code of a thunk.
    is_whole_thunk: bool,
}

impl Place {
    fn part(self) -> Place {
        Place { is_whole_recursion: false, is_whole_thunk: false, ..self }
    }

    fn in_loop(self) -> Place {
        Place { depth: self.depth + 1, is_in_loop: true, ..self.part() }
    }

    fn in_thunk(self) -> Place {
        Place { is_in_loop: false, is_in_thunk: true, is_whole_thunk: true, ..self.part() }
    }

    /// Why what is here may run again, unless a thunk around it would see that too.
    fn repetition(self) -> Option<Repetition> {
        let is_recalled = self.is_in_function && !self.is_in_thunk;
        self.is_in_loop
            .then_some(Repetition::InLoop)
            .or(is_recalled.then_some(Repetition::InFunction))
    }
}

impl Planner<'_> {
    fn block(&mut self, block: &mut Block, place: Place) {
        self.stream(block);
        self.summarise_branches_apart(block);
        let place =
            Place { is_whole_thunk: place.is_whole_thunk && block.steps.is_empty(), ..place };
        deep(|| {
            block.steps.iter_mut().for_each(|step| self.step(step, place.part()));
            self.end(&mut block.end, place);
        });
    }

    /// Makes a loop take its outcomes as they come, if nothing else needs their multiset.
    fn stream(&mut self, block: &mut Block) {
        let Some((_, all, position)) = block.loop_over_own_bag() else { return };
        let Op::Collect(producer) = &block.steps[position].op else { return };
        if !self.uses.get(all).is_once() || self.is_made_at_once(producer) {
            return;
        }
        let Op::Collect(producer) = block.steps.remove(position).op else { unreachable!() };
        let End::For(each) = &mut block.end else { unreachable!() };
        let (source, verdict) = if self.is_recursive_call(&producer) && only_wraps(each) {
            (Source::Passed(producer), Verdict::Passed)
        } else {
            (Source::Merged(producer), Verdict::Merged)
        };
        Rc::make_mut(each).source = source;
        self.decide(verdict);
    }

    /// Turns the summary of a conditional into a conditional of summaries. Each is then looked up by only
    /// what its own branch needs.
    fn summarise_branches_apart(&mut self, block: &mut Block) {
        for mut step in take(&mut block.steps) {
            if matches!(step.op, Op::Summarise(Summary::Deck, _)) {
                self.recalled.insert(Atom::Var(step.results[0]));
            }
            if let Op::Summarise(summary, inner) = &step.op
                && let End::If(condition, then, otherwise) = &inner.end
                && inner
                    .steps
                    .iter()
                    .all(|test| matches!(test.op, Op::Binary(..) | Op::Field(..) | Op::Inspect(..)))
            {
                let [then, otherwise] = [then, otherwise].map(|branch| {
                    let apart = ending_with(
                        Vec::new(),
                        Op::Summarise(*summary, branch.clone()),
                        self.variables,
                    );
                    self.uses.add(&apart, &[]);
                    Rc::new(apart)
                });
                block.steps.extend_from_slice(&inner.steps);
                step.op = Op::If(*condition, then, otherwise);
            }
            block.steps.push(step);
        }
    }

    fn is_recursive_call(&self, producer: &Block) -> bool {
        let End::Spread(callee, _) = producer.end else { return false };
        matches!(self.callee(callee), Some(Callee::LinearRecursion | Callee::BranchingRecursion))
    }

    /// Is it a table of constants, or a pair? Neither needs a tally.
    fn is_made_at_once(&self, producer: &Block) -> bool {
        let End::Sum(summands) = &producer.end else { return false };
        let is_constant =
            |block: &Block| block.as_atom().is_some_and(|atom| self.is_constant(atom));
        let is_single =
            |(count, block): &(Natural, Block)| count.is_one() && block.returned().len() == 1;
        let is_pair = self.is_plain && summands.len() == 2 && summands.iter().all(is_single);
        is_pair || summands.iter().all(|(_, summand)| is_constant(summand))
    }

    fn step(&mut self, step: &mut Step, place: Place) {
        if !self.uses.is_live(step) {
            return;
        }
        let repetition = self.repetition_of_value(&step.op, place);
        self.define(step, place);
        match &mut step.op {
            Op::Lambda(lambda) => {
                let itself = lambda.itself;
                let name = step.results[0];
                self.passes.extend(only_goes_through(lambda).then_some(Atom::Var(name)));
                let is_output = self.outline.contains(&name) && self.uses.get(name).is_once();
                let place = Place { is_in_function: !is_output, ..place };
                self.function(Rc::make_mut(lambda), itself.as_slice(), place);
                if lambda.purpose != Purpose::Continuation {
                    self.callees.insert(step.results[0], Callee::Function);
                }
            }
            Op::Group(members) => {
                for member in Rc::make_mut(members) {
                    self.function(member, &step.results, Place { is_in_function: true, ..place });
                }
                self.callees.extend(step.results.iter().map(|&member| (member, Callee::Function)));
            }
            Op::Fold(fold) => {
                let Fold { index, state, body, .. } = Rc::make_mut(fold);
                self.settle(state.iter().chain([&*index]), place.in_loop());
                self.block(body, place.in_loop());
            }
            Op::Delay(name, body) => {
                let outer = std::mem::replace(&mut self.within, name.clone());
                self.block(Rc::make_mut(body), Place::default());
                self.within = outer;
            }
            op => {
                let inner = if repetition.is_some() { place.in_thunk() } else { place };
                op.blocks_mut().into_iter().for_each(|block| self.block(block, inner));
            }
        }

        if let Some(reason) = repetition {
            let result = self.variables.fresh();
            let steps = vec![Step::new(result, step.op.clone())];
            step.op = Op::Cached(Block { steps, end: End::returning(Atom::Var(result)) }.into());
            self.decide(Verdict::Shared(reason));
        }
    }

    fn define(&mut self, step: &Step, place: Place) {
        self.settle(&step.results, place);
        if self.follows_from_recalled(&step.op) {
            self.recalled.insert(Atom::Var(step.results[0]));
        }
        let is_closed = match step.op {
            _ if !place.is_in_function && place.depth == 0 => true,
            Op::Tuple(_) | Op::Construct(..) | Op::Call(..) | Op::Force(_) => {
                self.is_closed(&step.op)
            }
            _ => false,
        };
        if is_closed {
            self.closed.extend(&step.results);
        } else if self.is_fleeting(&step.op) {
            self.fleeting.extend(step.results.iter().copied().map(Atom::Var));
        }
        if let Op::Tuple(fields) | Op::Construct(_, fields) = &step.op
            && fields.iter().all(|&field| self.is_constant(field))
        {
            self.constants.extend(&step.results);
        }
    }

    fn is_fleeting(&self, op: &Op) -> bool {
        match op {
            Op::Call(..) | Op::Construct(..) | Op::Fold(_) => true,
            Op::Field(whole, _) => self.fleeting.contains(whole),
            _ => false,
        }
    }

    fn function(&mut self, lambda: &mut Lambda, group: &[Var], outside: Place) {
        let is_linear = group.is_empty() || calls_on_a_path(&lambda.body, group) <= 1;
        let callee = if is_linear { Callee::LinearRecursion } else { Callee::BranchingRecursion };
        self.callees.extend(group.iter().map(|&member| (member, callee)));

        self.fleeting.extend(changing_parameters(lambda));

        let place = Place {
            depth: outside.depth,
            is_in_function: outside.is_in_function,
            is_whole_recursion: !group.is_empty(),
            ..Place::default()
        };
        let outer = std::mem::replace(&mut self.within, lambda.origin.clone());
        self.block(&mut lambda.body, place);
        self.within = outer;
    }

    fn end(&mut self, end: &mut End, place: Place) {
        match end {
            // Looking a new list up takes longer than going through it.
            End::Spread(callee, arguments)
                if self.passes.contains(callee)
                    && arguments.iter().any(|list| self.fleeting.contains(list)) => {}
            End::Spread(callee, _) => {
                if let Some(reason) = self.repetition_of_call(*callee, place) {
                    *end = End::Shared(Block::of(take(end)).into());
                    self.decide(Verdict::Shared(reason));
                }
            }
            End::For(each) => {
                let For { chosen, source, body } = Rc::make_mut(each);
                if let Some(producer) = source.producer_mut() {
                    self.producer(producer, place.part());
                }
                let inner =
                    if matches!(source, Source::Ways(_)) { place.part() } else { place.in_loop() };
                self.settle([&*chosen], inner);
                self.fleeting.insert(Atom::Var(*chosen));
                self.block(body, inner);
            }
            _ => {
                let inner = if matches!(end, End::If(..)) {
                    Place { is_whole_thunk: false, ..place }
                } else {
                    place.part()
                };
                end.blocks_mut().into_iter().for_each(|block| self.block(block, inner));
            }
        }
    }

    fn producer(&mut self, producer: &mut Block, place: Place) {
        let is_call = producer.steps.is_empty() && matches!(producer.end, End::Spread(..));
        let repetition = place.repetition().filter(|_| !is_call && self.is_worth_keeping(producer));
        let Some(reason) = repetition else { return self.block(producer, place) };
        self.block(producer, place.in_thunk());
        *producer = Block::of(End::Shared(take(producer).into()));
        self.decide(Verdict::Shared(reason));
    }

    /// Does it take more work than to go through its outcomes, and is it no link in a plain chain of calls?
    fn is_worth_keeping(&self, producer: &Block) -> bool {
        if producer.size_within(LARGEST_SEARCHED).is_none() {
            return true;
        }
        let mut work = 0;
        let is_no_link = producer.all(|block| {
            let is_loop =
                |step: &&Step| matches!(step.op, Op::Fold(_) | Op::Summarise(..) | Op::Job(..));
            work += 2 * (block.calls().count() + block.steps.iter().filter(is_loop).count());
            work += usize::from(matches!(block.end, End::For(_)));
            block.calls().all(|(callee, _)| self.callee(callee) != Some(Callee::LinearRecursion))
        });
        is_no_link && work >= 2
    }

    fn repetition_of_call(&self, callee: Atom, place: Place) -> Option<Repetition> {
        match self.callee(callee)? {
            _ if place.is_whole_thunk => None,
            Callee::LinearRecursion => {
                let is_tabled = !place.is_whole_recursion && self.tabled.contains(&callee);
                is_tabled.then_some(Repetition::SeveralCounts)
            }
            // Such a call is a loop, and must stay one.
            Callee::BranchingRecursion if place.is_whole_recursion => None,
            Callee::BranchingRecursion => Some(Repetition::BranchingRecursion),
            Callee::Function => {
                let has_other_callers = !self.uses.get(callee.var()?).is_called_once();
                place.repetition().or(has_other_callers.then_some(Repetition::SeveralCallers))
            }
        }
    }

    /// In a plain program, hoisting has done all that can be done for a value.
    fn repetition_of_value(&self, op: &Op, place: Place) -> Option<Repetition> {
        if self.is_plain || !place.is_in_function && !place.is_in_loop {
            return None;
        }
        let is_outside = |atom: &Atom| {
            atom.var()
                .is_none_or(|var| self.depths.get(&var).is_none_or(|&depth| depth < place.depth))
        };
        match op {
            Op::Summarise(..) | Op::Job(..) => place.repetition().or(Some(Repetition::InFunction)),
            Op::Call(..) if self.is_closed(op) => Some(Repetition::Closed),
            Op::Call(..) if place.is_in_loop && op.operands().iter().all(is_outside) => {
                Some(Repetition::Invariant)
            }
            Op::Call(..) if self.follows_from_recalled(op) => Some(Repetition::OnSharedDeck),
            _ => None,
        }
    }

    fn follows_from_recalled(&self, op: &Op) -> bool {
        let inputs = match op {
            Op::Call(callee, arguments) if self.callee(*callee) == Some(Callee::Function) => {
                arguments.clone()
            }
            Op::Binary(..) => op.operands(),
            _ => return false,
        };
        let mut variables = inputs.iter().filter(|&&input| !self.is_constant(input)).peekable();
        variables.peek().is_some() && variables.all(|input| self.recalled.contains(input))
    }

    fn is_closed(&self, op: &Op) -> bool {
        op.operands().iter().all(|atom| atom.var().is_none_or(|var| self.closed.contains(&var)))
    }

    fn is_constant(&self, atom: Atom) -> bool {
        atom.var().is_none_or(|var| self.constants.contains(&var))
    }

    fn callee(&self, atom: Atom) -> Option<Callee> {
        self.callees.get(&atom.var()?).copied()
    }

    fn settle<'v>(&mut self, variables: impl IntoIterator<Item = &'v Var>, place: Place) {
        if place.depth > 0 {
            self.depths.extend(variables.into_iter().map(|&var| (var, place.depth)));
        }
    }

    fn decide(&mut self, verdict: Verdict) {
        self.decisions.push(Decision { within: self.within.clone(), verdict });
    }
}

/// The variables that the outline holds directly.
pub(crate) fn outline(body: &Block) -> FxHashSet<Var> {
    let mut held: FxHashSet<Var> = body.returned().iter().filter_map(|atom| atom.var()).collect();
    for step in body.steps.iter().rev() {
        if let Op::Tuple(fields) | Op::Construct(_, fields) = &step.op
            && held.contains(&step.results[0])
        {
            held.extend(fields.iter().filter_map(|field| field.var()));
        }
    }
    held
}

/// Does the loop only put each outcome in constructors, as in `y :: insert x ys`? Outcomes that are
/// equal before it are equal after it, so they can as well merge there.
fn only_wraps(each: &For) -> bool {
    let mut wrapped = Atom::Var(each.chosen);
    for step in &each.body.steps {
        match &step.op {
            Op::Construct(_, fields) | Op::Tuple(fields) if fields.contains(&wrapped) => {
                wrapped = Atom::Var(step.results[0]);
            }
            Op::Construct(..) | Op::Tuple(_) => {}
            _ => return false,
        }
    }
    !each.is_identity() && each.body.returned() == [wrapped]
}
