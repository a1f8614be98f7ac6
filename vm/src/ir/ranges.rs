//! Interval analysis. Where it bounds an integer, the JIT needs no tag test and no overflow check.
//!
//! The first pass knows nothing about the state of a `fold`. Each pass then uses the bounds from the
//! one before, which are true, to derive tighter ones, which are therefore true as well.

use crate::bytecode::{Fact, Facts};
use crate::ir::*;
use addc_support::deep;

const PASSES: usize = 3;

/// A bound of this magnitude is no bound.
const UNBOUNDED: i128 = 1 << 63;

/// For a multiset or a definition, the bounds of the integers in it.
#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    low: i128,
    high: i128,
}

pub struct Ranges(Vec<Interval>);

impl Ranges {
    pub fn of(program: &Program) -> Ranges {
        let mut ranges = Ranges(vec![Interval::ANY; program.variables.count()]);
        for _ in 0..PASSES {
            ranges.outcomes(&program.body);
        }
        ranges
    }

    pub fn get(&self, atom: Atom) -> Interval {
        match atom {
            Atom::Var(var) => self.0[var.index()],
            Atom::Int(small) => Interval::new(small, small),
            _ => Interval::ANY,
        }
    }

    pub fn facts(&self, left: Atom, right: Atom, result: Option<Var>) -> Facts {
        let is_small = |atom| self.get(atom).is_within(Interval::new(*SMALL.start(), *SMALL.end()));
        Facts::default()
            .with(Fact::LeftSmall, is_small(left))
            .with(Fact::RightSmall, is_small(right))
            .with(Fact::ResultSmall, result.is_some_and(|result| is_small(Atom::Var(result))))
            .with(Fact::LeftNatural, self.get(left).low >= 0)
    }

    /// Analyses a block, and returns the bounds of its outcomes or of its first result.
    fn outcomes(&mut self, block: &Block) -> Interval {
        deep(|| {
            block.steps.iter().for_each(|step| self.step(step));
            match &block.end {
                End::Return(results) => return self.get(results[0]),
                End::For(each) => {
                    self.0[each.chosen.index()] = match each.source {
                        Source::Range { low, width } => Interval::new(low, low + width as i64 - 1),
                        Source::Collected(all, _) => self.get(all),
                    };
                }
                _ => {}
            }
            let inner = block.end.blocks().into_iter().map(|inner| self.outcomes(inner));
            inner.reduce(Interval::join).unwrap_or(Interval::ANY)
        })
    }

    fn step(&mut self, step: &Step) {
        if let Op::Fold(fold) = &step.op {
            let steps = self.get(fold.times).high.clamp(1, MOST_STEPS.into());
            self.0[fold.index.index()] = Interval { low: 0, high: steps - 1 };
        }
        let inner = step.op.blocks().into_iter().map(|block| self.outcomes(block)).last();
        for (position, result) in step.results.iter().enumerate() {
            let returned = |block: &Block| self.get(block.returned()[position]);
            self.0[result.index()] = match &step.op {
                Op::Binary(operator, left, right) => {
                    self.get(*left).apply(*operator, self.get(*right))
                }
                Op::If(_, then, otherwise) => returned(then).join(returned(otherwise)),
                Op::Fold(fold) => {
                    let state = self.get(fold.start[position]).join(returned(&fold.body));
                    self.0[fold.state[position].index()] = state;
                    state
                }
                Op::Collect(_) | Op::Delay(..) => inner.unwrap_or(Interval::ANY),
                Op::Only(source) | Op::Force(source) => self.get(*source),
                Op::Tuple(_) | Op::Field(..) | Op::Lambda(_) | Op::Call(..) => Interval::ANY,
            };
        }
    }
}

impl Interval {
    const ANY: Interval = Interval { low: -UNBOUNDED, high: UNBOUNDED };

    pub fn new(low: i64, high: i64) -> Interval {
        Interval { low: low.into(), high: high.into() }
    }

    pub fn is_within(self, outer: Interval) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    /// How many integers it holds, if it is bounded.
    pub fn width(self) -> Option<u128> {
        let (low, high) = self.bounds();
        Some(high?.abs_diff(low?) + 1)
    }

    pub fn is_positive(self) -> bool {
        self.low > 0
    }

    fn join(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Loosens bounds that have grown large, a lower one downwards and an upper one upwards.
    fn between(low: Option<i128>, high: Option<i128>) -> Interval {
        let low = low.map_or(-UNBOUNDED, |low| low.clamp(-UNBOUNDED, UNBOUNDED - 1));
        Interval { low, high: high.map_or(UNBOUNDED, |high| high.clamp(1 - UNBOUNDED, UNBOUNDED)) }
    }

    fn bounds(self) -> (Option<i128>, Option<i128>) {
        (
            Some(self.low).filter(|&low| low > -UNBOUNDED),
            Some(self.high).filter(|&high| high < UNBOUNDED),
        )
    }

    fn apply(self, operator: Operator, other: Interval) -> Interval {
        let ((low, high), (other_low, other_high)) = (self.bounds(), other.bounds());
        let sum = |a: Option<i128>, b: Option<i128>| Some(a? + b?);
        let difference = |a: Option<i128>, b: Option<i128>| Some(a? - b?);
        match operator {
            Operator::Add => Interval::between(sum(low, other_low), sum(high, other_high)),
            Operator::Sub => {
                Interval::between(difference(low, other_high), difference(high, other_low))
            }
            Operator::Mul => match (low, high, other_low, other_high) {
                (Some(a), Some(b), Some(c), Some(d)) => {
                    let corners = [a * c, a * d, b * c, b * d];
                    Interval::between(corners.into_iter().min(), corners.into_iter().max())
                }
                _ => Interval::between((self.low >= 0 && other.low >= 0).then_some(0), None),
            },
            Operator::Div if other.low > 0 => {
                let towards_zero = |bound: i128| bound.div_euclid(other.low);
                Interval::between(
                    low.map(|low| towards_zero(low).min(0)),
                    high.map(|high| towards_zero(high).max(0)),
                )
            }
            Operator::Mod if other.low > 0 => {
                Interval::between(Some(0), difference(other_high, Some(1)))
            }
            Operator::Min => {
                Interval { low: self.low.min(other.low), high: self.high.min(other.high) }
            }
            Operator::Max => {
                Interval { low: self.low.max(other.low), high: self.high.max(other.high) }
            }
            _ => Interval::ANY,
        }
    }
}
