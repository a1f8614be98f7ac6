//! Guesses which habit from another language lies behind an error, from the tokens around it.

use super::cursor::Cursor;
use super::lexer::Token;
use super::{Scope, Span};
use crate::error::{Error, Help, Problem};
use addc_support::Primitive;

/// A file of more bytes was written by a program, which has no habits.
const LONGEST_TYPED: usize = 1 << 20;

struct Word<'s> {
    token: Token,
    span: Span,
    text: &'s str,
    /// Nothing stands before it on its line, not even a space.
    starts_line: bool,
}

/// Help for an error in `text`, which is better than any that the error has.
pub fn habit(text: &str, scope: &Scope, error: &Error) -> Option<Help> {
    use Token::*;
    if text.len() > LONGEST_TYPED
        || matches!(error.problem, Problem::Limit(_) | Problem::Stopped(_))
    {
        return None;
    }
    let words = words(text, Cursor::new(error.span.file, text, scope.prim));
    let (before, rest) = words.split_at(words.partition_point(|w| w.span.start < error.span.start));
    let after = &rest[rest.partition_point(|word| word.span.start < error.span.end)..];
    let (previous, here) = (before.last(), rest.first());
    let is = |word: Option<&Word>, token| word.is_some_and(|word| word.token == token);
    let touches = previous.is_some_and(|previous| previous.span.end == error.span.start);
    let defines = |words: &[Word], keyword, name: &str| {
        words.windows(2).any(|pair| pair[0].text == keyword && pair[1].text == name)
    };
    match &error.problem {
        Problem::Expected { .. } if is(here, Equals) && is(previous, Colon) && touches => {
            Some(Help::Def)
        }
        Problem::Expected { expected: "`then`" | "`)`", .. } if is(here, Equals) && scope.prim => {
            Some(Help::Prefix { primitive: "eq", is_imported: true })
        }
        Problem::Expected { .. } if is(here, Colon) && previous.is_some_and(|w| w.starts_line) => {
            Some(Help::Signature)
        }
        Problem::Expected { .. }
            if is(here, Name) && (is(previous, Dots) || is(previous, Caret)) =>
        {
            Some(Help::Literal)
        }
        _ if let Some(word) = run_on(&words, error.span) => {
            Some(Help::RunOn(text[..word.span.start].matches('\n').count() + 1))
        }
        Problem::UnknownName(name) if defines(before, "rec", name) => Some(Help::NoRecursion),
        Problem::UnknownName(name) if defines(after, "def", name) => Some(Help::DefinedLater),
        Problem::NotFunction { .. } if scope.prim => {
            let operator = after.first()?.text;
            let primitive = Primitive::ALL.iter().map(|p| p.name()).find(|&p| p == operator)?;
            (!["not", "fold"].contains(&primitive))
                .then_some(Help::Prefix { primitive, is_imported: true })
        }
        Problem::Mismatch { expected, found, .. } if is(here, Open) && touches => {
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
