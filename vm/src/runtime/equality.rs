//! Structural equality of values.

use super::Value;
use super::hashing::{Hashes, Reach};
use rustc_hash::FxHashSet;

/// After this many objects, a comparison asks the hashes, since values may differ only far down. Later it
/// remembers the pairs that it has seen, since sharing could make it exponential.
const SHORT_COMPARISON: usize = 32;

#[derive(Default)]
pub struct Comparer {
    pub hashes: Hashes,
    pairs: Vec<(Value, Value)>,
}

impl Comparer {
    /// Closures are equal if they have the same code and capture equal values.
    #[inline(always)]
    pub fn equal(&mut self, left: Value, right: Value) -> bool {
        let (Some(one), Some(other)) = (left.as_object(), right.as_object()) else {
            return left == right;
        };
        if !std::ptr::eq(one.header(), other.header()) {
            return false;
        }
        let (Some(fields), Some(others)) = (one.fixed_fields(), other.fixed_fields()) else {
            return self.equal_nested(left, right);
        };
        match fields.iter().zip(others).find(|(field, other)| field != other) {
            Some((field, _)) => field.as_object().is_some() && self.equal_nested(left, right),
            None => true,
        }
    }

    #[inline(never)]
    fn equal_nested(&mut self, mut left: Value, mut right: Value) -> bool {
        let (mut steps, mut seen) = (0, FxHashSet::default());
        let roots = [left, right];
        self.pairs.clear();
        loop {
            let (Some(one), Some(other)) = (left.as_object(), right.as_object()) else {
                return false;
            };
            let (fields, other_fields) = (one.fields(), other.fields());
            if !std::ptr::eq(one.header(), other.header())
                || fields.len() != other_fields.len()
                || one.digits() != other.digits()
            {
                return false;
            }
            steps += 1;
            if steps == SHORT_COMPARISON {
                let [one, other] = roots.map(|root| self.hashes.of(root, Reach::Whole));
                if one != other {
                    return false;
                }
            }
            if steps <= 4 * SHORT_COMPARISON || seen.insert((left, right)) {
                for (&left, &right) in
                    fields.iter().zip(other_fields).filter(|(left, right)| left != right)
                {
                    if left.as_object().is_none() {
                        return false;
                    }
                    self.pairs.push((left, right));
                }
            }
            let Some(next) = self.pairs.pop() else { return true };
            (left, right) = next;
        }
    }
}
