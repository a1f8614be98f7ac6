//! Finds the loops that add two independent choices, and hands them to the run as one convolution.
//!
//! In `for s in earlier: if d20 > 10 then s + d8 else s`, the body only adds to `s`. So it need run just
//! once, on 0, and each outcome of the loop is an outcome of `earlier` plus one of that run. Where both
//! are runs of integers, all those sums are the product of two polynomials.
//!
//! The total may also be one component of a state. The body then runs once for each value of the others.
//!
//! The body runs on 0 only if the loop has some outcome, and then makes the very calls that it would
//! have made on that.

mod cut;

use super::copy::add_step;
use super::definitions::Definitions;
use super::totals::{Totals, possible_columns};
use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::{Name, deep};
use cut::Cut;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const LARGEST_BODY: usize = 400;
/// The body is read once for each pair of places that its total might come from and go to.
const MOST_CANDIDATES: usize = 64;
/// With fewer outcomes on either side, or fewer pairs, two plain loops are as fast.
const FEWEST_OUTCOMES: u64 = 3;
const FEWEST_PAIRS: u64 = 1 << 12;

pub fn convolve(program: &mut Program) -> bool {
    let before = program.decisions.len();
    let is_small =
        |op: &Op| op.blocks().iter().all(|inner| inner.size_within(LARGEST_BODY).is_some());
    let mut convolver = Convolver {
        definitions: Definitions::of_some(&program.body, is_small),
        uses: Uses::of(&program.body),
        variables: &mut program.variables,
        decisions: &mut program.decisions,
    };
    convolver.block(&mut program.body, &"main".into());
    program.decisions.len() > before
}

struct Convolver<'p> {
    uses: Uses,
    /// Those that are small.
    definitions: Definitions,
    variables: &'p mut Variables,
    decisions: &'p mut Vec<Decision>,
}

impl Convolver<'_> {
    /// It goes from the outside in, since [`Totals`] knows nothing of what it makes.
    fn block(&mut self, block: &mut Block, within: &Name) {
        if self.last_loop(block).is_some() {
            self.decisions.push(Decision { within: within.clone(), verdict: Verdict::Convolved });
        }
        deep(|| {
            for step in &mut block.steps {
                step.op.for_each_block_within(within, |inner, name| self.block(inner, name));
            }
            block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner, within));
        });
    }

    fn last_loop(&mut self, block: &mut Block) -> Option<()> {
        let End::For(each) = &block.end else { return None };
        each.body.size_within(LARGEST_BODY)?;
        if each.source.producer().is_some() || !has_many_pairs(&each.source, &each.body) {
            return None;
        }
        let For { chosen, source, body } = For::clone(each);
        if let Some(columns) = columns_of_total(&body, chosen) {
            let summands = Source::Summands(self.producer(&mut block.steps, &source), columns);
            block.end = End::for_each(chosen, summands, body);
            return Some(());
        }

        let (columns, Cut { head, sum, rest }) =
            Cut::find(each, &self.definitions, self.variables, |head| {
                columns_of_total(head, chosen).filter(|_| has_many_pairs(&source, head))
            })?;
        let summands = Source::Summands(self.producer(&mut block.steps, &source), columns);
        let sums = Op::Collect(Block::of(End::for_each(chosen, summands, head)).into());
        let sums = add_step(&mut block.steps, sums, self.variables);
        block.end = End::for_each(sum, Source::Collected(sums, None), rest);
        Some(())
    }

    /// The block that delivers a source's outcomes. It is taken out of `steps` if nothing else needs it.
    fn producer(&mut self, steps: &mut Vec<Step>, source: &Source) -> Rc<Block> {
        if let Source::Collected(Atom::Var(bag), _) = *source
            && self.uses.get(bag).is_once()
            && let Some(position) = steps.iter().rposition(|step| step.results[0] == bag)
            && let Op::Collect(producer) = steps[position].op.clone()
        {
            steps.remove(position);
            return producer;
        }
        let chosen = self.variables.fresh();
        let body = Block::of(End::returning(Atom::Var(chosen)));
        Block::of(End::for_each(chosen, source.clone(), body)).into()
    }
}

fn columns_of_total(body: &Block, chosen: Var) -> Option<Columns> {
    let chosen = Atom::Var(chosen);
    let fields = added_fields(body, chosen);
    let candidates = possible_columns(body).into_iter().flat_map(|given| {
        let is_added = given.position().is_some_and(|position| fields.contains(&position));
        let whole = is_added.then_some(given).into_iter().chain([Column::Whole]);
        let taken = whole.chain(fields.iter().copied().map(Column::Field));
        taken.map(move |taken| Columns { taken, given })
    });
    let is_total = |&columns: &Columns| Totals::through(body, chosen, columns, None).is_some();
    candidates.take(MOST_CANDIDATES).find(is_total)
}

/// The positions of the fields of a tuple that the block adds to, or subtracts from.
fn added_fields(body: &Block, tuple: Atom) -> Vec<usize> {
    let mut positions = FxHashMap::default();
    let mut added = Vec::new();
    body.all(|block| {
        for step in &block.steps {
            match step.op {
                Op::Field(whole, field) if whole == tuple => {
                    positions.insert(Atom::Var(step.results[0]), field as usize);
                }
                Op::Binary(Operator::Add | Operator::Sub, left, right) => {
                    added.extend([left, right].iter().filter_map(|term| positions.get(term)));
                }
                _ => {}
            }
        }
        true
    });
    added.sort_unstable();
    added.dedup();
    added
}

fn has_many_pairs(source: &Source, body: &Block) -> bool {
    let [outer, inner] = [most_steps(source), most_outcomes(body)];
    outer.min(inner) >= FEWEST_OUTCOMES && outer.saturating_mul(inner) >= FEWEST_PAIRS
}

fn most_steps(source: &Source) -> u64 {
    source.iterations().and_then(|steps| steps.try_into().ok()).unwrap_or(u64::MAX)
}

fn most_outcomes(block: &Block) -> u64 {
    let inner = block.end.blocks().into_iter().map(|inner| deep(|| most_outcomes(inner)));
    match &block.end {
        End::Return(_) => 1,
        End::Spread(..) => u64::MAX,
        End::If(..) | End::Shared(_) => inner.max().unwrap_or(0),
        End::Sum(_) => inner.fold(0, u64::saturating_add),
        End::For(each) => inner.fold(most_steps(&each.source), u64::saturating_mul),
    }
}
