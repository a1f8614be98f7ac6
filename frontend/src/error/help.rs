//! What to do about an error.

use crate::infer::Remedy;
use crate::syntax::{Advice, Span};
use addc_support::Name;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Help {
    #[error("did you mean `{0}`?")]
    Near(Name),
    #[error("{0}")]
    Notation(Advice),
    #[error("{0}")]
    Graded(Remedy),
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
    #[error(
        "a declaration sees only earlier ones, and this is defined further down; with `import std` any order will do"
    )]
    DefinedLater,
    #[error("arguments follow a function with spaces: `f a b`")]
    Arguments,
    #[error(
        "the type counts the outcomes, so this must be a literal; \
         with `import std`, `f^n x` and `a..b` take any integers"
    )]
    Literal,
    #[error(
        "`f^n x` applies the function `f` n times; \
         `import std` has `3d6` for the total of three dice, and `pow b e`"
    )]
    Power,
    #[error(
        "numbers are integers, so multiply and then divide; \
         with `import std` that is `n * 3 / 2`, and a chance is `0.5%`"
    )]
    Fraction,
    #[error("an annotation is written in parentheses, as `(t : T)`")]
    Annotation,
    #[error("a parameter is polymorphic only if it is annotated; write `{0}`")]
    Annotate(String),
    #[error(
        "a parameter that is called is taken to return one outcome; annotate it, as in `(f : {0})`"
    )]
    CalledParameter(String),
    #[error(
        "apply the sum itself, as in `(f + g) a`, or give the functions one type; `2 * t` doubles \
         a number of outcomes"
    )]
    CallEachSummand,
    #[error("add `import std` at the top; it has {0}")]
    Std(&'static str),
    #[error("add `import std`{} at the top; it has `{name}`", or_import(*other))]
    StdName { name: Name, other: Option<&'static str> },
    #[error(
        "to keep the odds, give both branches as many outcomes: {}; `import std` has dice that \
         need no such padding",
        padded(.0)
    )]
    Pad(Vec<Padding>),
    #[error(
        "write `{primitive} a b`{}, or add `import std` for infix operators",
        if *is_imported { "" } else { ", with `import prim`" }
    )]
    Prefix { primitive: &'static str, is_imported: bool },
    #[error("add `import {0}` at the top")]
    Import(&'static str),
    #[error("add `import prim` as the first line")]
    ImportPrim,
    #[error("declare an opaque type with `type {0}`, or bind it with `forall {0}.`")]
    DeclareType(Name),
    #[error(
        "a definition sees only earlier ones, so there is no recursion; \
         add `import std` for that, or repeat with `f^n x` or `fold`"
    )]
    NoRecursion,
    #[error("write `A + (B -> C)` with parentheses; a parameter never has a sum type")]
    Parenthesise,
    #[error(
        "`+` is a choice between outcomes; to add integers, write `add a b`, or add `import std`"
    )]
    PlusIsChoice,
    #[error("`n * t` is n copies of t; to multiply integers, write `mul a b`, or add `import std`")]
    TimesIsCopies,
    #[error("`f -1` applies `f` to minus one; to subtract, write `sub a b`, or add `import std`")]
    NegativeArgument,
    #[error(
        "both branches need the same number of outcomes, so `fail` cannot filter; \
         return a `Bool` or a default value, and read its count, or add `import std`"
    )]
    FailInBranch,
    #[error(
        "a step of `fold` has exactly one outcome; to repeat a choice, write `f^3 x` with a \
         literal, or add `import std` (`+` and `*` make choices; `add` and `mul` compute)"
    )]
    FoldStep,
    #[error(
        "the summands that a call returns are not instantiated one by one; bind the earlier \
         argument with `let`, or quantify later, as in `forall X. X -> forall Y. Y -> X`"
    )]
    BindFirst,
}

/// A branch of an `if` that needs more outcomes.
#[derive(Clone, Debug)]
pub struct Padding {
    /// `then` or `else`
    pub branch: &'static str,
    pub times: u128,
    pub span: Span,
    /// The branch needs no parentheses.
    pub is_atom: bool,
    /// Its source, once that is known to be short.
    pub text: Option<String>,
}

impl Help {
    /// Advice quotes a term of at most this many bytes.
    const LONGEST_QUOTED: usize = 40;

    /// The same help with the source that it speaks of, if it speaks of any.
    pub fn quoting(self, source: &str) -> Option<Help> {
        let Help::Pad(mut paddings) = self else { return None };
        for padding in &mut paddings {
            let text = source.get(padding.span.start..padding.span.end)?;
            let is_short = text.len() <= Help::LONGEST_QUOTED && !text.contains(['\n', '\r']);
            padding.text = is_short.then(|| text.into());
        }
        Some(Help::Pad(paddings))
    }
}

fn padded(paddings: &[Padding]) -> String {
    let one = |Padding { branch, times, is_atom, text, .. }: &Padding| match text {
        Some(text) if *is_atom => format!("`{branch} {times} * {text}`"),
        Some(text) => format!("`{branch} {times} * ({text})`"),
        None => format!("`{branch} {times} * (…)`"),
    };
    paddings.iter().map(one).collect::<Vec<_>>().join(" and ")
}

fn or_import(other: Option<&str>) -> String {
    other.map(|module| format!(", or `import {module}`,")).unwrap_or_default()
}
