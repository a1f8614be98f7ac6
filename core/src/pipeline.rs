//! The stages, in order. A session takes each file through the first two, and a program does the rest.

use crate::engines::{self, Finished, RUN_STAGE};
use crate::error::Failure;
use crate::options::Options;
use crate::timings::Timings;
use addc_frontend::derivation::Program as Typed;
use addc_frontend::flat::Results;
use addc_frontend::infer::Environment;
use addc_frontend::syntax::{self, FileId, FreeNames, Module, Numbering, Scope};
use addc_support::{Budget, DefinitionId};
use addc_translate::check::Checked;
use addc_vm::bytecode::Verified;
use addc_vm::{Execution, ir};
use std::sync::Arc;

pub const REVERSE_STAGE: &str = "reverse translation";

/// What is wrong with a source, before it has been given an excerpt.
pub type Mistake = Box<addc_frontend::error::Error>;

/// Takes a program through the stages, under one budget, and times each.
pub struct Pipeline<'p> {
    pub options: &'p Options,
    pub budget: &'p Budget,
    pub times: &'p mut Timings,
}

impl Pipeline<'_> {
    /// Source to syntax.
    pub fn parse(
        &mut self,
        (file, text): (FileId, &str),
        scope: &mut Scope,
        numbering: &mut Numbering,
        free: FreeNames,
    ) -> Result<Module, Mistake> {
        self.times.measure("parse", || syntax::parse(file, text, scope, numbering, free))
    }

    /// Syntax to derivations in Add_str.
    pub fn infer(&mut self, known: &mut Environment, module: &Arc<Module>) -> Result<(), Mistake> {
        self.times.measure("infer", || addc_frontend::infer::infer(known, module, self.budget))
    }

    /// Inference is not trusted, so each of its derivations is checked.
    pub fn check(&mut self, typed: &mut Typed, id: DefinitionId) -> Result<(), Failure> {
        let check = || addc_frontend::check::check(typed, id);
        self.times.measure("check Add_str", check).map_err(Failure::bug)
    }

    /// Derivations to a checked term of F_P.
    pub fn translate(&mut self, typed: &Typed, main: DefinitionId) -> Result<Checked, Failure> {
        let fp = self.times.measure("translate", || addc_translate::translate(typed, main));
        self.times.measure("check F_P", || addc_translate::check::check(fp)).map_err(Failure::bug)
    }

    /// F_P to a program that names every value, which the optimiser then rewrites.
    pub fn optimise(&mut self, fp: &Checked) -> Result<ir::Program, Failure> {
        let mut named = self.times.measure("name values", || ir::build(fp));
        if self.options.optimise {
            let optimise = || addc_vm::optimise::optimise(&mut named, self.budget);
            self.times.measure("optimise", optimise)?;
        }
        Ok(named)
    }

    /// That program to verified bytecode.
    pub fn lower(&mut self, named: ir::Program) -> Result<Verified, Failure> {
        let lowered = self.times.measure("lower", || addc_vm::lower::lower(named));
        let bytecode = lowered.map_err(Failure::refused)?;
        self.times.measure("verify", || addc_vm::bytecode::verify(bytecode)).map_err(Failure::bug)
    }

    /// Bytecode to a normal form of F_P, on the VM or the JIT.
    pub fn execute(&mut self, program: &Verified) -> Result<Finished, Failure> {
        let execution = Execution { program, budget: self.budget, stress: self.options.stress };
        engines::run(self.options.engine, execution, &self.options.split, self.times)
    }

    /// That normal form back to Additive.
    pub fn reverse(
        &mut self,
        form: addc_translate::normal::NormalForm,
    ) -> Result<Results, Failure> {
        Ok(self.times.measure(REVERSE_STAGE, || form.reverse(self.budget))?)
    }

    /// The short way, which is the reference: from derivations to the result, by substitution.
    pub fn reduce(&mut self, typed: &Typed, main: DefinitionId) -> Result<Results, Failure> {
        let normalise = || addc_frontend::direct::normalise(typed, main, self.budget);
        Ok(self.times.measure(RUN_STAGE, normalise)?)
    }
}
