//! Whether a large tally is quicker than the code behind it.
//!
//! [`super::credit`] counts hits, and cannot know what one saves. A lookup in a table that has outgrown the
//! cache may take longer than a test that drops the outcome at once. So such a tally takes turns: for one
//! lap it keeps its outcomes, for the next it passes them on, and the quicker way gets ever longer laps.
//!
//! A repeat that is passed on merges at the next tally that is keeping. So the time of a lap is all that
//! passing costs, and in a chain of tallies merging stays where it saves most.
//!
//! This is the only choice of the runtime that depends on the clock. No result does.

use addc_support::clock::{self, Instant};

/// A tally with this many entries starts to race.
pub const FEWEST_ENTRIES: usize = 1 << 13;
/// The outcomes in a lap of the way that is behind. Passing is only a probe then, and may be very dear.
const SHORTEST_KEEPING: u64 = 1 << 10;
const SHORTEST_PASSING: u64 = 1 << 7;
const LONGEST_LAP: u64 = 1 << 20;

pub struct Race {
    laps: Laps,
    /// When the current lap began, and the tally's hits by then.
    since: Instant,
    earlier_hits: u64,
    /// The outcomes that the current lap has yet to keep. With none, it is passing.
    left: u64,
    kept: Keeping,
}

/// The number of outcomes in the next lap of each kind.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Laps {
    keeping: u64,
    passing: u64,
}

/// How the last lap of keeping went, for each outcome.
#[derive(Clone, Copy, Default)]
struct Keeping {
    seconds: f64,
    misses: f64,
}

impl Race {
    pub fn start(hits: u64) -> Race {
        Race {
            laps: Laps::FIRST,
            since: clock::now(),
            earlier_hits: hits,
            left: Laps::FIRST.keeping,
            kept: Keeping::default(),
        }
    }

    /// Notes that the tally has taken an outcome, and returns how many it is to pass on next.
    #[inline]
    pub fn step(&mut self, hits: u64) -> u64 {
        if self.left > 1 {
            self.left -= 1;
            return 0;
        }
        self.end_lap(hits)
    }

    #[cold]
    fn end_lap(&mut self, hits: u64) -> u64 {
        let seconds = clock::since(self.since).as_secs_f64();
        let new_hits = hits - std::mem::replace(&mut self.earlier_hits, hits);
        self.since = clock::now();

        if self.left == 0 {
            self.laps = self.laps.after(self.kept, seconds / self.laps.passing as f64);
            self.left = self.laps.keeping;
            return 0;
        }
        let outcomes = self.laps.keeping as f64;
        self.kept =
            Keeping { seconds: seconds / outcomes, misses: 1.0 - new_hits as f64 / outcomes };
        self.left = 0;
        self.laps.passing
    }
}

impl Laps {
    const FIRST: Laps = Laps { keeping: SHORTEST_KEEPING, passing: SHORTEST_PASSING };

    /// Both times include the making of the outcomes, which is taken to be half of `passing_seconds`. The
    /// other half is still to be spent on each outcome that was new.
    fn after(self, kept: Keeping, passing_seconds: f64) -> Laps {
        let keeping_seconds = kept.seconds + kept.misses * passing_seconds / 2.0;
        let longer = |outcomes: u64| (4 * outcomes).min(LONGEST_LAP);
        if passing_seconds < keeping_seconds {
            Laps { passing: longer(self.passing), ..Laps::FIRST }
        } else {
            Laps { keeping: longer(self.keeping), ..Laps::FIRST }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOOKUP: Keeping = Keeping { seconds: 300e-9, misses: 0.2 };

    fn after_many(passing_seconds: f64) -> Laps {
        (0..20).fold(Laps::FIRST, |laps, _| laps.after(LOOKUP, passing_seconds))
    }

    #[test]
    fn the_quicker_way_gets_nearly_all_outcomes() {
        assert_eq!(after_many(40e-9), Laps { passing: LONGEST_LAP, ..Laps::FIRST });
        assert_eq!(after_many(900e-9), Laps { keeping: LONGEST_LAP, ..Laps::FIRST });
    }

    #[test]
    fn one_dear_lap_ends_a_long_run_of_passing() {
        assert_eq!(after_many(40e-9).after(LOOKUP, 1e-3).passing, SHORTEST_PASSING);
    }

    #[test]
    fn a_lap_of_keeping_ends_in_a_pause() {
        let mut race = Race::start(0);
        let pauses: Vec<u64> = (0..=SHORTEST_KEEPING).map(|hits| race.step(hits)).collect();
        assert_eq!(pauses.iter().sum::<u64>(), SHORTEST_PASSING);
        assert_eq!(pauses[SHORTEST_KEEPING as usize - 1], SHORTEST_PASSING);
    }
}
