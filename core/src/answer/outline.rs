//! Giving each result of a program that reaches `std` its name and its type, from the outline.

use super::output::Output;
use super::result_type::{Calculus, ResultType};
use crate::error::Failure;
use addc_frontend::derivation;
use addc_frontend::flat::{Alphabet, Flat, Node, Results, Style, term_length};
use addc_frontend::infer::{Section, Title};
use std::collections::HashMap;
use std::sync::Arc;

impl Output {
    pub(crate) fn of_sections(
        typed: &derivation::Program,
        sections: &[Section],
        Results { outline, outputs }: Results,
    ) -> Result<Vec<Output>, Failure> {
        let malformed = || Failure::bug("the outputs do not fit their outline");
        let mut rest = outline.nodes(outline.list.first().ok_or_else(malformed)?);
        let mut found = outputs.into_iter();
        let mut known_types = HashMap::new();
        let mut named = Vec::new();

        for section in sections {
            let describe = || Arc::new(ResultType::new(&typed.types, section.ty, Calculus::Std));
            let ty = known_types.entry(section.ty).or_insert_with(describe);
            let mut entries = next_section(&mut rest).ok_or_else(malformed)?;
            while let Some(values) = next_entry(&mut entries) {
                let name = name(&section.name, &outline.flat, values);
                named.push(Output::new(name, ty.clone(), found.next().ok_or_else(malformed)?));
            }
        }
        if found.next().is_some() { Err(malformed()) } else { Ok(named) }
    }
}

/// Reads past the next leaf in the tree of pairs.
fn next_section<'n>(rest: &mut &'n [Node]) -> Option<&'n [Node]> {
    *rest = &rest[rest.iter().position(|node| *node != Node::Tuple(2))?..];
    rest.split_off(..term_length(rest))
}

/// Reads past the next triple, and returns its values. Around the triples there are only lists.
fn next_entry<'n>(rest: &mut &'n [Node]) -> Option<&'n [Node]> {
    *rest = &rest[rest.iter().position(|node| *node == Node::Tuple(3))?..];
    let [_triple, _section, _tuple, values @ ..] = rest.split_off(..term_length(rest))? else {
        return None;
    };
    Some(values)
}

/// Text goes into a name without its quotes.
fn name(parts: &[Title], flat: &Flat, mut values: &[Node]) -> String {
    let text = |part: &Title| match part {
        Title::Text(text) => text.clone(),
        Title::Value => match values.split_off(..term_length(values)).unwrap_or_default() {
            [Node::Text(text)] => flat.names[*text].to_string(),
            value => flat.print(value, Style::of_std(Alphabet::Unicode)),
        },
    };
    parts.iter().map(text).collect()
}
