//! Weights. One is a positive integer, or a *ratio*: an object that holds two, not in lowest terms.
//!
//! The ratios of one bag share their denominator, so its address can stand for it in a cache until
//! the next collection. That is what keeps division and gcds out of the inner loops.

use super::writer::Writer;
use super::{Layout, Roots, Runtime, Value};
use crate::naturals::multiply;
use addc_support::{Natural, Stop, from_digits};

/// The product of two weights, not multiplied out.
#[derive(Clone, Copy)]
pub struct Product {
    pub numerators: [Value; 2],
    pub denominators: [Value; 2],
}

/// A natural number's words, wherever they are.
pub enum Magnitude<'o> {
    Small([u64; 1]),
    Boxed(&'o [u64]),
}

const CACHED_PRODUCTS: usize = 8;

/// What multiplying weights keeps from one time to the next.
#[derive(Default)]
pub struct Multiplier {
    numerator: Vec<u64>,
    denominator: Vec<u64>,
    /// Recent pairs of denominators, each with its boxed product.
    products: [Option<([Value; 2], Value)>; CACHED_PRODUCTS],
    oldest: usize,
}

impl Multiplier {
    pub fn forget_addresses(&mut self) {
        self.products = Default::default();
    }

    fn known_product(&self, denominators: [Value; 2]) -> Option<Value> {
        if let [Value::ONE, other] | [other, Value::ONE] = denominators {
            return Some(other);
        }
        let mut cached = self.products.iter().flatten();
        small_product(denominators).or_else(|| Some(cached.find(|c| c.0 == denominators)?.1))
    }

    fn remember(&mut self, denominators: [Value; 2], product: Value) {
        self.products[self.oldest] = Some((denominators, product));
        self.oldest = (self.oldest + 1) % CACHED_PRODUCTS;
    }
}

impl Product {
    #[inline(always)]
    pub fn of(left: Value, right: Value) -> Product {
        let left = left.as_ratio().unwrap_or([left, Value::ONE]);
        let right = right.as_ratio().unwrap_or([right, Value::ONE]);
        Product { numerators: [left[0], right[0]], denominators: [left[1], right[1]] }
    }
}

#[inline(always)]
pub fn small_product([left, right]: [Value; 2]) -> Option<Value> {
    left.combine(right, |a, b| a.checked_mul(b >> 1))
}

impl std::ops::Deref for Magnitude<'_> {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        match self {
            Magnitude::Small(word) => word,
            Magnitude::Boxed(words) => words,
        }
    }
}

impl Value {
    /// The numerator and the denominator.
    #[inline(always)]
    pub(super) fn as_ratio(self) -> Option<[Value; 2]> {
        let ratio = self.as_object().filter(|object| object.header().layout == Layout::Ratio)?;
        // SAFETY: a ratio has two fields.
        Some(unsafe { [ratio.field(0), ratio.field(1)] })
    }

    /// The words of an integer, without its sign.
    #[inline(always)]
    pub(super) fn magnitude<'o>(self) -> Magnitude<'o> {
        match self.digits() {
            Some((_, words)) => Magnitude::Boxed(words),
            None => Magnitude::Small([(self.bits() >> 1).unsigned_abs()]),
        }
    }

    pub(super) fn natural(self) -> Natural {
        from_digits(&self.magnitude())
    }
}

impl Runtime<'_> {
    /// The product of two weights, of which one at least is a ratio.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub(super) unsafe fn multiply_weights(
        &mut self,
        left: Value,
        right: Value,
        roots: Roots,
    ) -> Result<Value, Stop> {
        let Product { numerators, mut denominators } = Product::of(left, right);
        let multiplier = &mut self.multiplier;
        let mut known = multiplier.known_product(denominators);

        multiply(&mut multiplier.numerator, &numerators[0].magnitude(), &numerators[1].magnitude());
        let mut words = Writer::RATIO_WORDS + Writer::natural_words(&multiplier.numerator);
        if known.is_none() {
            let [left, right] = denominators.map(Value::magnitude);
            multiply(&mut multiplier.denominator, &left, &right);
            words += Writer::natural_words(&multiplier.denominator);
        }

        // SAFETY: the caller vouches for its roots, and what is used below joins them.
        let mut writer = unsafe {
            self.writer(words, &mut |collector| {
                denominators.iter_mut().chain(&mut known).for_each(|value| collector.visit(value));
                roots(collector);
            })?
        };
        let numerator = writer.natural(&self.multiplier.numerator);
        let denominator = known.unwrap_or_else(|| {
            let product = writer.natural(&self.multiplier.denominator);
            self.multiplier.remember(denominators, product);
            product
        });
        Ok(writer.ratio(numerator, denominator))
    }

    /// The weight `1 / count`.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub(super) unsafe fn reciprocal(
        &mut self,
        mut count: Value,
        roots: Roots,
    ) -> Result<Value, Stop> {
        // SAFETY: the caller vouches for its roots, and the count joins them.
        let mut writer = unsafe {
            self.writer(Writer::RATIO_WORDS, &mut |collector| {
                collector.visit(&mut count);
                roots(collector);
            })?
        };
        Ok(writer.ratio(Value::ONE, count))
    }
}
