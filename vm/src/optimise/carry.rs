//! Carries the state of a list's reader through the recursion that chooses the list.
//!
//! In `longest 0 0 (flips n)` the reader goes from the left with a state of its own, so it is no measure
//! for [`super::deforest`]. But `flips` chooses from the left too. So a copy of it takes the reader's
//! state along: where it said `coin :: flips (n - 1)`, it runs one [`Link`] of the reader on the coin and
//! calls itself last. No list is made, and equal states merge.
//!
//! The reader now also runs on the starts of lists that fail later, so its work must be bounded.

use super::copy::{add_step, copy_block, copy_lambda, ending_with};
use super::effort::Efforts;
use super::link::{Link, Progress};
use super::lists::{Lists, TAIL, mentions};
use super::recursion::{shrinking_parameter, small_recursions};
use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

const LARGEST_FUNCTION: usize = 120;

pub fn carry(program: &mut Program) -> bool {
    let lists = Lists::of(program);
    let functions: FxHashMap<_, _> = small_recursions(&program.body, LARGEST_FUNCTION).collect();
    let makes_lists = |lambda: &Rc<Lambda>| !lambda.returns && makes_cells(lambda, &lists);
    if !functions.values().any(makes_lists) {
        return false;
    }

    let known =
        Known { functions, lists, uses: Uses::of(&program.body), efforts: Efforts::of(program) };
    let before = program.decisions.len();
    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        if known.join(block, &mut program.variables).is_some() {
            program.decisions.push(Decision { within: within.clone(), verdict: Verdict::Carried });
        }
    });
    program.decisions.len() > before
}

struct Known {
    functions: FxHashMap<Var, Rc<Lambda>>,
    lists: Vec<Lists>,
    uses: Uses,
    efforts: Efforts,
}

/// The only use of a loop's list: a call among the first steps of its body.
struct Reading<'k> {
    step: usize,
    reader: &'k Lambda,
    link: Link,
    start: Progress,
}

impl Known {
    /// Joins the maker and the reader, if the block ends with a loop over the lists of one for the other.
    fn join(&self, block: &mut Block, variables: &mut Variables) -> Option<()> {
        let (End::For(each), Some(Step { results, op: Op::Collect(producer) })) =
            (&block.end, block.steps.last())
        else {
            return None;
        };
        let End::Spread(callee, arguments) = &producer.end else { return None };
        let maker = self.functions.get(&callee.var()?)?;
        let is_private = each.source.operands()[..] == [Atom::Var(results[0])]
            && self.uses.get(results[0]).is_once()
            && self.uses.get(each.chosen).is_once();
        if !is_private || arguments.len() != maker.parameters.len() {
            return None;
        }

        let reading = self.reading(each, variables)?;
        let reader = variables.fresh();
        let carrier = Carrier::write(maker, reader, &reading, &self.lists, variables)?;

        let Op::Collect(producer) = &mut block.steps.last_mut()?.op else { return None };
        let Block { steps, end: End::Spread(callee, arguments) } = Rc::make_mut(producer) else {
            return None;
        };
        steps
            .push(Step::new(reader, Op::Lambda(copy_lambda(reading.reader, [], variables).into())));
        *callee = add_step(steps, Op::Lambda(carrier.into()), variables);
        arguments.extend(reading.start.parts());

        let End::For(each) = &mut block.end else { return None };
        let each = Rc::make_mut(each);
        each.chosen = each.body.steps.remove(reading.step).results[0];
        let bag = block.steps.len() - 1;
        block.steps.splice(bag..bag, each.body.steps.drain(..reading.step));
        Some(())
    }

    fn reading(&self, each: &For, variables: &mut Variables) -> Option<Reading<'_>> {
        let list = Atom::Var(each.chosen);
        let step = each.body.steps.iter().position(|step| step.op.operands().contains(&list))?;
        let Op::Call(callee, arguments) = &each.body.steps[step].op else { return None };
        let reader = self.functions.get(&callee.var()?)?;
        let position =
            shrinking_parameter(reader).filter(|&at| arguments.get(at) == Some(&list))?;

        // They may make the reader and its arguments, and so must move out of the loop with it.
        let is_fit = each.body.steps[..step].iter().all(|earlier| is_quick(&earlier.op))
            && arguments.len() == reader.parameters.len()
            && self.efforts.is_bounded_function(*callee)
            && !makes_cells(reader, &self.lists);
        if !is_fit {
            return None;
        }

        let link = Link::of(reader, arguments, position, variables)?;
        let start = Progress::before(arguments, position);
        self.reads_only_the_head(&link).then_some(Reading { step, reader, link, start })
    }

    fn reads_only_the_head(&self, link: &Link) -> bool {
        let list = link.list();
        let is_harmless = |step: &&Step| match step.op {
            Op::Field(whole, position) if whole == Atom::Var(list) => {
                position != TAIL || mentions(&link.body, step.results[0]) == 0
            }
            ref op => self
                .lists
                .iter()
                .any(|lists| matches!(lists.emptiness(op), Some((tested, _)) if tested == list)),
        };
        let mut harmless = 0;
        link.body.all(|block| {
            harmless += block.steps.iter().filter(is_harmless).count();
            true
        });
        harmless == mentions(&link.body, list)
    }
}

fn makes_cells(lambda: &Lambda, lists: &[Lists]) -> bool {
    lists.iter().any(|lists| lists.are_made(&lambda.body))
}

/// Rewrites a copy of the maker.
struct Carrier<'c> {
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
    fn write(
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
        let mut carrier = Carrier {
            itself: Atom::Var(itself),
            reader: Atom::Var(reader),
            link: &reading.link,
            progress: Progress::from_parts(&parts),
            lists,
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
            let progress = self.advance(cell, &mut block.steps);
            block.steps.append(&mut call.steps);
            block.end = take(&mut call.end);
            return self.hand_down(&mut block.end, &progress);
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

        let cell = Op::Construct(lists.cons, [cell.operands()[0], lists.nil].into());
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

        let next = Progress::from_parts(link.returned());
        let total = Op::Binary(Operator::Add, self.progress.total, next.total);
        Progress { total: add_step(steps, total, self.variables), ..next }
    }

    /// Adds the steps that let the reader itself go through the rest of the list.
    fn finish(&mut self, list: Atom, steps: &mut Vec<Step>) -> Atom {
        let Progress { is_done, result, total, .. } = self.progress;
        let call = Op::Call(self.reader, self.link.arguments(&self.progress, list));
        let reading = ending_with(Vec::new(), call, self.variables);
        let done = Block::of(End::returning(result));

        let mut step = |op| add_step(steps, op, self.variables);
        let result = step(Op::If(is_done, done.into(), reading.into()));
        if self.link.adds { step(Op::Binary(Operator::Add, total, result)) } else { result }
    }

    fn hand_down(&mut self, call: &mut End, progress: &Progress) -> Option<()> {
        let End::Spread(callee, arguments) = call else { return None };
        arguments.extend(progress.parts());
        self.calls += 1;
        (*callee == self.itself).then_some(())
    }
}

/// May it run before a call that might have had no outcome?
fn is_quick(op: &Op) -> bool {
    matches!(op, Op::Binary(..) | Op::Tuple(_) | Op::Construct(..) | Op::Field(..) | Op::Lambda(_))
}
