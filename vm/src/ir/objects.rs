//! Constant tuples and constructors that are kept beside the code, so that no pass walks them.

use super::{Atom, Atoms};
use crate::bytecode::SymbolId;
use addc_support::index;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

index!(pub ObjectId);

/// Each is here once, after those that it holds.
#[derive(Debug, Default)]
pub struct Objects(IndexSet<Object, FxBuildHasher>);

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Object {
    /// A tuple has none.
    pub constructor: Option<SymbolId>,
    /// None is a variable.
    pub fields: Atoms,
}

impl Objects {
    pub fn intern(&mut self, object: Object) -> Atom {
        Atom::Object(ObjectId::new(self.0.insert_full(object).0))
    }

    pub fn contains(&self, id: ObjectId) -> bool {
        id.index() < self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Object> {
        self.0.iter()
    }
}
