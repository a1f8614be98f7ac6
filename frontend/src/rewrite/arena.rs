//! Terms with de Bruijn indices, over any set of heads: what a step of Additive and a step of F_P
//! have in common.

use crate::syntax::{Binder, Index};
use addc_support::{deep, index};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::Hash;

index!(pub TermId);

/// The most nodes that a term may have, written out as a tree.
pub const MAX_SIZE: u64 = 1_000_000;

/// The root of a term, without its children.
pub trait Symbol: Clone + Eq + Hash {
    fn variable(index: Index) -> Self;

    /// Its index, if it is a bound variable.
    fn index(&self) -> Option<Index>;

    /// What it binds in its children, if it is a λ.
    fn binder(&self) -> Option<&Binder>;

    /// Does it only change the type of its one child? A path does not count such a node.
    fn is_annotation(&self) -> bool {
        false
    }

    /// How many variables it binds.
    fn bound(&self) -> u32 {
        self.binder().map_or(0, |binder| binder.names().count() as u32)
    }
}

/// Terms never change, so every earlier step stays readable. Equal terms have equal numbers.
#[derive(Clone, Debug)]
pub struct Arena<H> {
    nodes: IndexSet<(H, Vec<TermId>), FxBuildHasher>,
    facts: IndexVec<TermId, Facts>,
}

#[derive(Clone, Copy, Debug)]
struct Facts {
    /// One more than the greatest loose index.
    loose: u32,
    size: u64,
}

impl<H> Default for Arena<H> {
    fn default() -> Self {
        Arena { nodes: IndexSet::default(), facts: IndexVec::new() }
    }
}

impl<H: Symbol> Arena<H> {
    pub fn add(&mut self, head: H, children: Vec<TermId>) -> TermId {
        let parts = children.iter().map(|&child| self.facts[child]);
        let size = parts.clone().fold(1, |size: u64, part| size.saturating_add(part.size));
        let loose = match head.index() {
            Some(index) => index.0 + 1,
            None => parts.map(|part| part.loose).max().unwrap_or(0).saturating_sub(head.bound()),
        };

        let (position, is_new) = self.nodes.insert_full((head, children));
        if is_new {
            self.facts.push(Facts { loose, size });
        }
        TermId::new(position)
    }

    pub fn head(&self, term: TermId) -> &H {
        &self.nodes[term.index()].0
    }

    pub fn children(&self, term: TermId) -> &[TermId] {
        &self.nodes[term.index()].1
    }

    /// Its nodes, written out as a tree.
    pub fn size(&self, term: TermId) -> u64 {
        self.facts[term].size
    }

    /// The term under any annotations.
    pub fn bare(&self, mut term: TermId) -> TermId {
        while self.head(term).is_annotation() {
            term = self.children(term)[0];
        }
        term
    }

    /// The children of a sum or a tuple, each under the annotations that the whole had.
    pub fn parts(&mut self, whole: TermId) -> Vec<TermId> {
        let (above, bare) = self.descend(whole, &[]);
        let children = self.children(bare).to_vec();
        children.into_iter().map(|child| self.rebuild(&above, child)).collect()
    }

    /// Follows a path. Returns each node on the way with the turn taken there, and the bare term at
    /// its end.
    pub fn descend(&self, mut term: TermId, path: &[usize]) -> (Vec<(TermId, usize)>, TermId) {
        let mut turns = path.iter().copied();
        let mut above = Vec::new();
        while let Some(turn) = if self.head(term).is_annotation() { Some(0) } else { turns.next() }
        {
            above.push((term, turn));
            term = self.children(term)[turn];
        }
        (above, term)
    }

    /// Puts `replacement` where [`Arena::descend`] ended, and returns the new root.
    pub fn rebuild(&mut self, above: &[(TermId, usize)], replacement: TermId) -> TermId {
        above.iter().rfold(replacement, |child, &(parent, turn)| {
            let (head, mut children) = self.nodes[parent.index()].clone();
            children[turn] = child;
            self.add(head, children)
        })
    }

    /// `body{values/x⃗}`, where `body` stood under a λ that binds one variable for each value.
    pub fn substitute(&mut self, body: TermId, values: &[TermId]) -> TermId {
        let count = values.len() as u32;
        self.map_loose(body, 0, &|arena, index, depth| match count.checked_sub(index + 1) {
            Some(position) => arena.shift(values[position as usize], depth),
            None => arena.variable(index + depth - count),
        })
    }

    pub fn mentions(&self, term: TermId, Index(index): Index) -> bool {
        let head = self.head(term);
        let inner = Index(index + head.bound());
        let in_a_child = || self.children(term).iter().any(|&child| self.mentions(child, inner));
        self.facts[term].loose > index && (head.index() == Some(Index(index)) || deep(in_a_child))
    }

    /// A copy of the term in a new arena, with other heads. Where `change` gives none, the node is
    /// replaced by its one child.
    pub fn convert<G: Symbol>(
        &self,
        term: TermId,
        change: impl Fn(&H) -> Option<G>,
    ) -> (Arena<G>, TermId) {
        let mut other = Arena::default();
        let root = self.fold(term, &mut |head, children: Vec<TermId>| match change(head) {
            Some(head) => other.add(head, children),
            None => children[0],
        });
        (other, root)
    }

    /// Combines the results for the children of each distinct subterm, once.
    pub fn fold<T: Copy>(&self, term: TermId, combine: &mut impl FnMut(&H, Vec<T>) -> T) -> T {
        self.fold_with(term, combine, &mut FxHashMap::default())
    }

    fn fold_with<T: Copy>(
        &self,
        term: TermId,
        combine: &mut impl FnMut(&H, Vec<T>) -> T,
        known: &mut FxHashMap<TermId, T>,
    ) -> T {
        if let Some(&result) = known.get(&term) {
            return result;
        }
        let children = self.children(term).iter();
        let results =
            deep(|| children.map(|&child| self.fold_with(child, combine, known)).collect());
        let result = combine(self.head(term), results);
        known.insert(term, result);
        result
    }

    fn variable(&mut self, index: u32) -> TermId {
        self.add(H::variable(Index(index)), Vec::new())
    }

    fn shift(&mut self, term: TermId, by: u32) -> TermId {
        self.map_loose(term, 0, &|arena, index, depth| arena.variable(index + depth + by))
    }

    /// Replaces each loose variable. `change` gets its index at the root, and the depth where it is.
    fn map_loose(
        &mut self,
        term: TermId,
        depth: u32,
        change: &dyn Fn(&mut Self, u32, u32) -> TermId,
    ) -> TermId {
        if self.facts[term].loose <= depth {
            return term;
        }
        let (head, mut children) = self.nodes[term.index()].clone();
        if let Some(index) = head.index() {
            return change(self, index.0 - depth, depth);
        }
        for child in &mut children {
            *child = deep(|| self.map_loose(*child, depth + head.bound(), change));
        }
        self.add(head, children)
    }
}
