//! The parser's place in the token stream, and the errors that any rule can give.

use super::lexer::Token;
use super::{FileId, Scope, Span, standard};
use crate::error::{Error, Help, Problem, Result};
use addc_support::Name;
use logos::{Lexer, Logos};
use unicode_normalization::UnicodeNormalization;

/// These count as spaces.
const INVISIBLE: [char; 2] = ['\u{200B}', '\u{FEFF}'];

#[derive(Clone)]
pub(super) struct Cursor<'s> {
    lexer: Lexer<'s, Token>,
    prim: bool,
    std: bool,
    token: Token,
    pub span: Span,
    pub previous: Span,
}

impl<'s> Cursor<'s> {
    pub fn new(file: FileId, text: &'s str, scope: &Scope) -> Self {
        let mut lexer = Token::lexer(text);
        if text.starts_with("#!") {
            lexer.bump(text.find(['\n', '\r']).unwrap_or(text.len()));
        }
        let span = Span { file, start: 0, end: 0 };
        let Scope { prim, std, .. } = *scope;
        let mut cursor = Cursor { lexer, prim, std, token: Token::End, span, previous: span };
        cursor.advance();
        cursor
    }

    pub fn token(&self) -> Token {
        match self.token {
            Token::If | Token::Then | Token::Else if !self.prim => Token::Name,
            token => token,
        }
    }

    pub fn peek(&self) -> Token {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.token()
    }

    pub fn text(&self) -> &'s str {
        &self.lexer.source()[self.span.start..self.span.end]
    }

    pub fn source(&self) -> &'s str {
        self.lexer.source()
    }

    pub fn text_at(&self, span: Span) -> &'s str {
        &self.lexer.source()[span.start..span.end]
    }

    /// Moves on, and returns the text of the token that it leaves.
    pub fn advance(&mut self) -> &'s str {
        let text = self.text();
        self.previous = self.span;
        let (token, range) = match self.lexer.next() {
            Some(token) => (token.unwrap_or(Token::Invalid), self.lexer.span()),
            None => (Token::End, self.span.end..self.span.end),
        };
        self.token = token;
        self.span.start = range.start;
        self.span.end = self.lexer.source().ceil_char_boundary(range.end);
        if self.std {
            self.reread();
        }
        // Two words that only an invisible character parts look like one.
        let gap = &self.lexer.source()[self.previous.end..self.span.start];
        if gap.starts_with(INVISIBLE)
            && gap.trim_start_matches(INVISIBLE).is_empty()
            && text.ends_with(char::is_alphanumeric)
            && self.text().starts_with(char::is_alphanumeric)
        {
            self.token = Token::Invalid;
            self.span.start = self.previous.end;
        }
        text
    }

    fn reread(&mut self) {
        let source = self.lexer.source();
        let Span { start, end, .. } = self.span;
        let (token, length) = standard::reread(self.token, end - start, &source[start..]);
        self.token = token;
        if start + length != end {
            self.span.end = start + length;
            self.lexer = Token::lexer(source);
            self.lexer.bump(self.span.end);
        }
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.token() == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: Token, expected: &'static str) -> Result<&'s str> {
        if self.token() == token { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    pub fn name(&mut self, expected: &'static str) -> Result<Name> {
        let text = self.expect(Token::Name, expected)?;
        Ok(if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() })
    }

    /// Reads the partner of the bracket at `open`.
    pub fn close(&mut self, token: Token, open: Span) -> Result<()> {
        let (bracket, expected) = match token {
            Token::Close => ('(', "`)`"),
            Token::CloseBrace => ('{', "`}`"),
            _ => ('[', "`]`"),
        };
        if self.eat(token) {
            Ok(())
        } else if self.at_boundary() {
            Err(Problem::Unclosed { bracket, found: self.describe(), at: self.span }.at(open))
        } else {
            Err(self.unexpected(expected))
        }
    }

    /// Does the token end something that began further out?
    pub fn at_boundary(&self) -> bool {
        use Token::*;
        let token = self.token();
        token.starts_declaration()
            || matches!(token, End | Semicolon | In | Then | Else | With | EndMatch)
            || token.closes()
    }

    pub fn unexpected(&self, expected: &'static str) -> Box<Error> {
        let text = self.text();
        let ordinary = || Problem::Expected { expected, found: self.describe() };
        let (problem, help) = match self.token() {
            Token::OpenComment => (Problem::OpenComment, None),
            Token::Invalid if text.starts_with('"') => (Problem::OpenString, None),
            Token::Invalid => (Problem::Character(describe_character(text)), None),
            Token::Reserved => (Problem::Reserved(text.into()), None),
            Token::Import => (Problem::LateImport, None),
            Token::ForeignOperator if !self.std => {
                let help = Help::Prefix { primitive: primitive_for(text), is_imported: self.prim };
                (Problem::Operator(text.into()), Some(help))
            }
            Token::ForeignComment => (ordinary(), Some(Help::Comments)),
            Token::ForeignArrow => (ordinary(), Some(Help::Lambda)),
            _ => (ordinary(), None),
        };
        problem.at(self.span).with(help)
    }

    pub fn describe(&self) -> String {
        match self.token {
            Token::End => "the end of the input".into(),
            _ => format!("`{}`", self.text().chars().take(40).collect::<String>()),
        }
    }
}

fn describe_character(text: &str) -> String {
    match text.chars().next().unwrap_or_default() {
        visible if visible.is_ascii_graphic() => format!("`{visible}`"),
        other => format!("`{}` (U+{:04X})", other.escape_debug(), other as u32),
    }
}

fn primitive_for(operator: &str) -> &'static str {
    match operator {
        "==" => "eq",
        "!=" | "/=" | "<>" | "≠" => "ne",
        "<" => "lt",
        "<=" | "≤" => "le",
        ">" => "gt",
        ">=" | "≥" => "ge",
        "×" => "mul",
        "/" | "÷" => "div",
        "%" => "mod",
        "&&" | "∧" => "and",
        "||" | "∨" => "or",
        _ => "sub",
    }
}
