//! The jobs that a worker does, each in a new runtime.

use super::board::{Board, Finding, Job};
use super::crew::{Crew, Ledger};
use super::frontier::{Effort, Frontier, explore};
use super::lots::{Lot, Lots};
use crate::execute::{Engine, Halt};
use crate::interpreter::Interpreter;
use crate::read_back::{Reader, no_outcome};
use crate::runtime::{Context, Lineage, Runaway, Runtime, Saving, SavingKind, SinkId};
use addc_support::clock::{self, Instant};
use addc_support::{Budget, Stop};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// Shards divide an output unless more than this share of its branches repeat. They have no whole run
/// to fall back on, so they accept more waste than threads do.
const MOST_SHARD_REPEATS: f32 = 1.0 / 3.0;
/// The outcomes that a common consumer may keep, unless they repeat.
const RATION: u64 = 64;
/// A place in the memo matters once it has this many entries, and a hit for so many of them.
const LARGE_MEMO: u64 = 4096;
const ENTRIES_PER_HIT: u64 = 8;

pub struct Worker<'w, 'c, E: Engine> {
    pub crew: &'w Crew<'c, E>,
    pub number: usize,
    pub context: &'w Context,
    /// The size of this thread's stack.
    pub stack: usize,
}

/// One job in progress.
struct Shift<'s, 'w, 'c, E: Engine> {
    worker: &'s Worker<'w, 'c, E>,
    reader: Reader<'s, 'w>,
    started: Instant,
    load_time: Duration,
}

/// Why a job ended early.
enum Setback<E: Engine> {
    Stopped(Stop),
    NotLoaded(E::Error),
}

/// The lots that a worker may claim.
struct Claims<'c> {
    output: usize,
    frontier: &'c Frontier,
    lots: &'c Lots,
    tickets: &'c AtomicUsize,
}

impl<E: Engine> From<Stop> for Setback<E> {
    fn from(stop: Stop) -> Self {
        Setback::Stopped(stop)
    }
}

impl<E: Engine> Worker<'_, '_, E> {
    pub fn perform(&self, job: Job, budget: &Budget) -> Result<Ledger, E::Error> {
        let execution = self.crew.execution;
        let mut runtime = Runtime::new(self.context, execution.program, budget, execution.stress);
        let reader = Reader::new(&mut runtime);
        let mut shift =
            Shift { worker: self, reader, started: clock::now(), load_time: Duration::ZERO };
        let outcome = match job {
            Job::Outline => shift.outline(),
            Job::Outputs => shift.outputs(),
            Job::Divide(output, effort) => shift.divide(output, effort),
        };

        let load_time = shift.load_time;
        match outcome {
            Ok(()) => {
                Ok(Ledger { load_time, heap: runtime.statistics(), savings: runtime.savings() })
            }
            Err(Setback::NotLoaded(error)) => Err(error),
            Err(Setback::Stopped(stop)) => {
                // The engine is at fault, and would be on any worker.
                if runtime.runaway == Some(Runaway::Integer) {
                    self.crew.fail(Halt::Runaway(Runaway::Integer).into());
                }
                Err(Halt::of(&mut runtime, stop).into())
            }
        }
    }
}

impl<E: Engine> Shift<'_, '_, '_, E> {
    fn outline(&mut self) -> Result<(), Setback<E>> {
        let mut interpreter = Interpreter::new(self.reader.runtime);
        let (outline, outputs) = self.reader.outline(&mut interpreter)?;
        let nothing = no_outcome(self.reader.runtime.program);
        Ok(self.with_board(|board| board.set_outline(outline, outputs.len(), &nothing))?)
    }

    fn outputs(&mut self) -> Result<(), Setback<E>> {
        let me = self.worker.number;
        let mut engine = self.load()?;
        let (outline, outputs) = self.reader.outline(&mut engine)?;
        let nothing = no_outcome(self.reader.runtime.program);
        self.with_board(|board| board.set_outline(outline, outputs.len(), &nothing))?;

        while let Some(output) = self.with_board(|board| board.claim(me))? {
            let outcomes = self.reader.output(&mut engine, outputs[output])?;
            self.with_board(|board| board.finish_whole(me, output, outcomes))?;
        }
        Ok(())
    }

    fn divide(&mut self, output: usize, effort: Effort) -> Result<(), Setback<E>> {
        let me = self.worker.number;
        let mut interpreter = Interpreter::new(self.reader.runtime);
        self.reader.runtime.cast_net();
        let (_, outputs) = self.reader.outline(&mut interpreter)?;
        let frontier = explore(self.reader.runtime, &mut interpreter, outputs[output], effort)?;

        let fingerprint = frontier.as_ref().map_or(0, |frontier| frontier.fingerprint);
        let frontier = frontier.filter(|frontier| self.is_worth_dividing(frontier));
        let shard = self.worker.crew.split.shard;
        let lots = frontier.as_ref().map(|frontier| Lots::of(frontier, shard, output));
        let finding = match &lots {
            Some(Lots { list, branches, .. }) => {
                Finding::Branches { lots: list.len(), branches: *branches, fingerprint }
            }
            None => Finding::Whole { fingerprint },
        };
        let nothing = no_outcome(self.reader.runtime.program);
        let tickets =
            self.with_board(|board| board.join(me, (output, effort), finding, &nothing))?;
        let (Some(frontier), Some(lots), Some(tickets)) = (&frontier, &lots, &tickets) else {
            return Ok(());
        };
        self.worker.crew.announce_work();

        // Outcomes that are data need no more code to run.
        let claims = Claims { output, frontier, lots, tickets };
        let is_finished =
            |lot: &Lot| lot.branches.iter().all(|&at| frontier.branches[at].is_finished());
        if self.reader.runtime.program.has_outputs && lots.list.iter().all(is_finished) {
            return Ok(self.claim_lots(&mut interpreter, claims)?);
        }
        self.consider_runner(&mut interpreter, &claims)?;
        let mut engine = self.load()?;
        Ok(self.claim_lots(&mut engine, claims)?)
    }

    fn is_worth_dividing(&self, frontier: &Frontier) -> bool {
        let split = self.worker.crew.split;
        match split.shard {
            _ if split.forced_branches.is_some() => true,
            Some(_) => frontier.repeats <= MOST_SHARD_REPEATS,
            None => !frontier.merges() && frontier.unfinished() > 1,
        }
    }

    fn claim_lots(&mut self, engine: &mut impl Engine, claims: Claims) -> Result<(), Stop> {
        let Frontier { branches, lineage, .. } = claims.frontier;
        let share = self.reader.runtime.share_routine();
        self.ration(&claims);

        while let Some(lot) = claims.lots.list.get(claims.tickets.fetch_add(1, Ordering::Relaxed)) {
            let started = clock::now();
            for &position in &lot.branches {
                self.reader.runtime.finish_branch(engine, &branches[position], lineage, share)?;
            }
            for &consumer in &lot.consumers {
                self.reader.runtime.drain(engine, lineage, consumer, None)?;
            }
            self.with_board(|board| board.count_lot(claims.output, clock::since(started)))?;
            self.consider_runner(engine, &claims)?;
        }

        self.drain_common(engine, lineage, &claims.lots.common, None)?;
        let outcomes = self.reader.collected(engine)?;
        let me = self.worker.number;
        self.with_board(|board| board.bring(me, claims.output, outcomes))
    }

    /// Settles whether the output goes on whole or divided, once that can be told.
    fn consider_runner(&mut self, engine: &mut impl Engine, claims: &Claims) -> Result<(), Stop> {
        let (output, elapsed) = (claims.output, clock::since(self.started));
        if !self.with_board(|board| board.has_runner(output))? {
            return Ok(());
        }
        if self.reader.runtime.savings().iter().any(lives_on_memo) {
            return self.with_board(|board| board.refuse_division(output));
        }
        let Some(spent) = self.with_board(|board| board.outpaces_runner(output, elapsed))? else {
            return Ok(());
        };

        // Where outcomes merge, the other workers have them too, and each will repeat all that follows.
        // That does no harm if it takes little time beside the lots.
        let (lineage, common) = (&claims.frontier.lineage, &claims.lots.common);
        let merges = |&consumer: &SinkId| self.reader.runtime.merges_at(lineage, consumer);
        if let Some(first) = common.iter().position(merges) {
            let deadline = Some(clock::now() + spent / 2);
            if !self.drain_common(engine, lineage, &common[first..], deadline)? {
                return self.with_board(|board| board.refuse_division(output));
            }
            self.ration(claims);
        }
        self.with_board(|board| board.call_off_runner(output))
    }

    /// What a common consumer keeps waits for the end. So a worker that let it keep as much as usual would
    /// seem to be quick, and claim far more than its share.
    fn ration(&mut self, claims: &Claims) {
        if self.worker.crew.split.threads != Some(NonZeroUsize::MIN) {
            for &consumer in &claims.lots.common {
                self.reader.runtime.ration(&claims.frontier.lineage, consumer, Some(RATION));
            }
        }
    }

    /// Returns false if the deadline has passed.
    fn drain_common(
        &mut self,
        engine: &mut impl Engine,
        lineage: &Lineage,
        consumers: &[SinkId],
        deadline: Option<Instant>,
    ) -> Result<bool, Stop> {
        for &consumer in consumers {
            if let Some(next) = lineage.delivers_to(consumer).filter(|&next| next != SinkId::RESULT)
            {
                self.reader.runtime.ration(lineage, next, None);
            }
            if !self.reader.runtime.drain(engine, lineage, consumer, deadline)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn load(&mut self) -> Result<E, Setback<E>> {
        let started = clock::now();
        let engine = E::load(self.reader.runtime, self.worker.stack).map_err(Setback::NotLoaded)?;
        self.load_time = clock::since(started);
        Ok(engine)
    }

    fn with_board<T>(&self, change: impl FnOnce(&mut Board) -> T) -> Result<T, Stop> {
        self.worker.crew.with_board(self.worker.number, change)
    }
}

/// Every worker would have to fill such a table for itself.
fn lives_on_memo(saving: &Saving) -> bool {
    let is_large = saving.kind == SavingKind::Shared && saving.misses >= LARGE_MEMO;
    is_large && ENTRIES_PER_HIT * saving.hits >= saving.misses
}
