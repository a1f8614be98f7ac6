//! Parsing of `data` declarations, and of grades in types.

use super::Mistake;
use crate::error::{Problem, Result};
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::*;
use crate::types::Grade;
use rustc_hash::FxHashSet;

impl Parser<'_, '_> {
    pub fn data_declaration(&mut self) -> Result<()> {
        let start = self.cursor.span;
        self.cursor.advance();
        let (name, place) = self.declared_name("a name for the type")?;
        let parameters = self.data_parameters()?;
        self.cursor.expect(Token::Equals, "`=` and the constructors")?;

        let data = self.numbering.types.into();
        let mut constructors = Vec::new();
        self.cursor.eat(Token::Bar);
        for tag in 0.. {
            let named_at = self.cursor.span;
            let (constructor, fields) = self.constructor_declaration()?;
            let meaning = Global::Constructor(ConstructorName { data, tag });
            self.declare_term(&constructor, named_at, meaning);
            constructors.push((constructor, fields));
            if !self.cursor.eat(Token::Bar) {
                break;
            }
        }
        self.type_locals.leave(0);

        let span = start.to(self.cursor.previous);
        let declaration = Declaration::Data { name: name.clone(), parameters, constructors, span };
        self.declare_type(name, place, declaration);
        Ok(())
    }

    fn data_parameters(&mut self) -> Result<Vec<TypeBinderId>> {
        let start = self.cursor.span;
        let parameters = self.type_binders()?;
        let mut seen = FxHashSet::default();
        let mut names = parameters.iter().map(|&binder| &self.module.type_binders[binder]);
        match names.find(|&name| &**name != "_" && !seen.insert(name)) {
            Some(name) => Err(Problem::BoundTwice(name.clone()).at(start.to(self.cursor.previous))),
            None => Ok(parameters),
        }
    }

    fn constructor_declaration(&mut self) -> Result<(Name, Vec<WrittenId>)> {
        const EXPECTED: &str = "a name for a constructor";
        if self.cursor.text() == "_" {
            return Err(self.cursor.unexpected(EXPECTED));
        }
        let (name, place) = self.declared_name(EXPECTED)?;
        let mut fields = Vec::new();
        while matches!(self.cursor.token(), Token::Name | Token::Open | Token::Tilde) {
            fields.push(self.type_atom()?);
        }
        if fields.len() > Mistake::MOST_FIELDS {
            return Err(Mistake::Fields.at(place));
        }
        Ok((name, fields))
    }

    /// The grade that the next token names, if it stands in a type.
    pub fn grade(&self) -> Option<Grade> {
        match self.cursor.token() {
            Token::Tilde => Some(Grade::Chance),
            Token::Name if self.scope.std && self.cursor.text() == "many" => Some(Grade::Many),
            _ => None,
        }
    }
}
