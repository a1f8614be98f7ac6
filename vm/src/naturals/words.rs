//! Arithmetic in place on natural numbers that are slices of words, least significant first.

use addc_support::{Digits, from_digits};

/// If both factors are longer than this, the library's faster multiplication repays the copies.
const LONGEST_BY_HAND: usize = 48;

/// `sum += left × right`. The result must fit.
#[inline(always)]
pub fn add_product(sum: &mut [u64], left: &[u64], right: &[u64]) {
    let (long, short) = if left.len() < right.len() { (right, left) } else { (left, right) };
    match *short {
        [1] => add(sum, long),
        [digit] => add_multiple(sum, long, digit),
        _ => add_long_product(sum, long, short),
    }
}

/// Replaces the contents of `product`.
pub fn multiply(product: &mut Vec<u64>, left: &[u64], right: &[u64]) {
    product.clear();
    product.resize(left.len() + right.len(), 0);
    add_product(product, left, right);
    product.truncate(trimmed(product).len());
}

/// Without leading zeros, but with one word at least if it had any.
#[inline]
pub fn trimmed(mut words: &[u64]) -> &[u64] {
    while let [rest @ .., 0] = words
        && !rest.is_empty()
    {
        words = rest;
    }
    words
}

#[inline(never)]
fn add_long_product(sum: &mut [u64], long: &[u64], short: &[u64]) {
    if short.len() > LONGEST_BY_HAND {
        return add(sum, &(from_digits(long) * from_digits(short)).digits());
    }
    for (position, &digit) in short.iter().enumerate() {
        add_multiple(&mut sum[position..], long, digit);
    }
}

/// `sum += addend`. The result must fit.
#[inline(always)]
pub fn add(sum: &mut [u64], addend: &[u64]) {
    let (low, high) = sum.split_at_mut(addend.len());
    let mut carry = false;
    for (word, &other) in low.iter_mut().zip(addend) {
        (*word, carry) = word.carrying_add(other, carry);
    }
    carry_into(high, carry.into());
}

/// `difference -= subtrahend`, which must be no greater, and no longer.
#[inline(always)]
pub fn subtract(difference: &mut [u64], subtrahend: &[u64]) {
    let (low, high) = difference.split_at_mut(subtrahend.len());
    let mut borrow = false;
    for (word, &other) in low.iter_mut().zip(subtrahend) {
        (*word, borrow) = word.borrowing_sub(other, borrow);
    }
    for word in high {
        (*word, borrow) = word.borrowing_sub(0, borrow);
    }
}

#[inline(always)]
fn add_multiple(sum: &mut [u64], addend: &[u64], times: u64) {
    let (low, high) = sum.split_at_mut(addend.len());
    let mut carry = 0;
    for (word, &other) in low.iter_mut().zip(addend) {
        (*word, carry) = other.carrying_mul_add(times, *word, carry);
    }
    carry_into(high, carry);
}

#[inline(always)]
fn carry_into(words: &mut [u64], mut carry: u64) {
    for word in words {
        let (sum, overflows) = word.overflowing_add(carry);
        *word = sum;
        if !overflows {
            return;
        }
        carry = 1;
    }
}

#[test]
fn products_agree_with_the_library() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut number = || {
        let length = random.choice([1, 1, 2, 5, 60]).unwrap();
        let word = |_| [1, u64::MAX, random.u64(1..)][random.usize(..3)];
        (0..length).map(word).collect::<Vec<u64>>()
    };
    let mut product = Vec::new();
    for _ in 0..500 {
        let [left, right] = [number(), number()];
        multiply(&mut product, &left, &right);
        assert_eq!(product, *(from_digits(&left) * from_digits(&right)).digits());
    }
}
