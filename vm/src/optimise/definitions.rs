//! The operation that gives each variable, for passes that look for a pattern in a piece of code.

use crate::ir::*;
use rustc_hash::FxHashMap;

pub struct Definitions(FxHashMap<Var, Op>);

impl Definitions {
    /// Those of the steps with one result, at any depth.
    pub fn of(body: &Block) -> Definitions {
        Definitions::of_some(body, |_| true)
    }

    /// A block that the table holds must be copied before it can change, so a pass that keeps the
    /// table while it works should leave the large ones out.
    pub fn of_some(body: &Block, is_wanted: impl Fn(&Op) -> bool) -> Definitions {
        let mut table = FxHashMap::default();
        body.all(|block| {
            for Step { results, op } in &block.steps {
                if results.len() == 1 && is_wanted(op) {
                    table.insert(results[0], op.clone());
                }
            }
            true
        });
        Definitions(table)
    }

    pub fn get(&self, atom: Atom) -> Option<&Op> {
        self.0.get(&atom.var()?)
    }

    pub fn is_field(&self, part: Atom, whole: Atom, position: u32) -> bool {
        matches!(self.get(part), Some(&Op::Field(from, at)) if (from, at) == (whole, position))
    }

    pub fn components(&self, tuple: Atom) -> Option<&Atoms> {
        if let Op::Tuple(components) = self.get(tuple)? { Some(components) } else { None }
    }
}
