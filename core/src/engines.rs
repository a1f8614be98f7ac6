//! Running bytecode: on the VM, on the JIT, or on whichever suits.

use crate::error::Failure;
use crate::options::Engine;
use crate::timings::Timings;
use addc_support::{Budget, Stop, clock};
use addc_vm::bytecode::Verified;
use addc_vm::split::{Division, Split};
use addc_vm::{Execution, Halt, Interpreter, Report};
use std::num::NonZeroUsize;
use std::time::Duration;

pub const HAS_JIT: bool = cfg!(feature = "jit");

pub const JIT_STAGE: &str = "compile to machine code";
pub const RUN_STAGE: &str = "run";

/// A run of bytecode that reached its end.
pub struct Finished {
    /// The VM or the JIT.
    pub engine: Engine,
    pub report: Report,
    pub division: Division,
    /// Why [`Engine::Auto`] went on with the VM after it had tried the JIT.
    pub without_jit: Option<String>,
}

pub fn run(
    engine: Engine,
    execution: Execution,
    split: &Split,
    times: &mut Timings,
) -> Result<Finished, Failure> {
    let started = clock::now();
    let finished = match engine {
        Engine::Vm => interpret(execution, split)?,
        Engine::Jit => jit::run(execution, split)?,
        _ if HAS_JIT => automatic(execution, split)?,
        _ => interpret(execution, split)?,
    };

    let load_time = finished.report.load_time;
    times.add(if finished.engine == Engine::Jit { JIT_STAGE } else { "link" }, load_time);
    times.add(RUN_STAGE, clock::since(started).saturating_sub(load_time));
    Ok(finished)
}

/// What the JIT gives to Cranelift.
pub fn clif(program: &Verified) -> Result<String, Failure> {
    jit::clif(program)
}

pub fn no_jit() -> Failure {
    Failure::Unavailable("this addc was built without the `jit` feature".into())
}

fn interpret(execution: Execution, split: &Split) -> Result<Finished, Halt> {
    let (report, division) = split.execute::<Interpreter>(execution)?;
    Ok(Finished { engine: Engine::Vm, report, division, without_jit: None })
}

/// Gives the VM about as long as the JIT would take to compile, and then starts again on the JIT.
/// Nothing has an effect, so the first attempt leaves no trace. It runs all of the program on one
/// thread, so that neither threads nor shards change which engine answers.
fn automatic(execution: Execution, split: &Split) -> Result<Finished, Failure> {
    let allowance = Duration::from_millis(5)
        + Duration::from_micros(20) * execution.program.instruction_count() as u32;
    let deadline = execution.budget.deadline.into_iter().chain([clock::now() + allowance]).min();
    let budget = &Budget { deadline, ..execution.budget.clone() };
    let alone = Split { threads: Some(NonZeroUsize::MIN), ..Split::default() };
    match interpret(Execution { budget, ..execution }, &alone) {
        Err(Halt::Stopped(Stop::Timeout)) => execution.budget.check()?,
        Ok(_) if split.divides_first() => return Ok(interpret(execution, split)?),
        finished => return Ok(finished?),
    }

    match jit::run(execution, split) {
        finished @ (Ok(_) | Err(Failure::Stopped(_) | Failure::Runaway(_))) => finished,
        Err(reason) => {
            Ok(Finished { without_jit: Some(reason.to_string()), ..interpret(execution, split)? })
        }
    }
}

#[cfg(feature = "jit")]
mod jit {
    use super::{Engine, Execution, Failure, Finished, Split, Verified};
    use addc_jit::{Error, Jit, SmallJit};
    use addc_vm::Halt;
    use addc_vm::runtime::Runaway;

    pub fn run(execution: Execution, split: &Split) -> Result<Finished, Failure> {
        let attempt =
            SmallJit::suits(execution.program).then(|| split.execute::<SmallJit>(execution));
        let outcome = match attempt {
            None | Some(Err(Error::Stopped(Halt::Runaway(Runaway::Integer)))) => {
                split.execute::<Jit>(execution)
            }
            Some(outcome) => outcome,
        };
        let (report, division) = outcome.map_err(failure)?;
        Ok(Finished { engine: Engine::Jit, report, division, without_jit: None })
    }

    pub fn clif(program: &Verified) -> Result<String, Failure> {
        addc_jit::clif(program).map_err(failure)
    }

    fn failure(error: Error) -> Failure {
        match error {
            Error::Stopped(stop) => stop.into(),
            Error::Refused(_) => Failure::bug(error),
            _ => Failure::Unavailable(error.to_string()),
        }
    }
}

#[cfg(not(feature = "jit"))]
mod jit {
    use super::{Execution, Failure, Finished, Split, Verified, no_jit};

    pub fn run(_: Execution, _: &Split) -> Result<Finished, Failure> {
        Err(no_jit())
    }

    pub fn clif(_: &Verified) -> Result<String, Failure> {
        Err(no_jit())
    }
}
