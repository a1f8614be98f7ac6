//! Jobs: computations in the runtime that need the outcomes of a closure on many values.
//!
//! Bytecode drives one. It asks for the next value, calls the closure, and hands over the outcomes,
//! until the job has no more to ask. So no engine is ever entered from the runtime.

mod inference;
mod until;

use super::bags::Weighed;
use super::equality::Comparer;
use super::writer::Writer;
use super::{Collector, Roots, Runtime, Value};
use crate::bytecode::Job;
use addc_support::{Budget, Stop};

pub trait Task {
    /// Works out what to ask next, and returns how many words of the heap that will take.
    fn prepare(&mut self, _: &Budget) -> Result<usize, Stop> {
        Ok(0)
    }

    /// The next value to call the closure on.
    fn ask(&mut self, writer: &mut Writer) -> Option<Value>;

    /// Takes the outcomes of that call.
    fn answer(&mut self, outcomes: Weighed, comparer: &mut Comparer);

    fn finish(self: Box<Self>, budget: &Budget) -> Result<Weighed, Stop>;

    fn visit_roots(&mut self, collector: &mut Collector);

    fn bytes(&self) -> usize;
}

/// The tasks that are under way, innermost last.
#[derive(Default)]
pub struct Jobs {
    tasks: Vec<Box<dyn Task>>,
    pub bytes: usize,
}

impl Jobs {
    pub fn begin(&mut self, job: Job, start: Value) {
        let task: Box<dyn Task> = match job {
            Job::Until => Box::new(until::Chain::starting_at(start)),
            Job::Network => Box::new(inference::Inference::starting_from(start)),
        };
        self.bytes += task.bytes();
        self.tasks.push(task);
    }

    fn innermost(&mut self) -> &mut dyn Task {
        &mut **self.tasks.last_mut().expect("a job has begun")
    }

    pub fn answer(&mut self, outcomes: Weighed, comparer: &mut Comparer) {
        let task = self.tasks.last_mut().expect("a job has begun");
        self.bytes -= task.bytes();
        task.answer(outcomes, comparer);
        self.bytes += task.bytes();
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        self.tasks.iter_mut().for_each(|task| task.visit_roots(collector));
    }
}

impl Runtime<'_> {
    /// The next value whose outcomes the innermost job wants, or `Nothing`.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub(super) unsafe fn ask_job(&mut self, roots: Roots) -> Result<Value, Stop> {
        let words = self.jobs.innermost().prepare(self.budget)?;
        // SAFETY: as the caller says. The job's values are roots, and it writes what it has asked for.
        let mut writer = unsafe { self.writer(words, roots)? };
        Ok(self.jobs.innermost().ask(&mut writer).unwrap_or(Value::NOTHING))
    }

    /// Ends the innermost job, and returns its bag.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub(super) unsafe fn finish_job(&mut self, roots: Roots) -> Result<Value, Stop> {
        let task = self.jobs.tasks.pop().expect("a job has begun");
        self.jobs.bytes -= task.bytes();
        let memory = self.budget.memory.saturating_sub(self.bytes_in_use());
        let bag = task.finish(&Budget { memory, ..self.budget.clone() })?;
        // SAFETY: as the caller says.
        unsafe { self.write_bag(bag, roots) }
    }
}
