//! Sums of inert terms. Their weights are whole numbers over one denominator, which is 1 unless
//! the program reaches `std`.

use super::term::Term;
use addc_support::Natural;
use addc_support::ops::Gcd;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

#[derive(Clone)]
pub enum Multiset {
    /// With weight 1.
    One(Term),
    Many(Rc<Bag>),
}

/// Its summands are distinct.
#[derive(Clone)]
pub struct Bag {
    pub summands: Vec<(Term, Natural)>,
    pub denominator: Natural,
}

impl Multiset {
    pub fn into_bag(self) -> Rc<Bag> {
        match self {
            Multiset::One(term) => {
                Rc::new(Bag { summands: vec![(term, Natural::ONE)], denominator: Natural::ONE })
            }
            Multiset::Many(bag) => bag,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Multiset::Many(bag) if bag.summands.is_empty())
    }
}

impl Bag {
    pub fn whole(summands: Vec<(Term, Natural)>) -> Bag {
        Bag { summands, denominator: Natural::ONE }
    }

    /// Divides the counts by what they all have in common with `common`, and returns that.
    pub fn divide_counts(&mut self, mut common: Natural) -> Natural {
        for (_, count) in &self.summands {
            if common.is_one() {
                return common;
            }
            common = common.gcd(count);
        }
        self.summands.iter_mut().for_each(|(_, count)| *count /= &common);
        common
    }
}

impl From<Bag> for Multiset {
    fn from(mut bag: Bag) -> Multiset {
        if !bag.denominator.is_one() {
            let common = bag.divide_counts(bag.denominator.clone());
            bag.denominator /= common;
        }
        match &bag.summands[..] {
            [(term, count)] if *count == bag.denominator => Multiset::One(term.clone()),
            _ => Multiset::Many(Rc::new(bag)),
        }
    }
}

/// A sum that is being added up.
pub struct Tally {
    counts: IndexMap<Term, Natural, FxBuildHasher>,
    denominator: Natural,
}

impl Tally {
    pub fn new() -> Tally {
        Tally { counts: IndexMap::default(), denominator: Natural::ONE }
    }

    /// Adds that many copies of `sum`.
    pub fn add(&mut self, sum: Multiset, copies: Natural) {
        match sum {
            Multiset::One(term) => {
                let weight = self.numerator(copies, &Natural::ONE);
                *self.counts.entry(term).or_default() += weight;
            }
            Multiset::Many(bag) => {
                let weight = self.numerator(copies, &bag.denominator);
                for (term, count) in &bag.summands {
                    *self.counts.entry(term.clone()).or_default() += count * &weight;
                }
            }
        }
    }

    /// Puts a fraction over the tally's denominator, which grows if it must.
    #[inline]
    fn numerator(&mut self, numerator: Natural, denominator: &Natural) -> Natural {
        if self.denominator == *denominator {
            return numerator;
        }
        let missing = denominator / (&self.denominator).gcd(denominator);
        if !missing.is_one() {
            self.counts.values_mut().for_each(|count| *count *= &missing);
            self.denominator *= missing;
        }
        numerator * (&self.denominator / denominator)
    }

    /// The sum, with every weight divided by `divisor`.
    pub fn over(self, divisor: &Natural) -> Multiset {
        let summands = self.counts.into_iter().collect();
        Bag { summands, denominator: self.denominator * divisor }.into()
    }
}
