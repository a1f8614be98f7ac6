//! Copying the young objects that live to the old space.
//!
//! It goes depth first and from the left, as most programs will. So a list lies in one piece with its
//! elements, and a path down a tree touches few cache lines.

use super::space::{Space, prefetch};
use crate::runtime::Value;
use std::ops::Range;

pub struct Evacuation<'h> {
    young: Young,
    to: &'h mut Space,
    /// The fields of copies that still point to young objects.
    waiting: Vec<*mut Value>,
}

/// The addresses of the nursery.
#[derive(Clone, Copy)]
struct Young {
    start: usize,
    length: usize,
}

impl Young {
    #[inline(always)]
    fn has(self, value: Value) -> bool {
        let is_within = (value.bits() as usize).wrapping_sub(self.start) < self.length;
        is_within && value.as_object().is_some()
    }
}

impl<'h> Evacuation<'h> {
    pub fn new(young: Range<usize>, to: &'h mut Space) -> Self {
        let young = Young { start: young.start, length: young.len() };
        Evacuation { young, to, waiting: Vec::new() }
    }

    #[inline(always)]
    pub fn is_young(&self, value: Value) -> bool {
        self.young.has(value)
    }

    /// Copies the young object that `root` points to, and all the young ones that it reaches.
    #[inline(never)]
    pub fn evacuate(&mut self, root: &mut Value) {
        let mut next = Some(&raw mut *root);
        while let Some(slot) = next {
            // SAFETY: it is the root or a field of a copy, and points to a young object.
            next = unsafe { self.forward(slot) }.or_else(|| self.waiting.pop());
        }
    }

    /// Points the slot to its object's copy. If that is new, returns its first field that is young,
    /// and leaves the others waiting.
    ///
    /// # Safety
    /// The slot must point to a young object.
    #[inline(always)]
    unsafe fn forward(&mut self, slot: *mut Value) -> Option<*mut Value> {
        // SAFETY: the object is valid. A moved one has its new place instead of its header, which
        // shows since headers are aligned. The new place has as many words as the old.
        unsafe {
            let object = slot.read().object();
            let from = object.address();
            let header = from.read();
            if header.bits() & 1 != 0 {
                slot.write(header);
                return None;
            }

            let words = object.words();
            let to = self.to.take(words);
            let young = self.young;
            let mut first = None;
            if object.fields().is_empty() {
                to.copy_from_nonoverlapping(from, words);
            } else {
                to.write(header);
                for position in (1..words).rev() {
                    let field = from.add(position).read();
                    to.add(position).write(field);
                    if young.has(field) {
                        prefetch(field);
                        if let Some(later) = first.replace(to.add(position)) {
                            self.waiting.push(later);
                        }
                    }
                }
            }
            from.write(Value::pointing_to(to));
            slot.write(Value::pointing_to(to));
            first
        }
    }
}
