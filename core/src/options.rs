//! How a program is compiled and run.

use crate::files::{Disk, Files};
use addc_support::{Alarm, Budget, clock};
use addc_vm::split::{Progress, Split};
use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

/// What evaluates a program. All give the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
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
    pub(crate) split: Split,
    pub(crate) alarm: Alarm,
    pub(crate) files: Arc<dyn Files>,
}

impl Default for Options {
    /// [`Engine::Auto`], optimised, all cores, 4 GiB of memory and no time limit.
    fn default() -> Self {
        let Budget { memory, alarm, .. } = Budget::default();
        Options {
            engine: Engine::Auto,
            optimise: true,
            memory,
            timeout: None,
            stress: false,
            split: Split::default(),
            alarm,
            files: Arc::new(Disk),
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

    /// Lets a run on the VM or the JIT use up to this many threads, or with 0 as many as there are
    /// cores. The result is the same for any number.
    pub fn threads(mut self, threads: usize) -> Self {
        self.split.threads = NonZeroUsize::new(threads);
        self
    }

    /// For testing addc itself: divides every output into about this many branches, however small it is.
    #[doc(hidden)]
    pub fn force_branches(mut self, branches: usize) -> Self {
        self.split.forced_branches = NonZeroUsize::new(branches);
        self
    }

    /// The share that is done of the current run with these options.
    #[doc(hidden)]
    pub fn progress(&self) -> Progress {
        self.split.progress.clone()
    }

    /// For testing addc itself: collects at every allocation, and poisons what is left behind.
    #[doc(hidden)]
    pub fn stress_collector(self, stress: bool) -> Self {
        Options { stress, ..self }
    }

    /// Takes imports from these files, and not from the disk.
    #[doc(hidden)]
    pub fn files(self, files: Arc<dyn Files>) -> Self {
        Options { files, ..self }
    }

    /// Lets this alarm stop the work, in place of the one that these options share with their clones.
    #[doc(hidden)]
    pub fn alarm(self, alarm: Alarm) -> Self {
        Options { alarm, ..self }
    }

    #[doc(hidden)]
    pub fn time_limit(&self) -> Option<Duration> {
        self.timeout
    }

    /// The budget for work that starts now. All budgets from these options share one alarm.
    #[doc(hidden)]
    pub fn budget(&self) -> Budget {
        let deadline = self.timeout.and_then(|timeout| clock::now().checked_add(timeout));
        Budget { memory: self.memory, deadline, alarm: self.alarm.clone() }
    }
}
