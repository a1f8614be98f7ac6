//! Adds two independent choices, as the product of two polynomials.
//!
//! Each service may collect, so `roots` must visit every value that is used afterwards.

use super::rows::Row;
use super::sinks::shape_of;
use super::tally::Tally;
use super::writer::Writer;
use super::{Object, Roots, Runtime, Value};
use crate::bytecode::{Column, Helper, Role};
use crate::naturals::{Polynomial, multiply};
use addc_support::{Digits, Stop};

/// Fewer pairs are as quickly gone through.
const FEWEST_PAIRS: usize = 64;

/// The integers of one row, taken out of the heap.
struct Addend {
    numerators: Polynomial,
    denominator: Vec<u64>,
    least: i64,
    greatest: i64,
}

/// An outcome of a convolution, before it is in the heap.
struct Sum<'p> {
    /// The number of an outcome in the same row.
    sample: usize,
    integer: i64,
    numerator: &'p [u64],
}

impl Runtime<'_> {
    /// See [`crate::bytecode::Service::Rows`].
    ///
    /// # Safety
    /// As above, and `sink` must be one.
    pub(super) unsafe fn rows(&mut self, sink: Value, roots: Roots) -> Result<Value, Stop> {
        // SAFETY: as the caller says.
        let Some((column, rows)) = (unsafe { self.rows_in(sink) }) else {
            return Ok(Value::NOTHING);
        };
        // SAFETY: as the caller says.
        let mut tally = unsafe { self.detach_convolved(sink) };
        let denominator = tally.denominator.common.digits().to_vec();

        let row_words = |row: &Row| {
            let numerators = row.members.iter().map(|&(number, _)| tally.counts.words(number));
            2 + column.words(tally.keys.values()[row.sample()])
                + Writer::bag_words(numerators, &denominator)
        };
        let words = 2 + rows.iter().map(row_words).sum::<usize>();
        // SAFETY: as the caller says.
        let mut writer = unsafe { self.writer_with(&mut tally, words, roots)? };

        let entry =
            |&(number, integer): &(usize, i64)| (Value::small(integer), tally.counts.words(number));
        let all = writer.multiset(rows.len(), |writer, number| {
            let row = &rows[number];
            let start = column.write(tally.keys.values()[row.sample()], 0, writer);
            (start, writer.bag(row.members.iter().map(entry), &denominator))
        });
        self.tallies.give_back(tally);
        Ok(all)
    }

    /// See [`crate::bytecode::Service::Convolve`].
    ///
    /// # Safety
    /// As above, and `sink` must be one.
    pub(super) unsafe fn convolve(
        &mut self,
        integers: Value,
        sink: Value,
        roots: Roots,
    ) -> Result<Value, Stop> {
        let length = integers.as_object().and_then(Object::entries).map_or(0, |all| all.len() / 2);
        // SAFETY: as the caller says.
        let (_, others) = unsafe { self.hits_and_entries(sink) };
        if length.saturating_mul(others) < FEWEST_PAIRS {
            return Ok(Value::NOTHING);
        }

        // SAFETY: as the caller says.
        let Some((column, rows)) = (unsafe { self.rows_in(sink) }) else {
            return Ok(Value::NOTHING);
        };
        let Some(addend) = self.addend(integers).filter(|addend| addend.leaves_unboxed(&rows))
        else {
            return Ok(Value::NOTHING);
        };
        // SAFETY: as the caller says.
        let mut tally = unsafe { self.detach_convolved(sink) };
        let products = self.products(&addend, &rows, &tally)?;
        let sums = addend.sums(&rows, &products);
        let mut denominator = Vec::new();
        multiply(&mut denominator, &addend.denominator, &tally.denominator.common.digits());

        let outcome_words: usize =
            sums.iter().map(|sum| column.words(tally.keys.values()[sum.sample])).sum();
        let words =
            outcome_words + Writer::bag_words(sums.iter().map(|sum| sum.numerator), &denominator);
        // SAFETY: as the caller says.
        let mut writer = unsafe { self.writer_with(&mut tally, words, roots)? };

        let mut entries = Vec::with_capacity(sums.len());
        for Sum { sample, integer, numerator } in sums {
            entries
                .push((column.write(tally.keys.values()[sample], integer, &mut writer), numerator));
        }
        let bag = writer.bag(entries.into_iter(), &denominator);
        self.tallies.give_back(tally);
        Ok(bag)
    }

    /// # Safety
    /// `sink` must be one.
    unsafe fn rows_in(&mut self, sink: Value) -> Option<(Column, Vec<Row>)> {
        let Role::Helper(Helper::Summands(column)) = self.program.shapes[shape_of(sink)].role
        else {
            return None;
        };
        // SAFETY: as the caller says.
        let tally = unsafe { self.tallies.settled(sink)? };
        Some((column, column.rows(tally.keys.values(), &mut self.comparer)?))
    }

    /// Takes a sink's tally, whose place has gained as much as if each outcome had come again.
    ///
    /// # Safety
    /// `sink` must be one.
    unsafe fn detach_convolved(&mut self, sink: Value) -> Box<Tally> {
        // SAFETY: as the caller says.
        unsafe {
            if let Some(tally) = self.tallies.settled(sink) {
                tally.hits += tally.len() as u64;
            }
            let mut tally = self.detach(sink);
            tally.tidy();
            tally
        }
    }

    /// Reads a multiset that [`Runtime::rows`] wrote, in which all weights have one denominator.
    fn addend(&mut self, integers: Value) -> Option<Addend> {
        let entries = integers.as_object()?.entries()?;
        let values: Vec<Value> = entries.iter().copied().step_by(2).collect();
        let row = Column::Whole.rows(&values, &mut self.comparer)?.pop()?;

        let weight = |number: usize| {
            let weight = entries[2 * number + 1];
            weight.as_ratio().unwrap_or([weight, Value::ONE])
        };
        let terms = row.powers().map(|(power, number)| (power, weight(number)[0].magnitude()));
        Some(Addend {
            numerators: Polynomial::of(terms),
            denominator: weight(0)[1].magnitude().to_vec(),
            least: row.least,
            greatest: row.greatest,
        })
    }

    fn products(
        &mut self,
        addend: &Addend,
        rows: &[Row],
        tally: &Tally,
    ) -> Result<Vec<Polynomial>, Stop> {
        let mut products = Vec::new();
        let mut bytes = 0;
        for row in rows {
            let terms = row.powers().map(|(power, number)| (power, tally.counts.words(number)));
            let factor = Polynomial::of(terms);
            let reserve = |more: usize| self.poll(more.saturating_add(bytes));
            let product = addend.numerators.times(&factor, self.budget, reserve)?;
            bytes += product.bytes();
            products.push(product);
        }
        Ok(products)
    }
}

impl Addend {
    /// The outcomes that its products with the rows stand for.
    fn sums<'p>(&self, rows: &[Row], products: &'p [Polynomial]) -> Vec<Sum<'p>> {
        let mut sums = Vec::new();
        for (row, product) in rows.iter().zip(products) {
            for (power, numerator) in product.terms() {
                let integer = self.least + row.least + power as i64;
                sums.push(Sum { sample: row.sample(), integer, numerator });
            }
        }
        sums
    }

    fn leaves_unboxed(&self, rows: &[Row]) -> bool {
        let mut bounds =
            rows.iter().flat_map(|row| [row.least + self.least, row.greatest + self.greatest]);
        bounds.all(|bound| Value::checked_small(bound).is_some())
    }
}
