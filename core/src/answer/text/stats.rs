//! The format `stats`: a row of figures for each output.

use super::Sheet;
use super::grid::Grid;
use crate::answer::statistics::Moments;
use crate::answer::{Answer, Output};
use std::io;

const TITLES: &[&str] =
    &["output", "mean", "deviation", "min", "q1", "median", "q3", "max", "kept", "remark"];

/// The columns that a narrow page leaves out, in that order.
const SPARE: &[usize] = &[4, 6, 9, 5, 3, 7, 2];

/// On a terminal a figure of more digits is rounded.
const MOST_DIGITS: usize = 12;

pub fn write_statistics(answer: &Answer, sheet: &mut Sheet) -> io::Result<()> {
    let outputs = sheet.room_for(&answer.outputs);
    let mut grid = Grid::new(TITLES, false);
    for output in outputs {
        grid.measure(&cells(output, sheet));
    }
    grid.fit(SPARE, sheet);

    if !outputs.is_empty() {
        grid.write_titles(sheet)?;
    }
    for output in outputs {
        grid.write(&cells(output, sheet), "", sheet)?;
    }
    if outputs.iter().any(|output| output.distinct() > 0 && output.kept_if_less().is_some()) {
        sheet.paragraph("weight was dropped, so these figures are conditional on what was kept")?;
    }
    sheet.close(&answer.outputs)
}

fn cells(output: &Output, sheet: &mut Sheet) -> [String; 10] {
    let numbers = output.numbers().unwrap_or_default();
    let moments = Moments::new(output, &numbers);
    let most_digits = sheet.page.limit(MOST_DIGITS);

    let mean = moments.as_ref().map(|moments| moments.mean(most_digits));
    let deviation = moments.as_ref().map(|moments| moments.deviation(most_digits));
    let [lower, median, upper] = moments.map_or([None; 3], |moments| moments.quartiles.map(Some));
    let ranks = [numbers.first().copied(), lower, median, upper, numbers.last().copied()];
    let [least, lower, median, upper, greatest] =
        ranks.map(|rank| rank.map(|value| sheet.integer(value, MOST_DIGITS)));
    let kept = output.kept_if_less().map(|kept| kept.in_words());

    let remark = match output.distinct() {
        0 => "no outcome",
        _ if numbers.is_empty() => "not integers",
        _ if output.is_many() => "counts ways",
        _ if output.integers().is_none() => "true is 1",
        _ => "",
    };
    let name = Some(output.name().into());
    [name, mean, deviation, least, lower, median, upper, greatest, kept, Some(remark.into())]
        .map(Option::unwrap_or_default)
}
