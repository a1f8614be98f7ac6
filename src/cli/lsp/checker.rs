//! The thread that checks one version of one document, and then answers questions about it.

use super::Event;
use super::answers::{Abilities, Answers};
use super::documents::Snapshot;
use addc_core::options::Options;
use addc_support::{Alarm, Stop};
use lsp_server::{RequestId, Response};
use lsp_types::request::{self, Request as _};
use lsp_types::{Position, TextDocumentIdentifier, Uri};
use std::sync::mpsc::{Receiver, Sender, channel};

/// Dropping it ends the thread: at once, or after the answers that it owes.
pub struct Checker {
    pub number: u64,
    questions: Sender<(RequestId, Question)>,
    was_asked: bool,
    alarm: Alarm,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Hover(Position),
    Definition(Position),
    Completion(Position),
    Symbols,
    Formatting,
}

/// What the parameters of all questions have in common.
#[derive(serde::Deserialize)]
#[serde(rename_all = "camelCase")]
struct Subject {
    text_document: TextDocumentIdentifier,
    #[serde(default)]
    position: Position,
}

impl Question {
    /// `None` for a method that is no question about a document.
    pub fn read(
        method: &str,
        params: serde_json::Value,
    ) -> Option<serde_json::Result<(Uri, Question)>> {
        let question: fn(Position) -> Question = match method {
            request::HoverRequest::METHOD => Question::Hover,
            request::GotoDefinition::METHOD => Question::Definition,
            request::Completion::METHOD => Question::Completion,
            request::DocumentSymbolRequest::METHOD => |_| Question::Symbols,
            request::Formatting::METHOD => |_| Question::Formatting,
            _ => return None,
        };
        let subject = serde_json::from_value::<Subject>(params);
        Some(subject.map(|subject| (subject.text_document.uri, question(subject.position))))
    }
}

impl Checker {
    pub fn start(
        snapshot: Snapshot,
        options: &Options,
        abilities: Abilities,
        events: Sender<Event>,
    ) -> Checker {
        let (questions, asked) = channel();
        let alarm = Alarm::default();
        let options = options.clone().files(snapshot.files.clone()).alarm(alarm.clone());
        let number = snapshot.number;
        let work = move || check_and_answer(&snapshot, &options, abilities, &asked, &events);
        if let Err(error) = std::thread::Builder::new().spawn(work) {
            eprintln!("addc lsp: cannot start a thread: {error}");
        }
        Checker { number, questions, was_asked: false, alarm }
    }

    /// Returns whether the thread is there to answer.
    pub fn ask(&mut self, id: RequestId, question: Question) -> bool {
        self.was_asked = true;
        self.questions.send((id, question)).is_ok()
    }
}

impl Drop for Checker {
    fn drop(&mut self) {
        if !self.was_asked {
            self.alarm.raise(Stop::Interrupted);
        }
    }
}

fn check_and_answer(
    snapshot: &Snapshot,
    options: &Options,
    abilities: Abilities,
    asked: &Receiver<(RequestId, Question)>,
    events: &Sender<Event>,
) {
    let mut answers = Answers::of(snapshot, options, abilities);
    // Sending fails only when the server is ending.
    let _ = events.send(Event::Diagnosed(snapshot.number, answers.diagnostics()));
    for (id, question) in asked {
        let response = match question {
            Question::Hover(position) => Response::new_ok(id, answers.hover(position)),
            Question::Definition(position) => Response::new_ok(id, answers.definition(position)),
            Question::Completion(position) => Response::new_ok(id, answers.completions(position)),
            Question::Symbols => Response::new_ok(id, answers.symbols()),
            Question::Formatting => unreachable!("formatting waits for no check"),
        };
        let _ = events.send(Event::Answered(response));
    }
}
