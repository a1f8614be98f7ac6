//! Gives a recursion the fields of a tuple that each of its calls writes out.
//!
//! `go (n, x) = … go (n - 1, x + d6)` becomes `go n x = … go (n - 1) (x + d6)`, behind a function that
//! takes the first tuple apart. No tuple is then made, and the other passes see what each field is for.

use super::copy::{add_step, copy_block, ending_with_call};
use super::definitions::Definitions;
use super::lists::mentions;
use super::recursion::{LARGEST_SEARCHED, whole_calls};
use crate::bytecode::MOST_ARGUMENTS;
use crate::ir::*;
use std::mem::take;

pub fn unpack(program: &mut Program) -> bool {
    let before = program.decisions.len();
    let Program { body, variables, decisions, .. } = program;
    body.bottom_up(&mut |block| {
        for position in (0..block.steps.len()).rev() {
            let Op::Lambda(lambda) = &mut block.steps[position].op else { continue };
            let Some((worker, packed)) = worker(lambda, variables) else { continue };
            decisions.push(Decision { within: worker.origin.clone(), verdict: Verdict::Unpacked });
            let name = variables.fresh();
            *lambda = wrapper(lambda, name, packed, variables).into();
            block.steps.insert(position, Step::new(name, Op::Lambda(worker.into())));
        }
    });
    program.decisions.len() > before
}

/// A parameter that is a tuple.
#[derive(Clone, Copy)]
struct Packed {
    position: usize,
    width: usize,
}

/// The function with the fields of one parameter in its place.
fn worker(lambda: &Lambda, variables: &mut Variables) -> Option<(Lambda, Packed)> {
    let itself = lambda.itself?;
    lambda.body.size_within(LARGEST_SEARCHED)?;
    let makes_tuples =
        |block: &Block| block.steps.iter().any(|step| matches!(step.op, Op::Tuple(_)));
    if lambda.body.all(|block| !makes_tuples(block)) {
        return None;
    }

    let mut worker = lambda.clone();
    worker.body.bottom_up(&mut |block| _ = bring_call_to_tuple(block, itself, variables));
    let tuples = Definitions::of_some(&worker.body, |op| matches!(op, Op::Tuple(_)));
    let packed = packed_parameter(&worker, &tuples)?;
    let place = packed.position..=packed.position;
    worker.body.bottom_up(&mut |block| {
        for (_, arguments) in block.calls_mut().filter(|(callee, _)| callee.var() == Some(itself)) {
            let tuple = arguments.remove(packed.position);
            let fields = tuples.components(tuple).expect("each call writes it out");
            arguments.insert_from_slice(packed.position, fields);
        }
    });

    let (whole, name) = lambda.parameters[packed.position].clone();
    let fields: Vars = (0..packed.width).map(|_| variables.fresh()).collect();
    worker.parameters.splice(place, fields.iter().map(|&field| (field, name.clone())));
    let tuple = Op::Tuple(fields.into_iter().map(Atom::Var).collect());
    worker.body.steps.insert(0, Step::new(whole, tuple));
    Some((worker, packed))
}

fn wrapper(lambda: &Lambda, worker: Var, packed: Packed, variables: &mut Variables) -> Lambda {
    let parameters: Vec<_> =
        lambda.parameters.iter().map(|(_, name)| (variables.fresh(), name.clone())).collect();
    let mut arguments: Atoms = parameters.iter().map(|(var, _)| Atom::Var(*var)).collect();
    let whole = arguments.remove(packed.position);

    let mut steps = Vec::new();
    for field in 0..packed.width {
        let value = add_step(&mut steps, Op::Field(whole, field as u32), variables);
        arguments.insert(packed.position + field, value);
    }
    let body = ending_with_call(steps, (worker, arguments), lambda.returns, variables);
    Lambda::new(lambda.origin.clone(), parameters, lambda.returns, body)
}

/// It is taken apart, which shows that it is a tuple in the first call too, and of the same width.
fn packed_parameter(lambda: &Lambda, tuples: &Definitions) -> Option<Packed> {
    let arity = lambda.parameters.len();
    let calls = whole_calls(lambda)?;
    let mut taken_apart = Vec::new();
    lambda.body.all(|block| {
        taken_apart.extend(block.steps.iter().filter_map(|step| match step.op {
            Op::Field(whole, _) => whole.var(),
            _ => None,
        }));
        true
    });

    (0..arity).find_map(|position| {
        let width = tuples.components(calls.first()?[position])?.len();
        let is_fit = taken_apart.contains(&lambda.parameters[position].0)
            && calls.iter().all(|arguments| tuples.components(arguments[position]).is_some())
            && (1..=MOST_ARGUMENTS + 1 - arity.min(MOST_ARGUMENTS)).contains(&width);
        is_fit.then_some(Packed { position, width })
    })
}

/// Moves the call in `for t in collect(for x in P { (x, y) }) { go t }` to where the tuple is made.
fn bring_call_to_tuple(block: &mut Block, itself: Var, variables: &mut Variables) -> Option<()> {
    let (each, all, position) = block.loop_over_own_bag()?;
    let Op::Collect(producer) = &block.steps[position].op else { return None };
    if mentions(&each.body, itself) == 0 || mentions(block, all) > 1 {
        return None;
    }

    let mut producer = Block::clone(producer);
    let mut innermost = &mut producer;
    while let End::For(_) = innermost.end {
        innermost = innermost.end.blocks_mut().pop()?;
    }
    let (Some(Step { results, op: Op::Tuple(_) }), &[tuple]) =
        (innermost.steps.last(), innermost.returned())
    else {
        return None;
    };
    let is_handed_down = |block: &Block| {
        block.calls().any(|(callee, arguments)| {
            callee == Atom::Var(itself) && arguments.contains(&Atom::Var(each.chosen))
        })
    };
    if tuple != Atom::Var(results[0]) || !is_handed_down(&each.body) {
        return None;
    }

    let mut call = copy_block(&each.body, [(each.chosen, tuple)], variables);
    innermost.steps.append(&mut call.steps);
    innermost.end = take(&mut call.end);
    block.steps.remove(position);
    block.steps.append(&mut producer.steps);
    block.end = take(&mut producer.end);
    Some(())
}
