//! Phrases that parse, but as an application that was not meant. Each can be right, so they are
//! looked for only where there is an error.

use super::{advice, dice, ends_operand, quote, starts_operand};
use crate::error::Help;
use crate::syntax::lexer::Token;
use crate::syntax::standard::die;
use crate::syntax::words::{Place, Word};

/// Help for an error that reaches from `place` to just before the word numbered `end`.
pub fn near(place: Place, end: usize) -> Option<Help> {
    let first = place.here.saturating_sub(1);
    let last = end.min(place.here + super::FURTHEST);
    (first..=last).find_map(|here| phrase(Place { here, ..place }))
}

/// Help from the nearest such phrase in the declaration, up to `place`.
pub fn in_declaration(place: Place) -> Option<Help> {
    let first = place.here - place.declaration().len().min(super::FURTHEST);
    (first..=place.here).rev().find_map(|here| phrase(Place { here, ..place }))
}

fn phrase(place: Place) -> Option<Help> {
    let (before, word) = (place.text(-1), place.text(0));
    let follows_operand = ends_operand(place.token(-1));
    let is_infix = follows_operand
        && starts_operand(place.token(1))
        && !["foldl", "foldr", "map"].contains(&before);
    match word {
        "and" if is_infix => advice("between two tests, write `&&`"),
        "or" if is_infix => advice("between two tests, write `||`"),
        "xor" if is_infix => advice("between two tests, write `!=`"),
        "mod" if is_infix => advice("between two numbers, write `%`"),
        "div" if is_infix => advice("between two numbers, write `/`"),
        "contains" if is_infix => advice("a function comes first: `contains x xs`"),
        "not" if place.text(2) == "==" => advice("write `a != b`, or `not (a == b)`"),
        "d" if place.is(1, Token::OpenBrace) || place.is(1, Token::OpenSquare) => advice(
            "`d` takes the number of faces; for other faces, write `pick [1, 2, 2]` or `pick [0..9]`",
        ),
        "explode" if before == "[" => advice(
            "square brackets make a list; write `explode 2 {d6}`, which explodes at most twice",
        ),
        "count" if before == "[" => advice(
            "square brackets make a list; to count the sixes in four d6, write `successes 4 {d6 == 6}`",
        ),
        _ if word != "("
            && starts_operand(place.token(0))
            && starts_operand(place.token(1))
            && takes_a_tuple(place, before) =>
        {
            advice(format!(
                "`{before}` is defined to take one tuple; write `def {before} x y = …` for two arguments"
            ))
        }
        "[" if is_index(place) => {
            let index = quote(&place, 1, 1).unwrap_or("i");
            advice(format!(
                "write `nth 0 {index} {before}`; the first 0 is the value if the list is too short"
            ))
        }
        _ if before == ")" && place.touches(0) && die(word).is_some() => {
            advice(dice::total("(…)", &word[1..]))
        }
        _ => None,
    }
}

/// Is there a `def name(x, …`?
fn takes_a_tuple(place: Place, name: &str) -> bool {
    let is_such = |words: &[Word]| {
        (words[0].token, words[1].text, words[2].token, words[4].token)
            == (Token::Def, name, Token::Open, Token::Comma)
            && words[1].touches(&words[2])
    };
    place.words.windows(5).any(is_such)
}

/// `xs[0]`
fn is_index(place: Place) -> bool {
    place.is(-1, Token::Name) && place.touches(0) && place.is(2, Token::CloseSquare)
}

/// A line that looks like a result of its own, but goes on with the declaration that has the error.
pub fn run_on(place: Place) -> Option<Help> {
    let before = place.declaration();
    if !before.first()?.token.starts_declaration() {
        return None;
    }
    let start = place.here - before.len();
    let is_inside =
        |word: &&Word| !word.token.starts_declaration() && word.token != Token::Semicolon;
    let length = 1 + place.words[start + 1..].iter().take_while(is_inside).count();

    let mut depth = 0;
    let pair = place.words[start..start + length].windows(2).find(|pair| {
        depth += i32::from(pair[0].token.opens()) - i32::from(pair[0].token.closes());
        depth == 0
            && pair[1].starts_line
            && ends_operand(pair[0].token)
            && (starts_operand(pair[1].token) || matches!(pair[1].token, Token::Let | Token::If))
    })?;
    advice(format!(
        "line {} goes on with the declaration above it; to make it a result, start it with `output`",
        place.line_of(&pair[1])
    ))
}
