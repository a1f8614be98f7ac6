//! Finds a good order in which to sum variables out.
//!
//! Two variables are neighbours if a table has both. Summing one out makes a table of all its
//! neighbours, so they become each other's. The best order is NP-hard to find, so this takes the variable
//! that looks cheapest, again and again, and tries several rules for that while the search costs much
//! less than the elimination will.

use super::Variable;
use addc_support::{Budget, Stop};
use index_vec::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

const MOST_TRIES: u32 = 200;
/// One try is taken to be worth this many products for each variable.
const PRODUCTS_PER_VARIABLE: f64 = 400.0;
/// A table of more variables than this could not be held.
const MOST_NEIGHBOURS: usize = 48;

pub struct Order {
    pub variables: Vec<Variable>,
    /// The number of products, if no entry of any table is 0.
    pub cost: f64,
    /// The most variables in any table that it makes.
    pub width: usize,
}

#[derive(Clone, Copy)]
enum Rule {
    /// The fewest new pairs of neighbours, each counted by the size of its table.
    WeightedFill,
    Fill,
    Size,
}

const RULES: [Rule; 3] = [Rule::WeightedFill, Rule::Fill, Rule::Size];

/// An order for every variable of the scopes, except those that are kept.
pub fn best(
    sizes: &IndexVec<Variable, usize>,
    scopes: &[Vec<Variable>],
    kept: &[Variable],
    budget: &Budget,
) -> Result<Order, Stop> {
    let graph = Graph::of(sizes, scopes, kept);
    let price = PRODUCTS_PER_VARIABLE * graph.is_waiting.iter().filter(|&&is| is).count() as f64;

    let mut best = graph.clone().order(0);
    for attempt in 1..MOST_TRIES {
        let is_hopeless = best.cost > super::HOPELESS * 1e3 && attempt as usize >= RULES.len();
        if best.cost <= price * f64::from(attempt) || is_hopeless || price == 0.0 {
            break;
        }
        budget.check()?;
        let order = graph.clone().order(attempt);
        if order.cost < best.cost {
            best = order;
        }
    }
    Ok(best)
}

/// The width of a fair order, for when the sizes are not known yet.
pub fn width(variables: usize, scopes: &[Vec<Variable>], kept: &[Variable]) -> usize {
    Graph::of(&vec![2; variables].into(), scopes, kept).order(0).width
}

#[derive(Clone)]
struct Graph {
    sizes: IndexVec<Variable, f64>,
    neighbours: IndexVec<Variable, FxHashSet<Variable>>,
    is_waiting: IndexVec<Variable, bool>,
    /// The size and the width of the table that is left in the end.
    last: (f64, usize),
}

impl Graph {
    fn of(sizes: &IndexVec<Variable, usize>, scopes: &[Vec<Variable>], kept: &[Variable]) -> Graph {
        let mut graph = Graph {
            sizes: sizes.iter().map(|&size| size as f64).collect(),
            neighbours: vec![FxHashSet::default(); sizes.len()].into(),
            is_waiting: vec![false; sizes.len()].into(),
            last: (kept.iter().map(|&variable| sizes[variable] as f64).product(), kept.len()),
        };
        for scope in scopes {
            for &member in scope {
                graph.is_waiting[member] = true;
                let others = scope.iter().filter(|&&other| other != member);
                graph.neighbours[member].extend(others.take(MOST_NEIGHBOURS + 1));
            }
        }
        kept.iter().for_each(|&variable| graph.is_waiting[variable] = false);
        graph
    }

    fn order(mut self, attempt: u32) -> Order {
        let mut scores: IndexVec<Variable, u64> = vec![0; self.sizes.len()].into();
        let mut queue = BinaryHeap::new();
        let mut stale: Vec<Variable> = self.sizes.indices().collect();
        let mut order = Order { variables: Vec::new(), cost: self.last.0, width: self.last.1 };
        loop {
            for variable in stale.drain(..).filter(|&variable| self.is_waiting[variable]) {
                // The bits of floats that are not negative are in the same order.
                scores[variable] = self.score(variable, attempt).to_bits();
                queue.push(Reverse((scores[variable], variable)));
            }

            let Some(Reverse((score, variable))) = queue.pop() else { return order };
            if !self.is_waiting[variable] || score != scores[variable] {
                continue;
            }
            if self.neighbours[variable].len() > MOST_NEIGHBOURS {
                return Order { cost: f64::INFINITY, width: usize::MAX, ..order };
            }
            order.variables.push(variable);
            order.cost += self.table_size(variable);
            order.width = order.width.max(self.neighbours[variable].len());
            stale = self.remove(variable);
        }
    }

    /// Returns the variables whose scores this changes.
    fn remove(&mut self, variable: Variable) -> Vec<Variable> {
        self.is_waiting[variable] = false;
        let around: Vec<Variable> = self.neighbours[variable].drain().collect();
        let mut changed = around.clone();
        for (position, &one) in around.iter().enumerate() {
            self.neighbours[one].remove(&variable);
            for &other in &around[..position] {
                if self.neighbours[one].insert(other) {
                    self.neighbours[other].insert(one);
                    changed.extend(self.neighbours[one].intersection(&self.neighbours[other]));
                }
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }

    /// After each rule has had one try, scores are shaken, so that the tries differ.
    fn score(&self, variable: Variable, attempt: u32) -> f64 {
        if self.neighbours[variable].len() > MOST_NEIGHBOURS {
            return f64::INFINITY;
        }
        let bits = self.table_size(variable).log2();
        let score = match RULES[attempt as usize % RULES.len()] {
            Rule::WeightedFill => self.fill(variable, |a, b| a * b) + bits / 64.0,
            Rule::Fill => self.fill(variable, |_, _| 1.0) + bits / 64.0,
            Rule::Size => bits,
        };
        let noise = f64::from(FxBuildHasher.hash_one((attempt, variable, score.to_bits())) as u8);
        if (attempt as usize) < RULES.len() { score } else { score * (1.0 + noise / 512.0) }
    }

    fn fill(&self, variable: Variable, weight: impl Fn(f64, f64) -> f64) -> f64 {
        let around = &self.neighbours[variable];
        let mut total = 0.0;
        for &one in around {
            let is_new =
                |other: &&Variable| **other < one && !self.neighbours[one].contains(*other);
            let weigh = |&other: &Variable| weight(self.sizes[one], self.sizes[other]);
            total += around.iter().filter(is_new).map(weigh).sum::<f64>();
        }
        total
    }

    fn table_size(&self, variable: Variable) -> f64 {
        let around = self.neighbours[variable].iter();
        around.chain([&variable]).map(|&member| self.sizes[member]).product()
    }
}
