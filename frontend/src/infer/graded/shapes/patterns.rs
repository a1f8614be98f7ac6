//! Checking a pattern against the shape of its value.

use super::Shaper;
use crate::error::Result;
use crate::infer::graded::mistakes::TypeMistake;
use crate::infer::graded::tree::{Arm, Local, NodeId};
use crate::pattern::{self, Part};
use crate::syntax::{Binder, BinderPart, Pattern, PatternShape, Span};
use crate::types::{Kind, Type};
use addc_support::{Constructor, Family, deep};

/// A checked pattern, in which `_` is a name like any other, with a variable for each name.
#[derive(Default)]
pub struct Bound {
    parts: Vec<Part>,
    pub locals: Vec<Local>,
}

impl Bound {
    pub fn pattern(&self) -> pattern::Pattern {
        let unnamed = |part: &Part| match part {
            Part::Bind(name) if &**name == "_" => Part::Any,
            other => other.clone(),
        };
        pattern::Pattern(self.parts.iter().map(unnamed).collect())
    }

    /// The pattern as a λ has it, if it is made of names and tuples.
    pub fn as_binder(&self) -> Option<Binder> {
        let parts = self.parts.iter().map(|part| match part {
            Part::Bind(name) => Some(BinderPart::Name(name.clone())),
            Part::Tuple(width) => Some(BinderPart::Tuple(*width)),
            _ => None,
        });
        parts.collect::<Option<_>>().map(Binder)
    }

    pub fn into_arm(self, body: NodeId) -> Arm {
        let all = pattern::Pattern(self.parts[..].into());
        let named = all.names().zip(&self.locals).filter(|(name, _)| &***name != "_");
        Arm { pattern: self.pattern(), locals: named.map(|(_, &local)| local).collect(), body }
    }
}

impl Shaper<'_, '_> {
    /// Also brings the pattern's variables into scope.
    pub(super) fn pattern(&mut self, pattern: &Pattern, shape: Type) -> Result<Bound> {
        let mut bound = Bound::default();
        self.part(pattern, shape, &mut bound)?;
        Ok(bound)
    }

    fn part(&mut self, pattern: &Pattern, shape: Type, bound: &mut Bound) -> Result<()> {
        let span = pattern.span;
        if let Some(declared) = self.declared_type(pattern.annotation)? {
            let own = self.shape_of(declared, span)?;
            self.require_pattern(own, shape, span)?;
        }
        deep(|| match &pattern.shape {
            PatternShape::Name(name) => {
                let local = *bound.locals.push_mut(self.new_local());
                bound.parts.push(Part::Bind(name.clone()));
                self.context.push((local, shape));
                self.tree.places.push((span, local));
                Ok(())
            }
            PatternShape::Integer(n) => {
                self.literal(Part::Integer(n.clone()), Kind::Int, (shape, span), bound)
            }
            PatternShape::Text(text) => {
                self.literal(Part::Text(text.clone()), Kind::Text, (shape, span), bound)
            }
            PatternShape::Bool(truth) => {
                self.literal(Part::Bool(*truth), Kind::Bool, (shape, span), bound)
            }
            PatternShape::Tuple(components) => {
                let shapes = self.inferrer.fresh_holes(components.len());
                let own = self.types().tuple(&shapes);
                self.require_pattern(own, shape, span)?;
                bound.parts.push(Part::Tuple(components.len() as u32));
                self.parts(components, &shapes, bound)
            }
            PatternShape::Constructor(name, fields) => {
                let constructor = self.inferrer.constructor(*name);
                if constructor.arity() != fields.len() {
                    let (fields, found) = (constructor.arity(), fields.len());
                    let constructor = constructor.name().clone();
                    return Err(TypeMistake::Fields { constructor, fields, found }.at(span));
                }
                let shapes = self.constructor_part(constructor, (shape, span), bound)?;
                self.parts(fields, &shapes, bound)
            }
            PatternShape::Cons(cell) => {
                let cons = self.list_constructor(Family::CONS, span)?;
                let shapes = self.constructor_part(cons, (shape, span), bound)?;
                self.parts(&cell[..], &shapes, bound)
            }
            PatternShape::List(elements) => {
                for element in elements {
                    let cons = self.list_constructor(Family::CONS, span)?;
                    let shapes = self.constructor_part(cons, (shape, span), bound)?;
                    self.part(element, shapes[0], bound)?;
                }
                let nil = self.list_constructor(Family::NIL, span)?;
                self.constructor_part(nil, (shape, span), bound).map(drop)
            }
        })
    }

    fn parts(&mut self, patterns: &[Pattern], shapes: &[Type], bound: &mut Bound) -> Result<()> {
        patterns
            .iter()
            .zip(shapes)
            .try_for_each(|(pattern, &shape)| self.part(pattern, shape, bound))
    }

    fn literal(
        &mut self,
        part: Part,
        kind: Kind,
        (shape, span): (Type, Span),
        bound: &mut Bound,
    ) -> Result<()> {
        bound.parts.push(part);
        let own = self.types().intern(kind);
        self.require_pattern(own, shape, span)
    }

    /// Returns the shapes of the fields.
    fn constructor_part(
        &mut self,
        constructor: Constructor,
        (shape, span): (Type, Span),
        bound: &mut Bound,
    ) -> Result<Vec<Type>> {
        let general = self.types().of_constructor(&constructor);
        let general = self.shape_of(general, span)?;
        let parameters = self.types().data[constructor.family.id].parameters.len();
        let arguments = self.inferrer.fresh_holes(parameters);
        let mut own =
            self.types().instantiate(general, &arguments).expect("it has these quantifiers");

        let mut fields = Vec::new();
        while let Kind::Arrow(field, rest) = *self.types().kind(own) {
            fields.push(field);
            own = rest;
        }
        bound.parts.push(Part::Constructor(constructor));
        self.require_pattern(own, shape, span).map(|()| fields)
    }

    fn require_pattern(&mut self, own: Type, shape: Type, span: Span) -> Result<()> {
        self.inferrer.unify(own, shape).map_err(|_| {
            let [pattern, value] = self.show([own, shape]);
            TypeMistake::PatternMismatch { pattern, value }.at(span)
        })
    }
}
