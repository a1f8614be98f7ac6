//! Guesses which habit from another language lies behind an error, from the tokens around it.

use super::cursor::Cursor;
use super::lexer::Token;
use super::{Scope, Span, lacks_std};
use crate::error::{Error, Help, Problem};
use addc_support::Primitive;

/// A file of more bytes was written by a program, which has no habits.
const LONGEST_TYPED: usize = 1 << 20;

pub(super) struct Word<'s> {
    pub token: Token,
    span: Span,
    pub text: &'s str,
    /// Nothing stands before it on its line, not even a space.
    pub starts_line: bool,
}

/// The words of a file, seen from the first word of an error.
pub(super) struct Place<'a> {
    words: &'a [Word<'a>],
    here: usize,
    pub scope: &'a Scope,
}

/// Help for an error in `text`, which is better than any that the error has.
pub fn habit(text: &str, scope: &Scope, error: &Error) -> Option<Help> {
    if text.len() > LONGEST_TYPED
        || matches!(error.problem, Problem::Limit(_) | Problem::Stopped(_))
    {
        return None;
    }
    let words = words(text, Cursor::new(error.span.file, text, scope));
    let here = words.partition_point(|word| word.span.start < error.span.start);
    let place = Place { words: &words, here, scope };
    if words.windows(2).any(|pair| pair[0].token == Token::Import && pair[1].text == "std") {
        return None;
    }
    if let Problem::UnknownName(name) = &error.problem
        && defines(&words[here..], "def", name)
    {
        return Some(Help::DefinedLater);
    }
    lacks_std::at_the_error(&place, error)
        .or_else(|| lacks_std::in_the_file(&words))
        .or_else(|| in_syntax(&place, &error.problem))
        .or_else(|| {
            let word = run_on(&words, error.span)?;
            Some(Help::RunOn(text[..word.span.start].matches('\n').count() + 1))
        })
        .or_else(|| in_meaning(&place, error))
        .or_else(|| error.help.clone()?.quoting(text))
}

impl Word<'_> {
    pub fn touches(&self, next: &Word) -> bool {
        self.span.end == next.span.start
    }
}

impl Place<'_> {
    pub fn word(&self, offset: isize) -> Option<&Word<'_>> {
        self.words.get(self.here.checked_add_signed(offset)?)
    }

    pub fn text(&self, offset: isize) -> &str {
        self.word(offset).map_or("", |word| word.text)
    }

    pub fn is(&self, offset: isize, token: Token) -> bool {
        self.word(offset).is_some_and(|word| word.token == token)
    }

    /// Is there such a name in the file, that is not in scope and that no `def` or `let` gives?
    pub fn has_unknown(&self, is_such: fn(&str) -> bool) -> bool {
        let Some(word) = self.words.iter().find(|word| is_such(word.text)) else { return false };
        let is_given = ["def", "let"].iter().any(|keyword| defines(self.words, keyword, word.text));
        !is_given && !self.scope.terms.contains_key(word.text)
    }

    fn touches_previous(&self) -> bool {
        self.word(-1).zip(self.word(0)).is_some_and(|(previous, here)| previous.touches(here))
    }
}

fn defines(words: &[Word], keyword: &str, name: &str) -> bool {
    words.windows(2).any(|pair| pair[0].text == keyword && pair[1].text == name)
}

fn in_syntax(place: &Place, problem: &Problem) -> Option<Help> {
    use Token::*;
    let expected = match problem {
        Problem::Expected { expected, .. } => *expected,
        Problem::IterateAsArgument if lacks_std::is_die(place.text(0)) => return Some(Help::Power),
        _ => return None,
    };
    let ends_term = ["a declaration", "the end", "`in`", "`then`", "`else`"];
    let ends_term = ends_term.iter().any(|start| expected.starts_with(start));
    let is_bound = place.is(-1, Dots) || place.is(-1, Caret);
    Some(match place.word(0).map_or(End, |word| word.token) {
        Equals if place.is(-1, Colon) && place.touches_previous() => Help::Def,
        Equals if ["`then`", "`)`"].contains(&expected) && place.scope.prim => {
            Help::Prefix { primitive: "eq", is_imported: true }
        }
        Colon if is_signature(place) => Help::Signature,
        Colon if ends_term => Help::Annotation,
        Name | Open if is_bound => Help::Literal,
        Dots if ends_term || expected == "`)`" => Help::Literal,
        _ if place.is(-2, Caret) && place.is(-1, Numeral) => Help::Power,
        _ => return None,
    })
}

/// Is this `name : T` on a line of its own, and not a result that was pasted back in?
fn is_signature(place: &Place) -> bool {
    let Some(name) = place.word(-1).filter(|w| w.starts_line && w.token == Token::Name) else {
        return false;
    };
    !place.scope.terms.contains_key(name.text)
        || place.is(1, Token::Colon)
        || defines(&place.words[place.here..], "def", name.text)
}

fn in_meaning(place: &Place, error: &Error) -> Option<Help> {
    let (before, rest) = place.words.split_at(place.here);
    let next = rest.iter().find(|word| word.span.start >= error.span.end);
    match &error.problem {
        Problem::UnknownName(name) if defines(before, "rec", name) => Some(Help::NoRecursion),
        Problem::NotFunction { .. } if next?.token == Token::Caret => Some(Help::Power),
        Problem::NotFunction { .. } if place.scope.prim => {
            let operator = next?.text;
            let primitive = Primitive::ALL.iter().map(|p| p.name()).find(|&p| p == operator)?;
            (!["not", "fold"].contains(&primitive))
                .then_some(Help::Prefix { primitive, is_imported: true })
        }
        Problem::Mismatch { expected, found, .. }
            if place.is(0, Token::Open) && place.touches_previous() =>
        {
            (found.starts_with('(') && found.contains(',') && !expected.contains(','))
                .then_some(Help::Arguments)
        }
        _ => None,
    }
}

fn words<'s>(text: &'s str, mut cursor: Cursor<'s>) -> Vec<Word<'s>> {
    let next = || {
        let (token, span) = (cursor.token(), cursor.span);
        let starts_line = span.start == 0 || text[..span.start].ends_with('\n');
        (token != Token::End).then(|| Word { token, span, text: cursor.advance(), starts_line })
    };
    std::iter::from_fn(next).collect()
}

/// The start of a line that looks like the file's closing term, but goes on with the declaration in
/// which the error is.
fn run_on<'w>(words: &'w [Word], error: Span) -> Option<&'w Word<'w>> {
    use Token::*;
    let start = words.iter().rposition(|w| matches!(w.token, Def | Type | Assume | Semicolon))?;
    let declaration = &words[start..];
    if declaration[0].token == Semicolon
        || error.start < declaration[0].span.start
        || declaration.get(1)?.text == "main"
    {
        return None;
    }
    let mut depth = 0;
    let pair = declaration.windows(2).position(|pair| {
        depth += i32::from(pair[0].token == Open) - i32::from(pair[0].token == Close);
        let is_atom = |word: &Word| matches!(word.token, Name | Numeral | Negative | Fail);
        depth == 0
            && pair[1].starts_line
            && (is_atom(&pair[0]) || matches!(pair[0].token, Close | CloseSquare))
            && (is_atom(&pair[1]) || matches!(pair[1].token, Open | Lambda | Let | If))
    })?;
    // `name x = …` is a definition that lacks its `def`, and has other help.
    let line = &declaration[pair + 1..];
    let past_names = line.iter().find(|word| word.token != Name);
    past_names.is_none_or(|word| word.token != Equals).then_some(&line[0])
}
