//! The rules that `import std` adds to the parser. Binders, written types, `def`, `type` and
//! `assume` are read by the same rules as in a plain file.

mod atoms;
mod data;
mod habits;
mod mistakes;
mod operators;
mod outputs;
mod patterns;
mod survey;
#[cfg(test)]
mod tests;
mod tokens;

pub use mistakes::{Advice, Mistake, Suspicion};
pub(super) use {atoms::die, habits::help_with_types, operators::Level, tokens::reread};
