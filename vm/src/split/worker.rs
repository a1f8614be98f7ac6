//! The jobs that a worker does, each in a new runtime.

use super::board::{Board, Finding, Job};
use super::crew::{Crew, Ledger};
use super::frontier::{Effort, Frontier, explore};
use super::scramble;
use crate::execute::{Engine, Halt};
use crate::interpreter::Interpreter;
use crate::read_back::{Reader, no_outcome};
use crate::runtime::{Context, Runaway, Runtime};
use addc_support::clock::{self, Instant};
use addc_support::{Budget, Stop};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// Shards divide an output unless more than this share of its branches repeat. They have no whole run
/// to fall back on, so they accept more waste than threads do.
const MOST_SHARD_REPEATS: f32 = 1.0 / 3.0;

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

/// The branches that a worker may claim.
struct Claims<'c> {
    output: usize,
    frontier: &'c Frontier,
    /// Their positions in the frontier, in the order in which they are claimed.
    order: &'c [usize],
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
        let order = frontier.as_ref().map(|frontier| self.order(output, frontier));
        let finding = match &order {
            Some(order) => Finding::Branches { count: order.len(), fingerprint },
            None => Finding::Whole { fingerprint },
        };
        let nothing = no_outcome(self.reader.runtime.program);
        let tickets =
            self.with_board(|board| board.join(me, (output, effort), finding, &nothing))?;
        let (Some(frontier), Some(order), Some(tickets)) = (&frontier, &order, &tickets) else {
            return Ok(());
        };
        self.worker.crew.announce_work();

        // Outcomes that are data need no more code to run.
        let claims = Claims { output, frontier, order, tickets };
        let is_finished = |&position: &usize| frontier.branches[position].is_finished();
        if self.reader.runtime.program.has_outputs && order.iter().all(is_finished) {
            return Ok(self.claim_branches(&mut interpreter, claims)?);
        }
        self.consider_runner(&claims)?;
        let mut engine = self.load()?;
        Ok(self.claim_branches(&mut engine, claims)?)
    }

    fn is_worth_dividing(&self, frontier: &Frontier) -> bool {
        let split = self.worker.crew.split;
        match split.shard {
            _ if split.forced_branches.is_some() => true,
            Some(_) => frontier.repeats <= MOST_SHARD_REPEATS,
            None => !frontier.merges() && frontier.unfinished() > 1,
        }
    }

    /// The positions of this process's branches. They are shuffled, so that the first few are a sample.
    fn order(&self, output: usize, frontier: &Frontier) -> Vec<usize> {
        let shard = self.worker.crew.split.shard;
        let (finished, unfinished): (Vec<usize>, Vec<usize>) =
            (0..frontier.branches.len()).partition(|&at| frontier.branches[at].is_finished());

        let dealt = unfinished.into_iter().chain(finished).enumerate();
        let own = dealt.filter(|&(turn, _)| shard.is_none_or(|shard| shard.gets(output, turn)));
        let mut order: Vec<usize> = own.map(|(_, position)| position).collect();
        order.sort_unstable_by_key(|&position| scramble(position as u64));
        order
    }

    fn claim_branches(&mut self, engine: &mut impl Engine, claims: Claims) -> Result<(), Stop> {
        let Frontier { branches, lineage, consumers, .. } = claims.frontier;
        if self.worker.crew.split.threads != Some(NonZeroUsize::MIN) {
            // The pool may not have started yet.
            let threads = self.with_board(|board| board.threads)?.max(2);
            let ration = (claims.order.len() / (2 * threads)) as u64;
            consumers.iter().for_each(|&id| self.reader.runtime.ration(lineage, id, ration));
        }

        let share = self.reader.runtime.share_routine();
        while let Some(&position) = claims.order.get(claims.tickets.fetch_add(1, Ordering::Relaxed))
        {
            let started = clock::now();
            self.reader.runtime.finish_branch(engine, &branches[position], lineage, share)?;
            self.with_board(|board| board.count_branch(claims.output, clock::since(started)))?;
            self.consider_runner(&claims)?;
        }

        self.reader.runtime.drain(engine, lineage)?;
        let outcomes = self.reader.collected(engine)?;
        let me = self.worker.number;
        self.with_board(|board| board.bring(me, claims.output, outcomes))
    }

    /// Settles whether the output goes on whole or divided, once that can be told.
    fn consider_runner(&mut self, claims: &Claims) -> Result<(), Stop> {
        let (output, elapsed) = (claims.output, clock::since(self.started));
        if !self.with_board(|board| board.outpaces_runner(output, elapsed))? {
            return Ok(());
        }
        match self.reader.runtime.branches_merge(&claims.frontier.lineage) {
            true => self.with_board(|board| board.refuse_division(output)),
            false => self.with_board(|board| board.call_off_runner(output)),
        }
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
