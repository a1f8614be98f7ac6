//! The optimiser on generated programs that are large enough to give it work, and on lists of dice.

use addc::{Engine, Options};
use addc_tests::case::{ENGINES, programs};
use addc_tests::compare::same_type;
use addc_tests::generate::graded::std_programs;
use addc_tests::generate::{self, Flavour, large_programs};
use addc_tests::networks;
use addc_tests::passes::{optimise_checked, verdicts};
use addc_tests::property::{any_setting, config, direct, run, samples};
use addc_vm::ir::Verdict;
use addc_vm::optimise::Pass;
use proptest::prelude::*;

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
        .chain(list_programs())
        .map(|source| optimise_checked(&source))
        .collect();

    for pass in Pass::ALL {
        let changed = effective.iter().filter(|passes| passes.contains(pass)).count();
        assert!(changed >= 3, "{pass:?} changes only {changed} programs");
    }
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

/// Ways to choose a list of about `n` dice with `m` faces.
const MAKERS: &[&str] = &[
    "rolls n m",
    "onto n m []",
    "map (\\_. d m) [1..n]",
    "fold n [] (\\_ xs. d m :: xs)",
    "foldl (\\xs _. d m :: xs) [] [1..n]",
    "(\\xs. d m :: xs)^n []",
    "d2 :: rolls n m",
    "pool n {d m}",
    "subset [1..n]",
    "until_one n m",
    "filter (\\x. x != 2) (rolls n m)",
    "map (\\x. x % 3) (rolls n m)",
    "fair {let ys = rolls n m in if contains 2 ys then fail else ys}",
];

/// Terms that need only measures of `xs`.
const MEASURES: &[&str] = &[
    "sum xs",
    "sum xs - minimum xs",
    "(length xs, maximum xs, xs == [])",
    "count (\\x. x >= m - 1) xs",
    "(contains 3 xs, all (\\x. x > 1) xs)",
    "sum (filter (\\x. x > 2) xs) - length (filter (\\x. x == 1) xs)",
    "foldl (\\s x. if x > 2 then s - x else s + 1) 7 xs",
    "foldl (\\s x. if x > s then x else s) 2 xs",
    "foldr (\\x s. (2 * s + x) % 5) 1 xs",
    "greatest xs",
    "if sum xs % 3 == 0 then fail else sum xs + d2",
];

/// Terms that need more of `xs`, or that choose.
const OTHER_READERS: &[&str] = &[
    "(sum xs, xs)",
    "product xs",
    "foldl (\\s x. (2 * s + x) % 5) 0 xs",
    "foldl (\\s x. if x > 1 then s + d2 else s) 0 xs",
    "(count (\\x. x > d2) xs, count (\\x. x > d2) xs)",
    "let least = d3 in count (\\x. x >= least) xs",
    "sum (xs ++ xs) + sum (take 2 (reverse xs))",
    "match xs with | [] -> 0 | x :: rest -> 2 * x + sum rest end",
];

fn with_lists(text: &str) -> String {
    format!(
        "import std\n\
         def rolls n m = if n == 0 then [] else d m :: rolls (n - 1) m\n\
         def onto n m xs = if n <= 0 then xs else onto (n - 1) m (d m :: xs)\n\
         def until_one n m = if n == 0 then [] else let r = d m in if r == 1 then [r] else r :: until_one (n - 1) m\n\
         def greatest xs = match xs with | [] -> 0 | [x] -> x | x :: rest -> max x (greatest rest) end\n\
         {text}"
    )
}

fn result(source: &str) -> String {
    run(source, &Options::default().engine(Engine::Vm)).to_string()
}

fn assert_as_direct(source: &str) {
    optimise_checked(source);
    let expected = direct(source).to_string();
    for &engine in &ENGINES[1..] {
        assert_eq!(
            run(source, &Options::default().engine(engine)).to_string(),
            expected,
            "{source}"
        );
    }
}

/// A program for each pass that opens lists, three times over.
fn list_programs() -> impl Iterator<Item = String> {
    (3..6).map(|n| with_lists(&format!("output sum (rolls {n} 3)\noutput foldl sub 0 (map (\\x. x * x) (onto {n} 3 []))\noutput take 2 (rolls {n} 3)")))
}

#[test]
fn a_chosen_list_gives_what_direct_reduction_does_whatever_reads_it() {
    for maker in MAKERS.iter().chain(&["[d m, d m, d m]", "rolls n m ++ [d m]"]) {
        for reader in MEASURES.iter().chain(OTHER_READERS) {
            let term = format!("let m = 3 in let xs = {maker} in {reader}");
            let source = with_lists(&format!(
                "output let n = 3 in {term}\noutput \"{{n}}\" for n in [0, 2] = {term}"
            ));
            optimise_checked(&source);
            assert_eq!(result(&source), direct(&source).to_string(), "{source}");
        }
    }
}

#[test]
fn a_list_that_is_only_measured_is_never_made() {
    // There are at least 2³⁶ lists or paths, so each ends only if they are not gone through.
    for maker in MAKERS {
        for reader in MEASURES {
            result(&with_lists(&format!(
                "output \"{{n}}\" for n in [36] = let m = 3 in let xs = {maker} in {reader}"
            )));
        }
    }
}

#[test]
fn a_list_of_dice_costs_what_its_short_spelling_does() {
    let dice = vec!["d10"; 24].join(", ");
    let spellings = [
        (format!("maximum [{dice}]"), "highest 1 24 {d10}"),
        (format!("foldl add 0 [{dice}]"), "24d10"),
        (format!("sum (map (max 3) [{dice}])"), "total 24 {max 3 d10}"),
        (format!("length (filter (\\x. x > d6) [{dice}])"), "successes 24 {d10 > d6}"),
        (
            format!("foldl (\\s x. if x > 5 then s + d4 else s) 0 [{dice}]"),
            "total 24 {if d10 > 5 then d4 else 0}",
        ),
        ("sum (rolls 24 10)".into(), "24d10"),
        ("sum (drop 1 (onto 24 10 []))".into(), "23d10"),
        ("count (\\x. x > d6) (map (\\_. d10) [1..24])".into(), "successes 24 {d10 > d6}"),
        ("count (\\x. x > 7) (pool 60 {d10})".into(), "successes 60 {d10 > 7}"),
    ];
    for (long, short) in spellings {
        let [found, expected] =
            [&*long, short].map(|term| result(&with_lists(&format!("def main = {term}"))));
        assert_eq!(found, expected, "{long}");
    }
}

#[test]
fn a_definition_of_dice_is_opened_for_each_use() {
    let dice = vec!["d10"; 24].join(", ");
    let outputs = |first, second| format!("output \"a\" = {first}\noutput \"b\" = {second}");
    assert_eq!(
        result(&with_lists(&format!(
            "def dice = [{dice}]\n{}",
            outputs("sum dice", "minimum dice")
        ))),
        result(&with_lists(&outputs("24d10", "lowest 1 24 {d10}")))
    );
}

#[test]
fn each_way_to_open_a_list_has_its_name() {
    let cases = [
        (Verdict::OpenedList, "maximum [d3, d3, d3]"),
        (Verdict::Walked, "foldl add 0 (subset [1..4])"),
        (Verdict::Deforested, "sum (rolls 3 3)"),
        (Verdict::Unfolded, "count (\\x. x > d3) (rolls 3 3)"),
    ];
    for (verdict, term) in cases {
        let source = with_lists(&format!("def main = {term}"));
        assert!(verdicts(&source).contains(&verdict), "{verdict:?}");
        assert_as_direct(&source);
    }
}

#[test]
fn a_search_is_not_written_out() {
    let source = with_lists(
        "def path n seen = if n == 0 then seen else let x = 1..4 in let _ = guard (not (contains x seen)) in path (n - 1) (x :: seen)\n\
         def main = path 3 []",
    );
    assert!(!verdicts(&source).contains(&Verdict::Unfolded));
}

#[test]
fn nothing_runs_on_a_list_that_the_program_would_not_have_run_on_it() {
    let terms = [
        // The test stops at the first element.
        "any (\\x. x > 0 || forever x) (1 :: map (\\x. 0 - x) (rolls n 2))",
        "let xs = rolls n 2 in if contains 2 xs then 0 else count forever xs",
        "let xs = rolls (20 * n) 1 in if length xs > 0 then 0 else foldr (\\x s. s * s + x) 2 xs",
        "let bonus = pick [None, Some 1] in let xs = rolls n 2 in \
         match bonus with | None -> 0 | Some b -> match xs with | [] -> 0 | x :: _ -> x + b end end",
    ];
    for term in terms {
        assert_as_direct(&with_lists(&format!(
            "def forever n = if n == 1 then true else forever n\noutput \"{{n}}\" for n in [3] = {term}"
        )));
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
