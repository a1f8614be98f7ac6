//! Choosing an engine, and running it.

use crate::answer::{Answer, Provenance};
use crate::error::Failure;
use crate::options::{Engine, Options, Timings};
use crate::program::Program;
use addc_frontend::{direct, plain};
use addc_vm::{Execution, Interpreter, Report, execute};
use std::time::Instant;

pub(crate) const JIT_STAGE: &str = "compile to machine code";
pub(crate) const RUN_STAGES: [&str; 2] = ["run", "reverse translation"];

pub(crate) fn run(program: &Program, options: &Options) -> Result<Answer, Failure> {
    if options.engine == Engine::Jit && !cfg!(feature = "jit") {
        return Err(no_jit());
    }
    let (budget, mut timings) = (&options.budget(), Timings::default());
    let (typed, main) = (program.typed(), program.main);
    let obstacle =
        (options.engine != Engine::Direct).then(|| plain::obstacle(typed, main)).flatten();
    if options.engine == Engine::Direct || obstacle.is_some() {
        let outcomes = timings.measure(RUN_STAGES[0], || direct::normalise(typed, main, budget))?;
        return Ok(Answer::new(
            program,
            outcomes,
            Provenance { engine: Engine::Direct, obstacle, timings, heap: None },
        ));
    }

    let execution = Execution {
        program: program.bytecode(budget, &mut timings)?,
        budget,
        stress: options.stress,
    };
    let started = Instant::now();
    let (engine, report) = match options.engine {
        Engine::Vm => (Engine::Vm, execute::<Interpreter>(execution)?),
        Engine::Jit => (Engine::Jit, native(execution)?),
        _ => automatic(execution)?,
    };
    timings.add(if engine == Engine::Jit { JIT_STAGE } else { "link" }, report.load_time);
    timings.add(RUN_STAGES[0], started.elapsed().saturating_sub(report.load_time));
    let outcomes = timings.measure(RUN_STAGES[1], || report.normal_form.reverse(budget))?;
    Ok(Answer::new(
        program,
        outcomes,
        Provenance { engine, obstacle, timings, heap: Some(report.heap) },
    ))
}

/// Gives the VM about as long as the JIT would take to compile, and then starts again on the JIT.
/// Nothing has an effect, so the first attempt leaves no trace.
fn automatic(execution: Execution) -> Result<(Engine, Report), Failure> {
    use std::time::Duration;
    if cfg!(feature = "jit") {
        let allowance = Duration::from_millis(5)
            + Duration::from_micros(20) * execution.program.instruction_count() as u32;
        let deadline =
            execution.budget.deadline.into_iter().chain([Instant::now() + allowance]).min();
        let budget = &addc_support::Budget { deadline, ..execution.budget.clone() };
        match execute::<Interpreter>(Execution { budget, ..execution }) {
            Err(addc_support::Stop::Timeout) => execution.budget.check()?,
            finished => return Ok((Engine::Vm, finished?)),
        }
        match native(execution) {
            Err(Failure::Unavailable(_)) => {}
            finished => return Ok((Engine::Jit, finished?)),
        }
    }
    Ok((Engine::Vm, execute::<Interpreter>(execution)?))
}

#[cfg(feature = "jit")]
fn native(execution: Execution) -> Result<Report, Failure> {
    Ok(execute::<addc_jit::Jit>(execution)?)
}

#[cfg(not(feature = "jit"))]
fn native(_: Execution) -> Result<Report, Failure> {
    Err(no_jit())
}

#[cfg(feature = "jit")]
impl From<addc_jit::Error> for Failure {
    fn from(error: addc_jit::Error) -> Failure {
        match error {
            addc_jit::Error::Stopped(stop) => stop.into(),
            addc_jit::Error::Unsupported(_) => Failure::Unavailable(error.to_string()),
            addc_jit::Error::Refused(_) => Failure::bug(error),
        }
    }
}

pub(crate) fn no_jit() -> Failure {
    Failure::Unavailable("this addc was built without the `jit` feature".into())
}
