//! Arithmetic on counts of outcomes.

use crate::Natural;
use crate::ops::BitTest;
use std::collections::BTreeMap;

/// A count of outcomes has at most this many bits, a little over a million decimal digits.
pub const MAX_COUNT_BITS: usize = 1 << 22;

pub fn count_fits(count: &Natural) -> bool {
    count.bit_len() <= MAX_COUNT_BITS
}

/// How many summands there are of each of a numbered set of unit types.
pub type Row = BTreeMap<usize, Natural>;

/// The counts of `f^times x`, where `x` has the counts `start` and `f` takes one summand of type
/// number `i` to the counts `step[i]`. Returns `None` if a count passes [`MAX_COUNT_BITS`].
pub fn iterate_counts(mut step: Vec<Row>, mut start: Row, mut times: u64) -> Option<Row> {
    loop {
        if times % 2 == 1 {
            start = advance(&start, &step)?;
        }
        times /= 2;
        if times == 0 || start.is_empty() {
            return Some(start);
        }
        step = step.iter().map(|row| advance(row, &step)).collect::<Option<_>>()?;
    }
}

fn advance(row: &Row, step: &[Row]) -> Option<Row> {
    let mut result = Row::new();
    for (&from, count) in row {
        for (&to, factor) in &step[from] {
            *result.entry(to).or_default() += count * factor;
        }
    }
    result.values().all(count_fits).then_some(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(counts: &[u32]) -> Row {
        counts.iter().enumerate().filter(|(_, n)| **n > 0).map(|(i, &n)| (i, n.into())).collect()
    }

    #[test]
    fn rabbits_give_fibonacci_numbers() {
        let step = vec![row(&[1, 1]), row(&[1, 0])];
        assert_eq!(iterate_counts(step, row(&[1, 0]), 10), Some(row(&[89, 55])));
    }

    #[test]
    fn a_count_past_the_limit_is_refused() {
        assert_eq!(iterate_counts(vec![row(&[2])], row(&[1]), u64::MAX), None);
    }
}
