//! Which registers each instruction reads and writes. Liveness, allocation and printing all ask here.

use super::{Access, Binary, Call, Callee, Instruction, Make, Test};

impl<R: Copy> Instruction<R> {
    /// Changes each register, those that are read first. It does not see those in the function's operands.
    pub fn map<S: Copy>(self, change: impl FnMut(R, Access) -> S) -> Instruction<S> {
        use Instruction::*;
        let mut m = Mapper(change);
        match self {
            Move { to, from } => Move { from: m.read(from), to: m.write(to) },
            Int { to, value } => Int { to: m.write(to), value },
            Symbol { to, symbol } => Symbol { to: m.write(to), symbol },
            Static { to, id } => Static { to: m.write(to), id },
            Add(operands) => Add(m.binary(operands, Mapper::read)),
            Sub(operands) => Sub(m.binary(operands, Mapper::read)),
            Mul(operands) => Mul(m.binary(operands, Mapper::read)),
            Div(operands) => Div(m.binary(operands, Mapper::read)),
            Mod(operands) => Mod(m.binary(operands, Mapper::read)),
            Min(operands) => Min(m.binary(operands, Mapper::read)),
            Max(operands) => Max(m.binary(operands, Mapper::read)),
            Less(operands) => Less(m.binary(operands, Mapper::read)),
            LessOrEqual(operands) => LessOrEqual(m.binary(operands, Mapper::read)),
            Equal(operands) => Equal(m.binary(operands, Mapper::read)),
            NotEqual(operands) => NotEqual(m.binary(operands, Mapper::read)),
            Select { to, condition, left, right } => Select {
                condition: m.read(condition),
                left: m.read(left),
                right: m.read(right),
                to: m.write(to),
            },
            AddInt(operands) => AddInt(m.binary(operands, Mapper::literal)),
            MulInt(operands) => MulInt(m.binary(operands, Mapper::literal)),
            DivInt(operands) => DivInt(m.binary(operands, Mapper::literal)),
            ModInt(operands) => ModInt(m.binary(operands, Mapper::literal)),
            Jump(target) => Jump(target),
            Switch { value, first, count } => Switch { value: m.read(value), first, count },
            JumpSymbol { value, symbol, truth, target } => {
                JumpSymbol { value: m.read(value), symbol, truth, target }
            }
            JumpShape { value, shape, truth, is_object, target } => {
                JumpShape { value: m.read(value), shape, truth, is_object, target }
            }
            JumpLess(test) => JumpLess(m.test(test, Mapper::read)),
            JumpLessOrEqual(test) => JumpLessOrEqual(m.test(test, Mapper::read)),
            JumpEqual(test) => JumpEqual(m.test(test, Mapper::read)),
            JumpNotEqual(test) => JumpNotEqual(m.test(test, Mapper::read)),
            JumpLessInt(test) => JumpLessInt(m.test(test, Mapper::literal)),
            JumpAtLeastInt(test) => JumpAtLeastInt(m.test(test, Mapper::literal)),
            JumpEqualInt(test) => JumpEqualInt(m.test(test, Mapper::literal)),
            JumpNotEqualInt(test) => JumpNotEqualInt(m.test(test, Mapper::literal)),
            Loop { index, limit, target } => {
                Loop { index: m.read(index), limit: m.read(limit), target }
            }
            Clamp { to, from } => Clamp { from: m.read(from), to: m.write(to) },
            Make1(make) => Make1(m.make(make)),
            Make2(make) => Make2(m.make(make)),
            Make3(make) => Make3(m.make(make)),
            MakeMany { to, count, shape, first } => {
                MakeMany { to: m.write(to), count, shape, first }
            }
            Field { to, from, field } => Field { from: m.read(from), to: m.write(to), field },
            Fill { object, field, value } => {
                Fill { object: m.read(object), field: m.read(field), value: m.read(value) }
            }
            Rank { to, from } => Rank { from: m.read(from), to: m.write(to) },
            Call1(call) => Call1(m.call(call)),
            Call2(call) => Call2(m.call(call)),
            Call3(call) => Call3(m.call(call)),
            Call4(call) => Call4(m.call(call)),
            CallMany { to, base, closure, count, first } => {
                CallMany { closure: m.read(closure), to: m.write(to), base, count, first }
            }
            TailCall1(callee) => TailCall1(m.callee(callee)),
            TailCall2(callee) => TailCall2(m.callee(callee)),
            TailCall3(callee) => TailCall3(m.callee(callee)),
            TailCall4(callee) => TailCall4(m.callee(callee)),
            TailCallMany { closure, count, first } => {
                TailCallMany { closure: m.read(closure), count, first }
            }
            Return { value } => Return { value: m.read(value) },
            ReturnNothing => ReturnNothing,
            Recall { to, cell, target } => Recall { to: m.write(to), cell, target },
            Remember { from, cell } => Remember { from: m.read(from), cell },
            GetOutlet { sink, weight } => {
                GetOutlet { sink: m.write(sink), weight: m.write(weight) }
            }
            SetOutlet { sink, weight } => SetOutlet { sink: m.read(sink), weight: m.read(weight) },
            Gate { to, shape } => Gate { to: m.write(to), shape },
            JumpUnlessPaused { sink, target } => JumpUnlessPaused { sink: m.read(sink), target },
            JumpIfResting { shape, target } => JumpIfResting { shape, target },
            JumpIfEmpty { sink, target } => JumpIfEmpty { sink: m.read(sink), target },
            Emit { sink, value, weight, times, kind } => Emit {
                sink: m.read(sink),
                value: m.read(value),
                weight: m.read(weight),
                times: times.map(|times| m.read(times)),
                kind,
            },
            CountTuple { count, sink, weight, first, target } => {
                CountTuple { count, sink: m.read(sink), weight: m.read(weight), first, target }
            }
            Entry { value, count, multiset, index } => Entry {
                multiset: m.read(multiset),
                index: m.read(index),
                value: m.write(value),
                count: m.write(count),
            },
            Serve { service, to, left, right } => {
                Serve { service, left: m.read(left), right: m.read(right), to: m.write(to) }
            }
        }
    }
}

struct Mapper<F>(F);

impl<F> Mapper<F> {
    fn read<R, S>(&mut self, register: R) -> S
    where
        F: FnMut(R, Access) -> S,
    {
        self.0(register, Access::Read)
    }

    fn write<R, S>(&mut self, register: R) -> S
    where
        F: FnMut(R, Access) -> S,
    {
        self.0(register, Access::Write)
    }

    fn literal(&mut self, literal: i32) -> i32 {
        literal
    }

    fn binary<R, S, A, B>(
        &mut self,
        old: Binary<R, A>,
        right: fn(&mut Self, A) -> B,
    ) -> Binary<S, B>
    where
        F: FnMut(R, Access) -> S,
    {
        Binary {
            left: self.read(old.left),
            right: right(self, old.right),
            to: self.write(old.to),
            facts: old.facts,
        }
    }

    fn test<R, S, A, B>(&mut self, old: Test<R, A>, right: fn(&mut Self, A) -> B) -> Test<S, B>
    where
        F: FnMut(R, Access) -> S,
    {
        Test {
            left: self.read(old.left),
            right: right(self, old.right),
            facts: old.facts,
            target: old.target,
        }
    }

    fn make<R, S>(&mut self, old: Make<R>) -> Make<S>
    where
        F: FnMut(R, Access) -> S,
    {
        Make {
            fields: old.fields.map(|field| self.read(field)),
            to: self.write(old.to),
            shape: old.shape,
        }
    }

    fn callee<R, S>(&mut self, old: Callee<R>) -> Callee<S>
    where
        F: FnMut(R, Access) -> S,
    {
        Callee {
            closure: self.read(old.closure),
            arguments: old.arguments.map(|argument| self.read(argument)),
        }
    }

    fn call<R, S>(&mut self, old: Call<R>) -> Call<S>
    where
        F: FnMut(R, Access) -> S,
    {
        Call { callee: self.callee(old.callee), to: self.write(old.to), base: old.base }
    }
}
