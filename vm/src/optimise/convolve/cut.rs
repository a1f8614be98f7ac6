//! Cuts a nest of loops in two after a sum, if the rest needs nothing else from it.
//!
//! `for a: for b: a + b >= 20` becomes a loop over the outcomes of `a + b`. A comparison of two integers
//! is taken as a test of their difference, so `a > b` is cut too.

use crate::ir::*;
use crate::optimise::copy::ending_with;
use crate::optimise::definitions::Definitions;
use std::rc::Rc;

/// How many calls and multisets are followed to see that a choice is among integers.
const LONGEST_TRAIL: usize = 4;
/// So many steps are tried, so that the pass stays linear.
const MOST_PLACES: usize = 8;
const LEAST_SPARSE_FACTOR: i64 = 16;

pub struct Cut {
    /// The loop's body as far as the sum, which it delivers.
    pub head: Block,
    pub sum: Var,
    pub rest: Block,
}

/// A step in the body of the inner loop that has this many others around it.
#[derive(Clone, Copy)]
struct Place<'b> {
    depth: usize,
    block: &'b Block,
    step: usize,
}

impl Cut {
    /// The first cut whose head `accept` has a use for.
    pub fn find<T>(
        each: &For,
        definitions: &Definitions,
        variables: &mut Variables,
        accept: impl Fn(&Block) -> Option<T>,
    ) -> Option<(T, Cut)> {
        let loops: Vec<&For> = std::iter::successors(Some(each), |each| match &each.body.end {
            End::For(inner) => Some(inner),
            _ => None,
        })
        .collect();
        let is_integer = |atom| is_integer(atom, &loops, definitions, LONGEST_TRAIL);

        let inner = loops.iter().enumerate().skip(1);
        let places = inner.flat_map(|(depth, each)| {
            (0..each.body.steps.len()).map(move |step| Place { depth, block: &each.body, step })
        });
        for place in places.take(MOST_PLACES) {
            for (sum, then) in readings(&place.block.steps[place.step], &is_integer, variables) {
                let cut = Cut::at(place, &each.body, sum, then, variables);
                if cut.is_clean(each.chosen)
                    && !is_sparse(&cut.head)
                    && let Some(found) = accept(&cut.head)
                {
                    return Some((found, cut));
                }
            }
        }
        None
    }

    fn at(
        place: Place,
        body: &Block,
        sum: Step,
        then: Option<Step>,
        variables: &mut Variables,
    ) -> Cut {
        let Place { depth, block, step } = place;
        let steps = then.into_iter().chain(block.steps[step + 1..].iter().cloned()).collect();
        let rest = Block { steps, end: block.end.clone() };

        let mut head = body.clone();
        let mut inner = &mut head;
        for _ in 0..depth {
            let End::For(each) = &mut inner.end else { unreachable!("the place is in this nest") };
            inner = &mut Rc::make_mut(each).body;
        }
        *inner = ending_with(block.steps[..step].to_vec(), sum.op, variables);
        Cut { head, sum: sum.results[0], rest }
    }

    fn is_clean(&self, chosen: Var) -> bool {
        let mut inside = self.head.binders();
        inside.insert(chosen);
        let mut is_clean = true;
        self.rest.for_each_operand(|operand| {
            is_clean &= operand.var().is_none_or(|var| !inside.contains(&var));
        });
        is_clean
    }
}

/// Does it take a square, or a large multiple? Those lie too far apart for a polynomial, so the cut would
/// only slow the loops down.
fn is_sparse(head: &Block) -> bool {
    let spreads = |step: &Step| match step.op {
        Op::Binary(Operator::Mul, Atom::Int(factor), _)
        | Op::Binary(Operator::Mul, _, Atom::Int(factor)) => factor.abs() >= LEAST_SPARSE_FACTOR,
        Op::Binary(Operator::Mul, left, right) => left == right,
        _ => false,
    };
    head.innermost().steps.iter().any(spreads)
}

/// The ways to write a step as a sum or a difference, and perhaps a second step on that.
fn readings(
    step: &Step,
    is_integer: &impl Fn(Atom) -> bool,
    variables: &mut Variables,
) -> Vec<(Step, Option<Step>)> {
    use Operator::*;
    let Op::Binary(operator, left @ Atom::Var(_), right @ Atom::Var(_)) = step.op else {
        return Vec::new();
    };
    let difference = variables.fresh();
    let through = |[minuend, subtrahend]: [Atom; 2], [left, right]: [Atom; 2]| {
        let second = Step::new(step.results[0], Op::Binary(operator, left, right));
        (Step::new(difference, Op::Binary(Sub, minuend, subtrahend)), Some(second))
    };
    let forwards = through([left, right], [Atom::Var(difference), Atom::Int(0)]);
    let backwards = through([right, left], [Atom::Int(0), Atom::Var(difference)]);

    match operator {
        Add => vec![(step.clone(), None)],
        Sub => vec![(step.clone(), None), backwards],
        Eq | Ne | Lt | Le if is_integer(left) || is_integer(right) => vec![forwards, backwards],
        _ => Vec::new(),
    }
}

/// The language has no types, but a value that may come from arithmetic is always an integer.
fn is_integer(atom: Atom, loops: &[&For], definitions: &Definitions, trail: usize) -> bool {
    match loops.iter().find(|each| Atom::Var(each.chosen) == atom).map(|each| &each.source) {
        Some(Source::Range { .. } | Source::Between { .. }) => true,
        Some(&Source::Collected(bag, _)) => gives_integers(bag, definitions, trail),
        _ => {
            matches!(definitions.get(atom), Some(Op::Binary(operator, ..)) if operator.is_arithmetic())
        }
    }
}

/// Is it a multiset or a function that has integers as its outcomes?
fn gives_integers(source: Atom, definitions: &Definitions, trail: usize) -> bool {
    let Some(trail) = trail.checked_sub(1) else { return false };
    let mut waiting = match definitions.get(source) {
        Some(Op::Lambda(lambda)) => vec![&lambda.body],
        other => other.and_then(Op::gathered).into_iter().collect(),
    };

    let mut loops = Vec::new();
    while let Some(block) = waiting.pop() {
        let is_shown = match &block.end {
            End::Return(outcome) => is_integer(outcome[0], &loops, definitions, trail),
            End::Spread(callee, _) => gives_integers(*callee, definitions, trail),
            End::For(each) => {
                loops.push(each);
                false
            }
            _ => false,
        };
        if is_shown {
            return true;
        }
        waiting.extend(block.end.blocks());
    }
    false
}
