//! Sorts outcomes into rows, which agree in all but one integer. For a convolution, a row is a
//! polynomial: the integers are its powers, and the weights its coefficients.

use super::equality::Comparer;
use super::hashing::Reach;
use super::writer::Writer;
use super::{Object, Value};
use crate::bytecode::Column;
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use std::hash::Hasher;

/// Rows that are shorter than this on average are as quickly gone through.
const SHORTEST: usize = 3;
/// Rows must have one of every so many integers between their least and their greatest.
const WIDEST_SPACING: u64 = 16;

pub struct Row {
    /// The number of each outcome, with its integer.
    pub members: Vec<(usize, i64)>,
    pub least: i64,
    pub greatest: i64,
}

impl Column {
    /// The rows in the order of their first outcomes, if they are long and dense enough to pay.
    pub(super) fn rows(self, outcomes: &[Value], comparer: &mut Comparer) -> Option<Vec<Row>> {
        let mut rows: Vec<Row> = Vec::new();
        let mut index: HashTable<(u64, usize)> = HashTable::new();
        let mut latest = 0;
        for (number, &outcome) in outcomes.iter().enumerate() {
            let integer = self.integer(outcome)?;
            let fits = |row: &Row, comparer: &mut Comparer| {
                self.agree(outcomes[row.sample()], outcome, comparer)
            };

            if !rows.get(latest).is_some_and(|row| fits(row, comparer)) {
                let hash = self.hash_of_rest(outcome, comparer);
                let is_own =
                    |&(known, row): &(u64, usize)| known == hash && fits(&rows[row], comparer);
                latest = index
                    .entry(hash, is_own, |entry| entry.0)
                    .or_insert((hash, rows.len()))
                    .get()
                    .1;
            }
            if latest == rows.len() {
                rows.push(Row { members: Vec::new(), least: integer, greatest: integer });
            }
            if SHORTEST * rows.len() > outcomes.len() {
                return None;
            }
            rows[latest].add(number, integer);
        }

        let span =
            rows.iter().map(|row| row.greatest.abs_diff(row.least)).fold(0, u64::saturating_add);
        (span < WIDEST_SPACING * outcomes.len() as u64).then_some(rows)
    }

    /// What [`Column::write`] takes.
    pub(super) fn words(self, sample: Value) -> usize {
        sample.as_object().map_or(0, Object::words)
    }

    /// The outcome that is in the row of `sample`, and has this integer.
    pub(super) fn write(self, sample: Value, integer: i64, writer: &mut Writer) -> Value {
        let integer = Value::small(integer);
        let Some(object) = sample.as_object() else { return integer };
        let fields = object.fields().iter().enumerate();
        let fields = fields.map(|(at, &field)| if self.is_at(at) { integer } else { field });
        writer.object(object.header(), fields)
    }

    fn integer(self, outcome: Value) -> Option<i64> {
        let field = match self {
            Column::Whole => &outcome,
            Column::Field(position) => outcome.as_object()?.fixed_fields()?.get(position)?,
            Column::Component { position, width } => {
                outcome.as_tuple().filter(|components| components.len() == width)?.get(position)?
            }
        };
        field.as_small()
    }

    fn agree(self, one: Value, other: Value, comparer: &mut Comparer) -> bool {
        let header = |value: Value| value.as_object().map(|object| object.header().word());
        header(one) == header(other)
            && self.rest(one).zip(self.rest(other)).all(|(a, b)| a == b || comparer.equal(a, b))
    }

    fn hash_of_rest(self, outcome: Value, comparer: &mut Comparer) -> u64 {
        let mut hasher = FxHasher::default();
        for field in self.rest(outcome) {
            hasher.write_u64(comparer.hashes.of(field, Reach::Whole));
        }
        hasher.finish()
    }

    fn rest(self, outcome: Value) -> impl Iterator<Item = Value> {
        let fields = outcome.as_object().map_or(&[][..], Object::fields);
        fields.iter().enumerate().filter(move |&(at, _)| !self.is_at(at)).map(|(_, &field)| field)
    }

    fn is_at(self, field: usize) -> bool {
        self.position() == Some(field)
    }
}

impl Row {
    /// The number of one of its outcomes.
    pub fn sample(&self) -> usize {
        self.members[0].0
    }

    /// The number of each outcome, after its power.
    pub fn powers(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.members
            .iter()
            .map(|&(number, integer)| (integer.abs_diff(self.least) as usize, number))
    }

    fn add(&mut self, number: usize, integer: i64) {
        self.members.push((number, integer));
        self.least = self.least.min(integer);
        self.greatest = self.greatest.max(integer);
    }
}
