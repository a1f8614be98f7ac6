//! Counters for the tuples that a tally has seen most recently, which running code updates itself,
//! without building the tuple.
//!
//! The table is direct-mapped, and holds only tuples of unboxed values, so it has no roots. A tuple
//! that is not in its slot takes the ordinary way, and may then take the slot over.

use super::{Gate, Value};

/// A slot fills one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Slot {
    /// Tagged, and below [`Gate::COUNTER_LIMIT`] as a window's counters are.
    pub counter: u64,
    /// The number of the tally's entry for this tuple.
    entry: usize,
    pub fields: [Value; Slot::WIDEST],
}

impl Slot {
    pub const WIDEST: usize = 6;
    /// A slot's number is the top bits of the sum of each field times its multiplier.
    pub const MULTIPLIERS: [u64; Slot::WIDEST] = [
        0x9E37_79B9_7F4A_7C15,
        0xC2B2_AE3D_27D4_EB4F,
        0x1656_67B1_9E37_79F9,
        0x85EB_CA77_C2B2_AE63,
        0x27D4_EB2F_1656_67C5,
        0xD6E8_FEB8_6659_FD93,
    ];
    const EMPTY: Slot = Slot { counter: 0, entry: 0, fields: [Value::NOTHING; Slot::WIDEST] };

    #[inline(always)]
    pub fn number(fields: impl Iterator<Item = Value>, shift: usize) -> usize {
        let products = fields
            .zip(Slot::MULTIPLIERS)
            .map(|(field, multiplier)| multiplier.wrapping_mul(field.bits() as u64));
        (products.fold(0, u64::wrapping_add) >> shift) as usize
    }
}

const SLOTS: std::ops::RangeInclusive<usize> = 64..=1 << 15;
/// So many that two tuples seldom share a slot.
const SLOTS_PER_ENTRY: usize = 16;
/// Slots only cost time while the average tuple has come again less often than this.
const LEAST_REPEATS: usize = 8;

#[derive(Default)]
pub struct Slots {
    slots: Vec<Slot>,
    /// The width of all the tuples in it, or 0 while there is no table.
    width: usize,
    /// The repeated tuples that have missed since the table was made.
    misses: usize,
    /// The repeated tuples that have missed in all.
    repeats: usize,
}

impl Slots {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    pub fn is_unused(&self) -> bool {
        self.repeats == 0
    }

    pub fn publish(&mut self, gate: &Gate) {
        gate.slots.set(self.slots.as_mut_ptr().expose_provenance());
        gate.slot_shift.set(self.shift());
        gate.slot_width.set(self.width);
    }

    /// Gives a slot to a tuple that has come again. `flush` takes the counts that lose theirs. Returns
    /// whether the table has moved, and must be published again.
    pub fn admit(
        &mut self,
        fields: &[Value],
        entry: usize,
        entries: usize,
        mut flush: impl FnMut(usize, u64),
    ) -> bool {
        self.repeats += 1;
        if self.repeats < LEAST_REPEATS * entries
            || !(1..=Slot::WIDEST).contains(&fields.len())
            || fields.iter().any(|field| field.as_object().is_some())
        {
            return false;
        }
        self.misses += 1;
        // A new table is made only once as many misses as it has slots have paid for it.
        let size = (2 * self.slots.len()).max(*SLOTS.start());
        let is_crowded = self.slots.len() < SLOTS_PER_ENTRY * entries || self.misses > 64 * size;
        let is_moved = is_crowded && self.misses >= size && SLOTS.contains(&size);
        if is_moved {
            self.drain(&mut flush);
            (self.slots, self.width, self.misses) = (vec![Slot::EMPTY; size], fields.len(), 0);
        }
        if self.width == fields.len() {
            let number = Slot::number(fields.iter().copied(), self.shift());
            let old = std::mem::replace(&mut self.slots[number], Slot { entry, ..Slot::EMPTY });
            self.slots[number].fields[..fields.len()].copy_from_slice(fields);
            flush(old.entry, old.counter >> 1);
        }
        is_moved
    }

    pub fn drain(&mut self, mut flush: impl FnMut(usize, u64)) {
        self.width = 0;
        std::mem::take(&mut self.slots)
            .iter()
            .filter(|slot| slot.counter != 0)
            .for_each(|slot| flush(slot.entry, slot.counter >> 1));
    }

    fn shift(&self) -> usize {
        (self.slots.len() as u64).leading_zeros() as usize + 1
    }
}
