//! What the property tests share.
//!
//! `ADDC_CASES` sets the number of programs for each property, and `ADDC_SEED` which ones they are.

use crate::case::ENGINES;
use addc::{Answer, Engine, Options, Program, Source};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// A property takes `cases` programs by default. It may pass over one in `one_in`, but no more.
pub fn config(cases: u32, one_in: u32) -> Config {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let cases = setting("ADDC_CASES", cases);
    Config {
        cases,
        rng_seed: RngSeed::Fixed(setting("ADDC_SEED", 1).into()),
        failure_persistence: None,
        max_global_rejects: 1 + cases / one_in,
        max_shrink_time: 10_000,
        ..Config::default()
    }
}

/// The seeds for a generator that is not one of proptest's.
pub fn seeds(cases: u32) -> std::ops::Range<u64> {
    0..config(cases, 1).cases.into()
}

/// The same values at every call, for a claim about what a generator makes in all.
pub fn samples<S: Strategy>(strategy: S, count: usize) -> impl Iterator<Item = S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(move |_| strategy.new_tree(&mut runner).unwrap().current())
}

pub fn compile(source: &str, options: &Options) -> Program {
    Program::compile(Source::new("generated", source), options)
        .unwrap_or_else(|error| panic!("{error}"))
}

pub fn run(source: &str, options: &Options) -> Answer {
    compile(source, options).run(options).unwrap_or_else(|error| panic!("{error}"))
}

pub fn direct(source: &str) -> Answer {
    run(source, &Options::default().engine(Engine::Direct))
}

pub fn with_std(text: &str) -> String {
    format!("import std\n{text}")
}

/// The answer of the VM, as it is printed.
pub fn result(source: &str) -> String {
    run(source, &Options::default().engine(Engine::Vm)).to_string()
}

/// The same without the optimiser.
pub fn plain_result(source: &str) -> String {
    run(source, &Options::default().engine(Engine::Vm).optimise(false)).to_string()
}

/// Each compiled engine, with the optimiser on and off, and with and without constant collection.
pub fn settings() -> impl Iterator<Item = Options> {
    let switches = [(true, false), (true, true), (false, false), (false, true)];
    ENGINES[1..].iter().flat_map(move |&engine| {
        switches.map(|(optimise, stress)| {
            Options::default().engine(engine).optimise(optimise).stress_collector(stress)
        })
    })
}

pub fn any_setting() -> impl Strategy<Value = Options> {
    prop::sample::select(settings().collect::<Vec<_>>())
}
