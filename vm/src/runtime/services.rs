//! The one door through which both engines ask the runtime for anything large.

use super::{Roots, Runtime, Value};
use crate::bytecode::Service;
use addc_support::Stop;

impl Runtime<'_> {
    /// # Safety
    /// The operands must be what the service takes. It may collect, so `roots` must visit every value
    /// that is used afterwards.
    pub unsafe fn serve(
        &mut self,
        service: Service,
        left: Value,
        right: Value,
        roots: Roots,
    ) -> Result<Value, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe {
            match service {
                Service::Close => return self.close(left, roots),
                Service::Fair => return self.fair(left, roots),
                Service::Deck => return self.deck(left, roots),
                Service::Pair => return self.pair(left, right, roots),
                Service::Rows => return self.rows(left, roots),
                Service::Convolve => return self.convolve(left, right, roots),
                Service::Reciprocal => return self.reciprocal(left, roots),
                // The relay has kept nothing, so its bag is empty.
                Service::LookUp if self.catches_thunk(left, right)? => {
                    return self.close(right, roots);
                }
                Service::Postpone => return self.catches_loop(left, right).map(Value::bool),
                Service::LookUp => return self.look_up(left, right),
                Service::KeepBag => return self.keep_bag(left, roots),
                Service::Ask => return self.ask_job(roots),
                Service::Finish => return self.finish_job(roots),
                Service::KeepValue => self.end_run(left, true),
                Service::Begin(job) => self.jobs.begin(job, left),
                Service::Answer => {
                    let outcomes = self.take_outcomes(left);
                    self.jobs.answer(outcomes, &mut self.comparer);
                    self.check_memory(0)?;
                }
            }
        }
        Ok(left)
    }
}
