//! The instructions. Each reads all its operands before it writes a result.

use super::{CellId, Service, ShapeId, StaticId, SymbolId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Register(pub u16);

/// The distance of a jump, from the instruction that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Offset(pub i32);

/// `R` is a [`Register`], except before registers are allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Instruction<R = Register> {
    /// to := from
    Move { to: R, from: R },
    /// to := value
    Int { to: R, value: i64 },
    /// to := symbol
    Symbol { to: R, symbol: SymbolId },
    /// to := statics[id]
    Static { to: R, id: StaticId },

    /// to := left + right
    Add(Binary<R>),
    /// to := left − right
    Sub(Binary<R>),
    /// to := left × right, for integers or for weights
    Mul(Binary<R>),
    /// to := ⌊left / right⌋, or 0 if right is 0
    Div(Binary<R>),
    /// to := left − right × ⌊left / right⌋, or left if right is 0
    Mod(Binary<R>),
    /// to := the lesser. This and every comparison take any data.
    Min(Binary<R>),
    /// to := the greater
    Max(Binary<R>),
    /// to := left < right
    Less(Binary<R>),
    /// to := left ≤ right
    LessOrEqual(Binary<R>),
    /// to := left = right
    Equal(Binary<R>),
    /// to := left ≠ right
    NotEqual(Binary<R>),
    /// to := if condition then left else right
    Select { to: R, condition: R, left: R, right: R },
    /// to := left + the literal
    AddInt(Binary<R, i32>),
    /// to := left × the literal
    MulInt(Binary<R, i32>),
    /// `Div` by a positive literal
    DivInt(Binary<R, i32>),
    /// `Mod` by a positive literal
    ModInt(Binary<R, i32>),

    /// jump
    Jump(Offset),
    /// take jump number value − first of the `count` that follow, or the nearest that there is
    Switch { value: R, first: i32, count: u16 },
    /// jump if (value is the symbol) = truth
    JumpSymbol { value: R, symbol: SymbolId, truth: bool, target: Offset },
    /// jump if (value is an object of the shape) = truth. `is_object` says that it is some object.
    JumpShape { value: R, shape: ShapeId, truth: bool, is_object: bool, target: Offset },
    /// jump if left < right
    JumpLess(Test<R>),
    /// jump if left ≤ right
    JumpLessOrEqual(Test<R>),
    /// jump if left = right
    JumpEqual(Test<R>),
    /// jump if left ≠ right
    JumpNotEqual(Test<R>),
    /// jump if left < the literal
    JumpLessInt(Test<R, i32>),
    /// jump if left ≥ the literal
    JumpAtLeastInt(Test<R, i32>),
    /// jump if left = the literal
    JumpEqualInt(Test<R, i32>),
    /// jump if left ≠ the literal
    JumpNotEqualInt(Test<R, i32>),
    /// index := index + 1; jump back if index < limit. Both are small. Only this jumps backwards.
    Loop { index: R, limit: R, target: Offset },
    /// to := from, brought within 0 and the most steps that any loop can take
    Clamp { to: R, from: R },

    /// to := a new object of one field
    Make1(Make<R>),
    /// … of two fields
    Make2(Make<R>),
    /// … of three fields
    Make3(Make<R>),
    /// … of `count` fields, listed in the function's operands from `first` on
    MakeMany { to: R, count: u16, shape: ShapeId, first: u32 },
    /// to := from's field
    Field { to: R, from: R, field: u32 },
    /// object's field := value. That field was made as a hole, and nothing has read it.
    Fill { object: R, field: R, value: R },
    /// to := the number of a symbol, or of an object's constructor
    Rank { to: R, from: R },

    /// to := callee(one argument)
    Call1(Call<R>),
    /// … two arguments
    Call2(Call<R>),
    /// … three arguments
    Call3(Call<R>),
    /// … four arguments
    Call4(Call<R>),
    /// … `count` arguments, listed in the function's operands from `first` on
    CallMany { to: R, base: u16, closure: R, count: u16, first: u32 },
    /// return callee(one argument), in this frame
    TailCall1(Callee<R>),
    /// … two arguments
    TailCall2(Callee<R>),
    /// … three arguments
    TailCall3(Callee<R>),
    /// … four arguments
    TailCall4(Callee<R>),
    /// … `count` arguments, listed likewise
    TailCallMany { closure: R, count: u16, first: u32 },
    /// return value
    Return { value: R },
    /// return no further outcome
    ReturnNothing,
    /// to := the cell; jump if it is empty
    Recall { to: R, cell: CellId, target: Offset },
    /// the cell := from
    Remember { from: R, cell: CellId },

    /// sink, weight := the outlet that the caller set
    GetOutlet { sink: R, weight: R },
    /// the outlet for the next call := sink, weight
    SetOutlet { sink: R, weight: R },
    /// to := what a new sink of the shape holds in field 0
    Gate { to: R, shape: ShapeId },
    /// count down the sink's pause; jump if it has none
    JumpUnlessPaused { sink: R, target: Offset },
    /// count down the pause of the thunks of a shape; jump if they have one
    JumpIfResting { shape: ShapeId, target: Offset },
    /// jump if the sink has kept no outcome
    JumpIfEmpty { sink: R, target: Offset },
    /// add value to the sink's tally, with the weight, or its product with `times`
    Emit { sink: R, value: R, weight: R, times: Option<R>, kind: Emitted },
    /// jump if the sink's tally could count the tuple of these operands without its being made
    CountTuple { count: u8, sink: R, weight: R, first: u32, target: Offset },
    /// value, count := entry number index of a multiset
    Entry { value: R, count: R, multiset: R, index: R },
    /// to := service(left, right)
    Serve { service: Service, to: R, left: R, right: R },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Binary<R, Right = R> {
    pub to: R,
    pub left: R,
    pub right: Right,
    pub facts: Facts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Test<R, Right = R> {
    pub left: R,
    pub right: Right,
    pub facts: Facts,
    pub target: Offset,
}

/// Only as many fields count as the instruction's name says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Make<R> {
    pub to: R,
    pub fields: [R; 3],
    pub shape: ShapeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call<R> {
    pub to: R,
    /// No register from this one on is live after the call, so the callee's frame starts there.
    pub base: u16,
    pub callee: Callee<R>,
}

/// Unused arguments repeat the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Callee<R> {
    pub closure: R,
    pub arguments: [R; 4],
}

/// What range analysis proved about an operation on integers. An engine may ignore it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Facts(u8);

#[derive(Clone, Copy)]
pub enum Fact {
    LeftSmall = 1,
    RightSmall = 2,
    ResultSmall = 4,
    LeftNatural = 8,
    /// A comparison is of integers, and not of other data.
    Integers = 16,
    /// A product is of weights.
    Weights = 32,
}

/// What is known about an emitted value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Emitted {
    Anything,
    /// It is an object, or comes too seldom to be worth counting inline.
    Unusual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl Register {
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl Offset {
    pub fn from(self, position: usize) -> usize {
        position.wrapping_add_signed(self.0 as isize)
    }
}

impl Facts {
    pub fn with(self, fact: Fact, holds: bool) -> Facts {
        Facts(if holds { self.0 | fact as u8 } else { self.0 })
    }

    pub fn has(self, fact: Fact) -> bool {
        self.0 & fact as u8 != 0
    }
}

impl<R: Copy> Callee<R> {
    pub fn new(closure: R, arguments: &[R]) -> Self {
        Callee { closure, arguments: padded(arguments) }
    }
}

/// Adds registers to a function's operands, and returns where they start.
pub fn list<R: Copy>(registers: &[R], operands: &mut Vec<R>) -> u32 {
    operands.extend(registers);
    (operands.len() - registers.len()) as u32
}

fn padded<R: Copy, const N: usize>(registers: &[R]) -> [R; N] {
    std::array::from_fn(|position| *registers.get(position).unwrap_or(&registers[0]))
}

impl<R: Copy> Instruction<R> {
    /// If the arguments are many, they are added to `operands`.
    pub fn call(to: R, base: u16, closure: R, arguments: &[R], operands: &mut Vec<R>) -> Self {
        let variants = [Self::Call1, Self::Call2, Self::Call3, Self::Call4];
        if let Some(variant) = variants.get(arguments.len() - 1) {
            return variant(Call { to, base, callee: Callee::new(closure, arguments) });
        }
        let first = list(arguments, operands);
        Self::CallMany { to, base, closure, count: arguments.len() as u16, first }
    }

    pub fn tail_call(closure: R, arguments: &[R], operands: &mut Vec<R>) -> Self {
        let variants = [Self::TailCall1, Self::TailCall2, Self::TailCall3, Self::TailCall4];
        if let Some(variant) = variants.get(arguments.len() - 1) {
            return variant(Callee::new(closure, arguments));
        }
        let first = list(arguments, operands);
        Self::TailCallMany { closure, count: arguments.len() as u16, first }
    }

    /// `fields` is not empty. If they are many, they are added to `operands`.
    pub fn make(to: R, shape: ShapeId, fields: &[R], operands: &mut Vec<R>) -> Self {
        if let Some(variant) = [Self::Make1, Self::Make2, Self::Make3].get(fields.len() - 1) {
            return variant(Make { to, fields: padded(fields), shape });
        }
        Self::MakeMany { to, count: fields.len() as u16, shape, first: list(fields, operands) }
    }

    /// The number of arguments of a call, or of fields of a new object.
    pub fn width(self) -> usize {
        use Instruction::*;
        match self {
            Call1(_) | TailCall1(_) | Make1(_) => 1,
            Call2(_) | TailCall2(_) | Make2(_) => 2,
            Call3(_) | TailCall3(_) | Make3(_) => 3,
            Call4(_) | TailCall4(_) => 4,
            MakeMany { count, .. } | CallMany { count, .. } | TailCallMany { count, .. } => {
                count.into()
            }
            CountTuple { count, .. } => count.into(),
            _ => 0,
        }
    }

    pub fn operand_range(mut self) -> std::ops::Range<usize> {
        let width = self.width();
        self.first_operand().map_or(0..0, |&mut first| first as usize..first as usize + width)
    }

    /// Where its listed operands start, for moving them to another list.
    pub fn first_operand(&mut self) -> Option<&mut u32> {
        use Instruction::*;
        match self {
            MakeMany { first, .. }
            | CountTuple { first, .. }
            | CallMany { first, .. }
            | TailCallMany { first, .. } => Some(first),
            _ => None,
        }
    }

    /// The result and the base of a call that returns here.
    pub fn as_call(&mut self) -> Option<(R, &mut u16)> {
        use Instruction::*;
        match self {
            Call1(call) | Call2(call) | Call3(call) | Call4(call) => {
                Some((call.to, &mut call.base))
            }
            CallMany { to, base, .. } => Some((*to, base)),
            _ => None,
        }
    }

    pub fn is_tail_call(self) -> bool {
        use Instruction::*;
        matches!(
            self,
            TailCall1(_) | TailCall2(_) | TailCall3(_) | TailCall4(_) | TailCallMany { .. }
        )
    }

    /// Is it a call, or a tail call?
    pub fn calls(mut self) -> bool {
        self.is_tail_call() || self.as_call().is_some()
    }

    pub fn falls_through(self) -> bool {
        use Instruction::*;
        !self.is_tail_call() && !matches!(self, Jump(_) | Return { .. } | ReturnNothing)
    }

    pub fn target(mut self) -> Option<Offset> {
        self.target_mut().copied()
    }

    pub fn target_mut(&mut self) -> Option<&mut Offset> {
        use Instruction::*;
        match self {
            Jump(target)
            | JumpShape { target, .. }
            | JumpSymbol { target, .. }
            | JumpUnlessPaused { target, .. }
            | JumpIfResting { target, .. }
            | JumpIfEmpty { target, .. }
            | Loop { target, .. }
            | CountTuple { target, .. }
            | Recall { target, .. } => Some(target),
            JumpLess(test) | JumpLessOrEqual(test) | JumpEqual(test) | JumpNotEqual(test) => {
                Some(&mut test.target)
            }
            JumpLessInt(test)
            | JumpAtLeastInt(test)
            | JumpEqualInt(test)
            | JumpNotEqualInt(test) => Some(&mut test.target),
            _ => None,
        }
    }
}

#[test]
fn an_instruction_is_two_words() {
    assert_eq!(size_of::<Instruction>(), 16);
}
