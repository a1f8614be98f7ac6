//! Integers of which only a remainder is read are kept small, and that changes no result.

use addc_tests::passes::{assert_mended, checked_with_verdict};
use addc_tests::property::{seeds, with_std};
use addc_vm::ir::Verdict;
use fastrand::Rng;

/// Each gives the next `s`. The later ones read more of it than a remainder.
const STEPS: &[&str] = &[
    "s + d4",
    "s * d3 - 5",
    "d3 - 10 * s",
    "s * s + d2",
    "if coin then s else 0 - s",
    "s + d2 + s % 4",
    "s * 3 / 2 + d2",
    "max s 7 + d3",
    "if s > 6 then s - d3 else s + d3",
    "s + d (s % 3 + 1)",
    "let _ = ways (s + 9) in s + d2",
];

const LOOPS: &[&str] = &[
    "def run n = fold n 1 (\\_ s. STEP)",
    "def run n = if n == 0 then 1 else let s = run (n - 1) in STEP",
    "def go n s = if n == 0 then s else go (n - 1) (STEP) \n def run n = go n 1",
    "def run n = fst ((\\(s, k). (STEP, k + s))^n (1, 0))",
    "def run n = snd ((\\(s, k). (STEP, k + s))^n (1, 0))",
    "def run n = snd (until (\\(k, _). k == n) (\\(k, s). (k + 1, fair {STEP})) (0, 1))",
    "def run n = sum ((\\xs. let s = nth 1 0 xs in (STEP) :: xs)^n [])",
];

const ENDINGS: &[&str] = &[
    "run 4 % 5",
    "(run 3 * run 2 - 1) % 6 == 0",
    "let x = run 4 in (x % 4, x % 6)",
    "let x = run 4 in (x % 4, x)",
    "let x = run 4 in x % 4 + x / 9",
    "(run 3 % 3, run 2)",
    "run 3 % (-3)",
    "run 3 % 0",
    "7 % run 3",
    "values {run 3 % 3}",
    "map (\\x. x % 3) (values {run 3})",
];

fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let [step, run, ending] = [STEPS, LOOPS, ENDINGS].map(|all| random.choice(all).unwrap());
    with_std(&format!("{}\ndef main = {ending}", run.replace("STEP", step)))
}

#[test]
fn keeping_remainders_changes_no_result() {
    let reduced = checked_with_verdict(Verdict::Reduced, seeds(150).map(program));
    assert!(reduced > seeds(150).count() / 10, "{reduced}");
}

#[test]
fn a_remainder_that_is_taken_last_costs_its_residues() {
    for long in [
        "def main = fold 60 0 (\\_ s. 10 * s + d10) % 7",
        "def go n s = if n == 0 then s % 7 else go (n - 1) (10 * s + d10) \n def main = go 60 0",
        "def main = foldl (\\s x. 10 * s + x) 0 (map (\\_. d10) [1..60]) % 7",
    ] {
        assert_mended(Verdict::Reduced, long, "def main = fold 60 0 (\\_ s. (10 * s + d10) % 7)");
    }
}

#[test]
fn a_function_keeps_remainders_for_only_those_callers_that_take_them() {
    let number = "def number n = if n == 0 then 0 else 10 * number (n - 1) + d10\n";
    assert_mended(
        Verdict::Versioned,
        &format!("{number}def main = (number 60 % 7, number 2)"),
        &format!("{number}def main = (fold 60 0 (\\_ s. (10 * s + d10) % 7), number 2)"),
    );
}
