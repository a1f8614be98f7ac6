//! The interpreter's loop: one match arm for each instruction.

use super::Interpreter;
use super::code::Prepared;
use super::stack::{Frame, Link};
use super::wrappers;
use crate::bytecode::{Callee, Instruction, MOST_ARGUMENTS, Register};
use crate::ir::Operator;
use crate::runtime::{self, Context, Roots, Runtime, Value, floor_division};
use addc_support::Stop;
use std::hint::{cold_path, select_unpredictable};

impl Interpreter {
    /// # Safety
    /// As for [`crate::Engine::call`].
    pub(super) unsafe fn run(
        &mut self,
        runtime: &mut Runtime,
        closure: Value,
        argument: Value,
    ) -> Result<Value, Stop> {
        use Instruction::*;
        let context: &Context = runtime.context;
        let mut frame = self.stack.first_frame(runtime);

        // SAFETY: the verifier has checked that every register is in its frame and is written before
        // it is read, and that control stays in each function. The bytecode is well typed, so what is
        // called is a closure and what is taken apart has the field. Whatever may collect is given the
        // top frame and the current instruction, from which the stack finds every root.
        unsafe {
            frame.set(Register(0), closure);
            frame.set(Register(1), argument);
            let mut next = entry(closure, 1);

            macro_rules! arithmetic {
                ($operator:ident, $op:ident, $right:expr, $tagged:expr) => {{
                    let (left, right) = (frame.get($op.left), $right);
                    let result = match left.combine(right, $tagged) {
                        Some(result) => result,
                        None => {
                            cold_path();
                            self.with_roots(runtime, frame, next, move |runtime, roots| {
                                runtime.arithmetic(Operator::$operator, left, right, roots)
                            })?
                        }
                    };
                    frame.set($op.to, result);
                }};
            }
            macro_rules! jump_if {
                ($condition:expr) => {
                    if $condition {
                        next = (*next).target.get();
                        continue;
                    }
                };
            }
            macro_rules! poll {
                () => {
                    if frame.depth_mark() < context.stack_limit.get() {
                        frame = self.stack.attend(runtime, frame, next)?;
                    }
                };
            }
            macro_rules! call {
                ($call:ident, $count:literal) => {{
                    let link = Link::new(next.add(1), $call.to, $call.base);
                    (frame, next) =
                        enter::<$count>(frame, &*next, &$call.callee, |caller| caller.push(link));
                    poll!();
                    continue;
                }};
            }
            macro_rules! tail_call {
                ($callee:ident, $count:literal) => {{
                    (frame, next) = enter::<$count>(frame, &*next, $callee, |same| same);
                    poll!();
                    continue;
                }};
            }
            // A search hands each outcome down a chain of paused sinks, so the call is looked for at once.
            macro_rules! pass_on {
                ($sink:ident) => {{
                    jump_if!(!runtime::Gate::of(frame.get(*$sink)).is_paused());
                    next = next.add(1);
                    if let TailCall2(callee) = &(*next).instruction {
                        tail_call!(callee, 2);
                    }
                    continue;
                }};
            }
            macro_rules! leave {
                ($value:expr) => {{
                    let (value, (link, caller)) = ($value, frame.pop());
                    if link.resume.is_null() {
                        return Ok(value);
                    }
                    (frame, next) = (caller, link.resume);
                    frame.set(link.to(), value);
                    continue;
                }};
            }

            loop {
                let get = move |register| frame.get(register);
                let literal = |integer: i32| Value::small(integer.into());
                let word = move || (*next).word.get();
                match &(*next).instruction {
                    Move { to, from } => frame.set(*to, get(*from)),
                    Int { to, .. } | Symbol { to, .. } | Static { to, .. } | Gate { to, .. } => {
                        frame.set(*to, word())
                    }

                    Add(op) => arithmetic!(Add, op, get(op.right), i64::checked_add),
                    Sub(op) => arithmetic!(Sub, op, get(op.right), i64::checked_sub),
                    Mul(op) => arithmetic!(Mul, op, get(op.right), |a, b| a.checked_mul(b >> 1)),
                    Div(op) => arithmetic!(Div, op, get(op.right), |a, b| floor_division(a, b)
                        .0
                        .checked_mul(2)),
                    Mod(op) => {
                        arithmetic!(Mod, op, get(op.right), |a, b| Some(floor_division(a, b).1))
                    }
                    Min(op) => arithmetic!(Min, op, get(op.right), |a, b| Some(a.min(b))),
                    Max(op) => arithmetic!(Max, op, get(op.right), |a, b| Some(a.max(b))),
                    AddInt(op) => arithmetic!(Add, op, literal(op.right), i64::checked_add),
                    MulInt(op) => arithmetic!(Mul, op, literal(op.right), |a, _| a
                        .checked_mul(op.right.into())),
                    DivInt(op) => arithmetic!(Div, op, literal(op.right), |a, b| Some(
                        by_positive(a, b).0 << 1
                    )),
                    ModInt(op) => {
                        arithmetic!(Mod, op, literal(op.right), |a, b| Some(by_positive(a, b).1))
                    }
                    Select { to, condition, left, right } => frame.set(
                        *to,
                        select_unpredictable(
                            get(*condition) == Value::TRUE,
                            get(*left),
                            get(*right),
                        ),
                    ),
                    Less(op) => frame.set(op.to, Value::bool(less(get(op.left), get(op.right)))),
                    LessOrEqual(op) => {
                        frame.set(op.to, Value::bool(!less(get(op.right), get(op.left))))
                    }
                    Equal(op) => frame.set(op.to, Value::bool(equal(get(op.left), get(op.right)))),
                    NotEqual(op) => {
                        frame.set(op.to, Value::bool(!equal(get(op.left), get(op.right))))
                    }

                    Jump(_) => jump_if!(true),
                    Switch { value, first, count } => {
                        next = (*next.add(1 + get(*value).way(*first, *count))).target.get();
                        continue;
                    }
                    JumpSymbol { value, truth, .. } => jump_if!((get(*value) == word()) == *truth),
                    JumpShape { value, truth, .. } => {
                        let fits = get(*value)
                            .as_object()
                            .is_some_and(|object| object.header().word() == word());
                        jump_if!(fits == *truth);
                    }
                    JumpLess(test) => jump_if!(less(get(test.left), get(test.right))),
                    JumpLessOrEqual(test) => {
                        jump_if!(!less(get(test.right), get(test.left)))
                    }
                    JumpEqual(test) => {
                        jump_if!(equal(get(test.left), get(test.right)))
                    }
                    JumpNotEqual(test) => {
                        jump_if!(!equal(get(test.left), get(test.right)))
                    }
                    JumpLessInt(test) => {
                        jump_if!(less(get(test.left), literal(test.right)))
                    }
                    JumpAtLeastInt(test) => {
                        jump_if!(!less(get(test.left), literal(test.right)))
                    }
                    JumpEqualInt(test) => {
                        jump_if!(get(test.left) == literal(test.right))
                    }
                    JumpNotEqualInt(test) => {
                        jump_if!(get(test.left) != literal(test.right))
                    }
                    Loop { index, limit, .. } => {
                        let (following, limit) =
                            (get(*index).bits() + Value::ONE.bits(), get(*limit).bits());
                        frame.set(*index, Value::from_bits(following));
                        poll!();
                        jump_if!(following < limit);
                    }
                    Clamp { to, from } => frame.set(*to, get(*from).clamp_to_steps()),

                    Make1(new) => {
                        frame.set(new.to, self.make(runtime, &new.fields[..1], frame, next)?)
                    }
                    Make2(new) => {
                        frame.set(new.to, self.make(runtime, &new.fields[..2], frame, next)?)
                    }
                    Make3(new) => frame.set(new.to, self.make(runtime, &new.fields, frame, next)?),
                    MakeMany { to, first, count, .. } => {
                        let fields =
                            &raw const self.code.operands[*first as usize..][..usize::from(*count)];
                        frame.set(*to, self.make(runtime, &*fields, frame, next)?);
                    }
                    // A closure's code starts by loading what it captured, so fields come in runs.
                    Field { .. } => {
                        while let Field { to, from, field } = &(*next).instruction {
                            frame.set(*to, get(*from).object().field(*field as usize));
                            next = next.add(1);
                        }
                        continue;
                    }

                    Fill { object, field, value } => {
                        let position = (get(*field).bits() >> 1) as usize;
                        let filled = get(*object).object().fill(position, get(*value));
                        if !context.is_young(get(*object)) {
                            runtime.remember(filled);
                        }
                    }
                    Rank { to, from } => frame.set(*to, get(*from).rank()),

                    Call1(call) => call!(call, 1),
                    Call2(call) => call!(call, 2),
                    Call3(call) => call!(call, 3),
                    Call4(call) => call!(call, 4),
                    CallMany { to, base, closure, first, count } => {
                        let link = Link::new(next.add(1), *to, *base);
                        let arguments =
                            &self.code.operands[*first as usize..][..usize::from(*count)];
                        (frame, next) = enter_many(frame, &*next, *closure, arguments, |caller| {
                            caller.push(link)
                        });
                        poll!();
                        continue;
                    }
                    TailCall1(callee) => tail_call!(callee, 1),
                    TailCall2(callee) => tail_call!(callee, 2),
                    TailCall3(callee) => tail_call!(callee, 3),
                    TailCall4(callee) => tail_call!(callee, 4),
                    TailCallMany { closure, first, count } => {
                        let arguments =
                            &self.code.operands[*first as usize..][..usize::from(*count)];
                        (frame, next) = enter_many(frame, &*next, *closure, arguments, |same| same);
                        poll!();
                        continue;
                    }
                    Return { value } => leave!(get(*value)),
                    ReturnNothing => leave!(Value::NOTHING),
                    Recall { to, cell, .. } => {
                        frame.set(*to, runtime.cell(*cell).get());
                        jump_if!(get(*to) == Value::NOTHING);
                    }
                    Remember { from, cell } => runtime.cell(*cell).set(get(*from)),

                    GetOutlet { sink, weight } => {
                        let outlet = context.outlet();
                        frame.set(*sink, outlet[0]);
                        frame.set(*weight, outlet[1]);
                    }
                    SetOutlet { sink, weight } => context.set_outlet([get(*sink), get(*weight)]),
                    JumpUnlessPaused { sink, .. } => {
                        // While a search is divided, every worker must count the same calls.
                        if get(*sink).object().header().word() == word() && !runtime.has_net() {
                            wrappers::skip_chain(context, frame, next);
                        }
                        pass_on!(sink)
                    }
                    JumpIfResting { shape, .. } => {
                        jump_if!(runtime.header(*shape).gate.is_paused())
                    }
                    JumpIfEmpty { sink, .. } => {
                        let sink = get(*sink).object();
                        jump_if!(sink.field(0) == sink.header().gate.word());
                    }
                    Emit { sink, value, weight, times, .. } => {
                        let (sink, value, weight) = (get(*sink), get(*value), get(*weight));
                        let times = times.map(get);
                        let gate = runtime::Gate::of(sink);
                        if !gate.whole(weight, times).is_some_and(|whole| gate.count(value, whole))
                        {
                            self.emit(
                                runtime,
                                frame,
                                next,
                                [sink, value, weight, times.unwrap_or(Value::ONE)],
                            )?;
                        }
                    }
                    CountTuple { sink, weight, .. } => {
                        let fields = self.code.operands[(*next).instruction.operand_range()]
                            .iter()
                            .map(|&field| get(field));
                        let gate = runtime::Gate::of(get(*sink));
                        let whole = gate.whole(get(*weight), None);
                        jump_if!(whole.is_some_and(|whole| gate.count_tuple(fields, whole)));
                    }
                    Entry { value, count, multiset, index } => {
                        // A tagged index is twice the number, as is the distance to the entry.
                        let (multiset, field) =
                            (get(*multiset).object(), 1 + get(*index).bits() as usize);
                        frame.set(*value, multiset.field(field));
                        frame.set(*count, multiset.field(field + 1));
                    }
                    Serve { service, to, left, right } => {
                        let (service, left, right) = (*service, get(*left), get(*right));
                        let result =
                            self.with_roots(runtime, frame, next, move |runtime, roots| {
                                runtime.serve(service, left, right, roots)
                            })?;
                        frame.set(*to, result);
                    }
                }
                next = next.add(1);
            }
        }
    }

    // Each of these has the contract of `Stack::visit`: `frame` is the top one, about to run `next`.

    #[inline(always)]
    unsafe fn make(
        &mut self,
        runtime: &mut Runtime,
        fields: &[Register],
        frame: Frame,
        next: *const Prepared,
    ) -> Result<Value, Stop> {
        // SAFETY: the fields are read after any collection, and fill the words that were taken.
        unsafe {
            let object = match runtime.context.bump(1 + fields.len()) {
                Some(object) => object,
                None => {
                    cold_path();
                    let words = 1 + fields.len();
                    self.with_roots(runtime, frame, next, move |runtime, roots| {
                        runtime.collect_and_take(words, roots)
                    })?
                }
            };
            object.write((*next).word.get());
            for (position, &field) in fields.iter().enumerate() {
                object.add(1 + position).write(frame.get(field));
            }
            Ok(Value::pointing_to(object))
        }
    }

    #[inline(never)]
    unsafe fn emit(
        &mut self,
        runtime: &mut Runtime,
        frame: Frame,
        next: *const Prepared,
        [sink, value, weight, times]: [Value; 4],
    ) -> Result<(), Stop> {
        // SAFETY: the bytecode emits only to sinks.
        unsafe { runtime.emit(sink, value, weight, times) }
            .inspect_err(|&stop| runtime.note_stop(stop, self.stack.functions(frame, next)))
    }

    /// Runs something that may collect, out of line.
    #[inline(never)]
    unsafe fn with_roots<T>(
        &mut self,
        runtime: &mut Runtime,
        frame: Frame,
        next: *const Prepared,
        action: impl FnOnce(&mut Runtime, Roots) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let program = runtime.program;
        // SAFETY: the stack holds all the interpreter's values.
        let outcome = action(runtime, &mut |collector| unsafe {
            self.stack.visit(program, frame, next, collector)
        });
        outcome.inspect_err(|&stop| runtime.note_stop(stop, self.stack.functions(frame, next)))
    }
}

/// Passes a closure and its arguments to the frame that `target` gives, which may overlap them.
///
/// # Safety
/// The registers must hold a closure and its arguments, and the frame must be within the limit.
#[inline(always)]
unsafe fn enter<const COUNT: usize>(
    frame: Frame,
    call: &Prepared,
    callee: &Callee<Register>,
    target: impl FnOnce(Frame) -> Frame,
) -> (Frame, *const Prepared) {
    // SAFETY: as the caller says.
    unsafe {
        let closure = frame.get(callee.closure);
        let arguments: [Value; COUNT] =
            std::array::from_fn(|position| frame.get(callee.arguments[position]));
        let (code, frame) = (cached_entry(call, closure, COUNT), target(frame));
        frame.set(Register(0), closure);
        (1..).zip(arguments).for_each(|(number, argument)| frame.set(Register(number), argument));
        (frame, code)
    }
}

/// # Safety
/// As for [`enter`].
#[inline(always)]
unsafe fn enter_many(
    frame: Frame,
    call: &Prepared,
    closure: Register,
    arguments: &[Register],
    target: impl FnOnce(Frame) -> Frame,
) -> (Frame, *const Prepared) {
    // SAFETY: as the caller says.
    unsafe {
        let closure = frame.get(closure);
        let mut values = [closure; MOST_ARGUMENTS];
        values
            .iter_mut()
            .zip(arguments)
            .for_each(|(value, &argument)| *value = frame.get(argument));
        let (code, frame) = (cached_entry(call, closure, arguments.len()), target(frame));
        frame.set(Register(0), closure);
        // The stack has room for all of them, and nothing is live above the last argument.
        (1..).zip(values).for_each(|(number, value)| frame.set(Register(number), value));
        (frame, code)
    }
}

/// Most calls go where they went last, and the processor can go there before it has made sure.
///
/// # Safety
/// `closure` must be one, and `call` always passes this many arguments.
#[inline(always)]
unsafe fn cached_entry(call: &Prepared, closure: Value, arguments: usize) -> *const Prepared {
    // SAFETY: as the caller says.
    let header = unsafe { closure.object() }.header().word();
    if header != call.word.get() {
        cold_path();
        call.word.set(header);
        // SAFETY: as the caller says.
        call.target.set(unsafe { entry(closure, arguments) });
    }
    call.target.get()
}

/// # Safety
/// `closure` must be one.
#[inline(always)]
unsafe fn entry(closure: Value, arguments: usize) -> *const Prepared {
    // SAFETY: as the caller says.
    std::ptr::with_exposed_provenance(
        unsafe { closure.object() }.header().entries[arguments - 1].get(),
    )
}

/// [`floor_division`] where the divisor is known to be positive.
#[inline(always)]
fn by_positive(dividend: i64, divisor: i64) -> (i64, i64) {
    let sign = dividend >> 63;
    let quotient =
        ((dividend ^ sign) as u64).checked_div(divisor as u64).unwrap_or(0) as i64 ^ sign;
    (quotient, dividend.wrapping_sub(quotient.wrapping_mul(divisor)))
}

#[inline(always)]
fn less(left: Value, right: Value) -> bool {
    if (left.bits() | right.bits()) & 1 == 0 {
        return left.bits() < right.bits();
    }
    cold_path();
    left.compare(right).is_lt()
}

#[inline(always)]
fn equal(left: Value, right: Value) -> bool {
    // Only an object has low bits that are 0 after this, and only two objects need a closer look.
    if (left.bits().wrapping_sub(1) | right.bits().wrapping_sub(1)) & 3 != 0 {
        return left == right;
    }
    cold_path();
    left.compare(right).is_eq()
}
