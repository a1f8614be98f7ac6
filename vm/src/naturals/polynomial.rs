//! Polynomials whose coefficients are natural numbers, and two ways to multiply them.
//!
//! - **By runs.** A die has long runs of equal coefficients. Each run adds a multiple of a sliding sum
//!   of the other polynomial, which costs the same however long the run is.
//! - **Packed** (Kronecker's substitution). With enough zeros between its coefficients a polynomial is
//!   one large integer, and the product of two has the coefficients of theirs in the same places.

use super::words::{add, add_product, subtract, trimmed};
use addc_support::{Budget, Digits, Stop, from_digits};
use std::ops::Deref;

/// What a word of a packed product costs, and a step of a run apart from its words, where multiplying
/// two words costs 1.
const PACKED_WORD: u64 = 400;
const RUN_STEP: u64 = 16;
/// The copies of a packed product's words that may exist at once, with the library's scratch space.
const PACKED_COPIES: usize = 12;

/// Its coefficients from the lowest power, each in the same number of words.
pub struct Polynomial {
    words: Vec<u64>,
    width: usize,
}

/// Equal coefficients in a row.
struct Run<'p> {
    start: usize,
    length: usize,
    coefficient: &'p [u64],
}

impl Polynomial {
    /// From the powers that it has, each once and with its coefficient.
    pub fn of(
        terms: impl Iterator<Item = (usize, impl Deref<Target = [u64]>)> + Clone,
    ) -> Polynomial {
        let (length, width) = terms.clone().fold((1, 1), |(length, width), (power, words)| {
            (length.max(power + 1), width.max(words.len()))
        });
        Polynomial::laid_out(terms, length, width)
    }

    /// The powers that it has, each with its coefficient.
    pub fn terms(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.coefficients().enumerate().filter(|(_, coefficient)| *coefficient != [0])
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    /// The product. `reserve` is told first how many bytes it may take to find.
    pub fn times(
        &self,
        other: &Polynomial,
        budget: &Budget,
        reserve: impl FnOnce(usize) -> Result<(), Stop>,
    ) -> Result<Polynomial, Stop> {
        let (long, short) = if self.len() < other.len() { (other, self) } else { (self, other) };
        let words = self.product_words(other);
        let bytes = words.saturating_mul(size_of::<u64>());
        if long.cost_by_runs_of(short) <= PACKED_WORD * words as u64 {
            reserve(bytes)?;
            long.times_runs_of(short, budget)
        } else {
            reserve(bytes.saturating_mul(PACKED_COPIES))?;
            long.times_packed(short, budget)
        }
    }

    fn cost_by_runs_of(&self, other: &Polynomial) -> u64 {
        let steps: u64 = other.runs().map(|run| (self.len() + run.length) as u64).sum();
        steps.saturating_mul(RUN_STEP + self.width as u64 * other.width as u64)
    }

    fn times_runs_of(&self, other: &Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        let width = self.product_width(other);
        let mut words = vec![0; self.product_words(other)];
        let mut window = vec![0; self.width + 1];
        let mut steps = 0;
        for Run { start, length, coefficient } in other.runs() {
            let sums = words[start * width..].chunks_exact_mut(width);
            if length == 1 {
                budget.tick(&mut steps)?;
                for (sum, own) in sums.zip(self.coefficients()) {
                    add_product(sum, own, coefficient);
                }
                continue;
            }

            window.fill(0);
            for (power, sum) in sums.take(self.len() + length - 1).enumerate() {
                budget.tick(&mut steps)?;
                if power < self.len() {
                    add(&mut window, self.padded(power));
                }
                if power >= length {
                    subtract(&mut window, self.padded(power - length));
                }
                add_product(sum, trimmed(&window), coefficient);
            }
        }
        Ok(Polynomial { words, width })
    }

    fn times_packed(&self, other: &Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        let width = self.product_width(other);
        let [left, right] = [self, other].map(|factor| {
            from_digits(&Polynomial::laid_out(factor.terms(), factor.len(), width).words)
        });
        let length = self.product_words(other);
        let product = budget.arithmetic(length.saturating_mul(64), move || left * right)?;

        let mut words = product.digits().to_vec();
        words.resize(length, 0);
        Ok(Polynomial { words, width })
    }

    fn laid_out(
        terms: impl Iterator<Item = (usize, impl Deref<Target = [u64]>)>,
        length: usize,
        width: usize,
    ) -> Polynomial {
        let mut words = vec![0; length * width];
        for (power, coefficient) in terms {
            words[power * width..][..coefficient.len()].copy_from_slice(&coefficient);
        }
        Polynomial { words, width }
    }

    /// Room for the product of two coefficients, and for the carries from adding such products.
    fn product_width(&self, other: &Polynomial) -> usize {
        self.width + other.width + 1
    }

    fn product_words(&self, other: &Polynomial) -> usize {
        (self.len() + other.len() - 1).saturating_mul(self.product_width(other))
    }

    /// The runs that are not zero.
    fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        let mut terms = self.terms().peekable();
        std::iter::from_fn(move || {
            let (start, coefficient) = terms.next()?;
            let mut length = 1;
            while terms.next_if_eq(&(start + length, coefficient)).is_some() {
                length += 1;
            }
            Some(Run { start, length, coefficient })
        })
    }

    fn len(&self) -> usize {
        self.words.len() / self.width
    }

    fn padded(&self, power: usize) -> &[u64] {
        &self.words[power * self.width..][..self.width]
    }

    fn coefficients(&self) -> impl Iterator<Item = &[u64]> {
        self.words.chunks_exact(self.width).map(trimmed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use addc_support::Natural;

    /// Coefficients with runs, gaps and carries.
    fn coefficients(random: &mut fastrand::Rng) -> Vec<Natural> {
        let mut all = vec![Natural::ONE];
        for _ in 0..random.usize(..6) {
            let words = random.usize(..4);
            let word = |_| [u64::MAX, random.u64(..)][random.usize(..2)];
            let coefficient = from_digits(&(0..words).map(word).collect::<Vec<_>>());
            all.extend(vec![coefficient; random.usize(1..5)]);
        }
        all
    }

    #[test]
    fn both_ways_to_multiply_agree_with_the_definition() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let factors = [coefficients(&mut random), coefficients(&mut random)];
            let mut expected = vec![Natural::ZERO; factors[0].len() + factors[1].len()];
            for (i, a) in factors[0].iter().enumerate() {
                for (j, b) in factors[1].iter().enumerate() {
                    expected[i + j] += a * b;
                }
            }
            let expected: Vec<_> =
                expected.into_iter().enumerate().filter(|(_, sum)| !sum.is_zero()).collect();

            let [left, right] = factors
                .each_ref()
                .map(|all| Polynomial::of(all.iter().map(Natural::digits).enumerate()));
            for multiply in [Polynomial::times_runs_of, Polynomial::times_packed] {
                let product = multiply(&left, &right, &Budget::default()).unwrap();
                let found = product.terms().map(|(power, words)| (power, from_digits(words)));
                assert_eq!(found.collect::<Vec<_>>(), expected);
            }
        }
    }
}
