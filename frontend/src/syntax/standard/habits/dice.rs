//! Phrases from AnyDice and from the dice notation of games, which are never right here.

use super::{Scene, ends_operand, quote, starts_operand};
use crate::error::Error;
use crate::syntax::lexer::Token;

pub const KEEP: &str = "`highest 3 4 {d6}` is the best three of four d6, and `lowest 1 2 {d20}` the \
                    worse of two d20";
const EXPLODE: &str = "`explode 2 {d6}` rolls again on the top face, at most twice";
const FACES: &str = "for a die with other faces, write `pick [1, 2, 2]`; for three of them, \
                     `total 3 {pick [1, 2, 2]}`";
const FUDGE: &str = "a Fudge die is `pick [-1, 0, 1]`, and four are `total 4 {pick [-1, 0, 1]}`";
const MIDDLE: &str = "`pool 3 {d20}` is the rolls as a list from the highest, so the middle one is \
                      `nth 0 1 (pool 3 {d20})`";
const COMPUTED: &str = "the numbers in `3d6` must be written out";
const SUFFIX: &str = "dice take no suffix";

pub fn phrase(scene: Scene) -> Option<Box<Error>> {
    match scene.token(0) {
        Token::Glued => glued(scene),
        Token::Name => scene.unknown().and_then(|name| word(scene, name)).or_else(|| d(scene)),
        _ => symbol(scene),
    }
}

fn word(scene: Scene, name: &str) -> Option<Box<Error>> {
    match name {
        "named" | "as" if scene.is(1, Token::String) => {
            let before = scene.declaration().len() as isize;
            let term = quote(&scene, 1 - before, -1).filter(|_| scene.is(-before, Token::Output));
            let name = quote(&scene, 1, 1).unwrap_or("\"name\"");
            let help = format!("write `output {name} = {}`", term.unwrap_or("…"));
            scene.refuse(1, "an output's name comes first", help)
        }
        "of" if !scene.declaration().iter().any(|word| word.text == "case") => of(scene),
        "loop" if scene.text(2) == "over" => {
            let variable = scene.text(1);
            let help = format!(
                "for several results, write `output \"{{{variable}}}\" for {variable} in [1..6] = …`; \
                 to repeat a step, use `fold`"
            );
            scene.refuse(2, "there is no `loop`", help)
        }
        "function" if scene.is(1, Token::Colon) => scene.refuse(
            1,
            "a function is defined with `def`",
            "write `def double n = 2 * n`, with its result after the `=`, and call it as `double d6`",
        ),
        "result" if scene.is(1, Token::Colon) => {
            scene.refuse(1, "there is no `result:`", "a function's result is the term after its `=`")
        }
        "set" if scene.is(1, Token::String) => scene.refuse(
            1,
            "there are no settings",
            "give the depth where it is needed, as in `explode 5 {d6}`; recursion has no limit",
        ),
        "middle" | "median" => scene.refuse(0, &format!("unknown name `{name}`"), MIDDLE),
        "advantage" | "adv" => scene.refuse(0, &format!("unknown name `{name}`"), "write `max d20 d20`"),
        "disadvantage" => scene.refuse(0, "unknown name `disadvantage`", "write `min d20 d20`"),
        "dF" | "df" | "fudge" => scene.refuse(0, &format!("unknown name `{name}`"), FUDGE),
        _ => dice_in_a_name(scene, name),
    }
}

/// `[highest 3 of 4d6]`, seen from its `of`.
fn of(scene: Scene) -> Option<Box<Error>> {
    let dice = scene.text(1).split_once(['d', 'D']).filter(|_| scene.is(1, Token::Dice));
    let help = match (scene.text(-2), scene.text(-1), dice) {
        (_, "highest", _) if scene.text(2) == "and" => {
            format!("write `max {} {}`", scene.text(1), scene.text(3))
        }
        (_, "lowest", _) if scene.text(2) == "and" => {
            format!("write `min {} {}`", scene.text(1), scene.text(3))
        }
        (which @ ("highest" | "lowest"), kept, Some((count, faces))) => {
            format!("write `{which} {kept} {count} {{d{faces}}}`, with no square brackets")
        }
        (_, which @ ("highest" | "lowest"), Some((count, faces))) => {
            format!("write `{which} 1 {count} {{d{faces}}}`, with no square brackets")
        }
        (_, "maximum", _) => "the top face of a die is `maximum (values {d6})`".into(),
        _ => format!("arguments follow a function with no words between them: {KEEP}"),
    };
    scene.refuse(0, "there is no `of`", help)
}

/// `Nd6`, `dN`, `NdM`, `D6` and `d20kh1`
fn dice_in_a_name(scene: Scene, name: &str) -> Option<Box<Error>> {
    let is_variable = |text: &str| {
        scene.is_known(text) || text.len() == 1 && text.starts_with(char::is_uppercase)
    };
    let explain = |(at, _)| {
        let (count, rest) = (&name[..at], &name[at + 1..]);
        let (faces, suffix) = split_digits(rest);
        match (count, faces, suffix) {
            ("", "", _) if is_variable(rest) => Some((COMPUTED, format!("write `d {rest}`"))),
            ("", "", _) => None,
            ("", _, "") => name
                .starts_with('D')
                .then(|| ("one die has a small `d`", format!("write `d{faces}`"))),
            ("", ..) => Some((SUFFIX, with_suffix("1", faces, suffix)?)),
            _ if !is_variable(count) => None,
            (_, "", _) => is_variable(rest).then(|| (COMPUTED, total(count, rest))),
            (_, _, "") => Some((COMPUTED, total(count, faces))),
            _ => None,
        }
    };
    let is_typed = name.len() <= super::LONGEST_QUOTED;
    let (message, help) = name.match_indices(['d', 'D']).filter(|_| is_typed).find_map(explain)?;
    scene.refuse(0, message, help)
}

/// `d%`
fn d(scene: Scene) -> Option<Box<Error>> {
    let is_percentile = scene.text(0) == "d"
        && scene.text(1) == "%"
        && scene.touches(1)
        && !scene.locals.has_bound("d");
    if is_percentile { scene.refuse(1, "there is no `d%`", "write `d100`") } else { None }
}

/// A number that runs on into letters.
fn glued(scene: Scene) -> Option<Box<Error>> {
    let text = quote(&scene, 0, 0)?;
    let (count, rest) = split_digits(text);
    let is_dice = rest.starts_with(['d', 'D']) && !scene.is_known(rest) || rest == "d";
    let Some(rest) = rest.get(1..).filter(|_| is_dice) else {
        let help = match rest.as_bytes() {
            [b'_' | b'e' | b'E' | b'x' | b'b', b'0'..=b'9', ..] | [b'.', ..] => {
                "a number is whole, and written in plain digits, such as `1000000`".into()
            }
            _ => format!("to multiply, write `{count} * {rest}`"),
        };
        return scene.refuse(0, &format!("`{text}` is neither a number nor a name"), help);
    };

    match split_digits(rest) {
        ("", "F" | "f") => scene.refuse(0, "there is no such die", FUDGE),
        ("", "") if scene.text(1) == "%" => {
            scene.refuse(1, "there is no `d%`", format!("write `{count}d100`"))
        }
        ("", "") if matches!(scene.token(1), Token::OpenBrace | Token::OpenComment) => {
            scene.refuse(0, "the faces of `3d6` are 1 to a number", FACES)
        }
        ("", "") if scene.is(1, Token::Numeral) => {
            scene.refuse(1, "dice have no spaces", format!("write `{count}d{}`", scene.text(1)))
        }
        ("", "") => scene.refuse(0, COMPUTED, total(count, "(…)")),
        ("", faces) => scene.refuse(0, COMPUTED, total(count, faces)),
        (faces, suffix) => {
            let help = with_suffix(count, faces, suffix).unwrap_or(KEEP.into());
            scene.refuse(0, SUFFIX, help)
        }
    }
}

/// What to write for `4d6kh3`, `2d20kl`, `4d6dl1`, `2d6r2` or `3d6x`.
fn with_suffix(count: &str, faces: &str, suffix: &str) -> Option<String> {
    let letters = suffix.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = Some(&suffix[letters.len()..]).filter(|it| !it.is_empty()).unwrap_or("1");
    let others = || Some(count.parse::<u64>().ok()?.saturating_sub(number.parse().ok()?));
    let die = format!("{{d{faces}}}");
    let term = match &*letters.to_lowercase() {
        "k" | "kh" | "h" | "b" => format!("highest {number} {count} {die}"),
        "kl" | "l" | "w" => format!("lowest {number} {count} {die}"),
        "d" | "dl" => format!("highest {} {count} {die}", others()?),
        "dh" => format!("lowest {} {count} {die}", others()?),
        "r" | "ro" => format!("total {count} {{reroll (\\r. r <= {number}) {die}}}"),
        "x" | "e" => format!("total {count} {{explode 5 {die}}}"),
        _ => return None,
    };
    Some(format!("write `{term}`"))
}

fn symbol(scene: Scene) -> Option<Box<Error>> {
    let follows_dice =
        scene.is(-1, Token::Dice) || crate::syntax::standard::die(scene.text(-1)).is_some();
    match scene.text(0) {
        "!" if follows_dice && scene.touches(0) => scene.refuse(0, SUFFIX, EXPLODE),
        "@" if matches!(scene.token(-1), Token::Numeral | Token::CloseBrace) => scene.refuse(
            0,
            "`@` does not pick a die",
            "`pool 4 {d6}` is the rolls as a list from the highest, so the second best is \
             `nth 0 1 (pool 4 {d6})`; `highest 3 4 {d6}` adds up the best three",
        ),
        "#" if scene.touches(1) && starts_operand(scene.token(1)) && wants_operand(scene) => {
            scene.refuse(0, "there is no `#`", "the size of a list is `length xs`")
        }
        "\\" if is_comment(scene) => scene.refuse(
            0,
            "`\\` starts a function, not a comment",
            crate::error::Help::Comments.to_string(),
        ),
        "{" => sequence(scene),
        _ => None,
    }
}

fn wants_operand(scene: Scene) -> bool {
    !scene.is_first(0) && !ends_operand(scene.token(-1))
}

/// Is this `\ a remark \`?
fn is_comment(scene: Scene) -> bool {
    let start = scene.words[scene.here].span.end;
    let line = scene.source[start..].lines().next().unwrap_or_default();
    line.split_once('\\').is_some_and(|(inside, after)| {
        inside.starts_with(' ') && after.trim().is_empty() && !inside.contains("->")
    })
}

/// `{1, 2, 3}`, `{1:3}` or `{}`
fn sequence(scene: Scene) -> Option<Box<Error>> {
    let mut depth = 0;
    let mut is_sequence = scene.is(1, Token::CloseBrace);
    for (offset, word) in (0..).zip(&scene.words[scene.here..]).take(super::FURTHEST) {
        depth += i32::from(word.token.opens()) - i32::from(word.token.closes());
        let is_repeat = word.token == Token::Colon && scene.is(offset + 1, Token::Numeral);
        is_sequence |= depth == 1 && (word.token == Token::Comma || is_repeat);
        if depth > 0 {
            continue;
        }
        if !is_sequence || word.token != Token::CloseBrace {
            return None;
        }
        let inside = quote(&scene, 1, offset - 1).filter(|text| !text.contains([':', '.']));
        let list = format!("[{}]", inside.unwrap_or("1, 2, 3"));
        let help = match inside {
            Some(_) if scene.text(-1) == "count" => {
                format!("to count those among four d6, write `successes 4 {{contains d6 {list}}}`")
            }
            None if offset == 1 => "the empty list is `[]`".into(),
            None => "write `[1, 2, 3]`, or `[1..3] ++ [5]`; for a die with three 0s and two 1s, \
                     `weighted [(3, 0), (2, 1)]`"
                .into(),
            Some(_) if scene.text(-1) == "d" => {
                format!("for a die with these faces, write `pick {list}` in place of `d{{…}}`")
            }
            Some(_) => format!("write `{list}`; for a die with these faces, `pick {list}`"),
        };
        return scene.refuse(offset, "a list is written in square brackets", help);
    }
    None
}

pub fn total(count: &str, faces: &str) -> String {
    let space = if faces.starts_with(|first: char| first.is_ascii_digit()) { "" } else { " " };
    format!("write `total {count} {{d{space}{faces}}}`")
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()))
}
