//! `addc test`.

use crate::{ENGINES, addc, directory_with, within};

fn test(asserts: &str, flags: &[&str]) -> crate::Ran {
    addc(&[&["test", "-e", &format!("import std\n{asserts}")], flags].concat())
}

#[test]
fn each_assert_gets_a_line_and_a_failure_its_least_counterexample() {
    let asserts = r#"assert 1 + 1 == 2
assert let a = 0..99 in let b = 0..99 in a * b != 5767
  assert d6 < 6
assert let (n, xs) = (d2, subset [1, 2]) in let f y = y in let _ = d4 in f (length xs) < 2
assert let pair = (d2, "a") in fst pair == 1
assert any_of [true, false]
assert 1 > 2"#;
    let reports: Vec<_> =
        ENGINES.iter().map(|engine| test(asserts, &["--engine", engine])).collect();
    for report in &reports {
        assert_eq!((report.code, &*report.err, &report.out), (4, "", &reports[0].out));
    }
    insta::assert_snapshot!(reports[0].out);
}

#[test]
fn a_counterexample_is_found_among_too_many_to_list() {
    let asserts = r#"assert let name = "b" ? "a" in let kept = Some [d2] ? None in
      let a = 0..1999 in let b = 0..1999 in kept == None || a + b < 2500"#;
    let ran = test(asserts, &["--memory", "200M"]);
    assert!(ran.out.contains(r#": name = "a", kept = Some [1], a = 501, b = 1999"#), "{ran:?}");
    assert_eq!((ran.code, &*ran.err), (4, ""));
}

#[test]
fn an_assert_with_no_outcome_gets_a_warning() {
    let ran = test("assert let n = d6 in let _ = guard (n > 6) in false", &[]);
    assert!(ran.out.starts_with("empty") && ran.err.contains("<-e>:2:1"), "{ran:?}");
    ran.fails(0, "warning: this assert has no outcome");
    test("output d6", &[]).fails(0, "has no `assert`");
}

#[test]
fn the_assert_that_reaches_a_limit_is_named_and_the_others_run() {
    let asserts = "def deep n = 1 + deep (n + 1)\nassert d6 > 0\nassert deep 0 > 0\nassert d6 < 7";
    let ran = test(asserts, &["--memory", "100M"]);
    let labels: Vec<&str> = ran.out.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(labels, ["ok", "STOPPED", "ok", "3"], "{ran:?}");
    ran.fails(3, "--memory");
}

#[test]
fn a_refused_file_does_not_stop_the_others() {
    let directory = directory_with(&[
        ("holds.add", b"import std import \"fails.add\" assert true output fail"),
        ("fails.add", b"import std assert false"),
        ("refused.add", b"import std assert 1"),
    ]);
    let test = |files: &[&str]| within(directory.path(), &[&["test"], files].concat());

    assert_eq!(test(&["holds.add"]).ok(), "ok      holds.add:1:31: true\n1 assert: 1 ok\n");
    let ran = test(&["refused.add", "holds.add"]);
    assert!(ran.out.contains("1 ok"), "{ran:?}");
    ran.fails(1, "refused.add:1:19");
    test(&["fails.add", "refused.add"]).fails(4, "refused.add:1:19");
}

#[test]
fn a_built_file_keeps_its_asserts_and_run_ignores_them() {
    let directory = directory_with(&[("laws.add", b"import std assert false def main = 1")]);
    within(directory.path(), &["build", "laws.add"]).ok();
    assert_eq!(within(directory.path(), &["run", "laws.addb"]).ok(), "1 : Int\n");
    assert_eq!(within(directory.path(), &["test", "laws.addb"]).code, 4);
}
