//! Runs the outputs of a program that reaches `std`.
//!
//! Such a program is an outline: data, in which each function stands for one output.

use super::data;
use super::multiset::Multiset;
use super::reduce::Reducer;
use super::term::{Form, Term};
use crate::flat::{Flat, Node, Outcomes, Results};
use addc_support::{Budget, Constant, Stop};

pub fn run(reducer: &mut Reducer, outline: Term) -> Result<Results, Stop> {
    let budget = reducer.budget;
    let mut functions = Vec::new();
    let outline = write(reducer.reduce(outline)?, &mut functions, budget)?;

    let mut outputs = Vec::new();
    for function in functions {
        outputs.push(write(reducer.call(&function, &Term::unit())?, &mut Vec::new(), budget)?);
    }
    Ok(Results { outline, outputs })
}

/// Writes `()` for each function, and keeps it in `functions`.
fn write(sum: Multiset, functions: &mut Vec<Term>, budget: &Budget) -> Result<Outcomes, Stop> {
    let bag = sum.into_bag();
    let mut flat = Flat::default();
    let mut steps = 0;
    flat.nodes.push(Node::Sum(bag.summands.len() as u32));
    for (value, count) in &bag.summands {
        flat.push_number(Node::Copies, count.clone());
        let mut waiting = vec![value];
        while let Some(term) = waiting.pop() {
            budget.tick(&mut steps)?;
            if flat.nodes.len() > budget.memory / size_of::<Node>() {
                return Err(Stop::Memory);
            }
            if is_function(term) {
                functions.push(term.clone());
                flat.nodes.push(Node::Tuple(0));
                continue;
            }

            let (head, pieces) = data::parts(term);
            match head {
                Some(Constant::Constructor(built)) => flat.push_constructor(built, pieces.len()),
                Some(literal) => flat.push_constant(literal),
                None => flat.nodes.push(Node::Tuple(pieces.len() as u32)),
            }
            waiting.extend(pieces.into_iter().rev());
        }
    }
    Ok(Outcomes { denominator: bag.denominator.clone(), ..Outcomes::new(flat, budget)? })
}

fn is_function(value: &Term) -> bool {
    let (head, arguments) = data::spine(value);
    match head.form() {
        Form::Constant(Constant::Constructor(constructor)) => arguments.len() < constructor.arity(),
        Form::Constant(constant) => {
            matches!(constant, Constant::Primitive(_) | Constant::Builtin(_))
        }
        form => !matches!(form, Form::Tuple(_)),
    }
}
