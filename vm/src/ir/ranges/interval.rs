//! Arithmetic on intervals of integers.

use crate::ir::{MOST_STEPS, Operator};

/// A bound of this magnitude is no bound.
const UNBOUNDED: i128 = 1 << 63;

/// For a multiset or a definition, the bounds of the integers in it.
#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    low: i128,
    high: i128,
}

impl Interval {
    pub(super) const ANY: Interval = Interval { low: -UNBOUNDED, high: UNBOUNDED };
    pub(super) const ZERO: Interval = Interval { low: 0, high: 0 };

    pub fn new(low: i64, high: i64) -> Interval {
        Interval { low: low.into(), high: high.into() }
    }

    pub fn is_within(self, outer: Interval) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    /// How many integers it holds, if it is bounded.
    pub fn width(self) -> Option<u128> {
        let (low, high) = self.bounds();
        Some(high?.abs_diff(low?) + 1)
    }

    pub fn is_positive(self) -> bool {
        self.low > 0
    }

    pub(super) fn join(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The integers from a member of this one to a member of `end`.
    pub(super) fn up_to(self, end: Interval) -> Interval {
        Interval::between(self.bounds().0, end.bounds().1.map(|high| high.max(self.low)))
    }

    pub(super) fn is_natural(self) -> bool {
        self.low >= 0
    }

    /// The indices of a `fold` whose number of steps lies in this interval.
    pub(super) fn indices(self) -> Interval {
        Interval { low: 0, high: self.high.clamp(1, MOST_STEPS.into()) - 1 }
    }

    /// The sums of at most as many members as a `fold` with these indices has steps.
    pub(super) fn summed_over(self, indices: Interval) -> Interval {
        let (low, high) = self.join(Interval::ZERO).bounds();
        let [low, high] = [low, high].map(|bound| Some(bound? * (indices.high + 1)));
        Interval::between(low, high)
    }

    /// Loosens bounds that have grown large, a lower one downwards and an upper one upwards.
    fn between(low: Option<i128>, high: Option<i128>) -> Interval {
        let low = low.map_or(-UNBOUNDED, |low| low.clamp(-UNBOUNDED, UNBOUNDED - 1));
        Interval { low, high: high.map_or(UNBOUNDED, |high| high.clamp(1 - UNBOUNDED, UNBOUNDED)) }
    }

    fn bounds(self) -> (Option<i128>, Option<i128>) {
        (
            Some(self.low).filter(|&low| low > -UNBOUNDED),
            Some(self.high).filter(|&high| high < UNBOUNDED),
        )
    }

    pub(super) fn apply(self, operator: Operator, other: Interval) -> Interval {
        let ((low, high), (other_low, other_high)) = (self.bounds(), other.bounds());
        let sum = |a: Option<i128>, b: Option<i128>| Some(a? + b?);
        let difference = |a: Option<i128>, b: Option<i128>| Some(a? - b?);
        match operator {
            Operator::Add => Interval::between(sum(low, other_low), sum(high, other_high)),
            Operator::Sub => {
                Interval::between(difference(low, other_high), difference(high, other_low))
            }
            Operator::Mul => match (low, high, other_low, other_high) {
                (Some(a), Some(b), Some(c), Some(d)) => {
                    let corners = [a * c, a * d, b * c, b * d];
                    Interval::between(corners.into_iter().min(), corners.into_iter().max())
                }
                _ => Interval::between((self.low >= 0 && other.low >= 0).then_some(0), None),
            },
            Operator::Div if other.low > 0 => {
                let towards_zero = |bound: i128| bound.div_euclid(other.low);
                Interval::between(
                    low.map(|low| towards_zero(low).min(0)),
                    high.map(|high| towards_zero(high).max(0)),
                )
            }
            Operator::Mod if other.low > 0 => {
                Interval::between(Some(0), difference(other_high, Some(1)))
            }
            Operator::Min => {
                Interval { low: self.low.min(other.low), high: self.high.min(other.high) }
            }
            Operator::Max => {
                Interval { low: self.low.max(other.low), high: self.high.max(other.high) }
            }
            _ => Interval::ANY,
        }
    }
}
