//! The tokens of a `std` file, as corrections to those of a plain one. A plain file therefore keeps
//! its own splits: there `2d6` is two tokens, `-1` is one, and `end` is a name.

use crate::syntax::Operator;
use crate::syntax::lexer::Token;
use addc_support::Primitive;
use logos::Logos;

/// The token at the start of `rest`, and its length, given what a plain file has there.
pub fn reread(plain: Token, length: usize, rest: &str) -> (Token, usize) {
    match plain {
        Token::Name | Token::Reserved => (keyword(&rest[..length]).unwrap_or(plain), length),
        Token::Numeral => number(length, rest),
        Token::String | Token::Invalid if rest.starts_with('"') => text(rest),
        Token::ForeignOperator if rest.starts_with("/=") || rest.starts_with("<>") => {
            (plain, length)
        }
        Token::ForeignOperator | Token::Negative | Token::Plus | Token::Colon | Token::Invalid => {
            symbol(rest).unwrap_or((plain, length))
        }
        _ => (plain, length),
    }
}

fn keyword(word: &str) -> Option<Token> {
    Some(match word {
        "data" => Token::Data,
        "match" => Token::Match,
        "with" => Token::With,
        "end" => Token::EndMatch,
        "output" => Token::Output,
        "for" => Token::For,
        "assert" => Token::Assert,
        _ => return None,
    })
}

fn symbol(rest: &str) -> Option<(Token, usize)> {
    if let Some(&(symbol, operator)) = Operator::ALL.iter().find(|(s, _)| rest.starts_with(s)) {
        let token = match operator {
            Operator::Arithmetic(Primitive::Add) => Token::Plus,
            Operator::Arithmetic(Primitive::Sub) => Token::Minus,
            _ => Token::Infix(operator),
        };
        return Some((token, symbol.len()));
    }
    let token = match rest.bytes().next()? {
        b'?' => Token::Question,
        b'|' => Token::Bar,
        b'@' => Token::At,
        b'~' => Token::Tilde,
        b'{' => Token::OpenBrace,
        b'}' => Token::CloseBrace,
        _ => return None,
    };
    Some((token, 1))
}

/// What starts with a numeral of `whole` digits.
fn number(whole: usize, rest: &str) -> (Token, usize) {
    let digits_from = |start: usize| {
        start + rest.as_bytes()[start..].iter().take_while(|byte| byte.is_ascii_digit()).count()
    };
    let (token, length) = match rest.as_bytes()[whole..] {
        [b'.', b'0'..=b'9', ..] => (Token::Decimal, digits_from(whole + 1)),
        [b'd' | b'D', b'0'..=b'9', ..] => (Token::Dice, digits_from(whole + 1)),
        _ => (Token::Numeral, whole),
    };

    let after = &rest[length..];
    if token != Token::Dice && after.starts_with('%') {
        return (Token::Chance, length + 1);
    }
    match name_at(after) {
        Some(name) => (Token::Glued, length + name.len()),
        None => (token, length),
    }
}

/// The name with which `text` starts, unless that is a keyword.
fn name_at(text: &str) -> Option<&str> {
    if !text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return None;
    }
    let mut lexer = Token::lexer(text);
    let is_name = lexer.next() == Some(Ok(Token::Name)) && keyword(lexer.slice()).is_none();
    is_name.then(|| lexer.slice())
}

/// Text in quotes. If it is never closed, the invalid token takes the rest of the line.
fn text(rest: &str) -> (Token, usize) {
    let mut is_escaped = false;
    for (at, byte) in rest.bytes().enumerate().skip(1) {
        match byte {
            b'\n' | b'\r' => return (Token::Invalid, at),
            b'"' if !is_escaped => return (Token::String, at + 1),
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    (Token::Invalid, rest.len())
}
