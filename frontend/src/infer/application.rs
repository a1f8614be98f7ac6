//! Application: the paper's generalised arrow elimination, `t [U]`, and `f^n x`.

use super::Inferrer;
use super::hints::{Hint, Scheme};
use crate::check::{applied, iterated};
use crate::derivation::{Application, Derivation, Rule};
use crate::error::{Help, Limit, Problem, Result};
use crate::syntax::{Span, Term, TermId, WrittenId};
use crate::types::{Kind, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// Up to this many applications of a name are spelled out in the derivation, as in the paper.
const SPELLED_OUT: u64 = 4;

#[derive(Clone, Copy)]
enum Argument {
    Written(TermId),
    /// With what the rest of the call says of its type.
    Guided(TermId, Scheme),
    Derived(Derivation, Span),
}

impl Inferrer<'_> {
    /// A head applied to terms and types. The whole runs one level in, so that each partial
    /// application can be generalised for the next argument.
    pub(super) fn spine(&mut self, whole: TermId, hint: &Hint) -> Result<Derivation> {
        let terms = &self.module.terms;
        let (mut head, mut applications) = (whole, Vec::new());
        while let Term::Apply(function, _) | Term::Instantiate(function, _) = terms[head].0
            && !matches!((&terms[head].0, &terms[function].0), (Term::Apply(..), Term::Lambda(..)))
        {
            applications.push(head);
            head = function;
        }
        let result = self.deeper(|this| {
            let guides = match this.leeway.is_lenient {
                true => this.look_ahead(whole, hint),
                false => FxHashMap::default(),
            };
            let mut so_far = this.term(head, &Hint::Callee)?;
            for &application in applications.iter().rev() {
                so_far = match terms[application].0 {
                    Term::Apply(function, argument) => {
                        let argument = match guides.get(&argument) {
                            Some(&guide) => Argument::Guided(argument, guide),
                            None => Argument::Written(argument),
                        };
                        let applied = this.apply(so_far, this.span(function), argument);
                        let premises = applied.map_err(|e| this.in_call(e, head, application))?;
                        this.arrow_elim(premises)
                    }
                    Term::Instantiate(function, ty) => {
                        this.forall_elim(so_far, this.span(function), ty)?
                    }
                    _ => unreachable!("a spine holds only these"),
                };
                this.within_limits(this.type_of(so_far), this.span(application))?;
            }
            Ok(so_far)
        });
        result.map(|derivation| self.settle(derivation))
    }

    fn forall_elim(
        &mut self,
        function: Derivation,
        span: Span,
        written: WrittenId,
    ) -> Result<Derivation> {
        let argument = self.unit_type(written, "the instance of a type variable")?;
        self.require_one_outcome(function, span)?;
        let mut premise = self.unit(function);
        if !matches!(self.kind(self.type_of(premise)), Kind::Forall(..)) {
            premise = self.shallower(|this| this.generalise(premise));
        }
        let polymorphic = self.resolve(self.type_of(premise));
        match self.types().instantiate(polymorphic, &[argument]) {
            Some(ty) => Ok(self.conclude(Rule::ForallElim(premise, vec![argument]), ty)),
            None => {
                let [found] = self.show([polymorphic]);
                Err(Problem::NotPolymorphic(found).at(span))
            }
        }
    }

    /// Derives the premises of →E′.
    fn apply(
        &mut self,
        function: Derivation,
        span: Span,
        argument: Argument,
    ) -> Result<Application> {
        let callee = self.callee(function, span)?;
        let Scheme { quantifiers, pattern } = callee.domain;
        let hint = Hint::each(quantifiers, pattern);
        let rigid_choice = self.types().has_holes(pattern) && !self.is_written_out(function);
        let (derived, argument_span) = match argument {
            Argument::Written(term) => (self.term(term, &hint), self.span(term)),
            Argument::Guided(term, guide) => {
                let Scheme { quantifiers, pattern } = self.guided(callee.domain, guide);
                (self.term(term, &Hint::each(quantifiers, pattern)), self.span(term))
            }
            Argument::Derived(derivation, span) => (self.fit(derivation, &hint, span), span),
        };
        let fitted = derived.and_then(|derived| {
            let compact = self.compact(derived);
            self.instances(compact, callee.domain, argument_span)
        });
        let (argument, mut instances) = fitted.map_err(|error| {
            let one_summand = matches!(error.problem, Problem::Summand { .. });
            error.with((rigid_choice && one_summand).then_some(Help::BindFirst))
        })?;

        let mut function = callee.derivation;
        if !callee.spare.is_empty() {
            instances = self.filled(instances);
            if let [only] = self.types().leaves(instances)[..] {
                let chosen = self.types().components(only).unwrap_or_default();
                for (&hole, ty) in callee.spare.iter().zip(chosen) {
                    self.holes.set(hole, super::holes::State::Filled(ty));
                }
                instances = self.no_instances(instances);
            } else {
                function = self.quantify_spare(&callee, span)?;
            }
        }
        // Unifying again may have chosen another spelling of the domain.
        let argument = self.against_domain(function, argument, instances);
        Ok(Application { function, argument, instances })
    }

    fn against_domain(
        &mut self,
        function: Derivation,
        argument: Derivation,
        instances: Type,
    ) -> Derivation {
        let ty = self.type_of(function);
        let types = self.types();
        let Some((_, domain, _)) =
            types.leaves(ty).first().and_then(|&f| crate::check::split(types, f))
        else {
            return argument;
        };
        let expected = types.open_each(domain, instances);
        self.equivalence(argument, expected)
    }

    pub(super) fn arrow_elim(&mut self, application: Application) -> Derivation {
        let function = self.type_of(application.function);
        let ty = applied(self.types(), function, application.instances);
        self.conclude(Rule::ArrowElim(application), ty)
    }

    /// Matches each summand of an argument with an instance of the domain. Returns the argument at
    /// the type `A'[v ↦ U[V⃗_v/X⃗]]`, and the tree `A'[v ↦ (V⃗_v)]`.
    pub(super) fn instances(
        &mut self,
        argument: Derivation,
        domain: Scheme,
        span: Span,
    ) -> Result<(Derivation, Type)> {
        let whole = self.type_of(argument);
        let whole = if self.types().is_unit(whole) { whole } else { self.filled(whole) };
        let mut table = FxHashMap::default();
        for leaf in self.types().leaves(whole) {
            let (arguments, expected) = self.instance(domain);
            if let Err(clash) = self.unify(expected, leaf) {
                return Err(self.summand_mismatch(expected, leaf, argument, clash, span));
            }
            table.insert(leaf, self.types().tuple(&arguments));
        }
        let instances = self.types().graft(whole, &mut table);
        let expected = self.types().open_each(domain.pattern, instances);
        Ok((self.equivalence(argument, expected), instances))
    }

    /// The instances for a function without quantifiers, on an argument with the tree of `shape`.
    pub(super) fn no_instances(&mut self, shape: Type) -> Type {
        self.types().map_leaves(shape, |types, _| types.tuple(&[]))
    }

    /// Applies `f` one step at a time until a step brings no new unit type, and from there by the
    /// derived rule.
    pub(super) fn iterate(
        &mut self,
        function: TermId,
        times: u64,
        start: TermId,
        hint: &Hint,
        span: Span,
    ) -> Result<Derivation> {
        if times == 0 {
            self.term(function, &Hint::None)?;
            return self.term(start, &Hint::None);
        }
        let is_name = matches!(self.module.terms[function].0, Term::Local(_) | Term::Global(_));
        let result = self.deeper(|this| {
            let (mut argument, mut left) = (Argument::Written(start), times);
            loop {
                let step = this.step(function, hint)?;
                let mut premises = this.apply(step, this.span(function), argument)?;
                let once = this.arrow_elim(premises);
                if left == 1 {
                    return Ok(once);
                }
                if !(is_name && times <= SPELLED_OUT) && this.is_closed(premises, once) {
                    premises.instances = this.filled(premises.instances);
                    let step = this.filled_type_of(premises.function);
                    let ty = iterated(this.types(), step, premises.instances, left);
                    let ty = ty.ok_or_else(|| Problem::Limit(Limit::Count).at(span))?;
                    return Ok(this.conclude(Rule::Iterate(premises, left), ty));
                }
                if times - left == Limit::UNROLLED {
                    return Err(Problem::Limit(Limit::Unrolled).at(span));
                }
                this.within_limits(this.type_of(once), span)?;
                (argument, left) = (Argument::Derived(this.settle(once), span), left - 1);
            }
        });
        result.map(|derivation| self.settle(derivation))
    }

    /// The `f` of `f^n x`. What is expected of the whole is a guess at what `f` takes and returns.
    fn step(&mut self, function: TermId, hint: &Hint) -> Result<Derivation> {
        let unguided = |this: &mut Self| this.term(function, &Hint::Callee);
        match *hint {
            Hint::Each { scheme, .. }
                if self.leeway.is_lenient && self.has_quantifier(scheme.pattern) =>
            {
                let arrow = self.types().arrow(scheme.pattern, scheme.pattern);
                self.either(
                    |this| this.term(function, &Hint::each(scheme.quantifiers, arrow)),
                    unguided,
                )
            }
            _ => unguided(self),
        }
    }

    /// Is each summand of `result` also a summand of the argument that it came from?
    fn is_closed(&mut self, premises: Application, result: Derivation) -> bool {
        let (before, after) = (self.filled_type_of(premises.argument), self.filled_type_of(result));
        let function = self.type_of(premises.function);
        let types = self.types();
        let known: FxHashSet<Type> =
            types.leaves(before).into_iter().map(|u| types.canonical(u)).collect();
        !types.count(function).is_zero()
            && types.leaves(after).into_iter().all(|unit| known.contains(&types.canonical(unit)))
    }
}
