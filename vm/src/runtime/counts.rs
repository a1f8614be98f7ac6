//! The counts of a tally: natural numbers that only grow, side by side in one buffer.
//!
//! Adding to one is the innermost loop of every large count. It works in place, and takes its operand
//! straight from the heap.

use super::Value;

/// Where a count's words are, least significant first. There is always one more than the longest
/// addend had, which no run is long enough to overflow.
#[derive(Clone, Copy, Default)]
pub struct Count {
    start: usize,
    length: usize,
}

#[derive(Default)]
pub struct Counts(Vec<u64>);

impl Counts {
    #[inline(always)]
    pub fn add(&mut self, count: &mut Count, addend: &[u64]) {
        if count.length <= addend.len() {
            self.lengthen(count, addend.len() + 1);
        }
        let words = &mut self.0[count.start..][..count.length];
        let ((low, high), mut carry) = (words.split_at_mut(addend.len()), false);
        for (word, &other) in low.iter_mut().zip(addend) {
            (*word, carry) = word.carrying_add(other, carry);
        }
        for word in high {
            (*word, carry) = word.overflowing_add(carry.into());
            if !carry {
                return;
            }
        }
    }

    /// Moves a count to the end. It grows by half at least, so the places that it leaves stay few.
    fn lengthen(&mut self, count: &mut Count, least: usize) {
        let moved = Count { start: self.0.len(), length: least.max(count.length * 3 / 2) };
        self.0.resize(moved.start + moved.length, 0);
        if count.length > 0 {
            self.0.copy_within(count.start..count.start + count.length, moved.start);
        }
        *count = moved;
    }

    /// The words of a count, without its leading zeros.
    pub fn words(&self, count: Count) -> &[u64] {
        let words = &self.0[count.start..][..count.length];
        &words[..words.iter().rposition(|&word| word != 0).map_or(1, |last| last + 1)]
    }

    pub fn as_small(&self, count: Count) -> Option<Value> {
        let &[word] = self.words(count) else { return None };
        Value::checked_small(word.try_into().ok()?)
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<u64>()
    }

    /// Forgets every count, and keeps room for at most this many words.
    pub fn clear(&mut self, room: usize) {
        self.0.clear();
        self.0.shrink_to(room);
    }
}

#[test]
fn carries_reach_across_a_move() {
    let (mut counts, [mut first, mut second]) = (Counts::default(), [Count::default(); 2]);
    counts.add(&mut first, &[u64::MAX]);
    counts.add(&mut second, &[7]);
    counts.add(&mut first, &[u64::MAX]);
    counts.add(&mut first, &[2, u64::MAX - 1, u64::MAX]);
    assert_eq!(counts.words(first), [0, 0, 0, 1]);
    assert_eq!(counts.as_small(second), Some(Value::small(7)));
}
