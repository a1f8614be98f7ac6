//! What is accepted, but is probably not what was meant.

use crate::infer::GradedDoubt;
use crate::syntax::{Span, Suspicion};

#[derive(Clone, Debug, thiserror::Error)]
#[error("{doubt}")]
pub struct Warning {
    pub span: Span,
    pub doubt: Doubt,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Doubt {
    #[error("this is one function, whose body is a sum")]
    SumUnderLambda,
    #[error("this `+` is a choice between outcomes, not an addition")]
    PlusAsArithmetic { advice: String, has_numeral: bool },
    #[error("this makes copies of an outcome, it does not multiply")]
    TimesAsArithmetic { advice: String, has_numeral: bool },
    #[error("this passes a negative number, it does not subtract")]
    MinusAsArithmetic { is_spaced: bool },
    #[error("this is two arguments, a number and one die")]
    DiceAsArguments,
    #[error("this `0` is the empty sum, until the file imports `prim`")]
    ZeroWithoutPrim,
    #[error("this is never used, since a later declaration takes its name")]
    ShadowedUnused,
    #[error("this is one free name")]
    OneFreeName { advice: String },
    #[error("{suspicion}")]
    Notation { suspicion: Suspicion, advice: String },
    #[error("{0}")]
    Graded(GradedDoubt),
}

impl Doubt {
    /// Is it so often meant that it is worth mentioning only beside an error?
    pub fn is_quiet(&self) -> bool {
        matches!(self, Doubt::MinusAsArithmetic { is_spaced: true })
    }

    /// Could it be the cause of a type error further on?
    pub fn changes_types(&self) -> bool {
        match self {
            Doubt::Notation { suspicion, .. } => suspicion.changes_types(),
            other => !matches!(other, Doubt::ShadowedUnused | Doubt::Graded(_)),
        }
    }

    /// Is it arithmetic with a numeral, and so worth mentioning even if the types are unknown?
    pub fn has_numeral(&self) -> bool {
        match *self {
            Doubt::PlusAsArithmetic { has_numeral, .. }
            | Doubt::TimesAsArithmetic { has_numeral, .. } => has_numeral,
            _ => false,
        }
    }

    pub fn help(&self) -> &str {
        match self {
            Doubt::SumUnderLambda => {
                "write `(\\x. t) + (\\y. u)` for two functions, as the paper means it, \
                 or `\\x. (t + \\y. u)` for one"
            }
            Doubt::PlusAsArithmetic { advice, .. }
            | Doubt::TimesAsArithmetic { advice, .. }
            | Doubt::Notation { advice, .. }
            | Doubt::OneFreeName { advice } => advice,
            Doubt::MinusAsArithmetic { .. } => {
                "write `sub n 1` to subtract, or `f (-1)` to pass it; `import std` has an infix `-`"
            }
            Doubt::DiceAsArguments => {
                "add `import std` for dice such as `3d6`, or put a space after the number"
            }
            Doubt::ZeroWithoutPrim => {
                "add `import prim` for the integer, or write `fail` for the empty sum"
            }
            Doubt::Graded(doubt) => doubt.help(),
            Doubt::ShadowedUnused => "remove it, or rename one of the two",
        }
    }
}
