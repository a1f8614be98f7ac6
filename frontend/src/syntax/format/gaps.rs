//! What stands between two tokens. The layout asks for each gap once, and says what it would like
//! there. The gap's comments come with the answer, and may force a line break.

use super::lexemes::{Comment, Lexeme};
use super::printer::{Doc, INDENT, Printer};
use crate::syntax::lexer::Token;
use pretty::{DocAllocator, DocBuilder};
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    None,
    Space,
    /// A space if the enclosing group fits on the line, and otherwise a line break.
    Line,
    /// A line break, and an empty line if the author left any.
    Break,
}

impl<'a> Printer<'a> {
    /// The gap before the token at `position`.
    pub fn gap(&self, position: usize, wanted: Gap) -> Doc<'a> {
        let lexeme = &self.lexemes[position];
        let gap = self.allowed(position, wanted);
        if lexeme.comments.is_empty() {
            return self.plain(gap, lexeme.breaks);
        }
        let doc = self.commented(position, gap);
        // A line that only a comment breaks goes on further in.
        if matches!(gap, Gap::None | Gap::Space) && !lexeme.token.closes() {
            self.indent(doc, INDENT)
        } else {
            doc
        }
    }

    /// The usual gap before a token, where no line should break.
    pub fn spacing(&self, position: usize) -> Gap {
        use Token::*;
        let (left, right) = (&self.lexemes[position - 1], &self.lexemes[position]);
        let is_symbol = left.text != "forall";
        let holds_on = matches!(left.token, Lambda | BigLambda | Forall | Caret | At | Tilde);
        let is_held = clings(right.token) || right.token == Caret;
        // In a plain file `n-1` gets a warning that `n -1` does not, and neither subtracts.
        let is_suspect = right.token == Negative && right.touches && left.token == Name;
        if left.token.opens() || holds_on && is_symbol || is_held || is_suspect {
            Gap::None
        } else {
            Gap::Space
        }
    }

    fn allowed(&self, position: usize, wanted: Gap) -> Gap {
        let lexeme = &self.lexemes[position];
        if self.is_in_name(position) {
            return match wanted {
                _ if lexeme.touches => Gap::None,
                Gap::None => Gap::Space,
                _ => wanted,
            };
        }
        // `{-` and `--` would open comments.
        let would_fuse = || {
            lexeme.text.starts_with('-') && ["{", "-"].contains(&self.lexemes[position - 1].text)
        };
        if wanted == Gap::None && would_fuse() { Gap::Space } else { wanted }
    }

    fn plain(&self, gap: Gap, breaks: usize) -> Doc<'a> {
        match gap {
            Gap::None => self.arena.nil(),
            Gap::Space => self.arena.space(),
            Gap::Line => self.newline().flat_alt(self.arena.space()),
            Gap::Break => self.line_breaks(breaks),
        }
    }

    fn commented(&self, position: usize, gap: Gap) -> Doc<'a> {
        let Lexeme { comments, breaks, token, .. } = &self.lexemes[position];
        let follows_bracket = self.lexemes[position - 1].token.opens();
        let mut doc = self.arena.nil();
        for (number, comment) in comments.iter().enumerate() {
            doc += match comment.breaks {
                0 if number == 0 && follows_bracket && !comment.ends_line() => self.arena.nil(),
                0 => self.arena.space(),
                breaks => self.line_breaks(breaks),
            };
            doc += self.comment(comment);
        }

        let has_broken = comments.iter().any(|comment| comment.breaks > 0 || comment.ends_line());
        doc + match gap {
            _ if has_broken && *breaks > 0 => self.line_breaks(*breaks),
            _ if has_broken => self.arena.space(),
            Gap::None if !clings(*token) => self.arena.space(),
            _ => self.plain(gap, *breaks),
        }
    }

    /// The comments before the first token.
    pub fn start_of_file(&self) -> Doc<'a> {
        let Lexeme { comments, breaks, token, .. } = &self.lexemes[0];
        let apart =
            |breaks| if breaks == 0 { self.arena.space() } else { self.line_breaks(breaks) };
        let mut doc = self.arena.nil();
        for (number, comment) in comments.iter().enumerate() {
            if number > 0 {
                doc += apart(comment.breaks);
            }
            doc += self.comment(comment);
        }
        if comments.is_empty() || *token == Token::End { doc } else { doc + apart(*breaks) }
    }

    /// The comments after the last token.
    pub fn end_of_file(&self) -> Doc<'a> {
        let last = self.lexemes.len() - 1;
        if last == 0 { self.arena.nil() } else { self.commented(last, Gap::Break) }
    }

    fn comment(&self, comment: &Comment) -> Doc<'a> {
        let text = comment.lines().collect::<Vec<_>>().join("\n");
        // A long remark at the end of a line is no reason to break the code before it.
        let width = if comment.ends_line() { 0 } else { text.lines().last().map_or(0, str::width) };
        self.with_width(text, width)
    }

    fn line_breaks(&self, written: usize) -> Doc<'a> {
        // As text, the empty line gets no indentation.
        if written > 1 { self.with_width("\n".into(), 0) + self.newline() } else { self.newline() }
    }

    /// `pretty` indents a new line as it does whatever follows, so something follows at once.
    fn newline(&self) -> Doc<'a> {
        self.arena.hardline() + self.with_width(String::new(), 0)
    }

    fn with_width(&self, text: String, width: usize) -> Doc<'a> {
        let text = self.arena.alloc(pretty::Doc::OwnedText(text.into()));
        DocBuilder(self.arena, pretty::Doc::RenderLen(width, text).into())
    }
}

/// Is the token written with no space before it?
fn clings(token: Token) -> bool {
    token.closes() || matches!(token, Token::Comma | Token::Semicolon | Token::Dot)
}
