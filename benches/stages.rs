//! Criterion benchmarks of each stage of the compiler, and of the three engines.

use addc::{Engine, Options, Program, Source};
use addc_frontend::infer::{Environment, infer};
use addc_frontend::syntax::{self, FileId, FreeNames, Module, Numbering, Scope};
use addc_support::Budget;
use addc_vm::{bytecode, ir, lower, optimise};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};

const QUEENS: &str = include_str!("workloads/queens.add");
const FACTORIAL: &str = include_str!("../tests/cases/calculus/church_factorial.add");
const THIRTY_DICE: &str = include_str!("../tests/cases/prim/thirty_dice.add");
const SORT: &str = include_str!("workloads/sort.add");

fn parse(text: &str) -> Module {
    syntax::parse(
        FileId::new(0),
        text,
        &mut Scope::prim(),
        &mut Numbering::default(),
        FreeNames::Refused,
    )
    .unwrap()
}

fn stages(criterion: &mut Criterion) {
    let (module, budget) = (std::sync::Arc::new(parse(QUEENS)), Budget::default());
    let inferred = || {
        let mut environment = Environment::default();
        infer(&mut environment, &module, &budget).unwrap();
        environment.program
    };
    let typed = inferred();
    let main = typed.definitions.last_idx();
    let translated = || addc_translate::translate(&typed, main);
    let fp = addc_translate::check::check(translated()).unwrap();
    let optimised = || {
        let mut program = ir::build(&fp);
        optimise::optimise(&mut program, &budget).unwrap();
        program
    };
    let code = lower::lower(optimised()).unwrap();

    let (mut group, each) = (criterion.benchmark_group("stages"), BatchSize::SmallInput);
    group.bench_function("parse", |timer| timer.iter(|| parse(QUEENS)));
    group.bench_function("infer", |timer| timer.iter(inferred));
    group.bench_function("check Add_str", |timer| {
        timer.iter_batched_ref(
            inferred,
            |program| addc_frontend::check::check(program, main),
            each,
        );
    });
    group.bench_function("translate", |timer| timer.iter(translated));
    group.bench_function("check F_P", |timer| {
        timer.iter_batched(translated, addc_translate::check::check, each)
    });
    group.bench_function("optimise", |timer| timer.iter(optimised));
    group.bench_function("lower", |timer| timer.iter_batched(optimised, lower::lower, each));
    group.bench_function("verify", |timer| {
        timer.iter_batched(|| code.clone(), bytecode::verify, each)
    });
}

/// The JIT's time includes compiling to machine code.
fn engines(criterion: &mut Criterion) {
    let short_sort = SORT.replace("def size = 10000", "def size = 300");
    for (name, text) in
        [("factorial", FACTORIAL), ("thirty dice", THIRTY_DICE), ("sort 300", &short_sort)]
    {
        let program = Program::compile(Source::new(name, text), &Options::default()).unwrap();
        let mut group = criterion.benchmark_group(name);
        for engine in [Engine::Direct, Engine::Vm]
            .into_iter()
            .chain(cfg!(feature = "jit").then_some(Engine::Jit))
        {
            let options = Options::default().engine(engine);
            group.sample_size(20).bench_function(engine.to_string(), |timer| {
                timer.iter(|| program.run(&options).unwrap())
            });
        }
    }
}

criterion_group!(benches, stages, engines);
criterion_main!(benches);
