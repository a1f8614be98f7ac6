//! Lowering of conditions to jumps, so that a boolean that is only branched on is never made.

use super::Lowerer;
use super::frame::Label;
use super::values::literal;
use crate::bytecode::{Instruction, SymbolId, Test};
use crate::ir::{Atom, Block, Inspection, Op, Operator};
use addc_support::deep;

impl<'p> Lowerer<'p> {
    /// Lowers an `if`. `rejoins` says that control comes out at the end of a branch.
    pub(super) fn either(
        &mut self,
        condition: Atom,
        [then, otherwise]: [&'p Block; 2],
        rejoins: bool,
        mut lower: impl FnMut(&mut Self, &'p Block),
    ) {
        if let Some(switch) = self.as_switch(condition, [then, otherwise]) {
            return self.switch(switch, rejoins, lower);
        }
        let (second, done) = (self.frame.label(), self.frame.label());
        self.jump_if(condition, false, second);
        self.in_branch(|this| lower(this, then));
        if rejoins {
            self.frame.jump(done);
        }
        self.frame.place(second);
        self.in_branch(|this| lower(this, otherwise));
        self.frame.place(done);
    }

    pub(super) fn in_branch(&mut self, lower: impl FnOnce(&mut Self)) {
        let mark = self.frame.enter_branch();
        deep(|| lower(self));
        self.frame.leave_branch(mark);
    }

    /// Jumps if the condition has the value `truth`, and otherwise goes on.
    fn jump_if(&mut self, condition: Atom, truth: bool, target: Label) {
        match (condition, condition.var().and_then(|var| self.pending.remove(&var))) {
            (Atom::Bool(constant), _) if constant == truth => self.frame.jump(target),
            (Atom::Bool(_), _) => {}
            (_, Some(Op::Binary(operator, left, right))) => {
                self.compare(*operator, *left, *right, truth, target)
            }
            (_, Some(Op::If(inner, then, otherwise))) => {
                deep(|| self.jump_through(*inner, [then, otherwise], truth, target))
            }
            (_, Some(&Op::Inspect(Inspection::Is(constructor), value))) => {
                self.jump_if_made_by(value, constructor, truth, target)
            }
            _ => {
                let condition = self.register(condition);
                self.frame.jump_if_symbol(condition, SymbolId::TRUE, truth, target);
            }
        }
    }

    pub(super) fn jump_if_made_by(
        &mut self,
        value: Atom,
        constructor: SymbolId,
        truth: bool,
        target: Label,
    ) {
        let value = self.register(value);
        let has_fields = |symbol| self.program.symbols.arity(symbol) > 0;
        // A list that is not `[]` is a cell, and that test needs no load.
        if let [only] = self.tables.siblings(constructor).take(2).collect::<Vec<_>>()[..]
            && !has_fields(only)
        {
            return self.frame.jump_if_symbol(value, only, !truth, target);
        }
        let is_object = self.tables.siblings(constructor).all(has_fields);
        let shape = self.tables.constructor_shape(constructor);
        self.frame.emit(Instruction::JumpShape {
            value,
            shape,
            truth,
            is_object,
            target: target.placeholder(),
        });
    }

    /// [`Lowerer::jump_if`] on the result of an `if`. `and`, `or` and `not` have a constant branch.
    fn jump_through(
        &mut self,
        condition: Atom,
        branches: [&'p Block; 2],
        truth: bool,
        target: Label,
    ) {
        let test = |this: &mut Self, branch: &'p Block| {
            let result = branch.returned()[0];
            this.lower_steps(&this.live_steps(branch), Some(result));
            this.jump_if(result, truth, target);
        };
        let (taken_when, constant, other) = match branches.map(Block::as_atom) {
            [Some(Atom::Bool(first)), Some(Atom::Bool(second))] if first != second => {
                return self.jump_if(condition, first == truth, target);
            }
            [Some(Atom::Bool(constant)), _] => (true, constant, branches[1]),
            [_, Some(Atom::Bool(constant))] => (false, constant, branches[0]),
            _ => return self.either(condition, branches, true, test),
        };
        let done = self.frame.label();
        self.jump_if(condition, taken_when, if constant == truth { target } else { done });
        self.in_branch(|this| test(this, other));
        self.frame.place(done);
    }

    fn compare(&mut self, operator: Operator, left: Atom, right: Atom, truth: bool, target: Label) {
        use {Instruction::*, Operator::*};
        if let (Eq | Ne, [Atom::Symbol(symbol), value] | [value, Atom::Symbol(symbol)]) =
            (operator, [left, right])
        {
            let value = self.register(value);
            return self.frame.jump_if_symbol(value, symbol, truth == (operator == Eq), target);
        }
        let (operator, left, right) = match operator {
            _ if truth => (operator, left, right),
            Eq => (Ne, left, right),
            Ne => (Eq, left, right),
            Lt => (Le, right, left),
            _ => (Lt, right, left),
        };
        let successor = |atom| literal(atom)?.checked_add(1);
        let with_literal: Option<(fn(_) -> _, Atom, i32)> = match operator {
            Eq | Ne => {
                let instruction = if operator == Eq { JumpEqualInt } else { JumpNotEqualInt };
                literal(right)
                    .map(|n| (instruction, left, n))
                    .or(literal(left).map(|n| (instruction, right, n)))
            }
            Lt if let Some(n) = literal(right) => Some((JumpLessInt, left, n)),
            Lt if let Some(n) = successor(left) => Some((JumpAtLeastInt, right, n)),
            Le if let Some(n) = successor(right) => Some((JumpLessInt, left, n)),
            Le if let Some(n) = literal(left) => Some((JumpAtLeastInt, right, n)),
            _ => None,
        };
        let target = target.placeholder();
        let instruction = if let Some((instruction, left, right)) = with_literal {
            let facts = self.ranges.facts(left, Atom::Int(right.into()), None);
            instruction(Test { left: self.register(left), right, facts, target })
        } else {
            let facts = self.ranges.facts(left, right, None);
            let test =
                Test { left: self.register(left), right: self.register(right), facts, target };
            match operator {
                Eq => JumpEqual(test),
                Ne => JumpNotEqual(test),
                Lt => JumpLess(test),
                _ => JumpLessOrEqual(test),
            }
        };
        self.frame.emit(instruction);
    }
}
