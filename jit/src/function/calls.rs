//! Calls of closures and of helpers, and what must be saved around them.

use super::{TRUSTED, Translator, WORD};
use crate::compile::{closure_signature, helper_signature};

use crate::helpers::{self, Helper, Slot};
use addc_vm::bytecode::{MOST_ARGUMENTS, Offset, Register};
use addc_vm::runtime::{self, Context};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, FuncRef, Inst, InstBuilder, SigRef, UserStackMapEntry, Value};
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;
use std::mem::offset_of;

/// What the function has declared so far.
#[derive(Default)]
pub(super) struct Imports {
    functions: FxHashMap<FuncId, FuncRef>,
    closures: [Option<SigRef>; MOST_ARGUMENTS],
    helper: Option<SigRef>,
    /// The block that returns `STOPPED`.
    stopping: Option<Block>,
    /// The block that gives up, since an integer has outgrown the code.
    overflow: Option<Block>,
}

enum Code {
    Known(FuncRef),
    Loaded(SigRef, Value),
}

impl Translator<'_, '_> {
    pub(super) fn call(&mut self, to: Register) {
        self.check_stack();
        let (code, operands) = self.callee();
        self.store_survivors();
        let instruction = match code {
            Code::Known(function) => self.builder.ins().call(function, &operands),
            Code::Loaded(signature, address) => {
                self.builder.ins().call_indirect(signature, address, &operands)
            }
        };
        self.map_roots(instruction);
        let result = self.builder.inst_results(instruction)[0];
        self.stop_if_asked(result);
        self.write(to, result);
    }

    pub(super) fn tail_call(&mut self) {
        if !self.descents.contains(&self.position) {
            self.check_stack();
        }
        match self.callee() {
            (Code::Known(function), operands) => {
                self.builder.ins().return_call(function, &operands)
            }
            (Code::Loaded(signature, address), operands) => {
                self.builder.ins().return_call_indirect(signature, address, &operands)
            }
        };
    }

    fn callee(&mut self) -> (Code, Vec<Value>) {
        let (closure, arguments) = self.function.called(self.position).expect("it is a call");
        let count = arguments.len();
        let registers = [&closure].into_iter().chain(arguments);
        let operands: Vec<Value> = registers.map(|&register| self.read(register)).collect();
        if let Some(constant) = self.state.constant(closure)
            && let Some(&shape) = self.linkage.static_shapes.get(&constant)
            && let Some(&entry) = self.runtime.program.shapes[shape].entries.get(count - 1)
        {
            return (Code::Known(self.import(self.linkage.functions[entry])), operands);
        }
        let header = self.builder.ins().load(I64, TRUSTED, operands[0], -1);
        let entry = offset_of!(runtime::Header, entries) as i32 + (count as i32 - 1) * WORD;
        let address = self.builder.ins().load(I64, TRUSTED, header, entry);
        let signature = self.imports.closures[count - 1]
            .get_or_insert_with(|| self.builder.import_signature(closure_signature(count)));
        (Code::Loaded(*signature, address), operands)
    }

    /// Puts all that is needed after this instruction in its slots.
    fn store_survivors(&mut self) {
        let survivors = self.state.varying(self.flow.survivors(self.position));
        self.store_slots(survivors.without(self.state.saved));
    }

    /// Tells the collector which slots to look at during a call.
    fn map_roots(&mut self, call: Inst) {
        let roots = self.state.roots(self.flow.survivors(self.position));
        // The first untracked register stands for all of them.
        let untracked = Some(Register(self.variables.len() as u16))
            .filter(|first| first.0 < self.function.registers);
        for root in roots.chain(untracked) {
            let offset = u32::from(root.0) * WORD as u32;
            let entry = UserStackMapEntry { ty: I64, slot: self.frame, offset };
            self.builder.func.dfg.append_user_stack_map_entry(call, entry);
        }
    }

    /// Calls a helper that may collect. The thunk keeps the machine registers, so only the roots go
    /// through their slots, and all is afterwards where it was.
    pub(super) fn collecting_helper(&mut self, helper: Helper, operands: &[Value]) -> Value {
        let roots = self.state.roots(self.flow.survivors(self.position));
        self.store_slots(roots.without(self.state.saved));
        let call = self.call_thunk(helper, operands);
        self.map_roots(call);
        for root in roots.among(self.state.loaded) {
            let value = self.load_slot(root);
            self.write(root, value);
        }
        self.thunk_result()
    }

    /// Calls a helper that never collects, from a path that is seldom taken.
    pub(super) fn cold_helper(&mut self, helper: Helper, operands: &[Value]) -> Value {
        self.call_thunk(helper, operands);
        self.thunk_result()
    }

    /// An integer that is to 0 as the left value is to the right.
    pub(super) fn order(&mut self, left: Value, right: Value) -> Value {
        let comparison = self.import(self.linkage.comparison);
        self.builder.ins().call(comparison, &[left, right]);
        self.load_context(Slot::Result.offset())
    }

    /// Calls a helper that never collects, without the cost of the thunk.
    pub(super) fn hot_helper(&mut self, helper: Helper, operands: &[Value]) {
        self.store_survivors();
        let (address, context) =
            (self.address(helper as *const u8), self.address(self.runtime.context));
        // It is only for naming a runaway function, so the innermost frame can be left out.
        let frame = self.builder.ins().get_frame_pointer(I64);
        self.store_context(Slot::ExitFrame.offset(), frame);
        let mut operands = [&[context], operands].concat();
        operands.resize_with(Slot::REQUEST.len(), || self.constant(0));
        let signature = *self
            .imports
            .helper
            .get_or_insert_with(|| self.builder.import_signature(helper_signature(self.module)));
        let call = self.builder.ins().call_indirect(signature, address, &operands);
        self.stop_if_asked(self.builder.inst_results(call)[0]);
    }

    fn call_thunk(&mut self, helper: Helper, operands: &[Value]) -> Inst {
        let address = self.address(helper as *const u8);
        for (slot, &value) in Slot::REQUEST.iter().zip([address].iter().chain(operands)) {
            self.store_context(slot.offset(), value);
        }
        let thunk = self.import(self.linkage.thunk);
        self.builder.ins().call(thunk, &[])
    }

    fn thunk_result(&mut self) -> Value {
        let result = self.load_context(Slot::Result.offset());
        self.stop_if_asked(result);
        result
    }

    fn import(&mut self, id: FuncId) -> FuncRef {
        *self
            .imports
            .functions
            .entry(id)
            .or_insert_with(|| self.module.declare_func_in_func(id, self.builder.func))
    }

    /// Checks the stack, and with the same test whether the supervisor wants attention.
    fn check_stack(&mut self) {
        if self.state.is_checked {
            return;
        }
        let limit = self.load_context(offset_of!(Context, stack_limit));
        let stack_pointer = self.builder.ins().get_stack_pointer(I64);
        let past = self.builder.ins().icmp(IntCC::UnsignedLessThan, stack_pointer, limit);
        self.attend_if(past);
    }

    /// Polls before a jump backwards, unless the stack has been checked since the top of the loop.
    pub(super) fn poll_in_loop(&mut self, top: Offset) {
        let was_checked = self.flow.targets[&top.from(self.position)].is_checked;
        if was_checked || !self.state.is_checked {
            self.poll();
        }
    }

    /// Checks only for attention.
    pub(super) fn poll(&mut self) {
        let address = self.address(&self.runtime.context.stack_limit);
        // A plain load could be moved out of a loop that calls nothing.
        let limit = self.builder.ins().atomic_load(I64, TRUSTED, address);
        let is_wanted =
            self.builder.ins().icmp_imm_s(IntCC::Equal, limit, Context::ATTENTION as i64);
        self.attend_if(is_wanted);
    }

    pub(super) fn overflow_block(&mut self) -> Block {
        let block = self.imports.overflow.unwrap_or_else(|| self.cold_block());
        *self.imports.overflow.insert(block)
    }

    fn attend_if(&mut self, past: Value) {
        let (cold, done) = (self.cold_block(), self.builder.create_block());
        self.builder.ins().brif(past, cold, &[], done, &[]);
        self.enter(cold);
        self.cold_helper(helpers::attend, &[]);
        self.builder.ins().jump(done, &[]);
        self.enter(done);
    }

    fn stop_if_asked(&mut self, result: Value) {
        let stopping = self.imports.stopping.unwrap_or_else(|| self.cold_block());
        self.imports.stopping = Some(stopping);
        let current = self.builder.current_block().expect("a block is being filled");
        let stopped =
            self.builder.ins().icmp_imm_s(IntCC::Equal, result, runtime::Value::STOPPED.bits());
        self.leave_if(stopped, stopping);
        if let (true, Some(next)) =
            (self.builder.func.layout.is_cold(current), self.builder.current_block())
        {
            self.builder.set_cold_block(next);
        }
    }

    pub(super) fn finish_stopping(&mut self) {
        if let Some(overflow) = self.imports.overflow {
            self.enter(overflow);
            self.call_thunk(helpers::outgrow, &[]);
        }
        if let (Some(_), Some(stopping)) = (self.imports.overflow, self.imports.stopping) {
            self.builder.ins().jump(stopping, &[]);
        }
        if let Some(stopping) = self.imports.stopping {
            self.enter(stopping);
        }
        if self.imports.stopping.or(self.imports.overflow).is_some() {
            let stopped = self.constant(runtime::Value::STOPPED.bits());
            self.builder.ins().return_(&[stopped]);
        }
    }
}
