//! Types as labelled trees: the paper's `A[w ↦ U_w]`.

use super::{Grade, Kind, Type, Types};
use addc_support::{Natural, deep};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

impl Types {
    pub fn plus(&mut self, left: Type, right: Type) -> Type {
        self.intern(Kind::Plus(left, right))
    }

    pub fn copies(&mut self, count: Natural, copied: Type) -> Type {
        match u8::try_from(&count) {
            Ok(0) => self.intern(Kind::Zero),
            Ok(1) => copied,
            _ => self.intern(Kind::Copies(count, copied)),
        }
    }

    /// `n₁*U₁ + n₂*U₂ + …`
    pub fn sum(&mut self, summands: impl IntoIterator<Item = (Type, Natural)>) -> Type {
        let mut total = None;
        for (unit, count) in summands {
            let next = self.copies(count, unit);
            total = Some(total.map_or(next, |total| self.plus(total, next)));
        }
        total.unwrap_or_else(|| self.intern(Kind::Zero))
    }

    /// The distinct labels of the tree, from left to right and without their grades.
    pub fn leaves(&self, ty: Type) -> Vec<Type> {
        if self.is_unit(ty) {
            return vec![ty];
        }
        self.tree_nodes(ty).into_iter().filter(|&node| self.is_unit(node)).collect()
    }

    /// The distinct labels, grades included, with the number of leaves that each stands at.
    pub fn summands(&self, ty: Type) -> Vec<(Type, Natural)> {
        if let ([only], None) = (&self.leaves(ty)[..], self.grade(ty)) {
            return vec![(*only, self.count(ty).clone())];
        }
        let nodes = self.tree_nodes(ty);
        let mut weights = FxHashMap::from_iter([(ty, Natural::ONE)]);
        // A node is interned after its children, so this order puts parents first.
        let mut inner: Vec<Type> = nodes.iter().copied().filter(|&n| !self.is_summand(n)).collect();
        inner.sort_unstable_by(|a, b| b.cmp(a));
        for node in inner {
            let mut weight = weights.remove(&node).unwrap_or_default();
            if let Kind::Copies(count, _) = self.written(node) {
                weight *= count;
            }
            for child in self.written(node).children() {
                *weights.entry(child).or_default() += &weight;
            }
        }
        nodes.into_iter().filter_map(|node| weights.remove_entry(&node)).collect()
    }

    /// Like [`Types::summands`], with those that are equal up to ≡ merged into the first.
    pub fn merged_summands(&mut self, ty: Type) -> Vec<(Type, Natural)> {
        let summands = self.summands(ty);
        if summands.len() < 2 && self.grade(ty) != Some(Grade::Many) {
            return summands;
        }
        let mut merged = IndexMap::<Type, (Type, Natural), FxBuildHasher>::default();
        for (unit, count) in summands {
            merged.entry(self.canonical(unit)).or_insert((unit, Natural::ZERO)).1 += count;
        }
        for (summand, count) in merged.values_mut() {
            // many U + many U ≡ many U
            if self.grade(*summand) == Some(Grade::Many) {
                *count = Natural::ONE;
            }
        }
        merged.into_values().collect()
    }

    /// `A[w ↦ change(U_w)]`. Where `change` returns a sum this is the composition of trees. It is
    /// called once for each distinct label.
    pub fn relabel<E>(
        &mut self,
        ty: Type,
        mut change: impl FnMut(&mut Self, Type) -> Result<Type, E>,
    ) -> Result<Type, E> {
        if self.is_unit(ty) {
            return change(self, ty);
        }
        let mut table = FxHashMap::default();
        for leaf in self.leaves(ty) {
            table.insert(leaf, change(self, leaf)?);
        }
        Ok(self.graft(ty, &mut table))
    }

    /// [`Types::relabel`] with a change that cannot fail.
    pub fn map_leaves(
        &mut self,
        ty: Type,
        mut change: impl FnMut(&mut Self, Type) -> Type,
    ) -> Type {
        let Ok(mapped) =
            self.relabel::<std::convert::Infallible>(ty, |t, leaf| Ok(change(t, leaf)));
        mapped
    }

    /// Replaces the leaves of `ty` as `table` says. It must have an entry for each.
    pub fn graft(&mut self, ty: Type, table: &mut FxHashMap<Type, Type>) -> Type {
        if let Some(&done) = table.get(&ty) {
            return done;
        }
        let kind = deep(|| self.written(ty).clone().map(|child| self.graft(child, table)));
        let result = self.intern(kind);
        table.insert(ty, result);
        result
    }

    /// `A'[v ↦ T[V⃗_v/X⃗]]`, where `instances` is the tree `A'[v ↦ (V⃗_v)]` and `body` stood
    /// under `∀X⃗`.
    pub fn open_each(&mut self, body: Type, instances: Type) -> Type {
        self.map_leaves(instances, |types, instance| {
            types.open(body, &types.components(instance).unwrap_or_default())
        })
    }

    /// The type of a tuple of sums: the composition of their trees, with a tuple at each leaf.
    pub fn distribute_tuple(&mut self, components: &[Type]) -> Type {
        let empty = self.tuple(&[]);
        let runs: Vec<_> = components.split_inclusive(|&ty| !self.is_unit(ty)).collect();
        runs.into_iter().fold(empty, |so_far, run| {
            self.map_leaves(so_far, |types, first| {
                let first = types.components(first).unwrap_or_default();
                let (&last, units) = run.split_last().expect("a run is not empty");
                types
                    .map_leaves(last, |types, last| types.tuple(&[&first, units, &[last]].concat()))
            })
        })
    }

    fn tree_nodes(&self, ty: Type) -> Vec<Type> {
        let mut nodes = Vec::new();
        self.walk(ty, |node| {
            nodes.push(node);
            !self.is_unit(node)
        });
        nodes
    }
}
