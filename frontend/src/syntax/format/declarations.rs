//! The style of a file and its declarations. Each starts a line.

use super::gaps::Gap;
use super::printer::{Doc, INDENT, Printer};
use super::tree::Child;
use crate::syntax::lexer::Token;
use pretty::DocAllocator;

impl<'a> Printer<'a> {
    pub fn file(&self, children: &[Child]) -> Doc<'a> {
        let mut doc = self.start_of_file();
        if !children.is_empty() {
            let pieces = self.split(children, |at| self.starts_declaration(children, at));
            for (number, piece) in pieces.into_iter().enumerate() {
                if number > 0 {
                    let is_separator = self.is(piece[0], Token::Semicolon) && piece.len() == 1;
                    doc += self
                        .gap_before(piece[0], if is_separator { Gap::None } else { Gap::Break });
                }
                doc += self.declaration(piece);
            }
        }
        doc + self.end_of_file()
    }

    /// A `;` counts as a declaration too, together with the bare term if one follows it.
    fn starts_declaration(&self, children: &[Child], at: usize) -> bool {
        let is_keyword = |token: Token| token.starts_declaration() || token == Token::Import;
        matches!(children[at], Child::Token(position) if is_keyword(self.lexemes[position].token))
            || self.is(children[at], Token::Semicolon)
            || at >= 2 && self.is(children[at - 2], Token::Import)
    }

    fn declaration(&self, children: &[Child]) -> Doc<'a> {
        let has_body = self.find(children, Token::Equals).is_some();
        match self.lexemes[self.start(children[0])].token {
            Token::Data => self.data(children),
            Token::Output if !has_body => self.unnamed_output(children),
            Token::Output => self.named_output(children),
            Token::Def | Token::Type if has_body => self.headed(children).group(),
            Token::Assert => self.hanging(self.child(children[0]), children[1]),
            Token::Type | Token::Assume => self.filled(children),
            Token::Semicolon => self.indent(self.phrase(children), INDENT),
            _ => self.phrase(children),
        }
    }

    /// Its source is its name, so tokens that touch go on touching, and the others stay apart.
    fn unnamed_output(&self, children: &[Child]) -> Doc<'a> {
        let term = self.tree.tokens(children[1]);
        self.name.set((term.start, term.end));
        self.hanging(self.child(children[0]), children[1])
    }

    fn named_output(&self, children: &[Child]) -> Doc<'a> {
        let (head, body) = children.split_at(children.len() - 1);
        let starts_loop = |at| self.is(head[at], Token::For) || self.is(head[at - 1], Token::Comma);
        let parts = self.split(head, starts_loop);
        let mut loops = self.arena.nil();
        for (number, part) in parts[1..].iter().enumerate() {
            let line = self.on_a_line(part);
            loops += if number == 0 { line } else { line.group() };
        }
        self.hanging(self.phrase(parts[0]) + self.indent(loops.group(), 2 * INDENT), body[0])
    }

    /// If the constructors need a line each, the first gets a `|` too.
    fn data(&self, children: &[Child]) -> Doc<'a> {
        let starts_constructor =
            |at| self.is(children[at], Token::Bar) || self.is(children[at - 1], Token::Equals);
        let parts = self.split(children, starts_constructor);
        let constructor = |part: &&[Child]| {
            let gap = self.gap_before(part[0], Gap::Line);
            let (bar, rest) = if self.is(part[0], Token::Bar) {
                (self.child(part[0]) + self.gap_before(part[1], Gap::Space), &part[1..])
            } else {
                (self.arena.text("| ").flat_alt(self.arena.nil()), &part[..])
            };
            gap + bar + self.indent(self.filled(rest), INDENT)
        };
        let constructors = self.arena.concat(parts[1..].iter().map(constructor));
        (self.phrase(parts[0]) + self.indent(constructors, INDENT)).group()
    }
}
