//! The data types of generated `std` programs, and the rules for grades, restated apart from inference.

use super::{Decide, Generator};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int,
    Bool,
    Text,
    /// Of no components, or of two or more.
    Tuple(Vec<Type>),
    List(Box<Type>),
    Option(Box<Type>),
    Shape,
    Tree(Box<Type>),
}

pub const DECLARATIONS: &str = "data Shape = Dot | Circle Int | Label Text Bool
data Tree A = Leaf | Node (Tree A) A (Tree A)
";

impl Type {
    pub fn list(&self) -> Type {
        Type::List(self.clone().into())
    }

    /// Each with its fields, and the simplest first. Only a declared type has any.
    pub fn constructors(&self) -> Vec<(&'static str, Vec<Type>)> {
        match self {
            Type::Option(item) => vec![("None", vec![]), ("Some", vec![(**item).clone()])],
            Type::Shape => vec![
                ("Dot", vec![]),
                ("Circle", vec![Type::Int]),
                ("Label", vec![Type::Text, Type::Bool]),
            ],
            Type::Tree(item) => {
                vec![("Leaf", vec![]), ("Node", vec![self.clone(), (**item).clone(), self.clone()])]
            }
            _ => Vec::new(),
        }
    }

    /// Could a value of this type, as `[]` does, leave part of it open?
    pub fn has_parameters(&self) -> bool {
        match self {
            Type::Int | Type::Bool | Type::Text | Type::Shape => false,
            Type::Tuple(components) => components.iter().any(Type::has_parameters),
            Type::List(_) | Type::Option(_) | Type::Tree(_) => true,
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Type::Int | Type::Bool | Type::Text | Type::Shape => write!(out, "{self:?}"),
            Type::Tuple(components) => {
                let components: Vec<String> = components.iter().map(Type::to_string).collect();
                write!(out, "({})", components.join(", "))
            }
            Type::List(item) => write!(out, "(List {item})"),
            Type::Option(item) => write!(out, "(Option {item})"),
            Type::Tree(item) => write!(out, "(Tree {item})"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Plain,
    Chance,
    Many,
}

/// All that is known of a term's outcomes, apart from their type.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub grade: Grade,
    /// The `n` of `n*U` or `n*~U`. For `many U` it is 1.
    pub count: u128,
    /// Some weight may be dropped. If not, a term that is not `many` weighs exactly `count`.
    pub may_fail: bool,
}

impl Weights {
    pub const ONE: Weights = Weights { grade: Grade::Plain, count: 1, may_fail: false };
    pub const CHANCE: Weights = Weights { grade: Grade::Chance, ..Weights::ONE };
    pub const MANY: Weights = Weights { grade: Grade::Many, ..Weights::ONE };

    /// Of an application, or of anything else that evaluates both.
    pub fn times(self, other: Weights) -> Weights {
        self.combined(other, self.count * other.count)
    }

    /// Of `t ? u`.
    pub fn plus(self, other: Weights) -> Weights {
        self.combined(other, self.count + other.count)
    }

    /// Of two branches.
    pub fn join(self, other: Weights) -> Weights {
        let both = self.combined(other, self.count);
        if self.count == other.count { both } else { both.times(Weights::MANY) }
    }

    /// Of this branch beside `fail`.
    pub fn or_fail(self) -> Weights {
        self.times(Weights::CHANCE).failing_if(true)
    }

    /// Of calling a function with these weights any number of times.
    pub fn repeated(self) -> Weights {
        self.join(Weights::ONE)
    }

    /// Of rolling a die with these weights.
    pub fn scaled(self) -> Weights {
        Weights::CHANCE.failing_if(self.may_fail)
    }

    pub fn failing_if(self, may_fail: bool) -> Weights {
        Weights { may_fail: self.may_fail || may_fail, ..self }
    }

    /// May it stand where `limit` is the most that is allowed? Only `many` allows a count above 1.
    pub fn is_within(self, limit: Grade) -> bool {
        self.repeated().grade <= limit
    }

    pub fn spell(self, ty: &Type) -> String {
        let mark = match self.grade {
            Grade::Plain => "",
            Grade::Chance => "~",
            Grade::Many => "many ",
        };
        if self.count == 1 { format!("{mark}{ty}") } else { format!("{}*{mark}{ty}", self.count) }
    }

    fn combined(self, other: Weights, count: u128) -> Weights {
        let grade = self.grade.max(other.grade);
        let count = if grade == Grade::Many { 1 } else { count };
        Weights { grade, count, may_fail: self.may_fail || other.may_fail }
    }
}

impl Generator<'_> {
    pub(super) fn any_type(&mut self, depth: u32) -> Type {
        match self.below(if depth == 0 { 8 } else { 14 }) {
            0..=3 => Type::Int,
            4 | 5 => Type::Bool,
            6 => self.pick(&[Type::Text, Type::Text, Type::Tuple(Vec::new())]),
            7 => Type::Shape,
            8 | 9 => {
                Type::Tuple((0..2 + self.below(2)).map(|_| self.any_type(depth - 1)).collect())
            }
            10 | 11 => self.any_type(depth - 1).list(),
            12 => Type::Option(self.any_type(depth - 1).into()),
            _ => Type::Tree(self.any_type(depth - 1).into()),
        }
    }

    /// No more than `limit`, and that more often than not.
    pub(super) fn grade_within(&mut self, limit: Grade) -> Grade {
        self.pick(&[Grade::Plain, Grade::Chance, Grade::Chance, Grade::Many, Grade::Many])
            .min(limit)
    }
}
