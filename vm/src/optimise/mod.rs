//! The optimiser. Each pass has a file, which says what it does and why it is sound.
//!
//! They all rest on the same facts: the program is whole, every term terminates, nothing has an
//! effect, and the number of outcomes of every term is static. None of them η-expands or renames a
//! parameter, since read-back would show that.

mod constants;
mod fuse;
mod hoist;
mod inline;
mod prune;
mod reassociate;
mod regroup;
mod simplify;
mod unbox;

use crate::ir::Program;
use addc_support::{Budget, Stop};

/// One pass uncovers work for another, so they run in rounds, but no more than this many.
const MOST_ROUNDS: usize = 6;

pub fn optimise(program: &mut Program, budget: &Budget) -> Result<(), Stop> {
    // Inlining may add this much code in all, so that compile time follows the size of the source.
    let mut fuel = 3_000 + 4 * program.variables.count();
    let mut settle = |program: &mut Program| {
        for _ in 0..MOST_ROUNDS {
            budget.check()?;
            let inlined = simplify::simplify(program, &mut fuel);
            if !(inlined | unbox::unbox(program) | fuse::fuse(program)) {
                return Ok(());
            }
        }
        simplify::simplify(program, &mut fuel);
        Ok(())
    };
    settle(program)?;
    hoist::hoist(program);
    if regroup::regroup(program) | prune::prune(program) {
        settle(program)?;
        hoist::hoist(program);
    }
    if reassociate::reassociate(program) {
        hoist::hoist(program);
        settle(program)?;
    }
    Ok(())
}
