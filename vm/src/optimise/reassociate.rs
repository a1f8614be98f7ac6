//! Rewrites arithmetic in a loop as `coefficient × x + offset`, where only `x` varies, so that
//! hoisting can take the rest out of the loop.
//!
//! Integers are unbounded, so the laws of a ring hold exactly. This runs after hoisting, when whatever
//! a loop's body still defines is what varies.

use crate::ir::uses::Uses;
use crate::ir::*;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

/// A shorter loop would not repay the work that moves out of it.
const LEAST_ITERATIONS: u8 = 4;

pub fn reassociate(program: &mut Program) -> bool {
    let mut pass =
        Pass { uses: Uses::of(&program.body), variables: &mut program.variables, changed: false };
    program.body.bottom_up(&mut |block| {
        for step in &mut block.steps {
            if let Op::Fold(fold) = &mut step.op
                && !matches!(fold.times, Atom::Int(times) if times < LEAST_ITERATIONS.into())
            {
                let Fold { index, state, body, .. } = Rc::make_mut(fold);
                pass.body(body, state.iter().chain([&*index]));
            }
        }
        if let End::For(each) = &mut block.end
            && each.source.iterations().is_some_and(|count| count >= LEAST_ITERATIONS.into())
        {
            let For { chosen, body, .. } = Rc::make_mut(each);
            pass.body(body, [&*chosen]);
        }
    });
    pass.changed
}

struct Pass<'p> {
    uses: Uses,
    variables: &'p mut Variables,
    changed: bool,
}

#[derive(Clone, Copy)]
struct Affine {
    /// Absent if the value does not vary at all.
    varying: Option<Var>,
    coefficient: Atom,
    offset: Atom,
    /// The operations in the loop that exist only to compute this value.
    cost: usize,
}

impl Affine {
    fn of(var: Var) -> Affine {
        Affine { varying: Some(var), coefficient: Atom::Int(1), offset: Atom::Int(0), cost: 0 }
    }
}

impl Pass<'_> {
    fn body<'v>(&mut self, body: &mut Block, parameters: impl IntoIterator<Item = &'v Var>) {
        let mut forms: FxHashMap<Var, Affine> =
            parameters.into_iter().map(|&var| (var, Affine::of(var))).collect();
        for mut step in take(&mut body.steps) {
            forms.extend(step.results.iter().map(|&var| (var, Affine::of(var))));
            if let Op::Binary(operator, left, right) = step.op {
                let operands = [left, right].map(|atom| {
                    let fixed =
                        Affine { varying: None, coefficient: Atom::Int(0), offset: atom, cost: 0 };
                    // A value with other uses is computed anyway, so it is a variable in its own right.
                    let form = |var| {
                        forms.get(&var).map(|&form| {
                            if self.uses.get(var).is_once() { form } else { Affine::of(var) }
                        })
                    };
                    atom.var().and_then(form).unwrap_or(fixed)
                });
                if let Some(form @ Affine { varying: Some(varying), .. }) =
                    self.combine(operator, operands, &mut body.steps)
                {
                    let cheapest = usize::from(form.coefficient != Atom::Int(1))
                        + usize::from(form.offset != Atom::Int(0));
                    if form.cost > cheapest {
                        let product = self.apply(
                            Operator::Mul,
                            Atom::Var(varying),
                            form.coefficient,
                            &mut body.steps,
                        );
                        step.op = Op::Binary(Operator::Add, product, form.offset);
                        self.changed = true;
                    }
                    forms.insert(step.results[0], form);
                }
            }
            body.steps.push(step);
        }
    }

    fn combine(
        &mut self,
        operator: Operator,
        [left, right]: [Affine; 2],
        steps: &mut Vec<Step>,
    ) -> Option<Affine> {
        let is_linear = left.varying.is_none() || right.varying.is_none();
        let coefficients = match operator {
            Operator::Add | Operator::Sub if is_linear || left.varying == right.varying => {
                (left.coefficient, right.coefficient)
            }
            Operator::Mul if right.varying.is_none() => (left.coefficient, right.offset),
            Operator::Mul if is_linear => (left.offset, right.coefficient),
            _ => return None,
        };
        Some(Affine {
            varying: left.varying.or(right.varying),
            coefficient: self.apply(operator, coefficients.0, coefficients.1, steps),
            offset: self.apply(operator, left.offset, right.offset, steps),
            cost: left.cost + right.cost + 1,
        })
    }

    /// The steps that this adds are dead unless the rewrite is made.
    fn apply(
        &mut self,
        operator: Operator,
        left: Atom,
        right: Atom,
        steps: &mut Vec<Step>,
    ) -> Atom {
        super::constants::fold(operator, left, right).unwrap_or_else(|| {
            Atom::Var(
                steps
                    .push_mut(Step::new(self.variables.fresh(), Op::Binary(operator, left, right)))
                    .results[0],
            )
        })
    }
}
