//! The simplifier copies the program, and on the way it
//!
//! - drops dead steps, and moves a step that is used once to where it is used, perhaps into a branch;
//! - folds constants, fields of known tuples, and branches on known conditions;
//! - shares equal steps within a function;
//! - turns a loop that ignores its choice into a weight, and merges equal summands;
//! - inlines and uncurries (see [`super::inline`]).
//!
//! Steps are pure and total, so moving, dropping or sharing them changes no result. Sharing a
//! `Force` shares a definition's whole multiset, never a choice from it.

use super::constants;
use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::{Natural, deep};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::mem::{replace, take};
use std::rc::Rc;

/// A multiset of up to this many constants is copied to each loop over it, where it may unroll.
const NARROW: usize = 4;

/// Returns whether it inlined anything, in which case another round may find more to do.
pub fn simplify(program: &mut Program, fuel: &mut usize) -> bool {
    let mut simplifier = Simplifier {
        uses: Uses::of(&program.body),
        variables: &mut program.variables,
        meanings: FxHashMap::default(),
        known: FxHashMap::default(),
        shared: IndexMap::default(),
        function: 0,
        steps: Vec::new(),
        emitted: 0,
        fuel,
        inlined: false,
    };
    let body = simplifier.nested(|this| this.block(&program.body));
    program.body = body;
    simplifier.inlined
}

pub(super) struct Simplifier<'p> {
    pub uses: Uses,
    pub variables: &'p mut Variables,
    /// What each variable of the input stands for. A variable of the output stands for itself.
    pub meanings: FxHashMap<Var, Meaning>,
    /// What is known about variables of the output.
    pub known: FxHashMap<Var, Known>,
    /// The steps in scope, each under the number of the function that it is in.
    shared: IndexMap<(usize, Key), Atom, FxBuildHasher>,
    pub function: usize,
    /// The steps of the block under construction.
    steps: Vec<Step>,
    /// The number of steps made so far.
    pub emitted: usize,
    pub fuel: &'p mut usize,
    pub inlined: bool,
}

#[derive(Clone)]
pub(super) enum Meaning {
    Atom(Atom),
    /// A step of the input that waits for its only use.
    Deferred(Op),
}

#[derive(Clone)]
pub(super) enum Known {
    Bool(bool),
    Tuple(Atoms),
    /// With its size, if it is small enough to have been measured.
    Lambda(Rc<Lambda>, Option<usize>),
    /// The multiset of a range, or of a few constants.
    Range(Source),
    Constants(Rc<Block>),
    /// A definition that needs no computing.
    Forced(Atom),
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Binary(Operator, Atom, Atom),
    Field(Atom, u32),
    Call(Atom, Atoms),
    Force(Atom),
}

impl Simplifier<'_> {
    /// Adds the steps of `block` to the block under construction, and returns its end.
    pub fn block(&mut self, block: &Block) -> End {
        for step in &block.steps {
            if !self.uses.is_live(step) {
                continue;
            }
            let usage = self.uses.get(step.results[0]);
            let movable =
                usage.is_once() || usage.is_called_once() && matches!(step.op, Op::Lambda(_));
            if movable && step.results.len() == 1 {
                self.meanings.insert(step.results[0], Meaning::Deferred(step.op.clone()));
            } else {
                let results = self.op(&step.op);
                self.bind(step.results.iter().copied(), &results);
            }
        }
        deep(|| self.end(&block.end))
    }

    pub fn returned(&mut self, block: &Block) -> Atoms {
        let End::Return(atoms) = self.block(block) else { unreachable!("this block returns") };
        atoms
    }

    pub fn bind(&mut self, variables: impl IntoIterator<Item = Var>, atoms: &[Atom]) {
        self.meanings.extend(variables.into_iter().zip(atoms.iter().copied().map(Meaning::Atom)));
    }

    /// Binds each variable of the input to a new one of the output.
    pub fn rename(&mut self, variables: impl IntoIterator<Item = Var>) -> Vars {
        let rename = |old| {
            let new = self.variables.fresh();
            self.meanings.insert(old, Meaning::Atom(Atom::Var(new)));
            new
        };
        variables.into_iter().map(rename).collect()
    }

    pub fn atom(&mut self, atom: Atom) -> Atom {
        let atom = match atom.var().and_then(|var| self.meanings.get(&var)).cloned() {
            None => atom,
            Some(Meaning::Atom(new)) => new,
            Some(Meaning::Deferred(op)) => self.op(&op)[0],
        };
        if let Some(Known::Bool(truth)) = self.knowledge(atom) { Atom::Bool(*truth) } else { atom }
    }

    pub fn atoms(&mut self, atoms: &[Atom]) -> Atoms {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    pub fn deferred(&self, atom: Atom) -> Option<Op> {
        match self.meanings.get(&atom.var()?)? {
            Meaning::Deferred(op) => Some(op.clone()),
            Meaning::Atom(_) => None,
        }
    }

    pub fn knowledge(&self, atom: Atom) -> Option<&Known> {
        self.known.get(&atom.var()?)
    }

    fn op(&mut self, op: &Op) -> Atoms {
        deep(|| match op {
            Op::Binary(operator, left, right) => {
                let (left, right) = (self.atom(*left), self.atom(*right));
                let folded = constants::fold(*operator, left, right);
                one(folded.unwrap_or_else(|| self.emit(Op::Binary(*operator, left, right))))
            }
            Op::Tuple(components) => {
                let components = self.atoms(components);
                one(self.emit_known(Op::Tuple(components.clone()), Known::Tuple(components)))
            }
            Op::Field(tuple, position) => {
                let tuple = self.atom(*tuple);
                one(match self.knowledge(tuple) {
                    Some(Known::Tuple(components)) => components[*position as usize],
                    _ => self.emit(Op::Field(tuple, *position)),
                })
            }
            Op::Lambda(lambda) => one(self.lambda(lambda, &[])),
            Op::Call(callee, arguments) => {
                let End::Return(result) = self.call(*callee, arguments, true) else {
                    unreachable!()
                };
                result
            }
            Op::If(condition, then, otherwise) => self.conditional(*condition, then, otherwise),
            Op::Fold(fold) => self.fold(fold),
            Op::Collect(block) => one(self.collect(block)),
            Op::Only(all) => {
                let all = self.atom(*all);
                one(self.emit(Op::Only(all)))
            }
            Op::Delay(name, body) => {
                let mut body = self.in_function(|this| this.block(body));
                if !body.steps.iter().all(|step| self.is_constant(step)) {
                    return one(self.emit(Op::Delay(name.clone(), body.into())));
                }
                // The steps need no computing, so they can stand among the definitions.
                self.steps.append(&mut body.steps);
                let stand_in = self.variables.fresh();
                self.known.insert(stand_in, Known::Forced(body.returned()[0]));
                one(Atom::Var(stand_in))
            }
            Op::Force(delayed) if let Some(Op::Delay(_, body)) = self.deferred(*delayed) => {
                self.returned(&body)
            }
            Op::Force(delayed) => {
                let delayed = self.atom(*delayed);
                one(match self.knowledge(delayed) {
                    Some(Known::Forced(value)) => *value,
                    _ => self.emit(Op::Force(delayed)),
                })
            }
        })
    }

    /// Among the steps of a definition, is this one that lowering puts in the table of constants?
    fn is_constant(&self, step: &Step) -> bool {
        match step.op {
            Op::Lambda(_) | Op::Tuple(_) | Op::Delay(..) => true,
            Op::Collect(_) => self.known.contains_key(&step.results[0]),
            _ => false,
        }
    }

    fn conditional(&mut self, condition: Atom, then: &Block, otherwise: &Block) -> Atoms {
        let condition = self.atom(condition);
        if let Atom::Bool(truth) = condition {
            return self.returned(if truth { then } else { otherwise });
        }
        let [then, otherwise] = self.branches(condition, then, otherwise);
        match (then.as_atom(), otherwise.as_atom()) {
            (Some(same), Some(other)) if same == other => one(same),
            (Some(Atom::Bool(true)), Some(Atom::Bool(false))) => one(condition),
            _ => self
                .emit_many(then.returned().len(), Op::If(condition, then.into(), otherwise.into())),
        }
    }

    fn branches(&mut self, condition: Atom, then: &Block, otherwise: &Block) -> [Block; 2] {
        let var = condition.var().expect("a condition is a variable or a constant");
        let branches = [(true, then), (false, otherwise)].map(|(truth, branch)| {
            self.known.insert(var, Known::Bool(truth));
            self.nested(|this| this.block(branch))
        });
        self.known.remove(&var);
        branches
    }

    fn collect(&mut self, block: &Block) -> Atom {
        let block = self.nested(|this| this.block(block));
        let is_constant =
            |(_, summand): &(_, Block)| summand.as_atom().is_some_and(|a| a.var().is_none());
        match (&block.steps[..], &block.end) {
            ([], End::For(each)) if each.body.as_atom() == Some(Atom::Var(each.chosen)) => {
                match each.source {
                    Source::Collected(all, _) => all,
                    ref range => {
                        let known = Known::Range(range.clone());
                        self.emit_known(Op::Collect(block.into()), known)
                    }
                }
            }
            ([], End::Sum(summands))
                if summands.len() <= NARROW && summands.iter().all(is_constant) =>
            {
                let block = Rc::new(block);
                self.emit_known(Op::Collect(block.clone()), Known::Constants(block))
            }
            _ => self.emit(Op::Collect(block.into())),
        }
    }

    fn end(&mut self, end: &End) -> End {
        match end {
            End::Return(atoms) => End::Return(self.atoms(atoms)),
            End::Spread(callee, arguments) => self.call(*callee, arguments, false),
            End::If(condition, then, otherwise) => match self.atom(*condition) {
                Atom::Bool(truth) => self.block(if truth { then } else { otherwise }),
                condition => {
                    let [then, otherwise] = self.branches(condition, then, otherwise);
                    End::If(condition, then.into(), otherwise.into())
                }
            },
            End::Sum(summands) => {
                let summands = summands
                    .iter()
                    .map(|(count, block)| (count.clone(), self.nested(|this| this.block(block))));
                let summands = summands.collect();
                self.sum(summands)
            }
            End::For(each) => self.each(each),
        }
    }

    fn each(&mut self, each: &For) -> End {
        if let Some(count) = each.source.outcomes().filter(|_| self.uses.get(each.chosen).is_dead())
        {
            let body = self.nested(|this| this.block(&each.body));
            self.inlined = true;
            return self.sum(vec![(count, body)]);
        }
        let source = match &each.source {
            Source::Collected(all, count) => {
                // Collecting outcomes only to deliver them again gains nothing.
                if let Some(Op::Collect(producer)) = self.deferred(*all)
                    && each.body.as_atom() == Some(Atom::Var(each.chosen))
                {
                    return self.block(&producer);
                }
                let all = self.atom(*all);
                match self.knowledge(all).cloned() {
                    Some(Known::Range(range)) => range,
                    Some(Known::Constants(block))
                        if self.steps.last().is_none_or(|s| Atom::Var(s.results[0]) != all) =>
                    {
                        Source::Collected(
                            self.emit_known(Op::Collect(block.clone()), Known::Constants(block)),
                            count.clone(),
                        )
                    }
                    _ => Source::Collected(all, count.clone()),
                }
            }
            range => range.clone(),
        };
        let chosen = self.rename([each.chosen])[0];
        End::for_each(chosen, source, self.nested(|this| this.block(&each.body)))
    }

    /// Flattens the summands, and merges those that are the same atom.
    fn sum(&mut self, summands: Vec<(Natural, Block)>) -> End {
        let mut merged: Vec<(Natural, Block)> = Vec::new();
        let mut positions = FxHashMap::default();
        let mut add = |count: Natural, summand: Block| match summand
            .as_atom()
            .map(|atom| *positions.entry(atom).or_insert(merged.len()))
        {
            Some(earlier) if earlier < merged.len() => merged[earlier].0 += count,
            _ => merged.push((count, summand)),
        };
        for (count, mut summand) in summands {
            match &mut summand.end {
                // Copying wide sums outwards, level by level, would take quadratic time.
                End::Sum(inner) if summand.steps.is_empty() && inner.len() <= 16 => {
                    take(inner).into_iter().for_each(|(times, block)| add(times * &count, block));
                }
                _ => add(count, summand),
            }
        }
        match &mut merged[..] {
            [(count, only)] if count.is_one() => {
                self.steps.append(&mut only.steps);
                take(&mut only.end)
            }
            _ => End::Sum(merged),
        }
    }

    /// Builds a block whose steps are out of scope afterwards.
    pub fn nested(&mut self, fill: impl FnOnce(&mut Self) -> End) -> Block {
        let (outer, in_scope) = (take(&mut self.steps), self.shared.len());
        let end = fill(self);
        self.shared.truncate(in_scope);
        self.emitted += 1;
        Block { steps: replace(&mut self.steps, outer), end }
    }

    /// Builds a block that shares no step with its surroundings, since it would have to capture it.
    pub fn in_function(&mut self, fill: impl FnOnce(&mut Self) -> End) -> Block {
        self.function += 1;
        let block = self.nested(fill);
        self.function -= 1;
        block
    }

    pub fn emit(&mut self, op: Op) -> Atom {
        let key = match &op {
            Op::Binary(operator, left, right) => Key::Binary(*operator, *left, *right),
            Op::Field(tuple, position) => Key::Field(*tuple, *position),
            Op::Call(callee, arguments) => Key::Call(*callee, arguments.clone()),
            Op::Force(delayed) => Key::Force(*delayed),
            _ => return self.emit_many(1, op)[0],
        };
        let key = (self.function, key);
        if let Some(&earlier) = self.shared.get(&key) {
            return earlier;
        }
        let result = self.emit_many(1, op)[0];
        self.shared.insert(key, result);
        result
    }

    pub fn emit_known(&mut self, op: Op, known: Known) -> Atom {
        let result = self.emit_many(1, op)[0];
        self.known.extend(result.var().map(|var| (var, known)));
        result
    }

    pub fn emit_many(&mut self, count: usize, op: Op) -> Atoms {
        let results: Vars = (0..count).map(|_| self.variables.fresh()).collect();
        self.emitted += 1;
        self.steps.push(Step { results: results.clone(), op });
        results.into_iter().map(Atom::Var).collect()
    }
}
