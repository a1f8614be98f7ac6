//! The command line: a client of `addc-core` that reads arguments and prints.

mod arguments;
mod bench;
mod build;
mod console;
mod failure;
mod fmt;
mod guard;
mod input;
mod lsp;
mod repl;
mod replace;
mod run;
mod shards;
mod test;
mod trace;

pub use guard::Allocator;

use addc_core::options::Options;
use addc_core::program::Loaded;
use addc_core::session::Session;
use addc_core::show::show;
use addc_core::trace::{Calculus, Settings};
use anyhow::Result;
use arguments::{Arguments, Command, Common, Input};
use clap::CommandFactory;
use console::Console;
use failure::{Usage, report};
use guard::Enforcement;
use input::Reader;

/// Runs the command that the process was given, and exits.
pub fn main() -> ! {
    let Arguments { command, common } = Arguments::of_process();
    // Engines are compared on one thread.
    let usual_threads = if matches!(command, Command::Bench { .. }) { 1 } else { 0 };
    let options = options(&common).threads(common.threads().map_or(usual_threads, usize::from));
    let mut console = Console::new(common.ascii);
    // These go on after one of their runs is stopped.
    let goes_on =
        matches!(command, Command::Bench { .. } | Command::Repl { .. } | Command::Test { .. });
    // The language server limits each check itself, and must cost nothing while it waits.
    if !matches!(command, Command::Lsp { .. }) {
        guard::start(&options, if goes_on { Enforcement::Alarm } else { Enforcement::Exit });
    }
    let reader = Reader { options, from_source: common.from_source };
    let outcome = dispatch(command, reader, &mut console).and(console.flush().map_err(Into::into));
    guard::exit(|| outcome.map_or_else(|error| report(&error, &mut console), |()| 0))
}

fn options(common: &Common) -> Options {
    let options = Options::default()
        .optimise(!common.no_optimise)
        .memory(common.memory.unwrap_or_else(guard::default_memory))
        .force_branches(common.force_branches.map_or(0, usize::from))
        .stress_collector(common.stress_collector);
    match common.timeout {
        Some(timeout) => options.timeout(timeout),
        None => options,
    }
}

fn dispatch(command: Command, reader: Reader, console: &mut Console) -> Result<()> {
    match command {
        Command::Run { input, running, shard: Some(shard) } => {
            shards::run(reader.compile(&input, console)?, shard, running, reader.options, console)
        }
        Command::Merge { parts, format, view } => {
            shards::merge(&parts, (format, view), &reader.options, console)
        }
        Command::Run { input, running, shard: None } => {
            run::run(reader.compile(&input, console)?, running, reader.options, console)
        }
        Command::Odds { terms, running } => run::odds(&terms, running, reader.options, console),
        Command::Test { programs, source, engine } => {
            let reader = Reader { options: reader.options.engine(engine), ..reader };
            test::test(Input::each(programs, source), &reader, console)
        }
        Command::Build { input, output } => build::build(&input, output, &reader, console),
        Command::Check { input } => {
            let Loaded { mut session, module, .. } =
                reader.load(&input, Session::default(), console)?;
            let definitions = session.definitions(&module);
            run::print_types(&mut session, &definitions, console)
        }
        Command::Bench { programs, source, format } => {
            bench::bench(Input::each(programs, source), format, reader, console)
        }
        Command::Show { stage, latex: true, .. } if !stage.has_latex() => {
            Err(Usage("--latex goes with `show derivation`, `show fp` and `trace` only").into())
        }
        Command::Show { stage, input, latex } => {
            let mut program = reader.compile(&input, console)?;
            let text = show(&mut program, stage, console.notation(latex), &reader.options)?;
            Ok(console.print(&text)?)
        }
        Command::Trace { input, steps, untyped, fp, types, latex } => {
            let session = if untyped { Session::untyped() } else { Session::default() };
            let loaded = reader.load(&input, session, console)?;
            let settings = Settings {
                calculus: if fp { Calculus::Fp } else { Calculus::Additive },
                types,
                most_steps: steps.or(untyped.then_some(trace::UNTYPED_STEPS)),
                notation: console.notation(latex),
                marks: None,
            };
            trace::trace(loaded, settings, &reader.options, console)
        }
        Command::Fmt { files, check } => fmt::fmt(&files, check, console),
        Command::Lsp { stdio: _ } => lsp::serve(reader.options),
        Command::Repl { engine, std } => repl::repl(reader.options.engine(engine), std, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "addc", &mut script);
            Ok(console.print(&String::from_utf8_lossy(&script))?)
        }
    }
}
