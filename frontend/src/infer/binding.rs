//! `let x = t in u` and `(\x. u) t`: the argument comes first, and decides the type of `x`.

use super::hints::{Hint, Scheme};
use super::parts::Definitions;
use super::{Covering, Inferrer, Polymorphism};
use crate::derivation::{Application, Derivation, Rule};
use crate::error::Result;
use crate::syntax::{Pattern, PatternShape, Span, TermId, WrittenId};
use crate::types::{Kind, Type, TypeVariable};
use addc_support::deep;

/// The value of a binding, with the `∀X⃗`, the `U` and the instances that →E′ needs for it.
struct Bound {
    value: Derivation,
    variables: Vec<TypeVariable>,
    domain: Type,
    instances: Type,
}

impl Inferrer<'_> {
    pub(super) fn binding(
        &mut self,
        pattern: &Pattern,
        signature: Option<WrittenId>,
        value: TermId,
        body: TermId,
        hint: &Hint,
    ) -> Result<Derivation> {
        let span = self.span(value);
        let value = self.deeper(|this| this.bound_value(pattern, signature, value))?;
        let Bound { value, variables, domain, instances } =
            self.cover_value(pattern, value, span)?;
        let (domain, instances) =
            (self.lower(domain, self.level), self.lower(instances, self.level));

        // If the binding has several outcomes they are fixed, so functions among them are brought to
        // their most general common form while that is still possible.
        let (is_callee, body_span) = (matches!(hint, Hint::Callee), self.span(body));
        let (chooses, hint) = (!self.has_one_outcome(value), self.once_for_each(value, hint));
        let function = self.function(pattern, domain, |this| {
            let body = this.deeper(|this| this.term(body, &hint))?;
            match (is_callee, this.has_one_outcome(body)) {
                (true, true) if chooses => Ok(this.generalise(body)),
                (true, false) => Ok(this
                    .deeper(|this| {
                        this.attempt(|this| {
                            let callee = this.callee(body, body_span)?;
                            this.quantify_spare(&callee, body_span)
                        })
                    })
                    .unwrap_or(body)),
                (false, false) if matches!(hint, Hint::None) => this.loosen(body, body_span),
                _ => Ok(body),
            }
        })?;
        let pattern = self.close_over(domain, &variables);
        let function = self.forall_intro(variables, function);
        let expected = self.types().open_each(pattern, instances);
        let argument = self.equivalence(value, expected);
        let derivation = self.arrow_elim(Application { function, argument, instances });
        let compact = self.compact(derivation);
        Ok(self.settle(compact))
    }

    /// The summands of a body are about to become fixed, so this is the last chance to instantiate them.
    fn loosen(&mut self, body: Derivation, span: Span) -> Result<Derivation> {
        let ty = self.type_of(body);
        let leaves = self.types().leaves(ty);
        self.consulted.0 |=
            leaves.into_iter().any(|leaf| matches!(self.kind(leaf), Kind::Forall(..)));
        match self.guesses.polymorphism {
            Polymorphism::Instantiated => self.instantiate_parts(body, span),
            Polymorphism::Usual | Polymorphism::Kept => Ok(body),
        }
    }

    /// Derives the value, and requires each of its summands to match the pattern.
    fn bound_value(
        &mut self,
        pattern: &Pattern,
        signature: Option<WrittenId>,
        value: TermId,
    ) -> Result<Derivation> {
        let signature = signature.map(|written| self.any_type(written)).transpose()?;
        let mut quantifiers = 0;
        let shape = self.pattern_shape(pattern, &mut |this| {
            quantifiers += 1;
            this.types().intern(Kind::Bound(quantifiers as u32 - 1))
        })?;
        let scheme = Scheme { quantifiers, pattern: shape };
        let unconstrained = matches!(self.kind(shape), Kind::Bound(_));
        let span = self.span(value);
        let derived = match signature {
            Some(unit) if self.types().is_unit(unit) => {
                let derived = self.term(value, &Hint::each(0, unit))?;
                self.instances(derived, Scheme { quantifiers: 0, pattern: unit }, span)?.0
            }
            Some(sum) => self.check(value, sum)?,
            None if unconstrained => self.term(value, &Hint::None)?,
            None => self.term(value, &Hint::each(quantifiers, shape))?,
        };
        let derived = self.compact(derived);
        if unconstrained {
            return Ok(derived);
        }
        let fitted = self.fit(derived, &Hint::each(quantifiers, shape), span)?;
        Ok(self.instances(fitted, scheme, span)?.0)
    }

    /// Finds the least general type that covers every summand of the value.
    fn cover_value(&mut self, pattern: &Pattern, value: Derivation, span: Span) -> Result<Bound> {
        let is_name = matches!(pattern.shape, PatternShape::Name(_));
        let mark = self.holes.mark();
        let general = match is_name {
            true => self.generalise_parts(value, span)?,
            false => self.generalise_components(pattern, value, span)?,
        };
        let ty = self.filled_type_of(general);
        let summands = self.types().merged_summands(ty);
        let has_choice = summands.len() > 1
            || summands.first().is_some_and(|(unit, count)| {
                !count.is_one() && matches!(self.kind(*unit), Kind::Forall(..))
            });
        self.consulted.1 |= has_choice;
        let is_monomorphic = has_choice && self.guesses.covering == Covering::Monomorphic;
        if summands.len() <= 1 && !is_monomorphic {
            let domain = match summands.first() {
                Some(&(unit, _)) => unit,
                None if self.leeway.is_lenient => {
                    self.pattern_shape(pattern, &mut Self::every_type)?
                }
                None => self.pattern_type(pattern)?,
            };
            let instances = self.no_instances(ty);
            return Ok(Bound { value: general, variables: Vec::new(), domain, instances });
        }

        let mut value = match self.guesses.covering {
            Covering::Generalised => general,
            _ => {
                self.holes.undo(mark);
                self.deeper(|this| this.instantiate_parts(value, span))?
            }
        };
        let ty = self.filled_type_of(value);
        let (variables, mut domain, instances) = self.cover(ty);

        // What the summands left open, and share, is still polymorphic.
        let instances = self.lower(instances, self.level);
        domain = self.filled(domain);
        let shared = self.holes_deeper_than(self.level, domain);
        if is_name && !is_monomorphic && !shared.is_empty() && self.is_written_out(value) {
            let quantified = self.name_holes(&shared);
            value = self.map_parts(value, Definitions::Unfolded, span, &mut |this, part| {
                Ok(this.forall_intro(quantified.clone(), part))
            })?;
            domain = self.filled(domain);
            domain = self.types().forall(&quantified, domain);
        }
        Ok(Bound { value, variables, domain, instances })
    }

    /// Generalises each component of a tuple that is written out and taken apart at once.
    fn generalise_components(
        &mut self,
        pattern: &Pattern,
        value: Derivation,
        span: Span,
    ) -> Result<Derivation> {
        let mut inner = value;
        while let Rule::Equivalence(premise) = self.rule(inner) {
            inner = *premise;
        }
        match (&pattern.shape, self.rule(inner).clone()) {
            (PatternShape::Name(_), _) => Ok(self.generalise(value)),
            (PatternShape::Tuple(patterns), Rule::Tuple(components))
                if self.has_one_outcome(value) =>
            {
                let general = patterns.iter().zip(components).map(|(pattern, component)| {
                    deep(|| self.generalise_components(pattern, component, span))
                });
                let general = general.collect::<Result<_>>()?;
                self.tuple(general, span)
            }
            _ => Ok(value),
        }
    }

    /// `∀X. X`, which only a variable that is never bound to a value can have.
    fn every_type(&mut self) -> Type {
        let variable = self.types().intern(Kind::Bound(0));
        self.types().with_prefix(&["X".into()], variable)
    }

    fn close_over(&mut self, ty: Type, variables: &[TypeVariable]) -> Type {
        let ty = self.filled(ty);
        let quantified = self.types().forall(variables, ty);
        self.types().prefix(quantified, variables.len()).1
    }
}
