//! Equations between the amounts in a group, and their least solution.
//!
//! An amount that others flow into only ever grows, and can do so at most a few times: from one
//! outcome, or an exact count, to a chance and then to `many`. Every cycle passes through one of
//! those, so going round until nothing changes ends soon.

use super::GroupId;
use crate::error::{Limit, Problem, Result};
use crate::syntax::Span;
use crate::types::{Amount, Unknown};
use addc_support::{Budget, count_fits, index};
use index_vec::IndexVec;
use std::collections::BTreeSet;

index!(pub MentionId);

#[derive(Debug, Default)]
pub struct Equations {
    unknowns: IndexVec<Unknown, Equation>,
    pub mentions: IndexVec<MentionId, Mention>,
    /// Most terms plainly have one outcome, and they all share this unknown.
    one: Option<Unknown>,
}

#[derive(Debug)]
struct Equation {
    source: Source,
    span: Span,
    /// The unknowns that follow from this one.
    readers: Vec<Unknown>,
}

#[derive(Clone, Debug)]
pub enum Source {
    Fixed(Value),
    /// The least amount that all that flow into it weaken to.
    Inflow,
    /// The same, but one outcome, `~` or `many`: the result of a recursive function.
    Recursive,
    Times(Unknown, Unknown),
    Plus(Unknown, Unknown),
    Join(Unknown, Unknown),
    Power(Unknown, u64),
    /// What the copy that suits a mention has at this place of its signature.
    Output(MentionId, usize),
}

/// A definition of another group, where it is mentioned.
#[derive(Debug)]
pub struct Mention {
    pub group: GroupId,
    pub member: usize,
    /// Those among the places of its signature that its callers decide, each with what they give here.
    pub inputs: Vec<(usize, Unknown)>,
    pub span: Span,
}

/// An amount, with what a warning needs to know of how it came about.
#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub amount: Amount,
    /// Some fair choice has a part in it.
    pub uses_chance: bool,
    /// The term at which it became `many`.
    pub became_many: Option<Span>,
}

/// An unknown has no value as long as nothing has flowed into it.
pub type Partial = IndexVec<Unknown, Option<Value>>;
pub type Solution = IndexVec<Unknown, Value>;

/// Finds [`Source::Output`], from the amounts so far.
pub type Outputs<'o> = dyn FnMut(&Mention, usize, &Partial) -> Result<Value> + 'o;

impl Value {
    pub fn of(amount: Amount) -> Value {
        Value { amount, uses_chance: false, became_many: None }
    }

    /// A value that follows from this one and another.
    pub fn and(&self, other: &Value, amount: Amount) -> Value {
        let became_many = self.became_many.or(other.became_many).filter(|_| amount == Amount::Many);
        Value { amount, uses_chance: self.uses_chance || other.uses_chance, became_many }
    }
}

/// One outcome, `~` or `many`: the least of those three that `amount` weakens to.
pub fn coarse(amount: &Amount) -> Amount {
    amount.join(&Amount::ONE)
}

impl Equations {
    pub fn add(&mut self, source: Source, span: Span) -> Unknown {
        let new = self.unknowns.next_idx();
        let is_one = match source {
            Source::Fixed(ref value) => *value == Value::of(Amount::ONE),
            Source::Times(a, b) => [a, b].map(Some) == [self.one; 2],
            _ => false,
        };
        if is_one
            && let one = *self.one.get_or_insert(new)
            && one != new
        {
            return one;
        }

        let read = match source {
            Source::Fixed(_) | Source::Inflow | Source::Recursive => Vec::new(),
            Source::Times(a, b) | Source::Plus(a, b) | Source::Join(a, b) => vec![a, b],
            Source::Power(base, _) => vec![base],
            Source::Output(mention, _) => {
                self.mentions[mention].inputs.iter().map(|i| i.1).collect()
            }
        };
        read.into_iter().for_each(|unknown| self.unknowns[unknown].readers.push(new));
        self.unknowns.push(Equation { source, span, readers: Vec::new() })
    }

    /// Can `to` grow? If so, it will be at least `from`.
    pub fn flow(&mut self, from: Unknown, to: Unknown) -> bool {
        let grows = self.is_inflow(to);
        if grows {
            self.unknowns[from].readers.push(to);
        }
        grows
    }

    pub fn len(&self) -> usize {
        self.unknowns.len()
    }

    fn is_inflow(&self, unknown: Unknown) -> bool {
        matches!(self.unknowns[unknown].source, Source::Inflow | Source::Recursive)
    }

    /// The least solution in which each of the `seeds` has at least the amount beside it.
    pub fn solve(
        &self,
        seeds: &[(Unknown, Amount)],
        outputs: &mut Outputs,
        budget: &Budget,
    ) -> Result<Solution> {
        let values = vec![None; self.unknowns.len()].into();
        let waiting = self.unknowns.indices().filter(|&unknown| !self.is_inflow(unknown)).collect();
        let mut solver = Solver { equations: self, values, waiting, outputs, budget, steps: 0 };
        for (unknown, equation) in self.unknowns.iter_enumerated() {
            if matches!(equation.source, Source::Recursive) {
                solver.raise(unknown, &Value::of(Amount::ONE));
            }
        }
        for (unknown, amount) in seeds {
            solver.raise(*unknown, &Value::of(amount.clone()));
        }
        solver.settle()?;

        // What is left belongs to functions that nothing supplies, so one outcome does as well as any.
        for unknown in self.unknowns.indices() {
            if solver.values[unknown].is_none() && self.is_inflow(unknown) {
                solver.raise(unknown, &Value::of(Amount::ONE));
                solver.settle()?;
            }
        }
        let values = solver.values.into_iter();
        Ok(values.map(|value| value.expect("every other unknown follows from those")).collect())
    }
}

struct Solver<'s, 'o> {
    equations: &'s Equations,
    values: Partial,
    /// The unknowns to look at again. A term's comes after those of its parts, so the least goes first.
    waiting: BTreeSet<Unknown>,
    outputs: &'s mut Outputs<'o>,
    budget: &'s Budget,
    steps: u64,
}

impl Solver<'_, '_> {
    fn settle(&mut self) -> Result<()> {
        while let Some(unknown) = self.waiting.pop_first() {
            let equation = &self.equations.unknowns[unknown];
            self.budget
                .tick(&mut self.steps)
                .map_err(|stop| Problem::Stopped(stop).at(equation.span))?;
            if !self.equations.is_inflow(unknown) {
                let value = self.evaluate(equation)?;
                if value == self.values[unknown] {
                    continue;
                }
                self.values[unknown] = value;
            }

            let Some(value) = self.values[unknown].clone() else { continue };
            for &reader in &equation.readers {
                match self.equations.is_inflow(reader) {
                    true => self.raise(reader, &value),
                    false => drop(self.waiting.insert(reader)),
                }
            }
        }
        Ok(())
    }

    fn raise(&mut self, unknown: Unknown, least: &Value) {
        let old = self.values[unknown].as_ref().unwrap_or(least);
        let new = Some(old.and(least, old.amount.join(&least.amount)));
        if new != self.values[unknown] {
            self.values[unknown] = new;
            self.waiting.insert(unknown);
        }
    }

    fn evaluate(&mut self, equation: &Equation) -> Result<Option<Value>> {
        let values = &self.values;
        let combine = |a: Unknown, b: Unknown, operation: fn(&Amount, &Amount) -> Amount| {
            let (a, b) = (values[a].as_ref()?, values[b].as_ref()?);
            Some(a.and(b, operation(&a.amount, &b.amount)))
        };
        let too_many = || Problem::Limit(Limit::Count).at(equation.span);
        let value = match equation.source {
            Source::Fixed(ref value) => return Ok(Some(value.clone())),
            Source::Output(mention, place) => {
                return (self.outputs)(&self.equations.mentions[mention], place, values).map(Some);
            }
            Source::Times(a, b) => combine(a, b, Amount::times),
            Source::Plus(a, b) => combine(a, b, Amount::plus),
            Source::Join(a, b) => {
                combine(a, b, Amount::join).or(values[a].clone()).or(values[b].clone())
            }
            Source::Power(base, exponent) => match &values[base] {
                Some(base) => {
                    Some(base.and(base, base.amount.power(exponent).ok_or_else(too_many)?))
                }
                None => None,
            },
            Source::Inflow | Source::Recursive => unreachable!("it is raised, not evaluated"),
        };

        let Some(mut value) = value else { return Ok(None) };
        if !count_fits(&value.amount.count()) {
            return Err(too_many());
        }
        if value.amount == Amount::Many {
            value.became_many.get_or_insert(equation.span);
        }
        Ok(Some(value))
    }
}
