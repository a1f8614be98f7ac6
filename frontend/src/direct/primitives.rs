//! What the primitives mean.

use super::data;
use super::term::{Form, Term};
use addc_support::ops::{BitTest, DivRem};
use addc_support::{Budget, Builtin, Constant, Integer, Primitive, Stop};

pub enum Redex {
    None,
    Value(Constant),
    /// `fold times start`, applied to its step.
    Fold {
        times: u64,
        start: Term,
    },
    Builtin(Builtin, Box<[Term]>),
}

/// Recognises a primitive that has all its arguments, and literals where it needs them.
pub fn redex(function: &Term, last: &Term, budget: &Budget) -> Result<Redex, Stop> {
    use Constant::{Bool, Integer as Int, Primitive as Named};
    use Form::{Constant as Literal, Stuck};
    Ok(match (function.form(), last.form()) {
        (Literal(Named(Primitive::Not)), Literal(Bool(truth))) => Redex::Value(Bool(!truth)),
        (Stuck(head, first), second) => match (head.form(), first.form(), second) {
            (Literal(Named(operation)), Literal(Int(left)), Literal(Int(right)))
                if operation.takes_integers() =>
            {
                let bits = left.bit_len() + right.bit_len();
                if bits <= 1 << 16 {
                    return Ok(Redex::Value(arithmetic(*operation, left, right)));
                }
                // A product and its scratch space take several times the size of the factors.
                if bits > budget.memory.saturating_mul(2) {
                    return Err(Stop::Memory);
                }
                budget.check()?;
                let (operation, left, right) = (*operation, left.clone(), right.clone());
                Redex::Value(budget.arithmetic(bits, move || arithmetic(operation, &left, &right))?)
            }
            (Literal(Named(operation)), Literal(Bool(left)), Literal(Bool(right))) => {
                Redex::Value(Bool(match operation {
                    Primitive::And => left & right,
                    Primitive::Or => left | right,
                    _ => left ^ right,
                }))
            }
            (Stuck(fold, times), ..) => match (fold.form(), times.form()) {
                (Literal(Named(Primitive::Fold)), Literal(Int(times))) => {
                    let beyond = if *times < Integer::ZERO { 0 } else { u64::MAX };
                    Redex::Fold {
                        times: u64::try_from(times).unwrap_or(beyond),
                        start: first.clone(),
                    }
                }
                _ => builtin(function, last),
            },
            _ => builtin(function, last),
        },
        _ => builtin(function, last),
    })
}

fn builtin(function: &Term, last: &Term) -> Redex {
    // No builtin takes more than three arguments, and the spine of a stuck term may be long.
    let heads = std::iter::successors(Some(function), |term| match term.form() {
        Form::Stuck(function, _) => Some(function),
        _ => None,
    });
    for (head, given) in heads.zip(1..=3) {
        if let Form::Constant(Constant::Builtin(builtin)) = head.form()
            && builtin.arity() == given
        {
            let arguments = data::spine(function).1.into_iter().chain([last]);
            return Redex::Builtin(*builtin, arguments.cloned().collect());
        }
    }
    Redex::None
}

/// A primitive that takes integers, on two of them.
pub fn arithmetic(operation: Primitive, left: &Integer, right: &Integer) -> Constant {
    let truth = match operation {
        Primitive::Eq => left == right,
        Primitive::Ne => left != right,
        Primitive::Lt => left < right,
        Primitive::Le => left <= right,
        Primitive::Gt => left > right,
        Primitive::Ge => left >= right,
        Primitive::Add => return Constant::Integer(left + right),
        Primitive::Sub => return Constant::Integer(left - right),
        Primitive::Mul => return Constant::Integer(left * right),
        Primitive::Div => return Constant::Integer(divide(left, right).0),
        Primitive::Mod => return Constant::Integer(divide(left, right).1),
        Primitive::Min => return Constant::Integer(left.min(right).clone()),
        Primitive::Max => return Constant::Integer(left.max(right).clone()),
        _ => unreachable!("{operation:?} takes no integers"),
    };
    Constant::Bool(truth)
}

/// The floored quotient and the remainder. Dividing by zero gives zero and leaves everything over.
fn divide(dividend: &Integer, divisor: &Integer) -> (Integer, Integer) {
    if divisor.is_zero() {
        return (Integer::ZERO, dividend.clone());
    }
    let (quotient, remainder) = dividend.div_rem(divisor);
    if !remainder.is_zero() && remainder.sign() != divisor.sign() {
        (quotient - Integer::ONE, remainder + divisor)
    } else {
        (quotient, remainder)
    }
}
