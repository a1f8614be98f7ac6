//! Writes out a recursion that chooses the elements of a list, where the length is known and short.
//!
//! `rolls 3` becomes `[d6, d6, d6]`. That helps the readers that [`super::deforest`] cannot take, such as
//! those that choose, or that compare one element with the next.
//!
//! The call goes to a copy of the function, whose recursive call goes to another copy, and the last copy
//! calls the function itself. So a wrong guess at the length changes no result.

use super::copy::{add_step, copy_block, copy_lambda};
use super::lists::{Cells, Lists, mentions};
use crate::ir::*;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const LONGEST_UNFOLDED: usize = 100;
const LARGEST_GENERATOR: usize = 80;
/// The steps that one run of the pass may add.
const MOST_ADDED: usize = 10_000;
/// The fuel that the simplifier gets for each of them.
const READERS_FUEL: usize = 4;

/// The readers of the new lists will be unrolled too, so this adds to the simplifier's `fuel`.
pub fn unfold(program: &mut Program, fuel: &mut usize) -> bool {
    Lists::of(program).into_iter().any(|lists| unfold_type(program, lists, fuel))
}

fn unfold_type(program: &mut Program, lists: Lists, fuel: &mut usize) -> bool {
    let mut unfolder = Unfolder::of(&program.body, lists);
    if unfolder.generators.is_empty() {
        return false;
    }

    let before = program.decisions.len();
    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        if unfolder.unfold(block, &mut program.variables).is_some() {
            program.decisions.push(Decision { within: within.clone(), verdict: Verdict::Unfolded });
        }
    });
    *fuel += READERS_FUEL * (MOST_ADDED - unfolder.fuel);
    program.decisions.len() > before
}

struct Unfolder {
    generators: FxHashMap<Var, Generator>,
    cells: Cells,
    /// The loops that make a short list of known length, as `[1..12]` does.
    ranges: FxHashMap<Var, (usize, Rc<Fold>)>,
    fuel: usize,
}

/// A function that either stops, or makes some choices, one cell and one recursive call. It never looks
/// at the list and never fails, as a search would.
struct Generator {
    lambda: Rc<Lambda>,
    size: usize,
    /// The operands of the test by which it stops.
    bounds: Atoms,
}

impl Unfolder {
    fn of(body: &Block, lists: Lists) -> Unfolder {
        let mut generators = FxHashMap::default();
        let mut ranges = FxHashMap::default();
        body.all(|block| {
            for Step { results, op } in &block.steps {
                match op {
                    Op::Lambda(lambda) => {
                        generators
                            .extend(Generator::of(lambda, lists).map(|found| (results[0], found)));
                    }
                    Op::Fold(fold) => {
                        ranges.extend(
                            range_length(fold, lists)
                                .map(|length| (results[0], (length, fold.clone()))),
                        );
                    }
                    _ => {}
                }
            }
            true
        });
        Unfolder { generators, cells: Cells::of(body), ranges, fuel: MOST_ADDED }
    }

    /// Unfolds the call that a block ends with.
    fn unfold(&mut self, block: &mut Block, variables: &mut Variables) -> Option<()> {
        let End::Spread(callee, arguments) = &mut block.end else { return None };
        let generator = self.generators.get(&callee.var()?)?;
        let depth = self.depth(generator, arguments)?;
        self.fuel = self.fuel.checked_sub(depth * generator.size)?;

        for argument in arguments {
            if let Some((length, fold)) = argument.var().and_then(|var| self.ranges.get(&var)) {
                *argument = write_out(*length, fold, &mut block.steps, variables);
            }
        }
        let level = Lambda { itself: None, ..Lambda::clone(&generator.lambda) };
        for _ in 0..depth {
            let deeper = generator.lambda.itself.map(|itself| (itself, *callee));
            let copy = copy_lambda(&level, deeper, variables);
            *callee = add_step(&mut block.steps, Op::Lambda(copy.into()), variables);
        }
        Some(())
    }

    /// How many calls it takes to get from one bound to the other, one at a time, and to stop there.
    fn depth(&self, generator: &Generator, arguments: &[Atom]) -> Option<usize> {
        let parameters = &generator.lambda.parameters;
        if arguments.len() != parameters.len() {
            return None;
        }
        let magnitude = |&bound: &Atom| {
            let position = parameters.iter().position(|(var, _)| Atom::Var(*var) == bound);
            match position.map_or(bound, |position| arguments[position]) {
                Atom::Int(count) => Some(count),
                Atom::Var(list) if let Some((length, _)) = self.ranges.get(&list) => {
                    Some(*length as i64)
                }
                list => self.cells.length(list).map(|length| length as i64),
            }
        };
        let bounds: Vec<i64> = generator.bounds.iter().map(magnitude).collect::<Option<_>>()?;
        let distance = bounds[0].abs_diff(*bounds.get(1).unwrap_or(&0));
        (distance <= LONGEST_UNFOLDED as u64).then(|| distance as usize + 2)
    }
}

impl Generator {
    fn of(lambda: &Rc<Lambda>, lists: Lists) -> Option<Generator> {
        let itself = lambda.itself?;
        let ([test], End::If(condition, then, otherwise)) =
            (&lambda.body.steps[..], &lambda.body.end)
        else {
            return None;
        };
        let is_test = matches!(test.op, Op::Binary(..) | Op::Inspect(..))
            && *condition == Atom::Var(test.results[0]);
        let size = lambda.body.size_within(LARGEST_GENERATOR).filter(|_| is_test)?;

        let never_fails = lambda.body.all(|block| !block.fails());
        let generates = [(then, otherwise), (otherwise, then)].into_iter().any(|(stop, go_on)| {
            let list = list_so_far(stop, go_on, lambda, lists);
            list.is_some_and(|list| mentions(go_on, list) == 1) && lists.are_made(go_on)
        });
        let is_generator = mentions(&lambda.body, itself) == 1 && never_fails && generates;
        is_generator.then(|| Generator { lambda: lambda.clone(), size, bounds: test.op.operands() })
    }
}

/// What the nest of `go_on` adds to: an outcome of the recursive call, or the parameter that it hands
/// down and that `stop` makes its outcome of.
fn list_so_far(stop: &Block, go_on: &Block, lambda: &Lambda, lists: Lists) -> Option<Var> {
    let itself = Atom::Var(lambda.itself?);
    let is_recursion =
        |block: &Block| matches!(block.end, End::Spread(callee, _) if callee == itself);
    let mut block = go_on;
    let mut recursion = None;
    let mut outcome = None;
    while let End::For(each) = &block.end {
        let collects_it = |step: &&Step| matches!(&step.op, Op::Collect(bag) if is_recursion(bag));
        recursion = recursion.or(block.steps.iter().find(collects_it).map(|step| step.results[0]));
        if matches!(each.source, Source::Collected(Atom::Var(bag), _) if Some(bag) == recursion) {
            outcome = Some(each.chosen);
        }
        block = &each.body;
    }

    match block.end {
        End::Return(_) => outcome,
        _ if is_recursion(block) => {
            let is_added_to = |list: Var| {
                let adds = |step: &Step| lists.tail(&step.op) == Some(Atom::Var(list));
                !go_on.all(|inner| !inner.steps.iter().any(adds))
            };
            let mut parameters = lambda.parameters.iter().map(|(parameter, _)| *parameter);
            parameters.find(|&list| mentions(stop, list) > 0 && is_added_to(list))
        }
        _ => None,
    }
}

fn range_length(fold: &Fold, lists: Lists) -> Option<usize> {
    let Atom::Int(times) = fold.times else { return None };
    let last = fold.body.steps.last()?;
    let adds_cell = lists.tail(&last.op) == Some(Atom::Var(fold.state[0]))
        && fold.body.returned() == [Atom::Var(last.results[0])];
    fold.body
        .size_within(LARGEST_GENERATOR)
        .filter(|_| adds_cell && fold.start[..] == [lists.nil])?;
    usize::try_from(times).ok().filter(|&length| length <= LONGEST_UNFOLDED)
}

/// Adds the steps of each round of a loop, and returns its result.
fn write_out(rounds: usize, fold: &Fold, steps: &mut Vec<Step>, variables: &mut Variables) -> Atom {
    (0..rounds as i64).fold(fold.start[0], |list, round| {
        let replacements = [(fold.index, Atom::Int(round)), (fold.state[0], list)];
        let mut copy = copy_block(&fold.body, replacements, variables);
        steps.append(&mut copy.steps);
        copy.returned()[0]
    })
}
