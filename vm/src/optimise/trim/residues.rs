//! Keeps only the remainder of an integer, where only that is read in the end.
//!
//! In `fold 60 0 (\_ s. 10 * s + d10) % 7` no two paths have the same `s`. But the remainder of a sum, a
//! difference or a product follows from those of its operands. So each such result that may merge is
//! reduced at once, and the loop has seven states.

use super::demand::Demand;
use super::flows::{Need, Reading};
use super::shapes::Shape;
use crate::ir::*;
use crate::optimise::copy::add_step;
use crate::optimise::lists::has_choices;
use addc_support::ops::Gcd;
use rustc_hash::FxHashMap;
use std::mem::take;

/// A sum of dice seldom outgrows a larger modulus, and could no longer be convolved.
const LARGEST_MODULUS: u64 = 1 << 12;

/// How much is read of the integers of one class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Precision {
    Modulo(u64),
    Exact,
}

pub fn keep_residues(program: &mut Program) -> bool {
    if !takes_remainders(&program.body) {
        return false;
    }
    let mut demand = Demand::of(&program.body, program);
    let merging = demand.merging_classes();
    let mut precisions = precisions(&mut demand);
    precisions.retain(|class, _| merging.contains(class));

    let before = program.decisions.len();
    let Program { body, variables, decisions, .. } = program;
    body.bottom_up_within(&"main".into(), &mut |block, within| {
        for mut step in take(&mut block.steps) {
            if let Op::Binary(Operator::Add | Operator::Sub | Operator::Mul, ..) = step.op
                && let class = demand.flows.shapes.class(Shape::of(step.results[0]))
                && let Some(&Precision::Modulo(modulus)) = precisions.get(&class)
            {
                let whole = add_step(&mut block.steps, step.op, variables);
                step.op = Op::Binary(Operator::Mod, whole, Atom::Int(modulus as i64));
                decisions.push(Decision { within: within.clone(), verdict: Verdict::Reduced });
            }
            block.steps.push(step);
        }
    });
    decisions.len() > before
}

/// Does it both choose, and take a remainder that is worth keeping?
pub fn takes_remainders(body: &Block) -> bool {
    let is_remainder = |step: &Step| match step.op {
        Op::Binary(Operator::Mod, _, Atom::Int(modulus @ 1..)) => {
            modulus.unsigned_abs() <= LARGEST_MODULUS
        }
        _ => false,
    };
    has_choices(body) && body.has_step(is_remainder)
}

/// For each class that arithmetic takes or gives, unless nothing reads it.
pub fn precisions(demand: &mut Demand) -> FxHashMap<Shape, Precision> {
    let mut operands: FxHashMap<Shape, Vec<Shape>> = FxHashMap::default();
    let mut waiting = Vec::new();
    for (shape, reading) in take(&mut demand.flows.readings) {
        let class = demand.flows.shapes.class(shape);
        match reading {
            Reading::Exactly => waiting.push((class, Precision::Exact)),
            Reading::Modulo(modulus) => waiting.push((class, Precision::modulo(modulus))),
            Reading::As(result) => {
                operands.entry(demand.flows.shapes.class(result)).or_default().push(class);
            }
        }
    }
    let all = operands.keys().copied().chain(operands.values().flatten().copied());
    let all: Vec<Shape> = all.chain(waiting.iter().map(|&(class, _)| class)).collect();
    let whole = all.into_iter().filter(|&class| demand.needs(Need::Whole(class)));
    waiting.extend(whole.map(|class| (class, Precision::Exact)));

    let mut found = FxHashMap::default();
    while let Some((class, wanted)) = waiting.pop() {
        let both = found.get(&class).map_or(wanted, |&known| wanted.and(known));
        if found.insert(class, both) != Some(both) {
            waiting.extend(operands.get(&class).into_iter().flatten().map(|&from| (from, both)));
        }
    }
    found
}

impl Precision {
    fn modulo(modulus: u64) -> Precision {
        if modulus <= LARGEST_MODULUS { Precision::Modulo(modulus) } else { Precision::Exact }
    }

    fn and(self, other: Precision) -> Precision {
        match (self, other) {
            (Precision::Modulo(one), Precision::Modulo(other)) => {
                Precision::modulo(one * other / one.gcd(other))
            }
            _ => Precision::Exact,
        }
    }
}
