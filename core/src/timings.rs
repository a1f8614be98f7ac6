//! How long each stage took.

use addc_support::clock;
use std::time::Duration;

/// The time of each stage, in the order in which they first ran.
#[derive(Clone, Debug, Default)]
pub struct Timings(Vec<(&'static str, Duration)>);

impl Timings {
    pub fn measure<T>(&mut self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let started = clock::now();
        let result = work();
        self.add(stage, clock::since(started));
        result
    }

    pub fn add(&mut self, stage: &'static str, time: Duration) {
        match self.0.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += time,
            None => self.0.push((stage, time)),
        }
    }

    pub fn stages(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        self.0.iter().copied()
    }

    /// The time of a stage, which is zero if it never ran.
    pub fn of(&self, stage: &str) -> Duration {
        self.stages().filter(|(name, _)| *name == stage).map(|(_, time)| time).sum()
    }

    pub fn total(&self) -> Duration {
        self.stages().map(|(_, time)| time).sum()
    }
}
