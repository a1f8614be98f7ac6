//! Giving each result of a program that reaches `std` its name and its type, from the outline.

use super::output::{Calculus, Output};
use crate::error::Failure;
use addc_frontend::derivation;
use addc_frontend::flat::{Alphabet, Flat, Node, Results, Style, term_length};
use addc_frontend::infer::{Section, Title};
use std::sync::Arc;

impl Output {
    pub(crate) fn of_sections(
        typed: &derivation::Program,
        sections: &[Section],
        Results { outline, outputs }: Results,
    ) -> Result<Vec<Output>, Failure> {
        let extract = |section: &Section| {
            let (mut types, ty) = typed.types.extract(section.ty);
            let ty = types.closure(ty);
            (Arc::new(types), ty)
        };
        let types: Vec<_> = sections.iter().map(extract).collect();

        let malformed = || Failure::bug("the outputs do not fit their outline");
        let mut rest = outline.nodes(outline.list.first().ok_or_else(malformed)?);
        let named = outputs.into_iter().map(|outcomes| {
            let (section, values) = next_entry(&outline.flat, &mut rest)?;
            let name = name(&sections.get(section)?.name, &outline.flat, values);
            let (types, ty) = types[section].clone();
            Some(Output { name, outcomes, types, ty, calculus: Calculus::Std })
        });
        named.collect::<Option<_>>().ok_or_else(malformed)
    }
}

/// Reads past the next triple, and returns its section and its values. Around the triples there are
/// only pairs and lists.
fn next_entry<'n>(flat: &Flat, rest: &mut &'n [Node]) -> Option<(usize, &'n [Node])> {
    *rest = &rest[rest.iter().position(|node| *node == Node::Tuple(3))?..];
    let [_, Node::Integer(section), _, values @ ..] = rest.split_off(..term_length(rest))? else {
        return None;
    };
    Some((usize::try_from(&flat.numbers[*section]).ok()?, values))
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
