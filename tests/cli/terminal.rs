//! What happens only on a terminal, with a pseudo-terminal for all three streams.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Child, Command};

struct Terminal {
    screen: File,
    child: Child,
    _home: tempfile::TempDir,
}

impl Terminal {
    fn open(arguments: &[&str], variables: &[(&str, &str)]) -> Terminal {
        let (mut ours, mut theirs) = (0, 0);
        let size = libc::winsize { ws_row: 24, ws_col: 72, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the pointers are valid or null, and each new descriptor gets one owner.
        let (screen, theirs) = unsafe {
            assert_eq!(
                libc::openpty(
                    &mut ours,
                    &mut theirs,
                    std::ptr::null_mut(),
                    std::ptr::null(),
                    &size
                ),
                0
            );
            [ours, theirs]
                .iter()
                .for_each(|&end| assert_eq!(libc::fcntl(end, libc::F_SETFD, libc::FD_CLOEXEC), 0));
            (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
        };
        let (mut command, home) =
            (Command::new(env!("CARGO_BIN_EXE_addc")), tempfile::tempdir().unwrap());
        command
            .args(arguments)
            .env_clear()
            .env("TERM", "xterm")
            .env("HOME", home.path())
            .envs(variables.iter().copied());
        let child = command
            .stdin(theirs.try_clone().unwrap())
            .stdout(theirs.try_clone().unwrap())
            .stderr(theirs)
            .spawn()
            .unwrap();
        Terminal { screen, child, _home: home }
    }

    /// Reads up to and including `text`, or to the end.
    fn until(&mut self, text: &str) -> String {
        let (mut seen, mut byte) = (Vec::new(), [0]);
        while !seen.ends_with(text.as_bytes())
            && self.screen.read(&mut byte).is_ok_and(|count| count == 1)
        {
            seen.push(byte[0]);
        }
        String::from_utf8(seen).unwrap().replace("\r\n", "\n")
    }

    fn enter(&mut self, keys: &str) {
        assert!(self.until("addc> ").ends_with("addc> "));
        self.screen.write_all(keys.as_bytes()).unwrap();
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

fn shown(arguments: &[&str], variables: &[(&str, &str)]) -> String {
    Terminal::open(arguments, variables).until("\0")
}

#[test]
fn a_huge_result_is_abbreviated_here_and_nowhere_else() {
    for (program, format) in [
        ("import prim 1..5000", "table"),
        ("import prim (1..500, true)", "table"),
        ("import prim 10^200*1 + 2", "table"),
        ("import prim 1..5000", "term"),
        ("import prim (mul 1000000007)^40 (-1..3)", "table"),
        ("import prim (mul 1000000007)^40 (1..300)", "table"),
    ] {
        let arguments = ["run", "-e", program, "--format", format];
        let (screen, pipe) = (shown(&arguments, &[]), crate::addc(&arguments).ok());
        let (result, note) = screen.split_once("note: ").unwrap();
        assert!(note.contains("--format json") && result.len() < pipe.len(), "{screen}");
        assert!(
            result.lines().count() < 70 && result.lines().all(|line| line.chars().count() <= 72),
            "{screen}"
        );
    }
    let power = shown(&["run", "-e", "import prim (mul 7)^100000 1"], &[]);
    assert!(power.len() < 2_000 && power.contains("note: "), "{power}");
    assert!(
        shown(&["run", "-e", "import prim 1..5000", "--format", "json"], &[])
            .contains(r#"{"term": "2500""#)
    );
}

#[test]
fn colour_is_on_unless_refused() {
    for arguments in [&["run", "-e", "oops"][..], &["trace", "--untyped", "-e", "a 0"]] {
        assert!(shown(arguments, &[]).contains("\x1b["));
        assert!(!shown(arguments, &[("NO_COLOR", "1")]).contains('\x1b'));
    }
}

#[test]
fn the_repl_shows_progress_and_survives_an_interrupt() {
    for engine in crate::ENGINES {
        let mut terminal = Terminal::open(&["repl", "--engine", engine, "--timeout", "120"], &[]);
        terminal.enter("import prim def seventeen = 17\r");
        assert!(terminal.until(": Int").contains("seventeen"));
        terminal.enter("fold 1000000000000 0 (\\i s. max i s)\r");
        assert!(terminal.until("iB").contains(" s, "));
        // SAFETY: this only sends a signal, to the test's own child.
        unsafe { libc::kill(terminal.child.id() as i32, libc::SIGINT) };
        assert!(terminal.until("interrupted").ends_with("interrupted"));
        terminal.enter("sevent\t\r");
        assert!(terminal.until(" : Int").ends_with("17 : Int"));
    }
}

#[test]
fn odds_and_the_note_on_them_fit_the_terminal() {
    let text = shown(&["odds", "40d6", "[1..99 * d2]"], &[]);
    assert!(text.contains("40..98") && text.contains("note: abbreviated"), "{text}");
    let lines = text.lines().filter_map(|line| line.rsplit("\x1b[K").next());
    assert!(lines.map(|line| line.chars().count()).max() <= Some(72), "{text}");
}
