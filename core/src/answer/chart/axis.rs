//! The two kinds of axis, and their round ticks. Neither minds numbers that are too large for a float.

use crate::answer::share::Share;
use crate::answer::text::signed_digits;
use addc_support::ops::{DivEuclid, UnsignedAbs};
use addc_support::{Integer, Natural};

/// A value axis counts from its least value if that has more digits than this, and it is far from 0.
const LONGEST_VALUE: usize = 12;

/// A labelled place on an axis, from 0 at its start to 1 at its end.
pub struct Tick {
    pub place: f64,
    pub label: String,
}

/// An axis of chances or of ways. It starts at 0, and each step is `digit * 10^exponent`.
pub struct WeightAxis {
    digit: u32,
    exponent: i64,
    steps: u32,
    is_chance: bool,
}

/// An axis of integers.
pub struct ValueAxis {
    low: Integer,
    /// It is positive.
    span: Natural,
}

impl WeightAxis {
    pub const CERTAINTY: WeightAxis =
        WeightAxis { digit: 2, exponent: -1, steps: 5, is_chance: true };

    /// The axis that reaches a positive weight with that logarithm.
    pub fn reaching(log10: f64, is_chance: bool) -> WeightAxis {
        // A round weight is the last tick, whichever way its float was rounded.
        let log10 = log10 - 1e-9;
        let exponent = log10.floor() as i64 - 1;
        let leading = 10_f64.powf(log10 - exponent as f64);
        let (digit, exponent, step) = match leading {
            ..=12.0 => (2, exponent, 2.0),
            ..=30.0 => (5, exponent, 5.0),
            ..=60.0 => (1, exponent + 1, 10.0),
            _ => (2, exponent + 1, 20.0),
        };

        // A few whole ways are not split.
        if !is_chance && exponent < 0 && log10 > -1e-6 {
            let steps = 10_f64.powf(log10).ceil() as u32;
            return WeightAxis { digit: 1, exponent: 0, steps, is_chance };
        }
        WeightAxis { digit, exponent, steps: (leading / step).ceil() as u32, is_chance }
    }

    pub fn place(&self, weight: Share) -> f64 {
        10_f64.powf(weight.log10() - self.exponent as f64) / f64::from(self.digit * self.steps)
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let (shift, unit) = if self.is_chance { (2, "%") } else { (0, "") };
        let tick = |step: u32| Tick {
            place: f64::from(step) / f64::from(self.steps),
            label: round_number(step * self.digit, self.exponent + shift) + unit,
        };
        (0..=self.steps).map(tick).collect()
    }
}

impl ValueAxis {
    /// `low` is less than `high`.
    pub fn new(low: Integer, high: &Integer) -> ValueAxis {
        ValueAxis { span: (high - &low).unsigned_abs(), low }
    }

    pub fn place(&self, value: &Integer) -> f64 {
        self.length(&(value - &self.low).unsigned_abs())
    }

    /// The share of the axis that a distance takes.
    pub fn length(&self, distance: &Natural) -> f64 {
        10_f64.powf(Share::new(distance, &self.span).log10())
    }

    /// The title of the axis, and ticks whose labels fit in that many letters.
    pub fn ticks(&self, letters: usize) -> (String, Vec<Tick>) {
        let (low_label, is_long) = signed_digits(&self.low, LONGEST_VALUE);
        let is_far = is_long && (&self.low).unsigned_abs() > &self.span * 100_u8;
        let (origin, title) = match is_far {
            true => (self.low.clone(), format!("value, counted from {low_label}")),
            false => (Integer::ZERO, "value".into()),
        };

        let first = &self.low - &origin;
        let last = &first + &self.span;
        let longest = [&first, &last].map(|end| signed_digits(end, LONGEST_VALUE).0.len());
        let most = (letters / (longest[0].max(longest[1]) + 2)).clamp(2, 24);
        let step = Integer::from(round_step(&self.span, most));

        let mut ticks = Vec::new();
        let mut next = -(-&first).div_euclid(&step) * &step;
        while next <= last {
            ticks.push(Tick { place: self.place(&(&next + &origin)), label: label(&next) });
            next += &step;
        }
        (title, ticks)
    }
}

/// The least of 1, 2, 5, 10, 20 and so on that covers the span in at most `most` steps.
fn round_step(span: &Natural, most: usize) -> Natural {
    let least = (span + most - 1_u8) / most;
    let power = Natural::from(10_u8).pow(least.to_string().len() - 1);
    let digit = [1_u8, 2, 5].into_iter().find(|&digit| &power * digit >= least);
    power * digit.unwrap_or(10)
}

/// A round integer. The zeros of a long one become an exponent.
fn label(value: &Integer) -> String {
    let digits = value.to_string();
    let leading = digits.trim_end_matches('0');
    match digits.len() > LONGEST_VALUE {
        true => format!("{leading}e{}", digits.len() - leading.len()),
        false => digits,
    }
}

/// `factor * 10^exponent`.
fn round_number(factor: u32, exponent: i64) -> String {
    match exponent {
        _ if factor == 0 => "0".into(),
        0..=6 => format!("{factor}{}", "0".repeat(exponent as usize)),
        -5..0 => {
            let places = exponent.unsigned_abs() as usize;
            let digits = format!("{factor:00$}", places + 1);
            let (integer, decimals) = digits.split_at(digits.len() - places);
            format!("{integer}.{decimals}")
        }
        _ => format!("{factor}e{exponent}"),
    }
}
