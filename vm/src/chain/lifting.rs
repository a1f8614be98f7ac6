//! Drains a component by Dixon's p-adic lifting.
//!
//! The unknowns of [`Factors`] are found one digit at a time, in base `PRIME`: solve modulo the
//! prime, subtract, divide by the prime, and repeat. Only what flows to each exit is put together,
//! and the fraction is recovered from enough of its digits by Euclid's algorithm.
//!
//! Nothing is guessed. The equations form an M-matrix, whose determinant is at most the product of
//! its diagonal. That bounds the denominator of a flow, and no flow exceeds the mass that enters.

use super::Component;
use super::factors::Factors;
use super::graph::Steps;
use super::mass::{Mass, Masses};
use super::meter::{Meter, bytes};
use super::residue::{DIGIT_BITS, PRIME, Residue};
use addc_support::ops::{BitTest, DivRem, RemEuclid};
use addc_support::{Integer, Natural, Stop};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub fn drain(
    component: Component,
    factors: Factors,
    masses: &mut Masses,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let (entering, denominator) = masses.take_together(component.members, meter)?;
    let entering_bits = entering.iter().map(|(_, mass)| mass).sum::<Natural>().bit_len();
    let mut entering: FxHashMap<usize, Natural> = entering.into_iter().collect();
    let owed = component.members.iter().map(|state| entering.remove(state).unwrap_or_default());

    let mut lifting = Lifting::new(&component.rows, owed.map(Integer::from).collect());
    let mut scratch = meter.clone();
    scratch.resize(0, factors.bytes)?;
    for _ in 0..digits_needed(&component, entering_bits) {
        lifting.add_digit(&factors);
        scratch.work(factors.bytes)?;
        scratch.resize(0, lifting.exits.len() * size_of::<u64>())?;
    }

    let numerator_bits = determinant_bits(&component) + entering_bits;
    let flows = lifting.recover_flows(numerator_bits, &mut scratch)?;
    meter.resize(component.rows.iter().map(Steps::bytes).sum(), 0)?;
    masses.share(Mass::new(Natural::ONE, denominator), &flows, meter)
}

/// A fraction is determined by a modulus above twice the product of the bounds on its two parts.
pub fn digits_needed(component: &Component, entering_bits: usize) -> usize {
    (2 * determinant_bits(component) + entering_bits + 1).div_ceil(DIGIT_BITS)
}

/// The product of the denominators has at most this many bits.
fn determinant_bits(component: &Component) -> usize {
    // A few at a time, so that little is lost to rounding up and no number is long.
    let bits = |rows: &[Steps<Natural>]| {
        rows.iter().map(|row| &row.denominator).product::<Natural>().bit_len()
    };
    component.rows.chunks(16).map(bits).sum()
}

/// A sum of unknowns with whole coefficients. Those that are small, as most are, add up in a word.
#[derive(Clone, Default)]
struct Combination {
    small: Vec<(usize, i32)>,
    large: Vec<(usize, Integer)>,
}

impl Combination {
    fn add_term(&mut self, unknown: usize, coefficient: Integer) {
        match i32::try_from(&coefficient) {
            Ok(small) => self.small.push((unknown, small)),
            Err(_) => self.large.push((unknown, coefficient)),
        }
    }

    fn add_value_to(&self, sum: &mut Integer, digits: &[Residue]) {
        let term =
            |&(unknown, small): &(usize, i32)| i128::from(small) * i128::from(digits[unknown].0);
        *sum += Integer::from(self.small.iter().map(term).sum::<i128>());
        for (unknown, large) in &self.large {
            *sum += large * digits[*unknown].0;
        }
    }
}

/// What flows to one state outside the component.
#[derive(Default)]
struct Exit {
    flow: Combination,
    /// The lowest first.
    digits: Vec<u64>,
    carry: Integer,
}

struct Lifting {
    /// For each state, what arrives from the component less what leaves.
    balances: Vec<Combination>,
    /// For each state, the part of its equation that the digits so far do not account for.
    owed: Vec<Integer>,
    exits: BTreeMap<usize, Exit>,
    modulus: Natural,
}

impl Lifting {
    fn new(rows: &[Steps<Natural>], owed: Vec<Integer>) -> Lifting {
        let mut balances = vec![Combination::default(); rows.len()];
        let mut exits = BTreeMap::<usize, Exit>::new();
        for (state, row) in rows.iter().enumerate() {
            balances[state].add_term(state, -Integer::from(row.denominator.clone()));
            for (target, weight) in &row.to {
                let sum = match target.checked_sub(rows.len()) {
                    Some(outside) => &mut exits.entry(outside).or_default().flow,
                    None => &mut balances[*target],
                };
                sum.add_term(state, weight.clone().into());
            }
        }
        Lifting { balances, owed, exits, modulus: Natural::ONE }
    }

    fn add_digit(&mut self, factors: &Factors) {
        let prime = Integer::from(PRIME);
        let lowest_digit = |number: &Integer| Residue::of(&number.rem_euclid(&prime));
        let mut digits: Vec<Residue> = self.owed.iter().map(lowest_digit).collect();
        factors.solve(&mut digits);

        for (owed, balance) in self.owed.iter_mut().zip(&self.balances) {
            balance.add_value_to(owed, &digits);
            *owed /= &prime;
        }
        for exit in self.exits.values_mut() {
            exit.flow.add_value_to(&mut exit.carry, &digits);
            exit.digits.push(lowest_digit(&exit.carry).0);
            exit.carry /= &prime;
        }
        self.modulus *= PRIME;
    }

    /// The flows share most of their denominator. So each is first multiplied by the part that is
    /// known, after which Euclid's algorithm has little or nothing left to do.
    fn recover_flows(
        self,
        numerator_bits: usize,
        meter: &mut Meter,
    ) -> Result<Steps<Natural>, Stop> {
        let mut flows = Steps { to: Vec::new(), denominator: Natural::ONE };
        for (target, exit) in self.exits {
            let append = |higher: Natural, &digit: &u64| higher * PRIME + digit;
            let flow = exit.digits.iter().rev().fold(Natural::ZERO, append);
            let scaled = flow * &flows.denominator % &self.modulus;
            let (numerator, missing) = recover(scaled, &self.modulus, numerator_bits, meter)?;

            if !missing.is_one() {
                flows.to.iter_mut().for_each(|(_, earlier)| *earlier *= &missing);
                flows.denominator *= missing;
            }
            flows.to.push((target, numerator));
        }
        Ok(flows)
    }
}

/// The positive fraction that is congruent to `residue`, and whose numerator has at most that many
/// bits. The signs of the cofactors alternate, so only their sizes are kept.
fn recover(
    residue: Natural,
    modulus: &Natural,
    numerator_bits: usize,
    meter: &mut Meter,
) -> Result<(Natural, Natural), Stop> {
    let mut previous = (modulus.clone(), Natural::ZERO);
    let mut current = (residue, Natural::ONE);
    meter.work(bytes(modulus))?;
    while current.0.bit_len() > numerator_bits {
        meter.work(bytes(modulus))?;
        let (quotient, remainder) = previous.0.div_rem(&current.0);
        let next = (remainder, previous.1 + quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    Ok(current)
}
