//! The REPL, from a pipe.

use crate::{command, directory_with, finish, piped};

#[test]
fn keeps_definitions_through_errors_and_reads_several_lines() {
    let input = "import church\ndef square n : Nat =\n  times n\n\ndef square n : Nat =\n  (times n\n   n)\noops\n:what\nsquare two\n:type square\n";
    let ran = piped(&["repl"], input);
    assert_eq!(
        (ran.code, &*ran.out),
        (0, "square : Nat → Nat\nλf x. f^4 x : Nat  -- 4\nNat → Nat\n")
    );
    assert!(
        ["mismatched types", "unknown name `oops`", "no command `:what`"]
            .iter()
            .all(|error| ran.err.contains(error)),
        "{ran:?}"
    );
}

#[test]
fn a_term_does_not_replace_main() {
    assert_eq!(
        piped(&["repl"], "import prim\ndef main = 1\n2\nmain").ok(),
        "main : Int\n2 : Int\n1 : Int\n"
    );
}

#[test]
fn loads_shows_and_traces() {
    let directory = directory_with(&[("my file.add", b"type A assume a : A def main = a + 0")]);
    let ran = finish(
        command(&["repl"])
            .current_dir(&directory)
            .write_stdin("import prim\n:load my file.add\n:show fp\n:trace main\n:q\n1"),
    );
    assert!(
        ran.out.starts_with("main : A\n")
            && ran.out.contains("⟨a, ⋆⟩")
            && ran.out.ends_with("normal form          a\n"),
        "{ran:?}"
    );
}

#[test]
fn goes_on_after_a_limit() {
    let ran =
        piped(&["repl", "--timeout", "1"], "import prim\ndef x = 7\nfold 1000000000000 0 add\nx\n");
    assert!(ran.out.ends_with("7 : Int\n") && ran.err.contains("--timeout"), "{ran:?}");
}

#[test]
fn unfinished_input_at_the_end_is_an_error() {
    assert!(piped(&["repl"], r"(\x. x").err.contains("unclosed `(`"));
}
