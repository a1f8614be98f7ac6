//! The command line. This module is public only so that the binary can reach it; it is no part of the
//! library's interface.

mod arguments;
mod bench;
mod build;
mod console;
mod guard;
mod repl;
mod run;
mod show;
mod trace;

pub use guard::Allocator;

use crate::error::{ErrorKind, Failure};
use crate::program::Loaded;
use crate::session::Session;
use crate::source::{Source, read_all, read_file};
use crate::{Options, Program, built};
use anyhow::Result;
use arguments::{Arguments, Command, Common, Input};
use clap::{CommandFactory, Parser};
use console::Console;
use guard::Enforcement;

/// Runs the command that the process was given, and exits.
pub fn main() -> ! {
    let Arguments { command, common } = Arguments::parse();
    let options = options(&common);
    let mut console = Console::new(common.ascii);
    // These two go on after one of their runs is stopped.
    let goes_on = matches!(command, Command::Bench { .. } | Command::Repl { .. });
    guard::start(&options, if goes_on { Enforcement::Alarm } else { Enforcement::Exit });
    let outcome = dispatch(command, options, &mut console).and(console.flush().map_err(Into::into));
    guard::exit(|| outcome.map_or_else(|error| report(&error, &mut console), |()| 0))
}

fn options(common: &Common) -> Options {
    Options {
        optimise: !common.no_optimise,
        memory: common.memory.unwrap_or_else(guard::default_memory),
        timeout: common.timeout,
        stress: common.stress_collector,
        ..Options::default()
    }
}

fn dispatch(command: Command, options: Options, console: &mut Console) -> Result<()> {
    match command {
        Command::Run { input, engine, format, stats } => {
            let options = options.engine(engine);
            let program = compile(&input, &options, console)?;
            let answer = program.run(&options)?;
            run::print(&answer, format, console)?;
            if stats {
                run::print_statistics(&program, &answer, console);
            }
            // The process is about to end, and freeing a large result takes time.
            std::mem::forget((program, answer));
            Ok(())
        }
        Command::Build { input, output } => build::build(&input, output, &options, console),
        Command::Check { input } => {
            let Loaded { mut session, module, .. } =
                load(&input, Session::default(), &options, console)?;
            let definitions = run::definitions(&session, &module);
            run::print_types(&mut session, definitions, console)
        }
        Command::Bench { programs, source, format } => {
            let files = programs.into_iter().map(|path| Input { path: Some(path), source: None });
            let inputs = files
                .chain(source.into_iter().map(|text| Input { path: None, source: Some(text) }));
            bench::bench(inputs, format, options, console)
        }
        Command::Show { stage, latex: true, .. } if stage != arguments::Stage::Derivation => {
            Err(Usage("--latex goes with `show derivation` and `trace` only").into())
        }
        Command::Show { stage, input, latex } => {
            show::show(compile(&input, &options, console)?, stage, latex, &options, console)
        }
        Command::Trace { input, steps, untyped, latex } => {
            let mut session = Session::default();
            session.untyped = untyped;
            let steps = steps.or(untyped.then_some(trace::UNTYPED_STEPS));
            trace::trace(
                &load(&input, session, &options, console)?,
                steps,
                latex,
                &options,
                console,
            )
        }
        Command::Repl { engine } => repl::repl(options.engine(engine), console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "addc", &mut script);
            Ok(console.print(&String::from_utf8_lossy(&script))?)
        }
    }
}

fn compile(input: &Input, options: &Options, console: &mut Console) -> Result<Program> {
    Ok(load(input, Session::default(), options, console)?.into_program(options)?)
}

/// Reads and checks a program, and prints its warnings.
fn load(
    input: &Input,
    session: Session,
    options: &Options,
    console: &mut Console,
) -> Result<Loaded> {
    let (budget, name) = (options.budget(), input.name());
    let mut loaded = match input.file() {
        None if let Some(text) = &input.source => {
            Loaded::from_source(Source::new(name, text), session, &budget)?
        }
        file => {
            let bytes = file.map_or_else(
                || guard::while_waiting(|| read_all(&name, std::io::stdin())),
                read_file,
            )?;
            if built::is_built(&bytes) || name.ends_with(".addb") {
                Loaded::from_built(&name, &bytes, session, &budget)?
            } else {
                let source = file.map_or_else(
                    || Source::decode(&name, &bytes),
                    |path| Source::of_file(path, &bytes),
                )?;
                Loaded::from_source(source, session, &budget)?
            }
        }
    };
    console.warn(&mut loaded.session);
    Ok(loaded)
}

impl Input {
    fn file(&self) -> Option<&std::path::Path> {
        self.path.as_deref().filter(|path| path.as_os_str() != "-")
    }

    fn name(&self) -> String {
        let unnamed = if self.source.is_some() { "<-e>" } else { "<stdin>" };
        self.file().map_or(unnamed.into(), |path| path.display().to_string())
    }
}

/// Wrong usage that the grammar of the arguments cannot see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(&'static str);

/// Prints an error, and returns the exit code for it.
fn report(error: &anyhow::Error, console: &mut Console) -> i32 {
    let failure = error
        .downcast_ref::<Failure>()
        .or(error.downcast_ref::<crate::Error>().map(|public| &public.0));
    let io = error.downcast_ref::<std::io::Error>();
    match (failure, io) {
        (_, Some(io)) if io.kind() == std::io::ErrorKind::BrokenPipe => return 0,
        (_, Some(io)) => {
            console.error(&format!("cannot write the output: {}", crate::source::describe(io)))
        }
        (Some(Failure::Source(diagnostic)), _) => console.diagnostic(diagnostic),
        (Some(Failure::Stopped(stop)), _) => console.error(guard::message(*stop)),
        _ => console.error(&error.to_string()),
    }
    match failure.map(Failure::kind) {
        Some(ErrorKind::Unavailable) => 2,
        Some(ErrorKind::Limit) => 3,
        Some(ErrorKind::Bug) => 70,
        _ if error.is::<Usage>() => 2,
        _ if error.is::<trace::OutOfSteps>() => 3,
        _ => 1,
    }
}
