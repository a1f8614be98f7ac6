//! Arithmetic modulo one prime, which is just below a power of two so that nothing is divided.

use super::graph::Weight;
use addc_support::Natural;
use std::ops::{AddAssign, Mul, SubAssign};

const WIDTH: u32 = 60;
const SHORTFALL: u64 = 93;
pub const PRIME: u64 = (1 << WIDTH) - SHORTFALL;
/// Each digit in base [`PRIME`] holds more than this many bits.
pub const DIGIT_BITS: usize = WIDTH as usize - 1;
/// This many products, and one more residue, fit in 128 bits.
const PRODUCTS_AT_ONCE: usize = 255;

/// A number below [`PRIME`].
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Residue(pub u64);

impl Residue {
    pub fn of(number: &Natural) -> Residue {
        Residue(number % PRIME)
    }

    /// 2^WIDTH is congruent to the shortfall, so the high bits fold onto the low ones.
    fn of_wide(number: u128) -> Residue {
        const LOW: u64 = (1 << WIDTH) - 1;
        let once = (number >> WIDTH) * u128::from(SHORTFALL) + u128::from(number as u64 & LOW);
        Residue::of_nearly((once >> WIDTH) as u64 * SHORTFALL + (once as u64 & LOW))
    }

    /// For a number below twice the prime.
    fn of_nearly(number: u64) -> Residue {
        Residue(number.min(number.wrapping_sub(PRIME)))
    }

    /// By Fermat's little theorem.
    pub fn inverse(self) -> Option<Residue> {
        let raise = |power: Residue, bit: u32| {
            let square = power * power;
            if (PRIME - 2) >> bit & 1 == 1 { square * self } else { square }
        };
        (self.0 != 0).then(|| (0..WIDTH).rev().fold(Residue(1), raise))
    }

    /// Adds each coefficient times the value at its index.
    pub fn plus_products(self, terms: &[(usize, Residue)], values: &[Residue]) -> Residue {
        terms.chunks(PRODUCTS_AT_ONCE).fold(self, |sum, chunk| {
            let products = chunk.iter().map(|&(index, factor)| factor.times(values[index]));
            Residue::of_wide(u128::from(sum.0) + products.sum::<u128>())
        })
    }

    fn times(self, other: Residue) -> u128 {
        u128::from(self.0) * u128::from(other.0)
    }
}

impl AddAssign for Residue {
    fn add_assign(&mut self, other: Residue) {
        *self = Residue::of_nearly(self.0 + other.0);
    }
}

impl SubAssign for Residue {
    fn sub_assign(&mut self, other: Residue) {
        *self = Residue::of_nearly(self.0 + PRIME - other.0);
    }
}

impl Mul for Residue {
    type Output = Residue;

    fn mul(self, other: Residue) -> Residue {
        Residue::of_wide(self.times(other))
    }
}

impl Weight for Residue {
    fn bits(&self) -> usize {
        1
    }
}
