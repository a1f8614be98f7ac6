//! Feeds outcomes straight to the loop that consumes them, where merging them first cannot pay:
//! they are all different anyway, or consuming one costs no more than tallying it, or they are
//! millions of integers that lie too far apart to merge much.
//!
//! `for x in collect(P) { C }` becomes `P` with each outcome passed to `λx. C`, which the simplifier
//! then inlines. This is linearity: `f (n * v + w) = n * f v + f w`.

use super::inline::calls_nothing;
use crate::ir::ranges::Ranges;
use crate::ir::uses::Uses;
use crate::ir::*;
use rustc_hash::FxHashSet;
use std::mem::take;
use std::rc::Rc;

/// A consumer of this size, without loops or calls, costs about as much as a tally does.
const CHEAP_CONSUMER: usize = 24;
/// A consumer is copied for each of a few constants while the copies stay within this size.
const UNROLLED_SIZE: usize = 80;
/// A tally of fewer outcomes is small, and more of them could not be run through one by one.
const STREAMED: std::ops::RangeInclusive<u128> = 1 << 21..=1 << 34;
const MOST_SITES: usize = 4;
/// Deeper producers are not searched, so that the pass stays linear.
const DEEPEST_PRODUCER: usize = 64;

pub fn fuse(program: &mut Program) -> bool {
    let (uses, mut changed) = (Uses::of(&program.body), false);
    let is_long = |block: &Block| matches!(&block.end, End::For(each) if each.source.outcomes().is_some_and(|n| n >= (*STREAMED.start()).into()));
    let ranges = (!program.body.all(|block| !is_long(block))).then(|| Ranges::of(program));
    program.body.bottom_up(&mut |block| {
        let End::For(each) = &mut block.end else { return };
        let Source::Collected(Atom::Var(all), _) = each.source else { return };
        let width = ranges.as_ref().and_then(|ranges| ranges.get(Atom::Var(all)).width());
        let Some(Step { results, op: Op::Collect(producer) }) = block.steps.last() else { return };
        if results[0] != all || !uses.get(all).is_once() || !pays(producer, &each.body, width) {
            return;
        }
        let each = Rc::make_mut(each);
        let parameters = vec![(each.chosen, "outcome".into())];
        let consumer = Lambda {
            origin: "consumer".into(),
            parameters,
            returns: false,
            is_fold: false,
            body: take(&mut each.body),
        };
        let Some(Step { op: Op::Collect(mut producer), .. }) = block.steps.pop() else {
            unreachable!()
        };
        let producer = Rc::make_mut(&mut producer);
        redirect(producer, Atom::Var(all));
        block.steps.push(Step::new(all, Op::Lambda(consumer.into())));
        block.steps.append(&mut producer.steps);
        block.end = take(&mut producer.end);
        changed = true;
    });
    changed
}

/// `width` bounds the number of distinct outcomes, if they are integers within known bounds.
fn pays(producer: &Block, consumer: &Block, width: Option<u128>) -> bool {
    let Some(sites) = count_sites(producer, DEEPEST_PRODUCER).filter(|&sites| sites <= MOST_SITES)
    else {
        return false;
    };
    let is_cheap = |block: &Block| {
        let repeats = |step: &Step| matches!(step.op, Op::Fold(_) | Op::Collect(_));
        matches!(block.end, End::Return(_) | End::If(..)) && !block.steps.iter().any(repeats)
    };
    let constants =
        || producer.end.blocks().iter().all(|b| b.as_atom().is_some_and(|a| a.var().is_none()));
    consumer.size_within(CHEAP_CONSUMER).is_some()
        && consumer.all(is_cheap)
        && calls_nothing(consumer)
        || sites == 1 && is_injective(producer)
        || iterations(producer)
            .zip(width)
            .is_some_and(|(count, width)| STREAMED.contains(&count) && count / 16 <= width)
        || matches!(producer.end, End::Sum(_))
            && constants()
            && consumer.size_within(UNROLLED_SIZE / sites.max(1)).is_some()
}

fn iterations(block: &Block) -> Option<u128> {
    let End::For(each) = &block.end else { return Some(1) };
    u128::try_from(each.source.outcomes()?).ok()?.checked_mul(iterations(&each.body)?)
}

/// The number of places that deliver an outcome, if they are all in sight.
fn count_sites(block: &Block, depth: usize) -> Option<usize> {
    match &block.end {
        End::Return(_) => Some(1),
        End::Spread(..) => None,
        end => {
            end.blocks().into_iter().map(|inner| count_sites(inner, depth.checked_sub(1)?)).sum()
        }
    }
}

/// Does the outcome of a nest of loops determine every choice in it?
fn is_injective(mut block: &Block) -> bool {
    let (mut chosen, mut steps) = (Vec::new(), Vec::new());
    loop {
        steps.extend(block.steps.iter().filter(|_| !chosen.is_empty()));
        if let End::For(each) = &block.end {
            chosen.push(Atom::Var(each.chosen));
        }
        let [inner] = block.end.blocks()[..] else { break };
        block = inner;
    }
    let defined = steps.iter().flat_map(|step| &step.results).map(|&var| Atom::Var(var));
    let varying: FxHashSet<Atom> = defined.chain(chosen.iter().copied()).collect();
    let mut determined: FxHashSet<Atom> = block.returned().iter().copied().collect();
    for step in steps.into_iter().rev() {
        if !determined.contains(&Atom::Var(step.results[0])) {
            continue;
        }
        match step.op {
            Op::Tuple(ref components) => determined.extend(components),
            // Closures merge only if all that they capture is equal.
            Op::Lambda(ref lambda) if lambda.body.size_within(10_000).is_some() => {
                lambda.body.for_each_operand(|operand| determined.extend([operand]));
            }
            Op::Binary(Operator::Add | Operator::Sub, left, right)
                if !varying.contains(&left) || !varying.contains(&right) =>
            {
                determined.extend([left, right]);
            }
            Op::Binary(Operator::Mul, Atom::Int(_), other)
            | Op::Binary(Operator::Mul, other, Atom::Int(_)) => {
                determined.insert(other);
            }
            _ => {}
        }
    }
    chosen.iter().all(|choice| determined.contains(choice))
}

fn redirect(block: &mut Block, consumer: Atom) {
    match &mut block.end {
        End::Return(outcome) => block.end = End::Spread(consumer, take(outcome)),
        end => end.blocks_mut().into_iter().for_each(|inner| redirect(inner, consumer)),
    }
}
