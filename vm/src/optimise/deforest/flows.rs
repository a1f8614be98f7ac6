//! Where the value of each variable may come from, and which steps read it as a list.

use super::measures::{Measures, Reading};
use crate::ir::*;
use crate::optimise::effort::Efforts;
use crate::optimise::lists::Lists;
use crate::optimise::peeks::Peeks;
use addc_support::deep;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Range;
use std::rc::Rc;

pub struct Flows {
    pub measures: Measures,
    pub variables: FxHashMap<Var, Variable>,
    /// By each of their names.
    pub functions: FxHashMap<Var, Function>,
    /// The arguments of each call, by the name that it is made through.
    pub calls: FxHashMap<Var, Vec<Atoms>>,
    /// The steps that read each list, in the order of the program.
    pub readings: IndexMap<Var, Vec<Reading>, FxBuildHasher>,
    /// Counts the steps and the blocks as they are passed.
    time: usize,
    owner: Option<Var>,
    loops: usize,
    /// Those of them that are outside the nearest function or `fold`.
    outer_loops: usize,
}

pub struct Variable {
    pub origin: Origin,
    pub flows: Vec<Flow>,
    /// The nearest function or definition around it.
    pub owner: Option<Var>,
    pub is_captured: bool,
    pub is_in_loop: bool,
    /// A choice comes before it in each run of the nearest function or `fold`.
    pub follows_choice: bool,
    pub mentions: usize,
    /// The position of each field that is taken of it.
    pub fields_taken: Vec<u32>,
    /// The time at which the code that defines it begins.
    pub start: usize,
    pub scope: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// It is a new cell in front of its flow.
    Cell,
    /// It is an outcome of its flow.
    Chosen,
    /// It is one of its flows, as a condition has it.
    Branches,
    /// It is one of its flows, or has them as its outcomes.
    Flows,
    /// Its flows are its components.
    Tuple,
    /// It is this field of its flow.
    Field(u32),
    Parameter(usize),
    Unknown,
}

pub enum Flow {
    Atom(Atom),
    Call(Atom, Atoms),
    /// The state of a `fold` and its result hold the same values, though neither mentions the other.
    Twin(Var),
}

#[derive(Clone)]
pub struct Function {
    pub name: Var,
    pub lambda: Rc<Lambda>,
}

impl Flows {
    pub fn of(body: &Block, lists: Lists, efforts: Efforts) -> Flows {
        let mut flows = Flows {
            measures: Measures::new(lists, efforts, Peeks::of(body, lists)),
            variables: FxHashMap::default(),
            functions: FxHashMap::default(),
            calls: FxHashMap::default(),
            readings: IndexMap::default(),
            time: 0,
            owner: None,
            loops: 0,
            outer_loops: 0,
        };
        flows.block(body, &[]);
        flows
    }

    pub fn readings_of(&self, list: Var) -> &[Reading] {
        self.readings.get(&list).map_or(&[], Vec::as_slice)
    }

    fn block(&mut self, block: &Block, parameters: &[Var]) {
        deep(|| {
            block.steps.iter().for_each(|step| self.step(step));
            self.mention(&block.end.operands());
            match &block.end {
                End::For(each) => self.each(each),
                end => end.blocks().into_iter().for_each(|inner| self.block(inner, &[])),
            }
        });

        for (callee, arguments) in block.calls() {
            if let Some(name) = callee.var().filter(|name| self.functions.contains_key(name)) {
                self.calls.entry(name).or_default().push(arguments.clone());
            }
        }
        self.time += 1;
        for var in block.steps.iter().flat_map(|step| &step.results).chain(parameters) {
            self.variables.get_mut(var).expect("it is defined").scope.end = self.time;
        }
    }

    fn each(&mut self, each: &For) {
        self.loops += 1;
        match each.source {
            Source::Collected(all, _) => {
                self.define(each.chosen, self.time, Origin::Chosen, vec![Flow::Atom(all)]);
            }
            _ => self.define(each.chosen, self.time, Origin::Unknown, Vec::new()),
        }
        self.block(&each.body, &[each.chosen]);
        self.loops -= 1;
    }

    fn step(&mut self, step: &Step) {
        let start = self.time;
        self.measures.note(step);
        if let Some(reading) = self.measures.reading(step) {
            self.readings.entry(reading.list).or_default().push(reading);
        }
        self.mention(&step.op.operands());

        let name = step.results[0];
        match &step.op {
            Op::Lambda(lambda) => {
                let function = Function { name, lambda: lambda.clone() };
                let names = [name].into_iter().chain(lambda.itself);
                self.functions.extend(names.map(|name| (name, function.clone())));
                self.function(name, lambda);
            }
            Op::Group(members) => {
                step.results
                    .iter()
                    .for_each(|&name| self.define(name, start, Origin::Unknown, Vec::new()));
                let named = step.results.iter().zip(members.iter());
                return named.for_each(|(&name, member)| self.function(name, member));
            }
            Op::Delay(_, body) => self.owned_by(name, |this| this.block(body, &[])),
            Op::Field(Atom::Var(whole), position) => {
                self.variables.get_mut(whole).expect("it is in scope").fields_taken.push(*position);
            }
            Op::Fold(fold) => self.fold(fold, &step.results),
            op => op.blocks().into_iter().for_each(|inner| self.block(inner, &[])),
        }

        for (position, &result) in step.results.iter().enumerate() {
            let (origin, flows) = self.origin(&step.op, position);
            self.define(result, start, origin, flows);
        }
    }

    fn origin(&self, op: &Op, position: usize) -> (Origin, Vec<Flow>) {
        match op {
            Op::If(_, then, otherwise) => {
                let flows = [then, otherwise].map(|branch| Flow::Atom(branch.returned()[position]));
                (Origin::Branches, flows.into())
            }
            Op::Tuple(components) => {
                (Origin::Tuple, components.iter().copied().map(Flow::Atom).collect())
            }
            Op::Field(whole, field) => (Origin::Field(*field), vec![Flow::Atom(*whole)]),
            Op::Fold(fold) => (Origin::Flows, vec![Flow::Twin(fold.state[position])]),
            Op::Call(callee, arguments) => {
                (Origin::Flows, vec![Flow::Call(*callee, arguments.clone())])
            }
            Op::Collect(block) | Op::Summarise(Summary::Fair, block) => {
                (Origin::Flows, deliveries(block))
            }
            _ => match self.measures.lists.tail(op) {
                Some(tail) => (Origin::Cell, vec![Flow::Atom(tail)]),
                None => (Origin::Unknown, Vec::new()),
            },
        }
    }

    fn fold(&mut self, fold: &Fold, results: &[Var]) {
        let start = self.time;
        for (position, &state) in fold.state.iter().enumerate() {
            let values = [fold.start[position], fold.body.returned()[position]].map(Flow::Atom);
            let flows = values.into_iter().chain([Flow::Twin(results[position])]).collect();
            self.define(state, start, Origin::Flows, flows);
        }
        self.define(fold.index, start, Origin::Unknown, Vec::new());
        self.repeated(&fold.body, &[&[fold.index], &fold.state[..]].concat());
    }

    fn function(&mut self, name: Var, lambda: &Lambda) {
        self.owned_by(name, |this| {
            let bound = lambda.bound();
            for (position, &var) in bound.iter().enumerate() {
                this.define(var, this.time, Origin::Parameter(position), Vec::new());
            }
            this.repeated(&lambda.body, &bound);
        });
    }

    fn repeated(&mut self, body: &Block, parameters: &[Var]) {
        let outer = std::mem::replace(&mut self.outer_loops, self.loops);
        self.block(body, parameters);
        self.outer_loops = outer;
    }

    fn owned_by(&mut self, owner: Var, visit: impl FnOnce(&mut Self)) {
        let outer = self.owner.replace(owner);
        visit(self);
        self.owner = outer;
    }

    fn define(&mut self, var: Var, start: usize, origin: Origin, flows: Vec<Flow>) {
        self.time += 1;
        let variable = Variable {
            origin,
            flows,
            owner: self.owner,
            is_captured: false,
            is_in_loop: self.loops > 0,
            follows_choice: self.loops > self.outer_loops,
            mentions: 0,
            fields_taken: Vec::new(),
            start,
            scope: self.time..self.time,
        };
        self.variables.insert(var, variable);
    }

    fn mention(&mut self, operands: &[Atom]) {
        for var in operands.iter().filter_map(|operand| operand.var()) {
            let variable = self.variables.get_mut(&var).expect("it is in scope");
            variable.mentions += 1;
            variable.is_captured |= variable.owner != self.owner;
        }
    }
}

/// The places at which a block has an outcome.
pub fn deliveries(block: &Block) -> Vec<Flow> {
    let mut flows = Vec::new();
    let mut waiting = vec![block];
    while let Some(block) = waiting.pop() {
        match &block.end {
            End::Return(atoms) => flows.push(Flow::Atom(atoms[0])),
            End::Spread(callee, arguments) => flows.push(Flow::Call(*callee, arguments.clone())),
            end => waiting.extend(end.blocks()),
        }
    }
    flows
}
