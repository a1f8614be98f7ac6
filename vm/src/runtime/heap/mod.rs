//! The generational heap, and when it is collected.
//!
//! A minor collection copies what lives in the nursery to the old space. A major one marks the old
//! space and closes its gaps in place, so it needs no second copy. While nearly all that is made
//! survives, the nursery is only in the way, and objects start out old.
//!
//! A finished object never changes. So an old one points to a young one only if it was made with a
//! hole, and [`Heap::remember`] is told of each such hole that is filled.

mod collector;
mod compaction;
mod evacuation;
mod space;

pub use collector::Collector;
pub(crate) use space::prefer_huge_pages;

use super::{Context, Roots, Value};
use addc_support::Stop;
use collector::Phase;
use compaction::Marks;
use evacuation::Evacuation;
use space::{Chunk, Space, WORD};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
/// The nursery starts at a size that fits the second-level cache, and grows while much survives. It
/// shrinks again after this many collections in a row of which each kept less than this share of it.
const CALM_COLLECTIONS: u32 = 4;
const CALM_SHARE: usize = 256;
const FIRST_NURSERY: usize = 512 * KIB;
const LARGEST_NURSERY: usize = 32 * MIB;
const CHUNK: usize = 8 * MIB;
/// The old space may grow to this many times the live data before a major collection.
const GROWTH: usize = 2;
/// It may always grow to this size, and by this much more after a collection that freed little. A large
/// nursery takes up to three quarters of that.
const SLACK: usize = 32 * MIB;
/// At most this much goes past the nursery before the share that survives is measured again.
const LONGEST_BYPASS: usize = 16 * MIB;

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStatistics {
    pub allocated_bytes: u64,
    pub copied_bytes: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
}

pub struct Heap {
    nursery: Chunk,
    /// Where the young objects start. Only stress mode moves this from the start of the nursery.
    oldest_young: *mut Value,
    old: Space,
    pub(super) statics: Chunk,
    /// Where running code allocates, and the address at which it began to.
    area: Area,
    area_start: *mut Value,
    /// The fields of old objects that have been filled since the last collection.
    remembered: Vec<*mut Value>,
    /// What the last major collection left, and whether that was most of what it found.
    live: usize,
    is_growing: bool,
    /// The most that the old space may hold under the memory limit.
    room: usize,
    /// The bytes that recent collections have copied and a larger nursery might have spared.
    pressure: usize,
    /// The collections in a row that have kept next to nothing.
    calm: u32,
    /// The bytes that were last allowed past the nursery. It doubles while nearly all survive.
    bypass: usize,
    memory: usize,
    stress: bool,
    statistics: HeapStatistics,
}

#[derive(Clone, Copy)]
enum Area {
    Nursery,
    /// The end of the old space, for this many more bytes.
    Old(usize),
}

impl Heap {
    pub fn new(context: &Context, memory: usize, static_words: usize, stress: bool) -> Heap {
        let nursery = Chunk::new(FIRST_NURSERY.min(memory / 16).max(4 * KIB) / WORD);
        let mut heap = Heap {
            area: Area::Nursery,
            area_start: nursery.start,
            oldest_young: nursery.start,
            nursery,
            old: Space::new(if stress { KIB } else { (memory / 64).clamp(4 * KIB, CHUNK) } / WORD),
            statics: Chunk::new(static_words),
            remembered: Vec::new(),
            live: 0,
            is_growing: false,
            room: memory / 4,
            pressure: 0,
            calm: 0,
            bypass: 0,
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
        let recent = (context.free.get() - self.area_start.addr()) as u64;
        HeapStatistics {
            allocated_bytes: self.statistics.allocated_bytes + recent,
            ..self.statistics
        }
    }

    /// Makes a field of an old object a root of the next collection.
    ///
    /// # Safety
    /// It must be such a field, and be remembered only once.
    pub unsafe fn remember(&mut self, field: *mut Value) {
        self.remembered.push(field);
    }

    /// Makes room, and takes `words` words. `elsewhere` is the memory in use outside the heap.
    ///
    /// # Safety
    /// `roots` must visit every value that is used afterwards, once each time that it is called.
    pub unsafe fn collect_and_take(
        &mut self,
        context: &Context,
        words: usize,
        elsewhere: usize,
        roots: Roots,
    ) -> Result<*mut Value, Stop> {
        self.statistics = self.statistics(context);
        let needed = words * WORD;
        self.statistics.allocated_bytes += needed as u64;
        self.leave_area(std::ptr::with_exposed_provenance_mut(context.free.get()), needed, roots);

        let room =
            if self.is_major_due(needed) { self.major(needed, elsewhere, roots) } else { Ok(()) };
        let taken = room.map(|()| self.take(words));
        self.publish(context);
        taken
    }

    /// Leaves no young object. Running code has allocated up to `top`, and found no room for `needed` bytes.
    fn leave_area(&mut self, top: *mut Value, needed: usize, roots: Roots) {
        match self.area {
            Area::Nursery => {
                self.nursery.top = top;
                self.minor(roots);
            }
            Area::Old(allowed) => {
                self.old.current.top = top;
                let left = allowed.checked_sub(top.addr() - self.area_start.addr() + needed);
                self.area = left.map_or(Area::Nursery, Area::Old);
            }
        }
    }

    fn take(&mut self, words: usize) -> *mut Value {
        // Stress mode does not reuse an address soon, so that a stale pointer finds the poison.
        if !self.stress || self.nursery.room() < words {
            self.nursery.top = self.nursery.start;
        }
        self.oldest_young = self.nursery.top;
        // A large object starts out old. Whatever it will point to has just become old too.
        let is_young = matches!(self.area, Area::Nursery) && words <= self.nursery.words() / 4;
        let young = is_young.then(|| self.nursery.take(words)).flatten();
        young.unwrap_or_else(|| self.old.take(words))
    }

    /// Tells running code where to allocate, and which objects it may fill without a word.
    fn publish(&mut self, context: &Context) {
        let (top, room, young) = match self.area {
            Area::Nursery => {
                let room = if self.stress { 0 } else { self.nursery.room() };
                (self.nursery.top, room, self.nursery.addresses())
            }
            // With no young object to point to, nothing need be remembered.
            Area::Old(allowed) => {
                (self.old.current.top, self.old.current.room().min(allowed / WORD), 0..usize::MAX)
            }
        };
        self.area_start = top;
        context.free.set(top.addr());
        context.end.set(top.addr() + room * WORD);
        context.young_start.set(young.start);
        context.young_length.set(young.len());
    }

    fn minor(&mut self, roots: Roots) {
        let before = self.old.bytes();
        let evacuation = Evacuation::new(self.nursery.addresses(), &mut self.old);
        let mut collector = Collector::new(Phase::Evacuate(evacuation));
        for field in self.remembered.drain(..) {
            // SAFETY: old objects stay where they are until after a minor collection.
            collector.visit(unsafe { &mut *field });
        }
        roots(&mut collector);
        let visited = collector.roots() * WORD;
        let copied = self.old.bytes() - before;

        self.statistics.minor_collections += 1;
        self.statistics.copied_bytes += copied as u64;
        if self.stress {
            self.nursery.poison(self.oldest_young..self.nursery.top);
        } else {
            self.adapt(copied, visited);
        }
    }

    /// Chooses where to allocate next, from the bytes of objects and of roots in a minor collection.
    fn adapt(&mut self, copied: usize, visited: usize) {
        let size = self.nursery.words() * WORD;
        let nearly_all_survive = 4 * copied >= 3 * size;
        self.bypass = match nearly_all_survive {
            true => (2 * self.bypass).max(size).min(LONGEST_BYPASS).min(self.memory / 16),
            false => 0,
        };
        if nearly_all_survive {
            self.area = Area::Old(self.bypass);
        }

        // New memory costs about as much as copying does, and is no help if nearly all survive.
        let avoidable = if nearly_all_survive { 0 } else { copied };
        self.pressure = (self.pressure + avoidable + visited).saturating_sub(size / 32);
        let is_pressed = size < LARGEST_NURSERY && self.pressure > size;
        // A deep stack is scanned at every collection, so collections must get rarer as it grows.
        let is_deep = 2 * visited > size;
        self.calm = if copied + visited < size / CALM_SHARE { self.calm + 1 } else { 0 };
        if (is_pressed || is_deep) && 2 * size <= self.memory / 16 {
            self.resize_nursery(2 * size);
        } else if self.calm == CALM_COLLECTIONS {
            self.resize_nursery((size / 2).max(FIRST_NURSERY).min(size));
        }
    }

    fn resize_nursery(&mut self, bytes: usize) {
        self.pressure = 0;
        self.calm = 0;
        if bytes != self.nursery.words() * WORD {
            self.nursery = Chunk::new(bytes / WORD);
        }
    }

    /// The size of the old space at which a major collection is due.
    fn threshold(&self) -> usize {
        let slack = SLACK - (self.nursery.words() * WORD).min(SLACK) / 4 * 3;
        (GROWTH * self.live + if self.is_growing { slack } else { 0 }).max(slack).min(self.room)
    }

    fn is_major_due(&self, needed: usize) -> bool {
        let is_affordable =
            self.old.bytes() < 4 * KIB || self.statistics.minor_collections.is_multiple_of(64);
        self.old.bytes() + needed > self.threshold() || self.stress && is_affordable
    }

    fn major(&mut self, needed: usize, elsewhere: usize, roots: Roots) -> Result<(), Stop> {
        let before = self.old.bytes();
        let mut marks = Marks::new(self.old.vacate(), self.statics.addresses());
        roots(&mut Collector::new(Phase::Mark(&mut marks)));
        marks.trim(self.stress);
        let live = marks.live_bytes() + needed;
        // The rest is for the marks, the roots and whatever else grows before the next collection.
        let room = self.memory.saturating_sub(elsewhere + 3 * self.nursery.words() * WORD) / 8 * 5;
        if self.stress || marks.has_many_gaps(GROWTH * live > room) {
            marks.plan_sliding();
            roots(&mut Collector::new(Phase::Update(&mut marks)));
            self.statistics.copied_bytes += marks.slide() as u64;
        }
        let chunks = marks.into_chunks(self.stress);
        self.statistics.major_collections += 1;

        self.live = live;
        self.is_growing = 4 * live > 3 * before;
        self.room = room;
        self.old.restore(chunks, if self.stress { 0 } else { self.threshold() });
        if live + live / 8 > room { Err(Stop::Memory) } else { Ok(()) }
    }
}
