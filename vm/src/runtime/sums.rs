//! The instructions for sums: tallies, and the multisets that they become.

use super::counts::Count;
use super::tally::Tally;
use super::{Layout, Roots, Runtime, Value};
use crate::bytecode::Role;
use addc_support::{Natural, Stop};

impl Runtime<'_> {
    pub fn open(&mut self) {
        if self.open_tallies == self.tallies.len() {
            self.tallies.push(Tally::new());
        }
        self.outer_tally_bytes += self.tally().map_or(0, |outer| outer.bytes());
        let tally = &mut self.tallies[self.open_tallies];
        tally.outer_weight = self.context.weight();
        tally.publish(self.context);
        self.open_tallies += 1;
    }

    /// Adds an outcome that [`super::Context::count`] did not take. It never collects.
    pub fn emit(&mut self, value: Value, weight: Value) -> Result<(), Stop> {
        let tally = &mut self.tallies[self.open_tallies - 1];
        if value.as_object().is_none() && weight.as_small().is_some() && tally.widen_window(value) {
            tally.publish(self.context);
            if self.context.count(value, weight) {
                return self.check_memory(0);
            }
        }
        let small = [weight.bits() as u64 >> 1];
        let words = weight.digits().map_or(&small[..], |(_, words)| words);
        let Some(entry) = tally.add(value, words, &mut self.comparer) else {
            return if tally.entries.len().is_multiple_of(256) {
                self.check_memory(0)
            } else {
                Ok(())
            };
        };
        if let Some(object) = value.as_object().filter(|_| weight.as_small().is_some())
            && let Layout::Fixed(shape) = object.header().layout
            && matches!(self.program.shapes[shape].role, Role::Tuple)
        {
            tally.memoise(object.fields(), entry);
            tally.publish(self.context);
        }
        Ok(())
    }

    /// Ends the innermost tally, and returns its multiset.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub unsafe fn close(&mut self, roots: Roots) -> Result<Value, Stop> {
        let innermost = self.open_tallies - 1;
        let tally = &mut self.tallies[innermost];
        tally.finish();
        let entry_words = |&(_, count): &(Value, Count)| match tally.counts.as_small(count) {
            Some(_) => 2,
            None => 4 + tally.counts.words(count).len(),
        };
        let words = 2 + tally.entries.iter().map(entry_words).sum::<usize>();
        // SAFETY: the caller vouches for its roots, and an open tally is a root.
        let mut writer = unsafe { self.writer(words, roots)? };
        let Tally { entries, counts, .. } = &self.tallies[innermost];
        let multiset = writer.multiset(entries.len(), |writer, number| {
            let (value, count) = entries[number];
            (
                value,
                counts.as_small(count).unwrap_or_else(|| writer.digits(false, counts.words(count))),
            )
        });
        self.discard_tally();
        Ok(multiset)
    }

    /// The multiset of two outcomes, made without a tally.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub unsafe fn pair(&mut self, left: Value, right: Value, roots: Roots) -> Result<Value, Stop> {
        let (length, count) =
            if self.comparer.equal(left, right) { (1, Value::small(2)) } else { (2, Value::ONE) };
        let mut outcomes = [left, right];
        // SAFETY: the caller vouches for its roots, and the outcomes join them.
        let mut writer = unsafe {
            self.writer(2 + 2 * length, &mut |collector| {
                outcomes.iter_mut().for_each(|outcome| collector.visit(outcome));
                roots(collector);
            })?
        };
        Ok(writer.multiset(length, |_, number| (outcomes[number], count)))
    }

    /// Ends the innermost tally, and returns its entries. They are not roots.
    pub(crate) fn take_entries(&mut self) -> Vec<(Value, Natural)> {
        let tally = &mut self.tallies[self.open_tallies - 1];
        tally.finish();
        let entries = tally
            .entries
            .iter()
            .map(|&(value, count)| (value, Natural::from_words(tally.counts.words(count))))
            .collect();
        self.discard_tally();
        entries
    }

    fn discard_tally(&mut self) {
        self.open_tallies -= 1;
        let closed = &mut self.tallies[self.open_tallies];
        self.context.set_weight(closed.outer_weight);
        closed.reset();
        self.outer_tally_bytes -= self.tally().map_or(0, |outer| outer.bytes());
        self.tallies[self.open_tallies.saturating_sub(1)].publish(self.context);
    }

    pub(super) fn tally(&self) -> Option<&Tally> {
        self.tallies[..self.open_tallies].last()
    }
}
