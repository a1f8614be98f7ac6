//! Takes a running total out of the arguments of a recursion that chooses.
//!
//! In `fight hp turns = if hp <= 0 then turns else fight (hp - d6) (turns + 1)`, the run would share a bag
//! for each pair of arguments. But `turns` is only ever added to, so `fight hp turns` is
//! `turns + fight hp 0`, and one bag for each `hp` is enough.

use super::copy::{add_step, ending_with};
use super::recursion::{branches, builds_on_a_parameter};
use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashSet;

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

/// A parameter such that adding to it adds just as much to every outcome.
struct Accumulator {
    function: Atom,
    arity: usize,
    position: usize,
    /// The variables that are the parameter plus something that does not depend on it.
    totals: FxHashSet<Atom>,
    /// The multisets whose outcomes are all like that.
    bags: FxHashSet<Atom>,
    /// Something is added to it, which also shows that it is an integer.
    grows: bool,
}

impl Accumulator {
    fn of(lambda: &Lambda) -> Option<Accumulator> {
        let function = Atom::Var(lambda.itself?);
        if !branches(lambda) || builds_on_a_parameter(lambda) {
            return None;
        }
        lambda.parameters.iter().enumerate().find_map(|(position, (parameter, _))| {
            let mut candidate = Accumulator {
                function,
                arity: lambda.parameters.len(),
                position,
                totals: [Atom::Var(*parameter)].into_iter().collect(),
                bags: FxHashSet::default(),
                grows: false,
            };
            (candidate.gives_totals(&lambda.body) && candidate.grows).then_some(candidate)
        })
    }

    fn gives_totals(&mut self, block: &Block) -> bool {
        deep(|| block.steps.iter().all(|step| self.allows(step)) && self.ends_in_totals(&block.end))
    }

    fn allows(&mut self, step: &Step) -> bool {
        let mut is_independent = true;
        step.op.for_each_operand(|operand| is_independent &= !self.depends(operand));
        if is_independent {
            return true;
        }

        let [result] = step.results[..] else { return false };
        match &step.op {
            Op::Binary(Operator::Add, total, other)
            | Op::Binary(Operator::Add, other, total)
            | Op::Binary(Operator::Sub, total, other)
                if self.totals.contains(total) && !self.depends(*other) =>
            {
                self.grows = true;
                self.totals.insert(Atom::Var(result))
            }
            Op::If(condition, then, otherwise) if !self.depends(*condition) => {
                self.gives_totals(then)
                    && self.gives_totals(otherwise)
                    && self.totals.insert(Atom::Var(result))
            }
            Op::Collect(inner) | Op::Summarise(Summary::Fair, inner) => {
                self.gives_totals(inner) && self.bags.insert(Atom::Var(result))
            }
            _ => false,
        }
    }

    fn ends_in_totals(&mut self, end: &End) -> bool {
        match end {
            End::Return(atoms) => matches!(atoms[..], [atom] if self.totals.contains(&atom)),
            End::Spread(callee, arguments) => self.hands_total_down(*callee, arguments),
            End::For(each)
                if let Source::Collected(bag, _) = each.source
                    && self.bags.contains(&bag) =>
            {
                self.totals.insert(Atom::Var(each.chosen));
                self.gives_totals(&each.body)
            }
            _ => {
                !end.operands().into_iter().any(|operand| self.depends(operand))
                    && end.blocks().into_iter().all(|inner| self.gives_totals(inner))
            }
        }
    }

    fn hands_total_down(&self, callee: Atom, arguments: &[Atom]) -> bool {
        let fits = |(position, argument): (usize, &Atom)| {
            if position == self.position {
                self.totals.contains(argument)
            } else {
                !self.depends(*argument)
            }
        };
        callee == self.function
            && arguments.len() == self.arity
            && arguments.iter().enumerate().all(fits)
    }

    fn depends(&self, atom: Atom) -> bool {
        self.totals.contains(&atom) || self.bags.contains(&atom)
    }

    /// Makes the recursive call that a block ends with start from 0.
    fn take_out(&self, block: &mut Block, variables: &mut Variables) {
        let End::Spread(callee, arguments) = &block.end else { return };
        if !self.hands_total_down(*callee, arguments) {
            return;
        }
        let mut arguments = arguments.clone();
        let total = std::mem::replace(&mut arguments[self.position], Atom::Int(0));
        let call = Block::of(End::Spread(self.function, arguments));
        let rests = add_step(&mut block.steps, Op::Collect(call.into()), variables);

        let rest = variables.fresh();
        let addition = Op::Binary(Operator::Add, total, Atom::Var(rest));
        let body = ending_with(Vec::new(), addition, variables);
        block.end = End::for_each(rest, Source::Collected(rests, None), body);
    }
}
