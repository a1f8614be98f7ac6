//! Keeps the solver within its budget.

use addc_support::ops::BitTest;
use addc_support::{Budget, Natural, Stop};

/// The clock is read whenever about this many bytes have been worked through.
const BETWEEN_CHECKS: usize = 1 << 16;

#[derive(Clone)]
pub struct Meter<'b> {
    budget: &'b Budget,
    unchecked: usize,
    held: usize,
}

impl<'b> Meter<'b> {
    pub fn new(budget: &'b Budget) -> Self {
        Meter { budget, unchecked: 0, held: 0 }
    }

    /// Counts a pass over this many bytes.
    pub fn work(&mut self, bytes: usize) -> Result<(), Stop> {
        self.unchecked += bytes;
        if self.unchecked < BETWEEN_CHECKS {
            return Ok(());
        }
        self.unchecked = 0;
        self.budget.check()
    }

    /// Notes that something which took `before` bytes now takes `after`.
    pub fn resize(&mut self, before: usize, after: usize) -> Result<(), Stop> {
        self.held = (self.held + after).saturating_sub(before);
        if self.held > self.budget.memory { Err(Stop::Memory) } else { Ok(()) }
    }
}

pub fn bytes(number: &Natural) -> usize {
    size_of::<Natural>() + number.bit_len() / 8
}
