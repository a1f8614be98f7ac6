//! The threads: a first worker, a pool that joins it later, and the calling thread, which watches the
//! clock and the memory for all of them.

use super::board::{Board, FIRST, PATIENCE};
use super::worker::Worker;
use super::{Division, Split};
use crate::execute::{Engine, Execution, Halt, Report, WATCH, spawn_runner};
use crate::read_back::assemble;
use crate::runtime::{Context, HeapStatistics, Saving};
use addc_support::{Budget, Stop, clock};
use std::num::NonZeroUsize;
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

/// There is at most one worker for this much of the memory limit.
const LEAST_MEMORY: usize = 32 << 20;
/// Together, the workers may hold this share of the limit. A collection needs as much again, and the
/// compilers and the results need some too.
const MEMORY_SHARE: usize = 3;
const MOST_THREADS: usize = 1024;

pub struct Crew<'c, E: Engine> {
    pub execution: Execution<'c>,
    pub split: &'c Split,
    state: Mutex<State<'c, E>>,
    /// Workers without a job wait for this.
    work: Condvar,
    /// The calling thread waits for this.
    end: Condvar,
    first: Seat,
    others: OnceLock<Vec<Seat>>,
}

struct State<'c, E: Engine> {
    board: Board<'c>,
    ledger: Ledger,
    failure: Option<E::Error>,
    has_ended: bool,
}

/// A context in cache lines of its own, since its worker writes it all the time.
#[derive(Default)]
#[repr(align(128))]
struct Seat(Context);

/// The figures of the jobs that ran to their end.
#[derive(Default)]
pub struct Ledger {
    pub load_time: Duration,
    pub heap: HeapStatistics,
    pub savings: Vec<Saving>,
}

/// Ends the run when a worker leaves, if that is by a panic.
struct Farewell<'f, 'c, E: Engine>(&'f Crew<'c, E>, usize);

pub fn run<E: Engine>(execution: Execution, split: &Split) -> Result<(Report, Division), E::Error> {
    let board = Board::new(split);
    let state = State { board, ledger: Ledger::default(), failure: None, has_ended: false };
    let crew = &Crew::<E> {
        execution,
        split,
        state: Mutex::new(state),
        work: Condvar::new(),
        end: Condvar::new(),
        first: Seat::default(),
        others: OnceLock::new(),
    };

    let spawned = std::thread::scope(|scope| {
        let stack = E::stack_wanted(execution.budget.memory);
        spawn_runner(scope, stack, |stack| crew.work(FIRST, stack))?;
        crew.supervise();
        Ok(())
    });
    split.progress.set(0.0);
    spawned.map_err(Halt::Stopped)?;

    let mut state = crew.lock();
    if let Some(failure) = state.failure.take() {
        return Err(failure);
    }
    let (outline, outputs, division) = state.board.results();
    let Ledger { load_time, heap, savings } = std::mem::take(&mut state.ledger);
    let normal_form = assemble(execution.program, outline, outputs);
    Ok((Report { normal_form, load_time, heap, savings }, division))
}

impl<'c, E: Engine> Crew<'c, E> {
    /// Uses the board, unless the worker has been called off.
    pub fn with_board<T>(
        &self,
        worker: usize,
        change: impl FnOnce(&mut Board) -> T,
    ) -> Result<T, Stop> {
        let board = &mut self.lock().board;
        if board.is_called_off(worker) { Err(Stop::Interrupted) } else { Ok(change(board)) }
    }

    pub fn fail(&self, error: E::Error) {
        self.end_run(&mut self.lock(), Some(error));
    }

    pub fn announce_work(&self) {
        self.work.notify_all();
    }

    /// Watches the run to its end, and starts the pool if that does not come soon.
    fn supervise(&self) {
        let patience = self.split.forced_branches.map_or(PATIENCE, |_| Duration::ZERO);
        let is_long = |board: &Board| board.began.is_some_and(|at| clock::since(at) >= patience);
        if self.watch(is_long) {
            return;
        }

        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let memory = self.execution.budget.memory;
        let threads = self.split.threads.unwrap_or_else(cores).get();
        let threads = threads.min(memory / LEAST_MEMORY).min(MOST_THREADS);
        if threads > 1 {
            self.with_pool(threads, || self.watch(|_| false));
        }
        self.watch(|_| false);
    }

    /// Does `meanwhile` with the other workers at work, and waits for them. Does nothing if the system
    /// will not have them.
    #[cfg(not(target_family = "wasm"))]
    fn with_pool(&self, threads: usize, meanwhile: impl FnOnce() -> bool) {
        // Their stacks are address space, which may be limited. A recursion that needs more falls to
        // the first worker.
        let stack = E::stack_wanted(self.execution.budget.memory / threads / 4)
            .max(crate::execute::LEAST_STACK);
        let builder = rayon_core::ThreadPoolBuilder::new().num_threads(threads - 1);
        let Ok(pool) = builder.stack_size(stack).build() else { return };

        self.others.get_or_init(|| (1..threads).map(|_| Seat::default()).collect());
        self.lock().board.seat(threads);
        pool.in_place_scope(|scope| {
            scope.spawn_broadcast(move |_, thread| self.work(1 + thread.index(), stack));
            meanwhile();
        });
    }

    #[cfg(target_family = "wasm")]
    fn with_pool(&self, _: usize, _: impl FnOnce() -> bool) {}

    /// Enforces the limits until `is_time` holds, or the run has ended and every worker has left its
    /// job. Returns whether it has ended.
    fn watch(&self, is_time: impl Fn(&Board) -> bool) -> bool {
        let budget = self.execution.budget;
        let mut state = self.lock();
        loop {
            if let Err(stop) = budget.check() {
                self.end_run(&mut state, Some(Halt::Stopped(stop).into()));
            }
            let workers = 0..state.board.threads;
            let held = workers.clone().map(|worker| self.context(worker).bytes_in_use.get());
            let is_shared = held.clone().filter(|&bytes| bytes > 0).count() > 1;
            if is_shared
                && !state.board.is_solo
                && held.sum::<usize>() > budget.memory / MEMORY_SHARE
            {
                state.board.go_solo();
                self.announce_work();
            }

            // An engine may overwrite the signal, so it is given again at every turn.
            for worker in workers.filter(|&worker| state.board.is_called_off(worker)) {
                self.context(worker).stack_limit.set(Context::ATTENTION);
            }
            if state.has_ended && state.board.is_idle() || !state.has_ended && is_time(&state.board)
            {
                return state.has_ended;
            }

            self.split.progress.set(state.board.share_done());
            // An output may by now have run long enough to be divided.
            self.work.notify_one();
            state = self.end.wait_timeout(state, WATCH).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// A worker's life.
    fn work(&self, number: usize, stack: usize) {
        let _farewell = Farewell(self, number);
        let worker = Worker { crew: self, number, context: self.context(number), stack };
        let mut state = self.lock();
        while !state.has_ended && (number == FIRST || !state.board.is_solo) {
            let Some((job, alarm)) = state.board.assign(number) else {
                state = self.work.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let sharers = if number == FIRST { 1 } else { state.board.threads };
            drop(state);

            // The calling thread watches the clock.
            let memory = self.execution.budget.memory / sharers;
            let outcome = worker.perform(job, &Budget { memory, deadline: None, alarm });
            worker.context.bytes_in_use.set(0);

            state = self.lock();
            self.conclude(&mut state, number, outcome);
        }
    }

    fn conclude(&self, state: &mut State<E>, worker: usize, outcome: Result<Ledger, E::Error>) {
        match outcome {
            Ok(ledger) => state.ledger.add(ledger),
            Err(_) if state.board.is_called_off(worker) => {}
            Err(error) if state.board.is_final_failure(worker) => self.end_run(state, Some(error)),
            Err(_) => state.board.go_solo(),
        }
        state.board.release(worker);
        if state.board.is_finished() {
            self.end_run(state, None);
        }
        self.announce_work();
        self.end.notify_one();
    }

    fn end_run(&self, state: &mut State<E>, failure: Option<E::Error>) {
        if !std::mem::replace(&mut state.has_ended, true) {
            state.failure = failure;
            state.board.call_off_all();
            self.announce_work();
        }
    }

    fn context(&self, worker: usize) -> &Context {
        match worker.checked_sub(1) {
            None => &self.first.0,
            Some(other) => &self.others.get().expect("the pool has started")[other].0,
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<'c, E>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<E: Engine> Drop for Farewell<'_, '_, E> {
    fn drop(&mut self) {
        let Farewell(crew, worker) = *self;
        if std::thread::panicking() {
            let mut state = crew.lock();
            state.board.release(worker);
            crew.end_run(&mut state, None);
        }
    }
}

impl Ledger {
    fn add(&mut self, other: Ledger) {
        self.load_time = self.load_time.max(other.load_time);
        self.heap.allocated_bytes += other.heap.allocated_bytes;
        self.heap.copied_bytes += other.heap.copied_bytes;
        self.heap.minor_collections += other.heap.minor_collections;
        self.heap.major_collections += other.heap.major_collections;

        let earlier = self.savings.len();
        for saving in other.savings {
            let is_same =
                |known: &&mut Saving| (&known.within, known.kind) == (&saving.within, saving.kind);
            match self.savings[..earlier].iter_mut().find(is_same) {
                Some(known) => {
                    known.hits += saving.hits;
                    known.misses += saving.misses;
                }
                None => self.savings.push(saving),
            }
        }
        self.savings.sort_by_key(|saving| std::cmp::Reverse(saving.hits));
    }
}
