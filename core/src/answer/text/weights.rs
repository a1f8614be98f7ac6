//! The format `term` for a program that reaches `std`: each result's type, and a line for each outcome
//! with its exact weight.

use super::{MOST_BYTES, MOST_ROWS, Sheet};
use crate::answer::{Answer, Output};
use crate::diagnostic::printable;
use addc_frontend::types::Amount;
use std::io;

pub fn write_weights(answer: &Answer, sheet: &mut Sheet) -> io::Result<()> {
    for output in sheet.room_for(&answer.outputs) {
        let ty = output.ty.text(sheet.page.alphabet, sheet.page.limit(MOST_BYTES));
        if !answer.has_names && output.ty.amount == Amount::ONE {
            let value = exact_value(output, 0, sheet);
            writeln!(sheet.out, "{value} : {ty}")?;
        } else {
            writeln!(sheet.out, "{} : {ty}", printable(output.name()))?;
            write_outcomes(output, sheet)?;
        }
    }
    sheet.close(&answer.outputs)
}

fn write_outcomes(output: &Output, sheet: &mut Sheet) -> io::Result<()> {
    if output.distinct() == 0 {
        return writeln!(sheet.out, "  no outcome");
    }

    let shown = output.distinct().min(sheet.page.limit(MOST_ROWS));
    for (position, outcome) in output.outcomes.list[..shown].iter().enumerate() {
        let weight = sheet.weight(output.weight(&outcome.count));
        let value = exact_value(output, position, sheet);
        writeln!(sheet.out, "  {weight} {value}")?;
    }
    if shown < output.distinct() {
        sheet.leave_out(&format!("{} more", output.distinct() - shown))?;
    }

    if let Some(kept) = output.kept_if_less() {
        let kept = sheet.weight(kept);
        writeln!(sheet.out, "  -- kept {kept} of the weight")?;
    }
    Ok(())
}

/// In a pipe even a tab in a text stays as it is, so that the value parses again.
fn exact_value(output: &Output, position: usize, sheet: &mut Sheet) -> String {
    let value = sheet.value(output, position);
    if sheet.page.abbreviates { printable(&value) } else { value }
}
