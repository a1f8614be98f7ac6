//! The words that running code reads and writes directly.

use super::Value;
use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering};

/// A word that compiles to plain loads and stores. It is atomic because the supervising thread holds
/// a reference to the context, though that thread writes only `stack_limit`.
#[derive(Default)]
#[repr(transparent)]
pub struct Word(AtomicUsize);

impl Word {
    #[inline(always)]
    pub fn get(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, word: usize) {
        self.0.store(word, Ordering::Relaxed);
    }
}

#[derive(Default)]
#[repr(C)]
pub struct Context {
    /// The next free address for a new object, and the address after the last.
    pub free: Word,
    pub end: Word,
    /// The addresses of the objects whose holes can be filled without telling the heap.
    pub young_start: Word,
    pub young_length: Word,
    /// Code calls [`super::Runtime::poll`] when its stack goes below this. Raising it to
    /// [`Context::ATTENTION`] makes the same test serve as an interrupt.
    pub stack_limit: Word,
    /// Where a function that is called now is to deliver its outcomes, and with what weight.
    sink: AtomicI64,
    weight: AtomicI64,
    /// For the engine's own use.
    pub engine: [Word; 9],
    /// The runtime's memory when it last looked, for a supervisor that has several to add up.
    pub bytes_in_use: Word,
}

impl Context {
    pub const ATTENTION: usize = usize::MAX;
    pub const OUTLET: [usize; 2] =
        [std::mem::offset_of!(Context, sink), std::mem::offset_of!(Context, weight)];

    /// The sink and the weight.
    #[inline(always)]
    pub fn outlet(&self) -> [Value; 2] {
        // SAFETY: only values are stored here, and the collector treats the words as roots.
        [&self.sink, &self.weight]
            .map(|word| unsafe { Value::from_bits(word.load(Ordering::Relaxed)) })
    }

    #[inline(always)]
    pub fn set_outlet(&self, [sink, weight]: [Value; 2]) {
        self.sink.store(sink.bits(), Ordering::Relaxed);
        self.weight.store(weight.bits(), Ordering::Relaxed);
    }

    #[inline(always)]
    pub fn is_young(&self, object: Value) -> bool {
        (object.bits() as usize).wrapping_sub(self.young_start.get()) < self.young_length.get()
    }

    /// Takes `words` words, if there is room without a collection.
    #[inline(always)]
    pub fn bump(&self, words: usize) -> Option<*mut Value> {
        let object = self.free.get();
        let next = object + words * size_of::<Value>();
        (next <= self.end.get()).then(|| {
            self.free.set(next);
            std::ptr::with_exposed_provenance_mut(object)
        })
    }
}
