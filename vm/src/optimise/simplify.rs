//! The simplifier copies the program, and on the way it
//!
//! - drops dead steps, and moves a step that is used once to where it is used, perhaps into a branch;
//! - folds constants, fields of known data, and branches on known conditions;
//! - shares equal steps within a function;
//! - simplifies sums and loops over outcomes (see [`super::choices`]);
//! - joins a loop to an operand that should not be merged (see [`super::operands`]);
//! - inlines and uncurries (see [`super::inline`]);
//! - takes written lists apart (see [`super::unroll`], [`super::chain`] and [`super::ranges`]).
//!
//! Steps are pure, so putting them off, dropping or sharing them changes no result. Sharing a
//! `Force` shares a definition's whole multiset, never a choice from it.

use super::constants;
use crate::bytecode::SymbolId;
use crate::ir::uses::Uses;
use crate::ir::*;
use addc_support::deep;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::mem::{replace, take};
use std::rc::Rc;

/// Returns whether it inlined anything, in which case another round may find more to do.
pub fn simplify(program: &mut Program, fuel: &mut usize) -> bool {
    let mut simplifier = Simplifier {
        uses: Uses::of(&program.body),
        variables: &mut program.variables,
        meanings: FxHashMap::default(),
        known: FxHashMap::default(),
        shared: IndexMap::default(),
        function: 0,
        first_local: Var::new(0),
        steps: Vec::new(),
        emitted: 0,
        settled: 0,
        fuel,
        inlined: false,
        is_unrolling: false,
        is_unfolding: false,
        refunds: super::unroll::MOST_REFUNDED,
        unrolled_choices: 0,
        chosen: FxHashSet::default(),
        model_fuel: super::splice::MODEL_FUEL,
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
    /// The variables of the output before this one are from outside that function.
    pub first_local: Var,
    /// The steps of the block under construction.
    pub steps: Vec<Step>,
    /// The number of steps made so far.
    pub emitted: usize,
    /// Those of them that a copy of a recursion has been charged for, or that are free.
    pub settled: usize,
    pub fuel: &'p mut usize,
    pub model_fuel: usize,
    pub inlined: bool,
    /// It is copying a recursive function for a list that is written out.
    pub is_unrolling: bool,
    /// It is inlining a level of a recursion that [`super::unfold`] has written out.
    pub is_unfolding: bool,
    /// How much more fuel may be given back for copies that came out smaller.
    pub refunds: usize,
    /// The number of copies and levels so far that have a loop over outcomes in them.
    pub unrolled_choices: usize,
    /// The variables of the output that loops choose.
    pub chosen: FxHashSet<Var>,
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
    Constructed(SymbolId, Atoms),
    /// The list of this many integers up to `high`, or of none.
    Range {
        high: Atom,
        length: Atom,
    },
    /// With its size, if it is small enough to have been measured.
    Lambda(Rc<Lambda>, Option<usize>),
    /// The multiset of a range, or of a few constants.
    Source(Source),
    Constants(Rc<Block>),
    /// The total weight of some other multiset.
    Weight(Natural),
    /// A definition that needs no computing.
    Forced(Atom),
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Binary(Operator, Atom, Atom),
    Field(Atom, u32),
    Inspect(Inspection, Atom),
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
            let movable = match &step.op {
                Op::Lambda(lambda) if lambda.itself.is_some() => false,
                Op::Lambda(_) => usage.is_once() || usage.is_called_once(),
                _ => usage.is_once(),
            };
            if let Op::Group(members) = &step.op {
                self.group(&step.results, members);
            } else if movable && step.results.len() == 1 {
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
                one(self.binary(*operator, left, right))
            }
            Op::Tuple(components) => {
                let components = self.atoms(components);
                one(self.emit_known(Op::Tuple(components.clone()), Known::Tuple(components)))
            }
            Op::Construct(symbol, fields) => {
                let fields = self.atoms(fields);
                one(self.construct(*symbol, fields))
            }
            Op::Field(object, position) => {
                let object = self.atom(*object);
                let known = match self.knowledge(object) {
                    Some(Known::Tuple(fields) | Known::Constructed(_, fields)) => {
                        fields.get(*position as usize).copied()
                    }
                    _ => None,
                };
                one(known.unwrap_or_else(|| self.emit(Op::Field(object, *position))))
            }
            Op::Inspect(inspection, value) => one(self.inspect(*inspection, *value)),
            Op::Summarise(summary, block) => one(self.summarise(*summary, block)),
            Op::Job(job, question, start) => {
                let (question, start) = (self.atom(*question), self.atom(*start));
                one(self.emit(Op::Job(*job, question, start)))
            }
            Op::Group(_) | Op::Cached(_) | Op::Fill(_) => {
                unreachable!("none of these is simplified here")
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

    /// An operation on atoms of the output.
    pub fn binary(&mut self, operator: Operator, left: Atom, right: Atom) -> Atom {
        let folded = constants::fold(operator, left, right)
            .or_else(|| self.tell_apart(operator, left, right))
            .or_else(|| self.compare_fields(operator, left, right));
        folded.unwrap_or_else(|| self.emit(Op::Binary(operator, left, right)))
    }

    pub fn construct(&mut self, symbol: SymbolId, fields: Atoms) -> Atom {
        // The cells of a list that is taken apart again will all be dropped.
        self.settled += 1;
        self.emit_known(Op::Construct(symbol, fields.clone()), Known::Constructed(symbol, fields))
    }

    fn inspect(&mut self, inspection: Inspection, value: Atom) -> Atom {
        let value = self.atom(value);
        match (inspection, self.symbol_of(value)) {
            (Inspection::Is(wanted), Some(symbol)) => Atom::Bool(symbol == wanted),
            (Inspection::Rank, Some(symbol)) => Atom::Int(symbol.0.into()),
            (_, None) => self.emit(Op::Inspect(inspection, value)),
        }
    }

    /// Decides a test for equality, if the operands are known to have different constructors.
    fn tell_apart(&self, operator: Operator, left: Atom, right: Atom) -> Option<Atom> {
        let differ = self.symbol_of(left)? != self.symbol_of(right)?;
        (differ && matches!(operator, Operator::Eq | Operator::Ne))
            .then_some(Atom::Bool(operator == Operator::Ne))
    }

    fn symbol_of(&self, atom: Atom) -> Option<SymbolId> {
        match (atom, self.knowledge(atom)) {
            (Atom::Symbol(symbol), _) | (_, Some(&Known::Constructed(symbol, _))) => Some(symbol),
            _ => None,
        }
    }

    /// Among the steps of a definition, is this one that lowering puts in the table of constants?
    fn is_constant(&self, step: &Step) -> bool {
        match step.op {
            Op::Lambda(_) | Op::Tuple(_) | Op::Construct(..) | Op::Delay(..) => true,
            Op::Collect(_) => matches!(
                self.known.get(&step.results[0]),
                Some(Known::Constants(_) | Known::Source(Source::Range { .. }))
            ),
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
            (Some(first), Some(second))
                if let Some(op) = self.as_extreme(condition, first, second) =>
            {
                one(self.emit(op))
            }
            _ if then.returned().len() > 1 => self.differences(condition, then, otherwise),
            _ => one(self.emit(Op::If(condition, then.into(), otherwise.into()))),
        }
    }

    /// A conditional with several results gives only those in which its branches differ.
    fn differences(&mut self, condition: Atom, mut then: Block, mut otherwise: Block) -> Atoms {
        let pairs: Vec<(Atom, Atom)> =
            then.returned().iter().copied().zip(otherwise.returned().iter().copied()).collect();
        let (first, second): (Atoms, Atoms) = pairs.iter().copied().filter(|(a, b)| a != b).unzip();
        let mut results = Atoms::new().into_iter();
        if let count @ 1.. = first.len() {
            then.end = End::Return(first);
            otherwise.end = End::Return(second);
            results =
                self.emit_many(count, Op::If(condition, then.into(), otherwise.into())).into_iter();
        }
        pairs
            .into_iter()
            .filter_map(|(a, b)| if a == b { Some(a) } else { results.next() })
            .collect()
    }

    /// `if a < b then b else a` is `max a b`, whose operands may be regrouped.
    fn as_extreme(&self, condition: Atom, then: Atom, otherwise: Atom) -> Option<Op> {
        let (key, _) = self.shared.last().filter(|&(_, &result)| result == condition)?;
        let (_, Key::Binary(Operator::Lt | Operator::Le, lesser, greater)) = *key else {
            return None;
        };
        if (then, otherwise) == (greater, lesser) {
            Some(Op::Binary(Operator::Max, lesser, greater))
        } else {
            ((then, otherwise) == (lesser, greater)).then_some(Op::Binary(
                Operator::Min,
                lesser,
                greater,
            ))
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
            End::For(each) => self.open_operand(each).unwrap_or_else(|| self.each(each)),
            End::Shared(_) => unreachable!("only `plan` makes it"),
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
        let outer = replace(&mut self.first_local, Var::new(self.variables.count()));
        let block = self.nested(fill);
        self.first_local = outer;
        self.function -= 1;
        block
    }

    pub fn emit(&mut self, op: Op) -> Atom {
        let key = match &op {
            Op::Binary(operator, left, right) => Key::Binary(*operator, *left, *right),
            Op::Field(tuple, position) => Key::Field(*tuple, *position),
            Op::Inspect(inspection, value) => Key::Inspect(*inspection, *value),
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
