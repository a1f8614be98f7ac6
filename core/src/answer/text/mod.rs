//! The formats that people read as text, and what they share.

mod counts;
mod grid;
mod odds;
mod stats;
mod term;
mod weights;

pub use odds::write_odds;
pub use stats::write_statistics;
pub use weights::write_weights;

use super::share::Share;
use super::{Output, Page};
use crate::diagnostic::printable;
use addc_frontend::flat::Alphabet;
use addc_support::ops::UnsignedAbs;
use addc_support::{Integer, Natural, Sign};
use std::io::{self, Write};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A page that abbreviates has every row of a table up to this many, and otherwise fewer.
const MOST_ROWS: usize = 120;

/// The most on such a page: outputs, and bytes of one term or type.
const MOST_OUTPUTS: usize = 1_000;
const MOST_BYTES: usize = 1_500;

/// A page that is being written.
pub struct Sheet<'o> {
    pub page: Page,
    pub out: &'o mut dyn Write,
    /// Something has been left out.
    pub is_abbreviated: bool,
}

/// The text of a result, and whether it leaves anything out.
pub struct Shown {
    text: String,
    is_abbreviated: bool,
}

impl<'o> Sheet<'o> {
    pub fn new(page: Page, out: &'o mut dyn Write) -> Sheet<'o> {
        Sheet { page, out, is_abbreviated: false }
    }

    pub fn show(&mut self, shown: Shown) -> io::Result<()> {
        self.is_abbreviated |= shown.is_abbreviated;
        self.out.write_all(shown.text.as_bytes())
    }

    fn paragraph(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{}", wrapped(text, self.page))
    }

    /// The outputs that the page has room for.
    fn room_for<'a>(&self, outputs: &'a [Output]) -> &'a [Output] {
        &outputs[..outputs.len().min(self.page.limit(MOST_OUTPUTS))]
    }

    /// Ends the page, with a word on the outputs that are not on it.
    fn close(&mut self, outputs: &[Output]) -> io::Result<()> {
        match outputs.len() - self.room_for(outputs).len() {
            _ if outputs.is_empty() => self.paragraph("no outputs"),
            0 => Ok(()),
            hidden => self.leave_out(&plural(&hidden.to_string(), "more output")),
        }
    }

    fn leave_out(&mut self, what: &str) -> io::Result<()> {
        self.is_abbreviated = true;
        self.paragraph(&format!("{} {what}", self.page.alphabet.ellipsis()))
    }

    /// An outcome's source text, which on a terminal may be cut short.
    fn value(&mut self, output: &Output, position: usize) -> String {
        let text = output.text(position, self.page.alphabet, self.page.limit(MOST_BYTES));
        self.is_abbreviated |= text.ends_with(self.page.alphabet.ellipsis());
        text
    }

    /// An integer, which on a terminal is rounded if it has more than `most` digits.
    fn integer(&mut self, integer: &Integer, most: usize) -> String {
        let (text, is_rounded) = signed_digits(integer, self.page.limit(most));
        self.is_abbreviated |= is_rounded;
        text
    }

    /// A weight in lowest terms, which on a terminal is rounded if it takes a third of a line.
    fn weight(&mut self, weight: Share) -> String {
        let exact = weight.exact().to_string();
        if exact.len() <= self.page.limit((self.page.width / 3).max(10)) {
            return exact;
        }
        self.is_abbreviated = true;
        weight.approximation()
    }
}

/// A line of prose. On a terminal a long one is broken, at spaces where it has some.
pub fn wrapped(text: &str, page: Page) -> String {
    let text = printable(text);
    let mut rest = &*text;
    let mut lines = Vec::new();
    while page.abbreviates && prefix(rest, page.width).len() < rest.len() {
        let fitting = prefix(rest, page.width).len().max(rest.ceil_char_boundary(1));
        let space = rest[..rest.ceil_char_boundary(fitting + 1)].rfind(' ');
        let (line, after) = rest.split_at(space.filter(|&at| at > 0).unwrap_or(fitting));
        lines.push(line);
        rest = after.trim_start_matches(' ');
    }
    lines.push(rest);
    lines.join("\n")
}

/// `1 way`, or `3 ways`.
pub fn plural(number: &str, noun: &str) -> String {
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// The text in at most `width` columns. What is cut is its middle, since names often differ at the end.
pub fn shortened(text: &str, width: usize, alphabet: Alphabet) -> String {
    let ellipsis = alphabet.ellipsis();
    if text.width() <= width {
        return text.into();
    }
    let Some(room) = width.checked_sub(ellipsis.width()) else { return ".".repeat(width) };

    let start = prefix(text, room - room / 3);
    let backwards: String = text.chars().rev().collect();
    let end = &text[text.len() - prefix(&backwards, room / 3).len()..];
    format!("{start}{ellipsis}{end}")
}

/// The longest start of the text that fits in `width` columns.
fn prefix(text: &str, width: usize) -> &str {
    let mut used = 0;
    let overflow = text.char_indices().find(|(_, character)| {
        used += character.width().unwrap_or(0);
        used > width
    });
    &text[..overflow.map_or(text.len(), |(at, _)| at)]
}

/// A bar that fills that share of `width` columns.
fn bar(share: Share, width: usize, alphabet: Alphabet) -> String {
    let eighths = usize::try_from(share.times(8 * width)).unwrap_or_default();
    match alphabet {
        Alphabet::Unicode => {
            "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
        }
        Alphabet::Ascii => "#".repeat((eighths + 4) / 8),
    }
}

/// A count in full, or as `~1.234e56` if it has more than `most` digits. Also says which.
fn digits(count: &Natural, most: usize) -> (String, bool) {
    let exact = count.to_string();
    match exact.len() {
        length if length > most.max(10) => {
            (format!("~{}.{}e{}", &exact[..1], &exact[1..4], length - 1), true)
        }
        _ => (exact, false),
    }
}

pub fn signed_digits(integer: &Integer, most: usize) -> (String, bool) {
    let (mut text, is_rounded) = digits(&integer.unsigned_abs(), most);
    if integer.sign() == Sign::Negative {
        text.insert(usize::from(is_rounded), '-');
    }
    (text, is_rounded)
}
