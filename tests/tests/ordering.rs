//! The order of choices and tests, what is dropped as needless, and variable elimination.

use addc::Options;
use addc_tests::nests;
use addc_tests::networks::{Size, network};
use addc_tests::passes::{assert_as_direct, assert_mended, verdicts};
use addc_tests::property::{direct, result, run, seeds, settings, with_std};
use addc_vm::ir::{Move, Verdict, Waste};

fn is_eliminated(source: &str) -> bool {
    verdicts(source).iter().any(|verdict| matches!(verdict, Verdict::Eliminated(_)))
}

/// `let x0 = choice in let x1 = …`
fn named(count: usize, choice: &str) -> String {
    (0..count).map(|n| format!("let x{n} = {choice} in ")).collect()
}

/// A term for each of those names, in an order that is far from theirs.
fn shuffled(count: usize, term: impl Fn(usize) -> String, between: &str) -> String {
    (0..count).map(|n| term(n * 7 % count)).collect::<Vec<_>>().join(between)
}

/// A complete binary tree of variables, in which each is tested against its parent.
fn tree(count: usize, choice: &str, test: &str) -> String {
    let tests = (1..count).map(|n| format!("let _ = guard (x{n} {test} x{}) in ", (n - 1) / 2));
    format!("{}{}", named(count, choice), tests.collect::<String>())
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
fn the_innermost_term_is_chosen_first() {
    let nested = (0..12).rfold("0".to_string(), |inner, n| format!("(x{n} + {inner} * 3) / 2"));
    let long = format!("def main = {}{nested}", named(12, "d20"));
    let short = "def main = fold 12 0 (\\_ inner. (d20 + inner * 3) / 2)";
    assert_mended(Verdict::Moved(Move::ChoiceLater), &long, short);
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
        (Verdict::Moved(Move::IntoBranch), "if x0 > 4 then x1 else x2 * x3"),
    ];
    for (verdict, body) in cases {
        let source = with_std(&format!("def main = {}{body}", named(4, "d8")));
        assert!(verdicts(&source).contains(&verdict), "{verdict:?}");
        assert_as_direct(&source);
    }
}

#[test]
fn a_choice_is_made_only_in_the_branches_that_need_it() {
    let arms: String = (1..10).map(|n| format!("| {n} -> x{n} + x{} ", n - 1)).collect();
    let chain: String = (1..10).map(|n| format!("if coin then x{n} else ")).collect();
    let spellings = [
        (format!("{chain}x0"), "d100"),
        (format!("match d10 with {arms}| _ -> x0 + x9 end"), "2d100"),
        (format!("let y = {chain}x0 in y + d6"), "d100 + d6"),
        (format!("pick [{}]", shuffled(10, |n| format!("x{n}"), ", ")), "d100"),
        (
            shuffled(10, |n| format!("x{n}"), " ? "),
            "d100 ? d100 ? d100 ? d100 ? d100 ? d100 ? d100 ? d100 ? d100 ? d100",
        ),
    ];
    for (body, short) in spellings {
        let long = format!("def main = {}{body}", named(10, "d100"));
        assert_mended(Verdict::Moved(Move::IntoBranch), &long, &format!("def main = {short}"));
    }
}

#[test]
fn a_choice_that_cannot_fail_costs_nothing_if_it_is_not_needed() {
    let functions = "def rolls n die = if n == 0 then [] else die () :: rolls (n - 1) die\n\
                     def ping n = d6 + pong n\n\
                     def pong n = if coin then 0 else ping n";
    let choices = [
        "100000d100",
        "pool 100 {d100}",
        "highest 900 1000 {explode 50 {pick [1..100]}}",
        "rolls 100 {weighted [(0, 1), (2, 2), (3, d6)]}",
        "map (\\n. d n) [1..100]",
        "(\\n. 2 * n + d2)^100 0",
        "ping 0",
    ];
    for choice in choices {
        let long = with_std(&format!("{functions}\ndef main = let x = {choice} in d6"));
        assert_eq!(result(&long), result(&with_std("def main = d6")), "{choice}");
    }

    let chain = "def main = let x = 1000d100 in let y = d x in let z = total y {d6} in d6";
    assert_eq!(result(&with_std(chain)), result(&with_std("def main = d6")));
}

#[test]
fn calls_are_reordered_like_any_other_choice() {
    let crosswise = (0..8).map(|n| format!("x{n} + x{}", 15 - n)).collect::<Vec<_>>().join(", ");
    let cases = [
        (Move::ChoiceLater, "d n"),
        (Move::ChoiceLater, "highest 3 4 {d n}"),
        (Move::ChoiceLater, "explode 1 {d n}"),
        (Move::SettledAhead, "until (\\x. x > n) (\\x. x + d20) 0"),
    ];
    for (change, choice) in cases {
        let head = "output \"{n}\" for n in [10] =";
        let long = format!("{head} {}maximum [{crosswise}]", named(16, choice));
        let short = format!("{head} highest 1 8 {{{choice} + {choice}}}");
        assert_mended(Verdict::Moved(change), &long, &short);
    }
}

#[test]
fn nothing_runs_ahead_of_a_choice_that_has_no_outcome() {
    let functions = "def forever n = if n == 1 then d2 else forever n\n\
                     def none n = if n == 0 then fail else none (n - 1)";
    let endings = [
        "maximum [x0 + z, x1 + y, x2 + x3]",
        "if coin then z else if coin then y else x0 ? x1 ? x2 ? x3",
    ];
    for empty in ["none n", "1..(n - 5)", "total 2 {none n}", "pick []", "weighted [(0, 1)]"] {
        for ending in endings {
            let choices = format!("{}let y = {empty} in let z = forever n in", named(4, "1..n"));
            let output = format!("output \"{{n}}\" for n in [2] = {choices} {ending}");
            assert_as_direct(&with_std(&format!("{functions}\n{output}")));
        }
    }
}

#[test]
fn a_state_loses_the_parts_that_nothing_reads() {
    let functions = "data Player = Player Int (List Int)\n\
                     def turn player = match player with Player n log -> \
                     let roll = d6 in Player (n + roll) (log ++ [roll]) end\n\
                     def play n player = if n == 0 then player else play (n - 1) (turn player)";
    let spellings = [
        "match turn^40 (Player 0 []) with Player n _ -> n end",
        "match play 40 (Player 0 []) with Player n log -> n + length log - 40 end",
        "fst (fold 40 (0, []) (\\_ (n, log). let roll = d6 in (n + roll, roll :: log)))",
    ];
    for long in spellings {
        let long = format!("{functions}\ndef main = {long}");
        assert_mended(Verdict::Trimmed(Waste::Part), &long, "def main = 40d6");
    }

    let doubling = "def main = fst (fold 40 (0, 1) (\\_ (n, gold). (n + d6, gold + d gold)))";
    assert_mended(Verdict::Trimmed(Waste::Choice), doubling, "def main = 40d6");
}

#[test]
fn a_chain_loses_the_parts_of_its_state_that_nothing_reads() {
    let short = "def main = until (\\x. x <= 0 || x >= 9) (\\x. x + d3 - 2) 4";
    let long = "def main = fst (until (\\(x, _). x <= 0 || x >= 9) \
                (\\(x, turns). (x + d3 - 2, turns + 1)) (4, 0))";
    assert_mended(Verdict::Trimmed(Waste::Part), long, short);

    // Weight that fails or never finishes is dropped, however little is read.
    let chain = "until (\\(x, _). x == 0) (\\(x, y). if x == 3 then (x, y) else \
                 if y == 2 && coin then fail else (x + d3 - 2, d2)) (2, 1)";
    for reader in ["fst", "snd", "(\\_. ())"] {
        assert_as_direct(&with_std(&format!("def main = {reader} ({chain})")));
    }
    let unread = "def main = let _ = until (\\_. false) (\\(x, y). (y, x)) (1, 2) in 1";
    assert_as_direct(&with_std(unread));
}

#[test]
fn each_caller_pays_only_for_the_parts_that_it_reads() {
    let long = "def game n = if n == 0 then (0, []) else \
                let (score, log) = game (n - 1) in let roll = d6 in (score + roll, roll :: log)\n\
                output \"score\" = fst (game 40)\n\
                output \"log\" = snd (game 2)";
    assert_mended(Verdict::Versioned, long, "output \"score\" = 40d6\noutput \"log\" = [d6, d6]");
}

#[test]
fn a_program_that_makes_no_choice_is_not_trimmed() {
    let source = with_std("def main = fst (fold 99 (0, []) (\\i (n, log). (n + i, i :: log)))");
    assert!(!verdicts(&source).iter().any(|verdict| matches!(verdict, Verdict::Trimmed(_))));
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
         def main = let _ = ways 1 in {}let y = same x7 x14 in (y, x0)",
        tree(15, "0..1", "==")
    ));
    assert_eq!(
        result(&source),
        result(&with_std("def main = let x = 0..1 in let _ = ways 1 in (x, x)"))
    );
}

#[test]
fn a_tree_of_tests_is_eliminated() {
    let source = with_std(&format!("def main = let _ = ways 1 in {}x0", tree(255, "1..3", "!=")));
    assert!(is_eliminated(&source));
    let expected = with_std("def main = let _ = ways (pow 2 254) in 1..3");
    assert_eq!(result(&source), result(&expected));
}

#[test]
fn a_tree_of_the_library_s_dice_is_eliminated() {
    let [long, short] = ["highest 1 2 {d3}", "max d3 d3"]
        .map(|die| with_std(&format!("def main = {}x0", tree(63, die, "!="))));
    assert!(is_eliminated(&long));
    assert_eq!(result(&long), result(&short));
}

#[test]
fn loops_take_over_if_the_tables_would_be_too_large() {
    let source =
        with_std(&format!("def main = let _ = ways 1 in {}x0 % 3", tree(63, "1..900", "==")));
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
    for (seed, options) in (0..64).zip(all_settings.iter().cycle()) {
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
fn the_data_of_a_table_is_not_trimmed() {
    let row = |n| format!("| {n} -> pick [({n}, [1]), ({}, [{n}, 2])] ", n % 7);
    let rows: String = (0..300).map(row).collect();
    for reader in ["fst x", "sum (snd x)", "if x == (3, [1]) then 0 else 1"] {
        let choice = format!("match d300 with {rows}| _ -> (d2, []) end");
        let source = with_std(&format!("def main = let x = {choice} ? (d3, [d2]) in {reader}"));
        assert!(verdicts(&source).contains(&Verdict::Tabulated));
        assert_eq!(result(&source), direct(&source).to_string(), "{reader}");
    }
}

#[test]
fn mixed_nests_give_what_direct_reduction_does() {
    for source in (0..120).map(nests::mixed) {
        assert_eq!(result(&source), direct(&source).to_string(), "{source}");
    }
}

#[test]
fn nests_that_branch_give_what_direct_reduction_does() {
    for source in seeds(120).map(nests::branching) {
        assert_eq!(result(&source), direct(&source).to_string(), "{source}");
    }
}

#[test]
fn states_with_unread_parts_give_what_direct_reduction_does() {
    for (seed, options) in seeds(120).zip(settings().collect::<Vec<_>>().iter().cycle()) {
        let source = nests::wasteful(seed);
        let expected = direct(&source).to_string();
        assert_eq!(result(&source), expected, "{source}");
        assert_eq!(run(&source, options).to_string(), expected, "{source}");
    }
}

#[test]
fn wide_nests_give_what_direct_reduction_does() {
    (0..4).map(nests::wide).for_each(|source| assert_as_direct(&source));
}
