//! The constants of `import prim`.

use crate::Integer;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Integer(Integer),
    Bool(bool),
    Primitive(Primitive),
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
}

impl fmt::Display for Constant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Integer(integer) => integer.fmt(out),
            Constant::Bool(truth) => truth.fmt(out),
            Constant::Primitive(primitive) => out.write_str(primitive.name()),
        }
    }
}
