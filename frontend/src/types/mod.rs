//! The types of Add_str, as an interned graph.
//!
//! A sum keeps its tree, as Add_str demands, but equal subtrees are one node, so a type with 2^40
//! leaves is small. Quantifiers bind de Bruijn indices; free type variables are [`TypeVariable`]s.

mod data;
mod display;
mod grades;
mod normalise;
mod substitute;
mod sums;

pub use data::DataType;
pub use display::{Aliases, Layout, TypePrinter};
pub use grades::{Amount, Grade};

use addc_support::{DataId, Family, Name, Natural, Primitive, index};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::sync::Arc;

index!(pub Type);
index!(pub TypeVariable);
index! {
    /// A unit type that inference has yet to find. None is left in a finished derivation.
    pub Hole
}

index! {
    /// An [`Amount`] that inference has yet to find. None is left in a finished derivation.
    pub Unknown
}

/// How many enclosing terms may still generalise. Opaque types live at level 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable(TypeVariable),
    Bound(u32),
    Hole(Hole),
    Int,
    Bool,
    Tuple(Box<[Type]>),
    Arrow(Type, Type),
    /// The name is a hint for printing.
    Forall(Name, Type),
    /// A unit type as the source named it. Only printing tells it from its expansion.
    Alias {
        /// It holds the name, which changes if a later declaration takes it.
        name: TypeVariable,
        arguments: Box<[Type]>,
        expansion: Type,
    },
    Zero,
    Plus(Type, Type),
    /// `T + T + … + T`, nested to the left, with at least two copies.
    Copies(Natural, Type),

    // The types of `import std`.
    Text,
    Data(Arc<Family>, Box<[Type]>),
    /// A quantifier over data types only.
    ForallData(Name, Type),
    /// `~U` or `many U`, which is one summand.
    Graded(Grade, Type),
    /// Some amount of a unit type.
    Pending(Unknown, Type),
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    kinds: IndexSet<Kind, FxBuildHasher>,
    facts: IndexVec<Type, Facts>,
    variables: IndexVec<TypeVariable, (Name, Level)>,
    /// Every name that an opaque type or an alias has had.
    declared: rustc_hash::FxHashSet<Name>,
    data_variables: FxHashSet<TypeVariable>,
    pub data: IndexVec<DataId, DataType>,
    bare: FxHashMap<Type, Type>,
    canonical: FxHashMap<Type, Type>,
}

/// What is known of a type without a walk, so that walks can skip what does not concern them.
#[derive(Clone, Debug, Default)]
struct Facts {
    count: Natural,
    /// The greatest grade in the tree of sums.
    grade: Option<Grade>,
    has_arrows: bool,
    /// The nodes in the tree of sums, up to `u32::MAX`.
    tree_size: u32,
    /// One more than the greatest index that no quantifier inside the type binds.
    loose: u32,
    /// The deepest level of a free variable.
    level: Level,
    has_holes: bool,
}

impl Kind {
    /// Does it bind an index in its child?
    pub fn is_quantifier(&self) -> bool {
        matches!(self, Kind::Forall(..) | Kind::ForallData(..))
    }

    pub fn children(&self) -> SmallVec<[Type; 4]> {
        match self {
            Kind::Arrow(left, right) | Kind::Plus(left, right) => [*left, *right][..].into(),
            Kind::Forall(_, inner) | Kind::Copies(_, inner) => [*inner][..].into(),
            Kind::ForallData(_, inner) | Kind::Graded(_, inner) | Kind::Pending(_, inner) => {
                [*inner][..].into()
            }
            Kind::Tuple(components) | Kind::Data(_, components) => components[..].into(),
            Kind::Alias { arguments, expansion, .. } => {
                arguments.iter().chain([expansion]).copied().collect()
            }
            _ => SmallVec::new(),
        }
    }

    pub fn map(&self, mut change: impl FnMut(Type) -> Type) -> Kind {
        match self {
            Kind::Tuple(components) => Kind::Tuple(components.iter().map(|&c| change(c)).collect()),
            Kind::Arrow(domain, result) => Kind::Arrow(change(*domain), change(*result)),
            Kind::Forall(name, body) => Kind::Forall(name.clone(), change(*body)),
            Kind::Alias { name, arguments, expansion } => Kind::Alias {
                name: *name,
                arguments: arguments.iter().map(|&argument| change(argument)).collect(),
                expansion: change(*expansion),
            },
            Kind::Plus(left, right) => Kind::Plus(change(*left), change(*right)),
            Kind::Copies(count, copied) => Kind::Copies(count.clone(), change(*copied)),
            Kind::Data(family, arguments) => {
                Kind::Data(family.clone(), arguments.iter().map(|&ty| change(ty)).collect())
            }
            Kind::ForallData(name, body) => Kind::ForallData(name.clone(), change(*body)),
            Kind::Graded(grade, unit) => Kind::Graded(*grade, change(*unit)),
            Kind::Pending(unknown, unit) => Kind::Pending(*unknown, change(*unit)),
            leaf => leaf.clone(),
        }
    }
}

impl Types {
    pub fn intern(&mut self, kind: Kind) -> Type {
        // A grade stands directly above a unit type.
        if let Kind::Graded(grade, inner) = kind {
            match *self.written(inner) {
                Kind::Graded(own, unit) => return self.intern(Kind::Graded(grade.max(own), unit)),
                _ if !self.is_unit(inner) => return self.raise(grade, inner),
                _ => {}
            }
        }
        let (index, is_new) = self.kinds.insert_full(kind);
        if is_new {
            self.facts.push(self.facts_of(&self.kinds[index]));
        }
        Type::new(index)
    }

    pub fn size(&self) -> usize {
        self.facts.len()
    }

    /// The outermost constructor, looking through aliases.
    pub fn kind(&self, mut ty: Type) -> &Kind {
        while let Kind::Alias { expansion, .. } = self.written(ty) {
            ty = *expansion;
        }
        self.written(ty)
    }

    pub fn written(&self, ty: Type) -> &Kind {
        &self.kinds[ty.index()]
    }

    /// The number of summands, which is the number of outcomes of a term of this type.
    pub fn count(&self, ty: Type) -> &Natural {
        &self.facts[ty].count
    }

    pub fn tree_size(&self, ty: Type) -> u32 {
        self.facts[ty].tree_size
    }

    pub fn is_unit(&self, ty: Type) -> bool {
        self.is_summand(ty) && !matches!(self.written(ty), Kind::Graded(..) | Kind::Pending(..))
    }

    /// Is it a unit type, with or without a grade?
    pub fn is_summand(&self, ty: Type) -> bool {
        !matches!(self.written(ty), Kind::Zero | Kind::Plus(..) | Kind::Copies(..))
    }

    pub fn has_arrows(&self, ty: Type) -> bool {
        self.facts[ty].has_arrows
    }

    pub fn has_holes(&self, ty: Type) -> bool {
        self.facts[ty].has_holes
    }

    pub fn has_loose_indices(&self, ty: Type) -> bool {
        self.facts[ty].loose > 0
    }

    pub fn level(&self, ty: Type) -> Level {
        self.facts[ty].level
    }

    pub fn new_variable(&mut self, name: Name, level: Level) -> TypeVariable {
        self.variables.push((name, level))
    }

    /// The variable that is an opaque type, or that names an alias.
    pub fn declare(&mut self, name: Name) -> TypeVariable {
        self.declared.insert(name.clone());
        self.new_variable(name, Level(0))
    }

    pub fn rename(&mut self, declared: TypeVariable, name: Name) {
        self.declared.insert(name.clone());
        self.variables[declared].0 = name;
    }

    pub fn variable_name(&self, variable: TypeVariable) -> &Name {
        &self.variables[variable].0
    }

    pub fn is_opaque(&self, variable: TypeVariable) -> bool {
        self.variables[variable].1 == Level(0)
    }

    pub fn variable(&mut self, variable: TypeVariable) -> Type {
        self.intern(Kind::Variable(variable))
    }

    pub fn arrow(&mut self, domain: Type, result: Type) -> Type {
        self.intern(Kind::Arrow(domain, result))
    }

    pub fn tuple(&mut self, components: &[Type]) -> Type {
        self.intern(Kind::Tuple(components.into()))
    }

    pub fn components(&self, ty: Type) -> Option<Vec<Type>> {
        match self.kind(ty) {
            Kind::Tuple(components) => Some(components.to_vec()),
            _ => None,
        }
    }

    pub fn of_primitive(&mut self, primitive: Primitive) -> Type {
        let (int, bool) = (self.intern(Kind::Int), self.intern(Kind::Bool));
        if primitive == Primitive::Fold {
            let state = self.intern(Kind::Bound(0));
            let step = self.arrows(&[int, state], state);
            let body = self.arrows(&[int, state, step], state);
            return self.intern(Kind::Forall("X".into(), body));
        }
        let operand = if primitive.takes_integers() { int } else { bool };
        let result = if primitive.returns_integer() { int } else { bool };
        self.arrows(&vec![operand; primitive.arity()], result)
    }

    fn arrows(&mut self, domains: &[Type], result: Type) -> Type {
        domains.iter().rfold(result, |result, &domain| self.arrow(domain, result))
    }

    /// Visits each node under `ty` once, from left to right, entering only those that `visit`
    /// returns true for.
    pub fn walk(&self, ty: Type, mut visit: impl FnMut(Type) -> bool) {
        let (mut waiting, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(next) = waiting.pop() {
            if seen.insert(next) && visit(next) {
                waiting.extend(self.written(next).children().into_iter().rev());
            }
        }
    }

    /// The free variables other than opaque types.
    pub fn free_variables(&self, ty: Type) -> Vec<TypeVariable> {
        let mut found = Vec::new();
        if self.level(ty) > Level(0) {
            self.walk(ty, |node| {
                let relevant = self.level(node) > Level(0);
                if let (Kind::Variable(variable), true) = (self.written(node), relevant) {
                    found.push(*variable);
                }
                relevant
            });
        }
        found
    }

    /// A new store that holds `ty` and nothing else.
    pub fn extract(&self, ty: Type) -> (Types, Type) {
        let (mut nodes, mut copy, mut copies) =
            (Vec::new(), Types::default(), FxHashMap::default());
        self.walk(ty, |node| {
            nodes.push(node);
            true
        });
        for declared in &self.data {
            let name = copy.variables.push(self.variables[declared.name].clone());
            copy.data.push(DataType { name, fields: Vec::new(), ..declared.clone() });
        }
        // A node is interned after its children.
        nodes.sort_unstable();
        for node in nodes {
            let mut kind = self.written(node).map(|child| copies[&child]);
            if let Kind::Variable(variable) | Kind::Alias { name: variable, .. } = &mut kind {
                *variable = copy.variables.push(self.variables[*variable].clone());
            }
            copies.insert(node, copy.intern(kind));
        }
        (copy, copies[&ty])
    }

    fn facts_of(&self, kind: &Kind) -> Facts {
        let mut facts = Facts { count: Natural::ONE, tree_size: 1, ..Facts::default() };
        for child in kind.children() {
            let child = &self.facts[child];
            facts.loose = facts.loose.max(child.loose);
            facts.level = facts.level.max(child.level);
            facts.has_holes |= child.has_holes;
            facts.has_arrows |= child.has_arrows;
        }
        match kind {
            Kind::Variable(variable) => facts.level = self.variables[*variable].1,
            Kind::Bound(index) => facts.loose = index + 1,
            Kind::Hole(_) | Kind::Pending(..) => facts.has_holes = true,
            Kind::Arrow(..) => facts.has_arrows = true,
            Kind::Graded(grade, _) => facts.grade = Some(*grade),
            Kind::Forall(..) | Kind::ForallData(..) => facts.loose = facts.loose.saturating_sub(1),
            Kind::Zero => facts.count = Natural::ZERO,
            Kind::Plus(left, right) => {
                facts.count = self.count(*left) + self.count(*right);
                facts.grade = self.grade(*left).max(self.grade(*right));
                let below = self.tree_size(*left).saturating_add(self.tree_size(*right));
                facts.tree_size = below.saturating_add(1);
            }
            Kind::Copies(count, copied) => {
                facts.count = count * self.count(*copied);
                facts.grade = self.grade(*copied);
                facts.tree_size = self.tree_size(*copied).saturating_add(1);
            }
            _ => {}
        }
        facts
    }
}
