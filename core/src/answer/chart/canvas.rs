//! The picture, which grows downwards, and the pieces that all its panels are made of.

use crate::answer::Output;
use crate::answer::text::shortened;
use crate::diagnostic::printable;
use addc_frontend::flat::Alphabet;
use svg::node::element::{Element, Line, Rectangle, Text, Title};
use svg::{Document, Node};
use unicode_width::UnicodeWidthStr;

pub const WIDTH: f64 = 800.0;
pub const MARGIN: f64 = 20.0;
pub const LINE_HEIGHT: f64 = 20.0;

/// A little over the mean width of a letter, since the reader's font is not known.
const LETTER: f64 = 7.4;
const FONT_SIZE: f64 = 13.0;
const HEADING_SIZE: f64 = 16.0;

/// Okabe and Ito's colours, which colour-blind readers can tell apart, without the pale yellow.
pub const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000"];
pub const INK: &str = "#222222";
pub const FAINT_INK: &str = "#595959";
pub const GRID: &str = "#e3e3e3";

/// The most columns of a name in a tooltip.
const LONGEST_NAME: usize = 300;

pub struct Canvas {
    parts: Vec<Element>,
    /// Where the next thing goes.
    pub top: f64,
    pub alphabet: Alphabet,
    has_names: bool,
}

/// Which point of a text is at its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Canvas {
    pub fn new(alphabet: Alphabet, has_names: bool) -> Canvas {
        Canvas { parts: Vec::new(), top: MARGIN, alphabet, has_names }
    }

    pub fn add(&mut self, part: impl Into<Element>) {
        self.parts.push(part.into());
    }

    pub fn line(&mut self, from: (f64, f64), to: (f64, f64), colour: &str) {
        let line = Line::new().set("x1", pixel(from.0)).set("y1", pixel(from.1));
        self.add(line.set("x2", pixel(to.0)).set("y2", pixel(to.1)).set("stroke", colour));
    }

    /// Text in at most `room` pixels, with its middle at the height `y`. If it is cut, a tooltip has more.
    pub fn label(&self, text: &str, (x, y): (f64, f64), anchor: Anchor, room: f64) -> Text {
        let fitted = shortened(text, (room / LETTER + 0.01) as usize, self.alphabet);
        let label = Text::new(legal(&fitted)).set("x", pixel(x)).set("y", pixel(y + 4.5));
        let label = match anchor {
            Anchor::Start => label,
            Anchor::Middle => label.set("text-anchor", "middle"),
            Anchor::End => label.set("text-anchor", "end"),
        };
        if fitted == text { label } else { label.add(tooltip(&self.brief(text))) }
    }

    /// A figure or a title of an axis.
    pub fn caption(&mut self, text: &str, place: (f64, f64), anchor: Anchor) {
        self.add(self.label(text, place, anchor, WIDTH - 2.0 * MARGIN).set("fill", FAINT_INK));
    }

    /// The name of an output above its panel, if outputs have names.
    pub fn heading_of(&mut self, output: &Output) {
        if self.has_names {
            let room = (WIDTH - 2.0 * MARGIN) * FONT_SIZE / HEADING_SIZE / 1.1;
            let heading = self.label(output.name(), (MARGIN, self.top + 8.0), Anchor::Start, room);
            self.add(heading.set("font-size", HEADING_SIZE).set("font-weight", "bold"));
            self.top += 1.4 * LINE_HEIGHT;
        }
    }

    pub fn note(&mut self, text: &str) {
        self.caption(text, (MARGIN, self.top + LINE_HEIGHT / 2.0), Anchor::Start);
        self.top += LINE_HEIGHT;
    }

    pub fn note_on(&mut self, output: &Output, text: &str) {
        let room = (((WIDTH - 2.0 * MARGIN) / LETTER) as usize).saturating_sub(text.len() + 2);
        let name = shortened(output.name(), room, self.alphabet);
        self.note(&if self.has_names { format!("{name}: {text}") } else { text.into() });
    }

    /// The tooltip of a bar or a point.
    pub fn tooltip_on(&self, output: &Output, text: &str) -> Title {
        match self.has_names {
            true => tooltip(&format!("{}\n{text}", self.brief(output.name()))),
            false => tooltip(text),
        }
    }

    /// Leaves space before another panel.
    pub fn start_panel(&mut self) {
        if !self.parts.is_empty() {
            self.top += LINE_HEIGHT;
        }
    }

    pub fn finish(self, outputs: &[Output]) -> Document {
        let names: Vec<_> =
            outputs.iter().take(5).map(|output| self.brief(output.name())).collect();
        let more = if outputs.len() > names.len() { " and others" } else { "" };
        let height = (self.top + MARGIN / 2.0).ceil();
        let mut document = Document::new()
            .set("width", WIDTH)
            .set("height", height)
            .set("viewBox", (0.0, 0.0, WIDTH, height))
            .set("font-family", "Helvetica, Arial, sans-serif")
            .set("font-size", FONT_SIZE)
            .set("fill", INK)
            .set("aria-label", legal(&format!("The outcomes of {}{more}", names.join("; "))))
            .add(Rectangle::new().set("width", WIDTH).set("height", height).set("fill", "white"));
        self.parts.into_iter().for_each(|part| document.append(part));
        document
    }

    fn brief(&self, text: &str) -> String {
        shortened(text, LONGEST_NAME, self.alphabet)
    }
}

pub fn rectangle((x, y): (f64, f64), (width, height): (f64, f64), colour: &str) -> Rectangle {
    let placed = Rectangle::new().set("x", pixel(x)).set("y", pixel(y));
    placed.set("width", pixel(width)).set("height", pixel(height)).set("fill", colour)
}

/// About how many pixels the widest of the texts takes.
pub fn widest<'t>(texts: impl IntoIterator<Item = &'t str>) -> f64 {
    texts.into_iter().map(UnicodeWidthStr::width).max().unwrap_or(0) as f64 * LETTER
}

/// Rounds a coordinate to a tenth. Engines do not reduce fractions alike, so their floats differ in the
/// last bits. The nudge keeps that from showing where the exact value is a tie.
pub fn pixel(coordinate: f64) -> f64 {
    (coordinate * 10.0 + 1e-4).round() / 10.0
}

fn tooltip(text: &str) -> Title {
    Title::new(text.split('\n').map(legal).collect::<Vec<_>>().join("\n"))
}

/// The text without the characters that XML forbids even when they are escaped.
fn legal(text: &str) -> String {
    printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
