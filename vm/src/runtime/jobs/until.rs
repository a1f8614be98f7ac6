//! The job behind `until`: it finds the states that a Markov chain can reach, breadth first, and
//! hands them to the solver. The closure gives the next states, or `Done` for a final one.

use super::Task;
use crate::bytecode::SymbolId;
use crate::chain::{Row, absorb};
use crate::runtime::bags::Weighed;
use crate::runtime::equality::Comparer;
use crate::runtime::keys::Keys;
use crate::runtime::writer::Writer;
use crate::runtime::{Collector, Value};
use addc_support::{Budget, Natural, Stop};

pub struct Chain {
    states: Keys,
    /// One for each state that has been asked about.
    rows: Vec<Row>,
    step_bytes: usize,
}

impl Chain {
    pub fn starting_at(start: Value) -> Chain {
        let mut states = Keys::default();
        states.add_new(start);
        Chain { states, rows: Vec::new(), step_bytes: 0 }
    }
}

impl Task for Chain {
    fn ask(&mut self, _: &mut Writer) -> Option<Value> {
        self.states.values().get(self.rows.len()).copied()
    }

    fn answer(&mut self, next: Weighed, comparer: &mut Comparer) {
        let Weighed { outcomes, denominator } = next;
        if outcomes.first().is_some_and(|(state, _)| *state == Value::symbol(SymbolId::DONE)) {
            return self.rows.push(Row::Final);
        }
        let step_bytes = size_of::<(usize, Natural)>() + size_of_val(denominator.as_words());
        self.step_bytes += (outcomes.len() + 1) * step_bytes;

        let number = |(state, weight)| (self.states.find_or_add(state, comparer).number, weight);
        let to = outcomes.into_iter().map(number).collect();
        self.rows.push(Row::Steps { to, denominator });
    }

    fn finish(self: Box<Self>, budget: &Budget) -> Result<Weighed, Stop> {
        let (finals, denominator) = absorb(self.rows, budget)?;
        let reached = finals.into_iter().filter(|(_, weight)| !weight.is_zero());
        let outcomes = reached.map(|(state, weight)| (self.states.values()[state], weight));
        Ok(Weighed { outcomes: outcomes.collect(), denominator })
    }

    fn visit_roots(&mut self, collector: &mut Collector) {
        self.states.visit_roots(collector);
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.rows.capacity() * size_of::<Row>() + self.step_bytes
    }
}
