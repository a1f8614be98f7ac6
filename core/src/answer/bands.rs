//! The rows of a table and the points of a chart: one outcome each, or several where there are too many.

use super::output::Output;
use super::page::View;
use addc_support::{Integer, Natural};
use std::ops::Range;

/// A tail is faint if it has at most one part in this many of the weight.
const FAINT: u32 = 20_000;

/// Some outcomes in a row, with their counts.
pub struct Band {
    pub positions: Range<usize>,
    pub exactly: Natural,
    /// The count of these outcomes and all later ones.
    pub at_least: Natural,
    /// The count of these outcomes and all earlier ones.
    pub at_most: Natural,
}

impl Band {
    pub fn seen(&self, view: View) -> &Natural {
        match view {
            View::Exactly => &self.exactly,
            View::AtLeast => &self.at_least,
            View::AtMost => &self.at_most,
        }
    }
}

impl Output {
    /// The ranges follow each other, from the first outcome on.
    pub(super) fn bands(
        &self,
        ranges: impl IntoIterator<Item = Range<usize>>,
    ) -> impl Iterator<Item = Band> {
        let mut before = Natural::ZERO;
        ranges.into_iter().map(move |positions| {
            let outcomes = &self.outcomes.list[positions.clone()];
            let exactly: Natural = outcomes.iter().map(|outcome| &outcome.count).sum();
            let at_least = &self.total - &before;
            before += &exactly;
            Band { positions, exactly, at_least, at_most: before.clone() }
        })
    }

    /// The outcomes that are left without the faint tail on each side. There must be some.
    pub(super) fn bulk(&self) -> Range<usize> {
        let faint = &self.total / FAINT;
        let counts = || self.outcomes.list.iter().map(|outcome| &outcome.count);
        length_within(counts(), &faint)..self.distinct() - length_within(counts().rev(), &faint)
    }
}

/// A range for each of those outcomes.
pub fn singly(positions: Range<usize>) -> impl Iterator<Item = Range<usize>> + Clone {
    positions.map(|position| position..position + 1)
}

/// Splits some of the integers, which ascend, into at most `most` ranges of equal width.
pub fn evenly(integers: &[&Integer], positions: Range<usize>, most: usize) -> Vec<Range<usize>> {
    let mut next = positions.start;
    let integers = &integers[positions];
    let low = integers[0];
    let width = (integers[integers.len() - 1] - low) / most + Integer::ONE;
    let ranges =
        integers.chunk_by(|&a, &b| (a - low) / &width == (b - low) / &width).map(|range| {
            next += range.len();
            next - range.len()..next
        });
    ranges.collect()
}

/// How many of the first counts add up to at most `limit`.
fn length_within<'n>(counts: impl Iterator<Item = &'n Natural>, limit: &Natural) -> usize {
    let mut sum = Natural::ZERO;
    let is_within = |count: &&Natural| {
        sum += *count;
        sum <= *limit
    };
    counts.take_while(is_within).count()
}
