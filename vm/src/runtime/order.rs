//! The order of data: integers by size, text and constructors by their symbols, and then the fields
//! from the left.

use super::Value;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Ordering;

/// After this many objects that branch, a comparison remembers the pairs that it has seen, since
/// sharing could make it exponential.
const SHORT_COMPARISON: usize = 1 << 12;

impl Value {
    /// Compares two values of one data type.
    #[inline]
    pub fn compare(self, other: Value) -> Ordering {
        match (self.as_object(), other.as_object()) {
            (None, None) => self.bits().cmp(&other.bits()),
            _ => compare_objects(self, other),
        }
    }

    /// The number of a symbol, or of an object's constructor, as a small integer.
    #[inline(always)]
    pub fn rank(self) -> Value {
        self.as_object().map_or(Value::small(self.bits() >> 2), |object| object.header().rank)
    }
}

fn compare_objects(left: Value, right: Value) -> Ordering {
    let mut waiting = SmallVec::<[(Value, Value); 16]>::new();
    let mut seen = FxHashSet::default();
    let mut branches = 0;

    let mut next = Some((left, right));
    while let Some((left, right)) = next {
        let is_integer = left.as_small().is_some() || left.digits().is_some();
        let order = match is_integer {
            true => left.compare_integers(right),
            false => left.rank().bits().cmp(&right.rank().bits()),
        };
        if order.is_ne() {
            return order;
        }

        if let (Some(one), Some(other)) = (left.as_object(), right.as_object()) {
            let before = waiting.len();
            let pairs = one.fields().iter().copied().zip(other.fields().iter().copied());
            waiting.extend(pairs.rev().filter(|(left, right)| left != right));
            if waiting.len() > before + 1 {
                branches += 1;
                // A pair that was seen is equal, or the comparison would have ended there.
                if branches > SHORT_COMPARISON && !seen.insert((left, right)) {
                    waiting.truncate(before);
                }
            }
        }
        next = waiting.pop();
    }
    Ordering::Equal
}
