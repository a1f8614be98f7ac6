//! `show` and `trace`.

use crate::{addc, directory_with, piped, within};
use insta::assert_snapshot;

#[test]
fn derivation() {
    assert_snapshot!(addc(&["show", "derivation", "examples/paper/arrow_elimination.add"]).ok());
}

#[test]
fn derivation_with_an_equivalence_in_ascii() {
    assert_snapshot!(
        addc(&["show", "derivation", "examples/paper/isomorphism.add", "--ascii"]).ok()
    );
}

#[test]
fn derivation_in_latex_keeps_names_as_text() {
    assert_snapshot!(
        addc(&[
            "show",
            "derivation",
            "--latex",
            "-e",
            r"type Ω assume a_b', α₁ : Ω; (\x. x) (a_b' + α₁)"
        ])
        .ok()
    );
}

#[test]
fn literal_translation() {
    let shown = ["translation", "isomorphism"]
        .map(|name| addc(&["show", "fp", &format!("examples/paper/{name}.add")]).ok());
    assert_snapshot!(shown.join("----\n"));
}

#[test]
fn tuples_and_conditionals_are_spread_over_pairs() {
    let source = "import prim def b = true + false def main = (1 + 2, if b then 3 else 4)";
    assert_snapshot!(addc(&["show", "fp", "-e", source]).ok());
    assert_eq!(
        piped(&["run", "-"], &*addc(&["show", "back", "-e", source]).ok()).ok(),
        addc(&["run", "-e", source]).ok()
    );
}

#[test]
fn a_huge_tree_stays_in_its_derived_form() {
    assert_snapshot!(addc(&["show", "fp", "tests/cases/calculus/forty_doublings.add"]).ok());
}

#[test]
fn the_reverse_translation_runs_to_the_same_result() {
    let directories = ["calculus", "prim", "inference", "library"]
        .map(|name| format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR")));
    for entry in directories.iter().flat_map(|directory| std::fs::read_dir(directory).unwrap()) {
        let path = entry.unwrap().path().display().to_string();
        let back = addc(&["show", "back", &path]).out;
        let outcomes = |json: &str| {
            serde_json::from_str::<serde_json::Value>(json).map(|all| all["outcomes"].clone()).ok()
        };
        let (before, after) = (
            addc(&["run", &path, "--format", "json"]),
            piped(&["run", "-", "--format", "json"], &*back),
        );
        assert_eq!(
            outcomes(&after.out),
            Some(outcomes(&before.out).unwrap()),
            "{path}\n{back}\n{}",
            after.err
        );
    }
}

#[test]
fn the_reverse_translation_keeps_the_tree_of_a_type() {
    let back = addc(&["show", "back", "examples/paper/translation.add"]).ok();
    assert!(back.contains("def u : (U + 0) + U ="), "{back}");
    let back =
        addc(&["show", "back", "-e", "import prim def few = 1..3 def many = 1..9; (few, many)"])
            .ok();
    assert!(
        back.contains("few : (Int + Int) + Int =") && back.contains("many : 9*Int ="),
        "{back}"
    );
}

/// Data with a chance in a field, recursion, notation, a shadowed library name, loops and a `main`.
const WITH_STD: &str = r#"import std
data Tree A = Leaf | Node (Tree A) A (() -> ~Int)
def size t = match t with | Leaf -> 0 | Node rest _ die -> size rest + die () end
def total = 30%
output 2d3 + size (Node Leaf "a" {d2})
output "{a} of {n}" for (a, _) in [(1, 2), (2, 3)], n in [a..2] = map d ([a] ++ [n])
def main = if total then 1 else -1
"#;

#[test]
fn the_reverse_translation_of_outputs_runs_to_the_same_results() {
    let run =
        |source: &str| piped(&["run", "-", "--engine", "direct", "--format", "json"], source).ok();
    let back = piped(&["show", "back", "-"], WITH_STD).ok();
    assert_eq!(run(&back), run(WITH_STD), "{back}");
}

#[test]
fn copies_from_a_plain_file_do_not_come_back_as_a_product() {
    let directory = directory_with(&[
        ("plain.add", b"import prim def seven = 3 * 7"),
        ("main.add", b"import std import \"plain.add\" seven ? 1"),
    ]);
    let flags = ["--engine", "direct", "--format", "json"];
    let back = within(directory.path(), &["show", "back", "main.add"]).ok();
    assert_eq!(
        piped(&[&["run", "-"][..], &flags].concat(), back).ok(),
        within(directory.path(), &[&["run", "main.add"][..], &flags].concat()).ok()
    );
}

#[test]
fn a_trace_says_that_it_does_not_rewrite_std() {
    for source in [WITH_STD, "import std def f x = f x; f 1 + 1", "import std output d6"] {
        for flags in [&[][..], &["--types"], &["--fp"], &["--untyped"]] {
            piped(&[&["trace", "-"], flags].concat(), source).fails(1, "this program uses `std`");
        }
    }
}

#[test]
fn later_stages_label_functions_with_their_source_names() {
    let stages: &[&str] = if cfg!(feature = "jit") {
        &["optimised", "bytecode", "clif"]
    } else {
        &["optimised", "bytecode"]
    };
    for stage in stages {
        let shown = addc(&["show", stage, "benches/workloads/sort.add"]).ok();
        assert!(shown.contains("insert.") && shown.contains("cons."), "{shown}");
    }
}

#[test]
fn the_optimiser_can_be_turned_off() {
    let show = |flags: &[&str]| {
        addc(
            &[&["show", "optimised", "-e", "import prim def next n = add n 1; next 41"], flags]
                .concat(),
        )
        .ok()
    };
    assert_eq!(show(&[]), "main:\n  yield 42\n");
    assert!(show(&["--no-optimise"]).contains("call next."));
}

#[test]
fn a_trace_names_each_of_the_six_rules() {
    assert_snapshot!(addc(&["trace", "--untyped", "-e", r"((\x. x x) + 0) (a + b) + f 0"]).ok());
}

#[test]
fn a_trace_has_only_the_papers_beta() {
    let traced =
        addc(&["trace", "--ascii", "-e", r"type A assume a : A assume f : A -> A; (\x. x) (f a)"]);
    assert_eq!(traced.out, "normal form          (\\x. x) (f a)\n");
    traced.fails(0, "note: beta is waiting for a value");
}

#[test]
fn a_trace_in_latex() {
    assert_snapshot!(addc(&["trace", "--latex", "examples/paper/identity.add"]).ok());
}

#[test]
fn a_trace_stops_at_its_limit() {
    let omega = r"(\x. x x) (\x. x x)";
    addc(&["trace", "-e", omega]).fails(1, "infinite");
    addc(&["trace", "--untyped", "-e", omega]).fails(3, "--steps");
    addc(&["trace", "examples/paper/identity.add", "--steps", "2"]).fails(3, "--steps");
    assert_eq!(
        addc(&["trace", "examples/paper/identity.add", "--steps", "3"]).ok().lines().count(),
        4
    );
}
