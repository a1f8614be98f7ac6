//! The primitives of `prim`, applied to all their operands.

use super::Builder;
use crate::ir::*;
use addc_support::Primitive;

impl Builder<'_> {
    pub(super) fn not(&mut self, truth: Atom) -> Atom {
        self.choose(truth, |_| Atom::Bool(false), |_| Atom::Bool(true))
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Atom]) -> Atom {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let operator = match primitive {
            Primitive::Add => Operator::Add,
            Primitive::Sub => Operator::Sub,
            Primitive::Mul => Operator::Mul,
            Primitive::Div => Operator::Div,
            Primitive::Mod => Operator::Mod,
            Primitive::Min => Operator::Min,
            Primitive::Max => Operator::Max,
            Primitive::Eq => Operator::Eq,
            Primitive::Ne => Operator::Ne,
            Primitive::Lt => Operator::Lt,
            Primitive::Le => Operator::Le,
            Primitive::Gt => return self.step(Op::Binary(Operator::Lt, b, a)),
            Primitive::Ge => return self.step(Op::Binary(Operator::Le, b, a)),
            Primitive::Not => return self.not(a),
            Primitive::And => return self.choose(a, |_| b, |_| Atom::Bool(false)),
            Primitive::Or => return self.choose(a, |_| Atom::Bool(true), |_| b),
            Primitive::Xor => return self.choose(a, |this| this.not(b), |_| b),
            Primitive::Fold => {
                return self.fold(a, operands[1], |this, index, state| {
                    this.step(Op::Call(b, [index, state].into()))
                });
            }
        };
        self.step(Op::Binary(operator, a, b))
    }

    pub(super) fn choose(
        &mut self,
        condition: Atom,
        then: impl FnOnce(&mut Self) -> Atom,
        otherwise: impl FnOnce(&mut Self) -> Atom,
    ) -> Atom {
        let then = self.block(|this| End::returning(then(this)));
        let otherwise = self.block(|this| End::returning(otherwise(this)));
        self.step(Op::If(condition, then.into(), otherwise.into()))
    }

    pub(super) fn fold(
        &mut self,
        times: Atom,
        start: Atom,
        next: impl FnOnce(&mut Self, Atom, Atom) -> Atom,
    ) -> Atom {
        let (index, state) = (self.program.variables.fresh(), self.program.variables.fresh());
        let body =
            self.block(|this| End::returning(next(this, Atom::Var(index), Atom::Var(state))));
        self.step(Op::Fold(
            Fold { times, start: one(start), index, state: [state][..].into(), body }.into(),
        ))
    }
}
