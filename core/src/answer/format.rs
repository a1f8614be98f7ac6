//! Writing a result in the format that was asked for.

use super::result_type::Contents;
use super::text::{self, Sheet};
use super::{Answer, Output, Page, chart, json, spreadsheet};
use crate::error::Failure;
use std::io::{self, Write};

/// The ways to print an [`Answer`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// A table for several outcomes that are data, otherwise a term
    #[default]
    Auto,
    /// The outcomes as source text, with exact weights and the type
    Term,
    /// A row for each distinct outcome, with its chance and a bar
    Table,
    /// A row for each output: mean, standard deviation, minimum, quartiles and maximum
    Stats,
    /// A row for each outcome of each output, for a spreadsheet
    Csv,
    /// A self-contained chart
    Svg,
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

/// An answer, with a format that makes sense for it.
pub struct Rendering<'a> {
    answer: &'a Answer,
    format: Format,
}

impl<'a> Rendering<'a> {
    pub fn new(answer: &'a Answer, format: Format) -> Result<Rendering<'a>, Failure> {
        let mut with_outcomes = answer.outputs.iter().filter(|output| output.distinct() > 0);
        let has_functions = |output: &Output| output.ty.contents == Contents::Functions;
        let obstacle = match format {
            Format::Svg if with_outcomes.any(has_functions) => {
                "a chart cannot show functions; `--format term` and `--format table` do"
            }
            Format::Stats if has_no_numbers(with_outcomes) => {
                "only integers and booleans have statistics; `--format table` shows these outcomes"
            }
            _ => return Ok(Rendering { answer, format }),
        };
        Err(Failure::Unavailable(obstacle.into()))
    }

    pub fn write(&self, page: Page, out: &mut dyn Write) -> io::Result<Written> {
        let Rendering { answer, format } = *self;
        let plain = answer.outputs.first().filter(|main| !main.is_std());
        let mut sheet = Sheet::new(page, out);
        match (format, plain) {
            (Format::Json, _) => json::write(answer, sheet.out)?,
            (Format::Csv, _) => spreadsheet::write(answer, page, sheet.out)?,
            (Format::Svg, _) => writeln!(sheet.out, "{}", chart::draw(answer, page))?,
            (Format::Summary, _) => writeln!(sheet.out, "{}", answer.summary())?,
            (Format::Stats, _) => text::write_statistics(answer, &mut sheet)?,
            (Format::Term, None) => text::write_weights(answer, &mut sheet)?,
            (Format::Auto | Format::Table, None) => text::write_odds(answer, format, &mut sheet)?,
            (Format::Table, Some(main)) => sheet.show(main.as_table(page))?,
            (Format::Auto, Some(main)) if main.suits_table() => sheet.show(main.as_table(page))?,
            (Format::Auto | Format::Term, Some(main)) => sheet.show(main.as_term(page))?,
        }
        Ok(if sheet.is_abbreviated { Written::Abbreviated } else { Written::Whole })
    }
}

/// Are there some outputs, and none of them numbers?
fn has_no_numbers<'a>(outputs: impl Iterator<Item = &'a Output>) -> bool {
    let mut outputs = outputs.peekable();
    outputs.peek().is_some() && outputs.all(|output| output.numbers().is_none())
}
