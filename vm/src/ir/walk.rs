//! Traversals of blocks.

use super::*;
use rustc_hash::FxHashMap;

impl Op {
    /// The operands, not counting those inside nested blocks.
    pub fn operands(&self) -> Atoms {
        match self {
            Op::Binary(_, left, right) | Op::Job(_, left, right) => [*left, *right].into(),
            Op::Tuple(fields) | Op::Construct(_, fields) => fields.clone(),
            Op::Fill(fill) => [fill.whole, fill.object, fill.field, fill.value][..].into(),
            Op::Field(atom, _)
            | Op::Inspect(_, atom)
            | Op::If(atom, ..)
            | Op::Only(atom)
            | Op::Force(atom) => one(*atom),
            Op::Call(callee, arguments) => [callee].into_iter().chain(arguments).copied().collect(),
            Op::Fold(fold) => [&fold.times].into_iter().chain(&fold.start).copied().collect(),
            Op::Lambda(_)
            | Op::Group(_)
            | Op::Collect(_)
            | Op::Summarise(..)
            | Op::Cached(_)
            | Op::Delay(..) => Atoms::new(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Atom> {
        match self {
            Op::Binary(_, left, right) | Op::Job(_, left, right) => vec![left, right],
            Op::Tuple(fields) | Op::Construct(_, fields) => fields.iter_mut().collect(),
            Op::Fill(fill) => {
                vec![&mut fill.whole, &mut fill.object, &mut fill.field, &mut fill.value]
            }
            Op::Field(atom, _)
            | Op::Inspect(_, atom)
            | Op::If(atom, ..)
            | Op::Only(atom)
            | Op::Force(atom) => vec![atom],
            Op::Call(callee, arguments) => [callee].into_iter().chain(arguments).collect(),
            Op::Fold(fold) => {
                let Fold { times, start, .. } = Rc::make_mut(fold);
                [times].into_iter().chain(start).collect()
            }
            Op::Lambda(_)
            | Op::Group(_)
            | Op::Collect(_)
            | Op::Summarise(..)
            | Op::Cached(_)
            | Op::Delay(..) => Vec::new(),
        }
    }

    /// The block whose outcomes are those of the multiset that it makes, whatever their weights.
    pub fn gathered(&self) -> Option<&Block> {
        match self {
            Op::Collect(block) | Op::Summarise(Summary::Fair, block) => Some(block),
            _ => None,
        }
    }

    /// The functions that it makes.
    pub fn lambdas(&self) -> &[Lambda] {
        match self {
            Op::Lambda(lambda) => std::slice::from_ref(lambda),
            Op::Group(members) => members,
            _ => &[],
        }
    }

    pub fn lambdas_mut(&mut self) -> &mut [Lambda] {
        match self {
            Op::Lambda(lambda) => std::slice::from_mut(Rc::make_mut(lambda)),
            Op::Group(members) => Rc::make_mut(members).as_mut_slice(),
            _ => &mut [],
        }
    }

    /// Applies `change` to each of its blocks, with the definition that the block comes from.
    pub fn for_each_block_within(
        &mut self,
        within: &Name,
        mut change: impl FnMut(&mut Block, &Name),
    ) {
        let mut names: Vec<Name> =
            self.lambdas().iter().map(|lambda| lambda.origin.clone()).collect();
        if let Op::Delay(name, _) = self {
            names.push(name.clone());
        }
        for (position, inner) in self.blocks_mut().into_iter().enumerate() {
            change(inner, names.get(position).unwrap_or(within));
        }
    }

    /// Visits every operand, at any depth.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Atom)) {
        self.operands().into_iter().for_each(&mut visit);
        self.blocks().into_iter().for_each(|block| block.for_each_operand(&mut visit));
    }

    pub fn blocks(&self) -> SmallVec<[&Block; 2]> {
        match self {
            Op::If(_, then, otherwise) => [&**then, otherwise].into(),
            Op::Fold(fold) => [&fold.body].into_iter().collect(),
            Op::Collect(block)
            | Op::Summarise(_, block)
            | Op::Cached(block)
            | Op::Delay(_, block) => [&**block].into_iter().collect(),
            other => other.lambdas().iter().map(|lambda| &lambda.body).collect(),
        }
    }

    pub fn blocks_mut(&mut self) -> SmallVec<[&mut Block; 2]> {
        match self {
            Op::If(_, then, otherwise) => [then, otherwise].map(Rc::make_mut).into(),
            Op::Fold(fold) => [&mut Rc::make_mut(fold).body].into_iter().collect(),
            Op::Collect(block)
            | Op::Summarise(_, block)
            | Op::Cached(block)
            | Op::Delay(_, block) => [Rc::make_mut(block)].into_iter().collect(),
            other => other.lambdas_mut().iter_mut().map(|lambda| &mut lambda.body).collect(),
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
            End::For(each) => each.source.operands(),
            End::Sum(_) | End::Shared(_) => Atoms::new(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Atom> {
        match self {
            End::Return(atoms) => atoms.iter_mut().collect(),
            End::Spread(callee, arguments) => [callee].into_iter().chain(arguments).collect(),
            End::If(condition, ..) => vec![condition],
            End::For(each) => Rc::make_mut(each).source.operands_mut(),
            End::Sum(_) | End::Shared(_) => Vec::new(),
        }
    }

    pub fn blocks(&self) -> SmallVec<[&Block; 2]> {
        match self {
            End::Return(_) | End::Spread(..) => SmallVec::new(),
            End::If(_, then, otherwise) => [&**then, otherwise].into(),
            End::Sum(summands) => summands.iter().map(|(_, block)| block).collect(),
            End::For(each) if let Some(producer) = each.source.producer() => {
                [producer, &each.body].into()
            }
            End::For(each) => [&each.body].into_iter().collect(),
            End::Shared(block) => [&**block].into_iter().collect(),
        }
    }

    pub fn blocks_mut(&mut self) -> SmallVec<[&mut Block; 2]> {
        match self {
            End::Return(_) | End::Spread(..) => SmallVec::new(),
            End::If(_, then, otherwise) => [then, otherwise].map(Rc::make_mut).into(),
            End::Sum(summands) => summands.iter_mut().map(|(_, block)| block).collect(),
            End::For(each) => {
                let For { source, body, .. } = Rc::make_mut(each);
                source.producer_mut().into_iter().chain([body]).collect()
            }
            End::Shared(block) => [Rc::make_mut(block)].into_iter().collect(),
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

    /// Is there such a step in it, at any depth?
    pub fn has_step(&self, mut is_such: impl FnMut(&Step) -> bool) -> bool {
        !self.all(|block| !block.steps.iter().any(&mut is_such))
    }

    /// Visits every operand in the block, at any depth.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Atom)) {
        self.all(|block| {
            let operands = block.steps.iter().flat_map(|step| step.op.operands());
            operands.chain(block.end.operands()).for_each(&mut visit);
            true
        });
    }

    /// The variables that it binds, at any depth.
    pub fn binders(&self) -> FxHashSet<Var> {
        let mut binders = FxHashSet::default();
        self.all(|block| {
            for Step { results, op } in &block.steps {
                binders.extend(results);
                binders.extend(op.lambdas().iter().flat_map(Lambda::bound));
                if let Op::Fold(fold) = op {
                    binders.extend(fold.state.iter().chain([&fold.index]));
                }
            }
            if let End::For(each) = &block.end {
                binders.insert(each.chosen);
            }
            true
        });
        binders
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

    /// Renames variables where they are defined and where they are used.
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
                op.operands_mut().into_iter().for_each(atom);
                for lambda in op.lambdas_mut() {
                    let parameters = lambda.parameters.iter_mut().map(|(parameter, _)| parameter);
                    parameters.chain(&mut lambda.itself).for_each(var);
                }
                if let Op::Fold(fold) = op {
                    let Fold { index, state, .. } = Rc::make_mut(fold);
                    state.iter_mut().chain([index]).for_each(var);
                }
            }
            block.end.operands_mut().into_iter().for_each(atom);
            if let End::For(each) = &mut block.end {
                var(&mut Rc::make_mut(each).chosen);
            }
        });
    }

    /// The callee and the arguments of each call that is directly in this block.
    pub fn calls(&self) -> impl Iterator<Item = (Atom, &Atoms)> {
        let in_steps = self.steps.iter().filter_map(|step| match &step.op {
            Op::Call(callee, arguments) => Some((*callee, arguments)),
            _ => None,
        });
        in_steps.chain(if let End::Spread(callee, arguments) = &self.end {
            Some((*callee, arguments))
        } else {
            None
        })
    }

    pub fn calls_mut(&mut self) -> impl Iterator<Item = (&mut Atom, &mut Atoms)> {
        let in_steps = self.steps.iter_mut().filter_map(|step| match &mut step.op {
            Op::Call(callee, arguments) => Some((callee, arguments)),
            _ => None,
        });
        in_steps.chain(if let End::Spread(callee, arguments) = &mut self.end {
            Some((callee, arguments))
        } else {
            None
        })
    }

    /// Like [`Block::bottom_up`], but tells `change` which definition each block comes from.
    pub fn bottom_up_within(&mut self, within: &Name, change: &mut impl FnMut(&mut Block, &Name)) {
        deep(|| {
            for Step { op, .. } in &mut self.steps {
                op.for_each_block_within(within, |inner, name| {
                    inner.bottom_up_within(name, change)
                });
            }
            self.end
                .blocks_mut()
                .into_iter()
                .for_each(|inner| inner.bottom_up_within(within, change));
        });
        change(self, within);
    }

    /// Applies `change` to every block, inner ones first.
    pub fn bottom_up(&mut self, change: &mut impl FnMut(&mut Block)) {
        self.for_each_inner(|inner| inner.bottom_up(change));
        change(self);
    }
}
