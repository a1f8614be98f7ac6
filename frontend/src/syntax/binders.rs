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
            && !self.scope.std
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
        let is_any_pattern = self.scope.std && !self.at_defined_name();
        let pattern = if is_any_pattern { self.std_pattern()? } else { self.pattern()? };
        let name = match &pattern.shape {
            PatternShape::Name(name) => Some(name),
            _ => None,
        };
        let (value, signature) = self.right_hand_side(name)?;
        if !self.cursor.eat(Token::In) {
            let outermost = self.locals.depth() == 0 && self.defining.is_empty();
            let ended = matches!(self.cursor.token(), Token::End | Token::Semicolon)
                || self.cursor.token().starts_declaration();
            return Err(self
                .cursor
                .unexpected("`in`")
                .with((outermost && ended).then_some(Help::Def)));
        }
        let depth = self.locals.depth();
        self.bind(&pattern);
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
        while self.at_parameter() {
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
        parameters.iter().for_each(|pattern| self.bind(pattern));
        Ok(parameters)
    }

    fn at_parameter(&self) -> bool {
        use Token::*;
        matches!(self.cursor.token(), Name | Open) || self.scope.std && self.at_pattern()
    }

    /// Is this the start of `(x y : U)`?
    fn at_group(&self) -> bool {
        if self.scope.std {
            return self.at_std_group();
        }
        let mut ahead = self.cursor.clone();
        ahead.eat(Token::Open) && ahead.eat(Token::Name) && ahead.eat(Token::Name)
    }

    fn pattern(&mut self) -> Result<Pattern> {
        if self.scope.std {
            return self.pattern_atom();
        }
        if self.cursor.token() == Token::Open {
            return self.parenthesised_pattern(Self::pattern);
        }
        let shape = PatternShape::Name(self.cursor.name("a name or a tuple pattern")?);
        Ok(Pattern { shape, annotation: None, span: self.cursor.previous })
    }

    pub fn parenthesised_pattern(
        &mut self,
        inner: fn(&mut Self) -> Result<Pattern>,
    ) -> Result<Pattern> {
        let open = self.cursor.span;
        self.cursor.advance();
        let mut components = self.comma_separated(|parser| {
            let mut component = parser.nested(inner)?;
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

    pub fn bind(&mut self, pattern: &Pattern) {
        let mut seen = FxHashSet::default();
        for name in pattern.binder().names() {
            if &**name != "_" && !seen.insert(name) {
                self.refuse_name(|_| Problem::BoundTwice(name.clone()).at(pattern.span));
            }
            self.used_levels.remove(&self.locals.depth());
            self.locals.bind(name.clone(), self.locals.depth());
        }
    }
}
