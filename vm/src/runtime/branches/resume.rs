//! Running a branch that was put off, and afterwards what its consumers have kept.

use super::{Branch, Kind, Lineage, SinkId};
use crate::bytecode::{SHARE, Static, SymbolId};
use crate::execute::Engine;
use crate::runtime::held::Held;
use crate::runtime::writer::Writer;
use crate::runtime::{Gate, Runtime, Value};
use addc_support::clock::{self, Instant};
use addc_support::{Digits, Ratio, Stop};

/// Merging pays if more than one outcome in this many has come before.
const MERGING_SHARE: u64 = 8;

impl Runtime<'_> {
    /// The routine that looks a thunk up before it runs it, if the program has one.
    pub(crate) fn share_routine(&self) -> Option<Value> {
        let program = self.program;
        let is_share = |object: &Static| match object {
            Static::Object(shape, _) => program.shapes[*shape]
                .code()
                .is_some_and(|code| &*program.functions[code].name == SHARE),
            _ => false,
        };
        program.statics.position(is_share).map(|id| self.static_value(id))
    }

    /// Runs a branch of this runtime, whose sink is `sink`. A thunk goes through `share`, if there is one.
    pub(crate) fn resume(
        &mut self,
        engine: &mut impl Engine,
        branch: &Branch,
        sink: Held,
        share: Option<Value>,
    ) -> Result<(), Stop> {
        let weight = self.write_weight(&branch.weight)?;
        let [sink_now, value] = [sink, branch.value].map(|held| self.held.get(held));
        // SAFETY: each kind of branch is called as the code that was caught would have called it. No
        // value is used after a call unless it is held, and `share` is static.
        unsafe {
            match &branch.kind {
                Kind::Outcome if branch.is_finished() => {
                    self.emit(sink_now, value, weight, Value::ONE)
                }
                Kind::Outcome => self.call_on_two(engine, sink_now, value, weight),
                Kind::Loop(steps) => {
                    let [first, limit] = [steps.start, steps.end].map(Value::small);
                    self.call_on_two(engine, value, first, limit)
                }
                Kind::Thunk => {
                    let share = share.filter(|_| !value.object().header().gate.is_paused());
                    self.context.set_outlet([sink_now, weight]);
                    let last = engine.call(self, share.unwrap_or(value), value)?;
                    self.offer_last(engine, sink, last, &branch.weight)
                }
            }
        }
    }

    /// Runs the closure of an output, which is the first branch of all.
    pub(crate) fn begin_output(
        &mut self,
        engine: &mut impl Engine,
        output: Held,
    ) -> Result<(), Stop> {
        let sink = self.linear_sink(SinkId::RESULT);
        self.context.set_outlet([self.collector, Value::ONE]);
        // SAFETY: an output takes `()`, the outlet is set, and the collector is a sink.
        unsafe {
            let last = engine.call(self, self.held.get(output), Value::symbol(SymbolId::UNIT))?;
            self.offer_last(engine, sink, last, &Ratio::ONE)
        }
    }

    /// A sink that the net knows.
    pub(crate) fn linear_sink(&mut self, id: SinkId) -> Held {
        self.net_mut().lineage.sink(id)
    }

    /// Runs a branch after the net has been hauled in.
    pub(crate) fn finish_branch(
        &mut self,
        engine: &mut impl Engine,
        branch: &Branch,
        lineage: &Lineage,
        share: Option<Value>,
    ) -> Result<(), Stop> {
        self.resume(engine, branch, lineage.sink(branch.sink), share)
    }

    /// Lets a consumer keep this many more outcomes that do not repeat, or else as many as a new one.
    pub(crate) fn ration(&mut self, lineage: &Lineage, id: SinkId, outcomes: Option<u64>) {
        assert_ne!(id, SinkId::RESULT, "the collector keeps everything");
        // SAFETY: any other linear sink is a consumer.
        unsafe { self.set_credit(self.held.get(lineage.sink(id)), outcomes) };
    }

    /// Has a fair share of a consumer's outcomes come again?
    pub(crate) fn merges_at(&mut self, lineage: &Lineage, id: SinkId) -> bool {
        // SAFETY: it is a sink.
        let (hits, entries) = unsafe { self.hits_and_entries(self.held.get(lineage.sink(id))) };
        MERGING_SHARE * hits > entries as u64
    }

    /// Passes on what a consumer has kept, as the call that made it would have done. Returns false if
    /// the deadline has passed, and then outcomes are lost.
    pub(crate) fn drain(
        &mut self,
        engine: &mut impl Engine,
        lineage: &Lineage,
        id: SinkId,
        deadline: Option<Instant>,
    ) -> Result<bool, Stop> {
        assert_ne!(id, SinkId::RESULT, "the collector has no code");
        let consumer = lineage.sink(id);
        // SAFETY: it is a sink.
        if unsafe { Gate::of(self.held.get(consumer)) }.is_shared() {
            return Ok(true);
        }
        // SAFETY: it is a sink, and all else that is used afterwards is held.
        let kept = unsafe { self.close(self.held.get(consumer), &mut |_| {})? };
        let kept = self.held.hold(kept);

        let mut position = 0;
        while let Some(&[outcome, weight, ..]) = self.entries_from(kept, position) {
            if deadline.is_some_and(|deadline| clock::now() > deadline) {
                return Ok(false);
            }
            // SAFETY: a consumer takes an outcome and its weight.
            unsafe { self.call_on_two(engine, self.held.get(consumer), outcome, weight)? };
            position += 1;
        }
        self.held.release(kept);
        Ok(true)
    }

    /// Each outcome of a bag and then its weight, from this one on.
    fn entries_from<'o>(&self, bag: Held, position: usize) -> Option<&'o [Value]> {
        self.held.get(bag).as_object()?.entries()?.get(2 * position..)
    }

    /// Hands over the outcome that a call has returned, if it has returned one.
    ///
    /// # Safety
    /// `sink` must be one.
    unsafe fn offer_last(
        &mut self,
        engine: &mut impl Engine,
        sink: Held,
        last: Value,
        weight: &Ratio,
    ) -> Result<(), Stop> {
        if last == Value::NOTHING {
            return Ok(());
        }
        let last = self.held.hold(last);
        let weight = self.write_weight(weight)?;
        let (sink, last) = (self.held.get(sink), self.held.release(last));
        // SAFETY: as the caller says. Only a sink that has code is ever paused.
        unsafe {
            match Gate::of(sink).is_paused() {
                true => self.call_on_two(engine, sink, last, weight),
                false => self.emit(sink, last, weight, Value::ONE),
            }
        }
    }

    /// An engine passes one argument at a time.
    ///
    /// # Safety
    /// `closure` must take these two, and have its own outlet. It may collect.
    unsafe fn call_on_two(
        &mut self,
        engine: &mut impl Engine,
        closure: Value,
        first: Value,
        second: Value,
    ) -> Result<(), Stop> {
        let second = self.held.hold(second);
        // SAFETY: as the caller says, and the second argument is held over the first call.
        unsafe {
            let partial = engine.call(self, closure, first)?;
            let second = self.held.release(second);
            engine.call(self, partial, second).map(drop)
        }
    }

    /// It may collect, and only held values survive that.
    fn write_weight(&mut self, weight: &Ratio) -> Result<Value, Stop> {
        let numerator = &*weight.numerator().digits();
        let denominator = &*weight.denominator().digits();
        let is_whole = denominator == [1];
        let words = Writer::natural_words(numerator)
            + if is_whole { 0 } else { Writer::natural_words(denominator) + Writer::RATIO_WORDS };

        // SAFETY: no engine is running, and exactly these words are written at once.
        let mut writer = unsafe { self.writer(words, &mut |_| {})? };
        let [numerator, denominator] = [numerator, denominator].map(|part| writer.natural(part));
        Ok(if is_whole { numerator } else { writer.ratio(numerator, denominator) })
    }
}
