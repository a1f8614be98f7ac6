//! Turns a recursion under a sum into a loop, which needs no stack.
//!
//! `size (Node l r) = size l + 1 + size r` is given the total so far, which its callers start at 0:
//!
//! ```text
//! size total (Node l r) = size (size 0 l + 1 + total) r
//! ```
//!
//! Only a recursion that goes down its data is changed. Another may be endless, and then its stack is
//! what stops it.

use super::copy::add_step;
use super::endings::{Recursion, for_each_last_block, last_op, live_body, mentions};
use super::recursion::{LARGEST_SEARCHED, shrinking_parameter, small_recursions};
use crate::bytecode::MOST_ARGUMENTS;
use crate::ir::*;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub fn add_ahead(program: &mut Program) -> bool {
    let Program { body, variables, decisions, .. } = program;
    let mut arities: FxHashMap<Var, usize> = small_recursions(body, LARGEST_SEARCHED)
        .filter(|(_, lambda)| adds_to_a_call(lambda))
        .map(|(name, lambda)| (name, lambda.parameters.len()))
        .collect();
    keep_those_only_called(&mut arities, body);
    if arities.is_empty() {
        return false;
    }

    body.bottom_up(&mut |block| {
        for Step { results, op } in &mut block.steps {
            if let Op::Lambda(lambda) = op
                && arities.contains_key(&results[0])
            {
                take_total(Rc::make_mut(lambda), variables);
                let within = lambda.origin.clone();
                decisions.push(Decision { within, verdict: Verdict::AddsAhead });
            }
        }
        start_totals(block, |callee| arities.get(&callee.var()?).copied());
    });
    true
}

fn recursion_of(lambda: &Lambda) -> Option<Recursion> {
    Some(Recursion { itself: Atom::Var(lambda.itself?), arity: lambda.parameters.len() })
}

fn adds_to_a_call(lambda: &Lambda) -> bool {
    if lambda.parameters.len() >= MOST_ARGUMENTS || shrinking_parameter(lambda).is_none() {
        return false;
    }
    let Some((mut body, recursion)) = live_body(lambda).zip(recursion_of(lambda)) else {
        return false;
    };
    let mut adds = false;
    for_each_last_block(&mut body, &mut |block| {
        adds |= added_call(block, recursion).is_some_and(|call| call + 1 < block.steps.len());
    });
    adds
}

/// A function can be given another parameter only if all its mentions are calls with every argument.
fn keep_those_only_called(arities: &mut FxHashMap<Var, usize>, body: &Block) {
    if arities.is_empty() {
        return;
    }
    let mut other_mentions: FxHashMap<Var, usize> = FxHashMap::default();
    body.for_each_operand(|operand| {
        if let Some(name) = operand.var().filter(|name| arities.contains_key(name)) {
            *other_mentions.entry(name).or_default() += 1;
        }
    });
    body.all(|block| {
        for (callee, arguments) in block.calls() {
            if let Some(name) = callee.var()
                && arities.get(&name) == Some(&arguments.len())
            {
                other_mentions.entry(name).and_modify(|count| *count -= 1);
            }
        }
        true
    });
    arities.retain(|name, _| other_mentions.get(name) == Some(&0));
}

/// The position of the last recursive call, if the block's result is that call's plus terms that do not
/// depend on it.
fn added_call(block: &Block, recursion: Recursion) -> Option<usize> {
    let (call, result) = recursion.last_call(block)?;
    let mut sums = vec![Atom::Var(result)];
    for step in &block.steps[call + 1..] {
        let uses: usize = sums.iter().map(|&sum| mentions(&step.op, sum)).sum();
        let latest = sums[sums.len() - 1];
        match step.op {
            _ if uses == 0 => {}
            Op::Binary(Operator::Add, sum, _)
            | Op::Binary(Operator::Add, _, sum)
            | Op::Binary(Operator::Sub, sum, _)
                if sum == latest && uses == 1 =>
            {
                sums.push(Atom::Var(step.results[0]));
            }
            _ => return None,
        }
    }
    (block.returned() == &sums[sums.len() - 1..]).then_some(call)
}

fn take_total(lambda: &mut Lambda, variables: &mut Variables) {
    let Some((mut body, recursion)) = live_body(lambda).zip(recursion_of(lambda)) else {
        unreachable!("it has been seen to add to a call")
    };
    let total = variables.fresh();
    for_each_last_block(&mut body, &mut |block| add_total(block, total, recursion, variables));
    body.bottom_up(&mut |block| {
        start_totals(block, |callee| (callee == recursion.itself).then_some(recursion.arity));
    });
    lambda.parameters.push((total, "total".into()));
    lambda.body = body;
}

/// Makes a block that ends a path give `total` more.
fn add_total(block: &mut Block, total: Var, recursion: Recursion, variables: &mut Variables) {
    if let Some(position) = added_call(block, recursion) {
        let call = block.steps.remove(position);
        block.rename(&[(call.results[0], total)].into_iter().collect());
        let Op::Call(callee, mut arguments) = call.op else { unreachable!("it is a call") };
        arguments.push(block.returned()[0]);
        let result = add_step(&mut block.steps, Op::Call(callee, arguments), variables);
        block.end = End::returning(result);
    } else if !matches!(last_op(block), Some(Op::If(..))) {
        block.end = End::returning(match block.returned()[0] {
            Atom::Int(0) => Atom::Var(total),
            own => {
                let sum = Op::Binary(Operator::Add, Atom::Var(total), own);
                add_step(&mut block.steps, sum, variables)
            }
        });
    }
}

/// Gives 0 to each call that lacks its total.
fn start_totals(block: &mut Block, old_arity: impl Fn(Atom) -> Option<usize>) {
    for (callee, arguments) in block.calls_mut() {
        if old_arity(*callee) == Some(arguments.len()) {
            arguments.push(Atom::Int(0));
        }
    }
}
