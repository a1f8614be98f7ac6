//! Finds out whether a function can run in rounds, and what each of its parameters is for.

use crate::ir::*;
use crate::optimise::definitions::Definitions;
use crate::optimise::lists::{Lists, TAIL, mentions};
use crate::optimise::recursion::{branches, builds_on_a_parameter};
use addc_support::Name;

pub struct Shape {
    pub origin: Name,
    pub roles: Vec<Role>,
    pub deadline: Deadline,
    /// Some paths end before the deadline. Then a state starts with a flag that says whether it has.
    pub may_end_early: bool,
    pub has_few_outcomes: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Every recursive call hands it down unchanged.
    Fixed,
    /// Every recursive call adds this to it.
    Counter(i64),
    /// Every recursive call is given its tail.
    List,
    State,
}

/// While it lies ahead, the function's own tests of one clock have known answers.
#[derive(Clone, Copy)]
pub enum Deadline {
    /// The greater of the two is still greater. One is a counter, and moves towards the other.
    Meeting {
        greater: Atom,
        lesser: Atom,
    },
    EndOfList {
        list: Var,
        lists: Lists,
    },
}

impl Shape {
    pub fn of(lambda: &Lambda, lists: &[Lists]) -> Option<Shape> {
        let itself = lambda.itself?;
        if !branches(lambda) || builds_on_a_parameter(lambda) {
            return None;
        }
        let ends = last_ends(&lambda.body, |_| None);
        let calls: Vec<&Atoms> =
            ends.iter().filter_map(|end| recursive_call(end, lambda)).collect();
        if calls.len() != mentions(&lambda.body, itself) {
            return None;
        }

        let definitions = Definitions::of(&lambda.body);
        let role = |(position, (parameter, _)): (usize, &(Var, Name))| {
            let mut roles =
                calls.iter().map(|call| role_in_call(&definitions, *parameter, call[position]));
            let first = roles.next().unwrap_or(Role::State);
            if roles.all(|role| role == first) { first } else { Role::State }
        };
        let roles: Vec<Role> = lambda.parameters.iter().enumerate().map(role).collect();

        let is_exit = |end: &&End| recursive_call(end, lambda).is_none();
        let has_few_outcomes = ends.iter().copied().filter(is_exit).all(|end| {
            matches!(end, End::Return(atoms) if atoms.iter().all(|&atom| is_few(&definitions, atom)))
        });
        if !roles.contains(&Role::State) {
            return None;
        }

        let shape = |deadline: Deadline| {
            let answer = |condition| deadline.answer(definitions.get(condition)?);
            let may_end_early = last_ends(&lambda.body, answer).iter().any(is_exit);
            Shape {
                origin: lambda.origin.clone(),
                roles: roles.clone(),
                deadline,
                may_end_early,
                has_few_outcomes,
            }
        };
        let shapes = deadlines(lambda, &roles, lists).into_iter().map(shape);
        shapes.min_by_key(|shape| shape.may_end_early)
    }

    /// With few outcomes a bag for each state costs little, and calls with other arguments may use it.
    pub fn suits(&self, arguments: &[Atom]) -> bool {
        let is_constant = arguments.iter().all(|argument| argument.var().is_none());
        arguments.len() == self.roles.len() && (is_constant || !self.has_few_outcomes)
    }

    /// Those of the arguments that all states of a round have in common.
    pub fn common<T: Clone, All: FromIterator<T>>(&self, arguments: &[T]) -> All {
        let common = arguments.iter().zip(&self.roles).filter(|(_, role)| **role != Role::State);
        common.map(|(argument, _)| argument.clone()).collect()
    }

    pub fn state(&self, arguments: &[Atom]) -> Atoms {
        let state = arguments.iter().zip(&self.roles).filter(|(_, role)| **role == Role::State);
        state.map(|(argument, _)| *argument).collect()
    }
}

impl Deadline {
    /// What a test gives while the deadline lies ahead.
    pub fn answer(self, test: &Op) -> Option<bool> {
        match (self, test) {
            (Deadline::Meeting { greater, lesser }, &Op::Binary(operator, left, right)) => {
                let is_ascending = (left, right) == (lesser, greater);
                match operator {
                    _ if !is_ascending && (left, right) != (greater, lesser) => None,
                    Operator::Eq => Some(false),
                    Operator::Ne => Some(true),
                    Operator::Lt | Operator::Le => Some(is_ascending),
                    _ => None,
                }
            }
            (Deadline::EndOfList { list, lists }, _) => {
                lists.emptiness(test).filter(|(tested, _)| *tested == list).map(|(_, empty)| !empty)
            }
            _ => None,
        }
    }
}

fn role_in_call(definitions: &Definitions, parameter: Var, argument: Atom) -> Role {
    let parameter = Atom::Var(parameter);
    match stride(definitions, parameter, argument) {
        Some(0) => Role::Fixed,
        Some(stride) => Role::Counter(stride),
        None if definitions.is_field(argument, parameter, TAIL) => Role::List,
        None => Role::State,
    }
}

/// How much greater the argument is than the parameter, if only constants have been added to it.
fn stride(definitions: &Definitions, parameter: Atom, mut argument: Atom) -> Option<i64> {
    let mut stride: i64 = 0;
    while argument != parameter {
        let (earlier, added) = match *definitions.get(argument)? {
            Op::Binary(Operator::Add, earlier, Atom::Int(added))
            | Op::Binary(Operator::Add, Atom::Int(added), earlier) => (earlier, added),
            Op::Binary(Operator::Sub, earlier, Atom::Int(taken)) => (earlier, -taken),
            _ => return None,
        };
        stride = Some(stride + added).filter(|stride| SMALL.contains(stride))?;
        argument = earlier;
    }
    Some(stride)
}

/// Is it a constant or a truth value?
fn is_few(definitions: &Definitions, atom: Atom) -> bool {
    match definitions.get(atom) {
        Some(Op::Binary(operator, ..)) => {
            matches!(operator, Operator::Eq | Operator::Ne | Operator::Lt | Operator::Le)
        }
        Some(Op::If(_, then, otherwise)) => then
            .returned()
            .iter()
            .chain(otherwise.returned())
            .all(|&atom| is_few(definitions, atom)),
        _ => atom.var().is_none(),
    }
}

pub fn recursive_call<'e>(end: &'e End, lambda: &Lambda) -> Option<&'e Atoms> {
    let End::Spread(callee, arguments) = end else { return None };
    let is_whole = arguments.len() == lambda.parameters.len();
    (callee.var() == lambda.itself && is_whole).then_some(arguments)
}

/// The calls and outcomes that the paths through a block end with, where some tests have known answers.
fn last_ends(body: &Block, answer: impl Fn(Atom) -> Option<bool>) -> Vec<&End> {
    let mut ends = Vec::new();
    let mut waiting = vec![body];
    while let Some(block) = waiting.pop() {
        match &block.end {
            End::Return(_) | End::Spread(..) => ends.push(&block.end),
            End::If(condition, then, otherwise) if let Some(holds) = answer(*condition) => {
                waiting.push(if holds { then } else { otherwise });
            }
            end => waiting.extend(end.blocks()),
        }
    }
    ends
}

/// One for each test of a clock against something that does not change.
fn deadlines(lambda: &Lambda, roles: &[Role], lists: &[Lists]) -> Vec<Deadline> {
    let role = |atom: Atom| {
        let is_it = |(parameter, _): &(Var, Name)| Atom::Var(*parameter) == atom;
        lambda.parameters.iter().position(is_it).map(|position| roles[position])
    };
    let local = lambda.body.binders();
    let is_fixed = |atom: Atom| match role(atom) {
        Some(role) => role == Role::Fixed,
        None => atom.var().is_none_or(|var| !local.contains(&var)),
    };
    let meeting = |counter: Atom, bound: Atom| match role(counter).filter(|_| is_fixed(bound))? {
        Role::Counter(..=-1) => Some(Deadline::Meeting { greater: counter, lesser: bound }),
        Role::Counter(1..) => Some(Deadline::Meeting { greater: bound, lesser: counter }),
        _ => None,
    };
    let end_of_list = |test: &Op, lists: Lists| {
        let (list, _) = lists.emptiness(test)?;
        (role(Atom::Var(list))? == Role::List).then_some(Deadline::EndOfList { list, lists })
    };

    let mut found = Vec::new();
    lambda.body.all(|block| {
        for Step { op, .. } in &block.steps {
            found.extend(lists.iter().filter_map(|&lists| end_of_list(op, lists)));
            if let Op::Binary(_, left, right) = *op {
                let deadline = meeting(left, right).or_else(|| meeting(right, left));
                found.extend(deadline.filter(|deadline| deadline.answer(op).is_some()));
            }
        }
        true
    });
    found
}
