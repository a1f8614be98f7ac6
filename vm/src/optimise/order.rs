//! Orders the choices and the tests of each nest by what depends on them: a choice as late as it can
//! be made, a test as soon as it can run, and a merge wherever a choice stops being needed.
//!
//! So dice that are named first and added last cost what adding them one by one does. The parts are in
//! [`super::nest`], which also says why this is sound.

use super::nest::{Context, Loops, Nest, Rewrite, Schedule, rewrite};
use crate::ir::*;

pub fn order(program: &mut Program) -> bool {
    rewrite::<Order>(program)
}

struct Order;

impl Rewrite for Order {
    type Plan = Schedule;

    fn plan(nest: Nest, context: &mut Context) -> Option<Schedule> {
        let schedule = Schedule::of(nest, context);
        (!schedule.changes.is_empty() || Loops::can_merge(&schedule.nest)).then_some(schedule)
    }

    fn nest(schedule: &mut Schedule) -> &mut Nest {
        &mut schedule.nest
    }

    fn build(schedule: Schedule, context: &mut Context) -> Block {
        schedule.changes.into_iter().for_each(|change| context.decide(Verdict::Moved(change)));

        let mut loops = Loops { variables: context.variables, merges: 0 };
        let block = loops.build(schedule.nest);
        (0..loops.merges).for_each(|_| context.decide(Verdict::SummedOut));
        block
    }
}
