//! Recognises kinds of recursion: those that go down into a parameter, count one down, or branch.

use super::definitions::Definitions;
use super::lists::mentions;
use crate::ir::*;
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A larger function is not looked into, so that nested ones take no quadratic time.
pub const LARGEST_SEARCHED: usize = 400;

/// The functions of at most this size that call themselves, each after its name.
pub fn small_recursions(
    body: &Block,
    largest: usize,
) -> impl Iterator<Item = (Var, Rc<Lambda>)> + use<> {
    let mut recursions = Vec::new();
    body.all(|block| {
        for Step { results, op } in &block.steps {
            if let Op::Lambda(lambda) = op
                && lambda.itself.is_some()
                && lambda.body.size_within(largest).is_some()
            {
                recursions.push((results[0], lambda.clone()));
            }
        }
        true
    });
    recursions.into_iter()
}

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

/// The recursions that count down from something other than a literal, each by its name for itself. Like
/// `total (3d6) die`, one call of such a function may well come again inside another.
pub fn called_for_any_count(body: &Block) -> FxHashSet<Atom> {
    let counter = |(name, lambda): (Var, Rc<Lambda>)| {
        Some((Atom::Var(name), (Atom::Var(lambda.itself?), counting_parameter(&lambda)?)))
    };
    let counters: FxHashMap<_, _> =
        small_recursions(body, LARGEST_SEARCHED).filter_map(counter).collect();

    let mut found = FxHashSet::default();
    body.all(|block| {
        if let End::Spread(callee, arguments) = &block.end
            && let Some(&(itself, position)) = counters.get(callee)
            && matches!(arguments.get(position), Some(Atom::Var(_)))
        {
            found.insert(itself);
        }
        true
    });
    found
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
    let definitions = Definitions::of(&lambda.body);
    let holds = |(&argument, parameter): (&Atom, Atom)| matches!(definitions.get(argument), Some(Op::Construct(_, fields)) if fields.contains(&parameter));
    own_calls(lambda).iter().any(|arguments| arguments.iter().zip(lambda.atoms()).any(holds))
}

/// Does it deliver outcomes as it goes down a parameter, with no loop and no call but one of itself?
pub fn only_goes_through(lambda: &Lambda) -> bool {
    let is_plain = |block: &Block| {
        let loops = matches!(&block.end, End::For(each) if !matches!(each.source, Source::Ways(_)));
        !loops
            && block.steps.iter().all(|step| step.op.blocks().is_empty())
            && block.calls().all(|(callee, _)| callee.var() == lambda.itself)
    };
    !lambda.returns
        && shrinking_parameter(lambda).is_some()
        && !branches(lambda)
        && lambda.body.all(is_plain)
}

/// The parameters for which some recursive call has another value.
pub fn changing_parameters(lambda: &Lambda) -> Vec<Atom> {
    let is_searched =
        lambda.itself.is_some() && lambda.body.size_within(LARGEST_SEARCHED).is_some();
    let calls = if is_searched { own_calls(lambda) } else { Vec::new() };
    let changes = |&(position, parameter): &(usize, Atom)| {
        calls.iter().any(|arguments| arguments.get(position) != Some(&parameter))
    };
    lambda.atoms().enumerate().filter(changes).map(|(_, parameter)| parameter).collect()
}

/// The arguments of each recursive call, if the function mentions itself only in calls with all of them.
pub fn whole_calls(lambda: &Lambda) -> Option<Vec<Atoms>> {
    let calls = own_calls(lambda);
    let is_whole = |arguments: &Atoms| arguments.len() == lambda.parameters.len();
    (calls.len() == mentions(&lambda.body, lambda.itself?) && calls.iter().all(is_whole))
        .then_some(calls)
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
    lambda.body.size_within(LARGEST_SEARCHED)?;
    let calls = whole_calls(lambda)?;
    let definitions = Definitions::of(&lambda.body);

    let whole_of = |part: &Atom| above(definitions.get(*part)?);
    let is_part = |part: Atom, parameter: Atom| {
        std::iter::successors(whole_of(&part), whole_of).any(|whole| whole == parameter)
    };
    lambda.atoms().enumerate().position(|(position, parameter)| {
        calls.iter().all(|arguments| is_part(arguments[position], parameter))
    })
}

fn own_calls(lambda: &Lambda) -> Vec<Atoms> {
    let mut calls = Vec::new();
    lambda.body.all(|block| {
        let recursive =
            block.calls().filter(|(callee, _)| Some(*callee) == lambda.itself.map(Atom::Var));
        calls.extend(recursive.map(|(_, arguments)| arguments.clone()));
        true
    });
    calls
}
