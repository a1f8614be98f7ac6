//! Marking the old space, and sliding what lives to the start of each chunk.
//!
//! Every word of a live object gets a bit. An object's new place is then the number of bits before
//! its own, so the objects need no room for it, and one pass both updates and moves them.

use super::space::{Chunk, WORD, prefetch};
use crate::runtime::Value;
use std::ops::Range;

/// The words that one element of a bitmap covers.
const BLOCK: usize = u64::BITS as usize;
/// Sliding is not worth its time while the gaps are less than this share of what lives.
const GAP_SHARE: usize = 3;
const SCARCE_GAP_SHARE: usize = 32;

pub struct Marks {
    /// By address.
    regions: Vec<Region>,
    statics: Range<usize>,
    /// The region that was asked for last.
    recent: usize,
    waiting: Vec<Value>,
}

/// A chunk, and what lives in it.
struct Region {
    chunk: Chunk,
    bits: Vec<u64>,
    live_words: usize,
    /// For each block, the live words before it. It is empty unless the chunk is to slide.
    before: Vec<usize>,
}

impl Marks {
    pub fn new(mut chunks: Vec<Chunk>, statics: Range<usize>) -> Marks {
        chunks.sort_by_key(|chunk| chunk.start);
        let regions = chunks.into_iter().map(|chunk| Region {
            bits: vec![0; chunk.used().div_ceil(BLOCK)],
            live_words: 0,
            before: Vec::new(),
            chunk,
        });
        Marks { regions: regions.collect(), statics, recent: 0, waiting: Vec::new() }
    }

    /// Marks all that the value reaches.
    #[inline(never)]
    pub fn mark(&mut self, root: Value) {
        let mut next = Some(root);
        while let Some(value) = next {
            next = match self.locate(value) {
                Some((number, _)) => {
                    self.regions[number].mark(value, &self.statics, &mut self.waiting)
                }
                None => self.waiting.pop(),
            };
        }
    }

    /// Gives up what follows the last live object of each chunk, for which nothing need move.
    pub fn trim(&mut self, poisons: bool) {
        for region in &mut self.regions {
            let last = region.bits.iter().rposition(|&block| block != 0);
            let end =
                |block: usize| (block + 1) * BLOCK - region.bits[block].leading_zeros() as usize;
            let words = last.map_or(0, end);
            region.chunk.truncate(words, poisons);
        }
    }

    pub fn live_bytes(&self) -> usize {
        self.regions.iter().map(|region| region.live_words * WORD).sum()
    }

    pub fn has_many_gaps(&self, is_memory_short: bool) -> bool {
        let used: usize = self.regions.iter().map(|region| region.chunk.used() * WORD).sum();
        let share = if is_memory_short { SCARCE_GAP_SHARE } else { GAP_SHARE };
        share * (used - self.live_bytes()) > self.live_bytes()
    }

    pub fn plan_sliding(&mut self) {
        for region in self.regions.iter_mut().filter(|region| region.has_gaps()) {
            let counts = region.bits.iter().map(|block| block.count_ones() as usize);
            let sums = counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count)));
            region.before = sums.collect();
        }
    }

    /// What a marked value will be after [`Marks::slide`].
    #[inline(always)]
    pub fn destination(&mut self, value: Value) -> Value {
        let Some((number, word)) = self.locate(value) else { return value };
        let region = &self.regions[number];
        let Some(before) = region.before.get(word / BLOCK) else { return value };
        let lower = region.bits[word / BLOCK] & ((1 << (word % BLOCK)) - 1);
        let place = region.chunk.start.wrapping_add(before + lower.count_ones() as usize);
        // SAFETY: the object will be there before any value is used again.
        unsafe { Value::pointing_to(place) }
    }

    /// Updates and moves every marked object. Returns the bytes that have moved.
    pub fn slide(&mut self) -> usize {
        (0..self.regions.len()).map(|number| self.slide_region(number) * WORD).sum()
    }

    /// The chunks, of which those that have slid are cut back to what lives.
    pub fn into_chunks(self, poisons: bool) -> Vec<Chunk> {
        let finish = |Region { mut chunk, live_words, before, .. }| {
            if !before.is_empty() {
                chunk.truncate(live_words, poisons);
            }
            chunk
        };
        self.regions.into_iter().map(finish).collect()
    }

    /// Returns the words that have moved.
    fn slide_region(&mut self, number: usize) -> usize {
        let start = self.regions[number].chunk.start;
        let (mut read, mut written, mut moved) = (0, 0, 0);
        while let Some(word) = self.regions[number].next_marked(read) {
            // SAFETY: the first marked word after an object starts another, which nothing has
            // overwritten, since objects only move down and are copied from their first word on.
            unsafe {
                let (from, to) = (start.add(word), start.add(written));
                let object = Value::pointing_to(from).object();
                let (words, holds_values) = (object.words(), !object.fields().is_empty());
                to.write(from.read());
                for position in 1..words {
                    let field = from.add(position).read();
                    let new = if holds_values { self.destination(field) } else { field };
                    to.add(position).write(new);
                }
                moved += if from == to { 0 } else { words };
                (read, written) = (word + words, written + words);
            }
        }
        moved
    }

    /// The region of an old object, and the number of its first word there.
    #[inline(always)]
    fn locate(&mut self, value: Value) -> Option<(usize, usize)> {
        let address = value.as_object()?.address();
        if let Some(word) = self.regions.get(self.recent)?.word_at(address) {
            return Some((self.recent, word));
        }
        if self.statics.contains(&address.addr()) {
            return None;
        }
        let after = self.regions.partition_point(|region| region.chunk.start <= address);
        let number = after.checked_sub(1)?;
        let word = self.regions[number].word_at(address)?;
        self.recent = number;
        Some((number, word))
    }
}

impl Region {
    #[inline(always)]
    fn word_at(&self, address: *mut Value) -> Option<usize> {
        let word = address.addr().wrapping_sub(self.chunk.start.addr()) / WORD;
        (word < self.chunk.used()).then_some(word)
    }

    fn has_gaps(&self) -> bool {
        self.live_words < self.chunk.used()
    }

    /// Marks from the value and the waiting ones, up to one in another region, which it returns.
    #[inline(never)]
    fn mark(
        &mut self,
        mut value: Value,
        statics: &Range<usize>,
        waiting: &mut Vec<Value>,
    ) -> Option<Value> {
        let (start, used) = (self.chunk.start.addr(), self.chunk.used());
        let bits = &mut self.bits[..];
        let mut marked = 0;
        let foreign = loop {
            // SAFETY: only objects are marked or left waiting.
            let object = unsafe { value.object() };
            let word = object.address().addr().wrapping_sub(start) / WORD;
            if word >= used && !statics.contains(&object.address().addr()) {
                break Some(value);
            }

            let mut next = None;
            if word < used && bits[word / BLOCK] >> (word % BLOCK) & 1 == 0 {
                marked += object.words();
                set_bits(bits, word, object.words());
                next = follow(value, object.fields(), waiting);
            }
            match next.or_else(|| waiting.pop()) {
                Some(next) => value = next,
                None => break None,
            }
        };
        self.live_words += marked;
        foreign
    }

    #[inline(always)]
    fn next_marked(&self, mut word: usize) -> Option<usize> {
        loop {
            let rest = self.bits.get(word / BLOCK)? >> (word % BLOCK);
            if rest != 0 {
                return Some(word + rest.trailing_zeros() as usize);
            }
            word = (word / BLOCK + 1) * BLOCK;
        }
    }
}

/// Returns the field to mark next, and leaves the other objects waiting.
///
/// A program makes an object just after its last part, and a minor collection copies it just before
/// its first. Starting from that end reads memory in order.
#[inline(always)]
fn follow(whole: Value, fields: &[Value], waiting: &mut Vec<Value>) -> Option<Value> {
    let mut next = None;
    let visit = |&field: &Value| {
        if field.as_object().is_some()
            && let Some(later) = next.replace(field)
        {
            prefetch(later);
            waiting.push(later);
        }
    };
    if fields.last()?.bits() < whole.bits() {
        fields.iter().for_each(visit);
    } else {
        fields.iter().rev().for_each(visit);
    }
    next
}

#[inline(always)]
fn set_bits(bits: &mut [u64], mut first: usize, mut count: usize) {
    while first % BLOCK + count > BLOCK {
        bits[first / BLOCK] |= u64::MAX << (first % BLOCK);
        let done = BLOCK - first % BLOCK;
        (first, count) = (first + done, count - done);
    }
    bits[first / BLOCK] |= u64::MAX >> (BLOCK - count) << (first % BLOCK);
}
