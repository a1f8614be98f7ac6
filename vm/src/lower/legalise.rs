//! Cuts what is too wide for the bytecode, or for a native compiler to handle in linear time:
//! functions and calls of many arguments, sums of many summands, and deep nests of `fold`s.

use crate::bytecode::MOST_ARGUMENTS;
use crate::ir::*;
use addc_support::{Natural, deep};
use std::mem::take;
use std::rc::Rc;

/// More constant summands than this become a table and a loop.
const MOST_CONSTANTS: usize = 8;
/// More summands than this are shared out among functions.
const MOST_SUMMANDS: usize = 64;
/// The body of a `fold` that is nested this deep becomes a function.
const MOST_FOLDS: usize = 12;

pub fn legalise(program: &mut Program) {
    let variables = &mut program.variables;
    cut_nests(&mut program.body, 0, variables);
    program.body.bottom_up(&mut |block| {
        for mut step in take(&mut block.steps) {
            match &mut step.op {
                Op::Call(callee, arguments) => {
                    split_call(callee, arguments, &mut block.steps, variables)
                }
                op => {
                    op.lambdas_mut().iter_mut().for_each(|lambda| split_function(lambda, variables))
                }
            }
            block.steps.push(step);
        }
        match &mut block.end {
            End::Spread(callee, arguments) => {
                split_call(callee, arguments, &mut block.steps, variables)
            }
            End::Sum(summands) if summands.len() > MOST_CONSTANTS => {
                tabulate_constants(summands, variables);
                while summands.len() > MOST_SUMMANDS {
                    share_out(summands, variables);
                }
            }
            _ => {}
        }
    });
}

fn cut_nests(block: &mut Block, depth: usize, variables: &mut Variables) {
    deep(|| {
        for Step { op, .. } in &mut block.steps {
            let depth = match op {
                Op::Fold(fold) if depth == MOST_FOLDS => {
                    outline(&mut Rc::make_mut(fold).body, variables);
                    0
                }
                Op::Fold(_) => depth + 1,
                Op::Lambda(_) | Op::Group(_) | Op::Delay(..) => 0,
                _ => depth,
            };
            op.blocks_mut().into_iter().for_each(|inner| cut_nests(inner, depth, variables));
        }
        block.end.blocks_mut().into_iter().for_each(|inner| cut_nests(inner, depth, variables));
    });
}

/// Moves a block into a function that returns its results as a tuple, and calls that instead.
fn outline(block: &mut Block, variables: &mut Variables) {
    let (mut body, [made, closure, tuple]) = (take(block), [(); 3].map(|()| variables.fresh()));
    let results = Atoms::from(body.returned());
    let fields: Vars = results.iter().map(|_| variables.fresh()).collect();
    body.steps.push(Step::new(made, Op::Tuple(results)));
    body.end = End::returning(Atom::Var(made));
    block.steps = vec![
        Step::new(closure, suspended(body, "loop", true, variables)),
        Step::new(tuple, Op::Call(Atom::Var(closure), one(Atom::Int(0)))),
    ];
    block.steps.extend(Step::unpacking(tuple, &fields));
    block.end = End::Return(fields.into_iter().map(Atom::Var).collect());
}

/// A function that ignores its argument and runs `body`.
fn suspended(body: Block, origin: &str, returns: bool, variables: &mut Variables) -> Op {
    let parameters = vec![(variables.fresh(), "_".into())];
    Op::Lambda(Lambda::new(origin.into(), parameters, returns, body).into())
}

fn split_call(
    callee: &mut Atom,
    arguments: &mut Atoms,
    steps: &mut Vec<Step>,
    variables: &mut Variables,
) {
    let early = (arguments.len() - 1) / MOST_ARGUMENTS * MOST_ARGUMENTS;
    for group in arguments[..early].chunks(MOST_ARGUMENTS) {
        let partial = variables.fresh();
        steps.push(Step::new(partial, Op::Call(*callee, group.into())));
        *callee = Atom::Var(partial);
    }
    arguments.drain(..early);
}

fn split_function(lambda: &mut Lambda, variables: &mut Variables) {
    while lambda.parameters.len() > MOST_ARGUMENTS {
        let parameters = lambda
            .parameters
            .split_off((lambda.parameters.len() - 1) / MOST_ARGUMENTS * MOST_ARGUMENTS);
        let origin = lambda.origin.clone();
        let inner = Lambda::new(origin, parameters, lambda.returns, take(&mut lambda.body));
        let closure = variables.fresh();
        lambda.body = Block {
            steps: vec![Step::new(closure, Op::Lambda(inner.into()))],
            end: End::returning(Atom::Var(closure)),
        };
        lambda.returns = true;
    }
}

fn tabulate_constants(summands: &mut Vec<(Natural, Block)>, variables: &mut Variables) {
    let is_constant = |(_, summand): &(Natural, Block)| {
        summand.as_atom().is_some_and(|atom| atom.var().is_none())
    };
    if summands.iter().filter(|summand| is_constant(summand)).count() <= MOST_CONSTANTS {
        return;
    }
    let table = End::Sum(summands.extract_if(.., |summand| is_constant(summand)).collect());
    let (all, chosen) = (variables.fresh(), variables.fresh());
    let end = End::for_each(
        chosen,
        Source::Collected(Atom::Var(all), None),
        Block::of(End::returning(Atom::Var(chosen))),
    );
    summands.push((
        Natural::ONE,
        Block { steps: vec![Step::new(all, Op::Collect(Block::of(table).into()))], end },
    ));
}

fn share_out(summands: &mut Vec<(Natural, Block)>, variables: &mut Variables) {
    let mut rest = take(summands).into_iter().peekable();
    while rest.peek().is_some() {
        let body = Block::of(End::Sum(rest.by_ref().take(MOST_SUMMANDS).collect()));
        let (part, closure) = (suspended(body, "summands", false, variables), variables.fresh());
        let end = End::Spread(Atom::Var(closure), one(Atom::Int(0)));
        summands.push((Natural::ONE, Block { steps: vec![Step::new(closure, part)], end }));
    }
}
