//! Divides the items of a network among its variables.
//!
//! Each choice and each test is a variable. A step is one too, unless it can be computed by those that
//! need it without making their tables wider, as `x == A` can.

use super::nest::{Item, Kind, definers};
use crate::ir::*;
use crate::network::{Variable, order};
use rustc_hash::{FxHashMap, FxHashSet};

/// A piece takes in no more steps once it has this many, so that copies stay few.
const LARGEST_PIECE: usize = 24;

pub struct Pieces {
    /// Parents come first.
    pub all: Vec<Piece>,
    numbers: FxHashMap<Var, Variable>,
}

#[derive(Clone, Default)]
pub struct Piece {
    /// The positions of its items, ascending. The last gives its value.
    pub items: Vec<usize>,
    pub parents: Vec<Var>,
}

impl Pieces {
    pub fn of(items: &[Item], query: &[Var]) -> Pieces {
        let definers = definers(items);
        let mut uses: FxHashMap<Var, usize> = FxHashMap::default();
        for &var in items.iter().flat_map(|item| &item.needs).chain(query) {
            *uses.entry(var).or_default() += 1;
        }

        let mut candidates: Vec<Piece> = Vec::new();
        for (at, item) in items.iter().enumerate() {
            let needs = item.needs.iter().copied().filter(|var| definers.contains_key(var));
            let mut piece = Piece { items: vec![at], parents: tidy(needs.collect()) };
            // The latest first, since taking it in may make an earlier step a parent.
            let mut limit = at;
            while let Some((step, var)) = latest_parent(&piece, limit, &definers) {
                if let Some(larger) = piece.with(var, &items[step], &candidates[step], uses[&var]) {
                    piece = larger;
                }
                limit = step;
            }
            // A step that one parent has brought in is no parent, even if another has left it out.
            piece.parents.retain(|parent| !piece.items.contains(&definers[parent]));
            candidates.push(piece);
        }

        let mut wanted: FxHashSet<Var> = query.iter().copied().collect();
        let mut kept = Vec::new();
        for (item, piece) in items.iter().zip(candidates).rev() {
            let is_wanted = item.defined().iter().any(|var| wanted.contains(var));
            if is_wanted || !matches!(item.kind, Kind::Step(_)) {
                wanted.extend(piece.parents.iter().copied());
                kept.push((item.defined().first().copied(), piece));
            }
        }

        let (names, all): (Vec<_>, Vec<_>) = kept.into_iter().rev().unzip();
        let numbered = names.into_iter().enumerate();
        let numbers = numbered.filter_map(|(number, name)| Some((name?, Variable::new(number))));
        Pieces { all, numbers: numbers.collect() }
    }

    pub fn number(&self, var: Var) -> Variable {
        self.numbers[&var]
    }

    /// The most variables in a table that elimination makes, if what neither the query nor a test needs
    /// turns out to be barren.
    pub fn width(&self, items: &[Item], query: &[Var]) -> usize {
        let query: Vec<Variable> = query.iter().map(|&var| self.number(var)).collect();
        let mut needed: FxHashSet<Variable> = query.iter().copied().collect();
        let mut scopes = Vec::new();
        for (number, piece) in self.all.iter().enumerate().rev() {
            let own = Variable::new(number);
            let is_test = piece.items.last().is_some_and(|&at| items[at].defined().is_empty());
            if is_test || needed.contains(&own) {
                let parents = piece.parents.iter().map(|&parent| self.number(parent));
                needed.extend(parents.clone());
                scopes.push(parents.chain((!is_test).then_some(own)).collect());
            }
        }
        order::width(self.all.len(), &scopes, &query)
    }
}

impl Piece {
    /// This piece with a parent computed inside it, if that is better than a table for the parent.
    fn with(&self, parent: Var, item: &Item, inner: &Piece, uses: usize) -> Option<Piece> {
        let Kind::Step(step) = &item.kind else { return None };
        let others = self.parents.iter().copied().filter(|&other| other != parent);
        let parents = tidy(others.chain(inner.parents.iter().copied()).collect());

        let is_narrower = parents.len() < self.parents.len();
        let is_no_wider = parents.len() <= self.parents.len().max(inner.parents.len());
        let is_view = inner.parents.len() == 1 && looks_at_constructor(&step.op);
        let fits = self.items.len() + inner.items.len() <= LARGEST_PIECE;
        let items = tidy([&self.items[..], &inner.items[..]].concat());
        (fits && (is_narrower || is_view || uses == 1 && is_no_wider))
            .then_some(Piece { items, parents })
    }
}

/// The parent that is defined last before `limit`, after its position.
fn latest_parent(
    piece: &Piece,
    limit: usize,
    definers: &FxHashMap<Var, usize>,
) -> Option<(usize, Var)> {
    piece.parents.iter().map(|&var| (definers[&var], var)).filter(|&(at, _)| at < limit).max()
}

fn looks_at_constructor(op: &Op) -> bool {
    matches!(op, Op::Inspect(..) | Op::Binary(Operator::Eq | Operator::Ne, _, Atom::Symbol(_)))
}

fn tidy<T: Ord>(mut members: Vec<T>) -> Vec<T> {
    members.sort_unstable();
    members.dedup();
    members
}
