//! Guesses what was meant, from the tokens around an error in a `std` file.
//!
//! The parser stops at the first token that does not fit, which is often well after the word that
//! came from another language. So the declaration is first searched for a phrase that cannot be
//! right, from dice tools ([`dice`]) or from programming ([`programming`]), and that becomes the
//! error. Otherwise the error stays, and gets help by what the parser [`expected`], or by a phrase
//! that parses but is easily [`misread`].

mod dice;
mod expected;
mod misread;
mod programming;

use super::{Advice, Mistake};
use crate::error::{Error, Help, Problem};
use crate::syntax::declarations::Parser;
use crate::syntax::lexer::Token;
use crate::syntax::scope::Locals;
use crate::syntax::words::{Place, words};
use crate::syntax::{Scope, Span};

/// The search for a phrase starts at most this many words before the error.
const FURTHEST: usize = 500;
/// Advice quotes at most this many bytes of source.
const LONGEST_QUOTED: usize = 60;

/// A place, and the names that the parser has bound on the way there.
#[derive(Clone, Copy)]
struct Scene<'a> {
    place: Place<'a>,
    locals: &'a Locals<usize>,
}

impl<'a> std::ops::Deref for Scene<'a> {
    type Target = Place<'a>;

    fn deref(&self) -> &Place<'a> {
        &self.place
    }
}

impl Parser<'_, '_> {
    /// The error to report, given the one at which parsing stopped and any that it went on after.
    pub fn diagnose(&mut self, stopped: Option<Box<Error>>) -> Option<Box<Error>> {
        let earlier = self.unknown.take();
        let error = stopped.or_else(|| earlier.clone())?;
        let source = self.cursor.source();
        let words = words(error.span.file, source, self.scope);
        let Some(words) = words.filter(|_| !self.is_explained(&error)) else {
            return Some(in_plain_words(error));
        };
        let scene = |error: &Error| {
            let place = Place::new(source, &words, self.scope, found_at(error));
            Scene { place, locals: &self.locals }
        };

        let foreign = earlier.iter().chain([&error]).find_map(|it| foreign_phrase(scene(it)));
        if foreign.is_some() {
            return foreign;
        }
        let help = expected::help(scene(&error), &error.problem);
        Some(in_plain_words(error.with(help)))
    }

    /// Is there no better reason for the error than the one that it gives?
    fn is_explained(&self, error: &Error) -> bool {
        match (&error.problem, &error.help) {
            (Problem::Limit(_) | Problem::Notation(Mistake::DeclaredTwice { .. }), _) => true,
            // `roll` is a slip for the user's own `rolls` sooner than a word from elsewhere.
            (_, Some(Help::Near(name))) => {
                self.locals.has_bound(name) || self.module.declared.terms.contains_key(name)
            }
            _ => false,
        }
    }
}

/// The rules that plain files share speak of terms and declarations.
fn in_plain_words(mut error: Box<Error>) -> Box<Error> {
    if let Problem::Expected { expected, found } = &mut error.problem {
        if is_between_declarations(expected) {
            error.problem = Problem::Notation(Mistake::Stray(std::mem::take(found)));
        } else if *expected == "a term" {
            *expected = "a value";
        }
    }
    match error.help {
        Some(Help::BareTerm) => error.with(advice("to make it a result, start it with `output`")),
        Some(Help::Def) => {
            error.with(advice("a name is defined with `def`: `def damage = 2d6 + 3`"))
        }
        _ => error,
    }
}

fn is_between_declarations(expected: &str) -> bool {
    expected == "a declaration" || expected.starts_with("the end of the input")
}

/// Help for an error in types, where the source looks as if it was meant otherwise.
pub fn help_with_types(text: &str, scope: &Scope, error: &Error) -> Option<Help> {
    if !may_come_from_an_application(&error.problem) {
        return None;
    }
    let words = words(error.span.file, text, scope)?;
    let place = Place::new(text, &words, scope, error.span);
    let last = words.partition_point(|word| word.span.start < error.span.end);
    // The span of a term leaves out its parentheses.
    let closing = words[last..].iter().take_while(|word| word.token == Token::Close).count();
    misread::near(place, last + closing).or_else(|| misread::run_on(place))
}

fn may_come_from_an_application(problem: &Problem) -> bool {
    use crate::infer::TypeMistake::*;
    match problem {
        Problem::Graded(Mismatch { .. } | TooManyArguments { .. } | Infinite) => true,
        Problem::Graded(ResultIsFunction(_) | ResultNotData { .. }) => true,
        Problem::Graded(CycleWithoutFunction(_)) => true,
        other => matches!(other, Problem::NotFunction { .. }),
    }
}

/// Where the parser was when it gave up.
fn found_at(error: &Error) -> Span {
    match error.problem {
        Problem::Unclosed { at, .. } | Problem::Notation(Mistake::OpenMatch { at, .. }) => at,
        _ => error.span,
    }
}

fn foreign_phrase(error: Scene) -> Option<Box<Error>> {
    let first = error.here - error.declaration().len().min(FURTHEST);
    let last = if error.is_first(1) { error.here } else { error.here + 1 };
    (first..error.words.len().min(last + 1)).find_map(|here| {
        let scene = Scene { place: Place { here, ..error.place }, ..error };
        dice::phrase(scene).or_else(|| programming::phrase(scene))
    })
}

impl<'a> Scene<'a> {
    fn is_known(&self, name: &str) -> bool {
        self.scope.terms.contains_key(name)
            || self.scope.types.contains_key(name)
            || self.locals.has_bound(name)
    }

    /// The word here, if it is a name that means nothing and is not being given a meaning.
    fn unknown(&self) -> Option<&'a str> {
        use Token::*;
        let is_given = matches!(self.token(-1), Def | Let | Lambda | For) || self.is(1, Equals);
        Some(self.text(0)).filter(|name| self.is(0, Name) && !is_given && !self.is_known(name))
    }

    /// The error that the words from here to the one at `last` are from another language.
    fn refuse(&self, last: isize, message: &str, help: impl Into<String>) -> Option<Box<Error>> {
        let span = self.word(0)?.span.to(self.word(last)?.span);
        Some(Mistake::Foreign(message.into()).at(span).with(advice(help)))
    }
}

fn advice(text: impl Into<String>) -> Option<Help> {
    Some(Help::Notation(Advice::Text(text.into())))
}

/// The source from the word at `first` to the one at `last`, if it is short and on one line.
fn quote<'a>(place: &Place<'a>, first: isize, last: isize) -> Option<&'a str> {
    let text = place.source.get(place.word(first)?.span.start..place.word(last)?.span.end)?;
    (!text.is_empty() && text.len() <= LONGEST_QUOTED && !text.contains('\n')).then_some(text)
}

fn ends_operand(token: Token) -> bool {
    use Token::*;
    token.closes() || matches!(token, Name | Numeral | Dice | Chance | String | Fail | EndMatch)
}

fn starts_operand(token: Token) -> bool {
    use Token::*;
    token.opens() || matches!(token, Name | Numeral | Dice | Chance | String | Fail | Match)
}
