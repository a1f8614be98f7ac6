//! Drains a component by exact elimination.
//!
//! Once every step into a state has been led past it, nothing more can arrive there, and its mass
//! is pushed on like that of a state on no cycle.

use super::graph::{Graph, Pivot};
use super::mass::Masses;
use super::meter::Meter;
use super::{Component, state_numbered};
use addc_support::ops::Gcd;
use addc_support::{Natural, Stop};

pub fn drain(component: Component, masses: &mut Masses, meter: &mut Meter) -> Result<(), Stop> {
    let Component { members, rows } = component;
    let mut graph = Graph::new(rows);
    while let Some(mut pivot) = graph.take_cheapest() {
        for &source in &pivot.sources {
            let before = graph.rows[source].bytes();
            lead_past(&mut graph, source, &pivot);
            let after = graph.rows[source].bytes();
            meter.work(after)?;
            meter.resize(before, after)?;
        }

        for (target, _) in &mut pivot.steps.to {
            *target = state_numbered(*target, members);
        }
        masses.spread(members[pivot.state], &pivot.steps, meter)?;
        meter.resize(pivot.steps.bytes(), 0)?;
    }
    Ok(())
}

fn lead_past(graph: &mut Graph<Natural>, source: usize, pivot: &Pivot<Natural>) {
    let weight = graph.remove_step(source, pivot);
    let common = (&weight).gcd(&pivot.steps.denominator);
    let for_old_steps = &pivot.steps.denominator / &common;
    let for_new_steps = weight / common;

    let row = &mut graph.rows[source];
    row.denominator *= &for_old_steps;
    row.to.iter_mut().for_each(|(_, weight)| *weight *= &for_old_steps);

    graph.add_steps(source, pivot, |weight| weight * &for_new_steps);
    graph.rows[source].reduce();
}
