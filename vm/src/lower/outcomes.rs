//! Lowering of the ends of blocks: returns, tail calls, sums and loops over outcomes.

use super::Lowerer;
use super::frame::{Label, Virtual};
use super::outlet::{Outlet, Position};
use super::values::tested_by;
use crate::bytecode::{Binary, Emitted, Facts, Instruction, Service, SymbolId, Test};
use crate::ir::{Atom, Block, End, For, Op, Operator, Source, Step, Var};
use crate::runtime::Slot;
use addc_support::{Natural, deep};

impl<'p> Lowerer<'p> {
    pub(super) fn deliver(&mut self, block: &'p Block, outlet: &Outlet, position: Position) {
        let steps = self.live_steps(block);
        if let Some((last, earlier)) = steps.split_last()
            && last.results.len() == 1
            && block.returned() == [Atom::Var(last.results[0])]
        {
            match &last.op {
                Op::Call(..) | Op::If(..) if outlet.takes_result(position) => {
                    return self.last_step(earlier, last);
                }
                Op::Tuple(fields)
                    if fields.len() <= Slot::WIDEST && !outlet.takes_result(position) =>
                {
                    self.lower_steps(earlier, None);
                    return self.offer_tuple(last, outlet, position);
                }
                _ => {}
            }
        }
        self.lower_steps(&steps, tested_by(&block.end));
        deep(|| self.end(block, outlet, position));
    }

    /// A function's last step gives its result, so a call there is a tail call.
    fn last_step(&mut self, earlier: &[&'p Step], last: &'p Step) {
        match &last.op {
            Op::If(condition, then, otherwise) => {
                self.lower_steps(earlier, Some(*condition));
                self.either(*condition, [then, otherwise], false, |this, branch| {
                    this.deliver(branch, &Outlet::CALLERS, Position::Last);
                });
            }
            Op::Call(callee, arguments) => {
                self.lower_steps(earlier, None);
                let (closure, arguments) = (self.register(*callee), self.registers(arguments));
                self.frame.tail_call(closure, &arguments);
            }
            _ => unreachable!("no other step is special in last place"),
        }
    }

    pub(super) fn end(&mut self, block: &'p Block, outlet: &Outlet, position: Position) {
        match &block.end {
            End::Return(outcome) => {
                let value = self.register(outcome[0]);
                if outlet.takes_result(position) {
                    return self.frame.emit(Instruction::Return { value });
                }
                let is_object = block.steps.last().is_some_and(|step| {
                    Atom::Var(step.results[0]) == outcome[0]
                        && matches!(step.op, Op::Tuple(_) | Op::Construct(..) | Op::Lambda(_))
                });
                let kind = if is_object { Emitted::Unusual } else { Emitted::Anything };
                self.offer(value, kind, outlet, position);
            }
            End::Spread(callee, arguments) => {
                let callee = (self.register(*callee), self.is_thorough(*callee, arguments));
                let arguments = self.registers(arguments);
                self.spread(callee, &arguments, outlet, position);
            }
            End::If(condition, then, otherwise) => {
                let rejoins = position == Position::Inner;
                self.either(*condition, [then, otherwise], rejoins, |this, branch| {
                    this.deliver(branch, outlet, position)
                });
            }
            End::Sum(summands) => self.sum(summands, outlet, position),
            End::For(each) if let Source::Passed(producer) = &each.source => {
                self.passed(producer, each, outlet, position)
            }
            End::For(each) => {
                self.each(each, outlet);
                self.finish(position);
            }
            End::Shared(thunk) => self.shared(thunk, outlet, position),
        }
    }

    fn sum(&mut self, summands: &'p [(Natural, Block)], outlet: &Outlet, position: Position) {
        for (number, (count, summand)) in summands.iter().enumerate() {
            if position != Position::Inner && number + 1 == summands.len() && count.is_one() {
                return self.deliver(summand, outlet, Position::LastSummand);
            }
            self.deliver(summand, &outlet.clone().scaled(count, &Natural::ONE), Position::Inner);
        }
        self.finish(position);
    }

    fn each(&mut self, each: &'p For, outlet: &Outlet) {
        // The weight so far is multiplied out ahead of the loop.
        let outlet = self.narrowed(outlet, 1);
        let body =
            |this: &mut Self, outlet: &Outlet| this.deliver(&each.body, outlet, Position::Inner);
        let done = self.frame.label();
        self.in_branch(|this| match each.source {
            Source::Range { low, width, is_fair } => {
                let share = if is_fair { width.into() } else { Natural::ONE };
                let outlet = outlet.scaled(&Natural::ONE, &share);
                let limit = this.register(Atom::Int(low + width as i64));
                this.repeat_choice(Some(each.chosen), low, limit, |this, index| {
                    this.settle(each.chosen, index);
                    body(this, &outlet);
                });
            }
            Source::Between { low, high, is_fair } => {
                let width = this.width(low, high, done);
                let share = is_fair.then(|| this.frame.serve(Service::Reciprocal, width, width));
                let outlet = share
                    .map(|share| this.temporary(share))
                    .into_iter()
                    .fold(outlet, Outlet::times);
                this.each_integer(each.chosen, low, width, |this| body(this, &outlet));
            }
            Source::Ways(ways) => {
                let ways = this.register(ways);
                this.jump_unless_positive(ways, done);
                this.homes[each.chosen] =
                    super::Home::Constant(crate::bytecode::Constant::Symbol(SymbolId::UNIT));
                let outlet = outlet.times(this.temporary(ways));
                body(this, &outlet);
            }
            Source::Collected(all, ref weight) => {
                let is_uniform =
                    this.constant(all).is_some_and(|all| this.tables.counts_are_one(all));
                let multiset = this.register(all);
                this.each_entry(
                    Some(each.chosen),
                    multiset,
                    weight.is_none().then_some(done),
                    |this, value, count| {
                        this.settle(each.chosen, value);
                        let outlet =
                            if is_uniform { outlet } else { outlet.times(this.temporary(count)) };
                        body(this, &outlet);
                    },
                );
            }
            Source::Merged(ref producer) => this.merged(producer, each, &outlet),
            Source::Summands(ref producer, slots) => this.convolved(producer, slots, each, &outlet),
            Source::Passed(ref producer) => this.passed(producer, each, &outlet, Position::Inner),
        });
        self.frame.place(done);
    }

    /// The number of integers between two, after a jump to `empty` if there are none.
    fn width(&mut self, low: Atom, high: Atom, empty: Label) -> Virtual {
        let mut width = self.register(high);
        if low != Atom::Int(1) {
            let [distance, to] = [self.frame.fresh(), self.frame.fresh()];
            let (right, facts) = (self.register(low), Facts::default());
            self.frame.emit(Instruction::Sub(Binary { to: distance, left: width, right, facts }));
            self.frame.emit(Instruction::AddInt(Binary { to, left: distance, right: 1, facts }));
            width = to;
        }
        self.jump_unless_positive(width, empty);
        width
    }

    fn each_integer(
        &mut self,
        chosen: Var,
        low: Atom,
        width: Virtual,
        body: impl FnOnce(&mut Self),
    ) {
        let limit = self.frame.fresh();
        self.frame.emit(Instruction::Clamp { to: limit, from: width });
        self.repeat_choice(Some(chosen), 0, limit, |this, index| {
            let index = this.temporary(index);
            this.ranges.note_index(index);
            let sum = this.binary(chosen, Operator::Add, Atom::Var(index), low);
            this.frame.emit(sum);
            body(this);
        });
    }

    /// A loop over the values and the weights of a multiset. `empty` is where to go if it has none.
    pub(super) fn each_entry(
        &mut self,
        chosen: Option<Var>,
        multiset: Virtual,
        empty: Option<Label>,
        body: impl FnOnce(&mut Self, Virtual, Virtual),
    ) {
        let length = self.frame.fresh();
        self.frame.emit(Instruction::Field { to: length, from: multiset, field: 0 });
        if let Some(empty) = empty {
            let test = Test {
                left: length,
                right: 0,
                facts: Facts::default(),
                target: empty.placeholder(),
            };
            self.frame.emit(Instruction::JumpEqualInt(test));
        }
        let named = Atom::Var(self.temporary(multiset));
        self.repeat_choice(chosen, 0, length, |this, index| {
            let multiset = this.register(named);
            let (value, count) = (this.frame.fresh(), this.frame.fresh());
            this.frame.emit(Instruction::Entry { value, count, multiset, index });
            body(this, value, count);
        });
    }

    fn jump_unless_positive(&mut self, left: Virtual, target: Label) {
        let test = Test { left, right: 1, facts: Facts::default(), target: target.placeholder() };
        self.frame.emit(Instruction::JumpLessInt(test));
    }
}
