//! How each variable is used. A step whose results are unused is dead, and its operands do not count.

use super::{Atom, Block, End, Op, Step, Var};
use addc_support::deep;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default)]
pub struct Use {
    /// 0, 1, or 2 for any greater number.
    count: u8,
    /// Some use is in a function or a loop that the definition is outside of.
    repeated: bool,
    /// Some use does something other than call it.
    escapes: bool,
    /// Some use does something other than take a field of it.
    whole: bool,
}

impl Use {
    pub fn is_dead(self) -> bool {
        self.count == 0
    }

    /// It can be computed where it is used, with no more code and no more work.
    pub fn is_once(self) -> bool {
        self.count == 1 && !self.repeated
    }

    /// It has one use, which may be in a loop.
    pub fn is_single(self) -> bool {
        self.count == 1
    }

    pub fn is_called_once(self) -> bool {
        self.count == 1 && !self.escapes
    }

    pub fn is_only_taken_apart(self) -> bool {
        !self.whole
    }
}

#[derive(Default)]
pub struct Uses {
    table: Vec<Use>,
}

impl Uses {
    pub fn of(block: &Block) -> Uses {
        let mut uses = Uses::default();
        uses.add(block, &[]);
        uses
    }

    /// Records the uses of `parameters` and of what `block` defines. Returns its size, less what is dead.
    pub fn add(&mut self, block: &Block, parameters: &[Var]) -> usize {
        let mut counter = Counter { uses: self, pending: FxHashMap::default(), depth: 0, size: 0 };
        counter.repeated(block, parameters.iter().copied());
        counter.size
    }

    pub fn get(&self, var: Var) -> Use {
        self.table.get(var.index()).copied().unwrap_or_default()
    }

    pub fn is_live(&self, step: &Step) -> bool {
        step.results.iter().any(|&result| !self.get(result).is_dead())
    }
}

impl Block {
    pub fn drop_dead_steps(&mut self) {
        let uses = Uses::of(self);
        self.bottom_up(&mut |block| block.steps.retain(|step| uses.is_live(step)));
    }
}

/// Walks backwards, so that it meets every use before the definition.
struct Counter<'u> {
    uses: &'u mut Uses,
    /// The uses so far, with the depth of the deepest.
    pending: FxHashMap<Var, (Use, u32)>,
    /// The number of enclosing functions and loops.
    depth: u32,
    size: usize,
}

impl Counter<'_> {
    fn block(&mut self, block: &Block) {
        self.size += 1;
        deep(|| {
            match &block.end {
                End::For(each) => {
                    self.repeated(&each.body, [each.chosen]);
                    if let Some(producer) = each.source.producer() {
                        self.block(producer);
                    }
                }
                end => end.blocks().into_iter().for_each(|inner| self.block(inner)),
            }
            self.operands(&block.end.operands(), matches!(block.end, End::Spread(..)), false);
            block.steps.iter().rev().for_each(|step| self.step(step));
        });
    }

    fn step(&mut self, step: &Step) {
        step.results.iter().for_each(|&result| self.define(result));
        if !self.uses.is_live(step) {
            return;
        }
        self.size += 1;
        match &step.op {
            Op::Lambda(_) | Op::Group(_) => step
                .op
                .lambdas()
                .iter()
                .for_each(|lambda| self.repeated(&lambda.body, lambda.bound())),
            Op::Fold(fold) => {
                self.repeated(&fold.body, fold.state.iter().copied().chain([fold.index]))
            }
            op => op.blocks().into_iter().for_each(|inner| self.block(inner)),
        }
        self.operands(
            &step.op.operands(),
            matches!(step.op, Op::Call(..)),
            matches!(step.op, Op::Field(..)),
        );
    }

    fn repeated(&mut self, body: &Block, parameters: impl IntoIterator<Item = Var>) {
        self.depth += 1;
        self.block(body);
        parameters.into_iter().for_each(|parameter| self.define(parameter));
        self.depth -= 1;
    }

    fn operands(&mut self, operands: &[Atom], is_call: bool, is_field: bool) {
        for (position, operand) in operands.iter().enumerate() {
            let Atom::Var(var) = operand else { continue };
            let (found, depth) = self.pending.entry(*var).or_default();
            found.count = (found.count + 1).min(2);
            found.escapes |= !is_call || position > 0;
            found.whole |= !is_field;
            *depth = self.depth.max(*depth);
        }
    }

    fn define(&mut self, var: Var) {
        let (found, depth) = self.pending.remove(&var).unwrap_or_default();
        let table = &mut self.uses.table;
        if table.len() <= var.index() {
            table.resize(var.index() + 1, Use::default());
        }
        table[var.index()] = Use { repeated: depth > self.depth, ..found };
    }
}
