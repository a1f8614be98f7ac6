//! Files as people save them, and imports.

use crate::{addc, command, directory_with, finish, piped, within};

const CLEAN: &str = "-- déjà vu\ntype Été\nassume café : Été\ndef main = (\\x. x) café\n";
const RESULT: &str = "café : Été\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let marked = format!("\u{FEFF}{CLEAN}");
    let texts = [
        marked.clone(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(' ', "\t"),
        CLEAN.replace(' ', "\u{A0}"),
        CLEAN.trim_end().into(),
        CLEAN.replace("assume café", "assume cafe\u{301}"),
        CLEAN.replace('\\', "𝜆"),
        format!("#!/usr/bin/env addc\r\n{CLEAN}\x1a"),
    ];
    let encoded = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        CLEAN.chars().map(|latin| latin as u8).collect(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(piped(&["run", "-"], &*bytes).ok(), RESULT, "{bytes:?}");
    }
}

#[test]
fn what_stays_ambiguous_is_named() {
    piped(&["run", "-"], [CLEAN.as_bytes(), b"-- \xE9"].concat())
        .fails(1, ":5:4: this file mixes UTF-8");
    piped(&["run", "-"], b"def main = \xEBx. x").fails(1, "read as Windows-1252");
    piped(&["run", "-"], b"\xFF\xFE0\0 ").fails(1, "UTF-16");
    piped(&["run", "-"], b"\xFF\xFE\0\0").fails(1, "UTF-32");
    addc(&["run", "tests"]).fails(1, "cannot read tests");
    addc(&["run", "absent.add"]).fails(1, "cannot read absent.add: no such file");
}

#[test]
fn line_numbers_survive_old_line_endings() {
    piped(&["run", "-"], "-- one\r-- two\r\ndef main = oops").fails(1, "<stdin>:3:12");
}

#[test]
fn paths_may_hold_spaces_and_accents_in_any_locale() {
    let importer = "import \"mes de\u{301}s/été.add\" café";
    let directory = directory_with(&[
        ("à part/main.add", importer.as_bytes()),
        ("à part/mes dés/été.add", CLEAN.as_bytes()),
    ]);
    assert_eq!(
        finish(command(&["run", "à part/main.add"]).current_dir(&directory).env("LC_ALL", "C"))
            .ok(),
        RESULT
    );
}

#[test]
fn a_cycle_or_a_missing_file_shows_the_chain() {
    let files = [
        ("a.add", &b"import \"b.add\""[..]),
        ("b.add", b"import \"c.add\""),
        ("c.add", b"import \"b.add\""),
    ];
    within(directory_with(&files).path(), &["run", "a.add"])
        .fails(1, "cycle: b.add → c.add → b.add");
    let missing = within(directory_with(&files[..2]).path(), &["run", "a.add"]);
    assert!(
        missing.err.contains("b.add:1:8") && missing.err.contains("through a.add → b.add"),
        "{missing:?}"
    );
    missing.fails(1, "cannot read c.add");
}
