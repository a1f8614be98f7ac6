//! Anti-unification: the least general type of which several unit types are all instances.

use super::{Covering, Inferrer};
use crate::types::{Kind, Type, TypeVariable};
use addc_support::{Natural, deep};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A *row* holds the corresponding part of each summand.
#[derive(Default)]
struct Cover {
    /// Each new variable, with the row that it stands for.
    variables: Vec<(TypeVariable, Vec<Type>)>,
    /// By canonical row, so that the same disagreement always gets the same variable.
    known: FxHashMap<Vec<Type>, Option<Type>>,
}

impl Inferrer<'_> {
    /// For a sum `A[v ↦ U_v]`, finds `X⃗`, `U` and `A[v ↦ (V⃗_v)]` such that `U_v ≡ U[V⃗_v/X⃗]`.
    pub(super) fn cover(&mut self, sum: Type) -> (Vec<TypeVariable>, Type, Type) {
        let leaves = self.types().leaves(sum);
        let mut cover = Cover::default();
        let pattern = self.cover_row(leaves.clone(), false, &mut cover);
        let pattern = pattern.expect("a variable covers any row of closed types");
        let mut table = FxHashMap::default();
        for (position, leaf) in leaves.into_iter().enumerate() {
            let instance: Vec<Type> =
                cover.variables.iter().map(|(_, row)| row[position]).collect();
            table.insert(leaf, self.types().tuple(&instance));
        }
        let instances = self.types().graft(sum, &mut table);
        self.covered.extend(cover.variables.iter().cloned());
        (cover.variables.into_iter().map(|(variable, _)| variable).collect(), pattern, instances)
    }

    /// Fails only where the row differs in a variable that a quantifier around it binds.
    fn cover_row(
        &mut self,
        mut row: Vec<Type>,
        in_domain: bool,
        cover: &mut Cover,
    ) -> Option<Type> {
        row.iter_mut().for_each(|ty| *ty = self.filled(*ty));
        let key: Vec<Type> = row.iter().map(|&ty| self.types().canonical(ty)).collect();
        let may_unify = match self.guesses.covering {
            Covering::Generalised | Covering::Monomorphic => false,
            Covering::UnifyDomains => in_domain,
            Covering::UnifyAll => true,
        };
        if key.iter().all(|&ty| ty == key[0]) || may_unify && self.unify_all(&row) {
            return Some(row[0]);
        }
        if let Some(&known) = cover.known.get(&key) {
            return known;
        }
        let found = deep(|| self.cover_structure(&row, in_domain, cover)).or_else(|| {
            if row.iter().any(|&ty| self.types().has_loose_indices(ty)) {
                return None;
            }
            let variable = self.new_variables(&["X".into()])[0];
            cover.variables.push((variable, row));
            Some(self.types().variable(variable))
        });
        cover.known.insert(key, found);
        found
    }

    /// Covers a row whose types all have the same constructor.
    fn cover_structure(
        &mut self,
        row: &[Type],
        in_domain: bool,
        cover: &mut Cover,
    ) -> Option<Type> {
        let kinds: Vec<Kind> = row.iter().map(|&ty| self.kind(ty).clone()).collect();
        let children: Vec<_> = kinds.iter().map(Kind::children).collect();
        let alike = kinds.iter().zip(&children).all(|(kind, own)| {
            std::mem::discriminant(kind) == std::mem::discriminant(&kinds[0])
                && own.len() == children[0].len()
        });
        let column = |position: usize| children.iter().map(|own| own[position]).collect();
        let kind = match &kinds[0] {
            _ if !alike => return None,
            Kind::Arrow(..) => Kind::Arrow(
                self.cover_row(column(0), !in_domain, cover)?,
                self.cover_sums(column(1), in_domain, cover)?,
            ),
            Kind::Forall(name, _) => {
                Kind::Forall(name.clone(), self.cover_row(column(0), in_domain, cover)?)
            }
            Kind::Tuple(components) => Kind::Tuple(
                (0..components.len())
                    .map(|c| self.cover_row(column(c), in_domain, cover))
                    .collect::<Option<_>>()?,
            ),
            _ => return None,
        };
        Some(self.types().intern(kind))
    }

    /// Keeps the summands that all the sums share, and pairs off the rest in order.
    fn cover_sums(&mut self, row: Vec<Type>, in_domain: bool, cover: &mut Cover) -> Option<Type> {
        let row: Vec<Type> = row.into_iter().map(|ty| self.filled(ty)).collect();
        let types = self.types();
        if row.iter().any(|&ty| types.count(ty) != types.count(row[0])) {
            return None;
        }
        let mut sums: Vec<VecDeque<_>> =
            row.iter().map(|&ty| types.merged_summands(ty).into()).collect();
        let mut covered = Vec::new();
        for (unit, _) in sums[0].clone() {
            let places =
                sums.iter().map(|sum| sum.iter().position(|&(u, _)| types.equivalent(u, unit)));
            if let Some(places) = places.collect::<Option<Vec<_>>>() {
                covered.push((unit, take(&mut sums, &places)));
            }
        }
        while !sums[0].is_empty() {
            let firsts = sums.iter().map(|sum| sum[0].0).collect();
            let count = take(&mut sums, &vec![0; row.len()]);
            covered.push((self.cover_row(firsts, in_domain, cover)?, count));
        }
        Some(self.types().sum(covered))
    }
}

/// Removes as many summands as it can from the given place in every sum, and returns how many.
fn take(sums: &mut [VecDeque<(Type, Natural)>], places: &[usize]) -> Natural {
    let counts = sums.iter().zip(places).map(|(sum, &place)| &sum[place].1);
    let least = counts.min().cloned().unwrap_or_default();
    for (sum, &place) in sums.iter_mut().zip(places) {
        sum[place].1 -= &least;
        if sum[place].1.is_zero() {
            sum.remove(place);
        }
    }
    least
}
