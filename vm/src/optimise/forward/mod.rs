//! Runs a tail recursion that chooses in rounds, with all its states in one bag.
//!
//! In `walk n x = if n == 0 then x else walk (n - 1) (x + step)`, the run would share a bag of outcomes
//! for each pair of arguments. But `n` is a *clock*: it is the same on every path of one length. So the
//! states can go forward together and merge after each round, as they do in `iterate`:
//!
//! ```text
//! rounds n earlier =
//!   if n > 0 then rounds (n - 1) (\_. for x in earlier () do x + step)
//!   else for x in earlier () do walk n x
//! ```
//!
//! `rounds` may hand over to the function itself at any point. It only makes closures, so it runs no
//! call that the program would not have run. Where functions call each other, a round goes once
//! through all of them.

mod cycles;
mod rounds;
mod shape;

use super::accumulators::has_one_state_besides_total;
use super::copy::add_step;
use super::lists::{Lists, mentions};
use crate::ir::*;
use addc_support::Name;
use rustc_hash::FxHashMap;
use shape::Shape;
use std::mem::take;

/// A larger nest of choices stays around the call.
const LARGEST_MOVED: usize = 200;

pub fn go_forward(program: &mut Program) -> bool {
    let mut runners = Runners::of(program);
    if runners.0.is_empty() {
        return false;
    }
    let Program { body, variables, decisions, .. } = program;
    body.bottom_up_within(&"main".into(), &mut |block, within| {
        runners.redirect(block, within, variables);
        runners.take_in_choices(block);
    });
    // They are defined last, since their own calls of the functions must stay as they are.
    body.bottom_up(&mut |block| runners.define(block, variables, decisions));
    runners.0.values().any(|runner| runner.is_called)
}

/// What runs a function in rounds.
struct Runner {
    name: Var,
    shape: Shape,
    is_called: bool,
    /// Present for a member of a group.
    cycle: Option<Cycle>,
}

struct Cycle {
    once_round: Lambda,
    /// The members, whose calls of each other stay as they are.
    members: Vec<Name>,
}

/// By the names of the functions.
struct Runners(FxHashMap<Var, Runner>);

impl Runner {
    /// For the function that is one of a step's results.
    fn of(
        step: &Step,
        position: usize,
        lists: &[Lists],
        variables: &mut Variables,
    ) -> Option<Runner> {
        let (shape, cycle) = match &step.op {
            Op::Lambda(lambda) if has_one_state_besides_total(lambda) => return None,
            Op::Lambda(lambda) => (Shape::of(lambda, lists)?, None),
            Op::Group(group) => {
                let once_round = cycles::once_round(&step.results, group, position, variables)?;
                let members = group.iter().map(|member| member.origin.clone()).collect();
                (Shape::of(&once_round, lists)?, Some(Cycle { once_round, members }))
            }
            _ => return None,
        };
        Some(Runner { name: variables.fresh(), shape, is_called: false, cycle })
    }
}

impl Runners {
    fn of(program: &mut Program) -> Runners {
        let lists = Lists::of(program);
        let mut runners = FxHashMap::default();
        let Program { body, variables, .. } = program;
        body.all(|block| {
            for step in &block.steps {
                for (position, &function) in step.results.iter().enumerate() {
                    let runner = Runner::of(step, position, &lists, variables);
                    runners.extend(runner.map(|runner| (function, runner)));
                }
            }
            true
        });
        Runners(runners)
    }

    fn define(&self, block: &mut Block, variables: &mut Variables, decisions: &mut Vec<Decision>) {
        for position in (0..block.steps.len()).rev() {
            let Step { results, op } = &block.steps[position];
            let mut definitions = Vec::new();
            for (function, lambda) in results.iter().zip(op.lambdas()) {
                let Some(Runner { name, shape, is_called: true, cycle }) = self.0.get(function)
                else {
                    continue;
                };
                decisions
                    .push(Decision { within: shape.origin.clone(), verdict: Verdict::InRounds });
                let lambda = cycle.as_ref().map_or(lambda, |cycle| &cycle.once_round);
                let runner = rounds::runner(Atom::Var(*function), lambda, shape, variables);
                definitions.push(Step::new(*name, Op::Lambda(runner.into())));
            }
            block.steps.splice(position + 1..position + 1, definitions);
        }
    }

    /// Sends the call that a block ends with to the runner, with a thunk for the first state.
    fn redirect(&mut self, block: &mut Block, within: &Name, variables: &mut Variables) {
        let End::Spread(Atom::Var(callee), arguments) = &block.end else { return };
        let Some(Runner { name, shape, is_called, cycle }) = self.0.get_mut(callee) else { return };
        let is_recursive = cycle.as_ref().is_some_and(|cycle| cycle.members.contains(within));
        if is_recursive || !shape.suits(arguments) {
            return;
        }
        *is_called = true;
        let start = rounds::state_of(shape, arguments, variables);
        let thunk = rounds::thunk(shape, start, variables);
        let mut arguments: Atoms = shape.common(arguments);
        arguments.push(add_step(&mut block.steps, thunk, variables));
        block.end = End::Spread(Atom::Var(*name), arguments);
    }

    /// If a choice or a test only leads to such a call, it goes into the thunk. Then all the states
    /// that the function may start from go forward together.
    fn take_in_choices(&self, block: &mut Block) -> Option<()> {
        let inner = sole_continuation(&block.end)?;
        let End::Spread(callee, arguments) = &inner.end else { return None };
        let (thunk, common) = arguments.split_last()?;
        let is_bound_here = |var: Var| {
            matches!(&block.end, End::For(each) if each.chosen == var)
                || inner.steps.iter().any(|step| step.results.contains(&var))
        };
        // The runner will be defined where its function is.
        let (&function, _) = self.0.iter().find(|(_, runner)| Atom::Var(runner.name) == *callee)?;
        let can_move = !is_bound_here(function)
            && inner.steps.last().is_some_and(|last| Atom::Var(last.results[0]) == *thunk)
            && !common.iter().filter_map(|atom| atom.var()).any(is_bound_here);
        inner.size_within(LARGEST_MOVED).filter(|_| can_move)?;
        let is_last_bag_its_own = is_last_bag_only_looped_over(block);

        let mut nest = Block::of(take(&mut block.end));
        let inner = nest.end.blocks_mut().into_iter().find(|inner| !inner.fails())?;
        let mut thunk = inner.steps.pop()?;
        let start = &mut thunk.op.lambdas_mut()[0].body;
        inner.steps.append(&mut start.steps);
        block.end = std::mem::replace(&mut inner.end, take(&mut start.end));

        if is_last_bag_its_own {
            nest.steps.extend(block.steps.pop());
        }
        *start = nest;
        block.steps.push(thunk);
        Some(())
    }
}

/// The one block that a loop or a test goes on with.
fn sole_continuation(end: &End) -> Option<&Block> {
    match end {
        End::For(each) => Some(&each.body),
        End::If(_, then, otherwise) if otherwise.fails() => Some(then),
        End::If(_, then, otherwise) if then.fails() => Some(otherwise),
        _ => None,
    }
}

/// Such a bag must stay next to its loop, or it could not be streamed.
fn is_last_bag_only_looped_over(block: &Block) -> bool {
    let (Some(Step { results, op: Op::Collect(_) }), End::For(each)) =
        (block.steps.last(), &block.end)
    else {
        return false;
    };
    each.source.operands()[..] == [Atom::Var(results[0])] && mentions(&each.body, results[0]) == 0
}
