//! Arithmetic on integers of middling length, in a buffer that is used again. At such lengths the
//! library would spend most of its time on copies.

use super::words::{add, multiply, subtract, trimmed};
use crate::ir::Operator;

const LONGEST_OPERAND: usize = 256;

/// An integer whose words have no leading zero.
#[derive(Clone, Copy)]
pub struct Signed<'w> {
    pub is_negative: bool,
    pub words: &'w [u64],
}

impl Signed<'_> {
    /// The result in `buffer`, unless the operation is better left to the library.
    pub fn apply<'b>(
        self,
        operator: Operator,
        other: Signed,
        buffer: &'b mut Vec<u64>,
    ) -> Option<Signed<'b>> {
        if self.words.len().max(other.words.len()) > LONGEST_OPERAND {
            return None;
        }
        let is_negative = match (operator, other.words) {
            (Operator::Add, _) => self.plus(other, buffer),
            (Operator::Sub, _) => {
                self.plus(Signed { is_negative: !other.is_negative, ..other }, buffer)
            }
            (Operator::Mul, _) => {
                multiply(buffer, self.words, other.words);
                self.is_negative != other.is_negative
            }
            (Operator::Div | Operator::Mod, &[divisor @ (1..)])
                if !self.is_negative && !other.is_negative =>
            {
                let remainder = divide(self.words, divisor, buffer);
                if operator == Operator::Mod {
                    buffer.splice(.., [remainder]);
                }
                false
            }
            _ => return None,
        };
        Some(Signed { is_negative, words: trimmed(buffer) })
    }

    /// Leaves the sum's words in `buffer`, and returns whether it is negative.
    fn plus(self, other: Signed, buffer: &mut Vec<u64>) -> bool {
        let by_length = self.words.len().cmp(&other.words.len());
        let is_smaller =
            by_length.then_with(|| self.words.iter().rev().cmp(other.words.iter().rev())).is_lt();
        let (larger, smaller) = if is_smaller { (other, self) } else { (self, other) };

        buffer.clear();
        buffer.extend_from_slice(larger.words);
        buffer.push(0);
        if self.is_negative == other.is_negative {
            add(buffer, smaller.words);
        } else {
            subtract(buffer, smaller.words);
        }
        larger.is_negative
    }
}

/// Leaves the quotient in `quotient`, and returns the remainder.
fn divide(dividend: &[u64], divisor: u64, quotient: &mut Vec<u64>) -> u64 {
    quotient.clear();
    quotient.extend_from_slice(dividend);
    let mut remainder = 0;
    for word in quotient.iter_mut().rev() {
        let both = u128::from(remainder) << 64 | u128::from(*word);
        *word = (both / u128::from(divisor)) as u64;
        remainder = (both as u64).wrapping_sub(word.wrapping_mul(divisor));
    }
    remainder
}

#[test]
fn results_agree_with_the_library() {
    use addc_support::{Integer, from_digits};

    let integer = |signed: Signed| {
        Integer::from(from_digits(signed.words)) * if signed.is_negative { -1 } else { 1 }
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut buffer = Vec::new();
    let mut divisions = 0;
    for _ in 0..2_000 {
        let words = [(); 2].map(|()| {
            let length = random.usize(1..4);
            let word = |_| [0, 1, u64::MAX, random.u64(..)][random.usize(..4)];
            (0..length).map(word).collect::<Vec<u64>>()
        });
        let [left, right] = words
            .each_ref()
            .map(|words| Signed { is_negative: random.bool(), words: trimmed(words) });
        let mut found = |operator| left.apply(operator, right, &mut buffer).map(integer);

        let [a, b] = [left, right].map(integer);
        assert_eq!(found(Operator::Add), Some(&a + &b));
        assert_eq!(found(Operator::Sub), Some(&a - &b));
        assert_eq!(found(Operator::Mul), Some(&a * &b));
        if let Some(both) = found(Operator::Div).zip(found(Operator::Mod)) {
            assert_eq!(both, (&a / &b, &a % &b));
            divisions += 1;
        }
    }
    assert!(divisions > 100, "{divisions}");
}
