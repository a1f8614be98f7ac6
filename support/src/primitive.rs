//! The constants of `import prim` and `import std`.

use crate::{Constructor, Integer, Name};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Integer(Integer),
    Bool(bool),
    Primitive(Primitive),
    Text(Name),
    /// A curried function of its fields, or a value if it has none.
    Constructor(Constructor),
    Builtin(Builtin),
}

/// What `library/std.add` is written over. A built file carries that source, so these keep their
/// names and meanings in every release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Builtin {
    /// `Int -> Int -> many Int`: each integer from the first to the second, once.
    Range,
    /// `Int -> many ()`: that weight if it is positive, and otherwise no outcome.
    Ways,
    /// `forall X. (() -> many X) -> ~X`: the outcomes, scaled to add up to 1.
    Fair,
    /// `forall data X. (() -> many X) -> List (Int, X)`: ascending, with the smallest whole counts.
    Outcomes,
    /// `forall data X. (X -> Bool) -> (X -> ~X) -> X -> ~X`: an absorbing Markov chain.
    Until,
    /// A comparison, `min` or `max`, on any data type.
    Ordered(Primitive),
}

impl Builtin {
    /// Those that only the library can name.
    pub const PRIVATE: [Builtin; 5] =
        [Builtin::Range, Builtin::Ways, Builtin::Fair, Builtin::Outcomes, Builtin::Until];

    pub fn name(self) -> &'static str {
        match self {
            Builtin::Range => "_range",
            Builtin::Ways => "_ways",
            Builtin::Fair => "_fair",
            Builtin::Outcomes => "_outcomes",
            Builtin::Until => "_until",
            Builtin::Ordered(primitive) => primitive.name(),
        }
    }

    /// How many arguments it takes before it reduces.
    pub fn arity(self) -> usize {
        match self {
            Builtin::Ways | Builtin::Fair | Builtin::Outcomes => 1,
            Builtin::Range | Builtin::Ordered(_) => 2,
            Builtin::Until => 3,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Primitive {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Not,
    And,
    Or,
    Xor,
    Fold,
}

impl Primitive {
    pub const ALL: [Primitive; 18] = {
        use Primitive::*;
        [Add, Sub, Mul, Div, Mod, Min, Max, Eq, Ne, Lt, Le, Gt, Ge, Not, And, Or, Xor, Fold]
    };

    pub fn name(self) -> &'static str {
        const NAMES: [&str; 18] = [
            "add", "sub", "mul", "div", "mod", "min", "max", "eq", "ne", "lt", "le", "gt", "ge",
            "not", "and", "or", "xor", "fold",
        ];
        NAMES[self as usize]
    }

    /// How many arguments it takes before it reduces.
    pub fn arity(self) -> usize {
        match self {
            Primitive::Not => 1,
            Primitive::Fold => 3,
            _ => 2,
        }
    }

    pub fn takes_integers(self) -> bool {
        self <= Primitive::Ge
    }

    pub fn returns_integer(self) -> bool {
        self <= Primitive::Max
    }

    /// Does it need nothing of its operands but their order?
    pub fn only_orders(self) -> bool {
        (Primitive::Min..=Primitive::Ge).contains(&self)
    }

    /// The operator that stands for it in a file that imports `std`.
    pub fn symbol(self) -> Option<&'static str> {
        use Primitive::*;
        Some(match self {
            Add => "+",
            Sub => "-",
            Mul => "*",
            Div => "/",
            Mod => "%",
            Eq => "==",
            Ne => "!=",
            Lt => "<",
            Le => "<=",
            Gt => ">",
            Ge => ">=",
            Min | Max | Not | And | Or | Xor | Fold => return None,
        })
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Integer(integer) => integer.fmt(out),
            Constant::Bool(truth) => truth.fmt(out),
            Constant::Primitive(primitive) => out.write_str(primitive.name()),
            Constant::Text(text) => out.write_str(&quoted(text)),
            Constant::Constructor(nil) if nil.is_nil() => out.write_str("[]"),
            Constant::Constructor(cons) if cons.is_cons() => out.write_str("(::)"),
            Constant::Constructor(constructor) => out.write_str(constructor.name()),
            Constant::Builtin(builtin) => out.write_str(builtin.name()),
        }
    }
}

/// A text as a literal.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
