//! Machine code: comparisons of data, and programs whose code, frames or jump tables are unusually large.

#![cfg(feature = "jit")]

use addc::{Answer, Engine, Options, Program, Source};
use addc_tests::passes::{assert_as_direct, unoptimised};
use addc_tests::property::with_std;
use addc_vm::bytecode::Instruction;

fn run(source: &str, options: &Options) -> Answer {
    let program = Program::compile(Source::new("large", source), options).unwrap();
    let answer = program.run(&options.clone().engine(Engine::Jit)).unwrap();
    assert_eq!(answer.engine(), Engine::Jit);
    answer
}

/// One instruction builds a whole tuple, so the number of instructions says little about the code.
#[test]
fn machine_code_is_as_large_as_it_needs_to_be() {
    let (functions, width) = (70, 10_000);
    let tuple = vec!["x"; width - 1].join(", ");
    let mut source = String::from("import prim\n");
    for number in 0..functions {
        source += &format!("def f{number} x = ({tuple}, {number})\n");
    }
    let names: Vec<String> = (0..functions).map(|number| format!("f{number}")).collect();
    source += &format!("def main = ({}) 1", names.join(" + "));

    let nodes = functions * width;
    let summary = run(&source, &Options::default()).summary();
    assert_eq!(summary, format!("outcomes=70 distinct=70 nodes={nodes}"));
}

#[test]
fn the_collector_finds_the_roots_in_a_frame_of_many_pages() {
    let pairs = |first: &str| {
        let each: Vec<String> = (0..3_000).map(|number| format!("({first}, {number})")).collect();
        format!("({})", each.join(", "))
    };
    let source = format!("import prim def main = let x = 1..2 in {}", pairs("x"));

    let answer = run(&source, &Options::default().stress_collector(true));
    let found: Vec<String> = answer.outcomes().map(|outcome| outcome.term).collect();
    assert_eq!(found, [pairs("1"), pairs("2")]);
}

#[test]
fn a_jump_table_takes_keys_from_far_outside_it() {
    let arms: String = [-4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10]
        .iter()
        .map(|key| {
            format!(
                "| {key} -> {} ",
                if key % 2 == 0 { format!("x * {key}") } else { format!("pow x {}", key + 5) }
            )
        })
        .collect();
    let source = format!(
        "import std
         def look key x = match key with {arms}| _ -> key end
         output \"{{x}}\" for x in [2, 3] = map (\\key. look key x)
           ([-6..11] ++ [pow 2 32, 0 - pow 2 32, pow 2 62 - 1, 0 - pow 2 62, pow 9 40, 0 - pow 9 40])"
    );
    let mut program = unoptimised(&source);
    addc_vm::optimise::optimise(&mut program, &Default::default()).unwrap();
    let bytecode = addc_vm::lower::lower(program).unwrap();
    let mut code = bytecode.functions.iter().flat_map(|function| &function.code);
    assert!(code.any(|instruction| matches!(instruction, Instruction::Switch { .. })));
    assert_as_direct(&source);
}

#[test]
fn data_is_compared_alike_on_every_engine() {
    let kinds = [
        "[(one, 2), (one, 3), (2, one), (0 - one, 2)]",
        "[[], [one], [one, 2], [one, 2, 3], [2], [one, 3]]",
        "[None, Some (Some one), Some None, Some (Some (one - 1))]",
        "[([one], 2), ([one], 1), ([], 3), ([one, 0], 0)]",
        "[(big, 1), (big, 0), (1, big), (0 - big, 2), (1, big + 1), (1, 5)]",
        "[(true, \"a\", one), (true, \"b\", one), (true, \"a\", big), (false, \"b\", 0)]",
        "[(one, (2, 3)), (one, (2, 4)), (one, (one, 9)), (0, (2, 3))]",
        "[big, big + 1, 0 - big, 7, big * big]",
        "[A, B one, B 2, C one \"a\", C one \"b\", C 0 \"b\", D]",
        "map (\\last. map (\\_. [one]) [1..250] ++ last) [[], [[]], [[2]]]",
    ];
    for values in kinds {
        // Each side makes its own values, so that equal ones are different objects.
        assert_as_direct(&with_std(&format!(
            "data T = A | B Int | C Int Text | D
             def values n = let one = n / n in let big = pow 2 (69 + one) in {values}
             def branch x y = if x == y then 0 else if x < y then 1 else 2
             def all_ways x y = (x == y, x != y, x < y, x <= y, min x y, max x y, branch x y)
             output \"{{n}}\" for n in [1] = map (\\x. map (all_ways x) (values n)) (values (n + 1))"
        )));
    }
}
