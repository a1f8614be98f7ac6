//! An order for the choices of a nest that always makes the fewest which let another test run, or another
//! term be added.

use super::Kind;
use super::schedule::Graph;
use addc_support::deep;
use fixedbitset::FixedBitSet;
use std::cmp::Reverse;

/// Which term of a combination is taken first.
#[derive(Clone, Copy, PartialEq)]
pub enum FirstTerm {
    /// It may share choices with what has gone before, or decide a conjunction.
    Nearest,
    /// In `a + (b + c % 9) % 9`, no other term then has to wait for it.
    Farthest,
}

impl FirstTerm {
    pub const ALL: [FirstTerm; 2] = [FirstTerm::Nearest, FirstTerm::Farthest];
}

/// Makes each choice only when something needs it. Choices are numbered as they are written.
pub struct Demand<'g> {
    graph: &'g Graph<'g>,
    /// For each item, the choices that cannot come after it.
    ancestors: Vec<FixedBitSet>,
    made: FixedBitSet,
    numbers: Vec<Option<usize>>,
    order: Vec<usize>,
    first: FirstTerm,
}

impl<'g> Demand<'g> {
    pub fn order(graph: &'g Graph<'g>, choices: &[usize], first: FirstTerm) -> Vec<usize> {
        let mut numbers = vec![None; graph.earlier.len()];
        choices.iter().enumerate().for_each(|(number, &at)| numbers[at] = Some(number));

        let made = FixedBitSet::with_capacity(choices.len());
        let mut ancestors: Vec<FixedBitSet> = Vec::new();
        let mut is_goal = vec![true; numbers.len()];
        for (before, &number) in graph.earlier.iter().zip(&numbers) {
            let mut set = made.clone();
            set.extend(number);
            for &other in before {
                set.union_with(&ancestors[other]);
                is_goal[other] = false;
            }
            ancestors.push(set);
        }

        let mut demand = Demand { graph, ancestors, made, numbers, order: Vec::new(), first };
        demand.nearest_first((0..is_goal.len()).filter(|&at| is_goal[at]).collect());
        demand.order
    }

    /// Each goal frees what it needs as soon as it is met, so the one that is nearest comes first.
    fn nearest_first(&mut self, mut goals: Vec<usize>) {
        loop {
            goals.retain(|&goal| self.missing(goal) > 0);
            let made = |goal: usize| self.ancestors[goal].intersection_count(&self.made);
            let distance = |&&goal: &&usize| (self.missing(goal), Reverse(made(goal)), goal);
            let Some(&goal) = goals.iter().min_by_key(distance) else { return };
            self.meet(goal);
        }
    }

    fn meet(&mut self, at: usize) {
        if self.missing(at) == 0 {
            return;
        }
        let mut before = self.graph.earlier[at].clone();
        deep(|| {
            if matches!(self.graph.nest.items[at].kind, Kind::Combination(_)) {
                let farthest =
                    before.iter().copied().min_by_key(|&term| Reverse(self.missing(term)));
                if let (Some(term), FirstTerm::Farthest) = (farthest, self.first) {
                    self.meet(term);
                }
                return self.nearest_first(before);
            }
            // The operands all wait for the last, so the one that takes longest comes first.
            before.sort_by_cached_key(|&other| Reverse(self.missing(other)));
            before.into_iter().for_each(|other| self.meet(other));
        });
        if let Some(number) = self.numbers[at] {
            self.made.insert(number);
            self.order.push(at);
        }
    }

    fn missing(&self, at: usize) -> usize {
        self.ancestors[at].difference_count(&self.made)
    }
}
