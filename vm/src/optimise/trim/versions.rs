//! Gives each caller its own copy of a function, if they need different parts of what it makes.
//!
//! With `output fst (game 60)` and `output snd (game 60)`, both fields of the state are read, yet neither
//! call needs both. So copies are tried for every caller, and made for good where their needs differ.

use super::demand::Demand;
use super::flows::Need;
use super::residues::{Precision, precisions, takes_remainders};
use super::shapes::Shape;
use crate::ir::*;
use crate::optimise::copy::copy_lambda;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;

const LARGEST_FUNCTION: usize = 400;
/// Further callers share the original.
const MOST_VERSIONS: usize = 8;

/// For each function that has been copied, the names of all its versions, its own first.
type Versions = FxHashMap<Var, Vec<Var>>;

pub fn separate_callers(program: &mut Program) {
    let has_remainders = takes_remainders(&program.body);
    let candidates = program.body.steps.iter().filter(|step| {
        small_chooser(step).is_some_and(|lambda| has_remainders || makes_data(&lambda.body))
    });
    let candidates: FxHashSet<Var> = candidates.map(|step| step.results[0]).collect();
    if !is_any_shared(&program.body, &candidates) {
        return;
    }

    let mut trial = program.body.clone();
    let versions = copy_for_callers(&mut trial, &candidates, &mut program.variables);
    let mut demand = Demand::of(&trial, program);
    let precisions = precisions(&mut demand);
    let differing =
        versions.iter().filter(|(_, names)| needs_differ(names, &mut demand, &precisions));
    let differing: FxHashSet<Var> = differing.map(|(&original, _)| original).collect();

    for step in program.body.steps.iter().filter(|step| differing.contains(&step.results[0])) {
        let within = step.op.lambdas()[0].origin.clone();
        program.decisions.push(Decision { within, verdict: Verdict::Versioned });
    }
    copy_for_callers(&mut program.body, &differing, &mut program.variables);
}

fn small_chooser(step: &Step) -> Option<&Lambda> {
    let Op::Lambda(lambda) = &step.op else { return None };
    (!lambda.returns && lambda.body.size_within(LARGEST_FUNCTION).is_some()).then_some(lambda)
}

fn makes_data(body: &Block) -> bool {
    body.has_step(|step| matches!(step.op, Op::Tuple(_) | Op::Construct(..)))
}

/// Is any of these mentioned twice?
fn is_any_shared(body: &Block, functions: &FxHashSet<Var>) -> bool {
    let mut seen = FxHashSet::default();
    let mut is_shared = false;
    body.for_each_operand(|operand| {
        is_shared |= operand.var().is_some_and(|var| functions.contains(&var) && !seen.insert(var));
    });
    is_shared
}

fn needs_differ(
    names: &[Var],
    demand: &mut Demand,
    precisions: &FxHashMap<Shape, Precision>,
) -> bool {
    let mut called = names.to_vec();
    called.retain(|&name| demand.needs(Need::Value(name)));
    let needs = called.iter().map(|&name| {
        let shapes = &mut demand.flows.shapes;
        let outcome = shapes.last_outcome(Shape::of(name));
        let modulus = precisions.get(&outcome).copied().filter(|&read| read != Precision::Exact);
        (modulus, demand.unread(Shape::of(name)))
    });
    needs.collect::<FxHashSet<_>>().len() > 1
}

/// Goes from the last definition to the first, so that the copies of a caller count as callers too.
fn copy_for_callers(
    body: &mut Block,
    functions: &FxHashSet<Var>,
    variables: &mut Variables,
) -> Versions {
    let mut versions: Versions = functions.iter().map(|&name| (name, Vec::new())).collect();
    let definitions = take(&mut body.steps);
    redirect(body, &mut versions, variables);

    let mut reversed = Vec::new();
    for step in definitions.into_iter().rev() {
        let names = versions.get(&step.results[0]).into_iter().flatten().skip(1);
        let mut steps: Vec<Step> = names.map(|&name| copy(&step, name, variables)).collect();
        steps.push(step);

        let mut block = Block { steps, end: End::default() };
        redirect(&mut block, &mut versions, variables);
        reversed.append(&mut block.steps);
    }
    body.steps = reversed.into_iter().rev().collect();
    versions
}

/// Makes each mention of a function name a version of its own.
fn redirect(block: &mut Block, versions: &mut Versions, variables: &mut Variables) {
    block.bottom_up(&mut |inner| {
        let in_steps = inner.steps.iter_mut().flat_map(|step| step.op.operands_mut());
        for operand in in_steps.chain(inner.end.operands_mut()) {
            if let Atom::Var(function) = operand
                && let Some(names) = versions.get_mut(function)
                && names.len() < MOST_VERSIONS
            {
                *function = if names.is_empty() { *function } else { variables.fresh() };
                names.push(*function);
            }
        }
    });
}

fn copy(function: &Step, name: Var, variables: &mut Variables) -> Step {
    Step::new(name, Op::Lambda(copy_lambda(&function.op.lambdas()[0], [], variables).into()))
}
