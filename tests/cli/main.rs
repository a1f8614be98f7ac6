//! The `addc` command, as a user runs it.

mod asserts;
mod built;
mod diagnostics;
mod files;
mod fmt;
mod formats;
mod install;
mod limits;
mod lsp;
mod manual;
#[cfg(all(target_os = "linux", feature = "jit"))]
mod no_jit;
mod not_plain;
mod odds;
mod parallel;
mod repl;
mod results;
mod stages;
mod std_syntax;
mod std_types;
#[cfg(target_os = "linux")]
mod terminal;
mod traces;

use assert_cmd::Command;
use std::path::Path;

const ENGINES: &[&str] =
    if cfg!(feature = "jit") { &["direct", "vm", "jit"] } else { &["direct", "vm"] };

#[derive(Debug)]
struct Ran {
    code: i32,
    out: String,
    err: String,
}

impl Ran {
    /// Its output, given that it succeeded and had nothing else to say.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!((self.code, &*self.err), (0, ""), "{}", self.out);
        self.out
    }

    #[track_caller]
    fn fails(self, code: i32, words: &str) {
        assert!(
            self.code == code && self.err.contains(words),
            "expected {code} and {words:?}: {self:?}"
        );
    }
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_addc"));
    // This only turns a hang into a failure.
    command
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .timeout(std::time::Duration::from_secs(600));
    command
}

fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        code: output.status.code().expect("it ended by a signal"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

fn addc(arguments: &[&str]) -> Ran {
    finish(&mut command(arguments))
}

fn piped(arguments: &[&str], input: impl Into<Vec<u8>>) -> Ran {
    finish(command(arguments).write_stdin(input))
}

fn within(directory: &Path, arguments: &[&str]) -> Ran {
    finish(command(arguments).current_dir(directory))
}

fn directory_with(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }
    directory
}
