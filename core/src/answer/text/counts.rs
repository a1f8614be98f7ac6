//! The format `table` for a program without `std`: a row for each distinct outcome, with its count.

use super::{MOST_ROWS, Shown, bar, digits, signed_digits};
use crate::answer::bands::{Band, evenly, singly};
use crate::answer::result_type::Contents;
use crate::answer::share::Share;
use crate::answer::{Output, Page, View};
use addc_frontend::flat::Node;
use addc_support::ops::{Gcd, UnsignedAbs};
use addc_support::{Integer, Natural, Sign};
use std::ops::{Range, RangeInclusive};
use unicode_width::UnicodeWidthStr;

const BAR: RangeInclusive<usize> = 8..=40;
const CUMULATIVE: usize = "  cumulative".len();
const ROUNDED: usize = "~1.234e567".len();
const PERCENT: usize = "100.00%".len();

struct Row {
    value: String,
    band: Band,
}

impl Output {
    pub(in crate::answer) fn as_table(&self, page: Page) -> Shown {
        let (list, integers) = (&self.outcomes.list, self.integers());
        let (total, summands) = (&self.total, self.ty.amount.count());
        let (rows, mut is_abbreviated) = self.table_rows(integers.as_deref(), page);

        let value_width = rows.iter().map(|row| row.value.width()).fold("value".len(), usize::max);
        let least = value_width + 2 + 2 + PERCENT + 2;
        let is_roomy = !page.abbreviates || least + ROUNDED + CUMULATIVE <= page.width;
        let cumulative_width = if integers.is_some() && is_roomy { CUMULATIVE } else { 0 };
        let beside_count = least + cumulative_width;
        let most_digits = if page.abbreviates {
            page.width.saturating_sub(beside_count + BAR.start())
        } else {
            usize::MAX
        };
        let counts: Vec<(String, bool)> =
            rows.iter().map(|row| digits(&row.band.exactly, most_digits)).collect();
        is_abbreviated |= counts.iter().any(|&(_, is_rounded)| is_rounded);
        let count_width =
            counts.iter().map(|(count, _)| count.len()).fold("count".len(), usize::max);
        let bar_width = page
            .width
            .saturating_sub(beside_count + count_width)
            .clamp(if page.abbreviates { 0 } else { *BAR.start() }, *BAR.end());

        let mut text = String::new();
        let mut line = |value: &str, count: &str, share: &str, so_far: &str, bar: &str| {
            let (padding, indent) =
                (" ".repeat(value_width - value.width()), " ".repeat(count_width - count.len()));
            let so_far = if cumulative_width > 0 { so_far } else { "" };
            let cells = match integers {
                Some(_) => format!(
                    "{padding}{value}  {indent}{count}  {share:>PERCENT$}{so_far:>cumulative_width$}  {bar}"
                ),
                None => format!("{value}{padding}  {indent}{count}  {share:>PERCENT$}  {bar}"),
            };
            text.extend([cells.trim_end(), "\n"]);
        };
        line("value", "count", "percent", "cumulative", "");
        let view = if integers.is_some() { page.view } else { View::Exactly };
        let largest = rows.iter().map(|row| row.band.seen(view)).max().unwrap_or(total);
        for (Row { value, band }, (count, _)) in rows.iter().zip(&counts) {
            let bar = bar(Share::new(band.seen(view), largest), bar_width, page.alphabet);
            line(
                value,
                count,
                &percent(&band.exactly, total),
                &percent(&band.at_most, total),
                &bar,
            );
        }

        let most_in_footer = if page.abbreviates { page.width / 3 } else { usize::MAX };
        let (outcomes, is_rounded) = digits(&summands, most_in_footer);
        text += &format!(
            "{outcomes} outcome{}, {} distinct",
            if summands.is_one() { "" } else { "s" },
            list.len()
        );
        if let Some(integers) = integers {
            let sum =
                integers.iter().zip(list).map(|(&value, outcome)| value * &outcome.count).sum();
            let (mean, is_rounded) = mean(sum, total, most_in_footer);
            text += &format!(", mean {mean}");
            is_abbreviated |= is_rounded;
        } else if !self.suits_table() {
            text += &format!(", of type {}", self.ty.text(page.alphabet, 400));
        }
        Shown { text: text + "\n", is_abbreviated: is_abbreviated || is_rounded }
    }

    /// Are there several outcomes, all of them integers, booleans or tuples of those?
    pub(in crate::answer) fn suits_table(&self) -> bool {
        let is_literal =
            |node: &Node| matches!(node, Node::Integer(_) | Node::Bool(_) | Node::Tuple(_));
        self.ty.amount.count() > Natural::ONE
            && self.ty.contents <= Contents::Data
            && (0..self.distinct()).all(|position| self.nodes(position).iter().all(is_literal))
    }

    /// If the page abbreviates, many integers are grouped into ranges, and many other outcomes into one last
    /// row. Also says whether anything is left out.
    fn table_rows(&self, integers: Option<&[&Integer]>, page: Page) -> (Vec<Row>, bool) {
        let (distinct, limit) = (self.distinct(), page.limit(page.width / 2));
        let is_cut = std::cell::Cell::new(false);
        let value = |position: usize| {
            if let Some(integers) = integers {
                // Either end of a range has half of the room.
                let room = if distinct > MOST_ROWS { limit / 2 } else { limit };
                let (text, is_rounded) = signed_digits(integers[position], room);
                is_cut.set(is_cut.get() || is_rounded);
                return text;
            }
            let text = self.text(position, page.alphabet, limit);
            is_cut.set(is_cut.get() || text.ends_with(page.alphabet.ellipsis()));
            text
        };

        let is_grouped = distinct > page.limit(MOST_ROWS);
        let shown = MOST_ROWS / 3;
        let ranges = match integers {
            _ if !is_grouped => singly(0..distinct).collect(),
            Some(integers) => evenly(integers, 0..distinct, shown),
            None => singly(0..shown).chain(std::iter::once(shown..distinct)).collect(),
        };
        let row = |band: Band| {
            let Range { start, end } = band.positions;
            let value = match (end - start, integers) {
                (1, _) => value(start),
                (_, Some(_)) => format!("{}..{}", value(start), value(end - 1)),
                (hidden, None) => format!("{hidden} more"),
            };
            Row { value, band }
        };
        (self.bands(ranges).map(row).collect(), is_grouped || is_cut.get())
    }
}

/// Never shows 0% for something possible, or 100% for something uncertain.
fn percent(count: &Natural, total: &Natural) -> String {
    match u32::try_from(Share::new(count, total).times(10_000_u32)).unwrap_or_default() {
        0 => "<0.01%".into(),
        10_000 if count != total => ">99.99%".into(),
        share => format!("{}.{:02}%", share / 100, share % 100),
    }
}

/// To four decimals. If that is not exact, the fraction follows when it is short. Also says whether
/// it has over `most` digits, and so is rounded further.
fn mean(sum: Integer, total: &Natural, most: usize) -> (String, bool) {
    if let rounded @ (_, true) = signed_digits(&(&sum / total), most) {
        return rounded;
    }
    let (sign, magnitude) =
        (if sum.sign() == Sign::Negative { "-" } else { "" }, sum.unsigned_abs());
    let scaled = Share::new(&magnitude, total).times(10_000_u32);
    let decimal = format!("{sign}{}.{:04}", &scaled / 10_000_u32, &scaled % 10_000_u32);
    if scaled * total == &magnitude * 10_000_u32 {
        return (decimal.trim_end_matches('0').trim_end_matches('.').into(), false);
    }
    let common = (&magnitude).gcd(total);
    let fraction = format!(" ({sign}{}/{})", magnitude / &common, total / &common);
    (if fraction.len() <= 28 { decimal + &fraction } else { decimal }, false)
}
