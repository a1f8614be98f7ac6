//! Guesses which habit from another language lies behind an error, from the tokens around it.

use super::lexer::Token;
use super::words::{Place, Word, defines, words};
use super::{Scope, Span, lacks_std, standard};
use crate::error::{Error, Help, Problem};
use addc_support::Primitive;

/// Help for an error in `text`, which is better than any that the error has.
pub fn habit(text: &str, scope: &Scope, error: &Error) -> Option<Help> {
    if matches!(error.problem, Problem::Limit(_) | Problem::Stopped(_)) {
        return None;
    }
    // The parser of a `std` file has looked for habits in the syntax itself.
    if scope.std {
        return standard::help_with_types(text, scope, error);
    }
    let words = words(error.span.file, text, scope)?;
    let place = Place::new(text, &words, scope, error.span);
    if let Problem::UnknownName(name) = &error.problem
        && defines(&words[place.here..], "def", name)
    {
        return Some(Help::DefinedLater);
    }
    lacks_std::at_the_error(&place, error)
        .or_else(|| lacks_std::in_the_file(&words))
        .or_else(|| in_syntax(&place, &error.problem))
        .or_else(|| Some(Help::RunOn(place.line_of(run_on(&words, error.span)?))))
        .or_else(|| in_meaning(&place, error))
        .or_else(|| error.help.clone()?.quoting(text))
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
    Some(match place.token(0) {
        Equals if place.is(-1, Colon) && place.touches(0) => Help::Def,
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
            if place.is(0, Token::Open) && place.touches(0) =>
        {
            (found.starts_with('(') && found.contains(',') && !expected.contains(','))
                .then_some(Help::Arguments)
        }
        _ => None,
    }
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
