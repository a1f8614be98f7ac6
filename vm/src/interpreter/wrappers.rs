//! A quick way down a chain of wrappers that each put the outcome in a cell, as those of `y :: insert x ys` do.
//!
//! It does just what their code would, and stops wherever that would have more to do.

use super::code::Prepared;
use super::stack::Frame;
use crate::bytecode::{Instruction, Register};
use crate::runtime::{Context, Gate, Value};
use Instruction::*;

const CLOSURE: Register = Register(0);
const OUTCOME: Register = Register(1);
const WEIGHT: Register = Register(2);
/// Where such code asks whether the next sink is paused.
pub const TEST: usize = 3;

/// Does the code pair the outcome with something that it has captured, and hand that to the next sink?
pub fn only_pairs(code: &[Instruction]) -> bool {
    let [
        Field { to: captured, from: CLOSURE, .. },
        Make2(cell),
        Field { to: sink, from: CLOSURE, .. },
        JumpUnlessPaused { sink: tested, .. },
        TailCall2(call),
        ..,
    ] = *code
    else {
        return false;
    };
    let fields = [cell.fields[0], cell.fields[1]];
    let overwrites_nothing = ![CLOSURE, OUTCOME, WEIGHT].contains(&captured)
        && ![CLOSURE, WEIGHT].contains(&cell.to)
        && ![cell.to, WEIGHT].contains(&sink);
    let is_straight = |(position, instruction): (usize, &Instruction)| {
        instruction.target().is_none_or(|offset| offset.from(position) > TEST)
    };
    overwrites_nothing
        && (fields == [captured, OUTCOME] || fields == [OUTCOME, captured])
        && [tested, call.closure] == [sink; 2]
        && call.arguments[..2] == [cell.to, WEIGHT]
        && code.iter().enumerate().all(is_straight)
}

/// Goes past all the sinks in a row that have the header in the test's word.
///
/// # Safety
/// `test` must be that instruction of such code, about to run in `frame`, and the header one with that code.
#[inline(always)]
pub unsafe fn skip_chain(context: &Context, frame: Frame, test: *const Prepared) {
    // SAFETY: the instructions before the test say which fields a sink with that header has.
    unsafe {
        let [first, make, last, test] = &*test.sub(TEST).cast::<[Prepared; TEST + 1]>();
        let (Field { field: captured, .. }, Make2(cell), Field { to, field: onward, .. }) =
            (first.instruction, make.instruction, last.instruction)
        else {
            unreachable!("`only_pairs` has seen to that")
        };
        let outcome_at = usize::from(cell.fields[1] == OUTCOME);

        let (mut sink, mut outcome) = (frame.get(to), frame.get(cell.to));
        while sink.object().header().word() == test.word.get()
            && Gate::of(sink).pause.get() > 0
            && let Some(object) = context.bump(3)
        {
            Gate::of(sink).is_paused();
            object.write(make.word.get());
            object.add(1 + outcome_at).write(outcome);
            object.add(2 - outcome_at).write(sink.object().field(captured as usize));
            outcome = Value::pointing_to(object);
            sink = sink.object().field(onward as usize);
        }
        frame.set(to, sink);
        frame.set(cell.to, outcome);
    }
}
