//! Writing a result in the format that was asked for.

use super::{Answer, Outcome, Page};
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// A table for several outcomes of primitive types, otherwise a term
    #[default]
    Auto,
    /// The sum of the outcomes, with its type
    Term,
    /// A row for each distinct outcome, with exact counts
    Table,
    /// The numbers of outcomes, of distinct ones and of their nodes
    Summary,
    /// The type, the count, the engine and the outcomes
    Json,
}

/// How much of a result was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    Whole,
    Abbreviated,
}

impl Format {
    pub fn write(self, answer: &Answer, page: Page, out: &mut dyn Write) -> io::Result<Written> {
        let shown = match self {
            Format::Json => return write_json(answer, out).map(|()| Written::Whole),
            Format::Summary => {
                return writeln!(out, "{}", answer.summary()).map(|()| Written::Whole);
            }
            Format::Table => answer.as_table(page),
            Format::Auto if answer.suits_table() => answer.as_table(page),
            Format::Auto | Format::Term => answer.as_term(page),
        };
        out.write_all(shown.text.as_bytes())?;
        Ok(if shown.is_abbreviated { Written::Abbreviated } else { Written::Whole })
    }
}

/// Writes an outcome at a time, since all their text together can be huge.
fn write_json(answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
    let quoted = serde_json::Value::from;
    write!(
        out,
        r#"{{"type": {}, "count": "{}", "engine": "{}", "outcomes": ["#,
        quoted(answer.ty()),
        answer.total(),
        answer.engine()
    )?;
    for (position, Outcome { term, count }) in answer.outcomes().enumerate() {
        let separator = if position == 0 { "" } else { ", " };
        write!(out, r#"{separator}{{"term": {}, "count": "{count}"}}"#, quoted(term))?;
    }
    writeln!(out, "]}}")
}
