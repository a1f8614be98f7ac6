//! The grades of `import std`, and weakening.
//!
//! A graded summand is a node of the tree of sums, with its unit type as the only child. Grafting a
//! tree under it grades each leaf of that tree. So the paper's rules, which compose trees, give an
//! application the greatest of the grades of its function, its argument and its result.

use super::{Kind, Type, Types};
use addc_support::ops::BitTest;
use addc_support::{MAX_COUNT_BITS, Natural, deep};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Grade {
    /// `~U`: weights that add up to 1, less whatever `fail` has dropped.
    Chance,
    /// `many U`: any weights.
    Many,
}

/// What a type says about the outcomes of a term, apart from their unit type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Amount {
    /// `n*U`, or the empty sum.
    Exactly(Natural),
    /// `n*~U`, where `n` is positive.
    Chances(Natural),
    Many,
}

impl Amount {
    pub const ZERO: Amount = Amount::Exactly(Natural::ZERO);
    pub const ONE: Amount = Amount::Exactly(Natural::ONE);
    pub const CHANCE: Amount = Amount::Chances(Natural::ONE);

    fn new(count: Natural, grade: Option<Grade>) -> Amount {
        match grade {
            _ if count.is_zero() => Amount::ZERO,
            None => Amount::Exactly(count),
            Some(Grade::Chance) => Amount::Chances(count),
            Some(Grade::Many) => Amount::Many,
        }
    }

    /// The number of summands. All those of grade `many` are one.
    pub fn count(&self) -> Natural {
        match self {
            Amount::Exactly(count) | Amount::Chances(count) => count.clone(),
            Amount::Many => Natural::ONE,
        }
    }

    pub fn grade(&self) -> Option<Grade> {
        match self {
            Amount::Exactly(_) => None,
            Amount::Chances(_) => Some(Grade::Chance),
            Amount::Many => Some(Grade::Many),
        }
    }

    /// Of `t ? u`. A sum that mixes grades counts as its greatest.
    pub fn plus(&self, other: &Amount) -> Amount {
        Amount::new(self.count() + other.count(), self.grade().max(other.grade()))
    }

    /// Of one choice followed by another.
    pub fn times(&self, other: &Amount) -> Amount {
        Amount::new(self.count() * other.count(), self.grade().max(other.grade()))
    }

    /// Of that many such choices in a row, unless the count would be far past its limit.
    pub fn power(&self, exponent: u64) -> Option<Amount> {
        let count = self.count();
        if exponent == 0 {
            return Some(Amount::ONE);
        }
        if count <= Natural::ONE {
            return Some(self.clone());
        }
        let exponent = usize::try_from(exponent).ok()?;
        let least_bits = (count.bit_len() - 1).checked_mul(exponent)?;
        (least_bits <= MAX_COUNT_BITS).then(|| Amount::new(count.pow(exponent), self.grade()))
    }

    /// The least amount that both weaken to, which is that of a choice between two branches.
    pub fn join(&self, other: &Amount) -> Amount {
        let grade = self.grade().max(other.grade());
        match (self, other) {
            _ if self == other => self.clone(),
            (zero, some) | (some, zero) if *zero == Amount::ZERO => {
                Amount::new(some.count(), grade.max(Some(Grade::Chance)))
            }
            _ if self.count() == other.count() => Amount::new(self.count(), grade),
            _ => Amount::Many,
        }
    }

    pub fn weakens_to(&self, other: &Amount) -> bool {
        self.join(other) == *other
    }
}

impl Types {
    /// The greatest grade among the summands.
    pub fn grade(&self, ty: Type) -> Option<Grade> {
        self.facts[ty].grade
    }

    pub fn amount(&self, ty: Type) -> Amount {
        Amount::new(self.count(ty).clone(), self.grade(ty))
    }

    /// Is a term of this type sure to have exactly one outcome, of weight 1?
    pub fn has_one_outcome(&self, ty: Type) -> bool {
        self.count(ty).is_one() && self.grade(ty).is_none()
    }

    /// `n*U`, `n*~U` or `many U`.
    pub fn with_amount(&mut self, amount: &Amount, unit: Type) -> Type {
        let summand = amount.grade().map_or(unit, |grade| self.intern(Kind::Graded(grade, unit)));
        self.copies(amount.count(), summand)
    }

    /// The tree with each of its leaves at `grade` or above.
    pub(super) fn raise(&mut self, grade: Grade, tree: Type) -> Type {
        self.map_leaves(tree, |types, leaf| types.intern(Kind::Graded(grade, leaf)))
    }

    /// `T ≤ R`: may a term of type `from` be given the type `to`?
    pub fn weakens(&mut self, from: Type, to: Type) -> bool {
        self.weakens_in(from, to, &mut FxHashSet::default())
    }

    fn weakens_in(&mut self, from: Type, to: Type, seen: &mut FxHashSet<(Type, Type)>) -> bool {
        if self.equivalent(from, to) || !seen.insert((from, to)) {
            return true;
        }
        if !self.is_unit(from) || !self.is_unit(to) {
            return self.sum_weakens(from, to, seen);
        }
        deep(|| match (self.kind(from).clone(), self.kind(to).clone()) {
            (Kind::Arrow(domain, result), Kind::Arrow(new_domain, new_result)) => {
                self.weakens_in(new_domain, domain, seen)
                    && self.weakens_in(result, new_result, seen)
            }
            (Kind::Tuple(old), Kind::Tuple(new)) if old.len() == new.len() => {
                old.iter().zip(&new).all(|(&old, &new)| self.weakens_in(old, new, seen))
            }
            (Kind::Forall(_, old), Kind::Forall(_, new))
            | (Kind::ForallData(_, old), Kind::ForallData(_, new)) => {
                self.weakens_in(old, new, seen)
            }
            _ => false,
        })
    }

    /// Only the whole type counts, so a zero summand cannot pad a sum.
    fn sum_weakens(&mut self, from: Type, to: Type, seen: &mut FxHashSet<(Type, Type)>) -> bool {
        let [(summand, _)] = self.merged_summands(to)[..] else { return false };
        let unit = self.leaves(summand)[0];
        self.amount(from).weakens_to(&self.amount(to))
            && self.leaves(from).into_iter().all(|leaf| self.weakens_in(leaf, unit, seen))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exactly(count: u8) -> Amount {
        Amount::Exactly(count.into())
    }

    fn chances(count: u8) -> Amount {
        Amount::Chances(count.into())
    }

    #[test]
    fn branches_join_without_changing_their_odds() {
        assert_eq!(exactly(6).join(&exactly(6)), exactly(6));
        assert_eq!(exactly(6).join(&chances(6)), chances(6));
        assert_eq!(exactly(6).join(&Amount::ZERO), chances(6));
        assert_eq!(exactly(6).join(&chances(1)), Amount::Many);
        assert_eq!(Amount::ZERO.join(&Amount::Many), Amount::Many);
    }

    #[test]
    fn only_a_whole_zero_is_weakened() {
        let mut types = Types::default();
        let (int, zero) = (types.intern(Kind::Int), types.intern(Kind::Zero));
        let padded = types.plus(int, zero);
        let two_chances = types.with_amount(&chances(2), int);
        assert!(types.weakens(zero, two_chances));
        assert!(!types.weakens(zero, int));
        assert!(!types.weakens(padded, two_chances));
    }
}
