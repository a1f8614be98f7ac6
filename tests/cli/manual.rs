//! The programs and commands in the README and the manual do what those say.

use crate::{ENGINES, addc, piped};

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The files in a directory of the repository whose names end so. There must be some.
fn files(directory: &str, ending: &str) -> Vec<String> {
    let entries = std::fs::read_dir(format!("{}/{directory}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let paths =
        entries.map(|entry| format!("{directory}/{}", entry.unwrap().file_name().display()));
    let found: Vec<String> = paths.filter(|path| path.ends_with(ending)).collect();
    assert!(!found.is_empty(), "{directory}");
    found
}

fn pages() -> impl Iterator<Item = (String, String)> {
    let names = files("docs", ".md").into_iter().chain(["README.md".into()]);
    names.map(|name| (name.clone(), page(&name)))
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

/// A block marked `add` is a program, and the block right after it is what `run` prints, or `test` if
/// it has an assert.
#[test]
fn each_program_prints_what_follows_it() {
    let mut checked = 0;
    for (name, text) in pages() {
        let all = blocks(&text);
        for (position, (_, program)) in all.iter().enumerate().filter(|(_, block)| block.0 == "add")
        {
            let command = if program.contains("\nassert ") { "test" } else { "run" };
            let ran = piped(&[command, "-"], *program);
            assert_eq!(all.get(position + 1), Some(&("text", &*(ran.err + &ran.out))), "{name}");
            checked += 1;
        }
    }
    assert!(checked > 20);
}

/// In a block marked `console`, a line with `$` is a command, and the others are what it prints. One
/// that ends in `> FILE` prints what that file of the repository has.
#[test]
fn each_command_prints_what_follows_it() {
    let mut checked = 0;
    for (name, text) in pages() {
        for (_, session) in blocks(&text).into_iter().filter(|block| block.0 == "console") {
            for exchange in session.split("$ addc ").skip(1) {
                let (command, shown) = exchange.split_once('\n').unwrap();
                let words = shlex::split(command).unwrap();
                let words: Vec<&str> = words.iter().map(String::as_str).collect();
                match words[..] {
                    [ref arguments @ .., ">", file] => {
                        assert!(addc(arguments).ok() == page(file), "{file} is out of date");
                    }
                    _ => assert_eq!(addc(&words).ok(), shown, "{name}"),
                }
                checked += 1;
            }
        }
    }
    assert!(checked > 10);
}

#[test]
fn each_translation_from_anydice_is_accepted() {
    let cookbook = page("docs/cookbook.md");
    let table = cookbook.split_once("| AnyDice | addc |\n").unwrap().1.lines().skip(1);
    let ours = table.take_while(|row| !row.is_empty()).map(|row| row.rsplit(" | ").next().unwrap());
    let terms: Vec<&str> = ours.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();

    assert!(terms.len() > 20);
    addc(&[&["odds"], &terms[..]].concat()).ok();
}

/// These examples state their answers as asserts.
#[test]
fn the_examples_with_std_run_and_their_asserts_hold() {
    for path in ["examples/odds", "examples/search"].iter().flat_map(|folder| files(folder, ".add"))
    {
        assert!(!addc(&["run", &path]).ok().contains("no outcome"), "{path}");
        for engine in &ENGINES[1..] {
            assert!(addc(&["test", &path, "--engine", engine]).ok().starts_with("ok"), "{path}");
        }
    }
}

#[test]
fn the_manual_lists_every_library_definition_with_its_type() {
    let manual = page("docs/library.md");
    for module in ["church", "dice"] {
        for line in addc(&["check", "--ascii", &format!("library/{module}.add")]).ok().lines() {
            let (name, ty) = line.split_once(" : ").unwrap();
            let is_listed =
                |row: &str| row.contains(&format!("`{name}`")) && row.contains(&format!("`{ty}`"));
            assert!(manual.lines().any(is_listed), "{line}");
        }
    }
}

#[test]
fn the_map_of_the_paper_points_at_files_and_tests_that_exist() {
    let (map, theorems) = (page("docs/paper.md"), page("tests/tests/theorems.rs"));
    for mention in map.split('`').skip(1).step_by(2) {
        if let Some(test) = mention.strip_prefix("theorems::") {
            assert!(theorems.contains(&format!("fn {test}(")), "{mention}");
        } else if mention.contains('/') && (mention.ends_with(".rs") || mention.ends_with(".add")) {
            assert!(!page(mention).is_empty());
        }
    }
}
