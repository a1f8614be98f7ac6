//! The Rust functions that machine code calls. Each returns the bits of a value, which is
//! [`Value::STOPPED`] if the run must end.

use crate::Jit;
use crate::roots::frames;
use addc_support::Stop;
use addc_vm::bytecode::Service;
use addc_vm::ir::{MOST_STEPS, Operator};
use addc_vm::runtime::{Context, Roots, Runtime, Value, Word, floor_division};

/// The stack limit moves down in steps of this size, so that the stack counts as memory in use.
const STACK_STEP: usize = 256 << 10;

pub type Helper = unsafe extern "C" fn(&Context, i64, i64, i64, i64) -> i64;

/// The JIT's words in the context.
#[derive(Clone, Copy)]
pub enum Slot {
    /// The address of the [`Run`].
    Run,
    /// The frame pointers of the trampoline, and of the thunk that called the current helper.
    EntryFrame,
    ExitFrame,
    /// What the last helper that a thunk called returned.
    Result,
    /// The helper that the thunk is to call, and its operands.
    Helper,
    First,
    Second,
    Third,
    Fourth,
}

impl Slot {
    pub const REQUEST: [Slot; 5] =
        [Slot::Helper, Slot::First, Slot::Second, Slot::Third, Slot::Fourth];

    pub fn of(self, context: &Context) -> &Word {
        &context.engine[self as usize]
    }

    pub fn offset(self) -> usize {
        std::mem::offset_of!(Context, engine) + self as usize * size_of::<Word>()
    }
}

pub struct Run<'a, 'r> {
    pub runtime: &'a mut Runtime<'r>,
    pub jit: &'a Jit,
    pub stop: Option<Stop>,
}

/// The operators, by the number that machine code passes.
pub const OPERATORS: [Operator; 5] = {
    use Operator::*;
    [Add, Sub, Mul, Div, Mod]
};

/// # Safety
/// Machine code must be running on `context`. `action` may use the roots only if that code came
/// through the thunk, from a call with a stack map.
#[inline(always)]
unsafe fn with_run(
    context: &Context,
    action: impl FnOnce(&mut Runtime, &Jit, Roots) -> Result<i64, Stop>,
) -> i64 {
    // SAFETY: `Jit::call` put the run there, and waits for the code to return.
    let run =
        unsafe { &mut *std::ptr::with_exposed_provenance_mut::<Run>(Slot::Run.of(context).get()) };
    let jit = run.jit;
    // SAFETY: the caller says that the thunk has recorded its frame.
    let outcome = action(run.runtime, jit, &mut |collector| unsafe {
        jit.code.maps.visit(context, collector)
    });
    // SAFETY: as the caller says.
    outcome.unwrap_or_else(|stop| unsafe { stop_run(context, run, stop) })
}

/// # Safety
/// As for [`with_run`].
#[cold]
unsafe fn stop_run(context: &Context, run: &mut Run, stop: Stop) -> i64 {
    // SAFETY: both ways into a helper record an exit frame.
    let addresses = unsafe { frames(context) }.map(|(_, resume)| resume);
    let starts = &run.jit.code.starts;
    let functions = addresses.filter_map(|resume| Some(*starts.range(..resume).next_back()?.1));
    run.runtime.note_stop(stop, functions);
    run.stop = Some(stop);
    Value::STOPPED.bits()
}

/// Returns the address of `words` free words, after a collection.
pub unsafe extern "C" fn collect(context: &Context, words: i64, _: i64, _: i64, _: i64) -> i64 {
    // SAFETY: this is called at a safepoint, and the code fills the words straight away.
    unsafe {
        with_run(context, |runtime, _, roots| {
            Ok(runtime.collect_and_take(words as usize, roots)?.addr() as i64)
        })
    }
}

pub unsafe extern "C" fn arithmetic(
    context: &Context,
    left: i64,
    right: i64,
    operator: i64,
    _: i64,
) -> i64 {
    // SAFETY: the operands are values, and this is called at a safepoint.
    unsafe {
        let (left, right) = (Value::from_bits(left), Value::from_bits(right));
        with_run(context, |runtime, _, roots| {
            Ok(runtime.arithmetic(OPERATORS[operator as usize], left, right, roots)?.bits())
        })
    }
}

/// Gives -1, 0 or 1, with no tag.
pub unsafe extern "C" fn compare(_: &Context, left: i64, right: i64, _: i64, _: i64) -> i64 {
    // SAFETY: the operands are values.
    unsafe { Value::from_bits(left).compare(Value::from_bits(right)) as i64 }
}

pub unsafe extern "C" fn outgrow(context: &Context, _: i64, _: i64, _: i64, _: i64) -> i64 {
    // SAFETY: the roots are not used.
    unsafe { with_run(context, |runtime, _, _| Err(runtime.outgrow())) }
}

/// Divides small integers, and gives up if the result is not small.
pub unsafe extern "C" fn divide(
    context: &Context,
    left: i64,
    right: i64,
    wants_remainder: i64,
    _: i64,
) -> i64 {
    let (quotient, remainder) = floor_division(left >> 1, right >> 1);
    match Value::checked_small(if wants_remainder == 0 { quotient } else { remainder }) {
        Some(result) => result.bits(),
        // SAFETY: the caller makes the same promises.
        None => unsafe { outgrow(context, 0, 0, 0, 0) },
    }
}

pub unsafe extern "C" fn clamp(_: &Context, integer: i64, _: i64, _: i64, _: i64) -> i64 {
    // SAFETY: the operand is a value.
    unsafe { Value::from_bits(integer) }.clamp_to_steps().bits()
}

/// Any small integer that is beyond every 32-bit one on the same side as this large one.
pub unsafe extern "C" fn shrink(_: &Context, integer: i64, _: i64, _: i64, _: i64) -> i64 {
    // SAFETY: the operand is a value.
    let is_negative = unsafe { Value::from_bits(integer) }.clamp_to_steps() == Value::small(0);
    Value::small(if is_negative { -MOST_STEPS } else { MOST_STEPS }).bits()
}

pub unsafe extern "C" fn remember(context: &Context, field: i64, _: i64, _: i64, _: i64) -> i64 {
    // SAFETY: the operand is the address of a hole that was just filled, and the roots are not used.
    unsafe {
        with_run(context, |runtime, _, _| {
            runtime.remember(std::ptr::with_exposed_provenance_mut(field as usize));
            Ok(0)
        })
    }
}

pub unsafe extern "C" fn emit(
    context: &Context,
    sink: i64,
    value: i64,
    weight: i64,
    times: i64,
) -> i64 {
    // SAFETY: the operands are a sink and values, and the roots are not used.
    unsafe {
        let (sink, value) = (Value::from_bits(sink), Value::from_bits(value));
        let (weight, times) = (Value::from_bits(weight), Value::from_bits(times));
        with_run(context, |runtime, _, _| runtime.emit(sink, value, weight, times).map(|()| 0))
    }
}

pub unsafe extern "C" fn serve(
    context: &Context,
    left: i64,
    right: i64,
    service: i64,
    _: i64,
) -> i64 {
    // SAFETY: the operands are values, and this is called at a safepoint.
    unsafe {
        let (left, right) = (Value::from_bits(left), Value::from_bits(right));
        with_run(context, |runtime, _, roots| {
            Ok(runtime.serve(Service::ALL[service as usize], left, right, roots)?.bits())
        })
    }
}

/// The stack has passed its limit, or the supervisor wants the run's limits checked.
pub unsafe extern "C" fn attend(context: &Context, _: i64, _: i64, _: i64, _: i64) -> i64 {
    let attend = |runtime: &mut Runtime, jit: &Jit, _: Roots| {
        let limit = std::ptr::from_ref(&runtime).addr().saturating_sub(STACK_STEP);
        runtime.stack_bytes = runtime.stack_bytes.max(jit.stack_top.saturating_sub(limit));
        runtime.poll(0)?;
        context.stack_limit.set(limit);
        if limit < jit.stack_floor { Err(Stop::Memory) } else { Ok(0) }
    };
    // SAFETY: the roots are not used.
    unsafe { with_run(context, attend) }
}
