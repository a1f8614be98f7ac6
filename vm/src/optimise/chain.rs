//! The part of the simplifier that turns a reader of a written list into a chain of [`Link`]s.
//!
//! In `longest run best xs = match xs with … if x then longest (run + 1) best rest else longest 0 … rest`,
//! unrolling would double the code for each element, and nest each element's code in that of the one
//! before. A link needs only a few elements, so [`super::order`] can choose them one by one, and merge
//! in between.

use super::link::{Link, Progress};
use super::simplify::Simplifier;
use crate::ir::*;

impl Simplifier<'_> {
    /// The result of a call whose argument at `position` is a written list, if a chain suits the function.
    pub fn chain(
        &mut self,
        function: Atom,
        lambda: &Lambda,
        arguments: &[Atom],
        position: usize,
    ) -> Option<Atom> {
        let tails = self.tails(arguments[position])?;
        // A straight one unrolls to a flat sequence, or to a conjunction whose parts can be tested early.
        let link = Link::of(lambda, arguments, position, None, self.variables);
        let link = link.filter(|link| !link.is_straight())?;
        let price = tails.len() * self.uses.add(&link.body, link.parameters());
        if !self.pay(price) {
            // Unrolling it would be worse still.
            return Some(self.emit(Op::Call(function, arguments.into())));
        }

        let before = self.unpaid();
        let mut progress = Progress::before(arguments, position);
        for list in tails {
            let parts = self.copying(|this| {
                this.bind(link.parameters().iter().copied(), &link.inputs(&progress, list));
                this.unrolling(|this| this.returned(&link.body))
            });
            let next = Progress::from_parts(&parts);
            progress =
                Progress { total: self.binary(Operator::Add, progress.total, next.total), ..next };
        }
        self.refund(price, before);
        self.inlined = true;
        Some(match link.adds {
            true => self.binary(Operator::Add, progress.total, progress.result),
            false => progress.result,
        })
    }
}
