//! The results of thunks that have run before.
//!
//! A thunk is a closure that ignores its argument, so its code and what it captures decide its result.
//! What is kept is a whole bag, never a choice from it, so sharing ties no two choices together.

use super::keys::{Keys, Place};
use super::prices::{Key, Worth};
use super::sinks::shape_of;
use super::{Collector, Roots, Runtime, Value};
use crate::bytecode::ShapeId;
use addc_support::Stop;

/// The results may take this share of the memory. Then the older half is forgotten.
const MEMORY_SHARE: usize = 8;
/// A result of this size is kept only where the place has credit.
const LARGE_RESULT: usize = 1 << 14;
/// A miss is paid for when its run ends, but inside this many runs it costs something at once.
const DEEPEST_ON_TRUST: usize = 1 << 16;

#[derive(Default)]
pub struct Memo {
    thunks: Keys,
    entries: Vec<Entry>,
    /// The entries whose thunks are running, innermost last.
    running: Vec<Run>,
    /// The entries that have changed since the last collection.
    young: Vec<usize>,
    /// How many results have been kept.
    clock: u64,
    result_bytes: usize,
    /// The work that hits have saved, and the allocation at the last lookup.
    saved: u64,
    allocated: u64,
}

#[derive(Clone, Copy)]
struct Run {
    entry: usize,
    key_bytes: usize,
    /// What [`Memo::work`] gave when it began.
    start: u64,
    /// Its result was dropped once.
    is_second: bool,
}

#[derive(Clone, Copy)]
enum Entry {
    /// With the relay that takes its outcomes, or something unboxed if it returns one.
    Running(Value),
    Known {
        result: Value,
        worth: Worth,
        /// With what its thunk holds.
        bytes: usize,
        time: u64,
    },
    /// Its result was large, and its place had no credit. It is kept if it is asked for again.
    Dropped(Worth),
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

    /// The bytes that the program would have allocated so far, if nothing were shared.
    fn work(&self, allocated: u64) -> u64 {
        allocated.wrapping_add(self.saved)
    }

    fn begin(&mut self, run: Run, relay: Value) {
        self.entries[run.entry] = Entry::Running(relay);
        self.running.push(run);
        self.young.push(run.entry);
    }

    fn forget_older_half(&mut self) {
        let times = self.entries.iter().filter_map(|entry| match entry {
            Entry::Known { time, .. } => Some(*time),
            _ => None,
        });
        let middle = times.min().unwrap_or(0).midpoint(self.clock);
        let Memo { clock, saved, allocated, .. } = *self;
        let old = std::mem::replace(self, Memo { clock, saved, allocated, ..Memo::default() });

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
        self.running =
            old.running.into_iter().map(|run| Run { entry: numbers[run.entry], ..run }).collect();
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
        let allocated = self.allocated();
        let memo = &mut self.memo;
        let since_last =
            allocated.saturating_sub(std::mem::replace(&mut memo.allocated, allocated));
        // A place inside a loop often asks for the same thing again.
        let latest = &mut self.sites[shape].latest;
        let (key, place) = match memo.thunks.values().get(*latest) {
            Some(&last) if is_copy(last, thunk) => {
                (Key::default(), Place { number: *latest, is_new: false })
            }
            _ => (
                Key::of(thunk, since_last, memo.thunks.are_many()),
                memo.thunks.find_or_add(thunk, &mut self.comparer),
            ),
        };
        *latest = place.number;
        let run = Run {
            entry: place.number,
            key_bytes: key.new_bytes,
            start: memo.work(allocated),
            is_second: false,
        };
        if place.is_new {
            memo.entries.push(Entry::TooLarge);
            memo.begin(run, relay);
            let is_deep = memo.running.len() > DEEPEST_ON_TRUST;
            self.sites[shape].record(0, 1);
            self.sites[shape].credit.pay(key.price + u64::from(is_deep));
            self.schedule(shape);
            return Ok(Value::NOTHING);
        }

        let entry = memo.entries[place.number];
        match entry {
            Entry::Known { result, worth, .. } => {
                memo.saved = memo.saved.wrapping_add(worth.work);
                self.sites[shape].record(1, 0);
                self.sites[shape].credit.earn_less(worth.hits(), key.price);
                Ok(result)
            }
            Entry::Dropped(worth) => {
                memo.begin(Run { is_second: true, ..run }, relay);
                self.sites[shape].record(0, 1);
                self.sites[shape].credit.earn_less(worth.hits(), key.price);
                Ok(Value::NOTHING)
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
        let allocated = self.allocated();
        let memo = &mut self.memo;
        let Some(Run { entry: number, key_bytes, start, is_second }) = memo.running.pop() else {
            return;
        };
        let worth = Worth::of(result, memo.work(allocated).wrapping_sub(start));
        let shape = shape_of(memo.thunks.values()[number]);
        self.sites[shape].credit.spend(worth.price());
        let is_wanted =
            is_second || worth.bytes < LARGE_RESULT || self.sites[shape].credit.is_left();

        if !is_whole {
            memo.entries[number] = Entry::TooLarge;
        } else if !is_wanted {
            memo.entries[number] = Entry::Dropped(worth);
        } else {
            let bytes = worth.bytes + key_bytes;
            memo.clock += 1;
            memo.entries[number] = Entry::Known { result, worth, bytes, time: memo.clock };
            memo.young.push(number);
            memo.result_bytes += bytes;
        }
        if memo.result_bytes > room {
            memo.forget_older_half();
        }
    }

    /// The allocation so far. It stands still while branches are put off, since it depends a little on
    /// when collections happen.
    fn allocated(&self) -> u64 {
        if self.net.is_some() { 0 } else { self.statistics().allocated_bytes }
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
