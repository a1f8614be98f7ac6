//! A file cut into its imports and declarations by the tokens alone, so that an editor can find its
//! way in text that does not parse.

use super::cursor::Cursor;
use super::lexer::Token;
use super::{Dialect, FileId, Scope};
use addc_support::{Builtin, Name};
use std::ops::Range;

/// All ranges are bytes of the text.
#[derive(Debug)]
pub struct Piece {
    pub kind: PieceKind,
    /// From its first token to its last, with any `;` after it left out.
    pub extent: Range<usize>,
    /// The names that it declares. For `data`, the type comes first and then its constructors.
    pub declared: Vec<Word>,
    /// The other names in it.
    pub mentioned: Vec<Word>,
    /// Where the term of a `def` starts: after the first `=`.
    pub body: Option<usize>,
    /// The names that start a line without indentation, as if they began something new.
    pub unindented: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PieceKind {
    Import,
    Def,
    Type,
    Assume,
    Data,
    Output,
    Assert,
    /// A bare term, or whatever else follows an import or a `;`.
    Term,
}

#[derive(Clone, Debug)]
pub struct Word {
    pub name: Name,
    pub place: Range<usize>,
}

pub struct Pieces {
    pub dialect: Dialect,
    pub all: Vec<Piece>,
    /// Every token but text in quotes. Between them are also spaces and comments.
    pub tokens: Vec<Range<usize>>,
}

pub fn pieces(text: &str) -> Pieces {
    let plain = cut(text, Dialect::Plain);
    let imports = || plain.all.iter().filter(|piece| piece.kind == PieceKind::Import);
    if imports().any(|import| import.mentioned.iter().any(|word| &*word.name == "std")) {
        return cut(text, Dialect::Std);
    }
    if imports().next().is_none() && has_every_primitive(text) {
        return cut(text, Dialect::Library);
    }
    plain
}

/// The source of `std` has that syntax with no import, and is known by its primitives.
pub(super) fn has_every_primitive(text: &str) -> bool {
    Builtin::PRIVATE.iter().all(|builtin| text.contains(builtin.name()))
}

fn cut(text: &str, dialect: Dialect) -> Pieces {
    let scope = if dialect == Dialect::Plain { Scope::default() } else { Scope::library() };
    let cursor = Cursor::new(FileId::new(0), text, &scope);
    let mut cutter = Cutter { text, cursor, tokens: Vec::new() };
    let mut all = Vec::new();
    loop {
        match cutter.cursor.token() {
            Token::End => return Pieces { dialect, all, tokens: cutter.tokens },
            Token::Semicolon => drop(cutter.take()),
            first => all.push(cutter.piece(kind_of(first))),
        }
    }
}

fn kind_of(first: Token) -> PieceKind {
    match first {
        Token::Import => PieceKind::Import,
        Token::Def => PieceKind::Def,
        Token::Type => PieceKind::Type,
        Token::Assume => PieceKind::Assume,
        Token::Data => PieceKind::Data,
        Token::Output => PieceKind::Output,
        Token::Assert => PieceKind::Assert,
        _ => PieceKind::Term,
    }
}

struct Cutter<'s> {
    text: &'s str,
    cursor: Cursor<'s>,
    tokens: Vec<Range<usize>>,
}

impl Cutter<'_> {
    fn piece(&mut self, kind: PieceKind) -> Piece {
        let start = self.cursor.span.start;
        let mut piece = Piece {
            kind,
            extent: start..start,
            declared: Vec::new(),
            mentioned: Vec::new(),
            body: None,
            unindented: Vec::new(),
        };
        let mut previous = Token::End;
        let mut has_type = false;
        let mut is_quantifying = false;
        loop {
            let token = self.cursor.token();
            let is_declared = declares(&piece, previous, has_type);
            if let Some(word) = self.take() {
                if previous != Token::End && self.text[..word.place.start].ends_with('\n') {
                    piece.unindented.push(word.place.start);
                }
                if is_declared { &mut piece.declared } else { &mut piece.mentioned }.push(word);
            }
            piece.extent.end = self.cursor.previous.end;
            if token == Token::Equals {
                piece.body.get_or_insert(piece.extent.end);
            }

            has_type |= matches!(token, Token::Colon | Token::Equals);
            // The `data` of `forall data X.` starts nothing.
            is_quantifying = matches!(token, Token::Forall | Token::BigLambda)
                || is_quantifying && matches!(token, Token::Name | Token::Data);
            let is_whole_import = kind == PieceKind::Import && previous == Token::Import;
            if is_whole_import || self.at_next_piece(is_quantifying) {
                return piece;
            }
            previous = token;
        }
    }

    fn at_next_piece(&self, is_quantifying: bool) -> bool {
        match self.cursor.token() {
            Token::Data => !is_quantifying,
            Token::End | Token::Semicolon | Token::Import => true,
            token => token.starts_declaration(),
        }
    }

    /// Moves on, and returns the token if it is a name.
    fn take(&mut self) -> Option<Word> {
        let place = self.cursor.span.start..self.cursor.span.end;
        if !self.cursor.text().starts_with('"') {
            self.tokens.push(place.clone());
        }
        if self.cursor.token() != Token::Name {
            self.cursor.advance();
            return None;
        }
        self.cursor.name("a name").ok().map(|name| Word { name, place })
    }
}

/// Would a name after `previous` be one that the piece declares?
fn declares(piece: &Piece, previous: Token, has_type: bool) -> bool {
    match (piece.kind, previous) {
        (PieceKind::Data, Token::Data) => piece.body.is_none(),
        (PieceKind::Data, Token::Equals | Token::Bar) => !piece.declared.is_empty(),
        (PieceKind::Type | PieceKind::Assume, Token::Comma) => !has_type,
        (_, previous) => matches!(previous, Token::Def | Token::Type | Token::Assume),
    }
}
