//! The instructions as the interpreter holds them, with what it would otherwise look up each time.
//!
//! Every operand is read through the address of its instruction. So what limits the speed is how soon
//! the next address is known, and here that takes one load, even for a call.

use super::wrappers;
use crate::bytecode::{Function, Helper, Instruction, Register, Role};
use crate::runtime::{Runtime, Value};
use std::cell::Cell;

/// It is aligned so that it lies in one cache line.
#[repr(C, align(32))]
pub struct Prepared {
    pub instruction: Instruction,
    /// The constant that it loads or compares with, the header that it writes or looks for, or the
    /// header of the closure that it called last. A wrapper's test of the next sink may have its own.
    pub word: Cell<Value>,
    /// Where it jumps, or where that call went.
    pub target: Cell<*const Prepared>,
}

pub struct Code {
    /// All functions back to back.
    pub instructions: Box<[Prepared]>,
    pub operands: Box<[Register]>,
    /// Where each function starts.
    pub starts: Vec<usize>,
}

impl Code {
    pub fn of(runtime: &Runtime) -> Code {
        let mut instructions = Vec::with_capacity(runtime.program.instruction_count());
        let mut operands = Vec::new();
        let mut starts = Vec::new();
        for function in &runtime.program.functions {
            starts.push(instructions.len());
            for (position, mut instruction) in function.code.iter().copied().enumerate() {
                if let Some(first) = instruction.first_operand() {
                    *first += operands.len() as u32;
                }
                let word = Cell::new(word(runtime, function, position));
                instructions.push(Prepared {
                    instruction,
                    word,
                    target: Cell::new(std::ptr::null()),
                });
            }
            operands.extend(&function.operands);
        }

        for (id, shape) in runtime.program.shapes.iter_enumerated() {
            if shape.role == Role::Helper(Helper::Wrapper)
                && let Some(function) = shape.code()
                && wrappers::only_pairs(&runtime.program.functions[function].code)
            {
                let test = starts[function.index()] + wrappers::TEST;
                instructions[test].word.set(runtime.header(id).word());
            }
        }

        let instructions: Box<[Prepared]> = instructions.into();
        for (position, prepared) in instructions.iter().enumerate() {
            if let Some(offset) = prepared.instruction.target() {
                prepared.target.set(instructions.as_ptr().wrapping_add(offset.from(position)));
            }
        }
        Code { instructions, operands: operands.into(), starts }
    }
}

fn word(runtime: &Runtime, function: &Function, position: usize) -> Value {
    use Instruction::*;
    match function.code[position] {
        Int { value, .. } => Value::small(value),
        Symbol { symbol, .. } | JumpSymbol { symbol, .. } => Value::symbol(symbol),
        Static { id, .. } => runtime.static_value(id),
        Gate { shape, .. } => runtime.header(shape).gate.word(),
        JumpShape { shape, .. } => runtime.header(shape).word(),
        _ if let Some((shape, _)) = function.made(position) => runtime.header(shape).word(),
        _ => Value::NOTHING,
    }
}
