//! `--memory` and `--timeout` for the whole process, and the progress line.
//!
//! The engines stop by themselves, but a type checker, a printer or one huge multiplication does not.
//! So a thread watches the clock and the resident memory, and the allocator refuses any one request
//! that is past the limit alone. This is the only global state in addc: an allocator can have no other.

use addc_core::options::Options;
use addc_support::clock::{self, Instant};
use addc_support::{Budget, Stop};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

const WATCH: Duration = Duration::from_millis(4);
const PROGRESS_AFTER: Duration = Duration::from_secs(1);
const PROGRESS_EVERY: Duration = Duration::from_millis(100);
const LIMIT_EXIT: i32 = 3;

static LARGEST_REQUEST: AtomicUsize = AtomicUsize::new(usize::MAX);
static ENDING: AtomicBool = AtomicBool::new(false);
/// What to say about each limit. It is written ahead, since saying it must not allocate.
static MESSAGES: OnceLock<[String; 2]> = OnceLock::new();
static PROGRESS: Mutex<Progress> = Mutex::new(Progress { busy_since: None, is_shown: false });

thread_local! {
    static OWNS_THE_ENDING: Cell<bool> = const { Cell::new(false) };
}

struct Progress {
    busy_since: Option<Instant>,
    is_shown: bool,
}

/// What happens when a limit is passed.
#[derive(Clone, Copy, PartialEq)]
pub enum Enforcement {
    Exit,
    /// The options' alarm is raised, and the current run stops by itself.
    Alarm,
}

/// The system's allocator, but running out ends the process with a message and exit code 3.
pub struct Allocator;

impl Allocator {
    #[inline]
    fn checked(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        let address =
            if bytes <= LARGEST_REQUEST.load(Relaxed) { allocate() } else { std::ptr::null_mut() };
        if address.is_null() { stop(Stop::Memory) } else { address }
    }
}

// SAFETY: every request goes to the system's allocator unchanged, or never returns.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        Self::checked(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        Self::checked(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        Self::checked(size.saturating_sub(layout.size()), || unsafe {
            System.realloc(address, layout, size)
        })
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(address, layout) }
    }
}

pub fn start(options: &Options, enforcement: Enforcement) {
    let Budget { memory, alarm, .. } = options.budget();
    let share_done = options.progress();
    let started = clock::now();
    let seconds = options.time_limit().unwrap_or_default().as_secs_f64();
    MESSAGES.get_or_init(|| {
        [
            format!("out of memory: the limit is {}; raise it with --memory", size(memory)),
            format!("out of time: the limit is {seconds} s; raise it with --timeout"),
        ]
    });
    std::panic::set_hook(Box::new(|panic| {
        // This is how the crate that grows the stack reports that there is no room for it.
        if panic.location().is_some_and(|place| place.file().contains("stacker")) {
            stop(Stop::Memory);
        }
        exit(|| {
            let _ = writeln!(std::io::stderr(), "error: this is a bug in addc: {panic}");
            70
        })
    }));
    let deadline = options
        .time_limit()
        .filter(|_| enforcement == Enforcement::Exit)
        .map(|timeout| started + timeout);
    if enforcement == Enforcement::Exit {
        LARGEST_REQUEST.store(memory.max(1 << 20), Relaxed);
    }
    progress().busy_since = Some(started);
    let watch = move || {
        let (is_terminal, mut drawn) = (std::io::stderr().is_terminal(), started);
        loop {
            std::thread::sleep(WATCH);
            let used = resident_bytes();
            match (used > memory, enforcement) {
                (true, Enforcement::Exit) => stop(Stop::Memory),
                (true, Enforcement::Alarm) => alarm.raise(Stop::Memory),
                _ if deadline.is_some_and(|deadline| clock::now() >= deadline) => {
                    stop(Stop::Timeout)
                }
                _ => {}
            }
            if is_terminal && clock::since(drawn) >= PROGRESS_EVERY {
                drawn = clock::now();
                draw_progress(used, share_done.share());
            }
        }
    };
    if std::thread::Builder::new().stack_size(128 << 10).spawn(watch).is_err() {
        stop(Stop::Memory);
    }
}

/// Readies the limits for another run in the same process.
pub fn next_run(options: &Options) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only returns free memory to the system, so that it no longer counts as resident.
    unsafe {
        libc::malloc_trim(0);
    }
    options.budget().alarm.clear();
    progress().busy_since = Some(clock::now());
}

/// Runs something that waits for a person, and so is not progress.
pub fn while_waiting<T>(wait: impl FnOnce() -> T) -> T {
    hide_progress();
    let result = wait();
    progress().busy_since = Some(clock::now());
    result
}

/// Erases the progress line, until the next run starts.
pub fn hide_progress() {
    let mut progress = progress();
    progress.busy_since = None;
    if std::mem::take(&mut progress.is_shown) {
        let _ = write!(std::io::stderr(), "\r\x1b[K");
    }
}

pub fn message(stop: Stop) -> &'static str {
    match (stop, MESSAGES.get()) {
        (Stop::Memory, Some([message, _])) | (Stop::Timeout, Some([_, message])) => message,
        (Stop::Interrupted, _) => "interrupted",
        (_, None) => "out of memory",
    }
}

/// Ends the process with the code that `last_words` returns. No other thread speaks over it.
pub fn exit(last_words: impl FnOnce() -> i32) -> ! {
    claim_the_ending();
    std::process::exit(last_words())
}

/// Half of the machine's memory, or of the address space that the process may use.
pub fn default_memory() -> usize {
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: these only read the system's settings, into a place that is large enough.
        let pages = unsafe {
            libc::getrlimit(libc::RLIMIT_AS, &mut limit);
            libc::sysconf(libc::_SC_PHYS_PAGES)
        };
        if let Ok(pages) = usize::try_from(pages) {
            return (pages * page_size()).min(limit.rlim_cur as usize) / 2;
        }
    }
    Budget::default().memory
}

pub fn size(bytes: usize) -> String {
    let power = (bytes.max(1).ilog2() as usize / 10).min(4);
    let number = format!("{:.1}", bytes as f64 / (1_u64 << (10 * power)) as f64);
    format!("{} {}", number.trim_end_matches(".0"), ["B", "KiB", "MiB", "GiB", "TiB"][power])
}

/// Ends the process at a limit, from any thread and without allocating.
fn stop(reason: Stop) -> ! {
    claim_the_ending();
    let erase =
        if PROGRESS.try_lock().is_ok_and(|progress| progress.is_shown) { "\r\x1b[K" } else { "" };
    for part in [erase, "error: ", message(reason), "\n"] {
        // SAFETY: the bytes are valid. Rust's own handle could be locked by the thread being stopped.
        unsafe { libc::write(2, part.as_ptr().cast(), part.len() as _) };
    }
    // SAFETY: nothing needs to run first.
    unsafe { libc::_exit(LIMIT_EXIT) }
}

/// Only one thread gets to end the process. Any other waits for that.
fn claim_the_ending() {
    while !OWNS_THE_ENDING.get() && ENDING.swap(true, Relaxed) {
        std::thread::sleep(WATCH);
    }
    OWNS_THE_ENDING.set(true);
}

fn progress() -> MutexGuard<'static, Progress> {
    PROGRESS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn draw_progress(used: usize, share_done: Option<f32>) {
    let mut progress = progress();
    if let Some(elapsed) =
        progress.busy_since.map(clock::since).filter(|&elapsed| elapsed >= PROGRESS_AFTER)
    {
        progress.is_shown = true;
        let done = share_done.map(|share| format!(", {}% done", (share * 100.0) as u32));
        let (seconds, done) = (elapsed.as_secs_f64(), done.unwrap_or_default());
        let _ = write!(std::io::stderr(), "\r{seconds:.1} s, {}{done}\x1b[K", size(used));
    }
}

/// The resident memory that is not backed by files. Only Linux says; elsewhere this is zero.
fn resident_bytes() -> usize {
    let text = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let pages = |column: usize| {
        text.split(' ').nth(column).and_then(|pages| pages.parse().ok()).unwrap_or(0_usize)
    };
    pages(1).saturating_sub(pages(2)) * page_size()
}

fn page_size() -> usize {
    #[cfg(unix)]
    // SAFETY: this only reads a setting.
    if let Ok(size) = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }) {
        return size;
    }
    4096
}
