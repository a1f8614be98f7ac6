//! Parsing of terms, from the loosest form to the tightest.

use super::declarations::Parser;
use super::lacks_std::is_die;
use super::lexer::Token;
use super::scope::nearest;
use super::*;
use crate::error::{Doubt, Error, Help, Limit, Problem, Result};
use addc_support::ops::BitTest;
use addc_support::{Constant, MAX_COUNT_BITS, count_fits};

impl Term {
    /// `low..high`, where `low ≤ high`.
    pub(super) fn range(low: Integer, high: &Integer, span: Span) -> Result<Term> {
        match u64::try_from(high - &low + Integer::ONE) {
            Ok(width) if width <= Limit::RANGE => Ok(Term::Range { low, width }),
            _ => Err(Problem::Limit(Limit::Range).at(span)),
        }
    }
}

impl Parser<'_, '_> {
    pub fn term(&mut self) -> Result<TermId> {
        self.nested(if self.scope.std { Self::std_term } else { Self::sum })
    }

    fn sum(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let first = self.product()?;
        if self.cursor.token() != Token::Plus {
            return Ok(first);
        }
        let mut summands = vec![first];
        while self.cursor.eat(Token::Plus) {
            summands.push(self.product()?);
        }
        Ok(self.add(Term::Sum(summands), start))
    }

    /// Is `term` a variable, or the name of a numeral, with no bracket between it and the offset `end`?
    fn is_bare_variable(&self, term: TermId, end: usize) -> bool {
        match self.module.terms[term] {
            (Term::Local(_), span) => span.end == end,
            (Term::Global(Global::Definition(id)), span) => {
                span.end == end && self.numerals.contains(&id)
            }
            _ => false,
        }
    }

    pub fn is_integer(&self, term: TermId) -> bool {
        matches!(self.module.terms[term].0, Term::Global(Global::Constant(Constant::Integer(_))))
    }

    fn product(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        if let Some(count) = self.count()? {
            let copied = self.nested(Self::product)?;
            return Ok(self.add(Term::Copies(count, copied), start));
        }
        let term = self.application()?;
        if self.cursor.token() == Token::Star {
            let error = Problem::CountNotLiteral.at(start.to(self.cursor.span));
            return Err(error.with(Help::TimesIsCopies));
        }
        Ok(term)
    }

    /// Parses `n *` or `n^m *`, if that is what comes next.
    pub fn count(&mut self) -> Result<Option<Natural>> {
        let start = self.cursor.span;
        if self.cursor.token() != Token::Numeral
            || !matches!(self.cursor.peek(), Token::Star | Token::Caret)
        {
            return Ok(None);
        }
        let base: Natural = self.numeral()?;
        let exponent = if self.cursor.eat(Token::Caret) { self.numeral()? } else { Natural::ONE };
        let span = start.to(self.cursor.previous);
        self.cursor.expect(Token::Star, "`*`, since `n^m` is a count of copies")?;
        let count = match usize::try_from(&exponent) {
            _ if base <= Natural::ONE && !exponent.is_zero() => Some(base),
            Ok(small)
                if base.bit_len().saturating_sub(1).saturating_mul(small) <= MAX_COUNT_BITS =>
            {
                Some(base.pow(small)).filter(count_fits)
            }
            _ => None,
        };
        count.map(Some).ok_or_else(|| Problem::Limit(Limit::Count).at(span))
    }

    pub fn numeral<N: std::str::FromStr>(&mut self) -> Result<N> {
        self.literal(&[Token::Numeral], "a numeral")
    }

    fn integer(&mut self) -> Result<Integer> {
        self.literal(&[Token::Numeral, Token::Negative], "an integer literal")
    }

    fn literal<N: std::str::FromStr>(&mut self, tokens: &[Token], what: &'static str) -> Result<N> {
        let allowed = tokens.contains(&self.cursor.token());
        let number = allowed.then(|| self.cursor.text().parse().ok()).flatten();
        let number = number.ok_or_else(|| self.cursor.unexpected(what))?;
        self.cursor.advance();
        Ok(number)
    }

    fn application(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let mut function = self.argument()?;
        if self.cursor.eat(Token::Caret) {
            let times = self.iterations()?;
            let argument = self.argument()?;
            function = self.add(Term::Iterate { function, times, argument }, start);
        }
        loop {
            let next = self.cursor.span;
            let applied = if self.cursor.eat(Token::OpenSquare) {
                let ty = self.written_type()?;
                self.cursor.close(Token::CloseSquare, next)?;
                Term::Instantiate(function, ty)
            } else if self.at_argument() {
                self.doubt_minus(function);
                self.doubt_dice(function)?;
                Term::Apply(function, self.argument()?)
            } else if self.cursor.token() == Token::Caret {
                return Err(Problem::IterateAsArgument.at(self.cursor.previous.to(next)));
            } else {
                return Ok(function);
            };
            function = self.add(applied, start);
        }
    }

    /// Parses the numeral in `f^n`.
    pub fn iterations(&mut self) -> Result<u64> {
        let times = u64::try_from(self.numeral::<Natural>()?).ok();
        let times = times.filter(|&times| times <= Limit::ITERATIONS);
        times.ok_or_else(|| Problem::Limit(Limit::Iterations).at(self.cursor.previous))
    }

    /// `n-1` and `n -1` both apply `n` to minus one.
    fn doubt_minus(&mut self, function: TermId) {
        let (before, next) = (self.cursor.previous, self.cursor.span);
        let is_spaced = before.end < next.start;
        if self.cursor.token() == Token::Negative
            && (!is_spaced || self.is_bare_variable(function, before.end))
        {
            self.warn(before.to(next), Doubt::MinusAsArithmetic { is_spaced });
        }
    }

    /// `2d6` is two terms. That is never right for a function, and seldom for two arguments.
    fn doubt_dice(&mut self, function: TermId) -> Result<()> {
        let (count, die) = (self.cursor.previous, self.cursor.span);
        let is_count = self.cursor.text_at(count).bytes().all(|byte| byte.is_ascii_digit());
        if !self.scope.prim || !is_count || count.end < die.start || !is_die(self.cursor.text()) {
            return Ok(());
        }
        if self.is_integer(function) {
            let roll = self.cursor.text_at(count.to(die));
            return Err(Problem::NeedsStd(roll.into()).at(count.to(die)));
        }
        self.warn(count.to(die), Doubt::DiceAsArguments);
        Ok(())
    }

    pub fn at_argument(&self) -> bool {
        use Token::*;
        let token = self.cursor.token();
        matches!(token, Name | Numeral | Negative | Fail | Open | Lambda | BigLambda | Let | If)
            || matches!(token, Dice | Chance | OpenBrace | Match)
            || matches!(token, String | OpenSquare) && self.scope.std
    }

    /// An atom, or a form whose body extends as far to the right as it can.
    pub fn argument(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let term = match self.cursor.token() {
            Token::Lambda => return self.lambda(),
            Token::BigLambda => return self.big_lambda(),
            Token::Let => return self.binding(),
            Token::Open => return self.parenthesised(),
            Token::If => self.conditional()?,
            Token::Name => self.variable()?,
            Token::Numeral | Token::Negative => self.number()?,
            _ if self.cursor.eat(Token::Fail) => Term::Zero,
            _ => return Err(self.cursor.unexpected("a term")),
        };
        Ok(self.add(term, start))
    }

    fn conditional(&mut self) -> Result<Term> {
        self.cursor.advance();
        let condition = self.term()?;
        self.cursor.expect(Token::Then, "`then`")?;
        let then = self.term()?;
        self.cursor.expect(Token::Else, "`else`")?;
        Ok(Term::If { condition, then, otherwise: self.term()? })
    }

    fn parenthesised(&mut self) -> Result<TermId> {
        let open = self.cursor.span;
        self.cursor.advance();
        let first = self.cursor.span;
        let components = self.comma_separated(Self::term)?;
        let annotation = self.optional_annotation()?;
        self.cursor.close(Token::Close, open)?;
        self.allow_tuple(components.len(), open)?;
        let term = match components[..] {
            [single] => {
                let (term, span) = &self.module.terms[single];
                if matches!(term, Term::Local(_) | Term::Global(_)) || span.start > first.start {
                    self.kept.insert(single);
                }
                single
            }
            _ => self.add(Term::Tuple(components), open),
        };
        Ok(self.annotate(term, annotation))
    }

    fn number(&mut self) -> Result<Term> {
        let start = self.cursor.span;
        let low = self.integer()?;
        if !self.cursor.eat(Token::Dots) {
            if !self.scope.prim && self.cursor.text_at(start) == "0" {
                self.module.suspects.push(Warning { span: start, doubt: Doubt::ZeroWithoutPrim });
                return Ok(Term::Zero);
            }
            self.need_prim("a numeral other than `0`", start)?;
            return Ok(Term::Global(Global::Constant(Constant::Integer(low))));
        }
        let high = self.integer()?;
        let span = start.to(self.cursor.previous);
        self.need_prim("a range", span)?;
        if high < low {
            return Err(Problem::EmptyRange.at(span));
        }
        Term::range(low, &high, span)
    }

    fn variable(&mut self) -> Result<Term> {
        let name = self.cursor.name("a name")?;
        Ok(if let Some(local) = self.local(&name) {
            local
        } else if let Some(global) = self.scope.terms.get(&name) {
            self.unused.remove(&name);
            Term::Global(global.clone())
        } else if self.free_names == FreeNames::Ignored {
            Term::Zero
        } else if let Some(die) = standard::die(&name).filter(|_| self.scope.std) {
            Term::Notation(die)
        } else if self.free_names == FreeNames::AreConstants && &*name != "_" {
            self.doubt_juxtaposition(&name);
            let constant = self.assume(name.clone(), self.cursor.previous, None);
            self.unused.remove(&name);
            Term::Global(constant)
        } else {
            self.refuse_name(|parser| parser.unknown_name(name));
            Term::Zero
        })
    }

    pub fn local(&mut self, name: &str) -> Option<Term> {
        let level = self.locals.get(name)?;
        self.used_levels.insert(level);
        Some(Term::Local(Index((self.locals.depth() - 1 - level) as u32)))
    }

    /// On paper `xx` is `x x`, but here it is one name.
    fn doubt_juxtaposition(&mut self, name: &str) {
        let letters: Vec<String> = name.chars().map(String::from).collect();
        let is_bound = |letter: &String| self.locals.get(letter).is_some();
        let is_known =
            |letter: &String| is_bound(letter) || self.scope.terms.contains_key(&**letter);
        let is_two_letters = letters.len() == 2 && name.chars().all(char::is_alphabetic);
        if letters.iter().any(is_bound) && (is_two_letters || letters.iter().all(is_known)) {
            let advice = format!("write `{}`, with spaces, for an application", letters.join(" "));
            self.warn(self.cursor.previous, Doubt::OneFreeName { advice });
        }
    }

    fn unknown_name(&self, name: Name) -> Box<Error> {
        let help = if self.defining.contains(&name) {
            Some(if self.scope.std {
                Help::Notation(Advice::LocalRecursion)
            } else {
                Help::NoRecursion
            })
        } else if ["fun", "fn", "lambda", "function"].contains(&&*name) {
            Some(Help::Lambda)
        } else if !self.scope.prim && (&*name == "if" || Scope::prim().terms.contains_key(&name)) {
            Some(Help::ImportPrim)
        } else {
            nearest(&name, self.locals.names().chain(self.scope.terms.keys())).map(Help::Near)
        };
        Problem::UnknownName(name).at(self.cursor.previous).with(help)
    }

    /// Adds a term that reaches from `start` to the last token read.
    pub fn add(&mut self, term: Term, start: Span) -> TermId {
        self.module.terms.push((term, start.to(self.cursor.previous)))
    }

    pub fn warn(&mut self, span: Span, doubt: Doubt) {
        self.module.warnings.push(Warning { span, doubt });
    }
}
