use super::*;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

type Weights = BTreeMap<Values, RBig>;

/// Every combination of one value below each size, ascending.
fn combinations(sizes: impl Iterator<Item = u32>) -> Vec<Values> {
    sizes.fold(vec![Values::new()], |all, size| {
        let longer =
            |start: Values| (0..size).map(move |last| [&start[..], &[last]].concat().into());
        all.into_iter().flat_map(longer).collect()
    })
}

/// A table in which `entry` gives each weight from the parents' values and the variable's own.
fn table(
    parents: Vec<usize>,
    sizes: &[u32],
    size: u32,
    denominator: u32,
    mut entry: impl FnMut(&[u32], u32) -> u32,
) -> Table {
    let row = |given: Values| {
        let weights = (0..size).map(|value| (value, Natural::from(entry(&given, value))));
        let outcomes = weights.filter(|(_, weight)| !weight.is_zero()).collect();
        Row { given, outcomes, denominator: denominator.into() }
    };
    let rows = combinations(parents.iter().map(|&parent| sizes[parent])).into_iter().map(row);
    Table { rows: rows.collect(), parents: parents.into_iter().map(Variable::new).collect() }
}

fn enumerated(tables: &[Table], sizes: &[u32], query: &[Variable]) -> Weights {
    let mut weights = Weights::new();
    for all in combinations(sizes.iter().copied()) {
        let of = |members: &[Variable]| members.iter().map(|m| all[m.index()]).collect::<Values>();
        let entry = |(table, value): (&Table, &u32)| {
            let row = table.rows.iter().find(|row| row.given == of(&table.parents))?;
            let (_, weight) = row.outcomes.iter().find(|entry| entry.0 == *value)?;
            Some(RBig::from_parts(weight.clone().into(), row.denominator.clone()))
        };
        let mut entries = tables.iter().zip(&all).map(entry);
        if let Some(weight) = entries.try_fold(RBig::ONE, |product, entry| Some(product * entry?)) {
            *weights.entry(of(query)).or_default() += weight;
        }
    }
    weights
}

fn solved(tables: Vec<Table>, sizes: &[u32], query: &[Variable]) -> Result<Weights, Refusal> {
    let mut network = Network::default();
    tables.into_iter().zip(sizes).for_each(|(table, &size)| network.add(table, size));
    let Joint { outcomes, denominator } = network.solve(query, &Budget::default()).unwrap()?;
    let ratio = |weight: Natural| RBig::from_parts(weight.into(), denominator.clone());
    Ok(outcomes.into_iter().map(|(values, weight)| (values, ratio(weight))).collect())
}

#[test]
fn elimination_gives_what_enumeration_does() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut inhabited = 0;
    for _ in 0..300 {
        let sizes: Vec<u32> = (0..random.usize(1..8)).map(|_| random.u32(1..4)).collect();
        let mut tables = Vec::new();
        for (variable, &size) in sizes.iter().enumerate() {
            let parents = (0..variable).filter(|_| random.u8(..3) == 0).collect();
            let is_even = random.bool();
            let denominator = random.u32(1..7);
            let entry = |given: &[u32], value| match is_even {
                true => 1 + (given.iter().sum::<u32>() + value) % size,
                false => random.u32(..4),
            };
            tables.push(table(parents, &sizes, size, denominator, entry));
        }
        let query: Vec<Variable> =
            (0..sizes.len()).filter(|_| random.u8(..4) == 0).map(Variable::new).collect();

        let expected = enumerated(&tables, &sizes, &query);
        inhabited += usize::from(!expected.is_empty());
        assert_eq!(solved(tables, &sizes, &query), Ok(expected));
    }
    assert!(inhabited > 150, "{inhabited}");
}

/// Variables of which every two are tested. Those from `count` on are the tests.
fn tested_pairs(count: usize, size: u32, test: impl Fn(u32, u32) -> u32) -> (Vec<Table>, Vec<u32>) {
    let mut sizes = vec![size; count];
    let mut tables: Vec<Table> =
        (0..count).map(|_| table(vec![], &[], size, 1, |_, _| 1)).collect();
    for pair in (0..count).flat_map(|second| (0..second).map(move |first| vec![first, second])) {
        tables.push(table(pair, &sizes, 1, 1, |given, _| test(given[0], given[1])));
        sizes.push(1);
    }
    (tables, sizes)
}

#[test]
fn what_is_too_tangled_is_left_to_loops() {
    let (tables, sizes) = tested_pairs(30, 4, |a, b| 1 + a * b);
    assert_eq!(solved(tables, &sizes, &[]), Err(Refusal::TablesTooLarge));
}

#[test]
fn a_trial_search_ends_only_if_tests_come_soon_enough_to_cut_it_short() {
    let (tables, sizes) = tested_pairs(6, 12, |a, b| u32::from(a == b));
    let mut network = Network::default();
    tables.into_iter().zip(sizes).for_each(|(table, size)| network.add(table, size));
    assert!(!network.search_ends_within(1_000_000));

    let mut chain = Network::default();
    chain.add(table(vec![], &[], 12, 1, |_, _| 1), 12);
    for parent in 0..20 {
        let copy = |given: &[u32], value| u32::from(given[0] == value);
        chain.add(table(vec![parent], &[12; 20], 12, 1, copy), 12);
    }
    assert!(chain.search_ends_within(300));
}

#[test]
fn variables_that_nothing_needs_are_not_multiplied() {
    let (tables, sizes) = tested_pairs(30, 4, |_, _| 2);
    let each = RBig::from(Natural::from(2u8).pow(435 + 2 * 29));
    let expected = (0..4).map(|value| ([value][..].into(), each.clone())).collect();
    assert_eq!(solved(tables, &sizes, &[Variable::new(0)]), Ok(expected));
}
