//! The generational copying collector.
//!
//! Objects never change, so an old one never points to a young one and there is no write barrier. A
//! minor collection moves what lives in the nursery to the old space. A major one copies everything
//! that lives to a new old space, so memory follows the live data.

use super::space::{Chunk, Space, WORD};
use super::{Context, Value};
use addc_support::Stop;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
/// The nursery starts at a size that fits the second-level cache, and grows while much survives.
const FIRST_NURSERY: usize = 512 * KIB;
const LARGEST_NURSERY: usize = 32 * MIB;
/// The old space may grow to this many times the live data before a major collection.
const GROWTH: usize = 3;
const CHUNK: usize = 8 * MIB;
const FIRST_THRESHOLD: usize = 32 * MIB;

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStatistics {
    pub allocated_bytes: u64,
    pub copied_bytes: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
}

pub struct Heap {
    nursery: Chunk,
    /// Where the young objects start. Only stress mode moves this.
    young: *mut Value,
    old: Space,
    pub(super) statics: Chunk,
    /// The size of the old space at which the next collection is a major one.
    threshold: usize,
    /// The bytes that recent collections have copied and a larger nursery might have spared.
    pressure: usize,
    memory: usize,
    stress: bool,
    statistics: HeapStatistics,
}

/// Moves the objects that roots point to.
pub struct Collector<'h> {
    to: &'h mut Space,
    /// In a minor collection, only objects in this range of addresses move. In a major one, all others.
    start: usize,
    length: usize,
    pub is_major: bool,
    roots: usize,
}

impl Heap {
    pub fn new(context: &Context, memory: usize, static_words: usize, stress: bool) -> Heap {
        let nursery = Chunk::new(FIRST_NURSERY.min(memory / 16).max(4 * KIB) / WORD);
        let heap = Heap {
            young: nursery.start,
            nursery,
            old: Space::new(if stress { KIB } else { (memory / 64).clamp(4 * KIB, CHUNK) } / WORD),
            statics: Chunk::new(static_words),
            threshold: FIRST_THRESHOLD.min(memory / 4),
            pressure: 0,
            memory,
            stress,
            statistics: HeapStatistics::default(),
        };
        heap.publish(context);
        heap
    }

    pub fn bytes(&self) -> usize {
        self.nursery.words() * WORD + self.old.bytes()
    }

    pub fn statistics(&self, context: &Context) -> HeapStatistics {
        let young = (context.free.get() - self.young.addr()) as u64;
        HeapStatistics {
            allocated_bytes: self.statistics.allocated_bytes + young,
            ..self.statistics
        }
    }

    /// Collects, and then takes `words` words. `elsewhere` is the memory in use outside the heap.
    ///
    /// # Safety
    /// `roots` must visit every value that is used afterwards.
    pub unsafe fn collect_and_take(
        &mut self,
        context: &Context,
        words: usize,
        elsewhere: usize,
        roots: &mut dyn FnMut(&mut Collector),
    ) -> Result<*mut Value, Stop> {
        self.statistics = self.statistics(context);
        self.nursery.top = std::ptr::with_exposed_provenance_mut(context.free.get());
        let stress_major = self.stress
            && (self.old.bytes() < 4 * KIB || self.statistics.minor_collections % 64 == 63);
        if self.old.bytes() + words * WORD > self.threshold || stress_major {
            self.major(words * WORD, elsewhere, roots)?;
        } else {
            self.minor(roots);
        }
        if self.stress {
            self.nursery.poison(self.young);
        }
        // Stress mode does not reuse an address soon, so that a stale pointer finds the poison.
        if !self.stress || self.nursery.top.wrapping_add(words) > self.nursery.end {
            self.nursery.top = self.nursery.start;
        }
        self.young = self.nursery.top;
        // A large object starts out old. Whatever it will point to has just become old too.
        let in_nursery =
            (words <= self.nursery.words() / 4).then(|| self.nursery.take(words)).flatten();
        self.publish(context);
        Ok(in_nursery.unwrap_or_else(|| {
            self.statistics.allocated_bytes += (words * WORD) as u64;
            self.old.take(words)
        }))
    }

    fn publish(&self, context: &Context) {
        context.free.set(self.nursery.top.addr());
        context.end.set(if self.stress { self.nursery.top } else { self.nursery.end }.addr());
    }

    fn minor(&mut self, roots: &mut dyn FnMut(&mut Collector)) {
        let (before, size) = (self.old.bytes(), self.nursery.words() * WORD);
        let visited = evacuate(&mut self.old, &self.nursery, false, roots) * WORD;
        let copied = self.old.bytes() - before;
        self.statistics.minor_collections += 1;
        self.statistics.copied_bytes += copied as u64;
        // New memory costs about as much as copying does, and is no help if nearly everything survives.
        let avoidable = if 4 * copied < 3 * size { copied } else { 0 };
        self.pressure = (self.pressure + avoidable + visited).saturating_sub(size / 32);
        // A deep stack is scanned at every collection, so collections must get rarer as it grows.
        let wanted = size < LARGEST_NURSERY && self.pressure > size || 2 * visited > size;
        if wanted && !self.stress && 2 * size <= self.memory / 16 {
            self.pressure = 0;
            self.nursery = Chunk::new(2 * size / WORD);
        }
    }

    fn major(
        &mut self,
        needed: usize,
        elsewhere: usize,
        roots: &mut dyn FnMut(&mut Collector),
    ) -> Result<(), Stop> {
        let mut from = self.old.vacate();
        evacuate(&mut self.old, &self.statics, true, roots);
        if self.stress {
            from.iter_mut().for_each(|chunk| chunk.poison(chunk.start));
        }
        self.statistics.major_collections += 1;
        self.statistics.copied_bytes += self.old.bytes() as u64;
        // The next major collection needs room for two copies of the old space.
        let room = self.memory.saturating_sub(elsewhere + 3 * self.nursery.words() * WORD) / 20 * 9;
        let live = self.old.bytes() + needed;
        self.threshold = (GROWTH * live).max(FIRST_THRESHOLD).min(room);
        self.old.recycle(from, if self.stress { 0 } else { self.threshold });
        if live + live / 8 > room { Err(Stop::Memory) } else { Ok(()) }
    }
}

/// Cheney's algorithm. Returns the number of roots.
fn evacuate(
    to: &mut Space,
    range: &Chunk,
    is_major: bool,
    roots: &mut dyn FnMut(&mut Collector),
) -> usize {
    let (mut chunk, mut scan) = (to.full.len(), to.current.top);
    let mut collector = Collector {
        to,
        start: range.start.addr(),
        length: range.words() * WORD,
        is_major,
        roots: 0,
    };
    roots(&mut collector);
    loop {
        let top = collector.to.chunk(chunk).top;
        if scan == top {
            if chunk == collector.to.full.len() {
                return collector.roots;
            }
            chunk += 1;
            scan = collector.to.chunk(chunk).start;
        }
        let top = collector.to.chunk(chunk).top;
        while scan < top {
            // SAFETY: copied objects lie back to back from `scan` to `top`, and only their fields
            // that hold values are visited.
            unsafe {
                let object = Value::pointing_to(scan).object();
                for field in 1..=object.fields().len() {
                    collector.forward(&mut *scan.add(field));
                }
                scan = scan.add(object.words());
            }
        }
    }
}

impl Collector<'_> {
    #[inline(always)]
    pub fn visit(&mut self, root: &mut Value) {
        self.roots += 1;
        self.forward(root);
    }

    /// Walking a frame takes time even if it has no roots.
    #[inline(always)]
    pub fn count_frame(&mut self) {
        self.roots += 1;
    }

    /// Is it an object that this collection either moves or frees?
    #[inline(always)]
    pub fn moves(&self, value: Value) -> bool {
        value.as_object().is_some_and(|object| {
            (object.address().addr().wrapping_sub(self.start) < self.length) != self.is_major
        })
    }

    #[inline(always)]
    fn forward(&mut self, slot: &mut Value) {
        let Some(object) = slot.as_object().filter(|_| self.moves(*slot)) else { return };
        let from = object.address();
        // SAFETY: the object is valid. A moved one has its new place instead of its header, which
        // shows since headers are aligned. The new place has as many words as the old.
        unsafe {
            if from.read().bits() & 1 == 0 {
                let words = object.words();
                let to = self.to.take(words);
                match words {
                    2 => to.copy_from_nonoverlapping(from, 2),
                    3 => to.copy_from_nonoverlapping(from, 3),
                    4 => to.copy_from_nonoverlapping(from, 4),
                    _ => to.copy_from_nonoverlapping(from, words),
                }
                from.write(Value::pointing_to(to));
            }
            *slot = from.read();
        }
    }
}
