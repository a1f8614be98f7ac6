//! `addc fmt`.

use crate::{addc, command, directory_with, piped, within};
use std::fs;
use std::path::Path;

const UNTIDY: &[u8] = b"def  id=\\x.x -- same\n";
const TIDY: &[u8] = b"def id = \\x. x -- same\n";

#[test]
fn files_are_rewritten_and_one_that_does_not_parse_is_left() {
    let broken: &[u8] = b"def  f = (f";
    let directory = directory_with(&[("a.add", UNTIDY), ("b.add", broken), ("c.add", UNTIDY)]);
    let read = |name| fs::read(directory.path().join(name)).unwrap();

    let ran = within(directory.path(), &["fmt", "a.add", "b.add", "missing.add", "c.add"]);
    assert!(ran.err.contains("unclosed `(`") && ran.err.contains("b.add:1:10"), "{ran:?}");
    ran.fails(1, "cannot read missing.add");
    assert_eq!([read("a.add"), read("b.add"), read("c.add")], [TIDY, broken, TIDY]);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 3);
}

#[test]
fn check_names_each_untidy_file_and_changes_nothing() {
    let directory = directory_with(&[("a.add", UNTIDY), ("b.add", TIDY), ("c.add", UNTIDY)]);
    let ran = within(directory.path(), &["fmt", "--check", "a.add", "b.add", "c.add"]);
    assert_eq!(ran.err, "error: a.add is not formatted\nerror: c.add is not formatted\n");
    assert_eq!(ran.code, 1);
    assert_eq!(fs::read(directory.path().join("a.add")).unwrap(), UNTIDY);
    assert_eq!(within(directory.path(), &["fmt", "--check", "b.add"]).ok(), "");
}

#[test]
fn standard_input_goes_to_standard_output() {
    assert_eq!(piped(&["fmt", "-"], UNTIDY).ok().as_bytes(), TIDY);
    assert_eq!(piped(&["fmt", "-"], TIDY).ok().as_bytes(), TIDY);
    assert_eq!(piped(&["fmt", "-", "--check"], TIDY).ok(), "");
    piped(&["fmt", "-", "--check"], UNTIDY).fails(1, "<stdin> is not formatted");
    assert_eq!(piped(&["fmt", "-"], "def = 1").out, "");
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_endings() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{FEFF}{text}").into(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let ran = command(&["fmt", "-"]).write_stdin(encode("-- café\r\ndef  é=0")).output();
        assert_eq!(ran.unwrap().stdout, encode("-- café\r\ndef é = 0\r\n"));
    }
}

#[cfg(unix)]
#[test]
fn a_link_and_a_mode_survive_and_a_read_only_file_is_left() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let directory = directory_with(&[("script.add", UNTIDY), ("locked.add", UNTIDY)]);
    let path = |name| directory.path().join(name);
    fs::set_permissions(path("script.add"), fs::Permissions::from_mode(0o750)).unwrap();
    fs::set_permissions(path("locked.add"), fs::Permissions::from_mode(0o444)).unwrap();
    symlink("script.add", path("link.add")).unwrap();

    within(directory.path(), &["fmt", "link.add", "locked.add"]).fails(1, "read-only");
    assert!(path("link.add").is_symlink());
    assert_eq!(fs::read(path("script.add")).unwrap(), TIDY);
    assert_eq!(path("script.add").metadata().unwrap().permissions().mode() & 0o777, 0o750);
    assert_eq!(fs::read(path("locked.add")).unwrap(), UNTIDY);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_leaves_the_file_as_it_was() {
    let long = UNTIDY.repeat(1000);
    let directory = directory_with(&[("long.add", &long)]);
    let mut limited = assert_cmd::Command::new("sh");
    limited.args(["-c", "ulimit -f 4; exec \"$0\" fmt long.add", env!("CARGO_BIN_EXE_addc")]);
    crate::finish(limited.current_dir(directory.path())).fails(1, "cannot write long.add");
    assert_eq!(fs::read(directory.path().join("long.add")).unwrap(), long);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
}

#[test]
fn a_built_file_is_refused() {
    addc(&["fmt", "--check", "tests/built/version-1.addb"]).fails(1, "is a built file");
}

fn sources_under(directory: &Path) -> Vec<String> {
    let mut sources = Vec::new();
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            sources.extend(sources_under(&path));
        } else if path.extension().is_some_and(|extension| extension == "add") {
            sources.push(path.display().to_string());
        }
    }
    sources
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    for directory in ["library", "examples"] {
        let sources = sources_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join(directory));
        let mut arguments = vec!["fmt", "--check"];
        arguments.extend(sources.iter().map(String::as_str));
        assert_eq!(addc(&arguments).ok(), "");
    }
}
