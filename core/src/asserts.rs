//! Running a file's asserts, and finding a counterexample to each that fails.
//!
//! One run serves all the asserts. Only if it reaches a limit does each run alone, to show which is at
//! fault. A counterexample takes a run of its own, since choices that must be named cannot merge.

use crate::answer::{Number, Output, Value, plural};
use crate::diagnostic::{Diagnostic, printable};
use crate::error::{Error, ErrorKind, Failure};
use crate::options::Options;
use crate::program::{Loaded, Program};
use crate::session::Session;
use crate::source::Source;
use addc_frontend::infer::{Purpose, Section};
use addc_frontend::syntax::{Module, Scope};
use addc_support::{Name, Stop};
use std::fmt;
use std::sync::Arc;

/// What became of an `assert`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It has outcomes, and all are `true`.
    Holds,
    /// Some outcome is `false`.
    Fails,
    /// It has no outcome at all, so it checks nothing.
    NoOutcome,
    /// Its run reached a limit.
    Stopped,
}

/// An `assert` that has been run. It displays as `addc test` prints it.
#[derive(Debug)]
pub struct Assertion {
    text: String,
    file: String,
    line: usize,
    column: usize,
    verdict: Verdict,
    /// The chance that it is false, unless it is `many`.
    chance_of_false: Option<Number>,
    /// The variables that its leading `let`s bind, and a list of one tuple for each counterexample.
    counterexamples: Option<(Vec<Name>, Output)>,
    error: Option<Error>,
    warning: Option<Diagnostic>,
}

/// Runs each `assert` of a source over all its choices. The limits in `options` are for each assert.
pub fn test(source: Source, options: &Options) -> Result<Vec<Assertion>, Error> {
    let loaded = Loaded::from_source(source, Session::default(), options)?;
    Ok(Tester::new(&loaded, options, &|| {})?.collect::<Result<_, _>>()?)
}

/// Yields each assert of a file as soon as its verdict is known.
pub struct Tester<'t> {
    session: Session,
    module: Arc<Module>,
    sections: Vec<Section>,
    /// The outcomes of the asserts that are left, if the run of them all has ended.
    together: std::vec::IntoIter<Output>,
    next: usize,
    /// The byte at which the last assert starts, and its line.
    place: (usize, usize),
    options: &'t Options,
    after_limit: &'t dyn Fn(),
}

impl<'t> Tester<'t> {
    /// `after_limit` lets a client that watches the limits start afresh.
    pub fn new(
        loaded: &Loaded,
        options: &'t Options,
        after_limit: &'t dyn Fn(),
    ) -> Result<Tester<'t>, Failure> {
        let mut tester = Tester {
            session: loaded.session.clone(),
            module: loaded.module.clone(),
            sections: loaded.asserts.clone(),
            together: Default::default(),
            next: 0,
            place: (0, 1),
            options,
            after_limit,
        };
        if tester.sections.len() > 1 {
            let outputs = tester.run(tester.sections.clone())?;
            tester.together = outputs.unwrap_or_default().into_iter();
        }
        Ok(tester)
    }

    fn check(&mut self, position: usize) -> Result<Assertion, Failure> {
        let mut assertion = self.describe(position);
        let truths = match self.together.next() {
            Some(truths) => Ok(truths),
            None => self.run_alone(self.sections[position].clone())?,
        };

        match truths {
            Err(limit) => assertion.error = Some(limit),
            Ok(truths) if truths.distinct() == 0 => {
                assertion.verdict = Verdict::NoOutcome;
                assertion.warning = Some(self.warning_about_empty(position));
            }
            Ok(truths) => match truths.rows().next() {
                Some(least) if matches!(least.value, Value::Bool(false)) => {
                    assertion.verdict = Verdict::Fails;
                    assertion.chance_of_false = least.probability;
                    self.find_counterexamples(position, &mut assertion)?;
                }
                _ => assertion.verdict = Verdict::Holds,
            },
        }
        Ok(assertion)
    }

    /// The assert at that position, with no verdict yet.
    fn describe(&mut self, position: usize) -> Assertion {
        let assert = &self.module.asserts[position];
        let source = &self.session.files[assert.span.file].source;
        let before = &source.text[..assert.span.start];
        let (earlier, earlier_line) = self.place;
        let line = earlier_line + before[earlier..].matches('\n').count();
        self.place = (before.len(), line);

        Assertion {
            text: assert.text.clone(),
            file: source.name.clone(),
            line,
            column: 1 + before.chars().rev().take_while(|&character| character != '\n').count(),
            verdict: Verdict::Stopped,
            chance_of_false: None,
            counterexamples: None,
            error: None,
            warning: None,
        }
    }

    fn warning_about_empty(&self, position: usize) -> Diagnostic {
        let span = self.module.asserts[position].span;
        let source = &self.session.files[span.file].source;
        let message = "this assert has no outcome, so it checks nothing";
        Diagnostic {
            is_warning: true,
            help: Some("look for a `guard` that never holds, a `fail` or an empty range".into()),
            ..source.diagnostic(span.start..span.end, message.into(), None)
        }
    }

    fn find_counterexamples(
        &mut self,
        position: usize,
        assertion: &mut Assertion,
    ) -> Result<(), Failure> {
        let purpose = Purpose::Counterexamples(position);
        let sections =
            self.session.sections(&self.module, &Scope::default(), purpose, self.options);
        let Some(section) = sections?.pop().filter(|section| !section.chosen.is_empty()) else {
            return Ok(());
        };

        let chosen = section.chosen.clone();
        match self.run_alone(section)? {
            Ok(lists) => assertion.counterexamples = Some((chosen, lists)),
            Err(limit) => assertion.error = Some(limit),
        }
        Ok(())
    }

    fn run_alone(&mut self, section: Section) -> Result<Result<Output, Error>, Failure> {
        Ok(self.run(vec![section])?.map(|mut outputs| outputs.remove(0)))
    }

    /// The inner error is a limit, after which other runs can follow.
    fn run(&mut self, sections: Vec<Section>) -> Result<Result<Vec<Output>, Error>, Failure> {
        let session = std::mem::take(&mut self.session);
        let program = Program::of_sections(session, sections, self.options)?;
        let ran = program.run(self.options);
        self.session = program.session;

        match ran {
            Err(Error(stop @ Failure::Stopped(Stop::Interrupted))) => Err(stop),
            Err(error) if error.kind() != ErrorKind::Limit => Err(error.0),
            Err(limit) => {
                (self.after_limit)();
                Ok(Err(limit))
            }
            Ok(answer) => Ok(Ok(answer.into_outputs())),
        }
    }
}

impl Iterator for Tester<'_> {
    type Item = Result<Assertion, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        let position = Some(self.next).filter(|&next| next < self.sections.len())?;
        let checked = self.check(position);
        // After an error the session is unfit for further use.
        self.next = if checked.is_ok() { position + 1 } else { usize::MAX };
        Some(checked)
    }
}

impl Assertion {
    /// Its term, with single spaces and no comments.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line on which it starts, counting from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// What became of it.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// If it fails: each variable that its leading `let`s bind to data, with the least values for which
    /// it is `false`.
    pub fn counterexample(&self) -> Vec<(&str, Value<'_>)> {
        let Some((names, lists)) = &self.counterexamples else { return Vec::new() };
        let found = (0..lists.distinct()).find_map(|position| match lists.value(position) {
            Value::List(mut found) => found.next(),
            _ => None,
        });

        let Some(Value::Tuple(values)) = found else { return Vec::new() };
        names.iter().map(|name| &**name).zip(values).collect()
    }

    /// The limit that stopped its run, or the search for a counterexample.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// The warning about an assert with no outcome, for addc's own clients.
    #[doc(hidden)]
    pub fn warning(&self) -> Option<&Diagnostic> {
        self.warning.as_ref()
    }

    /// What is known about where it is false.
    fn evidence(&self) -> String {
        let Some((_, lists)) = &self.counterexamples else {
            return match &self.chance_of_false {
                _ if self.error.is_some() => "the search for a counterexample was stopped".into(),
                Some(chance) if *chance == Number::from(1) => "it is false".into(),
                Some(chance) => format!("it is false with a chance of {}", chance.in_words()),
                None => "some outcome is false".into(),
            };
        };

        let binding = |(name, value): &(&str, Value)| format!("{name} = {value}");
        let values = self.counterexample().iter().map(binding).collect::<Vec<_>>().join(", ");
        let holds_somewhere =
            matches!(lists.value(0), Value::List(found) if found.clone().count() == 0);
        match lists.distinct() - usize::from(holds_somewhere) {
            1 => format!("counterexample: {values}"),
            all => format!("counterexample: {values} (one of {all})"),
        }
    }
}

impl fmt::Display for Assertion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Assertion { text, file, line, column, verdict, .. } = self;
        let label = match verdict {
            Verdict::Holds => "ok",
            Verdict::Fails => "FAILED",
            Verdict::NoOutcome => "empty",
            Verdict::Stopped => "STOPPED",
        };
        write!(out, "{label:7} {}", printable(&format!("{file}:{line}:{column}: {text}")))?;
        if *verdict == Verdict::Fails {
            write!(out, "\n{:7} {}", "", printable(&self.evidence()))?;
        }
        Ok(())
    }
}

/// The last line of a report, such as `3 asserts: 2 ok, 1 failed`.
pub fn summary(verdicts: &[Verdict]) -> String {
    let kinds = [
        (Verdict::Holds, "ok"),
        (Verdict::Fails, "failed"),
        (Verdict::NoOutcome, "empty"),
        (Verdict::Stopped, "stopped"),
    ];
    let counted = kinds.into_iter().filter_map(|(kind, word)| {
        let count = verdicts.iter().filter(|&&verdict| verdict == kind).count();
        (count > 0).then(|| format!("{count} {word}"))
    });
    let all = plural(&verdicts.len().to_string(), "assert");
    format!("{all}: {}", counted.collect::<Vec<_>>().join(", "))
}
