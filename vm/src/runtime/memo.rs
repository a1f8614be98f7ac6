//! The results of thunks that have run before.
//!
//! A thunk is a closure that ignores its argument, so its code and what it captures decide its result.
//! What is kept is a whole bag, never a choice from it, so sharing ties no two choices together.

use super::keys::{Keys, Place};
use super::sinks::shape_of;
use super::{Collector, Roots, Runtime, Value};
use crate::bytecode::ShapeId;
use addc_support::Stop;

/// The results may take this share of the memory. Then the older half is forgotten.
const MEMORY_SHARE: usize = 8;
/// What an entry takes besides its result, roughly.
const ENTRY_BYTES: usize = 128;
/// A result of this size counts as one more miss, or one more hit.
const BYTES_PER_CREDIT: usize = 512;

#[derive(Default)]
pub struct Memo {
    thunks: Keys,
    entries: Vec<Entry>,
    /// The entries whose thunks are running, innermost last.
    running: Vec<usize>,
    /// The entries that have changed since the last collection.
    young: Vec<usize>,
    /// How many results have been kept.
    clock: u64,
    result_bytes: usize,
}

#[derive(Clone, Copy)]
enum Entry {
    /// With the relay that takes its outcomes, or something unboxed if it returns one.
    Running(Value),
    Known {
        result: Value,
        bytes: usize,
        time: u64,
    },
    TooLarge,
}

impl Memo {
    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.entries[..]) + size_of_val(&self.running[..]);
        self.thunks.bytes() + lists
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        self.thunks.visit_roots(collector);
        if collector.is_major {
            self.young.clear();
            self.entries.iter_mut().for_each(|entry| entry.visit(collector));
        }
        self.young.sort_unstable();
        self.young.dedup();
        self.young.drain(..).for_each(|number| self.entries[number].visit(collector));
    }

    fn forget_older_half(&mut self) {
        let times = self.entries.iter().filter_map(|entry| match entry {
            Entry::Known { time, .. } => Some(*time),
            _ => None,
        });
        let middle = times.min().unwrap_or(0).midpoint(self.clock);
        let old = std::mem::replace(self, Memo { clock: self.clock, ..Memo::default() });

        let mut numbers = vec![0; old.entries.len()];
        for (number, &entry) in old.entries.iter().enumerate() {
            match entry {
                Entry::Known { time, .. } if time <= middle => continue,
                Entry::Known { bytes, .. } => self.result_bytes += bytes,
                _ => {}
            }
            numbers[number] = self.entries.len();
            self.young.push(self.entries.len());
            self.entries.push(entry);
            self.thunks.add_new(old.thunks.values()[number]);
        }
        self.running = old.running.into_iter().map(|number| numbers[number]).collect();
    }
}

impl Entry {
    fn visit(&mut self, collector: &mut Collector) {
        if let Entry::Running(value) | Entry::Known { result: value, .. } = self {
            collector.visit(value);
        }
    }
}

impl Runtime<'_> {
    /// The thunk's result. `Nothing` means that it is now to run, and its result to be kept. For a
    /// thunk with a relay, `false` means that it is to run without.
    pub(super) fn look_up(&mut self, thunk: Value, relay: Value) -> Result<Value, Stop> {
        let shape = shape_of(thunk);
        let memo = &mut self.memo;
        // A place inside a loop often asks for the same thing again.
        let latest = &mut self.sites[shape].latest;
        let place = match memo.thunks.values().get(*latest) {
            Some(&last) if is_copy(last, thunk) => Place { number: *latest, is_new: false },
            _ => memo.thunks.find_or_add(thunk, &mut self.comparer),
        };
        *latest = place.number;
        if place.is_new {
            memo.entries.push(Entry::Running(relay));
            memo.running.push(place.number);
            memo.young.push(place.number);
            self.sites[shape].record(0, 1);
            self.schedule(shape);
            return Ok(Value::NOTHING);
        }

        let entry = memo.entries[place.number];
        match entry {
            Entry::Known { result, bytes, .. } => {
                self.sites[shape].record(1, 0);
                // A hit saves a whole computation, where a hit in a tally saves one outcome.
                self.sites[shape].credit.earn(2 * worth(bytes));
                Ok(result)
            }
            // Unless the first run has passed an outcome on, this call is part of that run, and will do
            // just what that did.
            Entry::Running(first) if !self.has_leaked(first) => {
                self.note_cycle(shape);
                Err(Stop::Memory)
            }
            _ => {
                self.sites[shape].credit.spend(1);
                self.schedule(shape);
                Ok(Value::FALSE)
            }
        }
    }

    /// Ends the innermost run, and returns the bag of the outcomes that its relay has not passed on.
    ///
    /// # Safety
    /// `relay` must be one. It may collect, so `roots` must visit every value that is used afterwards.
    pub(super) unsafe fn keep_bag(&mut self, relay: Value, roots: Roots) -> Result<Value, Stop> {
        let has_leaked = self.has_leaked(relay);
        // SAFETY: the caller makes the same promises.
        let bag = unsafe { self.close(relay, roots)? };
        self.end_run(bag, !has_leaked);
        Ok(bag)
    }

    /// Ends the innermost run, whose result is to be kept if it is whole.
    pub(super) fn end_run(&mut self, result: Value, is_whole: bool) {
        let room = self.table_memory() / MEMORY_SHARE;
        let memo = &mut self.memo;
        let Some(number) = memo.running.pop() else { return };
        let bytes = ENTRY_BYTES + rough_bytes(result);
        let shape = shape_of(memo.thunks.values()[number]);
        self.sites[shape].credit.spend(worth(bytes));

        memo.entries[number] = Entry::TooLarge;
        if is_whole {
            memo.clock += 1;
            memo.entries[number] = Entry::Known { result, bytes, time: memo.clock };
            memo.young.push(number);
            memo.result_bytes += bytes;
        }
        if memo.result_bytes > room {
            memo.forget_older_half();
        }
    }

    /// Decides how many of a place's next thunks run without a lookup.
    fn schedule(&mut self, shape: ShapeId) {
        let pause = self.sites[shape].credit.pause();
        self.header(shape).gate.pause.set(pause);
    }
}

/// Do the thunks have the same code, and capture the very same words?
fn is_copy(one: Value, other: Value) -> bool {
    let both = one.as_object().zip(other.as_object());
    both.is_some_and(|(one, other)| {
        std::ptr::eq(one.header(), other.header()) && one.fields().iter().eq(other.fields())
    })
}

fn worth(bytes: usize) -> u64 {
    (1 + bytes / BYTES_PER_CREDIT) as u64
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
