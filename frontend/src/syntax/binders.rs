//! Parsing of the terms that bind names, and of their patterns.

use super::declarations::Parser;
use super::lexer::Token;
use super::*;
use crate::error::{Doubt, Help, Problem, Result};
use rustc_hash::FxHashSet;

impl Parser<'_, '_> {
    pub fn lambda(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        self.cursor.advance();
        let depth = self.locals.depth();
        let mut parameters = self.parameters()?;
        if parameters.is_empty() {
            return Err(self.cursor.unexpected("a parameter"));
        }
        if self.cursor.eat(Token::Colon) {
            let ty = self.written_type()?;
            for bare in parameters.iter_mut().rev().take_while(|p| p.annotation.is_none()) {
                bare.annotation = Some(ty);
            }
        }
        if !self.cursor.eat(Token::Arrow) {
            self.cursor.expect(Token::Dot, "`.` before the function's body")?;
        }
        let body_start = self.cursor.span.start;
        let body = self.term()?;
        self.locals.leave(depth);
        if let (Term::Sum(summands), span) = &self.module.terms[body]
            && let Some((Term::Lambda(..), last)) = summands.last().map(|&s| &self.module.terms[s])
            && (span.start, last.end) == (body_start, self.cursor.previous.end)
        {
            self.warn(start.to(self.cursor.previous), Doubt::SumUnderLambda);
        }
        Ok(self.abstract_over(parameters, body, Some(start)))
    }

    pub fn big_lambda(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let (binders, body) = self.quantified(Self::term)?;
        Ok(self.add(Term::Generalise(binders, body), start))
    }

    pub fn binding(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        self.cursor.advance();
        let pattern = self.pattern()?;
        let name = match &pattern.shape {
            PatternShape::Name(name) => Some(name),
            PatternShape::Tuple(_) => None,
        };
        let (value, signature) = self.right_hand_side(name)?;
        if !self.cursor.eat(Token::In) {
            let outermost = self.locals.depth() == 0 && self.defining.is_empty();
            let ended = matches!(self.cursor.token(), Token::End | Token::Def | Token::Semicolon);
            return Err(self
                .cursor
                .unexpected("`in`")
                .with((outermost && ended).then_some(Help::Def)));
        }
        let depth = self.locals.depth();
        self.bind(&pattern)?;
        let body = self.term()?;
        self.locals.leave(depth);
        Ok(self.add(Term::Let { pattern, signature, value, body }, start))
    }

    /// Parses `x (y : U) : T = t` after the name in a `def` or a `let`. The signature is returned
    /// only if there are no parameters; otherwise it annotates the innermost body.
    pub fn right_hand_side(&mut self, name: Option<&Name>) -> Result<(TermId, Option<WrittenId>)> {
        let (depth, type_depth) = (self.locals.depth(), self.type_locals.depth());
        let parameters = if name.is_some() { self.parameters()? } else { Vec::new() };
        let signature = self.optional_annotation()?;
        self.cursor.expect(Token::Equals, "`=`")?;

        // The variables of a leading `forall` are in scope in the body, as if it began with a Λ.
        let mut scoped = Vec::new();
        let mut rest = signature;
        while let Some(Written::Forall(binders, body)) = rest.map(|ty| &self.module.types[ty].0) {
            scoped.extend(binders);
            rest = Some(*body);
        }
        for binder in &scoped {
            self.mentioned.remove(binder);
            self.type_locals.bind(self.module.type_binders[*binder].clone(), *binder);
        }
        let outer_definitions = self.defining.len();
        self.defining.extend(name.cloned());
        let mut body = self.term()?;
        self.defining.truncate(outer_definitions);
        self.locals.leave(depth);
        self.type_locals.leave(type_depth);
        if scoped.iter().any(|binder| self.mentioned.contains(binder)) {
            body = self.add(Term::Generalise(scoped, body), self.module.terms[body].1);
        }
        if parameters.is_empty() {
            return Ok((body, signature));
        }
        let body = self.annotate(body, signature);
        Ok((self.abstract_over(parameters, body, None), None))
    }

    pub fn annotate(&mut self, term: TermId, ty: Option<WrittenId>) -> TermId {
        let span = self.module.terms[term].1;
        ty.map_or(term, |ty| self.module.terms.push((Term::Annotated(term, ty), span)))
    }

    pub fn optional_annotation(&mut self) -> Result<Option<WrittenId>> {
        self.cursor.eat(Token::Colon).then(|| self.written_type()).transpose()
    }

    fn abstract_over(
        &mut self,
        parameters: Vec<Pattern>,
        body: TermId,
        start: Option<Span>,
    ) -> TermId {
        parameters.into_iter().enumerate().rfold(body, |body, (position, pattern)| {
            let start = start.filter(|_| position == 0).unwrap_or(pattern.span);
            self.add(Term::Lambda(pattern, body), start)
        })
    }

    /// Parses and binds any number of parameters.
    fn parameters(&mut self) -> Result<Vec<Pattern>> {
        let mut parameters = Vec::new();
        while matches!(self.cursor.token(), Token::Name | Token::Open) {
            if self.at_group() {
                let open = self.cursor.span;
                self.cursor.advance();
                let first = parameters.len();
                while self.cursor.token() == Token::Name {
                    parameters.push(self.pattern()?);
                }
                self.cursor.expect(Token::Colon, "`:` and the type of these parameters")?;
                let ty = self.written_type()?;
                self.cursor.close(Token::Close, open)?;
                parameters[first..].iter_mut().for_each(|p| p.annotation = Some(ty));
            } else {
                parameters.push(self.pattern()?);
            }
        }
        parameters.iter().try_for_each(|pattern| self.bind(pattern))?;
        Ok(parameters)
    }

    /// Is this the start of `(x y : U)`?
    fn at_group(&self) -> bool {
        let mut ahead = self.cursor.clone();
        ahead.eat(Token::Open) && ahead.eat(Token::Name) && ahead.eat(Token::Name)
    }

    fn pattern(&mut self) -> Result<Pattern> {
        let open = self.cursor.span;
        if !self.cursor.eat(Token::Open) {
            let shape = PatternShape::Name(self.cursor.name("a name or a tuple pattern")?);
            return Ok(Pattern { shape, annotation: None, span: open });
        }
        let mut components = self.comma_separated(|parser| {
            let mut component = parser.nested(Self::pattern)?;
            if component.annotation.is_none() {
                component.annotation = parser.optional_annotation()?;
            }
            Ok(component)
        })?;
        self.cursor.close(Token::Close, open)?;
        self.allow_tuple(components.len(), open)?;
        let span = open.to(self.cursor.previous);
        Ok(match components.len() {
            1 => components.remove(0),
            _ => Pattern { shape: PatternShape::Tuple(components), annotation: None, span },
        })
    }

    fn bind(&mut self, pattern: &Pattern) -> Result<()> {
        let mut seen = FxHashSet::default();
        for name in pattern.binder().names() {
            if &**name != "_" && !seen.insert(name) {
                return Err(Problem::BoundTwice(name.clone()).at(pattern.span));
            }
            self.locals.bind(name.clone(), self.locals.depth());
        }
        Ok(())
    }
}
