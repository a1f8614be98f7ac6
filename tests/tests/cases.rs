//! Every program in `tests/cases` and `examples/paper`. A new case is a new `.add` file.

use addc::Options;
use addc_tests::case::{Case, ENGINES, programs};

fn check_all(directory: &str, stress: bool) {
    let failed = programs(directory)
        .into_iter()
        .filter(|path| std::panic::catch_unwind(|| Case::read(path).check(stress)).is_err());
    assert_eq!(failed.collect::<Vec<_>>(), [] as [std::path::PathBuf; 0]);
}

macro_rules! directories {
    ($($name:ident: $directory:literal,)*) => {$(
        mod $name {
            #[test]
            fn give_their_answers() {
                super::check_all($directory, false);
            }

            #[test]
            fn give_them_with_a_collection_at_every_allocation() {
                super::check_all($directory, true);
            }
        }
    )*};
}

directories! {
    calculus: "tests/cases/calculus",
    prim: "tests/cases/prim",
    inference: "tests/cases/inference",
    runtime: "tests/cases/runtime",
    library: "tests/cases/library",
    imports: "tests/cases/imports",
    standard: "tests/cases/std",
    paper: "examples/paper",
}

#[test]
fn rejected_programs_get_a_located_message() {
    check_all("tests/cases/rejected", false);
}

/// Some of these are too long for direct reduction.
#[test]
fn problems_and_workloads_give_their_answers_on_the_compiled_engines() {
    let options = Options::default();
    for path in [
        "tests/cases/problems",
        "benches/odds",
        "benches/data",
        "benches/further",
        "benches/workloads",
    ]
    .into_iter()
    .flat_map(programs)
    {
        let case = Case::read(&path);
        // The long ones run once, on the fastest engine of this build.
        let first = if path.parent().is_some_and(|parent| parent.ends_with("problems")) {
            1
        } else {
            ENGINES.len() - 1
        };
        let program = case.compile(&options);
        ENGINES[first..].iter().for_each(|&engine| drop(case.check_on(&program, engine, &options)));
    }
}
