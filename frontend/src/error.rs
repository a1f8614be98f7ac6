//! Why a program is refused, and what deserves a warning. These are data; `addc` renders them.

use crate::syntax::Span;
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
    #[error("`{0}` is reserved for later use")]
    Reserved(String),
    #[error("imports come first")]
    LateImport,
    #[error("{0} needs `import prim`")]
    NeedsPrim(String),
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
            _ => None,
        }
    }

    pub fn reason(&self) -> Option<&Reason> {
        match self {
            Problem::Mismatch { reason, .. }
            | Problem::Summand { reason, .. }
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
    #[error("the type would have to contain itself, so it would be infinite")]
    Infinite,
    #[error("`{0}` stands for any type, so a type from outside its scope cannot depend on it")]
    Escapes(String),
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

#[derive(Clone, Debug, thiserror::Error)]
pub enum Help {
    #[error("did you mean `{0}`?")]
    Near(Name),
    #[error("comments are `-- to the end of the line` or `{{- between these -}}`")]
    Comments,
    #[error("a function is written `\\x. body`")]
    Lambda,
    #[error("a definition is written `def name = term`")]
    Def,
    #[error("a term after a declaration needs a `;` before it, or `def main =`")]
    BareTerm,
    #[error(
        "layout means nothing, so line {0} goes on with the declaration above it; \
         to run that line, start it with `;` or `def main =`"
    )]
    RunOn(usize),
    #[error("a type goes in the definition itself: `def name : T = term`")]
    Signature,
    #[error("a declaration sees only earlier ones, and this is defined further down")]
    DefinedLater,
    #[error("arguments follow a function with spaces: `f a b`")]
    Arguments,
    #[error("the type counts the outcomes, so this must be a literal; `fold n` takes any `n`")]
    Literal,
    #[error("write `{primitive} a b`{}", if *is_imported { "" } else { ", with `import prim`" })]
    Prefix { primitive: &'static str, is_imported: bool },
    #[error("add `import {0}` at the top")]
    Import(&'static str),
    #[error("add `import prim` as the first line")]
    ImportPrim,
    #[error("declare an opaque type with `type {0}`, or bind it with `forall {0}.`")]
    DeclareType(Name),
    #[error(
        "a definition sees only earlier ones, so there is no recursion; \
         repeat with `f^n x`, or with `fold` from `import prim`"
    )]
    NoRecursion,
    #[error("write `A + (B -> C)` with parentheses; a parameter never has a sum type")]
    Parenthesise,
    #[error("`+` is a choice between outcomes; to add integers, write `add a b`")]
    PlusIsChoice,
    #[error("`n * t` is n copies of t; to multiply integers, write `mul a b`")]
    TimesIsCopies,
    #[error("`f -1` applies `f` to minus one; to subtract, write `sub a b`")]
    NegativeArgument,
    #[error(
        "both branches need the same number of outcomes, so `fail` cannot filter; \
         return a `Bool` or a default value, and read its count"
    )]
    FailInBranch,
    #[error(
        "a step of `fold` has exactly one outcome; to repeat a choice, write `f^n x` (`+` and `*` \
         make choices; `add` and `mul` compute)"
    )]
    FoldStep,
    #[error(
        "the summands that a call returns are not instantiated one by one; bind the earlier \
         argument with `let`, or quantify later, as in `forall X. X -> forall Y. Y -> X`"
    )]
    BindFirst,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{doubt}")]
pub struct Warning {
    pub span: Span,
    pub doubt: Doubt,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Doubt {
    #[error("this is one function, whose body is a sum")]
    SumUnderLambda,
    #[error("this is a choice between two outcomes, not an addition")]
    PlusAsArithmetic,
    #[error("this makes copies of an outcome, it does not multiply")]
    TimesAsArithmetic,
    #[error("this passes a negative number, it does not subtract")]
    MinusAsArithmetic { is_spaced: bool },
}

impl Doubt {
    /// Is it so often meant that it is worth mentioning only beside an error?
    pub fn is_quiet(self) -> bool {
        matches!(self, Doubt::MinusAsArithmetic { is_spaced: true })
    }

    pub fn help(self) -> &'static str {
        match self {
            Doubt::SumUnderLambda => {
                "write `(\\x. t) + (\\y. u)` for two functions, as the paper means it, \
                 or `\\x. (t + \\y. u)` for one"
            }
            Doubt::PlusAsArithmetic => "write `add n 1` to add, or `(n) + 1` to keep the choice",
            Doubt::MinusAsArithmetic { .. } => {
                "write `sub n 1` to subtract, or `f (-1)` to pass it"
            }
            Doubt::TimesAsArithmetic => {
                "write `mul 2 n` to multiply, or `2 * (n)` to keep the copies"
            }
        }
    }
}
