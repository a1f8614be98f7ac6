//! The tokens around an error, for guessing what lies behind it.

use super::cursor::Cursor;
use super::lexer::Token;
use super::{FileId, Scope, Span};

/// A file of more bytes was written by a program, which has no habits.
const LONGEST_TYPED: usize = 1 << 20;

pub struct Word<'s> {
    pub token: Token,
    pub span: Span,
    pub text: &'s str,
    /// Nothing stands before it on its line, not even a space.
    pub starts_line: bool,
    /// No other word stands before it on its line.
    pub is_first: bool,
}

/// The words of a file, seen from one of them.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub source: &'a str,
    pub words: &'a [Word<'a>],
    pub here: usize,
    pub scope: &'a Scope,
}

/// The words of a file that a person typed, up to any comment that is never closed.
pub fn words<'s>(file: FileId, text: &'s str, scope: &Scope) -> Option<Vec<Word<'s>>> {
    if text.len() > LONGEST_TYPED {
        return None;
    }
    let mut cursor = Cursor::new(file, text, scope);
    let mut words: Vec<Word> = Vec::new();
    while cursor.token() != Token::End && words.last().is_none_or(|w| w.token != Token::OpenComment)
    {
        let (token, span) = (cursor.token(), cursor.span);
        let starts_line = span.start == 0 || text[..span.start].ends_with('\n');
        let is_first = words.is_empty() || text[cursor.previous.end..span.start].contains('\n');
        words.push(Word { token, span, text: cursor.advance(), starts_line, is_first });
    }
    Some(words)
}

impl Word<'_> {
    pub fn touches(&self, next: &Word) -> bool {
        self.span.end == next.span.start
    }
}

impl<'a> Place<'a> {
    /// The place of the first word of `span`.
    pub fn new(source: &'a str, words: &'a [Word<'a>], scope: &'a Scope, span: Span) -> Self {
        let here = words.partition_point(|word| word.span.start < span.start);
        Place { source, words, here, scope }
    }

    pub fn word(&self, offset: isize) -> Option<&'a Word<'a>> {
        self.words.get(self.here.checked_add_signed(offset)?)
    }

    pub fn text(&self, offset: isize) -> &'a str {
        self.word(offset).map_or("", |word| word.text)
    }

    pub fn token(&self, offset: isize) -> Token {
        self.word(offset).map_or(Token::End, |word| word.token)
    }

    pub fn is(&self, offset: isize, token: Token) -> bool {
        self.word(offset).is_some_and(|word| word.token == token)
    }

    pub fn is_first(&self, offset: isize) -> bool {
        self.word(offset).is_some_and(|word| word.is_first)
    }

    /// Does this word touch the one before it?
    pub fn touches(&self, offset: isize) -> bool {
        self.word(offset - 1)
            .zip(self.word(offset))
            .is_some_and(|(left, right)| left.touches(right))
    }

    /// The words of this declaration that come before this place, from its keyword on.
    pub fn declaration(&self) -> &'a [Word<'a>] {
        let before = &self.words[..self.here.min(self.words.len())];
        let starts =
            |word: &Word| word.token.starts_declaration() || word.token == Token::Semicolon;
        &before[before.iter().rposition(starts).unwrap_or(0)..]
    }

    /// Is there such a name in the file, that is not in scope and that no `def` or `let` gives?
    pub fn has_unknown(&self, is_such: fn(&str) -> bool) -> bool {
        let Some(word) = self.words.iter().find(|word| is_such(word.text)) else { return false };
        let is_given = ["def", "let"].iter().any(|keyword| defines(self.words, keyword, word.text));
        !is_given && !self.scope.terms.contains_key(word.text)
    }

    pub fn line_of(&self, word: &Word) -> usize {
        self.source[..word.span.start].matches('\n').count() + 1
    }
}

pub fn defines(words: &[Word], keyword: &str, name: &str) -> bool {
    words.windows(2).any(|pair| pair[0].text == keyword && pair[1].text == name)
}
