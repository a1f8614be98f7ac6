//! What an editor wants to know of a file: all its errors, and what its names mean.
//!
//! The compiler stops at the first error. So [`recovery`] mends a [`draft`] of the file where that is,
//! and checks it again, until it passes. Every range that comes out is in bytes of the text that went in.

mod completion;
mod describe;
mod draft;
mod names;
mod recovery;

pub use describe::{Description, Kind, Symbol};

use crate::options::Options;
use crate::source::Source;
use draft::Draft;
use names::Names;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One version of one file, checked.
pub struct Analysis {
    findings: Vec<Finding>,
    own: Arc<Draft>,
    /// Absent if no draft has passed in the time allowed.
    names: Option<Names>,
    options: Options,
}

/// An error or a warning.
#[derive(Clone, Debug)]
pub struct Finding {
    pub span: Range<usize>,
    pub is_warning: bool,
    pub message: String,
    /// What the mark says, and then the notes and the help.
    pub details: Vec<String>,
    pub related: Vec<(Place, String)>,
}

/// A range in some file.
#[derive(Clone, Debug)]
pub struct Place {
    pub home: Home,
    /// All of that file.
    pub text: Arc<str>,
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Home {
    /// The file that was analysed.
    Own,
    File(PathBuf),
    /// A module that is built into addc.
    Library(String),
}

impl Analysis {
    /// Imports are relative to `path`. The time limit of `options` holds for each attempt, and all
    /// attempts together get a few times that.
    pub fn of(text: &str, path: Option<&Path>, options: &Options) -> Analysis {
        let name = path.map_or("<input>".into(), |path| path.display().to_string());
        let source =
            Source { path: path.map(Into::into), ..Source::new(name, &with_plain_lines(text)) };
        let recovery::Recovered { findings, own, checked } =
            recovery::recover(source, text, options);
        Analysis { findings, own, names: checked.map(Names::of), options: options.clone() }
    }

    /// In the order of their places.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Where the name or the import at `offset` is defined.
    pub fn definition(&self, offset: usize) -> Option<Place> {
        let names = self.names.as_ref()?;
        names.place_of(&names.at(offset)?.1)
    }
}

impl Finding {
    /// The message with its details, each on a line.
    pub fn text(&self) -> String {
        let lines = [&self.message].into_iter().chain(&self.details);
        lines.map(String::as_str).collect::<Vec<_>>().join("\n")
    }
}

/// What [`Source::new`] would make of the text, but with spaces for the bytes that it would drop.
fn with_plain_lines(text: &str) -> String {
    let body = text.trim_start_matches('\u{FEFF}');
    let lines = body.replace("\r\n", " \n").replace('\r', "\n");
    " ".repeat(text.len() - body.len()) + &lines.replace(['\u{2028}', '\u{2029}'], "  \n")
}
