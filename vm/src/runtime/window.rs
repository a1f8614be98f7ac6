//! Plain counters for unboxed values that lie close together, which running code updates itself.

use super::{Gate, Value};

/// A window has at most this many counters, and this many more for each distinct outcome.
const FREE_COUNTERS: usize = 1024;
const COUNTERS_PER_OUTCOME: usize = 8;
const LEAST_MARGIN: i64 = 16;

/// Places are numbered by a value's bits without the lowest. That bit is the same for all of them, so
/// a window is for integers or for symbols.
#[derive(Default)]
pub struct Window {
    /// Tagged counts.
    counters: Vec<u64>,
    /// The bits of the value that the first counter is for.
    base: i64,
    /// How many more outcomes may miss the window before it is reconsidered.
    patience: usize,
}

impl Window {
    pub fn is_empty(&self) -> bool {
        self.counters.is_empty()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.counters[..])
    }

    pub fn publish(&mut self, gate: &Gate) {
        gate.window.set(self.counters.as_mut_ptr().expose_provenance());
        gate.window_base.set(self.base);
        gate.window_length.set(self.counters.len());
    }

    /// Notes that an unboxed value missed the window, and covers it if that is dense enough. Returns
    /// whether it did. The tally has this many `others` outside the window.
    pub fn widen(&mut self, value: Value, others: usize) -> bool {
        if self.patience > 0 {
            self.patience -= 1;
            return false;
        }
        let tag = value.bits() & 1;
        let place = value.bits() >> 1;
        let length = self.counters.len();
        if length > 0 && self.base & 1 != tag {
            return false;
        }

        let first = if length == 0 { place } else { self.base >> 1 };
        let low = first.min(place);
        let high = (first + length as i64).max(place + 1);
        let span = usize::try_from(high.abs_diff(low)).unwrap_or(usize::MAX);
        let allowed = |counted: usize| FREE_COUNTERS + COUNTERS_PER_OUTCOME * (others + counted);
        if span == length || span > allowed(length) {
            return false;
        }

        let margin = (span as i64 / 2).max(LEAST_MARGIN);
        let low = if place <= first { low - margin } else { low };
        let high = if place >= first { high + margin } else { high };
        // Among the symbols, only every other place is used. The rest are where pointers would go, but
        // no object has an address so low.
        let is_valid = [low, high].into_iter().all(|bound| match tag {
            0 => Value::checked_small(bound).is_some(),
            _ => bound < FREE_COUNTERS as i64,
        });
        let counted = self.counters.iter().filter(|&&counter| counter != 0).count();
        if !is_valid || span > allowed(counted) {
            self.patience = length / 8;
            return false;
        }

        let mut counters = vec![0; (high - low) as usize];
        counters[(first - low) as usize..][..length].copy_from_slice(&self.counters);
        self.counters = counters;
        self.base = low << 1 | tag;
        true
    }

    /// Takes the count of one value out.
    pub fn take(&mut self, value: Value) -> u64 {
        let place = (value.bits().wrapping_sub(self.base) as u64).rotate_right(1);
        let place = usize::try_from(place).unwrap_or(usize::MAX);
        self.counters.get_mut(place).map_or(0, std::mem::take) >> 1
    }

    pub fn into_counts(self) -> impl Iterator<Item = (Value, u64)> {
        let counted = self.counters.into_iter().zip(0..).filter(|&(counter, _)| counter != 0);
        counted.map(move |(counter, place)| {
            // SAFETY: only unboxed values are counted.
            let value = unsafe { Value::from_bits(self.base + 2 * place) };
            (value, counter >> 1)
        })
    }
}
