//! Copies of a term with definitions written in place.
//!
//! A `def` is an abbreviation, but it is given one type before its uses are seen, and System F has
//! no best one. `cons one nil` is a `List Nat` or a `∀X. List ((X → X) → X → X)`, and neither is
//! an instance of the other. A use that needs the other type gets a copy of the body.

use crate::syntax::{
    DefId, Global, Module, Pattern, PatternShape, Term, TermId, TypeBinderId, Written, WrittenId,
};
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A closed term, alone in its module.
#[derive(Debug)]
pub(super) struct Body {
    pub module: Module,
    pub term: TermId,
}

pub(super) type Bodies = FxHashMap<DefId, Arc<Body>>;

/// A copy of `term`, in which `bodies` stand for their names down to `depth` levels of definitions.
/// There is none if it would have more than `room` terms, or for the notation of `std`.
pub(super) fn unfold(
    module: &Module,
    term: TermId,
    bodies: &Bodies,
    depth: usize,
    room: usize,
) -> Option<Body> {
    let mut copier =
        Copier { bodies, copy: Module::default(), binders: FxHashMap::default(), room };
    let term = copier.term(module, term, depth)?;
    Some(Body { module: copier.copy, term })
}

struct Copier<'a> {
    bodies: &'a Bodies,
    copy: Module,
    /// The copy of each binder of the body that is being copied.
    binders: FxHashMap<TypeBinderId, TypeBinderId>,
    room: usize,
}

impl Copier<'_> {
    fn term(&mut self, source: &Module, id: TermId, depth: usize) -> Option<TermId> {
        self.room = self.room.checked_sub(1)?;
        let (term, span) = &source.terms[id];
        if let Term::Global(Global::Definition(definition)) = term
            && let Some(body) = self.bodies.get(definition).filter(|_| depth > 0)
        {
            let outer = std::mem::take(&mut self.binders);
            let copy = deep(|| self.term(&body.module, body.term, depth - 1));
            self.binders = outer;
            return copy;
        }
        let copy = deep(|| self.form(source, term, depth))?;
        Some(self.copy.terms.push((copy, *span)))
    }

    fn form(&mut self, source: &Module, term: &Term, depth: usize) -> Option<Term> {
        let part = |this: &mut Self, part: &TermId| this.term(source, *part, depth);
        let parts = |this: &mut Self, all: &[TermId]| -> Option<Vec<TermId>> {
            all.iter().map(|one| part(this, one)).collect()
        };
        Some(match term {
            Term::Local(index) => Term::Local(*index),
            Term::Global(global) => Term::Global(global.clone()),
            Term::Notation(_) => return None,
            Term::Zero => Term::Zero,
            Term::Range { low, width } => Term::Range { low: low.clone(), width: *width },
            Term::Lambda(pattern, body) => {
                Term::Lambda(self.pattern(source, pattern)?, part(self, body)?)
            }
            Term::Apply(function, argument) => {
                Term::Apply(part(self, function)?, part(self, argument)?)
            }
            Term::Sum(summands) => Term::Sum(parts(self, summands)?),
            Term::Tuple(components) => Term::Tuple(parts(self, components)?),
            Term::Copies(count, copied) => Term::Copies(count.clone(), part(self, copied)?),
            Term::Iterate { function, times, argument } => Term::Iterate {
                function: part(self, function)?,
                times: *times,
                argument: part(self, argument)?,
            },
            Term::Generalise(binders, body) => {
                Term::Generalise(self.binders(source, binders), part(self, body)?)
            }
            Term::Instantiate(inner, ty) => {
                Term::Instantiate(part(self, inner)?, self.written(source, *ty)?)
            }
            Term::Annotated(inner, ty) => {
                Term::Annotated(part(self, inner)?, self.written(source, *ty)?)
            }
            Term::Let { pattern, signature, value, body } => Term::Let {
                pattern: self.pattern(source, pattern)?,
                signature: self.annotation(source, *signature)?,
                value: part(self, value)?,
                body: part(self, body)?,
            },
            Term::If { condition, then, otherwise } => Term::If {
                condition: part(self, condition)?,
                then: part(self, then)?,
                otherwise: part(self, otherwise)?,
            },
        })
    }

    fn pattern(&mut self, source: &Module, pattern: &Pattern) -> Option<Pattern> {
        let shape = match &pattern.shape {
            PatternShape::Name(name) => PatternShape::Name(name.clone()),
            PatternShape::Tuple(components) => {
                let copies = components.iter().map(|part| deep(|| self.pattern(source, part)));
                PatternShape::Tuple(copies.collect::<Option<_>>()?)
            }
            _ => return None,
        };
        let annotation = self.annotation(source, pattern.annotation)?;
        Some(Pattern { shape, annotation, span: pattern.span })
    }

    fn annotation(&mut self, source: &Module, ty: Option<WrittenId>) -> Option<Option<WrittenId>> {
        ty.map_or(Some(None), |ty| self.written(source, ty).map(Some))
    }

    fn written(&mut self, source: &Module, id: WrittenId) -> Option<WrittenId> {
        self.room = self.room.checked_sub(1)?;
        let (written, span) = &source.types[id];
        let part = |this: &mut Self, part: &WrittenId| deep(|| this.written(source, *part));
        let parts = |this: &mut Self, all: &[WrittenId]| -> Option<Vec<WrittenId>> {
            all.iter().map(|one| part(this, one)).collect()
        };
        let copy = match written {
            Written::Local(binder) => Written::Local(self.binder(source, *binder)),
            Written::Named(name, arguments) => Written::Named(*name, parts(self, arguments)?),
            Written::Arrow(domain, result) => {
                Written::Arrow(part(self, domain)?, part(self, result)?)
            }
            Written::Forall(binders, body) => {
                Written::Forall(self.binders(source, binders), part(self, body)?)
            }
            Written::Tuple(components) => Written::Tuple(parts(self, components)?),
            Written::Graded(grade, unit) => Written::Graded(*grade, part(self, unit)?),
            Written::Zero => Written::Zero,
            Written::Sum(summands) => Written::Sum(parts(self, summands)?),
            Written::Copies(count, copied) => Written::Copies(count.clone(), part(self, copied)?),
        };
        Some(self.copy.types.push((copy, *span)))
    }

    fn binders(&mut self, source: &Module, binders: &[TypeBinderId]) -> Vec<TypeBinderId> {
        binders.iter().map(|&binder| self.binder(source, binder)).collect()
    }

    fn binder(&mut self, source: &Module, binder: TypeBinderId) -> TypeBinderId {
        let names = &mut self.copy.type_binders;
        *self
            .binders
            .entry(binder)
            .or_insert_with(|| names.push(source.type_binders[binder].clone()))
    }
}
