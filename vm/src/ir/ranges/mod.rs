//! Interval analysis. Where it bounds an integer, the JIT needs no tag test and no overflow check.
//!
//! The state of a `fold` is bounded by how far one step can move it, and by the number of steps. The
//! first pass knows nothing of that. Each pass then uses the bounds from the one before, which are
//! true, to derive tighter ones, which are therefore true as well.

mod drift;
mod interval;

pub use interval::Interval;

use crate::bytecode::{Fact, Facts};
use crate::ir::*;
use addc_support::deep;
use drift::{Change, Drift};
use rustc_hash::{FxHashMap, FxHashSet};

const PASSES: usize = 3;

pub struct Ranges {
    intervals: Vec<Interval>,
    /// The variables that arithmetic takes or gives, and whose type is therefore `Int`.
    integers: FxHashSet<Var>,
    drifts: FxHashMap<Var, Drift>,
    /// For each state of a `fold`, what any number of its steps may do to it.
    changes: FxHashMap<Var, Change>,
}

impl Ranges {
    pub fn of(program: &Program) -> Ranges {
        let mut ranges = Ranges {
            intervals: vec![Interval::ANY; program.variables.count()],
            integers: FxHashSet::default(),
            drifts: FxHashMap::default(),
            changes: FxHashMap::default(),
        };
        for _ in 0..PASSES {
            ranges.outcomes(&program.body);
        }
        ranges
    }

    pub fn get(&self, atom: Atom) -> Interval {
        match atom {
            Atom::Var(var) => self.intervals[var.index()],
            Atom::Int(small) => Interval::new(small, small),
            _ => Interval::ANY,
        }
    }

    /// Adds a variable that lowering has made, for the index of a loop.
    pub fn note_index(&mut self, index: Var) {
        self.intervals.resize(index.index() + 1, Interval::ANY);
        self.intervals[index.index()] = Interval::new(0, MOST_STEPS);
    }

    pub fn facts(&self, left: Atom, right: Atom, result: Option<Var>) -> Facts {
        let is_small = |atom| self.get(atom).is_within(Interval::new(*SMALL.start(), *SMALL.end()));
        let is_integer = |atom: Atom| {
            is_small(atom) || atom.var().is_some_and(|var| self.integers.contains(&var))
        };
        Facts::default()
            .with(Fact::Integers, is_integer(left) || is_integer(right))
            .with(Fact::LeftSmall, is_small(left))
            .with(Fact::RightSmall, is_small(right))
            .with(Fact::ResultSmall, result.is_some_and(|result| is_small(Atom::Var(result))))
            .with(Fact::LeftNatural, self.get(left).is_natural())
    }

    /// Analyses a block, and returns the bounds of its outcomes or of its first result.
    fn outcomes(&mut self, block: &Block) -> Interval {
        deep(|| {
            block.steps.iter().for_each(|step| self.step(step));
            match &block.end {
                End::Return(results) => return self.get(results[0]),
                End::For(each) => {
                    self.intervals[each.chosen.index()] = self.source(&each.source);
                    return self.outcomes(&each.body);
                }
                _ => {}
            }
            let inner = block.end.blocks().into_iter().map(|inner| self.outcomes(inner));
            inner.reduce(Interval::join).unwrap_or(Interval::ANY)
        })
    }

    fn source(&mut self, source: &Source) -> Interval {
        match *source {
            Source::Range { low, width, .. } => Interval::new(low, low + width as i64 - 1),
            Source::Between { low, high, .. } => self.get(low).up_to(self.get(high)),
            Source::Ways(_) => Interval::ANY,
            Source::Collected(all, _) => self.get(all),
            Source::Merged(ref producer) | Source::Passed(ref producer) => self.outcomes(producer),
            Source::Summands(ref producer, _) => self.outcomes(producer).join(Interval::new(0, 0)),
        }
    }

    fn step(&mut self, step: &Step) {
        if let Op::Fold(fold) = &step.op {
            return self.fold(fold, &step.results);
        }
        if let Op::Binary(operator, left, right) = step.op
            && operator.is_arithmetic()
        {
            self.integers
                .extend([left.var(), right.var(), Some(step.results[0])].into_iter().flatten());
        }
        let inner = step.op.blocks().into_iter().map(|block| self.outcomes(block)).last();
        for (position, &result) in step.results.iter().enumerate() {
            let (interval, drift) = match &step.op {
                &Op::Binary(operator, left, right) => (
                    self.get(left).apply(operator, self.get(right)),
                    drift::of_binary(operator, self.value(left), self.value(right)),
                ),
                Op::If(_, then, otherwise) => {
                    let [then, otherwise] =
                        [then, otherwise].map(|branch| self.value(branch.returned()[position]));
                    (then.0.join(otherwise.0), drift::of_either(then, otherwise))
                }
                Op::Inspect(Inspection::Rank, _) => (Interval::new(0, u32::MAX.into()), None),
                Op::Collect(_)
                | Op::Summarise(Summary::Fair, _)
                | Op::Cached(_)
                | Op::Delay(..) => (inner.unwrap_or(Interval::ANY), None),
                Op::Only(source) | Op::Force(source) => (self.get(*source), None),
                _ => (Interval::ANY, None),
            };
            self.set(result, (interval, drift));
        }
    }

    fn fold(&mut self, fold: &Fold, results: &[Var]) {
        let indices = self.get(fold.times).indices();
        self.intervals[fold.index.index()] = indices;
        for (&state, &start) in fold.state.iter().zip(&fold.start) {
            let change = self.changes.get(&state);
            let interval = change.map_or(Interval::ANY, |change| change.apply(self.get(start)));
            self.set(state, (interval, Some(Drift::at(state))));
        }
        self.outcomes(&fold.body);
        for (position, &state) in fold.state.iter().enumerate() {
            let next = self.value(fold.body.returned()[position]);
            let change = Change::of(next, state).repeated(indices);
            self.changes.insert(state, change);
            self.set(results[position], change.after(self.value(fold.start[position])));
        }
    }

    fn value(&self, atom: Atom) -> drift::Value {
        (self.get(atom), atom.var().and_then(|var| self.drifts.get(&var)).copied())
    }

    fn set(&mut self, var: Var, (interval, drift): drift::Value) {
        self.intervals[var.index()] = interval;
        // A drift from an earlier pass is still true.
        self.drifts.extend(drift.map(|drift| (var, drift)));
    }
}
