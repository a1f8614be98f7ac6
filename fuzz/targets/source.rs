//! Any text is refused or runs, and what runs gives one result on the VM and by direct reduction.

#![no_main]

use addc::{Engine, ErrorKind, Options, Program, Source};
use std::time::Duration;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A path in quotes would have the fuzzer read this machine's files.
    let names_a_library = |rest: &str| rest.trim_start_matches(' ').starts_with(char::is_alphabetic);
    if text.contains('"') && !text.split("import").skip(1).all(names_a_library) {
        return;
    }
    let options = Options::default().memory(32 << 20).timeout(Duration::from_millis(30));
    let results = Program::compile(Source::new("fuzz", text), &options).and_then(|program| {
        let run = |engine| program.run(&options.clone().engine(engine));
        Ok([run(Engine::Vm)?, run(Engine::Direct)?])
    });
    match results {
        Ok([vm, direct]) => {
            assert_eq!(vm.outputs().len(), direct.outputs().len());
            for (found, expected) in vm.outputs().iter().zip(direct.outputs()) {
                assert_eq!(found.name(), expected.name());
                assert!(found.outcomes().eq(expected.outcomes()));
            }
        }
        Err(error) => assert!(
            error.kind() != ErrorKind::Bug && !error.to_string().contains('\x1b'),
            "{error}"
        ),
    }
});
