//! Writes the function that runs another in rounds.

use super::shape::{Deadline, Role, Shape, recursive_call};
use crate::ir::*;
use crate::optimise::copy::{add_step, copy_lambda, ending_with};
use crate::optimise::lists::TAIL;
use addc_support::deep;
use std::mem::take;

/// Each round is a closure, even if all paths have ended. So a counter that is further than this from
/// its bound is taken for a mere safeguard.
const FURTHEST_DEADLINE: i64 = 100_000;

/// It takes what the states of a round have in common, and a thunk that delivers them.
pub fn runner(function: Atom, lambda: &Lambda, shape: &Shape, variables: &mut Variables) -> Lambda {
    let itself = variables.fresh();
    let earlier = variables.fresh();
    let mut writer = Writer { lambda, shape, earlier: Atom::Var(earlier), variables };

    let mut body = Block::default();
    let is_ahead = writer.is_deadline_ahead(&mut body.steps);
    let go_on = writer.add_round(Atom::Var(itself));
    let hand_over = writer.hand_over(function);
    body.end = End::If(is_ahead, go_on.into(), hand_over.into());

    let mut parameters: Vec<_> = shape.common(&lambda.parameters);
    parameters.push((earlier, "earlier".into()));
    let mut runner = Lambda::new(shape.origin.clone(), parameters, false, body);
    runner.itself = Some(itself);
    // So far it has used the function's own variables.
    copy_lambda(&runner, [], variables)
}

pub fn thunk(shape: &Shape, body: Block, variables: &mut Variables) -> Op {
    let parameters = vec![(variables.fresh(), "_".into())];
    Op::Lambda(Lambda::new(shape.origin.clone(), parameters, false, body).into())
}

/// A block whose outcome is the state that stands for a call.
pub fn state_of(shape: &Shape, arguments: &[Atom], variables: &mut Variables) -> Block {
    let mut fields = shape.state(arguments);
    if shape.may_end_early {
        fields.insert(0, Atom::Bool(false));
    }
    packed(fields, variables)
}

fn packed(fields: Atoms, variables: &mut Variables) -> Block {
    match fields[..] {
        [only] => Block::of(End::returning(only)),
        _ => ending_with(Vec::new(), Op::Tuple(fields), variables),
    }
}

struct Writer<'w> {
    lambda: &'w Lambda,
    shape: &'w Shape,
    earlier: Atom,
    variables: &'w mut Variables,
}

impl Writer<'_> {
    fn is_deadline_ahead(&mut self, steps: &mut Vec<Step>) -> Atom {
        let mut step = |op| add_step(steps, op, self.variables);
        match self.shape.deadline {
            Deadline::EndOfList { list, lists } => {
                step(Op::Inspect(Inspection::Is(lists.cons), Atom::Var(list)))
            }
            Deadline::Meeting { greater, lesser } => {
                let distance = step(Op::Binary(Operator::Sub, greater, lesser));
                let is_ahead = step(Op::Binary(Operator::Lt, Atom::Int(0), distance));
                let is_near =
                    step(Op::Binary(Operator::Le, distance, Atom::Int(FURTHEST_DEADLINE)));
                let [then, otherwise] =
                    [is_near, Atom::Bool(false)].map(|atom| Block::of(End::returning(atom)).into());
                step(Op::If(is_ahead, then, otherwise))
            }
        }
    }

    fn add_round(&mut self, runner: Atom) -> Block {
        let mut round = self.lambda.body.clone();
        round.bottom_up(&mut |block| self.answer_tests(block));
        self.end_in_states(&mut round);
        let round = self.for_each_state(round, |state, _| Block::of(End::returning(state)));

        let mut block = Block::default();
        let mut arguments = Atoms::new();
        for (parameter, role) in self.parameters().into_iter().zip(&self.shape.roles) {
            let mut step = |op| add_step(&mut block.steps, op, self.variables);
            arguments.push(match *role {
                Role::Fixed => parameter,
                Role::Counter(by) => step(Op::Binary(Operator::Add, parameter, Atom::Int(by))),
                Role::List => step(Op::Field(parameter, TAIL)),
                Role::State => continue,
            });
        }
        let later = thunk(self.shape, round, self.variables);
        arguments.push(add_step(&mut block.steps, later, self.variables));
        block.end = End::Spread(runner, arguments);
        block
    }

    fn hand_over(&mut self, function: Atom) -> Block {
        let call = Block::of(End::Spread(function, self.parameters()));
        self.for_each_state(call, |state, variables| {
            ending_with(Vec::new(), Op::Field(state, 1), variables)
        })
    }

    /// A loop over the earlier states. It binds the function's parameters to each that has not ended.
    fn for_each_state(
        &mut self,
        mut going: Block,
        ended: impl FnOnce(Atom, &mut Variables) -> Block,
    ) -> Block {
        let state = self.shape.state(&self.parameters());
        let mut fields: Vars = state.iter().filter_map(|atom| atom.var()).collect();
        let mut chosen = self.variables.fresh();
        if self.shape.may_end_early {
            let has_ended = self.variables.fresh();
            fields.insert(0, has_ended);
            let ended = ended(Atom::Var(chosen), self.variables);
            going = Block::of(End::If(Atom::Var(has_ended), ended.into(), going.into()));
        }
        match fields[..] {
            [only] => chosen = only,
            _ => drop(going.steps.splice(0..0, Step::unpacking(chosen, &fields))),
        }
        self.for_each(End::Spread(self.earlier, one(Atom::UNIT)), chosen, going)
    }

    fn for_each(&mut self, source: End, chosen: Var, body: Block) -> Block {
        let mut block = Block::default();
        let bag = add_step(&mut block.steps, Op::Collect(Block::of(source).into()), self.variables);
        block.end = End::for_each(chosen, Source::Collected(bag, None), body);
        block
    }

    fn answer_tests(&self, block: &mut Block) {
        for Step { op, .. } in &mut block.steps {
            if let Some(answer) = self.shape.deadline.answer(op) {
                *op = Op::Binary(Operator::Eq, Atom::Bool(answer), Atom::Bool(true));
            }
        }
    }

    /// Makes each path deliver the next state, in place of a recursive call or of an outcome.
    fn end_in_states(&mut self, block: &mut Block) {
        let is_recursive = recursive_call(&block.end, self.lambda).is_some();
        let mut last = match &mut block.end {
            End::Spread(_, arguments) if is_recursive => {
                state_of(self.shape, arguments, self.variables)
            }
            // The deadline's tests keep the run from here.
            End::Return(_) | End::Spread(..) if !self.shape.may_end_early => Block::default(),
            End::Return(outcome) => self.ended_with(outcome[0]),
            call @ End::Spread(..) => {
                let outcome = self.variables.fresh();
                let ended = self.ended_with(Atom::Var(outcome));
                self.for_each(take(call), outcome, ended)
            }
            end => {
                let blocks = end.blocks_mut();
                return deep(|| blocks.into_iter().for_each(|inner| self.end_in_states(inner)));
            }
        };
        block.steps.append(&mut last.steps);
        block.end = take(&mut last.end);
    }

    /// It has as many fields as any other state, since a tally may count on that.
    fn ended_with(&mut self, outcome: Atom) -> Block {
        let mut fields: Atoms = [Atom::Bool(true), outcome].into();
        fields.resize(1 + self.shape.state(&self.parameters()).len(), Atom::Int(0));
        packed(fields, self.variables)
    }

    fn parameters(&self) -> Atoms {
        self.lambda.atoms().collect()
    }
}
