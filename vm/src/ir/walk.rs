//! Traversals of blocks.

use super::*;
use rustc_hash::FxHashMap;

impl Op {
    /// The operands, not counting those inside nested blocks.
    pub fn operands(&self) -> Atoms {
        match self {
            Op::Binary(_, left, right) => [*left, *right].into(),
            Op::Tuple(components) => components.clone(),
            Op::Field(atom, _) | Op::If(atom, ..) | Op::Only(atom) | Op::Force(atom) => one(*atom),
            Op::Call(callee, arguments) => [callee].into_iter().chain(arguments).copied().collect(),
            Op::Fold(fold) => [&fold.times].into_iter().chain(&fold.start).copied().collect(),
            Op::Lambda(_) | Op::Collect(_) | Op::Delay(..) => Atoms::new(),
        }
    }

    /// Visits every operand, at any depth.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Atom)) {
        self.operands().into_iter().for_each(&mut visit);
        self.blocks().into_iter().for_each(|block| block.for_each_operand(&mut visit));
    }

    pub fn blocks(&self) -> SmallVec<[&Block; 2]> {
        match self {
            Op::Lambda(lambda) => [&lambda.body].into_iter().collect(),
            Op::If(_, then, otherwise) => [&**then, otherwise].into(),
            Op::Fold(fold) => [&fold.body].into_iter().collect(),
            Op::Collect(block) | Op::Delay(_, block) => [&**block].into_iter().collect(),
            _ => SmallVec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> SmallVec<[&mut Block; 2]> {
        match self {
            Op::Lambda(lambda) => [&mut Rc::make_mut(lambda).body].into_iter().collect(),
            Op::If(_, then, otherwise) => [then, otherwise].map(Rc::make_mut).into(),
            Op::Fold(fold) => [&mut Rc::make_mut(fold).body].into_iter().collect(),
            Op::Collect(block) | Op::Delay(_, block) => [Rc::make_mut(block)].into_iter().collect(),
            _ => SmallVec::new(),
        }
    }
}

impl End {
    /// The operands, not counting those inside nested blocks.
    pub fn operands(&self) -> Atoms {
        match self {
            End::Return(atoms) => atoms.clone(),
            End::Spread(callee, arguments) => {
                [callee].into_iter().chain(arguments).copied().collect()
            }
            End::If(condition, ..) => one(*condition),
            End::For(each) if let Source::Collected(atom, _) = each.source => one(atom),
            End::Sum(_) | End::For(_) => Atoms::new(),
        }
    }

    pub fn blocks(&self) -> SmallVec<[&Block; 2]> {
        match self {
            End::Return(_) | End::Spread(..) => SmallVec::new(),
            End::If(_, then, otherwise) => [&**then, otherwise].into(),
            End::Sum(summands) => summands.iter().map(|(_, block)| block).collect(),
            End::For(each) => [&each.body].into_iter().collect(),
        }
    }

    pub fn blocks_mut(&mut self) -> SmallVec<[&mut Block; 2]> {
        match self {
            End::Return(_) | End::Spread(..) => SmallVec::new(),
            End::If(_, then, otherwise) => [then, otherwise].map(Rc::make_mut).into(),
            End::Sum(summands) => summands.iter_mut().map(|(_, block)| block).collect(),
            End::For(each) => [&mut Rc::make_mut(each).body].into_iter().collect(),
        }
    }
}

impl Block {
    /// Visits this block and all inside it, until `visit` returns false. Returns whether it never did.
    pub fn all(&self, mut visit: impl FnMut(&Block) -> bool) -> bool {
        let mut waiting = vec![self];
        while let Some(block) = waiting.pop() {
            if !visit(block) {
                return false;
            }
            waiting.extend(
                block.steps.iter().flat_map(|step| step.op.blocks()).chain(block.end.blocks()),
            );
        }
        true
    }

    /// Visits every operand in the block, at any depth.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Atom)) {
        self.all(|block| {
            let operands = block.steps.iter().flat_map(|step| step.op.operands());
            operands.chain(block.end.operands()).for_each(&mut visit);
            true
        });
    }

    /// The number of steps and ends, if it is at most `limit`.
    pub fn size_within(&self, limit: usize) -> Option<usize> {
        let mut size = 0;
        let fits = self.all(|block| {
            size += block.steps.len() + 1;
            size <= limit
        });
        fits.then_some(size)
    }

    /// Applies `change` to each block directly inside this one.
    pub fn for_each_inner(&mut self, mut change: impl FnMut(&mut Block)) {
        let inner = self.steps.iter_mut().flat_map(|step| step.op.blocks_mut());
        deep(|| inner.chain(self.end.blocks_mut()).for_each(&mut change));
    }

    /// Renames variables that steps and loops over outcomes define, and their uses.
    pub fn rename(&mut self, table: &FxHashMap<Var, Var>) {
        let var = |var: &mut Var| *var = *table.get(var).unwrap_or(var);
        let atom = |atom: &mut Atom| {
            if let Atom::Var(inner) = atom {
                var(inner);
            }
        };
        self.bottom_up(&mut |block| {
            for Step { results, op } in &mut block.steps {
                results.iter_mut().for_each(var);
                match op {
                    Op::Binary(_, left, right) => [left, right].into_iter().for_each(atom),
                    Op::Tuple(components) => components.iter_mut().for_each(atom),
                    Op::Field(one, _) | Op::If(one, ..) | Op::Only(one) | Op::Force(one) => {
                        atom(one)
                    }
                    Op::Call(callee, arguments) => {
                        arguments.iter_mut().chain([callee]).for_each(atom)
                    }
                    Op::Fold(fold) => {
                        let Fold { times, start, .. } = Rc::make_mut(fold);
                        start.iter_mut().chain([times]).for_each(atom);
                    }
                    Op::Lambda(_) | Op::Collect(_) | Op::Delay(..) => {}
                }
            }
            match &mut block.end {
                End::Return(results) => results.iter_mut().for_each(atom),
                End::Spread(callee, arguments) => {
                    arguments.iter_mut().chain([callee]).for_each(atom)
                }
                End::If(condition, ..) => atom(condition),
                End::Sum(_) => {}
                End::For(each) => {
                    let each = Rc::make_mut(each);
                    var(&mut each.chosen);
                    if let Source::Collected(all, _) = &mut each.source {
                        atom(all);
                    }
                }
            }
        });
    }

    /// Applies `change` to every block, inner ones first.
    pub fn bottom_up(&mut self, change: &mut impl FnMut(&mut Block)) {
        self.for_each_inner(|inner| inner.bottom_up(change));
        change(self);
    }
}
