//! A range is narrowed to what its linear tests let through, and that changes no result.

use addc_tests::passes::{assert_mended, checked_with_verdict};
use addc_tests::property::{seeds, with_std};
use addc_vm::ir::Verdict;
use fastrand::Rng;

const SIDES: &[&str] = &[
    "x",
    "a",
    "7",
    "a - x",
    "3 * x + a",
    "x * (-2) - 5",
    "x + x + a * a",
    "x * x",
    "x * a",
    "x / 2",
];
const RELATIONS: &[&str] = &["==", "!=", "<", "<=", ">", ">="];
const RANGES: &[&str] = &["-12..12", "a..9", "(a - 9)..(2 * a)", "d20"];

fn condition(random: &mut Rng) -> String {
    match random.usize(..8) {
        0 => format!("({} && {})", condition(random), condition(random)),
        1 => format!("({} || {})", condition(random), condition(random)),
        2 => format!("not ({})", condition(random)),
        _ => [SIDES, RELATIONS, SIDES].map(|all| *random.choice(all).unwrap()).join(" "),
    }
}

fn search(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut text =
        format!("def main = let a = -4..4 in let x = {} in ", random.choice(RANGES).unwrap());
    for _ in 0..random.usize(1..3) {
        let test = condition(&mut random);
        text += &match random.bool() {
            true => format!("let _ = guard ({test}) in "),
            false => format!("if {test} then fail else "),
        };
    }
    with_std(&(text + "(a, x)"))
}

#[test]
fn narrowing_changes_no_result() {
    let narrowed = checked_with_verdict(Verdict::Narrowed, seeds(200).map(search));
    assert!(narrowed > seeds(200).count() / 8, "{narrowed}");
}

#[test]
fn an_equation_is_solved_for_its_last_unknown() {
    assert_mended(
        Verdict::Narrowed,
        "def main = let a = 1..999 in let b = a..1000000000000 in \
         let _ = guard (a < b && 7 * a + 3 * b == 5000) in (a, b)",
        "def main = let a = 1..999 in let q = (5000 - 7 * a) / 3 in let b = q..q in \
         let _ = guard (a < b && (5000 - 7 * a) % 3 == 0) in (a, b)",
    );
}
