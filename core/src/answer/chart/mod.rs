//! The format `svg`: one self-contained chart.
//!
//! Integer outputs are drawn together, and so are `Bool` outputs. Any other has a panel of its own,
//! beneath. What a picture has no room for is left out, and a note in it says so.

mod axis;
mod bars;
mod canvas;
mod integers;

use super::share::Share;
use super::text::plural;
use super::{Answer, Output, Page};
use addc_support::ops::BitTest;
use canvas::Canvas;
use svg::Document;

/// The most that one chart has of each.
const MOST_LINES: usize = 42;
const MOST_TRUTHS: usize = 200;
const MOST_PANELS: usize = 24;

/// A tooltip has the exact fraction if its parts have at most this many bits, or it reduces to a short one.
const MOST_EXACT_BITS: usize = 4_096;

/// The outputs, by how they are drawn.
#[derive(Default)]
struct Kinds<'a> {
    chances: Vec<&'a Output>,
    ways: Vec<&'a Output>,
    truths: Vec<&'a Output>,
    others: Vec<&'a Output>,
    empty: Vec<&'a Output>,
    left_out: usize,
}

pub fn draw(answer: &Answer, page: Page) -> Document {
    let kinds = Kinds::new(answer);
    let mut canvas = Canvas::new(page.alphabet, answer.has_names);
    for outputs in [&kinds.chances, &kinds.ways].into_iter().filter(|outputs| !outputs.is_empty()) {
        integers::draw(outputs, page.view, &mut canvas);
    }
    if !kinds.truths.is_empty() {
        bars::draw_truths(&kinds.truths, &mut canvas);
    }
    bars::draw_each(&kinds.others, &mut canvas);

    for output in kinds.empty {
        canvas.note_on(output, "no outcome");
    }
    if kinds.left_out > 0 {
        let outputs = plural(&kinds.left_out.to_string(), "more output");
        canvas.note(&format!("Not drawn: {outputs}. --format csv has all."));
    }
    if answer.outputs.is_empty() {
        canvas.note("no outputs");
    }
    canvas.finish(&answer.outputs)
}

impl<'a> Kinds<'a> {
    fn new(answer: &'a Answer) -> Kinds<'a> {
        let mut kinds = Kinds::default();
        for output in &answer.outputs {
            let is_truth = output.is_std() && output.is_chance_of_true() && answer.has_names;
            let (kind, most) = match output.integers() {
                _ if output.distinct() == 0 => (&mut kinds.empty, MOST_PANELS),
                Some(_) if output.is_many() => (&mut kinds.ways, MOST_LINES),
                Some(_) => (&mut kinds.chances, MOST_LINES),
                None if is_truth => (&mut kinds.truths, MOST_TRUTHS),
                None => (&mut kinds.others, MOST_PANELS),
            };
            if kind.len() < most {
                kind.push(output);
            } else {
                kinds.left_out += 1;
            }
        }
        kinds
    }
}

/// What a bar or a point stands for, for its tooltip: `1/8 (12.50%)`, or `3 ways`.
fn exactly(output: &Output, share: Share) -> String {
    let is_small = share.part.bit_len().max(share.whole.bit_len()) <= MOST_EXACT_BITS;
    let fraction = if is_small { Some(share.exact().to_string()) } else { share.short_fraction() };
    match fraction {
        _ if output.is_many() => plural(&fraction.unwrap_or_else(|| share.approximation()), "way"),
        Some(fraction) => format!("{fraction} ({})", share.percent()),
        None => format!("about {} ({})", share.decimal(), share.percent()),
    }
}

/// Says how much of each output's weight was kept, where that is not all.
fn note_dropped_weight(outputs: &[&Output], canvas: &mut Canvas) {
    for output in outputs {
        if let Some(kept) = output.kept_if_less().map(Share::in_words) {
            canvas.note_on(
                output,
                &format!("kept {kept} of the weight, so the odds are conditional"),
            );
        }
    }
}
