//! Writes out a recursion that chooses the elements of a list, where the length is known and short.
//!
//! `rolls 3` becomes `[d6, d6, d6]`. That helps the readers that [`super::deforest`] cannot take, such as
//! those that choose, or that compare one element with the next. It also helps the makers that it cannot
//! take: those that append, that map the list in each round, or that keep their choices in closures.
//!
//! The call goes to a copy of the function, whose recursive call goes to another copy, and so on. The
//! simplifier inlines these *levels*, and makes one nest of them. `f^3 x` gets the same.

mod growth;

use super::copy::{add_step, copy_block, copy_lambda};
use super::countdown;
use super::lists::{Cells, mentions};
use super::recursion::{shrinking_parameter, small_recursions};
use crate::ir::*;
use addc_support::Name;
use growth::Growth;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

const LONGEST_UNFOLDED: usize = 100;
const LARGEST_GENERATOR: usize = 80;
/// The steps that one run of the pass may add.
const MOST_ADDED: usize = 10_000;
/// The fuel that the simplifier gets for each of them.
const READERS_FUEL: usize = 4;

/// The readers of the new lists will be unrolled too, so this adds to the simplifier's `fuel`.
pub fn unfold(program: &mut Program, fuel: &mut usize) -> bool {
    let recursions: Vec<_> = small_recursions(&program.body, LARGEST_GENERATOR).collect();
    let growth = Growth::of(program, &recursions);
    let mut unfolder = Unfolder {
        generators: recursions.into_iter().filter(|(_, f)| is_generator(f, &growth)).collect(),
        growth,
        cells: Cells::of(&program.body),
        variables: &mut program.variables,
        fuel: MOST_ADDED,
    };

    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        let fuel_before = unfolder.fuel;
        unfolder.unfold_loops(block, within);
        unfolder.unfold_call(block);
        if unfolder.fuel < fuel_before {
            program.decisions.push(Decision { within: within.clone(), verdict: Verdict::Unfolded });
        }
    });
    *fuel += READERS_FUEL * (MOST_ADDED - unfolder.fuel);
    unfolder.fuel < MOST_ADDED
}

struct Unfolder<'p> {
    generators: FxHashMap<Var, Rc<Lambda>>,
    growth: Growth,
    cells: Cells,
    variables: &'p mut Variables,
    fuel: usize,
}

impl Unfolder<'_> {
    /// Unfolds the call that a block ends with.
    fn unfold_call(&mut self, block: &mut Block) -> Option<()> {
        let End::Spread(callee, arguments) = &mut block.end else { return None };
        let generator = self.generators.get(&callee.var()?)?.clone();
        let levels = 1 + self.depth(&generator, arguments)?;
        self.pay(levels, &generator.body)?;

        let level = Lambda { itself: None, purpose: Purpose::Level, ..Lambda::clone(&generator) };
        for _ in 0..levels {
            let deeper = generator.itself.map(|itself| (itself, *callee));
            let copy = copy_lambda(&level, deeper, self.variables);
            *callee = add_step(&mut block.steps, Op::Lambda(copy.into()), self.variables);
        }
        Some(())
    }

    /// How many calls it takes to count to the end, or to get to the end of a written list.
    fn depth(&self, generator: &Lambda, arguments: &[Atom]) -> Option<usize> {
        if arguments.len() != generator.parameters.len() {
            return None;
        }
        let length = || self.cells.length(arguments[shrinking_parameter(generator)?]);
        let depth = countdown::depth(generator, arguments, LONGEST_UNFOLDED).or_else(length)?;
        (depth <= LONGEST_UNFOLDED).then_some(depth)
    }

    fn unfold_loops(&mut self, block: &mut Block, within: &Name) {
        for mut step in take(&mut block.steps) {
            if let Op::Fold(fold) = &step.op
                && let Some(outcomes) = self.levels_of_loop(fold, &block.steps, within)
            {
                step.op = Op::Collect(outcomes.into());
            }
            block.steps.push(step);
        }
    }

    /// The outcomes of `f^n x`, which is a loop whose state is a multiset. `before` has the steps so far.
    fn levels_of_loop(&mut self, fold: &Fold, before: &[Step], within: &Name) -> Option<Block> {
        let (Atom::Int(rounds), &[state], [_]) =
            (fold.times, &fold.state[..], &fold.body.steps[..])
        else {
            return None;
        };
        let rounds = usize::try_from(rounds).ok().filter(|&rounds| rounds <= LONGEST_UNFOLDED)?;
        let Op::Collect(round) = fold.body.last_op()? else { return None };
        let End::For(each) = &round.end else { return None };
        let start = sole_outcome(fold.start[0], before)?;
        let generates = each.source.operands()[..] == [Atom::Var(state)]
            && mentions(round, fold.index) == 0
            && never_fails(round)
            && self.cells.length(start.returned()[0]).is_some()
            && self.growth.adds_to(each.chosen, &each.body);
        self.pay(rounds, Some(round).filter(|_| generates)?)?;

        let mut levels = Vec::new();
        let mut earlier = copy_block(start, [], self.variables);
        for _ in 0..rounds {
            let bag = self.variables.fresh();
            let mut body = copy_block(round, [(state, Atom::Var(bag))], self.variables);
            body.steps.insert(0, Step::new(bag, Op::Collect(earlier.into())));

            let parameters = vec![(self.variables.fresh(), "_".into())];
            let level = Lambda::new(within.clone(), parameters, false, body);
            let level = Op::Lambda(Lambda { purpose: Purpose::Level, ..level }.into());
            let level = add_step(&mut levels, level, self.variables);
            earlier = Block::of(End::Spread(level, one(Atom::UNIT)));
        }
        earlier.steps.splice(0..0, levels);
        Some(earlier)
    }

    fn pay(&mut self, levels: usize, body: &Block) -> Option<()> {
        self.fuel = self.fuel.checked_sub(levels * body.size_within(LARGEST_GENERATOR)?)?;
        Some(())
    }
}

/// Does it either stop, or make some choices and one recursive call, and add to its state? It must never look
/// at that and never fail, as a search would.
fn is_generator(lambda: &Lambda, growth: &Growth) -> bool {
    let (Some(itself), Some((_, then, otherwise))) = (lambda.itself, lambda.body.as_conditional())
    else {
        return false;
    };
    let generates = |(stop, go_on): (&Block, &Block)| {
        states(stop, go_on, lambda).into_iter().any(|state| growth.adds_to(state, go_on))
    };
    mentions(&lambda.body, itself) == 1
        && never_fails(&lambda.body)
        && [(then, otherwise), (otherwise, then)].into_iter().any(generates)
}

/// What the nest of `go_on` may add to: an outcome of the recursive call, or a parameter that it hands
/// down and that `stop` makes its outcome of.
fn states(stop: &Block, go_on: &Block, lambda: &Lambda) -> Vec<Var> {
    let is_recursion = |block: &Block| matches!(block.end, End::Spread(Atom::Var(callee), _) if Some(callee) == lambda.itself);
    let mut block = go_on;
    let mut recursion = None;
    while let End::For(each) = &block.end {
        let collects_it = |step: &&Step| matches!(&step.op, Op::Collect(bag) if is_recursion(bag));
        recursion = recursion.or(block.steps.iter().find(collects_it).map(|step| step.results[0]));
        if matches!(each.source, Source::Collected(Atom::Var(bag), _) if Some(bag) == recursion) {
            return vec![each.chosen];
        }
        block = &each.body;
    }

    let parameters = lambda.parameters.iter().map(|(parameter, _)| *parameter);
    parameters.filter(|&state| is_recursion(block) && mentions(stop, state) > 0).collect()
}

fn never_fails(block: &Block) -> bool {
    block.all(|inner| !inner.fails())
}

/// The block of a multiset that one of these steps makes of a single value.
fn sole_outcome(bag: Atom, steps: &[Step]) -> Option<&Block> {
    let step = steps.iter().rfind(|step| Atom::Var(step.results[0]) == bag)?;
    let Op::Collect(block) = &step.op else { return None };
    (block.returned().len() == 1).then_some(block)
}
