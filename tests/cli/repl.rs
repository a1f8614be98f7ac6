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

#[test]
fn it_is_the_last_term() {
    let input = "import prim\n1\nadd it 1\ndef x = 5\n:type true\nmul it 10\n:type it\n";
    assert_eq!(piped(&["repl"], input).ok(), "1 : Int\n2 : Int\nx : Int\nBool\n20 : Int\nInt\n");
    let after_an_error = piped(&["repl"], "import prim\n7\noops\nit\n:show back add it 1");
    assert!(after_an_error.out.starts_with("7 : Int\n7 : Int\n"), "{after_an_error:?}");
    assert!(after_an_error.out.ends_with("= add it 1\n"), "{after_an_error:?}");
}

#[test]
fn an_it_that_the_user_declares_is_kept() {
    assert_eq!(
        piped(&["repl"], "import prim\n1\ndef it = 5\n2\nit").ok(),
        "1 : Int\nit : Int\n2 : Int\n5 : Int\n"
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_repl_that_waits_on_a_pipe() {
    use std::io::{BufRead, BufReader, Write};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    let mut command = Command::new(env!("CARGO_BIN_EXE_addc"));
    let mut child =
        command.arg("repl").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"0\n").unwrap();
    let mut answer = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut answer).unwrap();
    assert_eq!(answer, "0 : 0\n");

    // SAFETY: the process is our own child, and has not been waited for.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) }, 0);
    // Closing the pipe at last only turns a hang into a failure.
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_secs(60));
        drop(input);
    });
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
}
