//! Takes out of a program that chooses all that its result does not need.
//!
//! A loop that keeps a log of its rolls has as many states as paths, even if nothing ever reads the log.
//! So a field, an argument or an outcome that nothing reads becomes `()`, a tuple of which one field is
//! read becomes that field, and the steps and the choices of known weight that fed only those are dropped.
//! Weights stay as they were. The result, a comparison, `outcomes` and a network read the whole of a value.
//!
//! [`flows`] follows values through the program, and [`demand`] finds which are needed.

mod demand;
mod flows;
mod residues;
mod shapes;
mod versions;

use crate::bytecode::Job;
use crate::ir::*;
use addc_support::{Name, deep};
use demand::Demand;
use flows::Need;
use rustc_hash::FxHashMap;
use shapes::{Part, Shape};
use std::mem::{replace, take};
use std::rc::Rc;

pub use residues::keep_residues;

pub fn trim(program: &mut Program) -> bool {
    versions::separate_callers(program);
    let mut demand = Demand::of(&program.body, program);
    if !demand.has_waste() {
        return false;
    }
    let mut trimmer = Trimmer {
        demand,
        aliases: FxHashMap::default(),
        within: "main".into(),
        decisions: &mut program.decisions,
    };
    trimmer.block(&mut program.body, &[Need::Run]);
    true
}

struct Trimmer<'p> {
    demand: Demand,
    /// What stands for each step that only wrapped a value, or unwrapped it.
    aliases: FxHashMap<Var, Atom>,
    within: Name,
    decisions: &'p mut Vec<Decision>,
}

impl Trimmer<'_> {
    /// Each result of the block is kept if its outlet is needed.
    fn block(&mut self, block: &mut Block, outlets: &[Need]) {
        deep(|| {
            block.steps.retain_mut(|step| self.step(step));
            match &mut block.end {
                End::Return(atoms) => self.blank(atoms, outlets.iter().copied()),
                End::Spread(callee, arguments) => self.arguments(*callee, arguments),
                end => end.blocks_mut().into_iter().for_each(|inner| self.block(inner, outlets)),
            }
        });
        self.substitute(block.end.operands_mut());

        if let End::For(each) = &mut block.end
            && let Some(weight) = each.source.weight()
            && !self.demand.needs(Need::Value(each.chosen))
        {
            block.end = End::Sum(vec![(weight, take(&mut Rc::make_mut(each).body))]);
            self.decide(Verdict::Trimmed(Waste::Choice));
        }
    }

    /// Returns whether the step stays.
    fn step(&mut self, step: &mut Step) -> bool {
        if !self.demand.needs(Need::of_step(step)) {
            return false;
        }
        if let Some(mut alias) = self.alias(step) {
            self.substitute([&mut alias]);
            self.aliases.insert(step.results[0], alias);
            return false;
        }

        let shape = Shape::of(step.results[0]);
        let mut outlets: Vec<Need> = step.results.iter().copied().map(Need::Value).collect();
        match &mut step.op {
            Op::Tuple(fields) | Op::Construct(_, fields) => {
                self.blank(fields, (0..).map(|position| Need::Part(shape, Part::Field(position))));
            }
            Op::Call(callee, arguments) => self.arguments(*callee, arguments),
            Op::Job(Job::Until, successors, start) => {
                self.arguments(*successors, std::slice::from_mut(start));
            }
            Op::Fold(fold) => self.blank(&mut Rc::make_mut(fold).start, outlets.iter().copied()),
            Op::Collect(_) | Op::Summarise(Summary::Fair, _) => {
                outlets = vec![Need::Part(shape, Part::Outcome)];
            }
            _ => {}
        }
        self.substitute(step.op.operands_mut());

        if step.op.lambdas().is_empty() {
            step.op.blocks_mut().into_iter().for_each(|inner| self.block(inner, &outlets));
        }
        for (lambda, &name) in step.op.lambdas_mut().iter_mut().zip(&step.results) {
            self.lambda(lambda, name);
        }
        true
    }

    /// What a step is the same as, if it makes or opens a value that its only needed field stands for.
    fn alias(&mut self, step: &Step) -> Option<Atom> {
        match &step.op {
            Op::Tuple(fields) | Op::Construct(_, fields) => {
                let position = self.demand.only_field(Shape::of(step.results[0]))?;
                let field = *fields.get(position as usize)?;
                self.decide(Verdict::Trimmed(Waste::Part));
                Some(field)
            }
            Op::Field(whole, _) => {
                self.demand.only_field(self.demand.flows.shape(*whole)).map(|_| *whole)
            }
            _ => None,
        }
    }

    fn lambda(&mut self, lambda: &mut Lambda, name: Var) {
        let stages = self.demand.flows.stages(Shape::of(name), lambda.parameters.len());
        let outer = replace(&mut self.within, lambda.origin.clone());
        self.block(&mut lambda.body, &[Need::Part(stages[stages.len() - 1], Part::Outcome)]);
        self.within = outer;
    }

    fn arguments(&mut self, callee: Atom, arguments: &mut [Atom]) {
        let flows = &mut self.demand.flows;
        let stages = flows.stages(flows.shape(callee), arguments.len());
        self.blank(arguments, stages.into_iter().map(|stage| Need::Part(stage, Part::Argument)));
    }

    /// Replaces each atom by `()`, unless the place where it goes is needed.
    fn blank(&mut self, atoms: &mut [Atom], places: impl Iterator<Item = Need>) {
        for (atom, place) in atoms.iter_mut().zip(places) {
            if !self.demand.needs(place) && replace(atom, Atom::UNIT).var().is_some() {
                self.decide(Verdict::Trimmed(Waste::Part));
            }
        }
    }

    fn substitute<'a>(&self, atoms: impl IntoIterator<Item = &'a mut Atom>) {
        for atom in atoms {
            *atom = *atom.var().and_then(|var| self.aliases.get(&var)).unwrap_or(atom);
        }
    }

    fn decide(&mut self, verdict: Verdict) {
        self.decisions.push(Decision { within: self.within.clone(), verdict });
    }
}
