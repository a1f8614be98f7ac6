//! Source text, from files as people save them.

use crate::diagnostic::{Diagnostic, Mark};
use crate::error::{Error, Failure};
use crate::files::{Disk, read_file};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::ops::Range;
use std::path::{Path, PathBuf};

const GUESSED_ENCODING: &str =
    "this file is not UTF-8, so it was read as Windows-1252; if that is wrong, save it as UTF-8";

/// The text of a program, and where it came from.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    /// Its imports are relative to this file, or else to the current directory.
    pub(crate) path: Option<PathBuf>,
    /// The encoding was a guess.
    pub(crate) is_legacy: bool,
}

impl Source {
    /// A program in memory. `name` stands in messages, and imports are relative to the current
    /// directory.
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        let text = text.replace("\r\n", "\n").replace(['\r', '\u{2028}', '\u{2029}'], "\n");
        let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1a').into();
        Source { name: name.into(), text, path: None, is_legacy: false }
    }

    /// Reads a file in UTF-8, UTF-16 or Windows-1252, with any line endings.
    pub fn read(path: impl AsRef<Path>) -> Result<Source, Error> {
        Ok(Source::of_file(path.as_ref(), &read_file(&Disk, path.as_ref())?)?)
    }

    /// The text that the spans of diagnostics refer to.
    #[doc(hidden)]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// An error about these bytes of the text.
    pub(crate) fn diagnostic(
        &self,
        span: Range<usize>,
        message: String,
        label: Option<String>,
    ) -> Diagnostic {
        let mark = Mark::new(&self.text, span, label);
        let may_be_misread = self.is_legacy && !mark.excerpt().is_ascii();
        let mut diagnostic = Diagnostic::new(self.name.clone(), message, mark);
        if may_be_misread {
            diagnostic.notes.push(GUESSED_ENCODING.into());
        }
        diagnostic
    }

    /// Decodes the contents of a file, whose imports are then relative to it.
    #[doc(hidden)]
    pub fn of_file(path: &Path, bytes: &[u8]) -> Result<Source, Failure> {
        Ok(Source {
            path: Some(path.into()),
            ..Source::decode(&path.display().to_string(), bytes)?
        })
    }

    /// Decodes bytes that are in no file.
    #[doc(hidden)]
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Source, Failure> {
        // A page has no files, and the tables of the other encodings would be a tenth of its download.
        if cfg!(target_family = "wasm") {
            return Ok(Source::new(name, &String::from_utf8_lossy(bytes)));
        }
        let refuse = |reason: &str| Failure::Refused(format!("{name}: {reason}"));
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return Err(refuse("this file is in UTF-32; save it as UTF-8"));
        }
        let (encoding, mark) = marked_encoding(bytes).unwrap_or((UTF_8, 0));
        let bytes = &bytes[mark..];
        let decoded = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        let is_binary = decoded
            .as_ref()
            .map_or(encoding == UTF_8 && looks_binary(bytes), |text| text.contains('\0'));
        match decoded {
            _ if is_binary => Err(refuse("this is a binary file, not Additive source")),
            Some(text) => Ok(Source::new(name, &text)),
            None if encoding != UTF_8 => {
                Err(refuse("this file starts as UTF-16, but is cut short or damaged"))
            }
            None if mark == 0 && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                Ok(Source {
                    is_legacy: true,
                    ..Source::new(name, &WINDOWS_1252.decode_without_bom_handling(bytes).0)
                })
            }
            None => {
                let valid =
                    Source::new(name, bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
                        .text;
                let (line, column) = (
                    valid.split('\n').count(),
                    valid.chars().rev().take_while(|&c| c != '\n').count() + 1,
                );
                Err(Failure::Refused(format!(
                    "{name}:{line}:{column}: this file mixes UTF-8 with another encoding; save it as UTF-8"
                )))
            }
        }
    }
}

/// The encoding that the bytes plainly show, and the length of their byte-order mark.
pub(crate) fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)))
}

/// Text in UTF-16 is mostly ASCII here, so every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| {
        bytes.chunks_exact(2).filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count()
    };
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, side)| 4 * zeros(side) > bytes.len())
        .map(|(encoding, _)| encoding)
}

fn looks_binary(bytes: &[u8]) -> bool {
    let controls =
        bytes.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    bytes.contains(&0) || controls > 2 + bytes.len() / 32
}
