//! Takes a running total out of the arguments of a recursion that chooses.
//!
//! In `fight hp turns = if hp <= 0 then turns else fight (hp - d6) (turns + 1)`, the run would share a bag
//! for each pair of arguments. But `turns` is only ever added to, so `fight hp turns` is
//! `turns + fight hp 0`, and one bag for each `hp` is enough. The total may also be one component
//! of each outcome, as it is in `(hp, turns)`.

use super::copy::{add_step, ending_with};
use super::recursion::{branches, builds_on_a_parameter};
use crate::ir::*;
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};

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
    /// The tuples that have one such component, and no other that depends on the parameter.
    holders: FxHashMap<Atom, Slot>,
    /// The multisets whose outcomes all have a total in the same place.
    bags: FxHashMap<Atom, Slot>,
    /// Where the function's outcomes have theirs.
    slot: Slot,
    /// Something is added to it, which also shows that it is an integer.
    grows: bool,
}

/// Where a value has its total.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Whole,
    Component { position: usize, width: usize },
}

impl Accumulator {
    fn of(lambda: &Lambda) -> Option<Accumulator> {
        let function = Atom::Var(lambda.itself?);
        if !branches(lambda) || builds_on_a_parameter(lambda) {
            return None;
        }
        let slots = possible_slots(&lambda.body);
        lambda.atoms().enumerate().find_map(|(position, parameter)| {
            slots.iter().find_map(|&slot| {
                let mut candidate = Accumulator {
                    function,
                    arity: lambda.parameters.len(),
                    position,
                    totals: [parameter].into_iter().collect(),
                    holders: FxHashMap::default(),
                    bags: FxHashMap::default(),
                    slot,
                    grows: false,
                };
                (candidate.gives(slot, &lambda.body) && candidate.grows).then_some(candidate)
            })
        })
    }

    /// Does each of the block's outcomes have a total there?
    fn gives(&mut self, slot: Slot, block: &Block) -> bool {
        deep(|| block.steps.iter().all(|step| self.allows(step)) && self.ends_in(slot, &block.end))
    }

    fn allows(&mut self, step: &Step) -> bool {
        let mut is_independent = true;
        step.op.for_each_operand(|operand| is_independent &= !self.depends(operand));
        if is_independent {
            return true;
        }

        let [result] = step.results[..] else { return false };
        let result = Atom::Var(result);
        match &step.op {
            Op::Binary(Operator::Add, total, other)
            | Op::Binary(Operator::Add, other, total)
            | Op::Binary(Operator::Sub, total, other)
                if self.totals.contains(total) && !self.depends(*other) =>
            {
                self.grows = true;
                self.totals.insert(result)
            }
            Op::Tuple(components) => {
                let mut dependent =
                    (0..components.len()).filter(|&at| self.depends(components[at]));
                let (Some(position), None) = (dependent.next(), dependent.next()) else {
                    return false;
                };
                self.note(result, Slot::Component { position, width: components.len() });
                self.totals.contains(&components[position])
            }
            Op::Field(tuple, field)
                if let Some(Slot::Component { position, .. }) = self.slot_of(*tuple) =>
            {
                self.totals.extend((*field as usize == position).then_some(result));
                true
            }
            Op::If(condition, then, otherwise) if !self.depends(*condition) => {
                let slot = self.slot_given_by(then).filter(|&slot| self.gives(slot, otherwise));
                slot.map(|slot| self.note(result, slot)).is_some()
            }
            Op::Collect(inner) | Op::Summarise(Summary::Fair, inner) => {
                self.slot_given_by(inner).map(|slot| self.bags.insert(result, slot)).is_some()
            }
            _ => false,
        }
    }

    /// An inner block may give totals, or what the function gives.
    fn slot_given_by(&mut self, block: &Block) -> Option<Slot> {
        if !block.steps.iter().all(|step| deep(|| self.allows(step))) {
            return None;
        }
        let slot = match block.innermost().end {
            End::Spread(..) => self.slot,
            _ => Slot::Whole,
        };
        let slot = block.returned().first().and_then(|&atom| self.slot_of(atom)).unwrap_or(slot);
        self.ends_in(slot, &block.end).then_some(slot)
    }

    fn ends_in(&mut self, slot: Slot, end: &End) -> bool {
        match end {
            End::Return(atoms) => matches!(atoms[..], [atom] if self.slot_of(atom) == Some(slot)),
            End::Spread(callee, arguments) => {
                slot == self.slot && self.hands_total_down(*callee, arguments)
            }
            End::For(each)
                if let Source::Collected(bag, _) = each.source
                    && let Some(&in_bag) = self.bags.get(&bag) =>
            {
                self.note(Atom::Var(each.chosen), in_bag);
                self.gives(slot, &each.body)
            }
            _ => {
                !end.operands().into_iter().any(|operand| self.depends(operand))
                    && end.blocks().into_iter().all(|inner| self.gives(slot, inner))
            }
        }
    }

    fn note(&mut self, value: Atom, slot: Slot) {
        match slot {
            Slot::Whole => _ = self.totals.insert(value),
            Slot::Component { .. } => _ = self.holders.insert(value, slot),
        }
    }

    fn slot_of(&self, value: Atom) -> Option<Slot> {
        let whole = self.totals.contains(&value).then_some(Slot::Whole);
        whole.or_else(|| self.holders.get(&value).copied())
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
        self.slot_of(atom).is_some() || self.bags.contains_key(&atom)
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
        let body = self.slot.adding(total, Atom::Var(rest), variables);
        block.end = End::for_each(rest, Source::Collected(rests, None), body);
    }
}

impl Slot {
    /// The block that gives an outcome with this much more in its total.
    fn adding(self, total: Atom, outcome: Atom, variables: &mut Variables) -> Block {
        let mut steps = Vec::new();
        let Slot::Component { position, width } = self else {
            return ending_with(steps, Op::Binary(Operator::Add, total, outcome), variables);
        };
        let mut step = |op| add_step(&mut steps, op, variables);
        let mut components: Atoms =
            (0..width).map(|at| step(Op::Field(outcome, at as u32))).collect();
        components[position] = step(Op::Binary(Operator::Add, total, components[position]));
        ending_with(steps, Op::Tuple(components), variables)
    }
}

/// The outcome itself, and each component of the tuples that the function makes.
fn possible_slots(body: &Block) -> Vec<Slot> {
    let mut widths = Vec::new();
    body.all(|block| {
        if let Some(Op::Tuple(components)) = block.last_op() {
            widths.push(components.len());
        }
        true
    });
    widths.sort_unstable();
    widths.dedup();
    let components = |width| (0..width).map(move |position| Slot::Component { position, width });
    [Slot::Whole].into_iter().chain(widths.into_iter().flat_map(components)).collect()
}
