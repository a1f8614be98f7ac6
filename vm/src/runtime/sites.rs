//! How merging and sharing have fared at each place in the program.

use super::Runtime;
use super::credit::Credit;
use addc_support::Name;

/// The misses that a place may have before its first hit.
const FIRST_CREDIT: u64 = 1 << 11;

#[derive(Clone)]
pub(super) struct Site {
    pub credit: Credit,
    /// The entry in the memo that it used last.
    pub latest: usize,
    hits: u64,
    misses: u64,
}

/// What one place gained from its table.
#[derive(Clone, Debug)]
pub struct Saving {
    /// The definition that it is in.
    pub within: Name,
    pub kind: SavingKind,
    /// The lookups that found something. For merging this is a lower bound, since the most frequent
    /// outcomes are counted without a lookup.
    pub hits: u64,
    pub misses: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SavingKind {
    /// Equal outcomes went on as one.
    Merged,
    /// A computation was not repeated.
    Shared,
}

impl Default for Site {
    fn default() -> Site {
        Site { credit: Credit::new(FIRST_CREDIT), latest: 0, hits: 0, misses: 0 }
    }
}

impl Site {
    pub fn record(&mut self, hits: u64, misses: u64) {
        self.hits += hits;
        self.misses += misses;
    }
}

impl Runtime<'_> {
    /// The places that looked anything up, those with the most hits first.
    pub fn savings(&self) -> Vec<Saving> {
        let used = self.sites.iter_enumerated().filter(|(_, site)| site.misses > 0);
        let savings = used.map(|(shape, &Site { hits, misses, .. })| {
            let is_merge = self.program.shapes[shape].role.merges_on_trial();
            let kind = if is_merge { SavingKind::Merged } else { SavingKind::Shared };
            Saving { within: self.name_of(shape).clone(), kind, hits, misses }
        });
        let mut savings: Vec<Saving> = savings.collect();
        savings.sort_by_key(|saving| std::cmp::Reverse(saving.hits));
        savings
    }
}
