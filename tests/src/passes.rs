//! Watching the optimiser at work.

use crate::case::ENGINES;
use crate::property::{compile, direct, result, run, with_std};
use addc::Options;
use addc_support::Budget;
use addc_vm::ir::{self, Verdict, invariants};
use addc_vm::optimise::{Pass, optimise, optimise_observed};

/// The program as it is before the optimiser. It must be one that the VM runs.
pub fn unoptimised(source: &str) -> ir::Program {
    let program = compile(source, &Options::default());
    let typed = &program.session().environment.program;
    let fp = addc_translate::translate(typed, typed.definitions.last_idx());
    ir::build(&addc_translate::check::check(fp).unwrap())
}

/// Optimises a program, and checks its invariants before and after each pass. Returns the passes that
/// changed it.
pub fn optimise_checked(source: &str) -> Vec<Pass> {
    let mut program = unoptimised(source);
    assert_eq!(invariants::check(&program), Ok(()), "before the optimiser, in\n{source}");

    let mut effective = Vec::new();
    optimise_observed(&mut program, &Budget::default(), &mut |seen| {
        assert_eq!(invariants::check(seen.program), Ok(()), "after {:?}, in\n{source}", seen.pass);
        effective.extend(seen.changed.then_some(seen.pass));
    })
    .unwrap();
    effective
}

/// What the optimiser decides about a program.
pub fn verdicts(source: &str) -> Vec<Verdict> {
    let mut program = unoptimised(source);
    optimise(&mut program, &Budget::default()).unwrap();
    program.decisions.iter().map(|decision| decision.verdict).collect()
}

pub fn assert_as_direct(source: &str) {
    optimise_checked(source);
    let expected = direct(source).to_string();
    for &engine in &ENGINES[1..] {
        let found = run(source, &Options::default().engine(engine)).to_string();
        assert_eq!(found, expected, "{source}");
    }
}

/// Checks each program against direct reduction, and counts those on which the optimiser reaches this verdict.
pub fn checked_with_verdict(verdict: Verdict, sources: impl Iterator<Item = String>) -> usize {
    let checked = sources.inspect(|source| assert_as_direct(source));
    checked.filter(|source| verdicts(source).contains(&verdict)).count()
}

/// The long spelling has far too many paths to end, unless the optimiser reaches this verdict.
pub fn assert_mended(verdict: Verdict, long: &str, short: &str) {
    let [long, short] = [long, short].map(with_std);
    assert!(verdicts(&long).contains(&verdict), "{long}");
    assert_eq!(result(&long), result(&short), "{long}");
}
