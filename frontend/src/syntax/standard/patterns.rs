//! Parsing of nested patterns. A name that is a constructor in scope is that constructor, and any
//! other is a variable.

use super::{Mistake, Suspicion};
use crate::error::{Help, Result};
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::scope::nearest;
use crate::syntax::*;
use addc_support::Constant;

/// Each search for a similar constructor reads the whole scope, so a file gets only this many.
const MOST_SEARCHES: usize = 200;

const CONS: Token = Token::Infix(Operator::Cons);

impl Parser<'_, '_> {
    /// Parses `p :: q :: …`, or just `p`.
    pub fn std_pattern(&mut self) -> Result<Pattern> {
        let mut heads = Vec::new();
        let mut start = self.cursor.span;
        let mut last = self.applied_pattern()?;
        while self.cursor.eat(CONS) {
            heads.push((start, last));
            start = self.cursor.span;
            last = self.applied_pattern()?;
        }
        Ok(heads.into_iter().rfold(last, |tail, (start, head)| {
            self.finish_pattern(PatternShape::Cons(Box::new([head, tail])), start)
        }))
    }

    /// Does a `let` go on with the name that it defines, which may have parameters?
    pub fn at_defined_name(&self) -> bool {
        self.cursor.token() == Token::Name && !self.at_constructor() && self.cursor.peek() != CONS
    }

    pub fn at_pattern(&self) -> bool {
        use Token::*;
        matches!(self.cursor.token(), Name | Numeral | String | Open | OpenSquare)
    }

    /// Is this the start of `(x y : U)`, and not of `(Some y)`?
    pub fn at_std_group(&self) -> bool {
        let mut ahead = self.cursor.clone();
        if !ahead.eat(Token::Open) {
            return false;
        }
        let is_variable = ahead.name("a name").is_ok_and(|name| self.constructor(&name).is_none());
        let mut others = 0;
        while ahead.eat(Token::Name) {
            others += 1;
        }
        is_variable && others > 0 && ahead.token() == Token::Colon
    }

    fn applied_pattern(&mut self) -> Result<Pattern> {
        let start = self.cursor.span;
        if self.cursor.eat(Token::Minus) {
            let shape = PatternShape::Integer(-self.numeral::<Integer>()?);
            return Ok(self.finish_pattern(shape, start));
        }
        let is_named = self.cursor.token() == Token::Name;
        let head = self.pattern_atom()?;
        if !is_named || !self.at_pattern() {
            return Ok(head);
        }

        if let PatternShape::Name(name) = &head.shape {
            self.refuse_name(|parser| {
                let near = parser.nearest_constructor(name);
                Mistake::UnknownConstructor(name.clone()).at(start).with(near.map(Help::Near))
            });
        }
        let mut fields = Vec::new();
        while self.at_pattern() {
            fields.push(self.pattern_atom()?);
        }
        let shape = match head.shape {
            PatternShape::Constructor(name, _) => PatternShape::Constructor(name, fields),
            PatternShape::Bool(_) => return Err(Mistake::BoolWithFields.at(start)),
            // The file is refused. This keeps the variables in scope until then.
            _ => PatternShape::Tuple(fields),
        };
        Ok(self.finish_pattern(shape, start))
    }

    pub fn pattern_atom(&mut self) -> Result<Pattern> {
        let start = self.cursor.span;
        let shape = match self.cursor.token() {
            Token::Numeral => PatternShape::Integer(self.numeral()?),
            Token::String => PatternShape::Text(self.text()?.into()),
            Token::OpenSquare => PatternShape::List(self.list_pattern()?),
            Token::Open if self.cursor.peek() == Token::Close => {
                self.cursor.advance();
                self.cursor.advance();
                PatternShape::Tuple(Vec::new())
            }
            Token::Open => return self.parenthesised_pattern(Self::std_pattern),
            _ => {
                let name = self.cursor.name("a pattern")?;
                self.constructor(&name).unwrap_or(PatternShape::Name(name))
            }
        };
        Ok(self.finish_pattern(shape, start))
    }

    fn list_pattern(&mut self) -> Result<Vec<Pattern>> {
        let open = self.cursor.span;
        self.cursor.advance();
        let elements = match self.cursor.token() {
            Token::CloseSquare => Vec::new(),
            _ => self.comma_separated(|parser| parser.nested(Self::std_pattern))?,
        };
        self.cursor.close(Token::CloseSquare, open)?;
        Ok(elements)
    }

    fn finish_pattern(&self, shape: PatternShape, start: Span) -> Pattern {
        Pattern { shape, annotation: None, span: start.to(self.cursor.previous) }
    }

    fn at_constructor(&self) -> bool {
        self.cursor.clone().name("a name").is_ok_and(|name| self.constructor(&name).is_some())
    }

    fn constructor(&self, name: &str) -> Option<PatternShape> {
        as_pattern(self.scope.terms.get(name)?)
    }

    fn nearest_constructor(&self, name: &str) -> Option<Name> {
        let constructors = self.scope.terms.iter().filter(|(_, it)| as_pattern(it).is_some());
        nearest(name, constructors.map(|(name, _)| name))
    }

    /// A misspelt constructor is a variable, which fits everything. This warns of one in an arm
    /// whose body has just been read, and whose variables start at `depth`.
    pub fn suspect_unused_variables(&mut self, pattern: &Pattern, depth: usize) {
        let mut level = depth;
        let mut waiting = vec![(pattern, false)];
        while let Some((pattern, is_field)) = waiting.pop() {
            if let PatternShape::Name(name) = &pattern.shape {
                if !self.used_levels.contains(&level) && !name.starts_with('_') {
                    self.suspect_variable(name, pattern.span, is_field);
                }
                level += 1;
            }
            let has_fields = is_field || !matches!(pattern.shape, PatternShape::Tuple(_));
            waiting.extend(pattern.parts().iter().rev().map(|part| (part, has_fields)));
        }
    }

    fn suspect_variable(&mut self, name: &Name, span: Span, is_field: bool) {
        if !self.similar.contains_key(name) && self.similar.len() < MOST_SEARCHES {
            self.similar.insert(name.clone(), self.nearest_constructor(name));
        }
        let near = self.similar.get(name).cloned().flatten();

        let is_capitalised = |name: &str| name.starts_with(char::is_uppercase);
        let is_suspect = match &near {
            None => is_capitalised(name) && name.chars().count() > 1,
            Some(_) if is_capitalised(name) => true,
            // In `head :: tail`, a name like that of a constructor `Tail` is a coincidence.
            Some(near) if is_capitalised(near) => {
                !is_field && near.to_lowercase() == name.to_lowercase()
            }
            Some(_) => !is_field || name.chars().count() > 3,
        };
        if is_suspect {
            self.suspect(span, Suspicion::MisspeltConstructor { name: name.clone(), near });
        }
    }
}

fn as_pattern(global: &Global) -> Option<PatternShape> {
    match global {
        Global::Constructor(name) => Some(PatternShape::Constructor(*name, Vec::new())),
        Global::Constant(Constant::Bool(truth)) => Some(PatternShape::Bool(*truth)),
        _ => None,
    }
}
