//! The bytecode: functions over registers, with flat closures.
//!
//! A function's register 0 holds its own closure, and its arguments follow. A closure has one entry
//! for each number of arguments, so a call never tests an arity.
//!
//! A function with one outcome returns it. Any other adds its outcomes to the innermost open tally,
//! with the current weight, and returns either a last outcome or `Nothing`. So a caller that expects
//! a sum can call either kind, and need not know which.

mod as_list;
mod instruction;
mod liveness;
mod mapping;
mod print;
mod verify;

pub use instruction::*;
pub use liveness::Liveness;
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
pub const INSTRUCTION_SET: u32 = 1;

/// The most arguments that one call passes.
pub const MOST_ARGUMENTS: usize = 4;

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
    pub assumptions: Vec<Name>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: Name,
    pub arity: u8,
    pub registers: u16,
    pub code: Vec<Instruction>,
    /// The fields of each [`Instruction::MakeMany`] and [`Instruction::CountTuple`].
    pub operands: Vec<Register>,
}

/// What the objects of one kind have in common.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    pub role: Role,
    pub fields: u32,
    /// The function that takes a call with 1, 2, … arguments. A tuple has none.
    pub entries: Vec<FunctionId>,
}

/// What an object reads back as.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Tuple,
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    Int(i64),
    Bool(bool),
    Static(StaticId),
}

impl Program {
    pub fn instruction_count(&self) -> usize {
        self.functions.iter().map(|function| function.code.len()).sum()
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

    /// The instructions that can run after the one at `position`.
    pub fn successors(&self, position: usize) -> impl Iterator<Item = usize> + use<> {
        let instruction = self.code[position];
        let jump = instruction.target().map(|offset| offset.from(position));
        instruction.falls_through().then_some(position + 1).into_iter().chain(jump)
    }
}
