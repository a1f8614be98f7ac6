//! A plain normaliser for the literal F_P of a plain program. It builds every pair, takes every
//! projection and applies every isomorphism, and shares no code with an engine.

use crate::tree::{Sum, Tree};
use addc_support::{Constant, Integer, Natural, Primitive, Sign, deep};
use addc_translate::term::{Program, Side, Term, TermId};
use std::rc::Rc;

#[derive(Clone)]
enum Value {
    Star,
    Pair(Rc<[Value; 2]>),
    Tuple(Rc<[Value]>),
    Closure(TermId, Rc<[Value]>),
    /// A head and its arguments.
    Spine(Head, Vec<Value>),
}

#[derive(Clone)]
enum Head {
    Level(u32),
    Assumed(String),
    Constant(Constant),
}

/// The leaves of the normal form of `main`.
pub fn normalise(program: &Program) -> Sum {
    quote(program, &evaluate(program, program.main().body, &[]), 0)
}

fn constant(constant: Constant) -> Value {
    Value::Spine(Head::Constant(constant), Vec::new())
}

fn pairs(leaves: impl Iterator<Item = Value>) -> Value {
    leaves.reduce(|left, right| Value::Pair([left, right].into())).unwrap_or(Value::Star)
}

fn evaluate(program: &Program, id: TermId, context: &[Value]) -> Value {
    let value = |id: &TermId| deep(|| evaluate(program, *id, context));
    let distribute = |function: &Value, argument: &Value| {
        each_leaf(function, &|f| each_leaf(argument, &|x| apply(program, f.clone(), x.clone())))
    };
    match &program.terms[id] {
        Term::Variable(index) => index.of(context).unwrap().clone(),
        Term::Assumption(id) => {
            Value::Spine(Head::Assumed(program.assumptions[*id].0.to_string()), Vec::new())
        }
        Term::Lambda(..) => Value::Closure(id, context.into()),
        Term::Apply(function, argument)
        | Term::Isomorphism { witness: Some(function), term: argument, .. } => {
            apply(program, value(function), value(argument))
        }
        Term::Star => Value::Star,
        Term::Pair(left, right) => Value::Pair([value(left), value(right)].into()),
        Term::Project(side, pair) => match value(pair) {
            Value::Pair(sides) => sides[usize::from(*side == Side::Right)].clone(),
            // An unknown's tree has one leaf, and nothing projects any other part of it.
            only_leaf => only_leaf,
        },
        Term::Generalise(_, inner) | Term::Instantiate(inner, _) => value(inner),
        Term::Definition(id, _) => evaluate(program, program.definitions[id].body, &[]),
        Term::Constant(literal) => constant(literal.clone()),
        Term::Tuple(components) => tuples(&components.iter().map(value).collect::<Vec<_>>(), &[]),
        Term::If { condition, then, otherwise } => {
            each_leaf(&value(condition), &|leaf| value(if truth(leaf) { then } else { otherwise }))
        }
        // These are left only where the literal form is very large.
        Term::Distribute(parts) => distribute(&value(&parts.function), &value(&parts.argument)),
        Term::Power(count, base) => {
            pairs(std::iter::repeat_n(value(base), count.try_into().unwrap()))
        }
        Term::Iterate(..) | Term::Range { .. } | Term::Isomorphism { .. } => panic!("not literal"),
        Term::Weaken { .. } | Term::Match { .. } => panic!("not in the paper"),
    }
}

/// Is the program free of the derived forms that [`normalise`] has no rule for?
pub fn is_literal(program: &Program) -> bool {
    let mut waiting: Vec<TermId> =
        program.definitions.values().map(|definition| definition.body).collect();
    while let Some(next) = waiting.pop() {
        match program.terms[next].clone() {
            Term::Iterate(..) | Term::Range { .. } | Term::Isomorphism { witness: None, .. } => {
                return false;
            }
            mut term => term.for_each_child(|child| waiting.push(*child)),
        }
    }
    true
}

fn each_leaf(tree: &Value, change: &dyn Fn(&Value) -> Value) -> Value {
    match tree {
        Value::Star => Value::Star,
        Value::Pair(sides) => {
            Value::Pair(sides.each_ref().map(|side| each_leaf(side, change)).into())
        }
        leaf => change(leaf),
    }
}

fn tuples(rest: &[Value], chosen: &[Value]) -> Value {
    match rest {
        [] => Value::Tuple(chosen.into()),
        [tree, rest @ ..] => {
            each_leaf(tree, &|leaf| tuples(rest, &[chosen, std::slice::from_ref(leaf)].concat()))
        }
    }
}

fn apply(program: &Program, function: Value, argument: Value) -> Value {
    match function {
        Value::Closure(lambda, captured) => {
            let Term::Lambda(binder, _, body) = &program.terms[lambda] else { unreachable!() };
            let bound = binder.destructure(argument, |whole, _| {
                if let Value::Tuple(parts) = whole { Some(parts.to_vec()) } else { None }
            });
            evaluate(program, *body, &[&captured[..], &bound.expect("a tuple")].concat())
        }
        Value::Spine(head, mut arguments) => {
            arguments.push(argument);
            match head {
                Head::Constant(Constant::Primitive(p)) if p.arity() == arguments.len() => {
                    primitive(program, p, &arguments)
                }
                _ => Value::Spine(head, arguments),
            }
        }
        _ => panic!("an application of something that is not a function"),
    }
}

fn primitive(program: &Program, primitive: Primitive, arguments: &[Value]) -> Value {
    use Primitive::*;
    let integer = |position: usize| match &arguments[position] {
        Value::Spine(Head::Constant(Constant::Integer(integer)), _) => integer.clone(),
        _ => panic!("not an integer"),
    };
    let quotient = || match (integer(0), integer(1)) {
        (_, divisor) if divisor.is_zero() => divisor,
        (a, b) if (&a * &b).sign() == Sign::Negative && !(&a % &b).is_zero() => {
            a / b - Integer::ONE
        }
        (a, b) => a / b,
    };
    constant(match primitive {
        Add => Constant::Integer(integer(0) + integer(1)),
        Sub => Constant::Integer(integer(0) - integer(1)),
        Mul => Constant::Integer(integer(0) * integer(1)),
        Div => Constant::Integer(quotient()),
        Mod => Constant::Integer(integer(0) - integer(1) * quotient()),
        Min => Constant::Integer(integer(0).min(integer(1))),
        Max => Constant::Integer(integer(0).max(integer(1))),
        Eq => Constant::Bool(integer(0) == integer(1)),
        Ne => Constant::Bool(integer(0) != integer(1)),
        Lt => Constant::Bool(integer(0) < integer(1)),
        Le => Constant::Bool(integer(0) <= integer(1)),
        Gt => Constant::Bool(integer(0) > integer(1)),
        Ge => Constant::Bool(integer(0) >= integer(1)),
        Not => Constant::Bool(!truth(&arguments[0])),
        And => Constant::Bool(truth(&arguments[0]) && truth(&arguments[1])),
        Or => Constant::Bool(truth(&arguments[0]) || truth(&arguments[1])),
        Xor => Constant::Bool(truth(&arguments[0]) != truth(&arguments[1])),
        Fold => {
            return (0..i64::try_from(integer(0).max(Integer::ZERO)).unwrap()).fold(
                arguments[1].clone(),
                |state, index| {
                    apply(
                        program,
                        apply(
                            program,
                            arguments[2].clone(),
                            constant(Constant::Integer(index.into())),
                        ),
                        state,
                    )
                },
            );
        }
    })
}

fn truth(value: &Value) -> bool {
    let Value::Spine(Head::Constant(Constant::Bool(truth)), _) = value else {
        panic!("not a boolean")
    };
    *truth
}

fn quote(program: &Program, value: &Value, depth: u32) -> Sum {
    let inner = |value: &Value| deep(|| quote(program, value, depth));
    match value {
        Value::Star => Sum::default(),
        Value::Pair(sides) => sides.iter().map(|side| (inner(side), Natural::ONE)).collect(),
        Value::Tuple(components) => Tree::Tuple(components.iter().map(inner).collect()).into(),
        Value::Closure(..) => {
            let body = apply(program, value.clone(), Value::Spine(Head::Level(depth), Vec::new()));
            Tree::Lambda(vec![0], quote(program, &body, depth + 1)).into()
        }
        Value::Spine(head, arguments) => {
            let head = match head {
                Head::Level(level) => Tree::Index(depth - 1 - level),
                Head::Assumed(name) => Tree::Named(name.clone()),
                Head::Constant(constant) => Tree::Named(constant.to_string()),
            };
            arguments.iter().fold(head.into(), |function, argument| {
                Tree::Apply(function, inner(argument)).into()
            })
        }
    }
}
