//! Why there is no answer.

use crate::diagnostic::Diagnostic;
use addc_frontend::direct;
use addc_support::Stop;
use addc_vm::Halt;
use addc_vm::runtime::Runaway;
use std::fmt::Display;

/// Why a program was not compiled or did not finish. It displays as `addc` would print it, with an
/// excerpt if it is about source.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(#[from] pub(crate) Failure);

/// What kind of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is refused: syntax, types, a missing or damaged file, or a size limit.
    Refused,
    /// The options ask for something that this build or this machine lacks, or for a format that makes
    /// no sense for the result.
    Unavailable,
    /// The memory limit or the time limit was reached.
    Limit,
    /// A bug in addc, such as a failed check between stages.
    Bug,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind()
    }

    /// The error as data, for addc's own clients.
    #[doc(hidden)]
    pub fn failure(&self) -> &Failure {
        &self.0
    }
}

/// What is behind an [`Error`].
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{}", .0.render(false))]
    Source(Box<Diagnostic>),
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Unavailable(String),
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error(transparent)]
    Runaway(Runaway),
    #[error("this is a bug in addc: {0}")]
    Bug(String),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Failure {
        match halt {
            Halt::Stopped(stop) => Failure::Stopped(stop),
            Halt::Runaway(runaway) => Failure::Runaway(runaway),
        }
    }
}

impl From<direct::Halt> for Failure {
    fn from(halt: direct::Halt) -> Failure {
        match halt {
            direct::Halt::Stopped(stop) => Failure::Stopped(stop),
            direct::Halt::TooDeep(function) => Failure::Runaway(Runaway::Deep(function)),
        }
    }
}

impl Failure {
    pub fn refused(reason: impl Display) -> Failure {
        Failure::Refused(reason.to_string())
    }

    pub fn bug(reason: impl Display) -> Failure {
        Failure::Bug(reason.to_string())
    }

    pub fn kind(&self) -> ErrorKind {
        match self {
            Failure::Source(_) | Failure::Refused(_) => ErrorKind::Refused,
            Failure::Unavailable(_) => ErrorKind::Unavailable,
            Failure::Stopped(_) | Failure::Runaway(_) => ErrorKind::Limit,
            Failure::Bug(_) => ErrorKind::Bug,
        }
    }
}
