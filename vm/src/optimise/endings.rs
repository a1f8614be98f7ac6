//! The ends of the paths through a function with one outcome, for the passes that make its calls come last.

use crate::ir::*;
use std::rc::Rc;

/// A larger function is left as it is.
const LARGEST_FUNCTION: usize = 300;

#[derive(Clone, Copy)]
pub struct Recursion {
    pub itself: Atom,
    pub arity: usize,
}

impl Recursion {
    pub fn is_call(self, op: &Op) -> bool {
        matches!(op, Op::Call(callee, arguments) if *callee == self.itself && arguments.len() == self.arity)
    }

    /// The position and the result of the block's last recursive call.
    pub fn last_call(self, block: &Block) -> Option<(usize, Var)> {
        let position = block.steps.iter().rposition(|step| self.is_call(&step.op))?;
        Some((position, block.steps[position].results[0]))
    }
}

/// The body without its dead steps, if it is small and has one outcome.
pub fn live_body(lambda: &Lambda) -> Option<Block> {
    lambda.body.size_within(LARGEST_FUNCTION).filter(|_| lambda.returns)?;
    let mut body = lambda.body.clone();
    body.drop_dead_steps();
    Some(body)
}

/// Visits the block, and then the branches that give its result, if any do.
pub fn for_each_last_block(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    visit(block);
    if let Some(Op::If(_, then, otherwise)) = last_op(block) {
        for branch in [then, otherwise] {
            for_each_last_block(Rc::make_mut(branch), visit);
        }
    }
}

/// The last step's operation, if its one result is the block's.
pub fn last_op(block: &mut Block) -> Option<&mut Op> {
    let &[returned] = block.returned() else { return None };
    let last = block.steps.last_mut()?;
    (last.results.len() == 1 && Atom::Var(last.results[0]) == returned).then_some(&mut last.op)
}

pub fn mentions(op: &Op, atom: Atom) -> usize {
    let mut count = 0;
    op.for_each_operand(|operand| count += usize::from(operand == atom));
    count
}
