//! How a program is compiled and run.

use addc_support::{Alarm, Budget};
use std::fmt;
use std::time::{Duration, Instant};

/// What evaluates a program. All give the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// The VM for short runs, the JIT for long ones
    #[default]
    Auto,
    /// Rewrites the term by substitution, with no translation
    Direct,
    /// Interprets the bytecode
    Vm,
    /// Compiles the bytecode with Cranelift
    Jit,
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Settings for compiling and running. Start from [`Options::default`].
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) engine: Engine,
    pub(crate) optimise: bool,
    pub(crate) memory: usize,
    pub(crate) timeout: Option<Duration>,
    pub(crate) stress: bool,
    pub(crate) alarm: Alarm,
}

impl Default for Options {
    /// [`Engine::Auto`], optimised, 4 GiB of memory and no time limit.
    fn default() -> Self {
        let Budget { memory, alarm, .. } = Budget::default();
        Options {
            engine: Engine::Auto,
            optimise: true,
            memory,
            timeout: None,
            stress: false,
            alarm,
        }
    }
}

impl Options {
    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Options { engine, ..self }
    }

    /// Turns the optimiser on or off. This matters when compiling.
    pub fn optimise(self, optimise: bool) -> Self {
        Options { optimise, ..self }
    }

    /// Limits the heap, the stack and the result of a run on the VM or the JIT, in bytes.
    pub fn memory(self, memory: usize) -> Self {
        Options { memory, ..self }
    }

    /// Limits the time of each call that is given these options.
    pub fn timeout(self, timeout: Duration) -> Self {
        Options { timeout: Some(timeout), ..self }
    }

    /// For testing addc itself: collects at every allocation, and poisons what is left behind.
    #[doc(hidden)]
    pub fn stress_collector(self, stress: bool) -> Self {
        Options { stress, ..self }
    }

    /// The budget for work that starts now.
    pub(crate) fn budget(&self) -> Budget {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Budget { memory: self.memory, deadline, alarm: self.alarm.clone() }
    }
}

/// The time of each stage, in the order in which they first ran.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timings(pub Vec<(&'static str, Duration)>);

impl Timings {
    pub fn measure<T>(&mut self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.add(stage, started.elapsed());
        result
    }

    pub fn add(&mut self, stage: &'static str, time: Duration) {
        match self.0.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += time,
            None => self.0.push((stage, time)),
        }
    }

    pub fn total(&self) -> Duration {
        self.0.iter().map(|(_, time)| *time).sum()
    }
}
