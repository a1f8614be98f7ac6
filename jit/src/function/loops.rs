//! Counted loops, and how often they look for an interrupt.
//!
//! A loop with a call or another loop inside polls at every step. Any other runs in stretches and polls
//! between them, so that its own test is the only one on the hot path.

use super::Translator;

use addc_vm::bytecode::{Instruction, Offset, Register};
use addc_vm::runtime::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_frontend::Variable;

const STRETCH: i64 = 4096;

/// How long the current loop runs without a poll.
#[derive(Clone, Copy)]
pub(super) enum Stretch {
    OneStep,
    Until(Variable),
    Whole,
}

impl Translator<'_, '_> {
    /// Called as control falls into the target of a jump, which may be the top of a loop.
    pub(super) fn enter_loop(&mut self) {
        let Some((index, limit)) = self.innermost_loop() else { return };
        let is_short = match (self.state.constant(index), self.state.constant(limit)) {
            (Some(first), Some(limit)) => {
                limit.bits().saturating_sub(first.bits()) <= Value::small(STRETCH).bits()
            }
            _ => false,
        };
        self.stretch = if is_short {
            Stretch::Whole
        } else if self.flow.loops[&self.position].calls {
            Stretch::OneStep
        } else {
            Stretch::Until(self.builder.declare_var(I64))
        };
        self.start_stretch(index, limit);
    }

    pub(super) fn repeat(&mut self, index: Register, limit: Register, target: Offset) {
        let stretch = std::mem::replace(&mut self.stretch, Stretch::OneStep);
        if let Stretch::OneStep = stretch {
            self.poll_in_loop(target);
        }
        let current = self.read(index);
        let next = self.builder.ins().iadd_imm_s(current, Value::ONE.bits());
        self.write(index, next);
        let end = if let Stretch::Until(end) = stretch {
            self.builder.use_var(end)
        } else {
            self.read(limit)
        };
        let again = self.builder.ins().icmp(IntCC::SignedLessThan, next, end);
        self.jump_if(again, target);
        if let Stretch::Until(variable) = stretch {
            // The index has reached `end`. Using that instead spares the loop a register.
            let (more, done, limit) =
                (self.cold_block(), self.builder.create_block(), self.read(limit));
            let unfinished = self.builder.ins().icmp(IntCC::SignedLessThan, end, limit);
            self.builder.ins().brif(unfinished, more, &[], done, &[]);
            self.enter(more);
            self.poll();
            self.write(index, end);
            self.set_stretch(variable, end, limit);
            let top = self.target(target);
            self.builder.ins().jump(top, &[]);
            self.enter(done);
        }
    }

    /// The index and the limit of the loop that starts here, if there is one with no other inside.
    fn innermost_loop(&self) -> Option<(Register, Register)> {
        if !self.flow.loops.contains_key(&self.position) {
            return None;
        }
        self.function.code[self.position..].iter().enumerate().find_map(
            |(distance, instruction)| match *instruction {
                Instruction::Loop { index, limit, target } => {
                    Some((target.0 == -(distance as i32)).then_some((index, limit)))
                }
                _ => None,
            },
        )?
    }

    fn start_stretch(&mut self, index: Register, limit: Register) {
        if let Stretch::Until(end) = self.stretch {
            let (index, limit) = (self.read(index), self.read(limit));
            self.set_stretch(end, index, limit);
        }
    }

    fn set_stretch(&mut self, end: Variable, index: ir::Value, limit: ir::Value) {
        let left = self.builder.ins().isub(limit, index);
        let most = self.constant(Value::small(STRETCH).bits());
        let length = self.builder.ins().smin(left, most);
        let value = self.builder.ins().iadd(index, length);
        self.builder.def_var(end, value);
    }
}
