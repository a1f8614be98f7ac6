//! The job that solves a network: it asks for the table of each variable, row by row, and hands them to
//! [`crate::network`].
//!
//! It starts from a tuple of the most rows that it may ask for, and then of tuples of *pieces*. A piece
//! is a tuple of a closure and the numbers of its parents, and stands for the next variable. A question is
//! a copy of a piece with values in place of those numbers. The last piece is the query, which is asked
//! for each outcome of the whole. If the job declines, its one outcome is `Done`.

use super::Task;
use crate::bytecode::SymbolId;
use crate::network::{Joint, Network, Row, Table, Values, Variable};
use crate::runtime::bags::Weighed;
use crate::runtime::equality::Comparer;
use crate::runtime::keys::Keys;
use crate::runtime::writer::Writer;
use crate::runtime::{Collector, Value};
use addc_support::ops::BitTest;
use addc_support::{Budget, Natural, Stop};
use index_vec::IndexVec;
use std::mem::take;

/// A row with this many outcomes counts as one more row.
const OUTCOMES_PER_ROW: usize = 4;

pub struct Inference {
    pieces: Keys,
    /// The values of each variable so far. The last is still growing while its rows come in.
    domains: IndexVec<Variable, Keys>,
    network: Network,
    rows_left: usize,
    stage: Stage,
    /// The outcomes of the query so far.
    results: Keys,
    bytes: usize,
}

enum Stage {
    BetweenTables,
    /// With the position of each parent's value among those that are possible.
    Filling(Table, Vec<usize>),
    Answering(Vec<Variable>, Joint),
    Declined,
}

impl Inference {
    pub fn starting_from(start: Value) -> Inference {
        let (rows, groups) = fields(start).split_first().expect("a tuple has a field");
        let mut pieces = Keys::default();
        groups.iter().flat_map(|&group| fields(group)).for_each(|&piece| pieces.add_new(piece));
        Inference {
            pieces,
            domains: IndexVec::new(),
            network: Network::default(),
            rows_left: number(*rows),
            stage: Stage::BetweenTables,
            results: Keys::default(),
            bytes: 0,
        }
    }

    fn next_stage(&mut self, budget: &Budget) -> Result<Stage, Stop> {
        let piece = self.pieces.values()[self.domains.len()];
        let parents: Vec<Variable> =
            fields(piece)[1..].iter().map(|&parent| Variable::new(number(parent))).collect();
        let is_impossible = self.domains.last().is_some_and(|domain| domain.values().is_empty());
        if is_impossible {
            return Ok(Stage::Answering(
                parents,
                Joint { outcomes: Vec::new(), denominator: Natural::ONE },
            ));
        }
        if self.domains.len() + 1 == self.pieces.values().len() {
            let solution = take(&mut self.network).solve(&parents, budget)?;
            return Ok(solution.map_or(Stage::Declined, |joint| Stage::Answering(parents, joint)));
        }

        let mut sizes = parents.iter().map(|&parent| self.network.possible(parent).len());
        if sizes.try_fold(1, usize::checked_mul).is_none_or(|rows| rows > self.rows_left) {
            return Ok(Stage::Declined);
        }
        self.domains.push(Keys::default());
        let places = vec![0; parents.len()];
        Ok(Stage::Filling(Table { parents, rows: Vec::new() }, places))
    }

    /// The piece to ask next, with its parents and their values.
    fn question(&self) -> Option<(Value, &[Variable], Values)> {
        let pieces = self.pieces.values();
        match &self.stage {
            Stage::Filling(table, places) => {
                let given = given(&self.network, &table.parents, places);
                Some((pieces[self.domains.len() - 1], &table.parents, given))
            }
            Stage::Answering(query, joint) => {
                let (values, _) = joint.outcomes.get(self.results.values().len())?;
                Some((*pieces.last()?, query, values.clone()))
            }
            Stage::BetweenTables | Stage::Declined => None,
        }
    }

    fn add_row(&mut self, row: Weighed, comparer: &mut Comparer) {
        let Stage::Filling(table, places) = &mut self.stage else { return };
        let Some(rows_left) = self.rows_left.checked_sub(1 + row.outcomes.len() / OUTCOMES_PER_ROW)
        else {
            self.stage = Stage::Declined;
            return;
        };
        self.rows_left = rows_left;
        let entry_bytes = 2 * size_of::<Natural>() + row.denominator.bit_len() / 8;
        self.bytes += size_of::<Row>() + row.outcomes.len() * entry_bytes;

        let domain = self.domains.last_mut().expect("a table is being filled");
        let numbered =
            |(value, weight)| (domain.find_or_add(value, comparer).number as u32, weight);
        table.rows.push(Row {
            given: given(&self.network, &table.parents, places),
            outcomes: row.outcomes.into_iter().map(numbered).collect(),
            denominator: row.denominator,
        });

        if !advance(places, &table.parents, &self.network) {
            let size = domain.values().len() as u32;
            let whole = Table { parents: take(&mut table.parents), rows: take(&mut table.rows) };
            self.network.add(whole, size);
            self.stage = Stage::BetweenTables;
        }
    }
}

impl Task for Inference {
    fn prepare(&mut self, budget: &Budget) -> Result<usize, Stop> {
        if matches!(self.stage, Stage::BetweenTables) {
            self.stage = self.next_stage(budget)?;
        }
        Ok(self.question().map_or(0, |(_, parents, _)| 2 + parents.len()))
    }

    fn ask(&mut self, writer: &mut Writer) -> Option<Value> {
        let (piece, parents, values) = self.question()?;
        let field = |position: usize| match position.checked_sub(1) {
            None => fields(piece)[0],
            Some(parent) => self.domains[parents[parent]].values()[values[parent] as usize],
        };
        Some(writer.object(piece.as_object()?.header(), (0..1 + parents.len()).map(field)))
    }

    fn answer(&mut self, outcomes: Weighed, comparer: &mut Comparer) {
        match self.stage {
            Stage::Answering(..) => self.results.add_new(outcomes.outcomes[0].0),
            _ => self.add_row(outcomes, comparer),
        }
    }

    fn finish(self: Box<Self>, _: &Budget) -> Result<Weighed, Stop> {
        let Stage::Answering(_, Joint { outcomes, denominator }) = self.stage else {
            let outcomes = vec![(Value::symbol(SymbolId::DONE), Natural::ONE)];
            return Ok(Weighed { outcomes, denominator: Natural::ONE });
        };
        let weights = outcomes.into_iter().map(|(_, weight)| weight);
        let outcomes = self.results.values().iter().copied().zip(weights).collect();
        Ok(Weighed { outcomes, denominator })
    }

    fn visit_roots(&mut self, collector: &mut Collector) {
        let all = self.domains.iter_mut().chain([&mut self.pieces, &mut self.results]);
        all.for_each(|keys| keys.visit_roots(collector));
    }

    fn bytes(&self) -> usize {
        self.bytes + self.results.bytes()
    }
}

fn given(network: &Network, parents: &[Variable], places: &[usize]) -> Values {
    parents.iter().zip(places).map(|(&parent, &place)| network.possible(parent)[place]).collect()
}

/// Goes on to the next combination, the last parent changing fastest. Returns whether there is one.
fn advance(places: &mut [usize], parents: &[Variable], network: &Network) -> bool {
    places.iter_mut().zip(parents).rev().any(|(place, &parent)| {
        *place = (*place + 1) % network.possible(parent).len();
        *place != 0
    })
}

fn fields<'v>(tuple: Value) -> &'v [Value] {
    tuple.as_tuple().expect("the optimiser describes a network in tuples")
}

fn number(value: Value) -> usize {
    value.as_small().expect("the optimiser numbers the variables") as usize
}
