//! Keeps tuples in registers: the state of a `fold`, and the result of an `if` that is only taken
//! apart, become one variable for each component.
//!
//! If one path builds a tuple then every path yields a tuple of that width, since they have one type
//! and no unknown of a plain program is a tuple. The tuple is rebuilt where it was; the simplifier
//! then removes it if nothing needs it whole.

use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const WIDEST: usize = 16;

pub fn unbox(program: &mut Program) -> bool {
    let uses = Uses::of(&program.body);
    let first_new = Var::new(program.variables.count());
    let mut unboxer = Unboxer {
        uses,
        first_new,
        variables: &mut program.variables,
        widths: FxHashMap::default(),
    };
    unboxer.block(&mut program.body);
    program.variables.count() > first_new.index()
}

struct Unboxer<'p> {
    uses: Uses,
    /// Nothing is known about the uses of variables from this one on.
    first_new: Var,
    variables: &'p mut Variables,
    /// The variables that hold a newly built tuple on some path.
    widths: FxHashMap<Var, usize>,
}

impl Unboxer<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut step in std::mem::take(&mut block.steps) {
            if !self.uses.is_live(&step) {
                continue;
            }
            deep(|| step.op.blocks_mut().into_iter().for_each(|inner| self.block(inner)));
            let mut after = Vec::new();
            for position in (0..step.results.len()).rev() {
                let Some(width) = self.width(&step.op, position) else { continue };
                let result = step.results[position];
                self.widths.insert(result, width);
                match &mut step.op {
                    Op::If(..) if !self.uses.get(result).is_only_taken_apart() => continue,
                    Op::If(..) => {}
                    Op::Fold(fold) => {
                        self.split_state(Rc::make_mut(fold), position, width, &mut block.steps)
                    }
                    _ => continue,
                }
                let parts = self.split_result(&mut step, position, width);
                after.push(Step::new(result, Op::Tuple(parts)));
            }
            block.steps.push(step);
            block.steps.append(&mut after);
        }
        deep(|| block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner)));
    }

    fn width(&self, op: &Op, position: usize) -> Option<usize> {
        let of = |block: &Block| self.widths.get(&block.returned()[position].var()?).copied();
        match op {
            Op::Tuple(components) => Some(components.len()).filter(|&width| width <= WIDEST),
            Op::If(_, then, otherwise) => of(then).or(of(otherwise)),
            Op::Fold(fold) => of(&fold.body),
            _ => None,
        }
    }

    fn split_state(
        &mut self,
        fold: &mut Fold,
        position: usize,
        width: usize,
        before: &mut Vec<Step>,
    ) {
        let start = self.fields(fold.start.remove(position), width, before);
        fold.start.insert_many(position, start);
        let (whole, parts) = self.split_variable(&mut fold.state, position, width);
        fold.body.steps.insert(0, Step::new(whole, Op::Tuple(parts)));
    }

    /// Makes a step give the components of one of its results, which it returns.
    fn split_result(&mut self, step: &mut Step, position: usize, width: usize) -> Atoms {
        for block in step.op.blocks_mut() {
            let tuple = block.returned()[position];
            let is_source =
                |step: &&mut Step| step.results.iter().any(|&result| Atom::Var(result) == tuple);
            let is_only_use =
                tuple.var().is_some_and(|var| var < self.first_new && self.uses.get(var).is_once());
            let parts = match block.steps.iter_mut().rfind(is_source) {
                Some(inner) if is_only_use && matches!(inner.op, Op::If(..)) => {
                    let place = inner.results.iter().position(|&result| Atom::Var(result) == tuple);
                    deep(|| self.split_result(inner, place.expect("it is the source"), width))
                }
                _ => self.fields(tuple, width, &mut block.steps),
            };
            let End::Return(results) = &mut block.end else {
                unreachable!("a step's blocks return")
            };
            results.remove(position);
            results.insert_many(position, parts);
        }
        self.split_variable(&mut step.results, position, width).1
    }

    fn split_variable(
        &mut self,
        variables: &mut Vars,
        position: usize,
        width: usize,
    ) -> (Var, Atoms) {
        let parts: Vars = (0..width).map(|_| self.variables.fresh()).collect();
        let whole = variables.remove(position);
        variables.insert_from_slice(position, &parts);
        (whole, parts.into_iter().map(Atom::Var).collect())
    }

    fn fields(&mut self, tuple: Atom, width: usize, steps: &mut Vec<Step>) -> Atoms {
        let field = |position| {
            steps.push_mut(Step::new(self.variables.fresh(), Op::Field(tuple, position))).results[0]
        };
        (0..width as u32).map(field).map(Atom::Var).collect()
    }
}
