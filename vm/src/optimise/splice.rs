//! Opens up a model: a long nest of choices that delivers many of them in a tuple.
//!
//! In `let (a, b, c, …) = model in let _ = guard b in a`, the tuples are far too many to go through, and
//! nobody wants them. So the model is inlined however large it is, and what takes the tuple apart is moved
//! to the end of its nest. That is linearity, as in [`super::fuse`].
//!
//! A list that is written out, such as `[d6, d6]`, is opened in the same way whatever reads it. Its reader
//! then sees the elements, and [`super::unroll`] can take it apart.

use super::lists::Cells;
use super::simplify::{Known, Simplifier};
use crate::ir::uses::Uses;
use crate::ir::*;
use std::mem::take;
use std::rc::Rc;

/// With fewer choices than this, or fewer fields, going through the tuples does little harm.
const SMALLEST_MODEL: usize = 8;
/// A definition with this many choices in its result is inlined too, if it is no larger than this.
const FEWEST_GATHERED: usize = 3;
const LARGEST_GATHERING: usize = 600;
/// The steps that one round of the simplifier may add by inlining models.
pub const MODEL_FUEL: usize = 1 << 21;

pub fn splice(program: &mut Program) -> bool {
    let uses = Uses::of(&program.body);
    let mut cells = Cells::of(&program.body);
    let before = program.decisions.len();
    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        let End::For(each) = &mut block.end else { return };
        let Source::Collected(Atom::Var(all), _) = each.source else { return };
        let Some(Step { results, op: Op::Collect(model) }) = block.steps.last_mut() else { return };
        let is_private = results[0] == all && uses.get(all).is_once();
        let Some(gathering) = Gathering::of(model).filter(|_| is_private) else { return };
        let verdict = if gathering.is_model() && uses.get(each.chosen).is_only_taken_apart() {
            Verdict::Spliced
        } else if gathering.is_written_list(&cells) {
            Verdict::OpenedList
        } else {
            return;
        };
        program.decisions.push(Decision { within: within.clone(), verdict });
        cells.rename(gathering.last.results[0], each.chosen);

        let For { chosen, body, .. } = Rc::make_mut(each);
        let mut model = take(Rc::make_mut(model));
        let mut innermost = &mut model;
        while let Some(position) = way_on(&innermost.end) {
            innermost = innermost.end.blocks_mut().swap_remove(position);
        }
        innermost.steps.last_mut().expect("it ends with its data").results[0] = *chosen;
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
        if lambda.itself.is_some() || !is_whole_call {
            return None;
        }

        let gathering = Gathering::of(&lambda.body)?;
        if gathering.is_model() {
            let size = lambda.body.size_within(self.model_fuel);
            self.model_fuel -= size.unwrap_or(self.model_fuel);
            size?;
        } else {
            // With variables as arguments, the run may gain more by sharing the call.
            let is_constant = arguments.iter().all(|argument| argument.var().is_none());
            let is_wanted = is_constant && gathering.choices >= FEWEST_GATHERED;
            if !is_wanted || !self.pay(lambda.body.size_within(LARGEST_GATHERING)?) {
                return None;
            }
        }
        self.uses.add(&lambda.body, &lambda.bound());
        Some(lambda)
    }
}

/// A nest of choices that ends by making a tuple or other data, which is its outcome.
struct Gathering<'b> {
    choices: usize,
    last: &'b Step,
}

impl Gathering<'_> {
    fn of(mut block: &Block) -> Option<Gathering<'_>> {
        let mut choices = 0;
        while let Some(position) = way_on(&block.end) {
            choices += usize::from(matches!(block.end, End::For(_)));
            block = block.end.blocks()[position];
        }
        let last = block.steps.last()?;
        let is_data = matches!(last.op, Op::Tuple(_) | Op::Construct(..));
        (is_data && block.returned() == [Atom::Var(last.results[0])])
            .then_some(Gathering { choices, last })
    }

    fn is_model(&self) -> bool {
        matches!(&self.last.op, Op::Tuple(fields) if self.choices.min(fields.len()) >= SMALLEST_MODEL)
    }

    fn is_written_list(&self, cells: &Cells) -> bool {
        cells.length(Atom::Var(self.last.results[0])).is_some()
    }
}

/// The position of the one block inside an end that can have outcomes.
fn way_on(end: &End) -> Option<usize> {
    match end {
        End::For(_) => Some(0),
        End::If(_, _, otherwise) if otherwise.fails() => Some(0),
        End::If(_, then, _) if then.fails() => Some(1),
        _ => None,
    }
}
