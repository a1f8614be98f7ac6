//! Parsing of operators and applications, by precedence climbing. A chain of operators is read in
//! a loop, so its length does not count as nesting.

use super::{Mistake, Suspicion};
use crate::error::{Problem, Result};
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::*;
use addc_support::{Constant, Primitive};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Choice,
    Or,
    And,
    Compare,
    Join,
    Range,
    Sum,
    Product,
}

impl Operator {
    pub(in crate::syntax) fn level(self) -> Level {
        match self {
            Operator::Or => Level::Or,
            Operator::And => Level::And,
            Operator::Compare(_) => Level::Compare,
            Operator::Cons | Operator::Append => Level::Join,
            Operator::Arithmetic(Primitive::Add | Primitive::Sub) => Level::Sum,
            Operator::Arithmetic(_) => Level::Product,
        }
    }
}

impl Parser<'_, '_> {
    pub fn std_term(&mut self) -> Result<TermId> {
        self.operation(None)
    }

    /// Parses a term whose operators all bind more tightly than `outer`.
    fn operation(&mut self, outer: Option<Level>) -> Result<TermId> {
        let start = self.cursor.span;
        let opening = self.cursor.previous;
        let mut left = self.signed()?;
        while let Some(level) = self.level().filter(|&level| Some(level) > outer) {
            left = match self.operator() {
                None if level == Level::Choice => self.choice(left, start)?,
                None => self.range(left, start, opening)?,
                Some(_) if matches!(level, Level::Or | Level::And | Level::Join) => {
                    self.chain_to_the_right(left, start, level)?
                }
                Some(operator) => self.binary(operator, left, start)?,
            };
        }
        Ok(left)
    }

    fn operator(&self) -> Option<Operator> {
        match self.cursor.token() {
            Token::Plus => Some(Operator::Arithmetic(Primitive::Add)),
            Token::Minus => Some(Operator::Arithmetic(Primitive::Sub)),
            Token::Star => Some(Operator::Arithmetic(Primitive::Mul)),
            Token::Infix(operator) => Some(operator),
            _ => None,
        }
    }

    fn level(&self) -> Option<Level> {
        match self.cursor.token() {
            Token::Question => Some(Level::Choice),
            Token::Dots => Some(Level::Range),
            _ => self.operator().map(Operator::level),
        }
    }

    fn choice(&mut self, first: TermId, start: Span) -> Result<TermId> {
        let mut summands = vec![first];
        while self.cursor.eat(Token::Question) {
            summands.push(self.operation(Some(Level::Choice))?);
        }
        Ok(self.add(Term::Sum(summands), start))
    }

    fn binary(&mut self, operator: Operator, left: TermId, start: Span) -> Result<TermId> {
        self.cursor.advance();
        let right = self.operation(Some(operator.level()))?;
        if operator.level() == Level::Compare && self.level() == Some(Level::Compare) {
            return Err(Mistake::ChainedComparison.at(self.cursor.span));
        }
        Ok(self.add_notation(Notation::Operator(operator, left, right), start))
    }

    fn chain_to_the_right(&mut self, first: TermId, start: Span, level: Level) -> Result<TermId> {
        let mut waiting = Vec::new();
        let mut last = first;
        let mut last_start = start;
        while let Some(operator) = self.operator().filter(|operator| operator.level() == level) {
            waiting.push((last_start, last, operator));
            self.cursor.advance();
            last_start = self.cursor.span;
            last = self.operation(Some(level))?;
        }
        Ok(waiting.into_iter().rfold(last, |right, (start, left, operator)| {
            self.add_notation(Notation::Operator(operator, left, right), start)
        }))
    }

    /// Parses the rest of `low..high`, before which stands the token at `opening`. If the range is
    /// all that square brackets hold, the result is the list, and its span has the brackets.
    fn range(&mut self, low: TermId, start: Span, opening: Span) -> Result<TermId> {
        self.cursor.advance();
        let high = self.operation(Some(Level::Range))?;
        if self.cursor.token() == Token::Dots {
            return Err(Mistake::ChainedRange.at(self.cursor.span));
        }
        if self.cursor.text_at(opening) == "[" && self.cursor.token() == Token::CloseSquare {
            let list = Term::Notation(Notation::ListBetween(low, high));
            return Ok(self.module.terms.push((list, opening.to(self.cursor.span))));
        }

        let span = start.to(self.cursor.previous);
        let term = match (self.integer_of(low), self.integer_of(high)) {
            (Some(low), Some(high)) if low <= high => Term::range(low.clone(), high, span)?,
            (Some(_), Some(_)) => {
                self.suspect(span, Suspicion::EmptyRange);
                Term::Notation(Notation::Between(low, high))
            }
            _ => Term::Notation(Notation::Between(low, high)),
        };
        Ok(self.add(term, start))
    }

    fn signed(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        if !self.cursor.eat(Token::Minus) {
            return self.std_application();
        }
        let operand = self.nested(Self::signed)?;
        let term = match self.integer_of(operand) {
            Some(integer) => Term::Global(Global::Constant(Constant::Integer(-integer))),
            None => Term::Notation(Notation::Negate(operand)),
        };
        Ok(self.add(term, start))
    }

    fn std_application(&mut self) -> Result<TermId> {
        let start = self.cursor.span;
        let mut function = self.std_argument()?;
        if self.cursor.token() == Token::Caret {
            function = self.repetition(function, start)?;
        }
        loop {
            let applied = if self.cursor.eat(Token::At) {
                Term::Instantiate(function, self.type_atom()?)
            } else if self.at_argument() {
                self.refuse_literal_as_function(function);
                let argument = self.std_argument()?;
                self.suspect_word_as_operator(function, argument);
                Term::Apply(function, argument)
            } else if self.cursor.token() == Token::Caret {
                let span = self.cursor.previous.to(self.cursor.span);
                return Err(Problem::IterateAsArgument.at(span));
            } else {
                self.suspect_double_minus();
                return Ok(function);
            };
            function = self.add(applied, start);
        }
    }

    /// `a and b` applies the variable `a`, which may get an error only where a value is given for it.
    fn suspect_word_as_operator(&mut self, function: TermId, argument: TermId) {
        let (Term::Global(Global::Constant(Constant::Primitive(primitive))), span) =
            self.module.terms[argument]
        else {
            return;
        };
        let operator = match primitive {
            Primitive::And => Operator::And,
            Primitive::Or => Operator::Or,
            Primitive::Mod | Primitive::Div => Operator::Arithmetic(primitive),
            _ => return,
        };
        let is_variable = matches!(self.module.terms[function].0, Term::Local(_));
        if is_variable && span == self.cursor.previous && self.at_argument() {
            self.suspect(span, Suspicion::WordAsOperator(operator));
        }
    }

    /// `n--1` is `n` and a comment.
    fn suspect_double_minus(&mut self) {
        let last = self.cursor.previous;
        if let [b'-', b'-', b'0'..=b'9', ..] = self.cursor.source().as_bytes()[last.end..] {
            self.suspect(
                Span { start: last.end, end: last.end + 2, ..last },
                Suspicion::DoubleMinus,
            );
        }
    }

    /// Parses the rest of `f^n x`.
    fn repetition(&mut self, function: TermId, start: Span) -> Result<TermId> {
        let caret = self.cursor.span;
        if self.literal_kind(function).is_some() {
            return Err(Mistake::Power.at(caret));
        }
        self.cursor.advance();
        let argument = |parser: &mut Self| match parser.at_argument() {
            true => parser.std_argument(),
            false => Err(Mistake::Power.at(caret)),
        };
        let term = if self.cursor.token() == Token::Numeral {
            let times = self.iterations()?;
            Term::Iterate { function, times, argument: argument(self)? }
        } else {
            let times = argument(self)?;
            Term::Notation(Notation::Repeat { function, times, argument: argument(self)? })
        };
        Ok(self.add(term, start))
    }

    /// `2 x` could never have a type, and here the message can be about what was written.
    fn refuse_literal_as_function(&mut self, function: TermId) {
        if let Some(kind) = self.literal_kind(function) {
            let literal = self.module.terms[function].1;
            let mistake = Mistake::NoOperator { kind, literal };
            self.refuse_later(|parser| mistake.at(parser.cursor.span));
        }
    }

    fn literal_kind(&self, term: TermId) -> Option<&'static str> {
        Some(match &self.module.terms[term].0 {
            Term::Global(Global::Constant(Constant::Integer(_))) => "a number",
            Term::Global(Global::Constant(Constant::Text(_))) => "text",
            Term::Notation(Notation::Dice { .. }) => "a roll",
            Term::Notation(Notation::Chance { .. }) => "a chance",
            Term::Notation(Notation::List(_) | Notation::ListBetween(..)) => "a list",
            _ => return None,
        })
    }

    fn integer_of(&self, term: TermId) -> Option<&Integer> {
        match &self.module.terms[term].0 {
            Term::Global(Global::Constant(Constant::Integer(integer))) => Some(integer),
            _ => None,
        }
    }

    pub fn add_notation(&mut self, notation: Notation, start: Span) -> TermId {
        self.add(Term::Notation(notation), start)
    }
}
