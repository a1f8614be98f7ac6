use super::*;
use addc_support::{DataId, Family};
use fastrand::Rng;
use std::sync::Arc;

fn family(id: usize, constructors: &[(&str, u16)]) -> Arc<Family> {
    let is_list = constructors[0].0 == "_Nil";
    let constructors = constructors.iter().map(|&(name, arity)| (name.into(), arity)).collect();
    Arc::new(Family { id: DataId::new(id), name: "T".into(), is_list, constructors })
}

fn integer(value: usize) -> Part {
    Part::Integer(value.into())
}

fn check(patterns: impl IntoIterator<Item = Vec<Part>>) -> Result<Coverage, Undecided> {
    let patterns: Vec<_> = patterns.into_iter().map(|parts| Pattern(parts.into())).collect();
    coverage(&patterns, &Budget::default())
}

/// A small type: each of its heads, with the types of that head's fields.
struct Shape(Vec<(Part, Vec<Shape>)>);

impl Shape {
    /// Patterns name only the integers below this, which stands for all the others.
    const OTHER: usize = 2;

    fn random(rng: &mut Rng, depth: usize) -> Shape {
        let leaves = |heads: Vec<Part>| Shape(heads.into_iter().map(|h| (h, Vec::new())).collect());
        let fields = |rng: &mut Rng, n| (0..n).map(|_| Shape::random(rng, depth - 1)).collect();
        match rng.usize(if depth == 0 { 0..2 } else { 1..6 }) {
            0 => leaves((0..=Shape::OTHER).map(integer).collect()),
            1 => leaves(vec![Part::Bool(false), Part::Bool(true)]),
            2 | 3 => {
                let width = rng.u16(2..4);
                Shape(vec![(Part::Tuple(width.into()), fields(rng, width))])
            }
            _ => {
                let arities: Vec<_> = (0..rng.usize(1..4)).map(|_| ("C", rng.u16(0..3))).collect();
                let family = family(rng.usize(..1 << 30), &arities);
                let head = |tag| Part::Constructor(family.constructor(tag));
                Shape((0..).zip(&arities).map(|(tag, c)| (head(tag), fields(rng, c.1))).collect())
            }
        }
    }

    fn size(&self) -> usize {
        self.0.iter().map(|(_, fields)| fields.iter().map(Shape::size).product::<usize>()).sum()
    }

    fn values(&self) -> Vec<Vec<Part>> {
        let mut values = Vec::new();
        for (head, fields) in &self.0 {
            let mut begun = vec![vec![head.clone()]];
            for rests in fields.iter().map(Shape::values) {
                let longer = |start: &Vec<Part>| -> Vec<_> {
                    rests.iter().map(|rest| [&start[..], rest].concat()).collect()
                };
                begun = begun.iter().flat_map(longer).collect();
            }
            values.extend(begun);
        }
        values
    }

    fn pattern(&self, rng: &mut Rng, parts: &mut Vec<Part>) {
        let (head, fields) = &self.0[rng.usize(..self.0.len())];
        if *head == integer(Shape::OTHER) || !parts.is_empty() && rng.usize(..3) == 0 {
            return parts.push(if rng.bool() { Part::Any } else { Part::Bind("x".into()) });
        }
        parts.push(head.clone());
        fields.iter().for_each(|field| field.pattern(rng, parts));
    }
}

fn fits(pattern: &Pattern, value: &[Part]) -> bool {
    let mut value = value.iter();
    pattern.0.iter().all(|part| {
        if !is_wildcard(part) {
            return value.next() == Some(part);
        }
        let mut open = 1;
        while open > 0 {
            open = open - 1 + value.next().unwrap().arity();
        }
        true
    })
}

#[test]
fn it_agrees_with_trying_every_value() {
    let mut exhaustive = 0;
    let mut partial = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let shape = Shape::random(&mut rng, 1 + seed as usize % 3);
        if shape.size() > 300 {
            continue;
        }
        let mut patterns = Vec::new();
        for _ in 0..rng.usize(..12) {
            let mut parts = Vec::new();
            shape.pattern(&mut rng, &mut parts);
            patterns.push(Pattern(parts.into()));
        }
        let values = shape.values();
        let taken: Vec<_> =
            values.iter().map(|v| patterns.iter().position(|p| fits(p, v))).collect();

        let (missing, unreachable) = analyse(&patterns, &Budget::default()).unwrap();
        let never_taken = (0..patterns.len()).filter(|&arm| !taken.contains(&Some(arm)));
        assert_eq!(unreachable, never_taken.collect::<Vec<_>>(), "seed {seed}");
        assert_eq!(missing.is_some(), taken.contains(&None), "seed {seed}");
        if let Some(example) = missing {
            let fitting = values.iter().zip(&taken).filter(|(value, _)| fits(&example, value));
            let arms: FxHashSet<_> = fitting.map(|(_, arm)| *arm).collect();
            assert_eq!(Vec::from_iter(arms), [None], "seed {seed}: {example}");
            partial += 1;
        } else {
            exhaustive += 1;
        }
    }
    assert!(exhaustive > 500 && partial > 500, "{exhaustive} and {partial}");
}

#[test]
fn the_example_is_in_source_syntax() {
    let option = family(0, &[("None", 0), ("Some", 1)]);
    let list = family(1, &[("_Nil", 0), ("_Cons", 2)]);
    let [none, some] = [0, 1].map(|tag| Part::Constructor(option.constructor(tag)));
    let [nil, cons] = [0, 1].map(|tag| Part::Constructor(list.constructor(tag)));
    let missing = |patterns: Vec<Vec<Part>>| check(patterns).unwrap().missing.unwrap();

    assert_eq!(missing(vec![vec![none], vec![some, cons, Part::Any, Part::Any]]), "Some []");
    assert_eq!(missing(vec![vec![nil]]), "_ :: _");
    assert_eq!(missing(vec![vec![integer(0)], vec![integer(1)]]), "2");
    assert_eq!(
        missing(vec![vec![Part::Tuple(2), Part::Any, Part::Text("a".into())]]),
        r#"(_, "")"#
    );
}

/// The limit on work is linear, so passing it shows that these take no quadratic time.
#[test]
fn large_tables_and_deep_patterns_are_within_the_limit() {
    const ARMS: usize = 10_000;
    let many = family(0, &vec![("C", 0); ARMS]);
    let constructor = |tag: usize| Part::Constructor(many.constructor(tag as u32));
    let pair = |left, right| vec![Part::Tuple(2), left, right];
    let list = family(1, &[("_Nil", 0), ("_Cons", 2)]);
    let cell = |n| [Part::Constructor(list.constructor(1)), integer(n)];

    let tables: [Vec<Vec<Part>>; 5] = [
        (0..ARMS).map(|n| pair(constructor(n), constructor(n))).collect(),
        (0..ARMS).map(|n| pair(integer(n / 100), integer(n % 100))).collect(),
        (0..ARMS)
            .flat_map(|n| [pair(Part::Any, integer(n)), pair(integer(n), Part::Any)])
            .collect(),
        (0..ARMS - 1)
            .flat_map(|n| [pair(Part::Any, constructor(n)), pair(constructor(n), Part::Any)])
            .collect(),
        vec![(0..10 * ARMS).flat_map(cell).chain([Part::Any]).collect(); 2],
    ];
    for (number, mut table) in tables.into_iter().enumerate() {
        table.push(vec![Part::Any]);
        let unreachable = if number == 4 { vec![1] } else { Vec::new() };
        assert_eq!(check(table), Ok(Coverage { missing: None, unreachable }), "{number}");
    }
}

/// That no twelve pigeons fit eleven holes takes any such search exponential time.
#[test]
fn a_match_that_blows_up_is_stopped() {
    const HOLES: usize = 11;
    let arm = |cells: Vec<usize>, is_taken| {
        let mut parts = vec![Part::Any; 1 + HOLES * (HOLES + 1)];
        parts[0] = Part::Tuple(parts.len() as u32 - 1);
        cells.into_iter().for_each(|cell| parts[1 + cell] = Part::Bool(is_taken));
        Pattern(parts.into())
    };
    let mut patterns = Vec::new();
    for pigeon in 0..=HOLES {
        patterns.push(arm((pigeon * HOLES..).take(HOLES).collect(), false));
        for cell in 0..pigeon * HOLES {
            patterns.push(arm(vec![cell, pigeon * HOLES + cell % HOLES], true));
        }
    }

    let budget = Budget::default();
    assert_eq!(coverage(&patterns, &budget), Err(Undecided::TooHard));
    budget.alarm.raise(Stop::Interrupted);
    assert_eq!(coverage(&patterns, &budget), Err(Undecided::Stopped(Stop::Interrupted)));
}
