//! Writing a result in the format that was asked for.

use super::output::Calculus;
use super::{Answer, Outcome, Output, Page};
use crate::diagnostic::printable;
use addc_frontend::types::Aliases;
use addc_support::Ratio;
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
        let plain = answer.outputs.first().filter(|main| main.calculus != Calculus::Std);
        let shown = match (self, plain) {
            (Format::Json, _) => return write_json(answer, out).map(|()| Written::Whole),
            (Format::Summary, _) => {
                return writeln!(out, "{}", answer.summary()).map(|()| Written::Whole);
            }
            (_, None) => return write_weights(answer, page, out).map(|()| Written::Whole),
            (Format::Table, Some(main)) => main.as_table(page),
            (Format::Auto, Some(main)) if main.suits_table() => main.as_table(page),
            (Format::Auto | Format::Term, Some(main)) => main.as_term(page),
        };
        out.write_all(shown.text.as_bytes())?;
        Ok(if shown.is_abbreviated { Written::Abbreviated } else { Written::Whole })
    }
}

/// The results of a program that reaches `std`, with a line for each outcome.
fn write_weights(answer: &Answer, page: Page, out: &mut dyn Write) -> io::Result<()> {
    for output in &answer.outputs {
        let ty = output.type_text(page.alphabet, Aliases::Kept, usize::MAX);
        writeln!(out, "{} : {ty}", printable(output.name()))?;
        for Outcome { term, count } in output.outcomes() {
            writeln!(out, "{count} {}", printable(&term))?;
        }
        match output.kept() {
            _ if output.outcomes.list.is_empty() => writeln!(out, "no outcome")?,
            Some(kept) if kept != Ratio::ONE => writeln!(out, "{kept} of the weight is kept")?,
            _ => {}
        }
    }
    Ok(())
}

fn write_json(answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
    if let (false, [main]) = (answer.has_names, &answer.outputs[..]) {
        write!(out, "{{")?;
        write_fields(answer, main, out)?;
        return writeln!(out, "}}");
    }
    write!(out, r#"{{"outputs": ["#)?;
    for (position, output) in answer.outputs.iter().enumerate() {
        let separator = if position == 0 { "" } else { ", " };
        write!(out, r#"{separator}{{"name": {}, "#, serde_json::Value::from(output.name()))?;
        write_fields(answer, output, out)?;
        write!(out, "}}")?;
    }
    writeln!(out, "]}}")
}

/// Writes an outcome at a time, since all their text together can be huge.
fn write_fields(answer: &Answer, output: &Output, out: &mut dyn Write) -> io::Result<()> {
    let quoted = serde_json::Value::from;
    write!(out, r#""type": {}, "count": "{}", "#, quoted(output.ty()), output.count())?;
    let kept = output.kept();
    if let Some(kept) = &kept {
        write!(out, r#""kept": "{kept}", "#)?;
    }
    write!(out, r#""engine": "{}", "outcomes": ["#, answer.engine())?;

    let total = output.total_count();
    for (position, Outcome { term, count }) in output.outcomes().enumerate() {
        let separator = if position == 0 { "" } else { ", " };
        write!(out, r#"{separator}{{"term": {}, "count": "{count}""#, quoted(term))?;
        if kept.is_some() {
            let own = output.outcomes.list[position].count.clone();
            write!(out, r#", "probability": "{}""#, Ratio::from_parts(own.into(), total.clone()))?;
        }
        write!(out, "}}")?;
    }
    write!(out, "]")
}
