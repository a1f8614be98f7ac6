//! Reporting an error, and choosing the exit code for it.

use super::console::Console;
use super::guard;
use addc_core::error::{Error, ErrorKind, Failure};
use addc_core::files::describe;

#[derive(Debug, thiserror::Error)]
#[error("no normal form after {0} step{s}; raise the limit with --steps", s = if *.0 == 1 { "" } else { "s" })]
pub struct OutOfSteps(pub u64);

/// Wrong usage that the grammar of the arguments cannot see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub &'static str);

/// All has been said, and only this exit code is left.
#[derive(Debug, thiserror::Error)]
#[error("exit code {0}")]
pub struct Reported(pub i32);

/// Prints an error, and returns the exit code for it.
pub fn report(error: &anyhow::Error, console: &mut Console) -> i32 {
    if let Some(Reported(code)) = error.downcast_ref() {
        return *code;
    }
    let failure = failure_in(error);
    let io = error.downcast_ref::<std::io::Error>();
    match (failure, io) {
        (_, Some(io)) if io.kind() == std::io::ErrorKind::BrokenPipe => return 0,
        (_, Some(io)) => console.error(&format!("cannot write the output: {}", describe(io))),
        (Some(Failure::Source(diagnostic)), _) => console.diagnostic(diagnostic),
        (Some(Failure::Stopped(stop)), _) => console.error(guard::message(*stop)),
        _ => console.error(&error.to_string()),
    }
    match failure.map(Failure::kind) {
        Some(ErrorKind::Unavailable) => 2,
        Some(ErrorKind::Limit) => 3,
        Some(ErrorKind::Bug) => 70,
        _ if error.is::<Usage>() => 2,
        _ if error.is::<OutOfSteps>() => 3,
        _ => 1,
    }
}

/// The compiler's own failure, if that is what the error is.
pub fn failure_in(error: &anyhow::Error) -> Option<&Failure> {
    error.downcast_ref::<Failure>().or(error.downcast_ref::<Error>().map(Error::failure))
}
