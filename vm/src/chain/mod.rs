//! Where an absorbing Markov chain comes to rest, exactly: the solver behind `until`.
//!
//! Mass starts on state 0 and is pushed through the strongly connected components in order. Most
//! components are one state. One that is small or thin is made acyclic by [`bypass`], and any other
//! is solved by [`lifting`], which does nearly all of its work on single words.

mod bypass;
mod factors;
mod graph;
mod lifting;
mod mass;
mod meter;
mod residue;
#[cfg(test)]
mod tests;

use addc_support::{Budget, Components, Natural, Stop};
use factors::Factors;
use graph::Steps;
use mass::Masses;
use meter::Meter;

/// A component of up to this many states is bypassed without weighing the alternative.
const SMALL_COMPONENT: usize = 4;
/// One exact update of a weight costs about as much as lifting this many states by one digit.
const COST_OF_AN_UPDATE: usize = 8;

/// What happens in one state. States are numbered by the position of their row.
#[derive(Clone, Debug)]
pub enum Row {
    Final,
    /// Each step has its numerator. They add up to at most the denominator, and the rest is lost.
    Steps {
        to: Vec<(usize, Natural)>,
        denominator: Natural,
    },
}

/// The chance of ending in each final state that state 0 can reach, ascending by state, as
/// numerators over one denominator. They need not be in lowest terms.
pub fn absorb(rows: Vec<Row>, budget: &Budget) -> Result<(Vec<(usize, Natural)>, Natural), Stop> {
    let mut meter = Meter::new(budget);
    let mut finals = Vec::new();
    let mut steps = Vec::with_capacity(rows.len());
    for (state, row) in rows.into_iter().enumerate() {
        let row = match row {
            Row::Steps { to, denominator } => Steps::leaving(state, to, denominator),
            Row::Final => {
                finals.push(state);
                Steps::default()
            }
        };
        meter.work(row.bytes())?;
        meter.resize(0, row.bytes())?;
        steps.push(row);
    }

    let start = (!steps.is_empty()).then_some(0);
    let components = Components::reached(steps.len(), start, |state, number| {
        meter.work(size_of::<usize>())?;
        Ok(steps[state].to.get(number).map(|&(target, _)| target))
    })?;
    let mut solver = Solver {
        masses: Masses::starting(steps.len()),
        positions: vec![None; steps.len()],
        steps,
        meter,
    };
    for members in components.sources_first() {
        solver.drain(members)?;
    }
    solver.masses.take_together(&finals, &mut solver.meter)
}

/// A component with its states numbered from 0. State `s` outside it has the number `size + s`.
struct Component<'m> {
    members: &'m [usize],
    rows: Vec<Steps<Natural>>,
}

impl Component<'_> {
    fn has_exit(&self) -> bool {
        self.rows.iter().any(|row| row.to.last().is_some_and(|&(to, _)| to >= self.rows.len()))
    }

    /// Is it a line, a tree or a ring? Then it joins no more pairs of states than it has states.
    fn is_thin(&self) -> bool {
        let leads = |from: usize, to: usize| {
            self.rows[from].to.binary_search_by_key(&to, |&(target, _)| target).is_ok()
        };
        let pairs_counted_at = |state: usize| {
            let targets = self.rows[state].to.iter().map(|&(target, _)| target);
            let inner = targets.filter(|&target| target < self.rows.len());
            inner.filter(|&target| state < target || !leads(target, state)).count()
        };
        (0..self.rows.len()).map(pairs_counted_at).sum::<usize>() <= self.rows.len()
    }
}

/// The state of the whole chain that has this number in the component of `members`.
fn state_numbered(number: usize, members: &[usize]) -> usize {
    members.get(number).copied().unwrap_or_else(|| number - members.len())
}

struct Solver<'b> {
    steps: Vec<Steps<Natural>>,
    masses: Masses,
    /// Where each state stands in its component, once that has been reached.
    positions: Vec<Option<usize>>,
    meter: Meter<'b>,
}

impl Solver<'_> {
    /// Moves the mass on a component to the states after it. With no way out, it stays.
    fn drain(&mut self, members: &[usize]) -> Result<(), Stop> {
        if let [state] = *members {
            let row = std::mem::take(&mut self.steps[state]);
            self.meter.resize(row.bytes(), 0)?;
            return self.masses.spread(state, &row, &mut self.meter);
        }

        let component = self.take_component(members);
        if !component.has_exit() {
            return Ok(());
        }
        match self.factors_worth_lifting(&component)? {
            Some(factors) => lifting::drain(component, factors, &mut self.masses, &mut self.meter),
            None => bypass::drain(component, &mut self.masses, &mut self.meter),
        }
    }

    fn take_component<'m>(&mut self, members: &'m [usize]) -> Component<'m> {
        for (position, &state) in members.iter().enumerate() {
            self.positions[state] = Some(position);
        }

        // No step leads back to an earlier component, so a state with a position is in this one.
        let mut rows = Vec::with_capacity(members.len());
        for &state in members {
            let mut row = std::mem::take(&mut self.steps[state]);
            for (to, _) in &mut row.to {
                *to = self.positions[*to].unwrap_or(members.len() + *to);
            }
            row.to.sort_unstable_by_key(|&(to, _)| to);
            rows.push(row);
        }
        Component { members, rows }
    }

    /// Factoring modulo a prime is quick, and shows how much work bypassing would be.
    fn factors_worth_lifting(&mut self, component: &Component) -> Result<Option<Factors>, Stop> {
        let size = component.members.len();
        if size <= SMALL_COMPONENT || component.is_thin() {
            return Ok(None);
        }

        let entering = component.members.iter().map(|&state| self.masses.bits(state)).max();
        let digits = lifting::digits_needed(component, entering.unwrap_or(0));
        let factors = Factors::new(&component.rows, &mut self.meter)?;
        Ok(factors.filter(|factors| digits * size <= factors.updates * COST_OF_AN_UPDATE))
    }
}
