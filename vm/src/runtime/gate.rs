//! The part of a tally that running code reads and writes directly.
//!
//! A *sink* is an object that takes outcomes. Its field 0 is the address of a gate, which looks like a
//! small integer to the collector and so may change. At first that is the gate in the sink's own
//! header, which all sinks of one shape share and which counts nothing. The first outcome that has to
//! be kept gives the sink a tally, and with it a gate of its own.

use super::{Slot, Value};
use std::cell::Cell;
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

#[derive(Default)]
#[repr(C)]
pub struct Gate {
    /// This many more outcomes are to go straight to the sink's code.
    pub pause: Cell<u64>,
    /// The bits of the small denominator that a weight must have to be counted here, or 0.
    pub denominator: Cell<i64>,
    /// A value `v` is counted in place number `(v - window_base).rotate_right(1)`, if that is below
    /// `window_length`.
    pub window: Cell<usize>,
    pub window_base: Cell<i64>,
    pub window_length: Cell<usize>,
    /// The slots for tuples, the shift for [`Slot::number`], and the width of those tuples, which is 0
    /// if there are no slots.
    pub slots: Cell<usize>,
    pub slot_shift: Cell<usize>,
    pub slot_width: Cell<usize>,
    /// The number of the tally that owns it, unless a header does.
    pub(super) tally: Option<u32>,
}

impl Gate {
    /// A counter holds a tagged count, and takes a sum only if that stays below this.
    pub const COUNTER_LIMIT: u64 = 1 << 62;

    /// # Safety
    /// `sink` must be one.
    #[inline(always)]
    pub unsafe fn of<'g>(sink: Value) -> &'g Gate {
        // SAFETY: a sink's gate is in a header or a tally, and the runtime never frees either.
        unsafe { &*with_exposed_provenance(sink.object().field(0).bits() as usize) }
    }

    /// What a sink holds in its field 0.
    #[inline]
    pub fn word(&self) -> Value {
        Value::small(std::ptr::from_ref(self).expose_provenance() as i64 >> 1)
    }

    /// Is it a header's, which means that the sink has kept nothing?
    pub fn is_shared(&self) -> bool {
        self.tally.is_none()
    }

    /// Counts down a pause. Returns whether there was one.
    #[inline(always)]
    pub fn is_paused(&self) -> bool {
        self.pause.get().checked_sub(1).map(|left| self.pause.set(left)).is_some()
    }

    /// The weight, if it is whole and small and the tally has no denominator.
    #[inline(always)]
    pub fn whole(&self, weight: Value, times: Option<Value>) -> Option<Value> {
        if self.denominator.get() != Value::ONE.bits() {
            return None;
        }
        match times {
            None => weight.as_small().map(|_| weight),
            Some(times) => weight.combine(times, |a, b| a.checked_mul(b >> 1)),
        }
    }

    /// Counts an outcome in the window, if it belongs there. `numerator` is small.
    #[inline(always)]
    pub fn count(&self, value: Value, numerator: Value) -> bool {
        let place = (value.bits().wrapping_sub(self.window_base.get()) as u64).rotate_right(1);
        if place >= self.window_length.get() as u64 {
            return false;
        }
        // SAFETY: the tally keeps the window's address and length up to date.
        let counter = unsafe {
            &mut *with_exposed_provenance_mut::<u64>(self.window.get()).add(place as usize)
        };
        add_within_limit(counter, numerator)
    }

    /// Counts a tuple in its slot, if it has one. `numerator` is small.
    #[inline(always)]
    pub fn count_tuple(
        &self,
        fields: impl ExactSizeIterator<Item = Value> + Clone,
        numerator: Value,
    ) -> bool {
        if fields.len() != self.slot_width.get() {
            return false;
        }
        let number = Slot::number(fields.clone(), self.slot_shift.get());
        // SAFETY: the tally keeps the address up to date, and the shift within the slots.
        let slot =
            unsafe { &mut *with_exposed_provenance_mut::<Slot>(self.slots.get()).add(number) };
        fields.zip(slot.fields).all(|(field, known)| field == known)
            && add_within_limit(&mut slot.counter, numerator)
    }
}

#[inline(always)]
fn add_within_limit(counter: &mut u64, numerator: Value) -> bool {
    let sum = *counter + numerator.bits() as u64;
    if sum < Gate::COUNTER_LIMIT {
        *counter = sum;
    }
    sum < Gate::COUNTER_LIMIT
}
