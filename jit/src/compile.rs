//! Driving Cranelift over a whole program, and the two pieces of glue between it and Rust.

use crate::comparison::comparison;
use crate::function::{Linkage, translate};
use crate::helpers::Slot;
use crate::image::{Image, MachineCode};
use crate::roots::{StackMap, StackMaps};
use crate::speculate::speculate;
use crate::state::{own_closures, tracked};
use crate::{Error, Integers, LARGEST_FRAME, Obstacle, SmallJit, target};
use addc_support::Budget;
use addc_vm::bytecode::{Constant, FunctionId, Static, Verified};
use addc_vm::runtime::{self, Context, Runtime};
use cranelift_codegen::CodegenError;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleReloc, default_libcall_names};
use std::collections::BTreeMap;

const FREE: i32 = std::mem::offset_of!(Context, free) as i32;

type Trampoline = unsafe extern "C" fn(i64, i64) -> i64;

pub struct Code {
    _image: Image,
    pub trampoline: Trampoline,
    pub maps: StackMaps,
    /// Each function, by the address of its code.
    pub starts: BTreeMap<usize, FunctionId>,
}

/// The Cranelift IR of each function, as it is before Cranelift optimises it.
pub fn clif(program: &Verified) -> Result<String, Error> {
    let (context, budget) = (Context::default(), Budget::default());
    let runtime = Runtime::new(&context, program, &budget, false);
    let mut compiler = Compiler::new()?;
    let linkage = compiler.declare(
        &runtime,
        if SmallJit::suits(program) { Integers::Small } else { Integers::Any },
    )?;
    let (functions, closures) = (speculate(program), own_closures(&runtime));
    let listings = functions.iter_enumerated().map(|(id, function)| {
        compiler.build(linkage.functions[id], |builder, module| {
            translate(builder, module, &linkage, &runtime, function, closures[id])
        });
        format!("; {}\n{}\n", program.label(id), compiler.context.func.display())
    });
    Ok(listings.collect())
}

impl Code {
    pub(crate) fn compile(runtime: &Runtime, integers: Integers) -> Result<Code, Error> {
        let program = runtime.program;
        let mut compiler = Compiler::new()?;
        let linkage = compiler.declare(runtime, integers)?;
        let closures = own_closures(runtime);
        let mut maps = Vec::new();
        for (id, function) in speculate(program).iter_enumerated() {
            runtime.budget.check()?;
            let (closure, id) = (closures[id], linkage.functions[id]);
            compiler.build(id, |builder, module| {
                translate(builder, module, &linkage, runtime, function, closure)
            });
            compiler.define(id)?;
            let run = usize::from(function.body.registers)
                .saturating_sub(tracked(&function.body) + 1) as u32;
            let compiled = compiler.context.compiled_code().expect("it was just compiled");
            maps.extend(compiled.buffer.user_stack_maps().iter().map(|(resume, span, map)| {
                (
                    id,
                    *resume,
                    StackMap {
                        roots: map.entries().map(|(_, offset)| span - offset).collect(),
                        run,
                    },
                )
            }));
        }
        let context = std::ptr::from_ref(runtime.context).expose_provenance() as i64;
        compiler.build(linkage.thunk, |builder, module| thunk(builder, module, context));
        compiler.define(linkage.thunk)?;
        compiler.build(linkage.comparison, |builder, module| {
            let thunk = module.declare_func_in_func(linkage.thunk, builder.func);
            comparison(builder, thunk, context);
        });
        compiler.define(linkage.comparison)?;
        let native = compiler.target.default_call_conv();
        let entry = compiler.declare_one(signature(native, 2, 1))?;
        compiler.build(entry, |builder, _| trampoline(builder, context));
        compiler.define(entry)?;

        let image = Image::new(compiler.target, compiler.defined.into_values().collect())?;
        let address = |id| image.address(id).expose_provenance();
        for (id, shape) in program.shapes.iter_enumerated() {
            for (entry, &function) in runtime.header(id).entries.iter().zip(&shape.entries) {
                entry.set(address(linkage.functions[function]));
            }
        }
        let starts = linkage.functions.iter_enumerated().map(|(id, &code)| (address(code), id));
        let starts = starts.collect();
        let maps = StackMaps(
            maps.into_iter()
                .map(|(id, resume, map)| (address(id) + resume as usize, map))
                .collect(),
        );
        // SAFETY: the trampoline was built with this signature, and the code keeps the image alive.
        let trampoline =
            unsafe { std::mem::transmute::<*const u8, Trampoline>(image.address(entry)) };
        // The first function to run asks for a real limit.
        runtime.context.stack_limit.set(Context::ATTENTION);
        Ok(Code { _image: image, trampoline, maps, starts })
    }
}

struct Compiler {
    target: OwnedTargetIsa,
    /// It holds only declarations. The code goes to an [`Image`].
    module: JITModule,
    context: cranelift_codegen::Context,
    scratch: FunctionBuilderContext,
    defined: BTreeMap<FuncId, MachineCode>,
}

impl Compiler {
    fn new() -> Result<Compiler, Error> {
        let target = target::host()?;
        let module = JITModule::new(JITBuilder::with_isa(target.clone(), default_libcall_names()));
        Ok(Compiler {
            target,
            context: module.make_context(),
            module,
            scratch: FunctionBuilderContext::new(),
            defined: BTreeMap::new(),
        })
    }

    fn declare(&mut self, runtime: &Runtime, integers: Integers) -> Result<Linkage, Error> {
        let program = runtime.program;
        let functions =
            program.functions.iter().map(|f| self.declare_one(closure_signature(f.arity.into())));
        let functions = functions.collect::<Result<_, _>>()?;
        let statics = program.statics.iter_enumerated().filter_map(|(id, object)| match object {
            Static::Object(shape, _) => Some((runtime.static_value(id), *shape)),
            _ => None,
        });
        let ratios = program.statics.iter_enumerated().filter_map(|(id, object)| match *object {
            Static::Ratio(Constant::Int(above), Constant::Int(below)) => Some((
                runtime.static_value(id),
                [above, below].map(|part| runtime::Value::small(part).bits()),
            )),
            _ => None,
        });
        let thunk = self.declare_one(signature(CallConv::PreserveAll, 0, 0))?;
        Ok(Linkage {
            functions,
            static_shapes: statics.collect(),
            small_ratios: ratios.collect(),
            has_ratios: program.has_ratios(),
            integers,
            thunk,
            comparison: self.declare_one(signature(CallConv::PreserveAll, 2, 0))?,
        })
    }

    fn declare_one(&mut self, signature: Signature) -> Result<FuncId, Error> {
        self.module.declare_anonymous_function(&signature).map_err(Error::refused)
    }

    /// Leaves the function's IR in the context. `body` starts in the entry block.
    fn build(&mut self, id: FuncId, body: impl FnOnce(&mut FunctionBuilder, &mut JITModule)) {
        let module = &mut self.module;
        module.clear_context(&mut self.context);
        self.context.func.signature = module.declarations().get_function_decl(id).signature.clone();
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        body(&mut builder, module);
        builder.seal_all_blocks();
        builder.finalize(module.target_config());
    }

    /// Compiles the function that is in the context.
    fn define(&mut self, id: FuncId) -> Result<(), Error> {
        let outcome = self.context.compile(&*self.target, &mut Default::default());
        outcome.map_err(|error| not_compiled(error.inner))?;
        let function = &self.context.func;
        let buffer = &self.context.compiled_code().expect("it was just compiled").buffer;

        let frame = buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        if frame as usize > LARGEST_FRAME {
            return Err(Obstacle::TooLarge.into());
        }

        let relocations = buffer.relocs().iter();
        let code = MachineCode {
            signature: function.signature.clone(),
            alignment: buffer.alignment.max(self.target.function_alignment().preferred).into(),
            bytes: buffer.data().to_vec(),
            relocations: relocations
                .map(|r| ModuleReloc::from_mach_reloc(r, function, id))
                .collect(),
        };
        self.defined.insert(id, code);
        Ok(())
    }
}

fn not_compiled(error: CodegenError) -> Error {
    match error {
        CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => Obstacle::TooLarge.into(),
        CodegenError::Unsupported(feature) => Obstacle::Processor(feature).into(),
        fault => Error::refused(fault),
    }
}

pub fn closure_signature(arguments: usize) -> Signature {
    signature(CallConv::Tail, 1 + arguments, 1)
}

pub fn helper_signature(module: &JITModule) -> Signature {
    signature(module.isa().default_call_conv(), Slot::REQUEST.len(), 1)
}

fn signature(call_conv: CallConv, parameters: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); results],
        call_conv,
    }
}

pub fn parameters(builder: &FunctionBuilder) -> Vec<Value> {
    builder.block_params(builder.current_block().expect("the entry block is current")).to_vec()
}

/// From Rust into a closure: `(closure, argument) -> result`.
fn trampoline(builder: &mut FunctionBuilder, context: i64) {
    let [closure, argument] = parameters(builder)[..] else { unreachable!("it was declared so") };
    let flags = MemFlagsData::trusted();
    // Rust expects the pinned register to be preserved.
    let callers = builder.ins().get_pinned_reg(I64);
    let context = builder.ins().iconst(I64, context);
    pin_free_address(builder, context);
    let frame = builder.ins().get_frame_pointer(I64);
    builder.ins().store(flags, frame, context, Slot::EntryFrame.offset() as i32);
    let header = builder.ins().load(I64, flags, closure, -1);
    let code = builder.ins().load(I64, flags, header, 0);
    let signature = builder.import_signature(closure_signature(1));
    let call = builder.ins().call_indirect(signature, code, &[closure, argument]);
    let result = builder.inst_results(call)[0];
    publish_free_address(builder, context);
    builder.ins().set_pinned_reg(callers);
    builder.ins().return_(&[result]);
}

/// From machine code into a helper. It saves every register, and takes its operands from the context,
/// so that a call on a cold path ties up no register on the hot one. It records its frame for the
/// collector.
fn thunk(builder: &mut FunctionBuilder, module: &mut JITModule, address: i64) {
    let (flags, context) = (MemFlagsData::trusted(), builder.ins().iconst(I64, address));
    publish_free_address(builder, context);
    let [helper, a, b, c, d] =
        Slot::REQUEST.map(|slot| builder.ins().load(I64, flags, context, slot.offset() as i32));
    let frame = builder.ins().get_frame_pointer(I64);
    builder.ins().store(flags, frame, context, Slot::ExitFrame.offset() as i32);
    let signature = builder.import_signature(helper_signature(module));
    let call = builder.ins().call_indirect(signature, helper, &[context, a, b, c, d]);
    let (result, context) = (builder.inst_results(call)[0], builder.ins().iconst(I64, address));
    pin_free_address(builder, context);
    builder.ins().store(flags, result, context, Slot::Result.offset() as i32);
    builder.ins().return_(&[]);
}

fn pin_free_address(builder: &mut FunctionBuilder, context: Value) {
    let free = builder.ins().load(I64, MemFlagsData::trusted(), context, FREE);
    builder.ins().set_pinned_reg(free);
}

fn publish_free_address(builder: &mut FunctionBuilder, context: Value) {
    let free = builder.ins().get_pinned_reg(I64);
    builder.ins().store(MemFlagsData::trusted(), free, context, FREE);
}
