//! The generator's own types, and their many spellings.

use super::{Decide, Flavour, Generator};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    /// `A`, `B`, `Int`, `Bool`, or a variable.
    Named(String),
    /// The result is sorted, so `==` is the paper's ≡.
    Arrow(Box<Unit>, Vec<Unit>),
    Tuple(Vec<Unit>),
    /// `forall X. X -> X`
    Identity,
    /// `forall X. (X -> X) -> X -> X`
    Numeral,
}

pub fn named(name: &str) -> Unit {
    Unit::Named(name.into())
}

pub fn arrow(domain: &Unit, result: &[Unit]) -> Unit {
    let mut result = result.to_vec();
    result.sort();
    Unit::Arrow(domain.clone().into(), result)
}

impl Generator<'_> {
    pub(super) fn unit(&mut self, depth: u32) -> Unit {
        let is_full = self.flavour == Flavour::Full;
        match self.below(if depth == 0 { 5 } else { 11 }) {
            0 | 1 if is_full => named("Int"),
            2 if is_full => named("Bool"),
            0..=3 => named("A"),
            4 => named("B"),
            5 if is_full => {
                Unit::Tuple((0..2 + self.below(2)).map(|_| self.unit(depth - 1)).collect())
            }
            6 if self.flavour != Flavour::Inferable => self.pick(&[Unit::Identity, Unit::Numeral]),
            // An unannotated parameter that is called is taken to return one outcome.
            _ if self.flavour == Flavour::Inferable => {
                arrow(&self.unit(depth - 1), &[self.unit(depth - 1)])
            }
            _ => arrow(&self.unit(depth - 1), &self.summands(depth - 1, Self::unit)),
        }
    }

    pub(super) fn summands(&mut self, depth: u32, unit: fn(&mut Self, u32) -> Unit) -> Vec<Unit> {
        let (distinct, copies) = self.pick(&[
            (1, 1),
            (1, 1),
            (1, 1),
            (1, 2),
            (2, 1),
            (1, 4),
            (2, 2),
            (3, 1),
            (1, 6),
            (0, 0),
        ]);
        (0..distinct).flat_map(|_| vec![unit(self, depth); copies]).collect()
    }

    /// A type that a plain program can have.
    pub(super) fn known(&mut self, depth: u32) -> Unit {
        match self.below(if depth == 0 { 1 } else { 8 }) {
            0..=3 => self.unit(0),
            4 if self.flavour == Flavour::Full => {
                Unit::Tuple(vec![self.known(depth - 1), self.known(depth - 1)])
            }
            5 if self.flavour != Flavour::Inferable => Unit::Numeral,
            _ => arrow(&self.unknown(depth - 1), &self.summands(depth - 1, Self::known)),
        }
    }

    fn unknown(&mut self, depth: u32) -> Unit {
        match self.below(if depth == 0 { 2 } else { 4 }) {
            0 => named("A"),
            1 => named("B"),
            _ if self.flavour == Flavour::Inferable => {
                arrow(&self.unknown(0), &[self.unknown(depth - 1)])
            }
            _ => arrow(&self.known(depth - 1), &[self.unknown(depth - 1)]),
        }
    }

    pub(super) fn spell_unit(&mut self, unit: &Unit) -> String {
        match unit {
            Unit::Named(name) => name.clone(),
            Unit::Arrow(domain, result) => {
                format!("({} -> {})", self.spell_unit(domain), self.spell(result))
            }
            Unit::Tuple(components) => format!(
                "({})",
                components.iter().map(|c| self.spell_unit(c)).collect::<Vec<_>>().join(", ")
            ),
            Unit::Identity => "(forall X. X -> X)".into(),
            Unit::Numeral => "(forall X. (X -> X) -> X -> X)".into(),
        }
    }

    /// In any order and grouping, with the odd zero.
    pub(super) fn spell(&mut self, sum: &[Unit]) -> String {
        match (sum, self.below(10)) {
            (_, 9) => {
                let inner = self.spell(sum);
                self.pick(&[format!("({inner} + 0)"), format!("(0 + {inner})")])
            }
            ([], _) => "0".into(),
            ([unit], _) => self.spell_unit(unit),
            ([first, ..], 0..=3) if sum.iter().all(|unit| unit == first) => {
                format!("({}*{})", sum.len(), self.spell_unit(first))
            }
            _ => {
                let (left, right) = self.split(sum);
                format!("({} + {})", self.spell(&left), self.spell(&right))
            }
        }
    }

    /// Shares out two or more summands, so that each side gets some.
    pub(super) fn split(&mut self, sum: &[Unit]) -> (Vec<Unit>, Vec<Unit>) {
        let mut left = sum.to_vec();
        left.rotate_left(self.below(sum.len()));
        let right = left.split_off(1 + self.below(sum.len() - 1));
        (left, right)
    }
}
