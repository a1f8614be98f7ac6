//! The parts of the syntax tree that only a file with `import std` can have.

use super::{Pattern, Span, TermId, TypeDeclarationId};
use addc_support::{Integer, Primitive};

/// Which syntax a file has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// The paper's calculus, with or without `prim`.
    #[default]
    Plain,
    /// A file that imports `std`.
    Std,
    /// The source of `std` itself, which has that syntax with no import, and sees its primitives.
    Library,
}

/// A constructor, by its `data` declaration and its place there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstructorName {
    pub data: TypeDeclarationId,
    pub tag: u32,
}

/// A form whose meaning is given by the library, whatever names are in scope.
#[derive(Debug)]
pub enum Notation {
    Operator(Operator, TermId, TermId),
    /// `-t`, where `t` is not a numeral.
    Negate(TermId),
    /// `a..b`, unless both are literals and the range has an integer in it.
    Between(TermId, TermId),
    List(Vec<TermId>),
    /// `[a..b]`
    ListBetween(TermId, TermId),
    /// `3d6`, and `d6` where that name is unbound.
    Dice {
        count: Option<Integer>,
        faces: Integer,
    },
    /// `0.5%` is 5 in 1000.
    Chance {
        favourable: Integer,
        all: Integer,
    },
    /// `f^n x`, where `n` is not a numeral.
    Repeat {
        function: TermId,
        times: TermId,
        argument: TermId,
    },
    Match {
        scrutinee: TermId,
        arms: Vec<(Pattern, TermId)>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    /// One of `Add`, `Sub`, `Mul`, `Div` and `Mod`.
    Arithmetic(Primitive),
    /// One of `Eq`, `Ne`, `Lt`, `Le`, `Gt` and `Ge`.
    Compare(Primitive),
    Cons,
    Append,
}

impl Operator {
    /// Every operator. A symbol comes before any shorter one with which it starts.
    pub(super) const ALL: [(&'static str, Operator); 15] = [
        ("||", Operator::Or),
        ("&&", Operator::And),
        ("==", Operator::Compare(Primitive::Eq)),
        ("!=", Operator::Compare(Primitive::Ne)),
        ("<=", Operator::Compare(Primitive::Le)),
        (">=", Operator::Compare(Primitive::Ge)),
        ("<", Operator::Compare(Primitive::Lt)),
        (">", Operator::Compare(Primitive::Gt)),
        ("::", Operator::Cons),
        ("++", Operator::Append),
        ("+", Operator::Arithmetic(Primitive::Add)),
        ("-", Operator::Arithmetic(Primitive::Sub)),
        ("*", Operator::Arithmetic(Primitive::Mul)),
        ("/", Operator::Arithmetic(Primitive::Div)),
        ("%", Operator::Arithmetic(Primitive::Mod)),
    ];

    pub fn symbol(self) -> &'static str {
        let found = Operator::ALL.iter().find(|(_, operator)| *operator == self);
        found.map_or("?", |(symbol, _)| symbol)
    }
}

/// `output "name" for p in xs, q in ys = t`, or a shorter form of it.
#[derive(Debug)]
pub struct Output {
    pub name: Vec<NamePart>,
    /// The variables of each are in scope in the later loops, the name and the body.
    pub loops: Vec<(Pattern, TermId)>,
    pub body: TermId,
    pub span: Span,
}

#[derive(Debug)]
pub enum NamePart {
    Text(String),
    /// `{x}`: a term that is just that variable.
    Value(TermId),
}

#[derive(Debug)]
pub struct Assert {
    pub body: TermId,
    /// The body's source, with single spaces and no comments.
    pub text: String,
    pub span: Span,
}
