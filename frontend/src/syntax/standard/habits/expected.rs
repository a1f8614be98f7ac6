//! Help for a syntax error, from what the parser expected and what it found.

use super::{Scene, advice, dice, misread, quote};
use crate::error::{Help, Problem};
use crate::syntax::lexer::Token;
use crate::syntax::standard::{Mistake, die};
use crate::syntax::words::defines;

const IF: &str = "a condition is written `if test then this else that`, with no `:` or braces";
const MATCH: &str = "write `match x with | 0 -> this | _ -> that end`";
const LET: &str = "each `let` has its `in`: `let x = d6 in let y = d6 in x + y`";
const NAME_AN_OUTPUT: &str = "a named result is written `output \"name\" = 3d6`";

pub fn help(scene: Scene, problem: &Problem) -> Option<Help> {
    let likely = || misread::in_declaration(*scene).or_else(|| misread::run_on(*scene));
    match problem {
        Problem::Expected { expected, .. } => keyword_as_name(scene, expected)
            .or_else(|| by_expectation(scene, expected))
            .or_else(|| by_token(scene, expected)),
        Problem::Unclosed { .. } | Problem::Notation(Mistake::OpenMatch { .. }) => {
            keyword_as_name(scene, "").or_else(|| by_token(scene, ""))
        }
        Problem::Notation(Mistake::NoOperator { .. }) => after_literal(scene).or_else(likely),
        Problem::Notation(Mistake::ChainedComparison) => likely(),
        Problem::UnknownName(_) | Problem::UnknownType(_) => misread::run_on(*scene),
        Problem::IterateAsArgument if !scene.is(3, Token::Name) => {
            advice("for a power, write `pow 2 10`")
        }
        _ => None,
    }
}

/// `let end = …`, `def f data = …`
fn keyword_as_name(scene: Scene, expected: &str) -> Option<Help> {
    use Token::*;
    let is_new = matches!(scene.token(0), Data | Match | With | EndMatch | Output | For | Assert);
    let wants_name =
        expected.starts_with("a name") || ["a pattern", "a parameter"].contains(&expected);
    let is_among_parameters = expected == "`=`" || expected.starts_with("`.`");
    let name = scene.text(0);
    if is_new && !scene.is_first(0) && (wants_name || is_among_parameters) {
        return advice(format!("`{name}` is a keyword, so choose another name, such as `{name}_`"));
    }
    None
}

fn by_expectation(scene: Scene, expected: &str) -> Option<Help> {
    use Token::*;
    let first = expected.split(' ').next().unwrap_or_default();
    match (first, scene.token(0)) {
        ("`then`", Equals | Bar | In) => None,
        ("`then`", _) => advice(IF),
        ("`else`", Equals | In) => None,
        ("`else`", _) => advice(
            "every `if` has an `else`: give the other value, or write `else fail` to drop those cases",
        ),
        ("`with`", Equals) => None,
        ("`with`", _) => advice(MATCH),
        ("`in`", Equals) if line_is_names(scene) => advice(LET),
        ("`in`", Equals) => None,
        ("`in`", _) if expected == "`in`" && !is_at_top(scene) => advice(LET),
        ("`->`", Bar | Comma) => {
            advice("an arm has one pattern: write an arm for each, or a tuple in parentheses")
        }
        ("`->`", If | Infix(_) | Dots) => advice(
            "a pattern has no condition; name the value and test it: `| n -> if n > 3 then …`",
        ),
        ("`->`", Colon) if !scene.is_first(1) && scene.is(2, Arrow) => {
            advice("a list is taken apart with `x :: rest`")
        }
        ("`->`", _) => advice(MATCH),
        ("`|`", Arrow) => advice("each arm starts with `|`"),
        ("`=`", Bar) => {
            advice("write `data Coin = Heads | Tails`, or `def f n = if n > 0 then … else …`")
        }
        ("`=`", Infix(_)) if scene.text(0) == "::" => Some(Help::Signature),
        ("`=`", Comma) => advice(
            "parameters are parted by spaces, as in `def f x y = …`, and a tuple has parentheses",
        ),
        ("`=`", _) if expected.ends_with("output") => {
            advice("write `output \"{n}\" for n in [1..6] = …`")
        }
        ("`=`", Minus | Infix(_) | Question | Dot) if scene.touches(0) => {
            advice("a name has only letters, digits, `_` and `'`, as in `hit_chance`")
        }
        ("`=`", _) if expected == "`=`" => Some(Help::Def),
        _ if expected == "a type" && is_python_body(scene) => {
            advice("a definition's body comes after `=`: `def double x = 2 * x`")
        }
        _ if expected == "a term" => missing_term(scene),
        _ => None,
    }
}

/// Has the parser read the body in `def f x: x + 1` as a type?
fn is_python_body(scene: Scene) -> bool {
    let rest = scene.words[scene.here..].iter().take_while(|word| !word.token.starts_declaration());
    let mut declaration = scene.declaration().iter().chain(rest);
    declaration.next().is_some_and(|word| word.token == Token::Def)
        && declaration.all(|word| word.token != Token::Equals)
}

fn missing_term(scene: Scene) -> Option<Help> {
    use Token::*;
    let is_operator = |token| matches!(token, Plus | Star | Minus | Infix(_));
    match (scene.token(-1), scene.token(0)) {
        (Output, Colon | Equals) => advice(NAME_AN_OUTPUT),
        (Else | Then, Colon) => advice(IF),
        (Comma, close) if close.closes() => advice("no comma follows the last element"),
        (Dots, close) if close.closes() => advice("a range has both its ends: `[1..6]`"),
        (_, Dot) if scene.is(1, Numeral) => advice("numbers are whole; a chance is written `50%`"),
        _ if scene.text(-1) == "%" && scene.is(-2, Numeral) => {
            advice(format!("a chance has no space before its sign: `{}%`", scene.text(-2)))
        }
        (Open, next) if is_operator(next) || scene.text(0) == "(*" => operator_as_function(),
        (last, Close) if is_operator(last) => operator_as_function(),
        (_, Plus) => advice("leave out this `+`"),
        (_, Output | Def) if !scene.is_first(0) || matches!(scene.token(-1), In | Then | Else) => {
            advice("`output` and `def` stand only at the top of a file, never inside a term")
        }
        _ => None,
    }
}

fn operator_as_function() -> Option<Help> {
    advice("an operator needs both its operands; as a function, write `add`, or `(\\x. x > 3)`")
}

fn by_token(scene: Scene, expected: &str) -> Option<Help> {
    use Token::*;
    let is_between_declarations = super::is_between_declarations(expected);
    let keyword = scene.declaration().first().map_or(End, |word| word.token);
    let has = |token| scene.declaration().iter().any(|word| word.token == token);
    match scene.token(0) {
        Equals if line_is_names(scene) && is_between_declarations => Some(Help::Def),
        Equals if keyword == Output && scene.declaration().len() == 2 && is_unknown(scene, -1) => {
            advice(format!("a name goes in quotes: `output \"{}\" = …`", scene.text(-1)))
        }
        Equals if keyword != Data && keyword != Type => advice("to compare, write `==`"),
        Colon if is_between_declarations => colon(scene),
        Colon if has(Question) => advice(format!("`?` is a choice; {IF}")),
        Comma if is_between_declarations && keyword == Data => {
            advice("constructors are parted by `|`")
        }
        Comma if is_between_declarations && keyword == Output && scene.is(-1, String) => {
            advice(NAME_AN_OUTPUT)
        }
        Comma
            if is_between_declarations
                && scene.touches(1)
                && scene.is(1, Numeral)
                && scene.is(-1, Numeral) =>
        {
            advice("a number is written in plain digits, such as `1000000`")
        }
        Comma if is_between_declarations => advice(
            "arguments are parted by spaces, as in `max a b`; a tuple has parentheses, and each \
             result its own `output`",
        ),
        Bar if keyword == Type => advice("a type with constructors is declared with `data`"),
        Bar if expected == "`]`" => advice("for a new list, write `map (\\x. 2 * x) xs`"),
        Bar => advice("for \"or\", write `||`; for a choice, `?`"),
        In if !has(Let) => advice("to ask whether a list has an element, write `contains x xs`"),
        Semicolon if expected.is_empty() && !has(Match) => advice("elements are parted by commas"),
        Dot if scene.touches(0) && scene.touches(1) => advice(
            "a function comes before its argument, as in `length xs`; a tuple is taken apart with \
             `let (a, b) = pair in`",
        ),
        EndMatch if has(If) && is_between_declarations => advice("only a `match` has an `end`"),
        close if close.closes() && is_between_declarations => {
            advice("no bracket is open, so remove it")
        }
        Then | Else if is_between_declarations => advice(IF),
        Arrow | ForeignArrow => Some(Help::Lambda),
        OpenBrace if keyword == Data => {
            advice("fields have no names: `data Point = Point Int Int`")
        }
        _ => None,
    }
}

/// `X: 3d6`, `f : Int -> Int` or `output "name": 3d6`
fn colon(scene: Scene) -> Option<Help> {
    let name = scene.text(-1);
    if scene.is(-1, Token::String) {
        advice(NAME_AN_OUTPUT)
    } else if scene.declaration().iter().any(|word| word.token == Token::Question) {
        advice(format!("`?` is a choice; {IF}"))
    } else if !scene.is(-1, Token::Name) || !(scene.is_first(-1) || is_unknown(scene, -1)) {
        advice("a list is built with `x :: xs`, and a type is given as `(t : T)`")
    } else if defines(scene.words, "def", name) {
        Some(Help::Signature)
    } else {
        let last = (2..).find(|&at| scene.word(at).is_none() || scene.is_first(at))? - 1;
        advice(format!("write `def {name} = {}`", quote(&scene, 1, last).unwrap_or("…")))
    }
}

/// The parser is at the argument of a literal.
fn after_literal(scene: Scene) -> Option<Help> {
    let (literal, next) = (scene.text(-1), scene.text(0));
    match scene.token(-1) {
        _ if scene.is_first(0) => None,
        Token::String if scene.is(-2, Token::Output) => advice(NAME_AN_OUTPUT),
        Token::Numeral if die(next).is_some() => advice(format!("write `{literal}{next}`")),
        Token::Numeral if next == "d" && scene.is(1, Token::Numeral) => {
            advice(format!("write `{literal}d{}`", scene.text(1)))
        }
        Token::Numeral if next == "d" => advice(dice::total(literal, "n")),
        Token::Numeral if next == "(" => advice(format!("to multiply, write `{literal} * (…)`")),
        Token::Chance if !literal.contains('.') && scene.touches(0) => {
            let number = literal.trim_end_matches('%');
            advice(format!("for a remainder, put a space before the sign: `{number} % {next}`"))
        }
        Token::Dice if ["drop", "keep", "highest", "lowest"].contains(&next) => advice(dice::KEEP),
        _ if scene.is(0, Token::If) => advice(IF),
        _ => None,
    }
}

fn is_unknown(scene: Scene, offset: isize) -> bool {
    let name = scene.text(offset);
    scene.is(offset, Token::Name) && !scene.is_known(name) && die(name).is_none()
}

/// Does the line have nothing before this place but a name and its parameters?
fn line_is_names(scene: Scene) -> bool {
    use Token::*;
    let mut line = (1..=scene.here as isize).map(|back| -back);
    let start = line
        .find(|&at| scene.is_first(at) || !matches!(scene.token(at), Name | Open | Close | Comma));
    start.is_some_and(|at| matches!(scene.token(at), Name | Import | Semicolon))
}

/// Is this a `let` that stands where a `def` should?
fn is_at_top(scene: Scene) -> bool {
    let keyword = scene.declaration().first().map(|word| word.token);
    let has_ended = scene.token(0) == Token::End || scene.token(0).starts_declaration();
    has_ended && !keyword.is_some_and(Token::starts_declaration)
}
