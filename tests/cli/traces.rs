//! `trace --fp`, `trace --types`, and what a trace says when it stops.

use crate::{addc, piped};
use insta::assert_snapshot;

fn last_line(arguments: &[&str]) -> String {
    addc(arguments).ok().lines().last().unwrap().into()
}

#[test]
fn fp_reduces_the_literal_translation_and_translates_back() {
    let traced = ["identity", "isomorphism", "translation"]
        .map(|name| addc(&["trace", "--fp", &format!("examples/paper/{name}.add")]).ok());
    assert_snapshot!(traced.join("----\n"));
}

#[test]
fn fp_goes_on_where_the_six_rules_wait() {
    let last = |source| last_line(&["trace", "--fp", "-e", source]);
    assert_eq!(last("import church plus two two"), "reverse translation  λf x. f^4 x");
    assert_eq!(last("import prim fold 4 0 add"), "reverse translation  6");
    assert_eq!(
        last("import prim let (a, b) = (1 + 2, not false) in if b then mul a 10 else 0"),
        "reverse translation  10 + 20"
    );
}

#[test]
fn fp_pairs_the_halves_of_an_unknown_again() {
    let source = r"type A, B assume a : A assume f : A -> B + B; (\y. y) (f a)";
    assert_snapshot!(addc(&["trace", "--fp", "--ascii", "-e", source]).ok());
}

#[test]
fn eta_undoes_an_isomorphism_and_nothing_else() {
    let context = "type A assume f : A -> A assume p : (A -> A) -> A";
    let there_and_back = format!("{context} def g : A -> A + 0 = f; p (g : A -> A)");
    let traced = addc(&["trace", "--fp", "-e", &there_and_back]).ok();
    assert!(traced.contains("\nη ") && traced.ends_with("reverse translation  p f\n"), "{traced}");

    let written = format!(r"{context}; p (\x. f x)");
    assert_eq!(last_line(&["trace", "--fp", "-e", &written]), "reverse translation  p (λx. f x)");
}

#[test]
fn fp_says_when_the_reverse_translation_is_undefined() {
    let source =
        r"type A, B assume a : A assume f : A -> B + B assume p : B -> B -> B; (\y. p y y) (f a)";
    let ran = addc(&["trace", "--fp", "-e", source]);
    assert!(ran.out.ends_with("reverse translation  undefined\n"), "{ran:?}");
    ran.fails(0, "bare projection");
}

#[test]
fn fp_stops_at_its_limits() {
    let ran = addc(&["trace", "--fp", "--steps", "1", "examples/paper/identity.add"]);
    assert!(ran.out.ends_with("stopped              ⟨(λx. x) v1, (λx. x) π_r(⟨v1, v2⟩)⟩\n"));
    ran.fails(3, "--steps");
    addc(&["trace", "--fp", "-e", "import prim 1..1000000000"]).fails(1, "too large to trace");
}

#[test]
fn types_stand_at_every_step_in_both_calculi() {
    let path = "examples/paper/isomorphism.add";
    let traced = [&["trace", "--types", path][..], &["trace", "--types", "--fp", path]];
    assert_snapshot!(traced.map(|arguments| addc(arguments).ok()).join("----\n"));
}

/// Without its annotation, no inference finds a type for the first line.
#[test]
fn types_survive_where_annotations_are_needed() {
    let source = r"type Id = forall X. X -> X def main : Id = (\(f : Id). f f) (\x. x)";
    assert_eq!(
        addc(&["trace", "--types", "-e", source]).ok(),
        "β                    ⟦(λf. f f) (λx. x)⟧ : Id\n\
         β                    ⟦(λx. x) (λx. x)⟧ : Id\n\
         normal form          λx. x : Id\n"
    );
}

#[test]
fn an_untyped_term_has_no_types_and_no_translation() {
    for flag in ["--types", "--fp"] {
        addc(&["trace", "--untyped", flag, "-e", "a"]).fails(2, flag);
    }
}

#[test]
fn a_trace_says_why_it_stops_short_of_a_run() {
    let ran = addc(&["trace", "-e", "import church def main = plus two two"]);
    assert!(ran.out.ends_with("normal form          λf x. (λx. f (f x)) (f (f x))\n"), "{ran:?}");
    assert!(ran.err.contains("β is waiting for a value, and (f (f x)) is not one"), "{ran:?}");
    ran.fails(0, "goes on to λf x. f^4 x");

    // A run waits here too, since the argument has two outcomes.
    let ran = addc(&["trace", "-e", r"type A assume a : A assume f : A -> A + A; (\x. x) (f a)"]);
    assert_eq!(ran.err, "note: β is waiting for a value, and (f a) is not one\n");
}

#[test]
fn a_note_does_not_wait_for_a_long_run() {
    let ran = addc(&["trace", "-e", r"import prim (\x. x) (fold 1000000000000000 1 mul)"]);
    assert!(!ran.err.contains("goes on"), "{ran:?}");
    ran.fails(0, "waiting for a value");
}

#[test]
fn the_repl_traces_in_the_same_ways() {
    assert_eq!(
        piped(&["repl"], "type A assume a : A\n:trace --types --fp a + 0").ok(),
        "normal form          ⟨a, ⋆⟩ : A × 1\nreverse translation  a + 0 : A\n"
    );
}

#[test]
fn fp_in_latex() {
    let path = "examples/paper/isomorphism.add";
    let shown = addc(&["show", "fp", "--latex", path]).ok();
    assert_snapshot!(shown + &addc(&["trace", "--fp", "--types", "--latex", path]).ok());
}
