//! Opens up a model: a long nest of choices that delivers many of them in a tuple.
//!
//! In `let (a, b, c, …) = model in let _ = guard b in a`, the tuples are far too many to go through, and
//! nobody wants them. So the model is inlined however large it is, and what takes the tuple apart is moved
//! to the end of its nest. That is linearity, as in [`super::fuse`].

use super::simplify::{Known, Simplifier};
use crate::ir::uses::Uses;
use crate::ir::*;
use std::mem::take;
use std::rc::Rc;

/// With fewer choices than this, or fewer fields, going through the tuples does little harm.
const SMALLEST_MODEL: usize = 8;
/// The steps that one round of the simplifier may add by inlining models.
pub const MODEL_FUEL: usize = 1 << 21;

pub fn splice(program: &mut Program) -> bool {
    let uses = Uses::of(&program.body);
    let before = program.decisions.len();
    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        let End::For(each) = &mut block.end else { return };
        let Source::Collected(Atom::Var(all), _) = each.source else { return };
        let Some(Step { results, op: Op::Collect(model) }) = block.steps.last_mut() else { return };
        let is_private = results[0] == all && uses.get(all).is_once();
        if !is_private || !uses.get(each.chosen).is_only_taken_apart() || !is_model(model) {
            return;
        }
        program.decisions.push(Decision { within: within.clone(), verdict: Verdict::Spliced });

        let For { chosen, body, .. } = Rc::make_mut(each);
        let mut model = take(Rc::make_mut(model));
        let mut innermost = &mut model;
        while let Some(position) = way_on(&innermost.end) {
            innermost = innermost.end.blocks_mut().swap_remove(position);
        }
        innermost.steps.last_mut().expect("a model ends with a tuple").results[0] = *chosen;
        innermost.steps.append(&mut body.steps);
        innermost.end = take(&mut body.end);

        block.steps.pop();
        block.steps.append(&mut model.steps);
        block.end = take(&mut model.end);
    });
    program.decisions.len() > before
}

impl Simplifier<'_> {
    pub fn model_worth_inlining(
        &mut self,
        function: Atom,
        arguments: &[Atom],
    ) -> Option<Rc<Lambda>> {
        let Known::Lambda(lambda, _) = self.knowledge(function)?.clone() else { return None };
        let is_whole_call = arguments.len() == lambda.parameters.len();
        if lambda.itself.is_some() || !is_whole_call || !is_model(&lambda.body) {
            return None;
        }
        let size = lambda.body.size_within(self.model_fuel);
        self.model_fuel -= size.unwrap_or(self.model_fuel);
        size?;
        self.uses.add(&lambda.body, &lambda.bound());
        Some(lambda)
    }
}

fn is_model(mut block: &Block) -> bool {
    let mut choices = 0;
    while let Some(position) = way_on(&block.end) {
        choices += usize::from(matches!(block.end, End::For(_)));
        block = block.end.blocks()[position];
    }
    let Some(Step { results, op: Op::Tuple(fields) }) = block.steps.last() else { return false };
    block.returned() == [Atom::Var(results[0])] && choices.min(fields.len()) >= SMALLEST_MODEL
}

/// The position of the one block inside an end that can have outcomes.
fn way_on(end: &End) -> Option<usize> {
    let fails = |block: &Block| matches!(&block.end, End::Sum(summands) if summands.is_empty());
    match end {
        End::For(_) => Some(0),
        End::If(_, _, otherwise) if fails(otherwise) => Some(0),
        End::If(_, then, _) if fails(then) => Some(1),
        _ => None,
    }
}
