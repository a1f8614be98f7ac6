//! Formatting one file, which needs none of its imports.

use crate::diagnostic::Mark;
use crate::error::Failure;
use crate::source::{Source, marked_encoding};
use addc_frontend::error::Error;
use addc_frontend::syntax::{self, Unformatted};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text in the one style, with `\n` for line endings, or else its syntax error.
pub fn format(source: &Source) -> Result<String, Failure> {
    syntax::format(source.text()).map_err(|reason| match reason {
        Unformatted::Syntax(error) => refusal(source, *error),
        Unformatted::Changed => Failure::bug(format!("{}: {reason}", source.name)),
    })
}

/// Formats the contents of a file, and keeps their encoding, byte-order mark and line endings.
pub fn format_bytes(name: &str, bytes: &[u8]) -> Result<Vec<u8>, Failure> {
    let source = Source::decode(name, bytes)?;
    let formatted = format(&source)?;
    if formatted == source.text {
        return Ok(bytes.into());
    }

    let unmarked = if source.is_legacy { WINDOWS_1252 } else { UTF_8 };
    let (encoding, mark) = marked_encoding(bytes).unwrap_or((unmarked, 0));
    let (original, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let uses_crlf = original.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    let formatted = if uses_crlf { formatted.replace('\n', "\r\n") } else { formatted };
    Ok([&bytes[..mark], &encode(&formatted, encoding)].concat())
}

fn encode(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    // `encoding_rs` reads UTF-16, but does not write it.
    if encoding == UTF_16LE {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    } else if encoding == UTF_16BE {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    } else {
        encoding.encode(text).0.into()
    }
}

fn refusal(source: &Source, Error { span, problem, help }: Error) -> Failure {
    let mut diagnostic =
        source.diagnostic(span.start..span.end, problem.to_string(), problem.label());
    if let Some((at, label)) = problem.related() {
        diagnostic.marks.push(Mark::new(&source.text, at.start..at.end, Some(label)));
    }
    diagnostic.help = help.map(|help| help.to_string());
    Failure::Source(diagnostic.into())
}
