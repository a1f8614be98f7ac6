//! What the primitives under the library of `std` mean.

use super::chain::Chain;
use super::data;
use super::multiset::{Bag, Multiset};
use super::reduce::Reducer;
use super::term::{Form, Term};
use addc_support::{Builtin, Constant, Integer, Natural, Primitive, Stop};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;
use std::rc::Rc;

/// A summand takes at least this many bytes.
const SUMMAND_BYTES: usize = 96;

impl Reducer<'_> {
    /// Applies a builtin to all of its arguments.
    pub fn builtin(&mut self, builtin: Builtin, arguments: &[Term]) -> Result<Multiset, Stop> {
        match (builtin, arguments) {
            (Builtin::Range, [low, high]) => {
                let width = integer(high) - integer(low) + Integer::ONE;
                self.range(integer(low), &Natural::try_from(width).unwrap_or_default())
            }
            (Builtin::Ways, [ways]) => {
                let ways = Natural::try_from(integer(ways).clone()).unwrap_or_default();
                let summand = (!ways.is_zero()).then(|| (Term::unit(), ways));
                Ok(Bag::whole(summand.into_iter().collect()).into())
            }
            (Builtin::Fair, [die]) => self.fair(die),
            (Builtin::Outcomes, [die]) => self.outcomes(die).map(Multiset::One),
            (Builtin::Until, [done, step, start]) => self.until(done, step, start),
            (Builtin::Ordered(operation), [left, right]) => {
                let order = data::compare(left, right);
                Ok(Multiset::One(ordered(operation, order, left, right)))
            }
            _ => unreachable!("{builtin:?} takes {} arguments", builtin.arity()),
        }
    }

    /// That many integers from `low` up.
    pub fn range(&mut self, low: &Integer, width: &Natural) -> Result<Multiset, Stop> {
        let width = usize::try_from(width).map_err(|_| Stop::Memory)?;
        if width > self.budget.memory / SUMMAND_BYTES {
            return Err(Stop::Memory);
        }

        let mut summands = Vec::new();
        for offset in 0..width {
            self.tick()?;
            summands.push((Term::constant(Constant::Integer(low + offset)), Natural::ONE));
        }
        Ok(Bag::whole(summands).into())
    }

    fn roll(&mut self, die: &Term) -> Result<Bag, Stop> {
        Ok(Rc::unwrap_or_clone(self.call(die, &Term::unit())?.into_bag()))
    }

    fn fair(&mut self, die: &Term) -> Result<Multiset, Stop> {
        let summands = self.roll(die)?.summands;
        let total: Natural = summands.iter().map(|(_, count)| count).sum();
        Ok(Bag { summands, denominator: total.max(Natural::ONE) }.into())
    }

    fn outcomes(&mut self, die: &Term) -> Result<Term, Stop> {
        let mut bag = self.roll(die)?;
        bag.divide_counts(Natural::ZERO);
        bag.summands.sort_by(|(left, _), (right, _)| data::compare(left, right));

        let entry = |(card, count): (Term, Natural)| {
            Term::new(Form::Tuple([Term::constant(Constant::Integer(count.into())), card].into()))
        };
        let family = self.program.types.list_family().expect("the type of `_outcomes` has a list");
        Ok(data::list(family, bag.summands.into_iter().map(entry)))
    }

    fn until(&mut self, done: &Term, step: &Term, start: &Term) -> Result<Multiset, Stop> {
        let mut states = IndexSet::<Term, FxBuildHasher>::from_iter([start.clone()]);
        let mut chain = Chain::new();
        let mut visited = 0;
        while let Some(state) = states.get_index(visited).cloned() {
            if !self.holds(done, &state)? {
                let next = self.call(step, &state)?.into_bag();
                let numbered = |(to, count): &(Term, Natural)| {
                    (states.insert_full(to.clone()).0, count.clone())
                };
                chain.add_steps(visited, next.summands.iter().map(numbered), &next.denominator);
            }
            if states.len() > self.budget.memory / SUMMAND_BYTES {
                return Err(Stop::Memory);
            }
            visited += 1;
        }

        let (ends, denominator) = chain.solve(self.budget)?;
        let summands = ends.into_iter().map(|(end, count)| (states[end].clone(), count)).collect();
        Ok(Bag { summands, denominator }.into())
    }

    fn holds(&mut self, test: &Term, value: &Term) -> Result<bool, Stop> {
        let Multiset::One(answer) = self.call(test, value)? else {
            unreachable!("the test has one outcome");
        };
        Ok(matches!(answer.form(), Form::Constant(Constant::Bool(true))))
    }
}

fn integer(term: &Term) -> &Integer {
    match term.form() {
        Form::Constant(Constant::Integer(integer)) => integer,
        _ => unreachable!("a program that reaches `std` has no unknown integer"),
    }
}

fn ordered(operation: Primitive, order: Ordering, left: &Term, right: &Term) -> Term {
    let truth = match operation {
        Primitive::Min => return if order.is_le() { left } else { right }.clone(),
        Primitive::Max => return if order.is_ge() { left } else { right }.clone(),
        Primitive::Eq => order.is_eq(),
        Primitive::Ne => order.is_ne(),
        Primitive::Lt => order.is_lt(),
        Primitive::Le => order.is_le(),
        Primitive::Gt => order.is_gt(),
        Primitive::Ge => order.is_ge(),
        _ => unreachable!("{operation:?} needs more than an order"),
    };
    Term::constant(Constant::Bool(truth))
}
