//! Parsing of `output` and `assert`.

use super::{Mistake, Suspicion, die};
use crate::error::{Help, Result};
use crate::syntax::cursor::Cursor;
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::scope::nearest;
use crate::syntax::*;

impl Parser<'_, '_> {
    pub fn output(&mut self) -> Result<()> {
        let start = self.cursor.span;
        self.cursor.advance();
        let is_named = self.cursor.token() == Token::String
            && matches!(self.cursor.peek(), Token::Equals | Token::For);

        let mut loops = Vec::new();
        let (name, body) = if is_named {
            let quoted = self.cursor.span;
            let template = self.text()?;
            if self.cursor.eat(Token::For) {
                loops = self.comma_separated(Self::output_loop)?;
            }
            let name = self.name_parts(&template, quoted);
            self.cursor.expect(Token::Equals, "`=` and the term to output")?;
            (name, self.term()?)
        } else {
            let (body, text) = self.term_with_source()?;
            (vec![NamePart::Text(text)], body)
        };
        self.locals.leave(0);

        let span = start.to(self.cursor.previous);
        self.module.outputs.push(Output { name, loops, body, span });
        Ok(())
    }

    pub fn assertion(&mut self) -> Result<()> {
        let start = self.cursor.span;
        self.cursor.advance();
        let (body, text) = self.term_with_source()?;
        self.module.asserts.push(Assert { body, text, span: start.to(self.cursor.previous) });
        Ok(())
    }

    /// Parses a term, and also gives its source with single spaces and no comments.
    fn term_with_source(&mut self) -> Result<(TermId, String)> {
        let mut again = self.cursor.clone();
        let term = self.term()?;
        let mut source = String::from(again.advance());
        while again.previous.end < self.cursor.previous.end {
            if again.previous.end < again.span.start {
                source.push(' ');
            }
            source.push_str(again.advance());
        }
        Ok((term, source))
    }

    /// Parses `p in xs`, and leaves the variables bound.
    fn output_loop(&mut self) -> Result<(Pattern, TermId)> {
        let pattern = self.std_pattern()?;
        self.cursor.expect(Token::In, "`in` and a list")?;
        let start = self.cursor.span;
        let list = self.term()?;
        let is_in_braces = self.cursor.text_at(start) == "{"
            && matches!(self.module.terms[list].0, Term::Lambda(..));
        if is_in_braces || self.is_bare_range(list, start) {
            let span = start.to(self.cursor.previous);
            self.refuse_later(|_| Mistake::LoopNeedsList.at(span));
        }
        self.bind(&pattern);
        Ok((pattern, list))
    }

    /// Splits an output's name at each `{x}` for which `x` is a variable of its loops.
    fn name_parts(&mut self, template: &str, quoted: Span) -> Vec<NamePart> {
        let mut parts = Vec::new();
        let mut copied = 0;
        // Where the part of the template before `counted` ends in the source, which has escapes.
        let mut source_offset = 1;
        let mut counted = 0;
        for (open, inside) in in_braces(template) {
            let end = open + inside.len() + 2;
            source_offset += escaped_length(&template[counted..open]);
            counted = open;
            let length = escaped_length(&template[open..end]);
            let span = quoted.part(source_offset..source_offset + length);
            if let Some(variable) = self.placeholder(inside, span) {
                parts.push(NamePart::Text(template[copied..open].into()));
                parts.push(NamePart::Value(variable));
                copied = end;
            }
        }
        parts.push(NamePart::Text(template[copied..].into()));

        let variable = self.locals.names().find(|name| &***name != "_").cloned();
        if let (1, Some(variable)) = (parts.len(), variable) {
            self.suspect(quoted, Suspicion::SameNames(variable));
        }
        parts.retain(|part| !matches!(part, NamePart::Text(text) if text.is_empty()));
        parts
    }

    /// The variable that stands between braces at `span`. Other braces, as in "best of {d6}", are
    /// text, unless they were plainly meant to be filled in.
    fn placeholder(&mut self, inside: &str, span: Span) -> Option<TermId> {
        let mut cursor = Cursor::new(span.file, inside, self.scope);
        let mut names = Vec::new();
        let mut is_one_name = cursor.peek() == Token::End;
        while !matches!(cursor.token(), Token::End | Token::OpenComment) {
            if cursor.token() == Token::Name {
                names.extend(cursor.name("a name").ok());
            } else {
                is_one_name = false;
                cursor.advance();
            }
        }

        match &names[..] {
            [name] if is_one_name => self.named_placeholder(name, span),
            _ => {
                if names.iter().any(|name| self.locals.get(name).is_some()) {
                    self.suspect(span, Suspicion::TermInName);
                }
                None
            }
        }
    }

    fn named_placeholder(&mut self, name: &Name, span: Span) -> Option<TermId> {
        if let Some(variable) = self.local(name) {
            return Some(self.module.terms.push((variable, span)));
        }
        if die(name).is_some() {
            return None;
        }
        if self.locals.depth() == 0 || self.scope.terms.contains_key(name) {
            self.suspect(span, Suspicion::NotFilledIn(name.clone()));
        } else {
            self.refuse_name(|parser| {
                let near = nearest(name, parser.locals.names());
                Mistake::NotLoopVariable(name.clone()).at(span).with(near.map(Help::Near))
            });
        }
        None
    }
}

/// Each innermost pair of braces in `text`: where it opens, and what it holds.
fn in_braces(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('{').filter_map(move |(at, _)| {
        let rest = &text[at + 1..];
        let length = rest.find(['{', '}'])?;
        rest[length..].starts_with('}').then(|| (at, &rest[..length]))
    })
}

/// How long `text` is when it is written between quotes.
fn escaped_length(text: &str) -> usize {
    text.len() + text.matches(['"', '\\']).count()
}
