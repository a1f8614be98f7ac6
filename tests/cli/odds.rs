//! `addc odds`, `addc repl --std`, and the tables of programs with `std`.

use crate::{addc, piped};
use addc::{Answer, Format, Options, Page, Program, Source, View};

/// An output of each kind.
pub const ALL_KINDS: &str = r#"import std
output 2d3 - 4
output "hits {n}" for n in [1, 11, 21] = d20 >= n
output "rare" = 20d6 == 120
output 6 * 7
output "given" = let n = d6 in if n > 2 then n / 2 else fail
output pool 2 {d2}
output any_of [1, 1, 3]
output "never" = let n = d6 in if n > 6 then n else fail
"#;

pub fn answer(source: &str) -> Answer {
    let options = Options::default();
    Program::compile(Source::new("test.add", source), &options).unwrap().run(&options).unwrap()
}

#[test]
fn tables_of_each_kind() {
    insta::assert_snapshot!(addc(&["run", "--ascii", "-e", ALL_KINDS]).ok());
}

#[test]
fn a_term_may_start_with_a_minus_wherever_the_flags_are() {
    let expected = "-d4: outcomes=1 distinct=4 nodes=4\n-1: outcomes=1 distinct=1 nodes=1\n";
    assert_eq!(addc(&["odds", "-d4", "-1", "--format", "summary"]).ok(), expected);
    assert_eq!(addc(&["--ascii", "odds", "--format=summary", "-d4", "--", "-1"]).ok(), expected);
    assert!(addc(&["odds", "-h"]).ok().contains("Usage"));
}

#[test]
fn later_terms_see_earlier_declarations() {
    let terms = ["def twice n = 2 * n", "twice 2", r#"output "{n}" for n in [3] = twice n"#];
    assert_eq!(addc(&[&["odds"], &terms[..]].concat()).ok(), "twice 2: 4\n3: 6\n");
}

#[test]
fn an_error_points_into_the_term() {
    addc(&["odds", "d6", "d6 + bonus"]).fails(1, "<term 2>:1:6");
    addc(&["odds", "d6) output (d8"]).fails(1, "<term>:1:3");
    addc(&["odds", ""]).fails(1, "no term");
    addc(&["odds", "examples/odds/craps.add"]).fails(2, "addc run");
}

#[test]
fn the_repl_can_start_with_std() {
    let expected = addc(&["run", "-e", "import std d4 + 1"]).ok();
    assert_eq!(piped(&["repl", "--std"], "d4 + 1").ok(), expected);
}

fn bar_lengths(arguments: &[&str]) -> Vec<usize> {
    let table = addc(&[arguments, &["--ascii"]].concat()).ok();
    table.lines().map(|line| line.matches('#').count()).filter(|&length| length > 0).collect()
}

#[test]
fn bars_share_one_scale_and_show_the_view() {
    assert_eq!(bar_lengths(&["odds", "d2", "d4"]), [40, 40, 20, 20, 20, 20]);
    assert_eq!(bar_lengths(&["odds", "d4", "--view", "at-least"]), [40, 30, 20, 10]);
    assert_eq!(bar_lengths(&["odds", "d4", "--view", "at-most"]), [10, 20, 30, 40]);
    assert_eq!(
        bar_lengths(&["run", "-e", "import prim 1..4", "--view", "at-most"]),
        [10, 20, 30, 40]
    );
}

#[test]
fn tables_fit_a_terminal_of_any_width() {
    let long = "word ".repeat(40);
    let answer = answer(&format!(
        r#"{ALL_KINDS} output "{long}" = 60d6  output "{long}" = coin  output pow 10 300 * d2
        output pow 10 300  output [1..d 200]  output let _ = ways (pow 7 200) in 1 ? 2 ? 2"#
    ));
    for width in [1, 2, 5, 13, 20, 33, 40, 60, 80, 200] {
        for (format, ascii) in
            [(Format::Auto, false), (Format::Table, true), (Format::Stats, false)]
        {
            let page = Page::default().terminal(width).ascii(ascii).view(View::AtLeast);
            let text = answer.render(format, page).unwrap();
            assert!(text.lines().all(|line| line.chars().count() <= width), "{width}:\n{text}");
            assert!(width < 40 || text.contains("2/3 (66.67%)"), "{width}:\n{text}");
        }
    }
}

#[test]
fn a_terminal_gets_a_long_tail_as_one_row_and_a_pipe_gets_all() {
    let answer = answer("import std explode 100 {d6}");
    let shown = answer.render(Format::Auto, Page::default().terminal(80)).unwrap();
    assert!(shown.lines().count() < 40 && shown.contains("\n35..606 "), "{shown}");
    assert_eq!(answer.render(Format::Auto, Page::default()).unwrap().lines().count(), 506 + 2);
}
