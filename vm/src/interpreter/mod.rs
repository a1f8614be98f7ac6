//! The bytecode interpreter. Its frames are in a vector, so deep recursion uses no native stack.

mod code;
mod dispatch;
mod stack;
mod wrappers;

use crate::execute::{Engine, Halt};
use crate::runtime::{Runtime, Value};
use addc_support::Stop;
use code::Code;
use stack::Stack;

pub struct Interpreter {
    /// A closure's entries point in here.
    code: Code,
    stack: Stack,
}

impl Interpreter {
    /// Fills in the entries of the runtime's headers.
    pub(crate) fn new(runtime: &Runtime) -> Interpreter {
        let code = Code::of(runtime);
        let first = code.instructions.as_ptr();
        for (id, shape) in runtime.program.shapes.iter_enumerated() {
            for (entry, function) in runtime.header(id).entries.iter().zip(&shape.entries) {
                entry.set(first.wrapping_add(code.starts[function.index()]).expose_provenance());
            }
        }
        let stack = Stack::new(runtime.program, first, code.starts.clone());
        Interpreter { code, stack }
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
