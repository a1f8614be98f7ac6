//! Makes a pool, or a hand of cards, in the form in which it is wanted.
//!
//! The library's `pool` and `deal` reverse an ascending deck, and choose how many show each face of that.
//! Given the ascending deck itself they make the same list sorted, or reversed. And with `[(k, face)]` in
//! place of `k` copies of a face, they make its `groups`. Later passes can then read the result as it is
//! made, which they could not do through `sort`.
//!
//! This runs before any pass that makes changed copies of those recursions.

use super::copy::{add_step, copy_lambda, ending_with};
use super::definitions::Definitions;
use super::lists::Lists;
use super::peeks::{Call, Peeks};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn rearrange_hands(program: &mut Program) -> bool {
    let makes_hands = |step: &Step| step.op.lambdas().iter().any(|f| f.purpose == Purpose::Hand);
    if !program.body.has_step(makes_hands) {
        return false;
    }
    let before = program.decisions.len();
    Lists::of(program).into_iter().for_each(|lists| rearrange(program, lists));
    program.decisions.len() > before
}

/// How one hand is to be made.
struct Change {
    /// In the order in which its cards are wanted.
    deck: Atom,
    /// The recursion, if a copy of it is to make groups.
    grouping: Option<Lambda>,
}

struct Survey {
    peeks: Peeks,
    definitions: Definitions,
    /// By the multiset of the hands.
    changes: FxHashMap<Var, Change>,
    /// The results of the calls that are then left with nothing to do.
    needless: FxHashSet<Var>,
}

fn rearrange(program: &mut Program, lists: Lists) {
    let is_wanted = |op: &Op| {
        matches!(op, Op::Call(..)) || op.lambdas().iter().any(|f| f.purpose == Purpose::Hand)
    };
    let mut survey = Survey {
        peeks: Peeks::of(&program.body, lists),
        definitions: Definitions::of_some(&program.body, is_wanted),
        changes: FxHashMap::default(),
        needless: FxHashSet::default(),
    };
    program.body.all(|block| {
        survey.note(block);
        true
    });

    let Program { body, variables, decisions, .. } = program;
    body.bottom_up_within(&"main".into(), &mut |block, within| {
        for Step { results, op } in &mut block.steps {
            if let Some(change) = survey.changes.remove(&results[0]) {
                change.apply(op, &survey.peeks, lists, variables);
                decisions.push(Decision { within: within.clone(), verdict: Verdict::Rearranged });
            } else if let Some((_, list)) = survey.peeks.rearranged(op)
                && survey.needless.contains(&results[0])
            {
                let [same, other] = [list; 2].map(|list| Block::of(End::returning(list)).into());
                *op = Op::If(Atom::Bool(true), same, other);
            }
        }
    });
}

impl Survey {
    /// Takes note of a block that ends with a loop over hands, if those are only rearranged.
    fn note(&mut self, block: &Block) -> Option<()> {
        let (each, hands, position) = block.loop_over_own_bag()?;
        let step = &block.steps[position];
        let End::Spread(callee, arguments) = &step.op.gathered()?.end else { return None };
        let Op::Lambda(maker) = self.definitions.get(*callee)? else { return None };
        let (Purpose::Reverse, ascending) =
            self.peeks.rearranged(self.definitions.get(*arguments.last()?)?)?
        else {
            return None;
        };

        let only_call = |list| self.peeks.only_call(list).filter(|call| call.is_exclusive);
        let first = only_call(each.chosen).filter(|call| call.purpose != Purpose::Runs)?;
        if !self.peeks.is_mentioned_once(hands) {
            return None;
        }
        let second = only_call(first.result);
        if let Some(back @ Call { purpose: Purpose::Reverse, .. }) = second {
            self.needless.extend([first.result, back.result]);
            self.changes.insert(hands, Change { deck: *arguments.last()?, grouping: None });
            return Some(());
        }
        let runs = second.filter(|call| call.purpose == Purpose::Runs);
        let runs = runs.filter(|_| makes_copies(maker, &self.peeks));

        self.needless.extend([first].into_iter().chain(runs).map(|call| call.result));
        self.changes.insert(
            hands,
            Change { deck: ascending, grouping: runs.map(|_| Lambda::clone(maker)) },
        );
        Some(())
    }
}

impl Change {
    fn apply(self, hands: &mut Op, peeks: &Peeks, lists: Lists, variables: &mut Variables) {
        let Some(Block { steps, end: End::Spread(callee, arguments) }) = hands.blocks_mut().pop()
        else {
            unreachable!("the survey has seen the call")
        };
        arguments.pop();
        arguments.push(self.deck);

        let Some(maker) = self.grouping else { return };
        let mut maker = copy_lambda(&maker, [], variables);
        maker.body.bottom_up(&mut |block| {
            for mut step in std::mem::take(&mut block.steps) {
                if let Some(card) = copies(&step.op, peeks) {
                    step.op = group(card, lists, &mut block.steps, variables);
                }
                block.steps.push(step);
            }
        });
        *callee = add_step(steps, Op::Lambda(maker.into()), variables);
    }
}

fn makes_copies(maker: &Lambda, peeks: &Peeks) -> bool {
    maker.body.has_step(|step| copies(&step.op, peeks).is_some())
}

/// The count and the element of a call of `replicate`.
fn copies(op: &Op, peeks: &Peeks) -> Option<[Atom; 2]> {
    let Op::Call(callee, arguments) = op else { return None };
    let &[count, element, _] = &arguments[..] else { return None };
    (peeks.purpose(*callee)? == Purpose::Copies).then_some([count, element])
}

/// The operation that gives `[(count, face)]`, or `[]` if the count is 0, after the step that it adds.
fn group(
    [count, face]: [Atom; 2],
    lists: Lists,
    steps: &mut Vec<Step>,
    variables: &mut Variables,
) -> Op {
    let mut present = Vec::new();
    let card = add_step(&mut present, Op::Tuple([count, face].into()), variables);
    let present = ending_with(present, lists.of_one(card), variables);

    let is_absent = add_step(steps, Op::Binary(Operator::Le, count, Atom::Int(0)), variables);
    Op::If(is_absent, Block::of(End::returning(lists.nil)).into(), present.into())
}
