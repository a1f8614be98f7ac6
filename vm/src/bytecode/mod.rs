//! The bytecode: functions over registers, with flat closures.
//!
//! A function's register 0 holds its own closure, and its arguments follow. A closure has one entry
//! for each number of arguments, so a call never tests an arity.
//!
//! A function with one outcome returns it. Any other delivers its outcomes to the *outlet* that its
//! caller has set, which is a sink and a weight, and returns either a last outcome or `Nothing`. So a
//! caller that expects a sum can call either kind, and need not know which. A function that returns
//! one outcome leaves the outlet as it found it.
//!
//! A sink keeps outcomes in a tally, where equal ones merge. Most sinks are also closures, of an
//! outcome and its weight. While such a sink is *paused*, outcomes skip the tally and go to its code.
//! A *wrapper* is a sink that is always paused.

mod as_list;
mod instruction;
mod liveness;
mod mapping;
mod print;
mod services;
mod symbols;
mod verify;

pub use instruction::*;
pub use liveness::Liveness;
pub use services::{Column, Job, Service};
pub use symbols::{Family, Symbol, SymbolId, Symbols};
pub use verify::{Malformed, Verified, verify};

use addc_support::{Name, index};
use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

// The `serde` feature of `index_vec` panics on an index that is too large, where these give an error.
index!(#[derive(Serialize, Deserialize)] pub FunctionId);
index!(#[derive(Serialize, Deserialize)] pub ShapeId);
index!(#[derive(Serialize, Deserialize)] pub StaticId);
index! {
    /// Where a definition keeps its value once it is computed.
    #[derive(Serialize, Deserialize)]
    pub CellId
}

/// Changes whenever the meaning or the encoding of a [`Program`] does.
pub const INSTRUCTION_SET: u32 = 4;

/// The name of the routine that delivers a thunk's outcomes by way of the memo.
pub const SHARE: &str = "<share>";

/// The most arguments that one call passes.
pub const MOST_ARGUMENTS: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    #[serde(with = "as_list")]
    pub functions: IndexVec<FunctionId, Function>,
    #[serde(with = "as_list")]
    pub shapes: IndexVec<ShapeId, Shape>,
    /// Objects that exist before the run starts. Each refers to earlier ones only.
    #[serde(with = "as_list")]
    pub statics: IndexVec<StaticId, Static>,
    pub cells: u32,
    /// A closure that delivers the program's outcomes, whatever its argument.
    pub main: StaticId,
    /// The shape of the unknowns that read-back makes.
    pub variable: ShapeId,
    /// The shape of the sinks that keep every outcome.
    pub collector: ShapeId,
    pub assumptions: Vec<Name>,
    pub symbols: Symbols,
    /// Present if the runtime must make decks.
    pub lists: Option<Lists>,
    /// The outcome of `main` is an outline, and each closure in it is an output.
    pub has_outputs: bool,
    /// The recursive functions that the user wrote, which a message may name.
    pub recursive: Vec<Name>,
}

/// What a deck is made of.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Lists {
    pub nil: SymbolId,
    pub cons: ShapeId,
    pub pair: ShapeId,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Function {
    pub name: Name,
    pub arity: u8,
    pub registers: u16,
    pub code: Vec<Instruction>,
    /// The registers of the instructions that have too many to hold.
    pub operands: Vec<Register>,
}

/// What the objects of one kind have in common.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    pub role: Role,
    pub fields: u32,
    /// The function that takes a call with 1, 2, … arguments. Data has none.
    pub entries: Vec<FunctionId>,
}

/// What an object reads back as.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Tuple,
    Constructor(SymbolId),
    /// A closure, with the source names of its parameters. Its fields are what it captures.
    Lambda(Vec<Name>),
    /// The primitive `fold`.
    Fold,
    /// A closure and some of its arguments.
    Partial,
    /// An unknown and the arguments that it was called with.
    Stuck,
    /// An unknown. Its field is a de Bruijn level.
    Variable,
    /// An unknown. Its field is the number of the assumption.
    Assumption,
    /// It is never part of a result.
    Helper(Helper),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Helper {
    /// A sink that keeps every outcome. Like the next four, it has its gate in field 0.
    Collector,
    /// A sink whose code is the body of a loop.
    Consumer,
    /// A consumer that is always paused, since its code only puts the outcome in a constructor.
    Wrapper,
    /// A consumer for one side of a convolution, with the part of its outcomes that is added to.
    Summands(Column),
    /// A sink that gathers a thunk's outcomes for the memo, and whose code passes them on.
    Relay,
    /// A thunk whose outcomes may be remembered.
    Shared,
    /// A thunk whose one result may be remembered.
    Cached,
    /// A long loop, which takes the first and the limit of the steps to run.
    Loop,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Static {
    /// An integer that is too large to be unboxed, least significant word first.
    Integer {
        negative: bool,
        words: Vec<u64>,
    },
    Object(ShapeId, Vec<Constant>),
    /// Outcomes with their counts.
    Multiset(Vec<(Constant, Constant)>),
    /// A weight, as its numerator and its denominator.
    Ratio(Constant, Constant),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    Int(i64),
    Bool(bool),
    Symbol(SymbolId),
    Static(StaticId),
}

impl Program {
    /// Does every integer but a weight stay small, until some arithmetic overflows?
    pub fn starts_small(&self) -> bool {
        let makes_deck = |instruction: &Instruction| {
            matches!(instruction, Instruction::Serve { service: Service::Deck, .. })
        };
        !self.statics.iter().any(|object| matches!(object, Static::Integer { .. }))
            && !self.functions.iter().flat_map(|function| &function.code).any(makes_deck)
    }

    /// Can a weight be a ratio?
    pub fn has_ratios(&self) -> bool {
        let makes_ratios = |instruction: &Instruction| {
            use Service::{Fair, Finish, Reciprocal};
            matches!(instruction, Instruction::Serve { service: Fair | Finish | Reciprocal, .. })
        };
        self.statics.iter().any(|object| matches!(object, Static::Ratio(..)))
            || self.functions.iter().flat_map(|function| &function.code).any(makes_ratios)
    }

    /// Is the function a recursion that has become a loop, and so piles up objects instead of frames?
    /// It needs a frame of its own, to be named if it uses up the memory.
    pub fn piles_up(&self, function: &Function) -> bool {
        function.code.iter().any(|instruction| match *instruction {
            Instruction::Fill { .. } => true,
            Instruction::Gate { shape, .. } => {
                self.shapes[shape].role == Role::Helper(Helper::Wrapper)
            }
            _ => false,
        })
    }

    pub fn instruction_count(&self) -> usize {
        self.functions.iter().map(|function| function.code.len()).sum()
    }
}

impl Role {
    /// The number of parameters of a closure's own code.
    pub fn arity(&self) -> Option<usize> {
        match self {
            Role::Lambda(parameters) => Some(parameters.len()),
            Role::Helper(Helper::Relay | Helper::Loop) => Some(2),
            _ if self.is_consumer() => Some(2),
            Role::Helper(Helper::Shared | Helper::Cached) => Some(1),
            _ => None,
        }
    }

    pub fn is_callable(&self) -> bool {
        !matches!(self, Role::Tuple | Role::Constructor(_) | Role::Helper(Helper::Collector))
    }

    pub fn is_sink(&self) -> bool {
        self.is_consumer() || matches!(self, Role::Helper(Helper::Collector | Helper::Relay))
    }

    /// Is it a sink whose code is the body of a loop?
    pub fn is_consumer(&self) -> bool {
        self.merges_on_trial() || *self == Role::Helper(Helper::Wrapper)
    }

    /// Is it a sink that keeps outcomes only for as long as its place in the program gains by that?
    pub fn merges_on_trial(&self) -> bool {
        matches!(self, Role::Helper(Helper::Consumer | Helper::Summands(_)))
    }
}

impl Shape {
    /// A closure's own code.
    pub fn code(&self) -> Option<FunctionId> {
        self.entries.get(self.role.arity()?.checked_sub(1)?).copied()
    }
}

impl Function {
    /// Visits the registers that an instruction reads, and then those that it writes.
    pub fn for_each_register(
        &self,
        instruction: Instruction,
        mut visit: impl FnMut(Register, Access),
    ) {
        self.operands[instruction.operand_range()]
            .iter()
            .for_each(|&field| visit(field, Access::Read));
        instruction.map(visit);
    }

    /// The shape and the fields of the object that the instruction at `position` makes, if it makes one.
    pub fn made(&self, position: usize) -> Option<(ShapeId, &[Register])> {
        use Instruction::*;
        match &self.code[position] {
            made @ (Make1(new) | Make2(new) | Make3(new)) => {
                Some((new.shape, &new.fields[..made.width()]))
            }
            made @ MakeMany { shape, .. } => Some((*shape, &self.operands[made.operand_range()])),
            _ => None,
        }
    }

    /// The closure and the arguments of the call or the tail call at `position`, if there is one.
    pub fn called(&self, position: usize) -> Option<(Register, &[Register])> {
        use Instruction::*;
        let instruction = &self.code[position];
        let callee = match instruction {
            Call1(call) | Call2(call) | Call3(call) | Call4(call) => &call.callee,
            TailCall1(callee) | TailCall2(callee) | TailCall3(callee) | TailCall4(callee) => callee,
            CallMany { closure, .. } | TailCallMany { closure, .. } => {
                return Some((*closure, &self.operands[instruction.operand_range()]));
            }
            _ => return None,
        };
        Some((callee.closure, &callee.arguments[..instruction.width()]))
    }

    /// The instructions that can run after the one at `position`.
    pub fn successors(&self, position: usize) -> impl Iterator<Item = usize> + use<> {
        let instruction = self.code[position];
        let jump = instruction.target().map(|offset| offset.from(position));
        let onward = match instruction {
            Instruction::Switch { count, .. } => count.into(),
            _ => usize::from(instruction.falls_through()),
        };
        (position + 1..position + 1 + onward).chain(jump)
    }
}
