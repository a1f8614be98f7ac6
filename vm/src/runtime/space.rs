//! Arenas: memory that is handed out in order and given back all at once.

use super::Value;
use bumpalo::Bump;
use std::alloc::Layout;

pub const WORD: usize = size_of::<Value>();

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
        let layout = Layout::array::<Value>(words.max(1)).expect("the memory limit is far smaller");
        let arena = Bump::with_capacity(layout.size());
        let start = arena.alloc_layout(layout).as_ptr().cast::<Value>();
        start.expose_provenance();
        prefer_huge_pages(start.addr(), layout.size());
        Chunk { _arena: arena, start, top: start, end: start.wrapping_add(words) }
    }

    pub fn words(&self) -> usize {
        (self.end.addr() - self.start.addr()) / WORD
    }

    #[inline(always)]
    pub fn take(&mut self, words: usize) -> Option<*mut Value> {
        let next = self.top.wrapping_add(words);
        (next <= self.end).then(|| std::mem::replace(&mut self.top, next))
    }

    /// Overwrites what has been taken, from `from` on.
    pub fn poison(&mut self, from: *mut Value) {
        let mut word = from.max(self.start);
        while word < self.top {
            // SAFETY: the word is inside the chunk.
            unsafe { word.cast::<i64>().write_volatile(POISON) };
            word = word.wrapping_add(1);
        }
    }
}

/// Chunks of one size, and larger ones for single large objects.
pub struct Space {
    pub full: Vec<Chunk>,
    pub current: Chunk,
    /// Empty chunks. Touching fresh memory costs more than copying into it, so they are reused.
    spare: Vec<Chunk>,
    /// The words taken from the full chunks.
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

    /// Leaves the space empty, and returns the chunks that were in use.
    pub fn vacate(&mut self) -> Vec<Chunk> {
        self.retired = 0;
        self.full.drain(..).chain([std::mem::replace(&mut self.current, Chunk::new(0))]).collect()
    }

    /// Keeps as many of the chunks as the space needs to grow to `bytes`, and frees the others.
    pub fn recycle(&mut self, chunks: Vec<Chunk>, bytes: usize) {
        self.spare.extend(chunks.into_iter().filter(|chunk| chunk.words() == self.chunk_words));
        self.spare.truncate(bytes.saturating_sub(self.bytes()) / WORD / self.chunk_words);
        self.spare.iter_mut().for_each(|chunk| chunk.top = chunk.start);
    }

    pub fn bytes(&self) -> usize {
        self.retired * WORD + (self.current.top.addr() - self.current.start.addr())
    }

    #[inline(always)]
    pub fn take(&mut self, words: usize) -> *mut Value {
        self.current.take(words).unwrap_or_else(|| self.take_from_new_chunk(words))
    }

    #[cold]
    fn take_from_new_chunk(&mut self, words: usize) -> *mut Value {
        self.retired = self.bytes() / WORD;
        let spare = self.spare.pop_if(|_| words <= self.chunk_words);
        let chunk = spare.unwrap_or_else(|| Chunk::new(self.chunk_words.max(words)));
        self.full.push(std::mem::replace(&mut self.current, chunk));
        self.current.take(words).expect("the chunk was made large enough")
    }

    pub fn chunk(&self, number: usize) -> &Chunk {
        self.full.get(number).unwrap_or(&self.current)
    }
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
