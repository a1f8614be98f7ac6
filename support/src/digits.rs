//! Big numbers as 64-bit digits, least significant first, on every target.
//!
//! The library's own words are as wide as an address. Where that is 64 bits, nothing here copies.

use crate::Natural;
use dashu_int::Word;
use std::borrow::Cow;

/// A magnitude, seen as digits. Zero has none.
pub trait Digits {
    fn digits(&self) -> Cow<'_, [u64]>;
}

impl Digits for Natural {
    #[inline(always)]
    fn digits(&self) -> Cow<'_, [u64]> {
        widen(self.as_words())
    }
}

impl Digits for crate::Integer {
    #[inline(always)]
    fn digits(&self) -> Cow<'_, [u64]> {
        widen(self.as_sign_words().1)
    }
}

#[inline(always)]
pub fn from_digits(digits: &[u64]) -> Natural {
    cfg_select! {
        target_pointer_width = "64" => Natural::from_words(digits),
        _ => {
            let halves = digits.iter().flat_map(|&digit| [digit as Word, (digit >> 32) as Word]);
            Natural::from_words(&Vec::from_iter(halves))
        }
    }
}

#[inline(always)]
fn widen(words: &[Word]) -> Cow<'_, [u64]> {
    cfg_select! {
        target_pointer_width = "64" => Cow::Borrowed(words),
        _ => {
            let join = |pair: &[Word]| pair.iter().rfold(0, |high, &low| high << 32 | u64::from(low));
            words.chunks(2).map(join).collect()
        }
    }
}
