//! The library of `std` against plain enumeration, which lists every roll and every order of a deck.

use addc::{Options, Program, Source};
use addc_tests::case::ENGINES;
use dashu_ratio::RBig;
use fastrand::Rng;
use std::collections::BTreeMap;
use std::fmt::Debug;

const TRIALS: usize = 30;

/// Each outcome with its weight. An outcome may be listed several times.
type Weighted<T> = Vec<(T, RBig)>;
/// Counts and cards, in any order, with repeats and with counts that are not positive.
type Deck = Vec<(i64, i64)>;

/// A term, and the weight of each value that it should print.
struct Claim {
    term: String,
    weights: BTreeMap<String, RBig>,
}

/// Rust prints integers, tuples and vectors as addc does.
fn claim<T: Debug>(term: String, outcomes: Weighted<T>) -> Claim {
    let mut weights = BTreeMap::<String, RBig>::new();
    for (value, weight) in outcomes {
        *weights.entry(format!("{value:?}")).or_default() += weight;
    }
    Claim { term, weights }
}

/// Makes one program of many random claims, and runs it on every engine.
fn check(mut random_claims: impl FnMut(&mut Rng) -> Vec<Claim>) {
    let mut random = Rng::with_seed(1);
    let claims: Vec<Claim> = (0..TRIALS).flat_map(|_| random_claims(&mut random)).collect();
    let outputs: String = claims.iter().map(|claim| format!("output {}\n", claim.term)).collect();
    let source = Source::new("claims.add", &format!("import std\n{outputs}"));
    let program = Program::compile(source, &Options::default()).unwrap_or_else(|e| panic!("{e}"));

    for &engine in ENGINES {
        let answer = program.run(&Options::default().engine(engine)).unwrap();
        assert_eq!(answer.outputs().len(), claims.len());
        for (output, claim) in answer.outputs().iter().zip(&claims) {
            let rows = output.outcomes().map(|row| (row.term, row.count.parse().unwrap()));
            let weights: BTreeMap<String, RBig> = rows.collect();
            assert_eq!(weights, claim.weights, "{} on {engine}", claim.term);
        }
    }
}

fn ratio(numerator: i64, denominator: i64) -> RBig {
    RBig::from(numerator) / RBig::from(denominator)
}

fn map<T, U>(outcomes: &Weighted<T>, change: impl Fn(&T) -> U) -> Weighted<U> {
    outcomes.iter().map(|(value, weight)| (change(value), weight.clone())).collect()
}

fn then<T, U>(outcomes: &Weighted<T>, next: impl Fn(&T) -> Weighted<U>) -> Weighted<U> {
    let mut all = Vec::new();
    for (value, weight) in outcomes {
        all.extend(next(value).into_iter().map(|(later, chance)| (later, chance * weight)));
    }
    all
}

fn surely<T>(value: T) -> Weighted<T> {
    vec![(value, RBig::ONE)]
}

fn random_deck(random: &mut Rng) -> Deck {
    (0..random.usize(1..=4)).map(|_| (random.i64(-1..=3), random.i64(-2..=3))).collect()
}

fn cards(deck: &Deck) -> Vec<i64> {
    deck.iter().flat_map(|&(count, card)| (0..count).map(move |_| card)).collect()
}

fn roll(deck: &Deck) -> Weighted<i64> {
    let present = deck.iter().filter(|(count, _)| *count > 0);
    present.map(|&(count, card)| (card, ratio(count, cards(deck).len() as i64))).collect()
}

fn with_one_more(sorted: &[i64], value: i64) -> Vec<i64> {
    let mut longer = sorted.to_vec();
    longer.insert(sorted.partition_point(|&higher| higher > value), value);
    longer
}

/// Every sequence of rolls, each sorted from the highest.
fn rolls(n: i64, deck: &Deck) -> Weighted<Vec<i64>> {
    if n <= 0 {
        return surely(Vec::new());
    }
    then(&rolls(n - 1, deck), |earlier| map(&roll(deck), |&face| with_one_more(earlier, face)))
}

/// Every sequence of draws, each sorted from the highest.
fn hands(n: i64, cards: &[i64]) -> Weighted<Vec<i64>> {
    if n <= 0 {
        return surely(Vec::new());
    }
    let positions = (0..cards.len()).map(|at| (at, ratio(1, cards.len() as i64))).collect();
    then(&positions, |&at| {
        let others = [&cards[..at], &cards[at + 1..]].concat();
        map(&hands(n - 1, &others), |hand| with_one_more(hand, cards[at]))
    })
}

/// A step that notes what it is given, tosses a coin on a pair, and fails on three alike.
const STEP: &str =
    r"(\face n seen. if n == 3 then fail else (face, if n == 2 then d2 else n) :: seen)";

fn fold_by_hand(deck: &Deck, hand: &[i64]) -> Weighted<Vec<(i64, usize)>> {
    let mut faces = cards(deck);
    faces.sort_unstable();
    faces.dedup();
    faces.into_iter().rfold(surely(Vec::new()), |states, face| {
        let noted = match hand.iter().filter(|&&card| card == face).count() {
            3 => Vec::new(),
            2 => vec![(1, ratio(1, 2)), (2, ratio(1, 2))],
            n => surely(n),
        };
        then(&states, |seen| map(&noted, |&n| [&[(face, n)], &seen[..]].concat()))
    })
}

#[test]
fn pools_agree_with_listing_every_roll() {
    check(|random| {
        let deck = random_deck(random);
        let n = random.i64(-1..=5);
        let k = random.i64(-1..=5);
        let kept = k.max(0) as usize;
        let die = format!("{{weighted {deck:?}}}");
        let all = rolls(n, &deck);

        let total = |dice: &Vec<i64>| dice.iter().sum::<i64>();
        let highest = |dice: &Vec<i64>| dice.iter().take(kept).sum::<i64>();
        let lowest = |dice: &Vec<i64>| dice.iter().rev().take(kept).sum::<i64>();
        let positive = |dice: &Vec<i64>| dice.iter().filter(|&&face| face > 0).count();
        let folded = then(&all, |dice| fold_by_hand(&deck, dice));
        vec![
            claim(format!("total ({n}) {die}"), map(&all, total)),
            claim(format!("highest ({k}) ({n}) {die}"), map(&all, highest)),
            claim(format!("lowest ({k}) ({n}) {die}"), map(&all, lowest)),
            claim(format!("successes ({n}) {{weighted {deck:?} > 0}}"), map(&all, positive)),
            claim(format!("fold_pool ({n}) {die} [] {STEP}"), folded),
            claim(format!("pool ({n}) {die}"), all),
        ]
    });
}

#[test]
fn keeping_some_of_many_agrees_with_listing_every_roll() {
    check(|random| {
        let deck = vec![(random.i64(1..=3), -1), (random.i64(1..=3), 1), (random.i64(1..=3), 4)];
        let kept = random.usize(1..6);
        let highest = map(&rolls(6, &deck), |dice| dice[..kept].iter().sum::<i64>());
        vec![claim(format!("highest {kept} 6 {{weighted {deck:?}}}"), highest)]
    });
}

#[test]
fn hands_agree_with_listing_every_draw() {
    check(|random| {
        let deck = [random_deck(random), vec![(random.i64(0..=2), 0)]].concat();
        let n = random.i64(-1..=4);
        let all = hands(n, &cards(&deck));
        let folded = then(&all, |hand| fold_by_hand(&deck, hand));
        vec![
            claim(format!("fold_deal ({n}) {deck:?} [] {STEP}"), folded),
            claim(format!("deal ({n}) {deck:?}"), all),
        ]
    });
}

fn explode(depth: i64, deck: &Deck) -> Weighted<i64> {
    then(&roll(deck), |&face| {
        let explodes = depth > 0 && cards(deck).iter().all(|&other| other <= face);
        if explodes { map(&explode(depth - 1, deck), |more| face + more) } else { surely(face) }
    })
}

#[test]
fn second_rolls_agree_with_listing_them() {
    check(|random| {
        let deck = random_deck(random);
        let depth = random.i64(-1..=3);
        let rerolled = then(&roll(&deck), |&r| if r < depth { roll(&deck) } else { surely(r) });
        vec![
            claim(format!("explode ({depth}) {{weighted {deck:?}}}"), explode(depth, &deck)),
            claim(format!("reroll (\\r. r < {depth}) {{weighted {deck:?}}}"), rerolled),
        ]
    });
}

/// Where a chain ends, by Gauss–Jordan elimination. State `s` steps by `decks[s]`, and a state with
/// no deck is final. `reach[s]` says where the weight on `s` goes, and in the end names only those.
fn ends(decks: &[Deck]) -> Weighted<i64> {
    let mut reach: Vec<Weighted<i64>> = decks.iter().map(roll).collect();
    for state in 0..decks.len() {
        let (loops, onward): (Vec<_>, Vec<_>) =
            reach[state].drain(..).partition(|(to, _)| *to == state as i64);
        let leaving = loops.into_iter().fold(RBig::ONE, |rest, (_, chance)| rest - chance);
        let onward: Vec<_> =
            onward.into_iter().map(|(to, chance)| (to, chance / &leaving)).collect();

        reach[state] = surely(state as i64);
        for row in &mut reach {
            *row = then(row, |&to| if to == state as i64 { onward.clone() } else { surely(to) });
        }
    }
    reach.swap_remove(0)
}

#[test]
fn chains_agree_with_solving_their_equations() {
    check(|random| {
        let mut random_steps = |_| [random_deck(random), random_deck(random)].concat();
        let decks: Vec<Deck> = (0..4).map(&mut random_steps).collect();
        let term = format!("until (\\s. s < 0) (\\s. weighted (nth [] s {decks:?})) 0");
        vec![claim(term, ends(&decks))]
    });
}
