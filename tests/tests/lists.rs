//! Lists of dice cost what their short spellings do, and give what direct reduction does.

use addc_tests::passes::{assert_as_direct, optimise_checked, verdicts};
use addc_tests::property::{direct, result};
use addc_vm::ir::Verdict;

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
    "sort xs",
    "(groups xs, sum xs, sort (map (\\x. 0 - x) xs))",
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

/// A recursion that rolls a list as it goes, and reads it when `stops` holds.
fn rolling(stops: &str, reader: &str, start: &str) -> String {
    with_lists(&format!(
        "def go n m xs = if {stops} then ({reader}) else \
         let r = d m in go (n - 1) m (if r == 2 && n == 2 then [] else r :: xs)\n\
         def main = {start}"
    ))
}

#[test]
fn a_list_that_is_handed_down_gives_what_direct_reduction_does() {
    for reader in MEASURES.iter().chain(OTHER_READERS) {
        for stops in ["n == 0", "sum xs > 4", "n == 0 || contains n xs"] {
            for start in ["go 3 3 []", "go 3 3 [] ? go 2 2 []", "go 3 3 [] ? go 2 3 [d2]"] {
                let source = rolling(stops, reader, start);
                optimise_checked(&source);
                assert_eq!(result(&source), direct(&source).to_string(), "{source}");
            }
        }
    }
}

#[test]
fn a_list_that_is_handed_down_and_only_measured_is_never_made() {
    assert_eq!(
        result(&rolling("sum xs >= 60", "length xs", "go 0 6 []")),
        result(&with_lists(
            "def main = snd (until (\\(s, _). s >= 60) (\\(s, n). (s + d6, n + 1)) (0, 0))"
        ))
    );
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
        ("reverse (sort (rolls 30 3))".into(), "pool 30 {d3}"),
        (format!("sum (take 3 (sort [{}]))", vec!["d3"; 30].join(", ")), "lowest 3 30 {d3}"),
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
