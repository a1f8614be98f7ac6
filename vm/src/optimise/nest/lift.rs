//! Takes arithmetic out of the branches of an `if`, so that a nest can do it early.
//!
//! In `if a > 5 then a + b + c + d else 0`, the branch needs every die. With the sum lifted out of it, it
//! needs two values, and the dice can go one by one.

use crate::ir::*;
use crate::optimise::effort::Efforts;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Fewer operations on two variables than this could hardly let a choice go.
const FEWEST_JOINS: usize = 3;
/// Branches inside branches are searched this deep.
const DEEPEST: usize = 4;

/// Moves steps from both branches to `lifted`.
pub fn lift(branches: [&mut Rc<Block>; 2], efforts: &Efforts, lifted: &mut Vec<Step>) {
    let mut lifter = Lifter { efforts, lifted, staying: FxHashSet::default() };
    branches.into_iter().for_each(|branch| lifter.branch(branch, DEEPEST));
}

struct Lifter<'l> {
    efforts: &'l Efforts,
    lifted: &'l mut Vec<Step>,
    /// The variables that are still defined inside a branch.
    staying: FxHashSet<Var>,
}

impl Lifter<'_> {
    fn branch(&mut self, branch: &mut Rc<Block>, depth: usize) {
        if depth == 0 || !has_joins(branch, depth) {
            return;
        }
        let branch = Rc::make_mut(branch);
        for mut step in std::mem::take(&mut branch.steps) {
            if self.can_leave(&step) {
                self.lifted.push(step);
                continue;
            }
            if let Op::If(_, then, otherwise) = &mut step.op {
                [then, otherwise].into_iter().for_each(|inner| self.branch(inner, depth - 1));
            }
            self.staying.extend(step.results.iter().copied());
            branch.steps.push(step);
        }
        if let End::If(_, then, otherwise) = &mut branch.end {
            [then, otherwise].into_iter().for_each(|inner| self.branch(inner, depth - 1));
        }
    }

    fn can_leave(&self, step: &Step) -> bool {
        let stays = |operand: Atom| operand.var().is_some_and(|var| self.staying.contains(&var));
        is_arithmetic(&step.op)
            && self.efforts.step(step).is_cheap()
            && !step.op.operands().into_iter().any(stays)
    }
}

fn has_joins(branch: &Block, depth: usize) -> bool {
    let is_join = |step: &&Step| {
        is_arithmetic(&step.op) && matches!(step.op, Op::Binary(_, Atom::Var(_), Atom::Var(_)))
    };
    let ifs = branch.steps.iter().filter(|step| matches!(step.op, Op::If(..)));
    let last = matches!(branch.end, End::If(..)).then(|| branch.end.blocks());
    let mut inner = ifs.map(|step| step.op.blocks()).chain(last).flatten();
    branch.steps.iter().filter(is_join).count() >= FEWEST_JOINS
        || depth > 1 && inner.any(|block| has_joins(block, depth - 1))
}

fn is_arithmetic(op: &Op) -> bool {
    use Operator::*;
    matches!(op, Op::Binary(Add | Sub | Mul | Div | Mod | Min | Max, ..))
}
