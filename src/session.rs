//! Loading: from a source and all that it imports to checked derivations.

use crate::built::{Bundle, BundledFile};
use crate::diagnostic::{Diagnostic, Mark};
use crate::error::Failure;
use crate::options::Timings;
use crate::source::{Source, read_file};
use addc_frontend::error::{Error, Help, Problem, Warning};
use addc_frontend::infer::{Environment, infer};
use addc_frontend::syntax::{
    self, FileId, FreeNames, Global, Import, ImportTarget, Module, Numbering, Scope, Span,
};
use addc_support::{Budget, DefinitionId, deep};
use index_vec::IndexVec;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// The modules that are built into addc, besides `prim`.
const LIBRARY: [(&str, &str); 2] = [
    ("church", include_str!("../library/church.add")),
    ("dice", include_str!("../library/dice.add")),
];

/// All the files of a program, or all the input to a REPL. After an error it is unfit for further use.
#[derive(Clone, Default)]
pub(crate) struct Session {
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
    /// Where imports come from, if not from the disk and the library.
    pub bundle: Option<Bundle>,
    numbering: Numbering,
    known: HashMap<Identity, FileId>,
    /// The files whose imports are being loaded, outermost first.
    chain: Vec<FileId>,
}

#[derive(Clone)]
pub(crate) struct File {
    pub source: Arc<Source>,
    /// A name that does not depend on where the program is.
    portable_name: String,
    /// The file for each import, in order, except for `prim`.
    imports: Vec<FileId>,
    /// Absent until the file is loaded.
    module: Option<Arc<Module>>,
}

/// A file that is imported twice is one file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Library(&'static str),
    Disk(PathBuf),
    Bundled(u32),
}

impl Session {
    /// Loads a source that nothing imports, and adds its declarations to `scope`.
    pub fn add(
        &mut self,
        source: Source,
        scope: &mut Scope,
        budget: &Budget,
    ) -> Result<Arc<Module>, Failure> {
        let name = source
            .path
            .as_deref()
            .and_then(Path::file_name)
            .map(|name| name.to_string_lossy().into());
        let on_disk =
            source.path.as_ref().and_then(|path| path.canonicalize().ok()).map(Identity::Disk);
        let identity = self.bundle.as_ref().map(|_| Identity::Bundled(0)).or(on_disk);
        self.load(name.unwrap_or_else(|| source.name.clone()), source, identity, scope, budget)
    }

    /// Makes later imports read their files again.
    pub fn forget_files(&mut self) {
        self.known.retain(|identity, _| matches!(identity, Identity::Library(_)));
    }

    /// The definition that a module runs.
    pub fn main_of(&self, module: &Module) -> Result<DefinitionId, Failure> {
        match module.declared.terms.get("main") {
            Some(Global::Definition(main)) => Ok(*main),
            _ => {
                let source = &self.files[0].source;
                let end = source.text.trim_end().len();
                let mark = Mark::new(&source.text, end..end, None);
                let help = Some("add `def main = …`, or end the file with `;` and a term".into());
                Err(Failure::Source(
                    Diagnostic {
                        help,
                        ..Diagnostic::new(source, "there is no `main` to run".into(), mark)
                    }
                    .into(),
                ))
            }
        }
    }

    pub fn to_bundle(&self) -> Bundle {
        let bundled = |file: &File| BundledFile {
            name: file.portable_name.clone(),
            text: file.source.text.clone(),
            imports: file.imports.iter().map(|id| id.raw()).collect(),
        };
        Bundle(self.files.iter().map(bundled).collect())
    }

    fn load(
        &mut self,
        portable_name: String,
        source: Source,
        identity: Option<Identity>,
        scope: &mut Scope,
        budget: &Budget,
    ) -> Result<Arc<Module>, Failure> {
        let source = Arc::new(source);
        let id = self.files.push(File {
            source: source.clone(),
            portable_name,
            imports: Vec::new(),
            module: None,
        });
        self.known.extend(identity.clone().map(|identity| (identity, id)));
        self.chain.push(id);
        for import in syntax::imports(id, &source.text).map_err(|error| self.report(*error))? {
            if matches!(&import.target, ImportTarget::Library(name) if &**name == "prim") {
                self.prim = true;
                scope.import(&Scope::prim());
            } else {
                let module = deep(|| self.import(&import, identity.as_ref(), budget))?;
                scope.import(&module.declared);
            }
        }

        let free_names = if self.untyped { FreeNames::AreConstants } else { FreeNames::Refused };
        let parsed = self.timings.measure("parse", || {
            syntax::parse(id, &source.text, scope, &mut self.numbering, free_names)
        });
        let module = Arc::new(parsed.map_err(|error| self.explain(*error, scope, &[]))?);
        if !self.untyped {
            self.derive(&module, scope, budget)?;
        }
        for warning in module.warnings.iter().filter(|warning| !warning.doubt.is_quiet()).take(20) {
            let help = Some(warning.doubt.help().into());
            self.warnings.push(Diagnostic {
                is_warning: true,
                help,
                ..self.diagnostic(warning.span, warning.to_string(), None)
            });
        }
        self.chain.pop();
        self.files[id].module = Some(module.clone());
        self.modules.push(module.clone());
        Ok(module)
    }

    /// Infers the module's derivations, and has the checker verify each.
    fn derive(&mut self, module: &Module, scope: &Scope, budget: &Budget) -> Result<(), Failure> {
        let first = self.environment.program.definitions.len();
        let inferred =
            self.timings.measure("infer", || infer(&mut self.environment, module, budget));
        inferred.map_err(|error| self.explain(*error, scope, &module.warnings))?;
        let program = &mut self.environment.program;
        let mut new = (first..program.definitions.len()).map(DefinitionId::new);
        self.timings
            .measure("check Add_str", || {
                new.try_for_each(|id| addc_frontend::check::check(program, id))
            })
            .map_err(Failure::bug)
    }

    fn import(
        &mut self,
        import: &Import,
        importer: Option<&Identity>,
        budget: &Budget,
    ) -> Result<Arc<Module>, Failure> {
        let refuse = |this: &Self, message| {
            Failure::Source(this.diagnostic(import.span, message, None).into())
        };
        let (identity, portable_name, path) =
            self.locate(import, importer).map_err(|message| refuse(self, message))?;
        let id = self.known.get(&identity).copied().unwrap_or(self.files.next_idx());
        self.files[import.span.file].imports.push(id);
        if let Some(file) = self.files.get(id) {
            return file.module.clone().ok_or_else(|| {
                let cycle = self.chain.iter().skip_while(|&&file| file != id).chain([&id]);
                refuse(self, format!("these imports form a cycle: {}", self.names(cycle)))
            });
        }
        let source = match (&identity, &self.bundle) {
            (Identity::Library(text), _) => Source::new(&portable_name, text),
            (Identity::Bundled(number), Some(bundle)) => {
                Source::new(&portable_name, &bundle.0[*number as usize].text)
            }
            _ => read_file(&path)
                .and_then(|bytes| Source::of_file(&path, &bytes))
                .map_err(|e| refuse(self, e.to_string()))?,
        };
        self.load(portable_name, source, Some(identity), &mut Scope::default(), budget)
    }

    /// What an import refers to, its portable name, and its path if it is on disk.
    fn locate(
        &self,
        import: &Import,
        importer: Option<&Identity>,
    ) -> Result<(Identity, String, PathBuf), String> {
        let file = &self.files[import.span.file];
        if let (Some(Bundle(files)), Some(&Identity::Bundled(number))) = (&self.bundle, importer) {
            let target = files[number as usize].imports.get(file.imports.len());
            let found = target.and_then(|&target| {
                Some((
                    Identity::Bundled(target),
                    files.get(target as usize)?.name.clone(),
                    PathBuf::new(),
                ))
            });
            return found.ok_or_else(|| "the built file lacks this import".into());
        }
        match &import.target {
            ImportTarget::Library(name) => {
                let (_, text) = LIBRARY.iter().find(|(known, _)| *known == &**name).ok_or_else(|| {
                    format!("the library has `prim`, `church` and `dice`, but no `{name}`; import a file as `import \"{name}.add\"`")
                })?;
                Ok((Identity::Library(text), format!("<{name}>"), PathBuf::new()))
            }
            ImportTarget::File(relative) => {
                let directory =
                    file.source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
                // Editors and file systems disagree on whether an accent is a character of its own.
                let spellings =
                    [relative.clone(), relative.nfc().collect(), relative.nfd().collect()];
                let path = spellings
                    .iter()
                    .map(|s| directory.join(s))
                    .find(|path| path.exists())
                    .unwrap_or_else(|| directory.join(relative));
                let real = path.canonicalize().map_err(|error| {
                    let hint = if ["prim", "church", "dice"].contains(&&**relative) {
                        format!("; for the library's module, write `import {relative}`")
                    } else if path.with_added_extension("add").exists() {
                        format!("; did you mean \"{relative}.add\"?")
                    } else {
                        String::new()
                    };
                    format!(
                        "cannot read {}: {}{hint}",
                        path.display(),
                        crate::source::describe(&error)
                    )
                })?;
                let beside = Path::new(&file.portable_name).with_file_name(relative);
                Ok((Identity::Disk(real), beside.to_string_lossy().into(), path))
            }
        }
    }

    fn names<'f>(&self, files: impl IntoIterator<Item = &'f FileId>) -> String {
        files.into_iter().map(|&id| &*self.files[id].source.name).collect::<Vec<_>>().join(" → ")
    }

    fn diagnostic(&self, span: Span, message: String, label: Option<String>) -> Diagnostic {
        let source = &self.files[span.file].source;
        let mut diagnostic =
            Diagnostic::new(source, message, Mark::new(&source.text, span.start..span.end, label));
        diagnostic.notes.extend(
            (self.chain.len() > 1).then(|| format!("imported through {}", self.names(&self.chain))),
        );
        diagnostic
    }

    /// Reports an error with its likely cause. That is often what looked doubtful to the parser.
    fn explain(&self, mut error: Error, scope: &Scope, doubts: &[Warning]) -> Failure {
        let habit = syntax::habit(&self.files[error.span.file].source.text, scope, &error);
        error.help = habit.or(error.help);
        if let (Problem::UnknownName(name), None) = (&error.problem, &error.help) {
            let defines = |text: &str| text.contains(&format!("\ndef {name} "));
            error.help =
                LIBRARY.iter().find(|(_, text)| defines(text)).map(|found| Help::Import(found.0));
        }
        let doubt = doubts
            .iter()
            .rfind(|warning| warning.span.start < error.span.end && warning.span != error.span);
        match (self.report(error), doubt) {
            (Failure::Source(mut diagnostic), Some(Warning { span, doubt })) => {
                let text = &self.files[span.file].source.text;
                diagnostic.marks.push(Mark::new(
                    text,
                    span.start..span.end,
                    Some(doubt.to_string()),
                ));
                diagnostic.help.get_or_insert_with(|| doubt.help().into());
                Failure::Source(diagnostic)
            }
            (failure, _) => failure,
        }
    }

    fn report(&self, Error { span, problem, help }: Error) -> Failure {
        if let Problem::Stopped(stop) = problem {
            return stop.into();
        }
        let text = &self.files[span.file].source.text;
        let mut diagnostic = self.diagnostic(span, problem.to_string(), problem.label());
        let related = problem.related();
        let found = related.as_ref().map_or(span, |(at, _)| *at);
        diagnostic.is_incomplete = self.chain.len() == 1
            && (found.start == found.end || matches!(problem, Problem::OpenComment));
        diagnostic
            .marks
            .extend(related.map(|(at, label)| Mark::new(text, at.start..at.end, Some(label))));
        diagnostic.notes.extend(problem.reason().map(ToString::to_string));
        diagnostic.help = help.map(|help| help.to_string());
        Failure::Source(diagnostic.into())
    }
}
