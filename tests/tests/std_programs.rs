//! What `import std` promises, as properties of generated programs.

use addc::{Answer, Engine, Format, Options, Page};
use addc_tests::case::ENGINES;
use addc_tests::generate::graded::{DECLARATIONS, Expected, Grade, StdProgram, std_programs};
use addc_tests::passes::optimise_checked;
use addc_tests::property::{any_setting, compile, config, direct, run, settings};
use dashu_ratio::RBig;
use proptest::prelude::*;
use serde_json::Value;

/// How many bits of choice the direct reducer can afford, and how many the VM can without the optimiser.
const FOR_DIRECT: u32 = 9;
const FOR_THE_VM: u32 = 16;

/// Each output and `main`, as JSON gives them, but without the engine's name.
fn results(answer: &Answer) -> Vec<Value> {
    let json = answer.render(Format::Json, Page::default()).unwrap();
    let whole: Value = serde_json::from_str(&json).unwrap();

    let mut results = whole["outputs"].as_array().cloned().unwrap_or_else(|| vec![whole]);
    for result in &mut results {
        result.as_object_mut().unwrap().remove("engine");
    }
    results
}

/// Each result on the VM, with what the generator knows of it.
fn results_of(program: &StdProgram) -> Vec<(Value, &Expected)> {
    let answer = run(&program.source, &Options::default().engine(Engine::Vm));
    let with_expectation = |result: Value| {
        let label = result["name"].as_str().map_or("main", |name| name.split(' ').next().unwrap());
        let expected = program.outputs.iter().find(|output| output.label == label).unwrap();
        (result, expected)
    };
    results(&answer).into_iter().map(with_expectation).collect()
}

fn outcomes(result: &Value) -> &[Value] {
    result["outcomes"].as_array().unwrap()
}

fn text(field: &Value) -> &str {
    field.as_str().unwrap()
}

fn fraction(field: &Value) -> RBig {
    let fraction: RBig = text(field).parse().unwrap();
    assert_eq!(fraction.to_string(), text(field), "it is not in lowest terms");
    fraction
}

/// The generator puts brackets around every type that could need them.
fn without_brackets(ty: &str) -> String {
    ty.replace("()", "Unit").replace(['(', ')', ' '], "")
}

proptest! {
    #![proptest_config(config(100, 1))]

    #[test]
    fn a_program_is_accepted_with_the_least_grade(program in std_programs(FOR_DIRECT)) {
        for (result, expected) in results_of(&program) {
            prop_assert_eq!(without_brackets(text(&result["type"])), without_brackets(&expected.ty));
        }
    }

    #[test]
    fn a_chance_weighs_at_most_its_count_and_less_only_if_it_can_fail(program in std_programs(FOR_DIRECT)) {
        for (result, Expected { weights, .. }) in results_of(&program) {
            let each = outcomes(&result).iter().map(|outcome| fraction(&outcome["count"]));
            let total = each.fold(RBig::ZERO, |total, weight| total + weight);
            prop_assert_eq!(&fraction(&result["count"]), &total);

            if weights.grade == Grade::Many {
                prop_assert!(outcomes(&result).iter().all(|outcome| outcome["probability"].is_null()));
                continue;
            }
            let count = RBig::from(weights.count);
            prop_assert!(total == count || total < count && weights.may_fail, "{} of {}", total, count);
            prop_assert_eq!(fraction(&result["kept"]), &total / count);
            for outcome in outcomes(&result) {
                prop_assert_eq!(fraction(&outcome["probability"]), fraction(&outcome["count"]) / &total);
            }
        }
    }

    #[test]
    fn printed_values_parse_again_and_are_in_order(program in std_programs(FOR_DIRECT)) {
        for (result, _) in results_of(&program) {
            let values: Vec<&str> = outcomes(&result).iter().map(|outcome| text(&outcome["term"])).collect();
            let list = format!("[{}]", values.join(", "));
            let again = direct(&format!("import std\n{DECLARATIONS}def main = map snd (groups {list})"));
            let again = &results(&again)[0];
            prop_assert_eq!(text(&outcomes(again)[0]["term"]), list);
        }
    }

    /// With one setting for each program, this is the one for very long runs.
    #[test]
    fn one_engine_agrees_with_direct_reduction(program in std_programs(FOR_DIRECT), options in any_setting()) {
        let compiled = compile(&program.source, &options);
        let found = compiled.run(&options).unwrap();
        let expected = compiled.run(&options.engine(Engine::Direct)).unwrap();
        prop_assert_ne!(found.engine(), Engine::Direct);
        prop_assert_eq!(results(&found), results(&expected));
    }

    #[test]
    fn every_pass_keeps_the_invariants(program in std_programs(40)) {
        optimise_checked(&program.source);
    }
}

proptest! {
    #![proptest_config(config(20, 1))]

    #[test]
    fn every_engine_agrees_with_direct_reduction(program in std_programs(FOR_DIRECT)) {
        let expected = results(&direct(&program.source));
        for options in settings() {
            prop_assert_eq!(&results(&run(&program.source, &options)), &expected, "{:?}", options);
        }
    }

    #[test]
    fn the_optimiser_changes_no_result(program in std_programs(FOR_THE_VM)) {
        let expected = run(&program.source, &Options::default().engine(Engine::Vm).optimise(false));
        for &engine in &ENGINES[1..] {
            let found = run(&program.source, &Options::default().engine(engine));
            prop_assert_eq!(results(&found), results(&expected), "on {}", engine);
        }
    }
}
