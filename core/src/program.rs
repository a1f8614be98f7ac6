//! A program, from a source or a built file to its answer.

use crate::answer::{Answer, Output, Provenance};
use crate::built;
use crate::engines::{self, Finished};
use crate::error::{Error, Failure};
use crate::options::{Engine, Options};
use crate::pipeline::Pipeline;
use crate::session::Session;
use crate::source::Source;
use crate::timings::Timings;
use addc_frontend::derivation;
use addc_frontend::flat::Results;
use addc_frontend::infer::{Purpose, Section};
use addc_frontend::plain::{self, Obstacle};
use addc_frontend::syntax::{DefId, Module, Scope};
use addc_support::DefinitionId;
use addc_vm::bytecode::Verified;
use std::sync::{Arc, OnceLock};

/// A program that has passed the type checker.
pub struct Program {
    pub(crate) session: Session,
    /// What runs: the file's `main`, or an outline if the program reaches `std`.
    pub(crate) main: DefinitionId,
    /// The `def` of a `main` that reaches no `std`.
    pub(crate) declared_main: Option<DefId>,
    /// What the outline stands for.
    sections: Vec<Section>,
    /// The results go by their names, since the file has an `output`.
    has_names: bool,
    optimise: bool,
    /// Made when it is first needed, since direct reduction needs none.
    bytecode: OnceLock<Verified>,
}

/// A main file with all that it imports, which need not have a `main`.
pub struct Loaded {
    pub session: Session,
    pub module: Arc<Module>,
    pub outputs: Vec<Section>,
    pub asserts: Vec<Section>,
    /// The section of a `main` that reaches `std`, or why that is no result. Only running it minds.
    main: Result<Option<Section>, Failure>,
    /// From a built file that is trusted.
    bytecode: Option<Verified>,
}

/// What the VM and the JIT have to run.
pub(crate) enum Code<'p> {
    Bytecode(&'p Verified),
    /// The program is not plain, so it has no bytecode, and the direct reducer runs it.
    None(Obstacle),
}

impl Loaded {
    /// Adds a source to `session`, and its declarations to `scope`.
    pub fn in_scope(
        source: Source,
        mut session: Session,
        scope: &mut Scope,
        options: &Options,
    ) -> Result<Loaded, Failure> {
        let module = session.add(source, scope, options)?;
        let outputs = session.sections(&module, scope, Purpose::Outputs, options)?;
        let asserts = session.sections(&module, scope, Purpose::Asserts, options)?;
        let main =
            session.sections(&module, scope, Purpose::Main, options).map(|mut all| all.pop());
        Ok(Loaded { session, module, outputs, asserts, main, bytecode: None })
    }

    pub fn from_source(
        source: Source,
        session: Session,
        options: &Options,
    ) -> Result<Loaded, Failure> {
        Loaded::in_scope(source, session, &mut Scope::default(), options)
    }

    /// Loads the sources in a built file, and ignores its bytecode.
    pub fn from_built(
        name: &str,
        bytes: &[u8],
        mut session: Session,
        options: &Options,
    ) -> Result<Loaded, Failure> {
        let opened = session.timings.measure("load", || built::open(bytes));
        Loaded::from_bundle(opened.map_err(damaged(name))?.sources, session, options)
    }

    /// Loads the sources in a built file, and keeps its bytecode unless the optimiser is off.
    ///
    /// # Safety
    /// As for [`Program::from_built_trusted`].
    pub unsafe fn from_built_trusted(
        name: &str,
        bytes: &[u8],
        mut session: Session,
        options: &Options,
    ) -> Result<Loaded, Failure> {
        let times = &mut session.timings;
        let opened = times.measure("load", || built::open(bytes)).map_err(damaged(name))?;
        let bytecode = times.measure("load", || opened.bytecode()).map_err(damaged(name))?;
        let loaded = Loaded::from_bundle(opened.sources, session, options)?;
        Ok(Loaded { bytecode: bytecode.filter(|_| options.optimise), ..loaded })
    }

    pub fn into_program(self, options: &Options) -> Result<Program, Failure> {
        let Loaded { session, module, outputs, main, bytecode, .. } = self;
        let has_names = !outputs.is_empty();
        let sections: Vec<Section> = outputs.into_iter().chain(main?).collect();
        let bytecode = bytecode.map(OnceLock::from).unwrap_or_default();
        if !sections.is_empty() {
            return Ok(Program {
                has_names,
                bytecode,
                ..Program::of_sections(session, sections, options)?
            });
        }
        let declared = session.declared_main(&module)?;
        Ok(Program {
            main: session.derived(declared),
            session,
            declared_main: Some(declared),
            sections,
            has_names,
            optimise: options.optimise,
            bytecode,
        })
    }

    pub(crate) fn from_bundle(
        bundle: built::Bundle,
        mut session: Session,
        options: &Options,
    ) -> Result<Loaded, Failure> {
        let source = Source::new(&bundle.0[0].name, &bundle.0[0].text);
        session.bundle = Some(bundle);
        let mut loaded = Loaded::from_source(source, session, options)?;
        // They were given when it was built.
        loaded.session.warnings.clear();
        Ok(loaded)
    }
}

impl Program {
    /// Parses and type-checks a source and all that it imports.
    pub fn compile(source: Source, options: &Options) -> Result<Program, Error> {
        Ok(Loaded::from_source(source, Session::default(), options)?.into_program(options)?)
    }

    /// The program that finds the outcomes of `sections`, which are at least one.
    pub(crate) fn of_sections(
        mut session: Session,
        sections: Vec<Section>,
        options: &Options,
    ) -> Result<Program, Failure> {
        Ok(Program {
            main: session.outline(&sections, options)?,
            session,
            declared_main: None,
            sections,
            has_names: true,
            optimise: options.optimise,
            bytecode: OnceLock::new(),
        })
    }

    /// Opens the contents of a `.addb` file, and compiles the sources that it carries. The file need
    /// not be trusted, since its bytecode is ignored.
    pub fn from_built(bytes: &[u8], options: &Options) -> Result<Program, Error> {
        let loaded = Loaded::from_built("<built>", bytes, Session::default(), options)?;
        Ok(loaded.into_program(options)?)
    }

    /// Like [`Program::from_built`], but takes the file's bytecode, which saves translating and
    /// optimising.
    ///
    /// # Safety
    /// `bytes` must have been written by addc, or else be as trusted as an executable. Damage is
    /// caught, but the types in bytecode are not checked, so a forged file can corrupt memory when it
    /// runs.
    pub unsafe fn from_built_trusted(bytes: &[u8], options: &Options) -> Result<Program, Error> {
        let session = Session::default();
        // SAFETY: the caller's promise is passed on.
        let loaded = unsafe { Loaded::from_built_trusted("<built>", bytes, session, options) }?;
        Ok(loaded.into_program(options)?)
    }

    /// The contents of a `.addb` file, which runs without its sources.
    pub fn to_built(&self, options: &Options) -> Result<Vec<u8>, Error> {
        let bytecode = match self.stages(options, |pipeline| self.code(pipeline))?.0 {
            Code::Bytecode(bytecode) => Some(&**bytecode),
            Code::None(_) => None,
        };
        Ok(built::encode(&self.session.to_bundle(), bytecode).map_err(Failure::bug)?)
    }

    /// Finds the outcomes of each `output`, and of `main`.
    pub fn run(&self, options: &Options) -> Result<Answer, Error> {
        let (results, provenance) = self.results(options)?;
        Ok(self.answer(results, provenance)?)
    }

    /// The warnings about the source, as `addc` would print them.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.session.warnings.iter().map(|warning| warning.render(false))
    }

    /// The files, derivations and timings behind the program, for addc's own clients.
    #[doc(hidden)]
    pub fn session(&self) -> &Session {
        &self.session
    }

    pub(crate) fn typed(&self) -> &derivation::Program {
        &self.session.environment.program
    }

    /// Why only the direct reducer can run the program.
    pub(crate) fn obstacle(&self) -> Option<Obstacle> {
        plain::obstacle(self.typed(), self.main)
    }

    /// Does `work` with a pipeline whose budget starts now, and says how long its stages took.
    pub(crate) fn stages<T>(
        &self,
        options: &Options,
        work: impl FnOnce(&mut Pipeline) -> Result<T, Failure>,
    ) -> Result<(T, Timings), Failure> {
        let options = &options.clone().optimise(self.optimise);
        let mut times = Timings::default();
        let result = work(&mut Pipeline { options, budget: &options.budget(), times: &mut times })?;
        Ok((result, times))
    }

    /// The only way to the program's bytecode, since the stages after F_P take plain programs alone.
    pub(crate) fn code(&self, pipeline: &mut Pipeline) -> Result<Code<'_>, Failure> {
        if let Some(obstacle) = self.obstacle() {
            return Ok(Code::None(obstacle));
        }
        if let Some(known) = self.bytecode.get() {
            return Ok(Code::Bytecode(known));
        }
        let named = self.optimised(pipeline)?;
        let bytecode = pipeline.lower(named)?;
        Ok(Code::Bytecode(self.bytecode.get_or_init(|| bytecode)))
    }

    /// The program must be plain.
    pub(crate) fn optimised(
        &self,
        pipeline: &mut Pipeline,
    ) -> Result<addc_vm::ir::Program, Failure> {
        let fp = pipeline.translate(self.typed(), self.main)?;
        pipeline.optimise(&fp)
    }

    /// The outcomes, before they have their names and types.
    pub(crate) fn results(&self, options: &Options) -> Result<(Results, Provenance), Failure> {
        if options.engine == Engine::Jit && !engines::HAS_JIT {
            return Err(engines::no_jit());
        }
        let ((results, provenance), timings) =
            self.stages(options, |pipeline| self.evaluate(pipeline))?;
        Ok((results, Provenance { timings, ..provenance }))
    }

    fn evaluate(&self, pipeline: &mut Pipeline) -> Result<(Results, Provenance), Failure> {
        let code = match pipeline.options.engine {
            Engine::Direct => None,
            _ => Some(self.code(pipeline)?),
        };
        let mut provenance = Provenance::of(Engine::Direct);
        if let Some(Code::None(obstacle)) = code {
            provenance.obstacle = Some(obstacle);
        }

        let results = if let Some(Code::Bytecode(bytecode)) = code {
            let Finished { engine, report, without_jit, division } = pipeline.execute(bytecode)?;
            let (heap, savings) = (Some(report.heap), report.savings);
            provenance =
                Provenance { without_jit, heap, savings, division, ..Provenance::of(engine) };
            pipeline.reverse(report.normal_form)?
        } else {
            pipeline.reduce(self.typed(), self.main)?
        };
        Ok((results, provenance))
    }

    pub(crate) fn answer(
        &self,
        results: Results,
        provenance: Provenance,
    ) -> Result<Answer, Failure> {
        let outputs = match self.declared_main {
            Some(_) => {
                vec![Output::of_main(self.typed(), self.main, self.session.prim, results.outline)]
            }
            None => Output::of_sections(self.typed(), &self.sections, results)?,
        };
        Ok(Answer::new(outputs, self.has_names, provenance))
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Program")
            .field("source", &self.session.files[0].source.name)
            .finish_non_exhaustive()
    }
}

fn damaged(name: &str) -> impl Fn(built::Damage) -> Failure {
    move |damage| Failure::Refused(format!("{name}: {damage}"))
}
