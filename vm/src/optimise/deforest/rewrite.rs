//! Makes the variables of each web hold digests. A function of a web may have other callers, so each
//! call gets a copy of it.

use super::digest::Digest;
use super::flows::{Flows, Function};
use super::measures::Reading;
use super::web::{Place, Web};
use crate::ir::*;
use crate::optimise::copy::{add_step, copy_lambda};
use addc_support::{Name, deep};
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

pub fn rewrite(program: &mut Program, plans: &[(Web, Digest)], flows: &Flows) {
    let mut by_home: FxHashMap<Option<Var>, Vec<&(Web, Digest)>> = FxHashMap::default();
    plans.iter().for_each(|plan| by_home.entry(plan.0.home).or_default().push(plan));

    let Program { body, variables, decisions, .. } = program;
    let mut rewrite_home = |home: Option<Var>, body: &mut Block, within: &Name| {
        for (web, digest) in by_home.remove(&home).unwrap_or_default() {
            let readings = web.readings(flows).map(|reading| (reading.result, reading)).collect();
            Rewriter { web, digest, flows, readings, variables }.block(body, &[]);
            decisions.push(Decision { within: within.clone(), verdict: Verdict::Deforested });
        }
    };
    body.bottom_up_within(&"main".into(), &mut |block, within| {
        for Step { results, op } in &mut block.steps {
            if let Op::Lambda(_) | Op::Group(_) | Op::Delay(..) = op {
                let mut names = results.iter().copied();
                op.for_each_block_within(within, |body, name| {
                    rewrite_home(names.next(), body, name)
                });
            }
        }
    });
    rewrite_home(None, body, &"main".into());

    for (web, digest) in plans {
        if let (Some(home), Some(position)) = (web.home, web.handed_down) {
            let function = &flows.functions[&home];
            body.bottom_up(&mut |block| start_lists(block, function, position, digest, variables));
        }
    }
}

/// Gives a function that now takes a digest the one of `[]`, wherever it is called with that list.
fn start_lists(
    block: &mut Block,
    function: &Function,
    position: usize,
    digest: &Digest,
    variables: &mut Variables,
) {
    let names = [Some(function.name), function.lambda.itself];
    let mut start = |callee: Atom, arguments: &mut Atoms, before: &mut Vec<Step>| {
        if names.contains(&callee.var()) && arguments[position].var().is_none() {
            arguments[position] = digest.of_empty(before, variables);
        }
    };
    for mut step in take(&mut block.steps) {
        if let Op::Call(callee, arguments) = &mut step.op {
            start(*callee, arguments, &mut block.steps);
        }
        block.steps.push(step);
    }
    if let End::Spread(callee, arguments) = &mut block.end {
        start(*callee, arguments, &mut block.steps);
    }
}

struct Rewriter<'r> {
    web: &'r Web,
    digest: &'r Digest,
    flows: &'r Flows,
    /// By their results.
    readings: FxHashMap<Var, &'r Reading>,
    variables: &'r mut Variables,
}

impl Rewriter<'_> {
    /// `digested` says of each result of the block whether it goes into the web.
    fn block(&mut self, block: &mut Block, digested: &[bool]) {
        deep(|| {
            for mut step in take(&mut block.steps) {
                self.step(&mut step, &mut block.steps);
                block.steps.push(step);
            }
            match &mut block.end {
                End::Return(atoms) => self.hand_on(atoms, digested, &mut block.steps),
                End::Spread(callee, arguments) if digested == [true] => {
                    self.call(callee, arguments, &mut block.steps);
                }
                end => end.blocks_mut().into_iter().for_each(|inner| self.block(inner, digested)),
            }
        });
    }

    fn step(&mut self, step: &mut Step, before: &mut Vec<Step>) {
        if let Some(reading) = self.readings.get(&step.results[0]) {
            step.op = self.digest.read(reading, before, self.variables);
            return;
        }

        let digested: Vec<bool> = step.results.iter().map(|&var| self.web.contains(var)).collect();
        match &mut step.op {
            Op::Lambda(_) | Op::Group(_) | Op::Delay(..) => {}
            Op::Construct(_, fields) if digested[0] => {
                self.hand_on(fields, &[false, true], before);
                step.op = self.digest.of_cell(step.op.clone(), before, self.variables);
            }
            Op::Tuple(components) if digested[0] => {
                let Place::Component(list) = self.web.place(step.results[0]) else {
                    unreachable!("a tuple is no list")
                };
                self.hand_on(&mut components[list as usize..], &[true], before);
            }
            Op::Call(callee, arguments) if digested[0] => self.call(callee, arguments, before),
            Op::Fold(fold) => {
                let Fold { start, body, .. } = Rc::make_mut(fold);
                self.hand_on(start, &digested, before);
                self.block(body, &digested);
            }
            op => op.blocks_mut().into_iter().for_each(|inner| self.block(inner, &digested)),
        }
    }

    fn call(&mut self, callee: &mut Atom, arguments: &mut Atoms, before: &mut Vec<Step>) {
        let function = &self.flows.functions[&callee.var().expect("a web calls known functions")];
        let parameters = function.lambda.parameters.iter();
        let digested: Vec<bool> = parameters.map(|(var, _)| self.web.contains(*var)).collect();
        self.hand_on(arguments, &digested, before);

        // A recursive call is inside the copy already.
        if *callee == Atom::Var(function.name) {
            let mut lambda = Lambda::clone(&function.lambda);
            self.block(&mut lambda.body, &[true]);
            let copy = copy_lambda(&lambda, [], self.variables);
            *callee = add_step(before, Op::Lambda(copy.into()), self.variables);
        }
    }

    /// A variable that goes into the web is in it, so only `[]` has to be replaced.
    fn hand_on(&mut self, atoms: &mut [Atom], digested: &[bool], before: &mut Vec<Step>) {
        for (atom, &is_digested) in atoms.iter_mut().zip(digested) {
            if is_digested && atom.var().is_none() {
                *atom = self.digest.of_empty(before, self.variables);
            }
        }
    }
}
