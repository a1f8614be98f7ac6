//! A first pass over a `std` file, which brings all that it declares into scope, so that
//! declarations may come in any order.
//!
//! It looks only at the tokens that follow a declaration's keyword, and predicts the numbers that
//! the parser will give out. Where the two could disagree, the file has a syntax error.

use super::{Advice, Mistake};
use crate::syntax::cursor::Cursor;
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::*;
use rustc_hash::FxHashMap;

struct Survey<'s> {
    cursor: Cursor<'s>,
    numbering: Numbering,
    terms: Vec<Declared<Global>>,
    types: Vec<Declared<TypeName>>,
}

struct Declared<T> {
    name: Name,
    place: Span,
    meaning: T,
    /// What to say if the name is taken.
    advice: Advice,
}

impl Parser<'_, '_> {
    pub fn survey(&mut self) {
        let mut survey = Survey {
            cursor: self.cursor.clone(),
            numbering: self.numbering.clone(),
            terms: Vec::new(),
            types: Vec::new(),
        };
        survey.file();

        self.refuse_repeats(&survey.terms);
        self.refuse_repeats(&survey.types);
        self.scope.terms.extend(survey.terms.into_iter().map(|term| (term.name, term.meaning)));
        self.scope.types.extend(survey.types.into_iter().map(|ty| (ty.name, ty.meaning)));
    }

    fn refuse_repeats<T>(&mut self, declared: &[Declared<T>]) {
        let mut places = FxHashMap::default();
        for Declared { name, place, advice, .. } in declared {
            if let Some(first) = places.insert(name, *place) {
                let mistake = Mistake::DeclaredTwice { name: name.clone(), first };
                self.refuse_later(|_| mistake.at(*place).advise(advice.clone()));
            }
        }
    }

    /// A bare term is the file's `main`, so there must be no other.
    pub fn refuse_second_main(&mut self, bare: Span) {
        let places = self.module.places.iter();
        let first = places.copied().find(|&place| self.cursor.text_at(place) == "main");
        if let Some(first) = first.filter(|_| self.module.declared.terms.contains_key("main")) {
            let mistake = Mistake::DeclaredTwice { name: "main".into(), first };
            self.refuse_later(|_| mistake.at(bare).advise(Advice::SeveralResults));
        }
    }
}

impl Survey<'_> {
    fn file(&mut self) {
        while !matches!(self.cursor.token(), Token::End | Token::OpenComment) {
            let keyword = self.cursor.token();
            self.cursor.advance();
            match keyword {
                Token::Def => self.definition(),
                Token::Assume => self.assumptions(),
                Token::Type => self.types(),
                Token::Data => self.data(),
                // The `data` of `forall data X.` declares nothing.
                Token::Forall | Token::BigLambda => {
                    while self.cursor.eat(Token::Name) || self.cursor.eat(Token::Data) {}
                }
                _ => {}
            }
        }
    }

    fn definition(&mut self) {
        let id = self.numbering.definitions.into();
        self.numbering.definitions += 1;
        self.term(Global::Definition(id));
    }

    fn assumptions(&mut self) {
        loop {
            let id = self.numbering.assumptions.into();
            self.numbering.assumptions += 1;
            self.term(Global::Assumption(id));
            if !self.cursor.eat(Token::Comma) {
                return;
            }
        }
    }

    fn types(&mut self) {
        self.type_name();
        while self.cursor.eat(Token::Comma) {
            self.type_name();
        }
    }

    fn data(&mut self) {
        let data = self.type_name();
        while self.cursor.eat(Token::Name) {}
        if !self.cursor.eat(Token::Equals) {
            return;
        }
        self.cursor.eat(Token::Bar);
        for tag in 0.. {
            self.term(Global::Constructor(ConstructorName { data, tag }));
            self.skip_fields();
            if !self.cursor.eat(Token::Bar) {
                return;
            }
        }
    }

    fn skip_fields(&mut self) {
        let mut depth = 0_usize;
        loop {
            match self.cursor.token() {
                Token::End | Token::OpenComment => return,
                Token::Open => depth += 1,
                Token::Close if depth > 0 => depth -= 1,
                Token::Name => {}
                _ if depth > 0 => {}
                _ => return,
            }
            self.cursor.advance();
        }
    }

    fn term(&mut self, meaning: Global) {
        let Some((name, place)) = self.name().filter(|(name, _)| &**name != "_") else { return };
        let advice = match (&meaning, self.cursor.token()) {
            _ if &*name == "main" => Advice::SeveralResults,
            (Global::Definition(_), Token::Equals | Token::Colon) => Advice::Rename,
            (Global::Definition(_), _) => Advice::Cases,
            _ => Advice::Rename,
        };
        self.terms.push(Declared { name, place, meaning, advice });
    }

    fn type_name(&mut self) -> TypeDeclarationId {
        let id = self.numbering.types.into();
        self.numbering.types += 1;
        if let Some((name, place)) = self.name() {
            let meaning = TypeName::Declared(id);
            self.types.push(Declared { name, place, meaning, advice: Advice::Rename });
        }
        id
    }

    fn name(&mut self) -> Option<(Name, Span)> {
        let place = self.cursor.span;
        self.cursor.name("a name").ok().map(|name| (name, place))
    }
}
