//! The formatter. It chooses only what stands between the tokens of a file, so a name, a bracket
//! or a `λ` stays as its author wrote it. The one token that it may add is the optional first `|`.
//!
//! The real parser says where each construct begins and ends ([`tree`]), the style is a function of
//! that tree and of the comments ([`layout`], [`gaps`]), and so formatting twice changes nothing.

mod declarations;
mod gaps;
mod layout;
mod lexemes;
mod printer;
#[cfg(test)]
mod tests;
mod tree;

use super::lexer::Token;
use super::pieces::has_every_primitive;
use super::{FileId, FreeNames, ImportTarget, Module, Numbering, Scope, habit, imports, parse};
use crate::error::{Error, Result};
use lexemes::{Lexeme, lexemes};

const WIDTH: usize = 100;
const FILE: FileId = FileId::from_raw_unchecked(0);

#[derive(Debug, thiserror::Error)]
pub enum Unformatted {
    #[error(transparent)]
    Syntax(#[from] Box<Error>),
    /// The result is read again, and is withheld if it differs.
    #[error("formatting would have changed a token or a comment")]
    Changed,
}

/// Formats the text of one file, with `\n` for line endings. It needs none of the file's imports,
/// so it does not mind unknown names.
pub fn format(text: &str) -> std::result::Result<String, Unformatted> {
    let (module, scope) = parse_alone(text)?;
    let before = lexemes(text, &scope);
    let tree = tree::Tree::new(&module, &before);
    let formatted = printer::render(&tree, &before, WIDTH);

    let is_faithful = essence(&before).eq(essence(&lexemes(&formatted, &scope)));
    if is_faithful { Ok(formatted) } else { Err(Unformatted::Changed) }
}

/// Parses a file in the syntax that its imports ask for.
fn parse_alone(text: &str) -> Result<(Module, Scope)> {
    let imports = imports(FILE, text)?;
    let has = |module: &str| {
        imports.iter().any(|it| matches!(&it.target, ImportTarget::Library(n) if &**n == module))
    };
    let parse_in = |mut scope: Scope| match parse(
        FILE,
        text,
        &mut scope,
        &mut Numbering::default(),
        FreeNames::Ignored,
    ) {
        Ok(module) => Ok((module, scope)),
        Err(error) => Err(error.clone().with(habit(text, &scope, &error))),
    };

    if has("std") {
        return parse_in(Scope::std(&Scope::default()));
    }
    let parsed = parse_in(if has("prim") { Scope::prim() } else { Scope::default() });
    if parsed.is_err() && imports.is_empty() && has_every_primitive(text) {
        return parse_in(Scope::library());
    }
    parsed
}

/// What formatting must keep: the comments and the tokens in order, but for an optional `|`.
fn essence<'a>(lexemes: &'a [Lexeme]) -> impl Iterator<Item = &'a str> {
    lexemes.iter().enumerate().flat_map(|(at, lexeme)| {
        let is_optional = lexeme.token == Token::Bar
            && matches!(lexemes[at - 1].token, Token::With | Token::Equals);
        let lines = lexeme.comments.iter().flat_map(|comment| comment.lines());
        lines.chain((!is_optional).then_some(lexeme.text))
    })
}
