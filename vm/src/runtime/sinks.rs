//! Sinks, and the tallies that they are given.
//!
//! Merging before a loop is only ever an optimisation, so it is decided while the program runs, by
//! [`Credit`] at two levels. A tally stops growing if its outcomes do not repeat. And the place in the
//! program, which is the sink's shape, stops getting tallies if the ones that it had were no use.
//! A large tally must also win a [`Race`].

use super::credit::Credit;
use super::race::{self, Race};
use super::tally::Tally;
use super::weights::Product;
use super::{Collector, Gate, Layout, Runtime, Value};
use crate::bytecode::{Column, Helper, Role, ShapeId};
use addc_support::Stop;

/// The outcomes that a tally may take before any has repeated.
const FIRST_CREDIT: u64 = 1 << 12;
/// A bag that is shared must be whole, so it gets more. So do integers that may be convolved.
const SHARED_CREDIT: u64 = 1 << 15;
/// A tally may grow to this many times the size of one that has paid, since the next step of a
/// computation is much like the last.
const TRUST: u64 = 4;
/// Tallies that are free to pass outcomes on do so when all together take this share of the memory.
const MEMORY_SHARE: usize = 4;
/// A tally is measured again whenever it has this many more entries.
const MEASURED_EVERY: usize = 32;

#[derive(Default)]
pub struct Tallies {
    /// A place is empty while its tally is being read.
    all: Vec<Seat>,
    spare: Vec<u32>,
    /// Those that have taken outcomes since the last collection.
    young: Vec<u32>,
    pub bytes: usize,
    trusted: u64,
}

struct Seat {
    tally: Option<Box<Tally>>,
    bytes: usize,
    is_young: bool,
}

impl Tallies {
    pub fn visit_roots(&mut self, collector: &mut Collector) {
        for number in self.young.drain(..) {
            let seat = &mut self.all[number as usize];
            seat.is_young = false;
            if let Some(tally) = seat.tally.as_mut().filter(|_| !collector.is_major) {
                tally.visit_roots(collector);
            }
        }
        if collector.is_major {
            let tallies = self.all.iter_mut().flat_map(|seat| &mut seat.tally);
            tallies.for_each(|tally| tally.visit_roots(collector));
        }
    }

    /// A sink's tally, if it has one, with all that running code has counted.
    ///
    /// # Safety
    /// `sink` must be one.
    pub unsafe fn settled(&mut self, sink: Value) -> Option<&mut Tally> {
        // SAFETY: as the caller says.
        let tally = self.get(unsafe { Gate::of(sink) }.tally?);
        tally.settle();
        Some(tally)
    }

    fn vacant(&mut self) -> u32 {
        self.spare.pop().unwrap_or_else(|| {
            let number = self.all.len() as u32;
            let tally = Some(Box::new(Tally::new(number)));
            self.all.push(Seat { tally, bytes: 0, is_young: false });
            number
        })
    }

    #[inline(always)]
    fn get(&mut self, number: u32) -> &mut Tally {
        let seat = &mut self.all[number as usize];
        if !seat.is_young {
            seat.is_young = true;
            self.young.push(number);
        }
        seat.tally.as_mut().expect("a tally that is being read takes no outcomes")
    }

    fn measure(&mut self, number: u32) {
        let bytes = self.get(number).bytes();
        self.bytes += bytes;
        self.bytes -= std::mem::replace(&mut self.all[number as usize].bytes, bytes);
    }

    fn take(&mut self, number: u32) -> Box<Tally> {
        self.all[number as usize].tally.take().expect("a tally is read once")
    }

    pub fn give_back(&mut self, mut tally: Box<Tally>) {
        let number = tally.gate.tally.expect("the gate is a tally's");
        tally.reset();
        let seat = &mut self.all[number as usize];
        self.bytes -= std::mem::take(&mut seat.bytes);
        seat.tally = Some(tally);
        self.spare.push(number);
    }
}

impl Runtime<'_> {
    /// Adds an outcome to a sink's tally, with the product of two weights. It never collects.
    ///
    /// # Safety
    /// `sink` must be one.
    #[inline]
    pub unsafe fn emit(
        &mut self,
        sink: Value,
        value: Value,
        weight: Value,
        times: Value,
    ) -> Result<(), Stop> {
        // SAFETY: as the caller says.
        let number = match unsafe { Gate::of(sink) }.tally {
            Some(number) => number,
            None if self.net.is_some() && self.catches_outcome(sink, value, [weight, times])? => {
                return Ok(());
            }
            // SAFETY: as the caller says.
            None => unsafe { self.attach(sink) },
        };
        let tally = self.tallies.get(number);
        let has_grown = tally.add(value, Product::of(weight, times), &mut self.comparer);
        tally.run_race();
        let is_due = tally.len() % MEASURED_EVERY == 1 || value.as_object().is_none();
        if has_grown && is_due { self.check_growth(sink, number) } else { Ok(()) }
    }

    fn check_growth(&mut self, sink: Value, number: u32) -> Result<(), Stop> {
        self.tallies.measure(number);
        let is_crowded = self.tallies.bytes > self.table_memory() / MEMORY_SHARE;
        let is_consumer =
            self.program.shapes[shape_of(sink)].role == Role::Helper(Helper::Consumer);
        let tally = self.tallies.get(number);
        // Under the net, nothing may depend on the clock.
        let may_race = is_consumer && self.net.is_none() && tally.len() >= race::FEWEST_ENTRIES;
        if may_race && tally.race.is_none() && tally.gate.pause.get() == 0 {
            tally.race = Some(Race::start(tally.hits).into());
        }
        if is_crowded && tally.credit.is_some() && tally.len() > MEASURED_EVERY {
            tally.pause(u64::MAX);
        }
        self.check_memory(0)
    }

    /// # Safety
    /// `sink` must be one that has no tally.
    #[inline(never)]
    unsafe fn attach(&mut self, sink: Value) -> u32 {
        let least = match &self.program.shapes[shape_of(sink)].role {
            Role::Helper(Helper::Relay | Helper::Summands(Column::Whole)) => Some(SHARED_CREDIT),
            role if role.merges_on_trial() => Some(FIRST_CREDIT),
            _ => None,
        };
        let credit = least.map(|least| Credit::new(least.max(self.tallies.trusted)));
        let number = self.tallies.vacant();
        let tally = self.tallies.get(number);
        tally.credit = credit;
        // SAFETY: as the caller says.
        unsafe { sink.object().set_gate(&tally.gate) };
        number
    }

    /// Lets a consumer keep this many more outcomes before any repeats, or else as many as a new one.
    ///
    /// # Safety
    /// `consumer` must be one.
    pub(super) unsafe fn set_credit(&mut self, consumer: Value, outcomes: Option<u64>) {
        // SAFETY: as the caller says.
        let number = unsafe { Gate::of(consumer).tally.unwrap_or_else(|| self.attach(consumer)) };
        let usual = FIRST_CREDIT.max(self.tallies.trusted);
        self.tallies.get(number).credit = Some(Credit::new(outcomes.unwrap_or(usual)));
    }

    /// How many outcomes have come again to a sink, at least, and how many it keeps.
    ///
    /// # Safety
    /// `sink` must be one.
    pub(super) unsafe fn hits_and_entries(&mut self, sink: Value) -> (u64, usize) {
        // SAFETY: as the caller says.
        unsafe { self.tallies.settled(sink) }.map_or((0, 0), |tally| (tally.hits, tally.len()))
    }

    /// Takes a sink's tally from it, settled. Its values are no longer roots, and it must be given back.
    ///
    /// # Safety
    /// `sink` must be one.
    pub(super) unsafe fn detach(&mut self, sink: Value) -> Box<Tally> {
        // SAFETY: as the caller says.
        let (object, gate) = unsafe { (sink.object(), Gate::of(sink)) };
        let number = gate.tally.unwrap_or_else(|| self.tallies.vacant());
        let mut tally = self.tallies.take(number);
        tally.settle();
        // SAFETY: as the caller says.
        unsafe { object.set_gate(&object.header().gate) };

        let entries = tally.len() as u64;
        if TRUST * tally.hits >= entries {
            self.tallies.trusted = self.tallies.trusted.max(TRUST * entries);
        }
        let shape = shape_of(sink);
        if self.program.shapes[shape].role.merges_on_trial() {
            let site = &mut self.sites[shape];
            site.record(tally.hits, entries);
            site.credit.settle(tally.hits, entries);
            object.header().gate.pause.set(site.credit.pause().saturating_mul(entries));
        }
        tally
    }

    /// Is it a relay, and may an outcome have gone past its tally?
    pub(super) fn has_leaked(&mut self, relay: Value) -> bool {
        let is_relay = relay.as_object().is_some()
            && self.program.shapes[shape_of(relay)].role == Role::Helper(Helper::Relay);
        // SAFETY: a relay is a sink.
        let tally = is_relay.then(|| unsafe { Gate::of(relay) }.tally).flatten();
        tally.is_some_and(|number| self.tallies.get(number).has_leaked)
    }
}

pub(super) fn shape_of(closure: Value) -> ShapeId {
    match closure.as_object().map(|object| object.header().layout) {
        Some(Layout::Fixed(shape)) => shape,
        _ => unreachable!("sinks and thunks have shapes"),
    }
}
