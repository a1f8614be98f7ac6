//! What `addc test` prints, and its exit code.

use super::arguments::Input;
use super::console::Console;
use super::failure::{Reported, report};
use super::guard;
use super::input::Reader;
use addc_core::asserts::{Assertion, Tester, Verdict, summary};
use addc_core::error::Failure;
use addc_core::session::Session;
use anyhow::Result;

const LIMIT_EXIT: i32 = 3;
const FAILED_EXIT: i32 = 4;

/// Goes on after a file that is refused. The exit code is the greatest that any file would have alone.
pub fn test(
    inputs: impl Iterator<Item = Input>,
    reader: &Reader,
    console: &mut Console,
) -> Result<()> {
    let mut verdicts = Vec::new();
    let mut code = 0;
    for input in inputs {
        match test_file(&input, reader, &mut verdicts, console) {
            Err(error) if error.is::<std::io::Error>() => return Err(error),
            Err(error) => code = code.max(report(&error, console)),
            Ok(()) => {}
        }
    }

    if !verdicts.is_empty() {
        say(&summary(&verdicts), console)?;
    }
    let codes = verdicts.iter().map(|verdict| match verdict {
        Verdict::Fails => FAILED_EXIT,
        Verdict::Stopped => LIMIT_EXIT,
        _ => 0,
    });
    match codes.fold(code, i32::max) {
        0 => Ok(()),
        code => Err(Reported(code).into()),
    }
}

fn test_file(
    input: &Input,
    reader: &Reader,
    verdicts: &mut Vec<Verdict>,
    console: &mut Console,
) -> Result<()> {
    let next_run = || guard::next_run(&reader.options);
    next_run();
    let loaded = reader.load(input, Session::default(), console)?;
    if loaded.asserts.is_empty() {
        console.warning(&format!("{} has no `assert`", input.name()));
    }

    for assertion in Tester::new(&loaded, &reader.options, &next_run)? {
        let assertion = assertion?;
        print(&assertion, console)?;
        verdicts.push(assertion.verdict());
    }
    Ok(())
}

fn print(assertion: &Assertion, console: &mut Console) -> Result<()> {
    say(&assertion.to_string(), console)?;
    if let Some(warning) = assertion.warning() {
        console.diagnostic(warning);
    }
    match assertion.error().map(|error| error.failure()) {
        Some(Failure::Stopped(stop)) => console.error(guard::message(*stop)),
        Some(other) => console.error(&other.to_string()),
        None => {}
    }
    Ok(())
}

/// Prints a line at once. The tests go on if its reader has gone, since the exit code is their result.
fn say(line: &str, console: &mut Console) -> std::io::Result<()> {
    match console.print(&format!("{line}\n")).and_then(|()| console.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}
