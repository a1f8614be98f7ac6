//! The harness for programs that state their answers in comments:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `-- result:`, `-- type:` | Hold up to renaming, and the order and grouping of sums |
//! | `-- summary:` | The output of `--format summary` |
//! | `-- outcome: WEIGHT VALUE` | With `std`: each row in order, or `none`, under `-- output: NAME` if it has outputs. `-- type:` is one for all, or one for each with `;` between. |
//! | `-- rejected:` | Why it is refused, with a located message |
//! | `-- stuck:` | The VM and the JIT may hand it to the direct reducer |

use crate::compare::{canonical, same_type, text_of};
use addc::{Answer, Engine, ErrorKind, Options, Program, Source};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const ENGINES: &[Engine] = if cfg!(feature = "jit") {
    &[Engine::Direct, Engine::Vm, Engine::Jit]
} else {
    &[Engine::Direct, Engine::Vm]
};

/// This only turns a hang into a failure.
const GIVE_UP: Duration = Duration::from_secs(300);

/// A path from the root of the repository.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

/// The `.add` files in a directory. There must be some.
pub fn programs(directory: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(path(directory)).unwrap().map(|entry| entry.unwrap().path());
    let mut found: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|e| e == "add")).collect();
    assert!(!found.is_empty(), "no programs in {directory}");
    found.sort();
    found
}

pub struct Case {
    pub name: String,
    text: String,
    source: Source,
}

impl Case {
    pub fn read(path: &Path) -> Case {
        Case {
            name: path.display().to_string(),
            text: std::fs::read_to_string(path).unwrap(),
            source: Source::read(path).unwrap(),
        }
    }

    fn stated(&self, key: &str) -> Option<&str> {
        self.text
            .lines()
            .find_map(|line| line.strip_prefix("-- ")?.strip_prefix(key)?.strip_prefix(": "))
    }

    fn check_outputs(&self, answer: &Answer, context: &str) {
        let is_row =
            |line: &&str| line.starts_with("-- outcome: ") || line.starts_with("-- output: ");
        let stated: Vec<&str> = self.text.lines().filter(is_row).collect();
        let mut found = Vec::new();
        for output in answer.outputs() {
            found.extend(self.stated("output").map(|_| format!("-- output: {}", output.name())));
            found.extend(
                output.outcomes().map(|row| format!("-- outcome: {} {}", row.count, row.term)),
            );
            found.extend((output.outcomes().len() == 0).then(|| "-- outcome: none".into()));
        }
        assert_eq!(found, stated, "{context}");

        let types = self.stated("type").into_iter().flat_map(|all| all.split("; "));
        for (output, ty) in answer.outputs().iter().zip(types.cycle()) {
            assert_eq!(output.ty(), ty, "{context}");
        }
    }

    /// Checks it on every engine, optimised and not, from source and from its built file.
    pub fn check(&self, stress: bool) {
        if self.stated("rejected").is_some() {
            let error =
                Program::compile(self.source.clone(), &Options::default()).expect_err(&self.name);
            let message = error.to_string();
            assert_eq!(error.kind(), ErrorKind::Refused, "{message}");
            let place = message.split_once(".add:").map(|(_, place)| place.lines().next().unwrap());
            assert!(
                place.is_some_and(|place| place
                    .split(':')
                    .filter(|n| n.parse::<u32>().is_ok())
                    .count()
                    == 2),
                "{message}"
            );
            return;
        }
        let mut printed = Vec::new();
        for optimise in [true, false] {
            let options = Options::default().optimise(optimise).stress_collector(stress);
            let program = self.compile(&options);
            let bytes = program.to_built(&options).unwrap();
            // SAFETY: addc has just written these bytes.
            let built = unsafe { Program::from_built_trusted(&bytes, &options) }.unwrap();
            for (program, &engine) in
                [&program, &built].into_iter().flat_map(|p| std::iter::repeat(p).zip(ENGINES))
            {
                if engine != Engine::Direct || optimise && !stress {
                    printed.push(self.check_on(program, engine, &options).to_string());
                }
            }
        }
        assert!(
            printed.iter().all(|text| *text == printed[0]),
            "{}: the engines print {printed:#?}",
            self.name
        );
    }

    pub fn compile(&self, options: &Options) -> Program {
        Program::compile(self.source.clone(), options)
            .unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }

    pub fn check_on(&self, program: &Program, engine: Engine, options: &Options) -> Answer {
        let context = format!("{} on {engine} with {options:?}", self.name);
        let answer = program
            .run(&options.clone().engine(engine).timeout(GIVE_UP))
            .unwrap_or_else(|error| panic!("{context}: {error}"));
        assert!(
            answer.engine() == engine || self.stated("stuck").is_some(),
            "{context}: answered by {}",
            answer.engine()
        );
        if self.stated("outcome").is_some() {
            self.check_outputs(&answer, &context);
            return answer;
        }
        assert!(
            self.stated("result").or(self.stated("summary")).is_some(),
            "{context}: it states no answer"
        );
        if let Some(result) = self.stated("result") {
            let prim = self.text.contains("import prim") || self.text.contains("import dice");
            let found = canonical(&text_of(&answer), true);
            assert!(found == canonical(result, prim), "{context}: got {answer}");
            assert_eq!(
                found.0.len(),
                answer.outcomes().len(),
                "{context}: equal outcomes are listed apart"
            );
        }
        if let Some(ty) = self.stated("type") {
            assert!(same_type(ty, &answer.ty()), "{context}: got the type {}", answer.ty());
        }
        if let Some(summary) = self.stated("summary") {
            assert_eq!(answer.summary(), summary, "{context}");
        }
        answer
    }
}
