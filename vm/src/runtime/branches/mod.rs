//! Putting off the branches of a search, so that they can be shared out.
//!
//! A sink is *linear* if it is the collector of the result, or a consumer that delivers to a linear
//! sink. Code that delivers to one has no effect but to add outcomes to the result. So it can run at
//! any time and on any worker, as long as it runs once. All other sinks gather a whole bag, for `fair`,
//! a job, the memo or a loop that needs it again, and what delivers to them is never put off.
//!
//! While the runtime has a [`Net`], such code is caught as a [`Branch`] and does not run.

mod lineage;
mod resume;

pub(crate) use lineage::{Lineage, SinkId};

use super::hashing::Reach;
use super::held::Held;
use super::weights::Product;
use super::{Collector, Layout, Runtime, Value};
use addc_support::{Digits, Ratio, Stop};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// What catching a branch costs, besides the words of its weight. A call or a step of a loop costs 1.
const CATCH_FUEL: u64 = 16;
/// One call of an engine may leave this many branches.
const MOST_CAUGHT: usize = 1 << 17;
/// The memory that tables reckon with under a net, so that the limit does not change what is caught.
const TABLE_MEMORY: usize = 1 << 30;
/// How many of a value's objects and fields go into its fingerprint.
const FINGERPRINTED: usize = 24;

/// Work that has been put off.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub sink: SinkId,
    pub kind: Kind,
    /// The outcome, the thunk, or the loop's closure.
    pub value: Held,
    /// A loop's is 1, since its closure has its own.
    pub weight: Ratio,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// An outcome for the sink's code, or for the result.
    Outcome,
    /// A thunk that delivers to the sink.
    Thunk,
    /// Some steps of a loop that delivers to the sink.
    Loop(Range<i64>),
}

/// What catches branches. It works with the interpreter only, which counts its steps.
#[derive(Default)]
pub(crate) struct Net {
    pub lineage: Lineage,
    pub caught: Vec<Branch>,
    /// The engine stops when this runs out.
    pub fuel: u64,
}

impl Branch {
    /// Is nothing left to do but to count it?
    pub fn is_finished(&self) -> bool {
        self.kind == Kind::Outcome && self.sink == SinkId::RESULT
    }
}

impl Net {
    pub(super) fn forget_moved(&mut self, collector: &Collector) {
        self.lineage.forget_moved(collector);
    }

    fn burn(&mut self, fuel: u64) -> Result<(), Stop> {
        self.fuel = self.fuel.saturating_sub(fuel);
        if self.fuel == 0 { Err(Stop::Timeout) } else { Ok(()) }
    }
}

impl Runtime<'_> {
    /// Is the top of a search being run for its branches?
    #[inline(always)]
    pub(crate) fn has_net(&self) -> bool {
        self.net.is_some()
    }

    /// Starts to count fuel. Nothing is caught before [`Runtime::start_catching`].
    pub(crate) fn cast_net(&mut self) {
        self.net = Some(Box::new(Net { fuel: u64::MAX, ..Net::default() }));
    }

    /// From now on, what the collector gets is the result.
    pub(crate) fn start_catching(&mut self) {
        let collector = self.held.hold(self.collector);
        self.net_mut().lineage = Lineage::from_result(collector);
    }

    /// Lets everything run again.
    pub(crate) fn haul_net(&mut self) -> Lineage {
        self.net.take().expect("a net was cast").lineage
    }

    pub(crate) fn net_mut(&mut self) -> &mut Net {
        self.net.as_mut().expect("a net was cast")
    }

    /// Must the interpreter call [`Runtime::count_step`] at every call and every step of a loop?
    pub(crate) fn counts_steps(&self) -> bool {
        self.net.is_some()
    }

    pub(crate) fn count_step(&mut self) -> Result<(), Stop> {
        self.net.as_mut().map_or(Ok(()), |net| net.burn(1))
    }

    /// The memory of which each kind of table may take a share.
    pub(super) fn table_memory(&self) -> usize {
        if self.net.is_some() { TABLE_MEMORY } else { self.budget.memory }
    }

    /// Forgets what a call that ran out of fuel has left half done. No linear sink has a tally under a
    /// net, so no outcome of the result is lost.
    pub(crate) fn abandon_call(&mut self) {
        self.net_mut().caught.clear();
        self.tallies = Default::default();
        self.memo = Default::default();
        self.jobs = Default::default();
    }

    /// Catches an outcome, if its sink is linear.
    #[cold]
    pub(super) fn catches_outcome(
        &mut self,
        sink: Value,
        outcome: Value,
        [weight, times]: [Value; 2],
    ) -> Result<bool, Stop> {
        self.catch(sink, Kind::Outcome, outcome, Product::of(weight, times))
    }

    /// Catches a thunk that is about to be looked up, if the outlet is linear.
    pub(super) fn catches_thunk(&mut self, thunk: Value, relay: Value) -> Result<bool, Stop> {
        // A thunk without a relay returns one value, and the outlet is not its own.
        if self.net.is_none() || relay.as_object().is_none() {
            return Ok(false);
        }
        let [sink, weight] = self.context.outlet();
        self.catch(sink, Kind::Thunk, thunk, Product::of(weight, Value::ONE))
    }

    /// Catches a long loop, if it delivers to a linear sink.
    pub(super) fn catches_loop(&mut self, closure: Value, steps: Value) -> Result<bool, Stop> {
        let sink = self.net.as_ref().and_then(|_| lineage::sink_of(self.program, closure));
        let (Some(sink), Some(steps)) = (sink, steps.as_small()) else { return Ok(false) };
        self.catch(sink, Kind::Loop(0..steps), closure, Product::of(Value::ONE, Value::ONE))
    }

    /// A hash that equal values share within this runtime.
    pub(crate) fn hash_of(&mut self, value: Held) -> u64 {
        self.comparer.hashes.of(self.held.get(value), Reach::Whole)
    }

    pub(crate) fn are_equal(&mut self, one: Held, other: Held) -> bool {
        self.comparer.equal(self.held.get(one), self.held.get(other))
    }

    /// A hash of the top of a branch, which is the same in every runtime.
    pub(crate) fn fingerprint(&self, branch: &Branch) -> u64 {
        let mut hasher = FxHasher::default();
        (branch.sink, &branch.kind).hash(&mut hasher);
        let mut values = vec![self.held.get(branch.value)];
        let mut next = 0;
        while let Some(&value) = values.get(next) {
            next += 1;
            let Some(object) = value.as_object() else {
                hasher.write_i64(value.bits());
                continue;
            };
            // A sink holds an address.
            if let Layout::Fixed(shape) = object.header().layout
                && !self.program.shapes[shape].role.is_sink()
            {
                shape.hash(&mut hasher);
                values.extend(object.fields().iter().take(FINGERPRINTED - values.len()));
            }
        }
        hasher.finish()
    }

    fn catch(
        &mut self,
        sink: Value,
        kind: Kind,
        value: Value,
        weight: Product,
    ) -> Result<bool, Stop> {
        let Some(net) = &mut self.net else { return Ok(false) };
        let Some(sink) = net.lineage.find(self.program, &mut self.held, sink) else {
            return Ok(false);
        };

        let [numerator, denominator] = [weight.numerators, weight.denominators]
            .map(|[one, other]| one.natural() * other.natural());
        // Lowest terms take quadratic time.
        let words = (numerator.digits().len() + denominator.digits().len()) as u64;
        let is_full = net.caught.len() == MOST_CAUGHT;
        net.burn(if is_full { u64::MAX } else { CATCH_FUEL + words * words })?;

        let weight = Ratio::from_parts(numerator.into(), denominator);
        net.caught.push(Branch { sink, kind, value: self.held.hold(value), weight });
        Ok(true)
    }
}
