//! What must run, what is refused, and what is stopped. Nothing here is timed.

use crate::{ENGINES, Ran, addc, finish};

const CONTEXT: &str = "type A assume a : A assume f : A -> A ";

/// Runs with an address space of 4 GiB, where the system can say so.
fn confined(source: impl Into<Vec<u8>>, flags: &[&str]) -> Ran {
    let mut command = assert_cmd::Command::new("sh");
    command.args([
        "-c",
        "ulimit -v 4194304 2>/dev/null; exec \"$0\" run - \"$@\"",
        env!("CARGO_BIN_EXE_addc"),
    ]);
    finish(command.args(flags).write_stdin(source).timeout(std::time::Duration::from_secs(600)))
}

#[test]
fn the_documented_sizes_run_on_every_engine() {
    let definitions: String = (0..20_000).map(|_| "def a = f a\n").collect();
    let programs = [
        (
            format!("def main = {}a{}", "f (".repeat(5_000), ")".repeat(5_000)),
            "outcomes=1 distinct=1 nodes=10001",
        ),
        (format!("def main = {}x", r"\x. ".repeat(5_000)), "outcomes=1 distinct=1 nodes=5001"),
        (
            format!("def main = {}a", "let a = f a in ".repeat(5_000)),
            "outcomes=1 distinct=1 nodes=10001",
        ),
        (
            format!("def main = f (a{})", " + a".repeat(99_999)),
            "outcomes=100000 distinct=1 nodes=3",
        ),
        (format!("{definitions} def main = a"), "outcomes=1 distinct=1 nodes=40001"),
        ("def main = f^100000 a".into(), "outcomes=1 distinct=1 nodes=200001"),
    ];
    for ((program, summary), engine) in
        programs.iter().flat_map(|program| std::iter::repeat(program).zip(ENGINES))
    {
        let ran =
            confined(format!("{CONTEXT}{program}"), &["--engine", engine, "--format", "summary"]);
        assert_eq!(ran.ok().trim(), *summary, "{engine}");
    }
}

#[test]
fn past_a_limit_the_refusal_names_it() {
    confined("(".repeat(5_000_000), &[]).fails(1, "nesting is limited to 25000");
    confined("import prim 1..10000000000000000000000", &[]).fails(1, "a range is limited");
    confined(format!("{CONTEXT}; 9^99999999999 * a"), &[])
        .fails(1, "a count of outcomes is limited");
    confined(format!(r"{CONTEXT}; (\x. x + x)^99999999999 a"), &[])
        .fails(1, "a count of outcomes is limited");
    confined(format!("{CONTEXT}; f^99999999999999999999 a"), &[]).fails(1, "limited to 10^18");
    confined(*b"\x7fELF\x02\x01\x01\0\0\0\0\0\xff", &[]).fails(1, "binary file");
}

#[test]
fn direct_reduction_names_the_function_whose_recursion_is_endless() {
    for body in ["length [n, n] + climb (n + 1)", "climb (n + 1) ? n"] {
        let program = format!("import std def climb n = {body} def main = climb 0");
        confined(program, &["--engine", "direct", "--memory", "128M"]).fails(3, "`climb`");
    }
}

#[test]
fn runaways_end_with_exit_code_3() {
    let programs = [
        r"def two f x = f (f x); two two two two two two",
        r"import prim fold 1000000000000 0 (\i s. add i s)",
        r"import prim (\n. mul n n)^60 3",
    ];
    for (program, engine) in
        programs.iter().flat_map(|program| std::iter::repeat(program).zip(ENGINES))
    {
        confined(*program, &["--engine", engine, "--memory", "256M", "--timeout", "1"])
            .fails(3, "raise it with --");
    }
}

/// The engine and the watcher of the process see the deadline at about the same moment.
#[test]
fn a_limit_is_reported_once() {
    let program = r"import prim fold 1000000000000 0 (\i s. mod (add i s) 7)";
    for _ in 0..100 {
        let ran = addc(&["run", "-e", program, "--engine", "vm", "--timeout", "0.012"]);
        assert_eq!(ran.err, "error: out of time: the limit is 0.012 s; raise it with --timeout\n");
    }
}

#[test]
fn live_data_and_the_stack_count_as_memory() {
    let deep = r"import prim fold 100000000 (\x. x) (\_ f x. add 1 (f x)) 0";
    let wide = "import prim 1..100000000";
    for (program, engine) in
        [deep, wide].iter().flat_map(|program| std::iter::repeat(program).zip(ENGINES))
    {
        confined(*program, &["--engine", engine, "--memory", "32M"]).fails(3, "--memory");
    }
}

#[test]
fn deep_recursion_needs_no_native_stack_of_the_callers() {
    for engine in &ENGINES[1..] {
        let ran = confined(
            r"import prim fold 3000000 (\x. x) (\_ f x. add 1 (f x)) 0",
            &["--engine", engine],
        );
        assert_eq!(ran.ok(), "3000000 : Int\n");
    }
}

/// Each of these would take several times the limit if it kept its garbage or its outcomes.
#[test]
fn memory_follows_live_data() {
    let long_sum = (1..=7).fold("0".into(), |sum: String, n| format!("add (mul 10 ({sum})) x{n}"));
    let programs = [
        (r"fold 10000000 (\x. x) (\i f. let n = f 1 in \x. add x n) 0".into(), "10000000 : Int"),
        (
            r"fold 10000000 1 (\i n. div (mul n 18446744073709551616) 18446744073709551616)".into(),
            "1 : Int",
        ),
        (
            "def n = add (mul (0..2999) 3000) (0..2999); lt n 9".into(),
            "8999991*false + 9*true : 9000000*Bool",
        ),
        (
            r"(\n. lt (fold 5 n (\_ m. mod m 3)) 1) (add (mul (0..2999) 3000) (0..2999))".into(),
            "6000000*false + 3000000*true : 9000000*Bool",
        ),
        (
            format!("def d = 0..9 def f x1 x2 x3 x4 x5 x6 x7 = lt ({long_sum}) 5; f d d d d d d d"),
            "9999995*false + 5*true : 10000000*Bool",
        ),
    ];
    for ((program, result), engine) in
        programs.iter().flat_map(|program| std::iter::repeat(program).zip(&ENGINES[1..]))
    {
        let ran = confined(
            format!("import prim {program}"),
            &["--engine", engine, "--memory", "32M", "--format", "term"],
        );
        assert_eq!(ran.ok().trim(), *result, "{engine}");
    }
}

#[test]
fn a_chain_of_choices_costs_its_states_and_not_its_branches() {
    let program = format!(
        "import prim let s = 0 in {} lt s 3",
        "let s = mod (add s (0..1)) 3 in ".repeat(80)
    );
    for engine in ENGINES {
        let summary = confined(&*program, &["--engine", engine, "--format", "summary"]).ok();
        assert_eq!(summary, "outcomes=1208925819614629174706176 distinct=1 nodes=1\n");
    }
}

/// If equal outcomes failed to merge here they would double at each step, and no memory would do.
#[test]
fn outcomes_that_differ_only_far_down_still_merge() {
    let leaves = "a + b + c + d + e + g + h + i + j + k + l + m";
    let program = format!(
        r"{CONTEXT} assume {} : A; (\x. f x + f x)^100 (f^40000 ({leaves}))",
        leaves.trim_start_matches("a + ").replace(" +", ",")
    );
    for engine in ENGINES {
        let summary = confined(&*program, &["--engine", engine, "--format", "summary"]).ok();
        assert_eq!(summary, format!("outcomes={} distinct=12 nodes=962412\n", 12_u128 << 100));
    }
}
