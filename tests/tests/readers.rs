//! A chosen list that is read from the left with a state, or made in a roundabout way, costs its states.

use addc_tests::passes::{assert_as_direct, assert_mended, optimise_checked, verdicts};
use addc_tests::property::{direct, result, with_std};
use addc_vm::ir::Verdict;

const DEFINITIONS: &str = "
def rolls n = if n == 0 then [] else d3 :: rolls (n - 1)
def appended n xs = if n == 0 then xs else appended (n - 1) (xs ++ [d3])
def from_the_end n = if n == 0 then [] else from_the_end (n - 1) ++ [d3]
def with_total n = if n == 0 then (0, []) else let x = d3 in let (s, xs) = with_total (n - 1) in (s + x, x :: xs)
def deferred n k = if n == 0 then k [] else let x = d3 in deferred (n - 1) (\\xs. k (x :: xs))
def until_one n = if n == 0 then [] else let x = d3 in if x == 1 then [x, 2] else x :: until_one (n - 1)
def skipping n = if n == 0 then [] else if coin then skipping (n - 1) else d3 :: skipping (n - 1)
def failing n = if n == 0 then [] else let x = d3 in if x == n then fail else x + 1 :: failing (n - 1)

def longest run best xs = match xs with
  | [] -> best
  | x :: rest -> if x > 1 then longest (run + 1) (max best (run + 1)) rest else longest 0 best rest end
def records best xs = match xs with
  | [] -> 0
  | x :: rest -> if x > best then records x rest + 1 else records best rest end
def passes total at xs = match xs with
  | [] -> None
  | x :: rest -> if total + x > 4 then Some (at, x) else passes (total + x) (at + 1) rest end
def rising last xs = match xs with | [] -> true | x :: rest -> last <= x && rising x rest end
def extremes (low, high) xs = match xs with
  | [] -> high - low
  | x :: rest -> if x < low then extremes (x, high) rest else extremes (low, max x high) rest end
def has_run xs = match xs with | 3 :: 3 :: 3 :: _ -> true | _ :: rest -> has_run rest | [] -> false end
def in_pairs xs = match xs with | x :: y :: rest -> if x == y then 1 + in_pairs rest else in_pairs (y :: rest) | _ -> 0 end
";

/// Ways to choose about `n` dice from the left.
const FROM_THE_LEFT: &[&str] =
    &["rolls n", "map (\\_. d3) [1..n]", "until_one n", "skipping n", "failing n"];

/// Ways to choose exactly `n` dice, which can be written out if `n` is a constant.
const COUNTED: &[&str] = &[
    "rolls n",
    "appended n []",
    "from_the_end n",
    "snd (with_total n)",
    "deferred n (\\xs. xs)",
    "(\\xs. xs ++ [d3])^COUNT []",
];

/// Terms that go down `xs` once, with a state.
const WITH_STATE: &[&str] = &[
    "longest 0 0 xs",
    "records 0 xs",
    "passes 0 0 xs",
    "rising 0 xs",
    "extremes (3, 1) xs",
    "foldl (\\s x. (2 * s + x) % 5) 0 xs",
    "if longest 0 0 xs == 1 then fail else d2",
];

/// Terms that look ahead, or go down it several times.
const WITH_LENGTH: &[&str] = &[
    "has_run xs",
    "count (\\face. contains face xs) [1..4]",
    "(records 0 xs, rising 0 xs, sum xs)",
    "all (\\(i, j). nth 0 i xs != nth 0 j xs) [(0, 1), (1, 2), (0, 3), (2, 20)]",
];

/// Whether the optimiser can see how long the list is.
#[derive(Clone, Copy)]
enum Length {
    Known,
    Unknown,
}

fn program(length: Length, count: usize, maker: &str, reader: &str) -> String {
    let maker = maker.replace("COUNT", &count.to_string());
    let term = format!("let xs = {maker} in {reader}");
    let output = match length {
        Length::Known => format!("output \"all\" = let n = {count} in {term}"),
        Length::Unknown => format!("output \"{{n}}\" for n in [0, {count}] = {term}"),
    };
    with_std(&format!("{DEFINITIONS}{output}"))
}

#[test]
fn each_reader_gives_what_direct_reduction_does_on_each_list() {
    let others = ["in_pairs xs", "let least = d3 in records least xs", "(passes 0 0 xs, xs)"];
    for maker in FROM_THE_LEFT.iter().chain(&COUNTED[1..]) {
        for reader in WITH_STATE.iter().chain(WITH_LENGTH).chain(&others) {
            for length in [Length::Known, Length::Unknown] {
                let source = program(length, 4, maker, reader);
                optimise_checked(&source);
                assert_eq!(result(&source), direct(&source).to_string(), "{source}");
            }
        }
    }
}

#[test]
fn a_list_of_known_length_costs_the_states_of_its_readers() {
    // There are 3³⁰ lists, so each ends only if they are not gone through.
    for reader in WITH_STATE.iter().chain(WITH_LENGTH) {
        let expected = result(&program(Length::Known, 30, COUNTED[0], reader));
        for maker in &COUNTED[1..] {
            assert_eq!(result(&program(Length::Known, 30, maker, reader)), expected, "{maker}");
        }
    }
}

#[test]
fn a_list_of_any_length_that_is_chosen_from_the_left_takes_its_reader_along() {
    for maker in FROM_THE_LEFT {
        for reader in WITH_STATE {
            let source = program(Length::Unknown, 40, maker, reader);
            assert!(verdicts(&source).contains(&Verdict::Carried), "{source}");
            result(&source);
        }
    }
    let outputs = ["for n in [30] = longest 0 0 (rolls n)", "= longest 0 0 (rolls 30)"];
    let [carried, written_out] =
        outputs.map(|output| result(&with_std(&format!("{DEFINITIONS}output \"run\" {output}"))));
    assert_eq!(carried, written_out);
}

#[test]
fn a_reader_that_may_not_end_is_not_run_on_lists_that_fail() {
    assert_as_direct(&with_std(
        "def forever x = if x == 1 then 0 else forever x
         def ones n = if n == 0 then [] else let x = d2 in x :: (if x == 2 then fail else ones (n - 1))
         def twos n = if n == 0 then fail else 2 :: twos (n - 1)
         def read s xs = match xs with | [] -> s | x :: rest -> read (2 * s + forever x) rest end
         output \"{n}\" for n in [3] = read 1 (ones n) ? read 1 (twos n)",
    ));
}

#[test]
fn a_list_that_is_mapped_in_each_round_costs_what_its_elements_do() {
    assert_mended(
        Verdict::Unfolded,
        "def main = maximum ((map (\\p. p + d4))^10 [0, 0, 0, 0, 0, 0, 0, 0])",
        "def main = highest 1 8 {10d4}",
    );
}

#[test]
fn a_recursion_that_chance_may_end_is_not_written_out() {
    let source = with_std(
        "def go at log = if at >= 9 then (at, log) else let x = d3 in go (at + x) (log ++ [x])
         def main = go 0 []",
    );
    assert!(!verdicts(&source).contains(&Verdict::Unfolded));
}

#[test]
fn a_choice_from_a_range_makes_no_list() {
    for (listed, plain) in [("any_of [a..b]", "a..b"), ("pick [a..b]", "fair {a..b}")] {
        let with = |bounds: &str, choice: &str| {
            with_std(&format!("output \"{{p}}\" for p in {bounds} = let (a, b) = p in {choice}"))
        };
        let bounds =
            "[(1, 3), (2, 2), (3, 1), (-2, 0), (4611686018427387902, 4611686018427387905)]";
        assert_as_direct(&with(bounds, listed));
        // No such list would fit in memory.
        let wide = "[(1, 1000000000000)]";
        let [found, expected] = [listed, plain].map(|choice| format!("let _ = {choice} in a"));
        assert_eq!(result(&with(wide, &found)), result(&with(wide, &expected)));
    }
    for list in ["[1..9]", "[3, 4, 5]", "[3, 5, 4]", "[2, 2]", "[7]", "[5..4]", "[-3..101]"] {
        assert_as_direct(&with_std(&format!("def main = any_of {list}")));
    }
}

#[test]
fn a_small_power_is_a_product() {
    for exponent in -1..=17 {
        assert_as_direct(&with_std(&format!("def main = pow (-2..3) ({exponent})")));
    }
    // Only a test whose work is bounded can be made before the other choices.
    let source = |square| {
        with_std(&format!(
            "def main = let a = 1..9 in let b = 1..9 in let _ = guard (b != 2) in let _ = guard ({square} == 9) in (a, b)"
        ))
    };
    assert_eq!(verdicts(&source("pow a 2")), verdicts(&source("a * a")));
}
