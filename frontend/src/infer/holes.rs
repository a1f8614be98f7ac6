//! The unit types that inference has yet to find, with a trail for undoing guesses.

use super::Inferrer;
use crate::derivation::Derivation;
use crate::types::{Hole, Kind, Level, Type, TypeVariable, Types};
use addc_support::deep;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Holes {
    states: IndexVec<Hole, State>,
    trail: Vec<(Hole, State)>,
}

#[derive(Clone, Copy)]
pub(super) enum State {
    /// It may be filled with a type whose variables are of this level or less.
    Open(Level),
    Filled(Type),
}

#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl Holes {
    pub fn state(&self, hole: Hole) -> State {
        self.states[hole]
    }

    pub fn set(&mut self, hole: Hole, state: State) {
        self.trail.push((hole, std::mem::replace(&mut self.states[hole], state)));
    }

    /// The hole that will be made next.
    pub fn next(&self) -> Hole {
        self.states.next_idx()
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        for (hole, state) in self.trail.drain(mark.0..).rev() {
            self.states[hole] = state;
        }
    }

    /// Turns each hole that is still open into a free variable.
    pub fn name_the_rest(&mut self, types: &mut Types) {
        for state in self.states.iter_mut().filter(|state| matches!(state, State::Open(_))) {
            let variable = types.new_variable("X".into(), Level(1));
            *state = State::Filled(types.variable(variable));
        }
    }

    /// Fills each hole that is still open with `ty`.
    pub fn fill_the_rest(&mut self, ty: Type) {
        for state in self.states.iter_mut().filter(|state| matches!(state, State::Open(_))) {
            *state = State::Filled(ty);
        }
    }

    pub fn fill(&self, types: &mut Types, ty: Type, memo: &mut FxHashMap<Type, Type>) -> Type {
        if !types.has_holes(ty) {
            return ty;
        }
        if let Some(&done) = memo.get(&ty) {
            return done;
        }
        let result = deep(|| match types.written(ty).clone() {
            Kind::Hole(hole) => match self.states[hole] {
                State::Open(_) => ty,
                State::Filled(content) => self.fill(types, content, memo),
            },
            kind => {
                let filled = kind.map(|child| self.fill(types, child, memo));
                if filled == kind { ty } else { types.intern(filled) }
            }
        });
        memo.insert(ty, result);
        result
    }
}

impl Inferrer<'_> {
    pub(super) fn hole(&mut self) -> Type {
        let hole = self.holes.states.push(State::Open(self.level));
        self.types().intern(Kind::Hole(hole))
    }

    pub(super) fn fresh_holes(&mut self, count: usize) -> Vec<Type> {
        (0..count).map(|_| self.hole()).collect()
    }

    /// Follows filled holes at the root of `ty` only.
    pub(super) fn resolve(&self, mut ty: Type) -> Type {
        while let Kind::Hole(hole) = self.environment.program.types.kind(ty)
            && let State::Filled(content) = self.holes.state(*hole)
        {
            ty = content;
        }
        ty
    }

    pub(super) fn kind(&self, ty: Type) -> &Kind {
        self.environment.program.types.kind(self.resolve(ty))
    }

    /// Follows filled holes everywhere.
    pub(super) fn filled(&mut self, ty: Type) -> Type {
        self.holes.fill(&mut self.environment.program.types, ty, &mut FxHashMap::default())
    }

    pub(super) fn filled_type_of(&mut self, derivation: Derivation) -> Type {
        self.filled(self.type_of(derivation))
    }

    /// The open holes of a filled type whose level is deeper than `level`, from left to right.
    pub(super) fn holes_deeper_than(&self, level: Level, filled: Type) -> Vec<Hole> {
        let types = &self.environment.program.types;
        let mut found = Vec::new();
        if types.has_holes(filled) {
            types.walk(filled, |node| {
                if let Kind::Hole(hole) = *types.written(node)
                    && matches!(self.holes.state(hole), State::Open(own) if own > level)
                {
                    found.push(hole);
                }
                types.has_holes(node)
            });
        }
        found
    }

    /// Keeps the holes of `ty` from being generalised at any level deeper than `level`.
    pub(super) fn lower(&mut self, ty: Type, level: Level) -> Type {
        let filled = self.filled(ty);
        for hole in self.holes_deeper_than(level, filled) {
            self.holes.set(hole, State::Open(level));
        }
        filled
    }

    /// Brings a derivation from a deeper level to the current one.
    pub(super) fn settle(&mut self, derivation: Derivation) -> Derivation {
        let ty = self.lower(self.type_of(derivation), self.level);
        self.environment.program.steps[derivation].ty = ty;
        derivation
    }

    /// Fills each hole with a new variable, ready for ∀I.
    pub(super) fn name_holes(&mut self, holes: &[Hole]) -> Vec<TypeVariable> {
        let name_one = |&hole| {
            let level = match self.holes.state(hole) {
                State::Open(level) => level,
                State::Filled(_) => unreachable!("only an open hole is generalised"),
            };
            let variable = self.types().new_variable("X".into(), level);
            let ty = self.types().variable(variable);
            self.holes.set(hole, State::Filled(ty));
            variable
        };
        holes.iter().map(name_one).collect()
    }
}
