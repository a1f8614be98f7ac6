//! `run`, `check`, `bench`, and the command line itself.

use crate::{ENGINES, addc, piped};
use serde_json::{Value, json};

const MIXED: &str = r"type A, B assume a : A assume b : B; a + b + b";

#[test]
fn each_format() {
    assert_eq!(addc(&["run", "-e", MIXED]).ok(), "a + 2*b : A + 2*B\n");
    assert_eq!(
        addc(&["run", "tests/cases/prim/two_dice.add", "--format", "summary"]).ok(),
        "outcomes=36 distinct=11 nodes=11\n"
    );
    for engine in ENGINES {
        let found: Value = serde_json::from_str(
            &addc(&["run", "-e", MIXED, "--format", "json", "--engine", engine]).ok(),
        )
        .unwrap();
        let outcomes = json!([{"term": "a", "count": "1"}, {"term": "b", "count": "2"}]);
        assert_eq!(
            found,
            json!({"type": "A + 2*B", "count": "3", "engine": engine, "outcomes": outcomes})
        );
    }
}

#[test]
fn tables() {
    let programs =
        ["div (-3..3) 2", "(3*true + false, 1 + 20)", "100000*0 + 1", "10^60*1 + 10^59*2"];
    let tables = programs
        .map(|program| addc(&["run", "--ascii", "-e", &format!("import prim {program}")]).ok());
    insta::assert_snapshot!(tables.join("\n"));
}

#[test]
fn the_empty_sum_is_spelled_as_the_program_would() {
    assert_eq!(addc(&["run", "--ascii", "-e", r"\x. 0"]).ok(), "\\x. 0 : forall X. X -> 0\n");
    assert_eq!(addc(&["run", "-e", "import prim fail"]).ok(), "fail : 0\n");
}

#[test]
fn church_data_gets_its_value_in_a_comment() {
    assert_eq!(
        addc(&["run", "-e", "import church times two three"]).ok(),
        "λf x. f^6 x : Nat  -- 6\n"
    );
    assert_eq!(addc(&["run", "-e", "import church not true"]).ok(), "λt f. f : Bool  -- false\n");
    assert_eq!(addc(&["run", "-e", r"\t f. f"]).ok(), "λt f. f : ∀X Y. X → Y → Y\n");
}

#[test]
fn names_change_only_to_avoid_a_clash() {
    assert_eq!(addc(&["run", "-e", r"\x. (\y x. y) x"]).ok(), "λx x1. x : ∀X Y. X → Y → X\n");
    assert_eq!(addc(&["run", "-e", r"\x x. x"]).ok(), "λx x. x : ∀X Y. X → Y → Y\n");
    assert_eq!(
        addc(&["run", "-e", "type A assume a : A def b = a assume a : A; a + b"]).out,
        "a' + a : 2*A\n"
    );
}

#[test]
fn a_long_result_is_broken_over_lines_and_runs_again() {
    let printed =
        addc(&["run", "--format", "term", "-e", "import prim mul 1000000007 (1..12)"]).ok();
    assert_eq!(printed.lines().count(), 13);
    assert_eq!(
        piped(&["run", "-", "--format", "term"], format!("import prim ({printed})")).ok(),
        printed
    );
}

#[test]
fn a_program_that_is_not_plain_says_who_answered() {
    let ran = addc(&[
        "run",
        "tests/cases/calculus/unknown_with_two_outcomes.add",
        "--engine",
        "vm",
        "--format",
        "json",
    ]);
    assert!(
        ran.out.contains(r#""engine": "direct""#)
            && ran.err.contains("handed to the direct reducer"),
        "{ran:?}"
    );
}

#[test]
#[cfg(feature = "jit")]
fn auto_moves_a_long_run_to_the_jit() {
    let long = "import prim fold 200000000 0 (\\i s. mod (add s i) 1000)";
    assert!(
        addc(&["run", "-e", long, "--format", "json"])
            .ok()
            .contains(r#""engine": "jit", "outcomes": [{"term": "0""#)
    );
}

#[test]
#[cfg(not(feature = "jit"))]
fn a_build_without_the_jit_says_so() {
    addc(&["run", "-e", "0", "--engine", "jit"]).fails(2, "without the `jit` feature");
}

#[test]
fn statistics_go_to_standard_error() {
    let ran = addc(&["run", "-e", MIXED, "--stats"]);
    assert_eq!(ran.out, "a + 2*b : A + 2*B\n");
    assert!(
        ["infer", "optimise", "run", "allocated", "minor collections"]
            .iter()
            .all(|row| ran.err.contains(row)),
        "{ran:?}"
    );
}

#[test]
fn check_needs_no_main() {
    let source = r"import church def square n : Nat = times n n def both = true + false";
    assert_eq!(addc(&["check", "-e", source]).ok(), "square : Nat → Nat\nboth : 2*Bool\n");
}

#[test]
fn bench_compares_the_engines_and_shows_a_bound() {
    let endless = "import prim fold 1000000000000 0 add";
    let report = addc(&["bench", "tests/cases/prim/two_dice.add", "--format", "json"]).ok();
    let report: Value = serde_json::from_str(&report).unwrap();
    let rows = report[0]["engines"].as_array().unwrap();
    assert_eq!(rows.iter().map(|row| row["engine"].as_str().unwrap()).collect::<Vec<_>>(), ENGINES);
    assert!(rows.iter().all(|row| row["status"] == "ok" && row["speedup"].is_f64()), "{report}");
    assert_eq!(
        addc(&["bench", "-e", endless, "--timeout", "0.5"]).ok().matches("> 500.000 ms").count(),
        ENGINES.len()
    );
}

#[test]
fn wrong_usage_exits_with_2() {
    addc(&["run"]).fails(2, "PROGRAM");
    addc(&["run", "a.add", "-e", "0"]).fails(2, "cannot be used with");
    addc(&["run", "-e", "0", "--memory", "plenty"]).fails(2, "64M");
    addc(&["run", "-e", "0", "--timeout", "0"]).fails(2, "positive");
    addc(&["build", "-e", "0"]).fails(2, "-o FILE");
    addc(&["show", "bytecode", "-e", "0", "--latex"]).fails(2, "--latex");
}

#[test]
fn every_command_has_an_example_and_completions() {
    let script = addc(&["completions", "bash"]).ok();
    for name in
        ["run", "odds", "test", "build", "check", "bench", "show", "trace", "repl", "completions"]
    {
        assert!(addc(&[name, "--help"]).ok().contains(&format!("\n  addc {name}")), "{name}");
        assert!(script.contains(&format!("addc,{name})")), "{name}");
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    use std::process::{Command, Stdio};
    let mut command = Command::new(env!("CARGO_BIN_EXE_addc"));
    let mut child = command
        .args(["run", "-e", "import prim 1..50000"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
