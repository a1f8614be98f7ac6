//! From F_P to results: the optimiser, the bytecode and its verifier, the heap, the interpreter and
//! read-back.
//!
//! This crate is internal to `addc` and has no stable interface. It knows nothing of Cranelift or of
//! the surface syntax. Unsafe code is confined to [`runtime`] and the interpreter, and relies on two
//! things: the bytecode is verified, and it was compiled from a well-typed term.

#[forbid(unsafe_code)]
pub mod bytecode;
#[forbid(unsafe_code)]
pub mod chain;
mod execute;
mod interpreter;
#[forbid(unsafe_code)]
pub mod ir;
#[forbid(unsafe_code)]
pub mod lower;
#[forbid(unsafe_code)]
mod naturals;
#[forbid(unsafe_code)]
mod network;
#[forbid(unsafe_code)]
pub mod optimise;
mod read_back;
pub mod runtime;
#[forbid(unsafe_code)]
pub mod split;

pub use execute::{Engine, Execution, Halt, Report, execute};
pub use interpreter::Interpreter;
