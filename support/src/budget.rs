//! Limits on time and memory, and the alarm by which another thread stops a computation.

use crate::clock::{self, Instant};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// Why a computation ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("the memory limit was reached")]
    Memory = 1,
    #[error("the time limit was reached")]
    Timeout,
    #[error("interrupted")]
    Interrupted,
}

/// What a computation may use. Long loops call [`Budget::check`].
#[derive(Clone, Debug)]
pub struct Budget {
    /// Bytes for the heap, the stack and the result of a run.
    pub memory: usize,
    pub deadline: Option<Instant>,
    pub alarm: Alarm,
}

impl Default for Budget {
    fn default() -> Self {
        let memory = usize::try_from(4_u64 << 30).unwrap_or(1 << 30);
        Budget { memory, deadline: None, alarm: Alarm::default() }
    }
}

impl Budget {
    pub fn check(&self) -> Result<(), Stop> {
        match (self.alarm.reason(), self.deadline) {
            (Some(stop), _) => Err(stop),
            (None, Some(deadline)) if clock::now() >= deadline => Err(Stop::Timeout),
            (None, _) => Ok(()),
        }
    }

    /// Does arithmetic on integers of this many bits in all. One operation cannot be interrupted, so a
    /// huge one gets a thread of its own, and at a limit is left to finish there unheard.
    pub fn arithmetic<T: Send + 'static>(
        &self,
        bits: usize,
        operation: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        if bits < 1 << 24 || cfg!(target_family = "wasm") {
            return Ok(operation());
        }
        let (sender, receiver) = channel();
        std::thread::Builder::new()
            .spawn(move || drop(sender.send(operation())))
            .map_err(|_| Stop::Memory)?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(2)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => self.check()?,
                // It fails only for want of memory.
                Err(RecvTimeoutError::Disconnected) => return Err(Stop::Memory),
            }
        }
    }

    /// Counts a step, and checks only now and then, since reading the clock costs more than a step.
    #[inline]
    pub fn tick(&self, steps: &mut u64) -> Result<(), Stop> {
        *steps += 1;
        if steps.is_multiple_of(1024) { self.check() } else { Ok(()) }
    }
}

/// A flag that clones share.
#[derive(Clone, Debug, Default)]
pub struct Alarm(Arc<AtomicU8>);

impl Alarm {
    pub fn raise(&self, stop: Stop) {
        self.0.store(stop as u8, Ordering::Relaxed);
    }

    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    pub fn reason(&self) -> Option<Stop> {
        let code = self.0.load(Ordering::Relaxed);
        [Stop::Memory, Stop::Timeout, Stop::Interrupted].into_iter().find(|&s| s as u8 == code)
    }
}
