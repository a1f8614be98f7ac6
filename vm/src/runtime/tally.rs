//! A multiset under construction, in which equal outcomes are merged.
//!
//! Small integers that lie close together, or the two booleans, are counted in a *window* of plain
//! counters that running code updates itself. Everything else goes to a hash table, with a
//! [`Memo`] before it for tuples.
//!
//! Merging is only ever an optimisation: read-back merges by normal form at the end.

use super::counts::{Count, Counts};
use super::equality::Comparer;
use super::hashing::Reach;
use super::memo::Memo;
use super::{Collector, Context, Value};
use hashbrown::HashTable;

/// Up to this many entries are searched one by one.
const FEW: usize = 4;
/// A spare tally keeps room for this many.
const KEPT_ENTRIES: usize = 256;
/// A window is made after this many outcomes have gone to the table.
const WINDOW_AFTER: u32 = 12;
/// A window has at most this many counters, and this many more for each distinct outcome.
const FREE_COUNTERS: usize = 1024;
const COUNTERS_PER_OUTCOME: usize = 8;

pub struct Tally {
    pub entries: Vec<(Value, Count)>,
    pub counts: Counts,
    /// The hash and the number of each entry, once there are more than a few.
    index: HashTable<(u32, u32)>,
    reach: Reach,
    memo: Memo,
    window: Vec<u64>,
    /// The bits of the value that the first counter is for.
    base: i64,
    /// How many more outcomes may miss the window before it is reconsidered.
    patience: u32,
    /// The entries before this one hold no young object.
    old: usize,
    /// The weight to restore when the tally is closed.
    pub outer_weight: Value,
}

impl Tally {
    pub fn new() -> Tally {
        Tally {
            entries: Vec::new(),
            counts: Counts::default(),
            index: HashTable::new(),
            reach: Reach::Top,
            memo: Memo::default(),
            window: Vec::new(),
            base: 0,
            patience: WINDOW_AFTER,
            old: 0,
            outer_weight: Value::ONE,
        }
    }

    /// Empties the tally for another use. Small buffers are kept.
    pub fn reset(&mut self) {
        let Tally { mut entries, mut counts, .. } = std::mem::replace(self, Tally::new());
        entries.clear();
        entries.shrink_to(KEPT_ENTRIES);
        counts.clear(2 * KEPT_ENTRIES);
        (self.entries, self.counts) = (entries, counts);
    }

    pub fn bytes(&self) -> usize {
        let entries = self.entries.capacity() * size_of::<(Value, Count)>();
        entries
            + self.index.allocation_size()
            + size_of_val(&self.window[..])
            + self.memo.bytes()
            + self.counts.bytes()
    }

    pub fn publish(&mut self, context: &Context) {
        context.window.set(self.window.as_mut_ptr().expose_provenance());
        context.window_base.set(self.base as usize);
        context.window_length.set(self.window.len());
        self.memo.publish(context);
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        let first = if collector.is_major { 0 } else { self.old };
        self.entries[first..].iter_mut().for_each(|(value, _)| collector.visit(value));
        collector.visit(&mut self.outer_weight);
        self.old = self.entries.len();
    }

    /// Adds an outcome to the table. Returns its entry, if it had one already.
    #[inline]
    pub fn add(&mut self, value: Value, weight: &[u64], comparer: &mut Comparer) -> Option<usize> {
        let found = match self.index.is_empty() && self.entries.len() < FEW {
            true => self.entries.iter().position(|&(known, _)| comparer.equal(known, value)),
            false => self.find_or_index(value, comparer),
        };
        let entry = match found {
            Some(number) => &mut self.entries[number],
            None => self.entries.push_mut((value, Count::default())),
        };
        self.counts.add(&mut entry.1, weight);
        found
    }

    /// Lets running code count the tuple at `entry` by itself from now on.
    pub fn memoise(&mut self, fields: &[Value], entry: usize) {
        self.memo.admit(fields, entry, self.entries.len(), |entry, count| {
            self.counts.add(&mut self.entries[entry].1, &[count])
        });
    }

    #[inline]
    fn find_or_index(&mut self, value: Value, comparer: &mut Comparer) -> Option<usize> {
        if self.index.is_empty() {
            self.rehash(comparer);
        }
        let hash = comparer.hashes.of(value, self.reach) as u32;
        let (mut alike, entries) = (0, &self.entries);
        let found = self.index.find(spread(hash), |&(other, number)| {
            other == hash && {
                alike += 1;
                comparer.equal(entries[number as usize].0, value)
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
            None => drop(self.index.insert_unique(
                spread(hash),
                (hash, entries.len() as u32),
                |entry| spread(entry.0),
            )),
        }
        None
    }

    #[cold]
    fn rehash(&mut self, comparer: &mut Comparer) {
        for (&(value, _), number) in self.entries.iter().zip(0..) {
            let hash = comparer.hashes.of(value, self.reach) as u32;
            self.index.insert_unique(spread(hash), (hash, number), |entry| spread(entry.0));
        }
    }

    /// Notes that an unboxed value missed the window, and makes one that covers it if that is dense
    /// enough. Returns whether it did.
    pub fn widen_window(&mut self, value: Value) -> bool {
        if self.patience > 0 {
            self.patience -= 1;
            return false;
        }
        let Some(integer) = value.as_small() else {
            let is_first = self.window.is_empty();
            if is_first {
                (self.window, self.base) = (vec![0; 3], Value::FALSE.bits());
            }
            return is_first;
        };
        let first = if self.window.is_empty() { integer } else { self.base >> 1 };
        let (low, high) = (first.min(integer), (first + self.window.len() as i64).max(integer + 1));
        let span = high.abs_diff(low) as usize;
        let allowed = |outcomes: usize| {
            FREE_COUNTERS + COUNTERS_PER_OUTCOME * (self.entries.len() + outcomes)
        };
        if self.base == Value::FALSE.bits()
            || span == self.window.len()
            || span > allowed(self.window.len())
        {
            return false;
        }
        let margin = (span as i64 / 2).max(16);
        let (low, high) = (
            if integer <= first { low - margin } else { low },
            if integer >= first { high + margin } else { high },
        );
        let is_dense = span <= allowed(self.window.iter().filter(|&&counter| counter != 0).count());
        let (Some(base), Some(_), true) =
            (Value::checked_small(low), Value::checked_small(high), is_dense)
        else {
            self.patience = (self.window.len() / 8) as u32;
            return false;
        };
        let mut window = vec![0; (high - low) as usize];
        window[(first - low) as usize..][..self.window.len()].copy_from_slice(&self.window);
        (self.window, self.base) = (window, base.bits());
        true
    }

    /// Moves the counts in the window and the memo to the entries. The tally takes no more outcomes after this.
    pub fn finish(&mut self) {
        self.memo.drain(|entry, count| self.counts.add(&mut self.entries[entry].1, &[count]));
        let mut window = std::mem::take(&mut self.window);
        if window.is_empty() {
            return;
        }
        for (value, count) in &mut self.entries {
            let place = (value.bits().wrapping_sub(self.base) as usize).rotate_right(1);
            if let Some(counter) = window.get_mut(place) {
                self.counts.add(count, &[std::mem::take(counter) >> 1]);
            }
        }
        for (counter, place) in window.into_iter().zip(0..).filter(|&(counter, _)| counter != 0) {
            // SAFETY: only unboxed values are counted in the window.
            let value = unsafe { Value::from_bits(self.base + 2 * place) };
            self.counts
                .add(&mut self.entries.push_mut((value, Count::default())).1, &[counter >> 1]);
        }
    }
}

/// The table looks at both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
