//! A bag under construction, in which equal outcomes are merged.
//!
//! Its weights are whole numerators over one [`Denominator`]. Outcomes go to a hash table. Once they
//! have begun to repeat, running code counts unboxed ones by itself in a [`Window`], and short tuples
//! in [`Slots`].

use super::credit::Credit;
use super::denominator::Denominator;
use super::equality::Comparer;
use super::keys::{Keys, Place};
use super::race::Race;
use super::slots::Slots;
use super::weights::{Product, small_product};
use super::window::Window;
use super::{Collector, Gate, Value};
use crate::naturals::{Counts, multiply};
use addc_support::Digits;
use addc_support::ops::{BitTest, Gcd};
use std::rc::Rc;

/// A spare tally keeps room for this many outcomes.
const KEPT_ENTRIES: usize = 128;
/// What a miss costs where lookups are dear. Such a table breaks even if two lookups in three hit.
const DEAR_MISS: u64 = 8;
/// Roughly what its gate, its factors and the allocator take.
const SMALL_PARTS: usize = 384;
/// A window is made after this many outcomes have come again.
const WINDOW_AFTER: u64 = 8;
/// A long denominator is looked into after this many hits for each of its words, which have then cost
/// more than a gcd does. It is reduced only if it would lose this share of its length.
const HITS_PER_WORD: u64 = 32;
const LEAST_SHARE_CANCELLED: usize = 8;

pub struct Tally {
    /// Shared, since sinks and running code hold its address.
    pub gate: Rc<Gate>,
    pub keys: Keys,
    pub counts: Counts,
    pub denominator: Denominator,
    window: Window,
    slots: Slots,
    product: Vec<u64>,
    /// The outcomes that the table had already. Those that running code counts are not among them.
    pub hits: u64,
    /// Absent if it must keep every outcome.
    pub credit: Option<Credit>,
    /// Some outcome may have gone past it.
    pub has_leaked: bool,
    /// Present once it is large, if it may stand aside whenever that is quicker.
    pub race: Option<Box<Race>>,
}

impl Tally {
    pub fn new(number: u32) -> Tally {
        Tally {
            gate: Rc::new(Gate { tally: Some(number), ..Gate::default() }),
            keys: Keys::default(),
            counts: Counts::default(),
            denominator: Denominator::default(),
            window: Window::default(),
            slots: Slots::default(),
            product: Vec::new(),
            hits: 0,
            credit: None,
            has_leaked: false,
            race: None,
        }
    }

    /// Empties a settled tally for another use. Small buffers are kept.
    pub fn reset(&mut self) {
        self.keys.clear(KEPT_ENTRIES);
        self.counts.clear(KEPT_ENTRIES);
        self.denominator.clear();
        self.gate.pause.set(0);
        self.hits = 0;
        self.has_leaked = false;
        self.race = None;
    }

    pub fn len(&self) -> usize {
        self.keys.values().len()
    }

    pub fn bytes(&self) -> usize {
        let tables = self.keys.bytes() + self.window.bytes() + self.slots.bytes();
        size_of::<Tally>() + SMALL_PARTS + tables + self.counts.bytes()
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        self.keys.visit_roots(collector);
        self.denominator.forget_addresses();
    }

    /// Returns whether the tally has grown.
    #[inline]
    pub fn add(&mut self, value: Value, weight: Product, comparer: &mut Comparer) -> bool {
        let factor = match self.denominator.find(weight.denominators) {
            Some(place) => place,
            None => self.admit(weight.denominators),
        };
        let small = match *self.denominator.factor(factor) {
            [factor] => small_numerator(weight, factor),
            _ => None,
        };
        let Some(numerator) = small else {
            return self.add_large(value, weight.numerators, factor, comparer);
        };

        if self.gate.count(value, numerator) {
            return false;
        }
        let is_unboxed = value.as_object().is_none();
        if is_unboxed && self.hits >= WINDOW_AFTER && self.window.widen(value, self.len()) {
            self.publish();
            if self.gate.count(value, numerator) {
                return true;
            }
        }

        let place = self.place(value, comparer);
        self.counts.add(place.number, &numerator.magnitude(), &[1]);
        if !place.is_new
            && let Some(fields) = value.as_tuple()
        {
            let entries = self.len();
            let flush = |entry, count| self.counts.add(entry, &[count], &[1]);
            if self.slots.admit(fields, place.number, entries, flush) {
                self.publish();
            }
        }
        place.is_new
    }

    #[inline]
    fn add_large(
        &mut self,
        value: Value,
        numerators: [Value; 2],
        factor: usize,
        comparer: &mut Comparer,
    ) -> bool {
        let place = self.place(value, comparer);
        let (left, right) = (numerators[0].magnitude(), numerators[1].magnitude());
        match (&*left, &*right, self.denominator.factor(factor)) {
            ([1], one, other) | (one, [1], other) | (one, other, [1]) => {
                self.counts.add(place.number, one, other);
            }
            (left, right, factor) => {
                let (long, short) =
                    if left.len() < right.len() { (right, left) } else { (left, right) };
                multiply(&mut self.product, short, factor);
                self.counts.add(place.number, long, &self.product);
            }
        }
        place.is_new
    }

    /// Finds or makes the outcome's entry, and pauses if merging does not pay.
    #[inline(always)]
    fn place(&mut self, value: Value, comparer: &mut Comparer) -> Place {
        let place = self.keys.find_or_add(value, comparer);
        self.hits += u64::from(!place.is_new);
        match &mut self.credit {
            Some(credit) if place.is_new => {
                credit.spend(if self.keys.are_dear() { DEAR_MISS } else { 1 });
                let pause = credit.pause();
                self.pause(pause);
            }
            Some(credit) => credit.earn(1),
            None => {}
        }
        place
    }

    /// Counts an outcome in the race. That is called off if the outcomes do not all come this way, since
    /// the time of a lap would then say nothing.
    #[inline]
    pub fn run_race(&mut self) {
        let Some(race) = &mut self.race else { return };
        if self.gate.pause.get() > 0 || self.window.bytes() + self.slots.bytes() > 0 {
            self.race = None;
            return;
        }
        let pause = race.step(self.hits);
        self.pause(pause);
    }

    pub fn pause(&mut self, outcomes: u64) {
        self.gate.pause.set(outcomes);
        self.has_leaked |= outcomes > 0;
    }

    fn admit(&mut self, denominators: [Value; 2]) -> usize {
        let (place, growth) = self.denominator.admit(denominators);
        if let Some(growth) = growth.filter(|_| self.len() > 0) {
            self.settle();
            self.counts.multiply(&growth);
        }
        self.gate.denominator.set(self.denominator.as_small().map_or(0, Value::bits));
        place
    }

    fn publish(&mut self) {
        self.window.publish(&self.gate);
        self.slots.publish(&self.gate);
    }

    /// Moves what running code has counted to the entries.
    pub fn settle(&mut self) {
        if self.window.is_empty() && self.slots.is_unused() {
            return;
        }
        let had_counters = self.window.bytes() + self.slots.bytes() > 0;
        std::mem::take(&mut self.slots)
            .drain(|entry, count| self.counts.add(entry, &[count], &[1]));
        let mut window = std::mem::take(&mut self.window);
        for (entry, &value) in self.keys.values().iter().enumerate() {
            if let count @ 1.. = window.take(value) {
                self.counts.add(entry, &[count], &[1]);
            }
        }
        for (value, count) in window.into_counts() {
            self.counts.add(self.len(), &[count], &[1]);
            self.keys.add_new(value);
        }
        // Counters are made only where outcomes repeat, though nobody counts how often.
        if had_counters {
            self.hits += self.len() as u64;
        }
        self.publish();
    }

    /// Brings the weights of a settled tally to lowest terms, where that is cheap or gains much.
    pub fn tidy(&mut self) {
        let common = &self.denominator.common;
        let words = common.digits().len();
        let is_certain = self.len() == 1 && self.counts.words(0) == &*common.digits();
        let least_bits = if words <= 2 || is_certain {
            2
        } else if self.hits >= HITS_PER_WORD * words as u64 {
            common.bit_len() / LEAST_SHARE_CANCELLED
        } else {
            return;
        };
        self.cancel(least_bits);
    }

    /// Scales the weights of a settled tally to add up to 1, in lowest terms.
    pub fn normalise(&mut self) {
        if self.len() > 0 {
            self.denominator.common = self.counts.naturals().sum();
            self.cancel(2);
        }
    }

    /// Divides the weights by their greatest common divisor, if that has at least this many bits.
    fn cancel(&mut self, least_bits: usize) {
        let mut divisor = self.denominator.common.clone();
        let mut counts = self.counts.naturals();
        while divisor.bit_len() >= least_bits {
            let Some(count) = counts.next() else {
                drop(counts);
                self.counts.divide(&divisor);
                self.denominator.common /= divisor;
                return;
            };
            divisor = divisor.gcd(count);
        }
    }
}

#[inline(always)]
fn small_numerator(weight: Product, factor: u64) -> Option<Value> {
    let factor = Value::checked_small(factor.try_into().ok()?)?;
    small_product([small_product(weight.numerators)?, factor])
}
