//! Applications and `f^n x`.

use super::constants::arity;
use super::{Builder, Operand};
use crate::ir::*;
use addc_support::Constant;
use addc_translate::term::{Distribution, Term, TermId};

const LONGEST_SPINE: usize = 64;

impl<'s> Builder<'s> {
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
        [function, argument].iter().all(|&part| self.is_one(part)) && self.returns_one(function)
    }

    pub(super) fn application(&mut self, id: TermId) -> End {
        let (function, argument) = self.operands_of(id).expect("it is an application");
        if let Some((constant, operands)) = self.saturated_constant(id) {
            return self.over(&operands, |this, chosen| this.apply_constant(constant, chosen));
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
        let returns = self.returns_one(function);
        self.over(&self.spine(id), |this, chosen| this.call(chosen[0], &chosen[1..], returns))
    }

    pub(super) fn call(&mut self, function: Atom, arguments: &[Atom], returns: bool) -> End {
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
        if lambdas.take(parts.len() + 1).count() <= parts.len() || !self.is_one(head) {
            return self.last_application(id);
        }
        parts.into_iter().chain([head]).rev().collect()
    }

    fn last_application(&self, id: TermId) -> Vec<TermId> {
        self.operands_of(id).map_or_else(Vec::new, |(function, argument)| vec![function, argument])
    }

    fn saturated_constant(&self, mut id: TermId) -> Option<(&'s Constant, Vec<TermId>)> {
        let mut operands = Vec::new();
        while let Some((function, argument)) =
            self.operands_of(id).filter(|_| operands.len() < LONGEST_SPINE)
        {
            operands.push(argument);
            id = function;
        }
        let Term::Constant(constant) = self.form(id) else { return None };
        operands.reverse();
        (arity(constant) == operands.len()).then_some((constant, operands))
    }

    /// Applies the function to a multiset, merging after each step.
    pub(super) fn iterate(&mut self, parts: Distribution, times: u64, id: TermId) -> End {
        let function = self.operand(parts.function);
        // A function with no outcome skips the argument.
        if let Operand::Many(source @ Source::Collected(_, None)) = &function {
            let source = source.clone();
            let body = self.block(|this| this.iterate_from(function, parts, times, id));
            return self.once_if_inhabited(source, body);
        }
        self.iterate_from(function, parts, times, id)
    }

    /// The outcomes of `body`, unless the source has none.
    fn once_if_inhabited(&mut self, source: Source, body: Block) -> End {
        let [chosen, unit] = [(); 2].map(|()| self.program.variables.fresh());
        let units = Block::of(End::for_each(chosen, source, Block::of(End::returning(Atom::UNIT))));
        let at_most_one = self.step(Op::Summarise(Summary::Fair, units.into()));
        End::for_each(unit, Source::Collected(at_most_one, None), body)
    }

    fn iterate_from(
        &mut self,
        function: Operand,
        parts: Distribution,
        times: u64,
        id: TermId,
    ) -> End {
        let returns = self.returns_one(parts.function);
        let start = self.collect(parts.argument);
        let all = self.fold(Atom::Int(times as i64), start, |this, _, state| {
            let operands = vec![Operand::Many(Source::Collected(state, None)), function];
            let block = this.block(|this| {
                this.each(operands, |this, chosen| this.call(chosen[1], &chosen[..1], returns))
            });
            this.step(Op::Collect(block.into()))
        });
        let source = Source::Collected(all, self.count(id));
        self.each(vec![Operand::Many(source)], |_, chosen| End::returning(chosen[0]))
    }
}
