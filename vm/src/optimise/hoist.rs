//! Moves a step out of the loops that it does not depend on.
//!
//! Steps are pure, so this changes only how often they run. A loop over outcomes always runs at least
//! once. A `fold` may not, and from that only steps of bounded cost are moved.

use crate::ir::*;
use addc_support::deep;
use std::mem::take;
use std::rc::Rc;

/// A step crosses at most this many loops, so that the pass stays linear.
const FURTHEST: usize = 64;

pub fn hoist(program: &mut Program) {
    let homes = vec![0; program.variables.count()];
    Hoister { levels: Vec::new(), homes, clock: 0 }.block(&mut program.body, Runs::Perhaps, &[]);
}

/// How often a block runs, each time that the block around it does.
#[derive(Clone, Copy, PartialEq)]
enum Runs {
    AtLeastOnce,
    AnyNumberOfTimes,
    /// A branch or a function, which nothing leaves.
    Perhaps,
}

struct Level {
    runs: Runs,
    steps: Vec<Step>,
    /// When a variable of this level was last used.
    used_at: u64,
}

struct Hoister {
    /// The enclosing blocks, outermost first.
    levels: Vec<Level>,
    /// The level at which each variable is defined.
    homes: Vec<u32>,
    clock: u64,
}

impl Hoister {
    fn block(&mut self, block: &mut Block, runs: Runs, parameters: &[Var]) {
        self.settle(parameters, self.levels.len());
        self.levels.push(Level { runs, steps: Vec::new(), used_at: 0 });
        deep(|| {
            take(&mut block.steps).into_iter().for_each(|step| self.step(step));
            self.note_uses(&block.end.operands());
            match &mut block.end {
                End::For(each) => {
                    let each = Rc::make_mut(each);
                    self.block(&mut each.body, Runs::AtLeastOnce, &[each.chosen]);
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
        match &mut step.op {
            Op::Fold(fold) => {
                let fold = Rc::make_mut(fold);
                let runs = if matches!(fold.times, Atom::Int(1..)) {
                    Runs::AtLeastOnce
                } else {
                    Runs::AnyNumberOfTimes
                };
                self.block(&mut fold.body, runs, &[&fold.state[..], &[fold.index]].concat());
            }
            Op::Lambda(lambda) => {
                let lambda = Rc::make_mut(lambda);
                let parameters: Vars = lambda.parameters.iter().map(|(var, _)| *var).collect();
                self.block(&mut lambda.body, Runs::Perhaps, &parameters);
            }
            Op::Collect(block) => self.block(Rc::make_mut(block), Runs::AtLeastOnce, &[]),
            op => {
                op.blocks_mut().into_iter().for_each(|inner| self.block(inner, Runs::Perhaps, &[]))
            }
        }
        let is_cheap = match step.op {
            Op::Binary(Operator::Mul, left, right) => left.var().is_none() || right.var().is_none(),
            Op::Binary(..) | Op::Tuple(_) | Op::Field(..) | Op::Lambda(_) => true,
            _ => false,
        };
        let may_leave = |level: &&Level| {
            level.used_at < started
                && (level.runs == Runs::AtLeastOnce
                    || level.runs == Runs::AnyNumberOfTimes && is_cheap)
        };
        let home = self.levels.len()
            - 1
            - self.levels.iter().rev().take(FURTHEST).take_while(may_leave).count();
        self.settle(&step.results, home);
        self.levels[home].steps.push(step);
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
