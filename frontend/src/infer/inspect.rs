//! The types that an editor asks for, beyond those of a file's own definitions.

use super::{Environment, Inferrer};
use crate::check::type_of_constant;
use crate::syntax::{Global, Pattern, Span};
use crate::types::{Kind, Type};
use addc_support::{Budget, Constant};
use rustc_hash::FxHashMap;

impl Environment {
    /// From now on, keeps the types of the variables in plain definitions too.
    pub fn remember_variables(&mut self) {
        self.variables.get_or_insert_default();
    }

    /// The type of the variable that is bound at `place`.
    pub fn type_of_variable(&mut self, place: Span) -> Option<Type> {
        let plain = self.variables.as_ref().and_then(|known| known.get(&place).copied());
        plain.or_else(|| self.type_of_graded_variable(place))
    }

    /// A definition of the library is inferred now, if nothing has needed it yet.
    pub fn type_of_global(&mut self, global: &Global, budget: &Budget) -> Option<Type> {
        match global {
            Global::Definition(id) => {
                self.infer_now(*id, budget).ok()?;
                Some(self.program.type_of(self.derived(*id)?))
            }
            Global::Assumption(id) => Some(self.program.assumptions.get(*id)?.ty),
            Global::Constant(constant) => type_of_constant(&mut self.program.types, constant),
            Global::Constructor(name) => {
                let body = self.declared_types.get(name.data)?.body;
                let Kind::Data(family, _) = self.program.types.kind(body) else { return None };
                let constant = Constant::Constructor(family.constructor(name.tag));
                type_of_constant(&mut self.program.types, &constant)
            }
        }
    }
}

impl Inferrer<'_> {
    /// Notes the types of a pattern's variables, which end the context from `depth` on. A later
    /// attempt overwrites an earlier one.
    pub(super) fn note_variables(&mut self, pattern: &Pattern, depth: usize) {
        if self.environment.variables.is_some() {
            let places = pattern.variables().into_iter().map(|(_, place)| place);
            self.variables.extend(places.zip(self.context[depth..].iter().copied()));
        }
    }

    /// Keeps what the successful attempt has noted. A definition that was written in place has its
    /// own types already.
    pub(super) fn keep_variables(&mut self, memo: &mut FxHashMap<Type, Type>) {
        let Environment { variables: Some(known), program, .. } = self.environment else { return };
        for (place, ty) in self.variables.drain() {
            known.entry(place).or_insert_with(|| self.holes.fill(&mut program.types, ty, memo));
        }
    }
}
