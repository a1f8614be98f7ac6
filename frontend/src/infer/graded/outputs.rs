//! The *outline* of a program that reaches `std`: one definition, from which a single run finds the
//! outcomes of every `output` and of `main`, or of every `assert`.
//!
//! It is a tree of pairs, with a *section* for each of those declarations. A section is a triple
//! `(its number, the values in its name, {its term})`, inside one list for each of its loops.

use super::arrows::Resolver;
use super::copies;
use super::groups::Meaning;
use super::mistakes::{GradedDoubt, TypeMistake};
use super::shapes::Asked;
use crate::derivation::{Definition, Derivation, Origin, Program, Rule, Step};
use crate::error::Result;
use crate::infer::Environment;
use crate::pattern::Pattern;
use crate::syntax::{DefId, Global, Module, NamePart, Span};
use crate::types::{Amount, Type};
use addc_support::{AssumptionId, Budget, DefinitionId, Name};
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Section {
    pub name: Vec<Title>,
    /// The type of its term.
    pub ty: Type,
    pub span: Span,
    /// The variables whose values make up a counterexample, each with its level.
    pub chosen: Vec<(usize, Name)>,
    definition: DefinitionId,
}

/// A part of a section's name.
#[derive(Clone, Debug)]
pub enum Title {
    Text(String),
    /// The next of the values that the outline has for it.
    Value,
}

/// Which sections are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose<'k> {
    Outputs,
    /// It comes after the outputs, and has no section if it reaches no `std`.
    Main,
    Asserts,
    /// For the assert at this position: `[]` wherever it holds, and elsewhere a list of one tuple,
    /// with values that its leading `let`s chose.
    Counterexamples(usize, Narrowing<'k>),
}

/// Which counterexamples are wanted, and how much of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Narrowing<'k> {
    /// The level of each of the first few [chosen](Section::chosen) variables, and the value that it
    /// must have.
    pub known: &'k [(usize, Pattern)],
    /// The tuple has the values of at most this many of the next ones.
    pub wanted: usize,
}

pub fn sections(
    environment: &mut Environment,
    module: &Arc<Module>,
    purpose: Purpose,
    budget: &Budget,
) -> Result<Vec<Section>> {
    let first = if purpose == Purpose::Main { module.outputs.len() } else { 0 };
    let mut sections = Vec::new();
    let mut without_assumptions = FxHashSet::default();
    for (name, span, asked) in questions(environment, module, purpose) {
        let number = first + sections.len();
        let group = copies::infer(environment, module, Origin::Std, budget, |shaper| {
            shaper.section(number, asked)
        })?;
        let group = environment.graded.groups[group].clone();
        let (plan, definition) = (&group.plan, group.least.first);
        if let Some(assumed) =
            assumption_reached(&environment.program, definition, &mut without_assumptions)
        {
            let name = environment.program.assumptions[assumed].name.clone();
            return Err(TypeMistake::ResultAssumes(name).at(span));
        }

        let result =
            plan.tree.result.and_then(|node| plan.terms[node]).expect("a section has a result");
        let value = &group.least.solution[result.amount];
        let shows_odds = matches!(asked, Asked::Output(_) | Asked::Main(..));
        if shows_odds && value.amount == Amount::Many && value.uses_chance {
            environment.warn(GradedDoubt::BecameMany.at(value.became_many.unwrap_or(span)));
        }
        let ty = Resolver::new(&group.least.solution).typed(&mut environment.program.types, result);
        sections.push(Section { name, ty, span, chosen: plan.tree.chosen.clone(), definition });
    }

    Ok(sections)
}

/// Adds the outline of some sections, which are at least one.
pub fn outline(program: &mut Program, sections: &[Section]) -> DefinitionId {
    let body = pairs(program, sections);
    program.definitions.push(Definition {
        name: "outputs".into(),
        written: "outputs".into(),
        parameters: program.types.free_variables(program.steps[body].ty),
        body,
        span: sections[0].span,
        origin: Origin::Outline,
        group: None,
    })
}

/// The name and the place of each section, and what it asks.
fn questions<'m>(
    environment: &Environment,
    module: &'m Module,
    purpose: Purpose<'m>,
) -> Vec<(Vec<Title>, Span, Asked<'m>)> {
    let title = |part: &NamePart| match part {
        NamePart::Text(text) => Title::Text(text.clone()),
        NamePart::Value(_) => Title::Value,
    };
    let outputs = module.outputs.iter().map(|output| {
        (output.name.iter().map(title).collect(), output.span, Asked::Output(output))
    });
    let assert = |position: usize, asked: &dyn Fn(_) -> Asked<'m>| {
        let assert = &module.asserts[position];
        (vec![Title::Text(assert.text.clone())], assert.span, asked(assert.body))
    };
    match purpose {
        Purpose::Outputs => outputs.collect(),
        Purpose::Main => {
            let section =
                |(id, span)| (vec![Title::Text("main".into())], span, Asked::Main(id, span));
            Vec::from_iter(graded_main(environment, module).map(section))
        }
        Purpose::Asserts => {
            (0..module.asserts.len()).map(|position| assert(position, &Asked::Assert)).collect()
        }
        Purpose::Counterexamples(position, narrowing) => {
            vec![assert(position, &|term| Asked::Counterexamples(term, narrowing))]
        }
    }
}

/// The file's `main` with the place of its body, if it reaches `std`.
fn graded_main(environment: &Environment, module: &Module) -> Option<(DefId, Span)> {
    let &Global::Definition(main) = module.declared.terms.get("main")? else { return None };
    let span = module.terms[module.main()?].1;
    (!matches!(environment.meanings[main], Meaning::Plain(..))).then_some((main, span))
}

/// An assumption that a definition reaches. `clear` has those that are known to reach none.
fn assumption_reached(
    program: &Program,
    root: DefinitionId,
    clear: &mut FxHashSet<DefinitionId>,
) -> Option<AssumptionId> {
    let mut waiting = vec![root];
    let mut found = None;
    while let Some(next) =
        waiting.pop().filter(|_| found.is_none() && !program.assumptions.is_empty())
    {
        program.walk(next, |step| match step.rule {
            Rule::Assumption(id) => found = Some(id),
            Rule::Definition(id, _) if clear.insert(id) => waiting.push(id),
            _ => {}
        });
    }
    found
}

/// A balanced tree of pairs, with the sections as its leaves.
fn pairs(program: &mut Program, sections: &[Section]) -> Derivation {
    let step = if let [only] = sections {
        let parameters = program.definitions[only.definition].parameters.clone();
        let arguments = parameters.into_iter().map(|own| program.types.variable(own)).collect();
        Step {
            rule: Rule::Definition(only.definition, arguments),
            ty: program.type_of(only.definition),
        }
    } else {
        let (left, right) = sections.split_at(sections.len() / 2);
        let halves = [pairs(program, left), pairs(program, right)];
        let ty = program.types.tuple(&halves.map(|half| program.steps[half].ty));
        Step { rule: Rule::Tuple(halves.into()), ty }
    };
    program.steps.push(step)
}
