//! The routine with which machine code compares data: tuples and lists of unboxed values by itself,
//! and anything deeper through a helper.
//!
//! Like the thunk it keeps every register and leaves its result in the context. But it uses few, so a
//! call of it is quick.

use crate::compile::parameters;
use crate::helpers::{self, Slot};
use addc_vm::runtime::Header;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use std::mem::offset_of;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();
const WORD: i64 = 8;

/// `(left, right)`, which gives an integer with the sign of their difference.
pub fn comparison(builder: &mut FunctionBuilder, thunk: FuncRef, context: i64) {
    let operands = parameters(builder);
    let [values, by_bits, deep] = [(); 3].map(|()| block_of_two(builder));
    let mut routine = Routine { builder, context, values, by_bits, deep };
    routine.jump(values, [operands[0], operands[1]]);
    routine.compare_values();
    routine.compare_bits();
    routine.ask_helper(thunk);
}

/// Each of its blocks takes two values.
struct Routine<'r, 'f> {
    builder: &'r mut FunctionBuilder<'f>,
    context: i64,
    values: Block,
    /// For two that are ordered as their bits are.
    by_bits: Block,
    /// For large integers, and for objects that hold others before their last field.
    deep: Block,
}

impl Routine<'_, '_> {
    fn compare_values(&mut self) {
        let pair @ [left, right] = self.enter(self.values);
        let are_same = self.builder.ins().icmp(IntCC::Equal, left, right);
        self.leave_if(are_same, self.by_bits, pair);
        let [one, other] = pair.map(|value| self.is_object(value));
        let has_object = self.builder.ins().bor(one, other);
        self.leave_unless(has_object, self.by_bits, pair);

        let mixed = block_of_two(self.builder);
        let are_objects = self.builder.ins().band(one, other);
        self.leave_unless(are_objects, mixed, pair);
        let headers = pair.map(|object| self.builder.ins().load(I64, TRUSTED, object, -1));
        let differ = self.builder.ins().icmp(IntCC::NotEqual, headers[0], headers[1]);
        self.leave_if(differ, mixed, pair);
        let words =
            self.builder.ins().load(I64, TRUSTED, headers[0], offset_of!(Header, words) as i32);
        self.leave_unless(words, self.deep, pair);
        self.compare_fields(pair, words);

        self.compare_ranks(mixed);
    }

    /// Goes on with the last fields, unless earlier ones differ.
    fn compare_fields(&mut self, objects: [Value; 2], words: Value) {
        let bytes = self.builder.ins().imul_imm_s(words, WORD);
        let last = self.builder.ins().iadd_imm_s(bytes, -WORD);
        let first = self.builder.ins().iconst(I64, WORD);
        let top = self.builder.create_block();
        let offset = self.builder.append_block_param(top, I64);
        self.builder.ins().jump(top, &[first.into()]);

        self.builder.switch_to_block(top);
        let fields = objects.map(|object| {
            let address = self.builder.ins().iadd(object, offset);
            self.builder.ins().load(I64, TRUSTED, address, -1)
        });
        let is_last = self.builder.ins().icmp(IntCC::Equal, offset, last);
        self.leave_if(is_last, self.values, fields);
        let next = self.builder.ins().iadd_imm_s(offset, WORD);
        let are_same = self.builder.ins().icmp(IntCC::Equal, fields[0], fields[1]);
        let differing = self.builder.create_block();
        self.builder.ins().brif(are_same, top, &[next.into()], differing, &[]);

        self.builder.switch_to_block(differing);
        let [one, other] = fields.map(|field| self.is_object(field));
        let has_object = self.builder.ins().bor(one, other);
        self.leave_if(has_object, self.deep, objects);
        self.jump(self.by_bits, fields);
    }

    /// For two values with different constructors, or a small integer and a large one.
    fn compare_ranks(&mut self, block: Block) {
        let pair @ [left, right] = self.enter(block);
        let tags = self.builder.ins().band(left, right);
        let has_no_integer = self.builder.ins().band_imm_u(tags, 1);
        self.leave_unless(has_no_integer, self.deep, pair);
        let ranks = pair.map(|value| rank(self.builder, value));
        self.jump(self.by_bits, ranks);
    }

    fn compare_bits(&mut self) {
        let [left, right] = self.enter(self.by_bits);
        let [above, below] = [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|condition| {
            let holds = self.builder.ins().icmp(condition, left, right);
            self.builder.ins().uextend(I64, holds)
        });
        let sign = self.builder.ins().isub(above, below);
        self.store(Slot::Result, sign);
        self.builder.ins().return_(&[]);
    }

    fn ask_helper(&mut self, thunk: FuncRef) {
        let [left, right] = self.enter(self.deep);
        let address = (helpers::compare as helpers::Helper as *const u8).expose_provenance();
        let helper = self.builder.ins().iconst(I64, address as i64);
        for (slot, value) in Slot::REQUEST.into_iter().zip([helper, left, right]) {
            self.store(slot, value);
        }
        self.builder.ins().call(thunk, &[]);
        self.builder.ins().return_(&[]);
    }

    fn is_object(&mut self, value: Value) -> Value {
        let tag = self.builder.ins().band_imm_u(value, 3);
        self.builder.ins().icmp_imm_u(IntCC::Equal, tag, 1)
    }

    fn store(&mut self, slot: Slot, value: Value) {
        let context = self.builder.ins().iconst(I64, self.context);
        self.builder.ins().store(TRUSTED, value, context, slot.offset() as i32);
    }

    fn enter(&mut self, block: Block) -> [Value; 2] {
        self.builder.switch_to_block(block);
        [0, 1].map(|position| self.builder.block_params(block)[position])
    }

    fn jump(&mut self, block: Block, pair: [Value; 2]) {
        self.builder.ins().jump(block, &pair.map(Into::into));
    }

    fn leave_if(&mut self, condition: Value, block: Block, pair: [Value; 2]) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &pair.map(Into::into), next, &[]);
        self.builder.switch_to_block(next);
    }

    fn leave_unless(&mut self, condition: Value, block: Block, pair: [Value; 2]) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], block, &pair.map(Into::into));
        self.builder.switch_to_block(next);
    }
}

/// The number of a symbol, or of an object's constructor, as a small integer.
pub fn rank(builder: &mut FunctionBuilder, value: Value) -> Value {
    let (object, done) = (builder.create_block(), builder.create_block());
    let rank = builder.append_block_param(done, I64);
    let is_symbol = builder.ins().band_imm_u(value, 2);
    let number = builder.ins().ushr_imm_u(value, 2);
    let tagged = builder.ins().iadd(number, number);
    builder.ins().brif(is_symbol, done, &[tagged.into()], object, &[]);

    builder.switch_to_block(object);
    builder.seal_block(object);
    let header = builder.ins().load(I64, TRUSTED, value, -1);
    let loaded = builder.ins().load(I64, TRUSTED, header, offset_of!(Header, rank) as i32);
    builder.ins().jump(done, &[loaded.into()]);
    builder.switch_to_block(done);
    builder.seal_block(done);
    rank
}

fn block_of_two(builder: &mut FunctionBuilder) -> Block {
    let block = builder.create_block();
    builder.append_block_param(block, I64);
    builder.append_block_param(block, I64);
    block
}
