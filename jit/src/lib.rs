//! Bytecode to machine code, with Cranelift, on the VM's heap.
//!
//! This crate is internal to `addc` and has no stable interface. It knows nothing of the frontend.
//!
//! Every instruction is compiled inline. Machine code calls into Rust only to collect, for integers
//! that are not small, for a tally's hash table and for services. The pinned register holds the next free address of the heap.
//! A run that must stop returns [`Value::STOPPED`] through every frame.
//!
//! Paths for large integers cost time even if they are never taken, since they rejoin the others. So
//! [`SmallJit`] leaves them out, and gives up at the first overflow. Nothing has an effect, so the run
//! can then start again on [`Jit`].

mod callees;
mod comparison;
mod compile;
mod descent;
mod flow;
mod function;
mod helpers;
mod image;
mod roots;
mod shortcuts;
mod speculate;
mod state;
mod target;

pub use compile::clif;

use addc_support::Stop;
use addc_vm::bytecode::Verified;
use addc_vm::runtime::{Runtime, Value};
use addc_vm::{Engine, Halt};
use compile::Code;
use helpers::{Run, Slot};

/// The stack that is left for Rust code and one frame, below the deepest limit.
const RESERVE: usize = 2 << 20;
/// A function checks the limit only after it has made its frame, so that must fit in the reserve.
const LARGEST_FRAME: usize = RESERVE / 2;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Stopped(#[from] Halt),
    /// None of the program has run, and the VM can still run it.
    #[error("the JIT cannot run this program: {0}")]
    Unsupported(#[from] Obstacle),
    /// A fault in this crate. None of the program has run.
    #[error("Cranelift refused a function: {0}")]
    Refused(String),
}

#[derive(Debug, thiserror::Error)]
pub enum Obstacle {
    #[error("it cannot compile for this processor ({0})")]
    Processor(String),
    #[error("the program is too large to compile to machine code")]
    TooLarge,
    #[error("the system gives no memory for machine code ({0})")]
    NoMemory(String),
    #[error("the system forbids executable memory ({0})")]
    Forbidden(String),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        Error::Stopped(stop.into())
    }
}

impl Error {
    fn refused(error: impl std::fmt::Debug) -> Error {
        Error::Refused(format!("{error:?}"))
    }
}

pub struct Jit {
    code: Code,
    /// The addresses between which the native stack may grow.
    stack_top: usize,
    stack_floor: usize,
}

/// Which integers machine code is prepared for. Weights may always be of any size.
#[derive(Clone, Copy, PartialEq)]
enum Integers {
    Small,
    Any,
}

/// The same engine, which ends with [`addc_vm::runtime::Runaway::Integer`] if arithmetic overflows.
pub struct SmallJit(Jit);

impl Jit {
    fn new(runtime: &mut Runtime, stack: usize, integers: Integers) -> Result<Jit, Error> {
        let stack_top = std::ptr::from_ref(&stack).addr();
        Ok(Jit {
            code: Code::compile(runtime, integers)?,
            stack_top,
            stack_floor: stack_top - (stack - RESERVE),
        })
    }
}

impl SmallJit {
    /// Is it worth trying first? The library's dice are quick to need large integers, and a plain program
    /// has had its integers bounded by analysis.
    pub fn suits(program: &Verified) -> bool {
        program.has_outputs && program.starts_small() && !program.has_ratios()
    }
}

impl Engine for SmallJit {
    type Error = Error;

    fn stack_wanted(memory: usize) -> usize {
        Jit::stack_wanted(memory)
    }

    fn load(runtime: &mut Runtime, stack: usize) -> Result<SmallJit, Error> {
        // The interpreter may have run the top of a search in this runtime.
        let is_small = runtime.program.starts_small() && !runtime.has_large_integers;
        let integers = if is_small { Integers::Small } else { Integers::Any };
        Jit::new(runtime, stack, integers).map(SmallJit)
    }

    unsafe fn call(
        &mut self,
        runtime: &mut Runtime,
        closure: Value,
        argument: Value,
    ) -> Result<Value, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe { self.0.call(runtime, closure, argument) }
    }
}

impl Engine for Jit {
    type Error = Error;

    fn stack_wanted(memory: usize) -> usize {
        // The system commits the pages only as they are touched.
        (memory / 4 * 3).min(8 << 30) + 2 * RESERVE
    }

    fn load(runtime: &mut Runtime, stack: usize) -> Result<Jit, Error> {
        Jit::new(runtime, stack, Integers::Any)
    }

    unsafe fn call(
        &mut self,
        runtime: &mut Runtime,
        closure: Value,
        argument: Value,
    ) -> Result<Value, Stop> {
        let context = runtime.context;
        let mut run = Run { runtime, jit: self, stop: None };
        Slot::Run.of(context).set((&raw mut run).expose_provenance());
        // SAFETY: the caller vouches for the closure, and `run` is not touched until the code returns.
        let bits = unsafe { (self.code.trampoline)(closure.bits(), argument.bits()) };
        // SAFETY: code that does not stop returns a valid value.
        run.stop.map_or_else(|| Ok(unsafe { Value::from_bits(bits) }), Err)
    }
}
