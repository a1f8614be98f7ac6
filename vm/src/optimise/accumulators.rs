//! Takes a running total out of the arguments of a recursion that chooses.
//!
//! In `fight hp turns = if hp <= 0 then turns else fight (hp - d6) (turns + 1)`, the run would share a bag
//! for each pair of arguments. But `turns` is only ever added to, so `fight hp turns` is
//! `turns + fight hp 0`, and one bag for each `hp` is enough. The total may also be one component
//! of each outcome, as it is in `(hp, turns)`.

use super::copy::{add_step, ending_with};
use super::recursion::{branches, builds_on_a_parameter, changing_parameters};
use super::totals::{Recursion, Totals, possible_columns};
use crate::ir::*;

pub fn add_afterwards(program: &mut Program) -> bool {
    let before = program.decisions.len();
    program.body.bottom_up(&mut |block| {
        for step in &mut block.steps {
            let Op::Lambda(lambda) = &step.op else { continue };
            let Some(accumulator) = Accumulator::of(lambda) else { continue };
            let lambda = &mut step.op.lambdas_mut()[0];
            lambda.body.bottom_up(&mut |inner| accumulator.take_out(inner, &mut program.variables));
            let within = lambda.origin.clone();
            program.decisions.push(Decision { within, verdict: Verdict::AddsAfterwards });
        }
    });
    program.decisions.len() > before
}

/// Does the function have a running total, and only one other parameter that changes? Its calls are then
/// as few as rounds would be, and calls that start from different places share them.
pub fn has_one_state_besides_total(lambda: &Lambda) -> bool {
    changing_parameters(lambda).len() == 2 && Accumulator::of(lambda).is_some()
}

/// A parameter such that adding to it adds just as much to every outcome.
struct Accumulator {
    recursion: Recursion,
    /// Where the function's outcomes have their total.
    column: Column,
    totals: Totals,
}

impl Accumulator {
    fn of(lambda: &Lambda) -> Option<Accumulator> {
        let function = Atom::Var(lambda.itself?);
        if !branches(lambda) || builds_on_a_parameter(lambda) {
            return None;
        }
        let columns = possible_columns(&lambda.body);
        lambda.atoms().enumerate().find_map(|(position, parameter)| {
            columns.iter().find_map(|&column| {
                let recursion = Recursion { function, arity: lambda.parameters.len(), position };
                let columns = Columns { taken: Column::Whole, given: column };
                let totals = Totals::through(&lambda.body, parameter, columns, Some(recursion))?;
                Some(Accumulator { recursion, column, totals })
            })
        })
    }

    /// Makes the recursive call that a block ends with start from 0.
    fn take_out(&self, block: &mut Block, variables: &mut Variables) {
        let End::Spread(callee, arguments) = &block.end else { return };
        if !self.totals.hands_total_down(*callee, arguments) {
            return;
        }
        let Recursion { function, position, .. } = self.recursion;
        let mut arguments = arguments.clone();
        let total = std::mem::replace(&mut arguments[position], Atom::Int(0));
        let call = Block::of(End::Spread(function, arguments));
        let rests = add_step(&mut block.steps, Op::Collect(call.into()), variables);

        let rest = variables.fresh();
        let body = self.column.adding(total, Atom::Var(rest), variables);
        block.end = End::for_each(rest, Source::Collected(rests, None), body);
    }
}

impl Column {
    /// The block that gives an outcome with this much more in its total.
    fn adding(self, total: Atom, outcome: Atom, variables: &mut Variables) -> Block {
        let mut steps = Vec::new();
        let Column::Component { position, width } = self else {
            return ending_with(steps, Op::Binary(Operator::Add, total, outcome), variables);
        };
        let mut step = |op| add_step(&mut steps, op, variables);
        let mut components: Atoms =
            (0..width).map(|at| step(Op::Field(outcome, at as u32))).collect();
        components[position] = step(Op::Binary(Operator::Add, total, components[position]));
        ending_with(steps, Op::Tuple(components), variables)
    }
}
