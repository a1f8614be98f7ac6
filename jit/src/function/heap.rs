//! Inline allocation, fields, and counting an outcome in a tally's own counters.

use super::{TRUSTED, Translator, WORD};
use crate::flow::Known;
use crate::helpers;
use addc_vm::bytecode::{Emitted, Offset, Register};
use addc_vm::runtime::{self, Context, Slot};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::mem::offset_of;

/// No run lasts long enough for weights up to this to overflow a counter that is within its limit.
const LIGHT_WEIGHT: i64 = 16;
/// In a function that is this long and has no loop, each `Emit` runs too seldom to be worth inlining.
const LONG_FUNCTION: usize = 96;

impl Translator<'_, '_> {
    pub(super) fn make(&mut self, to: Register) {
        let (shape, fields) =
            self.function.made(self.position).expect("the instruction makes an object");
        let words = 1 + fields.len() as i64;
        let object = self.with_fallback(
            |this, full| {
                let (free, end) = (
                    this.load_context(offset_of!(Context, free)),
                    this.load_context(offset_of!(Context, end)),
                );
                let next = this.builder.ins().iadd_imm_s(free, words * i64::from(WORD));
                let past = this.builder.ins().icmp(IntCC::UnsignedGreaterThan, next, end);
                this.leave_if(past, full);
                this.store_context(offset_of!(Context, free), next);
                free
            },
            |this| {
                let words = this.constant(words);
                this.collecting_helper(helpers::collect, &[words])
            },
        );
        let header = self.constant(self.runtime.header(shape).word().bits());
        self.builder.ins().store(TRUSTED, header, object, 0);
        for (&field, position) in fields.iter().zip(1..) {
            let value = self.read(field);
            self.builder.ins().store(TRUSTED, value, object, position * WORD);
        }
        let value = self.builder.ins().iadd_imm_s(object, 1);
        self.write(to, value);
    }

    pub(super) fn load_field(&mut self, to: Register, object: Value, field: i32) {
        let value = self.builder.ins().load(I64, TRUSTED, object, (1 + field) * WORD - 1);
        self.write(to, value);
    }

    /// The same as [`Context::count`], with the helper for what that leaves.
    pub(super) fn emit(&mut self, value: Register, weight: Register, kind: Emitted) {
        let operands @ [value, _] = [self.read(value), self.read(weight)];
        let is_huge = self.variables.is_empty();
        let is_seldom = self.function.code.len() > LONG_FUNCTION && self.flow.headers.is_empty();
        if kind == Emitted::Object || is_seldom || is_huge {
            return self.hot_helper(helpers::emit, &operands);
        }
        let (missed, done) = (self.cold_block(), self.builder.create_block());
        if kind == Emitted::Returned {
            let nothing =
                self.builder.ins().icmp_imm_s(IntCC::Equal, value, runtime::Value::NOTHING.bits());
            self.leave_if(nothing, done);
        }
        let base = self.load_context(offset_of!(Context, window_base));
        let distance = self.builder.ins().isub(value, base);
        let (place, length) = (
            self.builder.ins().rotr_imm_u(distance, 1),
            self.load_context(offset_of!(Context, window_length)),
        );
        let outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, place, length);
        self.leave_if(outside, missed);
        let (window, offset) = (
            self.load_context(offset_of!(Context, window)),
            self.builder.ins().ishl_imm_u(place, 3),
        );
        let address = self.builder.ins().iadd(window, offset);
        self.add_to_counter(address, weight, missed);
        self.builder.ins().jump(done, &[]);
        self.enter(missed);
        self.cold_helper(helpers::emit, &operands);
        self.builder.ins().jump(done, &[]);
        self.enter(done);
    }

    /// The same as [`Context::count_tuple`].
    pub(super) fn count_tuple(&mut self, fields: &[Register], weight: Register, counted: Offset) {
        let (missed, width) =
            (self.builder.create_block(), self.load_context(offset_of!(Context, memo_width)));
        let differs = self.builder.ins().icmp_imm_u(IntCC::NotEqual, width, fields.len() as i64);
        self.leave_if(differs, missed);
        let (fields, mut hash): (Vec<Value>, _) =
            (fields.iter().map(|&field| self.read(field)).collect(), self.constant(0));
        for (&field, multiplier) in fields.iter().zip(Slot::MULTIPLIERS) {
            let product = self.builder.ins().imul_imm_s(field, multiplier as i64);
            hash = self.builder.ins().iadd(hash, product);
        }
        let (slots, shift) = (
            self.load_context(offset_of!(Context, memo)),
            self.load_context(offset_of!(Context, memo_shift)),
        );
        let number = self.builder.ins().ushr(hash, shift);
        let offset = self.builder.ins().imul_imm_u(number, size_of::<Slot>() as i64);
        let slot = self.builder.ins().iadd(slots, offset);
        for (&field, position) in fields.iter().zip(0..) {
            let known = self.builder.ins().load(
                I64,
                TRUSTED,
                slot,
                offset_of!(Slot, fields) as i32 + position * WORD,
            );
            let differs = self.builder.ins().icmp(IntCC::NotEqual, field, known);
            self.leave_if(differs, missed);
        }
        let (counter, counted) = (
            self.builder.ins().iadd_imm_u(slot, offset_of!(Slot, counter) as i64),
            self.target(counted),
        );
        self.add_to_counter(counter, weight, missed);
        self.builder.ins().jump(counted, &[]);
        self.enter(missed);
    }

    fn add_to_counter(&mut self, address: Value, weight: Register, missed: Block) {
        let (known, weight) = (self.state.known(weight), self.read(weight));
        if !known.is_small() {
            self.leave_if_boxed(weight, missed);
        }
        let counter = self.builder.ins().load(I64, TRUSTED, address, 0);
        let sum = self.builder.ins().iadd(counter, weight);
        if !matches!(known, Known::Constant(bits) if bits & 1 == 0 && bits >> 1 <= LIGHT_WEIGHT) {
            let full = self.builder.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThanOrEqual,
                sum,
                Context::COUNTER_LIMIT as i64,
            );
            self.leave_if(full, missed);
        }
        self.builder.ins().store(TRUSTED, sum, address, 0);
    }
}
