//! Bringing a function to the form that →E′ needs: `A[w ↦ ∀X⃗.(U → T_w)]`, with one `X⃗` and one `U`
//! for all its summands.

use super::Inferrer;
use super::hints::Scheme;
use super::parts::Definitions;
use crate::check::split;
use crate::derivation::Derivation;
use crate::error::{Error, Help, Problem, Result};
use crate::syntax::Span;
use crate::types::{Hole, Kind, Level, Type};
use rustc_hash::FxHashMap;

pub(super) struct Callee {
    pub derivation: Derivation,
    /// The domain, over the function's own quantifiers or else over `spare`.
    pub domain: Scheme,
    /// Holes of the domain that can become quantifiers, should the argument's summands differ.
    pub spare: Vec<Hole>,
}

impl Inferrer<'_> {
    /// The function must have been derived at the current level, and its context at an outer one.
    pub(super) fn callee(&mut self, function: Derivation, span: Span) -> Result<Callee> {
        let function = self.compact(function);
        let (mut derivation, mut domain) = match self.common_form(function) {
            Some(found) => found,
            None => self.adapt(function, span)?,
        };
        let mut spare = self.spare_holes(derivation, domain);
        if domain.quantifiers > 0 && (!spare.is_empty() || self.ties_summands(derivation, domain)) {
            (derivation, domain) = self.adapt(derivation, span)?;
            spare = self.spare_holes(derivation, domain);
        }
        if !spare.is_empty() {
            let holes: Vec<Type> =
                spare.iter().map(|&h| self.types().intern(Kind::Hole(h))).collect();
            let pattern = self.types().close(domain.pattern, &holes);
            domain = Scheme { quantifiers: holes.len(), pattern };
        }
        Ok(Callee { derivation, domain, spare })
    }

    /// Turns the spare holes into quantifiers of every summand.
    pub(super) fn quantify_spare(&mut self, callee: &Callee, span: Span) -> Result<Derivation> {
        if callee.spare.is_empty() {
            return Ok(callee.derivation);
        }
        let variables = self.name_holes(&callee.spare);
        let quantified =
            self.map_parts(callee.derivation, Definitions::Unfolded, span, &mut |this, part| {
                Ok(this.forall_intro(variables.clone(), part))
            })?;
        Ok(self.common_form(quantified).expect("the domains were unified").0)
    }

    /// Would →E′ give one instance to a quantifier that the summands could each decide for themselves?
    fn ties_summands(&mut self, function: Derivation, domain: Scheme) -> bool {
        if self.has_one_outcome(function) || !self.is_written_out(function) {
            return false;
        }
        let (_, instance) = self.deeper(|this| this.instance(domain));
        self.holes_deeper_than(self.level, instance).len() < domain.quantifiers
    }

    fn spare_holes(&mut self, function: Derivation, domain: Scheme) -> Vec<Hole> {
        let holes = self.holes_deeper_than(Level(self.level.0 - 1), domain.pattern);
        if holes.is_empty() || self.is_written_out(function) { holes } else { Vec::new() }
    }

    /// Unifies the domains of the summands, if they are all arrows under as many quantifiers.
    pub(super) fn common_form(&mut self, function: Derivation) -> Option<(Derivation, Scheme)> {
        let (ty, mark) = (self.type_of(function), self.holes.mark());
        let mut common: Option<Scheme> = None;
        let mut table = FxHashMap::default();
        for leaf in self.types().leaves(ty) {
            let arrow = self.as_arrow(leaf);
            let parts = split(self.types(), arrow).filter(|&(quantifiers, pattern, _)| {
                let first = *common.get_or_insert(Scheme { quantifiers, pattern });
                first.quantifiers == quantifiers && self.unify(first.pattern, pattern).is_ok()
            });
            let (Some((_, own, result)), Some(Scheme { pattern, .. })) = (parts, common) else {
                self.holes.undo(mark);
                return None;
            };
            let types = self.types();
            let (names, _) = types.prefix(arrow, usize::MAX);
            let body = types.arrow(pattern, result);
            table
                .insert(leaf, if own == pattern { arrow } else { types.with_prefix(&names, body) });
        }
        let uniform = self.types().graft(ty, &mut table);
        let mut domain = common
            .unwrap_or(Scheme { quantifiers: 1, pattern: self.types().intern(Kind::Bound(0)) });
        domain.pattern = self.filled(domain.pattern);
        Some((self.equivalence(function, uniform), domain))
    }

    /// Exposes the arrow in a summand. An unknown type that is called returns one outcome.
    fn as_arrow(&mut self, leaf: Type) -> Type {
        let mut ty = self.resolve(leaf);
        if matches!(self.kind(ty), Kind::Arrow(..)) {
            return ty;
        }
        ty = self.filled(ty);
        let (_, body) = self.types().prefix(ty, usize::MAX);
        if matches!(self.kind(body), Kind::Hole(_)) {
            let (domain, result) = (self.hole(), self.hole());
            let arrow = self.types().arrow(domain, result);
            assert!(self.unify(body, arrow).is_ok(), "an open hole takes an arrow of new holes");
        }
        self.filled(ty)
    }

    /// Instantiates the summands that are written out, and quantifies them again like the fixed
    /// ones, if there are any.
    fn adapt(&mut self, function: Derivation, span: Span) -> Result<(Derivation, Scheme)> {
        let mut fixed = None;
        self.map_parts(function, Definitions::Unfolded, span, &mut |this, part| {
            if !this.has_one_outcome(part) {
                fixed.get_or_insert(this.only_summand(part));
            }
            Ok(part)
        })?;
        let model = fixed.map(|leaf| self.as_arrow(leaf));
        let adapted = match model.and_then(|ty| Some((ty, split(self.types(), ty)?))) {
            Some((model, (1.., domain, _))) => self.quantify_like(function, model, domain, span)?,
            _ => self.instantiate_parts(function, span)?,
        };
        self.common_form(adapted).ok_or_else(|| self.not_callable(function, adapted, span))
    }

    fn quantify_like(
        &mut self,
        function: Derivation,
        model: Type,
        domain: Type,
        span: Span,
    ) -> Result<Derivation> {
        let (names, _) = self.types().prefix(model, usize::MAX);
        self.map_parts(function, Definitions::Unfolded, span, &mut |this, part| {
            if !this.has_one_outcome(part) {
                return Ok(part);
            }
            let variables = this.shallower(|this| this.new_variables(&names));
            let (wanted, instance) = (this.open_with(domain, &variables), this.instantiate(part));
            let unit = this.only_summand(instance);
            let arrow = this.as_arrow(unit);
            let fits = split(this.types(), arrow)
                .is_some_and(|(_, own, _)| this.unify(wanted, own).is_ok());
            Ok(if fits { this.forall_intro(variables, instance) } else { part })
        })
    }

    fn not_callable(
        &mut self,
        original: Derivation,
        adapted: Derivation,
        span: Span,
    ) -> Box<Error> {
        let (whole, ty) = (self.type_of(original), self.filled_type_of(adapted));
        let leaves = self.types().leaves(ty);
        let mut domains = Vec::new();
        for &leaf in &leaves {
            let arrow = self.as_arrow(leaf);
            let Some((quantifiers, domain, _)) = split(self.types(), arrow) else {
                if let Some(problem) = self.called_cover(leaf) {
                    let are_functions = matches!(problem, Problem::NoCommonArrow { .. });
                    return problem.at(span).with(are_functions.then_some(Help::CallEachSummand));
                }
                let [summand, whole] = self.show([leaf, whole]);
                let whole = Some(whole).filter(|_| leaves.len() > 1);
                return Problem::NotFunction { summand, whole }.at(span);
            };
            domains.push((quantifiers, domain));
        }
        let odd = domains.iter().position(|&(quantifiers, domain)| {
            quantifiers != domains[0].0 || self.unify(domains[0].1, domain).is_err()
        });
        let [first, second] = self.show([leaves[0], leaves[odd.unwrap_or(0)]]);
        Problem::NoCommonDomain { first, second }.at(span)
    }
}
