//! The tokens of a file, each with the comments and the line breaks that come before it.

use super::FILE;
use crate::syntax::cursor::Cursor;
use crate::syntax::lexer::{Token, comment_length};
use crate::syntax::{Scope, Span};

pub struct Lexeme<'s> {
    pub token: Token,
    pub text: &'s str,
    pub span: Span,
    pub comments: Vec<Comment<'s>>,
    /// The line breaks between it and the last comment or token.
    pub breaks: usize,
    /// Nothing at all parts it from the last token.
    pub touches: bool,
}

pub struct Comment<'s> {
    text: &'s str,
    /// The line breaks between it and the last comment or token.
    pub breaks: usize,
}

impl<'s> Comment<'s> {
    /// Does it reach to the end of its line?
    pub fn ends_line(&self) -> bool {
        !self.text.starts_with("{-")
    }

    /// Its lines, with no spaces at their ends.
    pub fn lines(&self) -> impl Iterator<Item = &'s str> + use<'s> {
        self.text.lines().map(str::trim_end)
    }
}

/// The text must have parsed. The last lexeme is the end of the input.
pub fn lexemes<'s>(text: &'s str, scope: &Scope) -> Vec<Lexeme<'s>> {
    let mut cursor = Cursor::new(FILE, text, scope);
    let mut lexemes = Vec::new();
    loop {
        let (token, span) = (cursor.token(), cursor.span);
        let gap_end = if token == Token::End { text.len() } else { span.start };
        let gap = &text[cursor.previous.end..gap_end];
        let (comments, breaks) = read_gap(gap);
        let touches = gap.is_empty();
        lexemes.push(Lexeme { token, text: cursor.advance(), span, comments, breaks, touches });
        if token == Token::End {
            return lexemes;
        }
    }
}

/// The comments between two tokens, and the line breaks after the last. A first line that starts
/// with `#!` counts as a comment.
fn read_gap(mut gap: &str) -> (Vec<Comment<'_>>, usize) {
    let mut comments = Vec::new();
    loop {
        let (space, rest) = gap.split_at(gap.find(['-', '{', '#']).unwrap_or(gap.len()));
        let breaks = space.matches('\n').count();
        let length = match rest.strip_prefix("{-") {
            _ if rest.is_empty() => return (comments, breaks),
            Some(inside) => comment_length(inside).map_or(rest.len(), |length| 2 + length),
            None => rest.find(['\n', '\r']).unwrap_or(rest.len()),
        };
        comments.push(Comment { text: &rest[..length], breaks });
        gap = &rest[length..];
    }
}
