//! Unification up to ≡. Holes stand for unit types, so two sums match only if they have as many
//! summands, and then by pairing those off.

use super::Inferrer;
use super::holes::State;
use crate::types::{Hole, Kind, Type};
use addc_support::{Natural, deep};
use rustc_hash::FxHashSet;

/// The innermost reason why two types do not unify.
#[derive(Clone, Copy)]
pub(super) enum Clash {
    Shapes(Type, Type),
    Counts(Type, Type),
    Infinite,
    Escapes(Option<Type>),
}

type Unified = Result<(), Clash>;

struct Search {
    /// Pairs that are already unified, so that shared subterms are visited once.
    done: FxHashSet<(Type, Type)>,
    /// How many more pairings of summands may fail before the search gives up.
    fuel: u32,
}

impl Inferrer<'_> {
    /// Leaves no trace if it fails.
    pub(super) fn unify(&mut self, expected: Type, found: Type) -> Unified {
        let mark = self.holes.mark();
        let mut search = Search { done: FxHashSet::default(), fuel: 10_000 };
        self.unify_in(expected, found, &mut search).inspect_err(|_| self.holes.undo(mark))
    }

    /// Unifies all of `types` with each other, or leaves no trace.
    pub(super) fn unify_all(&mut self, types: &[Type]) -> bool {
        let mark = self.holes.mark();
        let unified = types.iter().all(|&ty| self.unify(types[0], ty).is_ok());
        if !unified {
            self.holes.undo(mark);
        }
        unified
    }

    fn unify_in(&mut self, left: Type, right: Type, search: &mut Search) -> Unified {
        let (left, right) = (self.resolve(left), self.resolve(right));
        let types = self.types();
        let settled = !types.has_holes(left) && !types.has_holes(right);
        if left == right || settled && types.equivalent(left, right) {
            return Ok(());
        }
        if types.count(left) != types.count(right) {
            return Err(Clash::Counts(left, right));
        }
        if !types.is_unit(left) || !types.is_unit(right) {
            return deep(|| self.unify_sums(left, right, search));
        }
        let (left_kind, right_kind) = (types.kind(left).clone(), types.kind(right).clone());
        match (&left_kind, &right_kind) {
            (Kind::Hole(one), Kind::Hole(other)) if one == other => Ok(()),
            (Kind::Hole(hole), _) => self.fill_hole(*hole, right),
            (_, Kind::Hole(hole)) => self.fill_hole(*hole, left),
            (Kind::Tuple(one), Kind::Tuple(other)) if one.len() != other.len() => {
                Err(Clash::Shapes(left, right))
            }
            (Kind::Data(one, _), Kind::Data(other, _)) if one != other => {
                Err(Clash::Shapes(left, right))
            }
            (Kind::Tuple(_), Kind::Tuple(_))
            | (Kind::Data(..), Kind::Data(..))
            | (Kind::ForallData(..), Kind::ForallData(..))
            | (Kind::Arrow(..), Kind::Arrow(..))
            | (Kind::Forall(..), Kind::Forall(..)) => {
                if !search.done.insert((left, right)) {
                    return Ok(());
                }
                let mut pairs = left_kind.children().into_iter().zip(right_kind.children());
                deep(|| pairs.try_for_each(|(left, right)| self.unify_in(left, right, search)))
            }
            _ if left_kind == right_kind => Ok(()),
            _ => Err(Clash::Shapes(left, right)),
        }
    }

    fn fill_hole(&mut self, hole: Hole, ty: Type) -> Unified {
        let State::Open(level) = self.holes.state(hole) else { unreachable!("it was resolved") };
        let ty = self.lower(ty, level);
        let types = &self.environment.program.types;
        if types.has_loose_indices(ty) {
            return Err(Clash::Escapes(None));
        }
        let mut clash = None;
        types.walk(ty, |node| {
            let too_deep = types.level(node) > level;
            match types.written(node) {
                Kind::Hole(inner) if *inner == hole => clash = Some(Clash::Infinite),
                Kind::Variable(_) if too_deep => clash = Some(Clash::Escapes(Some(node))),
                _ => {}
            }
            too_deep || types.has_holes(node)
        });
        clash.map_or(Ok(()), Err)?;
        self.holes.set(hole, State::Filled(ty));
        Ok(())
    }

    /// Pairs off the summands that the two sides do not already share, backtracking over the
    /// partner of each.
    fn unify_sums(&mut self, left: Type, right: Type, search: &mut Search) -> Unified {
        let (lefts, rights) = self.unshared_summands(left, right);
        let is_hole = |ty: Type| matches!(self.kind(ty), Kind::Hole(_));
        // The most definite summand has the fewest partners.
        let Some(&first) = lefts.iter().find(|&&ty| !is_hole(ty)).or(lefts.first()) else {
            return Ok(());
        };
        let (mut partners, holes): (Vec<_>, Vec<_>) = rights.iter().partition(|&&ty| !is_hole(ty));
        partners.extend(holes);
        let mut clash = Clash::Shapes(left, right);
        for &partner in &partners {
            let mark = self.holes.mark();
            let paired = self.unify_in(first, partner, search);
            match paired.and_then(|()| deep(|| self.unify_sums(left, right, search))) {
                Ok(()) => return Ok(()),
                Err(inner) if partners.len() == 1 => clash = inner,
                Err(_) => {}
            }
            self.holes.undo(mark);
            search.done.clear();
            search.fuel = search.fuel.saturating_sub(1);
            if search.fuel == 0 {
                break;
            }
        }
        Err(clash)
    }

    /// The unit types that `left` has more of than `right`, and those that it has fewer of.
    fn unshared_summands(&mut self, left: Type, right: Type) -> (Vec<Type>, Vec<Type>) {
        let (left, right) = (self.filled(left), self.filled(right));
        let types = self.types();
        let mut balance = indexmap::IndexMap::<Type, (Type, [Natural; 2])>::new();
        for (side, ty) in [left, right].into_iter().enumerate() {
            for (unit, count) in types.summands(ty) {
                let entry = balance.entry(types.canonical(unit));
                entry.or_insert((unit, Default::default())).1[side] += count;
            }
        }
        let excess = |side: usize| {
            let more = balance.values().filter(|(_, counts)| counts[side] > counts[1 - side]);
            more.map(|(unit, _)| *unit).collect()
        };
        (excess(0), excess(1))
    }
}
