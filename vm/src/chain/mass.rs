//! The mass that has reached each state, as a fraction that is seldom reduced.

use super::graph::Steps;
use super::meter::{Meter, bytes};
use addc_support::ops::{BitTest, DivRem, Gcd};
use addc_support::{Natural, Stop};

/// A denominator is first reduced when it has this many bits.
const FIRST_REDUCTION: usize = 512;

#[derive(Clone)]
pub struct Mass {
    numerator: Natural,
    denominator: Natural,
    /// It is reduced when the denominator has this many bits: twice as many as after the last time.
    reduce_at: usize,
}

impl Mass {
    pub fn new(numerator: Natural, denominator: Natural) -> Mass {
        let reduce_at = FIRST_REDUCTION.max(2 * denominator.bit_len());
        Mass { numerator, denominator, reduce_at }
    }

    fn bytes(&self) -> usize {
        bytes(&self.numerator) + bytes(&self.denominator)
    }

    fn add(&mut self, mut numerator: Natural, denominator: &Natural) {
        if self.denominator != *denominator {
            let (mine, theirs) = cofactors(&self.denominator, denominator);
            if !mine.is_one() {
                self.numerator *= &mine;
                self.denominator *= mine;
            }
            numerator *= theirs;
        }
        self.numerator += numerator;
    }

    /// Most masses hardly cancel, and are left alone, since denominators that divide one another
    /// are quick to add. But one that does, as 1/2 · 2/3 · 3/4 … does, must not grow for ever.
    fn reduce_if_due(&mut self) {
        if self.denominator.bit_len() < self.reduce_at {
            return;
        }
        let common = (&self.numerator).gcd(&self.denominator);
        if 4 * common.bit_len() >= self.denominator.bit_len() {
            self.numerator /= &common;
            self.denominator /= common;
        }
        self.reduce_at = FIRST_REDUCTION.max(2 * self.denominator.bit_len());
    }
}

/// What to multiply each by, to get their least common multiple.
fn cofactors(left: &Natural, right: &Natural) -> (Natural, Natural) {
    if left < right {
        let (for_right, for_left) = cofactors(right, left);
        return (for_left, for_right);
    }
    let (quotient, remainder) = left.div_rem(right);
    if remainder.is_zero() {
        return (Natural::ONE, quotient);
    }
    let common = right.gcd(remainder);
    (right / &common, left / common)
}

pub struct Masses(Vec<Option<Mass>>);

impl Masses {
    /// All the mass is on state 0.
    pub fn starting(states: usize) -> Masses {
        let mut masses = vec![None; states];
        if let Some(start) = masses.first_mut() {
            *start = Some(Mass::new(Natural::ONE, Natural::ONE));
        }
        Masses(masses)
    }

    pub fn bits(&self, state: usize) -> usize {
        self.0[state].as_ref().map_or(0, |mass| mass.numerator.bit_len())
    }

    /// Moves the mass on a state along its steps, if it has any.
    pub fn spread(
        &mut self,
        state: usize,
        steps: &Steps<Natural>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let Some(mut mass) = self.0[state].take_if(|_| !steps.to.is_empty()) else {
            return Ok(());
        };
        meter.resize(mass.bytes(), 0)?;
        mass.reduce_if_due();
        self.share(mass, steps, meter)
    }

    /// Gives each target its share of `mass`.
    pub fn share(
        &mut self,
        mass: Mass,
        steps: &Steps<Natural>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let Mass { numerator, denominator, reduce_at } = mass;
        let denominator = denominator * &steps.denominator;
        for (target, weight) in &steps.to {
            let numerator = &numerator * weight;
            let before = self.0[*target].as_ref().map_or(0, Mass::bytes);
            let after = match &mut self.0[*target] {
                Some(earlier) => {
                    earlier.add(numerator, &denominator);
                    earlier.reduce_at = earlier.reduce_at.max(reduce_at);
                    earlier.bytes()
                }
                empty => {
                    let denominator = denominator.clone();
                    empty.insert(Mass { numerator, denominator, reduce_at }).bytes()
                }
            };
            meter.work(after)?;
            meter.resize(before, after)?;
        }
        Ok(())
    }

    /// Takes the masses off some states, over one denominator. Each comes with its state, and a
    /// state with no mass is left out.
    pub fn take_together(
        &mut self,
        states: &[usize],
        meter: &mut Meter,
    ) -> Result<(Vec<(usize, Natural)>, Natural), Stop> {
        let mut common = Natural::ONE;
        for mass in states.iter().filter_map(|&state| self.0[state].as_ref()) {
            meter.work(bytes(&common))?;
            common *= cofactors(&common, &mass.denominator).0;
        }

        let mut numerators = Vec::new();
        for &state in states {
            let Some(mass) = self.0[state].take() else { continue };
            let numerator = &common / &mass.denominator * &mass.numerator;
            meter.work(bytes(&common))?;
            meter.resize(mass.bytes(), bytes(&numerator))?;
            numerators.push((state, numerator));
        }
        Ok((numerators, common))
    }
}
