//! What passes between the module and the worker that runs it.

use crate::Playground;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::RefCell;
use std::time::Duration;

/// The module's memory may grow to this many pages of 64 KiB, which is half as much again as a run may
/// use. That also keeps every address below 2³¹, where the worker reads it as positive.
const MOST_PAGES: usize = (crate::MEMORY + crate::MEMORY / 2) >> 16;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
    /// Writes the request, whose length [`handle`] was given.
    fn read_request(bytes: *mut u8);
    fn write_reply(bytes: *const u8, length: usize);
    /// These two throw, and the worker then discards the instance.
    safe fn out_of_memory() -> !;
    fn panicked(message: *const u8, length: usize) -> !;
}

thread_local! {
    static PLAYGROUND: RefCell<Playground> = RefCell::new(start());
}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[unsafe(no_mangle)]
extern "C" fn handle(length: usize) {
    let mut request = vec![0; length];
    // SAFETY: the buffer has the length that the worker said.
    unsafe { read_request(request.as_mut_ptr()) };
    let reply = PLAYGROUND.with_borrow_mut(|playground| playground.reply(&request));
    // SAFETY: the worker copies the bytes before it returns.
    unsafe { write_reply(reply.as_ptr(), reply.len()) };
}

fn start() -> Playground {
    addc_support::clock::set_source(|| Duration::from_secs_f64(milliseconds() / 1e3));
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.to_string();
        // SAFETY: the worker only reads these bytes.
        unsafe { panicked(message.as_ptr(), message.len()) }
    }));
    Playground::default()
}

/// The usual allocator, but running out is told to the worker as that, and not as a crash.
struct Allocator;

fn checked(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if bytes > crate::MEMORY {
        out_of_memory();
    }
    let address = allocate();
    if address.is_null() || std::arch::wasm32::memory_size(0) > MOST_PAGES {
        out_of_memory();
    }
    address
}

// SAFETY: every request goes to the usual allocator unchanged, or never returns.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        checked(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        checked(size, || unsafe { System.realloc(address, layout, size) })
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(address, layout) }
    }
}
