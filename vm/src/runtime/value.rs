//! Values and objects.
//!
//! | Low bits | Value |
//! |---|---|
//! | `0` | A small integer, shifted left by one |
//! | `01` | The address of an object, plus one |
//! | `11` | The number of a symbol: a boolean, a marker, `()`, a text or a constructor without fields |
//!
//! An object is the address of its [`Header`] and then its fields. Values describe themselves, which
//! is what lets merging and read-back work without types.

use super::Gate;
use crate::bytecode::{MOST_ARGUMENTS, ShapeId, SymbolId};
use crate::ir::SMALL;
use std::cell::Cell;

/// A value that points to an object is valid until the next collection, which updates its roots and
/// nothing else. Whoever starts a collection promises to use no other value afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(i64);

#[derive(Clone, Copy)]
pub struct Object(*mut Value);

#[repr(C)]
pub struct Header {
    /// The code for a call with 1, 2, … arguments, as the running engine understands it.
    pub entries: [Cell<usize>; MOST_ARGUMENTS],
    /// The size of the object with its header, if that is always the same, or else 0.
    pub words: usize,
    pub layout: Layout,
    /// The number of the constructor's symbol, as a small integer.
    pub rank: Value,
    pub(super) is_tuple: bool,
    /// What the sinks or the thunks of this shape share.
    pub gate: Gate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Fixed(ShapeId),
    /// The number of words, negated for a negative integer, and then the words.
    Integer,
    /// The number of entries, and then each value with its weight.
    Multiset,
    /// The numerator and the denominator of a weight.
    Ratio,
}

impl Value {
    pub const FALSE: Value = Value::symbol(SymbolId::FALSE);
    pub const TRUE: Value = Value::symbol(SymbolId::TRUE);
    pub const NOTHING: Value = Value::symbol(SymbolId::NOTHING);
    pub const STOPPED: Value = Value::symbol(SymbolId::STOPPED);
    pub const ONE: Value = Value::small(1);

    /// `integer` must be within [`SMALL`], or its top bit is lost.
    #[inline]
    pub const fn small(integer: i64) -> Value {
        Value(integer << 1)
    }

    #[inline]
    pub const fn symbol(symbol: SymbolId) -> Value {
        Value((symbol.0 as i64) << 2 | 3)
    }

    #[inline]
    pub fn as_symbol(self) -> Option<SymbolId> {
        (self.0 & 3 == 3).then_some(SymbolId((self.0 >> 2) as u32))
    }

    #[inline]
    pub(super) fn as_tuple<'o>(self) -> Option<&'o [Value]> {
        self.as_object().filter(|object| object.header().is_tuple)?.fixed_fields()
    }

    #[inline]
    pub fn checked_small(integer: i64) -> Option<Value> {
        SMALL.contains(&integer).then(|| Value::small(integer))
    }

    #[inline]
    pub fn bool(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    /// # Safety
    /// If the bits look like a pointer, they must come from a value that is still valid.
    #[inline]
    pub unsafe fn from_bits(bits: i64) -> Value {
        Value(bits)
    }

    /// # Safety
    /// `words` must be a complete object in the heap or among the statics.
    #[inline]
    pub unsafe fn pointing_to(words: *mut Value) -> Value {
        Value(words.expose_provenance() as i64 + 1)
    }

    #[inline]
    pub const fn bits(self) -> i64 {
        self.0
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 >> 1)
    }

    /// Applies an operation that keeps the tag of a small integer: one that maps even to even.
    #[inline(always)]
    pub(crate) fn combine(
        self,
        other: Value,
        tagged: impl FnOnce(i64, i64) -> Option<i64>,
    ) -> Option<Value> {
        if (self.0 | other.0) & 1 == 0 { tagged(self.0, other.0).map(Value) } else { None }
    }

    #[inline]
    pub fn as_object(self) -> Option<Object> {
        // SAFETY: the tag says that it points to an object.
        (self.0 & 3 == 1).then(|| unsafe { self.object() })
    }

    /// # Safety
    /// The value must point to an object.
    #[inline]
    pub unsafe fn object(self) -> Object {
        Object(std::ptr::with_exposed_provenance_mut(self.0 as usize - 1))
    }
}

impl Header {
    /// The first word of an object with this header.
    #[inline]
    pub fn word(&self) -> Value {
        Value(std::ptr::from_ref(self).expose_provenance() as i64)
    }
}

impl Object {
    #[inline]
    pub(super) fn address(self) -> *mut Value {
        self.0
    }

    #[inline]
    pub fn header<'h>(self) -> &'h Header {
        // SAFETY: a valid object starts with its header's address, and headers outlive the heap.
        unsafe { &*std::ptr::with_exposed_provenance(self.0.read().0 as usize) }
    }

    /// # Safety
    /// The object must have that field.
    #[inline]
    pub unsafe fn field(self, position: usize) -> Value {
        // SAFETY: the caller says that it is inside the object.
        unsafe { self.0.add(1 + position).read() }
    }

    /// Returns the address of the field.
    ///
    /// # Safety
    /// That field must be a hole. Unless the object is young, the heap must be told the address.
    #[inline]
    pub unsafe fn fill(self, position: usize, value: Value) -> *mut Value {
        // SAFETY: the caller says that it is inside the object.
        unsafe {
            let field = self.0.add(1 + position);
            field.write(value);
            field
        }
    }

    /// # Safety
    /// The object must be a sink, and the gate must last as long as it has it.
    #[inline]
    pub(super) unsafe fn set_gate(self, gate: &Gate) {
        // SAFETY: a sink's field 0 is for its gate, and the collector takes that for an integer.
        unsafe { self.0.add(1).write(gate.word()) }
    }

    /// For a multiset, each value and then its weight.
    #[inline]
    pub(super) fn entries<'o>(self) -> Option<&'o [Value]> {
        (self.header().layout == Layout::Multiset).then(|| &self.fields()[1..])
    }

    /// The size with the header.
    #[inline]
    pub(super) fn words(self) -> usize {
        let header = self.header();
        if header.words != 0 {
            return header.words;
        }
        let length = self.length().unsigned_abs() as usize;
        2 + if header.layout == Layout::Multiset { 2 * length } else { length }
    }

    /// The fields that hold values. An integer has none.
    #[inline]
    pub fn fields<'o>(self) -> &'o [Value] {
        let count = if self.header().layout == Layout::Integer { 0 } else { self.words() - 1 };
        // SAFETY: that many values follow the header, and they never change.
        unsafe { std::slice::from_raw_parts(self.0.add(1), count) }
    }

    /// The fields of a closure or a tuple, found with less work.
    #[inline(always)]
    pub(super) fn fixed_fields<'o>(self) -> Option<&'o [Value]> {
        let count = self.header().words.checked_sub(1)?;
        // SAFETY: only these have their size in the header, and all their fields are values.
        Some(unsafe { std::slice::from_raw_parts(self.0.add(1), count) })
    }

    /// For an integer, whether it is negative, and its magnitude.
    #[inline]
    pub(super) fn digits<'o>(self) -> Option<(bool, &'o [u64])> {
        (self.header().layout == Layout::Integer).then(|| {
            // SAFETY: an integer's words follow its header and its length.
            (self.length() < 0, unsafe {
                std::slice::from_raw_parts(self.0.add(2).cast(), self.words() - 2)
            })
        })
    }

    #[inline]
    fn length(self) -> i64 {
        // SAFETY: this is called only for the two layouts whose field 0 is a length.
        unsafe { self.field(0).0 >> 1 }
    }
}
