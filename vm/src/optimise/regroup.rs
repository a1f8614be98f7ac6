//! Merges in the middle of a nest of loops, at a point where some choice is no longer needed.
//!
//! In `let a = d6 in let b = d6 in let s = add a b in rest`, the rest needs only `s`. So the first
//! part is collected, with the variables that are still needed as its outcome, and the rest runs once
//! for each distinct one. A chain of `let`s then costs as much as its states, not its branches. This
//! is linearity again, read from right to left.

use crate::ir::*;
use addc_support::Natural;
use addc_support::ops::BitTest;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

/// These are base 2 logarithms of numbers of iterations.
const WORTHWHILE_NEST: f64 = 10.0;
const WORTHWHILE_REST: f64 = 2.0;
/// What a call or a loop of unknown length is taken to cost.
const UNKNOWN_WORK: f64 = 5.0;
const WIDEST_STATE: usize = 64;

pub fn regroup(program: &mut Program) -> bool {
    let before = program.variables.count();
    regroup_block(&mut program.body, &mut program.variables);
    program.variables.count() > before
}

/// One loop of a nest, with the steps between it and the next.
struct Level {
    chosen: Var,
    source: Source,
    steps: Vec<Step>,
}

fn regroup_block(block: &mut Block, variables: &mut Variables) {
    let (mut levels, mut end) = (Vec::new(), take(&mut block.end));
    while let End::For(each) = &mut end {
        let For { chosen, source, body } = Rc::make_mut(each);
        levels.push(Level {
            chosen: *chosen,
            source: source.clone(),
            steps: take(&mut body.steps),
        });
        end = take(&mut body.end);
    }
    let mut innermost = Block::of(end);
    let cuts = plan(&levels, &innermost);

    let inner = block.steps.iter_mut().chain(levels.iter_mut().flat_map(|level| &mut level.steps));
    for nested in inner.flat_map(|step| step.op.blocks_mut()).chain(innermost.end.blocks_mut()) {
        addc_support::deep(|| regroup_block(nested, variables));
    }
    let mut nest = Vec::new();
    for (level, cut) in levels.into_iter().zip(cuts) {
        nest.push(level);
        if let Some((position, needed)) = cut {
            nest = vec![collect(nest, position, &needed, &mut block.steps, variables)];
        }
    }
    block.end = rebuild(nest, take(&mut innermost.end));
}

/// For each level, the number of steps after which to merge, and the variables still needed there.
fn plan(levels: &[Level], innermost: &Block) -> Vec<Option<(usize, Vars)>> {
    let mut cuts = vec![None; levels.len()];
    let sizes: Vec<f64> = levels
        .iter()
        .map(|level| level.source.iterations().map_or(UNKNOWN_WORK, |n| log2(&n)))
        .collect();
    let total =
        sizes.iter().sum::<f64>() + if delivers_several(innermost) { UNKNOWN_WORK } else { 0.0 };
    if levels.len() < 2 || total < WORTHWHILE_NEST {
        return cuts;
    }
    let last_uses = last_uses(levels, innermost);
    let (mut needed, mut choices, mut time, mut so_far) = (Vec::new(), Vec::new(), 0, 0.0);
    for (number, level) in levels.iter().enumerate() {
        time += 1;
        so_far += sizes[number];
        needed.push(level.chosen);
        choices.push(level.chosen);
        let pays = total - so_far >= WORTHWHILE_REST;
        let is_needed = |var: &Var, time| last_uses.get(var).is_some_and(|&last| last > time);
        let (mut best, mut narrowest) = (None::<(usize, Vars)>, WIDEST_STATE);
        for position in 0..=level.steps.len() {
            if let Some(step) = position.checked_sub(1).map(|last| &level.steps[last]) {
                time += 1;
                needed.extend(&step.results);
            }
            if needed.len() > 4 * WIDEST_STATE {
                return cuts;
            }
            needed.retain(|var| is_needed(var, time));
            // A multiset that the next loop consumes is better made after the merge.
            let made_multiset = level.steps[..position]
                .last()
                .is_some_and(|step| matches!(step.op, Op::Collect(_)));
            if pays
                && !made_multiset
                && choices.len() > 1
                && needed.len() <= narrowest
                && !choices.iter().all(|choice| is_needed(choice, time))
            {
                (best, narrowest) = (Some((position, needed[..].into())), needed.len());
            }
        }
        if let Some((_, state)) = &best {
            choices = state.to_vec();
        }
        cuts[number] = best;
    }
    cuts
}

/// When each variable is last used, counting one for each loop and each step.
fn last_uses(levels: &[Level], innermost: &Block) -> FxHashMap<Var, usize> {
    let (mut last, mut time) = (FxHashMap::default(), 0);
    let mut note = |atom: Atom, time| last.extend(atom.var().map(|var| (var, time)));
    for level in levels {
        time += 1;
        level.source.operands().into_iter().for_each(|operand| note(operand, time));
        for step in &level.steps {
            time += 1;
            step.op.for_each_operand(|operand| note(operand, time));
        }
    }
    innermost.for_each_operand(|operand| note(operand, time + 1));
    last
}

/// Adds a step that collects `nest`, and returns the loop over it that takes its place.
fn collect(
    mut nest: Vec<Level>,
    position: usize,
    needed: &[Var],
    outer: &mut Vec<Step>,
    variables: &mut Variables,
) -> Level {
    let count = nest.iter().map(|level| level.source.weight()).product();
    let last = nest.last_mut().expect("a nest has a level");
    let rest = last.steps.split_off(position);
    let chosen = if let [only] = needed { *only } else { variables.fresh() };
    // If the rest needs nothing then only the count matters, and any constant can carry it.
    let outcome = if needed.is_empty() { Atom::Int(0) } else { Atom::Var(chosen) };

    let mut steps = Vec::new();
    if needed.len() > 1 {
        last.steps
            .push(Step::new(chosen, Op::Tuple(needed.iter().copied().map(Atom::Var).collect())));
        steps.extend(Step::unpacking(chosen, needed));
    }
    steps.extend(rest);

    // The rest keeps the old names, and the first part gets new ones.
    let mut first_part = Block::of(rebuild(nest, End::returning(outcome)));
    first_part
        .rename(&needed.iter().chain([&chosen]).map(|&var| (var, variables.fresh())).collect());
    let all = variables.fresh();
    outer.push(Step::new(all, Op::Collect(first_part.into())));
    Level { chosen, source: Source::Collected(Atom::Var(all), count), steps }
}

fn rebuild(nest: Vec<Level>, end: End) -> End {
    nest.into_iter().rfold(end, |end, level| {
        End::for_each(level.chosen, level.source, Block { steps: level.steps, end })
    })
}

fn delivers_several(block: &Block) -> bool {
    !block.all(|block| matches!(block.end, End::Return(_) | End::If(..)))
}

fn log2(count: &Natural) -> f64 {
    u64::try_from(count).map_or(count.bit_len() as f64, |small| (small as f64).log2())
}
