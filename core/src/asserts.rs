//! Running a file's asserts, and finding a counterexample to each that fails.
//!
//! One run serves all the asserts. Only if it reaches a limit does each run alone, to show which is at
//! fault. A counterexample takes runs of its own, since choices that must be named cannot merge.

use crate::answer::{Number, Output, Value, plural};
use crate::diagnostic::{Diagnostic, printable};
use crate::error::{Error, ErrorKind, Failure};
use crate::options::Options;
use crate::program::{Loaded, Program};
use crate::session::Session;
use crate::source::Source;
use addc_frontend::flat::Node;
use addc_frontend::infer::{Narrowing, Purpose, Section};
use addc_frontend::pattern::{Part, Pattern};
use addc_frontend::syntax::{Module, Scope};
use addc_support::{Name, Stop};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// What listing all the counterexamples may take.
const LISTING_TIME: Duration = Duration::from_millis(200);
const LISTING_MEMORY: usize = 64 << 20;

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
    /// The variables that its leading `let`s bind to data.
    chosen: Vec<Name>,
    /// The least counterexample, in pieces. Each result has lists of one tuple, and perhaps `[]`.
    pieces: Vec<Output>,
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
            let outputs = tester.run(tester.sections.clone(), options)?;
            tester.together = outputs.unwrap_or_default().into_iter();
        }
        Ok(tester)
    }

    fn check(&mut self, position: usize) -> Result<Assertion, Failure> {
        let mut assertion = self.describe(position);
        let truths = match self.together.next() {
            Some(truths) => Ok(truths),
            None => self.run_alone(self.sections[position].clone(), self.options)?,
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
                    self.find_counterexample(position, &mut assertion)?;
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
            chosen: Vec::new(),
            pieces: Vec::new(),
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

    /// Mostly there are few, and one run lists them all. Otherwise each run finds the least value of one
    /// more variable, and holds only the values of that one. Both ways give the same.
    fn find_counterexample(
        &mut self,
        position: usize,
        assertion: &mut Assertion,
    ) -> Result<(), Failure> {
        let all = self.counterexamples(position, Narrowing { known: &[], wanted: usize::MAX })?;
        let (levels, chosen): (Vec<usize>, _) = all.chosen.iter().cloned().unzip();
        assertion.chosen = chosen;
        if levels.is_empty() {
            return Ok(());
        }

        let memory = self.options.memory.min(LISTING_MEMORY);
        let hasty = self.options.clone().timeout(LISTING_TIME).memory(memory);
        if let Ok(lists) = self.run_alone(all, &hasty)? {
            assertion.pieces.push(lists);
            return Ok(());
        }

        let mut known = Vec::new();
        for level in levels {
            let next = self.counterexamples(position, Narrowing { known: &known, wanted: 1 })?;
            match self.run_alone(next, self.options)? {
                Ok(lists) => {
                    known.push((level, least_value(&lists)?));
                    assertion.pieces.push(lists);
                }
                Err(limit) => {
                    assertion.error = Some(limit);
                    break;
                }
            }
        }
        Ok(())
    }

    fn counterexamples(
        &mut self,
        position: usize,
        narrowing: Narrowing,
    ) -> Result<Section, Failure> {
        let purpose = Purpose::Counterexamples(position, narrowing);
        let sections =
            self.session.sections(&self.module, &Scope::default(), purpose, self.options);
        sections?.pop().ok_or_else(|| Failure::bug("an assert has no section"))
    }

    fn run_alone(
        &mut self,
        section: Section,
        options: &Options,
    ) -> Result<Result<Output, Error>, Failure> {
        Ok(self.run(vec![section], options)?.map(|mut outputs| outputs.remove(0)))
    }

    /// The inner error is a limit, after which other runs can follow.
    fn run(
        &mut self,
        sections: Vec<Section>,
        options: &Options,
    ) -> Result<Result<Vec<Output>, Error>, Failure> {
        let session = std::mem::take(&mut self.session);
        let program = Program::of_sections(session, sections, self.options)?;
        let ran = program.run(options);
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

/// The pattern that only the value in the least counterexample fits, where each has one value.
fn least_value(lists: &Output) -> Result<Pattern, Failure> {
    let (outcomes, flat) = (&lists.outcomes, &lists.outcomes.flat);
    let least = outcomes.list.iter().find_map(|outcome| match outcomes.nodes(outcome) {
        [_cell, _tuple, value @ .., _end] => Some(value),
        _ => None,
    });
    let part = |node: &Node| match *node {
        Node::Integer(number) => Some(Part::Integer(flat.numbers[number].clone())),
        Node::Bool(truth) => Some(Part::Bool(truth)),
        Node::Text(text) => Some(Part::Text(flat.names[text].clone())),
        Node::Tuple(width) => Some(Part::Tuple(width)),
        Node::Constructor { id, .. } => Some(Part::Constructor(flat.constructors[id].clone())),
        _ => None,
    };
    let parts = least.and_then(|value| value.iter().map(part).collect());
    parts.map(Pattern).ok_or_else(|| Failure::bug("an assert that fails has no counterexample"))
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
        let least_tuples = self.pieces.iter().filter_map(|lists| {
            (0..lists.distinct()).find_map(|position| lists.value(position).into_parts()?.next())
        });
        let values = least_tuples.filter_map(Value::into_parts).flatten();
        self.chosen.iter().map(|name| &**name).zip(values).collect()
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
        let binding = |(name, value): &(&str, Value)| format!("{name} = {value}");
        let values = self.counterexample().iter().map(binding).collect::<Vec<_>>().join(", ");
        match (&self.chance_of_false, &self.error) {
            (_, Some(_)) if values.is_empty() => {
                "the search for a counterexample was stopped".into()
            }
            (_, Some(_)) => format!("counterexample: {values}, and then the search was stopped"),
            _ if !values.is_empty() => format!("counterexample: {values}"),
            (Some(chance), _) if *chance == Number::from(1) => "it is false".into(),
            (Some(chance), _) => format!("it is false with a chance of {}", chance.in_words()),
            (None, _) => "some outcome is false".into(),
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
