//! Expected types, and how a derivation is brought to meet one.

use super::parts::Definitions;
use super::{Inferrer, Polymorphism};
use crate::derivation::{Derivation, Rule};
use crate::error::Result;
use crate::syntax::{Span, TermId};
use crate::types::{Kind, Type};
use addc_support::Natural;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

/// How many orders of an expected sum's summands are tried.
const MOST_ORDERS: usize = 6;

/// What the context wants of each summand of a term. A hint guides the choice of rules; whoever
/// gives one still checks the type that comes back.
#[derive(Clone)]
pub(super) enum Hint {
    None,
    /// The term is about to be applied.
    Callee,
    /// An instance of the scheme. `several` says that the summand has siblings.
    Each {
        scheme: Scheme,
        several: bool,
    },
    /// One of these, with the number of summands that each still lacks; the needy come first.
    OneOf(Rc<RefCell<VecDeque<(Type, Natural)>>>),
}

/// The `U` of `∀X⃗.(U → T)`, with `X⃗` as loose indices.
#[derive(Clone, Copy)]
pub(super) struct Scheme {
    pub quantifiers: usize,
    pub pattern: Type,
}

impl Hint {
    pub fn each(quantifiers: usize, pattern: Type) -> Hint {
        Hint::Each { scheme: Scheme { quantifiers, pattern }, several: false }
    }

    pub fn among_several(&self) -> Hint {
        match *self {
            Hint::Each { scheme, .. } => Hint::Each { scheme, several: true },
            Hint::Callee => Hint::None,
            ref other => other.clone(),
        }
    }
}

impl Inferrer<'_> {
    /// Any unit type will do, as it would for the argument of the identity.
    pub(super) fn anything(&mut self) -> Hint {
        Hint::each(1, self.types().intern(Kind::Bound(0)))
    }

    /// The hint for a term whose outcomes appear once for each outcome of `chooser`.
    pub(super) fn once_for_each(&mut self, chooser: Derivation, hint: &Hint) -> Hint {
        let ty = self.type_of(chooser);
        match u8::try_from(self.types().count(ty)) {
            Ok(0) => Hint::None,
            Ok(1) => hint.clone(),
            _ => hint.among_several(),
        }
    }

    pub(super) fn instance(&mut self, scheme: Scheme) -> (Vec<Type>, Type) {
        let arguments = self.fresh_holes(scheme.quantifiers);
        let instance = self.types().open(scheme.pattern, &arguments);
        (arguments, instance)
    }

    /// Derives exactly the type `expected` for a term.
    pub(super) fn check(&mut self, term: TermId, expected: Type) -> Result<Derivation> {
        let with = |this: &mut Self, hint: Hint| {
            let derivation = this.term(term, &hint)?;
            this.conform(derivation, expected, this.span(term))
        };
        let sum = if self.types().is_unit(expected) { expected } else { self.filled(expected) };
        match &self.types().merged_summands(sum)[..] {
            [] => with(self, Hint::None),
            [(unit, _)] => with(self, Hint::each(0, *unit)),
            // The summands take their types greedily, so the order of the candidates can matter.
            summands => {
                let rotated = |by: usize| {
                    let order = summands[by..].iter().chain(&summands[..by]).cloned();
                    Hint::OneOf(Rc::new(RefCell::new(order.collect())))
                };
                let others = (1..summands.len().min(MOST_ORDERS)).map(rotated);
                let others = [self.anything()].into_iter().chain(others);
                let first = self.attempt(|this| with(this, rotated(0)));
                others.fold(first, |so_far, hint| match so_far {
                    Err(error) if self.may_retry(&error) => {
                        self.attempt(|this| with(this, hint)).map_err(|_| error)
                    }
                    settled => settled,
                })
            }
        }
    }

    pub(super) fn conform(
        &mut self,
        found: Derivation,
        expected: Type,
        span: Span,
    ) -> Result<Derivation> {
        match self.unify(expected, self.type_of(found)) {
            Ok(()) => Ok(self.equivalence(found, expected)),
            Err(clash) => Err(self.mismatch(expected, found, clash, span)),
        }
    }

    /// Applies the ∀ rules to the summands of a finished derivation, as far as the hint asks.
    pub(super) fn fit(&mut self, found: Derivation, hint: &Hint, span: Span) -> Result<Derivation> {
        if matches!(hint, Hint::None | Hint::Callee) {
            return Ok(found);
        }
        let several = !self.has_one_outcome(found);
        let hint = if several { hint.among_several() } else { hint.clone() };
        let named = matches!(self.rule(found), Rule::Axiom(_) | Rule::Assumption(_))
            || matches!(self.rule(found), Rule::Definition(..) | Rule::Constant(_));
        if !several {
            return self.fit_part(found, &hint, named, span);
        }
        let ty = self.type_of(found);
        let leaves = self.types().leaves(ty);
        if leaves.into_iter().all(|leaf| self.fits_already(leaf, &hint, named)) {
            return Ok(found);
        }
        // A summand that cannot fit is left for the caller, who can name it within the whole sum.
        self.map_parts(found, Definitions::Unfolded, span, &mut |this, part| {
            let one = this.has_one_outcome(part);
            let fitted = one.then(|| this.attempt(|this| this.fit_part(part, &hint, named, span)));
            Ok(fitted.and_then(Result::ok).unwrap_or(part))
        })
    }

    fn fits_already(&mut self, leaf: Type, hint: &Hint, named: bool) -> bool {
        match *hint {
            Hint::None | Hint::Callee => true,
            Hint::OneOf(_) => false,
            Hint::Each { scheme, several } if self.is_open(scheme.pattern) => {
                self.keeps(leaf, named, several)
            }
            Hint::Each { scheme, .. } => {
                let (mark, (_, instance)) = (self.holes.mark(), self.instance(scheme));
                let fits = self.unify(instance, leaf).is_ok();
                self.holes.undo(mark);
                fits
            }
        }
    }

    fn fit_part(
        &mut self,
        part: Derivation,
        hint: &Hint,
        named: bool,
        span: Span,
    ) -> Result<Derivation> {
        match *hint {
            Hint::None | Hint::Callee => Ok(part),
            Hint::OneOf(_) => {
                self.one_of(hint, |this, hint| this.fit_part(part, hint, named, span))
            }
            Hint::Each { scheme, several } if self.is_open(scheme.pattern) => {
                let unit = self.only_summand(part);
                Ok(if self.keeps(unit, named, several) { part } else { self.instantiate(part) })
            }
            Hint::Each { scheme, .. } => {
                let (_, expected) = self.instance(scheme);
                self.subsume(part, expected, span)
            }
        }
    }

    /// Tries `derive` with each candidate of a [`Hint::OneOf`] in turn.
    pub(super) fn one_of(
        &mut self,
        hint: &Hint,
        mut derive: impl FnMut(&mut Self, &Hint) -> Result<Derivation>,
    ) -> Result<Derivation> {
        let Hint::OneOf(candidates) = hint else { return derive(self, hint) };
        let total = candidates.borrow().len();
        for position in 0..total {
            let unit = candidates.borrow()[position].0;
            match self.attempt(|this| derive(this, &Hint::each(0, unit))) {
                Ok(derivation) => {
                    let mut candidates = candidates.borrow_mut();
                    if candidates[position].1 > Natural::ONE {
                        candidates[position].1 -= Natural::ONE;
                    } else if let Some(satisfied) = candidates.remove(position) {
                        candidates.push_back(satisfied);
                    }
                    return Ok(derivation);
                }
                Err(error) if !self.may_retry(&error) => return Err(error),
                Err(_) => {}
            }
        }
        // No candidate fits. The caller compares the whole sums, which makes the clearer error.
        derive(self, &Hint::None)
    }

    /// Does the pattern say nothing yet about the type?
    fn is_open(&self, pattern: Type) -> bool {
        matches!(self.kind(pattern), Kind::Bound(_) | Kind::Hole(_))
    }

    /// Should a value of type `unit` stay as it is, where any type would do?
    fn keeps(&mut self, unit: Type, named: bool, several: bool) -> bool {
        if !matches!(self.kind(unit), Kind::Forall(..)) {
            return true;
        }
        self.consulted.0 = true;
        let unit = self.resolve(unit);
        let aliased = matches!(self.types().written(unit), Kind::Alias { .. });
        match self.guesses.polymorphism {
            // The outcomes of a call on a sum are fixed, and could not be generalised again.
            Polymorphism::Usual => !named || several && aliased,
            Polymorphism::Kept => true,
            Polymorphism::Instantiated => false,
        }
    }

    /// Instantiates and generalises a part with one outcome, to give it the type `expected`.
    fn subsume(&mut self, part: Derivation, expected: Type, span: Span) -> Result<Derivation> {
        let found = self.type_of(part);
        let clash = match self.unify(expected, found) {
            Ok(()) => return Ok(self.equivalence(part, expected)),
            Err(clash) => clash,
        };
        let adapt = |this: &mut Self, expected: Type| {
            let instance = this.instantiate(part);
            this.conform(instance, expected, span)
        };
        let unit = self.only_summand(part);
        match (self.kind(expected), self.kind(unit)) {
            (Kind::Forall(..), _) => {
                let adapted = self.attempt(|this| this.under_forall(expected, span, adapt));
                adapted.map_err(|error| self.restate(error, expected, found))
            }
            (_, Kind::Forall(..)) => {
                let adapted = self.attempt(|this| adapt(this, expected));
                adapted.map_err(|error| self.restate(error, expected, found))
            }
            _ => Err(self.mismatch(expected, part, clash, span)),
        }
    }

    /// Derives `∀X⃗.U` by ∀I, with `derive` giving the premise for `U`.
    pub(super) fn under_forall(
        &mut self,
        expected: Type,
        span: Span,
        derive: impl FnOnce(&mut Self, Type) -> Result<Derivation>,
    ) -> Result<Derivation> {
        let filled = self.filled(expected);
        let (names, body) = self.types().prefix(filled, usize::MAX);
        let variables = self.new_variables(&names);
        let body = self.open_with(body, &variables);
        let premise = self.deeper(|this| {
            let premise = derive(this, body)?;
            this.conform(premise, body, span)
        })?;
        Ok(self.conclude(Rule::ForallIntro(variables, premise), expected))
    }
}
