//! Independent choices that are only added are convolved, and that changes no result.

use addc::{Engine, Options};
use addc_tests::passes::{optimise_checked, verdicts};
use addc_tests::property::{plain_result, result, run, seeds, settings, with_std};
use addc_tests::sums::sum;
use addc_vm::ir::{Repetition, Verdict};

#[test]
fn convolving_changes_no_result() {
    let settings: Vec<Options> = settings().collect();
    let mut convolved = 0;
    for (seed, setting) in seeds(230).zip(settings.iter().cycle()) {
        let source = sum(seed);
        optimise_checked(&source);
        convolved += usize::from(verdicts(&source).contains(&Verdict::Convolved));

        let expected = plain_result(&source);
        let divided = Options::default().engine(Engine::Vm).threads(2).force_branches(5);
        for options in [&setting.clone().optimise(true), &divided] {
            assert_eq!(run(&source, options).to_string(), expected, "{source}");
        }
    }
    assert!(convolved > seeds(230).count() / 2, "{convolved}");
}

#[test]
fn every_spelling_of_a_sum_is_convolved() {
    let expected = plain_result(&with_std("def main = 20d20 > 20d12 + 70"));
    for definitions in [
        "def dice f = fold 20 0 (\\_ s. s + d f)",
        "def dice f = fst ((\\(s, n). (s + d f, n + 1))^20 (0, 0))",
        "def dice f = foldl (\\s x. s + d x) 0 (replicate 20 f)",
        "def go n f = if n == 0 then 0 else d f + go (n - 1) f \n def dice f = go 20 f",
        "def go n f s = if n == 0 then s else go (n - 1) f (s + d f) \n def dice f = go 20 f 0",
    ] {
        for test in ["dice 20 > dice 12 + 70", "let a = dice 12 in dice 20 - a > 70"] {
            let source = with_std(&format!("{definitions}\ndef main = {test}"));
            assert!(verdicts(&source).contains(&Verdict::Convolved), "{source}");
            assert_eq!(result(&source), expected, "{source}");
        }
    }
}

#[test]
fn wide_sums_have_the_odds_that_counting_gives() {
    // Of the 10^12 ways, C(10001, 3) have a total of at most 10,001.
    let answer =
        result("import prim\ndef main = le (add (1..10000) (add (1..10000) (1..10000))) 10001");
    assert!(answer.contains("166666665000*true"), "{answer}");
}

#[test]
fn a_comparison_of_squares_stays_in_its_loops() {
    let compare = |test: &str| {
        let source = format!("def main = let a = 1..300 in let b = 1..300 in {test}");
        verdicts(&with_std(&source)).contains(&Verdict::Convolved)
    };
    assert!(compare("a > 2 * b"));
    assert!(!compare("a * a > b * b") && !compare("a > 100 * b"));
}

#[test]
fn a_side_that_is_too_large_to_keep_is_added_all_the_same() {
    for sum in ["wide 1 + d4", "d4 + wide 1"] {
        let source = with_std(&format!("def wide n = n * (1..50000) def main = ({sum}) / 2 % 7"));
        assert!(verdicts(&source).contains(&Verdict::Convolved));
        assert_eq!(result(&source), plain_result(&source));
    }
}

#[test]
fn the_second_choice_is_not_made_if_the_first_fails() {
    let source = with_std(
        "def none n = if n == 0 then fail else none (n - 1) + d6
         def endless n = endless (n + 1) + d6
         def main = none 3 + endless 0",
    );
    assert!(verdicts(&source).contains(&Verdict::Convolved));
    assert_eq!(result(&source), plain_result(&source));
}

#[test]
fn a_recursion_that_starts_from_several_counts_shares_its_inner_calls() {
    let shared = Verdict::Shared(Repetition::SeveralCounts);
    assert!(!verdicts(&with_std("def main = 9d6")).contains(&shared));

    // The larger bags are dropped at first, and kept once the next count asks for them.
    let source = with_std("def main = total (80 - d3) {d20} / 99");
    assert!(verdicts(&source).contains(&shared));
    assert_eq!(
        result(&source),
        result(&with_std("def main = (77d20 + total (d3 - 1) {d20}) / 99"))
    );
}
