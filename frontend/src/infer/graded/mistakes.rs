//! What can be wrong with the types of a program that reaches `std`, in words that assume no λ.

use crate::error::{Doubt, Error, Help, Problem, Warning};
use crate::syntax::Span;
use addc_support::Name;

/// Types in a mistake are already printed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum TypeMistake {
    #[error("{place} has the wrong type")]
    Mismatch { place: String, expected: String, found: String },
    #[error("{alternatives} have different types")]
    Alternatives { alternatives: &'static str, earlier: String, found: String },
    #[error("this would have to be part of its own type")]
    Infinite,
    #[error("this must work for any type `{0}`, but it does not")]
    NotGeneral(String),
    #[error("`{function}` is given too many arguments")]
    TooManyArguments { function: Name, takes: usize },
    #[error("this pattern does not fit the value")]
    PatternMismatch { pattern: String, value: String },
    #[error("`{constructor}` has {}, but this pattern gives it {found}", counted(*fields, "field"))]
    Fields { constructor: Name, fields: usize, found: usize },
    #[error("this `match` has no arm for `{0}`")]
    MissingArm(String),
    #[error("this pattern does not fit every value, such as `{0}`")]
    CanMiss(String),
    #[error("past a size limit: this `match` has too many combinations of cases to check")]
    MatchTooHard,
    #[error("{user} needs values that can be compared")]
    NotData { user: String, found: String },
    #[error("this result is a function; is an argument missing?")]
    ResultIsFunction(String),
    #[error("this result cannot be printed, since it has {inside} inside")]
    ResultNotData { inside: &'static str, found: String },
    #[error("this result depends on `{0}`, which is assumed and so has no value")]
    ResultAssumes(Name),
    #[error("`{0}` mentions itself, so it must be a function")]
    CycleWithoutFunction(Name),
    #[error("the type `{0}` is defined by itself")]
    CyclicAlias(Name),
    #[error("this is a choice among values of different types, which `std` has no type for")]
    MixedSum(String),
    #[error("this has other outcomes than its type is said to have")]
    Amount { expected: String, found: String },
    #[error("`{function}` cannot take a function that {habit}")]
    GradeTooHigh { function: Name, habit: &'static str },
    #[error("the list after `for` must be one list, not a choice among several")]
    ListChooses(String),
    #[error("the library lacks `{0}`")]
    LibraryLacks(&'static str),
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Remedy {
    #[error("a function receives one roll; to hand it the whole die, use braces, as in `{{d6}}`")]
    Braces,
    #[error("braces make a die that is not yet rolled; remove them, or roll it with `fair die`")]
    Unrolled,
    #[error("this is a function; is an argument missing?")]
    MissingArgument,
    #[error("arguments follow a function with spaces, and need no commas: `f x y`")]
    Spaces,
    #[error(
        "`{word}` is a function, which comes before its arguments; between them, write `a {symbol} b`"
    )]
    Infix { word: &'static str, symbol: &'static str },
    #[error("a `-` after a name always subtracts; to pass a negative number, write `f (-1)`")]
    NegativeArgument,
    #[error("it still needs a die: the best three of 4d6 are `highest 3 4 {{d6}}`")]
    CountAndDie,
    #[error("the die is argument {0}; is a number missing before it?")]
    DieComesLater(usize),
    #[error("an argument that has parts goes in parentheses, as in `f (g x)` or `f (-1)`")]
    Parentheses,
    #[error("is an operator or a comma missing after it?")]
    MissingOperator,
    #[error("`true` and `false` are no numbers; write `if test then 1 else 0`")]
    BoolAsNumber,
    #[error("a number is neither true nor false; compare it, as in `n != 0`")]
    NumberAsBool,
    #[error("this is a list; `sum` adds it up, `pick` takes one element, and `++` joins two")]
    ListAsNumber,
    #[error("a list is written `[1, 2, 3]` or `[1..6]`; for dice as a list, write `pool 3 {{d6}}`")]
    NeedsList,
    #[error("a list is no die; write `{{pick xs}}` for a die with those faces")]
    ListAsDie,
    #[error("a deck is a list of `(count, card)`; `groups xs` makes one of a list")]
    NeedsDeck,
    #[error(
        "text can be compared and printed, and nothing else; a tuple such as `(\"hits\", n)` holds both"
    )]
    TextIsOpaque,
    #[error("this needs a function, such as `(\\x. x > 3)`")]
    NeedsFunction,
    #[error("to mix kinds of result, declare them: `data Result = Miss | Hit Int`")]
    DeclareData,
    #[error("add `| {0} -> …`, or a last arm `| _ -> …`")]
    AddArm(String),
    #[error("use `match`, which can have an arm for each case")]
    UseMatch,
    #[error("split it into several, each on fewer values")]
    SplitMatch,
    #[error(
        "numbers, text, booleans, and tuples, lists and `data` of those can be; functions cannot"
    )]
    OnlyData,
    #[error("write `forall data {0}.` to say that `{0}` can be compared")]
    ForallData(String),
    #[error("give it a parameter that bounds the depth, or use `explode` or `until`")]
    BoundDepth,
    #[error("only `data` may be recursive")]
    RecursiveData,
    #[error(
        "these are ways, not chances; `fair {{…}}` scales them to add up to 1, and `d6` is a fair die"
    )]
    MakeFair,
    #[error("write `{0}` in the signature, or leave the signature out")]
    Signature(String),
    #[error("a type in its definition rules that out; add a `~` to it, or leave it out")]
    LooserSignature,
    #[error(
        "a result is one value for each outcome; `values {{…}}` gives all of a die's as a list"
    )]
    Values,
    #[error("a definition that calls itself at another type needs a signature")]
    PolymorphicRecursion,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum GradedDoubt {
    #[error("this arm is never reached")]
    UnreachableArm,
    #[error("from here on the result counts ways, not chances, so it gets no percentages")]
    BecameMany,
}

impl TypeMistake {
    pub fn at(self, span: Span) -> Box<Error> {
        Problem::Graded(self).at(span)
    }

    /// What to write beside the marked source.
    pub fn label(&self) -> Option<String> {
        Some(match self {
            TypeMistake::Mismatch { expected, found, .. }
            | TypeMistake::Amount { expected, found } => {
                format!("expected `{expected}`, found `{found}`")
            }
            TypeMistake::Alternatives { earlier, found, .. } => {
                format!("this is `{found}`, but an earlier one is `{earlier}`")
            }
            TypeMistake::TooManyArguments { takes, .. } => {
                format!("it takes {}, so this one is left over", counted(*takes, "argument"))
            }
            TypeMistake::PatternMismatch { pattern, value } => {
                format!("this is a pattern for `{pattern}`, but the value is `{value}`")
            }
            TypeMistake::NotData { found, .. } => format!("here they are of type `{found}`"),
            TypeMistake::ResultIsFunction(found)
            | TypeMistake::ResultNotData { found, .. }
            | TypeMistake::MixedSum(found)
            | TypeMistake::ListChooses(found) => format!("this has type `{found}`"),
            _ => return None,
        })
    }
}

impl From<Remedy> for Option<Help> {
    fn from(advice: Remedy) -> Option<Help> {
        Some(Help::Graded(advice))
    }
}

impl GradedDoubt {
    pub fn at(self, span: Span) -> Warning {
        Warning { span, doubt: Doubt::Graded(self) }
    }

    pub fn help(&self) -> &'static str {
        match self {
            GradedDoubt::UnreachableArm => "the arms above it take every value that it fits",
            GradedDoubt::BecameMany => {
                "for an even chance, write `d8` in place of `1..8`, `pick` in place of `any_of`, \
                 or `fair {…}` around any choice"
            }
        }
    }
}

fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
