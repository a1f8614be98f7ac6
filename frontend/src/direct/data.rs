//! Values of data types: taking them apart, and their order.
//!
//! A constructor with its fields is an application like any other, which no rule contracts.

use super::term::{Form, Term};
use crate::pattern::{Part, Pattern};
use addc_support::{Constant, Constructor, Family};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::sync::Arc;

pub type Terms<'t> = SmallVec<[&'t Term; 4]>;

/// What stands at the head of an inert application, and its arguments from the left.
pub fn spine(mut term: &Term) -> (&Term, Terms<'_>) {
    let mut arguments = Terms::new();
    while let Form::Stuck(function, argument) = term.form() {
        arguments.push(argument);
        term = function;
    }
    arguments.reverse();
    (term, arguments)
}

/// The constant at the head of a value and its arguments, or no constant and a tuple's components.
pub fn parts(value: &Term) -> (Option<&Constant>, Terms<'_>) {
    let (head, arguments) = spine(value);
    match head.form() {
        Form::Constant(constant) => (Some(constant), arguments),
        Form::Tuple(components) => (None, components.iter().collect()),
        _ => unreachable!("a function is not data"),
    }
}

/// The body of the first arm that fits, with the values of its names put in.
#[inline(never)]
pub fn select(patterns: &[Pattern], bodies: &[Term], value: &Term) -> Term {
    let mut arms = patterns.iter().zip(bodies);
    arms.find_map(|(pattern, body)| Some(body.substitute(&bind(pattern, value)?)))
        .expect("a match misses no case")
}

/// The value of each of the pattern's names, if it fits.
fn bind(pattern: &Pattern, value: &Term) -> Option<Vec<Term>> {
    let bound = pattern.destructure(value, |whole, part| {
        let (head, pieces) = parts(whole);
        let fits = match (part, head) {
            (Part::Integer(wanted), Some(Constant::Integer(found))) => wanted == found,
            (Part::Text(wanted), Some(Constant::Text(found))) => wanted == found,
            (Part::Bool(wanted), Some(Constant::Bool(found))) => wanted == found,
            (Part::Constructor(wanted), Some(Constant::Constructor(found))) => wanted == found,
            _ => matches!(part, Part::Tuple(_)),
        };
        fits.then(|| pieces.into_vec())
    });
    Some(bound?.into_iter().cloned().collect())
}

/// Compares two values of one data type, at the first place where they differ.
pub fn compare<'t>(mut left: &'t Term, mut right: &'t Term) -> Ordering {
    loop {
        let (left_head, left_pieces) = parts(left);
        let (right_head, right_pieces) = parts(right);
        match left_head.zip(right_head).map(|(left, right)| compare_heads(left, right)) {
            Some(Ordering::Equal) | None => {}
            Some(order) => return order,
        }
        match left_pieces.into_iter().zip(right_pieces).find(|(left, right)| left != right) {
            Some(differing) => (left, right) = differing,
            None => return Ordering::Equal,
        }
    }
}

fn compare_heads(left: &Constant, right: &Constant) -> Ordering {
    match (left, right) {
        (Constant::Integer(left), Constant::Integer(right)) => left.cmp(right),
        (Constant::Bool(left), Constant::Bool(right)) => left.cmp(right),
        (Constant::Text(left), Constant::Text(right)) => left.cmp(right),
        (Constant::Constructor(left), Constant::Constructor(right)) => left.tag.cmp(&right.tag),
        _ => unreachable!("only data of one type is compared"),
    }
}

pub fn list(family: &Arc<Family>, elements: impl DoubleEndedIterator<Item = Term>) -> Term {
    let bare = |constructor: Constructor| Term::constant(Constant::Constructor(constructor));
    let cons = bare(family.constructor(Family::CONS));
    elements.rfold(bare(family.constructor(Family::NIL)), |rest, first| {
        Term::new(Form::Stuck(Term::new(Form::Stuck(cons.clone(), first)), rest))
    })
}
