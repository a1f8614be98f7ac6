//! One bytecode function to Cranelift IR: one match arm for each instruction.

mod arithmetic;
mod calls;
mod data;
mod edges;
mod heap;
mod loops;
mod sinks;

use crate::compile::parameters;
use crate::flow::{Flow, falls_through};
use crate::speculate::Expanded;
use crate::state::{Known, Registers, State};
use crate::{Integers, helpers};
use addc_vm::bytecode::{Call, Function, FunctionId, Instruction, Make, Offset, Register, ShapeId};
use addc_vm::ir::Operator;
use addc_vm::runtime::{self, Context, Runtime};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::FuncId;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

const WORD: i32 = 8;
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// What a function can refer to.
pub struct Linkage {
    pub functions: IndexVec<FunctionId, FuncId>,
    /// The shape of each static object, so that a call of one can be direct.
    pub static_shapes: FxHashMap<runtime::Value, ShapeId>,
    /// The bits of the parts of each static ratio that has small ones.
    pub small_ratios: FxHashMap<runtime::Value, [i64; 2]>,
    pub has_ratios: bool,
    pub(crate) integers: Integers,
    pub thunk: FuncId,
    pub comparison: FuncId,
}

struct Translator<'t, 'f> {
    builder: &'t mut FunctionBuilder<'f>,
    module: &'t mut JITModule,
    linkage: &'t Linkage,
    runtime: &'t Runtime<'t>,
    function: &'t Function,
    descents: &'t FxHashSet<usize>,
    tuples: &'t FxHashMap<usize, ShapeId>,
    flow: &'t Flow<'t>,
    /// The instruction being translated, and what holds just before it.
    position: usize,
    state: State,
    variables: Vec<Variable>,
    /// A word for each register.
    frame: StackSlot,
    edges: edges::Edges,
    imports: calls::Imports,
    stretch: loops::Stretch,
}

pub fn translate(
    builder: &mut FunctionBuilder,
    module: &mut JITModule,
    linkage: &Linkage,
    runtime: &Runtime,
    Expanded { body: function, descents, tuples }: &Expanded,
    closure: Known,
) {
    let state = State::at_entry(function, closure);
    let flow = Flow::of(function, &state, linkage.integers, runtime);
    let size = u32::from(function.registers) * WORD as u32;
    let mut translator = Translator {
        variables: (0..state.tracked()).map(|_| builder.declare_var(I64)).collect(),
        frame: builder.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            size,
            3,
        )),
        builder,
        module,
        linkage,
        runtime,
        function,
        flow: &flow,
        position: 0,
        state,
        descents,
        tuples,
        edges: edges::Edges::default(),
        imports: calls::Imports::default(),
        stretch: loops::Stretch::OneStep,
    };
    translator.prologue();
    translator.body();
}

impl Translator<'_, '_> {
    fn prologue(&mut self) {
        for (value, number) in parameters(self.builder).into_iter().zip(0..) {
            self.write(Register(number), value);
        }
        // The collector scans the untracked registers whether they are live or not.
        let zero = self.constant(0);
        let first = self.variables.len().max(1 + usize::from(self.function.arity));
        (first as u16..self.function.registers)
            .for_each(|number| self.write(Register(number), zero));
    }

    fn body(&mut self) {
        let mut is_reached = true;
        for (position, &instruction) in self.function.code.iter().enumerate() {
            self.position = position;
            if self.flow.targets.contains_key(&position) {
                self.enter_target(is_reached);
            } else if !is_reached {
                continue;
            }

            let decision = self.flow.decision(&self.state, instruction);
            match (decision, instruction.target()) {
                (Some(true), Some(target)) => self.instruction(Instruction::Jump(target)),
                (Some(_), _) => {}
                (None, _) => self.instruction(instruction),
            }
            self.flow.advance(&mut self.state, position);
            is_reached = falls_through(instruction, decision);
        }
        self.finish_all_edges();
        self.finish_stopping();
    }

    fn instruction(&mut self, instruction: Instruction) {
        use Instruction::*;
        match instruction {
            Move { to, from } => {
                let value = self.read(from);
                self.write(to, value);
            }
            Int { to, value } => self.load_constant(to, runtime::Value::small(value)),
            Symbol { to, symbol } => self.load_constant(to, runtime::Value::symbol(symbol)),
            Static { to, id } => self.load_constant(to, self.runtime.static_value(id)),

            Add(op) => self.binary(Operator::Add, op),
            Sub(op) => self.binary(Operator::Sub, op),
            Mul(op) => self.binary(Operator::Mul, op),
            Div(op) => self.binary(Operator::Div, op),
            Mod(op) => self.binary(Operator::Mod, op),
            Min(op) => self.binary(Operator::Min, op),
            Max(op) => self.binary(Operator::Max, op),
            Less(op) => self.binary(Operator::Lt, op),
            LessOrEqual(op) => self.binary(Operator::Le, op),
            Equal(op) => self.binary(Operator::Eq, op),
            NotEqual(op) => self.binary(Operator::Ne, op),
            Select { to, condition, left, right } => {
                let [condition, left, right] =
                    [condition, left, right].map(|register| self.read(register));
                let holds = self.builder.ins().icmp_imm_s(
                    IntCC::Equal,
                    condition,
                    runtime::Value::TRUE.bits(),
                );
                let chosen = self.builder.ins().select(holds, left, right);
                self.write(to, chosen);
            }
            AddInt(op) => self.binary(Operator::Add, op),
            MulInt(op) => self.binary(Operator::Mul, op),
            DivInt(op) => self.binary(Operator::Div, op),
            ModInt(op) => self.binary(Operator::Mod, op),

            Jump(target) => {
                if target.0 <= 0 && !self.descents.contains(&self.position) {
                    self.poll_in_loop(target);
                }
                let block = self.target(target);
                self.builder.ins().jump(block, &[]);
            }
            Switch { value, first, count } => self.switch(value, first, count),
            JumpSymbol { value, symbol, truth, target } => {
                let value = self.read(value);
                self.jump_on(value, runtime::Value::symbol(symbol), truth, target);
            }
            JumpShape { value, shape, truth, is_object, target } => {
                self.jump_on_shape(value, shape, truth, is_object, target)
            }
            JumpLess(test) => self.test(Operator::Lt, true, test),
            JumpLessOrEqual(test) => self.test(Operator::Le, true, test),
            JumpEqual(test) => self.test(Operator::Eq, true, test),
            JumpNotEqual(test) => self.test(Operator::Eq, false, test),
            JumpLessInt(test) => self.test(Operator::Lt, true, test),
            JumpAtLeastInt(test) => self.test(Operator::Lt, false, test),
            JumpEqualInt(test) => self.test(Operator::Eq, true, test),
            JumpNotEqualInt(test) => self.test(Operator::Eq, false, test),
            Loop { index, limit, target } => self.repeat(index, limit, target),
            Clamp { to, from } => self.clamp(to, from),

            Make1(Make { to, .. })
            | Make2(Make { to, .. })
            | Make3(Make { to, .. })
            | MakeMany { to, .. } => self.make(to),
            Field { to, from, field } => {
                let object = self.read(from);
                self.load_field(to, object, field as i32);
            }

            Fill { object, field, value } => self.fill(object, field, value),
            Rank { to, from } => self.rank(to, from),

            Call1(Call { to, .. })
            | Call2(Call { to, .. })
            | Call3(Call { to, .. })
            | Call4(Call { to, .. })
            | CallMany { to, .. } => self.call(to),
            TailCall1(_) | TailCall2(_) | TailCall3(_) | TailCall4(_) | TailCallMany { .. } => {
                self.tail_call()
            }
            Return { value } => {
                let value = self.read(value);
                self.builder.ins().return_(&[value]);
            }
            ReturnNothing => {
                let nothing = self.constant(runtime::Value::NOTHING.bits());
                self.builder.ins().return_(&[nothing]);
            }
            Recall { to, cell, target } => {
                let address = self.address(self.runtime.cell(cell).as_ptr());
                let value = self.builder.ins().load(I64, TRUSTED, address, 0);
                self.write(to, value);
                self.jump_on(value, runtime::Value::NOTHING, true, target);
            }
            Remember { from, cell } => {
                let (value, address) =
                    (self.read(from), self.address(self.runtime.cell(cell).as_ptr()));
                self.builder.ins().store(TRUSTED, value, address, 0);
            }

            GetOutlet { sink, weight } => {
                for (register, offset) in [sink, weight].into_iter().zip(Context::OUTLET) {
                    let value = self.load_context(offset);
                    self.write(register, value);
                }
            }
            SetOutlet { sink, weight } => {
                for (register, offset) in [sink, weight].into_iter().zip(Context::OUTLET) {
                    let value = self.read(register);
                    self.store_context(offset, value);
                }
            }
            Gate { to, shape } => self.load_constant(to, self.runtime.header(shape).gate.word()),
            JumpUnlessPaused { sink, target } => self.jump_unless_paused(sink, target),
            JumpIfResting { shape, target } => self.jump_if_resting(shape, target),
            JumpIfEmpty { sink, target } => self.jump_if_empty(sink, target),
            Emit { sink, value, weight, times, .. } => self.emit([sink, value, weight], times),
            CountTuple { sink, weight, target, .. } => {
                let fields = &self.function.operands[instruction.operand_range()];
                self.count_tuple(sink, fields, weight, target);
            }
            Entry { value, count, multiset, index } => {
                // A tagged index is twice the number, as is the distance to the entry in words.
                let (multiset, index) = (self.read(multiset), self.read(index));
                let distance = self.builder.ins().imul_imm_s(index, i64::from(WORD));
                let shifted = self.builder.ins().iadd(multiset, distance);
                self.load_field(value, shifted, 1);
                if self.is_needed(count) {
                    self.load_field(count, shifted, 2);
                }
            }
            Serve { service, to, left, right } => {
                let number = self.constant(service.number() as i64);
                let operands = [self.read(left), self.read(right), number];
                let result = self.collecting_helper(helpers::serve, &operands);
                self.write(to, result);
            }
        }
    }

    fn read(&mut self, register: Register) -> Value {
        match self.state.constant(register) {
            Some(constant) => self.constant(constant.bits()),
            None if self.state.loaded.has(register) => {
                self.builder.use_var(self.variables[register.index()])
            }
            None => self.load_slot(register),
        }
    }

    /// Is the register, which the current instruction writes, perhaps read afterwards?
    fn is_needed(&self, register: Register) -> bool {
        register.index() >= self.state.tracked()
            || self.flow.live_before(self.position + 1).has(register)
    }

    fn write(&mut self, register: Register, value: Value) {
        match self.variables.get(register.index()) {
            Some(&variable) => self.builder.def_var(variable, value),
            None => self.store_slot(register, value),
        }
    }

    fn load_slot(&mut self, register: Register) -> Value {
        self.builder.ins().stack_load(I64, I64, self.frame, i32::from(register.0) * WORD)
    }

    fn store_slot(&mut self, register: Register, value: Value) {
        self.builder.ins().stack_store(I64, value, self.frame, i32::from(register.0) * WORD);
    }

    fn store_slots(&mut self, registers: Registers) {
        for register in registers {
            let value = self.read(register);
            self.store_slot(register, value);
        }
    }

    fn load_constant(&mut self, to: Register, value: runtime::Value) {
        let value = self.constant(value.bits());
        self.write(to, value);
    }

    fn constant(&mut self, bits: i64) -> Value {
        self.builder.ins().iconst(I64, bits)
    }

    fn address<T>(&mut self, pointer: *const T) -> Value {
        self.constant(pointer.expose_provenance() as i64)
    }

    fn load_context(&mut self, offset: usize) -> Value {
        let context = self.address(self.runtime.context);
        self.builder.ins().load(I64, TRUSTED, context, offset as i32)
    }

    fn store_context(&mut self, offset: usize, value: Value) {
        let context = self.address(self.runtime.context);
        self.builder.ins().store(TRUSTED, value, context, offset as i32);
    }

    fn jump_if(&mut self, condition: Value, target: Offset) {
        let block = self.target(target);
        self.leave_if(condition, block);
    }

    /// Goes to `block` if the condition holds, and carries on in a new block otherwise.
    fn leave_if(&mut self, condition: Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.enter(next);
    }

    /// Carries on in a block that nothing else will jump to.
    fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Computes a value by `fast`, or by `slow` if that leaves for the block that it is given.
    fn with_fallback(
        &mut self,
        fast: impl FnOnce(&mut Self, Block) -> Value,
        slow: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (cold, start) = (self.cold_block(), self.builder.current_block());
        let quick = fast(self, cold);
        if self.builder.current_block() == start {
            return quick;
        }
        let done = self.builder.create_block();
        let result = self.builder.append_block_param(done, I64);
        self.builder.ins().jump(done, &[quick.into()]);
        self.enter(cold);
        let value = slow(self);
        self.builder.ins().jump(done, &[value.into()]);
        self.enter(done);
        result
    }
}
