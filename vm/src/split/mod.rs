//! Running a program on several threads, or running one shard of it.
//!
//! The unit of work is an output, and a plain program has one. An output that takes long is *divided*:
//! each worker runs the same top of its search in a runtime of its own ([`frontier`]), and then claims
//! branches from a shared counter. So no value ever passes between threads, and the workers' outcomes
//! simply add. A shard keeps only the branches that are dealt to it, and its threads claim those.
//!
//! Threads start as one worker that runs the outputs whole. Others join only if that takes a while, and
//! the first is called off only when a division has proved itself ([`board`]).

mod board;
mod crew;
mod frontier;
mod lots;
mod pace;
mod shard;
mod worker;

pub use shard::{BadShard, Shard};

use crate::execute::{Engine, Execution, Report, execute};
use frontier::Effort;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// There are enough branches when each thread, or each shard, gets this many.
const BRANCHES_PER_THREAD: usize = 1024;
const BRANCHES_PER_SHARD: usize = 128;
/// Every worker holds every branch, so there is a limit to them.
const MOST_BRANCHES: usize = 1 << 20;
/// The fuel for each branch that is wanted.
const FUEL_PER_BRANCH: u64 = 256;
/// What threads may spend besides, at their first attempt. It lasts for a few milliseconds.
const THREAD_FUEL: u64 = 1 << 18;
/// What a shard may spend besides, and what it may spend before the first choice of all outputs.
const SHARD_FUEL: u64 = 1 << 22;
const SHARD_FUEL_ALONE: u64 = 1 << 28;

/// How a run is shared out.
#[derive(Clone, Debug, Default)]
pub struct Split {
    /// Absent for as many as there are cores.
    pub threads: Option<NonZeroUsize>,
    pub shard: Option<Shard>,
    /// For tests: divide every output at once, into about this many branches, whether that pays or not.
    pub forced_branches: Option<NonZeroUsize>,
    pub progress: Progress,
}

/// How the work was in fact shared out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Division {
    /// The threads that did some of it.
    pub workers: usize,
    /// The branches that this process ran, over all outputs.
    pub branches: usize,
    /// All shards of a run agree in this, unless they have divided it differently.
    pub fingerprint: u64,
}

/// The share of a run that is done, which clones share.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU32>);

impl Progress {
    /// From 0 to 1, if it is known.
    pub fn share(&self) -> Option<f32> {
        Some(f32::from_bits(self.0.load(Ordering::Relaxed))).filter(|&share| share > 0.0)
    }

    fn set(&self, share: f32) {
        self.0.store(share.to_bits(), Ordering::Relaxed);
    }
}

impl Split {
    /// Like [`execute`], with the same result unless this is a shard.
    pub fn execute<E: Engine>(&self, execution: Execution) -> Result<(Report, Division), E::Error> {
        let is_alone = self.threads == Some(NonZeroUsize::MIN) || cfg!(target_family = "wasm");
        if is_alone && !self.divides_first() {
            return Ok((execute::<E>(execution)?, Division { workers: 1, ..Division::default() }));
        }
        crew::run::<E>(execution, self)
    }

    /// Is an output divided before any of it has run whole?
    pub fn divides_first(&self) -> bool {
        self.shard.is_some() || self.forced_branches.is_some()
    }

    /// The effort for one of `outputs` outputs. A shard's follows from the program and the number of
    /// shards alone. Threads try harder at each attempt.
    fn effort(&self, threads: usize, outputs: usize, attempt: u32) -> Effort {
        let (wanted, fuel, fuel_alone) = match self.shard {
            Some(shard) => {
                let wanted = BRANCHES_PER_SHARD.saturating_mul(shard.count() as usize);
                (wanted, SHARD_FUEL, SHARD_FUEL_ALONE / (outputs as u64).saturating_pow(2))
            }
            None => {
                let fuel = THREAD_FUEL << (2 * attempt.min(16));
                (BRANCHES_PER_THREAD * threads, fuel, fuel)
            }
        };
        let branches = self.forced_branches.map_or(wanted, NonZeroUsize::get).min(MOST_BRANCHES);
        let fuel = fuel + FUEL_PER_BRANCH * branches as u64;
        // A small tank makes tests meet branches that are too heavy for it.
        let fuel = self.forced_branches.map_or(fuel, |_| FUEL_PER_BRANCH * branches as u64);
        Effort { branches, fuel, fuel_alone: fuel_alone.max(fuel) }
    }
}

/// Mixes the bits of a number, as SplitMix64 does.
fn scramble(number: u64) -> u64 {
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    let bits = number.wrapping_add(0x9E37_79B9_7F4A_7C15);
    mix(mix(mix(bits, 30, 0xBF58_476D_1CE4_E5B9), 27, 0x94D0_49BB_1331_11EB), 31, 1)
}
