//! A fraction as engines deliver it, and the ways to print one.
//!
//! It is not in lowest terms, since a gcd takes quadratic time. Only [`Share::exact`] finds one.
//! Everything else is rounded once, from the exact value.

use addc_support::ops::{BitTest, DivRem};
use addc_support::{Natural, Ratio};
use std::cmp::Ordering;

/// Neither part of a short fraction is greater.
const SHORT: u64 = 999_999_999;

/// A spreadsheet keeps this many digits of a number.
const DECIMAL_DIGITS: usize = 15;

/// `part / whole`, where `whole` is positive.
#[derive(Clone, Copy, Debug)]
pub struct Share<'n> {
    pub part: &'n Natural,
    pub whole: &'n Natural,
}

/// The leading digits of a positive number, the first of which is worth `10^exponent`.
struct Significant {
    digits: String,
    exponent: isize,
}

impl<'n> Share<'n> {
    pub fn new(part: &'n Natural, whole: &'n Natural) -> Share<'n> {
        Share { part, whole }
    }

    pub fn is_all(self) -> bool {
        self.part == self.whole
    }

    pub fn compare(self, other: Share) -> Ordering {
        (self.part * other.whole).cmp(&(other.part * self.whole))
    }

    pub fn exact(self) -> Ratio {
        Ratio::from_parts(self.part.clone().into(), self.whole.clone())
    }

    /// The nearest integer to `factor` times the share. A half is rounded up.
    pub fn times(self, factor: impl Into<Natural>) -> Natural {
        (self.part * factor.into() * 2_u8 + self.whole) / (self.whole * 2_u8)
    }

    /// The fraction in lowest terms, if it is short.
    ///
    /// This is Euclid's algorithm, whose quotients give ever closer fractions and at last the exact
    /// one. It gives up once they are long, which is within fifty steps.
    pub fn short_fraction(self) -> Option<String> {
        let mut dividend = self.part.clone();
        let mut divisor = self.whole.clone();
        let mut earlier = (0, 1);
        let mut latest = (1, 0);
        while !divisor.is_zero() {
            if dividend.bit_len() > divisor.bit_len() + 31 {
                return None;
            }
            let (quotient, remainder) = (&dividend).div_rem(&divisor);
            let quotient = u64::try_from(quotient).ok()?;
            let next = (quotient * latest.0 + earlier.0, quotient * latest.1 + earlier.1);
            if next.0.max(next.1) > SHORT {
                return None;
            }
            (earlier, latest) = (latest, next);
            (dividend, divisor) = (divisor, remainder);
        }

        Some(match latest {
            (integer, 1) => integer.to_string(),
            (numerator, denominator) => format!("{numerator}/{denominator}"),
        })
    }

    /// `12.50%`, with more digits for a small chance. Only the impossible is `0%`, and only the
    /// certain is `100%`.
    pub fn percent(self) -> String {
        if self.part.is_zero() {
            return "0%".into();
        }
        if self.is_all() {
            return "100%".into();
        }
        if self.part * 10_000_u32 < *self.whole {
            let mut small = self.significant(2);
            small.exponent += 2;
            return format!(
                "{}%",
                if small.exponent < -4 { small.scientific() } else { small.plain() }
            );
        }
        match u32::try_from(self.times(10_000_u32)) {
            Ok(hundredths @ ..10_000) => format!("{}.{:02}%", hundredths / 100, hundredths % 100),
            _ => ">99.99%".into(),
        }
    }

    /// The percentage, after the fraction if that is short: `1/8 (12.50%)`.
    pub fn in_words(self) -> String {
        match self.short_fraction() {
            Some(fraction) => format!("{fraction} ({})", self.percent()),
            None => self.percent(),
        }
    }

    /// A probability as a spreadsheet reads it. Only the impossible is 0, and only the certain is 1.
    pub fn decimal(self) -> String {
        if self.part.is_zero() {
            return "0".into();
        }
        let rounded = self.significant(DECIMAL_DIGITS);
        match rounded.exponent {
            0 if !self.is_all() => format!("0.{}", "9".repeat(DECIMAL_DIGITS)),
            ..-6 => rounded.scientific(),
            _ => rounded.plain(),
        }
    }

    /// To four decimals, without zeros at the end. What would round to 0 keeps two digits, and what has
    /// more than `most_digits` before the point is shown as `~1.234e56`.
    pub fn figure(self, most_digits: usize) -> String {
        if self.part.is_zero() {
            return "0".into();
        }
        let rounded = self.times(10_000_u32);
        if rounded.is_zero() {
            return self.significant(2).scientific();
        }

        let digits = format!("{rounded:05}");
        let (integer, decimals) = digits.split_at(digits.len() - 4);
        if integer.len() > most_digits.max(10) {
            return self.approximation();
        }
        match decimals.trim_end_matches('0') {
            "" => integer.into(),
            decimals => format!("{integer}.{decimals}"),
        }
    }

    /// `~1.234e56`, for a positive share.
    pub fn approximation(self) -> String {
        format!("~{}", self.significant(4).scientific())
    }

    /// For the coordinates of a chart. The share itself may be too small or too large for a float.
    pub fn log10(self) -> f64 {
        log10(self.part) - log10(self.whole)
    }

    /// The share must be positive.
    fn significant(self, count: usize) -> Significant {
        // The lengths give a first guess, which is at most two too low.
        let bits = self.part.bit_len() as i64 - self.whole.bit_len() as i64 - 1;
        let guess = (i128::from(bits) * 301_029_995_664).div_euclid(1_000_000_000_000) as isize - 1;

        // Rounding a half up looks at one more digit, and no further.
        let shift = count as isize - guess;
        let power = Natural::from(10_u8).pow(shift.unsigned_abs());
        let leading = match shift {
            0.. => self.part * power / self.whole,
            _ => self.part / (self.whole * power),
        };
        let leading = leading.to_string();
        let kept: u64 = leading[..=count].parse().expect("these are a few digits");
        let rounded = ((kept + 5) / 10).to_string();

        let exponent = (leading.len() + rounded.len() - count) as isize - 1 - shift;
        Significant { digits: rounded.trim_end_matches('0').into(), exponent }
    }
}

impl Significant {
    fn scientific(&self) -> String {
        let (first, rest) = self.digits.split_at(1);
        format!("{first}{}{rest}e{}", if rest.is_empty() { "" } else { "." }, self.exponent)
    }

    /// The number is at most 1.
    fn plain(&self) -> String {
        match self.exponent {
            0.. => self.digits.clone(),
            _ => format!("0.{}{}", "0".repeat(self.exponent.unsigned_abs() - 1), self.digits),
        }
    }
}

fn log10(number: &Natural) -> f64 {
    let dropped = number.bit_len().saturating_sub(64);
    (number >> dropped).to_f64().value().log10() + dropped as f64 * std::f64::consts::LOG10_2
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with<T>(part: u128, whole: u128, show: impl Fn(Share) -> T) -> T {
        // A large common factor changes nothing.
        let factor = Natural::from(7_u8).pow(200);
        show(Share::new(&(&factor * part), &(&factor * whole)))
    }

    #[test]
    fn a_percentage_is_never_rounded_to_nothing_or_all() {
        let percent = |part, whole| with(part, whole, |share| share.percent());
        assert_eq!(percent(1, 8), "12.50%");
        assert_eq!(percent(1, 10_000), "0.01%");
        assert_eq!(percent(1, 46_656), "0.0021%");
        assert_eq!(percent(999, 10_000_000), "0.01%");
        assert_eq!(percent(1, 6_u128.pow(30)), "4.5e-22%");
        assert_eq!(percent(99_999, 100_000), ">99.99%");
        assert_eq!([percent(0, 3), percent(3, 3)], ["0%", "100%"]);
    }

    #[test]
    fn a_short_fraction_is_the_one_in_lowest_terms() {
        for (part, whole) in (0..40).flat_map(|part| (1..40).map(move |whole| (part, whole))) {
            let exact = with(part, whole, |share| share.exact().to_string());
            assert_eq!(with(part, whole, |share| share.short_fraction()), Some(exact));
        }
        assert_eq!(with(1, 999_999_999, |share| share.short_fraction()).unwrap(), "1/999999999");
        assert_eq!(with(1, 1_000_000_000, |share| share.short_fraction()), None);
        assert_eq!(with(1 << 100, 3, |share| share.short_fraction()), None);
    }

    #[test]
    fn decimals_are_rounded_once() {
        let decimal = |part, whole| with(part, whole, |share| share.decimal());
        assert_eq!(decimal(2, 3), "0.666666666666667");
        assert_eq!(decimal(1, 216), "0.00462962962962963");
        assert_eq!([decimal(1, 10), decimal(1, 1), decimal(0, 1)], ["0.1", "1", "0"]);
        assert_eq!(decimal(1, 10_u128.pow(30)), "1e-30");
        assert_eq!(decimal(10_u128.pow(30) - 1, 10_u128.pow(30)), "0.999999999999999");

        let figure = |part, whole| with(part, whole, |share| share.figure(10));
        assert_eq!([figure(21, 2), figure(2, 3), figure(100, 1)], ["10.5", "0.6667", "100"]);
        assert_eq!([figure(1, 3_000_000), figure(10_u128.pow(20), 3)], ["3.3e-7", "~3.333e19"]);
    }
}
