//! Comparing printed terms and types, up to renaming and the order and grouping of sums. Nothing here
//! reduces a term.

use crate::tree::Sum;
use addc_frontend::derivation::Program;
use addc_frontend::infer::{Environment, infer};
use addc_frontend::syntax::{self, Declaration, FileId, FreeNames, Module, Numbering, Scope};
use addc_support::{Budget, DefinitionId, Name};
use std::collections::BTreeSet;

pub fn parse(text: &str, prim: bool, free_names: FreeNames) -> Module {
    let mut scope = if prim { Scope::prim() } else { Scope::default() };
    let parsed =
        syntax::parse(FileId::new(0), text, &mut scope, &mut Numbering::default(), free_names);
    parsed.unwrap_or_else(|error| panic!("{error:?} in\n{text}"))
}

/// The derivations of a source that imports `prim` at most, and the last definition.
pub fn derive(text: &str) -> Result<(Program, DefinitionId), String> {
    let (module, mut environment) =
        (parse(text, text.contains("import prim"), FreeNames::Refused), Environment::default());
    infer(&mut environment, &module.into(), &Budget::default())
        .map_err(|error| format!("{error:?}"))?;
    let last = environment.program.definitions.last_idx();
    Ok((environment.program, last))
}

pub fn same_type(left: &str, right: &str) -> bool {
    let words = [left, right]
        .into_iter()
        .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c)));
    let is_name = |word: &&str| {
        word.starts_with(char::is_alphabetic) && !["forall", "Int", "Bool"].contains(word)
    };
    let names =
        Vec::from_iter(words.filter(is_name).chain(["Unit"]).collect::<BTreeSet<_>>()).join(", ");
    let source = format!(
        "import prim type {names} assume left : Unit -> {left} assume right : Unit -> {right}; left"
    );
    let (mut program, _) = derive(&source).unwrap();
    program.types.equivalent(program.assumptions[0].ty, program.assumptions[1].ty)
}

/// The last definition of `text`.
pub fn canonical(text: &str, prim: bool) -> Sum {
    definitions(text, prim).pop().unwrap_or_else(|| panic!("no term in {text}")).1
}

/// Each definition of `text`. Free names and definitions stand for themselves.
pub fn definitions(text: &str, prim: bool) -> Vec<(Name, Sum)> {
    let module = parse(text, prim, FreeNames::AreConstants);
    let bodies = module.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Define { name, body } => Some((name.clone(), Sum::of(&module, *body))),
        _ => None,
    });
    bodies.collect()
}

/// An answer as one sum, in which the empty sum is `fail`.
pub fn text_of(answer: &addc::Answer) -> String {
    answer.outcomes().fold("fail".into(), |sum: String, outcome| {
        format!("{sum} + {}*({})", outcome.count, outcome.term)
    })
}
