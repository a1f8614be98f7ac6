//! Recognises kinds of recursion: those that go down into a parameter, count one down, or branch.

use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;

/// A larger function is not looked into, so that nested ones take no quadratic time.
pub const LARGEST_SEARCHED: usize = 400;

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

/// Does it deliver outcomes, and may one call make several more?
pub fn branches(lambda: &Lambda) -> bool {
    !lambda.returns
        && lambda.body.size_within(LARGEST_SEARCHED).is_some()
        && lambda.itself.is_some_and(|itself| calls_on_a_path(&lambda.body, &[itself]) > 1)
}

/// Does it put a parameter into a larger object, as a search does with its path? Its states will then
/// hardly merge.
pub fn builds_on_a_parameter(lambda: &Lambda) -> bool {
    let mut fields_by_object = FxHashMap::default();
    let mut calls = Vec::new();
    lambda.body.all(|block| {
        for Step { results, op } in &block.steps {
            if let Op::Construct(_, fields) = op {
                fields_by_object.insert(Atom::Var(results[0]), fields.clone());
            }
        }
        let recursive = block.calls().filter(|(callee, _)| callee.var() == lambda.itself);
        calls.extend(recursive.map(|(_, arguments)| arguments.clone()));
        true
    });

    let holds = |(argument, (parameter, _)): (&Atom, &(Var, _))| {
        fields_by_object.get(argument).is_some_and(|fields| fields.contains(&Atom::Var(*parameter)))
    };
    calls.iter().any(|arguments| arguments.iter().zip(&lambda.parameters).any(holds))
}

/// How many calls of the group one run of the block can make: 0, 1, or 2 for any greater number.
pub fn calls_on_a_path(block: &Block, group: &[Var]) -> usize {
    let count = |inner: &Block| deep(|| calls_on_a_path(inner, group));
    let is_member = |callee: Atom| callee.var().is_some_and(|var| group.contains(&var));

    let direct = block.calls().filter(|&(callee, _)| is_member(callee)).count();
    let in_steps = block.steps.iter().map(|step| match &step.op {
        Op::If(_, then, otherwise) => count(then).max(count(otherwise)),
        Op::Collect(inner) | Op::Summarise(_, inner) => count(inner),
        op => 2 * op.blocks().into_iter().map(count).sum::<usize>(),
    });
    let in_end = match &block.end {
        End::If(_, then, otherwise) => count(then).max(count(otherwise)),
        End::For(each) if !matches!(each.source, Source::Ways(_)) => 2 * count(&each.body),
        end => end.blocks().into_iter().map(count).sum(),
    };
    (direct + in_steps.sum::<usize>() + in_end).min(2)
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
