//! The types that inference finds with `std`, and what it says when there is none.

use crate::{addc, directory_with, piped, within};

fn types_of(source: &str) -> String {
    addc(&["check", "--ascii", "-e", &format!("import std\n{source}")]).ok()
}

/// Each row is a definition of `it`, perhaps after others, and its type.
#[track_caller]
fn assert_types(rows: &[(&str, &str)]) {
    for (source, ty) in rows {
        let types = types_of(source);
        assert_eq!(types.lines().last(), Some(&*format!("it : {ty}")), "{source}");
    }
}

#[test]
fn branches_get_the_least_type_that_keeps_their_odds() {
    assert_types(&[
        ("def it = if coin then 1..6 else 2..7", "6*~Int"),
        ("def it = if true then 1..6 else 2..7", "6*Int"),
        ("def it = if true then 1..6 else fail", "6*~Int"),
        ("def it = if true then 1..6 else 0", "many Int"),
        ("def it = if true then 1 ? fail else 1 ? 2", "many Int"),
        ("def it = match 1 with | 0 -> d6 | 1 -> 1 | _ -> fail end", "~Int"),
        ("def it = if true then {d6} else {0}", "() -> ~Int"),
        ("def it = if true then fail else {1 ? 2}", "~(() -> 2*Int)"),
        ("def it = {d6} ? {1..6}", "2*(() -> many Int)"),
        ("def it = [{1 ? 2}, {3 ? 4}]", "List (() -> 2*Int)"),
        ("def it = 1 ? d6", "2*~Int"),
        ("def it = (1 ? 2 : Int + ~Int)", "2*~Int"),
        ("def it = fail 3", "0"),
    ]);
}

#[test]
fn a_loop_gets_the_least_grade_of_its_step() {
    assert_types(&[
        ("def it n = if n == 0 then 0 else it (n - 1)", "Int -> Int"),
        ("def it n = if n == 0 then 0 else d6 + it (n - 1)", "Int -> ~Int"),
        ("def it n = if n == 0 then 1 ? 2 else it (n - 1)", "Int -> many Int"),
        ("def it (n : Int) : 2*Int = if n == 0 then 1 ? 2 else it (n - 1)", "Int -> 2*Int"),
        (r"def it = fold 3 0 (\i t. t + i)", "Int"),
        (r"def it = fold 3 0 (\i t. t ? t + i)", "many Int"),
        (r"def it n = (\x. x + d6)^n 0", "Int -> ~Int"),
        (r"def it = (\x. x ? x + 1)^10 0", "1024*Int"),
        (r"def it = (\x. x + d6 * (1 ? 2))^10 0", "1024*~Int"),
    ]);
}

#[test]
fn a_definition_works_at_every_grade_of_its_functions() {
    let twice = "def twice f x = f (f x)\n";
    assert_types(&[
        (&format!(r"{twice}def it = twice (\x. x ? x + 1) 0"), "many Int"),
        (&format!(r"{twice}def it = twice twice (\x. x + d2) 0"), "~Int"),
        (&format!(r"{twice}def it = twice (\f. f) {{d6}}"), "() -> ~Int"),
        (
            &format!("{twice}def pass f = twice f 0\ndef it = (pass abs, {{pass d}})"),
            "(Int, () -> ~Int)",
        ),
        (r"def it = map (\x. fail) [1]", "~(List X)"),
        ("def both f = [f, \\x. x + d2]\ndef it = both (\\x. 1..x)", "List (Int -> many Int)"),
        ("def it die = total 3 die", "(() -> many Int) -> ~Int"),
        (r"def it = let call g = g 1 in (call (\x. x), call (\x. d6))", "~(Int, Int)"),
    ]);
}

#[test]
fn hindley_milner_types_are_found() {
    let nest = "data Nest A = Z A | S (Nest (A, A))\n";
    let depth = r"\n. match n with | Z _ -> 0 | S m -> 1 + it m end";
    assert_types(&[
        ("def it a b = a == b", "forall data X. X -> X -> Bool"),
        ("def it = [] == []", "Bool"),
        (r#"def it = let same a b = a == b in (same 1 2, same "a" "b")"#, "(Bool, Bool)"),
        (r#"def it = let e = reverse [] in (1 :: e, "a" :: e)"#, "(List Int, List Text)"),
        ("def it = let e = if coin then [] else [] in 1 :: e", "~(List Int)"),
        (&format!("{nest}def it : forall A. Nest A -> Int = {depth}"), "forall A. Nest A -> Int"),
        ("def it (f : forall X. X -> X) = (f 1, f true)", "(forall X. X -> X) -> (Int, Bool)"),
        ("def it = reverse @Int", "List Int -> List Int"),
        ("type P = (Q, Int)\ntype Q = List Int\ndef it : P = ([1], 2)", "P"),
    ]);
}

#[test]
fn files_of_either_kind_import_each_other() {
    let plain = "type Nat = forall X. (X -> X) -> X -> X
        def one : Nat = \\f x. f x
        def twice f x = f (f x)
        def identities = (\\x. x) + (\\x. x)";
    let middle = "import std import \"plain.add\"
        def roll = twice (\\x. x + d2) (one (\\x. x + 1) 0)
        def both = identities 1";
    let top = "import prim import \"middle.add\"
        def chance = if true then add roll both else fail
        def steps = fold 2 0 (\\i t. add t roll)
        def main = 1 + true";
    let files = [("plain.add", plain), ("middle.add", middle), ("top.add", top)];
    let directory = directory_with(&files.map(|(name, text)| (name, text.as_bytes())));
    let run = |command: &[&str]| within(directory.path(), &[command, &["top.add"]].concat()).ok();
    assert_eq!(run(&["check"]), "chance : 2*~Int\nsteps : ~Int\nmain : Int + Bool\n");
    assert_eq!(run(&["run", "--format", "term"]), "1 + true : Int + Bool\n");
}

#[test]
fn long_programs_are_checked() {
    let each =
        |count: usize, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let lets = each(1_000, &|n| format!("let x{} = x{n} + d6 in ", n + 1));
    let arms = each(3_000, &|n| format!("| {n} -> {{{n}}} "));
    let later = each(2_000, &|n| format!("def f{n} g = f{} g\n", n + 1));
    for (source, ty) in [
        (format!("def it x0 = {lets} x1000"), "Int → ~Int"),
        (format!("def it n = match n with {arms} | _ -> {{d6}} end"), "Int → () → ~Int"),
        (format!("def it = [{} 0]", each(10_000, &|n| format!("{n}, "))), "List Int"),
        (format!("{later}def f2000 g = g 1\ndef it = f0 d"), "~Int"),
    ] {
        let types = piped(&["check", "-"], format!("import std\n{source}")).ok();
        assert_eq!(types.lines().last(), Some(&*format!("it : {ty}")));
    }
}

#[test]
fn mistakes_are_told_in_plain_words() {
    let programs = [
        "total 3 d6",
        "highest 3 4d6",
        "highest 3 {d6}",
        "max(1, 2)",
        "highest(3, 4, {d6})",
        "def f a b = a and b\noutput f true false",
        "coin or coin",
        "abs -3",
        "d6 + {d6}",
        "{d6}",
        "(d6 > 3) + 1",
        "if d6 then 1 else 2",
        "if coin then 1 else \"miss\"",
        "sum 3d6",
        "length [1] 2",
        "weighted [1, 2]",
        "pool 3 [1, 2]",
        "[abs]",
        "def f x = f\noutput 1",
        "def f n = 1 + f (n > 1) + n\noutput 1",
        "def f x = f [x] + 1\noutput 1",
        "match Some [1] with | None -> 0 | Some (x :: _) -> x end",
        "match Some 1 with | Some -> 0 | _ -> 1 end",
        "match 1 with | [] -> 0 | _ -> 1 end",
        "let x :: _ = [1] in x",
        "abs == abs",
        "def same : forall X. X -> Bool = \\x. x == x\noutput 1",
        "def burst = d6 + burst\noutput burst",
        "type A = List A\noutput 1",
        "def main : ~Int = 1..6",
        "def main : Int = d6",
        "def call f : Int = f 0\noutput call (\\x. d6)",
        "until (\\n. n > 9) (\\n. n + (1..6)) 0",
        "let e = if coin then [] else [] in (1 :: e, true :: e)",
        "output \"{x}\" for x in [d6] = x",
        "type A assume a : A\ndef f x = 1\noutput f a",
        "assert d6",
    ];
    insta::assert_snapshot!(messages(&programs, 1));
}

#[test]
fn doubts_show_their_place() {
    let programs = [
        "def damage = if d20 > 10 then 1..8 else 0\noutput damage + 1",
        "let n = d6 in any_of [n, 0]",
        "match 1 with | _ -> 1 | 2 -> 3 end",
    ];
    insta::assert_snapshot!(messages(&programs, 0));
}

#[test]
fn a_search_that_only_drops_weight_gets_no_warning() {
    types_of("def main = let x = any_of (values {2d6}) in let _ = guard (x > 3) in x");
}

fn messages(programs: &[&str], code: i32) -> String {
    let message = |program: &&str| {
        let ran = addc(&["run", "--engine", "direct", "-e", &format!("import std\n{program}")]);
        assert_eq!(ran.code, code, "{program}: {ran:?}");
        ran.err
    };
    programs.iter().map(message).collect::<Vec<_>>().join("\n")
}
