//! Reads a nest off the blocks that it is written in.
//!
//! An `if` that fails on one side is a test, and a test of `p && q` is two tests. An operand
//! that chooses and mentions many of the variables, as in `(a + b + d6) + c`, is part of the nest too.

use super::guards::Watch;
use super::lift::lift;
use super::{Choice, Context, Item, Kind, Nest, Tail, combine};
use crate::ir::uses::Uses;
use crate::ir::*;
use crate::optimise::effort::Effort;
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A branch is searched for this many blocks to see that it fails.
const LARGEST_FAILURE: usize = 32;
/// An operand joins the nest if it needs this many of its variables, and is no larger than this.
const FEWEST_NEEDS: usize = 3;
const LARGEST_OPERAND: usize = 2_000;

impl Nest {
    /// The nest that begins with the block's last loop, if there is anything in it to order.
    pub(super) fn of(block: &Block, context: &mut Context) -> Option<Nest> {
        let End::For(each) = &block.end else { return None };
        if each.is_identity() || context.fuel == 0 {
            return None;
        }

        let mut reader = Reader {
            context,
            kinds: Vec::new(),
            conditionals: FxHashMap::default(),
            defined: FxHashSet::default(),
            weight: Natural::ONE,
        };
        reader.choice(each, own_bag(block, &reader.context.uses));
        let mut end = reader.block(&each.body);
        if let End::If(_, then, otherwise) = &mut end {
            reader.lift([then, otherwise]);
        }
        let Reader { kinds, weight, .. } = reader;

        let watch = Watch::of(kinds.iter().flatten());
        let kinds = combine::combine(kinds.into_iter().flatten(), context);
        Some(describe(kinds, end, weight, watch, context))
    }
}

/// The step that makes the multiset for the block's loop, and for nothing else.
pub fn own_bag<'b>(block: &'b Block, uses: &Uses) -> Option<&'b Step> {
    let End::For(each) = &block.end else { return None };
    let Source::Collected(Atom::Var(all), _) = each.source else { return None };
    block.steps.last().filter(|step| step.results[..] == [all] && uses.get(all).is_once())
}

/// Does a nest go on inside it?
pub fn goes_on(end: &End) -> bool {
    as_test(end).is_some() || matches!(end, End::Sum(summands) if summands.len() == 1)
}

/// What a conditional step needs in order to give `truth`, if it is a conjunction: its condition must
/// have the value that is returned, and that branch must give `truth`.
pub fn as_conjunction(op: &Op, truth: bool) -> Option<(Atom, bool, &Block)> {
    let Op::If(condition, then, otherwise) = op else { return None };
    let refutes = |branch: &Block| branch.as_atom() == Some(Atom::Bool(!truth));
    match (refutes(then), refutes(otherwise)) {
        (_, true) => Some((*condition, true, then)),
        (true, _) => Some((*condition, false, otherwise)),
        _ => None,
    }
}

/// The condition, the value that it must have, and what follows then.
fn as_test(end: &End) -> Option<(Atom, bool, &Block)> {
    let End::If(condition, then, otherwise) = end else { return None };
    if fails(otherwise) {
        Some((*condition, true, then))
    } else {
        fails(then).then_some((*condition, false, otherwise))
    }
}

/// Is it loops around a sum, a difference or an extreme, in a block of at most this size?
fn ends_by_joining(whole: &Block, size: usize) -> bool {
    use Operator::*;
    let mut block = whole;
    while let End::For(each) = &block.end {
        block = &each.body;
    }
    let is_result = |step: &Step| {
        matches!(step.op, Op::Binary(Add | Sub | Min | Max, ..))
            && block.returned() == [Atom::Var(step.results[0])]
    };
    block.steps.last().is_some_and(is_result) && whole.size_within(size).is_some()
}

/// Does it have one outcome if some tests pass, and otherwise none, as `guard` has?
fn only_tests(mut block: &Block) -> bool {
    while let Some((.., rest)) = as_test(&block.end) {
        block = rest;
    }
    matches!(block.end, End::Return(_))
}

fn fails(block: &Block) -> bool {
    let mut waiting = vec![block];
    for _ in 0..LARGEST_FAILURE {
        let Some(block) = waiting.pop() else { return true };
        if !matches!(block.end, End::If(..) | End::Sum(_)) {
            return false;
        }
        waiting.extend(block.end.blocks());
    }
    false
}

struct Reader<'r, 'p> {
    context: &'r Context<'p>,
    /// A place is empty if its step has been split into tests.
    kinds: Vec<Option<Kind>>,
    /// The place of each conditional step that has a single use.
    conditionals: FxHashMap<Var, usize>,
    defined: FxHashSet<Var>,
    weight: Natural,
}

impl Reader<'_, '_> {
    /// Returns the tail.
    fn block(&mut self, mut block: &Block) -> End {
        loop {
            let bag = own_bag(block, &self.context.uses);
            self.steps(&block.steps[..block.steps.len() - usize::from(bag.is_some())]);
            block = match &block.end {
                End::For(each) => {
                    self.choice(each, bag);
                    &each.body
                }
                End::Sum(summands) if let [(weight, summand)] = &summands[..] => {
                    self.weight *= weight;
                    summand
                }
                end => {
                    let Some((condition, truth, rest)) = as_test(end) else { return end.clone() };
                    self.test(condition, truth);
                    rest
                }
            };
        }
    }

    fn steps(&mut self, steps: &[Step]) {
        let uses = &self.context.uses;
        for step in steps.iter().filter(|step| uses.is_live(step)) {
            let mut step = step.clone();
            // A conjunction will be split, and its second part may then wait for the first.
            let is_conjunction =
                [true, false].iter().any(|&truth| as_conjunction(&step.op, truth).is_some());
            if let (Op::If(_, then, otherwise), false) = (&mut step.op, is_conjunction) {
                self.lift([then, otherwise]);
            }
            if let (Op::If(..), &[result]) = (&step.op, &step.results[..])
                && uses.get(result).is_single()
            {
                self.conditionals.insert(result, self.kinds.len());
            }
            self.defined.extend(step.results.iter().copied());
            self.kinds.push(Some(Kind::Step(step)));
        }
    }

    fn lift(&mut self, branches: [&mut Rc<Block>; 2]) {
        let mut lifted = Vec::new();
        lift(branches, &self.context.efforts, &mut lifted);
        self.steps(&lifted);
    }

    /// Is it a nest that ends by adding up, and that would keep many variables waiting for it?
    fn is_open_operand(&self, producer: &Block) -> bool {
        if self.defined.len() < FEWEST_NEEDS || !ends_by_joining(producer, LARGEST_OPERAND) {
            return false;
        }
        let mut needs = FxHashSet::default();
        producer.for_each_operand(|operand| {
            needs.extend(operand.var().filter(|var| self.defined.contains(var)));
        });
        needs.len() >= FEWEST_NEEDS
    }

    /// Reads the nest of an operand, whose last step then defines the chosen variable.
    fn open_operand(&mut self, chosen: Var, producer: &Block) {
        deep(|| self.block(producer));
        let Some(Some(Kind::Step(last))) = self.kinds.last_mut() else {
            unreachable!("the operand ends with a step")
        };
        last.results[0] = chosen;
    }

    fn choice(&mut self, each: &For, bag: Option<&Step>) {
        if let Some(Step { op: Op::Collect(producer), .. }) = bag
            && self.is_open_operand(producer)
        {
            self.open_operand(each.chosen, producer);
            self.defined.insert(each.chosen);
            return;
        }

        self.defined.insert(each.chosen);
        let mut bag = bag.cloned();
        if let Some(Step { op: Op::Collect(producer), .. }) = &mut bag
            && only_tests(producer)
        {
            let rest = self.tests(producer).clone();
            if self.context.uses.get(each.chosen).is_dead() {
                return;
            }
            *producer = rest.into();
        }
        let source = each.source.clone();
        let choice = Choice { chosen: each.chosen, bag, source, is_inhabited: false };
        self.kinds.push(Some(Kind::Choice(choice)));
    }

    /// Reads the tests that a block begins with, and returns what follows them.
    fn tests<'b>(&mut self, mut block: &'b Block) -> &'b Block {
        while let Some((condition, truth, rest)) = as_test(&block.end) {
            self.steps(&block.steps);
            self.test(condition, truth);
            block = rest;
        }
        block
    }

    fn test(&mut self, condition: Atom, truth: bool) {
        if condition == Atom::Bool(truth) {
            return;
        }
        let Some(step) = self.take_conjunction(condition, truth) else {
            return self.kinds.push(Some(Kind::Test(condition, truth)));
        };
        let (first, wanted, rest) = as_conjunction(&step.op, truth).expect("it was taken as one");
        deep(|| {
            self.test(first, wanted);
            self.steps(&rest.steps);
            self.test(rest.returned()[0], truth);
        });
    }

    fn take_conjunction(&mut self, condition: Atom, truth: bool) -> Option<Step> {
        let place = &mut self.kinds[*self.conditionals.get(&condition.var()?)?];
        let is_conjunction = |kind: &mut Kind| matches!(kind, Kind::Step(step) if as_conjunction(&step.op, truth).is_some());
        let Kind::Step(step) = place.take_if(is_conjunction)? else { return None };
        Some(step)
    }
}

/// Finds out what each item needs and what it costs.
fn describe(
    kinds: Vec<Kind>,
    end: End,
    weight: Natural,
    mut watch: Watch,
    context: &mut Context,
) -> Nest {
    let mut defined = FxHashSet::default();
    let mut items: Vec<Item> = Vec::new();
    for kind in kinds {
        let mut item = Item { effort: effort(&kind, context), ..Item::new(kind, Vec::new()) };
        // The first can need nothing, and may be a long chain of earlier nests.
        if !items.is_empty() {
            let mut operands = match &item.kind {
                Kind::Step(_) => Vec::new(),
                Kind::Choice(choice) => choice.source.operands().into_vec(),
                Kind::Test(condition, _) => vec![*condition],
                Kind::Combination(combination) => combination.atoms().collect(),
            };
            if let Some(step) = item.step() {
                step.op.for_each_operand(|operand| operands.push(operand));
            }
            item.needs = needs(operands, &defined, context);
        }
        item.walked = item.step().and_then(|step| context.efforts.list_walked_by(step));
        item.is_guarded = watch.is_guarded(&item, items.is_empty(), &context.guards);
        defined.extend(item.defined().iter().copied());
        items.push(item);
    }

    let mut operands = end.operands().into_vec();
    end.blocks().into_iter().for_each(|block| block.for_each_operand(|atom| operands.push(atom)));
    let needs = needs(operands, &defined, context);
    Nest { items, tail: Tail { end, needs, weight } }
}

fn needs(operands: Vec<Atom>, defined: &FxHashSet<Var>, context: &mut Context) -> Vec<Var> {
    context.fuel = context.fuel.saturating_sub(operands.len());
    let variables = operands.into_iter().filter_map(Atom::var);
    let mut needs: Vec<Var> = variables.filter(|var| defined.contains(var)).collect();
    needs.sort_unstable();
    needs.dedup();
    needs
}

pub fn effort(kind: &Kind, context: &Context) -> Effort {
    let efforts = &context.efforts;
    match kind {
        Kind::Step(step) => efforts.step(step),
        Kind::Choice(Choice { bag, source, .. }) => {
            let making = bag.as_ref().map_or(Effort::STEP, |bag| efforts.step(bag));
            making.then(Effort::STEP.times(efforts.iterations(source)))
        }
        Kind::Test(..) | Kind::Combination(_) => Effort::STEP,
    }
}
