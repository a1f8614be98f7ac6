//! Giving the frontend's errors and warnings their excerpts, and their likely causes.

use super::Session;
use crate::diagnostic::{Diagnostic, Mark};
use crate::error::Failure;
use addc_frontend::error::{Doubt, Error, Help, Problem, Warning};
use addc_frontend::syntax::{self, FileId, Module, Scope, Span};
use addc_library::MODULES;

/// A file gets at most this many warnings.
const MOST_WARNINGS: usize = 20;

/// What is wrong with a source, as far as an editor needs to know in order to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Syntax,
    UnknownName,
    Type,
}

impl Session {
    pub(super) fn refuse_syntax(&mut self, error: Error, scope: &Scope) -> Failure {
        // A name from another language has a problem of its own, in the same words.
        let is_name = error.problem.to_string().starts_with("unknown name");
        self.flaw = Some((if is_name { Flaw::UnknownName } else { Flaw::Syntax }, error.span));
        self.explain(error, scope, &[])
    }

    pub(super) fn refuse_types(&mut self, error: Error, scope: &Scope, module: &Module) -> Failure {
        self.flaw = Some((Flaw::Type, error.span));
        self.explain(error, scope, &module.warnings)
    }

    pub(super) fn warn_about(&mut self, module: &Module) {
        // Inference has the last word on arithmetic, unless it has not run.
        let is_loud = |doubt: &Doubt| !doubt.is_quiet() && (self.untyped || !doubt.has_numeral());
        let mut loud = self.environment.take_warnings();
        loud.extend(module.warnings.iter().filter(|warning| is_loud(&warning.doubt)).cloned());
        self.add_warnings(loud);
    }

    pub(super) fn add_warnings(&mut self, mut loud: Vec<Warning>) {
        loud.sort_by_key(|warning| (warning.span.file, warning.span.start, warning.span.end));
        loud.dedup_by_key(|warning| (warning.span, warning.to_string()));
        for warning in loud.iter().take(MOST_WARNINGS) {
            self.warnings.push(Diagnostic {
                is_warning: true,
                help: Some(warning.doubt.help().into()),
                ..self.diagnostic(warning.span, warning.to_string(), None)
            });
        }
    }

    pub(super) fn names<'f>(&self, files: impl IntoIterator<Item = &'f FileId>) -> String {
        files.into_iter().map(|&id| &*self.files[id].source.name).collect::<Vec<_>>().join(" → ")
    }

    pub(super) fn diagnostic(
        &self,
        span: Span,
        message: String,
        label: Option<String>,
    ) -> Diagnostic {
        let source = &self.files[span.file].source;
        let mut diagnostic = source.diagnostic(span.start..span.end, message, label);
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
                MODULES.iter().find(|(_, text)| defines(text)).map(|found| Help::Import(found.0));
        }
        let may_explain = |Warning { span, doubt }: &&Warning| {
            let is_before = span.file == error.span.file && span.start < error.span.end;
            is_before && *span != error.span && doubt.changes_types()
        };
        let all = doubts.iter().chain(self.environment.warnings());
        let doubt = all.filter(may_explain).max_by_key(|warning| warning.span.end);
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

    pub(super) fn report(&self, Error { span, problem, help }: Error) -> Failure {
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

        let mut glossary = self.glossary();
        glossary.read(
            &[problem.label(), problem.reason().map(ToString::to_string)]
                .map(Option::unwrap_or_default)
                .join(" "),
        );
        diagnostic.notes.extend(glossary.take_notes());
        Failure::Source(diagnostic.into())
    }
}
