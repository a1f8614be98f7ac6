//! A set of values, numbered in the order in which they came.

use super::equality::Comparer;
use super::hashing::Reach;
use super::{Collector, Value};
use hashbrown::HashTable;

/// Up to this many keys are searched one by one.
const FEW: usize = 4;

#[derive(Default)]
pub struct Keys {
    values: Vec<Value>,
    /// The hash and the number of each key, once there are more than a few.
    index: HashTable<(u32, u32)>,
    reach: Reach,
    /// The keys before this one hold no young object.
    old: usize,
}

#[derive(Clone, Copy)]
pub struct Place {
    pub number: usize,
    pub is_new: bool,
}

impl Keys {
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    pub fn bytes(&self) -> usize {
        self.values.capacity() * size_of::<Value>() + self.index.allocation_size()
    }

    /// Forgets every key, and keeps room for at most this many.
    pub fn clear(&mut self, room: usize) {
        self.values.clear();
        self.values.shrink_to(room);
        if self.index.capacity() > room {
            self.index = HashTable::new();
        }
        self.index.clear();
        self.reach = Reach::Top;
        self.old = 0;
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        let first = if collector.is_major { 0 } else { self.old };
        self.values[first..].iter_mut().for_each(|value| collector.visit(value));
        self.old = self.values.len();
    }

    #[inline]
    pub fn find_or_add(&mut self, value: Value, comparer: &mut Comparer) -> Place {
        let found = match self.index.is_empty() && self.values.len() < FEW {
            true => self.values.iter().position(|&known| comparer.equal(known, value)),
            false => self.find_or_index(value, comparer),
        };
        if found.is_none() {
            self.values.push(value);
        }
        Place { number: found.unwrap_or(self.values.len() - 1), is_new: found.is_none() }
    }

    /// Adds a value that is known to be new.
    pub fn add_new(&mut self, value: Value) {
        self.values.push(value);
        self.index.clear();
    }

    #[inline]
    fn find_or_index(&mut self, value: Value, comparer: &mut Comparer) -> Option<usize> {
        if self.index.is_empty() {
            self.rehash(comparer);
        }
        let hash = comparer.hashes.of(value, self.reach) as u32;
        let values = &self.values;
        let mut alike = 0;
        let found = self.index.find(spread(hash), |&(other, number)| {
            other == hash && {
                alike += 1;
                comparer.equal(values[number as usize], value)
            }
        });
        match found {
            Some(&(_, number)) => return Some(number as usize),
            // Chance hardly makes this many hashes equal, so the values differ out of reach. The next
            // search rebuilds the index.
            None if alike >= 3 && self.reach == Reach::Top => {
                self.reach = Reach::Whole;
                self.index.clear();
            }
            None => {
                let entry = (hash, values.len() as u32);
                self.index.insert_unique(spread(hash), entry, |entry| spread(entry.0));
            }
        }
        None
    }

    #[cold]
    fn rehash(&mut self, comparer: &mut Comparer) {
        for (&value, number) in self.values.iter().zip(0..) {
            let hash = comparer.hashes.of(value, self.reach) as u32;
            self.index.insert_unique(spread(hash), (hash, number), |entry| spread(entry.0));
        }
    }
}

/// The table looks at both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
