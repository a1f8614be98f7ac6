//! Tokens.

use super::Operator;
use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}\u{200B}]+")]
#[logos(skip(r"--[^\n\r]*", allow_greedy = true))]
#[logos(error = LexError)]
pub enum Token {
    #[regex(r"[[\p{L}_]--[λ𝜆Λ]][[\p{L}\p{M}\p{Nd}₀-₉_'′]--[λ𝜆Λ]]*")]
    Name,
    #[regex("[0-9]+")]
    Numeral,
    #[regex("-[0-9]+")]
    Negative,
    #[regex(r#""[^"\n\r]*""#)]
    String,
    #[token("def")]
    Def,
    #[token("type")]
    Type,
    #[token("assume")]
    Assume,
    #[token("import")]
    Import,
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("forall")]
    #[token("∀")]
    Forall,
    #[token("fail")]
    #[token("∅")]
    #[token("𝟎")]
    // The paper's zero with a bar.
    #[regex(r"[0𝟎][\u{304}\u{305}]")]
    Fail,
    #[token("data")]
    #[token("match")]
    #[token("assert")]
    Reserved,
    // These three are keywords only in a file that imports `prim`.
    #[token("if")]
    If,
    #[token("then")]
    Then,
    #[token("else")]
    Else,
    #[token("\\")]
    #[token("λ")]
    #[token("𝜆")]
    Lambda,
    #[token("/\\")]
    #[token("Λ")]
    BigLambda,
    #[token("->")]
    #[token("→")]
    Arrow,
    #[token(".")]
    Dot,
    #[token("..")]
    Dots,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    #[token("+")]
    Plus,
    #[token("*")]
    Star,
    #[token("^")]
    Caret,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    // The next three belong to other languages, and are known only so that errors can say so.
    #[regex(r"-|−|==|!=|/=|<>|<=|>=|<|>|/|%|&&|\|\||[≤≥≠×÷∧∨]")]
    ForeignOperator,
    #[regex(r"#|//|/\*|\(\*")]
    ForeignComment,
    #[regex("=>|⇒|↦")]
    ForeignArrow,
    /// Yielded only for a comment that is never closed.
    #[token("{-", nested_comment)]
    OpenComment,
    Invalid,
    /// The end of the input.
    End,
    // The rest are found by `standard::reread`, so only in a file that imports `std`.
    Data,
    Match,
    With,
    EndMatch,
    Output,
    For,
    Assert,
    Question,
    Minus,
    /// Any operator but `+`, `-`, `*`, `?` and `..`, which have other uses or no `Operator`.
    Infix(Operator),
    Bar,
    At,
    Tilde,
    OpenBrace,
    CloseBrace,
    /// `3d6`
    Dice,
    /// `0.5%`
    Chance,
    /// `0.5`, which no rule accepts.
    Decimal,
    /// A number that runs on into a name, such as `4d6kh3`, which no rule accepts.
    Glued,
}

impl Token {
    pub fn opens(self) -> bool {
        matches!(self, Token::Open | Token::OpenSquare | Token::OpenBrace)
    }

    pub fn closes(self) -> bool {
        matches!(self, Token::Close | Token::CloseSquare | Token::CloseBrace)
    }

    pub fn starts_declaration(self) -> bool {
        use Token::*;
        matches!(self, Def | Type | Assume | Data | Output | Assert)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LexError;

fn nested_comment(lexer: &mut Lexer<Token>) -> FilterResult<(), LexError> {
    let Some(length) = comment_length(lexer.remainder()) else { return FilterResult::Emit(()) };
    lexer.bump(length);
    FilterResult::Skip
}

/// How much of the text after a `{-` is in that comment, if it is ever closed.
pub fn comment_length(rest: &str) -> Option<usize> {
    let rest = rest.as_bytes();
    let (mut depth, mut at) = (1_usize, 0);
    while depth > 0 {
        match rest[at..] {
            [] => return None,
            [b'{', b'-', ..] => (depth, at) = (depth + 1, at + 2),
            [b'-', b'}', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}
