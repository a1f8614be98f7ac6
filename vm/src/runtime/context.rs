//! The words that running code reads and writes directly.

use super::{Slot, Value};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A word that compiles to plain loads and stores. It is atomic because the supervising thread holds
/// a reference to the context, though that thread writes only `stack_limit`.
#[derive(Default)]
#[repr(transparent)]
pub struct Word(AtomicUsize);

impl Word {
    #[inline(always)]
    pub fn get(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, word: usize) {
        self.0.store(word, Ordering::Relaxed);
    }
}

#[derive(Default)]
#[repr(C)]
pub struct Context {
    /// The next free address in the nursery, and the address after its last.
    pub free: Word,
    pub end: Word,
    /// Code calls [`super::Runtime::poll`] when its stack goes below this. Raising it to
    /// [`Context::ATTENTION`] makes the same test serve as an interrupt.
    pub stack_limit: Word,
    weight: Word,
    /// The counters of the innermost tally. A value `v` is counted in place number
    /// `(v - window_base).rotate_right(1)`, if that is below `window_length`.
    pub window: Word,
    pub window_base: Word,
    pub window_length: Word,
    /// The innermost tally's slots for tuples, the shift for [`Slot::number`], and the width of those
    /// tuples, which is 0 if there are no slots.
    pub memo: Word,
    pub memo_shift: Word,
    pub memo_width: Word,
    /// For the engine's own use.
    pub engine: [Word; 8],
}

impl Context {
    pub const ATTENTION: usize = usize::MAX;
    pub const WEIGHT: usize = std::mem::offset_of!(Context, weight);
    /// A counter in the window holds a tagged count, and takes a sum only if that stays below this.
    pub const COUNTER_LIMIT: u64 = 1 << 62;

    pub fn weight(&self) -> Value {
        // SAFETY: only values are stored here, and the collector treats the word as a root.
        unsafe { Value::from_bits(self.weight.get() as i64) }
    }

    pub fn set_weight(&self, weight: Value) {
        self.weight.set(weight.bits() as usize);
    }

    /// Takes `words` words from the nursery, if it has them.
    #[inline(always)]
    pub fn bump(&self, words: usize) -> Option<*mut Value> {
        let object = self.free.get();
        let next = object + words * size_of::<Value>();
        (next <= self.end.get()).then(|| {
            self.free.set(next);
            std::ptr::with_exposed_provenance_mut(object)
        })
    }

    /// Counts an outcome in the window, if it belongs there and its weight is small.
    #[inline(always)]
    pub fn count(&self, value: Value, weight: Value) -> bool {
        let place = (value.bits() as usize).wrapping_sub(self.window_base.get()).rotate_right(1);
        if place >= self.window_length.get() || weight.as_small().is_none() {
            return false;
        }
        // SAFETY: the innermost tally keeps the window's address and length up to date.
        let counter = unsafe {
            &mut *std::ptr::with_exposed_provenance_mut::<u64>(self.window.get()).add(place)
        };
        add_within_limit(counter, weight)
    }

    /// Counts a tuple in its slot, if it has one and its weight is small.
    #[inline(always)]
    pub fn count_tuple(
        &self,
        fields: impl ExactSizeIterator<Item = Value> + Clone,
        weight: Value,
    ) -> bool {
        if fields.len() != self.memo_width.get() || weight.as_small().is_none() {
            return false;
        }
        let number = Slot::number(fields.clone(), self.memo_shift.get());
        // SAFETY: the innermost tally keeps the address up to date, and the shift within the slots.
        let slot = unsafe {
            &mut *std::ptr::with_exposed_provenance_mut::<Slot>(self.memo.get()).add(number)
        };
        fields.zip(slot.fields).all(|(field, known)| field == known)
            && add_within_limit(&mut slot.counter, weight)
    }
}

#[inline(always)]
fn add_within_limit(counter: &mut u64, weight: Value) -> bool {
    let sum = *counter + weight.bits() as u64;
    if sum < Context::COUNTER_LIMIT {
        *counter = sum;
    }
    sum < Context::COUNTER_LIMIT
}
