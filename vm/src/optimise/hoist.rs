//! Moves a step out of the loops that it does not depend on.
//!
//! Steps are pure, so this changes only how often they run. But a step whose cost has no bound may
//! leave only a loop that is sure to run. From a `fold` that is not, it goes just outside, behind a test.
//!
//! A multiset that stays next to its loop need never be made. So one leaves only to get out of a loop,
//! and only in a plain program. Elsewhere it may be of any size, and the run decides whether to keep it.

use crate::ir::*;
use addc_support::deep;
use std::mem::take;
use std::rc::Rc;

/// A step crosses at most this many levels, so that the pass stays linear.
const FURTHEST: usize = 128;

pub fn hoist(program: &mut Program) -> bool {
    let homes = vec![0; program.variables.count()];
    let mut hoister = Hoister {
        levels: Vec::new(),
        homes,
        clock: 0,
        variables: &mut program.variables,
        is_plain: !program.has_outputs,
        changed: false,
    };
    hoister.block(&mut program.body, Runs::Perhaps, &[]);
    hoister.changed
}

/// How often a block runs, each time that the block around it does.
#[derive(Clone, Copy, PartialEq)]
enum Runs {
    AtLeastOnce,
    /// A loop that may not run, or the place just outside such a `fold`. Only cheap steps leave it.
    IfTheLoopDoes,
    /// A branch or a function, which nothing leaves.
    Perhaps,
}

struct Level {
    runs: Runs,
    is_loop: bool,
    steps: Vec<Step>,
    /// When a variable of this level was last used.
    used_at: u64,
}

struct Hoister<'p> {
    /// The enclosing blocks, outermost first.
    levels: Vec<Level>,
    /// The level at which each variable is defined.
    homes: Vec<u32>,
    clock: u64,
    variables: &'p mut Variables,
    is_plain: bool,
    changed: bool,
}

impl Hoister<'_> {
    fn block(&mut self, block: &mut Block, runs: Runs, parameters: &[Var]) {
        self.settle(parameters, self.levels.len());
        self.levels.push(Level {
            runs,
            is_loop: !parameters.is_empty(),
            steps: Vec::new(),
            used_at: 0,
        });
        deep(|| {
            take(&mut block.steps).into_iter().for_each(|step| self.step(step));
            self.note_uses(&block.end.operands());
            match &mut block.end {
                End::For(each) => {
                    let each = Rc::make_mut(each);
                    let is_sure = self.is_plain || each.source.weight().is_some();
                    let runs = if is_sure { Runs::AtLeastOnce } else { Runs::IfTheLoopDoes };
                    self.block(&mut each.body, runs, &[each.chosen]);
                }
                // Leaving a summand gains nothing, unless a loop is around the sum.
                End::Sum(summands) if summands.len() <= 8 && runs != Runs::Perhaps => {
                    summands
                        .iter_mut()
                        .for_each(|(_, summand)| self.block(summand, Runs::AtLeastOnce, &[]));
                }
                end => end
                    .blocks_mut()
                    .into_iter()
                    .for_each(|inner| self.block(inner, Runs::Perhaps, &[])),
            }
        });
        block.steps = self.levels.pop().expect("it was pushed above").steps;
    }

    fn step(&mut self, mut step: Step) {
        self.clock += 1;
        let started = self.clock;
        self.note_uses(&step.op.operands());
        let mut test = None;
        match &mut step.op {
            Op::Fold(fold) => {
                let before = self.fold(Rc::make_mut(fold));
                if !before.is_empty() {
                    let (times, start) = (fold.times, fold.start.clone());
                    test = Some(self.guard(&mut step, before, times, start));
                }
            }
            Op::Lambda(_) | Op::Group(_) => {
                for lambda in step.op.lambdas_mut() {
                    let bound = lambda.bound();
                    self.block(&mut lambda.body, Runs::Perhaps, &bound);
                }
            }
            Op::Collect(block) | Op::Summarise(_, block) => {
                self.block(Rc::make_mut(block), Runs::AtLeastOnce, &[])
            }
            op => {
                op.blocks_mut().into_iter().for_each(|inner| self.block(inner, Runs::Perhaps, &[]))
            }
        }
        let is_cheap = match step.op {
            Op::Binary(Operator::Mul, left, right) => left.var().is_none() || right.var().is_none(),
            Op::Binary(..) | Op::Tuple(_) | Op::Construct(..) | Op::Field(..) | Op::Lambda(_) => {
                true
            }
            _ => false,
        };
        let may_leave = |level: &&Level| {
            level.used_at < started
                && (level.runs == Runs::AtLeastOnce
                    || level.runs == Runs::IfTheLoopDoes && is_cheap)
        };
        let left = self.levels.iter().rev().take(FURTHEST).take_while(may_leave);
        let levels_left = match step.op {
            Op::Collect(_) if !self.is_plain || !left.clone().any(|level| level.is_loop) => 0,
            _ => left.count(),
        };
        let home = self.levels.len() - 1 - levels_left;
        self.changed |= levels_left > 0;
        self.settle(&step.results, home);
        self.levels[home].steps.extend(test.into_iter().chain([step]));
    }

    /// Returns the steps that left the loop, but must not run unless it does.
    fn fold(&mut self, fold: &mut Fold) -> Vec<Step> {
        let is_sure = matches!(fold.times, Atom::Int(1..));
        let runs = if is_sure { Runs::AtLeastOnce } else { Runs::IfTheLoopDoes };
        self.levels.push(Level { runs, is_loop: false, steps: Vec::new(), used_at: 0 });
        self.block(&mut fold.body, Runs::AtLeastOnce, &[&fold.state[..], &[fold.index]].concat());
        self.levels.pop().expect("it was pushed above").steps
    }

    /// Makes a loop `if 0 < times then (before; loop) else start`, and returns the step that tests.
    fn guard(&mut self, step: &mut Step, mut before: Vec<Step>, times: Atom, start: Atoms) -> Step {
        let will_run = self.variables.fresh();
        let results: Vars = step.results.iter().map(|_| self.variables.fresh()).collect();
        let end = End::Return(results.iter().copied().map(Atom::Var).collect());
        before.push(Step { results, op: step.op.clone() });
        let [then, otherwise] = [Block { steps: before, end }, Block::of(End::Return(start))];
        step.op = Op::If(Atom::Var(will_run), then.into(), otherwise.into());
        Step::new(will_run, Op::Binary(Operator::Lt, Atom::Int(0), times))
    }

    fn settle(&mut self, variables: &[Var], level: usize) {
        variables.iter().for_each(|var| self.homes[var.index()] = level as u32);
    }

    fn note_uses(&mut self, operands: &[Atom]) {
        for var in operands.iter().filter_map(|operand| operand.var()) {
            self.levels[self.homes[var.index()] as usize].used_at = self.clock;
        }
    }
}
