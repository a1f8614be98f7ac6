//! The ways in which the state of a recursion can come to hold every choice so far.

use crate::ir::*;
use crate::optimise::lists::{Lists, mentions};
use crate::optimise::recursion::shrinking_parameter;
use rustc_hash::FxHashSet;
use std::rc::Rc;

pub struct Growth {
    lists: Vec<Lists>,
    /// The functions that make one cell for each of a list, as `map` and `++` do.
    copiers: FxHashSet<Atom>,
}

impl Growth {
    pub fn of(program: &Program, recursions: &[(Var, Rc<Lambda>)]) -> Growth {
        let mut growth = Growth { lists: Lists::of(program), copiers: FxHashSet::default() };
        let copiers = recursions.iter().filter(|(_, lambda)| growth.copies_cells(lambda));
        growth.copiers = copiers.map(|(name, _)| Atom::Var(*name)).collect();
        growth
    }

    /// Does the block do nothing with the state, or with one of its fields, but build on it?
    pub fn adds_to(&self, state: Var, go_on: &Block) -> bool {
        let mut parts = vec![state];
        go_on.all(|block| {
            let is_field =
                |step: &&Step| matches!(step.op, Op::Field(Atom::Var(whole), _) if whole == state);
            parts.extend(block.steps.iter().filter(is_field).map(|step| step.results[0]));
            true
        });
        parts.into_iter().any(|part| {
            mentions(go_on, part) == 1 && !go_on.all(|block| !self.builds_on(part, block))
        })
    }

    fn builds_on(&self, part: Var, block: &Block) -> bool {
        let atom = Atom::Var(part);
        let calls_it =
            |body: &Block| !body.all(|inner| inner.calls().all(|(callee, _)| callee != atom));
        let holds_it = |step: &Step| match &step.op {
            Op::Lambda(closure) => calls_it(&closure.body),
            op => self.tail(op) == Some(atom),
        };
        let copies_it = |(callee, arguments): (Atom, &Atoms)| {
            self.copiers.contains(&callee) && arguments.contains(&atom)
        };
        block.steps.iter().any(holds_it) || block.calls().any(copies_it)
    }

    fn copies_cells(&self, lambda: &Lambda) -> bool {
        let Some((_, then, otherwise)) = lambda.body.as_conditional() else { return false };
        let ends_in_cell = |branch: &Block| {
            let tail = branch.innermost().last_op().and_then(|last| self.tail(last));
            matches!(tail, Some(Atom::Var(_)))
        };
        (ends_in_cell(then) || ends_in_cell(otherwise)) && shrinking_parameter(lambda).is_some()
    }

    fn tail(&self, op: &Op) -> Option<Atom> {
        self.lists.iter().find_map(|lists| lists.tail(op))
    }
}
