//! Panels of horizontal bars: one for each `Bool` output, or for each outcome that is not an integer.

use super::axis::WeightAxis;
use super::canvas::{
    Anchor, COLOURS, Canvas, FAINT_INK, GRID, LINE_HEIGHT, MARGIN, WIDTH, rectangle, widest,
};
use super::{exactly, note_dropped_weight};
use crate::answer::Output;
use crate::answer::share::Share;
use addc_support::Natural;
use std::cmp::Reverse;

/// Of more outcomes than this, a panel has the likeliest.
const MOST_BARS: usize = 60;
const LONGEST_VALUE: usize = 300;

const ROW_HEIGHT: f64 = 24.0;
const WIDEST_LABEL: f64 = 340.0;
/// Room for the figure at the end of the longest bar.
const FIGURE_WIDTH: f64 = 70.0;

struct Bar<'a> {
    output: &'a Output,
    label: String,
    /// The outcome that it stands for.
    value: String,
    weight: Share<'a>,
}

/// The outputs have outcomes.
pub fn draw_truths(outputs: &[&Output], canvas: &mut Canvas) {
    let bars = outputs.iter().map(|&output| Bar {
        output,
        label: output.name().into(),
        value: "true".into(),
        weight: output.measure(output.count_of_true()),
    });
    let bars: Vec<Bar> = bars.collect();

    canvas.start_panel();
    let frame = Frame::new(&bars, WeightAxis::CERTAINTY, "chance of true");
    frame.draw(&bars, COLOURS[0], canvas);
    note_dropped_weight(outputs, canvas);
}

/// Draws a panel for each output. Those of chances share one scale, and so do those of ways.
pub fn draw_each(outputs: &[&Output], canvas: &mut Canvas) {
    let panels: Vec<Vec<Bar>> = outputs.iter().map(|output| likeliest(output, canvas)).collect();
    for (position, (output, bars)) in outputs.iter().zip(&panels).enumerate() {
        let alike = panels.iter().flatten().filter(|bar| bar.output.is_many() == output.is_many());
        let longest = alike.map(|bar| bar.weight.log10()).fold(f64::MIN, f64::max);
        let axis = WeightAxis::reaching(longest, !output.is_many());
        let title = if output.is_many() { "ways" } else { "chance" };

        canvas.start_panel();
        canvas.heading_of(output);
        let frame = Frame::new(panels.iter().flatten(), axis, title);
        frame.draw(bars, COLOURS[position % COLOURS.len()], canvas);
        note_other_outcomes(output, bars, canvas);
        note_dropped_weight(&[output], canvas);
    }
}

/// The bars of an output, in the order of their values.
fn likeliest<'a>(output: &'a Output, canvas: &Canvas) -> Vec<Bar<'a>> {
    let count = |position: usize| &output.outcomes.list[position].count;
    let mut positions: Vec<usize> = (0..output.distinct()).collect();
    positions.sort_by_key(|&position| Reverse(count(position)));
    positions.truncate(MOST_BARS);
    positions.sort_unstable();

    let bar = |position| {
        let value = output.text(position, canvas.alphabet, LONGEST_VALUE);
        Bar { output, label: value.clone(), value, weight: output.measure(count(position)) }
    };
    positions.into_iter().map(bar).collect()
}

fn note_other_outcomes(output: &Output, bars: &[Bar], canvas: &mut Canvas) {
    let hidden = output.distinct() - bars.len();
    if hidden > 0 {
        let drawn: Natural = bars.iter().map(|bar| bar.weight.part).sum();
        let rest = figure(output, output.measure(&(&output.total - drawn)));
        let unit = if output.is_many() { " ways" } else { "" };
        canvas.note(&format!(
            "Not drawn: {hidden} more, with {rest}{unit} in all. None has more than those above."
        ));
    }
}

/// What stands at the end of a bar.
fn figure(output: &Output, weight: Share) -> String {
    match output.is_many() {
        true => weight.short_fraction().unwrap_or_else(|| weight.approximation()),
        false => weight.percent(),
    }
}

/// Where bars start, and what their length means.
struct Frame {
    left: f64,
    axis: WeightAxis,
    title: &'static str,
}

impl Frame {
    /// Leaves room for the labels of those bars.
    fn new<'b>(
        bars: impl IntoIterator<Item = &'b Bar<'b>>,
        axis: WeightAxis,
        title: &'static str,
    ) -> Frame {
        let labels = widest(bars.into_iter().map(|bar| &*bar.label)).min(WIDEST_LABEL);
        Frame { left: MARGIN + labels + 8.0, axis, title }
    }

    fn draw(&self, bars: &[Bar], colour: &str, canvas: &mut Canvas) {
        let Frame { left, axis, title } = self;
        let length = WIDTH - MARGIN - FIGURE_WIDTH - left;
        let top = canvas.top;
        let bottom = top + ROW_HEIGHT * bars.len() as f64;

        for tick in axis.ticks() {
            let x = left + length * tick.place;
            canvas.line((x, top), (x, bottom), GRID);
            canvas.caption(&tick.label, (x, bottom + 0.6 * LINE_HEIGHT), Anchor::Middle);
        }
        canvas.caption(title, (left + length / 2.0, bottom + 1.6 * LINE_HEIGHT), Anchor::Middle);

        for (row, Bar { output, label, value, weight }) in bars.iter().enumerate() {
            let y = top + ROW_HEIGHT * (row as f64 + 0.5);
            let least = if weight.part.is_zero() { 0.0 } else { 1.0 };
            let width = (length * axis.place(*weight)).max(least);
            let tooltip = format!("{value}: {}", exactly(output, *weight));
            let tooltip = canvas.tooltip_on(output, &tooltip);

            canvas.add(canvas.label(label, (left - 8.0, y), Anchor::End, left - 8.0 - MARGIN));
            canvas.add(rectangle((*left, y - 8.0), (width, 16.0), colour).add(tooltip));
            canvas.caption(&figure(output, *weight), (left + width + 6.0, y), Anchor::Start);
        }
        canvas.line((*left, top), (*left, bottom), FAINT_INK);
        canvas.top = bottom + 2.2 * LINE_HEIGHT;
    }
}
