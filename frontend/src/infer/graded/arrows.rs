//! Types with an unknown amount on each arrow: making them, and letting one flow into another.

use super::amounts::{Solution, Source, Value};
use super::flow::{Blame, Bound, Planner, Typed};
use crate::error::Limit;
use crate::types::{Amount, Grade, Kind, Type, Types, Unknown};
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};

/// Who decides the amount at a place in a definition's type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Definition,
    Caller,
    /// Inside a data type, where nothing can be weakened, so the two must agree.
    Both,
}

/// An unknown in a definition's type.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub unknown: Unknown,
    pub side: Side,
    /// It is the amount of a function of `()`.
    pub is_die: bool,
}

impl Side {
    /// The side of the child at `position`.
    fn within(self, kind: &Kind, position: usize) -> Side {
        match (self, kind, position) {
            (_, Kind::Data(..), _) => Side::Both,
            (Side::Definition, Kind::Arrow(..), 0) => Side::Caller,
            (Side::Caller, Kind::Arrow(..), 0) => Side::Definition,
            _ => self,
        }
    }
}

/// The amount of a definition, and then each unknown in its unit type, from the left.
pub fn places(types: &Types, whole: Typed) -> Vec<Place> {
    let mut found = vec![Place { unknown: whole.amount, side: Side::Definition, is_die: false }];
    let mut waiting = vec![(whole.unit, Side::Definition, false)];
    while let Some((ty, side, is_die)) = waiting.pop().filter(|_| found.len() <= Limit::DERIVATION)
    {
        if !types.has_holes(ty) {
            continue;
        }
        let kind = types.kind(ty);
        if let Kind::Pending(unknown, _) = *kind {
            found.push(Place { unknown, side, is_die });
        }
        let takes_nothing =
            matches!(*kind, Kind::Arrow(domain, _) if is_empty_tuple(types, domain));
        let children = kind.children().into_iter().enumerate().rev();
        waiting.extend(
            children.map(|(position, child)| (child, side.within(kind, position), takes_nothing)),
        );
    }
    found
}

/// The type with other unknowns, in the order of [`places`].
pub fn rename(types: &mut Types, ty: Type, unknowns: &mut std::slice::Iter<Unknown>) -> Type {
    if !types.has_holes(ty) || unknowns.len() == 0 {
        return ty;
    }
    let mut kind = types.kind(ty).clone();
    if let Kind::Pending(unknown, _) = &mut kind {
        *unknown = *unknowns.next().expect("some are left");
    }
    let kind = deep(|| kind.map(|child| rename(types, child, unknowns)));
    types.intern(kind)
}

/// Puts a solution in the place of unknowns.
pub struct Resolver<'s> {
    pub solution: &'s Solution,
    known: FxHashMap<Type, Type>,
}

impl<'s> Resolver<'s> {
    pub fn new(solution: &'s Solution) -> Self {
        Resolver { solution, known: FxHashMap::default() }
    }

    pub fn typed(&mut self, types: &mut Types, typed: Typed) -> Type {
        let unit = self.resolve(types, typed.unit);
        types.with_amount(&self.solution[typed.amount].amount, unit)
    }

    pub fn resolve(&mut self, types: &mut Types, ty: Type) -> Type {
        if !types.has_holes(ty) {
            return ty;
        }
        if let Some(&known) = self.known.get(&ty) {
            return known;
        }
        let resolved = deep(|| match types.written(ty).clone() {
            Kind::Pending(amount, unit) => self.typed(types, Typed { amount, unit }),
            kind => {
                let kind = kind.map(|child| self.resolve(types, child));
                types.intern(kind)
            }
        });
        self.known.insert(ty, resolved);
        resolved
    }
}

impl Planner<'_> {
    /// A shape with a new unknown on each arrow, which is the least that flows into it.
    pub fn with_unknowns(&mut self, shape: Type) -> Type {
        self.decorate(shape, Side::Definition, &|_| Source::Inflow)
    }

    /// A shape shares its parts, so this can take exponential room. It stops at the limit on the size
    /// of a derivation, which the caller then reports.
    pub fn decorate(&mut self, shape: Type, side: Side, source: &dyn Fn(Side) -> Source) -> Type {
        if !self.types().has_arrows(shape) || self.is_past_limit() {
            return shape;
        }
        let plain = self.types().kind(shape).clone();
        let mut positions = 0..;
        let mut kind = deep(|| {
            plain.map(|child| {
                let side = side.within(&plain, positions.next().unwrap_or_default());
                self.decorate(child, side, source)
            })
        });
        if let Kind::Arrow(_, result) = &mut kind {
            let amount = self.unknown(source(side));
            *result = self.types().intern(Kind::Pending(amount, *result));
        }
        self.types().intern(kind)
    }

    /// The amount and the unit type of a result. The empty sum has no unit type, so it gets `shape`.
    pub fn split(&mut self, result: Type, shape: Type) -> Typed {
        let (amount, unit) = self.parts(result);
        Typed { amount, unit: unit.unwrap_or_else(|| self.with_unknowns(shape)) }
    }

    fn parts(&mut self, result: Type) -> (Unknown, Option<Type>) {
        let types = self.types();
        if let Kind::Pending(amount, unit) = *types.written(result) {
            return (amount, Some(unit));
        }
        let unit = types.leaves(result).first().copied();
        // A `~()` only ever drops weight.
        let uses_chance = types.grade(result) == Some(Grade::Chance)
            && unit.is_some_and(|unit| !is_empty_tuple(types, unit));
        let value = Value { uses_chance, ..Value::of(types.amount(result)) };
        (self.unknown(Source::Fixed(value)), unit)
    }

    /// Lets a value of the unit type `from` be used as one of `to`, which has the same shape.
    pub fn flow(&mut self, from: Type, to: Type, blame: Blame) {
        let mut waiting = vec![(from, to)];
        let mut seen = FxHashSet::default();
        while let Some((from, to)) = waiting.pop() {
            if from == to || !self.types().has_arrows(from) || !seen.insert((from, to)) {
                continue;
            }
            let (found, wanted) = (self.types().kind(from).clone(), self.types().kind(to).clone());
            if let (&Kind::Arrow(domain, result), &Kind::Arrow(new_domain, new_result)) =
                (&found, &wanted)
            {
                let ((amount, unit), (new_amount, new_unit)) =
                    (self.parts(result), self.parts(new_result));
                self.flow_amount(amount, new_amount, blame);
                waiting.push((new_domain, domain));
                waiting.extend(unit.zip(new_unit));
                continue;
            }
            for (part, new_part) in found.children().into_iter().zip(wanted.children()) {
                waiting.push((part, new_part));
                waiting.extend(matches!(found, Kind::Data(..)).then_some((new_part, part)));
            }
        }
    }

    pub fn flow_amount(&mut self, found: Unknown, limit: Unknown, blame: Blame) {
        if !self.equations.flow(found, limit) {
            self.bounds.push(Bound { found, limit, blame });
        }
    }

    pub fn fixed(&mut self, amount: Amount) -> Unknown {
        self.unknown(Source::Fixed(Value::of(amount)))
    }

    pub fn unknown(&mut self, source: Source) -> Unknown {
        self.equations.add(source, self.span)
    }

    pub fn is_past_limit(&self) -> bool {
        self.equations.len().max(self.program.types.size()) > Limit::DERIVATION
    }

    pub fn types(&mut self) -> &mut Types {
        &mut self.program.types
    }
}

fn is_empty_tuple(types: &Types, ty: Type) -> bool {
    matches!(types.kind(ty), Kind::Tuple(components) if components.is_empty())
}
