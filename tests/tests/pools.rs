//! A list of equal dice that is only sorted is rolled as a pool, and no other list is.

use addc_tests::passes::{assert_as_direct, assert_mended, verdicts};
use addc_tests::property::with_std;
use addc_vm::ir::Verdict;

const MAKERS: &str = "
def first n = if n == 0 then [] else d3 :: first (n - 1)
def last n faces = if n <= 0 then [] else let rest = last (n - 1) faces in d faces :: rest
def paired n = if n == 0 then [] else let a = d2 in let b = d2 in (a * b, a) :: paired (n - 1)
def growing n = if n == 0 then [] else d n :: growing (n - 1)
def failing n = if n == 0 then [] else (let x = d3 in if x == 1 then fail else x) :: failing (n - 1)
def counted n = if n == 0 then [] else (1..2) :: counted (n - 1)
def tied n = if n == 0 then [] else let rest = tied (n - 1) in d2 + length rest :: rest
def padded n = if n == 0 then [2] else d3 :: padded (n - 1)
def halved n = if n <= 0 then [] else d3 :: halved (n - 2)
def doubled n = if n == 0 then [] else let x = d2 in x :: x :: doubled (n - 1)
";

fn for_some_counts(term: &str) -> String {
    with_std(&format!("{MAKERS}output \"{{n}}\" for n in [0, 1, 5] = {term}"))
}

#[test]
fn equal_dice_are_pooled() {
    for term in [
        "sort (first n)",
        "reverse (sort (last n (n - 2)))",
        "groups (paired n)",
        "drop 2 (sort (map (\\_. d2 + d2) [1..n]))",
        "nth 0 1 (sort (fold (n - 1) [] (\\_ xs. d3 :: xs)))",
        "let k = d3 in sort (map (\\_. k * d2) (replicate n ()))",
    ] {
        let source = for_some_counts(term);
        assert!(verdicts(&source).contains(&Verdict::Pooled), "{term}");
        assert_as_direct(&source);
    }
}

#[test]
fn other_lists_are_not() {
    for term in [
        "sort (growing n)",
        "sort (failing n)",
        "sort (counted n)",
        "sort (tied n)",
        "sort (padded n)",
        "sort (halved n)",
        "sort (doubled n)",
        "sort (map (\\x. x + d2) [1..n])",
        "sort (fold n [9] (\\_ xs. d3 :: xs))",
        "let xs = first n in (sort xs, take 1 xs)",
    ] {
        let source = for_some_counts(term);
        assert!(!verdicts(&source).contains(&Verdict::Pooled), "{term}");
        assert_as_direct(&source);
    }
}

#[test]
fn the_middle_and_the_groups_of_sorted_dice_cost_their_states() {
    let cases = [
        ("nth 0 15 (sort (map (\\_. d12) [1..31])) >= 7", "successes 31 {d12 >= 7} >= 16"),
        ("sum (drop 1 (sort (map (\\_. d12) [1..20])))", "highest 19 20 {d12}"),
        ("sum (take 3 (reverse (sort (map (\\_. d12) [1..30]))))", "highest 3 30 {d12}"),
        (
            "length (groups (map (\\_. d12) [1..30]))",
            "fold 30 0 (\\_ seen. if d12 > seen then seen + 1 else seen)",
        ),
    ];
    for (long, short) in cases {
        assert_mended(
            Verdict::Pooled,
            &format!("def main = {long}"),
            &format!("def main = {short}"),
        );
    }
}
