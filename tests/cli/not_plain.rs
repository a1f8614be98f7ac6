//! Every command takes the programs that only the direct reducer runs.

use crate::{ENGINES, addc, directory_with, piped, within};

const PROGRAMS: [&str; 8] = [
    "import prim assume c : Bool def main = if c then 1 else 2",
    "import prim assume n : Int; add n (1..3)",
    "import prim assume n : Int; fold n 0 add",
    "import prim assume p : (Int, Bool); let (a, b) = p in if b then a else 0",
    "import prim \\c. if c then 1 else 2",
    "import prim assume f : forall X. X -> X; if f true then 1 else 2",
    r"type A, B assume a : A assume f : A -> B + B assume p : B -> B -> B; (\y. p y y) (f a)",
    r"type A assume a : A assume f : A -> 0; (\y. a) (f a)",
];

#[test]
fn a_built_file_runs_as_its_source_does() {
    let directory = directory_with(&[]);
    for source in PROGRAMS {
        within(directory.path(), &["build", "-e", source, "-o", "p.addb"]).ok();
        let built = std::fs::read(directory.path().join("p.addb")).unwrap();
        for engine in ENGINES {
            let expected = addc(&["run", "-e", source, "--engine", engine]);
            let found = piped(&["run", "-", "--engine", engine], &*built);
            assert_eq!((found.code, found.out, found.err), (0, expected.out, expected.err));
        }
    }
}

#[test]
fn bench_says_that_it_is_handed_over() {
    for source in PROGRAMS {
        let table = addc(&["bench", "-e", source]).ok();
        assert_eq!(table.matches("handed to direct").count(), ENGINES.len() - 1, "{table}");
    }
}

#[test]
fn show_prints_the_early_stages_and_explains_the_others() {
    for source in PROGRAMS {
        for stage in ["derivation", "fp", "back"] {
            assert!(addc(&["show", stage, "-e", source]).ok().contains("main"), "{source}");
        }
        for stage in ["optimised", "bytecode", "clif"] {
            assert!(addc(&["show", stage, "-e", source]).ok().contains("direct reducer, since"));
        }
    }
}

#[test]
fn every_trace_reaches_a_normal_form() {
    for source in PROGRAMS {
        for flags in [&[][..], &["--types"], &["--fp", "--types"]] {
            let ran = addc(&[&["trace", "-e", source], flags].concat());
            assert!(ran.code == 0 && ran.out.contains("normal form"), "{source}: {ran:?}");
        }
    }
}
