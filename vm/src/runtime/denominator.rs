//! The one denominator of a tally, and what brings other weights to it.

use super::Value;
use super::weights::small_product;
use addc_support::ops::{DivRem, Gcd};
use addc_support::{Digits, Natural};

const MOST_FACTORS: usize = 8;

pub struct Denominator {
    /// A multiple of every denominator that has come.
    pub common: Natural,
    /// For recent pairs of denominators, what their product must be multiplied by to make the common one.
    factors: Vec<([Value; 2], Box<[u64]>)>,
    oldest: usize,
}

impl Default for Denominator {
    fn default() -> Denominator {
        Denominator { common: Natural::ONE, factors: Vec::new(), oldest: 0 }
    }
}

impl Denominator {
    pub fn clear(&mut self) {
        self.common = Natural::ONE;
        self.forget_addresses();
    }

    pub fn forget_addresses(&mut self) {
        self.factors.clear();
    }

    pub fn as_small(&self) -> Option<Value> {
        Value::checked_small(i64::try_from(&self.common).ok()?)
    }

    /// The place of the pair's factor, if it is at hand.
    #[inline(always)]
    pub fn find(&self, pair: [Value; 2]) -> Option<usize> {
        let key = key(pair);
        self.factors.iter().position(|(known, _)| *known == key)
    }

    #[inline(always)]
    pub fn factor(&self, place: usize) -> &[u64] {
        &self.factors[place].1
    }

    /// Finds the pair's factor, and returns its place. If the common denominator had to grow, it also
    /// returns by how much.
    #[cold]
    pub fn admit(&mut self, pair: [Value; 2]) -> (usize, Option<Natural>) {
        let newcomer = pair[0].natural() * pair[1].natural();
        let (factor, growth) = complements(&self.common, newcomer);
        let factor = factor.digits().into();
        let growth = Some(growth).filter(|growth| !growth.is_one());
        if let Some(growth) = &growth {
            self.common *= growth;
            self.factors.clear();
        }

        if self.factors.len() < MOST_FACTORS {
            self.factors.push((key(pair), factor));
            return (self.factors.len() - 1, growth);
        }
        self.oldest = (self.oldest + 1) % MOST_FACTORS;
        self.factors[self.oldest] = (key(pair), factor);
        (self.oldest, growth)
    }
}

#[inline(always)]
fn key(pair: [Value; 2]) -> [Value; 2] {
    small_product(pair).map_or(pair, |product| [product, Value::ONE])
}

/// Both numbers, divided by their greatest common divisor. Mostly one divides the other.
fn complements(left: &Natural, right: Natural) -> (Natural, Natural) {
    if *left == right {
        return (Natural::ONE, Natural::ONE);
    }
    if left.is_one() {
        return (Natural::ONE, right);
    }
    let is_left_greater = *left > right;
    let (greater, lesser) = if is_left_greater { (left, &right) } else { (&right, left) };
    let (quotient, remainder) = greater.div_rem(lesser);
    if remainder.is_zero() {
        return if is_left_greater { (quotient, Natural::ONE) } else { (Natural::ONE, quotient) };
    }
    let common = lesser.gcd(remainder);
    (left / &common, right / common)
}
