//! Loading: from a source and all that it imports to checked derivations.

mod imports;
mod made_up;
mod report;
mod sections;

pub use imports::library_names;
pub use made_up::Glossary;
pub use report::Flaw;

use crate::built::{Bundle, BundledFile};
use crate::diagnostic::Diagnostic;
use crate::error::Failure;
use crate::files::Files;
use crate::options::Options;
use crate::pipeline::Pipeline;
use crate::source::Source;
use crate::timings::Timings;
use addc_frontend::derivation::Origin;
use addc_frontend::flat::Alphabet;
use addc_frontend::infer::Environment;
use addc_frontend::syntax::{
    self, Declaration, DefId, Dialect, FileId, FreeNames, Global, Import, ImportTarget, Module,
    Numbering, Scope, Span,
};
use addc_frontend::types::{Aliases, Layout, TypePrinter};
use addc_support::{DefinitionId, deep};
use imports::{Identity, Located};
use index_vec::IndexVec;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

/// All the files of a program, or all the input to a REPL. After an error it is unfit for further use.
#[derive(Clone, Default)]
pub struct Session {
    pub files: IndexVec<FileId, File>,
    /// In the order in which they were parsed, which is the order of their declarations.
    pub modules: Vec<Arc<Module>>,
    pub environment: Environment,
    /// Some file imports `prim`.
    pub prim: bool,
    /// Types are not checked, and free names are constants.
    pub untyped: bool,
    pub warnings: Vec<Diagnostic>,
    pub timings: Timings,
    /// Where imports come from, if not from the client's files and the library.
    pub bundle: Option<Bundle>,
    /// After a failure in parsing or inference: what kind it was, and where.
    pub flaw: Option<(Flaw, Span)>,
    numbering: Numbering,
    /// The checker has seen this many of the definitions.
    checked: usize,
    known: HashMap<Identity, FileId>,
    /// The files whose imports are being loaded, outermost first.
    chain: Vec<FileId>,
}

#[derive(Clone)]
pub struct File {
    pub source: Arc<Source>,
    /// A name that does not depend on where the program is.
    portable_name: String,
    /// Absent for a source that no import could refer to.
    identity: Option<Identity>,
    /// The file for each import, in order, except for `prim`.
    pub(crate) imports: Vec<FileId>,
    /// Absent until the file is loaded.
    module: Option<Arc<Module>>,
}

impl Session {
    /// A session that skips the type check, and takes free names as constants.
    pub fn untyped() -> Session {
        Session { untyped: true, ..Session::default() }
    }

    /// Loads a source that nothing imports, and adds its declarations to `scope`.
    pub fn add(
        &mut self,
        source: Source,
        scope: &mut Scope,
        options: &Options,
    ) -> Result<Arc<Module>, Failure> {
        let path = source.path.as_deref();
        let portable_name = match path.and_then(Path::file_name) {
            Some(name) => name.to_string_lossy().into(),
            None => source.name.clone(),
        };
        let identity = match self.bundle {
            Some(_) => Some(Identity::Bundled(0)),
            None => path.and_then(|path| options.files.identify(path).ok()).map(Identity::File),
        };
        let file = self.register(source, portable_name, identity);

        self.timed(options, |this, pipeline| this.load(file, scope, pipeline))
    }

    /// Makes later imports read their files again.
    pub fn forget_files(&mut self) {
        self.known.retain(|identity, _| matches!(identity, Identity::Library(_)));
    }

    /// The derivation of a module's `main`.
    pub fn main_of(&self, module: &Module) -> Result<DefinitionId, Failure> {
        self.declared_main(module).map(|main| self.derived(main))
    }

    /// The derivation of a `def`. An untyped session has none, and keeps the number.
    pub fn derived(&self, declared: DefId) -> DefinitionId {
        self.environment.derived(declared).unwrap_or(DefinitionId::new(declared.index()))
    }

    pub fn declared_main(&self, module: &Module) -> Result<DefId, Failure> {
        if let Some(Global::Definition(main)) = module.declared.terms.get("main") {
            return Ok(*main);
        }
        let source = &self.files[0].source;
        let end = source.text.trim_end().len();
        let help = match module.dialect {
            _ if !module.asserts.is_empty() => "`addc test` runs its asserts",
            Dialect::Plain => "add `def main = …`, or end the file with `;` and a term",
            Dialect::Std | Dialect::Library => "add a line such as `output 3d6`",
        };
        Err(Failure::Source(Box::new(Diagnostic {
            help: Some(help.into()),
            ..source.diagnostic(end..end, "there is no `main` to run".into(), None)
        })))
    }

    /// The definitions of `module`, which is the last that the session loaded.
    pub fn definitions(&self, module: &Module) -> Vec<DefinitionId> {
        let is_definition = |found: &&Declaration| matches!(found, Declaration::Define { .. });
        let own = module.declarations.iter().filter(is_definition).count();
        let all = self.numbering.definitions;
        (all - own..all).map(|number| self.derived(DefId::new(number))).collect()
    }

    pub fn name_of(&self, definition: DefinitionId) -> &str {
        &self.environment.program.definitions[definition].name
    }

    /// A definition's type, cut short at about `limit` bytes.
    pub fn type_of(
        &mut self,
        definition: DefinitionId,
        alphabet: Alphabet,
        limit: usize,
    ) -> String {
        let program = &mut self.environment.program;
        let mut ty = program.type_of(definition);
        if program.definitions[definition].origin != Origin::Plain {
            ty = program.types.closure(ty);
        }
        TypePrinter::new(alphabet, Aliases::Kept, Layout::Merged, limit)
            .print(&mut program.types, ty)
    }

    /// The paths of the files that were read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter_map(|file| file.source.path.as_deref())
    }

    pub fn to_bundle(&self) -> Bundle {
        let bundled = |file: &File| BundledFile {
            name: file.portable_name.clone(),
            text: file.source.text.clone(),
            imports: file.imports.iter().map(|id| id.raw()).collect(),
        };
        Bundle(self.files.iter().map(bundled).collect())
    }

    /// Does `work` with a pipeline whose budget starts now, and keeps its timings.
    fn timed<T>(
        &mut self,
        options: &Options,
        work: impl FnOnce(&mut Self, &mut Pipeline) -> T,
    ) -> T {
        let mut times = std::mem::take(&mut self.timings);
        let result =
            work(self, &mut Pipeline { options, budget: &options.budget(), times: &mut times });
        self.timings = times;
        result
    }

    fn register(
        &mut self,
        source: Source,
        portable_name: String,
        identity: Option<Identity>,
    ) -> FileId {
        let id = self.files.next_idx();
        self.known.extend(identity.clone().map(|identity| (identity, id)));
        let source = Arc::new(source);
        self.files.push(File { source, portable_name, identity, imports: Vec::new(), module: None })
    }

    fn load(
        &mut self,
        id: FileId,
        scope: &mut Scope,
        pipeline: &mut Pipeline,
    ) -> Result<Arc<Module>, Failure> {
        let source = self.files[id].source.clone();
        self.chain.push(id);
        for import in syntax::imports(id, &source.text).map_err(|error| self.report(*error))? {
            match &import.target {
                ImportTarget::Library(name) if &**name == "prim" => scope.import(&Scope::prim()),
                ImportTarget::Library(name) if &**name == "std" => {
                    let library = self.import(&import, Scope::library(), pipeline)?;
                    scope.import(&Scope::std(&library.declared));
                }
                _ => {
                    let module = deep(|| self.import(&import, Scope::default(), pipeline))?;
                    scope.import(&module.declared);
                }
            }
            self.prim |= scope.prim;
        }

        let free_names = if self.untyped { FreeNames::AreConstants } else { FreeNames::Refused };
        let parsed = pipeline.parse((id, &source.text), scope, &mut self.numbering, free_names);
        let module = Arc::new(parsed.map_err(|error| self.refuse_syntax(*error, scope))?);
        if !self.untyped {
            self.derive(&module, scope, pipeline)?;
        }
        self.warn_about(&module);

        self.chain.pop();
        self.files[id].module = Some(module.clone());
        self.modules.push(module.clone());
        Ok(module)
    }

    /// Infers the module's derivations, and has the checker verify each.
    fn derive(
        &mut self,
        module: &Arc<Module>,
        scope: &Scope,
        pipeline: &mut Pipeline,
    ) -> Result<(), Failure> {
        let inferred = pipeline.infer(&mut self.environment, module);
        inferred.map_err(|error| self.refuse_types(*error, scope, module))?;
        self.check_new_definitions(pipeline)
    }

    fn check_new_definitions(&mut self, pipeline: &mut Pipeline) -> Result<(), Failure> {
        let typed = &mut self.environment.program;
        let first = std::mem::replace(&mut self.checked, typed.definitions.len());
        let mut new = (first..typed.definitions.len()).map(DefinitionId::new);
        new.try_for_each(|id| pipeline.check(typed, id))
    }

    /// The file starts with `scope`, if it is not loaded yet.
    fn import(
        &mut self,
        import: &Import,
        mut scope: Scope,
        pipeline: &mut Pipeline,
    ) -> Result<Arc<Module>, Failure> {
        let files = &*pipeline.options.files;
        let refuse = |message| Failure::Source(self.diagnostic(import.span, message, None).into());
        let located = self.locate(import, files).map_err(refuse)?;

        if let Some(&id) = self.known.get(&located.identity) {
            let Some(module) = self.files[id].module.clone() else {
                let cycle = self.chain.iter().skip_while(|&&file| file != id).chain([&id]);
                return Err(refuse(format!("these imports form a cycle: {}", self.names(cycle))));
            };
            self.files[import.span.file].imports.push(id);
            return Ok(module);
        }

        let source = located.read(files).map_err(refuse)?;
        let Located { portable_name, identity, .. } = located;
        let id = self.register(source, portable_name, Some(identity));
        self.files[import.span.file].imports.push(id);
        self.load(id, &mut scope, pipeline)
    }

    fn locate(&self, import: &Import, files: &dyn Files) -> Result<Located<'_>, String> {
        let importer = &self.files[import.span.file];
        if let (Some(bundle), Some(Identity::Bundled(number))) = (&self.bundle, &importer.identity)
        {
            return Located::in_bundle(bundle, *number, importer.imports.len());
        }
        match &import.target {
            ImportTarget::Library(name) => Located::in_library(name),
            ImportTarget::File(relative) => {
                Located::beside(&importer.source, &importer.portable_name, relative, files)
            }
        }
    }
}
