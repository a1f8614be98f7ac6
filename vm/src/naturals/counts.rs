//! Natural numbers that only grow, side by side in one buffer.
//!
//! Adding to one is the innermost loop of every large count. It works in place, and takes its operands
//! straight from the heap.

use super::words::{add_product, trimmed};
use addc_support::{Digits, Natural, from_digits};

/// Where a count's words are, least significant first. There is always one more than the longest
/// addend had, which no run is long enough to overflow.
#[derive(Clone, Copy, Default)]
struct Count {
    start: usize,
    length: usize,
}

#[derive(Default)]
pub struct Counts {
    counts: Vec<Count>,
    words: Vec<u64>,
}

impl Counts {
    /// Adds `left × right` to a count, which is a new one if its number is the next.
    #[inline(always)]
    pub fn add(&mut self, number: usize, left: &[u64], right: &[u64]) {
        if number == self.counts.len() {
            self.counts.push(Count::default());
        }
        let needed = left.len() + right.len() + 1;
        if self.counts[number].length < needed {
            self.lengthen(number, needed);
        }
        let Count { start, length } = self.counts[number];
        add_product(&mut self.words[start..][..length], left, right);
    }

    /// Moves a count to the end. It grows by half at least, so the places that it leaves stay few.
    fn lengthen(&mut self, number: usize, least: usize) {
        let count = self.counts[number];
        let moved = Count { start: self.words.len(), length: least.max(count.length * 3 / 2) };
        self.words.resize(moved.start + moved.length, 0);
        if count.length > 0 {
            self.words.copy_within(count.start..count.start + count.length, moved.start);
        }
        self.counts[number] = moved;
    }

    /// The words of a count, without its leading zeros.
    #[inline]
    pub fn words(&self, number: usize) -> &[u64] {
        let Count { start, length } = self.counts[number];
        trimmed(&self.words[start..][..length])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u64]> {
        (0..self.counts.len()).map(|number| self.words(number))
    }

    pub fn naturals(&self) -> impl ExactSizeIterator<Item = Natural> {
        self.iter().map(from_digits)
    }

    pub fn multiply(&mut self, factor: &Natural) {
        let factor = factor.digits();
        let mut scaled = Counts::default();
        for (number, words) in self.iter().enumerate() {
            scaled.add(number, words, &factor);
        }
        *self = scaled;
    }

    /// `divisor` must divide every count.
    pub fn divide(&mut self, divisor: &Natural) {
        for &Count { start, length } in &self.counts {
            let words = &mut self.words[start..][..length];
            let quotient = from_digits(trimmed(words)) / divisor;
            let quotient = quotient.digits();
            words.fill(0);
            words[..quotient.len()].copy_from_slice(&quotient);
        }
    }

    pub fn bytes(&self) -> usize {
        self.words.capacity() * size_of::<u64>() + self.counts.capacity() * size_of::<Count>()
    }

    /// Forgets every count, and keeps room for at most this many short ones.
    pub fn clear(&mut self, room: usize) {
        self.counts.clear();
        self.counts.shrink_to(room);
        self.words.clear();
        self.words.shrink_to(8 * room);
    }
}

#[test]
fn carries_reach_across_a_move() {
    let mut counts = Counts::default();
    counts.add(0, &[u64::MAX], &[1]);
    counts.add(1, &[7], &[3]);
    counts.add(0, &[u64::MAX], &[1]);
    counts.add(0, &[2, u64::MAX - 1, u64::MAX], &[1]);
    assert_eq!(counts.words(0), [0, 0, 0, 1]);
    assert_eq!(counts.words(1), [21]);
}
