//! New code: copies in which every variable that the code itself binds is new, and single steps.

use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Each free variable that is among the `replacements` is replaced too.
pub fn copy_block(
    block: &Block,
    replacements: impl IntoIterator<Item = (Var, Atom)>,
    variables: &mut Variables,
) -> Block {
    let mut copy = block.clone();
    Renamer { names: replacements.into_iter().collect(), variables }.block(&mut copy);
    copy
}

pub fn copy_lambda(
    lambda: &Lambda,
    replacements: impl IntoIterator<Item = (Var, Atom)>,
    variables: &mut Variables,
) -> Lambda {
    let mut copy = lambda.clone();
    Renamer { names: replacements.into_iter().collect(), variables }.lambda(&mut copy);
    copy
}

/// A new name for every variable that the step binds, at any depth.
pub fn fresh_names(step: &Step, variables: &mut Variables) -> FxHashMap<Var, Var> {
    let mut renamer = Renamer { names: FxHashMap::default(), variables };
    renamer.step(&mut step.clone());
    renamer.names.into_iter().filter_map(|(old, new)| Some((old, new.var()?))).collect()
}

/// Adds a step with one result, and returns that.
pub fn add_step(steps: &mut Vec<Step>, op: Op, variables: &mut Variables) -> Atom {
    Atom::Var(steps.push_mut(Step::new(variables.fresh(), op)).results[0])
}

/// The block that returns the result of one more step.
pub fn ending_with(mut steps: Vec<Step>, last: Op, variables: &mut Variables) -> Block {
    let end = End::returning(add_step(&mut steps, last, variables));
    Block { steps, end }
}

/// The block that ends with a call. `returns` says that the callee has one outcome.
pub fn ending_with_call(
    steps: Vec<Step>,
    (callee, arguments): (Var, Atoms),
    returns: bool,
    variables: &mut Variables,
) -> Block {
    if returns {
        ending_with(steps, Op::Call(Atom::Var(callee), arguments), variables)
    } else {
        Block { steps, end: End::Spread(Atom::Var(callee), arguments) }
    }
}

struct Renamer<'v> {
    names: FxHashMap<Var, Atom>,
    variables: &'v mut Variables,
}

impl Renamer<'_> {
    fn block(&mut self, block: &mut Block) {
        deep(|| {
            block.steps.iter_mut().for_each(|step| self.step(step));
            self.operands(block.end.operands_mut());
            if let End::For(each) = &mut block.end {
                self.bind([&mut Rc::make_mut(each).chosen]);
            }
            block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner));
        });
    }

    fn step(&mut self, step: &mut Step) {
        self.bind(&mut step.results);
        self.operands(step.op.operands_mut());
        if let Op::Fold(fold) = &mut step.op {
            let Fold { index, state, .. } = Rc::make_mut(fold);
            self.bind(state.iter_mut().chain([index]));
        }
        match &mut step.op {
            op @ (Op::Lambda(_) | Op::Group(_)) => {
                op.lambdas_mut().iter_mut().for_each(|lambda| self.lambda(lambda));
            }
            op => op.blocks_mut().into_iter().for_each(|inner| self.block(inner)),
        }
    }

    fn lambda(&mut self, lambda: &mut Lambda) {
        self.bind(lambda.parameters.iter_mut().map(|(var, _)| var).chain(&mut lambda.itself));
        self.block(&mut lambda.body);
    }

    fn bind<'b>(&mut self, binders: impl IntoIterator<Item = &'b mut Var>) {
        for binder in binders {
            let old = std::mem::replace(binder, self.variables.fresh());
            self.names.insert(old, Atom::Var(*binder));
        }
    }

    fn operands(&self, operands: Vec<&mut Atom>) {
        for operand in operands {
            *operand = *operand.var().and_then(|var| self.names.get(&var)).unwrap_or(operand);
        }
    }
}
