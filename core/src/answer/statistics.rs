//! The mean, the spread and the quartiles of a result, all exact.

use super::number::Number;
use super::output::Output;
use super::share::Share;
use addc_frontend::flat::Node;
use addc_support::ops::{BitTest, SquareRoot, UnsignedAbs};
use addc_support::{Integer, Natural, Ratio, Sign};

/// The figures of a result whose outcomes are integers, or booleans, which count as 0 and 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The expected value.
    pub mean: Number,
    /// The square of the standard deviation, which itself is seldom a fraction.
    pub variance: Number,
    /// The least outcome.
    pub minimum: Number,
    /// The least outcomes at which "at most" reaches 25%, 50% and 75%. The second is the median.
    pub quartiles: [Number; 3],
    /// The greatest outcome.
    pub maximum: Number,
}

/// The same before any fraction is reduced, which a table has no need of.
pub struct Moments<'a> {
    total: &'a Natural,
    /// The mean, times the total.
    sum: Integer,
    /// The variance, times the square of the total.
    spread: Natural,
    pub quartiles: [&'a Integer; 3],
}

impl Output {
    /// Its statistics, if it has outcomes, they are integers or booleans, and it is not `many`. If
    /// weight was dropped they are conditional, as the probabilities are.
    pub fn statistics(&self) -> Option<Statistics> {
        let values = self.numbers()?;
        let Moments { total, sum, spread, quartiles } = Moments::new(self, &values)?;
        Some(Statistics {
            mean: Number(Ratio::from_parts(sum, total.clone())),
            variance: Number(Ratio::from_parts(spread.into(), total.sqr())),
            minimum: Number::of_integer(values.first()?),
            quartiles: quartiles.map(Number::of_integer),
            maximum: Number::of_integer(values.last()?),
        })
    }

    /// The outcomes, if there are some and they are all integers or all booleans.
    pub(super) fn numbers(&self) -> Option<Vec<&Integer>> {
        static BITS: [Integer; 2] = [Integer::ZERO, Integer::ONE];
        let bit = |position| match self.nodes(position) {
            [Node::Bool(truth)] => Some(&BITS[usize::from(*truth)]),
            _ => None,
        };
        let numbers = self.integers().or_else(|| (0..self.distinct()).map(bit).collect());
        numbers.filter(|all| !all.is_empty())
    }
}

impl<'a> Moments<'a> {
    /// `values` are the output's outcomes. Numbers of ways have no moments.
    pub fn new(output: &'a Output, values: &[&'a Integer]) -> Option<Moments<'a>> {
        let total = output.probability(&output.total)?.whole;
        let mut sum = Integer::ZERO;
        let mut squares = Integer::ZERO;
        let mut so_far = Natural::ZERO;
        let mut quartiles = Vec::new();
        for (&value, outcome) in values.iter().zip(&output.outcomes.list) {
            let weighted = value * &outcome.count;
            squares += value * &weighted;
            sum += weighted;
            so_far += &outcome.count;
            while quartiles.len() < 3 && &so_far * 4_u8 >= total * (quartiles.len() + 1) {
                quartiles.push(value);
            }
        }

        let spread = (squares * total - &sum * &sum).unsigned_abs();
        Some(Moments { total, sum, spread, quartiles: quartiles.try_into().ok()? })
    }

    /// As [`Share::figure`] rounds it.
    pub fn mean(&self, most_digits: usize) -> String {
        let magnitude = (&self.sum).unsigned_abs();
        self.signed(Share::new(&magnitude, self.total).figure(most_digits))
    }

    /// The mean as a fraction, if that is short and says more than its four decimals do.
    pub fn mean_fraction(&self) -> Option<String> {
        let magnitude = (&self.sum).unsigned_abs();
        let fraction = Share::new(&magnitude, self.total).short_fraction()?;
        let is_rounded = !(magnitude * 10_000_u32 % self.total).is_zero();
        is_rounded.then(|| self.signed(fraction))
    }

    /// The standard deviation, as [`Share::figure`] rounds it.
    pub fn deviation(&self, most_digits: usize) -> String {
        // A root that is cut off after more decimals than are shown rounds as the exact one does. A
        // tiny one is shown with more: three bits are less than a digit.
        let leading_zeros = self.total.bit_len().saturating_sub(self.spread.bit_len() / 2) / 3;
        let unit = Natural::from(10_u8).pow(leading_zeros + 6);
        let root = (&self.spread * unit.sqr() / self.total.sqr()).sqrt();
        Share::new(&root, &unit).figure(most_digits)
    }

    fn signed(&self, mut magnitude: String) -> String {
        if self.sum.sign() == Sign::Negative {
            magnitude.insert(usize::from(magnitude.starts_with('~')), '-');
        }
        magnitude
    }
}
