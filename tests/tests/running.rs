//! What the compiled engines decide while they run: merging, sharing, and when to give up. Nothing here
//! is timed. A program that did not merge or share would not finish.

use addc::{Engine, ErrorKind, Options};
use addc_tests::case::ENGINES;
use addc_tests::passes::verdicts;
use addc_tests::property::{compile, direct, run};
use addc_vm::ir::{Needless, Repetition, Verdict};

const MIB: usize = 1 << 20;

fn with_std(text: &str) -> String {
    format!("import std\n{text}")
}

/// The rows of the result, on which all compiled engines must agree.
fn rows_under(text: &str, options: &Options) -> Vec<String> {
    let rows = |&engine: &Engine| -> Vec<String> {
        let answer = run(&with_std(text), &options.clone().engine(engine));
        answer.outcomes().map(|row| format!("{} {}", row.count, row.term)).collect()
    };
    let mut results: Vec<_> = ENGINES[1..].iter().map(rows).collect();
    results.dedup();
    assert_eq!(results.len(), 1, "the engines differ on {text}");
    results.remove(0)
}

fn rows(text: &str) -> Vec<String> {
    rows_under(text, &Options::default())
}

fn assert_as_direct(text: &str) {
    let answer = direct(&with_std(text));
    let expected: Vec<_> =
        answer.outcomes().map(|row| format!("{} {}", row.count, row.term)).collect();
    assert_eq!(rows(text), expected, "{text}");
}

const ROLL: &str = "def roll n = if n == 0 then 0 else let r = d6 in r + roll (n - 1)\n";

#[test]
fn a_recursion_that_chooses_costs_its_arguments() {
    assert_eq!(rows(&format!("{ROLL}def main = roll 60")), rows("def main = 60d6"));

    let ways = "def f n = if n < 2 then () else (f (n - 1) ? f (n - 2)) def main = f 90";
    assert_eq!(rows(ways), ["4660046610375530309 ()"]);
}

#[test]
fn sharing_ties_no_choices_together() {
    assert_as_direct(&format!("{ROLL}def main = let a = roll 2 in let b = roll 2 in a - b"));
}

#[test]
fn a_search_streams_in_little_memory() {
    let search = "def main = match permutation [1..9] with | a :: b :: _ -> a < b | _ -> true end";
    let rows = rows_under(search, &Options::default().memory(24 * MIB));
    assert_eq!(rows, ["181440 false", "181440 true"]);
}

#[test]
fn a_bag_that_is_too_large_to_share_is_computed_again() {
    let text = "def from low high = if low > high then fail else (low ? from (low + 1) high)
        def main = let a = from 1 3 in let b = from 1 100000 in (a + b) / 2 % 2";
    assert_eq!(rows(text), ["150000 0", "150000 1"]);
}

#[test]
fn a_large_tally_that_takes_turns_loses_no_outcome() {
    // Each of 20,011 residues comes ten times, and a hit saves next to nothing.
    let text = "def spread n = let r = n % 20011 in [r % 150, r / 150]
        def main = let (xs, n) = (spread (1..200110), d2) in if sum xs < n then xs else fail";
    assert_eq!(rows(text), ["10 [0, 0]", "5 [0, 1]", "5 [1, 0]"]);
}

#[test]
fn many_denominators_meet_in_one_tally() {
    assert_as_direct("def main = d (d12 + d4) % 7");
    assert_as_direct("def main = let n = d9 in if chance 1 n then (d n, 0) else (n, d3)");
}

#[test]
fn each_decision_has_its_reason() {
    let any_of = "def main = let x = any_of (reverse [1..50]) in";
    let cases = [
        (Verdict::Merged, format!("{any_of} x * x % 7")),
        (Verdict::Specialised, "def main = map (\\x. x + 1) [1..50]".into()),
        (
            Verdict::Fused(Needless::AtMostOneOutcome),
            format!("{any_of} let _ = guard (x > 2) in x"),
        ),
        (Verdict::Shared(Repetition::BranchingRecursion), format!("{ROLL}def main = roll 9")),
        (
            Verdict::Shared(Repetition::InLoop),
            format!("{any_of} permutation (take (x % 3) [1..200])"),
        ),
    ];
    for (verdict, text) in cases {
        assert!(verdicts(&with_std(&text)).contains(&verdict), "{verdict:?} in {text}");
    }
}

#[test]
fn integers_may_outgrow_the_code_that_runs_first() {
    assert_as_direct("def f n = if n == 0 then 1 else n * f (n - 1) def main = f 30 % 1000003");
    let least = "def least = fold 62 (-1) (\\_ n. n * 2)\n";
    for body in ["least - 1", "0 - least", "least / (length [] - 1)", "least % (length [] - 7)"] {
        assert_as_direct(&format!("{least}def main = {body}"));
    }
}

#[test]
fn a_match_of_many_arms_finds_the_first_that_fits() {
    let sparse: String = (0..40).map(|n| format!("| {} -> {n} ", n * n / 3 + n - 9)).collect();
    assert_as_direct(&format!("def main = match -12..600 with {sparse}| _ -> -1 end"));

    // A decision tree for these would double with each arm.
    let width = 24;
    let arm = |n: usize| {
        let part = |place: usize| if place / 2 == n { "true" } else { "_" };
        format!("| ({}) -> {n} ", (0..width).map(part).collect::<Vec<_>>().join(", "))
    };
    let bits: Vec<_> = (0..width).map(|place| format!("x * {} % 7 < 2", place + 2)).collect();
    let arms: String = (0..width / 2).map(arm).collect();
    let tuple = bits.join(", ");
    assert_as_direct(&format!(
        "def main = let x = 0..6 in match ({tuple}) with {arms}| _ -> -1 end"
    ));
}

#[test]
fn ten_million_calls_may_be_nested() {
    let depth = "def depth n = if n == 0 then 0 else 1 + depth (n - 1) def main = depth 10000000";
    assert_eq!(rows(depth), ["1 10000000"]);
}

#[test]
fn endless_recursion_is_named() {
    let bodies = [
        "1 + climb (n + 1)",
        "n :: climb (n + 1)",
        "if d6 < 6 then n else 1 + climb (n + 1)",
        "if d6 < 6 then n else 1 + climb n",
    ];
    for body in bodies {
        let text = with_std(&format!("def climb n = {body} def main = climb 0"));
        let program = compile(&text, &Options::default());
        for &engine in &ENGINES[1..] {
            let options = Options::default().engine(engine).memory(32 * MIB);
            let Err(error) = program.run(&options) else { panic!("{body} ended") };
            assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            assert!(error.to_string().contains("`climb`"), "{body} on {engine}: {error}");
        }
    }
}

#[test]
fn a_chain_of_endless_states_reaches_the_memory_limit() {
    let text = with_std("def main = until (\\n. n < 0) (\\n. n + d6) 0");
    let options = Options::default().engine(Engine::Vm).memory(8 * MIB);
    let Err(error) = compile(&text, &options).run(&options) else { panic!("it ended") };
    assert!(error.to_string().contains("memory"), "{error}");
}
