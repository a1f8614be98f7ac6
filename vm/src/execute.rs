//! Running a program on an engine, on a thread of its own, while the calling thread watches the clock.

use crate::bytecode::Verified;
use crate::read_back::read_back;
use crate::runtime::{Context, HeapStatistics, Runaway, Runtime, Saving, Value};
use addc_support::{Budget, Stop, clock};
use addc_translate::normal::NormalForm;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

/// How often the calling thread looks at the budget.
pub(crate) const WATCH: Duration = Duration::from_millis(2);
pub(crate) const LEAST_STACK: usize = 4 << 20;

/// Why a run ended without an answer.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error(transparent)]
    Runaway(#[from] Runaway),
}

impl Halt {
    pub(crate) fn of(runtime: &mut Runtime, stop: Stop) -> Halt {
        runtime.runaway.take().map_or(Halt::Stopped(stop), Halt::Runaway)
    }
}

/// Something that runs bytecode.
pub trait Engine: Sized {
    type Error: From<Halt> + Send;

    /// The native stack that it can use, under a memory limit.
    fn stack_wanted(memory: usize) -> usize;

    /// Prepares the program, and fills in the entries of the runtime's headers. `stack` is the size of
    /// the current thread's stack.
    fn load(runtime: &mut Runtime, stack: usize) -> Result<Self, Self::Error>;

    /// # Safety
    /// `closure` must take `argument`, and the outlet must be set. It may collect, so no value from
    /// before may be used afterwards unless the runtime holds it.
    unsafe fn call(
        &mut self,
        runtime: &mut Runtime,
        closure: Value,
        argument: Value,
    ) -> Result<Value, Stop>;
}

#[derive(Clone, Copy)]
pub struct Execution<'e> {
    pub program: &'e Verified,
    pub budget: &'e Budget,
    /// Collect at every allocation, and poison what is left behind.
    pub stress: bool,
}

pub struct Report {
    pub normal_form: NormalForm,
    /// The time that [`Engine::load`] took.
    pub load_time: Duration,
    pub heap: HeapStatistics,
    pub savings: Vec<Saving>,
}

pub fn execute<E: Engine>(execution: Execution) -> Result<Report, E::Error> {
    let context = &Context::default();
    // A browser has no thread to give. Its page stops a run by ending the whole worker.
    if cfg!(target_family = "wasm") {
        return run::<E>(context, execution, 0);
    }
    let (sender, receiver) = channel();
    std::thread::scope(|scope| {
        let work = move |stack| drop(sender.send(run::<E>(context, execution, stack)));
        let stack = E::stack_wanted(execution.budget.memory);
        let runner = spawn_runner(scope, stack, work).map_err(Halt::Stopped)?;
        loop {
            match receiver.recv_timeout(WATCH) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) if execution.budget.check().is_ok() => {}
                Err(RecvTimeoutError::Timeout) => context.stack_limit.set(Context::ATTENTION),
                Err(RecvTimeoutError::Disconnected) => {
                    std::panic::resume_unwind(
                        runner.join().expect_err("it ended without an answer"),
                    );
                }
            }
        }
    })
}

/// Starts a thread with this much stack or less, and tells `work` how much it has.
pub(crate) fn spawn_runner<'s>(
    scope: &'s Scope<'s, '_>,
    wanted: usize,
    work: impl FnOnce(usize) + Clone + Send + 's,
) -> Result<ScopedJoinHandle<'s, ()>, Stop> {
    // A limit on address space can refuse a large stack, even though little of it is touched.
    let halves = std::iter::successors(Some(wanted.max(LEAST_STACK)), |stack| Some(stack / 2));
    let spawn = |stack| {
        let work = work.clone();
        std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, move || work(stack)).ok()
    };
    halves.take_while(|&stack| stack >= LEAST_STACK).find_map(spawn).ok_or(Stop::Memory)
}

fn run<E: Engine>(
    context: &Context,
    execution: Execution,
    stack: usize,
) -> Result<Report, E::Error> {
    let started = clock::now();
    let mut runtime = Runtime::new(context, execution.program, execution.budget, execution.stress);
    let mut engine = E::load(&mut runtime, stack)?;
    let load_time = clock::since(started);
    let normal_form =
        read_back(&mut runtime, &mut engine).map_err(|stop| Halt::of(&mut runtime, stop))?;
    Ok(Report { normal_form, load_time, heap: runtime.statistics(), savings: runtime.savings() })
}
