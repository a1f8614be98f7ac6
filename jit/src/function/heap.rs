//! Inline allocation, fields, and the tests of what an object is.

use super::{TRUSTED, Translator, WORD};

use crate::comparison::rank;
use crate::helpers;
use addc_vm::bytecode::{Offset, Register, ShapeId};
use addc_vm::runtime::Context;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use std::mem::offset_of;

impl Translator<'_, '_> {
    pub(super) fn make(&mut self, to: Register) {
        let (shape, fields) =
            self.function.made(self.position).expect("the instruction makes an object");
        let words = 1 + fields.len() as i64;
        let object = self.with_fallback(
            |this, full| {
                let free = this.builder.ins().get_pinned_reg(I64);
                let end = this.load_context(offset_of!(Context, end));
                let next = this.builder.ins().iadd_imm_s(free, words * i64::from(WORD));
                let past = this.builder.ins().icmp(IntCC::UnsignedGreaterThan, next, end);
                this.leave_if(past, full);
                this.builder.ins().set_pinned_reg(next);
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

    pub(super) fn fill(&mut self, object: Register, field: Register, value: Register) {
        let [object, field, value] = [object, field, value].map(|register| self.read(register));
        // A tagged number is twice the number.
        let distance = self.builder.ins().imul_imm_s(field, i64::from(WORD / 2));
        let shifted = self.builder.ins().iadd(object, distance);
        self.builder.ins().store(TRUSTED, value, shifted, WORD - 1);

        let (old, done) = (self.cold_block(), self.builder.create_block());
        let start = self.load_context(offset_of!(Context, young_start));
        let place = self.builder.ins().isub(object, start);
        let length = self.load_context(offset_of!(Context, young_length));
        let is_young = self.builder.ins().icmp(IntCC::UnsignedLessThan, place, length);
        self.builder.ins().brif(is_young, done, &[], old, &[]);
        self.enter(old);
        let address = self.builder.ins().iadd_imm_s(shifted, i64::from(WORD - 1));
        self.cold_helper(helpers::remember, &[address]);
        self.builder.ins().jump(done, &[]);
        self.enter(done);
    }

    pub(super) fn jump_on_shape(
        &mut self,
        value: Register,
        shape: ShapeId,
        truth: bool,
        is_object: bool,
        target: Offset,
    ) {
        let (taken, next) = (self.target(target), self.builder.create_block());
        let differs = if truth { next } else { taken };
        let value = self.read(value);
        if !is_object {
            let is_symbol = self.builder.ins().band_imm_u(value, 2);
            self.leave_if(is_symbol, differs);
        }
        let header = self.builder.ins().load(I64, TRUSTED, value, -1);
        let expected = self.constant(self.runtime.header(shape).word().bits());
        self.branch(
            (if truth { IntCC::Equal } else { IntCC::NotEqual }, header, expected),
            taken,
            next,
        );
        self.enter(next);
    }

    pub(super) fn rank(&mut self, to: Register, from: Register) {
        let value = self.read(from);
        let rank = rank(self.builder, value);
        self.write(to, rank);
    }
}
