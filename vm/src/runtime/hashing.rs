//! Structural hashes of values. None depends on where an object is.

use super::{Collector, Object, Value};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::Hasher;

/// How many objects a hash of the top of a value takes in.
const TOP: usize = 8;
/// A whole hash is remembered if it took this many words to find.
const WORTH_REMEMBERING: usize = 32;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reach {
    #[default]
    Top,
    Whole,
}

#[derive(Default)]
pub struct Hashes {
    queue: Vec<Value>,
    path: Vec<Visit>,
    /// With these, hashing a value costs about as much as building its new part did.
    known: FxHashMap<Value, u64>,
    /// The keys that were added since the last collection.
    recent: Vec<Value>,
}

/// An object whose fields are being hashed.
struct Visit {
    value: Value,
    fields: std::slice::Iter<'static, Value>,
    hasher: FxHasher,
    work: usize,
}

impl Hashes {
    #[inline]
    pub fn of(&mut self, value: Value, reach: Reach) -> u64 {
        let mut hasher = FxHasher::default();
        let Some(object) = value.as_object() else {
            hasher.write_i64(value.bits());
            return hasher.finish();
        };
        if let Some(fields) = object.fixed_fields() {
            let mut is_flat = true;
            hasher.write_i64(object.header().word().bits());
            for field in fields {
                hasher.write_i64(field.bits());
                is_flat &= field.as_object().is_none();
            }
            if is_flat {
                return hasher.finish();
            }
        }
        match reach {
            Reach::Top => self.top(value),
            Reach::Whole => self.whole(value, object),
        }
    }

    /// Forgets the hashes of the objects that a collection is about to move.
    pub fn forget_moved(&mut self, collector: &Collector) {
        if collector.is_major {
            *self = Hashes::default();
        }
        for value in self.recent.drain(..).filter(|&value| collector.moves(value)) {
            self.known.remove(&value);
        }
    }

    #[inline(never)]
    fn top(&mut self, value: Value) -> u64 {
        let mut hasher = FxHasher::default();
        self.queue.clear();
        self.queue.push(value);
        for next in 0..TOP {
            let Some(object) = self.queue.get(next).and_then(|value| value.as_object()) else {
                break;
            };
            begin(&mut hasher, object);
            for &field in object.fields() {
                match field.as_object() {
                    None => hasher.write_i64(field.bits()),
                    Some(_) if self.queue.len() < TOP => self.queue.push(field),
                    Some(_) => {}
                }
            }
        }
        hasher.finish()
    }

    #[inline(never)]
    fn whole(&mut self, value: Value, object: Object) -> u64 {
        if let Some(&hash) = self.known.get(&value) {
            return hash;
        }
        let mut visit = Visit::new(value, object);
        loop {
            while let Some(&field) = visit.fields.next() {
                match field.as_object() {
                    None => visit.hasher.write_i64(field.bits()),
                    Some(_) if let Some(&hash) = self.known.get(&field) => {
                        visit.hasher.write_u64(hash)
                    }
                    Some(inner) => {
                        self.path.push(std::mem::replace(&mut visit, Visit::new(field, inner)))
                    }
                }
            }
            let (hash, mut work) = (visit.hasher.finish(), visit.work);
            if work >= WORTH_REMEMBERING {
                self.known.insert(visit.value, hash);
                self.recent.push(visit.value);
                work = 0;
            }
            let Some(parent) = self.path.pop() else { return hash };
            visit = parent;
            visit.hasher.write_u64(hash);
            visit.work += work;
        }
    }
}

impl Visit {
    fn new(value: Value, object: Object) -> Visit {
        let mut hasher = FxHasher::default();
        begin(&mut hasher, object);
        Visit { value, fields: object.fields().iter(), hasher, work: object.words() }
    }
}

/// Hashes what an object has besides values.
fn begin(hasher: &mut FxHasher, object: Object) {
    hasher.write_i64(object.header().word().bits());
    if let Some((_, words)) = object.digits() {
        words.iter().for_each(|&word| hasher.write_u64(word));
    }
}
