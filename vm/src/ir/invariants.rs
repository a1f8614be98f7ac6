//! What must hold of a program before and after every pass. The passes and lowering rely on all of
//! it, and the tests check it after each pass, so that a fault is found where it is made.

use super::*;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    #[error("{0:?} is used outside its scope")]
    OutOfScope(Var),
    #[error("{0:?} is defined twice")]
    DefinedTwice(Var),
    #[error("{0:?} was never given out")]
    NotGivenOut(Var),
    #[error("a definition mentions {0:?}, which a function or a loop around it binds")]
    DefinitionCaptures(Var),
    #[error("{0:?} is too large to be unboxed, or is missing from its table")]
    BadConstant(Atom),
    #[error("{found} results stand where {expected} are expected")]
    Results { expected: usize, found: usize },
    #[error("a block that must return delivers its outcomes")]
    Delivers,
    #[error("a tuple has no components")]
    EmptyTuple,
    #[error("a function has no parameters, or a call no arguments")]
    NoArguments,
    #[error("a loop has no outcome to go through, or a summand has the weight 0")]
    NoOutcomes,
    #[error("a range reaches beyond the unboxed integers")]
    BoxedRange,
}

pub fn check(program: &Program) -> Result<(), Violation> {
    let mut checker = Checker {
        program,
        defined: FxHashSet::default(),
        in_scope: FxHashMap::default(),
        delays: 0,
    };
    checker.block(&program.body, &[], Ending::Delivers)
}

/// What a block does with its outcomes.
#[derive(Clone, Copy)]
enum Ending {
    /// It has one outcome, in this many atoms.
    Returns(usize),
    Delivers,
}

struct Checker<'p> {
    program: &'p Program,
    defined: FxHashSet<Var>,
    in_scope: FxHashMap<Var, Origin>,
    /// The number of `Delay`s around the block that is being checked.
    delays: usize,
}

#[derive(Clone, Copy)]
struct Origin {
    /// The number of `Delay`s around its definition.
    delays: usize,
    /// It is bound by a function or a loop, and not by a step.
    is_parameter: bool,
}

impl Checker<'_> {
    fn block(
        &mut self,
        block: &Block,
        parameters: &[Var],
        ending: Ending,
    ) -> Result<(), Violation> {
        let origin = Origin { delays: self.delays, is_parameter: true };
        parameters.iter().try_for_each(|&var| self.define(var, origin))?;

        deep(|| {
            block.steps.iter().try_for_each(|step| self.step(step))?;
            self.end(&block.end, ending)
        })?;

        for var in block.steps.iter().flat_map(|step| &step.results).chain(parameters) {
            self.in_scope.remove(var);
        }
        Ok(())
    }

    fn step(&mut self, step: &Step) -> Result<(), Violation> {
        let origin = Origin { delays: self.delays, is_parameter: false };
        if let Op::Group(members) = &step.op {
            same_number(members.len(), step.results.len())?;
            step.results.iter().try_for_each(|&var| self.define(var, origin))?;
            return members.iter().try_for_each(|member| self.lambda(member));
        }

        self.operands(&step.op.operands())?;
        let results = self.op(&step.op)?;
        same_number(results, step.results.len())?;
        step.results.iter().try_for_each(|&var| self.define(var, origin))
    }

    /// Returns the number of its results.
    fn op(&mut self, op: &Op) -> Result<usize, Violation> {
        match op {
            Op::Binary(..)
            | Op::Field(..)
            | Op::Inspect(..)
            | Op::Job(..)
            | Op::Group(_)
            | Op::Fill(_)
            | Op::Only(_)
            | Op::Force(_) => {}
            Op::Tuple(components) => require(!components.is_empty(), Violation::EmptyTuple)?,
            Op::Construct(symbol, fields) => {
                require(!fields.is_empty(), Violation::EmptyTuple)?;
                same_number(self.program.symbols.arity(*symbol), fields.len())?;
            }
            Op::Cached(block) => self.block(block, &[], Ending::Returns(1))?,
            Op::Call(_, arguments) => require(!arguments.is_empty(), Violation::NoArguments)?,
            Op::Lambda(lambda) => self.lambda(lambda)?,
            Op::Collect(block) | Op::Summarise(_, block) => {
                self.block(block, &[], Ending::Delivers)?
            }
            Op::Delay(_, block) => {
                self.delays += 1;
                self.block(block, &[], Ending::Returns(1))?;
                self.delays -= 1;
            }
            Op::If(_, then, otherwise) => {
                let results = then.returned().len().max(1);
                self.block(then, &[], Ending::Returns(results))?;
                self.block(otherwise, &[], Ending::Returns(results))?;
                return Ok(results);
            }
            Op::Fold(fold) => {
                same_number(fold.state.len(), fold.start.len())?;
                let parameters = [&[fold.index], &fold.state[..]].concat();
                self.block(&fold.body, &parameters, Ending::Returns(fold.state.len()))?;
                return Ok(fold.state.len());
            }
        }
        Ok(1)
    }

    fn lambda(&mut self, lambda: &Lambda) -> Result<(), Violation> {
        require(!lambda.parameters.is_empty(), Violation::NoArguments)?;
        let ending = if lambda.returns { Ending::Returns(1) } else { Ending::Delivers };
        self.block(&lambda.body, &lambda.bound(), ending)
    }

    fn end(&mut self, end: &End, ending: Ending) -> Result<(), Violation> {
        self.operands(&end.operands())?;
        match (end, ending) {
            (End::Return(atoms), Ending::Returns(expected)) => same_number(expected, atoms.len()),
            (End::Return(atoms), Ending::Delivers) => same_number(1, atoms.len()),
            (_, Ending::Returns(_)) => Err(Violation::Delivers),
            (End::Spread(_, arguments), _) => {
                require(!arguments.is_empty(), Violation::NoArguments)
            }
            (End::If(_, then, otherwise), _) => {
                self.block(then, &[], Ending::Delivers)?;
                self.block(otherwise, &[], Ending::Delivers)
            }
            (End::Sum(summands), _) => summands.iter().try_for_each(|(weight, summand)| {
                require(!weight.is_zero(), Violation::NoOutcomes)?;
                self.block(summand, &[], Ending::Delivers)
            }),
            (End::Shared(block), _) => self.block(block, &[], Ending::Delivers),
            (End::For(each), _) => {
                if let Some(producer) = each.source.producer() {
                    self.block(producer, &[], Ending::Delivers)?;
                }
                source(&each.source)?;
                self.block(&each.body, &[each.chosen], Ending::Delivers)
            }
        }
    }

    fn operands(&self, operands: &[Atom]) -> Result<(), Violation> {
        operands.iter().try_for_each(|&atom| {
            let is_valid = match atom {
                Atom::Var(var) => return self.mention(var),
                Atom::Int(integer) => SMALL.contains(&integer),
                Atom::Object(id) => self.program.objects.contains(id),
                Atom::Big(id) => id.index() < self.program.integers.len(),
                Atom::Assumption(id) => id.index() < self.program.assumptions.len(),
                Atom::Bool(_) => true,
                Atom::Symbol(symbol) => self.program.symbols.get(symbol).is_some(),
            };
            require(is_valid, Violation::BadConstant(atom))
        })
    }

    fn mention(&self, var: Var) -> Result<(), Violation> {
        let origin = self.in_scope.get(&var).ok_or(Violation::OutOfScope(var))?;
        let is_captured = origin.delays < self.delays;
        require(!(is_captured && origin.is_parameter), Violation::DefinitionCaptures(var))
    }

    fn define(&mut self, var: Var, origin: Origin) -> Result<(), Violation> {
        require(var.index() < self.program.variables.count(), Violation::NotGivenOut(var))?;
        require(self.defined.insert(var), Violation::DefinedTwice(var))?;
        self.in_scope.insert(var, origin);
        Ok(())
    }
}

fn source(source: &Source) -> Result<(), Violation> {
    require(source.iterations().is_none_or(|count| !count.is_zero()), Violation::NoOutcomes)?;
    let Source::Range { low, width, .. } = *source else { return Ok(()) };
    let is_unboxed = low.checked_add_unsigned(width).is_some_and(|end| SMALL.contains(&end));
    require(is_unboxed && SMALL.contains(&low), Violation::BoxedRange)
}

fn same_number(expected: usize, found: usize) -> Result<(), Violation> {
    require(expected == found, Violation::Results { expected, found })
}

fn require(holds: bool, violation: Violation) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(violation) }
}
