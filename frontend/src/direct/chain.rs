//! Where a Markov chain comes to rest, by the textbook's method in rational numbers.
//!
//! A state that is not final is taken out: each step into it is joined with each step out of it.
//! In the end only steps from outside the chain to its final states are left.

use addc_support::ops::{Gcd, UnsignedAbs};
use addc_support::{Budget, Natural, Stop};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// The place from which one step leads to the start, which is state 0.
const OUTSIDE: usize = usize::MAX;

pub struct Chain {
    /// A final state has none.
    steps: FxHashMap<usize, BTreeMap<usize, RBig>>,
    /// For each state, the others that have a step to it.
    sources: FxHashMap<usize, BTreeSet<usize>>,
}

impl Chain {
    pub fn new() -> Chain {
        let mut chain = Chain { steps: FxHashMap::default(), sources: FxHashMap::default() };
        chain.add_steps(OUTSIDE, [(0, Natural::ONE)].into_iter(), &Natural::ONE);
        chain
    }

    /// Says that a state is not final, and where it leads.
    pub fn add_steps(
        &mut self,
        from: usize,
        steps: impl Iterator<Item = (usize, Natural)>,
        denominator: &Natural,
    ) {
        self.steps.entry(from).or_default();
        for (to, count) in steps {
            self.add_step(from, to, RBig::from_parts(count.into(), denominator.clone()));
        }
    }

    /// The chance of each final state, over one denominator.
    pub fn solve(mut self, budget: &Budget) -> Result<(Vec<(usize, Natural)>, Natural), Stop> {
        // The state with the fewest sources goes first, so a chain with no cycle gains no steps.
        let inside = self.steps.keys().filter(|&&state| state != OUTSIDE);
        let mut waiting: BTreeSet<_> = inside.map(|&state| self.rank(state)).collect();
        while let Some((_, state)) = waiting.pop_first() {
            let targets = self.steps[&state].keys().copied();
            let reranked: Vec<_> = targets.filter(|&to| waiting.remove(&self.rank(to))).collect();
            self.take_out(state, budget)?;
            waiting.extend(reranked.into_iter().map(|to| self.rank(to)));
        }

        let ends = self.steps.remove(&OUTSIDE).unwrap_or_default();
        let denominator = ends
            .values()
            .map(RBig::denominator)
            .fold(Natural::ONE, |so_far, next| next / next.gcd(&so_far) * so_far);
        let count = |chance: RBig| {
            chance.numerator().unsigned_abs() * (&denominator / chance.denominator())
        };
        Ok((ends.into_iter().map(|(end, chance)| (end, count(chance))).collect(), denominator))
    }

    fn rank(&self, state: usize) -> (usize, usize) {
        (self.sources.get(&state).map_or(0, BTreeSet::len), state)
    }

    fn add_step(&mut self, from: usize, to: usize, chance: RBig) {
        *self.steps.entry(from).or_default().entry(to).or_default() += chance;
        if from != to {
            self.sources.entry(to).or_default().insert(from);
        }
    }

    /// A state that only leads to itself has no steps to pass on, so its weight is dropped.
    fn take_out(&mut self, state: usize, budget: &Budget) -> Result<(), Stop> {
        let mut onward = self.steps.remove(&state).unwrap_or_default();
        let leaving = RBig::ONE - onward.remove(&state).unwrap_or_default();
        for (&to, chance) in &mut onward {
            *chance /= &leaving;
            self.sources.entry(to).or_default().remove(&state);
        }

        for from in self.sources.remove(&state).unwrap_or_default() {
            budget.check()?;
            let into = self.steps.entry(from).or_default().remove(&state).unwrap_or_default();
            for (&to, chance) in &onward {
                self.add_step(from, to, &into * chance);
            }
        }
        Ok(())
    }
}
