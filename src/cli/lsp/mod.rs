//! `addc lsp`: the language server's loop, over standard input and output.
//!
//! This thread only keeps the documents and passes messages on. Each version of a document gets a
//! [`checker`] on a thread of its own, so a hard program holds up nothing but the questions about it.

mod answers;
mod checker;
mod documents;
mod lines;
mod uris;

use addc_core::options::Options;
use addc_support::clock::{self, Instant};
use anyhow::{Result, bail};
use checker::{Checker, Question};
use documents::Documents;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{CancelParams, NumberOrString, PublishDiagnosticsParams, Uri};
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// For each attempt to check a file, unless `--timeout` says otherwise.
const TIME_LIMIT: Duration = Duration::from_secs(3);
/// A question that has no answer after this many time limits is refused.
const LONGEST_WAIT: u32 = 8;
/// A check starts when the editor has been quiet for this long, or when it asks something.
const QUIET: Duration = Duration::from_millis(30);

enum Event {
    Received(Message),
    Unreadable(io::Error),
    InputEnded,
    Answered(Response),
    /// With the number of the checker that found them.
    Diagnosed(u64, PublishDiagnosticsParams),
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    options: Options,
    abilities: answers::Abilities,
    documents: Documents,
    /// The requests that a checker has, each with the time at which it came.
    open_requests: HashMap<RequestId, Instant>,
    events: Sender<Event>,
}

pub fn serve(options: Options) -> Result<()> {
    let (events, inbox) = channel();
    let for_reader = events.clone();
    std::thread::Builder::new().spawn(move || read_input(&for_reader))?;

    let limit = options.time_limit().unwrap_or(TIME_LIMIT);
    let mut server = Server {
        phase: Phase::Starting,
        options: options.timeout(limit),
        abilities: answers::Abilities::default(),
        documents: Documents::default(),
        open_requests: HashMap::new(),
        events,
    };
    server.run(&inbox, limit.saturating_mul(LONGEST_WAIT))?;
    if server.phase != Phase::ShutDown {
        bail!("the editor left without asking the server to shut down");
    }
    Ok(())
}

fn read_input(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    loop {
        let event = match Message::read(&mut input) {
            Ok(Some(message)) => Event::Received(message),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Event::Unreadable(error),
            Ok(None) | Err(_) => return drop(events.send(Event::InputEnded)),
        };
        if events.send(event).is_err() {
            return;
        }
    }
}

impl Server {
    fn run(&mut self, inbox: &Receiver<Event>, longest_wait: Duration) -> io::Result<()> {
        loop {
            let has_work = !self.open_requests.is_empty() || !self.documents.unchecked().is_empty();
            match inbox.recv_timeout(if has_work { QUIET } else { Duration::MAX }) {
                Ok(Event::Received(Message::Request(request))) => self.request(request)?,
                Ok(Event::Received(Message::Notification(notification))) => {
                    if notification.method == notice::Exit::METHOD {
                        return Ok(());
                    }
                    self.notification(notification)?;
                }
                // The server asks only to be told of changed files, and does without that.
                Ok(Event::Received(Message::Response(_))) => {}
                Ok(Event::Unreadable(error)) => eprintln!("addc lsp: skipped a message: {error}"),
                Ok(Event::Answered(response)) => self.respond(response)?,
                Ok(Event::Diagnosed(number, diagnostics)) => {
                    if self.documents.is_current(&diagnostics.uri, number) {
                        publish(diagnostics)?;
                    }
                }
                Ok(Event::InputEnded) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {
                    for uri in self.documents.unchecked() {
                        self.checker(&uri);
                    }
                }
            }
            self.refuse_overdue(longest_wait)?;
        }
    }

    fn request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        self.open_requests.insert(id.clone(), clock::now());
        let refusal = match (self.phase, &*method) {
            (Phase::Starting, request::Initialize::METHOD) => {
                self.phase = Phase::Serving;
                self.abilities = answers::Abilities::of(&params);
                return self.respond(Response::new_ok(id, answers::introduction()));
            }
            (Phase::Starting, _) => {
                (ErrorCode::ServerNotInitialized, "`initialize` comes first".into())
            }
            (Phase::ShutDown, _) => (ErrorCode::InvalidRequest, "the server has shut down".into()),
            (Phase::Serving, request::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                return self.respond(Response::new_ok(id, ()));
            }
            (Phase::Serving, _) => match Question::read(&method, params) {
                Some(Ok((uri, question))) => return self.ask(id, &uri, question),
                Some(Err(error)) => (ErrorCode::InvalidParams, error.to_string()),
                None => (ErrorCode::MethodNotFound, format!("addc does not offer `{method}`")),
            },
        };
        self.refuse(id, refusal.0, refusal.1)
    }

    fn ask(&mut self, id: RequestId, uri: &Uri, question: Question) -> io::Result<()> {
        if question == Question::Formatting {
            let edits = self.documents.text(uri).and_then(answers::formatting);
            return self.respond(Response::new_ok(id, edits));
        }
        if self.checker(uri).is_some_and(|checker| checker.ask(id.clone(), question)) {
            return Ok(());
        }
        self.respond(Response::new_ok(id, ()))
    }

    fn notification(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        if self.phase != Phase::Serving {
            return Ok(());
        }
        match &*method {
            notice::Initialized::METHOD if self.abilities.watches_files => {
                return send(answers::request_to_watch_files().into());
            }
            notice::DidOpenTextDocument::METHOD => self.with(params, Documents::open),
            notice::DidChangeTextDocument::METHOD => self.with(params, Documents::change),
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.documents.forget_imports();
            }
            notice::DidCloseTextDocument::METHOD => {
                if let Some(uri) = read(params).map(|closed| self.documents.close(closed)) {
                    return publish(PublishDiagnosticsParams::new(uri, Vec::new(), None));
                }
            }
            notice::Cancel::METHOD => {
                let id = match read(params) {
                    Some(CancelParams { id: NumberOrString::Number(number) }) => number.into(),
                    Some(CancelParams { id: NumberOrString::String(text) }) => text.into(),
                    None => return Ok(()),
                };
                return self.refuse(id, ErrorCode::RequestCanceled, "cancelled".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn with<P: DeserializeOwned>(
        &mut self,
        params: serde_json::Value,
        update: fn(&mut Documents, P),
    ) {
        if let Some(params) = read(params) {
            update(&mut self.documents, params);
        }
    }

    /// That of the document as it is now, if it is open.
    fn checker(&mut self, uri: &Uri) -> Option<&mut Checker> {
        let (options, abilities, events) = (&self.options, self.abilities, &self.events);
        self.documents
            .checker(uri, |snapshot| Checker::start(snapshot, options, abilities, events.clone()))
    }

    fn refuse_overdue(&mut self, longest_wait: Duration) -> io::Result<()> {
        let overdue =
            self.open_requests.iter().filter(|&(_, &asked)| clock::since(asked) > longest_wait);
        for id in overdue.map(|(id, _)| id.clone()).collect::<Vec<_>>() {
            self.refuse(id, ErrorCode::RequestFailed, "this file takes too long to check".into())?;
        }
        Ok(())
    }

    fn refuse(&mut self, id: RequestId, code: ErrorCode, message: String) -> io::Result<()> {
        self.respond(Response::new_err(id, code as i32, message))
    }

    /// A request gets only the first response to it.
    fn respond(&mut self, response: Response) -> io::Result<()> {
        match self.open_requests.remove(&response.id) {
            Some(_) => send(response.into()),
            None => Ok(()),
        }
    }
}

/// The parameters of a notification, which has no way to be refused.
fn read<P: DeserializeOwned>(params: serde_json::Value) -> Option<P> {
    let complain = |error: &serde_json::Error| eprintln!("addc lsp: skipped a message: {error}");
    serde_json::from_value(params).inspect_err(complain).ok()
}

fn publish(diagnostics: PublishDiagnosticsParams) -> io::Result<()> {
    send(Notification::new(notice::PublishDiagnostics::METHOD.into(), diagnostics).into())
}

fn send(message: Message) -> io::Result<()> {
    message.write(&mut io::stdout().lock())
}
