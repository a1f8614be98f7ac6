//! Finding the collector's roots in native frames, from Cranelift's stack maps and frame pointers.

use crate::helpers::Slot;
use addc_vm::runtime::{Collector, Context, Value};
use rustc_hash::FxHashMap;
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

/// By return address. A call that has no roots has no entry.
#[derive(Default)]
pub struct StackMaps(pub FxHashMap<usize, StackMap>);

pub struct StackMap {
    /// The distance of each root below the frame pointer.
    pub roots: Box<[u32]>,
    /// How many more roots follow the last, at rising addresses.
    pub run: u32,
}

impl StackMaps {
    /// # Safety
    /// The context must hold the frames of the trampoline and of a thunk that is calling a helper.
    pub unsafe fn visit(&self, context: &Context, collector: &mut Collector) {
        // Deep stacks repeat one call, so the last map found is usually the next one needed.
        let mut last = (0, None);
        // SAFETY: as the caller says.
        for (caller, resume) in unsafe { frames(context) } {
            collector.count_frame();
            if last.0 != resume {
                last = (resume, self.0.get(&resume));
            }
            if let Some(map) = last.1 {
                let mut visit = |address| {
                    // SAFETY: the map lists slots of the caller's frame that hold values.
                    collector.visit(unsafe { &mut *with_exposed_provenance_mut::<Value>(address) });
                };
                let mut address = 0;
                for &distance in &map.roots {
                    address = caller - distance as usize;
                    visit(address);
                }
                (1..=map.run as usize).for_each(|word| visit(address + word * size_of::<Value>()));
            }
        }
    }
}

/// The frame pointer and the return address of each frame below the exit frame, innermost first.
///
/// # Safety
/// The context must hold the frames of the trampoline and of the code that is calling a helper.
pub unsafe fn frames(context: &Context) -> impl Iterator<Item = (usize, usize)> {
    let mut frame = Slot::ExitFrame.of(context).get();
    let entry = Slot::EntryFrame.of(context).get();
    std::iter::from_fn(move || {
        (frame != entry).then(|| {
            // SAFETY: with frame pointers kept, a frame starts with its caller's and a return address.
            let [caller, resume] = unsafe { with_exposed_provenance::<[usize; 2]>(frame).read() };
            frame = caller;
            (caller, resume)
        })
    })
}
