//! Filling words that have just been allocated.

use super::{Header, Value};

/// Writes objects back to back, and checks that they fit.
pub struct Writer {
    next: *mut Value,
    left: usize,
    /// The header words of an integer, a multiset and a ratio.
    headers: [Value; 3],
}

impl Writer {
    pub const RATIO_WORDS: usize = 3;

    /// What [`Writer::natural`] takes.
    #[inline]
    pub fn natural_words(digits: &[u64]) -> usize {
        if as_small(digits).is_some() { 0 } else { 2 + digits.len() }
    }

    /// What [`Writer::bag`] takes.
    pub fn bag_words(
        numerators: impl Iterator<Item = impl AsRef<[u64]>>,
        denominator: &[u64],
    ) -> usize {
        let entry = if denominator == [1] { 2 } else { 2 + Writer::RATIO_WORDS };
        let entries: usize =
            numerators.map(|digits| entry + Writer::natural_words(digits.as_ref())).sum();
        2 + Writer::natural_words(denominator) + entries
    }

    /// # Safety
    /// The words must be newly taken from the heap, and must all be written before it next collects.
    pub(super) unsafe fn new(start: *mut Value, words: usize, headers: [Value; 3]) -> Writer {
        Writer { next: start, left: words, headers }
    }

    pub fn object(
        &mut self,
        header: &Header,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Value {
        assert_eq!(header.words, 1 + fields.len());
        let (object, words) = self.take(header.word(), fields.len());
        words.iter_mut().zip(fields).for_each(|(word, field)| *word = field);
        object
    }

    #[inline]
    pub fn natural(&mut self, digits: &[u64]) -> Value {
        as_small(digits).unwrap_or_else(|| self.digits(false, digits))
    }

    #[inline]
    pub fn ratio(&mut self, numerator: Value, denominator: Value) -> Value {
        let (object, words) = self.take(self.headers[2], 2);
        words.copy_from_slice(&[numerator, denominator]);
        object
    }

    /// A multiset of these values, each with its numerator.
    pub fn bag(
        &mut self,
        mut entries: impl ExactSizeIterator<Item = (Value, impl AsRef<[u64]>)>,
        denominator: &[u64],
    ) -> Value {
        let denominator = self.natural(denominator);
        self.multiset(entries.len(), |writer, _| {
            let (value, digits) = entries.next().expect("its length is exact");
            let numerator = writer.natural(digits.as_ref());
            let is_whole = denominator == Value::ONE;
            (value, if is_whole { numerator } else { writer.ratio(numerator, denominator) })
        })
    }

    pub fn digits(&mut self, negative: bool, digits: &[u64]) -> Value {
        let (object, words) = self.take(self.headers[0], 1 + digits.len());
        words[0] = Value::small(if negative { -1 } else { 1 } * digits.len() as i64);
        // SAFETY: `words` has room for the digits after the length, and nothing reads them as values.
        unsafe {
            words[1..]
                .as_mut_ptr()
                .cast::<u64>()
                .copy_from_nonoverlapping(digits.as_ptr(), digits.len())
        };
        object
    }

    /// `entry` may write further objects, for the counts.
    pub fn multiset(
        &mut self,
        length: usize,
        mut entry: impl FnMut(&mut Writer, usize) -> (Value, Value),
    ) -> Value {
        let (object, words) = self.take(self.headers[1], 1 + 2 * length);
        words[0] = Value::small(length as i64);
        for (number, slots) in words[1..].chunks_exact_mut(2).enumerate() {
            (slots[0], slots[1]) = entry(self, number);
        }
        object
    }

    fn take<'w>(&mut self, header: Value, fields: usize) -> (Value, &'w mut [Value]) {
        self.left = self.left.checked_sub(1 + fields).expect("the allocation was measured");
        let object = self.next;
        self.next = object.wrapping_add(1 + fields);
        // SAFETY: the words are within the allocation and are handed out once. The callers above fill
        // them before they let go of the value.
        unsafe {
            object.write(header);
            (Value::pointing_to(object), std::slice::from_raw_parts_mut(object.add(1), fields))
        }
    }
}

#[inline]
fn as_small(digits: &[u64]) -> Option<Value> {
    let &[word] = digits else { return None };
    Value::checked_small(word.try_into().ok()?)
}
