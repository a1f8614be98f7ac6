//! The part of the simplifier that deals with functions and `fold`.
//!
//! - `λx. λy. t` becomes one function of two parameters, and `(f x) y` one call of two arguments.
//! - A function that is called once, or is small, is inlined. This is β on values.
//! - A known function that lacks arguments becomes a λ of the rest, which is β too.
//! - A short `fold` is unrolled.
//!
//! A recursive function is inlined only by [`super::unroll`]. Inlining may go on for long, so it is paid
//! for with fuel.

use super::recursion::shrinking_parameter;
use super::simplify::{Known, Simplifier};
use super::unroll::LARGEST_UNROLLED;
use crate::ir::*;
use std::mem::take;
use std::rc::Rc;

/// The largest function that is inlined at any call, and at one with a known function, many variables
/// or a chosen list as arguments.
const SMALL_FUNCTION: usize = 40;
const SPECIALISED_FUNCTION: usize = 160;
/// A function of this size that calls nothing is inlined even when the fuel is gone.
const TRIVIAL_FUNCTION: usize = 6;
const MOST_UNROLLED: i64 = 4;

enum Callee {
    /// A function of the input that has no other use.
    Once(Rc<Lambda>),
    Value(Atom),
}

impl Simplifier<'_> {
    /// Simplifies a call of the input. `returns` says that it has one outcome.
    pub fn call(&mut self, mut callee: Atom, arguments: &[Atom], returns: bool) -> End {
        let mut reversed: Vec<Atom> = arguments.iter().rev().copied().collect();
        let callee = loop {
            match self.deferred(callee) {
                Some(Op::Call(inner, earlier)) => {
                    reversed.extend(earlier.iter().rev());
                    callee = inner;
                }
                Some(Op::Lambda(lambda)) if !lambda.is_fold() && !lambda.purpose.is_opaque() => {
                    break Callee::Once(lambda);
                }
                _ => break Callee::Value(self.atom(callee)),
            }
        };
        reversed.reverse();
        let arguments = self.atoms(&reversed);
        self.apply(callee, &arguments, returns)
    }

    fn apply(&mut self, mut callee: Callee, mut arguments: &[Atom], returns: bool) -> End {
        loop {
            let (lambda, function) = match callee {
                Callee::Once(lambda) => (lambda, None),
                Callee::Value(function)
                    if let Some(end) = self.on_written_list(function, arguments) =>
                {
                    return end;
                }
                Callee::Value(function) => match self.worth_inlining(function, arguments) {
                    Some(lambda) => (lambda, Some(function)),
                    None => return self.plain_call(function, arguments, returns),
                },
            };
            self.inlined = true;
            let (given, rest) = arguments.split_at(arguments.len().min(lambda.parameters.len()));
            let instantiate = |this: &mut Self| {
                if given.len() < lambda.parameters.len() {
                    return End::returning(this.lambda(&lambda, given));
                }
                this.bind(lambda.parameters.iter().map(|(var, _)| *var), given);
                match lambda.itself {
                    Some(itself) => {
                        this.bind([itself], function.as_slice());
                        this.unrolled(&lambda.body)
                    }
                    None if lambda.purpose == Purpose::Level => this.level(&lambda.body),
                    None => this.block(&lambda.body),
                }
            };
            match if function.is_some() { self.copying(instantiate) } else { instantiate(self) } {
                End::Return(function) if !rest.is_empty() => {
                    (callee, arguments) = (Callee::Value(function[0]), rest)
                }
                end => return end,
            }
        }
    }

    /// Simplifies a piece of the output again. Its free variables stand for themselves.
    pub fn copying<T>(&mut self, copy: impl FnOnce(&mut Self) -> T) -> T {
        let outer = take(&mut self.meanings);
        let result = copy(self);
        self.meanings = outer;
        result
    }

    fn worth_inlining(&mut self, function: Atom, arguments: &[Atom]) -> Option<Rc<Lambda>> {
        let Known::Lambda(lambda, Some(size)) = self.knowledge(function)?.clone() else {
            let unrolled = self.worth_unrolling(function, arguments);
            return unrolled.or_else(|| self.model_worth_inlining(function, arguments));
        };
        let lacks_arguments = arguments.len() < lambda.parameters.len();
        if lambda.is_fold() && lacks_arguments || lambda.purpose.is_opaque() {
            return None;
        }
        let is_function =
            |&argument: &Atom| matches!(self.knowledge(argument), Some(Known::Lambda(..)));
        let gains_much = arguments.iter().any(is_function)
            || self.gathers_many_variables(arguments)
            || self.reads_chosen_list(&lambda, arguments);
        let limit = if gains_much { SPECIALISED_FUNCTION } else { SMALL_FUNCTION };
        let is_trivial = size <= TRIVIAL_FUNCTION && calls_nothing(&lambda.body);
        let small = (is_trivial || size <= limit && self.pay(size)).then_some(lambda);
        small.or_else(|| self.model_worth_inlining(function, arguments))
    }

    /// Does the function hand a chosen value on to `sort`, or to a recursion that goes down it? Other
    /// passes can join those to the choice, but only where they see both.
    fn reads_chosen_list(&self, lambda: &Lambda, arguments: &[Atom]) -> bool {
        let is_chosen =
            |argument: &Atom| argument.var().is_some_and(|var| self.chosen.contains(&var));
        let is_read = |parameter: Atom| {
            lambda.body.calls().any(|(callee, inputs)| {
                let Some(Known::Lambda(reader, _)) = self.knowledge(callee) else { return false };
                let position = if reader.purpose == Purpose::Sort {
                    Some(0)
                } else {
                    shrinking_parameter(reader)
                };
                position.and_then(|position| inputs.get(position)) == Some(&parameter)
            })
        };
        let mut chosen =
            arguments.iter().zip(lambda.atoms()).filter(|(argument, _)| is_chosen(argument));
        lambda.returns && chosen.any(|(_, parameter)| is_read(parameter))
    }

    pub fn pay(&mut self, size: usize) -> bool {
        self.fuel.checked_sub(size).map(|left| *self.fuel = left).is_some()
    }

    fn plain_call(&mut self, function: Atom, arguments: &[Atom], mut returns: bool) -> End {
        if let Some(Known::Lambda(lambda, _)) = self.knowledge(function).cloned() {
            let missing = lambda.parameters.get(arguments.len()..);
            returns |= missing.is_some_and(|missing| lambda.returns || !missing.is_empty());
            // A λ of the missing parameters lets a later call go straight to the function.
            if let Some(missing @ [_, ..]) =
                missing.filter(|missing| !lambda.is_fold() && missing.len() <= 8)
            {
                let parameters: Vec<_> = missing
                    .iter()
                    .map(|(_, name)| (self.variables.fresh(), name.clone()))
                    .collect();
                let all: Atoms = arguments
                    .iter()
                    .copied()
                    .chain(parameters.iter().map(|p| Atom::Var(p.0)))
                    .collect();
                let body = self.in_function(|this| this.plain_call(function, &all, lambda.returns));
                let origin = lambda.origin.clone();
                let wrapper = Lambda {
                    origin,
                    parameters,
                    returns: lambda.returns,
                    purpose: Purpose::Function,
                    itself: None,
                    body,
                };
                return End::returning(self.emit_lambda(wrapper, 0));
            }
        }
        match returns {
            true => End::returning(self.emit(Op::Call(function, arguments.into()))),
            false => End::Spread(function, arguments.into()),
        }
    }

    /// Simplifies a function, with its first parameters bound to `given`.
    pub fn lambda(&mut self, lambda: &Lambda, given: &[Atom]) -> Atom {
        let before = self.emitted;
        let itself = lambda.itself.map(|itself| self.declare(itself, lambda));
        let mut function = Lambda { itself, ..self.function(lambda, given) };

        if let [Step { results, op: Op::Lambda(inner) }] = &function.body.steps[..]
            && function.body.returned() == [Atom::Var(results[0])]
            && [&function, &**inner].iter().all(|part| !part.is_fold() && part.itself.is_none())
        {
            let inner = inner.clone();
            function.parameters.extend_from_slice(&inner.parameters);
            (function.body, function.returns) = (inner.body.clone(), inner.returns);
        }
        self.emit_lambda(function, self.emitted - before)
    }

    pub fn group(&mut self, names: &[Var], members: &[Lambda]) {
        let results =
            names.iter().zip(members).map(|(&name, member)| self.declare(name, member)).collect();
        let members: Vec<Lambda> =
            members.iter().map(|member| self.function(member, &[])).collect();
        self.steps.push(Step { results, op: Op::Group(members.into()) });
    }

    /// Renames a recursive function, so that its calls know what it takes but not what it does.
    fn declare(&mut self, name: Var, lambda: &Lambda) -> Var {
        let renamed = self.rename([name])[0];
        let head = Lambda::new(
            lambda.origin.clone(),
            lambda.parameters.clone(),
            lambda.returns,
            Block::default(),
        );
        self.known.insert(renamed, Known::Lambda(head.into(), None));
        renamed
    }

    fn function(&mut self, lambda: &Lambda, given: &[Atom]) -> Lambda {
        let (bound, rest) = lambda.parameters.split_at(given.len());
        self.bind(bound.iter().map(|(var, _)| *var), given);
        let renamed = self.rename(rest.iter().map(|(var, _)| *var));
        let parameters =
            renamed.into_iter().zip(rest.iter().map(|(_, name)| name.clone())).collect();
        let body = self.in_function(|this| this.block(&lambda.body));
        Lambda {
            purpose: lambda.purpose,
            ..Lambda::new(lambda.origin.clone(), parameters, lambda.returns, body)
        }
    }

    /// `rough_size` includes dead steps. It spares large functions from being measured.
    fn emit_lambda(&mut self, lambda: Lambda, rough_size: usize) -> Atom {
        let is_measured = rough_size <= 2 * SPECIALISED_FUNCTION && lambda.itself.is_none();
        let size = is_measured.then(|| self.uses.add(&lambda.body, &lambda.bound()));
        let lambda = Rc::new(lambda);
        self.emit_known(Op::Lambda(lambda.clone()), Known::Lambda(lambda, size))
    }

    pub fn fold(&mut self, fold: &Fold) -> Atoms {
        let (times, start) = (self.atom(fold.times), self.atoms(&fold.start));
        if matches!(times, Atom::Int(..=0)) {
            return start;
        }
        let (index, state) =
            (self.rename([fold.index])[0], self.rename(fold.state.iter().copied()));
        let body = self.nested(|this| this.block(&fold.body));
        let is_over_list = start.iter().any(|&state| self.holds_list_of_variables(state));
        let largest = if is_over_list { LARGEST_UNROLLED } else { SMALL_FUNCTION };
        if let Atom::Int(times) = times
            && (times <= MOST_UNROLLED || is_over_list)
            && let Some(size) = body.size_within(largest)
            && self.pay(size.saturating_mul(times.try_into().unwrap_or(usize::MAX)))
        {
            self.uses.add(&body, &[]);
            self.inlined = true;
            return (0..times).fold(start, |current, step| {
                self.copying(|this| {
                    this.bind([index], &[Atom::Int(step)]);
                    this.bind(state.iter().copied(), &current);
                    this.returned(&body)
                })
            });
        }
        let fold = Fold { times, start, index, state, body };
        match self.range(&fold) {
            Some(list) => one(list),
            None => self.emit_many(fold.state.len(), Op::Fold(fold.into())),
        }
    }
}

pub(super) fn calls_nothing(block: &Block) -> bool {
    block.all(|block| {
        let is_call = |step: &Step| matches!(step.op, Op::Call(..) | Op::Force(_) | Op::Job(..));
        !matches!(block.end, End::Spread(..)) && !block.steps.iter().any(is_call)
    })
}
