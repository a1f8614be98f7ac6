//! Recognises the notation and the names of `std` in a file that does not import it.

use super::lexer::Token;
use super::words::{Place, Word};
use crate::error::{Error, Help, Problem};

/// The names that `std` has and `prim` lacks, with the other module that has each, if any.
const NAMES: [(&str, Option<&str>); 3] = [
    (
        "abs gcd pow product maximum minimum concat zip sort take drop nth replicate contains \
         foldl groups guard ways any_of subset permutation chance pick weighted fair outcomes \
         values mean best total successes highest lowest pool deal fold_pool fold_deal until \
         None Some Option Text many",
        None,
    ),
    ("fst snd length sum reverse map filter all any foldr List", Some("church")),
    ("coin count explode reroll d2 d3 d4 d6 d8 d10 d12 d20 d100", Some("dice")),
];

/// Is this `d6` or `D20`?
pub(super) fn is_die(name: &str) -> bool {
    let faces = name.strip_prefix(['d', 'D']).unwrap_or_default();
    !faces.is_empty() && faces.bytes().all(|byte| byte.is_ascii_digit())
}

/// Help for an error that is about something of `std`'s.
pub(super) fn at_the_error(place: &Place, error: &Error) -> Option<Help> {
    match &error.problem {
        Problem::UnknownName(name) | Problem::UnknownType(name) => unknown(name, place, error),
        Problem::Reserved(_) => Some(Help::Std("`data`, `match` and `assert`")),
        Problem::NotFunction { .. } if place.is(0, Token::Numeral) && is_die(place.text(1)) => {
            Some(Help::Std("dice such as `3d6`"))
        }
        Problem::NeedsPrim(_) if place.has_unknown(is_die) => {
            notation(place).or(Some(Help::Std("numbers, dice and arithmetic")))
        }
        Problem::Expected { .. }
        | Problem::Character(_)
        | Problem::Operator(_)
        | Problem::NeedsPrim(_)
        | Problem::IterateAsArgument => notation(place),
        _ => None,
    }
}

/// Help for any error in a file that has, anywhere, what can only be meant for `std`.
pub(super) fn in_the_file(words: &[Word]) -> Option<Help> {
    let declares_output =
        words.windows(2).any(|pair| pair[1].text == "output" && !pair[1].starts_line);
    let telling = |pair: &[Word]| match pair {
        [word, _] if word.text == "output" && word.starts_line && !declares_output => {
            Some(Help::Std("`output`"))
        }
        [count, die] if is_roll(count, die) => Some(Help::Std("dice such as `3d6`")),
        _ => None,
    };
    words.windows(2).find_map(telling)
}

fn is_roll(count: &Word, die: &Word) -> bool {
    count.token == Token::Numeral && count.touches(die) && is_die(die.text)
}

fn unknown(name: &str, place: &Place, error: &Error) -> Option<Help> {
    let next = place.word(1).map(|word| word.token);
    let has = |names: &str| names.split(' ').any(|known| known == name);
    match name {
        _ if matches!(error.help, Some(Help::NoRecursion)) => None,
        _ if place.word(-1).zip(place.word(0)).is_some_and(|(n, die)| is_roll(n, die)) => {
            Some(Help::Std("dice such as `3d6`"))
        }
        _ if let Some((_, other)) = NAMES.iter().find(|(names, _)| has(names)) => {
            Some(Help::StdName { name: name.into(), other: *other })
        }
        _ if is_die(name) || name == "d" && next == Some(Token::Numeral) => {
            Some(Help::Std("a die of every size"))
        }
        "output" => Some(Help::Std("`output`")),
        _ if matches!(error.problem, Problem::UnknownType(_)) && place.text(-1) == "[" => {
            place.scope.terms.contains_key(name).then_some(Help::Std("lists such as `[1, 2]`"))
        }
        _ => None,
    }
}

fn notation(place: &Place) -> Option<Help> {
    let is_numeral = |offset| place.is(offset, Token::Numeral);
    let is_fraction_at =
        |dot| place.is(dot, Token::Dot) && is_numeral(dot - 1) && is_numeral(dot + 1);
    let is_percent_at = |sign| {
        let pair = place.word(sign - 1).zip(place.word(sign));
        pair.is_some_and(|(n, sign)| {
            n.token == Token::Numeral && sign.text == "%" && n.touches(sign)
        })
    };
    let what = match (place.text(-1), place.text(0), place.text(1)) {
        _ if [0, 1, 2, 3].into_iter().any(is_percent_at) => "chances such as `30%`",
        _ if is_fraction_at(0) || is_fraction_at(1) => return Some(Help::Fraction),
        (_, "?", _) => "`?` for a choice, which is `+` here",
        (_, "{" | "}", _) => "`{t}`, which hands a whole die to a function",
        (_, "[", _) | ("[", _, _) => "lists such as `[1, 2]`",
        (_, "," | "..", _) if place.text(-2) == "[" => "lists such as `[1, 2]`",
        (_, ":", ":") if !place.word(-1).is_some_and(|word| word.starts_line) => "lists and `::`",
        ("+", "+", _) => "lists and `++`",
        (_, "|", _) => "`data` and `match`",
        (_, "~", _) => "types of chances, such as `~Int`",
        (_, "@", _) => "`t @U`, which is `t [U]` here",
        ("(", ")", _) => "the value `()`",
        _ if place.is(0, Token::String) => "text in quotes",
        (_, "output", _) => "`output`",
        _ => return None,
    };
    Some(Help::Std(what))
}
