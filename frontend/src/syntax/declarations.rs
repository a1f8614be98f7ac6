//! Parsing of files and declarations.

use super::arithmetic::{Spelling, suspects};
use super::cursor::Cursor;
use super::lexer::Token;
use super::scope::Locals;
use super::*;
use crate::error::{Doubt, Error, Help, Limit, Problem, Result};
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};

/// The imports at the top of a file. The caller loads them into the scope for [`parse`].
pub fn imports(file: FileId, text: &str) -> Result<Vec<Import>> {
    header(&mut Cursor::new(file, text, &Scope::default()))
}

/// Parses a file and adds its declarations to `scope`, which also decides its [`Dialect`].
pub fn parse(
    file: FileId,
    text: &str,
    scope: &mut Scope,
    numbering: &mut Numbering,
    free_names: FreeNames,
) -> Result<Module> {
    let mut parser = Parser {
        cursor: Cursor::new(file, text, scope),
        module: Module { dialect: scope.dialect(), ..Module::default() },
        // The survey of a `std` file has numbered its assumptions, so none can be added.
        free_names: match free_names {
            FreeNames::AreConstants if scope.std => FreeNames::Refused,
            other => other,
        },
        scope,
        numbering,
        locals: Locals::new(),
        type_locals: Locals::new(),
        mentioned: FxHashSet::default(),
        defining: Vec::new(),
        numerals: FxHashSet::default(),
        kept: FxHashSet::default(),
        unused: FxHashMap::default(),
        used_levels: FxHashSet::default(),
        similar: FxHashMap::default(),
        nesting: 0,
        unknown: None,
    };
    let parsed = parser.file();
    if parser.scope.std {
        return parser.diagnose(parsed.err()).map_or(Ok(parser.module), Err);
    }
    // A syntax error usually explains an unknown name before it, but not if that name is another
    // language's keyword.
    match (parsed, parser.unknown.take()) {
        (Err(_), Some(name)) if matches!(name.help, Some(Help::Lambda)) => Err(name),
        (Err(error), _) | (Ok(()), Some(error)) => Err(error),
        (Ok(()), None) => Ok(parser.finish(text)),
    }
}

pub(super) struct Parser<'s, 'a> {
    pub cursor: Cursor<'s>,
    pub scope: &'a mut Scope,
    pub numbering: &'a mut Numbering,
    pub free_names: FreeNames,
    pub module: Module,
    /// Term variables, with their de Bruijn levels.
    pub locals: Locals<usize>,
    pub type_locals: Locals<TypeBinderId>,
    /// The type variables that something has referred to.
    pub mentioned: FxHashSet<TypeBinderId>,
    /// The definitions whose bodies are being read.
    pub defining: Vec<Name>,
    /// This file's definitions that are just an integer.
    pub numerals: FxHashSet<DefId>,
    /// The terms in parentheses that they do not need.
    pub kept: FxHashSet<TermId>,
    /// The place of each name that this file declares, until something mentions it.
    pub unused: FxHashMap<Name, Span>,
    /// The levels of the variables in scope that something has mentioned.
    pub used_levels: FxHashSet<usize>,
    /// The constructor, if any, for which an unused variable's name may be a slip.
    pub similar: FxHashMap<Name, Option<Name>>,
    nesting: usize,
    /// The first error after which parsing can go on, such as an unknown name.
    pub unknown: Option<Box<Error>>,
}

fn header(cursor: &mut Cursor) -> Result<Vec<Import>> {
    let mut imports = Vec::new();
    loop {
        while cursor.eat(Token::Semicolon) {}
        if !cursor.eat(Token::Import) {
            return Ok(imports);
        }
        let target = match cursor.token() {
            Token::String => ImportTarget::File(cursor.advance().trim_matches('"').into()),
            _ => ImportTarget::Library(cursor.name("a module's name, or a path in quotes")?),
        };
        imports.push(Import { target, span: cursor.previous });
    }
}

impl Parser<'_, '_> {
    fn file(&mut self) -> Result<()> {
        header(&mut self.cursor)?;
        if self.scope.std {
            self.survey();
        }
        let mut term_may_follow = true;
        loop {
            match self.cursor.token() {
                Token::End => return Ok(()),
                Token::Semicolon => drop(self.cursor.advance()),
                Token::Def => self.definition()?,
                Token::Type => self.type_declaration()?,
                Token::Assume => self.assumptions()?,
                Token::Data => self.data_declaration()?,
                Token::Output => self.output()?,
                Token::Assert => self.assertion()?,
                _ if term_may_follow => return self.bare_term(),
                _ => return Err(self.stray("a declaration")),
            }
            term_may_follow = self.cursor.text_at(self.cursor.previous) == ";";
        }
    }

    fn finish(mut self, text: &str) -> Module {
        let spelling = Spelling { text, prim: self.scope.prim, kept: &self.kept };
        let arithmetic = suspects(&self.module, spelling);
        let likely = arithmetic.iter().filter(|suspect| suspect.doubt.has_numeral());
        self.module.warnings.extend(likely.cloned());
        self.module.warnings.sort_by_key(|warning| warning.span.end);
        self.module.suspects.extend(arithmetic);
        self.module
    }

    fn bare_term(&mut self) -> Result<()> {
        let body = self.term()?;
        while self.cursor.eat(Token::Semicolon) {}
        if self.cursor.token() != Token::End {
            return Err(self.stray("the end of the input after a bare term"));
        }
        if self.scope.std {
            self.refuse_second_main(self.module.terms[body].1);
        }
        self.define("main".into(), self.module.terms[body].1, body);
        self.module.ends_in_term = true;
        Ok(())
    }

    fn stray(&self, expected: &'static str) -> Box<Error> {
        self.cursor.unexpected(expected).with(match self.cursor.token() {
            Token::Equals => Some(Help::Def),
            Token::Name if self.cursor.peek() == Token::Equals => Some(Help::Def),
            Token::Arrow => Some(Help::Lambda),
            _ if self.at_argument() => Some(Help::BareTerm),
            _ => None,
        })
    }

    fn definition(&mut self) -> Result<()> {
        self.cursor.advance();
        let (name, place) = self.declared_name("a name")?;
        let (body, signature) = self.right_hand_side(Some(&name))?;
        if self.is_integer(body) {
            self.numerals.insert(self.numbering.definitions.into());
        }
        let body = self.annotate(body, signature);
        self.define(name, place, body);
        Ok(())
    }

    pub fn declared_name(&mut self, expected: &'static str) -> Result<(Name, Span)> {
        Ok((self.cursor.name(expected)?, self.cursor.previous))
    }

    fn declare(&mut self, declaration: Declaration, place: Span) {
        self.module.declarations.push(declaration);
        self.module.places.push(place);
    }

    fn define(&mut self, name: Name, place: Span, body: TermId) {
        self.declare_term(&name, place, Global::Definition(self.numbering.definitions.into()));
        self.numbering.definitions += 1;
        self.declare(Declaration::Define { name, body }, place);
    }

    fn assumptions(&mut self) -> Result<()> {
        self.cursor.advance();
        let names = self.comma_separated(|parser| parser.declared_name("a name"))?;
        self.cursor.expect(Token::Colon, "`,` or `:`")?;
        let ty = self.written_type()?;
        for (name, place) in names {
            self.assume(name, place, Some(ty));
        }
        Ok(())
    }

    pub fn assume(&mut self, name: Name, place: Span, ty: Option<WrittenId>) -> Global {
        let global = Global::Assumption(self.numbering.assumptions.into());
        self.declare_term(&name, place, global.clone());
        self.numbering.assumptions += 1;
        self.declare(Declaration::Assume { name, ty }, place);
        global
    }

    pub fn declare_term(&mut self, name: &Name, place: Span, global: Global) {
        if &**name != "_" {
            if let Some(earlier) = self.unused.insert(name.clone(), place) {
                self.warn(earlier, Doubt::ShadowedUnused);
            }
            self.scope.terms.insert(name.clone(), global.clone());
            self.module.declared.terms.insert(name.clone(), global);
        }
    }

    fn type_declaration(&mut self) -> Result<()> {
        self.cursor.advance();
        if !matches!(self.cursor.peek(), Token::Name | Token::Equals) {
            for (name, place) in
                self.comma_separated(|parser| parser.declared_name("a type's name"))?
            {
                self.declare_type(name.clone(), place, Declaration::Opaque(name));
            }
            return Ok(());
        }
        let (name, place) = self.declared_name("a type's name")?;
        let parameters = self.type_binders()?;
        self.cursor.expect(Token::Equals, "`=` (opaque types are separated by `,`)")?;
        let body = self.written_type()?;
        self.type_locals.leave(0);
        self.declare_type(name.clone(), place, Declaration::Alias { name, parameters, body });
        Ok(())
    }

    pub fn declare_type(&mut self, name: Name, place: Span, declaration: Declaration) {
        let meaning = TypeName::Declared(self.numbering.types.into());
        self.numbering.types += 1;
        self.scope.types.insert(name.clone(), meaning);
        self.module.declared.types.insert(name, meaning);
        self.declare(declaration, place);
    }

    pub fn comma_separated<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.cursor.eat(Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Refuses the components of the brackets at `open` if they are a tuple that is not allowed.
    pub fn allow_tuple(&self, width: usize, open: Span) -> Result<()> {
        let span = open.to(self.cursor.previous);
        if width > Limit::TUPLE {
            return Err(Problem::Limit(Limit::Tuple).at(span));
        }
        if width > 1 { self.need_prim("a tuple", span) } else { Ok(()) }
    }

    pub fn need_prim(&self, what: &str, span: Span) -> Result<()> {
        if self.scope.prim {
            return Ok(());
        }
        Err(Problem::NeedsPrim(what.into()).at(span).with(Help::ImportPrim))
    }

    /// Keeps an error for the end of the file, since a syntax error further on may be its cause.
    pub fn refuse_later(&mut self, error: impl FnOnce(&Self) -> Box<Error>) {
        if self.unknown.is_none() {
            self.unknown = Some(error(self));
        }
    }

    /// The same for an error that an import could take away.
    pub fn refuse_name(&mut self, error: impl FnOnce(&Self) -> Box<Error>) {
        if self.free_names != FreeNames::Ignored {
            self.refuse_later(error);
        }
    }

    /// Parses something one level further in.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == Limit::NESTING {
            return Err(Problem::Limit(Limit::Nesting).at(self.cursor.span));
        }
        self.nesting += 1;
        let parsed = deep(|| rule(self));
        self.nesting -= 1;
        parsed
    }
}
