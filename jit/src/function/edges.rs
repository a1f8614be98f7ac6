//! Jumps between instructions, and the moves that put each value where the target expects it.

use super::Translator;
use crate::state::{Registers, State};
use addc_vm::bytecode::{Offset, Register};
use addc_vm::runtime;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Edges {
    /// The block of each target.
    blocks: FxHashMap<usize, Block>,
    /// For each target, the blocks that are yet to get their moves, and the state in which each starts.
    unfinished: FxHashMap<usize, Vec<(Block, State)>>,
}

impl Translator<'_, '_> {
    /// The block to which the current instruction is to jump.
    pub(super) fn target(&mut self, offset: Offset) -> Block {
        let target = offset.from(self.position);
        let mut after = self.state.clone();
        self.flow.advance(&mut after, self.position);
        if self.moves(&after, target).iter().all(|registers| registers.is_empty()) {
            return self.block_at(target);
        }
        let edge = self.builder.create_block();
        self.edges.unfinished.entry(target).or_default().push((edge, after));
        edge
    }

    /// Ends the block with the current instruction's choice between `taken`, which stands for its
    /// target, and `next`. Cranelift lays out the second block of a branch first, and that should be
    /// the one that stays in a loop.
    pub(super) fn branch(
        &mut self,
        (test, left, right): (IntCC, Value, Value),
        taken: Block,
        next: Block,
    ) {
        let target =
            self.function.code[self.position].target().expect("it is a jump").from(self.position);
        let (test, first, second) = match self.flow.prefers(self.position, target) {
            true => (test.complement(), next, taken),
            false => (test, taken, next),
        };
        let holds = self.builder.ins().icmp(test, left, right);
        self.builder.ins().brif(holds, first, &[], second, &[]);
    }

    /// Jumps if the value is the constant, or else if it is not.
    pub(super) fn jump_on(
        &mut self,
        value: Value,
        constant: runtime::Value,
        truth: bool,
        target: Offset,
    ) {
        let test = if truth { IntCC::Equal } else { IntCC::NotEqual };
        let constant = self.constant(constant.bits());
        let (taken, next) = (self.target(target), self.builder.create_block());
        self.branch((test, value, constant), taken, next);
        self.enter(next);
    }

    /// Starts the block of the current position, which is a target.
    pub(super) fn enter_target(&mut self, is_fallen_into: bool) {
        let position = self.position;
        if is_fallen_into {
            self.enter_loop();
            self.go_to(position);
        }
        self.finish_edges(position);
        let block = self.block_at(position);
        self.builder.switch_to_block(block);
        if !self.flow.loops.contains_key(&position) {
            self.builder.seal_block(block);
        }
        self.state = self.flow.targets[&position].clone();
    }

    /// Gives the jumps backwards their moves, after all other code.
    pub(super) fn finish_all_edges(&mut self) {
        let targets: Vec<usize> = self.edges.unfinished.keys().copied().collect();
        targets.into_iter().for_each(|target| self.finish_edges(target));
    }

    pub(super) fn switch(&mut self, value: Register, first: i32, count: u16) {
        let key = self.small_key(value);
        let key = self.builder.ins().sshr_imm_u(key, 1);
        let way = self.builder.ins().iadd_imm_s(key, -i64::from(first));
        let blocks: Vec<Block> = (1..=count).map(|way| self.target(Offset(way.into()))).collect();

        let outside = self.cold_block();
        let is_outside =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, way, i64::from(count));
        self.leave_if(is_outside, outside);
        let lists = &mut self.builder.func.dfg;
        let calls: Vec<_> = blocks.iter().map(|&block| lists.block_call(block, &[])).collect();
        let table = self.builder.create_jump_table(JumpTableData::new(calls[0], &calls));
        let index = self.builder.ins().ireduce(I32, way);
        self.builder.ins().br_table(index, table);

        self.enter(outside);
        let is_below = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, way, 0);
        self.builder.ins().brif(is_below, blocks[0], &[], blocks[blocks.len() - 1], &[]);
    }

    fn finish_edges(&mut self, target: usize) {
        for (edge, state) in self.edges.unfinished.remove(&target).unwrap_or_default() {
            self.enter(edge);
            self.state = state;
            self.go_to(target);
        }
    }

    fn go_to(&mut self, target: usize) {
        let [to_load, to_store] = self.moves(&self.state, target);
        self.store_slots(to_store);
        for register in to_load {
            let value = self.read(register);
            self.write(register, value);
        }
        let block = self.block_at(target);
        self.builder.ins().jump(block, &[]);
    }

    /// The registers whose variables, and those whose slots, must be set on the way to a target.
    fn moves(&self, from: &State, target: usize) -> [Registers; 2] {
        let to = &self.flow.targets[&target];
        let live = to.varying(self.flow.live_before(target));
        let in_variables = from.varying(live).among(from.loaded);
        [live.among(to.loaded).without(in_variables), live.among(to.saved).without(from.saved)]
    }

    fn block_at(&mut self, target: usize) -> Block {
        *self.edges.blocks.entry(target).or_insert_with(|| self.builder.create_block())
    }
}
