//! The order of choices and tests, and variable elimination.

use addc::{Engine, Options};
use addc_tests::case::ENGINES;
use addc_tests::nests;
use addc_tests::networks::{Size, network};
use addc_tests::passes::{optimise_checked, verdicts};
use addc_tests::property::{direct, run, settings};
use addc_vm::ir::{Move, Verdict};

fn with_std(text: &str) -> String {
    format!("import std\n{text}")
}

fn result(source: &str) -> String {
    run(source, &Options::default().engine(Engine::Vm)).to_string()
}

fn is_eliminated(source: &str) -> bool {
    verdicts(source).iter().any(|verdict| matches!(verdict, Verdict::Eliminated(_)))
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

/// `let x0 = choice in let x1 = …`
fn named(count: usize, choice: &str) -> String {
    (0..count).map(|n| format!("let x{n} = {choice} in ")).collect()
}

/// A term for each of those names, in an order that is far from theirs.
fn shuffled(count: usize, term: impl Fn(usize) -> String, between: &str) -> String {
    (0..count).map(|n| term(n * 7 % count)).collect::<Vec<_>>().join(between)
}

/// A complete binary tree of variables, in which each is tested against its parent. Its weights are ways.
fn tree(count: usize, choice: &str, test: &str) -> String {
    let tests = (1..count).map(|n| format!("let _ = guard (x{n} {test} x{}) in ", (n - 1) / 2));
    format!("let _ = ways 1 in {}{}", named(count, choice), tests.collect::<String>())
}

#[test]
fn dice_that_are_named_first_add_up_in_any_spelling() {
    // Each has 10³⁰ paths, so it ends only if it is reordered.
    let names = |between| shuffled(30, |n| format!("x{n}"), between);
    let spellings = [
        (names(" + "), "30d10"),
        (format!("0 - ({})", names(" + ")), "0 - 30d10"),
        (format!("sum [{}]", names(", ")), "30d10"),
        (format!("if coin then {} else 0", names(" + ")), "if coin then 30d10 else 0"),
        (
            shuffled(30, |n| format!("(if x{n} > 8 then d6 else 0)"), " + "),
            "total 30 {if d10 > 8 then d6 else 0}",
        ),
        (format!("maximum [{}]", names(", ")), "highest 1 30 {d10}"),
        (format!("count (\\x. x > 7) [{}]", names(", ")), "successes 30 {d10 > 7}"),
        (format!("({}) == ({}1)", names(", "), "1, ".repeat(29)), "30d10 == 30"),
        (format!("[{}] != [{}1]", names(", "), "1, ".repeat(29)), "30d10 != 30"),
        (shuffled(30, |n| format!("x{n} > 1"), " && "), "lowest 1 30 {d10} > 1"),
        (shuffled(30, |n| format!("x{n} == 1"), " || "), "lowest 1 30 {d10} == 1"),
    ];
    for (body, short) in spellings {
        let long = with_std(&format!("def main = {}{body}", named(30, "d10")));
        assert_eq!(result(&long), result(&with_std(&format!("def main = {short}"))), "{body}");
    }
}

#[test]
fn each_move_has_its_name() {
    let cases = [
        (Verdict::SummedOut, "x0 + x1 + x2 + x3"),
        (
            Verdict::Moved(Move::TestEarlier),
            "if x0 != x1 && x2 < x3 then (x0, x1, x2, x3) else fail",
        ),
        (Verdict::Moved(Move::FlagEarlier), "x2 != x0 && x3 != x1 && x0 < x1 && x1 < x0 + 5"),
        (Verdict::Moved(Move::ChoiceLater), "max (x0 + x3) (x1 + x2)"),
    ];
    for (verdict, body) in cases {
        let source = with_std(&format!("def main = {}{body}", named(4, "d8")));
        assert!(verdicts(&source).contains(&verdict), "{verdict:?}");
        assert_as_direct(&source);
    }
}

#[test]
fn nothing_runs_ahead_of_a_test_that_keeps_it_from_running_away() {
    let dangers = [
        "forever x0",
        "pow 2 (pow 1000 (x0 * x0)) > 0",
        "(1..(pow 1000 (x0 * x0 - 1))) > 0",
        "((\\y. y * y)^40 x0) > 0",
        "(match (if x0 == 1 then Some x0 else None) with | Some y -> y > 0 | None -> forever 2 end)",
    ];
    let forever = "def forever n = if n == 1 then true else forever n";
    for danger in dangers {
        let tests = "let _ = guard (x0 < x1 && x1 < x2) in";
        let body = format!("{}{tests} let _ = guard ({danger}) in x0", named(3, "d3"));
        assert_as_direct(&with_std(&format!("{forever}\ndef main = {body}")));
    }
}

#[test]
fn a_field_is_taken_only_after_the_test_that_finds_it_there() {
    assert_as_direct(&with_std(
        "def main = let a = pick [None, Some 1, Some 2] in let b = d3 in let c = d3 in \
         match (if b == c then a else None, a) with \
         | (Some _, Some n) -> if n < b then n + d4 else fail | _ -> fail end",
    ));
}

#[test]
fn a_network_leaves_out_what_may_not_end_on_parents_that_never_meet() {
    let source = with_std(&format!(
        "def same a b = if a == b then a else same a b\n\
         def main = {}let y = same x7 x14 in (y, x0)",
        tree(15, "0..1", "==")
    ));
    assert_eq!(
        result(&source),
        result(&with_std("def main = let x = 0..1 in let _ = ways 1 in (x, x)"))
    );
}

#[test]
fn a_tree_of_tests_is_eliminated() {
    let source = with_std(&format!("def main = {}x0", tree(255, "1..3", "!=")));
    assert!(is_eliminated(&source));
    let expected = with_std("def main = let _ = ways (pow 2 254) in 1..3");
    assert_eq!(result(&source), result(&expected));
}

#[test]
fn loops_take_over_if_the_tables_would_be_too_large() {
    let source = with_std(&format!("def main = {}x0 % 3", tree(63, "1..900", "==")));
    assert!(is_eliminated(&source));
    assert_eq!(result(&source), result(&with_std("def main = let _ = ways 300 in 0..2")));
}

#[test]
fn a_puzzle_in_which_all_variables_meet_is_left_to_loops() {
    let pairs = (0..8).flat_map(|a| (0..a).map(move |b| format!("x{a} != x{b}")));
    let tests = pairs.collect::<Vec<_>>().join(" && ");
    assert!(!is_eliminated(&with_std(&format!("def main = {}guard ({tests})", named(8, "d8")))));
}

#[test]
fn small_networks_give_what_direct_reduction_does() {
    let all_settings: Vec<Options> = settings().collect();
    let mut eliminated = 0;
    for (seed, options) in (0..40).zip(all_settings.iter().cycle()) {
        let source = network(seed, Size::SMALL);
        let expected = direct(&source).to_string();
        assert_eq!(result(&source), expected, "{source}");
        assert_eq!(run(&source, options).to_string(), expected, "{source}");
        eliminated += usize::from(is_eliminated(&source));
    }
    assert!(eliminated >= 15, "{eliminated}");
}

#[test]
fn tables_as_data_give_what_tables_as_code_do() {
    // Only a program with many arms is tabulated, so one more output brings those.
    let rows: String = (0..300).map(|n| format!("| {n} -> chance {n} 300 ")).collect();
    for seed in 0..10 {
        let source =
            network(seed, Size::SMALL) + &format!("output match d300 with {rows}| _ -> coin end");
        assert!(verdicts(&source).contains(&Verdict::Tabulated));
        assert_eq!(result(&source), direct(&source).to_string(), "{source}");
    }
}

#[test]
fn mixed_nests_give_what_direct_reduction_does() {
    for source in (0..120).map(nests::mixed) {
        assert_eq!(result(&source), direct(&source).to_string(), "{source}");
    }
}

#[test]
fn wide_nests_give_what_direct_reduction_does() {
    (0..4).map(nests::wide).for_each(|source| assert_as_direct(&source));
}
