//! The direct reducer: Additive terms rewritten by substitution, with no translation.
//!
//! It is the reference that the other engines are tested against, and the baseline that they are
//! timed against. Subterms are shared, substitution skips closed ones, and sums are multisets.

mod builtins;
mod chain;
mod data;
mod erase;
mod multiset;
mod nesting;
mod outputs;
mod primitives;
mod reduce;
mod term;

pub use primitives::arithmetic;

use crate::derivation::Program;
use crate::flat::{Depth, Flat, NameId, Node, Outcomes, Results};
use addc_support::{Budget, DefinitionId, Name, Natural, Stop};
use reduce::Reducer;
use std::rc::Rc;
use term::{Form, Term};

/// Why reduction ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    Stopped(Stop),
    /// The calls of this function were nested too deep for the memory limit.
    TooDeep(Name),
}

/// The normal form of `main`, and the outcomes of its outputs if it reaches `std`.
pub fn normalise(program: &Program, main: DefinitionId, budget: &Budget) -> Result<Results, Halt> {
    let mut reducer = Reducer::new(program, main, budget);
    let term = Term::new(Form::Definition(main));
    let results = if program.is_std(main) {
        outputs::run(&mut reducer, term)
    } else {
        normal_form(&mut reducer, term).map(|outline| Results { outline, outputs: Vec::new() })
    };
    results.map_err(|stop| match reducer.nesting.culprit() {
        Some(function) => Halt::TooDeep(program.definitions[function].written.clone()),
        None => Halt::Stopped(stop),
    })
}

fn normal_form(reducer: &mut Reducer, term: Term) -> Result<Outcomes, Stop> {
    let budget = reducer.budget;
    let mut flat = Flat::over(reducer.program.assumption_names());
    let mut tasks = vec![Task::Reduce(term, 0)];
    let mut steps = 0;
    while let Some(task) = tasks.pop() {
        budget.tick(&mut steps)?;
        match task {
            Task::Reduce(term, depth) => {
                let summands = Rc::unwrap_or_clone(reducer.reduce(term)?.into_bag()).summands;
                if summands.len() != 1 {
                    flat.nodes.push(Node::Sum(summands.len() as u32));
                }
                for (summand, count) in summands {
                    tasks.push(Task::Write(summand, depth));
                    tasks.extend((!count.is_one()).then_some(Task::Copies(count)));
                }
            }
            Task::Copies(count) => flat.push_number(Node::Copies, count),
            Task::Write(term, depth) => write(&term, depth, &mut flat, &mut tasks),
        }
    }
    Outcomes::new(flat, budget)
}

/// Reduction goes under a λ once the λ is known to be part of the result. The numbers are depths.
enum Task {
    Reduce(Term, u32),
    Write(Term, u32),
    Copies(Natural),
}

/// Writes the root of a term in which only the bodies of λs and the branches of `if` can reduce.
fn write(term: &Term, depth: u32, flat: &mut Flat, tasks: &mut Vec<Task>) {
    let later = |term: &Term| Task::Write(term.clone(), depth);
    match term.form() {
        Form::Constant(constant) => flat.push_constant(constant),
        Form::Assumption(id, _) => flat.nodes.push(Node::Free(NameId::new(id.index()))),
        Form::Free(variable, _) => flat.nodes.push(Node::Variable(*variable)),
        Form::Lambda(head, body) => {
            flat.push_binder(&head.binder);
            let variables = head.parameters.iter().zip(depth..);
            let variables: Vec<Term> =
                variables.map(|(&c, d)| Term::new(Form::Free(Depth(d), c))).collect();
            tasks.push(Task::Reduce(body.substitute(&variables), depth + variables.len() as u32));
        }
        Form::Stuck(function, argument) => {
            flat.nodes.push(Node::Apply);
            tasks.extend([later(argument), later(function)]);
        }
        Form::Tuple(components) => {
            flat.nodes.push(Node::Tuple(components.len() as u32));
            tasks.extend(components.iter().rev().map(later));
        }
        Form::If { parts, .. } => {
            let [condition, then, otherwise] = &**parts;
            flat.nodes.push(Node::If);
            tasks.extend([otherwise, then].map(|branch| Task::Reduce(branch.clone(), depth)));
            tasks.push(later(condition));
        }
        _ => unreachable!("reduction leaves no other form"),
    }
}
