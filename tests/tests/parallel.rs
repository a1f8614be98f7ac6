//! Any number of threads, and any number of shards once merged, give the result of one thread.
//!
//! Generated programs are too small to be divided, so these tests force that, at several widths.

use addc::{Answer, Engine, Format, Options, Page, Program};
use addc_core::parts::{Merger, Part, Shard};
use addc_tests::case::{Case, ENGINES, programs};
use addc_tests::generate::{self, Flavour, branching_programs, searches};
use addc_tests::property::{compile, config, samples};
use proptest::prelude::*;

/// Queens, with the choice after the recursion and before it, and as loops.
const SEARCHES: [&str; 3] = [
    "def place k = if k == 0 then [] else let qs = place (k - 1) in let q = 1..8 in \
     if safe q 1 qs then q :: qs else fail
     def main = length (place 8)",
    "def go k qs = if k == 0 then 8 else let q = 1..8 in let _ = guard (safe q 1 qs) in go (k - 1) (q :: qs)
     def main = go 8 []",
    "def main = let a = 1..70 in let b = 1..70 in let c = 1..70 in let _ = guard (a * a + b * b == c * c) in c",
];
const SAFE: &str = "import std
def safe q step qs = match qs with
  | [] -> true
  | p :: rest -> p != q && abs (p - q) != step && safe q (step + 1) rest
  end\n";

fn sources() -> impl Strategy<Value = String> {
    prop_oneof![
        4 => branching_programs(),
        2 => generate::graded::std_programs(8).prop_map(|any| any.source),
        1 => searches().prop_map(|plain| plain.source),
        1 => generate::programs(Flavour::Full, 4).prop_map(|plain| plain.source),
    ]
}

/// Compiling to machine code takes most of the time, so the JIT has only a small share.
fn engines() -> impl Strategy<Value = Engine> {
    prop_oneof![5 => Just(Engine::Vm), 1 => Just(ENGINES[ENGINES.len() - 1])]
}

/// A way to run a program that divides it.
fn dividing() -> impl Strategy<Value = Options> {
    let branches = prop::sample::select(&[1, 2, 5, 20, 200][..]);
    (branches, prop::bool::weighted(0.8), prop::bool::weighted(0.3)).prop_map(
        |(branches, optimise, stress)| {
            Options::default().force_branches(branches).optimise(optimise).stress_collector(stress)
        },
    )
}

fn one_thread() -> Options {
    Options::default().engine(Engine::Vm).threads(1)
}

fn text(answer: &Answer) -> String {
    answer.render(Format::Term, Page::default()).unwrap()
}

fn part(program: &Program, shard: Shard, options: &Options) -> (Vec<u8>, usize) {
    let (part, provenance) = Part::run(program, shard, options).unwrap();
    let mut bytes = Vec::new();
    part.write(&mut bytes).unwrap();
    (bytes, provenance.division.branches)
}

/// Runs a shard with each of the options, and merges the parts from the last to the first.
fn merged(program: &Program, each: &[Options]) -> Answer {
    let mut merger = Merger::default();
    for (position, options) in each.iter().enumerate().rev() {
        let shard = Shard::new(position as u32 + 1, each.len() as u32).unwrap();
        merger.add("part", &part(program, shard, options).0[..]).unwrap();
    }
    merger.finish(&Options::default()).unwrap().1
}

proptest! {
    #![proptest_config(config(60, 1))]

    #[test]
    fn threads_change_nothing(
        source in sources(), options in dividing(), engine in engines(), threads in 1..5_usize,
    ) {
        let program = compile(&source, &options);
        let divided = program.run(&options.engine(engine).threads(threads)).unwrap();
        prop_assert_eq!(text(&divided), text(&program.run(&one_thread()).unwrap()));
    }

    #[test]
    fn shards_add_up_however_each_is_run(
        source in sources(),
        options in dividing(),
        machines in prop::collection::vec((engines(), 1..3_usize, prop::bool::weighted(0.2), 26..32_u32), 1..5),
    ) {
        let program = compile(&source, &options);
        let each = machines.into_iter().map(|(engine, threads, stress, memory)| {
            options.clone().engine(engine).threads(threads).stress_collector(stress).memory(1 << memory)
        });
        let merged = merged(&program, &each.collect::<Vec<_>>());
        prop_assert_eq!(text(&merged), text(&program.run(&one_thread()).unwrap()));
    }
}

#[test]
fn most_generated_programs_do_come_apart() {
    let options = one_thread().force_branches(5);
    let is_divided = |source: &String| {
        let answer = compile(source, &options).run(&options).unwrap();
        answer.provenance().division.branches > 2 * answer.outputs().len()
    };
    let divided = samples(branching_programs(), 20).filter(is_divided).count();
    assert!(divided >= 12, "{divided}");
}

#[test]
fn every_case_can_be_sharded() {
    let directories =
        ["calculus", "prim", "imports", "std"].map(|name| format!("tests/cases/{name}"));
    for path in directories.iter().flat_map(|directory| programs(directory)) {
        if std::fs::read_to_string(&path).unwrap().contains("-- rejected:") {
            continue;
        }
        let program = Case::read(&path).compile(&one_thread());
        let whole = text(&program.run(&one_thread()).unwrap());
        let merged = merged(&program, &vec![one_thread().force_branches(6); 2]);
        assert_eq!(text(&merged), whole, "{}", path.display());
    }
}

#[test]
fn a_search_gives_every_shard_an_equal_number_of_branches() {
    for search in SEARCHES {
        let program = compile(&format!("{SAFE}{search}"), &one_thread());
        let branches = |number| part(&program, Shard::new(number, 2).unwrap(), &one_thread()).1;
        let [first, second] = [1, 2].map(branches);
        assert!(first >= 100 && first.abs_diff(second) <= 1, "{first} and {second}: {search}");

        let merged = merged(&program, &vec![one_thread().threads(3); 2]);
        assert_eq!(text(&merged), text(&program.run(&one_thread()).unwrap()));
    }
}

#[test]
fn what_is_not_linear_is_not_divided() {
    let source = format!("{SAFE}{}", SEARCHES[1].replace("go 8 []", "outcomes {go 8 []}"));
    let options = one_thread().force_branches(100);
    let answer = compile(&source, &options).run(&options).unwrap();
    assert_eq!(answer.provenance().division.branches, 1);
}

#[test]
fn integers_may_grow_large_above_the_branches_or_below() {
    let above = "let big = pow (2..3) 70 in let x = 1..300 in (big + gcd x 6) % 100000";
    let below = "let x = 1..300 in pow (x / 100) 70 % 100000";
    for term in [above, below] {
        let program = compile(&format!("import std output {term}"), &one_thread());
        let options = one_thread().engine(ENGINES[ENGINES.len() - 1]).threads(2).force_branches(20);
        let whole = text(&program.run(&one_thread()).unwrap());
        assert_eq!(text(&program.run(&options).unwrap()), whole);
    }
}

#[test]
fn a_part_from_the_direct_reducer_goes_with_any_others() {
    let program = compile("import std output d4 + d4 output 1..3", &one_thread());
    let direct = one_thread().engine(Engine::Direct);
    let whole = text(&program.run(&direct).unwrap());
    assert_eq!(text(&merged(&program, &[one_thread(), direct.clone(), one_thread()])), whole);
    assert_eq!(text(&merged(&program, &[direct.clone(), direct])), whole);
}
