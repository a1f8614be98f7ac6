//! From the patterns of a `match` to a decision tree, which tests each part of the value once.
//!
//! Such a tree can be exponential in the patterns. So it is built under a budget, and without one the
//! arms are tried in turn.

use addc_support::{deep, index};
use addc_translate::term::{Part, Pattern};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

index! {
    /// A part of the value that is matched.
    pub Place
}

pub const WHOLE: Place = Place::from_raw_unchecked(0);

/// A tree may take this much work for each test in the patterns, and this much more.
const WORK_PER_TEST: usize = 24;
const FREE_WORK: usize = 4_000;

/// A pattern, as what it asks of each place.
pub struct Arm<'p> {
    /// A place comes after those that it is inside of.
    pub tests: Vec<Test<'p>>,
    pub bound: Vec<Place>,
}

pub type Test<'p> = (Place, &'p Part);

pub enum Tree<'p> {
    Arm(usize),
    /// Without `otherwise`, one of the cases holds.
    Switch {
        place: Place,
        cases: Vec<(&'p Part, Tree<'p>)>,
        otherwise: Option<Box<Tree<'p>>>,
    },
}

/// Each place but the whole is a field of another, under some constructor's tag.
#[derive(Default)]
pub struct Places(IndexSet<(Place, u32, u32), FxBuildHasher>);

impl Places {
    /// The place that it is a field of, and which.
    pub fn parent(&self, place: Place) -> (Place, u32) {
        let (parent, _, field) = self.0[place.index() - 1];
        (parent, field)
    }

    pub fn field(&self, place: Place, tag: u32, field: u32) -> Option<Place> {
        Some(Place::new(1 + self.0.get_index_of(&(place, tag, field))?))
    }

    pub fn arm<'p>(&mut self, pattern: &'p Pattern) -> Arm<'p> {
        let mut arm = Arm { tests: Vec::new(), bound: Vec::new() };
        let mut waiting = vec![WHOLE];
        for part in pattern.0.iter() {
            let place = waiting.pop().expect("the pattern is checked");
            match part {
                Part::Any | Part::Tuple(_) => {}
                Part::Bind(_) => arm.bound.push(place),
                Part::Constructor(only) if only.family.constructors.len() == 1 => {}
                _ => arm.tests.push((place, part)),
            }
            let tag = if let Part::Constructor(constructor) = part { constructor.tag } else { 0 };
            let field = |field| Place::new(1 + self.0.insert_full((place, tag, field)).0);
            waiting.extend((0..part.arity() as u32).rev().map(field));
        }
        arm
    }
}

/// An arm that may still fit, with the tests that it has yet to pass.
#[derive(Clone)]
struct Row<'p> {
    arm: usize,
    tests: Vec<Test<'p>>,
}

impl<'p> Tree<'p> {
    pub fn of(arms: &[Arm<'p>]) -> Option<Tree<'p>> {
        let rows = arms
            .iter()
            .enumerate()
            .map(|(arm, Arm { tests, .. })| Row { arm, tests: tests.clone() });
        let tests: usize = arms.iter().map(|arm| arm.tests.len()).sum();
        Tree::of_rows(rows.collect(), &mut (FREE_WORK + WORK_PER_TEST * tests))
    }

    /// Switches on what the first row asks first.
    fn of_rows(rows: Vec<Row<'p>>, budget: &mut usize) -> Option<Tree<'p>> {
        let Some(&(place, _)) = rows[0].tests.first() else { return Some(Tree::Arm(rows[0].arm)) };

        let mut cases: IndexMap<&Part, Vec<Row>, FxBuildHasher> = IndexMap::default();
        let mut others: Vec<Row> = Vec::new();
        let size = |row: &Row| 1 + row.tests.len();
        for mut row in rows {
            if let Some(position) = row.tests.iter().position(|test| test.0 == place) {
                let (_, part) = row.tests.remove(position);
                let copied =
                    if cases.contains_key(part) { 0 } else { others.iter().map(size).sum() };
                *budget = budget.checked_sub(copied + size(&row))?;
                cases.entry(part).or_insert_with(|| others.clone()).push(row);
            } else {
                *budget = budget.checked_sub((1 + cases.len()) * size(&row))?;
                cases.values_mut().for_each(|case| case.push(row.clone()));
                others.push(row);
            }
        }

        let is_complete = others.is_empty() || Some(cases.len()) == alternatives(cases.keys()[0]);
        let mut subtree = |rows| deep(|| Tree::of_rows(rows, budget));
        let otherwise = if is_complete { None } else { Some(Box::new(subtree(others)?)) };
        let cases = cases.into_iter().map(|(part, rows)| Some((part, subtree(rows)?)));
        Some(Tree::Switch { place, cases: cases.collect::<Option<_>>()?, otherwise })
    }

    /// Adds up how many leaves each arm has.
    pub fn count_leaves(&self, counts: &mut [usize]) {
        match self {
            Tree::Arm(arm) => counts[*arm] += 1,
            Tree::Switch { cases, otherwise, .. } => {
                let subtrees = cases.iter().map(|(_, tree)| tree).chain(otherwise.as_deref());
                deep(|| subtrees.for_each(|tree| tree.count_leaves(counts)));
            }
        }
    }
}

impl Drop for Tree<'_> {
    fn drop(&mut self) {
        if let Tree::Switch { cases, otherwise, .. } = self {
            deep(|| drop((std::mem::take(cases), otherwise.take())));
        }
    }
}

/// How many cases there are in all, unless they are endless.
fn alternatives(part: &Part) -> Option<usize> {
    match part {
        Part::Bool(_) => Some(2),
        Part::Constructor(constructor) => Some(constructor.family.constructors.len()),
        _ => None,
    }
}
