//! The equations of a component, factored once modulo a prime so that they can be solved often.
//!
//! The unknown `y[s]` is all the mass that ever leaves state `s`, over its denominator. What leaves
//! is what arrives: `denominator[s] · y[s] = entering[s] + Σ weight[r → s] · y[r]`.

use super::graph::{Graph, Steps};
use super::meter::Meter;
use super::residue::Residue;
use addc_support::{Natural, Stop};

const TERM_BYTES: usize = size_of::<(usize, Residue)>();

pub struct Factors {
    /// In the order in which the states were taken out.
    equations: Vec<Equation>,
    /// How many weights were changed on the way.
    pub updates: usize,
    pub bytes: usize,
}

struct Equation {
    state: usize,
    /// Of its denominator.
    inverse: Residue,
    /// The steps to it from the states that were taken out before it.
    from_earlier: Vec<(usize, Residue)>,
    /// Those from the others, already divided by its denominator.
    from_later: Vec<(usize, Residue)>,
}

impl Factors {
    /// Gives `None` in the rare case that the prime divides a pivot.
    pub fn new(rows: &[Steps<Natural>], meter: &mut Meter) -> Result<Option<Factors>, Stop> {
        let size = rows.len();
        let mut graph = Graph::new(rows.iter().map(|row| inner_residues(row, size)).collect());
        let mut from_earlier = vec![Vec::new(); size];
        let mut factors = Factors { equations: Vec::with_capacity(size), updates: 0, bytes: 0 };
        // What is held here is given back on return, unless the caller keeps the factors.
        let mut meter = meter.clone();

        while let Some(pivot) = graph.take_cheapest() {
            let Some(inverse) = pivot.steps.denominator.inverse() else { return Ok(None) };
            let mut from_later = Vec::with_capacity(pivot.sources.len());
            for &source in &pivot.sources {
                let factor = graph.remove_step(source, &pivot) * inverse;
                let before = graph.rows[source].to.len() * TERM_BYTES;
                graph.add_steps(source, &pivot, |&weight| weight * factor);
                let after = graph.rows[source].to.len() * TERM_BYTES;
                meter.work(after)?;
                meter.resize(before, after)?;
                from_later.push((source, factor));
            }
            for &(target, weight) in &pivot.steps.to {
                from_earlier[target].push((pivot.state, weight));
            }

            factors.updates += pivot.sources.len() * pivot.steps.to.len();
            factors.bytes += (pivot.sources.len() + pivot.steps.to.len()) * TERM_BYTES;
            let from_earlier = std::mem::take(&mut from_earlier[pivot.state]);
            let state = pivot.state;
            factors.equations.push(Equation { state, inverse, from_earlier, from_later });
        }
        Ok(Some(factors))
    }

    /// Turns what enters at each state into its unknown.
    pub fn solve(&self, values: &mut [Residue]) {
        for Equation { state, inverse, from_earlier, .. } in &self.equations {
            values[*state] = values[*state].plus_products(from_earlier, values) * *inverse;
        }
        for Equation { state, from_later, .. } in self.equations.iter().rev() {
            values[*state] = values[*state].plus_products(from_later, values);
        }
    }
}

fn inner_residues(row: &Steps<Natural>, size: usize) -> Steps<Residue> {
    let inner = row.to.iter().filter(|&&(target, _)| target < size);
    Steps {
        to: inner.map(|(target, weight)| (*target, Residue::of(weight))).collect(),
        denominator: Residue::of(&row.denominator),
    }
}
