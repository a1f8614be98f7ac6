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

#![warn(missing_docs)]

mod answer;
mod built;
#[doc(hidden)]
pub mod cli;
mod diagnostic;
mod engines;
mod error;
mod options;
mod program;
mod session;
mod source;

pub use answer::{Answer, Outcome};
pub use error::{Error, ErrorKind};
pub use options::{Engine, Options};
pub use program::Program;
pub use source::Source;

/// The stages, in order. [`Program`] strings them together, and `addc show` prints each.
mod pipeline {
    use crate::error::Failure;
    use crate::options::Timings;
    use addc_frontend::derivation;
    use addc_support::{Budget, DefinitionId};
    use addc_translate::check::Checked;
    use addc_vm::bytecode::Verified;
    use addc_vm::ir;

    // Source to checked Add_str derivations is `Session::add`, one file at a time.

    pub fn translate(
        typed: &derivation::Program,
        main: DefinitionId,
        times: &mut Timings,
    ) -> Result<Checked, Failure> {
        let translated = times.measure("translate", || addc_translate::translate(typed, main));
        times
            .measure("check F_P", || addc_translate::check::check(translated))
            .map_err(Failure::bug)
    }

    pub fn optimise(
        fp: &Checked,
        enabled: bool,
        budget: &Budget,
        times: &mut Timings,
    ) -> Result<ir::Program, Failure> {
        let mut program = times.measure("name values", || ir::build(fp));
        if enabled {
            times.measure("optimise", || addc_vm::optimise::optimise(&mut program, budget))?;
        }
        Ok(program)
    }

    pub fn lower(program: ir::Program, times: &mut Timings) -> Result<Verified, Failure> {
        let bytecode =
            times.measure("lower", || addc_vm::lower::lower(program)).map_err(Failure::refused)?;
        times.measure("verify", || addc_vm::bytecode::verify(bytecode)).map_err(Failure::bug)
    }

    // Bytecode to a normal form of F_P, and back to Additive, is in `engines`.
}
