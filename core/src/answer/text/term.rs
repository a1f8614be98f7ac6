//! The format `term` for a program without `std`: the result as a sum, with its type.

use super::{MOST_BYTES, Shown, digits};
use crate::answer::{Output, Page};
use addc_frontend::flat::Style;
use unicode_width::UnicodeWidthStr;

/// The most on a page that abbreviates: outcomes, and digits of one count.
const MOST_OUTCOMES: usize = 60;
const MOST_DIGITS: usize = 300;

impl Output {
    pub(in crate::answer) fn as_term(&self, page: Page) -> Shown {
        let style = Style { limit: page.limit(MOST_BYTES), ..self.ty.style(page.alphabet) };
        let (list, encoding) = (&self.outcomes.list, self.ty.encoding);
        let mut is_abbreviated = list.len() > page.limit(MOST_OUTCOMES);

        // Each summand, with the value that it encodes.
        let mut rows: Vec<(String, Option<String>)> = Vec::new();
        for outcome in list.iter().take(page.limit(MOST_OUTCOMES)) {
            let (nodes, flat) = (self.outcomes.nodes(outcome), &self.outcomes.flat);
            let is_alone = list.len() == 1 && outcome.count.is_one();
            let term =
                if is_alone { flat.print(nodes, style) } else { flat.print_summand(nodes, style) };
            let (count, is_rounded) = digits(&outcome.count, page.limit(MOST_DIGITS));
            is_abbreviated |= is_rounded || term.ends_with(page.alphabet.ellipsis());
            let counted = |text: String| {
                if outcome.count.is_one() { text } else { format!("{count}*{text}") }
            };
            rows.push((
                counted(term),
                encoding.and_then(|encoding| encoding.value(nodes)).map(counted),
            ));
        }
        match list.len() - rows.len() {
            0 if list.is_empty() => rows.push((style.zero.into(), None)),
            0 => {}
            hidden => rows.push((format!("{} {hidden} more", page.alphabet.ellipsis()), None)),
        }
        let ty = self.ty.text(page.alphabet, page.limit(MOST_BYTES));
        is_abbreviated |= ty.ends_with(page.alphabet.ellipsis());
        Shown { text: lay_out(&rows, &ty, page.width), is_abbreviated }
    }
}

fn lay_out(rows: &[(String, Option<String>)], ty: &str, width: usize) -> String {
    let comment =
        |value: Option<String>| value.map(|value| format!("  -- {value}")).unwrap_or_default();
    let (terms, values): (Vec<&str>, Vec<_>) =
        rows.iter().map(|(term, value)| (&**term, value.clone())).unzip();
    let values: Option<Vec<String>> = values.into_iter().collect();
    if terms.iter().map(|term| term.width() + 3).sum::<usize>() + ty.width() <= width {
        return format!(
            "{} : {ty}{}\n",
            terms.join(" + "),
            comment(values.map(|values| values.join(" + ")))
        );
    }
    let mut out = String::new();
    for (position, (term, value)) in rows.iter().enumerate() {
        fill(&mut out, if position == 0 { "  " } else { "+ " }, term, width);
        out += &(comment(value.clone()) + "\n");
    }
    fill(&mut out, ": ", ty, width);
    out + "\n"
}

/// Breaks `text` at its spaces. Layout means nothing in Additive, so it still parses.
fn fill(out: &mut String, lead: &str, text: &str, width: usize) {
    let mut column = lead.len();
    out.push_str(lead);
    for (position, word) in text.split(' ').enumerate() {
        if position > 0 {
            let fits = column + 1 + word.width() <= width;
            out.push_str(if fits { " " } else { "\n    " });
            column = if fits { column + 1 } else { 4 };
        }
        out.push_str(word);
        column += word.width();
    }
}
