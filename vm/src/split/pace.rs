//! Judging from the first lots whether a division is on its way to beat the whole run.

use std::time::Duration;

/// The first lots are a sample once they are this share of all, or this many.
const SAMPLE_SHARE: usize = 64;
const SAMPLE: usize = 16;
/// If the first half of the sample took this many times as long as the second, it was probably filling
/// the memo. Every worker would have to do that.
const WARMING_UP: u32 = 4;

/// The times of the lots that have run. They run in a random order.
pub struct Pace {
    pub lots: usize,
    /// The time that the first 0, 1, 2, … took together.
    totals: Vec<Duration>,
}

impl Pace {
    pub fn new(lots: usize) -> Pace {
        Pace { lots, totals: vec![Duration::ZERO] }
    }

    pub fn record(&mut self, time: Duration) {
        self.totals.push(self.spent() + time);
    }

    pub fn done(&self) -> usize {
        self.totals.len() - 1
    }

    pub fn spent(&self) -> Duration {
        self.totals[self.done()]
    }

    /// Would even one lot be too large a share to spend on a sample?
    pub fn is_too_coarse(&self) -> bool {
        self.lots < SAMPLE_SHARE
    }

    /// How long all lots would take on one thread, if that can be told yet.
    pub fn estimate(&self) -> Option<Duration> {
        let done = self.done();
        let first_half = self.totals[done / 2];
        let is_steady = first_half <= WARMING_UP * (self.spent() - first_half);
        let is_sample = done >= (self.lots / SAMPLE_SHARE).clamp(1, SAMPLE);
        (is_sample && is_steady).then(|| self.spent().mul_f64(self.lots as f64 / done as f64))
    }
}

#[test]
fn only_a_steady_sample_gives_an_estimate() {
    let estimate = |times: &[u64]| {
        let mut pace = Pace::new(512);
        times.iter().for_each(|&time| pace.record(Duration::from_secs(time)));
        pace.estimate().map(|time| time.as_secs())
    };
    assert_eq!(estimate(&[1, 3, 2, 2, 0, 4, 1, 3]), Some(1024));
    assert_eq!(estimate(&[1, 3, 2]), None);
    assert_eq!(estimate(&[60, 9, 5, 3, 2, 2, 1, 1]), None);
}
