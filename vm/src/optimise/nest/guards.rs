//! Which items of a nest take a field that is there only if a test has passed.
//!
//! In `match x with Some y -> … | None -> fail`, the step that names `y` does not mention the test, and
//! yet must stay behind it. The language has no types, so this goes by what the program tests: a value
//! whose constructor is never asked for, nor that of any part of it, has all its fields.

use super::{Item, Kind};
use crate::bytecode::{Symbol, SymbolId, Symbols};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Guards {
    /// For each field, the outermost value that it was taken from.
    wholes: FxHashMap<Var, Var>,
    /// For each step that asks for a constructor, the outermost value that it looks into.
    questions: FxHashMap<Var, Var>,
    asked: FxHashSet<Var>,
}

/// Follows the items of one nest, in the order in which they are written.
pub struct Watch {
    /// The values whose constructors the steps so far have asked for.
    asked: FxHashSet<Var>,
    /// Some condition comes from outside the nest, and so may be about anything.
    has_outer_condition: bool,
}

impl Guards {
    pub fn of(program: &Program) -> Guards {
        let mut guards = Guards::default();
        guards.add(&program.body, &program.symbols);
        guards
    }

    pub fn add(&mut self, block: &Block, symbols: &Symbols) {
        block.all(|inner| {
            inner.steps.iter().for_each(|step| self.note(step, symbols));
            true
        });
    }

    fn note(&mut self, step: &Step, symbols: &Symbols) {
        let value = match step.op {
            Op::Field(Atom::Var(whole), _) => {
                self.wholes.insert(step.results[0], self.whole(whole));
                return;
            }
            Op::Inspect(_, Atom::Var(value)) => value,
            Op::Binary(Operator::Eq | Operator::Ne, Atom::Var(value), Atom::Symbol(symbol))
            | Op::Binary(Operator::Eq | Operator::Ne, Atom::Symbol(symbol), Atom::Var(value))
                if has_siblings_with_fields(symbol, symbols) =>
            {
                value
            }
            _ => return,
        };
        self.questions.insert(step.results[0], self.whole(value));
        self.asked.insert(self.whole(value));
    }

    fn whole(&self, part: Var) -> Var {
        *self.wholes.get(&part).unwrap_or(&part)
    }
}

impl Watch {
    pub fn of<'k>(kinds: impl Iterator<Item = &'k Kind>) -> Watch {
        let mut defined = FxHashSet::default();
        let mut has_outer_condition = false;
        for kind in kinds {
            if let Kind::Test(condition, _) | Kind::Step(Step { op: Op::If(condition, ..), .. }) =
                kind
            {
                has_outer_condition |= condition.var().is_some_and(|var| !defined.contains(&var));
            }
            match kind {
                Kind::Step(step) => defined.extend(step.results.iter().copied()),
                Kind::Choice(choice) => defined.extend([choice.chosen]),
                Kind::Test(..) | Kind::Combination(_) => {}
            }
        }
        Watch { asked: FxHashSet::default(), has_outer_condition }
    }

    /// Takes note of the next item. Nothing guards the first.
    pub fn is_guarded(&mut self, item: &Item, is_first: bool, guards: &Guards) -> bool {
        let is_step = matches!(item.kind, Kind::Step(_));
        let may_be_guarded = item.effort.reads_fields && !is_first;
        let Some(step) = item.step().filter(|_| is_step || may_be_guarded) else { return false };

        let mut is_guarded = false;
        let mut asked = Vec::new();
        let asked_before = if self.has_outer_condition { &guards.asked } else { &self.asked };
        let mut visit = |step: &Step| {
            if let Op::Field(Atom::Var(value), _) = step.op {
                is_guarded |= asked_before.contains(&guards.whole(value));
            }
            asked.extend(guards.questions.get(&step.results[0]).filter(|_| is_step).copied());
        };
        visit(step);
        for block in step.op.blocks() {
            block.all(|inner| {
                inner.steps.iter().for_each(&mut visit);
                true
            });
        }
        self.asked.extend(asked);
        is_guarded
    }
}

fn has_siblings_with_fields(symbol: SymbolId, symbols: &Symbols) -> bool {
    let Some(Symbol::Constructor { family, .. }) = symbols.get(symbol) else { return false };
    symbols.families()[family].constructors.iter().any(|&(_, fields)| fields > 0)
}
