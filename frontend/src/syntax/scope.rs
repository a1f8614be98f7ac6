//! What names mean.

use super::{ConstructorName, DefId, Dialect, TypeDeclarationId};
use addc_support::{AssumptionId, Builtin, Constant, Name, Primitive};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub enum Global {
    Assumption(AssumptionId),
    Definition(DefId),
    Constant(Constant),
    Constructor(ConstructorName),
}

#[derive(Clone, Copy, Debug)]
pub enum TypeName {
    Declared(TypeDeclarationId),
    Int,
    Bool,
    Text,
}

/// The declarations in sight at some place in a file.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub terms: FxHashMap<Name, Global>,
    pub types: FxHashMap<Name, TypeName>,
    /// The file imports `prim`, so numerals are integers and `if` is a keyword.
    pub prim: bool,
    /// The file has the syntax of `std`, which includes `prim`.
    pub std: bool,
    is_library: bool,
}

impl Scope {
    /// What `import prim` brings in.
    pub fn prim() -> Scope {
        let constants = Primitive::ALL.map(Constant::Primitive).into_iter();
        Scope {
            terms: constants
                .chain([false, true].map(Constant::Bool))
                .map(|constant| (constant.to_string().into(), Global::Constant(constant)))
                .collect(),
            types: [("Int".into(), TypeName::Int), ("Bool".into(), TypeName::Bool)]
                .into_iter()
                .collect(),
            prim: true,
            ..Scope::default()
        }
    }

    /// What `import std` brings in, given what the library declares. Its `_` names are private.
    pub fn std(library: &Scope) -> Scope {
        let mut scope = Scope::built_into_std();
        scope.import(library);
        scope.terms.retain(|name, _| !name.starts_with('_'));
        scope.types.retain(|name, _| !name.starts_with('_'));
        scope
    }

    /// What the source of `std` itself starts with.
    pub fn library() -> Scope {
        let mut scope = Scope::built_into_std();
        scope.add_builtins(Builtin::PRIVATE);
        Scope { is_library: true, ..scope }
    }

    fn built_into_std() -> Scope {
        let mut scope = Scope::prim();
        scope.add_builtins([Primitive::Min, Primitive::Max].map(Builtin::Ordered));
        scope.types.insert("Text".into(), TypeName::Text);
        Scope { std: true, ..scope }
    }

    fn add_builtins(&mut self, builtins: impl IntoIterator<Item = Builtin>) {
        for builtin in builtins {
            self.terms.insert(builtin.name().into(), Global::Constant(Constant::Builtin(builtin)));
        }
    }

    pub fn dialect(&self) -> Dialect {
        match (self.is_library, self.std) {
            (true, _) => Dialect::Library,
            (false, true) => Dialect::Std,
            (false, false) => Dialect::Plain,
        }
    }

    /// Brings in another file's own declarations, except `main`.
    pub fn import(&mut self, declared: &Scope) {
        // `std` includes `prim`, whose `min`, `max` and `fold` would hide its more general ones.
        if self.std && declared.prim && !declared.std {
            return;
        }
        let terms = declared.terms.iter().filter(|(name, _)| &***name != "main");
        self.terms.extend(terms.map(|(name, global)| (name.clone(), global.clone())));
        self.types.extend(declared.types.iter().map(|(name, ty)| (name.clone(), *ty)));
        self.prim |= declared.prim;
        self.std |= declared.std;
    }
}

/// How many declarations of each kind all the files so far hold.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    pub assumptions: usize,
    pub definitions: usize,
    pub types: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FreeNames {
    Refused,
    AreConstants,
    /// The imports are not loaded, so only the shape of the tree can be trusted.
    Ignored,
}

/// Nested local bindings, with lookup in constant time.
pub(super) struct Locals<T> {
    order: Vec<Name>,
    meanings: FxHashMap<Name, Vec<T>>,
}

impl<T: Copy> Locals<T> {
    pub fn new() -> Self {
        Locals { order: Vec::new(), meanings: FxHashMap::default() }
    }

    pub fn depth(&self) -> usize {
        self.order.len()
    }

    pub fn bind(&mut self, name: Name, meaning: T) {
        self.meanings.entry(name.clone()).or_default().push(meaning);
        self.order.push(name);
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name).filter(|_| name != "_")?.last().copied()
    }

    /// Has anything so far bound this name, even if it is no longer in scope?
    pub fn has_bound(&self, name: &str) -> bool {
        self.meanings.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.order.iter()
    }

    pub fn leave(&mut self, depth: usize) {
        for name in self.order.drain(depth..) {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
    }
}

/// The candidate that `name` is most likely a slip for.
pub(super) fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a Name>) -> Option<Name> {
    let length = name.chars().count();
    let lower = name.to_lowercase();
    candidates
        .filter(|other| length <= 100 && other.len().abs_diff(name.len()) <= 12 && &***other != "_")
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        // A short name is near too many, so it may only lack a letter.
        .filter(|&(distance, other)| {
            distance <= length / 3 || length == 2 && distance == 1 && other.len() > name.len()
        })
        // A slip is seldom in the first letter.
        .min_by_key(|&(distance, other)| {
            (distance, other.chars().next() != name.chars().next(), other)
        })
        .map(|(_, other)| other.clone())
}
