//! Lowering of steps, each of which has one outcome.

use super::frame::{Label, Virtual};
use super::{Home, Lowerer};
use crate::bytecode::{Binary, Fact, Facts, Instruction, Service, Test};
use crate::ir::ranges::Interval;
use crate::ir::{Atom, Block, End, Fold, Inspection, MOST_STEPS, Op, Operator, Step, Summary, Var};
use addc_support::deep;

/// A larger block is not searched for results that can be computed in place.
const LARGEST_SEARCHED: usize = 400;

impl<'p> Lowerer<'p> {
    pub(super) fn steps(&mut self, block: &'p Block) {
        let live = self.live_steps(block);
        self.lower_steps(&live, tested_by(&block.end));
    }

    pub(super) fn live_steps(&self, block: &'p Block) -> Vec<&'p Step> {
        block.steps.iter().filter(|step| self.uses.is_live(step)).collect()
    }

    /// `tested_next` is the condition that is branched on straight after these steps, if any.
    pub(super) fn lower_steps(&mut self, steps: &[&'p Step], tested_next: Option<Atom>) {
        for (position, step) in steps.iter().enumerate() {
            let tested = match steps.get(position + 1) {
                Some(Step { op: Op::If(condition, ..), .. }) => Some(*condition),
                Some(_) => None,
                None => tested_next,
            };
            match (&step.results[..], &step.op) {
                (&[result], Op::If(..) | Op::Binary(..) | Op::Inspect(..))
                    if tested == Some(Atom::Var(result)) && self.uses.get(result).is_once() =>
                {
                    self.pending.insert(result, &step.op);
                }
                _ => deep(|| self.operation(&step.results, &step.op)),
            }
        }
    }

    /// The two results of an `if`, if it is better to have both and select one than to jump. A test of
    /// the very value that a branch adjusts, as in `abs`, is the kind that gets mispredicted.
    fn selectable(&self, condition: Atom, branches: [&Block; 2]) -> Option<[Atom; 2]> {
        let tested = match condition.var().and_then(|var| self.pending.get(&var)) {
            Some(Op::Binary(Operator::Lt | Operator::Le, left, right)) => vec![*left, *right],
            _ => Vec::new(),
        };
        let is_ready = |atom: Atom| {
            self.local(atom).is_some()
                || matches!(atom, Atom::Int(_) | Atom::Bool(_) | Atom::Symbol(_))
        };
        let adjusts = |step: &Step| {
            matches!(step.op, Op::Binary(Operator::Add | Operator::Sub, ..))
                && step
                    .op
                    .operands()
                    .iter()
                    .any(|atom| atom.var().is_some() && tested.contains(atom))
        };
        let [left, right] = branches.map(|branch| match (&branch.steps[..], branch.returned()) {
            ([], &[atom]) if is_ready(atom) => Some(atom),
            ([step], &[atom]) if adjusts(step) && atom == Atom::Var(step.results[0]) => Some(atom),
            _ => None,
        });
        Some([left?, right?])
    }

    fn operation(&mut self, results: &[Var], op: &'p Op) {
        let result = results[0];
        let instruction = match op {
            Op::Binary(operator, left, right) => self.binary(result, *operator, *left, *right),
            Op::Field(tuple, field) => Instruction::Field {
                from: self.register(*tuple),
                to: self.destination(result),
                field: *field,
            },
            Op::Only(all) => Instruction::Field {
                from: self.register(*all),
                to: self.destination(result),
                field: 1,
            },
            Op::Fill(fill) => {
                let [object, field, value] =
                    [fill.object, fill.field, fill.value].map(|atom| self.register(atom));
                self.frame.emit(Instruction::Fill { object, field, value });
                Instruction::Move { from: self.register(fill.whole), to: self.destination(result) }
            }
            Op::Call(callee, arguments) => return self.call(result, *callee, arguments),
            Op::Force(delayed) => return self.call(result, *delayed, &[*delayed]),
            Op::Tuple(components) => {
                let shape = self.tables.tuple_shape(components.len());
                return self.object(result, shape, components);
            }
            Op::Construct(constructor, fields) => {
                let shape = self.tables.constructor_shape(*constructor);
                return self.object(result, shape, fields);
            }
            Op::Inspect(Inspection::Rank, value) => {
                Instruction::Rank { from: self.register(*value), to: self.destination(result) }
            }
            Op::Inspect(Inspection::Is(constructor), value) => {
                let (answer, done) = (self.frame.fresh(), self.frame.label());
                self.assign(answer, Atom::Bool(true));
                self.jump_if_made_by(*value, *constructor, true, done);
                self.assign(answer, Atom::Bool(false));
                self.frame.place(done);
                Instruction::Move { to: self.destination(result), from: answer }
            }
            Op::Summarise(summary, block) => {
                self.steps(block);
                let sink = self.gather(block);
                let service = match summary {
                    Summary::Fair => Service::Fair,
                    Summary::Deck => Service::Deck,
                };
                Instruction::Serve {
                    service,
                    to: self.destination(result),
                    left: sink,
                    right: sink,
                }
            }
            Op::Job(job, question, start) => return self.job(result, *job, *question, *start),
            Op::Cached(block) => return self.cached(result, block),
            Op::Group(members) => return self.group(results, members),
            Op::Lambda(lambda) => return self.closure(result, lambda),
            Op::Delay(name, body) => return self.delay(result, name, body),
            Op::Collect(block) => return self.collect(result, block),
            Op::Fold(fold) => return self.fold(results, fold),
            Op::If(condition, then, otherwise)
                if let Some(choices) = self.selectable(*condition, [then, otherwise]) =>
            {
                self.steps(then);
                self.steps(otherwise);
                if let Some((var, op)) =
                    condition.var().and_then(|var| self.pending.remove_entry(&var))
                {
                    deep(|| self.operation(&[var], op));
                }
                let (condition, [left, right]) =
                    (self.register(*condition), choices.map(|atom| self.register(atom)));
                Instruction::Select { to: self.destination(result), condition, left, right }
            }
            Op::If(condition, then, otherwise) => {
                let targets: Vec<Virtual> = results.iter().map(|&r| self.destination(r)).collect();
                return self.either(*condition, [then, otherwise], true, |this, branch| {
                    this.block_into(branch, &targets)
                });
            }
        };
        self.frame.emit(instruction);
    }

    fn call(&mut self, result: Var, callee: Atom, arguments: &[Atom]) {
        let (closure, arguments) = (self.register(callee), self.registers(arguments));
        let to = self.destination(result);
        self.frame.call_into(to, closure, &arguments);
    }

    pub(super) fn binary(
        &mut self,
        result: Var,
        operator: Operator,
        left: Atom,
        right: Atom,
    ) -> Instruction<Virtual> {
        use Operator::*;
        let commutes = matches!(operator, Add | Mul) && matches!(left, Atom::Int(_));
        let (left, right) = if commutes { (right, left) } else { (left, right) };
        let facts = self.ranges.facts(left, right, Some(result));
        let with_literal: Option<(fn(_) -> _, i32)> = match (operator, literal(right)) {
            (Add, Some(literal)) => Some((Instruction::AddInt, literal)),
            (Sub, Some(literal)) => Some((Instruction::AddInt, -literal)),
            (Mul, Some(literal)) => Some((Instruction::MulInt, literal)),
            (Div, Some(literal @ 1..)) => Some((Instruction::DivInt, literal)),
            (Mod, Some(literal @ 1..)) => Some((Instruction::ModInt, literal)),
            _ => None,
        };
        let left = self.register(left);
        if let Some((instruction, right)) = with_literal {
            return instruction(Binary { to: self.destination(result), left, right, facts });
        }
        let instruction = match operator {
            Add => Instruction::Add,
            Sub => Instruction::Sub,
            Mul => Instruction::Mul,
            Div => Instruction::Div,
            Mod => Instruction::Mod,
            Min => Instruction::Min,
            Max => Instruction::Max,
            Eq => Instruction::Equal,
            Ne => Instruction::NotEqual,
            Lt => Instruction::Less,
            Le => Instruction::LessOrEqual,
        };
        instruction(Binary {
            left,
            right: self.register(right),
            to: self.destination(result),
            facts,
        })
    }

    fn fold(&mut self, results: &[Var], fold: &'p Fold) {
        let state: Vec<Virtual> = results.iter().map(|&result| self.destination(result)).collect();
        for ((&register, &start), &var) in state.iter().zip(&fold.start).zip(&fold.state) {
            self.assign(register, start);
            self.settle(var, register);
            self.frame.occupants.insert(register, var);
        }
        let mut limit = self.register(fold.times);
        let times = self.ranges.get(fold.times);
        if !times.is_within(Interval::new(-MOST_STEPS, MOST_STEPS)) {
            let from = std::mem::replace(&mut limit, self.frame.fresh());
            self.frame.emit(Instruction::Clamp { to: limit, from });
        }
        let done = self.frame.label();
        if !times.is_positive() {
            let facts = self.ranges.facts(Atom::Int(0), Atom::Int(1), None);
            self.frame.emit(Instruction::JumpLessInt(Test {
                left: limit,
                right: 1,
                facts,
                target: done.placeholder(),
            }));
        }
        self.repeat(0, limit, |this, index| {
            this.settle(fold.index, index);
            this.block_into(&fold.body, &state);
        });
        self.frame.place(done);
        self.frame.occupants.retain(|register, _| !state.contains(register));
    }

    /// A loop from `first` to just below `limit`, which runs at least once.
    pub(super) fn repeat(
        &mut self,
        first: i64,
        limit: Virtual,
        body: impl FnOnce(&mut Self, Virtual),
    ) {
        self.repeat_from(|to| Instruction::Int { to, value: first }, limit, body);
    }

    /// The same, where `start` gives the instruction that sets the index.
    pub(super) fn repeat_from(
        &mut self,
        start: impl FnOnce(Virtual) -> Instruction<Virtual>,
        limit: Virtual,
        body: impl FnOnce(&mut Self, Virtual),
    ) {
        let (index, top): (Virtual, Label) = (self.frame.fresh(), self.frame.label());
        let (branch, outermost) = (self.frame.enter_branch(), self.frame.enter_loop());
        self.frame.emit(start(index));
        self.frame.place(top);
        body(self, index);
        self.frame.emit(Instruction::Loop { index, limit, target: top.placeholder() });
        self.frame.leave_loop(outermost);
        self.frame.leave_branch(branch);
    }

    /// Lowers a block that returns, and leaves its results in `targets`.
    fn block_into(&mut self, block: &'p Block, targets: &[Virtual]) {
        for (&atom, &target) in block.returned().iter().zip(targets) {
            if let Some(var) = atom.var().filter(|&var| self.can_compute_in(target, var, block)) {
                self.settle(var, target);
            }
        }
        self.steps(block);
        // The moves are simultaneous, so a source that is also a target is set aside first.
        let mut moves = Vec::new();
        for (&atom, &to) in block.returned().iter().zip(targets) {
            match self.local(atom) {
                Some(from) if from == to => {}
                Some(from) if targets.contains(&from) => {
                    let aside = self.frame.fresh();
                    self.frame.emit(Instruction::Move { to: aside, from });
                    moves.push((to, Err(aside)));
                }
                _ => moves.push((to, Ok(atom))),
            }
        }
        for (to, source) in moves {
            match source {
                Ok(atom) => self.assign(to, atom),
                Err(from) => self.frame.emit(Instruction::Move { to, from }),
            }
        }
    }

    /// Can the step of `block` that defines `var` write it to `target` at once? Not if the state that
    /// is there now is needed afterwards.
    fn can_compute_in(&self, target: Virtual, var: Var, block: &Block) -> bool {
        let Some(position) = block.steps.iter().rposition(|step| step.results.contains(&var))
        else {
            return false;
        };
        let Some(&occupant) = self.frame.occupants.get(&target) else {
            return matches!(self.homes[var], Home::Unset);
        };
        let occupant = Atom::Var(occupant);
        let mut needed =
            block.returned().contains(&occupant) || block.size_within(LARGEST_SEARCHED).is_none();
        for step in
            block.steps[position + 1..].iter().take_while(|_| block.steps.len() <= LARGEST_SEARCHED)
        {
            if !needed {
                step.op.for_each_operand(|operand| needed |= operand == occupant);
            }
        }
        !needed
            && matches!(self.homes[var], Home::Unset)
            && !matches!(block.steps[position].op, Op::Fold(_))
    }

    /// The product of two weights.
    pub(super) fn multiply(&mut self, left: Virtual, right: Virtual) -> Virtual {
        let to = self.frame.fresh();
        let facts = Facts::default().with(Fact::Weights, true);
        self.frame.emit(Instruction::Mul(Binary { to, left, right, facts }));
        to
    }
}

/// The atom as an operand inside an instruction, with room to negate it.
pub(super) fn literal(atom: Atom) -> Option<i32> {
    let Atom::Int(small) = atom else { return None };
    i32::try_from(small).ok().filter(|&literal| literal != i32::MIN)
}

pub(super) fn tested_by(end: &End) -> Option<Atom> {
    if let End::If(condition, ..) = end { Some(*condition) } else { None }
}
