//! Lets a recursive function be inlined for the sake of a function that it only hands down.
//!
//! `map f xs = … f x … map f rest …` becomes `map f xs = (go xs = … f x … go rest …) xs`. The new `map`
//! is not recursive. Where it is inlined, `go` is copied with `f` known.

use super::copy::ending_with_call;
use crate::ir::*;
use std::mem::take;
use std::rc::Rc;

pub fn specialise(program: &mut Program) -> bool {
    let mut changed = false;
    // Recursive functions start out among the definitions, and their copies need nothing more.
    for step in &mut program.body.steps {
        let Op::Lambda(lambda) = &mut step.op else { continue };
        let Some(is_fixed) = fixed_functions(lambda) else { continue };
        program
            .decisions
            .push(Decision { within: lambda.origin.clone(), verdict: Verdict::Specialised });
        wrap(Rc::make_mut(lambda), &is_fixed, &mut program.variables);
        changed = true;
    }
    changed
}

/// For each parameter, whether it is called, and is passed on unchanged by every recursive call.
fn fixed_functions(lambda: &Lambda) -> Option<Vec<bool>> {
    let itself = Atom::Var(lambda.itself?);
    let parameters: Vec<Atom> = lambda.atoms().collect();
    let mut is_called = vec![false; parameters.len()];
    let mut is_passed_on = vec![true; parameters.len()];
    let mut whole_calls = 0;
    lambda.body.all(|block| {
        for (callee, arguments) in block.calls() {
            if let Some(position) = parameters.iter().position(|&parameter| parameter == callee) {
                is_called[position] = true;
            }
            if callee == itself && arguments.len() >= parameters.len() {
                whole_calls += 1;
                (0..parameters.len())
                    .for_each(|n| is_passed_on[n] &= arguments[n] == parameters[n]);
            }
        }
        true
    });

    let mut mentions = 0;
    lambda.body.for_each_operand(|operand| mentions += usize::from(operand == itself));
    let is_fixed: Vec<bool> = is_called.iter().zip(is_passed_on).map(|(a, b)| a & b).collect();
    (mentions == whole_calls && is_fixed.contains(&true) && is_fixed.contains(&false))
        .then_some(is_fixed)
}

fn wrap(lambda: &mut Lambda, is_fixed: &[bool], variables: &mut Variables) {
    let mut inner =
        Lambda { parameters: Vec::new(), body: take(&mut lambda.body), ..lambda.clone() };
    let itself = lambda.itself.take().map(Atom::Var);
    inner.body.bottom_up(&mut |block| {
        for (callee, arguments) in block.calls_mut() {
            if Some(*callee) == itself {
                let mut is_dropped = is_fixed.iter();
                arguments.retain(|_| is_dropped.next() != Some(&true));
            }
        }
    });

    let mut arguments = Atoms::new();
    for (parameter, _) in lambda.parameters.iter_mut().zip(is_fixed).filter(|(_, fixed)| !**fixed) {
        inner.parameters.push(parameter.clone());
        parameter.0 = variables.fresh();
        arguments.push(Atom::Var(parameter.0));
    }

    let closure = variables.fresh();
    let steps = vec![Step::new(closure, Op::Lambda(inner.into()))];
    lambda.body = ending_with_call(steps, (closure, arguments), lambda.returns, variables);
}
