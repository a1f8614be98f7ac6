//! The optimiser on generated programs that are large enough to give it work.

use addc::{Engine, Options};
use addc_tests::case::{ENGINES, programs};
use addc_tests::compare::same_type;
use addc_tests::generate::graded::std_programs;
use addc_tests::generate::{self, Flavour, large_programs};
use addc_tests::passes::optimise_checked;
use addc_tests::property::{any_setting, compile, config, direct, result, run, samples, seeds};
use addc_tests::{mixtures, nests, networks, recursions, sums};
use addc_vm::optimise::Pass;
use proptest::prelude::*;
use std::time::Duration;

/// How many branches the direct reducer can afford, and how many the VM can without the optimiser.
const FOR_DIRECT: usize = 300;
const FOR_THE_VM: usize = 30_000;

#[test]
fn every_pass_changes_some_generated_programs() {
    let plain = samples(large_programs(FOR_THE_VM), 100).map(|program| program.source);
    let graded = samples(std_programs(40), 60).map(|program| program.source);
    let effective: Vec<Vec<Pass>> = plain
        .chain(graded)
        .chain(networks::for_every_pass())
        .chain((3..6).map(with_lists_of))
        .chain((0..10).map(nests::wasteful))
        .chain((0..80).map(mixtures::mixture))
        .chain((0..10).map(sums::sum))
        .chain((0..60).map(recursions::tail_recursion))
        .map(|source| optimise_checked(&source))
        .collect();

    for pass in Pass::ALL {
        let changed = effective.iter().filter(|passes| passes.contains(pass)).count();
        assert!(changed >= 3, "{pass:?} changes only {changed} programs");
    }
}

#[test]
fn the_passes_together_change_no_result() {
    let unoptimised = Options::default().engine(Engine::Vm).optimise(false);
    let mut compared = 0;
    for source in seeds(300).map(mixtures::mixture) {
        optimise_checked(&source);
        // About one in a hundred has too many paths to do without the optimiser.
        let limited = unoptimised.clone().timeout(Duration::from_millis(500));
        let Ok(expected) = compile(&source, &unoptimised).run(&limited) else { continue };
        assert_eq!(result(&source), expected.to_string(), "{source}");
        compared += 1;
    }
    assert!(compared > seeds(300).count() / 2, "{compared}");
}

/// It has work for each pass that opens lists.
fn with_lists_of(length: usize) -> String {
    format!(
        "import std
         def rolls n = if n == 0 then [] else d3 :: rolls (n - 1)
         def onto n xs = if n <= 0 then xs else onto (n - 1) (d3 :: xs)
         output sum (rolls {length})
         output foldl sub 0 (map (\\x. x * x) (onto {length} []))
         output nth 0 2 (sort (rolls ({length} + 2)))
         output let x = 1..99 in guard (x > {length})
         output take 2 (rolls {length})
         output groups (pool {length} {{d3}})
         output count (\\x. x % {length} == 0) [1..999]
         output total {length} {{d8}} % 3"
    )
}

#[test]
fn every_pass_keeps_the_invariants_of_the_examples_and_workloads() {
    for path in [
        "examples/odds",
        "examples/search",
        "tests/cases/prim",
        "benches/workloads",
        "benches/spellings",
    ]
    .into_iter()
    .flat_map(programs)
    {
        optimise_checked(&std::fs::read_to_string(path).unwrap());
    }
}

proptest! {
    #![proptest_config(config(400, 5))]

    #[test]
    fn every_pass_keeps_the_invariants_of_small_programs(program in generate::programs(Flavour::Full, 5)) {
        let is_plain = run(&program.source, &Options::default()).engine() != Engine::Direct;
        prop_assume!(is_plain);
        optimise_checked(&program.source);
    }
}

proptest! {
    #![proptest_config(config(150, 1))]

    #[test]
    fn every_pass_keeps_the_invariants_of_large_programs(program in large_programs(1 << 40)) {
        optimise_checked(&program.source);
    }

    #[test]
    fn a_large_program_gives_what_direct_reduction_does(program in large_programs(FOR_DIRECT), options in any_setting()) {
        let expected = direct(&program.source);
        prop_assert!(same_type(&expected.ty(), &program.ty), "{}", expected.ty());
        prop_assert_eq!(run(&program.source, &options).to_string(), expected.to_string());
    }

    #[test]
    fn the_optimiser_changes_no_result(program in large_programs(FOR_THE_VM)) {
        let expected = run(&program.source, &Options::default().engine(Engine::Vm).optimise(false));
        for &engine in &ENGINES[1..] {
            let found = run(&program.source, &Options::default().engine(engine));
            prop_assert_eq!(found.to_string(), expected.to_string(), "on {}", engine);
        }
    }
}
