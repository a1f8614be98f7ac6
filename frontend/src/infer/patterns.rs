//! The types of patterns, and →I.

use super::Inferrer;
use crate::derivation::{Derivation, Rule};
use crate::error::Result;
use crate::syntax::{Pattern, PatternShape};
use crate::types::{Kind, Type};
use addc_support::deep;

impl Inferrer<'_> {
    /// →I, where `domain` has the shape of the pattern.
    pub(super) fn function(
        &mut self,
        pattern: &Pattern,
        domain: Type,
        body: impl FnOnce(&mut Self) -> Result<Derivation>,
    ) -> Result<Derivation> {
        let (binder, depth) = (pattern.binder(), self.context.len());
        let bound = binder.destructure(domain, |ty, _| match self.kind(ty) {
            Kind::Tuple(components) => Some(components.to_vec()),
            _ => None,
        });
        self.context.extend(bound.expect("the domain was matched with the pattern"));
        self.note_variables(pattern, depth);
        let body = body(self)?;
        self.context.truncate(depth);
        let result = self.type_of(body);
        let ty = self.types().arrow(domain, result);
        Ok(self.conclude(Rule::ArrowIntro(binder, body), ty))
    }

    /// The most general type of a pattern.
    pub(super) fn pattern_type(&mut self, pattern: &Pattern) -> Result<Type> {
        match self.leeway.parameters.iter().find(|guess| guess.span == pattern.span) {
            Some(guess) => Ok(guess.ty),
            None => self.pattern_shape(pattern, &mut Self::hole),
        }
    }

    /// The type of a pattern, with `unknown` for each name that has no annotation.
    pub(super) fn pattern_shape(
        &mut self,
        pattern: &Pattern,
        unknown: &mut dyn FnMut(&mut Self) -> Type,
    ) -> Result<Type> {
        match (&pattern.shape, pattern.annotation) {
            (PatternShape::Name(_), None) => Ok(unknown(self)),
            (PatternShape::Tuple(components), None) => {
                let components = components.iter().map(|c| deep(|| self.pattern_shape(c, unknown)));
                let components = components.collect::<Result<Vec<_>>>()?;
                Ok(self.types().tuple(&components))
            }
            (_, None) => unreachable!("only a file that imports `std` has this"),
            (shape, Some(written)) => {
                let ty = self.unit_type(written, "the type of a parameter")?;
                if let PatternShape::Tuple(components) = shape {
                    let components = components.iter().map(|c| deep(|| self.pattern_type(c)));
                    let components = components.collect::<Result<Vec<_>>>()?;
                    let tuple = self.types().tuple(&components);
                    self.require(ty, tuple, pattern.span)?;
                }
                Ok(ty)
            }
        }
    }

    /// Requires a pattern to take values of type `domain`.
    pub(super) fn match_pattern(&mut self, pattern: &Pattern, domain: Type) -> Result<Type> {
        let is_guessed = self.leeway.parameters.iter().any(|guess| guess.span == pattern.span);
        if is_guessed
            || pattern.annotation.is_some()
            || matches!(pattern.shape, PatternShape::Tuple(_))
        {
            let written = self.pattern_type(pattern)?;
            self.require(domain, written, pattern.span)?;
        }
        Ok(domain)
    }
}
