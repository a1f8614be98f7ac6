//! Lowering of the ends of blocks: returns, tail calls, sums and loops over outcomes.

use super::frame::{Loaded, Virtual};
use super::values::tested_by;
use super::{Home, Lowerer};
use crate::bytecode::{Emitted, Instruction, Static};
use crate::ir::{Atom, Block, End, For, Op, Source, Step, Var};
use crate::runtime::Slot;
use addc_support::{Natural, deep};

/// How many times each outcome counts.
#[derive(Clone)]
pub enum Weight {
    Known(Natural),
    In(Virtual),
    /// The weight that the function was called with.
    Callers,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// More code follows.
    Inner,
    /// The function ends here, and the weight is the caller's.
    Last,
    /// The same, but a call in an earlier summand may have set another weight.
    LastSummand,
}

impl<'p> Lowerer<'p> {
    pub(super) fn deliver(&mut self, block: &'p Block, weight: &Weight, position: Position) {
        let steps = self.live_steps(block);
        if let (Some((last, earlier)), &[result]) = (steps.split_last(), block.returned())
            && position != Position::Inner
            && last.results[..].iter().map(|&var| Atom::Var(var)).eq([result])
            && matches!(last.op, Op::Call(..) | Op::If(..))
        {
            return self.last_step(earlier, last);
        }
        if let (Some((last, earlier)), Position::Inner) = (steps.split_last(), position)
            && block.returned() == [Atom::Var(last.results[0])]
            && matches!(&last.op, Op::Tuple(fields) if (1..=Slot::WIDEST).contains(&fields.len()))
        {
            self.lower_steps(earlier, None);
            return self.emit_tuple(last, weight);
        }
        self.lower_steps(&steps, tested_by(&block.end));
        deep(|| self.end(block, weight, position));
    }

    /// Makes the tuple only if the tally has no counter ready for it.
    fn emit_tuple(&mut self, step: &'p Step, weight: &Weight) {
        let (fields, weight, done) =
            (self.registers(&step.op.operands()), self.weight(weight), self.frame.label());
        let (first, count) = (self.frame.operands.len() as u32, fields.len() as u16);
        self.frame.operands.extend(&fields);
        self.frame.emit(Instruction::CountTuple {
            weight,
            count,
            first,
            target: done.placeholder(),
        });
        let (value, shape) = (self.frame.fresh(), self.tables.tuple_shape(fields.len()));
        let make = Instruction::make(value, shape, &fields, &mut self.frame.operands);
        self.frame.emit(make);
        self.frame.emit(Instruction::Emit { value, weight, kind: Emitted::Object });
        self.frame.place(done);
    }

    /// A function's last step gives its result, so a call there is a tail call.
    fn last_step(&mut self, earlier: &[&'p Step], last: &'p Step) {
        match &last.op {
            Op::If(condition, then, otherwise) => {
                self.lower_steps(earlier, Some(*condition));
                self.either(*condition, [then, otherwise], false, |this, branch| {
                    this.deliver(branch, &Weight::Callers, Position::Last);
                });
            }
            Op::Call(callee, arguments) => {
                self.lower_steps(earlier, None);
                let (closure, arguments) = (self.register(*callee), self.registers(arguments));
                self.frame.emit(Instruction::tail_call(closure, &arguments));
            }
            _ => unreachable!("no other step is special in last place"),
        }
    }

    fn end(&mut self, block: &'p Block, weight: &Weight, position: Position) {
        let is_last = position != Position::Inner;
        match &block.end {
            End::Return(outcome) => {
                let value = self.register(outcome[0]);
                if is_last {
                    return self.frame.emit(Instruction::Return { value });
                }
                let is_object = block.steps.last().is_some_and(|step| {
                    Atom::Var(step.results[0]) == outcome[0]
                        && matches!(step.op, Op::Tuple(_) | Op::Lambda(_))
                });
                self.emit_outcome(
                    value,
                    weight,
                    if is_object { Emitted::Object } else { Emitted::Anything },
                );
            }
            End::Spread(callee, arguments) => {
                let (closure, arguments) = (self.register(*callee), self.registers(arguments));
                if position != Position::Last {
                    let from = self.weight(weight);
                    self.frame.emit(Instruction::SetWeight { from });
                }
                if is_last {
                    return self.frame.emit(Instruction::tail_call(closure, &arguments));
                }
                let returned = self.frame.fresh();
                self.frame.emit(Instruction::call(returned, 0, closure, &arguments));
                self.emit_outcome(returned, weight, Emitted::Returned);
            }
            End::If(condition, then, otherwise) => {
                return self.either(*condition, [then, otherwise], !is_last, |this, branch| {
                    this.deliver(branch, weight, position)
                });
            }
            End::Sum(summands) => {
                for (number, (count, summand)) in summands.iter().enumerate() {
                    if is_last && number + 1 == summands.len() && count.is_one() {
                        return self.deliver(summand, weight, Position::LastSummand);
                    }
                    let scaled = self.scale(weight, count);
                    self.deliver(summand, &scaled, Position::Inner);
                }
            }
            End::For(each) => self.each(each, weight),
        }
        if is_last {
            self.frame.emit(Instruction::ReturnNothing);
        }
    }

    fn each(&mut self, each: &'p For, weight: &Weight) {
        match each.source {
            Source::Range { low, width } => {
                let limit = self.register(Atom::Int(low + width as i64));
                self.repeat(low, limit, |this, index| {
                    this.settle(each.chosen, index);
                    this.deliver(&each.body, weight, Position::Inner);
                });
            }
            Source::Collected(all, _) => {
                let is_uniform =
                    self.constant(all).is_some_and(|constant| self.tables.counts_are_one(constant));
                let (multiset, length) = (self.register(all), self.frame.fresh());
                self.frame.emit(Instruction::Field { to: length, from: multiset, field: 0 });
                self.repeat(0, length, |this, index| {
                    let (value, count) = (this.destination(each.chosen), this.frame.fresh());
                    this.frame.emit(Instruction::Entry { value, count, multiset, index });
                    let weight = match weight {
                        _ if is_uniform => weight.clone(),
                        Weight::Known(one) if one.is_one() => Weight::In(count),
                        _ => {
                            let outer = this.weight(weight);
                            Weight::In(this.multiply(outer, count))
                        }
                    };
                    this.deliver(&each.body, &weight, Position::Inner);
                });
            }
        }
    }

    pub(super) fn collect(&mut self, result: Var, block: &'p Block) {
        self.steps(block);
        let summands = if let End::Sum(summands) = &block.end { &summands[..] } else { &[] };
        let constants = summands.iter().map(|(count, summand)| {
            Some((self.constant(summand.as_atom()?)?, self.tables.integer(&count.clone().into())))
        });
        if let Some(entries @ [_, ..]) = constants.collect::<Option<Vec<_>>>().as_deref() {
            self.homes[result] =
                Home::Constant(self.tables.intern(Static::Multiset(entries.into())));
            return;
        }
        let instruction = match summands {
            [left, right]
                if summands.iter().all(|(count, s)| count.is_one() && s.returned().len() == 1) =>
            {
                let [left, right] = [&left.1, &right.1].map(|summand| {
                    self.steps(summand);
                    self.register(summand.returned()[0])
                });
                Instruction::Pair { to: self.destination(result), left, right }
            }
            _ => {
                self.frame.emit(Instruction::Open);
                self.end(block, &Weight::Known(Natural::ONE), Position::Inner);
                Instruction::Close { to: self.destination(result) }
            }
        };
        self.frame.emit(instruction);
    }

    fn emit_outcome(&mut self, value: Virtual, weight: &Weight, kind: Emitted) {
        let weight = self.weight(weight);
        self.frame.emit(Instruction::Emit { value, weight, kind });
    }

    fn scale(&mut self, weight: &Weight, count: &Natural) -> Weight {
        match weight {
            _ if count.is_one() => weight.clone(),
            Weight::Known(known) => Weight::Known(known * count),
            _ => {
                let [weight, count] =
                    [weight, &Weight::Known(count.clone())].map(|w| self.weight(w));
                Weight::In(self.multiply(weight, count))
            }
        }
    }

    fn weight(&mut self, weight: &Weight) -> Virtual {
        match weight {
            Weight::Known(count) => {
                self.frame.load(Loaded::Constant(self.tables.integer(&count.clone().into())))
            }
            Weight::In(register) => *register,
            Weight::Callers => self.frame.callers_weight(),
        }
    }
}
