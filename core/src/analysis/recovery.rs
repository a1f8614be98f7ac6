//! Checking a file again and again, mending it at each error, and choosing which errors to report.
//!
//! An imported file is mended in the same way, and its first error is reported at the import.

use super::draft::{Draft, Repair};
use super::{Finding, Home};
use crate::diagnostic::Diagnostic;
use crate::error::Failure;
use crate::files::Files;
use crate::options::Options;
use crate::session::{Flaw, Session};
use crate::source::Source;
use addc_frontend::infer::{Purpose, Section};
use addc_frontend::syntax::{Dialect, FileId, Module, Piece, PieceKind, Scope};
use addc_support::{Name, Stop, clock};
use index_vec::IndexVec;
use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// After this many time limits or this many errors, the rest of a file is dropped at its next error.
const PATIENCE: u32 = 2;
const MOST_FINDINGS: usize = 100;
/// The attempts that are left then.
const LAST_ATTEMPTS: u32 = 3;
const OWN: FileId = FileId::from_raw_unchecked(0);

pub struct Recovered {
    pub findings: Vec<Finding>,
    pub own: Arc<Draft>,
    pub checked: Option<Checked>,
}

/// The drafts that passed.
pub struct Checked {
    pub session: Session,
    pub drafts: IndexVec<FileId, Arc<Draft>>,
    pub module: Arc<Module>,
    /// At the end of the file.
    pub scope: Scope,
    pub outputs: Vec<Section>,
    /// The names whose types rest on a hole.
    pub uncertain: HashSet<Name>,
}

/// The client's files, with a draft in place of each that has been mended.
#[derive(Clone, Debug)]
struct Mended {
    files: Arc<dyn Files>,
    texts: HashMap<PathBuf, String>,
}

struct Recovery<'o> {
    options: &'o Options,
    source: Source,
    own: Draft,
    /// By the names that [`Files::identify`] gives.
    imported: HashMap<PathBuf, Draft>,
    findings: Vec<Finding>,
}

/// `source` has the bytes of `original` in the same places.
pub fn recover(source: Source, original: &str, options: &Options) -> Recovered {
    let own = Draft::new(Home::Own, original, &source.text);
    let mut recovery =
        Recovery { options, source, own, imported: HashMap::new(), findings: Vec::new() };
    let checked = recovery.run();

    let Recovery { mut findings, own, .. } = recovery;
    findings.sort_by_key(|finding| finding.span.start);
    let own = checked.as_ref().map_or_else(|| own.into(), |checked| checked.drafts[OWN].clone());
    Recovered { findings, own, checked }
}

impl Recovery<'_> {
    fn run(&mut self) -> Option<Checked> {
        let started = clock::now();
        let patience = self.options.timeout.map(|limit| limit.saturating_mul(PATIENCE));
        let mut last_attempts = LAST_ATTEMPTS;
        while last_attempts > 0 && self.options.alarm.reason().is_none() {
            let mut session = Session::default();
            session.environment.remember_variables();
            let failure = match self.attempt(&mut session) {
                Ok((module, scope, outputs)) => {
                    return Some(self.finish(session, module, scope, outputs));
                }
                Err(failure) => failure,
            };

            let is_hurried = self.findings.len() >= MOST_FINDINGS
                || patience.is_some_and(|patience| clock::since(started) > patience);
            last_attempts -= u32::from(is_hurried);
            if self.mend(&session, &failure, is_hurried).is_none() {
                self.findings.push(unplaced(&failure));
                break;
            }
        }
        None
    }

    fn attempt(
        &self,
        session: &mut Session,
    ) -> Result<(Arc<Module>, Scope, Vec<Section>), Failure> {
        let texts = self.imported.iter().map(|(path, draft)| (path.clone(), draft.mended.clone()));
        let files = Mended { files: self.options.files.clone(), texts: texts.collect() };
        let options = &self.options.clone().files(Arc::new(files));

        let is_library = self.own.pieces.dialect == Dialect::Library;
        let mut scope = if is_library { Scope::library() } else { Scope::default() };
        let source = Source { text: self.own.mended.clone(), ..self.source.clone() };
        let module = session.add(source, &mut scope, options)?;
        let outputs = session.sections(&module, &scope, Purpose::Outputs, options)?;
        session.sections(&module, &scope, Purpose::Asserts, options)?;
        Ok((module, scope, outputs))
    }

    /// Reports a failure and mends its cause, unless it has no place in a file that can be mended.
    fn mend(&mut self, session: &Session, failure: &Failure, is_hurried: bool) -> Option<()> {
        let (file, span, flaw) = locate(session, failure)?;
        let key = self.key_of(session, file)?;
        let mut draft = self.draft_of(session, file);
        let span = draft.original_range(span);
        let piece = draft.culprit(&span, flaw)?;

        if self.is_news(&draft, piece, flaw) {
            let finding = match failure {
                Failure::Source(diagnostic) => finding(&draft, diagnostic),
                _ => gave_up(&draft.pieces.all[piece], failure),
            };
            self.report(session, &draft, finding);
        }
        match failure {
            _ if is_hurried => draft.drop_from(piece),
            Failure::Source(_) => draft.mend(piece, span, flaw),
            _ => draft.give_up_body(piece),
        }
        match key {
            Some(path) => drop(self.imported.insert(path, draft)),
            None => self.own = draft,
        }
        Some(())
    }

    /// Is an error in this piece the author's, rather than the result of an earlier repair?
    fn is_news(&self, draft: &Draft, piece: usize, flaw: Flaw) -> bool {
        let is_fresh = match draft.repair_of(piece) {
            Repair::None => true,
            Repair::Holes { may_mislead, .. } => flaw == Flaw::UnknownName && !may_mislead,
            _ => false,
        };
        let lacks_import = draft
            .with_repairs()
            .any(|(piece, repair)| piece.kind == PieceKind::Import && *repair == Repair::Dropped);
        let piece = &draft.pieces.all[piece];
        if !is_fresh || lacks_import && piece.kind != PieceKind::Import {
            return false;
        }

        let suspects = match flaw {
            Flaw::Syntax | Flaw::UnknownName => {
                self.declared_by(|_, repair| *repair == Repair::Dropped)
            }
            Flaw::Type => self.with_dependants(self.declared_by(may_cause_type_errors)),
        };
        !mentions_any(piece, &suspects)
    }

    fn report(&mut self, session: &Session, draft: &Draft, finding: Finding) {
        if draft.home == Home::Own {
            return self.findings.push(finding);
        }
        let under_way = session.files[OWN].imports.len().saturating_sub(1);
        let Some(import) = loaded_imports(&self.own).nth(under_way) else { return };
        if self.findings.iter().all(|known| known.span != import.extent) {
            let line = draft.text()[..finding.span.start].matches('\n').count() + 1;
            let name = match &draft.home {
                Home::File(path) => path.file_name().unwrap_or_default().to_string_lossy(),
                _ => "the library".into(),
            };
            self.findings.push(Finding {
                span: import.extent.clone(),
                message: format!("{name}, line {line}: {}", finding.message),
                related: vec![(draft.place(finding.span), finding.message)],
                ..finding
            });
        }
    }

    fn finish(
        &mut self,
        mut session: Session,
        module: Arc<Module>,
        scope: Scope,
        outputs: Vec<Section>,
    ) -> Checked {
        let uncertain = self.with_dependants(self.declared_by(|_, repair| *repair != Repair::None));
        // A `main` that is no result, such as a function, still has its type.
        let main = session.sections(&module, &scope, Purpose::Main, self.options);
        let refusal = match &main {
            Err(Failure::Source(diagnostic)) => Some(&**diagnostic),
            _ => None,
        };

        let is_own = |diagnostic: &&Diagnostic| diagnostic.file == self.source.name;
        for diagnostic in session.warnings.iter().chain(refusal).filter(is_own) {
            let finding = finding(&self.own, diagnostic);
            let is_sound = |piece: usize| {
                *self.own.repair_of(piece) == Repair::None
                    && !mentions_any(&self.own.pieces.all[piece], &uncertain)
            };
            if self.own.piece_at(finding.span.start).is_some_and(is_sound) {
                self.findings.push(finding);
            }
        }

        let drafts =
            session.files.indices().map(|file| self.draft_of(&session, file).into()).collect();
        Checked { session, drafts, module, scope, outputs, uncertain }
    }

    /// `Some(None)` for the file itself, and `None` for the library, which cannot be mended.
    fn key_of(&self, session: &Session, file: FileId) -> Option<Option<PathBuf>> {
        if file == OWN {
            return Some(None);
        }
        self.options.files.identify(session.files[file].source.path.as_ref()?).ok().map(Some)
    }

    fn draft_of(&self, session: &Session, file: FileId) -> Draft {
        let Source { name, text, .. } = &*session.files[file].source;
        let home = match self.key_of(session, file) {
            Some(None) => return self.own.clone(),
            Some(Some(path)) if self.imported.contains_key(&path) => {
                return self.imported[&path].clone();
            }
            Some(Some(path)) => Home::File(path),
            None => Home::Library(name.trim_matches(['<', '>']).into()),
        };
        Draft::new(home, text, text)
    }

    fn drafts(&self) -> impl Iterator<Item = &Draft> {
        self.imported.values().chain([&self.own])
    }

    /// The names of the pieces that `is_chosen`, in every file that has a draft.
    fn declared_by(&self, is_chosen: impl Fn(Dialect, &Repair) -> bool) -> HashSet<Name> {
        let mut names = HashSet::new();
        for draft in self.drafts() {
            let chosen =
                draft.with_repairs().filter(|(_, repair)| is_chosen(draft.pieces.dialect, repair));
            names.extend(
                chosen.flat_map(|(piece, _)| &piece.declared).map(|word| word.name.clone()),
            );
        }
        names
    }

    /// Adds every name whose declaration mentions one of `names`, directly or not.
    fn with_dependants(&self, mut names: HashSet<Name>) -> HashSet<Name> {
        let mut mentioners: HashMap<&Name, Vec<&Piece>> = HashMap::new();
        for piece in self.drafts().flat_map(|draft| &draft.pieces.all) {
            for word in &piece.mentioned {
                mentioners.entry(&word.name).or_default().push(piece);
            }
        }
        let mut waiting: Vec<Name> = names.iter().cloned().collect();
        while let Some(name) = waiting.pop() {
            let pieces = mentioners.remove(&name).unwrap_or_default();
            let declared = pieces.iter().flat_map(|piece| &piece.declared);
            waiting.extend(
                declared.map(|word| word.name.clone()).filter(|name| names.insert(name.clone())),
            );
        }
        names
    }
}

impl Files for Mended {
    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        self.files.identify(path)
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        match self.texts.get(&self.identify(path)?) {
            Some(text) => Ok(Box::new(text.as_bytes())),
            None => self.files.open(path),
        }
    }
}

/// The imports for which a session has a file, in order.
pub fn loaded_imports(draft: &Draft) -> impl Iterator<Item = &Piece> {
    let is_loaded = |(piece, repair): &(&Piece, &Repair)| {
        piece.kind == PieceKind::Import
            && **repair == Repair::None
            && piece.mentioned.iter().all(|word| &*word.name != "prim")
    };
    draft.with_repairs().filter(is_loaded).map(|(piece, _)| piece)
}

/// A hole has one outcome. With `std` that fits wherever more would, but plain counts must be exact.
fn may_cause_type_errors(dialect: Dialect, repair: &Repair) -> bool {
    match repair {
        Repair::None => false,
        Repair::Dropped | Repair::Cut(_) | Repair::Holes { may_mislead: true, .. } => true,
        Repair::Holes { .. } | Repair::Body | Repair::AllButName => dialect == Dialect::Plain,
    }
}

fn mentions_any(piece: &Piece, names: &HashSet<Name>) -> bool {
    piece.mentioned.iter().any(|word| names.contains(&word.name))
}

/// Where a failure is in the mended text, and of what kind.
fn locate(session: &Session, failure: &Failure) -> Option<(FileId, Range<usize>, Flaw)> {
    match (session.flaw, failure) {
        (Some((flaw, span)), _) => Some((span.file, span.start..span.end, flaw)),
        // An import is at fault.
        (None, Failure::Source(diagnostic)) => {
            let file = session.files.position(|file| file.source.name == diagnostic.file)?;
            Some((file, diagnostic.marks[0].span.clone(), Flaw::Syntax))
        }
        (None, _) => None,
    }
}

fn finding(draft: &Draft, diagnostic: &Diagnostic) -> Finding {
    let Diagnostic { is_warning, message, marks, notes, help, .. } = diagnostic.clone();
    let help = help.map(|help| format!("help: {help}"));
    let notes = notes.iter().map(|note| format!("note: {note}"));
    let related = marks[1..].iter().map(|mark| {
        let place = draft.place(draft.original_range(mark.span.clone()));
        (place, mark.label.clone().unwrap_or_default())
    });
    Finding {
        span: draft.original_range(marks[0].span.clone()),
        is_warning,
        message,
        details: marks[0].label.clone().into_iter().chain(notes).chain(help).collect(),
        related: related.collect(),
    }
}

fn gave_up(piece: &Piece, failure: &Failure) -> Finding {
    let span = piece.declared.first().map_or(&piece.extent, |word| &word.place).clone();
    Finding { span, ..unplaced(failure) }
}

fn unplaced(failure: &Failure) -> Finding {
    let (is_warning, message) = match failure {
        Failure::Stopped(Stop::Timeout) => {
            (true, "this takes too long to check as you type".into())
        }
        Failure::Source(diagnostic) => {
            (false, format!("{}: {}", diagnostic.file, diagnostic.message))
        }
        other => (false, other.to_string()),
    };
    Finding { span: 0..0, is_warning, message, details: Vec::new(), related: Vec::new() }
}
