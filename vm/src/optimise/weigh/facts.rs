//! What is known of values and of total weights, as far as it bears on whether a choice can fail.

use crate::ir::Natural;

/// Of a multiset or a block: what each outcome is, and their total. Any other variable has only a value.
#[derive(Clone, Copy, PartialEq)]
pub struct Facts {
    pub value: Value,
    pub total: Total,
}

/// Each says more than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Total {
    Unknown,
    Positive,
    One,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Value {
    Unknown,
    Integer(i64),
    Positive,
    /// A pair that starts with a positive integer.
    Card,
    /// Made by a constructor with two fields. So if it is a list, it is not empty.
    Cell,
    /// A `Cell` which, if it is a list, has a `Card` in it.
    Deck,
    /// On that many arguments, whatever they are, its outcomes have this total.
    Function {
        arity: usize,
        total: Total,
    },
}

impl Facts {
    pub const UNKNOWN: Facts = Facts::of(Value::Unknown);

    pub const fn of(value: Value) -> Facts {
        Facts { value, total: Total::Unknown }
    }

    /// What holds of both.
    pub fn or(self, other: Facts) -> Facts {
        Facts { value: self.value.or(other.value), total: self.total.min(other.total) }
    }

    pub fn plus(self, other: Facts) -> Facts {
        Facts { total: self.total.max(other.total).min(Total::Positive), ..self.or(other) }
    }

    pub fn times(self, count: &Natural) -> Facts {
        Facts { total: self.total.min(Total::of(count)), ..self }
    }

    pub fn made_fair(self) -> Facts {
        if self.total == Total::Unknown { self } else { Facts { total: Total::One, ..self } }
    }
}

impl Total {
    /// Of a weight that is not 0.
    pub fn of(weight: &Natural) -> Total {
        if weight.is_one() { Total::One } else { Total::Positive }
    }
}

impl Value {
    pub fn of_tuple(fields: &[Value]) -> Value {
        match fields {
            [count, _] if count.is_positive() => Value::Card,
            _ => Value::Unknown,
        }
    }

    pub fn of_constructed(fields: &[Value]) -> Value {
        match fields {
            [Value::Card, _] | [_, Value::Deck] => Value::Deck,
            [_, _] => Value::Cell,
            _ => Value::Unknown,
        }
    }

    /// The outcomes of a call with this many arguments.
    pub fn applied_to(self, arguments: usize) -> Facts {
        match self {
            Value::Function { arity, total } if arguments == arity => {
                Facts { total, ..Facts::UNKNOWN }
            }
            Value::Function { arity, total } if arguments < arity => {
                let value = Value::Function { arity: arity - arguments, total };
                Facts { value, total: Total::One }
            }
            _ => Facts::UNKNOWN,
        }
    }

    /// Forgets which integer it is, so that a function has few kinds of arguments.
    pub fn widened(self) -> Value {
        match self {
            Value::Integer(1..) => Value::Positive,
            Value::Integer(_) => Value::Unknown,
            other => other,
        }
    }

    pub fn is_positive(self) -> bool {
        self.widened() == Value::Positive
    }

    pub fn is_at_most(self, other: Value) -> bool {
        match (self, other) {
            (Value::Integer(low), Value::Integer(high)) => low <= high,
            (Value::Integer(low), Value::Positive) => low <= 1,
            _ => false,
        }
    }

    fn or(self, other: Value) -> Value {
        match (self.widened(), other.widened()) {
            _ if self == other => self,
            (this, that) if this == that => this,
            (Value::Cell | Value::Deck, Value::Cell | Value::Deck) => Value::Cell,
            _ => Value::Unknown,
        }
    }
}
