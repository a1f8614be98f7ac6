//! The programs and commands in the README and the manual do what those say.

use crate::{addc, piped};

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

/// A block marked `add` is a program, and a block marked `text` right after it is what it prints.
#[test]
fn each_program_prints_what_follows_it() {
    for name in ["README.md", "docs/tutorial.md", "docs/language.md", "docs/library.md"] {
        let text = page(name);
        let all = blocks(&text);
        assert!(all.iter().any(|(language, _)| *language == "add"), "{name}");
        for pair in all.windows(2).filter(|pair| pair[0].0 == "add") {
            assert_eq!(pair[1].0, "text", "{name}: {}", pair[0].1);
            let ran = piped(&["run", "-"], pair[0].1);
            assert_eq!(ran.err + &ran.out, pair[1].1, "{name}");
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
