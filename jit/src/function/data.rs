//! Comparisons of data other than small integers: what is done inline, before the routine for any data.

use super::arithmetic::condition;
use super::{TRUSTED, Translator, WORD};
use addc_vm::bytecode::ShapeId;
use addc_vm::ir::Operator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

impl Translator<'_, '_> {
    /// The block in which the current comparison goes on if its operands are not both small.
    pub(super) fn block_for_data(&mut self) -> Block {
        let is_likely = self.tuples.contains_key(&self.position);
        if is_likely { self.builder.create_block() } else { self.cold_block() }
    }

    /// Ends a block with a comparison of two values that are not both small.
    pub(super) fn compare_data(
        &mut self,
        test: Operator,
        pair: [Value; 2],
        [then, otherwise]: [Block; 2],
    ) {
        match test {
            Operator::Eq => self.tell_apart(pair, [then, otherwise]),
            Operator::Ne => self.tell_apart(pair, [otherwise, then]),
            _ => {}
        }
        if let Some(&shape) = self.tuples.get(&self.position) {
            self.compare_tuples(test, shape, pair, [then, otherwise]);
        }
        let order = self.order(pair[0], pair[1]);
        let holds = self.builder.ins().icmp_imm_s(condition(test), order, 0);
        self.builder.ins().brif(holds, then, &[], otherwise, &[]);
    }

    /// Leaves if a glance shows whether two values are equal. Neither is a small integer.
    fn tell_apart(&mut self, [left, right]: [Value; 2], [equal, unequal]: [Block; 2]) {
        let [symbols, objects] = [self.cold_block(), self.block_for_data()];
        let tags = self.builder.ins().bor(left, right);
        let has_symbol = self.builder.ins().band_imm_u(tags, 2);
        self.builder.ins().brif(has_symbol, symbols, &[], objects, &[]);
        self.enter(symbols);
        let are_same = self.builder.ins().icmp(IntCC::Equal, left, right);
        self.builder.ins().brif(are_same, equal, &[], unequal, &[]);

        // Every object has a first field, and a small integer there equals only itself.
        self.enter(objects);
        let [one, other] =
            [left, right].map(|object| self.builder.ins().load(I64, TRUSTED, object, WORD - 1));
        let (differing, alike) = (self.block_for_data(), self.block_for_data());
        let are_alike = self.builder.ins().icmp(IntCC::Equal, one, other);
        self.builder.ins().brif(are_alike, alike, &[], differing, &[]);
        self.enter(differing);
        let is_boxed = self.builder.ins().band_imm_u(one, 1);
        self.builder.ins().brif(is_boxed, alike, &[], unequal, &[]);
        self.enter(alike);
    }

    /// Leaves if the values are tuples of this shape, and the first components that differ are unboxed.
    fn compare_tuples(
        &mut self,
        test: Operator,
        shape: ShapeId,
        pair: [Value; 2],
        [then, otherwise]: [Block; 2],
    ) {
        let other = self.cold_block();
        self.leave_unless_shape(pair[0], shape, other);
        self.leave_unless_shape(pair[1], shape, other);

        let differing = self.builder.create_block();
        let [left, right] = [(); 2].map(|()| self.builder.append_block_param(differing, I64));
        for position in 1..=self.runtime.program.shapes[shape].fields as i32 {
            let fields =
                pair.map(|tuple| self.builder.ins().load(I64, TRUSTED, tuple, position * WORD - 1));
            let are_same = self.builder.ins().icmp(IntCC::Equal, fields[0], fields[1]);
            let next = self.builder.create_block();
            self.builder.ins().brif(are_same, next, &[], differing, &fields.map(Into::into));
            self.enter(next);
        }
        let holds_if_equal = matches!(test, Operator::Eq | Operator::Le);
        self.builder.ins().jump(if holds_if_equal { then } else { otherwise }, &[]);

        self.enter(differing);
        if matches!(test, Operator::Eq | Operator::Ne) {
            // A small integer equals only itself.
            let is_boxed = self.builder.ins().band_imm_u(left, 1);
            let unequal = if holds_if_equal { otherwise } else { then };
            self.builder.ins().brif(is_boxed, other, &[], unequal, &[]);
        } else {
            let tags = self.builder.ins().bor(left, right);
            self.leave_if_boxed(tags, other);
            let holds = self.builder.ins().icmp(condition(test), left, right);
            self.builder.ins().brif(holds, then, &[], otherwise, &[]);
        }
        self.enter(other);
    }

    fn leave_unless_shape(&mut self, value: Value, shape: ShapeId, block: Block) {
        let address = self.builder.ins().iadd_imm_s(value, -1);
        let is_unboxed = self.builder.ins().band_imm_u(address, 3);
        self.leave_if(is_unboxed, block);
        let header = self.builder.ins().load(I64, TRUSTED, value, -1);
        let expected = self.runtime.header(shape).word().bits();
        let differs = self.builder.ins().icmp_imm_s(IntCC::NotEqual, header, expected);
        self.leave_if(differs, block);
    }
}
