//! One bytecode function to Cranelift IR: one match arm for each instruction.

mod arithmetic;
mod calls;
mod heap;
mod loops;
mod sinks;

use crate::compile::parameters;
use crate::flow::{Flow, Known, State, tracked};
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
use rustc_hash::FxHashMap;

const WORD: i32 = 8;
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// What a function can refer to.
pub struct Linkage {
    pub functions: IndexVec<FunctionId, FuncId>,
    /// The shape of each static object, by its bits, so that a call of one can be direct.
    pub static_shapes: FxHashMap<i64, ShapeId>,
    /// The bits of the parts of each static ratio that has small ones.
    pub small_ratios: FxHashMap<i64, [i64; 2]>,
    pub has_ratios: bool,
    pub(crate) integers: Integers,
    pub thunk: FuncId,
}

struct Translator<'t, 'f> {
    builder: &'t mut FunctionBuilder<'f>,
    module: &'t mut JITModule,
    linkage: &'t Linkage,
    runtime: &'t Runtime<'t>,
    function: &'t Function,
    flow: &'t Flow,
    /// The instruction being translated, and what holds just before it.
    position: usize,
    state: State,
    variables: Vec<Variable>,
    /// A word for each register.
    frame: StackSlot,
    blocks: FxHashMap<usize, Block>,
    imports: calls::Imports,
    stretch: loops::Stretch,
}

pub fn translate(
    builder: &mut FunctionBuilder,
    module: &mut JITModule,
    linkage: &Linkage,
    runtime: &Runtime,
    function: &Function,
    closure: Known,
) {
    let flow = Flow::of(function, closure, linkage.integers, runtime);
    let size = u32::from(function.registers) * WORD as u32;
    let mut translator = Translator {
        variables: (0..tracked(function)).map(|_| builder.declare_var(I64)).collect(),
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
        state: State::at_entry(function, closure),
        blocks: FxHashMap::default(),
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
        if self.function.code.iter().any(|instruction| instruction.calls()) {
            self.check_stack();
        }
    }

    fn body(&mut self) {
        let code = &self.function.code;
        let mut reachable = true;
        for (position, &instruction) in code.iter().enumerate() {
            self.position = position;
            if let Some(state) = self.flow.targets.get(&position) {
                let block = self.target(Offset(0));
                if reachable {
                    self.enter_loop();
                    self.builder.ins().jump(block, &[]);
                }
                self.builder.switch_to_block(block);
                if !self.flow.headers.contains(&position) {
                    self.builder.seal_block(block);
                }
                (self.state, reachable) = (state.clone(), true);
            }
            if reachable {
                self.instruction(instruction);
                self.flow.advance(&mut self.state, self.function, position, self.runtime);
                reachable = instruction.falls_through();
            }
        }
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
                if target.0 <= 0 {
                    self.poll();
                }
                let block = self.target(target);
                self.builder.ins().jump(block, &[]);
            }
            JumpSymbol { value, symbol, truth, target } => {
                let (value, symbol) = (self.read(value), runtime::Value::symbol(symbol));
                let test = if truth { IntCC::Equal } else { IntCC::NotEqual };
                let holds = self.builder.ins().icmp_imm_s(test, value, symbol.bits());
                self.jump_if(holds, target);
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
                self.jump_if_equal(value, runtime::Value::NOTHING, target);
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
            Emit { sink, value, weight, times, kind } => {
                self.emit([sink, value, weight], times, kind)
            }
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
                self.load_field(count, shifted, 2);
            }
            Serve { service, to, left, right } => {
                let number = self.constant(helpers::number_of(service));
                let operands = [self.read(left), self.read(right), number];
                let result = self.collecting_helper(helpers::serve, &operands);
                self.write(to, result);
            }
        }
    }

    fn read(&mut self, register: Register) -> Value {
        match (self.state.known(register), self.variables.get(register.index())) {
            (Known::Constant(bits), _) => self.constant(bits),
            (_, Some(&variable)) => self.builder.use_var(variable),
            (_, None) => self.load_slot(register),
        }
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
        let context = self.builder.ins().get_pinned_reg(I64);
        self.builder.ins().load(I64, TRUSTED, context, offset as i32)
    }

    fn store_context(&mut self, offset: usize, value: Value) {
        let context = self.builder.ins().get_pinned_reg(I64);
        self.builder.ins().store(TRUSTED, value, context, offset as i32);
    }

    fn target(&mut self, offset: Offset) -> Block {
        *self
            .blocks
            .entry(offset.from(self.position))
            .or_insert_with(|| self.builder.create_block())
    }

    fn jump_if_equal(&mut self, value: Value, constant: runtime::Value, target: Offset) {
        let equal = self.builder.ins().icmp_imm_s(IntCC::Equal, value, constant.bits());
        self.jump_if(equal, target);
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
