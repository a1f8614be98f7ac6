//! The format `csv`: a row for each outcome of each output, for a spreadsheet.

use super::share::Share;
use super::{Answer, Output, Page};
use crate::diagnostic::printable;
use std::io::{self, Write};

const COLUMNS: [&str; 6] = ["output", "value", "numerator", "denominator", "probability", "kept"];

/// These follow if any weight was dropped.
const EXACTLY_KEPT: [&str; 2] = ["kept_numerator", "kept_denominator"];

type Writer<'o> = csv::Writer<&'o mut dyn Write>;

pub fn write(answer: &Answer, page: Page, out: &mut dyn Write) -> io::Result<()> {
    let mut header = COLUMNS.to_vec();
    if answer.outputs.iter().any(|output| output.kept_if_less().is_some()) {
        header.extend(EXACTLY_KEPT);
    }

    // A field with the comment character gets quotes. Many spreadsheets split a bare one at `;`.
    let mut writer = csv::WriterBuilder::new().comment(Some(b';')).from_writer(out);
    writer.write_record(&header).map_err(cause)?;
    for output in &answer.outputs {
        write_rows(output, header.len(), page, &mut writer).map_err(cause)?;
    }
    writer.flush()
}

fn write_rows(output: &Output, width: usize, page: Page, writer: &mut Writer) -> csv::Result<()> {
    let name = as_text(printable(output.name()));
    let kept = output.kept_share().map(columns).unwrap_or_default();
    let mut write_row = |value: &str, [numerator, denominator, decimal]: &[String; 3]| {
        let row = [&name, value, numerator, denominator, decimal, &kept[2], &kept[0], &kept[1]];
        writer.write_record(&row[..width])
    };

    if output.distinct() == 0 {
        return write_row("no outcome", &["0".into(), "1".into(), String::new()]);
    }
    for (position, outcome) in output.outcomes.list.iter().enumerate() {
        let value = output.text(position, page.alphabet, usize::MAX);
        let value = if page.abbreviates { printable(&value) } else { value };
        let figures = match output.probability(&outcome.count) {
            Some(probability) => columns(probability),
            None => {
                let (numerator, denominator) = output.weight(&outcome.count).exact().into_parts();
                [numerator.to_string(), denominator.to_string(), String::new()]
            }
        };
        write_row(&as_text(value), &figures)?;
    }
    Ok(())
}

/// The numerator, the denominator and the decimal.
fn columns(probability: Share) -> [String; 3] {
    let (numerator, denominator) = probability.exact().into_parts();
    [numerator.to_string(), denominator.to_string(), probability.decimal()]
}

/// Puts `'` before what a spreadsheet would take for a formula, a date or a time. An integer stays
/// a number.
fn as_text(cell: String) -> String {
    let digits = cell.strip_prefix('-').unwrap_or(&cell);
    let is_integer = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    let is_date = cell.contains(['/', '-', ':'])
        && cell.chars().all(|symbol| symbol.is_ascii_digit() || "/-: ".contains(symbol));
    if !is_integer && (is_formula || is_date) { format!("'{cell}") } else { cell }
}

/// Keeps the kind of the error, since a closed pipe is no failure.
fn cause(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}
