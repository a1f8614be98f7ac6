//! Parsing of literals, lists, braces and `match`.

use super::{Mistake, Suspicion};
use crate::error::Result;
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::*;
use addc_support::Constant;

impl Parser<'_, '_> {
    /// An atom, or a form whose body extends as far to the right as it can.
    pub fn std_argument(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let constant = |constant| Term::Global(Global::Constant(constant));
        let term = match self.cursor.token() {
            Token::Numeral => constant(Constant::Integer(self.numeral()?)),
            Token::String => constant(Constant::Text(self.text()?.into())),
            Token::Dice => Term::Notation(self.dice()?),
            Token::Chance => Term::Notation(self.chance()?),
            Token::Match => Term::Notation(self.matching()?),
            Token::OpenBrace => self.braces()?,
            Token::OpenSquare => return self.list(),
            Token::Open if self.cursor.peek() == Token::Close => {
                self.cursor.advance();
                self.cursor.advance();
                Term::Tuple(Vec::new())
            }
            _ => return self.argument(),
        };
        Ok(self.add(term, start))
    }

    /// Reads text in quotes, and gives what it stands for.
    pub fn text(&mut self) -> Result<String> {
        let span = self.cursor.span;
        let quoted = self.cursor.advance();
        let mut text = String::with_capacity(quoted.len());
        let mut characters = quoted[..quoted.len() - 1].char_indices().skip(1);
        while let Some((at, character)) = characters.next() {
            let escaped = if character == '\\' { characters.next() } else { None };
            match escaped {
                None => text.push(character),
                Some((_, escaped @ ('"' | '\\'))) => text.push(escaped),
                Some((next, other)) => {
                    return Err(Mistake::Escape.at(span.part(at..next + other.len_utf8())));
                }
            }
        }
        Ok(text)
    }

    fn dice(&mut self) -> Result<Notation> {
        let parts = self.cursor.text().split_once(['d', 'D']);
        let numbers = parts.and_then(|(count, faces)| count.parse().ok().zip(faces.parse().ok()));
        let (count, faces) = numbers.ok_or_else(|| self.cursor.unexpected("dice"))?;
        self.cursor.advance();
        Ok(Notation::Dice { count: Some(count), faces })
    }

    fn chance(&mut self) -> Result<Notation> {
        let percentage = self.cursor.text().trim_end_matches('%');
        let (whole, fraction) = percentage.split_once('.').unwrap_or((percentage, ""));
        let digits = format!("{whole}{fraction}").parse();
        let favourable: Integer = digits.map_err(|_| self.cursor.unexpected("a percentage"))?;
        let all = Integer::from(10).pow(fraction.len() + 2);
        if favourable > all {
            return Err(Mistake::OverCertain.at(self.cursor.span));
        }
        self.cursor.advance();
        Ok(Notation::Chance { favourable, all })
    }

    /// `{t}` is `\(). t`, which binds no variable.
    fn braces(&mut self) -> Result<Term> {
        let open = self.cursor.span;
        self.cursor.advance();
        let body = self.term()?;
        self.cursor.close(Token::CloseBrace, open)?;
        let shape = PatternShape::Tuple(Vec::new());
        Ok(Term::Lambda(Pattern { shape, annotation: None, span: open }, body))
    }

    fn list(&mut self) -> Result<TermId> {
        let open = self.cursor.span;
        self.cursor.advance();
        let elements = match self.cursor.token() {
            Token::CloseSquare => Vec::new(),
            _ => self.comma_separated(Self::element)?,
        };
        self.cursor.close(Token::CloseSquare, open)?;
        Ok(match elements[..] {
            // The rule for ranges has made the whole of `[a..b]`.
            [range] if self.module.terms[range].1.start == open.start => range,
            _ => self.add_notation(Notation::List(elements), open),
        })
    }

    fn element(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let element = self.term()?;
        if self.is_bare_range(element, start) {
            self.suspect(self.module.terms[element].1, Suspicion::RangeAsElement);
        }
        Ok(element)
    }

    /// Is `term`, which was just read from `start` on, a range with no parentheses around it?
    pub fn is_bare_range(&self, term: TermId, start: Span) -> bool {
        let (term, span) = &self.module.terms[term];
        matches!(term, Term::Range { .. } | Term::Notation(Notation::Between(..)))
            && span.start == start.start
    }

    fn matching(&mut self) -> Result<Notation> {
        let keyword = self.cursor.span;
        self.cursor.advance();
        let scrutinee = self.term()?;
        self.cursor.expect(Token::With, "`with`")?;

        self.cursor.eat(Token::Bar);
        let mut arms = vec![self.arm()?];
        while self.cursor.eat(Token::Bar) {
            arms.push(self.arm()?);
        }

        if self.cursor.eat(Token::EndMatch) {
            Ok(Notation::Match { scrutinee, arms })
        } else if self.cursor.at_boundary() || self.cursor.token() == Token::Comma {
            let (found, at) = (self.cursor.describe(), self.cursor.span);
            Err(Mistake::OpenMatch { found, at }.at(keyword))
        } else {
            Err(self.cursor.unexpected("`|` or `end`"))
        }
    }

    fn arm(&mut self) -> Result<(Pattern, TermId)> {
        let depth = self.locals.depth();
        let pattern = self.std_pattern()?;
        self.cursor.expect(Token::Arrow, "`->` after the pattern")?;
        self.bind(&pattern);
        let body = self.term()?;
        self.suspect_unused_variables(&pattern, depth);
        self.locals.leave(depth);
        Ok((pattern, body))
    }
}

/// What a name such as `d6` means where nothing binds it.
pub fn die(name: &str) -> Option<Notation> {
    let digits = name.strip_prefix('d').filter(|rest| rest.bytes().all(|b| b.is_ascii_digit()))?;
    Some(Notation::Dice { count: None, faces: digits.parse().ok()? })
}
