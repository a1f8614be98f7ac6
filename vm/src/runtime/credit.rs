//! Whether a table is worth looking into.
//!
//! A miss costs credit and a hit earns several times as much, so a table grows for as long as a fair
//! share of its lookups hit. Without credit it is only sampled, at random and ever more rarely: of `n`
//! values about `3√n`. By the birthday paradox that still finds repeats, however far apart they lie.
//! A table that holds one value in a hundred sees one repeat in a hundred, so a hit in a sample earns
//! for all of those.
//!
//! Nothing here depends on time or on addresses, so every run and every engine decides alike.

/// What a hit earns, where a miss costs 1. A table breaks even if one lookup in five hits.
const REWARD: u64 = 4;
/// The mean pause grows by one after this many samples.
const SAMPLES_PER_STEP: u64 = 4;

#[derive(Clone, Copy)]
pub struct Credit {
    left: u64,
    samples: u64,
    misses: u64,
    skipped: u64,
}

impl Credit {
    pub fn new(left: u64) -> Credit {
        Credit { left, samples: 0, misses: 0, skipped: 0 }
    }

    pub fn is_left(&self) -> bool {
        self.left > 0
    }

    /// For lookups that have found what an earlier one left in the table.
    #[inline]
    pub fn earn(&mut self, hits: u64) {
        let stands_for = if self.left == 0 { 1 + self.skipped / self.misses.max(1) } else { 1 };
        self.left = self.left.saturating_add(hits.saturating_mul(REWARD * stands_for));
    }

    /// The same for one lookup that is worth this many hits, and has cost this much.
    pub fn earn_less(&mut self, hits: u64, price: u64) {
        match hits.checked_sub(price / REWARD) {
            Some(gain) => self.earn(gain),
            None => self.pay(price - REWARD * hits),
        }
    }

    /// For a lookup that has found nothing, and cost this much.
    #[inline]
    pub fn spend(&mut self, price: u64) {
        self.pay(price);
        self.misses += 1;
    }

    #[inline]
    pub fn pay(&mut self, price: u64) {
        self.left = self.left.saturating_sub(price);
    }

    /// For a whole table that was tried once. No skipping has hidden any of its repeats.
    pub fn settle(&mut self, hits: u64, misses: u64) {
        self.left = self.left.saturating_add(hits.saturating_mul(REWARD)).saturating_sub(misses);
    }

    /// How many lookups to skip before the next.
    #[inline]
    pub fn pause(&mut self) -> u64 {
        if self.left > 0 {
            return 0;
        }
        self.samples += 1;
        let scrambled = self.samples.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        let mean = self.samples / SAMPLES_PER_STEP;
        let pause = scrambled % (2 * mean + 1);
        self.skipped += pause;
        pause
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rustc_hash::FxHashSet;

    /// The size of a table that is offered these values, and how many it lets pass.
    fn table_for(values: impl Iterator<Item = u64>) -> (usize, usize) {
        let mut credit = Credit::new(100);
        let mut table = FxHashSet::default();
        let mut pause = 0;
        let mut passed = 0;
        for value in values {
            if pause > 0 {
                pause -= 1;
                passed += 1;
                continue;
            }
            if table.insert(value) {
                credit.spend(1)
            } else {
                credit.earn(1)
            }
            pause = credit.pause();
        }
        (table.len(), passed)
    }

    #[test]
    fn a_table_that_never_hits_stays_small() {
        let (size, _) = table_for(0..1_000_000);
        assert!(size < 3_500, "{size}");
    }

    #[test]
    fn repeats_are_found_however_far_apart() {
        let (size, passed) = table_for((0..50).flat_map(|_| 0..20_000));
        assert_eq!(size, 20_000);
        assert!(passed < 10 * 20_000, "{passed}");
    }
}
