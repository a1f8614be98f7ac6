//! The optimiser. Each pass has a file, which says what it does and why it is sound.
//!
//! They all rest on the same facts: the program is whole, and nothing has an effect. A pass may drop
//! a call, but never runs one that the program would not have run, unless the program is plain and so
//! every call ends. None of them η-expands or renames a parameter, since read-back would show that.

mod accumulators;
mod add_ahead;
mod carry;
mod chain;
mod choices;
mod constants;
mod convolve;
mod copy;
mod countdown;
mod definitions;
mod deforest;
mod effort;
mod eliminate;
mod endings;
mod forward;
mod fuse;
mod hands;
mod hoist;
mod holes;
mod inline;
mod link;
mod lists;
mod narrow;
mod nest;
mod operands;
mod order;
mod peeks;
mod pieces;
mod plan;
mod pools;
mod prune;
mod ranges;
mod reassociate;
mod recursion;
mod simplify;
mod specialise;
mod splice;
mod tabulate;
mod totals;
mod trim;
mod unbox;
mod unfold;
mod unpack;
mod unroll;
mod walks;
mod weigh;

pub(crate) use plan::outline;

use crate::ir::{Program, invariants};
use addc_support::{Budget, Stop};

/// One pass uncovers work for another, so they run in rounds, but no more than this many.
const MOST_ROUNDS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pass {
    /// It copies the whole program each time, so it counts as a change only if it inlines.
    Simplify,
    Unbox,
    Fuse,
    Hoist,
    Tabulate,
    Pools,
    Hands,
    Splice,
    Walk,
    Deforest,
    Unfold,
    Carry,
    Eliminate,
    Order,
    Narrow,
    Prune,
    Reassociate,
    Specialise,
    Weigh,
    Trim,
    Residues,
    Unpack,
    Forward,
    Accumulators,
    Convolve,
    Plan,
    AddAhead,
    Holes,
}

impl Pass {
    pub const ALL: &[Pass] = &[
        Pass::Simplify,
        Pass::Unbox,
        Pass::Fuse,
        Pass::Hoist,
        Pass::Tabulate,
        Pass::Pools,
        Pass::Hands,
        Pass::Splice,
        Pass::Walk,
        Pass::Deforest,
        Pass::Unfold,
        Pass::Carry,
        Pass::Eliminate,
        Pass::Order,
        Pass::Narrow,
        Pass::Prune,
        Pass::Reassociate,
        Pass::Specialise,
        Pass::Weigh,
        Pass::Trim,
        Pass::Residues,
        Pass::Unpack,
        Pass::Forward,
        Pass::Accumulators,
        Pass::Convolve,
        Pass::Plan,
        Pass::AddAhead,
        Pass::Holes,
    ];
}

/// What one run of a pass left behind.
pub struct Observation<'p> {
    pub pass: Pass,
    pub changed: bool,
    pub program: &'p Program,
}

pub fn optimise(program: &mut Program, budget: &Budget) -> Result<(), Stop> {
    optimise_observed(program, budget, &mut |_| {})
}

/// Optimises, and shows the program to `observer` after every run of a pass.
pub fn optimise_observed(
    program: &mut Program,
    budget: &Budget,
    observer: &mut dyn FnMut(Observation),
) -> Result<(), Stop> {
    let fuel = 3_000 + 4 * program.variables.count();
    let mut optimiser = Optimiser { program, budget, observer, fuel, stock: None };

    optimiser.run(Pass::Weigh);
    optimiser.run(Pass::Specialise);
    optimiser.run(Pass::Tabulate);
    optimiser.stock = pools::Stock::of(optimiser.program);
    optimiser.inline()?;
    if optimiser.run(Pass::Pools) {
        optimiser.run(Pass::Simplify);
        optimiser.inline()?;
    }
    if optimiser.run(Pass::Hands) {
        optimiser.run(Pass::Simplify);
        optimiser.inline()?;
    }
    optimiser.open_data()?;
    if optimiser.run(Pass::Forward) | optimiser.run(Pass::Accumulators) {
        optimiser.inline()?;
    }
    optimiser.run(Pass::Eliminate);

    // Fusing would hide the end of a nest, but may also uncover one. So nests are ordered on both sides.
    optimiser.run(Pass::Order);
    optimiser.settle()?;
    // Once loops are joined, a tuple may turn out to carry a part that nothing reads.
    if optimiser.run(Pass::Trim) {
        optimiser.settle()?;
    }
    if optimiser.run(Pass::Order) {
        optimiser.settle()?;
    }
    if optimiser.run(Pass::Narrow) {
        optimiser.run(Pass::Simplify);
    }
    optimiser.run(Pass::Residues);
    optimiser.run(Pass::Hoist);
    if optimiser.run(Pass::Prune) {
        optimiser.settle()?;
        optimiser.run(Pass::Hoist);
    }
    if optimiser.run(Pass::Reassociate) {
        optimiser.run(Pass::Hoist);
        optimiser.settle()?;
        optimiser.run(Pass::Hoist);
    }
    optimiser.run(Pass::Convolve);
    optimiser.run(Pass::Plan);
    optimiser.run(Pass::AddAhead);
    optimiser.run(Pass::Holes);
    Ok(())
}

struct Optimiser<'o> {
    program: &'o mut Program,
    budget: &'o Budget,
    observer: &'o mut dyn FnMut(Observation),
    /// Inlining may add this much more code, so that compile time follows the size of the source.
    fuel: usize,
    stock: Option<pools::Stock>,
}

impl Optimiser<'_> {
    /// Simplifies until nothing more is inlined.
    fn inline(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_ROUNDS {
            self.budget.check()?;
            if !self.run(Pass::Simplify) {
                break;
            }
        }
        Ok(())
    }

    /// Brings the choices that fill lists and tuples to the code that reads them, and drops those that
    /// nothing reads. Each pass gets only what those before it have left: unfolding makes the most code,
    /// and carrying serves only one reader.
    fn open_data(&mut self) -> Result<(), Stop> {
        use Pass::*;
        for _ in 0..2 * MOST_ROUNDS {
            let passes = [Splice, Walk, Deforest, Trim, Unpack, Unfold, Carry];
            if !passes.into_iter().any(|pass| self.run(pass)) {
                break;
            }
            // A step that the first round leaves dead would still count as a use of its list.
            self.run(Pass::Simplify);
            self.inline()?;
        }
        Ok(())
    }

    /// Runs the passes that feed each other, until they find no more to do.
    fn settle(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_ROUNDS {
            self.budget.check()?;
            if !(self.run(Pass::Simplify) | self.run(Pass::Unbox) | self.run(Pass::Fuse)) {
                return Ok(());
            }
        }
        self.run(Pass::Simplify);
        Ok(())
    }

    /// Returns whether the pass changed the program.
    fn run(&mut self, pass: Pass) -> bool {
        let program = &mut *self.program;
        let changed = match pass {
            Pass::Simplify => simplify::simplify(program, &mut self.fuel),
            Pass::Specialise => specialise::specialise(program),
            Pass::Weigh => weigh::weigh(program),
            Pass::Trim => trim::trim(program),
            Pass::Residues => trim::keep_residues(program),
            Pass::Unpack => unpack::unpack(program),
            Pass::Forward => forward::go_forward(program),
            Pass::Accumulators => accumulators::add_afterwards(program),
            Pass::Convolve => convolve::convolve(program),
            Pass::Plan => plan::plan(program),
            Pass::AddAhead => add_ahead::add_ahead(program),
            Pass::Holes => holes::build_from_the_front(program),
            Pass::Unbox => unbox::unbox(program),
            Pass::Fuse => fuse::fuse(program),
            Pass::Hoist => hoist::hoist(program),
            Pass::Tabulate => tabulate::tabulate(program),
            Pass::Pools => {
                self.stock.as_ref().is_some_and(|stock| pools::pool_sorted_dice(program, stock))
            }
            Pass::Hands => hands::rearrange_hands(program),
            Pass::Splice => splice::splice(program),
            Pass::Walk => walks::walk(program),
            Pass::Deforest => deforest::deforest(program),
            Pass::Unfold => unfold::unfold(program, &mut self.fuel),
            Pass::Carry => carry::carry(program),
            Pass::Eliminate => eliminate::eliminate(program),
            Pass::Order => order::order(program),
            Pass::Narrow => narrow::narrow(program),
            Pass::Prune => prune::prune(program),
            Pass::Reassociate => reassociate::reassociate(program),
        };
        debug_assert_eq!(invariants::check(program), Ok(()), "after {pass:?}");
        (self.observer)(Observation { pass, changed, program });
        changed
    }
}
