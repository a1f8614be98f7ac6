//! System F with pairs (F_P), the translation of Add_str derivations into it, and its reverse.
//!
//! This crate is internal to `addc` and has no stable interface. It knows nothing of bytecode.
//! Nothing here grows with the number of leaves of a type, except [`literal`], which is bounded.

#![forbid(unsafe_code)]

mod bags;
pub mod check;
mod forward;
mod isomorphism;
pub mod literal;
pub mod normal;
mod print;
pub mod reduce;
pub mod reverse;
pub mod term;
pub mod types;

pub use forward::translate;
pub use print::print;
