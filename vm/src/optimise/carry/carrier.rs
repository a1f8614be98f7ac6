//! Writes the copy of a list's maker that takes the state of a reader along.

use super::{Reading, is_quick};
use crate::ir::*;
use crate::optimise::copy::{add_step, copy_block, copy_lambda, ending_with};
use crate::optimise::link::{Link, Progress, THE_REST};
use crate::optimise::lists::{Lists, mentions};
use addc_support::deep;
use std::mem::take;

/// Rewrites a copy of the maker.
pub struct Carrier<'c> {
    itself: Atom,
    reader: Atom,
    link: &'c Link,
    /// Its new parameters.
    progress: Progress,
    lists: &'c [Lists],
    variables: &'c mut Variables,
    /// How many recursive calls have been given the state, and how many links come before them.
    calls: usize,
    links: usize,
}

impl Carrier<'_> {
    pub(super) fn write(
        maker: &Lambda,
        reader: Var,
        reading: &Reading,
        lists: &[Lists],
        variables: &mut Variables,
    ) -> Option<Lambda> {
        let mut copy = copy_lambda(maker, [], variables);
        let itself = copy.itself?;
        let state: Vars = reading.start.parts().iter().map(|_| variables.fresh()).collect();
        copy.parameters.extend(state.iter().map(|&part| (part, "state".into())));

        let parts: Atoms = state.into_iter().map(Atom::Var).collect();
        let mut progress = Progress::from_parts(&parts);
        if !reading.link.stops_early() {
            progress = Progress { is_done: Atom::Bool(false), result: Atom::Int(0), ..progress };
        }
        let mut carrier = Carrier {
            itself: Atom::Var(itself),
            reader: Atom::Var(reader),
            link: &reading.link,
            progress,
            lists: reading.link.cuts.as_ref().map_or(lists, std::slice::from_ref),
            variables,
            calls: 0,
            links: 0,
        };
        carrier.block(&mut copy.body)?;
        (carrier.links > 0 && carrier.calls == mentions(&copy.body, itself)).then_some(copy)
    }

    /// Makes a block deliver what the reader would give for each of its lists.
    fn block(&mut self, block: &mut Block) -> Option<()> {
        if let Some((cell, mut call)) = self.take_cell_and_call(block) {
            let cell = add_step(&mut block.steps, cell, self.variables);
            let next = self.advance(cell, &mut block.steps);
            block.steps.append(&mut call.steps);
            block.end = take(&mut call.end);
            return match self.link.cuts {
                Some(lists) => self.put_share_before_call(block, next, lists),
                None => {
                    let total = Op::Binary(Operator::Add, self.progress.total, next.total);
                    let total = add_step(&mut block.steps, total, self.variables);
                    self.hand_down(&mut block.end, &Progress { total, ..next })
                }
            };
        }
        match &mut block.end {
            End::Return(list) => {
                block.end = End::returning(self.finish(list[0], &mut block.steps));
                Some(())
            }
            call @ End::Spread(..) => self.hand_down(call, &self.progress.clone()),
            end => deep(|| end.blocks_mut().into_iter().try_for_each(|inner| self.block(inner))),
        }
    }

    /// Takes `x :: call` off the end of a block. The cell that it gives has `[]` as its tail.
    fn take_cell_and_call(&self, block: &mut Block) -> Option<(Op, Block)> {
        let (End::For(each), Some(Step { results, op: Op::Collect(call) })) =
            (&block.end, block.steps.last())
        else {
            return None;
        };
        let cell = each.body.last_op()?;
        let lists =
            self.lists.iter().find(|lists| lists.tail(cell) == Some(Atom::Var(each.chosen)))?;
        let is_front = matches!(call.end, End::Spread(callee, _) if callee == self.itself)
            && each.source.operands()[..] == [Atom::Var(results[0])]
            && mentions(&each.body, each.chosen) == 1
            && mentions(&each.body, results[0]) == 0
            && each.body.steps.iter().all(|step| is_quick(&step.op));
        if !is_front {
            return None;
        }

        let cell = lists.of_one(cell.operands()[0]);
        let (_, element) = each.body.steps.split_last()?;
        let call = Block::clone(call);
        block.steps.splice(block.steps.len() - 1.., element.to_vec());
        Some((cell, call))
    }

    /// Adds the steps of one link.
    fn advance(&mut self, list: Atom, steps: &mut Vec<Step>) -> Progress {
        let inputs = self.link.inputs(&self.progress, list);
        let inputs = self.link.parameters().iter().copied().zip(inputs);
        let mut link = copy_block(&self.link.body, inputs, self.variables);
        steps.append(&mut link.steps);
        self.links += 1;
        Progress::from_parts(link.returned())
    }

    /// Hands a cutter's state down to the call that a block ends with, and puts the element that the
    /// cutter has kept, if any, before each outcome.
    fn put_share_before_call(
        &mut self,
        block: &mut Block,
        next: Progress,
        lists: Lists,
    ) -> Option<()> {
        let share = next.total;
        let onward = Progress { total: self.progress.total, ..next };
        let mut calls = [block.end.clone(), block.end.clone()];
        calls.iter_mut().try_for_each(|call| self.hand_down(call, &onward))?;
        let [alone, after] = calls.map(Block::of);

        let rest = self.variables.fresh();
        let mut steps = Vec::new();
        let element = add_step(&mut steps, Op::Field(share, 0), self.variables);
        let rests = add_step(&mut steps, Op::Collect(after.into()), self.variables);
        let cell = Op::Construct(lists.cons, [element, Atom::Var(rest)].into());
        let cell = ending_with(Vec::new(), cell, self.variables);
        let kept = Block { steps, end: End::for_each(rest, Source::Collected(rests, None), cell) };

        let is_none = Op::Binary(Operator::Eq, share, lists.nil);
        let is_none = add_step(&mut block.steps, is_none, self.variables);
        block.end = End::If(is_none, alone.into(), kept.into());
        Some(())
    }

    /// Adds the steps that let the reader itself go through the rest of the list.
    fn finish(&mut self, list: Atom, steps: &mut Vec<Step>) -> Atom {
        if self.link.cuts.is_some_and(|lists| list == lists.nil) && !self.link.has_own_ending {
            return list;
        }
        let Progress { is_done, result, total, .. } = self.progress;
        let call = Op::Call(self.reader, self.link.arguments(&self.progress, list));
        let reading = ending_with(Vec::new(), call, self.variables);
        let done = if self.link.cuts.is_some() {
            self.cut_result(list)
        } else {
            Block::of(End::returning(result))
        };

        let mut step = |op| add_step(steps, op, self.variables);
        let result = step(Op::If(is_done, done.into(), reading.into()));
        if self.link.adds { step(Op::Binary(Operator::Add, total, result)) } else { result }
    }

    /// What a cutter that is done makes of the rest of the list.
    fn cut_result(&mut self, list: Atom) -> Block {
        let result = self.progress.result;
        let mut steps = Vec::new();
        let keeps =
            add_step(&mut steps, Op::Binary(Operator::Eq, result, THE_REST), self.variables);
        let [kept, own] = [list, result].map(|atom| Block::of(End::returning(atom)).into());
        ending_with(steps, Op::If(keeps, kept, own), self.variables)
    }

    fn hand_down(&mut self, call: &mut End, progress: &Progress) -> Option<()> {
        let End::Spread(callee, arguments) = call else { return None };
        arguments.extend(progress.parts());
        self.calls += 1;
        (*callee == self.itself).then_some(())
    }
}
