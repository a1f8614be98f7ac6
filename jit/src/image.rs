//! Compiled functions, laid out in executable memory.
//!
//! They share one region, which keeps each within reach of a near call from every other. It is asked
//! for only when all of them are compiled, so its size is known and not guessed.

use crate::{Error, Obstacle};
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{
    BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule, SystemMemoryProvider,
};
use cranelift_module::{
    FuncId, Module, ModuleError, ModuleReloc, ModuleResult, default_libcall_names,
};
use std::io;
use std::mem::ManuallyDrop;

/// The reach of a near call on x86-64.
const LARGEST_REGION: usize = i32::MAX as usize;
/// On AArch64, Cranelift sets aside up to this much for each call, in case it is out of reach.
const VENEER: usize = 24;

/// A function whose calls are not yet linked.
pub struct MachineCode {
    pub signature: Signature,
    pub alignment: u64,
    pub bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
}

impl MachineCode {
    fn room_needed(&self) -> usize {
        self.alignment as usize + self.bytes.len() + VENEER * self.relocations.len()
    }
}

pub struct Image {
    module: ManuallyDrop<JITModule>,
}

impl Image {
    /// Links `functions`, which are in the order of their ids, and makes them executable.
    pub fn new(target: OwnedTargetIsa, functions: Vec<MachineCode>) -> Result<Image, Error> {
        let size = functions.iter().map(MachineCode::room_needed).sum();
        if size > LARGEST_REGION {
            return Err(Obstacle::TooLarge.into());
        }
        let region = Region::new(size).map_err(|why| Obstacle::NoMemory(why.to_string()))?;
        let mut builder = JITBuilder::with_isa(target, default_libcall_names());
        builder.memory_provider(Box::new(region));
        let mut image = Image { module: ManuallyDrop::new(JITModule::new(builder)) };

        for function in functions {
            image.add(function).map_err(Error::refused)?;
        }
        image.module.finalize_definitions().map_err(forbidden)?;
        Ok(image)
    }

    pub fn address(&self, function: FuncId) -> *const u8 {
        self.module.get_finalized_function(function)
    }

    fn add(&mut self, function: MachineCode) -> Result<(), Box<ModuleError>> {
        let MachineCode { signature, alignment, bytes, relocations } = function;
        let id = self.module.declare_anonymous_function(&signature)?;
        Ok(self.module.define_function_bytes(id, alignment, &bytes, &relocations)?)
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        // SAFETY: the module is not used again. Code runs only inside `Jit::call`, which borrows the
        // owner of this image.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() };
    }
}

fn forbidden(error: ModuleError) -> Obstacle {
    Obstacle::Forbidden(match error {
        ModuleError::Backend(error) => error.root_cause().to_string(),
        other => other.to_string(),
    })
}

/// One allocation, given out piece by piece. Cranelift's own arena does the same, but panics if the
/// system will not make it executable.
struct Region {
    system: SystemMemoryProvider,
    /// The addresses that are still free.
    free: std::ops::Range<usize>,
}

impl Region {
    fn new(size: usize) -> io::Result<Region> {
        let mut system = SystemMemoryProvider::new();
        let start = system.allocate(size, 1, JITMemoryKind::Executable)?;
        let start = start.expose_provenance();
        Ok(Region { system, free: start..start + size })
    }
}

impl JITMemoryProvider for Region {
    fn allocate(&mut self, size: usize, alignment: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        let start = self.free.start.next_multiple_of(alignment as usize);
        if start + size > self.free.end {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.free.start = start + size;
        Ok(std::ptr::with_exposed_provenance_mut(start))
    }

    unsafe fn free_memory(&mut self) {
        self.free = 0..0;
        // SAFETY: the caller promises that none of the code runs again.
        unsafe { self.system.free_memory() };
    }

    fn finalize(&mut self, branch_protection: BranchProtection) -> ModuleResult<()> {
        self.system.finalize(branch_protection)
    }
}
