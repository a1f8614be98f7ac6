//! Finding the function to blame when recursion uses up the memory.

use super::Runtime;
use crate::bytecode::{FunctionId, ShapeId};
use addc_support::{Name, Stop};

/// How many of the innermost frames are looked at.
const SAMPLE: usize = 1024;
/// The stack is not to blame while it takes less than this, or than this share of the memory.
const DEEP_STACK: usize = 16 << 20;
const DEEP_SHARE: usize = 64;

/// What went beyond the engine's reach.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Runaway {
    #[error(
        "`{0}` never ends: it calls itself again with the same arguments, which would pass any \
         memory limit. Give it a depth to count down, or use `until`"
    )]
    Cycle(Name),
    #[error(
        "out of memory: the calls of `{0}` are nested too deep. If the recursion does end, raise the \
         limit with --memory"
    )]
    Deep(Name),
    #[error(
        "out of memory: `{0}` keeps calling itself to build its result. If the recursion does end, \
         raise the limit with --memory"
    )]
    Growing(Name),
    /// The engine was prepared for small integers only. Another can run the program.
    #[error("an integer outgrew the machine code")]
    Integer,
}

impl Runtime<'_> {
    /// Tells the runtime which functions were running when the engine stopped, innermost first.
    pub fn note_stop(&mut self, stop: Stop, frames: impl Iterator<Item = FunctionId>) {
        let is_cycle = matches!(self.runaway, Some(Runaway::Cycle(_)));
        if stop != Stop::Memory {
            return;
        }
        if !is_cycle && !self.is_deep() {
            let builder = frames.take(SAMPLE).find(|&function| self.recurs_in_the_heap(function));
            let name = builder.map(|function| self.program.functions[function].name.clone());
            self.runaway = self.runaway.take().or(name.map(Runaway::Growing));
            return;
        }
        let program = self.program;
        let names = frames.take(SAMPLE).map(|function| &program.functions[function].name);
        let mut suspects: Vec<&Name> =
            names.filter(|name| program.recursive.contains(name)).collect();

        match &mut self.runaway {
            Some(Runaway::Cycle(name)) if !program.recursive.contains(name) => {
                *name = suspects.first().map_or_else(|| name.clone(), |&inner| inner.clone());
            }
            Some(_) => {}
            None => {
                suspects.sort();
                let runs = suspects.chunk_by(|one, other| one == other);
                let commonest = runs.max_by_key(|run| run.len()).filter(|run| run.len() >= 8);
                self.runaway = commonest.map(|run| Runaway::Deep(run[0].clone()));
            }
        }
    }

    /// Ends the run of an engine that has met an integer too large for it.
    pub fn outgrow(&mut self) -> Stop {
        self.runaway = Some(Runaway::Integer);
        Stop::Interrupted
    }

    /// A thunk of this shape needs its own result.
    pub(super) fn note_cycle(&mut self, shape: ShapeId) {
        self.runaway = Some(Runaway::Cycle(self.name_of(shape).clone()));
    }

    fn recurs_in_the_heap(&self, function: FunctionId) -> bool {
        let function = &self.program.functions[function];
        self.program.recursive.contains(&function.name) && self.program.piles_up(function)
    }

    pub(super) fn is_deep(&self) -> bool {
        self.stack_bytes > DEEP_STACK.min(self.budget.memory / DEEP_SHARE)
    }

    /// The definition that a closure comes from.
    pub(super) fn name_of(&self, shape: ShapeId) -> &Name {
        let code = self.program.shapes[shape].code().expect("it is a closure");
        &self.program.functions[code].name
    }
}
