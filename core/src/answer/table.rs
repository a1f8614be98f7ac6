//! The format `table`: a row for each distinct outcome. Every figure comes from the exact counts.

use super::term::{digits, signed_digits};
use super::{Output, Page, Shown};
use addc_frontend::flat::{Alphabet, Node, Style};
use addc_frontend::types::Aliases;
use addc_support::ops::{Gcd, UnsignedAbs};
use addc_support::{Integer, Natural, Sign};
use unicode_width::UnicodeWidthStr;

/// A page that abbreviates has every row up to this many, and otherwise about half as many.
const MOST_ROWS: usize = 120;
const BAR: std::ops::RangeInclusive<usize> = 8..=40;
const CUMULATIVE: usize = "  cumulative".len();
const ROUNDED: usize = "~1.234e567".len();
const PERCENT: usize = "100.00%".len();

struct Row {
    value: String,
    count: Natural,
}

impl Output {
    pub(super) fn as_table(&self, page: Page) -> Shown {
        let (list, integers) = (&self.outcomes.list, self.integers());
        let total: Natural = list.iter().map(|outcome| &outcome.count).sum();
        let (rows, mut is_abbreviated) = self.rows(integers.as_deref(), page);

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
            rows.iter().map(|row| digits(&row.count, most_digits)).collect();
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
        let (largest, mut so_far) = (rows.iter().map(|row| &row.count).max(), Natural::ZERO);
        for (row, (count, _)) in rows.iter().zip(&counts) {
            so_far += &row.count;
            let bar = bar(&row.count, largest.unwrap_or(&row.count), bar_width, page.alphabet);
            line(&row.value, count, &percent(&row.count, &total), &percent(&so_far, &total), &bar);
        }

        let most_in_footer = if page.abbreviates { page.width / 3 } else { usize::MAX };
        let (outcomes, is_rounded) = digits(self.summands(), most_in_footer);
        text += &format!(
            "{outcomes} outcome{}, {} distinct",
            if self.summands().is_one() { "" } else { "s" },
            list.len()
        );
        if let Some(integers) = integers {
            let sum =
                integers.iter().zip(list).map(|(&value, outcome)| value * &outcome.count).sum();
            let (mean, is_rounded) = mean(sum, &total, most_in_footer);
            text += &format!(", mean {mean}");
            is_abbreviated |= is_rounded;
        } else if !self.suits_table() {
            text += &format!(", of type {}", self.type_text(page.alphabet, Aliases::Kept, 400));
        }
        Shown { text: text + "\n", is_abbreviated: is_abbreviated || is_rounded }
    }

    /// The outcomes, if there are some and all are integers.
    fn integers(&self) -> Option<Vec<&Integer>> {
        let integers =
            self.outcomes.list.iter().map(|outcome| match self.outcomes.nodes(outcome) {
                [Node::Integer(number)] => Some(&self.outcomes.flat.numbers[*number]),
                _ => None,
            });
        integers.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    }

    /// If the page abbreviates, many integers are grouped into ranges, and many other outcomes into one last
    /// row. Also says whether anything is left out.
    fn rows(&self, integers: Option<&[&Integer]>, page: Page) -> (Vec<Row>, bool) {
        let (list, limit) =
            (&self.outcomes.list, if page.abbreviates { page.width / 2 } else { usize::MAX });
        let style = Style { limit, ..self.style(page.alphabet) };
        let is_cut = std::cell::Cell::new(false);
        let value = |position: usize| {
            if let Some(integers) = integers {
                // Either end of a range has half of the room.
                let room = if list.len() > MOST_ROWS { limit / 2 } else { limit };
                let (text, is_rounded) = signed_digits(integers[position], room);
                is_cut.set(is_cut.get() || is_rounded);
                return text;
            }
            let text = self.outcomes.flat.print(self.outcomes.nodes(&list[position]), style);
            is_cut.set(is_cut.get() || text.ends_with(page.alphabet.ellipsis()));
            text
        };
        let row = |value, outcomes: std::ops::Range<usize>| Row {
            value,
            count: list[outcomes].iter().map(|o| &o.count).sum(),
        };
        let single = |position| row(value(position), position..position + 1);
        if !page.abbreviates || list.len() <= MOST_ROWS {
            return ((0..list.len()).map(single).collect(), is_cut.get());
        }
        let shown = MOST_ROWS / 3;
        let Some(integers) = integers else {
            let rest = row(format!("{} more", list.len() - shown), shown..list.len());
            return ((0..shown).map(single).chain([rest]).collect(), true);
        };
        let (low, mut first) = (integers[0], 0);
        let width = (integers[integers.len() - 1] - low) / shown + Integer::ONE;
        let ranges =
            integers.chunk_by(|&a, &b| (a - low) / &width == (b - low) / &width).map(|range| {
                first += range.len();
                let start = first - range.len();
                if range.len() == 1 {
                    single(start)
                } else {
                    row(format!("{}..{}", value(start), value(first - 1)), start..first)
                }
            });
        (ranges.collect(), true)
    }
}

/// `numerator / denominator`, to the nearest integer.
fn rounded(numerator: Natural, denominator: &Natural) -> Natural {
    (numerator * 2_u8 + denominator) / (denominator * 2_u8)
}

/// Never shows 0% for something possible, or 100% for something uncertain.
fn percent(count: &Natural, total: &Natural) -> String {
    match u32::try_from(rounded(count * 10_000_u32, total)).unwrap_or_default() {
        0 => "<0.01%".into(),
        10_000 if count != total => ">99.99%".into(),
        share => format!("{}.{:02}%", share / 100, share % 100),
    }
}

fn bar(count: &Natural, largest: &Natural, width: usize, alphabet: Alphabet) -> String {
    let eighths = usize::try_from(rounded(count * (8 * width), largest)).unwrap_or_default();
    match alphabet {
        Alphabet::Unicode => {
            "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
        }
        Alphabet::Ascii => "#".repeat((eighths + 4) / 8),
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
    let scaled = rounded(&magnitude * 10_000_u32, total);
    let decimal = format!("{sign}{}.{:04}", &scaled / 10_000_u32, &scaled % 10_000_u32);
    if scaled * total == &magnitude * 10_000_u32 {
        return (decimal.trim_end_matches('0').trim_end_matches('.').into(), false);
    }
    let common = (&magnitude).gcd(total);
    let fraction = format!(" ({sign}{}/{})", magnitude / &common, total / &common);
    (if fraction.len() <= 28 { decimal + &fraction } else { decimal }, false)
}
