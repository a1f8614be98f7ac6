//! What a loop over outcomes goes through.

use super::{Atom, Atoms, Block, End, Op, Summary, one};
use crate::bytecode::Column;
use addc_support::Natural;
use std::rc::Rc;

/// The total weight of a block is not looked for below this many levels, so that asking stays cheap.
const DEEPEST_TOTAL: usize = 32;

#[derive(Clone, Debug)]
pub enum Source {
    /// At least one integer, all unboxed. Each has the weight 1, or `1 / width` if it is fair.
    Range { low: i64, width: u64, is_fair: bool },
    /// The same between any two integers, both included. There may be none.
    Between { low: Atom, high: Atom, is_fair: bool },
    /// `()`, with this integer as its weight. There is no outcome unless that is positive.
    Ways(Atom),
    /// A multiset, with its total weight if that is known to be a positive whole number.
    Collected(Atom, Option<Natural>),
    /// The outcomes of a block as they come, merged for as long as that pays. Only `plan` makes this.
    Merged(Rc<Block>),
    /// The same, never merged.
    Passed(Rc<Block>),
    /// The same, for a body that only adds to an integer in them, and so may run on 0 for many at once.
    /// Only `convolve` makes this.
    Summands(Rc<Block>, Columns),
}

/// Where a loop's running total is in what it chooses, and in its outcomes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Columns {
    pub taken: Column,
    pub given: Column,
}

impl Source {
    pub fn range(low: i64, width: u64) -> Source {
        Source::Range { low, width, is_fair: false }
    }

    /// The total weight, if it is known. Then it is positive, so the loop runs at least once.
    pub fn weight(&self) -> Option<Natural> {
        match self {
            Source::Range { is_fair: true, .. } => Some(Natural::ONE),
            Source::Range { width, .. } => Some((*width).into()),
            Source::Collected(_, weight) => weight.clone(),
            _ => None,
        }
    }

    /// About how often the loop runs, if there is any telling.
    pub fn iterations(&self) -> Option<Natural> {
        match self {
            Source::Range { width, .. } => Some((*width).into()),
            Source::Ways(_) => Some(Natural::ONE),
            _ => self.weight().filter(|weight| !weight.is_one()),
        }
    }

    /// The block whose outcomes it takes as they come.
    pub fn producer(&self) -> Option<&Block> {
        match self {
            Source::Merged(block) | Source::Passed(block) | Source::Summands(block, _) => {
                Some(block)
            }
            _ => None,
        }
    }

    pub fn producer_mut(&mut self) -> Option<&mut Block> {
        match self {
            Source::Merged(block) | Source::Passed(block) | Source::Summands(block, _) => {
                Some(Rc::make_mut(block))
            }
            _ => None,
        }
    }

    pub fn operands(&self) -> Atoms {
        match *self {
            Source::Between { low, high, .. } => [low, high].into(),
            Source::Ways(atom) | Source::Collected(atom, _) => one(atom),
            Source::Range { .. } | Source::Merged(_) | Source::Passed(_) | Source::Summands(..) => {
                Atoms::new()
            }
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Atom> {
        match self {
            Source::Between { low, high, .. } => vec![low, high],
            Source::Ways(atom) | Source::Collected(atom, _) => vec![atom],
            Source::Range { .. } | Source::Merged(_) | Source::Passed(_) | Source::Summands(..) => {
                Vec::new()
            }
        }
    }
}

impl Block {
    /// The total weight of the outcomes, if it is the same whole number on every path.
    pub fn weight(&self) -> Option<Natural> {
        self.weight_within(DEEPEST_TOTAL)
    }

    /// Does anything in it make a weight that is not whole?
    pub fn has_chance(&self) -> bool {
        !self.all(|block| {
            let is_fair = matches!(&block.end, End::For(each) if matches!(each.source, Source::Range { is_fair: true, .. } | Source::Between { is_fair: true, .. }));
            let divides = |op: &Op| matches!(op, Op::Summarise(Summary::Fair, _) | Op::Job(..));
            !is_fair && !block.steps.iter().any(|step| divides(&step.op))
        })
    }

    fn weight_within(&self, depth: usize) -> Option<Natural> {
        let inner = |block: &Block| block.weight_within(depth.checked_sub(1)?);
        match &self.end {
            End::Return(_) => Some(Natural::ONE),
            End::Spread(..) => None,
            End::If(_, then, otherwise) => {
                inner(then).filter(|weight| inner(otherwise).as_ref() == Some(weight))
            }
            End::Sum(summands) => {
                summands.iter().map(|(count, summand)| Some(inner(summand)? * count)).sum()
            }
            End::For(each) => Some(each.source.weight()? * inner(&each.body)?),
            End::Shared(block) => inner(block),
        }
    }
}
