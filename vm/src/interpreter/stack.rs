//! The interpreter's frames, and the roots in them.
//!
//! A frame is its registers. The two words below it hold the instruction to return to, and the
//! caller's `to` and `base`. The first frame returns to null.

use super::code::Prepared;
use crate::bytecode::{FunctionId, Liveness, MOST_ARGUMENTS, Program, Register};
use crate::runtime::{Collector, Context, Runtime, Value};
use addc_support::Stop;

const LINK_WORDS: usize = 2;
const FIRST_WORDS: usize = 4096;

#[derive(Clone, Copy)]
pub struct Frame(*mut Value);

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Link {
    pub resume: *const Prepared,
    /// Both are widened, since narrow stores are slow to read back.
    to: u32,
    base: u32,
}

impl Link {
    #[inline(always)]
    pub fn new(resume: *const Prepared, to: Register, base: u16) -> Link {
        Link { resume, to: to.0.into(), base: base.into() }
    }

    #[inline(always)]
    pub fn to(self) -> Register {
        Register(self.to as u16)
    }
}

pub struct Stack {
    words: Vec<Value>,
    /// Any frame, and the link and arguments of its callee, fit in this many words.
    slack: usize,
    code: *const Prepared,
    /// Where each function starts in the code.
    starts: Vec<usize>,
    /// These are found when the collector first asks.
    liveness: Vec<Option<Liveness>>,
    live: Vec<Option<Box<[Register]>>>,
}

impl Frame {
    /// # Safety
    /// The register must be in the frame and hold a value.
    #[inline(always)]
    pub unsafe fn get(self, register: Register) -> Value {
        // SAFETY: as the caller says.
        unsafe { self.0.add(register.index()).read() }
    }

    /// # Safety
    /// The register must be in the frame.
    #[inline(always)]
    pub unsafe fn set(self, register: Register, value: Value) {
        // SAFETY: as the caller says.
        unsafe { self.0.add(register.index()).write(value) }
    }

    /// # Safety
    /// This frame must be within the stack's limit.
    #[inline(always)]
    pub unsafe fn push(self, link: Link) -> Frame {
        // SAFETY: the stack's slack has room for it.
        unsafe {
            let below = self.0.add(link.base as usize);
            below.cast::<Link>().write(link);
            Frame(below.add(LINK_WORDS))
        }
    }

    /// The link, and the caller's frame.
    #[inline(always)]
    pub fn pop(self) -> (Link, Frame) {
        let below = self.0.wrapping_sub(LINK_WORDS);
        // SAFETY: every frame is made by `push`, which wrote the link.
        let link = unsafe { below.cast::<Link>().read() };
        (link, Frame(below.wrapping_sub(link.base as usize)))
    }

    /// The stack grows upwards. The complement of an address goes down, as a stack limit expects.
    #[inline(always)]
    pub fn depth_mark(self) -> usize {
        !self.0.addr()
    }
}

impl Stack {
    pub fn new(program: &Program, code: *const Prepared, starts: Vec<usize>) -> Stack {
        let widest = program.functions.iter().map(|function| usize::from(function.registers)).max();
        let slack = widest.unwrap_or(0) + LINK_WORDS + 1 + MOST_ARGUMENTS;
        let liveness = starts.iter().map(|_| None).collect();
        let words = vec![Value::ONE; FIRST_WORDS + 2 * slack];
        Stack {
            words,
            slack,
            code,
            starts,
            liveness,
            live: vec![None; program.instruction_count()],
        }
    }

    pub fn first_frame(&mut self, runtime: &Runtime) -> Frame {
        self.publish_limit(runtime);
        let link = Link::new(std::ptr::null(), Register(0), 0);
        // SAFETY: the start of the stack is within its limit.
        unsafe { Frame(self.words.as_mut_ptr()).push(link) }
    }

    /// Checks the run's limits, and grows the stack if `frame` is past its own. Frames refer to each
    /// other by distance, so they can move.
    #[cold]
    pub fn attend(
        &mut self,
        runtime: &mut Runtime,
        frame: Frame,
        next: *const Prepared,
    ) -> Result<Frame, Stop> {
        let position = (frame.0.addr() - self.words.as_ptr().addr()) / size_of::<Value>();
        let more = if position > self.limit() { self.words.len() / 2 } else { 0 };
        runtime.count_step()?;
        runtime.stack_bytes = (self.words.len() + more) * size_of::<Value>();
        runtime
            .poll(0)
            .inspect_err(|&stop| runtime.note_stop(stop, self.functions(frame, next)))?;
        self.words.reserve_exact(more);
        self.words.resize(self.words.len() + more, Value::ONE);
        self.publish_limit(runtime);
        Ok(Frame(self.words.as_mut_ptr().wrapping_add(position)))
    }

    /// The functions that are running, from the top frame down.
    pub fn functions(
        &self,
        frame: Frame,
        next: *const Prepared,
    ) -> impl Iterator<Item = FunctionId> {
        let caller = |&(frame, _): &(Frame, _)| {
            let (link, caller) = frame.pop();
            (!link.resume.is_null()).then_some((caller, link.resume))
        };
        std::iter::successors(Some((frame, next)), caller).map(|(_, next)| {
            FunctionId::new(self.starts.partition_point(|&start| start <= self.position(next)) - 1)
        })
    }

    fn position(&self, instruction: *const Prepared) -> usize {
        (instruction.addr() - self.code.addr()) / size_of::<Prepared>()
    }

    fn limit(&self) -> usize {
        self.words.len() - self.slack
    }

    fn publish_limit(&self, runtime: &Runtime) {
        let limit = !self.words.as_ptr().wrapping_add(self.limit()).addr();
        runtime.context.stack_limit.set(if runtime.counts_steps() {
            Context::ATTENTION
        } else {
            limit
        });
    }

    /// Visits what is live in the top frame before the instruction at `next`, and in all below it.
    ///
    /// # Safety
    /// `frame` must be the top frame, and `next` the instruction that it is about to run.
    pub unsafe fn visit(
        &mut self,
        program: &Program,
        mut frame: Frame,
        mut next: *const Prepared,
        collector: &mut Collector,
    ) {
        let mut unwritten = None;
        while !next.is_null() {
            let position = self.position(next);
            collector.count_frame();
            for &register in
                self.live_before(program, position).iter().filter(|&&r| Some(r) != unwritten)
            {
                // SAFETY: a live register is in its frame and holds a value.
                collector.visit(unsafe { &mut *frame.0.add(register.index()) });
            }
            let (link, caller) = frame.pop();
            (frame, next, unwritten) = (caller, link.resume, Some(link.to()));
        }
    }

    fn live_before(&mut self, program: &Program, position: usize) -> &[Register] {
        self.live[position].get_or_insert_with(|| {
            let number = self.starts.partition_point(|&start| start <= position) - 1;
            let function = &program.functions[FunctionId::new(number)];
            let liveness =
                self.liveness[number].get_or_insert_with(|| Liveness::of(function, usize::MAX));
            liveness.before(position - self.starts[number]).collect()
        })
    }
}
