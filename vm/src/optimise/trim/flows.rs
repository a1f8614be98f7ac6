//! Reads off a program where its values go, as rules of the form "if this is needed, so is that".

use super::shapes::{Part, Shape, Shapes};
use crate::bytecode::{Job, Symbol, SymbolId, Symbols};
use crate::ir::*;
use addc_support::deep;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Need {
    /// The program runs.
    Run,
    Value(Var),
    /// Some result of the step that has this one first.
    Step(Var),
    Part(Shape, Part),
    /// Which constructor made a value.
    Constructor(Shape),
    /// All that is in it, at any depth.
    Whole(Shape),
}

/// If both premises hold, so does the conclusion.
pub struct Rule {
    pub premises: [Need; 2],
    pub conclusion: Need,
}

pub struct Flows {
    pub shapes: Shapes,
    pub rules: Vec<Rule>,
    /// The multisets and the functions that choose. Their outcomes and arguments are what merges.
    pub choosing: Vec<Shape>,
    /// Each choice of known weight, after what makes its loop run.
    pub weighed: Vec<(Need, Var)>,
    /// Each use of a value other than handing it on.
    pub readings: Vec<(Shape, Reading)>,
    /// The class of all that comes from outside the program, or leaves it.
    foreign: Shape,
}

/// How much of a value matters where it is used.
#[derive(Clone, Copy)]
pub enum Reading {
    Exactly,
    Modulo(u64),
    /// As much as of the sum, difference or product that it goes into.
    As(Shape),
}

/// Where a value is put, and may be taken from.
#[derive(Clone, Copy)]
struct Place {
    need: Need,
    shape: Shape,
}

impl Place {
    fn of(var: Var) -> Place {
        Place { need: Need::Value(var), shape: Shape::of(var) }
    }
}

impl Need {
    /// What makes a step run.
    pub fn of_step(step: &Step) -> Need {
        match step.results[..] {
            [only] => Need::Value(only),
            _ => Need::Step(step.results[0]),
        }
    }
}

impl Flows {
    pub fn of(body: &Block, program: &Program) -> Flows {
        let mut shapes = Shapes::new(program.variables.count());
        let foreign = shapes.fresh();
        let mut flows = Flows {
            shapes,
            rules: Vec::new(),
            choosing: Vec::new(),
            weighed: Vec::new(),
            readings: Vec::new(),
            foreign,
        };

        flows.implies(Need::Run, Need::Whole(foreign));
        let result = flows.place(foreign, Part::Outcome);
        flows.block(body, Need::Run, &[result], &program.symbols);
        flows
    }

    pub fn shape(&self, atom: Atom) -> Shape {
        atom.var().map_or(self.foreign, Shape::of)
    }

    /// The function that takes each argument of a call in turn.
    pub fn stages(&mut self, function: Shape, arguments: usize) -> Vec<Shape> {
        let mut stages = vec![function];
        for taken in 1..arguments {
            stages.push(self.shapes.part(stages[taken - 1], Part::Outcome));
        }
        stages
    }

    /// The block runs if `runs` is needed, and its results or outcomes go to `outlets`.
    fn block(&mut self, block: &Block, runs: Need, outlets: &[Place], symbols: &Symbols) {
        deep(|| {
            block.steps.iter().for_each(|step| self.step(step, symbols));
            match &block.end {
                End::Return(atoms) => self.put_all(atoms, outlets, runs),
                End::Spread(callee, arguments) => self.call(*callee, arguments, runs, outlets[0]),
                End::If(condition, ..) => self.uses(runs, *condition),
                End::For(each) => self.each(each, runs),
                End::Sum(_) | End::Shared(_) => {}
            }
            for inner in block.end.blocks() {
                self.block(inner, runs, outlets, symbols);
            }
        });
    }

    fn each(&mut self, each: &For, runs: Need) {
        let is_weighed = each.source.weight().is_some();
        self.weighed.extend(is_weighed.then_some((runs, each.chosen)));
        let loops = if is_weighed { Need::Value(each.chosen) } else { runs };
        each.source.operands().into_iter().for_each(|operand| self.uses(loops, operand));

        if let Source::Collected(all, _) = each.source {
            let outcome = self.place(self.shape(all), Part::Outcome);
            self.flow(outcome, Place::of(each.chosen), runs);
        }
    }

    fn step(&mut self, step: &Step, symbols: &Symbols) {
        let runs = Need::of_step(step);
        let results: Vec<Place> = step.results.iter().copied().map(Place::of).collect();
        if results.len() > 1 {
            results.iter().for_each(|result| self.implies(result.need, runs));
        }
        let result = results[0];

        match &step.op {
            Op::Binary(operator, left, right) => self.binary(*operator, [*left, *right], result),
            Op::Tuple(fields) => self.construct(fields, result),
            Op::Construct(symbol, fields) => {
                if has_siblings(*symbol, symbols) {
                    self.implies(runs, Need::Constructor(result.shape));
                }
                self.construct(fields, result);
            }
            Op::Field(whole, position) => self.take(*whole, Part::Field(*position), result),
            Op::Only(all) => self.take(*all, Part::Outcome, result),
            Op::Inspect(_, value) => {
                self.uses(runs, *value);
                self.implies(runs, Need::Constructor(self.shape(*value)));
            }
            Op::Lambda(_) | Op::Group(_) => {
                for (lambda, name) in step.op.lambdas().iter().zip(results) {
                    self.lambda(lambda, name.shape, runs, symbols);
                }
            }
            Op::Call(callee, arguments) => self.call(*callee, arguments, runs, result),
            Op::If(condition, then, otherwise) => {
                self.uses(runs, *condition);
                self.block(then, runs, &results, symbols);
                self.block(otherwise, runs, &results, symbols);
            }
            Op::Fold(fold) => {
                self.uses(runs, fold.times);
                for (&state, &result) in fold.state.iter().zip(&results) {
                    self.flow(Place::of(state), result, runs);
                    self.flow(result, Place::of(state), runs);
                }
                self.put_all(&fold.start, &results, runs);
                self.block(&fold.body, runs, &results, symbols);
            }
            Op::Collect(block) | Op::Summarise(Summary::Fair, block) => {
                self.choosing.push(result.shape);
                let outcome = self.place(result.shape, Part::Outcome);
                self.block(block, runs, &[outcome], symbols);
            }
            Op::Summarise(Summary::Deck, block) => {
                let card = Place { need: runs, shape: self.shapes.fresh() };
                self.implies(runs, Need::Whole(card.shape));
                self.implies(runs, Need::Whole(result.shape));
                self.block(block, runs, &[card], symbols);
            }
            Op::Job(Job::Until, successors, start) => self.chain(*successors, *start, result),
            Op::Job(Job::Network, question, start) => {
                self.reads_whole(runs, *question);
                self.reads_whole(runs, *start);
                self.implies(runs, Need::Whole(result.shape));
            }
            Op::Cached(block) | Op::Delay(_, block) => self.block(block, runs, &results, symbols),
            Op::Force(delayed) => self.put(*delayed, result, runs),
            Op::Fill(_) => unreachable!("only the last pass makes it"),
        }
    }

    /// A chain hands each outcome of its function back to it, and ends with some of those states.
    fn chain(&mut self, successors: Atom, start: Atom, result: Place) {
        let runs = result.need;
        let function = self.shape(successors);
        self.uses(runs, successors);
        self.choosing.push(result.shape);

        let state = self.place(function, Part::Argument);
        let next = self.place(function, Part::Outcome);
        let last = self.place(result.shape, Part::Outcome);
        self.put(start, state, runs);
        self.flow(next, state, runs);
        self.flow(state, last, runs);
        // The mark of a final state is among the outcomes.
        self.implies(runs, next.need);
    }

    fn binary(&mut self, operator: Operator, operands: [Atom; 2], result: Place) {
        let has_constant = operands.iter().any(|operand| operand.var().is_none());
        for operand in operands {
            match operator {
                Operator::Min | Operator::Max => {
                    self.put(operand, result, result.need);
                    self.reads_whole(result.need, operand);
                }
                Operator::Add | Operator::Sub | Operator::Mul => {
                    self.reads(result.need, operand, Reading::As(result.shape));
                }
                Operator::Mod if let Atom::Int(modulus @ 1..) = operands[1] => {
                    self.reads(result.need, operand, Reading::Modulo(modulus.unsigned_abs()));
                }
                _ if operator.is_arithmetic() => self.uses(result.need, operand),
                // A constant has no fields, so the constructor decides.
                _ if has_constant => {
                    self.uses(result.need, operand);
                    self.implies(result.need, Need::Constructor(self.shape(operand)));
                }
                _ => self.reads_whole(result.need, operand),
            }
        }
    }

    fn construct(&mut self, fields: &[Atom], result: Place) {
        for (&field, position) in fields.iter().zip(0..) {
            let place = self.place(result.shape, Part::Field(position));
            self.put(field, place, result.need);
        }
    }

    fn take(&mut self, whole: Atom, part: Part, result: Place) {
        self.uses(result.need, whole);
        let place = self.place(self.shape(whole), part);
        self.flow(place, result, result.need);
    }

    fn lambda(&mut self, lambda: &Lambda, shape: Shape, runs: Need, symbols: &Symbols) {
        if let Some(itself) = lambda.itself {
            self.shapes.unify(Shape::of(itself), shape);
        }
        if lambda.is_fold() {
            self.implies(runs, Need::Whole(shape));
        }
        self.choosing.extend((!lambda.returns).then_some(shape));

        let stages = self.stages(shape, lambda.parameters.len());
        for (&stage, &(parameter, _)) in stages.iter().zip(&lambda.parameters) {
            let argument = self.place(stage, Part::Argument);
            self.flow(argument, Place::of(parameter), runs);
        }
        let outcome = self.place(stages[stages.len() - 1], Part::Outcome);
        self.block(&lambda.body, runs, &[outcome], symbols);
    }

    fn call(&mut self, callee: Atom, arguments: &[Atom], runs: Need, outlet: Place) {
        self.uses(runs, callee);
        let stages = self.stages(self.shape(callee), arguments.len());
        for (&stage, &argument) in stages.iter().zip(arguments) {
            let place = self.place(stage, Part::Argument);
            self.put(argument, place, runs);
        }

        let (&last, earlier) = stages.split_last().expect("a call has arguments");
        earlier.iter().for_each(|&stage| self.implies(runs, Need::Part(stage, Part::Outcome)));
        let outcome = self.place(last, Part::Outcome);
        self.flow(outcome, outlet, runs);
    }

    fn place(&mut self, shape: Shape, part: Part) -> Place {
        Place { need: Need::Part(shape, part), shape: self.shapes.part(shape, part) }
    }

    fn put_all(&mut self, atoms: &[Atom], places: &[Place], runs: Need) {
        atoms.iter().zip(places).for_each(|(&atom, &place)| self.put(atom, place, runs));
    }

    fn put(&mut self, atom: Atom, place: Place, runs: Need) {
        match atom {
            Atom::Var(var) => self.flow(Place::of(var), place, runs),
            // It cannot be trimmed, and so neither can anything that may stand in its place.
            Atom::Object(_) => self.implies(Need::Run, Need::Whole(place.shape)),
            Atom::Assumption(_) => self.shapes.unify(self.foreign, place.shape),
            _ => {}
        }
    }

    fn flow(&mut self, from: Place, to: Place, runs: Need) {
        self.shapes.unify(from.shape, to.shape);
        self.rules.push(Rule { premises: [to.need, runs], conclusion: from.need });
    }

    fn reads_whole(&mut self, runs: Need, atom: Atom) {
        self.uses(runs, atom);
        self.implies(runs, Need::Whole(self.shape(atom)));
    }

    fn uses(&mut self, runs: Need, atom: Atom) {
        self.reads(runs, atom, Reading::Exactly);
    }

    fn reads(&mut self, runs: Need, atom: Atom, reading: Reading) {
        if let Atom::Var(var) = atom {
            self.implies(runs, Need::Value(var));
            self.readings.push((Shape::of(var), reading));
        }
    }

    fn implies(&mut self, premise: Need, conclusion: Need) {
        self.rules.push(Rule { premises: [premise, Need::Run], conclusion });
    }
}

fn has_siblings(symbol: SymbolId, symbols: &Symbols) -> bool {
    let Some(Symbol::Constructor { family, .. }) = symbols.get(symbol) else { return true };
    symbols.families()[family].constructors.len() > 1
}
