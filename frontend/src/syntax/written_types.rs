//! Parsing of types.

use super::declarations::Parser;
use super::lexer::Token;
use super::scope::nearest;
use super::*;
use crate::error::{Help, Problem, Result};

impl Parser<'_, '_> {
    pub fn written_type(&mut self) -> Result<WrittenId> {
        self.nested(Self::type_sum)
    }

    fn type_sum(&mut self) -> Result<WrittenId> {
        let start = self.cursor.span;
        let mut summands = vec![match self.count()? {
            Some(count) => self.type_copies(count, start)?,
            None if self.grade().is_some() => self.type_summand()?,
            None => self.unit_type()?,
        }];
        while self.cursor.eat(Token::Plus) {
            summands.push(self.type_summand()?);
        }
        if self.cursor.token() == Token::Arrow {
            let error = Problem::SumLeftOfArrow.at(start.to(self.cursor.previous));
            return Err(error.with(Help::Parenthesise));
        }
        Ok(match summands[..] {
            [single] => single,
            _ => self.add_type(Written::Sum(summands), start),
        })
    }

    fn type_summand(&mut self) -> Result<WrittenId> {
        let start = self.cursor.span;
        match self.count()? {
            Some(count) => self.type_copies(count, start),
            None if let Some(grade) = self.grade() => {
                self.cursor.advance();
                let unit = self.nested(Self::type_summand)?;
                Ok(self.add_type(Written::Graded(grade, unit), start))
            }
            None if self.cursor.token() == Token::Forall => self.unit_type(),
            None => self.applied_type(),
        }
    }

    fn type_copies(&mut self, count: Natural, start: Span) -> Result<WrittenId> {
        let copied = self.nested(Self::type_summand)?;
        Ok(self.add_type(Written::Copies(count, copied), start))
    }

    fn unit_type(&mut self) -> Result<WrittenId> {
        let start = self.cursor.span;
        if self.cursor.token() == Token::Forall {
            let (binders, body) = self.quantified(|parser| parser.nested(Self::unit_type))?;
            return Ok(self.add_type(Written::Forall(binders, body), start));
        }
        let domain = self.applied_type()?;
        if !self.cursor.eat(Token::Arrow) {
            return Ok(domain);
        }
        let result = self.written_type()?;
        Ok(self.add_type(Written::Arrow(domain, result), start))
    }

    /// Parses `∀X Y. body` or `ΛX Y. body`.
    pub fn quantified<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<TypeBinderId>, T)> {
        self.cursor.advance();
        let depth = self.type_locals.depth();
        let mut binders = self.type_binders()?;
        let mut lacks_variable = binders.is_empty();
        while self.cursor.eat(Token::Data) {
            let data = self.type_binders()?;
            lacks_variable = data.is_empty();
            self.module.data_binders.extend(&data);
            binders.extend(data);
        }
        if lacks_variable {
            return Err(self.cursor.unexpected("a type variable"));
        }
        self.cursor.expect(Token::Dot, "`.`")?;
        let body = body(self)?;
        self.type_locals.leave(depth);
        Ok((binders, body))
    }

    /// Parses and binds any number of type variables.
    pub fn type_binders(&mut self) -> Result<Vec<TypeBinderId>> {
        let mut binders = Vec::new();
        while self.cursor.token() == Token::Name {
            let name = self.cursor.name("a type variable")?;
            let binder = self.module.type_binders.push(name.clone());
            self.type_locals.bind(name, binder);
            binders.push(binder);
        }
        Ok(binders)
    }

    fn applied_type(&mut self) -> Result<WrittenId> {
        let start = self.cursor.span;
        let named = self.cursor.token() == Token::Name;
        let head = self.type_atom()?;
        let mut given = Vec::new();
        while named
            && matches!(self.module.types[head].0, Written::Named(..))
            && matches!(self.cursor.token(), Token::Name | Token::Open | Token::Tilde)
        {
            given.push(self.type_atom()?);
        }
        if let (Written::Named(_, arguments), span) = &mut self.module.types[head]
            && named
        {
            (*arguments, *span) = (given, start.to(self.cursor.previous));
        }
        Ok(head)
    }

    pub fn type_atom(&mut self) -> Result<WrittenId> {
        let start = self.cursor.span;
        if self.grade().is_some() {
            return Err(Mistake::MisplacedGrade.at(start));
        }
        let written = if self.cursor.eat(Token::Open) {
            let components = match self.cursor.token() {
                Token::Close if self.scope.std => Vec::new(),
                _ => self.comma_separated(Self::written_type)?,
            };
            self.cursor.close(Token::Close, start)?;
            self.allow_tuple(components.len(), start)?;
            match components[..] {
                [single] => return Ok(single),
                _ => Written::Tuple(components),
            }
        } else if self.cursor.text() == "0"
            || self.cursor.token() == Token::Fail && self.cursor.text() != "fail"
        {
            self.cursor.advance();
            Written::Zero
        } else {
            self.type_name()?
        };
        Ok(self.add_type(written, start))
    }

    fn type_name(&mut self) -> Result<Written> {
        let name = self.cursor.name("a type")?;
        if let Some(binder) = self.type_locals.get(&name) {
            self.mentioned.insert(binder);
            return Ok(Written::Local(binder));
        }
        if let Some(&meaning) = self.scope.types.get(&name) {
            return Ok(Written::Named(meaning, Vec::new()));
        }
        if self.unknown.is_none() && self.free_names == FreeNames::Refused {
            let help = if Scope::prim().types.contains_key(&name) {
                Help::ImportPrim
            } else {
                nearest(&name, self.type_locals.names().chain(self.scope.types.keys()))
                    .map_or_else(|| Help::DeclareType(name.clone()), Help::Near)
            };
            self.unknown = Some(Problem::UnknownType(name).at(self.cursor.previous).with(help));
        }
        // Any named type will do here: the file is refused, or its types are never looked at.
        Ok(Written::Named(TypeName::Int, Vec::new()))
    }

    fn add_type(&mut self, written: Written, start: Span) -> WrittenId {
        self.module.types.push((written, start.to(self.cursor.previous)))
    }
}
