//! Pauses, and counting an outcome in a tally's own counters. This is what the methods of
//! [`Gate`] do, with a helper for what they leave.

use super::{TRUSTED, Translator, WORD};
use crate::helpers;
use crate::state::Known;
use addc_vm::bytecode::{Offset, Register, ShapeId};
use addc_vm::runtime::{self, Gate, Header, Slot};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::mem::offset_of;

/// No run lasts long enough for weights up to this to overflow a counter that is within its limit.
const LIGHT_WEIGHT: i64 = 16;

/// A small integer in its tagged form.
#[derive(Clone, Copy)]
enum Small {
    Constant(i64),
    Computed(Value),
}

const ONE: Small = Small::Constant(runtime::Value::ONE.bits());

impl Translator<'_, '_> {
    pub(super) fn jump_unless_paused(&mut self, sink: Register, target: Offset) {
        let gate = self.gate(sink);
        let open = self.target(target);
        self.count_down(gate, open);
    }

    pub(super) fn jump_if_resting(&mut self, shape: ShapeId, target: Offset) {
        let gate = self.address(&self.runtime.header(shape).gate);
        let (awake, resting) = (self.builder.create_block(), self.target(target));
        self.count_down(gate, awake);
        self.builder.ins().jump(resting, &[]);
        self.enter(awake);
    }

    pub(super) fn jump_if_empty(&mut self, sink: Register, target: Offset) {
        let (gate, sink) = (self.gate(sink), self.read(sink));
        let header = self.builder.ins().load(I64, TRUSTED, sink, -1);
        let shared = self.builder.ins().iadd_imm_u(header, offset_of!(Header, gate) as i64);
        let is_empty = self.builder.ins().icmp(IntCC::Equal, gate, shared);
        self.jump_if(is_empty, target);
    }

    pub(super) fn emit(&mut self, [sink, value, weight]: [Register; 3], times: Option<Register>) {
        let mut operands = [sink, value, weight].map(|register| self.read(register)).to_vec();
        operands.push(match times {
            Some(times) => self.read(times),
            None => self.small(ONE),
        });
        if self.flow.clobbers(self.function.code[self.position]) {
            return self.hot_helper(helpers::emit, &operands);
        }

        let (missed, done) = (self.cold_block(), self.builder.create_block());
        let gate = self.gate(sink);
        let base = self.load_word(gate, offset_of!(Gate, window_base));
        let distance = self.builder.ins().isub(operands[1], base);
        let place = self.builder.ins().rotr_imm_u(distance, 1);
        let length = self.load_word(gate, offset_of!(Gate, window_length));
        let outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, place, length);
        self.leave_if(outside, missed);

        let numerator = self.numerator(gate, weight, times, missed);
        let window = self.load_word(gate, offset_of!(Gate, window));
        let offset = self.builder.ins().ishl_imm_u(place, 3);
        let counter = self.builder.ins().iadd(window, offset);
        self.add_to_counter(counter, numerator, missed);
        self.builder.ins().jump(done, &[]);

        self.enter(missed);
        self.cold_helper(helpers::emit, &operands);
        self.builder.ins().jump(done, &[]);
        self.enter(done);
    }

    pub(super) fn count_tuple(
        &mut self,
        sink: Register,
        fields: &[Register],
        weight: Register,
        counted: Offset,
    ) {
        let (missed, gate) = (self.builder.create_block(), self.gate(sink));
        let width = self.load_word(gate, offset_of!(Gate, slot_width));
        let differs = self.builder.ins().icmp_imm_u(IntCC::NotEqual, width, fields.len() as i64);
        self.leave_if(differs, missed);

        let fields: Vec<Value> = fields.iter().map(|&field| self.read(field)).collect();
        let mut hash = self.constant(0);
        for (&field, multiplier) in fields.iter().zip(Slot::MULTIPLIERS) {
            let product = self.builder.ins().imul_imm_s(field, multiplier as i64);
            hash = self.builder.ins().iadd(hash, product);
        }
        let slots = self.load_word(gate, offset_of!(Gate, slots));
        let shift = self.load_word(gate, offset_of!(Gate, slot_shift));
        let number = self.builder.ins().ushr(hash, shift);
        let offset = self.builder.ins().imul_imm_u(number, size_of::<Slot>() as i64);
        let slot = self.builder.ins().iadd(slots, offset);
        for (position, &field) in fields.iter().enumerate() {
            let known = self.load_word(slot, offset_of!(Slot, fields) + position * WORD as usize);
            let differs = self.builder.ins().icmp(IntCC::NotEqual, field, known);
            self.leave_if(differs, missed);
        }

        let numerator = self.numerator(gate, weight, None, missed);
        let counter = self.builder.ins().iadd_imm_u(slot, offset_of!(Slot, counter) as i64);
        self.add_to_counter(counter, numerator, missed);
        let counted = self.target(counted);
        self.builder.ins().jump(counted, &[]);
        self.enter(missed);
    }

    fn gate(&mut self, sink: Register) -> Value {
        let sink = self.read(sink);
        self.builder.ins().load(I64, TRUSTED, sink, WORD - 1)
    }

    /// Counts down the gate's pause, or leaves for `open` if it has none.
    fn count_down(&mut self, gate: Value, open: Block) {
        let pause = self.load_word(gate, offset_of!(Gate, pause));
        let is_open = self.builder.ins().icmp_imm_u(IntCC::Equal, pause, 0);
        self.leave_if(is_open, open);
        let left = self.builder.ins().iadd_imm_s(pause, -1);
        self.builder.ins().store(TRUSTED, left, gate, offset_of!(Gate, pause) as i32);
    }

    /// The numerator of a weight, unless that is not small or the tally has another denominator.
    fn numerator(
        &mut self,
        gate: Value,
        weight: Register,
        times: Option<Register>,
        missed: Block,
    ) -> Small {
        let mut fraction = self.fraction(weight, missed);
        if let Some(times) = times {
            let other = self.fraction(times, missed);
            fraction = [0, 1].map(|part| self.product(fraction[part], other[part], missed));
        }
        if self.linkage.has_ratios {
            let own = self.small(fraction[1]);
            let common = self.load_word(gate, offset_of!(Gate, denominator));
            let differs = self.builder.ins().icmp(IntCC::NotEqual, own, common);
            self.leave_if(differs, missed);
        }
        fraction[0]
    }

    /// The numerator and the denominator of a weight, unless they are not small.
    fn fraction(&mut self, weight: Register, missed: Block) -> [Small; 2] {
        let value = self.read(weight);
        match self.state.known(weight) {
            Known::Constant(whole) if whole.as_small().is_some() => {
                return [Small::Constant(whole.bits()), ONE];
            }
            Known::Constant(ratio) if let Some(parts) = self.linkage.small_ratios.get(&ratio) => {
                return parts.map(Small::Constant);
            }
            Known::Small => return [Small::Computed(value), ONE],
            _ if !self.linkage.has_ratios => {
                self.leave_if_boxed(value, missed);
                return [Small::Computed(value), ONE];
            }
            _ => {}
        }

        let (boxed, done) = (self.builder.create_block(), self.builder.create_block());
        let parts = [(); 2].map(|()| self.builder.append_block_param(done, I64));
        let (tag, one) = (self.builder.ins().band_imm_u(value, 1), self.small(ONE));
        self.builder.ins().brif(tag, boxed, &[], done, &[value.into(), one.into()]);

        self.enter(boxed);
        let header = self.builder.ins().load(I64, TRUSTED, value, -1);
        let ratio = self.runtime.ratio_header().word().bits();
        let is_integer = self.builder.ins().icmp_imm_s(IntCC::NotEqual, header, ratio);
        self.leave_if(is_integer, missed);
        let [above, below] =
            [1, 2].map(|word| self.builder.ins().load(I64, TRUSTED, value, word * WORD - 1));
        let tags = self.builder.ins().bor(above, below);
        self.leave_if_boxed(tags, missed);
        self.builder.ins().jump(done, &[above.into(), below.into()]);

        self.enter(done);
        parts.map(Small::Computed)
    }

    fn product(&mut self, left: Small, right: Small, missed: Block) -> Small {
        let is_one =
            |small| matches!(small, Small::Constant(bits) if bits == runtime::Value::ONE.bits());
        if is_one(left) || is_one(right) {
            return if is_one(left) { right } else { left };
        }
        let (left, right) = (self.small(left), self.small(right));
        let untagged = self.builder.ins().sshr_imm_u(right, 1);
        let (product, overflows) = self.builder.ins().smul_overflow(left, untagged);
        self.leave_if(overflows, missed);
        Small::Computed(product)
    }

    fn add_to_counter(&mut self, address: Value, numerator: Small, missed: Block) {
        let counter = self.load_word(address, 0);
        let addend = self.small(numerator);
        let sum = self.builder.ins().iadd(counter, addend);
        if !matches!(numerator, Small::Constant(bits) if bits >> 1 <= LIGHT_WEIGHT) {
            let limit = Gate::COUNTER_LIMIT as i64;
            let full = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, sum, limit);
            self.leave_if(full, missed);
        }
        self.builder.ins().store(TRUSTED, sum, address, 0);
    }

    fn small(&mut self, small: Small) -> Value {
        match small {
            Small::Constant(bits) => self.constant(bits),
            Small::Computed(value) => value,
        }
    }

    fn load_word(&mut self, address: Value, offset: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, address, offset as i32)
    }
}
