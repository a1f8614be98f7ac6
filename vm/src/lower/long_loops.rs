//! Loops that are long enough to be shared out among workers.
//!
//! Such a loop becomes a closure that runs any range of its steps, and the runtime is asked whether it
//! wants that before the whole range runs. This costs a few calls each time the loop starts and nothing
//! for a step, so it is done only where the loop starts seldom or does much.

use super::Lowerer;
use super::frame::Virtual;
use crate::bytecode::{Binary, Fact, Facts, Helper, Instruction, Role, Service, SymbolId};
use crate::ir::{Atom, Block, End, For, Op, Program, Source, Step, Var};
use crate::optimise::outline;
use addc_support::deep;
use rustc_hash::FxHashSet;

/// Guesses at the steps of a loop between unknown bounds, and of one over a bag.
const UNKNOWN_RANGE: u64 = 64;
const UNKNOWN_BAG: u64 = 16;
/// A guess at the cost of a call, where a step of a loop costs 1.
const CALL: u64 = 16;
/// A loop that costs this much hardly notices the question.
const COSTLY: u64 = 4096;
/// Nor does a run notice one that starts at most this often.
const SELDOM: u64 = 256;
/// The loops around a place give enough branches by themselves if they have this many steps.
const WIDE_ENOUGH: u64 = 1 << 14;

/// The variables that long loops choose.
pub fn long_loops(program: &Program) -> FxHashSet<Var> {
    let outputs = if program.has_outputs { outline(&program.body) } else { FxHashSet::default() };
    let mut survey = Survey { outputs, long: FxHashSet::default() };
    measure(&program.body, Place::ONCE, &mut survey);
    survey.long
}

struct Survey {
    /// The functions among these are outputs, and run once.
    outputs: FxHashSet<Var>,
    long: FxHashSet<Var>,
}

#[derive(Clone, Copy)]
struct Place {
    /// Its outcomes are those of a function, and are not gathered by a step.
    may_be_linear: bool,
    /// It is in a function or a consumer that may be called any number of times.
    is_recalled: bool,
    /// The steps of the loops around it in that function.
    repeats: u64,
}

impl Place {
    const ONCE: Place = Place { may_be_linear: true, is_recalled: false, repeats: 1 };
    const RECALLED: Place = Place { is_recalled: true, ..Place::ONCE };
    const GATHERED: Place = Place { may_be_linear: false, ..Place::RECALLED };

    fn suits(self, cost: Cost) -> bool {
        let is_seldom = !self.is_recalled && self.repeats <= SELDOM;
        let is_long = cost.steps >= COSTLY || is_seldom && cost.is_guess;
        self.may_be_linear && self.repeats <= WIDE_ENOUGH && is_long
    }
}

#[derive(Clone, Copy, Default)]
struct Cost {
    steps: u64,
    /// It could be any amount more.
    is_guess: bool,
}

impl Cost {
    fn known(steps: u64) -> Cost {
        Cost { steps, is_guess: false }
    }

    fn guess(steps: u64) -> Cost {
        Cost { steps, is_guess: true }
    }

    fn combined(self, other: Cost, combine: fn(u64, u64) -> u64) -> Cost {
        Cost { steps: combine(self.steps, other.steps), is_guess: self.is_guess || other.is_guess }
    }

    fn plus(self, other: Cost) -> Cost {
        self.combined(other, u64::saturating_add)
    }

    /// Each step of a loop costs at least 1.
    fn times(self, body: Cost) -> Cost {
        self.combined(body, |steps, each| steps.saturating_mul(each.max(1)))
    }
}

/// Adds the block's long loops to the survey, and returns its cost.
fn measure(block: &Block, place: Place, survey: &mut Survey) -> Cost {
    deep(|| {
        let steps = block.steps.iter().map(|step| measure_step(step, survey));
        let steps = steps.fold(Cost::default(), Cost::plus);
        steps.plus(match &block.end {
            End::Spread(..) => Cost::guess(CALL),
            End::For(each) => measure_loop(each, place, survey),
            End::If(_, then, otherwise) => {
                measure(then, place, survey).combined(measure(otherwise, place, survey), u64::max)
            }
            end => measure_all(&end.blocks(), place, survey),
        })
    })
}

fn measure_all(blocks: &[&Block], place: Place, survey: &mut Survey) -> Cost {
    blocks.iter().map(|block| measure(block, place, survey)).fold(Cost::default(), Cost::plus)
}

fn measure_step(Step { results, op }: &Step, survey: &mut Survey) -> Cost {
    if !op.lambdas().is_empty() {
        for lambda in op.lambdas() {
            let is_output = survey.outputs.contains(&results[0]);
            measure(&lambda.body, if is_output { Place::ONCE } else { Place::RECALLED }, survey);
        }
        return Cost::default();
    }
    let inside = measure_all(&op.blocks(), Place::GATHERED, survey);
    match op {
        Op::Call(..) | Op::Job(..) => Cost::guess(CALL),
        Op::Delay(..) => Cost::default(),
        Op::Fold(fold) => match fold.times {
            Atom::Int(times) => Cost::known(times.try_into().unwrap_or(0)).times(inside),
            _ => Cost::guess(UNKNOWN_BAG).times(inside),
        },
        _ => inside,
    }
}

fn measure_loop(each: &For, place: Place, survey: &mut Survey) -> Cost {
    let steps = match &each.source {
        Source::Range { width, .. } => Cost::known(*width),
        Source::Between { .. } => Cost::guess(UNKNOWN_RANGE),
        Source::Collected(..) => Cost::guess(UNKNOWN_BAG),
        Source::Ways(_) => return measure(&each.body, place, survey),
        Source::Merged(producer) | Source::Passed(producer) | Source::Summands(producer, _) => {
            let consumer = Place { may_be_linear: place.may_be_linear, ..Place::RECALLED };
            let body = measure(&each.body, consumer, survey);
            return measure(producer, place, survey).plus(Cost::guess(UNKNOWN_BAG).times(body));
        }
    };
    let inside = Place { repeats: place.repeats.saturating_mul(steps.steps), ..place };
    let cost = steps.times(measure(&each.body, inside, survey));
    if place.suits(cost) {
        survey.long.insert(each.chosen);
    }
    cost
}

impl Lowerer<'_> {
    /// Like [`Lowerer::repeat`], for the loop that chooses `chosen`. If that is long, `body` is lowered
    /// in another function, and so must not use this one's registers except by name.
    pub(super) fn repeat_choice(
        &mut self,
        chosen: Option<Var>,
        first: i64,
        limit: Virtual,
        body: impl FnOnce(&mut Self, Virtual),
    ) {
        if !chosen.is_some_and(|chosen| self.long_loops.contains(&chosen)) {
            return self.repeat(first, limit, body);
        }
        let (function, captures) = self.function(self.frame.name.clone(), 2, |this| {
            let [start, limit] =
                [1, 2].map(|bound| this.shifted(Instruction::Add, Virtual(bound), first));
            this.repeat_from(|to| Instruction::Move { to, from: start }, limit, body);
            this.frame.emit(Instruction::ReturnNothing);
        });
        let code = self.tables.function(function);
        let shape = self.tables.closure_shape(Role::Helper(Helper::Loop), captures.len(), code);
        let closure = self.homes.push(super::Home::Unset);
        self.object(closure, shape, &captures);

        let done = self.frame.label();
        let [closure, zero] = [Atom::Var(closure), Atom::Int(0)].map(|atom| self.register(atom));
        let steps = self.shifted(Instruction::Sub, limit, first);
        let is_caught = self.frame.serve(Service::Postpone, closure, steps);
        self.frame.jump_if_symbol(is_caught, SymbolId::TRUE, true, done);
        self.frame.call(closure, &[zero, steps]);
        self.frame.place(done);
    }

    /// A loop's bound, with `distance` added or taken away.
    fn shifted(
        &mut self,
        operation: fn(Binary<Virtual>) -> Instruction<Virtual>,
        bound: Virtual,
        distance: i64,
    ) -> Virtual {
        let facts = [Fact::LeftSmall, Fact::RightSmall, Fact::ResultSmall]
            .into_iter()
            .fold(Facts::default(), |facts, fact| facts.with(fact, true));
        let (to, right) = (self.frame.fresh(), self.register(Atom::Int(distance)));
        self.frame.emit(operation(Binary { to, left: bound, right, facts }));
        to
    }
}
