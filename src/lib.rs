//! A compiler for Additive, the typed non-deterministic call-by-value λ-calculus of Díaz-Caro and
//! Petit.
//!
//! ```
//! use addc::{Options, Program, Source};
//!
//! let source = Source::new("dice.add", "import prim  def main = ge (add (1..6) (1..6)) 10");
//! let options = Options::default();
//! let answer = Program::compile(source, &options)?.run(&options)?;
//!
//! assert_eq!(answer.to_string(), "30*false + 6*true : 36*Bool");
//! let counts: Vec<String> = answer.outcomes().map(|outcome| outcome.count).collect();
//! assert_eq!(counts, ["30", "6"]);
//! # Ok::<(), addc::Error>(())
//! ```
//!
//! The items on this page keep working in later releases. The `addc-*` crates are internal.

pub use addc_core::answer::{Answer, Format, Page, View};
pub use addc_core::answer::{Number, Outcome, Output, Parts, Row, Statistics, Value};
pub use addc_core::error::{Error, ErrorKind};
pub use addc_core::options::{Engine, Options};
pub use addc_core::program::Program;
pub use addc_core::source::Source;
