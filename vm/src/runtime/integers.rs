//! Arithmetic beyond the small integers. An integer is boxed only if it is not small.

use super::{Roots, Runtime, Value};
use crate::ir::{MOST_STEPS, Operator};
use crate::naturals::Signed;
use addc_support::ops::{DivEuclid, RemEuclid};
use addc_support::{Digits, Integer, Sign, Stop, from_digits};
use std::cmp::Ordering;

/// The floored quotient and the remainder of small integers. Dividing by zero leaves everything over.
#[inline]
pub fn floor_division(dividend: i64, divisor: i64) -> (i64, i64) {
    if divisor == 0 {
        return (0, dividend);
    }
    let (quotient, remainder) = (dividend.wrapping_div(divisor), dividend.wrapping_rem(divisor));
    if remainder != 0 && (remainder ^ divisor) < 0 {
        (quotient - 1, remainder + divisor)
    } else {
        (quotient, remainder)
    }
}

impl Value {
    pub fn integer(self) -> Integer {
        match self.digits() {
            Some((true, words)) => Integer::from_parts(Sign::Negative, from_digits(words)),
            Some((false, words)) => from_digits(words).into(),
            None => Integer::from(self.bits() >> 1),
        }
    }

    pub(super) fn compare_integers(self, other: Value) -> Ordering {
        let away_from_zero =
            |negative, order: Ordering| if negative { order.reverse() } else { order };
        match (self.digits(), other.digits()) {
            (None, None) => self.bits().cmp(&other.bits()),
            (Some((negative, left)), Some((same, right))) if negative == same => away_from_zero(
                negative,
                left.len()
                    .cmp(&right.len())
                    .then_with(|| left.iter().rev().cmp(right.iter().rev())),
            ),
            (Some((negative, _)), _) => away_from_zero(negative, Ordering::Greater),
            (None, Some((negative, _))) => away_from_zero(negative, Ordering::Less),
        }
    }

    /// Which of `count` consecutive integers from `first` on is nearest to this one.
    #[inline(always)]
    pub fn way(self, first: i32, count: u16) -> usize {
        let last = i64::from(count) - 1;
        let way = match self.digits() {
            None => ((self.bits() >> 1) - i64::from(first)).max(0).min(last),
            Some((true, _)) => 0,
            Some((false, _)) => last,
        };
        way as usize
    }

    /// The integer as the length of a loop.
    pub fn clamp_to_steps(self) -> Value {
        Value::small(match self.digits() {
            Some((true, _)) => 0,
            Some((false, _)) => MOST_STEPS,
            None => (self.bits() >> 1).clamp(0, MOST_STEPS),
        })
    }

    fn is_negative(self) -> bool {
        self.digits().map_or(self.bits() < 0, |(negative, _)| negative)
    }

    #[inline]
    pub(super) fn digits<'o>(self) -> Option<(bool, &'o [u64])> {
        self.as_object()?.digits()
    }
}

impl Runtime<'_> {
    /// Any operation on two integers, a comparison of any data, or the product of two weights.
    ///
    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    pub unsafe fn arithmetic(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        roots: Roots,
    ) -> Result<Value, Stop> {
        use Operator::*;
        let order = || left.compare(right);
        match operator {
            Eq => return Ok(Value::bool(order().is_eq())),
            Ne => return Ok(Value::bool(order().is_ne())),
            Lt => return Ok(Value::bool(order().is_lt())),
            Le => return Ok(Value::bool(order().is_le())),
            Min => return Ok(if order().is_le() { left } else { right }),
            Max => return Ok(if order().is_le() { right } else { left }),
            Mul if left == Value::ONE => return Ok(right),
            Mul | Div if right == Value::ONE => return Ok(left),
            Mul if left.as_ratio().or(right.as_ratio()).is_some() => {
                // SAFETY: the caller vouches for the roots.
                return unsafe { self.multiply_weights(left, right, roots) };
            }
            Div if right == Value::small(0) => return Ok(right),
            Mod if right == Value::small(0) => return Ok(left),
            _ => {}
        }

        // SAFETY: the caller vouches for the roots, and what is written is no longer in the heap.
        unsafe {
            if let Some(result) = in_two_words(operator, left, right) {
                let words = [result.unsigned_abs() as u64, (result.unsigned_abs() >> 64) as u64];
                let words = &words[..if words[1] == 0 { 1 } else { 2 }];
                return self.write_integer(Signed { is_negative: result < 0, words }, roots);
            }

            let mut buffer = std::mem::take(&mut self.digits);
            let [left_words, right_words] = [left, right].map(Value::magnitude);
            let [one, other] = [(left, &left_words), (right, &right_words)]
                .map(|(operand, words)| Signed { is_negative: operand.is_negative(), words });
            let written = match one.apply(operator, other, &mut buffer) {
                Some(result) => self.write_integer(result, roots),
                None => {
                    let result = self.compute(operator, left, right)?;
                    let is_negative = result.sign() == Sign::Negative;
                    self.write_integer(Signed { is_negative, words: &result.digits() }, roots)
                }
            };
            self.digits = buffer;
            written
        }
    }

    /// # Safety
    /// It may collect, so `roots` must visit every value that is used afterwards.
    #[inline(always)]
    unsafe fn write_integer(&mut self, integer: Signed, roots: Roots) -> Result<Value, Stop> {
        let small = match *integer.words {
            [] => Some(0),
            [word] => {
                i64::try_from(word).ok().map(|size| if integer.is_negative { -size } else { size })
            }
            _ => None,
        };
        if let Some(small) = small.and_then(Value::checked_small) {
            return Ok(small);
        }
        self.has_large_integers = true;
        // SAFETY: as the caller says.
        let mut writer = unsafe { self.writer(2 + integer.words.len(), roots)? };
        Ok(writer.digits(integer.is_negative, integer.words))
    }

    fn compute(&mut self, operator: Operator, left: Value, right: Value) -> Result<Integer, Stop> {
        // The copies of the operands, the result and its scratch space must all fit.
        let words =
            [left, right].map(|operand| operand.digits().map_or(1, |(_, words)| words.len()));
        if words[0] + words[1] > 1024 {
            self.poll(4 * size_of::<u64>() * (words[0] + words[1]))?;
        }
        let (left, right) = (left.integer(), right.integer());
        // Euclid's division floors if the divisor is positive.
        let flip = right.sign();
        self.budget.arithmetic(64 * (words[0] + words[1]), move || match operator {
            Operator::Add => left + right,
            Operator::Sub => left - right,
            Operator::Mul => left * right,
            Operator::Div => (left * flip).div_euclid(right * flip),
            _ => Integer::from((left * flip).rem_euclid(right * flip)) * flip,
        })
    }
}

/// The result, if the machine's own arithmetic has room for it. Hashes and modular products stay here.
fn in_two_words(operator: Operator, left: Value, right: Value) -> Option<i128> {
    let widen = |value: Value| {
        let (negative, magnitude) = match value.digits() {
            None => return Some(i128::from(value.bits() >> 1)),
            Some((negative, &[low])) => (negative, i128::from(low)),
            Some((negative, &[low, high])) if high >> 63 == 0 => {
                (negative, i128::from(high) << 64 | i128::from(low))
            }
            Some(_) => return None,
        };
        Some(if negative { -magnitude } else { magnitude })
    };
    let (left, right) = (widen(left)?, widen(right)?);
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Sub => left.checked_sub(right),
        Operator::Mul => left.checked_mul(right),
        Operator::Div if right > 0 => Some(i128::div_euclid(left, right)),
        Operator::Mod if right > 0 => Some(i128::rem_euclid(left, right)),
        _ => None,
    }
}
