//! The steps of a component, as its states are taken out one by one, the cheapest first.
//!
//! Taking out a state joins each step into it with each step out of it. That is Gaussian
//! elimination in Markowitz's order. The arithmetic is the caller's: exact, or modulo a prime.

use super::meter;
use addc_support::Natural;
use addc_support::ops::{BitTest, Gcd};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{AddAssign, SubAssign};

pub trait Weight: Default + AddAssign + SubAssign {
    /// How large it is, and so how much it costs to work with.
    fn bits(&self) -> usize;
}

impl Weight for Natural {
    fn bits(&self) -> usize {
        self.bit_len()
    }
}

/// Where a state leads when it is left at last. A step to itself only puts that off, so its weight
/// is taken out of the denominator.
#[derive(Clone, Default)]
pub struct Steps<W> {
    /// Ascending by target, with each target once.
    pub to: Vec<(usize, W)>,
    pub denominator: W,
}

impl Steps<Natural> {
    pub fn leaving(state: usize, mut to: Vec<(usize, Natural)>, mut denominator: Natural) -> Self {
        to.retain(|(target, weight)| {
            if *target == state {
                denominator -= weight;
            }
            *target != state && !weight.is_zero()
        });
        to.sort_unstable_by_key(|&(target, _)| target);
        to.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 += &later.1;
            }
            is_same
        });

        let mut steps = Steps { to, denominator };
        steps.reduce();
        steps
    }

    /// Brings the weights to lowest terms.
    pub fn reduce(&mut self) {
        let mut common = self.denominator.clone();
        for (_, weight) in &self.to {
            common = common.gcd(weight);
            if common.is_one() {
                return;
            }
        }
        if !self.to.is_empty() {
            self.to.iter_mut().for_each(|(_, weight)| *weight /= &common);
            self.denominator /= common;
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.to.len() * (size_of::<usize>() + meter::bytes(&self.denominator))
    }
}

/// A state that has been taken out.
pub struct Pivot<W> {
    pub state: usize,
    pub steps: Steps<W>,
    /// The states that have a step to it, each of which must now be given its steps in exchange.
    pub sources: Vec<usize>,
}

/// A target that has no row is outside the component, and is never taken out.
pub struct Graph<W> {
    pub rows: Vec<Steps<W>>,
    /// For each state, those with a step to it. Some of them may have been taken out since.
    sources: Vec<Vec<usize>>,
    source_counts: Vec<usize>,
    /// The cost at which each state is queued, until it is taken out. It may cost more by now.
    queued_at: Vec<Option<usize>>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// The states whose cost may have fallen since they were queued.
    changed: Vec<usize>,
    /// Room for the steps that a row gains.
    fresh: Vec<(usize, W)>,
}

impl<W: Weight> Graph<W> {
    pub fn new(rows: Vec<Steps<W>>) -> Self {
        let size = rows.len();
        let mut sources = vec![Vec::new(); size];
        for (state, row) in rows.iter().enumerate() {
            for &(target, _) in row.to.iter().filter(|&&(target, _)| target < size) {
                sources[target].push(state);
            }
        }
        Graph {
            rows,
            source_counts: sources.iter().map(Vec::len).collect(),
            sources,
            queued_at: vec![Some(usize::MAX); size],
            queue: BinaryHeap::new(),
            changed: (0..size).collect(),
            fresh: Vec::new(),
        }
    }

    pub fn take_cheapest(&mut self) -> Option<Pivot<W>> {
        let state = self.pop_cheapest()?;
        self.queued_at[state] = None;

        let steps = std::mem::take(&mut self.rows[state]);
        for &(target, _) in steps.to.iter().filter(|&&(target, _)| target < self.rows.len()) {
            self.source_counts[target] -= 1;
            self.changed.push(target);
        }

        let mut sources = std::mem::take(&mut self.sources[state]);
        sources.retain(|&source| self.queued_at[source].is_some());
        self.changed.extend(&sources);
        Some(Pivot { state, steps, sources })
    }

    /// Removes the step from one of its sources to a pivot, and returns its weight.
    pub fn remove_step(&mut self, source: usize, pivot: &Pivot<W>) -> W {
        let to = &mut self.rows[source].to;
        to.remove(to.partition_point(|&(target, _)| target < pivot.state)).1
    }

    /// Adds the steps of a pivot to those of `source`, with their weights scaled.
    pub fn add_steps(&mut self, source: usize, pivot: &Pivot<W>, scaled: impl Fn(&W) -> W) {
        let row = &mut self.rows[source];
        let mut position = 0;
        for &(target, ref weight) in &pivot.steps.to {
            while row.to.get(position).is_some_and(|&(earlier, _)| earlier < target) {
                position += 1;
            }
            match row.to.get_mut(position) {
                Some((earlier, sum)) if *earlier == target => *sum += scaled(weight),
                _ if target == source => row.denominator -= scaled(weight),
                _ => self.fresh.push((target, scaled(weight))),
            }
        }

        for &(target, _) in &self.fresh {
            if let Some(sources) = self.sources.get_mut(target) {
                sources.push(source);
                self.source_counts[target] += 1;
            }
        }
        merge(&mut row.to, &mut self.fresh);
    }

    /// Counting the size of the numbers makes a line fall together by halves, not from one end.
    fn cost(&self, state: usize) -> usize {
        let row = &self.rows[state];
        (self.source_counts[state] * row.to.len()).saturating_mul(row.denominator.bits())
    }

    fn pop_cheapest(&mut self) -> Option<usize> {
        while let Some(state) = self.changed.pop() {
            let cost = self.cost(state);
            if self.queued_at[state].is_some_and(|queued| cost < queued) {
                self.enqueue(state, cost);
            }
        }
        loop {
            let Reverse((queued, state)) = self.queue.pop()?;
            if self.queued_at[state] != Some(queued) {
                continue;
            }
            match self.cost(state) {
                cost if cost > queued => self.enqueue(state, cost),
                _ => return Some(state),
            }
        }
    }

    fn enqueue(&mut self, state: usize, cost: usize) {
        self.queued_at[state] = Some(cost);
        self.queue.push(Reverse((cost, state)));
    }
}

/// Moves each of the `fresh` steps to its place among the others. Both lists ascend.
fn merge<W: Default>(steps: &mut Vec<(usize, W)>, fresh: &mut Vec<(usize, W)>) {
    let mut unmoved = steps.len();
    steps.resize_with(unmoved + fresh.len(), Default::default);
    while let Some(step) = fresh.pop() {
        while unmoved > 0 && steps[unmoved - 1].0 > step.0 {
            unmoved -= 1;
            steps.swap(unmoved, unmoved + fresh.len() + 1);
        }
        steps[unmoved + fresh.len()] = step;
    }
}
