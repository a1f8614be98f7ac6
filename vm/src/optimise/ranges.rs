//! The part of the simplifier that knows `[a..b]`.
//!
//! A short range between constants is written out, so that it is as good as a list that was typed in.
//! A choice from a range is `a..b`, and the list is never made.

use super::simplify::{Known, Simplifier};
use crate::ir::*;

const LONGEST_WRITTEN: i64 = 100;

impl Simplifier<'_> {
    /// The result of a loop of the output, if that makes a range.
    pub fn range(&mut self, fold: &Fold) -> Option<Atom> {
        let ([state], &[nil @ Atom::Symbol(_)]) = (&fold.state[..], &fold.start[..]) else {
            return None;
        };
        let [element, cell] = &fold.body.steps[..] else { return None };
        let (&Op::Binary(Operator::Sub, high, index), Op::Construct(cons, fields)) =
            (&element.op, &cell.op)
        else {
            return None;
        };
        let counts_down =
            index == Atom::Var(fold.index) && high != Atom::Var(*state) && high != index;
        let adds_cell = fields[..] == [element.results[0], *state].map(Atom::Var)
            && fold.body.returned() == [Atom::Var(cell.results[0])];
        if !counts_down || !adds_cell {
            return None;
        }

        if let (Atom::Int(high), Atom::Int(length @ ..=LONGEST_WRITTEN)) = (high, fold.times)
            && SMALL.contains(&(high - length))
            && self.pay(length as usize)
        {
            self.inlined = true;
            let prepend =
                |tail, below| self.construct(*cons, [Atom::Int(high - below), tail].into());
            return Some((0..length).fold(nil, prepend));
        }
        let known = Known::Range { high, length: fold.times };
        Some(self.emit_known(Op::Fold(fold.clone().into()), known))
    }

    /// The outcomes of a call, if it is the library's `any_of` on a range.
    pub fn choice_from_range(&mut self, function: Atom, arguments: &[Atom]) -> Option<End> {
        let (Known::Lambda(lambda, _), &[list]) = (self.knowledge(function)?, arguments) else {
            return None;
        };
        if lambda.purpose != Purpose::AnyOf {
            return None;
        }
        let [low, high] = self.bounds(list)?;
        self.inlined = true;
        let chosen = self.variables.fresh();
        let source = Source::Between { low, high, is_fair: false };
        Some(End::for_each(chosen, source, Block::of(End::returning(Atom::Var(chosen)))))
    }

    fn bounds(&mut self, list: Atom) -> Option<[Atom; 2]> {
        if let Known::Range { high, length } = *self.knowledge(list)? {
            let below = self.binary(Operator::Sub, high, length);
            return Some([self.binary(Operator::Add, below, Atom::Int(1)), high]);
        }
        let elements = self.elements(list)?;
        let are_adjacent =
            |pair: &[Atom]| matches!(*pair, [Atom::Int(a), Atom::Int(b)] if a + 1 == b);
        let [low, .., high] = elements[..] else { return None };
        elements.windows(2).all(are_adjacent).then_some([low, high])
    }
}
