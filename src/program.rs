//! A compiled program.

use crate::answer::Answer;
use crate::error::{Error, Failure};
use crate::options::{Options, Timings};
use crate::session::Session;
use crate::source::Source;
use crate::{built, engines, pipeline};
use addc_frontend::derivation;
use addc_frontend::syntax::{Module, Scope};
use addc_support::{Budget, DefinitionId};
use addc_vm::bytecode::Verified;
use std::sync::{Arc, OnceLock};

/// A program that has passed the type checker, and so terminates.
pub struct Program {
    pub(crate) session: Session,
    pub(crate) main: DefinitionId,
    optimise: bool,
    /// Made when it is first needed, since direct reduction needs none.
    bytecode: OnceLock<Verified>,
}

/// A main file with all that it imports, which need not have a `main`.
pub(crate) struct Loaded {
    pub session: Session,
    pub module: Arc<Module>,
    /// From a built file.
    pub bytecode: Option<Verified>,
}

impl Loaded {
    pub fn from_source(
        source: Source,
        mut session: Session,
        budget: &Budget,
    ) -> Result<Loaded, Failure> {
        let module = session.add(source, &mut Scope::default(), budget)?;
        Ok(Loaded { session, module, bytecode: None })
    }

    pub fn from_built(
        name: &str,
        bytes: &[u8],
        mut session: Session,
        budget: &Budget,
    ) -> Result<Loaded, Failure> {
        let decoded = session.timings.measure("load", || built::decode(bytes));
        let (bundle, bytecode) =
            decoded.map_err(|damage| Failure::Refused(format!("{name}: {damage}")))?;
        let source = Source::new(&bundle.0[0].name, &bundle.0[0].text);
        session.bundle = Some(bundle);
        let mut loaded = Loaded::from_source(source, session, budget)?;
        // They were given when it was built.
        loaded.session.warnings.clear();
        Ok(Loaded { bytecode, ..loaded })
    }

    pub fn into_program(self, options: &Options) -> Result<Program, Failure> {
        let main = self.session.main_of(&self.module)?;
        let bytecode =
            self.bytecode.filter(|_| options.optimise).map(OnceLock::from).unwrap_or_default();
        Ok(Program { session: self.session, main, optimise: options.optimise, bytecode })
    }
}

impl Program {
    /// Parses and type-checks a source and all that it imports.
    pub fn compile(source: Source, options: &Options) -> Result<Program, Error> {
        Ok(Loaded::from_source(source, Session::default(), &options.budget())?
            .into_program(options)?)
    }

    /// Opens the contents of a `.addb` file, which must be as trusted as an executable.
    pub fn from_built(bytes: &[u8], options: &Options) -> Result<Program, Error> {
        Ok(Loaded::from_built("<built>", bytes, Session::default(), &options.budget())?
            .into_program(options)?)
    }

    /// The contents of a `.addb` file, which runs without its sources.
    pub fn to_built(&self, options: &Options) -> Result<Vec<u8>, Error> {
        let bytecode = self.bytecode(&options.budget(), &mut Timings::default())?;
        Ok(built::encode(&self.session.to_bundle(), bytecode)?)
    }

    /// Finds the normal form of `main`.
    pub fn run(&self, options: &Options) -> Result<Answer, Error> {
        Ok(engines::run(self, options)?)
    }

    /// The warnings about the source, as `addc` would print them.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.session.warnings.iter().map(|warning| warning.render(false))
    }

    pub(crate) fn typed(&self) -> &derivation::Program {
        &self.session.environment.program
    }

    pub(crate) fn optimised(
        &self,
        budget: &Budget,
        times: &mut Timings,
    ) -> Result<addc_vm::ir::Program, Failure> {
        let fp = pipeline::translate(self.typed(), self.main, times)?;
        pipeline::optimise(&fp, self.optimise, budget, times)
    }

    pub(crate) fn bytecode(
        &self,
        budget: &Budget,
        times: &mut Timings,
    ) -> Result<&Verified, Failure> {
        if let Some(known) = self.bytecode.get() {
            return Ok(known);
        }
        let bytecode = pipeline::lower(self.optimised(budget, times)?, times)?;
        Ok(self.bytecode.get_or_init(|| bytecode))
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Program")
            .field("source", &self.session.files[0].source.name)
            .finish_non_exhaustive()
    }
}
