//! One case for each form of term. Application and `let` have files of their own.

use super::Inferrer;
use super::hints::{Hint, Scheme};
use super::written::Local;
use crate::check::type_of_constant;
use crate::derivation::{Derivation, Rule};
use crate::error::{Limit, Problem, Result};
use crate::syntax::{DefId, Global, Span, Term, TermId, TypeBinderId};
use crate::types::{Kind, Type};
use addc_support::{DefinitionId, deep};

impl Inferrer<'_> {
    pub(super) fn term(&mut self, id: TermId, hint: &Hint) -> Result<Derivation> {
        let (term, span) = &self.module.terms[id];
        let derivation = deep(|| match term {
            Term::Sum(summands) => self.sum(summands, &hint.among_several()),
            Term::Copies(count, copied) => {
                let hint = if count.is_zero() { Hint::None } else { hint.among_several() };
                let copied = self.term(*copied, &hint)?;
                Ok(self.copies(count.clone(), copied))
            }
            Term::Let { pattern, signature, value, body } => {
                self.binding(pattern, *signature, *value, *body, hint)
            }
            Term::Apply(function, value)
                if let Term::Lambda(pattern, body) = &self.module.terms[*function].0 =>
            {
                self.binding(pattern, None, *value, *body, hint)
            }
            Term::If { condition, then, otherwise } => {
                self.conditional(*condition, [*then, *otherwise], hint, *span)
            }
            Term::Lambda(..) | Term::Tuple(_) | Term::Generalise(..) => {
                self.one_of(hint, |this, hint| this.introduction(id, hint))
            }
            _ if self.may_generalise(hint) => {
                let found = self.deeper(|this| this.elimination(id, hint))?;
                let fitted = self.fit(found, hint, *span)?;
                Ok(self.settle(fitted))
            }
            _ => self.elimination(id, hint).and_then(|found| self.fit(found, hint, *span)),
        })?;
        if matches!(term, Term::Sum(_) | Term::Copies(..)) {
            self.watch(*span, derivation);
        }
        self.within_limits(self.type_of(derivation), *span).map(|()| derivation)
    }

    fn may_generalise(&self, hint: &Hint) -> bool {
        match hint {
            Hint::None | Hint::Callee => false,
            Hint::Each { scheme, .. } => matches!(self.kind(scheme.pattern), Kind::Forall(..)),
            Hint::OneOf(_) => true,
        }
    }

    fn sum(&mut self, summands: &[TermId], hint: &Hint) -> Result<Derivation> {
        let mut total = None;
        for &summand in summands {
            let next = self.term(summand, hint).map_err(|error| self.in_summand(error, summand))?;
            total = Some(total.map_or(next, |total| self.plus(total, next)));
        }
        Ok(total.expect("a sum has summands"))
    }

    /// The terms whose types come from their parts. The hint can only guide the arguments of a call.
    fn elimination(&mut self, id: TermId, hint: &Hint) -> Result<Derivation> {
        let program = &mut self.environment.program;
        let (rule, ty) = match &self.module.terms[id].0 {
            Term::Local(index) => {
                (Rule::Axiom(*index), *index.of(&self.context).expect("the parser resolved it"))
            }
            Term::Global(Global::Constructor(_)) | Term::Notation(_) => {
                unreachable!("only a file that imports `std` has this")
            }
            Term::Global(Global::Assumption(id)) => {
                (Rule::Assumption(*id), program.assumptions[*id].ty)
            }
            Term::Global(Global::Constant(constant)) => {
                let ty = type_of_constant(&mut program.types, constant);
                (Rule::Constant(constant.clone()), ty.expect("it is a constant of prim"))
            }
            Term::Global(Global::Definition(id)) => {
                let (ty, arguments) = self.mention(*id);
                (Rule::Definition(self.plain_definition(*id), arguments), ty)
            }
            Term::Zero => (Rule::Zero, program.types.intern(Kind::Zero)),
            Term::Range { low, width } => {
                let int = program.types.intern(Kind::Int);
                let ty = program.types.copies((*width).into(), int);
                (Rule::Range { low: low.clone(), width: *width }, ty)
            }
            Term::Annotated(inner, written) => {
                let ty = self.any_type(*written)?;
                return self.check(*inner, ty);
            }
            Term::Iterate { function, times, argument } => {
                return self.iterate(*function, *times, *argument, hint, self.span(id));
            }
            _ => return self.spine(id, hint),
        };
        Ok(self.conclude(rule, ty))
    }

    /// The type of a definition, with a hole for each of its parameters, and those holes.
    pub(super) fn mention(&mut self, id: DefId) -> (Type, Vec<Type>) {
        let id = self.plain_definition(id);
        let program = &self.environment.program;
        let (ty, parameters) = (program.type_of(id), program.definitions[id].parameters.clone());
        let arguments = self.fresh_holes(parameters.len());
        (self.types().substitute(ty, &parameters, &arguments), arguments)
    }

    fn plain_definition(&self, id: DefId) -> DefinitionId {
        self.environment.derived(id).expect("a plain definition mentions only plain ones")
    }

    /// The terms that a hint is pushed into.
    fn introduction(&mut self, id: TermId, hint: &Hint) -> Result<Derivation> {
        let (term, span) = &self.module.terms[id];
        let scheme = match hint {
            Hint::Each { scheme, .. } => Some((*scheme, self.kind(scheme.pattern).clone())),
            _ => None,
        };
        let found = match (term, scheme) {
            (Term::Generalise(binders, body), Some((scheme, Kind::Forall(..)))) => {
                let (_, expected) = self.instance(scheme);
                return self.either(
                    |this| this.check_generalisation(binders, *body, expected, *span),
                    |this| {
                        this.introduction(id, &Hint::None).and_then(|d| this.fit(d, hint, *span))
                    },
                );
            }
            (_, Some((scheme, Kind::Forall(..)))) => {
                let (_, expected) = self.instance(scheme);
                return self.under_forall(expected, *span, |this, body| {
                    this.introduction(id, &Hint::each(0, body))
                });
            }
            (Term::Generalise(binders, body), _) => {
                self.generalisation(binders, *span, |this, _| this.term(*body, &Hint::None))?
            }
            (Term::Lambda(pattern, body), Some((scheme, Kind::Arrow(..)))) => {
                let (_, expected) = self.instance(scheme);
                let Kind::Arrow(domain, result) = *self.kind(expected) else { unreachable!() };
                let domain = self.match_pattern(pattern, domain)?;
                return self.function(pattern, domain, |this| this.check(*body, result));
            }
            (Term::Lambda(pattern, body), _) => {
                let (domain, anything) = (self.pattern_type(pattern)?, self.anything());
                self.function(pattern, domain, |this| this.term(*body, &anything))?
            }
            (
                Term::Tuple(components),
                Some((Scheme { quantifiers, .. }, Kind::Tuple(patterns))),
            ) if patterns.len() == components.len() => {
                let hinted = components.iter().zip(patterns);
                let derived =
                    hinted.map(|(&c, pattern)| self.term(c, &Hint::each(quantifiers, pattern)));
                let derived = derived.collect::<Result<_>>()?;
                self.tuple(derived, *span)?
            }
            (Term::Tuple(components), _) => {
                let anything = self.anything();
                let derived = components.iter().map(|&component| self.term(component, &anything));
                let derived = derived.collect::<Result<_>>()?;
                self.tuple(derived, *span)?
            }
            _ => unreachable!("only these three forms are introductions"),
        };
        self.fit(found, hint, *span)
    }

    /// ∀I for a Λ. `body` is given the new variables.
    fn generalisation(
        &mut self,
        binders: &[TypeBinderId],
        span: Span,
        body: impl FnOnce(&mut Self, &[Type]) -> Result<Derivation>,
    ) -> Result<Derivation> {
        let variables = self.new_variables(&self.binder_names(binders));
        let types: Vec<Type> = variables.iter().map(|&v| self.types().variable(v)).collect();
        self.type_scope.extend(binders.iter().copied().zip(types.iter().copied().map(Local::Free)));
        let premise = self.deeper(|this| body(this, &types))?;
        self.require_one_outcome(premise, span)?;
        let derivation = self.forall_intro(variables, premise);
        Ok(self.settle(derivation))
    }

    fn check_generalisation(
        &mut self,
        binders: &[TypeBinderId],
        body: TermId,
        expected: Type,
        span: Span,
    ) -> Result<Derivation> {
        let expected = self.filled(expected);
        let found = self.generalisation(binders, span, |this, variables| {
            match this.types().instantiate(expected, variables) {
                Some(inner) => this.check(body, inner),
                None => this.term(body, &Hint::None),
            }
        })?;
        self.conform(found, expected, span)
    }

    pub(super) fn require_one_outcome(&mut self, derivation: Derivation, span: Span) -> Result<()> {
        if self.has_one_outcome(derivation) {
            return Ok(());
        }
        let [found] = self.show([self.type_of(derivation)]);
        Err(Problem::QuantifiedSum(found).at(span))
    }

    pub(super) fn tuple(
        &mut self,
        mut components: Vec<Derivation>,
        span: Span,
    ) -> Result<Derivation> {
        let (mut types, mut distinct) = (Vec::new(), 1_usize);
        for component in &mut components {
            *component = self.compact(*component);
            let ty = self.type_of(*component);
            distinct = distinct.saturating_mul(self.types().leaves(ty).len().max(1));
            types.push(ty);
        }
        if distinct > Limit::DERIVATION {
            return Err(Problem::Limit(Limit::Derivation).at(span));
        }
        let ty = self.types().distribute_tuple(&types);
        Ok(self.conclude(Rule::Tuple(components), ty))
    }

    fn conditional(
        &mut self,
        condition: TermId,
        branches: [TermId; 2],
        hint: &Hint,
        span: Span,
    ) -> Result<Derivation> {
        let bool = self.types().intern(Kind::Bool);
        let test = self.term(condition, &Hint::each(0, bool))?;
        let test = self.compact(test);
        let (test, _) =
            self.instances(test, Scheme { quantifiers: 0, pattern: bool }, self.span(condition))?;

        // The two branches are alternatives, so each starts with the same needs.
        let hint = &self.once_for_each(test, hint);
        let [first_hint, second_hint] = match hint {
            Hint::OneOf(needs) => {
                [hint.clone(), Hint::OneOf(std::cell::RefCell::clone(needs).into())]
            }
            Hint::Callee => [Hint::None, Hint::None],
            _ => [hint.clone(), hint.clone()],
        };
        let then = self.term(branches[0], &first_hint)?;
        let otherwise = self.term(branches[1], &second_hint)?;
        let (then, otherwise) = self.agree(then, otherwise, branches, span)?;
        let (test_type, branch) = (self.type_of(test), self.type_of(then));
        let otherwise = self.equivalence(otherwise, branch);
        let ty = self.types().map_leaves(test_type, |_, _| branch);
        Ok(self.conclude(Rule::If { condition: test, then, otherwise }, ty))
    }

    /// Unifies the types of two branches, instantiating them if that is what it takes.
    fn agree(
        &mut self,
        then: Derivation,
        otherwise: Derivation,
        branches: [TermId; 2],
        span: Span,
    ) -> Result<(Derivation, Derivation)> {
        let (first, second) = (self.type_of(then), self.type_of(otherwise));
        if self.unify(first, second).is_ok() {
            return Ok((then, otherwise));
        }
        let pair = (self.instantiate_parts(then, span)?, self.instantiate_parts(otherwise, span)?);
        match self.unify(self.type_of(pair.0), self.type_of(pair.1)) {
            Ok(()) => Ok(pair),
            Err(clash) => Err(self.branches_differ(then, otherwise, clash, (branches, span))),
        }
    }
}
