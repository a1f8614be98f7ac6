//! Arithmetic at compile time. A result that would not be a small integer is left for run time.

use crate::ir::{Atom, Operator, SMALL};
use crate::runtime::floor_division;

/// The value of an operation, if its operands alone decide it.
pub fn fold(operator: Operator, left: Atom, right: Atom) -> Option<Atom> {
    use {Atom::*, Operator::*};
    let small = |result: Option<i64>| result.filter(|n| SMALL.contains(n)).map(Int);
    match (operator, left, right) {
        (Add, Int(a), Int(b)) => small(a.checked_add(b)),
        (Sub, Int(a), Int(b)) => small(a.checked_sub(b)),
        (Mul, Int(a), Int(b)) => small(a.checked_mul(b)),
        (Div, Int(a), Int(b)) => small(Some(floor_division(a, b).0)),
        (Mod, Int(a), Int(b)) => Some(Int(floor_division(a, b).1)),
        (Min, Int(a), Int(b)) => Some(Int(a.min(b))),
        (Max, Int(a), Int(b)) => Some(Int(a.max(b))),
        (Eq, Int(a), Int(b)) => Some(Bool(a == b)),
        (Ne, Int(a), Int(b)) => Some(Bool(a != b)),
        (Lt, Int(a), Int(b)) => Some(Bool(a < b)),
        (Le, Int(a), Int(b)) => Some(Bool(a <= b)),
        (Lt, Symbol(a), Symbol(b)) => Some(Bool(a < b)),
        (Le, Symbol(a), Symbol(b)) => Some(Bool(a <= b)),
        (Eq | Ne, Bool(a), Bool(b)) => Some(Bool((a == b) == (operator == Eq))),
        (Eq, other, Bool(true)) | (Eq, Bool(true), other) => Some(other),
        (Add, Int(0), other) | (Mul, Int(1), other) => Some(other),
        (Add | Sub | Mod, other, Int(0)) | (Mul | Div, other, Int(1)) => Some(other),
        (Mul | Div, _, Int(0)) | (Mul | Div | Mod, Int(0), _) | (Mod, _, Int(1)) => Some(Int(0)),
        // An atom is one value, never a choice, so it equals itself.
        _ if left != right => None,
        (Sub, ..) => Some(Int(0)),
        (Min | Max, ..) => Some(left),
        (Eq | Le, ..) => Some(Bool(true)),
        (Ne | Lt, ..) => Some(Bool(false)),
        (Add | Mul | Div | Mod, ..) => None,
    }
}
