//! The constructors of `data` declarations, as every stage sees them.

use crate::{Name, index};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

index! {
    /// A `data` declaration, numbered across all files.
    pub DataId
}

/// The constructors of one `data` declaration. Two families are equal if their numbers are.
#[derive(Debug)]
pub struct Family {
    pub id: DataId,
    pub name: Name,
    /// It is the library's `List`, whose constructors are written `[]` and `::`.
    pub is_list: bool,
    /// The name and the number of fields of each, as declared.
    pub constructors: Vec<(Name, u16)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub family: Arc<Family>,
    /// Its place in the declaration, which is also its place in the order of values.
    pub tag: u32,
}

impl Family {
    /// The tags of a list's two constructors.
    pub const NIL: u32 = 0;
    pub const CONS: u32 = 1;

    pub fn constructor(self: &Arc<Self>, tag: u32) -> Constructor {
        Constructor { family: self.clone(), tag }
    }
}

impl PartialEq for Family {
    fn eq(&self, other: &Family) -> bool {
        self.id == other.id
    }
}

impl Eq for Family {}

impl Hash for Family {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.id.hash(hasher);
    }
}

impl Constructor {
    pub fn name(&self) -> &Name {
        &self.family.constructors[self.tag as usize].0
    }

    pub fn arity(&self) -> usize {
        self.family.constructors[self.tag as usize].1.into()
    }

    pub fn is_nil(&self) -> bool {
        self.family.is_list && self.tag == Family::NIL
    }

    pub fn is_cons(&self) -> bool {
        self.family.is_list && self.tag == Family::CONS
    }
}
