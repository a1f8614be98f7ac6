//! What the parser says about a `std` file: its errors, its advice and its warnings. They are
//! written for a reader who has never met a λ.

use crate::error::{Doubt, Error, Help, Problem};
use crate::syntax::declarations::Parser;
use crate::syntax::{Operator, Span};
use addc_support::Name;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Mistake {
    #[error("`{name}` is declared twice")]
    DeclaredTwice { name: Name, first: Span },
    #[error("comparisons do not chain")]
    ChainedComparison,
    #[error("a range has only two ends")]
    ChainedRange,
    #[error("a chance is at most 100%")]
    OverCertain,
    #[error("there is no operator for powers")]
    Power,
    #[error("something is missing before this")]
    NoOperator { kind: &'static str, literal: Span },
    #[error("text has no such escape")]
    Escape,
    #[error("this `match` has no `end`")]
    OpenMatch { found: String, at: Span },
    #[error("unknown constructor `{0}`")]
    UnknownConstructor(Name),
    #[error("`true` and `false` have no fields")]
    BoolWithFields,
    #[error("this is the type of one value, so it has no `~` or `many`")]
    MisplacedGrade,
    #[error("past a size limit: a constructor is limited to {} fields", Mistake::MOST_FIELDS)]
    Fields,
    #[error("`for` goes through a list")]
    LoopNeedsList,
    #[error("`{0}` is not a variable of this output's `for`")]
    NotLoopVariable(Name),
    #[error("{0} cannot come here")]
    Stray(String),
    /// A phrase from another language.
    #[error("{0}")]
    Foreign(String),
}

impl Mistake {
    pub const MOST_FIELDS: usize = 10_000;

    pub fn at(self, span: Span) -> Box<Error> {
        let help = self.way_forward().map(|text| Help::Notation(Advice::Text(text.into())));
        Problem::Notation(self).at(span).with(help)
    }

    /// A second place that the message points at.
    pub fn related(&self) -> Option<(Span, String)> {
        match self {
            Mistake::DeclaredTwice { first, .. } => Some((*first, "first declared here".into())),
            Mistake::OpenMatch { found, at } => Some((*at, format!("still open at {found}"))),
            Mistake::NoOperator { kind, literal } => {
                Some((*literal, format!("this is {kind}, so it takes no argument")))
            }
            _ => None,
        }
    }

    fn way_forward(&self) -> Option<&'static str> {
        Some(match self {
            Mistake::ChainedComparison => {
                "write `a < b && b < c`; if `b` is a roll, name it first with `let b = … in`"
            }
            Mistake::ChainedRange => "for steps of 2, write `map (\\n. 2 * n) [1..5]`",
            Mistake::OverCertain => "for a remainder, put a space before the `%`: `365 % 7`",
            Mistake::Power => "write `pow 2 10`; `f^n x` applies a function `f` to `x`, n times",
            Mistake::NoOperator { .. } => "put an operator between the two, or a comma in a list",
            Mistake::Escape => "the escapes are `\\\"` for a quote and `\\\\` for a backslash",
            Mistake::OpenMatch { .. } => "write `end` after its last arm",
            Mistake::UnknownConstructor(_) => {
                "only a constructor takes fields in a pattern; `data` declares one"
            }
            Mistake::BoolWithFields => "match several values as a tuple: `(true, x)`",
            Mistake::MisplacedGrade => {
                "a list that is rolled is a `~List Int`, and a whole die, such as `{d6}`, is a `(() -> ~Int)`"
            }
            Mistake::LoopNeedsList => "write it in square brackets: `for n in [1..6]`",
            Mistake::NotLoopVariable(_) => "write `output \"{n}\" for n in [1..6] = …`",
            Mistake::DeclaredTwice { .. }
            | Mistake::Fields
            | Mistake::Stray(_)
            | Mistake::Foreign(_) => return None,
        })
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Advice {
    #[error("{0}")]
    Text(String),
    #[error("for several results, write `output …` for each")]
    SeveralResults,
    #[error("a name keeps its meaning throughout the file, so give one of them another name")]
    Rename,
    #[error(
        "a function has one `def`; tell its cases apart with `if`, or with \
         `match n with | 0 -> … | _ -> … end`"
    )]
    Cases,
    #[error("a `let` cannot mention itself; for recursion, make it a `def` of its own")]
    LocalRecursion,
}

impl Error {
    pub(in crate::syntax) fn advise(self: Box<Self>, advice: Advice) -> Box<Self> {
        self.with(Help::Notation(advice))
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Suspicion {
    #[error("`{name}` is not a constructor, so here it is a new variable that fits every value")]
    MisspeltConstructor { name: Name, near: Option<Name> },
    #[error("this range is empty, so it has no outcome")]
    EmptyRange,
    #[error("this is one element, chosen from the range")]
    RangeAsElement,
    #[error("every result of this `for` has the same name")]
    SameNames(Name),
    #[error("this stays in the name as it is written")]
    NotFilledIn(Name),
    #[error("this stays in the name as it is written")]
    TermInName,
    #[error("this starts a comment, so the rest of the line is left out")]
    DoubleMinus,
    #[error("this is passed as an argument; the operator is `{}`", .0.symbol())]
    WordAsOperator(Operator),
}

impl Suspicion {
    pub fn changes_types(&self) -> bool {
        matches!(self, Suspicion::RangeAsElement | Suspicion::WordAsOperator(_))
    }

    fn advice(&self) -> String {
        match self {
            Suspicion::MisspeltConstructor { near: Some(near), .. } => {
                format!("did you mean `{near}`? If any value will do, write `_`")
            }
            Suspicion::MisspeltConstructor { near: None, .. } => {
                "declare it with `data`, or write `_` if any value will do".into()
            }
            Suspicion::DoubleMinus => "to subtract a negative number, write `a - -1`".into(),
            Suspicion::WordAsOperator(operator) => {
                format!("write `a {} b`, or put it in parentheses to pass it", operator.symbol())
            }
            Suspicion::EmptyRange => "a range goes upwards: `1..6`".into(),
            Suspicion::RangeAsElement => {
                "write `[1..3] ++ [5]` for all of its integers, or `[(1..3), 5]` to keep the choice"
                    .into()
            }
            Suspicion::SameNames(variable) => {
                format!("write `{{{variable}}}` in the name, and its value goes there")
            }
            Suspicion::NotFilledIn(name) => format!(
                "only the variables of a `for` are filled in: `output \"{{x}}\" for x in [{name}] = …`"
            ),
            Suspicion::TermInName => {
                "only a variable is filled in; name the value with one more loop: `, m in [n + 1]`"
                    .into()
            }
        }
    }
}

impl Parser<'_, '_> {
    pub fn suspect(&mut self, span: Span, suspicion: Suspicion) {
        self.warn(span, Doubt::Notation { advice: suspicion.advice(), suspicion });
    }
}
