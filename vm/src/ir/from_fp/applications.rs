//! Applications and `f^n x`.

use super::{Builder, Operand};
use crate::ir::*;
use addc_support::{Constant, Primitive};
use addc_translate::term::{Distribution, Term, TermId};

const LONGEST_SPINE: usize = 64;

impl Builder<'_> {
    fn operands_of(&self, id: TermId) -> Option<(TermId, TermId)> {
        match *self.form(id) {
            Term::Apply(function, argument)
            | Term::Distribute(Distribution { function, argument, .. }) => {
                Some((function, argument))
            }
            _ => None,
        }
    }

    pub(super) fn is_plain_call(&self, id: TermId) -> bool {
        self.operands_of(id).is_some_and(|(function, argument)| self.is_plain(function, argument))
    }

    /// Is this one function on one argument, with one result?
    pub(super) fn is_plain(&self, function: TermId, argument: TermId) -> bool {
        [function, argument].iter().all(|&part| self.source.outcomes(part).is_one())
            && self.source.returns_one(function)
    }

    pub(super) fn application(&mut self, id: TermId) -> End {
        let (function, argument) = self.operands_of(id).expect("it is an application");
        if let Some((primitive, operands)) = self.saturated_primitive(id) {
            return self
                .over(&operands, |this, chosen| End::returning(this.primitive(primitive, chosen)));
        }
        if let Term::Lambda(binder, _, body) = self.form(function) {
            return self.over(&[argument], |this, chosen| {
                let depth = this.context.len();
                this.bind(binder, chosen[0]);
                let end = this.outcomes(*body);
                this.context.truncate(depth);
                end
            });
        }
        let returns = self.source.returns_one(function);
        self.over(&self.spine(id), |this, chosen| this.call(chosen[0], &chosen[1..], returns))
    }

    fn call(&mut self, function: Atom, arguments: &[Atom], returns: bool) -> End {
        match returns {
            true => End::returning(self.step(Op::Call(function, arguments.into()))),
            false => End::Spread(function, arguments.into()),
        }
    }

    /// The function and the arguments of an application. A defined function takes all that it has
    /// parameters for at once, since its partial applications would differ and never merge.
    fn spine(&self, id: TermId) -> Vec<TermId> {
        let (mut head, mut parts) = (id, Vec::new());
        while let Some((function, argument)) =
            self.operands_of(head).filter(|_| parts.len() < LONGEST_SPINE)
        {
            parts.push(argument);
            head = function;
        }
        let Term::Definition(defined, _) = self.form(head) else {
            return self.last_application(id);
        };
        let lambdas =
            std::iter::successors(Some(self.source.program.definitions[defined].body), |&term| {
                match self.form(term) {
                    Term::Lambda(_, _, body) => Some(*body),
                    _ => None,
                }
            });
        if lambdas.take(parts.len() + 1).count() <= parts.len()
            || !self.source.outcomes(head).is_one()
        {
            return self.last_application(id);
        }
        parts.into_iter().chain([head]).rev().collect()
    }

    fn last_application(&self, id: TermId) -> Vec<TermId> {
        self.operands_of(id).map_or_else(Vec::new, |(function, argument)| vec![function, argument])
    }

    fn saturated_primitive(&self, mut id: TermId) -> Option<(Primitive, Vec<TermId>)> {
        let mut operands = Vec::new();
        while let Some((function, argument)) = self.operands_of(id).filter(|_| operands.len() < 3) {
            operands.insert(0, argument);
            id = function;
        }
        let Term::Constant(Constant::Primitive(primitive)) = *self.form(id) else { return None };
        (primitive.arity() == operands.len()).then_some((primitive, operands))
    }

    /// Applies the function to a multiset, merging after each step.
    pub(super) fn iterate(&mut self, parts: Distribution, times: u64, id: TermId) -> End {
        let returns = self.source.returns_one(parts.function);
        let (function, start) = (self.operand(parts.function), self.collect(parts.argument));
        let all = self.fold(Atom::Int(times as i64), start, |this, _, state| {
            let operands = vec![Operand::Many(Source::Collected(state, None)), function];
            let block = this.block(|this| {
                this.each(operands, |this, chosen| this.call(chosen[1], &chosen[..1], returns))
            });
            this.step(Op::Collect(block.into()))
        });
        let source = Source::Collected(all, Some(self.source.outcomes(id).clone()));
        self.each(vec![Operand::Many(source)], |_, chosen| End::returning(chosen[0]))
    }
}
