//! The panel of integer outputs: bars for one, and lines with a legend for several.

use super::axis::{ValueAxis, WeightAxis};
use super::canvas::{
    Anchor, COLOURS, Canvas, FAINT_INK, GRID, LINE_HEIGHT, MARGIN, WIDTH, pixel, rectangle, widest,
};
use super::{exactly, note_dropped_weight};
use crate::answer::bands::singly;
use crate::answer::statistics::Moments;
use crate::answer::text::signed_digits;
use crate::answer::{Output, View};
use addc_support::ops::{Gcd, UnsignedAbs};
use addc_support::{Integer, Natural};
use svg::node::element::{Path, Polyline, Title};

const PLOT_HEIGHT: f64 = 320.0;

/// An axis with more integers than this leaves out long, faint tails.
const LONG_AXIS: u32 = 200;

/// Of an output with more outcomes than this, each pixel has only the highest.
const MOST_POINTS: usize = 1_000;

/// Where markers would be closer than the first of these, in pixels, those that show are the second apart.
/// The others only hold their tooltips.
const CROWDED: f64 = 9.0;
const SPARSE: f64 = 36.0;

/// Once the colours are used up, the dashes change. Each line also has the next of the markers, so that
/// colour is never all that tells two apart.
const DASHES: [&str; 6] = ["none", "7 4", "2 3", "10 3 2 3", "14 4", "4 7"];
const MARKERS: [&str; 4] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m-3-3h6v6h-6z",
    "m0-4.5l4.2 7.5h-8.4z",
    "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
];

/// One output, which has outcomes.
struct Series<'a> {
    output: &'a Output,
    values: Vec<&'a Integer>,
    /// The greatest step at which all its values lie. It is 0 if there is only one.
    stride: Natural,
}

/// An outcome that is drawn.
struct Point {
    position: usize,
    /// From 0 to 1 along the axis.
    place: f64,
    count: Natural,
}

/// The area between the axes.
struct Plot {
    left: f64,
    width: f64,
    bottom: f64,
    values: ValueAxis,
    weights: WeightAxis,
    view: View,
}

/// The outputs are all of chances, or all of ways.
pub fn draw(outputs: &[&Output], view: View, canvas: &mut Canvas) {
    let all: Vec<Series> = outputs.iter().map(|output| Series::new(output)).collect();
    let (low, high) = extent(&all);
    let padding = match &all[..] {
        [only] => only.stride.clone().max(Natural::ONE),
        _ => Natural::from(low == high),
    };
    let values = ValueAxis::new(low - &padding, &(high + &padding));
    let points: Vec<_> = all.iter().map(|one| one.points((low, high), &values, view)).collect();

    let highest = |(series, points): (&Series, &Vec<Point>)| {
        let count = points.iter().map(|point| &point.count).max();
        count.map_or(f64::MIN, |count| series.output.measure(count).log10())
    };
    let highest = all.iter().zip(&points).map(highest).fold(f64::MIN, f64::max);
    let is_chance = !outputs[0].is_many();

    canvas.start_panel();
    if let [only] = outputs {
        canvas.heading_of(only);
    }
    let plot =
        Plot::draw(values, WeightAxis::reaching(highest, is_chance), is_chance, view, canvas);
    if let ([series], [points]) = (&all[..], &points[..]) {
        plot.draw_bars(series, points, canvas);
        series.figures().inspect(|figures| canvas.note(figures));
    } else {
        for (number, (series, points)) in all.iter().zip(&points).enumerate() {
            plot.draw_line(series, points, Pen(number), canvas);
        }
        draw_legend(&all, canvas);
    }

    if all.iter().any(|one| one.values[0] < low || one.values[one.values.len() - 1] > high) {
        let [low, high] = [low, high].map(|end| signed_digits(end, 12).0);
        canvas.note(&format!(
            "Not drawn: values outside {low}..{high}, at most 0.01% of the weight."
        ));
    }
    note_dropped_weight(outputs, canvas);
}

/// The least and the greatest value to draw. Faint tails are left out if they would take most of a
/// long axis.
fn extent<'a>(all: &[Series<'a>]) -> (&'a Integer, &'a Integer) {
    let spanning = |ends: &dyn Fn(&Series) -> std::ops::Range<usize>| {
        let ends = all.iter().map(|one| &one.values[ends(one)]);
        let ends = ends.map(|values| (values[0], values[values.len() - 1]));
        ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).expect("there is an output")
    };
    let whole = spanning(&|one| 0..one.values.len());
    let bulk = spanning(&|one| one.output.bulk());

    let span = whole.1 - whole.0;
    let is_mostly_faint = span > LONG_AXIS.into() && span > (bulk.1 - bulk.0) * 2_u8;
    if is_mostly_faint { bulk } else { whole }
}

impl<'a> Series<'a> {
    fn new(output: &'a Output) -> Series<'a> {
        let values = output.integers().unwrap_or_default();
        let gaps = values.windows(2).map(|pair| (pair[1] - pair[0]).unsigned_abs());
        let stride = gaps.fold(Natural::ZERO, Gcd::gcd);
        Series { output, values, stride }
    }

    fn points(
        &self,
        (low, high): (&Integer, &Integer),
        axis: &ValueAxis,
        view: View,
    ) -> Vec<Point> {
        let start = self.values.partition_point(|&value| value < low);
        let end = self.values.partition_point(|&value| value <= high);
        let is_dense = end - start > MOST_POINTS;
        let column = |point: &Point| (point.place * WIDTH) as usize;

        let mut points: Vec<Point> = Vec::new();
        for band in self.output.bands(singly(0..end)).skip(start) {
            let position = band.positions.start;
            let place = axis.place(self.values[position]);
            let point = Point { position, place, count: band.seen(view).clone() };
            match points.last_mut().filter(|last| is_dense && column(last) == column(&point)) {
                Some(last) if last.count < point.count => *last = point,
                Some(_) => {}
                None => points.push(point),
            }
        }
        points
    }

    fn tooltip(&self, point: &Point, view: View, canvas: &Canvas) -> Title {
        let relation = match view {
            View::Exactly => "",
            View::AtLeast => "at least ",
            View::AtMost => "at most ",
        };
        let value = signed_digits(self.values[point.position], 300).0;
        let weight = exactly(self.output, self.output.measure(&point.count));
        canvas.tooltip_on(self.output, &format!("{relation}{value}: {weight}"))
    }

    fn figures(&self) -> Option<String> {
        let moments = Moments::new(self.output, &self.values)?;
        Some(format!("mean {}, standard deviation {}", moments.mean(12), moments.deviation(12)))
    }
}

impl Plot {
    /// Draws the axes, and moves on to below them.
    fn draw(
        values: ValueAxis,
        weights: WeightAxis,
        is_chance: bool,
        view: View,
        canvas: &mut Canvas,
    ) -> Plot {
        let quantity = if is_chance { "chance of" } else { "ways to get" };
        let relation = match view {
            View::Exactly => "exactly",
            View::AtLeast => "at least",
            View::AtMost => "at most",
        };
        canvas.note(&format!("{quantity} {relation} this value"));

        let heights = weights.ticks();
        let left = MARGIN + widest(heights.iter().map(|tick| &*tick.label)) + 10.0;
        let width = WIDTH - 2.0 * MARGIN - left;
        let bottom = canvas.top + 14.0 + PLOT_HEIGHT;
        for tick in heights {
            let y = bottom - PLOT_HEIGHT * tick.place;
            canvas.line((left, y), (left + width, y), GRID);
            canvas.caption(&tick.label, (left - 10.0, y), Anchor::End);
        }

        let (title, places) = values.ticks((width / widest(["0"])) as usize);
        canvas.line((left, bottom), (left + width, bottom), FAINT_INK);
        for tick in places {
            let x = left + width * tick.place;
            canvas.line((x, bottom), (x, bottom + 5.0), FAINT_INK);
            canvas.caption(&tick.label, (x, bottom + 0.8 * LINE_HEIGHT), Anchor::Middle);
        }
        canvas.caption(&title, (left + width / 2.0, bottom + 1.8 * LINE_HEIGHT), Anchor::Middle);

        canvas.top = bottom + 2.5 * LINE_HEIGHT;
        Plot { left, width, bottom, values, weights, view }
    }

    fn at(&self, series: &Series, point: &Point) -> (f64, f64) {
        let height = PLOT_HEIGHT * self.weights.place(series.output.measure(&point.count));
        (self.left + self.width * point.place, self.bottom - height)
    }

    /// The pixels from one of its values to the next that it could have.
    fn spacing(&self, series: &Series) -> f64 {
        match series.stride.is_zero() {
            true => f64::INFINITY,
            false => self.width * self.values.length(&series.stride),
        }
    }

    fn draw_bars(&self, series: &Series, points: &[Point], canvas: &mut Canvas) {
        // Thin bars overlap, since gaps between them would show as stripes.
        let width = match self.spacing(series) {
            spacing @ ..6.0 => spacing.max(1.0) + 1.0,
            spacing => (0.84 * spacing).min(90.0),
        };
        for point in points {
            let (x, y) = self.at(series, point);
            let height = (self.bottom - y).max(0.6);
            let bar =
                rectangle((x - width / 2.0, self.bottom - height), (width, height), COLOURS[0]);
            canvas.add(bar.add(series.tooltip(point, self.view, canvas)));
        }
    }

    fn draw_line(&self, series: &Series, points: &[Point], pen: Pen, canvas: &mut Canvas) {
        let mut corners = Vec::new();
        for (number, point) in points.iter().enumerate() {
            if number > 0 {
                corners.extend(self.across_gap(series, &points[number - 1], point));
            }
            corners.push(self.at(series, point));
        }
        canvas.add(pen.line(&corners));

        let least_gap = if self.spacing(series) < CROWDED { SPARSE } else { 0.0 };
        let mut last_shown = (-WIDTH, 0.0);
        for point in points {
            let (x, y) = self.at(series, point);
            let mut marker = pen.marker((x, y));
            if pixel((x - last_shown.0).hypot(y - last_shown.1)) >= least_gap {
                last_shown = (x, y);
            } else {
                marker = marker.set("fill-opacity", 0);
            }
            canvas.add(marker.add(series.tooltip(point, self.view, canvas)));
        }
    }

    /// The corners of a line between two outcomes that have impossible values between them. There the
    /// chance of exactly a value is 0, and the other views stay level.
    fn across_gap(&self, series: &Series, from: &Point, to: &Point) -> Vec<(f64, f64)> {
        let gap = (series.values[to.position] - series.values[from.position]).unsigned_abs();
        if to.position > from.position + 1 || gap == series.stride {
            return Vec::new();
        }

        let (start, end) = (self.at(series, from), self.at(series, to));
        let first = start.0 + self.spacing(series);
        let last = end.0 - self.spacing(series);
        match self.view {
            View::Exactly => vec![(first, self.bottom), (last, self.bottom)],
            View::AtLeast => vec![(first, end.1)],
            View::AtMost => vec![(last, start.1)],
        }
    }
}

/// The look of the line with this number.
#[derive(Clone, Copy)]
struct Pen(usize);

impl Pen {
    fn colour(self) -> &'static str {
        COLOURS[self.0 % COLOURS.len()]
    }

    fn line(self, corners: &[(f64, f64)]) -> Polyline {
        let corners = corners.iter().map(|&(x, y)| format!("{},{}", pixel(x), pixel(y)));
        Polyline::new()
            .set("points", corners.collect::<Vec<_>>().join(" "))
            .set("fill", "none")
            .set("stroke", self.colour())
            .set("stroke-width", 2)
            .set("stroke-linejoin", "round")
            .set("stroke-dasharray", DASHES[self.0 / COLOURS.len() % DASHES.len()])
    }

    fn marker(self, (x, y): (f64, f64)) -> Path {
        let outline = format!("M{} {}{}", pixel(x), pixel(y), MARKERS[self.0 % MARKERS.len()]);
        Path::new().set("d", outline).set("fill", self.colour())
    }
}

/// Each entry has a piece of the line, the name and the mean, in as many columns as fit.
fn draw_legend(all: &[Series], canvas: &mut Canvas) {
    const SAMPLE: f64 = 36.0;
    const GAP: f64 = 8.0;
    let mean = |series: &Series| {
        let moments = Moments::new(series.output, &series.values);
        moments.map(|moments| format!("mean {}", moments.mean(12))).unwrap_or_default()
    };
    let means: Vec<String> = all.iter().map(mean).collect();

    let beside_name = SAMPLE + widest(means.iter().map(|mean| &**mean)) + 3.0 * GAP;
    let room = WIDTH - 2.0 * MARGIN;
    let name_width = widest(all.iter().map(|series| series.output.name())).min(room - beside_name);
    let columns = ((room / (name_width + beside_name)) as usize).clamp(1, all.len());
    let rows = all.len().div_ceil(columns);

    for (number, (series, mean)) in all.iter().zip(&means).enumerate() {
        let x = MARGIN + room * (number / rows) as f64 / columns as f64;
        let y = canvas.top + LINE_HEIGHT * ((number % rows) as f64 + 0.5);
        canvas.add(Pen(number).line(&[(x, y), (x + SAMPLE, y)]));
        canvas.add(Pen(number).marker((x + SAMPLE / 2.0, y)));

        let x = x + SAMPLE + GAP;
        canvas.add(canvas.label(series.output.name(), (x, y), Anchor::Start, name_width));
        if !mean.is_empty() {
            canvas.caption(mean, (x + name_width + GAP, y), Anchor::Start);
        }
    }
    canvas.top += LINE_HEIGHT * (rows as f64 + 0.3);
}
