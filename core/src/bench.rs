//! Timing the engines on one program and checking that they agree, which is what `addc bench` prints.

use crate::answer::Answer;
use crate::diagnostic::printable;
use crate::engines::{HAS_JIT, JIT_STAGE, RUN_STAGE};
use crate::error::{Error, Failure};
use crate::options::{Engine, Options};
use crate::pipeline::REVERSE_STAGE;
use crate::program::Program;
use addc_support::{Stop, clock};
use serde::Serialize;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

/// A short run is repeated, for this long or this many times, and the median counts.
const REPEAT_FOR: Duration = Duration::from_millis(300);
const MOST_RUNS: usize = 25;

#[derive(Serialize)]
pub struct Comparison {
    pub program: String,
    /// Absent if no engine finished.
    pub summary: Option<String>,
    /// The direct reducer is first.
    pub engines: Vec<Row>,
    /// Why the JIT has no row, although this build has it.
    #[serde(skip)]
    pub without_jit: Option<String>,
}

#[derive(Serialize)]
pub struct Row {
    pub engine: String,
    pub status: Status,
    pub compile_seconds: f64,
    /// A lower bound, unless the status is `ok`.
    pub run_seconds: f64,
    /// Over direct reduction. It is a bound if one of the two did not finish, and absent if neither did.
    pub speedup: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Ok,
    Timeout,
    OutOfMemory,
    HandedToDirect,
}

/// Runs the program on each engine. `before_run` is called before every run, and is not timed.
pub fn compare(
    name: String,
    program: &Program,
    options: &Options,
    before_run: &mut dyn FnMut(),
) -> Result<Comparison, Failure> {
    let front = program.session.timings.total();
    let back = program.stages(options, |pipeline| program.code(pipeline))?.1.total();
    let mut comparison =
        Comparison { program: name, summary: None, engines: Vec::new(), without_jit: None };
    let mut agreed = None;

    for engine in [Engine::Direct, Engine::Vm].into_iter().chain(HAS_JIT.then_some(Engine::Jit)) {
        let compile = if engine == Engine::Direct { front } else { front + back };
        let (mut row, answer) =
            match measure(program, &options.clone().engine(engine), compile, before_run) {
                Err(Failure::Unavailable(reason)) => {
                    comparison.without_jit = Some(reason);
                    continue;
                }
                measured => measured?,
            };

        if let Some(answer) = answer {
            let found = fingerprint(&answer);
            if *agreed.get_or_insert(found) != found {
                let program = comparison.program;
                return Err(Failure::Bug(format!(
                    "the engine `{engine}` disagrees with another on {program}"
                )));
            }
            comparison.summary = Some(answer.summary());
        }

        let direct = comparison.engines.first().unwrap_or(&row);
        let is_comparable = row.status != Status::HandedToDirect
            && [direct.status, row.status].contains(&Status::Ok);
        row.speedup = is_comparable.then(|| direct.run_seconds / row.run_seconds);
        comparison.engines.push(row);
    }
    Ok(comparison)
}

fn fingerprint(answer: &Answer) -> u64 {
    let mut hasher = DefaultHasher::new();
    for output in answer.outputs() {
        output.name().hash(&mut hasher);
        output.outcomes().for_each(|outcome| (outcome.term, outcome.count).hash(&mut hasher));
    }
    hasher.finish()
}

fn measure(
    program: &Program,
    options: &Options,
    compile: Duration,
    before_run: &mut dyn FnMut(),
) -> Result<(Row, Option<Answer>), Failure> {
    let started = clock::now();
    let mut samples = Vec::new();
    let row = |status, (run, native): (Duration, Duration)| Row {
        engine: options.engine.to_string(),
        status,
        compile_seconds: (compile + native).as_secs_f64(),
        run_seconds: run.as_secs_f64().max(1e-9),
        speedup: None,
    };
    loop {
        before_run();
        let this_run = clock::now();
        let answer = match program.run(options) {
            Err(Error(Failure::Stopped(stop))) => {
                let (status, bound) = match (stop, options.timeout) {
                    (Stop::Timeout, Some(timeout)) => (Status::Timeout, timeout),
                    _ => (Status::OutOfMemory, clock::since(this_run)),
                };
                return Ok((row(status, (bound, Duration::ZERO)), None));
            }
            finished => finished.map_err(|Error(failure)| failure)?,
        };
        let times = &answer.provenance.timings;
        samples.push((times.of(RUN_STAGE) + times.of(REVERSE_STAGE), times.of(JIT_STAGE)));
        if samples.len() == MOST_RUNS || clock::since(started) >= REPEAT_FOR {
            samples.sort();
            let status =
                if answer.engine() == options.engine { Status::Ok } else { Status::HandedToDirect };
            return Ok((row(status, samples[samples.len() / 2]), Some(answer)));
        }
    }
}

pub fn table(comparison: &Comparison) -> String {
    let summary = comparison.summary.as_deref().unwrap_or("no engine finished");
    let mut text = format!("{}: {summary}\n", printable(&comparison.program));
    text += &format!("{:8}{:>12}  {:>12}  {:>12}\n", "engine", "compile", "run", "speed-up");
    let direct_finished = comparison.engines[0].status == Status::Ok;
    for row in &comparison.engines {
        let is_bound = matches!(row.status, Status::Timeout | Status::OutOfMemory);
        let run = format!("{}{}", if is_bound { "> " } else { "" }, duration(row.run_seconds));
        let relation = if is_bound {
            "< "
        } else if direct_finished {
            ""
        } else {
            "> "
        };
        let speedup = row.speedup.map_or("-".into(), |factor| {
            format!("{relation}{factor:.*}x", if factor < 1.0 { 2 } else { 1 })
        });
        let remark = match row.status {
            Status::Ok => "",
            Status::Timeout => "  reached --timeout",
            Status::OutOfMemory => "  reached --memory",
            Status::HandedToDirect => "  handed to direct",
        };
        text += &format!(
            "{:8}{:>12}  {run:>12}  {speedup:>12}{remark}\n",
            row.engine,
            duration(row.compile_seconds)
        );
    }
    text
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.3} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}
