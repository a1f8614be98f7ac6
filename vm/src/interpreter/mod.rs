//! The bytecode interpreter. Its frames are in a vector, so deep recursion uses no native stack.

mod dispatch;
mod stack;

use crate::bytecode::{Instruction, Program, Register};
use crate::execute::{Engine, Halt};
use crate::runtime::{Runtime, Value};
use addc_support::Stop;
use stack::Stack;

pub struct Interpreter {
    /// All functions back to back. A closure's entries point in here.
    _code: Box<[Instruction]>,
    operands: Box<[Register]>,
    stack: Stack,
}

impl Interpreter {
    /// Fills in the entries of the runtime's headers.
    pub(crate) fn new(runtime: &Runtime) -> Interpreter {
        let program: &Program = runtime.program;
        let (mut code, mut operands, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for function in &program.functions {
            starts.push(code.len());
            code.extend(function.code.iter().copied().map(|mut instruction| {
                if let Some(first) = instruction.first_operand() {
                    *first += operands.len() as u32;
                }
                instruction
            }));
            operands.extend(&function.operands);
        }
        let code: Box<[Instruction]> = code.into();
        for (id, shape) in program.shapes.iter_enumerated() {
            for (entry, function) in runtime.header(id).entries.iter().zip(&shape.entries) {
                entry.set(code[starts[function.index()]..].as_ptr().expose_provenance());
            }
        }
        let stack = Stack::new(program, code.as_ptr(), starts);
        Interpreter { _code: code, operands: operands.into(), stack }
    }
}

impl Engine for Interpreter {
    type Error = Halt;

    fn stack_wanted(_: usize) -> usize {
        0
    }

    fn load(runtime: &mut Runtime, _: usize) -> Result<Self, Halt> {
        Ok(Interpreter::new(runtime))
    }

    unsafe fn call(
        &mut self,
        runtime: &mut Runtime,
        closure: Value,
        argument: Value,
    ) -> Result<Value, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe { self.run(runtime, closure, argument) }
    }
}
