//! The exact numbers that the library hands out.

use super::share::Share;
use addc_support::ops::UnsignedAbs;
use addc_support::{Integer, Natural, Ratio, Sign};
use std::{fmt, iter, ops};

/// An exact integer or fraction, of any size.
///
/// It displays in lowest terms, as `3` or `-1/6`. With a precision, as in `{:.2}`, it displays as a
/// decimal, and a half is rounded away from zero. Dividing by zero panics.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(super) Ratio);

impl Number {
    pub(super) fn of_integer(integer: &Integer) -> Number {
        Number(integer.clone().into())
    }

    /// A probability as tables show it: `1/8 (12.50%)`.
    pub(crate) fn in_words(&self) -> String {
        Share::new(&self.0.numerator().unsigned_abs(), self.0.denominator()).in_words()
    }

    /// The numerator in lowest terms, which has the sign.
    pub fn numerator(&self) -> Number {
        Number::of_integer(self.0.numerator())
    }

    /// The denominator in lowest terms, which is positive.
    pub fn denominator(&self) -> Number {
        Number(self.0.denominator().clone().into())
    }

    /// The number, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        i64::try_from(self.0.numerator()).ok().filter(|_| self.0.denominator().is_one())
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Number {
        Number(integer.into())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_positive = self.0.sign() == Sign::Positive;
        let magnitude = self.0.numerator().unsigned_abs();
        let magnitude = Share::new(&magnitude, self.0.denominator());
        let Some(places) = out.precision() else {
            return out.pad_integral(is_positive, "", self.0.to_string().trim_start_matches('-'));
        };

        let scaled = magnitude.times(Natural::from(10_u8).pow(places)).to_string();
        let mut digits = "0".repeat((places + 1).saturating_sub(scaled.len())) + &scaled;
        if places > 0 {
            digits.insert(digits.len() - places, '.');
        }
        out.pad_integral(is_positive, "", &digits)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl ops::Add for Number {
    type Output = Number;

    fn add(self, other: Number) -> Number {
        Number(self.0 + other.0)
    }
}

impl ops::Sub for Number {
    type Output = Number;

    fn sub(self, other: Number) -> Number {
        Number(self.0 - other.0)
    }
}

impl ops::Mul for Number {
    type Output = Number;

    fn mul(self, other: Number) -> Number {
        Number(self.0 * other.0)
    }
}

impl ops::Div for Number {
    type Output = Number;

    fn div(self, other: Number) -> Number {
        Number(self.0 / other.0)
    }
}

impl iter::Sum for Number {
    fn sum<I: Iterator<Item = Number>>(numbers: I) -> Number {
        numbers.fold(Number::default(), ops::Add::add)
    }
}
