use super::residue::PRIME;
use super::{Row, absorb};
use addc_support::{Budget, Natural, Stop};
use dashu_ratio::RBig;
use std::collections::BTreeMap;

type Odds = BTreeMap<usize, RBig>;

fn steps(to: &[(usize, u64)], denominator: u64) -> Row {
    let to = to.iter().map(|&(target, weight)| (target, weight.into())).collect();
    Row::Steps { to, denominator: denominator.into() }
}

fn ratio(numerator: impl Into<Natural>, denominator: impl Into<Natural>) -> RBig {
    RBig::from_parts(numerator.into().into(), denominator.into())
}

fn solve(rows: Vec<Row>) -> Odds {
    let (finals, denominator) = absorb(rows, &Budget::default()).unwrap();
    finals.into_iter().map(|(state, ways)| (state, ratio(ways, denominator.clone()))).collect()
}

/// Takes the states out in the order of their numbers, in rational arithmetic.
fn solve_naively(rows: &[Row]) -> Odds {
    let odds_of = |row: &Row| {
        let Row::Steps { to, denominator } = row else { return None };
        let mut odds = Odds::new();
        for (target, weight) in to.iter().filter(|(_, weight)| !weight.is_zero()) {
            *odds.entry(*target).or_default() += ratio(weight.clone(), denominator.clone());
        }
        Some(odds)
    };
    let mut table: Vec<Option<Odds>> = rows.iter().map(odds_of).collect();
    table.push(Some(Odds::from([(0, RBig::ONE)])));

    for state in 0..rows.len() {
        let Some(mut onward) = table[state].take() else { continue };
        let leaving = RBig::ONE - onward.remove(&state).unwrap_or_default();
        for row in table.iter_mut().flatten() {
            let Some(into) = row.remove(&state) else { continue };
            for (target, weight) in &onward {
                *row.entry(*target).or_default() += &into * weight / &leaving;
            }
        }
    }
    table.pop().flatten().unwrap()
}

/// Steps reach at most `back` states backwards, which decides how large the components are.
fn random_chain(random: &mut fastrand::Rng, size: usize) -> Vec<Row> {
    let back = [0, 1, 3, size][random.usize(..4)];
    let forward = [2, 5, size][random.usize(..3)];
    let heaviest = [2, 7, 1 << 31, u128::MAX][random.usize(..4)];
    let degree = random.usize(2..7);
    let row = |state: usize| {
        if state + 1 == size || random.usize(..8) == 0 {
            return Row::Final;
        }
        let targets = state.saturating_sub(back)..size.min(state + forward + 1);
        let to: Vec<(usize, Natural)> = (0..random.usize(1..=degree))
            .map(|_| (random.usize(targets.clone()), random.u128(..=heaviest).into()))
            .collect();
        let kept: Natural = to.iter().map(|(_, weight)| weight).sum();
        let lost = u8::from(kept.is_zero() || random.usize(..10) == 0);
        Row::Steps { to, denominator: kept + lost }
    };
    (0..size).map(row).collect()
}

#[test]
fn random_chains_agree_with_naive_elimination() {
    for seed in 0..600 {
        let rows = random_chain(&mut fastrand::Rng::with_seed(seed), 1 + seed as usize % 30);
        assert_eq!(solve(rows.clone()), solve_naively(&rows), "seed {seed}");
    }
}

/// Layers in each of which every state leads to every other, and to its like in the next layer.
fn dense_layers(layers: usize, width: usize, denominator: u64) -> Vec<Row> {
    let row = |state: usize| {
        let first = state / width * width;
        let others = (first..first + width).filter(|&other| other != state);
        let mut to: Vec<_> = others.map(|other| (other, (other * state % 3) as u64 + 1)).collect();
        to.push((state + width, 1));
        steps(&to, denominator)
    };
    (0..layers * width).map(row).chain(vec![Row::Final; width]).collect()
}

#[test]
fn mass_passes_through_several_dense_components() {
    let rows = dense_layers(4, 12, 37);
    assert_eq!(solve(rows.clone()), solve_naively(&rows));
}

#[test]
fn a_denominator_may_be_the_prime() {
    let rows = dense_layers(1, 12, PRIME);
    assert_eq!(solve(rows.clone()), solve_naively(&rows));
}

/// A gambler who has 1, and stops at 0 or at `goal`. State `s` is a fortune of `s + 1`.
fn gambler(goal: usize, wins: u64, losses: u64) -> Vec<Row> {
    let row = |state: usize| {
        let poorer = state.checked_sub(1).unwrap_or(goal);
        steps(&[(state + 1, wins), (poorer, losses)], wins + losses)
    };
    (0..goal - 1).map(row).chain([Row::Final, Row::Final]).collect()
}

#[test]
fn a_long_ruin_has_its_closed_form() {
    assert_eq!(solve(gambler(20_000, 1, 1))[&19_999], ratio(1u8, 20_000u32));
    let odds_against = (Natural::ONE << 3000) - Natural::ONE;
    assert_eq!(solve(gambler(3000, 1, 2))[&2999], ratio(1u8, odds_against));
}

#[test]
fn mass_that_cancels_stays_small() {
    let row = |state: usize| steps(&[(state + 1, state as u64 + 1)], state as u64 + 2);
    let rows = (0..50_000).map(row).chain([Row::Final]).collect();
    let (finals, denominator) = absorb(rows, &Budget::default()).unwrap();
    assert!(denominator < Natural::ONE << 1024);
    assert_eq!(ratio(finals[0].1.clone(), denominator), ratio(1u8, 50_001u32));
}

#[test]
fn weight_that_never_finishes_is_dropped() {
    let start = steps(&[(1, 1), (2, 1), (4, 1)], 3);
    let rows =
        vec![start, steps(&[(1, 1)], 1), steps(&[(3, 1)], 1), steps(&[(2, 1)], 1), Row::Final];
    assert_eq!(solve(rows), Odds::from([(4, ratio(1u8, 3u8))]));
}

#[test]
fn the_budget_stops_it() {
    let small = Budget { memory: 100_000, ..Budget::default() };
    assert_eq!(absorb(gambler(5000, 1, 2), &small), Err(Stop::Memory));

    let interrupted = Budget::default();
    interrupted.alarm.raise(Stop::Interrupted);
    assert_eq!(absorb(gambler(5000, 1, 2), &interrupted), Err(Stop::Interrupted));
}
