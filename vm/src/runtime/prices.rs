//! What a lookup in the memo costs and what a hit is worth, in [`super::credit`].
//!
//! A lookup costs more the more new data its thunk holds, which must be hashed and then kept. A hit is
//! worth more the more work the first run took. Both are judged by how much has been allocated, since
//! that is the same in every run.

use super::{Object, Value};

/// What an entry takes besides its thunk and its result, roughly.
const ENTRY_BYTES: usize = 128;
/// A result of this size counts as one more miss, or one more hit.
const BYTES_PER_CREDIT: usize = 512;
/// New data of this size in a thunk costs as much as a miss does. Less than the second size is not looked for.
const NEW_BYTES_PER_CREDIT: usize = 16;
const LEAST_NEW_BYTES: u64 = 256;
/// What a lookup costs in a table of deep values that does not fit the cache.
const DEAR_LOOKUP: u64 = 16;
/// A run that has allocated this much counts as one more hit, up to the second size.
const WORK_PER_HIT: u64 = 1 << 12;
const MOST_WORK: u64 = 1 << 26;

/// What it takes to look a thunk up and to keep it.
#[derive(Clone, Copy, Default)]
pub struct Key {
    pub new_bytes: usize,
    pub price: u64,
}

/// What it takes to keep a result, and what it saves to find it again.
#[derive(Clone, Copy)]
pub struct Worth {
    pub bytes: usize,
    /// What running its thunk again would allocate, if nothing were shared.
    pub work: u64,
}

impl Key {
    /// `allocated` is the number of bytes since the last lookup.
    pub fn of(thunk: Value, allocated: u64, is_table_dear: bool) -> Key {
        let new_bytes =
            if allocated < LEAST_NEW_BYTES { 0 } else { bytes_within(thunk, allocated) };
        let holds_objects = || {
            thunk
                .as_object()
                .is_some_and(|thunk| thunk.fields().iter().any(|field| field.as_object().is_some()))
        };
        let waiting = if is_table_dear && holds_objects() { DEAR_LOOKUP } else { 0 };
        Key { new_bytes, price: (new_bytes / NEW_BYTES_PER_CREDIT) as u64 + waiting }
    }
}

impl Worth {
    pub fn of(result: Value, work: u64) -> Worth {
        Worth { bytes: ENTRY_BYTES + rough_bytes(result), work: work.min(MOST_WORK) }
    }

    /// What keeping it costs.
    pub fn price(self) -> u64 {
        (1 + self.bytes / BYTES_PER_CREDIT) as u64
    }

    /// How many hits in a tally it is worth to find it. Each of those saves only one outcome.
    pub fn hits(self) -> u64 {
        2 * self.price() + self.work / WORK_PER_HIT
    }
}

/// The size of a value's upper parts, or `most` if that is less.
fn bytes_within(value: Value, most: u64) -> usize {
    const LONGEST_WALK: u64 = 1 << 16;
    const DEEPEST: usize = 3;

    fn count_down(mut value: Value, left: &mut usize, depth: usize) {
        while *left > 0
            && let Some(fields @ [earlier @ .., last]) =
                value.as_object().and_then(Object::fixed_fields)
        {
            *left = left.saturating_sub(size_of::<Value>() + size_of_val(fields));
            if depth < DEEPEST {
                earlier.iter().for_each(|&field| count_down(field, left, depth + 1));
            }
            value = *last;
        }
    }

    let most = most.min(LONGEST_WALK) as usize;
    let mut left = most;
    count_down(value, &mut left, 0);
    most - left
}

/// The size of a bag or a list, judged by its length and by its last entry.
fn rough_bytes(result: Value) -> usize {
    /// What an outcome or an element is taken to hold.
    const ITEM_BYTES: usize = 48;
    const LONGEST_WALK: usize = 1 << 12;

    let Some(object) = result.as_object() else { return 0 };
    if let Some(entries @ [.., weight]) = object.entries() {
        let numerator = weight.as_ratio().map_or(*weight, |ratio| ratio[0]);
        return entries.len() / 2 * (ITEM_BYTES + size_of_val(&*numerator.magnitude()));
    }
    let cells = std::iter::successors(Some(object), |cell| cell.fields().last()?.as_object());
    cells.take(LONGEST_WALK).count() * ITEM_BYTES
}
