//! Orders the choices and the tests of each nest by what depends on them: a choice as late as it can
//! be made, which may be inside a branch, a test as soon as it can run, and a merge wherever a choice
//! stops being needed.
//!
//! So dice that are named first and added last cost what adding them one by one does. The parts are in
//! [`super::nest`], which also says why this is sound.

use super::nest::{Ahead, Context, Item, Loops, Nest, Rewrite, Schedule, Sinking, after, rewrite};
use crate::ir::*;

/// Settling choices ahead keeps their multisets, which must let this many of them move into branches.
const FEWEST_FREED: usize = 2;

pub fn order(program: &mut Program) -> bool {
    rewrite::<Order>(program)
}

struct Order;

struct Plan {
    /// What is settled ahead of the nest.
    before: Vec<Item>,
    schedule: Schedule,
}

impl Rewrite for Order {
    type Plan = Plan;

    fn plan(mut nest: Nest, context: &mut Context) -> Option<Plan> {
        let mut before = Vec::new();
        let mut changes = Vec::new();
        if let Some(ahead) = Ahead::of(&nest, context)
            && gains(&ahead.nest, &ahead.written, context)
        {
            Ahead { before, nest, .. } = ahead;
            changes.push(Move::SettledAhead);
        }

        let sinking = Sinking::of(&nest, context);
        changes.extend(sinking.moving().next().map(|_| Move::IntoBranch));
        let mut schedule = Schedule::of(sinking.apply(nest, context), context);
        schedule.changes.append(&mut changes);

        let is_changed = !schedule.changes.is_empty() || Loops::can_merge(&schedule.nest);
        is_changed.then_some(Plan { before, schedule })
    }

    fn parts(plan: &mut Plan) -> (&mut [Item], &mut Nest) {
        (&mut plan.before, &mut plan.schedule.nest)
    }

    fn build(Plan { before, schedule }: Plan, context: &mut Context) -> Block {
        schedule.changes.into_iter().for_each(|change| context.decide(Verdict::Moved(change)));

        let mut loops = Loops { variables: context.variables, merges: 0 };
        let block = loops.build(schedule.nest);
        (0..loops.merges).for_each(|_| context.decide(Verdict::SummedOut));
        if before.is_empty() { block } else { after(before, block) }
    }
}

/// Is a nest whose choices are settled ahead clearly better than the one that is written?
fn gains(settled: &Nest, written: &Nest, context: &mut Context) -> bool {
    let sinking = Sinking::of(settled, context);
    let freed = sinking.moving().filter(|&at| settled.items[at].weight().is_none());
    freed.count() >= FEWEST_FREED || {
        let [settled, written] = [settled, written].map(|nest| Schedule::of(nest.clone(), context));
        settled.is_clearly_better_than(&written)
    }
}
