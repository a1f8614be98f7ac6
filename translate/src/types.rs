//! The types of F_P, interned so that equal types have equal numbers.

pub use addc_frontend::types::TypeVariable;

use addc_support::{Family, Name, Natural, deep, index};
use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::sync::Arc;

index!(pub Type);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable(TypeVariable),
    /// A de Bruijn index.
    Bound(u32),
    Arrow(Type, Type),
    Forall(Type),
    One,
    Product(Type, Type),
    /// `A × A × … × A`, nested to the left. Every product of that shape is stored so.
    Power(Natural, Type),
    Int,
    Bool,
    /// The tuples of `import prim`, which the reverse translation must not read as sums.
    Tuple(Box<[Type]>),
    Text,
    Data(Arc<Family>, Box<[Type]>),
    /// Any number of values of a leaf's type, each with a weight: what both grades become. It is a
    /// node of the tree of products, and stands directly above a leaf.
    Bag(Type),
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    kinds: IndexSet<Kind, FxBuildHasher>,
    facts: IndexVec<Type, Facts>,
    canonical: FxHashMap<Type, Type>,
    /// The name of each variable, and whether it is one of the program's opaque types.
    pub variables: FxHashMap<TypeVariable, (Name, bool)>,
}

#[derive(Clone, Debug)]
struct Facts {
    leaves: Natural,
    /// The tree of products has a bag in it.
    has_bag: bool,
    /// One more than the greatest loose index.
    loose: u32,
    /// It mentions a variable that is not opaque.
    open: bool,
}

impl Kind {
    pub fn children(&self) -> Vec<Type> {
        let mut children = Vec::new();
        self.map(|child| *children.push_mut(child));
        children
    }

    fn map(&self, mut change: impl FnMut(Type) -> Type) -> Kind {
        match self {
            Kind::Arrow(domain, result) => Kind::Arrow(change(*domain), change(*result)),
            Kind::Forall(body) => Kind::Forall(change(*body)),
            Kind::Product(left, right) => Kind::Product(change(*left), change(*right)),
            Kind::Power(exponent, base) => Kind::Power(exponent.clone(), change(*base)),
            Kind::Tuple(components) => Kind::Tuple(components.iter().map(|&c| change(c)).collect()),
            Kind::Data(family, arguments) => {
                Kind::Data(family.clone(), arguments.iter().map(|&ty| change(ty)).collect())
            }
            Kind::Bag(leaf) => Kind::Bag(change(*leaf)),
            leaf => leaf.clone(),
        }
    }
}

impl Types {
    pub fn intern(&mut self, kind: Kind) -> Type {
        let kind = match kind {
            Kind::Bag(inner) if matches!(self.kind(inner), Kind::Bag(_)) => return inner,
            Kind::Bag(tree) if !self.is_leaf(tree) => {
                return self.relabel(tree, |types, leaf| types.intern(Kind::Bag(leaf)));
            }
            Kind::Power(exponent, _) if exponent.is_zero() => Kind::One,
            Kind::Power(exponent, base) if exponent.is_one() => return base,
            Kind::Product(left, right) if left == right => Kind::Power(2_u8.into(), right),
            Kind::Product(left, right) => match self.kind(left) {
                Kind::Power(exponent, base) if *base == right => {
                    Kind::Power(exponent + Natural::ONE, right)
                }
                _ => kind,
            },
            _ => kind,
        };
        let (index, is_new) = self.kinds.insert_full(kind);
        if is_new {
            self.facts.push(self.facts_of(&self.kinds[index]));
        }
        Type::new(index)
    }

    pub fn kind(&self, ty: Type) -> &Kind {
        &self.kinds[ty.index()]
    }

    /// The number of ℓ-leaves in the tree of products.
    pub fn leaf_count(&self, ty: Type) -> &Natural {
        &self.facts[ty].leaves
    }

    pub fn is_leaf(&self, ty: Type) -> bool {
        !matches!(self.kind(ty), Kind::One | Kind::Product(..) | Kind::Power(..) | Kind::Bag(_))
    }

    /// Has the tree a bag in it, and so no static number of outcomes?
    pub fn has_bag(&self, ty: Type) -> bool {
        self.facts[ty].has_bag
    }

    pub fn has_one_outcome(&self, ty: Type) -> bool {
        self.leaf_count(ty).is_one() && !self.has_bag(ty)
    }

    /// The two sides of a product.
    pub fn factors(&mut self, ty: Type) -> Option<[Type; 2]> {
        match self.kind(ty).clone() {
            Kind::Product(left, right) => Some([left, right]),
            Kind::Power(exponent, base) => {
                Some([self.intern(Kind::Power(exponent - Natural::ONE, base)), base])
            }
            _ => None,
        }
    }

    pub fn components(&self, ty: Type) -> Option<Vec<Type>> {
        if let Kind::Tuple(components) = self.kind(ty) { Some(components.to_vec()) } else { None }
    }

    /// Reads `∀X⃗.(A ⇒ B)` as the length of `X⃗`, `A` and `B`.
    pub fn function(&self, mut ty: Type) -> Option<(usize, Type, Type)> {
        for quantifiers in 0.. {
            match *self.kind(ty) {
                Kind::Forall(body) => ty = body,
                Kind::Arrow(domain, result) => return Some((quantifiers, domain, result)),
                _ => break,
            }
        }
        None
    }

    /// The distinct labels of the tree, each with the number of its leaves.
    pub fn leaves(&self, ty: Type) -> Vec<(Type, Natural)> {
        self.labels(ty, false)
    }

    fn labels(&self, ty: Type, bags_are_labels: bool) -> Vec<(Type, Natural)> {
        // A type is interned after its parts, so the greatest has all its weight already.
        let mut weights = std::collections::BTreeMap::from([(ty, Natural::ONE)]);
        let mut leaves = Vec::new();
        while let Some((node, weight)) = weights.pop_last() {
            match self.kind(node) {
                Kind::One => {}
                Kind::Bag(leaf) if !bags_are_labels => *weights.entry(*leaf).or_default() += weight,
                Kind::Power(exponent, base) => {
                    *weights.entry(*base).or_default() += weight * exponent
                }
                Kind::Product(left, right) => {
                    *weights.entry(*left).or_default() += &weight;
                    *weights.entry(*right).or_default() += weight;
                }
                _ => leaves.push((node, weight)),
            }
        }
        leaves
    }

    /// `A[w ↦ change(B_w)]`
    pub fn relabel(&mut self, ty: Type, mut change: impl FnMut(&mut Self, Type) -> Type) -> Type {
        self.rewrite(ty, &mut |types, node, _| types.is_leaf(node).then(|| change(types, node)))
    }

    /// `B[A⃗/X⃗]`, where `body` stood under `∀X⃗` and no argument has a loose index.
    pub fn open(&mut self, body: Type, arguments: &[Type]) -> Type {
        self.rewrite(body, &mut |types, node, depth| match *types.kind(node) {
            _ if types.facts[node].loose <= depth => Some(node),
            Kind::Bound(index) => arguments.iter().rev().nth((index - depth) as usize).copied(),
            _ => None,
        })
    }

    /// `A'[v ↦ B[A⃗_v/X⃗]]`, where `instances` is `A'[v ↦ (A⃗_v)]`.
    pub fn open_each(&mut self, body: Type, instances: Type) -> Type {
        self.relabel(instances, |types, leaf| {
            types.open(body, &types.components(leaf).unwrap_or_default())
        })
    }

    pub fn forall(&mut self, variables: &[TypeVariable], body: Type) -> Type {
        let indices: FxHashMap<_, _> = variables.iter().rev().zip(0..).collect();
        let body = self.replace_variables(body, &mut |types, variable, depth| {
            indices.get(&variable).map(|index| types.intern(Kind::Bound(index + depth)))
        });
        variables.iter().fold(body, |body, _| self.intern(Kind::Forall(body)))
    }

    pub fn substitute(&mut self, ty: Type, variables: &[TypeVariable], values: &[Type]) -> Type {
        let table: FxHashMap<_, _> = variables.iter().zip(values).collect();
        self.replace_variables(ty, &mut |_, variable, _| table.get(&variable).map(|&&value| value))
    }

    /// The free variables other than opaque types.
    pub fn free_variables(&self, ty: Type) -> Vec<TypeVariable> {
        let (mut waiting, mut seen, mut found) = (vec![ty], FxHashSet::default(), Vec::new());
        while let Some(next) = waiting.pop() {
            match self.kind(next) {
                _ if !self.facts[next].open || !seen.insert(next) => {}
                Kind::Variable(variable) => found.push(*variable),
                kind => waiting.extend(kind.children()),
            }
        }
        found
    }

    /// The representative of the types that differ from `ty` only in the order, the grouping and the
    /// units of their products, or in how many bags of one type they have.
    pub fn canonical(&mut self, ty: Type) -> Type {
        if let Some(&known) = self.canonical.get(&ty) {
            return known;
        }
        let result = deep(|| {
            if self.is_leaf(ty) || matches!(self.kind(ty), Kind::Bag(_)) {
                let kind = self.kind(ty).clone().map(|child| self.canonical(child));
                return self.intern(kind);
            }
            let mut merged = IndexMap::<Type, Natural, FxBuildHasher>::default();
            for (label, count) in self.labels(ty, true) {
                let total = merged.entry(self.canonical(label)).or_default();
                *total = if self.has_bag(label) { Natural::ONE } else { &*total + count };
            }
            merged.sort_unstable_keys();
            self.product(merged)
        });
        self.canonical.insert(ty, result);
        result
    }

    /// `A₁^n₁ × A₂^n₂ × …`
    pub fn product(&mut self, factors: impl IntoIterator<Item = (Type, Natural)>) -> Type {
        let powers: Vec<Type> =
            factors.into_iter().map(|(ty, n)| self.intern(Kind::Power(n, ty))).collect();
        let product =
            powers.into_iter().reduce(|left, right| self.intern(Kind::Product(left, right)));
        product.unwrap_or_else(|| self.intern(Kind::One))
    }

    fn replace_variables(
        &mut self,
        ty: Type,
        change: &mut dyn FnMut(&mut Self, TypeVariable, u32) -> Option<Type>,
    ) -> Type {
        self.rewrite(ty, &mut |types, node, depth| match *types.kind(node) {
            _ if !types.facts[node].open => Some(node),
            Kind::Variable(variable) => change(types, variable, depth),
            _ => None,
        })
    }

    /// Rebuilds `ty`, except where `replace` has an answer. It is told how many quantifiers enclose
    /// the node, and is asked once for each.
    fn rewrite(&mut self, ty: Type, replace: &mut Replace) -> Type {
        replace(self, ty, 0)
            .unwrap_or_else(|| self.rebuild(ty, 0, replace, &mut FxHashMap::default()))
    }

    fn rebuild(
        &mut self,
        ty: Type,
        depth: u32,
        replace: &mut Replace,
        memo: &mut FxHashMap<(Type, u32), Type>,
    ) -> Type {
        let kind = self.kind(ty).clone();
        let depth = depth + u32::from(matches!(kind, Kind::Forall(_)));
        let kind = kind.map(|child| {
            let known = memo.get(&(child, depth)).copied().or_else(|| replace(self, child, depth));
            let result =
                known.unwrap_or_else(|| deep(|| self.rebuild(child, depth, replace, memo)));
            memo.insert((child, depth), result);
            result
        });
        self.intern(kind)
    }

    fn facts_of(&self, kind: &Kind) -> Facts {
        let mut facts = Facts { leaves: Natural::ONE, has_bag: false, loose: 0, open: false };
        for child in kind.children() {
            facts.loose = facts.loose.max(self.facts[child].loose);
            facts.open |= self.facts[child].open;
        }
        match kind {
            Kind::Variable(variable) => facts.open = !self.variables[variable].1,
            Kind::Bound(index) => facts.loose = index + 1,
            Kind::Forall(_) => facts.loose = facts.loose.saturating_sub(1),
            Kind::One => facts.leaves = Natural::ZERO,
            Kind::Product(left, right) => {
                facts.leaves = self.leaf_count(*left) + self.leaf_count(*right);
                facts.has_bag = self.has_bag(*left) || self.has_bag(*right);
            }
            Kind::Power(exponent, base) => {
                facts.leaves = exponent * self.leaf_count(*base);
                facts.has_bag = self.has_bag(*base);
            }
            Kind::Bag(_) => facts.has_bag = true,
            _ => {}
        }
        facts
    }
}

type Replace<'r> = dyn FnMut(&mut Types, Type, u32) -> Option<Type> + 'r;
