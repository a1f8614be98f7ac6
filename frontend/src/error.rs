//! Why a program is refused, and what deserves a warning. These are data; `addc` renders them.

mod help;
mod warning;

pub use help::{Help, Padding};
pub use warning::{Doubt, Warning};

use crate::infer::TypeMistake;
use crate::syntax::{Mistake, Span};
use addc_support::{Name, Stop};

pub type Result<T> = std::result::Result<T, Box<Error>>;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{problem}")]
pub struct Error {
    pub span: Span,
    pub problem: Problem,
    pub help: Option<Help>,
}

impl Error {
    pub fn with(mut self: Box<Self>, help: impl Into<Option<Help>>) -> Box<Self> {
        self.help = help.into().or(self.help);
        self
    }
}

/// Types in a problem are already printed, with their aliases.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Problem {
    #[error("unexpected character {0}")]
    Character(String),
    #[error("this comment is never closed")]
    OpenComment,
    #[error("this string is never closed")]
    OpenString,
    #[error("expected {expected}, found {found}")]
    Expected { expected: &'static str, found: String },
    #[error("unclosed `{bracket}`")]
    Unclosed { bracket: char, found: String, at: Span },
    #[error("there is no operator `{0}`")]
    Operator(String),
    #[error("`{0}` is reserved for files that import `std`")]
    Reserved(String),
    #[error("imports come first")]
    LateImport,
    #[error("{0} needs `import prim`")]
    NeedsPrim(String),
    #[error("`{0}` needs `import std`")]
    NeedsStd(String),
    #[error("this range is empty")]
    EmptyRange,
    #[error("the count before `*` must be a numeral")]
    CountNotLiteral,
    #[error("as an argument, `f^n x` needs parentheses")]
    IterateAsArgument,
    #[error("a sum cannot stand to the left of an arrow")]
    SumLeftOfArrow,
    #[error("`{0}` is bound twice in this pattern")]
    BoundTwice(Name),
    #[error("{0}")]
    Notation(Mistake),
    #[error("{0}")]
    Graded(TypeMistake),
    #[error("unknown name `{0}`")]
    UnknownName(Name),
    #[error("unknown type `{0}`")]
    UnknownType(Name),
    #[error("`{name}` takes {expected} type argument(s), but is given {found}")]
    TypeArguments { name: Name, expected: usize, found: usize },
    #[error("{role} must be a unit type, but this is `{found}`")]
    NotUnit { role: &'static str, found: String },
    #[error("mismatched types")]
    Mismatch { expected: String, found: String, reason: Reason },
    #[error("one summand does not fit")]
    Summand { summand: String, whole: Option<String>, expected: String, reason: Reason },
    #[error("the branches of this `if` have different types")]
    Branches { then: String, otherwise: String, reason: Reason },
    #[error("this is applied, but it is not a function")]
    NotFunction { summand: String, whole: Option<String> },
    #[error("this is bound to several functions, and no one type of function covers them all")]
    NoCommonArrow { ty: String, reason: Reason },
    #[error("the summands of this function have no common domain")]
    NoCommonDomain { first: String, second: String },
    #[error("this is given a type argument, but it is not polymorphic")]
    NotPolymorphic(String),
    #[error("the rules for ∀ need a term with exactly one outcome")]
    QuantifiedSum(String),
    #[error("past a size limit: {0}")]
    Limit(Limit),
    #[error("{0}")]
    Stopped(Stop),
}

impl Problem {
    pub fn at(self, span: Span) -> Box<Error> {
        Box::new(Error { span, problem: self, help: None })
    }

    /// What to write beside the marked source.
    pub fn label(&self) -> Option<String> {
        Some(match self {
            Problem::Graded(mistake) => return mistake.label(),
            Problem::Unclosed { .. } => "opened here".into(),
            Problem::Mismatch { expected, found, .. } => {
                format!("expected `{expected}`, found `{found}`")
            }
            Problem::Summand { summand, whole: None, expected, .. } => {
                format!("expected `{expected}`, but this summand has type `{summand}`")
            }
            Problem::Summand { summand, whole: Some(whole), expected, .. } => {
                format!("expected `{expected}`, found the summand `{summand}` of `{whole}`")
            }
            Problem::Branches { then, otherwise, .. } => {
                format!("`then` gives `{then}`, `else` gives `{otherwise}`")
            }
            Problem::NotFunction { summand, whole: Some(whole) } => {
                format!("the summand `{summand}` of `{whole}` takes no argument")
            }
            Problem::NoCommonArrow { ty, .. } => format!("so it has only the type `{ty}`"),
            Problem::NoCommonDomain { first, second } => {
                format!("one summand is `{first}`, another is `{second}`")
            }
            Problem::NotFunction { summand: found, whole: None }
            | Problem::NotPolymorphic(found)
            | Problem::QuantifiedSum(found) => format!("this has type `{found}`"),
            _ => return None,
        })
    }

    /// A second place that the message points at.
    pub fn related(&self) -> Option<(Span, String)> {
        match self {
            Problem::Unclosed { found, at, .. } => Some((*at, format!("still open at {found}"))),
            Problem::Notation(mistake) => mistake.related(),
            _ => None,
        }
    }

    pub fn reason(&self) -> Option<&Reason> {
        match self {
            Problem::Mismatch { reason, .. }
            | Problem::Summand { reason, .. }
            | Problem::NoCommonArrow { reason, .. }
            | Problem::Branches { reason, .. } => Some(reason).filter(|r| **r != Reason::Evident),
            _ => None,
        }
    }
}

/// Why two types do not match.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Reason {
    #[error("the types differ")]
    Evident,
    #[error("`{0}` is not `{1}`")]
    Differ(String, String),
    #[error("the numbers of outcomes differ: {0} against {1}")]
    Counts(String, String),
    #[error("`{ty}` has to stand for both `{}` and `{}`, since a variable has one type for all the summands that it is bound to", types[0], types[1])]
    Covers { ty: String, types: [String; 2] },
    #[error(
        "the summands have different numbers of outcomes, {} for `{}` and {} for `{}`, and `{ty}` \
         has to stand for both",
        counts[0], types[0], counts[1], types[1]
    )]
    CoversCounts { ty: String, types: [String; 2], counts: [String; 2] },
    #[error("the type would have to contain itself, so it would be infinite")]
    Infinite,
    #[error("`{0}` stands for any type, so a type from outside its scope cannot depend on it")]
    Escapes(String),
}

impl Reason {
    /// The same, with the two sides in the other order.
    pub fn reversed(self) -> Reason {
        match self {
            Reason::Differ(first, second) => Reason::Differ(second, first),
            Reason::Counts(first, second) => Reason::Counts(second, first),
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Limit {
    #[error("nesting is limited to {} levels", Limit::NESTING)]
    Nesting,
    #[error("a count of outcomes is limited to {} bits", addc_support::MAX_COUNT_BITS)]
    Count,
    #[error("a range is limited to 10^12 integers")]
    Range,
    #[error("the `n` of `f^n` is limited to 10^18")]
    Iterations,
    #[error("where each step changes the type, the `n` of `f^n` is limited to {}", Limit::UNROLLED)]
    Unrolled,
    #[error("a tuple is limited to {} components", Limit::TUPLE)]
    Tuple,
    #[error("a derivation is limited to {} rules and as many distinct types", Limit::DERIVATION)]
    Derivation,
}

impl Limit {
    pub const NESTING: usize = 25_000;
    pub const RANGE: u64 = 1_000_000_000_000;
    pub const ITERATIONS: u64 = 1_000_000_000_000_000_000;
    pub const UNROLLED: u64 = 250_000;
    pub const TUPLE: usize = 10_000;
    pub const DERIVATION: usize = 20_000_000;
}
