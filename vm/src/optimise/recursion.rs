//! Recognises a recursion that goes down into one of its parameters, or counts one down.

use crate::ir::*;
use rustc_hash::FxHashMap;

/// A larger function is not looked into, so that nested ones take no quadratic time.
const LARGEST_SEARCHED: usize = 400;

/// The position of a parameter such that every recursive call is given a proper part of it. Such a
/// recursion is sure to end.
pub fn shrinking_parameter(lambda: &Lambda) -> Option<usize> {
    descending_parameter(lambda, |op| match op {
        Op::Field(whole, _) => Some(*whole),
        _ => None,
    })
}

/// The position of a parameter such that every recursive call is given a smaller number.
pub fn counting_parameter(lambda: &Lambda) -> Option<usize> {
    descending_parameter(lambda, |op| match op {
        Op::Binary(Operator::Sub, greater, Atom::Int(1..)) => Some(*greater),
        _ => None,
    })
}

/// `above` gives the operand that the result of an operation lies below.
fn descending_parameter(lambda: &Lambda, above: impl Fn(&Op) -> Option<Atom>) -> Option<usize> {
    let itself = Atom::Var(lambda.itself?);
    lambda.body.size_within(LARGEST_SEARCHED)?;

    let mut wholes = FxHashMap::default();
    let mut calls = Vec::new();
    lambda.body.all(|block| {
        for step in &block.steps {
            if let Some(whole) = above(&step.op) {
                wholes.insert(Atom::Var(step.results[0]), whole);
            }
        }
        let recursive = block.calls().filter(|&(callee, _)| callee == itself);
        calls.extend(recursive.map(|(_, arguments)| arguments.clone()));
        true
    });

    let mut mentions = 0;
    lambda.body.for_each_operand(|operand| mentions += usize::from(operand == itself));
    let is_whole_call = |arguments: &Atoms| arguments.len() == lambda.parameters.len();
    if mentions != calls.len() || !calls.iter().all(is_whole_call) {
        return None;
    }

    let is_part = |part: Atom, parameter: Var| {
        std::iter::successors(wholes.get(&part), |whole| wholes.get(whole))
            .any(|&whole| whole == Atom::Var(parameter))
    };
    (0..lambda.parameters.len()).find(|&position| {
        calls.iter().all(|arguments| is_part(arguments[position], lambda.parameters[position].0))
    })
}
