//! The order of data: integers by size, text and constructors by their symbols, and then the fields
//! from the left.

use super::Value;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Ordering;

/// After this many objects that branch, a comparison remembers the pairs that it has seen, since
/// sharing could make it exponential.
const SHORT_COMPARISON: usize = 1 << 12;
/// Values are first compared by a plain recursion, which gives up after this many calls.
const MOST_CALLS: usize = 200;

impl Value {
    /// Compares two values of one data type.
    #[inline]
    pub fn compare(self, other: Value) -> Ordering {
        match (self.as_object(), other.as_object()) {
            (None, None) => self.bits().cmp(&other.bits()),
            _ => compare_shallow(self, other, &mut { MOST_CALLS })
                .unwrap_or_else(|| compare_deep(self, other)),
        }
    }

    /// The number of a symbol, or of an object's constructor, as a small integer.
    #[inline(always)]
    pub fn rank(self) -> Value {
        self.as_object().map_or(Value::small(self.bits() >> 2), |object| object.header().rank)
    }
}

fn compare_shallow(mut left: Value, mut right: Value, calls_left: &mut usize) -> Option<Ordering> {
    *calls_left = calls_left.checked_sub(1)?;
    while left != right {
        let fields = |value: Value| value.as_object()?.fixed_fields()?.split_last();
        let (Some((&last, fields)), Some((&other_last, others))) = (fields(left), fields(right))
        else {
            return Some(compare_heads(left, right));
        };
        if left.rank() != right.rank() {
            return Some(compare_heads(left, right));
        }
        for (&field, &other) in fields.iter().zip(others).filter(|(field, other)| field != other) {
            let order = match field.as_object().or(other.as_object()) {
                None => field.bits().cmp(&other.bits()),
                Some(_) => compare_shallow(field, other, calls_left)?,
            };
            if order.is_ne() {
                return Some(order);
            }
        }
        (left, right) = (last, other_last);
    }
    Some(Ordering::Equal)
}

/// Compares all but the fields.
#[inline]
fn compare_heads(left: Value, right: Value) -> Ordering {
    let is_integer = left.as_small().is_some() || left.digits().is_some();
    match is_integer {
        true => left.compare_integers(right),
        false => left.rank().bits().cmp(&right.rank().bits()),
    }
}

#[cold]
fn compare_deep(left: Value, right: Value) -> Ordering {
    let mut waiting = SmallVec::<[(Value, Value); 16]>::new();
    let mut seen = FxHashSet::default();
    let mut branches = 0;

    let mut next = Some((left, right));
    while let Some((left, right)) = next {
        let order = compare_heads(left, right);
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
