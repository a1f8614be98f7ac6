//! `addc bench`.

use super::arguments::{BenchFormat, Input};
use super::console::Console;
use super::{compile, guard};
use crate::diagnostic::printable;
use crate::engines::{JIT_STAGE, RUN_STAGES};
use crate::error::Failure;
use crate::options::Timings;
use crate::{Answer, Engine, Error, Options, Program};
use addc_support::Stop;
use anyhow::Result;
use serde::Serialize;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// A short run is repeated, for this long or this many times, and the median counts.
const REPEAT_FOR: Duration = Duration::from_millis(300);
const MOST_RUNS: usize = 25;

#[derive(Serialize)]
struct Comparison {
    program: String,
    /// Absent if no engine finished.
    summary: Option<String>,
    engines: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    engine: String,
    status: Status,
    compile_seconds: f64,
    /// A lower bound, unless the status is `ok`.
    run_seconds: f64,
    /// Over direct reduction. It is a bound if one of the two did not finish, and absent if neither did.
    speedup: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Ok,
    Timeout,
    OutOfMemory,
    HandedToDirect,
}

pub fn bench(
    inputs: impl Iterator<Item = Input>,
    format: BenchFormat,
    options: Options,
    console: &mut Console,
) -> Result<()> {
    let options = Options { timeout: options.timeout.or(Some(DEFAULT_TIMEOUT)), ..options };
    let mut comparisons = Vec::new();
    for input in inputs {
        guard::next_run(&options);
        let comparison = compare(input.name(), &compile(&input, &options, console)?, &options)?;
        if let BenchFormat::Table = format {
            console.print(&format!(
                "{}{}",
                if comparisons.is_empty() { "" } else { "\n" },
                table(&comparison)
            ))?;
            console.flush()?;
        }
        comparisons.push(comparison);
    }
    if let BenchFormat::Json = format {
        console.print(&(serde_json::to_string_pretty(&comparisons)? + "\n"))?;
    }
    Ok(())
}

fn compare(name: String, program: &Program, options: &Options) -> Result<Comparison> {
    let (front, mut back) = (program.session.timings.total(), Timings::default());
    program.bytecode(&options.budget(), &mut back)?;
    let mut comparison = Comparison { program: name, summary: None, engines: Vec::new() };
    let mut agreed = None;
    for engine in
        [Engine::Direct, Engine::Vm].into_iter().chain(cfg!(feature = "jit").then_some(Engine::Jit))
    {
        let compile = if engine == Engine::Direct { front } else { front + back.total() };
        let (mut row, answer) = measure(program, &options.clone().engine(engine), compile)?;
        if let Some(answer) = answer {
            let mut hasher = DefaultHasher::new();
            answer.outcomes().for_each(|outcome| (outcome.term, outcome.count).hash(&mut hasher));
            if *agreed.get_or_insert(hasher.finish()) != hasher.finish() {
                return Err(Failure::Bug(format!(
                    "the engine `{engine}` disagrees with another on {}",
                    comparison.program
                ))
                .into());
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

fn measure(
    program: &Program,
    options: &Options,
    compile: Duration,
) -> Result<(Row, Option<Answer>)> {
    let (started, mut samples) = (Instant::now(), Vec::new());
    let row = |status, (run, native): (Duration, Duration)| Row {
        engine: options.engine.to_string(),
        status,
        compile_seconds: (compile + native).as_secs_f64(),
        run_seconds: run.as_secs_f64().max(1e-9),
        speedup: None,
    };
    loop {
        guard::next_run(options);
        let this_run = Instant::now();
        let answer = match program.run(options) {
            Err(Error(Failure::Stopped(stop))) => {
                let (status, bound) = match (stop, options.timeout) {
                    (Stop::Timeout, Some(timeout)) => (Status::Timeout, timeout),
                    _ => (Status::OutOfMemory, this_run.elapsed()),
                };
                return Ok((row(status, (bound, Duration::ZERO)), None));
            }
            finished => finished?,
        };
        let stages = &answer.provenance.timings.0;
        let time_of = |names: &[&str]| {
            stages.iter().filter(|(stage, _)| names.contains(stage)).map(|(_, time)| *time).sum()
        };
        samples.push((time_of(&RUN_STAGES), time_of(&[JIT_STAGE])));
        if samples.len() == MOST_RUNS || started.elapsed() >= REPEAT_FOR {
            samples.sort();
            let status =
                if answer.engine() == options.engine { Status::Ok } else { Status::HandedToDirect };
            return Ok((row(status, samples[samples.len() / 2]), Some(answer)));
        }
    }
}

fn table(comparison: &Comparison) -> String {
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
