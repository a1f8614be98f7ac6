//! What a finished tally becomes: a bag in the heap, a deck, or part of the result.

use super::tally::Tally;
use super::writer::Writer;
use super::{Roots, Runtime, Value};
use addc_support::{Digits, Natural, Stop};

/// Outcomes outside the heap. They are not roots.
pub struct Weighed {
    pub outcomes: Vec<(Value, Natural)>,
    pub denominator: Natural,
}

// Each of these may collect, so `roots` must visit every value that is used afterwards.
impl Runtime<'_> {
    /// # Safety
    /// As above, and `sink` must be one.
    pub(super) unsafe fn close(&mut self, sink: Value, roots: Roots) -> Result<Value, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe {
            let mut tally = self.detach(sink);
            tally.tidy();
            self.write_tally(tally, roots)
        }
    }

    /// # Safety
    /// As above, and `sink` must be one.
    pub(super) unsafe fn fair(&mut self, sink: Value, roots: Roots) -> Result<Value, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe {
            let mut tally = self.detach(sink);
            tally.normalise();
            self.write_tally(tally, roots)
        }
    }

    /// The list of a sink's counts and outcomes, ascending, with the smallest whole counts.
    ///
    /// # Safety
    /// As above, and `sink` must be one.
    pub(super) unsafe fn deck(&mut self, sink: Value, roots: Roots) -> Result<Value, Stop> {
        let lists = self.program.lists.expect("the verifier has seen to it");
        // SAFETY: as the caller says.
        let mut tally = unsafe { self.detach(sink) };
        tally.normalise();
        let mut order: Vec<usize> = (0..tally.len()).collect();
        order.sort_by(|&a, &b| tally.keys.values()[a].compare(tally.keys.values()[b]));

        let words = tally.counts.iter().map(|count| 6 + Writer::natural_words(count)).sum();
        // SAFETY: as the caller says.
        let mut writer = unsafe { self.writer_with(&mut tally, words, roots)? };
        let deck = order.into_iter().rfold(Value::symbol(lists.nil), |rest, number| {
            let card = [writer.natural(tally.counts.words(number)), tally.keys.values()[number]];
            let card = writer.object(self.header(lists.pair), card.into_iter());
            writer.object(self.header(lists.cons), [card, rest].into_iter())
        });
        self.tallies.give_back(tally);
        Ok(deck)
    }

    /// The bag of two outcomes, made without a tally.
    ///
    /// # Safety
    /// As above.
    pub(super) unsafe fn pair(
        &mut self,
        left: Value,
        right: Value,
        roots: Roots,
    ) -> Result<Value, Stop> {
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

    /// # Safety
    /// As above.
    pub(super) unsafe fn write_bag(
        &mut self,
        mut bag: Weighed,
        roots: Roots,
    ) -> Result<Value, Stop> {
        let denominator = &*bag.denominator.digits();
        let numerators = bag.outcomes.iter().map(|(_, numerator)| numerator.digits());
        let words = Writer::bag_words(numerators, denominator);
        // SAFETY: the caller vouches for its roots, and the outcomes join them.
        let mut writer = unsafe {
            self.writer(words, &mut |collector| {
                bag.outcomes.iter_mut().for_each(|(value, _)| collector.visit(value));
                roots(collector);
            })?
        };
        let entries = bag.outcomes.iter().map(|(value, count)| (*value, count.digits()));
        Ok(writer.bag(entries, denominator))
    }

    /// Takes a sink's outcomes from it.
    ///
    /// # Safety
    /// `sink` must be one.
    pub(crate) unsafe fn take_outcomes(&mut self, sink: Value) -> Weighed {
        // SAFETY: as the caller says.
        let mut tally = unsafe { self.detach(sink) };
        tally.tidy();
        let outcomes = tally.keys.values().iter().copied().zip(tally.counts.naturals()).collect();
        let denominator = tally.denominator.common.clone();
        self.tallies.give_back(tally);
        Weighed { outcomes, denominator }
    }

    /// # Safety
    /// As above.
    unsafe fn write_tally(&mut self, mut tally: Box<Tally>, roots: Roots) -> Result<Value, Stop> {
        let words = Writer::bag_words(tally.counts.iter(), &tally.denominator.common.digits());
        // SAFETY: as the caller says.
        let mut writer = unsafe { self.writer_with(&mut tally, words, roots)? };
        let entries = tally.keys.values().iter().copied().zip(tally.counts.iter());
        let bag = writer.bag(entries, &tally.denominator.common.digits());
        self.tallies.give_back(tally);
        Ok(bag)
    }

    /// # Safety
    /// As for [`Runtime::writer`], but the tally's values are roots too.
    pub(super) unsafe fn writer_with(
        &mut self,
        tally: &mut Tally,
        words: usize,
        roots: Roots,
    ) -> Result<Writer, Stop> {
        // SAFETY: as the caller says.
        unsafe {
            self.writer(words, &mut |collector| {
                tally.visit_roots(collector);
                roots(collector);
            })
        }
    }
}
