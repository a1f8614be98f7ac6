//! Feeds outcomes straight to the loop that consumes them, where it is plain that merging them first
//! cannot pay. Everywhere else the run decides.
//!
//! `for x in collect(P) { C }` becomes `P` with each outcome passed to `λx. C`, which the simplifier
//! then inlines. This is linearity: `f (n * v + w) = n * f v + f w`.

use super::inline::calls_nothing;
use crate::ir::uses::Uses;
use crate::ir::*;
use rustc_hash::FxHashSet;
use std::mem::take;
use std::rc::Rc;

/// A consumer of this size, without loops or calls, costs about as much as a tally does.
const CHEAP_CONSUMER: usize = 24;
/// A consumer is copied for each of a few constants while the copies stay within this size.
const UNROLLED_SIZE: usize = 80;
const MOST_SITES: usize = 4;
/// Deeper producers are not searched, so that the pass stays linear.
const DEEPEST_PRODUCER: usize = 64;

pub fn fuse(program: &mut Program) -> bool {
    let uses = Uses::of(&program.body);
    let before = program.decisions.len();
    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        let End::For(each) = &mut block.end else { return };
        let Source::Collected(Atom::Var(all), _) = each.source else { return };
        let Some(Step { results, op: Op::Collect(producer) }) = block.steps.last() else { return };
        if results[0] != all || !uses.get(all).is_once() {
            return;
        }
        let Some(reason) = why_needless(producer, &each.body) else { return };
        program
            .decisions
            .push(Decision { within: within.clone(), verdict: Verdict::Fused(reason) });

        let each = Rc::make_mut(each);
        let parameters = vec![(each.chosen, "outcome".into())];
        let consumer = Lambda {
            purpose: Purpose::Continuation,
            ..Lambda::new(within.clone(), parameters, false, take(&mut each.body))
        };
        let Some(Step { op: Op::Collect(mut producer), .. }) = block.steps.pop() else {
            unreachable!()
        };
        let producer = Rc::make_mut(&mut producer);
        redirect(producer, Atom::Var(all));
        block.steps.push(Step::new(all, Op::Lambda(consumer.into())));
        block.steps.append(&mut producer.steps);
        block.end = take(&mut producer.end);
    });
    program.decisions.len() > before
}

fn why_needless(producer: &Block, consumer: &Block) -> Option<Needless> {
    let sites = count_sites(producer, DEEPEST_PRODUCER).filter(|&sites| sites <= MOST_SITES)?;
    if !any_end(producer, &|end| is_loop(end) || matches!(end, End::Sum(all) if all.len() > 1)) {
        Some(Needless::AtMostOneOutcome)
    } else if sites == 1 && is_injective(producer) {
        Some(Needless::AllDifferent)
    } else if is_constants(producer) && consumer.size_within(UNROLLED_SIZE / sites.max(1)).is_some()
    {
        Some(Needless::FewConstants)
    } else if !any_end(producer, &is_loop) && is_cheap(consumer) {
        Some(Needless::CheapBody)
    } else {
        None
    }
}

fn any_end(block: &Block, test: &impl Fn(&End) -> bool) -> bool {
    test(&block.end) || block.end.blocks().into_iter().any(|inner| any_end(inner, test))
}

fn is_loop(end: &End) -> bool {
    matches!(end, End::For(each) if !matches!(each.source, Source::Ways(_)))
}

fn is_constants(producer: &Block) -> bool {
    let is_constant = |block: &&Block| block.as_atom().is_some_and(|atom| atom.var().is_none());
    matches!(producer.end, End::Sum(_)) && producer.end.blocks().iter().all(is_constant)
}

fn is_cheap(consumer: &Block) -> bool {
    let is_straight = |block: &Block| {
        let repeats =
            |step: &Step| matches!(step.op, Op::Fold(_) | Op::Collect(_) | Op::Summarise(..));
        matches!(block.end, End::Return(_) | End::If(..)) && !block.steps.iter().any(repeats)
    };
    consumer.size_within(CHEAP_CONSUMER).is_some()
        && consumer.all(is_straight)
        && calls_nothing(consumer)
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
        if let (End::For(each), true) = (&block.end, is_loop(&block.end)) {
            chosen.push(Atom::Var(each.chosen));
        }
        let has_outcomes = |inner: &&Block| count_sites(inner, DEEPEST_PRODUCER) != Some(0);
        let Some(inner) = block.end.blocks().into_iter().find(has_outcomes) else { break };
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
            Op::Tuple(ref fields) | Op::Construct(_, ref fields) => determined.extend(fields),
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
