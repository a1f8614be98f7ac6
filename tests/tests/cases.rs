//! Every program in `tests/cases` and `examples`. A new case is a new `.add` file.

use addc_tests::case::{Case, programs};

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
    paper: "examples/paper",
}

#[test]
fn rejected_programs_get_a_located_message() {
    check_all("tests/cases/rejected", false);
}
