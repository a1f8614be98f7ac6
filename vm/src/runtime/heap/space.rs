//! Arenas: memory that is handed out in order and given back all at once.

use crate::runtime::Value;
use bumpalo::Bump;
use std::alloc::Layout;
use std::ops::Range;

pub const WORD: usize = size_of::<Value>();
/// A space asks for huge pages only beyond this size. A virtual machine gives its free huge pages back to
/// its host, so they are slower to touch than the small ones that it has left.
const ON_SMALL_PAGES: usize = 128 << 20;

/// What stress mode writes over memory that is no longer valid. It looks like a pointer, to nowhere.
const POISON: i64 = 0x5EAD_DEAD_DEAD_DEAD;

/// One bumpalo arena, taken whole. Its own pointer is private, so the bumping happens here.
pub struct Chunk {
    _arena: Bump,
    pub start: *mut Value,
    pub top: *mut Value,
    pub end: *mut Value,
}

impl Chunk {
    pub fn new(words: usize) -> Chunk {
        let chunk = Chunk::on_small_pages(words);
        prefer_huge_pages(chunk.start.addr(), words * WORD);
        chunk
    }

    fn on_small_pages(words: usize) -> Chunk {
        let layout = Layout::array::<Value>(words.max(1)).expect("the memory limit is far smaller");
        let arena = Bump::with_capacity(layout.size());
        let start = arena.alloc_layout(layout).as_ptr().cast::<Value>();
        start.expose_provenance();
        Chunk { _arena: arena, start, top: start, end: start.wrapping_add(words) }
    }

    pub fn words(&self) -> usize {
        (self.end.addr() - self.start.addr()) / WORD
    }

    #[inline(always)]
    pub fn used(&self) -> usize {
        (self.top.addr() - self.start.addr()) / WORD
    }

    pub fn room(&self) -> usize {
        (self.end.addr() - self.top.addr()) / WORD
    }

    pub fn addresses(&self) -> Range<usize> {
        self.start.addr()..self.end.addr()
    }

    #[inline(always)]
    pub fn take(&mut self, words: usize) -> Option<*mut Value> {
        let next = self.top.wrapping_add(words);
        (next <= self.end).then(|| std::mem::replace(&mut self.top, next))
    }

    /// Gives back all but the first `words` words.
    pub fn truncate(&mut self, words: usize, poisons: bool) {
        let top = self.start.wrapping_add(words);
        if poisons {
            self.poison(top..self.top);
        }
        self.top = top;
    }

    /// Overwrites those of the words that have been taken from this chunk.
    pub fn poison(&mut self, words: Range<*mut Value>) {
        let mut word = words.start.max(self.start);
        while word < words.end.min(self.top) {
            // SAFETY: the word is inside the chunk.
            unsafe { word.cast::<i64>().write_volatile(POISON) };
            word = word.wrapping_add(1);
        }
    }
}

/// Chunks of one size, and larger ones for single large objects.
pub struct Space {
    full: Vec<Chunk>,
    pub current: Chunk,
    /// Chunks with room, the fullest last. Touching fresh memory costs more than copying into it, so
    /// they are reused.
    spare: Vec<Chunk>,
    /// The words taken from all chunks but the current one.
    retired: usize,
    chunk_words: usize,
}

impl Space {
    pub fn new(chunk_words: usize) -> Space {
        Space {
            full: Vec::new(),
            current: Chunk::new(0),
            spare: Vec::new(),
            retired: 0,
            chunk_words,
        }
    }

    /// Gives up all the chunks.
    pub fn vacate(&mut self) -> Vec<Chunk> {
        let old = std::mem::replace(self, Space::new(self.chunk_words));
        old.full.into_iter().chain(old.spare).chain([old.current]).collect()
    }

    /// Takes the chunks back. Of the empty ones it keeps as many as it needs to grow to `bytes`.
    pub fn restore(&mut self, mut chunks: Vec<Chunk>, bytes: usize) {
        chunks.sort_by_key(|chunk| (chunk.used() == 0, chunk.room()));
        let mut capacity = 0;
        for chunk in chunks {
            let is_reusable = chunk.words() == self.chunk_words && capacity < bytes / WORD;
            if chunk.used() == 0 && !is_reusable {
                continue;
            }
            capacity += chunk.words();
            self.retired += chunk.used();
            let has_room = chunk.room() > self.chunk_words / 64;
            if has_room { &mut self.spare } else { &mut self.full }.push(chunk);
        }
        self.spare.reverse();
    }

    pub fn bytes(&self) -> usize {
        (self.retired + self.current.used()) * WORD
    }

    #[inline(always)]
    pub fn take(&mut self, words: usize) -> *mut Value {
        self.current.take(words).unwrap_or_else(|| self.take_from_next_chunk(words))
    }

    #[cold]
    fn take_from_next_chunk(&mut self, words: usize) -> *mut Value {
        let next = match self.spare.iter().rposition(|chunk| chunk.room() >= words) {
            Some(position) => self.spare.remove(position),
            None if self.bytes() < ON_SMALL_PAGES => {
                Chunk::on_small_pages(self.chunk_words.max(words))
            }
            None => Chunk::new(self.chunk_words.max(words)),
        };
        self.retired = self.retired + self.current.used() - next.used();
        self.full.push(std::mem::replace(&mut self.current, next));
        self.current.take(words).expect("the chunk has the room")
    }
}

/// Starts to load an object that will be read later. A collection mostly waits for memory.
#[inline(always)]
pub fn prefetch(object: Value) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it is only a hint, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(object.bits() as usize));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = object;
}

/// Faults on small pages would otherwise cost as much as filling them does. The advice covers whole
/// pages on both sides, since a mapping that it splits can no longer grow in place.
#[cfg(target_os = "linux")]
pub fn prefer_huge_pages(address: usize, bytes: usize) {
    const PAGE: usize = 4096;
    if bytes >= 4 << 20 {
        let start = std::ptr::without_provenance_mut(address / PAGE * PAGE);
        // SAFETY: this advice changes no contents, and a refusal is harmless.
        unsafe {
            libc::madvise(
                start,
                (address % PAGE + bytes + 16).next_multiple_of(PAGE),
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn prefer_huge_pages(_: usize, _: usize) {}
