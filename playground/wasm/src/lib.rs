//! The core as a WebAssembly module, for the playground. A request and its reply are both JSON, whose
//! types are written out again in `playground/src/protocol.ts`.
//!
//! Every request carries the whole program. What was found for the last one is kept, so that another
//! view of a result, or a hover, costs no second run.

mod editing;
#[cfg(target_family = "wasm")]
mod host;
mod results;
mod stages;

use addc_core::error::{Error, Failure};
use addc_core::files::Files;
use addc_core::options::Options;
use addc_support::Stop;
use addc_vm::runtime::Runaway;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// For the heap, the stack and the result of a run.
const MEMORY: usize = 1 << 30;
/// What messages call the program.
const NAME: &str = "program";
/// The commands that messages point to, with what stands for each on the page.
const TABS: [(&str, &str); 3] = [
    ("`addc test`", "the tab Asserts"),
    ("`addc run`", "the tab Result"),
    ("`addc show fp`", "the tab F_P"),
];

#[derive(Default)]
pub struct Playground {
    editing: editing::Editing,
    results: results::Results,
}

#[derive(Deserialize)]
struct Request {
    text: String,
    #[serde(flatten)]
    task: Task,
}

/// An offset counts UTF-16 units.
#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "camelCase")]
enum Task {
    Check,
    Hover { offset: usize },
    Complete { offset: usize },
    Format,
    Run { view: results::View },
    Export { format: results::Export, view: results::View },
    Asserts,
    Types,
    Show { stage: stages::Stage },
    Trace { calculus: stages::Calculus },
    Time,
}

/// A page has no files to import.
#[derive(Debug)]
struct NoFiles;

impl Playground {
    /// The reply is `{"value": …}` or `{"error": "…"}`.
    pub fn reply(&mut self, request: &[u8]) -> String {
        let request = serde_json::from_slice(request).map_err(|error| Failure::bug(error).into());
        match request.and_then(|request| self.value(request)) {
            Ok(value) => json!({ "value": value }),
            Err(error) => json!({ "error": message(error.failure()) }),
        }
        .to_string()
    }

    fn value(&mut self, Request { text, task }: Request) -> Result<Value, Error> {
        let options = &Options::default().memory(MEMORY).files(Arc::new(NoFiles));
        match task {
            Task::Check => Ok(self.editing.findings(&text, options)),
            Task::Hover { offset } => Ok(self.editing.hover(&text, offset, options)),
            Task::Complete { offset } => Ok(self.editing.completions(&text, offset, options)),
            Task::Format => editing::format(&text),
            Task::Run { view } => self.results.report(&text, view, options),
            Task::Export { format, view } => self.results.export(&text, format, view, options),
            Task::Asserts => results::asserts(&text, options),
            Task::Types => stages::types(&text, options),
            Task::Show { stage } => stages::show(&text, stage, options),
            Task::Trace { calculus } => stages::trace(&text, calculus, options),
            Task::Time => stages::time(&text, options),
        }
    }
}

impl Files for NoFiles {
    fn identify(&self, _: &Path) -> io::Result<PathBuf> {
        Err(io::Error::other("the playground has only this file and the library"))
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        self.identify(path).map(|_| Box::new(io::empty()) as _)
    }
}

/// As the command line would say it, but with no advice about flags.
fn message(failure: &Failure) -> String {
    let limit = format!("the playground has {} GiB", MEMORY >> 30);
    match failure {
        Failure::Stopped(Stop::Memory) => format!("Out of memory: {limit}."),
        Failure::Runaway(Runaway::Deep(name)) => format!(
            "The calls of `{name}` are nested too deep, and {limit}. Does the recursion ever end?"
        ),
        other => {
            TABS.iter().fold(other.to_string(), |text, (command, tab)| text.replace(command, tab))
        }
    }
}
