//! A set of values, numbered in the order in which they came.

use super::equality::Comparer;
use super::hashing::Reach;
use super::{Collector, Value};
use hashbrown::HashTable;

/// Up to this many keys are searched one by one.
const FEW: usize = 4;
/// The table by low bits has at least this many places.
const LEAST_DENSE: usize = 64;
/// More deep values than this do not fit the cache.
const MANY: usize = 1 << 15;

#[derive(Default)]
pub struct Keys {
    values: Vec<Value>,
    /// The hash and the number of each key, once there are more than a few.
    index: HashTable<(u32, u32)>,
    reach: Reach,
    /// For small integers, by their low bits, the number of the key that had those last. Integers that
    /// lie close together are found here, in order and without a hash.
    dense: Vec<u32>,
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
        self.values.capacity() * size_of::<Value>()
            + self.index.allocation_size()
            + size_of_val(&self.dense[..])
    }

    /// Does a lookup walk a whole value, and wait for memory as it does?
    #[inline]
    pub fn are_dear(&self) -> bool {
        self.reach == Reach::Whole && self.are_many()
    }

    /// Are there too many to fit the cache, if they are deep?
    #[inline]
    pub fn are_many(&self) -> bool {
        self.values.len() > MANY
    }

    /// Forgets every key, and keeps room for at most this many.
    pub fn clear(&mut self, room: usize) {
        self.values.clear();
        self.values.shrink_to(room);
        if self.index.capacity() > room {
            self.index = HashTable::new();
        }
        self.index.clear();
        self.dense.clear();
        self.dense.shrink_to(2 * room);
        self.reach = Reach::Top;
        self.old = 0;
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        let first = if collector.is_major { 0 } else { self.old };
        self.values[first..].iter_mut().for_each(|value| collector.visit(value));
        self.old = self.values.len();
    }

    #[inline(always)]
    pub fn find_or_add(&mut self, value: Value, comparer: &mut Comparer) -> Place {
        let Some(integer) = value.as_small().filter(|_| self.values.len() >= FEW) else {
            return self.search(value, comparer);
        };
        let low_bits = |dense: &[u32]| integer as usize & dense.len().wrapping_sub(1);
        if let Some(&number) = self.dense.get(low_bits(&self.dense))
            && self.values[number as usize] == value
        {
            return Place { number: number as usize, is_new: false };
        }

        let place = self.search(value, comparer);
        if self.dense.len() < self.values.len() {
            self.lengthen_dense();
        }
        let position = low_bits(&self.dense);
        self.dense[position] = place.number as u32;
        place
    }

    #[cold]
    fn lengthen_dense(&mut self) {
        let length = (2 * self.values.len()).next_power_of_two().max(LEAST_DENSE);
        self.dense.clear();
        self.dense.resize(length, 0);
        for (value, number) in self.values.iter().zip(0..) {
            self.dense[(value.bits() >> 1) as usize & (length - 1)] = number;
        }
    }

    #[inline]
    fn search(&mut self, value: Value, comparer: &mut Comparer) -> Place {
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
