//! Words and symbols from Python and other languages, which are never right here.

use super::{Scene, ends_operand, quote};
use crate::error::{Error, Help};
use crate::syntax::lexer::Token;

const FUNCTION: &str = "a function is written `\\x. x + 1`, or `def next x = x + 1`";
const REPEAT: &str =
    "repeat a step with `fold n start (\\i state. …)`, with `until`, or by recursion";
const ROLL: &str =
    "a roll is written `d6`, `d n` or `3d6`, and `pick [1, 2, 2]` takes one of a list";

/// Names that mean nothing here, and what to write for them.
const NAMES: [(&str, &str); 32] = [
    ("True TRUE", "write `true`"),
    ("False FALSE", "write `false`"),
    ("null nil Nothing none", "an optional value is `None` or `Some x`, and `fail` has no outcome"),
    ("Just", "write `Some`"),
    ("Maybe Optional", "write `Option`"),
    ("int integer Integer", "the type is `Int`, and every number is whole"),
    ("str string String", "the type is `Text`; an output's name takes values as `\"{n}\"`"),
    ("bool boolean Boolean", "the type is `Bool`"),
    (
        "float Float Double round floor ceil",
        "numbers are whole: `/` rounds down, and `(n + 1) / 2` up",
    ),
    ("elif elsif elseif", "write `else if`"),
    ("return", "a function's result is the term after its `=`: `def double x = 2 * x`"),
    ("lambda fun fn func function", FUNCTION),
    ("print println printf puts show", "write `output 3d6`, or `output \"name\" = 3d6`"),
    ("len size", "write `length xs`"),
    ("range", "`[1..6]` is the list from 1 to 6, with both ends"),
    ("while do repeat loop", REPEAT),
    ("reduce", "write `foldl (\\total x. …) start xs`"),
    ("sorted", "write `sort xs`"),
    ("reversed", "write `reverse xs`"),
    ("append push", "`xs ++ [x]` is a longer list, and so is `x :: xs`"),
    ("head first", "`nth 0 0 xs` is the first element, or 0; a `match` on `x :: rest` works too"),
    ("tail", "write `drop 1 xs`"),
    ("elem member", "write `contains x xs`"),
    ("random rand randint choice roll dice die", ROLL),
    ("absolute", "write `abs n`"),
    ("average avg", "the table of a result shows its mean, and `mean {d6}` gives it as a fraction"),
    ("case switch", "write `match x with | 0 -> … | _ -> … end`"),
    ("where", "name a value before its use: `let x = … in …`"),
    ("is equals", "compare with `==` or `!=`"),
    ("var val const", "write `def x = …` at the top of a file, and `let x = … in` inside a term"),
    ("class struct enum", "a new type is declared as `data Coin = Heads | Tails`"),
    ("deriving", "leave it out: every `data` type can be compared and printed"),
];

pub fn phrase(scene: Scene) -> Option<Box<Error>> {
    match scene.token(0) {
        Token::Name => name(scene),
        Token::Def => definition(scene),
        Token::Decimal => decimal(scene),
        Token::OpenComment => negative_in_braces(scene),
        Token::For => comprehension(scene),
        _ => symbol(scene),
    }
}

fn name(scene: Scene) -> Option<Box<Error>> {
    if scene.text(0) == "rec" && scene.is(-1, Token::Let) && scene.is(1, Token::Name) {
        return scene.refuse(0, "there is no `let rec`", "make it a `def`, which may call itself");
    }
    let name = scene.unknown()?;
    let (_, help) = NAMES.iter().find(|(names, _)| names.split(' ').any(|it| it == name))?;
    // A name such as `size` is more likely the user's own, and mistyped or out of scope.
    let is_own = crate::syntax::words::defines(scene.words, "let", name);
    if is_own { None } else { scene.refuse(0, &format!("unknown name `{name}`"), *help) }
}

/// `def f(x, y):`
fn definition(scene: Scene) -> Option<Box<Error>> {
    let is_parameter = |offset: &isize| matches!(scene.token(*offset), Token::Name | Token::Comma);
    let close = (3..).find(|offset| !is_parameter(offset))?;
    let is_call = scene.is(2, Token::Open) && scene.touches(2) && scene.is(close, Token::Close);
    let has_block = scene.is(close + 1, Token::OpenBrace)
        || scene.is(close + 1, Token::Colon) && !is_signature(scene, close + 2);
    if !is_call || !has_block {
        return None;
    }
    let names = [1].into_iter().chain(3..close).filter(|&offset| scene.is(offset, Token::Name));
    let head = names.map(|offset| scene.text(offset)).collect::<Vec<_>>().join(" ");
    let help = format!("write `def {head} = …`, with the result after the `=` and no `return`");
    scene.refuse(close + 1, "a definition's body comes after `=`", help)
}

/// Do the words from `offset` on look like a type and its `=`?
fn is_signature(scene: Scene, offset: isize) -> bool {
    let mut line = (offset..).take_while(|&at| scene.word(at).is_some() && !scene.is_first(at));
    scene.scope.types.contains_key(scene.text(offset)) || line.any(|at| scene.is(at, Token::Equals))
}

fn decimal(scene: Scene) -> Option<Box<Error>> {
    let (whole, fraction) = quote(&scene, 0, 0)?.split_once('.')?;
    let digits = format!("{whole}{fraction}");
    let numerator = Some(digits.trim_start_matches('0')).filter(|it| !it.is_empty()).unwrap_or("0");
    let mut help = format!("to scale, write `n * {numerator} / 1{}`", "0".repeat(fraction.len()));
    if whole == "0" {
        let padded = format!("{fraction:0<2}");
        let (percent, rest) = padded.split_at(2);
        let percent = percent.strip_prefix('0').unwrap_or(percent);
        let dot = if rest.is_empty() { "" } else { "." };
        help = format!("for `true` with that chance, write `{percent}{dot}{rest}%`; {help}");
    }
    scene.refuse(0, "numbers are whole", help)
}

/// `{-1..1}`
fn negative_in_braces(scene: Scene) -> Option<Box<Error>> {
    let line = scene.source[scene.word(0)?.span.end..].lines().next()?;
    let (inside, _) = line.split_once('}').filter(|_| !line.starts_with(' '))?;
    let inside = if inside.len() <= super::LONGEST_QUOTED { inside } else { "…" };
    let help = match inside.contains(',') {
        true => format!("for a die with these faces, write `pick [-{inside}]`"),
        false => format!("put a space after the brace: `{{ -{inside} }}`"),
    };
    scene.refuse(0, "`{-` opens a comment", help)
}

/// A `for` that is not in the head of an `output`.
fn comprehension(scene: Scene) -> Option<Box<Error>> {
    let before = scene.declaration();
    let is_output = before.first().is_some_and(|word| word.token == Token::Output);
    let is_loop = (2..8).any(|offset| scene.is(offset, Token::In));
    if !is_loop || is_output && before.len() == 2 && scene.is(-1, Token::String) {
        return None;
    }
    let count = |is: fn(Token) -> bool| before.iter().filter(|word| is(word.token)).count();
    let help = if count(Token::opens) > count(Token::closes) {
        "for a new list, write `map (\\x. 2 * x) xs` or `filter (\\x. x > 3) xs`".into()
    } else if is_output && before.iter().any(|word| word.token == Token::For) {
        "join the loops with a comma: `for x in xs, y in ys`".into()
    } else {
        let results = "for several results, write `output \"{n}\" for n in [1..6] = …`";
        if is_output { results.into() } else { format!("{results}; {REPEAT}") }
    };
    scene.refuse(0, "`for` goes only between an output's name and its `=`", help)
}

fn symbol(scene: Scene) -> Option<Box<Error>> {
    let next = if scene.touches(1) { scene.text(1) } else { "" };
    let operator = |last, help: &str| {
        scene.refuse(last, &format!("there is no operator `{}`", quote(&scene, 0, last)?), help)
    };
    let follows_operand = ends_operand(scene.token(-1)) && !scene.is_first(0);
    match (scene.text(0), next) {
        ("*", "*") => operator(1, "for a power, write `pow 2 10`"),
        ("==" | "!=", "=") => operator(1, &format!("write `{}`", scene.text(0))),
        ("=", "<") => operator(1, "write `<=`"),
        ("+" | "-" | "*", "=") | (":", "=") => operator(
            1,
            "a name keeps its value: write `def x = …`, or `let y = x + 1 in` inside a term",
        ),
        ("..", "." | "=" | "<") => operator(1, "a range is `1..6`, with both ends"),
        ("&", _) => operator(0, "write `&&`"),
        ("!", _) if !follows_operand => operator(0, "write `not x`, or `not (a == b)`"),
        ("/=" | "<>" | "≠", _) => operator(0, "write `!=`"),
        ("≤", _) => operator(0, "write `<=`"),
        ("≥", _) => operator(0, "write `>=`"),
        ("×", _) => operator(0, "write `*`"),
        ("÷", _) => operator(0, "write `/`"),
        ("−" | "–" | "—", _) => operator(0, "write the `-` of the keyboard"),
        ("∧", _) => operator(0, "write `&&`"),
        ("∨", _) => operator(0, "write `||`"),
        ("//", _) if follows_operand => {
            operator(0, "`/` divides and rounds down; a comment starts with `--`")
        }
        ("#" | "//" | "/*", _) => {
            let message = format!("`{}` does not start a comment", scene.text(0));
            scene.refuse(0, &message, Help::Comments.to_string())
        }
        ("'" | "‘" | "“" | "„" | "`", _) => {
            scene.refuse(0, "text goes in straight double quotes", "write `\"like this\"`")
        }
        _ => None,
    }
}
