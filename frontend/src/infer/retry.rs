//! What is tried before a definition is refused.
//!
//! All of it comes after the usual inference has failed, so it changes the type of nothing else.

use super::Inferrer;
use super::unfold::unfold;
use crate::derivation::Derivation;
use crate::error::{Error, Help, Problem, Result};
use crate::syntax::{DefId, Global, Module, Pattern, PatternShape, Span, Term, TermId};
use crate::types::{Kind, Type};
use addc_support::Name;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

/// After this many terms have been visited, no further attempt starts.
const EFFORT: u64 = 300_000;
/// A definition of more terms and types is never written in place.
const LARGEST_BODY: usize = 5_000;
/// Definitions are written in place until a term has this many terms and types.
const LARGEST_UNFOLDED: usize = 100_000;
/// How many of the latest aliases are tried as the type of a parameter.
const MOST_ALIASES: usize = 6;

/// What an attempt may do beyond the usual.
#[derive(Clone, Default)]
pub(super) struct Leeway {
    /// It looks ahead along each call, and a variable that is bound to `0` has every type.
    pub is_lenient: bool,
    pub parameters: Vec<Parameter>,
}

/// An annotation that the source lacks.
#[derive(Clone)]
pub(super) struct Parameter {
    name: Name,
    pub span: Span,
    pub ty: Type,
}

/// A definition that has failed so far.
struct Failed {
    term: TermId,
    /// From its name to its end.
    extent: Span,
    /// Its number of terms.
    size: usize,
    error: Box<Error>,
    effort: u64,
}

/// An attempt either settles the matter, or leaves an error.
type Attempt<T> = ControlFlow<Result<Derivation>, T>;

impl Inferrer<'_> {
    pub(super) fn retry(
        &mut self,
        term: TermId,
        place: Span,
        error: Box<Error>,
    ) -> Result<Derivation> {
        let extent = place.to(self.span(term));
        let so_far = self.module.terms.raw[..=term.index()].iter().rev();
        let size = so_far.take_while(|(_, span)| span.start >= extent.start).count();
        let mut failed = Failed { term, extent, size, error, effort: 0 };

        if let Break(outcome) = self.try_in_place(&mut failed) {
            return outcome;
        }
        if let Some(error) = self.error_of_a_guess(&failed) {
            return Err(error);
        }
        if let Break(outcome) = self.try_annotations(&mut failed) {
            return outcome;
        }
        Err(failed.error)
    }

    /// Keeps the source of a definition that could have had another type.
    pub(super) fn remember_body(&mut self, id: DefId, ty: Type, term: TermId) {
        let is_general = self.has_quantifier(ty) || !self.types().free_variables(ty).is_empty();
        if is_general
            && !matches!(self.module.terms[term].0, Term::Annotated(..))
            && let Some(body) = unfold(self.module, term, &self.environment.bodies, 0, LARGEST_BODY)
        {
            self.environment.bodies.insert(id, Arc::new(body));
        }
    }

    /// Tries the term as it is, and then with more and more levels of definitions written in place.
    fn try_in_place(&mut self, failed: &mut Failed) -> Attempt<()> {
        let lenient = Leeway { is_lenient: true, parameters: Vec::new() };
        let error = self.try_with((self.module, failed.term), &lenient, failed)?;
        failed.advance_to(error);

        let mut size = 0;
        for depth in [0, 1, 2, 4, 16, usize::MAX] {
            let bodies = &self.environment.bodies;
            let Some(copy) = unfold(self.module, failed.term, bodies, depth, LARGEST_UNFOLDED)
            else {
                break;
            };
            let has_grown = depth > 0 && (copy.module.terms.len() > size || depth == usize::MAX);
            size = copy.module.terms.len();
            for leeway in [&Leeway::default(), &lenient] {
                if has_grown && failed.effort < EFFORT {
                    let error = self.try_with((&copy.module, copy.term), leeway, failed)?;
                    failed.advance_to(error);
                }
            }
        }
        Continue(())
    }

    /// Gives polymorphic types to the parameters around the error, one after another, as long as
    /// that moves the error on.
    fn try_annotations(&mut self, failed: &mut Failed) -> Attempt<()> {
        let types = self.polymorphic_types(&failed.error);
        let mut leeway = Leeway { is_lenient: true, parameters: Vec::new() };
        let mut place = failed.error.span;
        loop {
            let mut furthest: Option<(Parameter, Span)> = None;
            for (name, span) in self.parameters_around(place, failed) {
                for &ty in &types {
                    let is_known = leeway.parameters.iter().any(|known| known.span == span);
                    if is_known || failed.effort >= EFFORT {
                        break;
                    }
                    let parameter = Parameter { name: name.clone(), span, ty };
                    let mut tried = leeway.clone();
                    tried.parameters.push(parameter.clone());
                    let error = self
                        .try_with((self.module, failed.term), &tried, failed)
                        .map_break(|outcome| self.annotated(outcome?, &tried.parameters, failed))?;
                    let best = furthest.as_ref().map_or(place, |(_, best)| *best);
                    if is_later(error.span, best) {
                        furthest = Some((parameter, error.span));
                    }
                }
            }
            let Some((parameter, next)) = furthest else { return Continue(()) };
            leeway.parameters.push(parameter);
            place = next;
        }
    }

    /// Annotations have made the definition typable. A guess at its own parameters stands only if
    /// the file goes on to use it, which puts the guess to the test. Otherwise it is advice.
    fn annotated(
        &mut self,
        derivation: Derivation,
        parameters: &[Parameter],
        failed: &Failed,
    ) -> Result<Derivation> {
        let own = self.own_parameters(failed.term);
        if parameters.iter().all(|parameter| !own.contains(&parameter.span)) {
            return Ok(derivation);
        }
        let mut written = Vec::new();
        for Parameter { name, ty, .. } in parameters {
            let [ty] = self.show([*ty]);
            written.push(format!("({name} : {ty})"));
        }
        let error = failed.error.clone().with(Help::Annotate(written.join(" ")));

        let id = self.environment.meanings.next_idx();
        if !self.mentions(failed.term.index() + 1..self.module.terms.len()).any(|used| used == id) {
            return Err(error);
        }
        self.guessed.insert(id, error);
        Ok(derivation)
    }

    /// If the definition mentions one whose type is a guess, the guess is the likely cause.
    fn error_of_a_guess(&self, failed: &Failed) -> Option<Box<Error>> {
        self.mentions(failed.terms()).find_map(|id| self.guessed.get(&id)).cloned()
    }

    fn try_with(
        &mut self,
        (module, term): (&Module, TermId),
        leeway: &Leeway,
        failed: &mut Failed,
    ) -> Attempt<Box<Error>> {
        let mut inferrer = Inferrer::new(self.environment, module, self.budget, leeway.clone());
        let outcome = inferrer.derive(term);
        // Only finished terms are counted, and a failure deep inside finishes none.
        failed.effort += inferrer.effort.max(failed.size as u64);
        match outcome {
            Err(error) if !matches!(error.problem, Problem::Stopped(_)) => Continue(error),
            settled => Break(settled),
        }
    }

    /// The type of the identity, the latest aliases with a quantifier, and the Church encodings.
    /// An alias that `error` names comes first.
    fn polymorphic_types(&mut self, error: &Error) -> Vec<Type> {
        let aliases = self.closed_aliases();
        let types = self.types();
        let variable = types.intern(Kind::Bound(0));
        let step = types.arrow(variable, variable);
        let bodies = [step, types.arrow(step, step), types.arrow(variable, step)];
        let [identity, numeral, boolean] =
            bodies.map(|body| types.with_prefix(&["X".into()], body));

        let polymorphic =
            aliases.into_iter().filter(|&ty| matches!(types.kind(ty), Kind::Forall(..)));
        let mut all = vec![identity];
        all.extend(polymorphic.rev().take(MOST_ALIASES));
        for encoding in [numeral, boolean] {
            if !all.iter().any(|&known| types.equivalent(known, encoding)) {
                all.push(encoding);
            }
        }

        let label = error.problem.label().unwrap_or_default();
        let is_named = |ty: Type| match types.written(ty) {
            Kind::Alias { name, .. } => {
                label.contains(&format!("`{}`", types.variable_name(*name)))
            }
            _ => false,
        };
        all.sort_by_key(|&ty| !is_named(ty));
        all
    }

    /// The names without annotations that the λs around `place` bind, the innermost first.
    fn parameters_around(&self, place: Span, failed: &Failed) -> Vec<(Name, Span)> {
        let around =
            self.module.terms.raw[failed.terms()].iter().filter(|(_, span)| contains(*span, place));
        let parameter = |(term, _): &(Term, Span)| match term {
            Term::Lambda(
                Pattern { shape: PatternShape::Name(name), annotation: None, span },
                _,
            ) => Some((name.clone(), *span)),
            _ => None,
        };
        around.filter_map(parameter).collect()
    }

    fn own_parameters(&self, mut term: TermId) -> Vec<Span> {
        let mut spans = Vec::new();
        while let Term::Lambda(pattern, body) = &self.module.terms[term].0 {
            spans.push(pattern.span);
            term = *body;
        }
        spans
    }

    fn mentions(&self, terms: Range<usize>) -> impl Iterator<Item = DefId> {
        self.module.terms.raw[terms].iter().filter_map(|(term, _)| match term {
            Term::Global(Global::Definition(id)) => Some(*id),
            _ => None,
        })
    }
}

impl Failed {
    /// The numbers of its terms. Each comes after its parts.
    fn terms(&self) -> Range<usize> {
        let end = self.term.index() + 1;
        end - self.size..end
    }

    /// An attempt that gets past the error has found the real one, if that is in the definition.
    fn advance_to(&mut self, error: Box<Error>) {
        let is_limit = matches!(error.problem, Problem::Limit(_));
        if !is_limit && contains(self.extent, error.span) && is_later(error.span, self.error.span) {
            self.error = error;
        }
    }
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

/// Terms are derived from the left, and after their parts.
fn is_later(one: Span, other: Span) -> bool {
    one.end > other.end || one.end == other.end && one.start < other.start
}
