//! Structural hashing and equality of values. Neither depends on where an object is.

use super::Value;
use rustc_hash::{FxHashSet, FxHasher};
use std::hash::Hasher;

/// After this many objects, a comparison remembers the pairs that it has seen, since sharing could
/// make it exponential.
const SHORT_COMPARISON: usize = 128;

/// Buffers that are reused between calls. They hold nothing in between.
#[derive(Default)]
pub struct Scratch {
    queue: Vec<Value>,
    pairs: Vec<(Value, Value)>,
}

impl Scratch {
    /// Hashes the `reach` objects nearest to the root.
    #[inline]
    pub fn hash(&mut self, value: Value, reach: usize) -> u64 {
        let mut hasher = FxHasher::default();
        match value.as_object() {
            None => hasher.write_i64(value.bits()),
            Some(object) if let Some(fields) = object.fixed_fields() => {
                let mut is_nested = false;
                hasher.write_i64(object.header().word().bits());
                for field in fields {
                    hasher.write_i64(field.bits());
                    is_nested |= field.as_object().is_some();
                }
                if is_nested {
                    return self.hash_nested(value, reach);
                }
            }
            Some(_) => return self.hash_nested(value, reach),
        }
        hasher.finish()
    }

    #[inline(never)]
    fn hash_nested(&mut self, mut value: Value, reach: usize) -> u64 {
        let mut hasher = FxHasher::default();
        self.queue.clear();
        for next in 0..reach {
            let Some(object) = value.as_object() else { break };
            hasher.write_i64(object.header().word().bits());
            object
                .digits()
                .into_iter()
                .flat_map(|(_, words)| words)
                .for_each(|&word| hasher.write_u64(word));
            for &field in object.fields() {
                match field.as_object() {
                    None => hasher.write_i64(field.bits()),
                    Some(_) if self.queue.len() < reach => self.queue.push(field),
                    Some(_) => {}
                }
            }
            let Some(&queued) = self.queue.get(next) else { break };
            value = queued;
        }
        hasher.finish()
    }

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
            if steps <= SHORT_COMPARISON || seen.insert((left, right)) {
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
