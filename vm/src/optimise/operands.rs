//! The part of the simplifier that joins a loop to its operand, so that the body knows what it is given.
//!
//! `for x in collect(for y in Q { R }) { C }` is `for y in Q { for x in collect(R) { C } }`, by linearity.
//! If `R` has just one outcome, `x` is that.
//!
//! It is done where there is no choice at all, and for the calls of a recursion that chooses and is
//! unrolled or written out. Each of those needs all the elements that are left, so as an operand it would keep them all
//! waiting. In one nest, [`super::order`] can take them one by one and merge in between.

use super::simplify::Simplifier;
use crate::ir::*;
use std::mem::{replace, take};
use std::rc::Rc;

impl Simplifier<'_> {
    /// Simplifies a loop of the input, if its operand is one to open.
    pub fn open_operand(&mut self, each: &For) -> Option<End> {
        let Source::Collected(all, _) = each.source else { return None };
        let Op::Collect(producer) = self.deferred(all)? else { return None };
        if each.is_identity() {
            return None;
        }
        let mut nest = match producer.end {
            End::Return(_) => self.nested(|this| this.block(&producer)),
            End::For(_) if self.is_unfolding && ends_in_data(&producer) => {
                self.nested(|this| this.block(&producer))
            }
            End::Spread(..) if !self.uses.get(each.chosen).is_dead() => {
                self.unrolled_operand(all)?
            }
            _ => return None,
        };

        let mut innermost = &mut nest;
        while matches!(innermost.end, End::For(_)) {
            let End::For(inner) = &mut innermost.end else { unreachable!() };
            innermost = &mut Rc::make_mut(inner).body;
        }
        let last = take(&mut innermost.end);
        let mut rest = self.nested(|this| this.each_of(last, each));
        innermost.steps.append(&mut rest.steps);
        innermost.end = take(&mut rest.end);

        self.inlined = true;
        self.steps.append(&mut nest.steps);
        Some(take(&mut nest.end))
    }

    /// Simplifies one level of a recursion that has been written out.
    pub fn level(&mut self, body: &Block) -> End {
        self.unrolled_choices += 1;
        let was_unfolding = replace(&mut self.is_unfolding, true);
        let end = self.block(body);
        self.is_unfolding = was_unfolding;
        end
    }

    /// The body of a loop of the input, for each outcome of an end of the output.
    fn each_of(&mut self, outcomes: End, each: &For) -> End {
        if let End::Return(only) = &outcomes {
            self.bind([each.chosen], only);
            return self.block(&each.body);
        }
        let all = self.emit(Op::Collect(Block::of(outcomes).into()));
        let chosen = self.rename([each.chosen])[0];
        let body = self.nested(|this| this.block(&each.body));
        End::for_each(chosen, Source::Collected(all, None), body)
    }

    /// Simplifies an operand, and takes its block back out if a recursion that chooses was unrolled in it.
    fn unrolled_operand(&mut self, all: Atom) -> Option<Block> {
        let before = self.unrolled_choices;
        let first_new = Var::new(self.variables.count());
        let bag = self.atom(all);
        self.bind(all.var(), &[bag]);

        // An older multiset may have other uses.
        let is_unrolled = self.unrolled_choices > before && bag.var()? >= first_new;
        let is_bag = |step: &mut Step| {
            Atom::Var(step.results[0]) == bag && matches!(step.op, Op::Collect(_))
        };
        let Op::Collect(block) = self.steps.pop_if(|step| is_unrolled && is_bag(step))?.op else {
            unreachable!()
        };
        Some(Rc::unwrap_or_clone(block))
    }
}

/// Does a nest of loops deliver something that it has just made, or had a function make?
fn ends_in_data(block: &Block) -> bool {
    let last = block.innermost().last_op();
    matches!(last, Some(Op::Construct(..) | Op::Tuple(_) | Op::Lambda(_) | Op::Call(..)))
}
