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

/// Chunks that grow in size as the space does.
pub struct Space {
    pub full: Vec<Chunk>,
    pub current: Chunk,
    /// The words taken from the full chunks.
    retired: usize,
    /// The least and the greatest size of a chunk, in words.
    sizes: (usize, usize),
}

impl Space {
    pub fn new(sizes: (usize, usize)) -> Space {
        Space { full: Vec::new(), current: Chunk::new(0), retired: 0, sizes }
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
        let size = self.retired.clamp(self.sizes.0, self.sizes.1).max(words);
        self.full.push(std::mem::replace(&mut self.current, Chunk::new(size)));
        self.current.take(words).expect("the chunk was made large enough")
    }

    pub fn chunk(&self, number: usize) -> &Chunk {
        self.full.get(number).unwrap_or(&self.current)
    }
}

/// Faults on small pages would otherwise cost as much as filling them does.
pub fn prefer_huge_pages(address: usize, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    #[cfg(target_os = "linux")]
    if bytes >= 2 * HUGE_PAGE {
        let skipped = address.next_multiple_of(HUGE_PAGE) - address;
        let start = std::ptr::without_provenance_mut(address + skipped);
        // SAFETY: this advice changes no contents, and a refusal is harmless.
        unsafe {
            libc::madvise(start, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE)
        };
    }
    let _ = (address, bytes, HUGE_PAGE);
}
