//! `--threads`, `--shard` and `merge`.

use super::{ENGINES, addc, command, directory_with, finish, piped, within};

const DICE: &str = "import std  output 2d6  output let x = d20 in if x > 2 then x / 3 else fail";
const SEARCH: &str = "import std
def go n x = if n == 0 then x / 2 % 3 else go (n - 1) (2 * x) ? go (n - 1) (2 * x + 1)";

fn part(source: &str, shard: &str, flags: &[&str]) -> String {
    addc(&[&["run", "-e", source, "--shard", shard], flags].concat()).ok()
}

fn parts(source: &str, flags: &[&str]) -> [String; 3] {
    ["1/3", "2/3", "3/3"].map(|shard| part(source, shard, flags))
}

/// The figure that `--stats` gives under this name.
fn figure(arguments: &[&str], name: &str) -> usize {
    let ran = addc(&[arguments, &["--stats"]].concat());
    let line = ran.err.lines().find_map(|line| line.strip_prefix(name));
    line.map_or(0, |figure| figure.trim().parse().unwrap())
}

#[test]
fn merge_prints_what_run_prints_in_every_format() {
    let all = parts(DICE, &["--engine", "vm"]).concat();
    for format in ["auto", "term", "table", "stats", "csv", "svg", "summary", "json"] {
        let how = ["--format", format, "--view", "at-least", "--ascii"];
        let whole = addc(&[&["run", "-e", DICE, "--engine", "vm"], &how[..]].concat()).ok();
        assert_eq!(piped(&[&["merge", "-"], &how[..]].concat(), &*all).ok(), whole);
    }
}

#[test]
fn merge_names_the_engine_of_the_parts() {
    let source = "import prim  type A  assume a : A  def main = (\\x y. (y, x)) (a + (1..3))";
    for engine in ENGINES {
        let whole = addc(&["run", "-e", source, "--engine", engine, "--format", "json"]).ok();
        let all = parts(source, &["--engine", engine]).concat();
        assert_eq!(piped(&["merge", "-", "--format", "json"], all).ok(), whole);
    }
}

#[test]
fn parts_of_a_source_and_of_its_built_file_merge_without_either() {
    let files = [
        ("main.add", &b"import std  import \"other.add\"  output roll + d4"[..]),
        ("other.add", b"import std  def roll = d6"),
    ];
    let sources = directory_with(&files);
    within(sources.path(), &["build", "main.add"]).ok();
    let whole = within(sources.path(), &["run", "main.add"]).ok();
    let [first, second] = [("main.add", "1/2"), ("main.addb", "2/2")]
        .map(|(file, shard)| within(sources.path(), &["run", file, "--shard", shard]).ok());

    let files = [("1.json", first.as_bytes()), ("2.json", second.as_bytes()), ("log", b"other")];
    let parts = directory_with(&files);
    assert_eq!(within(parts.path(), &["merge", "2.json", "1.json"]).ok(), whole);
    assert_eq!(within(parts.path(), &["merge", "."]).ok(), whole);
}

#[test]
fn merge_refuses_what_is_not_exactly_the_parts_and_says_why() {
    let [first, second, third] = parts(DICE, &[]);
    let version = format!(r#""addc":"{}""#, env!("CARGO_PKG_VERSION"));
    let faults = [
        (String::new(), "it is empty"),
        (third[..third.len() / 2].into(), "it is truncated"),
        (third[..third.len() - 2].into(), "it is truncated"),
        (second.clone(), "shard 2/3 is repeated: 2.json holds it too"),
        (part("import std  output d6", "3/3", &[]), "a different program"),
        (part(DICE, "3/4", &[]), "a different run of 3 shards"),
        (part(DICE, "3/3", &["--no-optimise"]), "split differently"),
        (third.replace(&version, r#""addc":"0.0.1""#), "another version, addc 0.0.1"),
        (second.replace(r#""shard":"2/3""#, r#""shard":"3/3""#), "it fails its checksum"),
        (addc(&["run", "-e", DICE, "--format", "json"]).ok(), "this is not a part"),
        (DICE.into(), "this is not a part"),
    ];
    for (bad, cause) in faults {
        let files = [("1.json", &first), ("2.json", &second), ("3.json", &bad)];
        let parts = directory_with(&files.map(|(name, text)| (name, text.as_bytes())));
        let ran = within(parts.path(), &["merge", "1.json", "2.json", "3.json"]);
        assert!(ran.out.is_empty() && ran.err.starts_with("error: 3.json: "), "{ran:?}");
        ran.fails(1, cause);
    }

    piped(&["merge", "-"], first + &third).fails(1, "shard 2/3 is missing");
    piped(&["merge", "-"], part(DICE, "2/9", &[])).fails(1, "8 of 9 shards are missing: 1,3-9;");
    addc(&["merge", "absent.json"]).fails(1, "cannot read absent.json");
}

#[test]
fn bad_numbers_of_shards_and_threads_are_wrong_usage() {
    for (shard, cause) in
        [("0/3", "from 1 to 3"), ("4/3", "from 1 to 3"), ("1/0", "shards"), ("2", "I/N")]
    {
        addc(&["run", "-e", DICE, "--shard", shard]).fails(2, cause);
    }
    addc(&["run", "-e", DICE, "--threads", "0"]).fails(2, "1 or more");
    finish(command(&["run", "-e", DICE]).env("ADDC_THREADS", "many")).fails(2, "ADDC_THREADS");
    finish(command(&["run", "-e", DICE, "--threads", "2"]).env("ADDC_THREADS", "many")).ok();
}

#[test]
fn a_long_search_and_many_outputs_give_the_same_on_any_number_of_threads() {
    let outputs = ["output go 19 1", r#"output "{n}" for n in [1..40] = go 13 n"#];
    for source in outputs.map(|output| format!("{SEARCH} {output}")) {
        let run = |threads| addc(&["run", "-e", &source, "--threads", threads]).ok();
        assert_eq!(run("4"), run("1"));
    }
}

#[test]
fn a_program_that_lives_on_merging_is_not_divided() {
    let source = "import std  output fold 150 0 (\\_ total. total + d20) > 1500";
    let run = ["run", "-e", source, "--threads", "4", "--engine", "vm"];
    assert_eq!(figure(&run, "threads that worked"), 1);
    assert_eq!(figure(&run, "branches shared out"), 0);
}

#[test]
fn the_limits_cover_all_workers() {
    let endless = format!("{SEARCH} output go 60 1");
    addc(&["run", "-e", &endless, "--threads", "4", "--timeout", "1"]).fails(3, "out of time");

    let huge = "import std  output let a = 1..100000 in let b = 1..100000 in (a, b)";
    addc(&["run", "-e", huge, "--threads", "3", "--memory", "96M"]).fails(3, "out of memory");
}

#[test]
fn endless_recursion_in_one_branch_is_named_as_on_one_thread() {
    let source = "import std  def deep n = 1 + deep (n + 1)
                  output let x = 1..500 in if x == 77 then deep x else x";
    let flags = ["--threads", "3", "--force-branches", "50", "--memory", "256M"];
    addc(&[&["run", "-e", source], &flags[..]].concat()).fails(3, "`deep`");
}
