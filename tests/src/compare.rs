//! Comparing printed terms and types, up to renaming and the order and grouping of sums. Nothing here
//! reduces a term.

use addc_frontend::derivation::Program;
use addc_frontend::infer::{Environment, infer};
use addc_frontend::syntax::{
    self, Declaration, FileId, FreeNames, Global, Module, Numbering, Scope, Term, TermId,
};
use addc_support::{Budget, DefinitionId, Integer, Natural, deep};
use std::collections::{BTreeMap, BTreeSet};

/// A sum, as the text of each summand with its count.
pub type Canonical = BTreeMap<String, Natural>;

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
    infer(&mut environment, &module, &Budget::default()).map_err(|error| format!("{error:?}"))?;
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

/// The last definition of `text`. Free names and definitions stand for themselves.
pub fn canonical(text: &str, prim: bool) -> Canonical {
    let module = parse(text, prim, FreeNames::AreConstants);
    let Some(Declaration::Define { body, .. }) = module.declarations.last() else {
        panic!("no term in {text}")
    };
    sum(&module, *body)
}

fn sum(module: &Module, id: TermId) -> Canonical {
    let text = |id: &TermId| {
        let summands = sum(module, *id)
            .into_iter()
            .map(|(text, count)| if count.is_one() { text } else { format!("{count}*{text}") });
        format!("({})", summands.collect::<Vec<_>>().join(" + "))
    };
    let lambda = |pattern: &syntax::Pattern, body| {
        let shape = pattern
            .binder()
            .0
            .iter()
            .map(|part| if let syntax::BinderPart::Tuple(n) = part { *n } else { 0 })
            .collect::<Vec<_>>();
        format!("λ{shape:?}{}", text(body))
    };
    deep(|| {
        let single = match &module.terms[id].0 {
            Term::Zero => return Canonical::new(),
            Term::Sum(summands) => {
                let mut all = Canonical::new();
                summands
                    .iter()
                    .flat_map(|&s| sum(module, s))
                    .for_each(|(text, count)| *all.entry(text).or_default() += count);
                return all;
            }
            Term::Copies(times, _) if times.is_zero() => return Canonical::new(),
            Term::Copies(times, copied) => {
                return sum(module, *copied).into_iter().map(|(t, n)| (t, n * times)).collect();
            }
            Term::Range { low, width } => {
                return (0..*width)
                    .map(|n| ((low + Integer::from(n)).to_string(), Natural::ONE))
                    .collect();
            }
            Term::Generalise(_, inner)
            | Term::Instantiate(inner, _)
            | Term::Annotated(inner, _) => return sum(module, *inner),
            Term::Iterate { times: 0, argument, .. } => return sum(module, *argument),
            Term::Local(index) => format!("#{}", index.0),
            Term::Global(Global::Constant(constant)) => constant.to_string(),
            Term::Global(global) => global_name(module, global),
            Term::Lambda(pattern, body) => lambda(pattern, body),
            Term::Apply(function, argument) => text(function) + &text(argument),
            Term::Let { pattern, value, body, .. } => {
                format!("({}){}", lambda(pattern, body), text(value))
            }
            Term::Iterate { function, times, argument } => {
                let (function, outer) = (text(function), *times as usize - 1);
                format!(
                    "{}{function}{}{}",
                    format!("{function}(").repeat(outer),
                    text(argument),
                    ")".repeat(outer)
                )
            }
            Term::Tuple(components) => {
                format!("<{}>", components.iter().map(text).collect::<String>())
            }
            Term::If { condition, then, otherwise } => {
                format!("if{}{}{}", text(condition), text(then), text(otherwise))
            }
        };
        Canonical::from([(single, Natural::ONE)])
    })
}

fn global_name(module: &Module, global: &Global) -> String {
    let mut names =
        module.declarations.iter().filter_map(|declaration| match (declaration, global) {
            (Declaration::Assume { name, .. }, Global::Assumption(_))
            | (Declaration::Define { name, .. }, Global::Definition(_)) => Some(name),
            _ => None,
        });
    let number = match global {
        Global::Assumption(id) => id.index(),
        Global::Definition(id) => id.index(),
        Global::Constant(_) => unreachable!("a constant is not declared"),
    };
    names.nth(number).unwrap().to_string()
}

/// An answer as one sum, in which the empty sum is `fail`.
pub fn text_of(answer: &addc::Answer) -> String {
    answer.outcomes().fold("fail".into(), |sum: String, outcome| {
        format!("{sum} + {}*({})", outcome.count, outcome.term)
    })
}
