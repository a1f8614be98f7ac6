//! How much work each step can be, whatever its operands are.
//!
//! Reordering may run a step on values that the program would never have given it. That is harmless
//! only if the step is sure to end soon. So a call of an unknown function has no bound here, nor has a
//! range or a loop of unknown length, nor a number that has been squared again and again. One pass over
//! a list is taken to be short, since the list had to be made.

use super::recursion::shrinking_parameter;
use crate::ir::*;
use addc_support::{Name, deep};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The length that a list is taken to have.
const LIST: u64 = 8;
/// A product of more factors than this may be too large to compute.
const MOST_FACTORS: u64 = 64;
/// The library's function behind `3d6`, and the most dice for which it counts as bounded.
const DICE: &str = "_total";
const MOST_DICE: i64 = 100;

const CHEAP_WORK: u64 = 1 << 9;
const BOUNDED_WORK: u64 = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub work: u64,
    pub outcomes: u64,
    /// The degree of the result as a polynomial.
    degree: u64,
    /// How often it calls the function that it is in.
    recursions: u64,
    /// It takes a field of something, which may be sound only under a test.
    pub reads_fields: bool,
}

pub struct Efforts {
    /// What it takes to compute each variable.
    values: IndexVec<Var, Effort>,
    functions: FxHashMap<Var, Function>,
    is_dice_shadowed: bool,
}

#[derive(Clone, Copy)]
struct Function {
    arity: usize,
    call: Effort,
    adds_dice: bool,
    /// The position of the list that it goes down.
    list: Option<usize>,
}

impl Effort {
    pub const STEP: Effort =
        Effort { work: 1, outcomes: 1, degree: 1, recursions: 0, reads_fields: false };
    const NONE: Effort = Effort { work: 0, outcomes: 0, ..Effort::STEP };
    const ENDLESS: Effort = Effort { work: u64::MAX, outcomes: u64::MAX, ..Effort::STEP };
    /// A value of which nothing is known. If it is a multiset, it may be of any size.
    const GIVEN: Effort = Effort { outcomes: u64::MAX, ..Effort::STEP };

    /// It may run far more often than it needs to.
    pub fn is_cheap(self) -> bool {
        self.work <= CHEAP_WORK && !self.recurses()
    }

    /// It may run where the program would not have run it.
    pub fn is_bounded(self) -> bool {
        self.work <= BOUNDED_WORK && !self.recurses()
    }

    /// Does it call a function that it is in?
    pub fn recurses(self) -> bool {
        self.recursions > 0
    }

    /// The effort of starting on the same outcomes, once they have been made.
    pub fn when_made(self) -> Effort {
        Effort { outcomes: self.outcomes, degree: self.degree, ..Effort::STEP }
    }

    fn plus(self, other: Effort) -> Effort {
        Effort {
            work: self.work.saturating_add(other.work),
            outcomes: self.outcomes.saturating_add(other.outcomes),
            recursions: self.recursions.saturating_add(other.recursions),
            ..self.or(other)
        }
    }

    fn or(self, other: Effort) -> Effort {
        Effort {
            work: self.work.max(other.work),
            outcomes: self.outcomes.max(other.outcomes),
            degree: self.degree.max(other.degree),
            recursions: self.recursions.max(other.recursions),
            reads_fields: self.reads_fields || other.reads_fields,
        }
    }

    /// The outcomes of `next`, after this.
    pub fn then(self, next: Effort) -> Effort {
        Effort { outcomes: next.outcomes, degree: next.degree, ..self.plus(next) }
    }

    pub fn times(self, count: u64) -> Effort {
        Effort {
            work: self.work.max(1).saturating_mul(count),
            outcomes: self.outcomes.saturating_mul(count),
            recursions: self.recursions.saturating_mul(count),
            ..self
        }
    }

    /// The effort of a body that is given its own result again.
    fn iterated(self, count: u64) -> Effort {
        if self.degree > 1 { self.or(Effort::ENDLESS) } else { self.times(count) }
    }

    fn with_degree(self, degree: u64) -> Effort {
        let work = if degree > MOST_FACTORS { u64::MAX } else { self.work };
        Effort { work, degree, ..self }
    }
}

impl Efforts {
    pub fn of(program: &Program) -> Efforts {
        let mut efforts = Efforts {
            values: vec![Effort::GIVEN; program.variables.count()].into(),
            functions: FxHashMap::default(),
            is_dice_shadowed: program.recursive.contains(&Name::from(DICE)),
        };
        efforts.block(&program.body);
        efforts
    }

    /// Takes note of a block that is new, or has changed.
    pub fn add_block(&mut self, block: &Block, variables: &Variables) {
        self.values.resize(variables.count(), Effort::GIVEN);
        self.block(block);
    }

    pub fn add_step(&mut self, step: &Step, variables: &Variables) {
        self.values.resize(variables.count(), Effort::GIVEN);
        self.note(step);
    }

    pub fn step(&self, step: &Step) -> Effort {
        self.atom(Atom::Var(step.results[0]))
    }

    /// The most times that a loop goes round.
    pub fn iterations(&self, source: &Source) -> u64 {
        match *source {
            Source::Range { width, .. } => width,
            Source::Ways(_) => 1,
            Source::Collected(all, _) => self.atom(all).outcomes,
            Source::Between { .. }
            | Source::Merged(_)
            | Source::Passed(_)
            | Source::Summands(..) => u64::MAX,
        }
    }

    /// The list that a step goes down, if that is all it does and each element is quickly dealt with.
    pub fn list_walked_by(&self, step: &Step) -> Option<Var> {
        let Op::Call(callee, arguments) = &step.op else { return None };
        let list = arguments.get(self.function(*callee)?.list?)?;
        list.var().filter(|_| self.step(step).is_cheap())
    }

    /// Is a call of it bounded, whatever the arguments are?
    pub fn is_bounded_function(&self, callee: Atom) -> bool {
        self.function(callee).is_some_and(|function| function.call.is_bounded())
    }

    fn atom(&self, atom: Atom) -> Effort {
        atom.var().and_then(|var| self.values.get(var).copied()).unwrap_or(Effort::GIVEN)
    }

    fn function(&self, callee: Atom) -> Option<Function> {
        self.functions.get(&callee.var()?).copied()
    }

    fn degree(&self, atoms: &[Atom]) -> u64 {
        atoms.iter().map(|&atom| self.atom(atom).degree).max().unwrap_or(1)
    }

    fn block(&mut self, block: &Block) -> Effort {
        deep(|| {
            let mut before = Effort::NONE;
            for step in &block.steps {
                before = before.then(self.note(step));
            }
            before.then(self.end(&block.end))
        })
    }

    fn note(&mut self, step: &Step) -> Effort {
        let effort = self.op(step);
        step.results.iter().for_each(|&result| self.values[result] = effort);
        effort
    }

    fn op(&mut self, step: &Step) -> Effort {
        let value = Effort { degree: self.degree(&step.op.operands()), ..Effort::GIVEN };
        let single = |effort: Effort| Effort { outcomes: u64::MAX, ..effort };
        match &step.op {
            Op::Binary(Operator::Mul, left @ Atom::Var(_), right @ Atom::Var(_)) => {
                value.with_degree(self.degree(&[*left]).saturating_add(self.degree(&[*right])))
            }
            Op::Binary(Operator::Mod, _, Atom::Int(1..)) | Op::Inspect(..) => Effort::GIVEN,
            Op::Binary(Operator::Eq | Operator::Ne | Operator::Lt | Operator::Le, ..) => {
                Effort::GIVEN
            }
            Op::Binary(..) | Op::Only(_) => value,
            // Long ones are mostly constants, which take no time.
            Op::Tuple(_) | Op::Construct(..) => Effort { work: 0, ..value },
            Op::Field(..) => Effort { reads_fields: true, ..value },
            Op::Force(delayed) => self.atom(*delayed),
            Op::Delay(_, body) => {
                let effort = self.block(body);
                let outcomes = self.atom(body.returned()[0]).outcomes;
                Effort { outcomes, reads_fields: false, ..effort }
            }
            Op::Lambda(lambda) => self.lambda(step.results[0], lambda),
            Op::Group(members) => self.group(&step.results, members),
            Op::Call(callee, arguments) => single(self.call(*callee, arguments)),
            Op::If(_, then, otherwise) => single(self.block(then).or(self.block(otherwise))),
            Op::Fold(fold) => {
                let times = if let Atom::Int(times @ 0..) = fold.times { times } else { i64::MAX };
                single(self.block(&fold.body).iterated(times as u64).or(value))
            }
            // What is done for each outcome of a recursive call multiplies at each level.
            Op::Collect(block) | Op::Summarise(_, block) => {
                let effort = self.block(block);
                if effort.recursions > 0 { effort.or(Effort::ENDLESS) } else { effort }
            }
            other => self.unknown(&other.blocks()),
        }
    }

    fn end(&mut self, end: &End) -> Effort {
        match end {
            End::Return(atoms) => Effort { degree: self.degree(atoms), ..Effort::STEP },
            End::Spread(callee, arguments) => self.call(*callee, arguments),
            End::If(_, then, otherwise) => self.block(then).or(self.block(otherwise)),
            End::Sum(summands) => {
                summands.iter().fold(Effort::NONE, |all, (_, block)| all.plus(self.block(block)))
            }
            End::For(each) => {
                self.values[each.chosen].degree = self.degree(&each.source.operands());
                match &each.body.end {
                    // Each branch runs once at most, so a chain of `else if 30%` is not exponential.
                    End::If(condition, then, otherwise)
                        if *condition == Atom::Var(each.chosen) && each.body.steps.is_empty() =>
                    {
                        self.block(then).plus(self.block(otherwise))
                    }
                    _ => self.block(&each.body).times(self.iterations(&each.source)),
                }
            }
            other => self.unknown(&other.blocks()),
        }
    }

    fn unknown(&mut self, blocks: &[&Block]) -> Effort {
        blocks.iter().fold(Effort::ENDLESS, |all, block| all.or(self.block(block)))
    }

    fn lambda(&mut self, name: Var, lambda: &Lambda) -> Effort {
        let arity = lambda.parameters.len();
        let adds_dice =
            lambda.itself.is_some() && &*lambda.origin == DICE && !self.is_dice_shadowed;
        if let Some(itself) = lambda.itself {
            let call = Effort { recursions: 1, ..Effort::NONE };
            self.functions.insert(itself, Function { arity, call, adds_dice: false, list: None });
        }

        let body = self.block(&lambda.body);
        let is_linear = lambda.itself.is_some() && body.recursions <= 1;
        let list = is_linear.then(|| shrinking_parameter(lambda)).flatten();
        let call = match lambda.itself {
            None => body,
            Some(_) if list.is_some() => Effort { recursions: 0, ..body.iterated(LIST) },
            Some(_) => Effort::ENDLESS,
        };
        let call = Effort { reads_fields: false, ..call };
        self.functions.insert(name, Function { arity, call, adds_dice, list });
        Effort { reads_fields: body.reads_fields, ..Effort::GIVEN }
    }

    fn group(&mut self, names: &[Var], members: &[Lambda]) -> Effort {
        let call = Effort { recursions: 1, ..Effort::ENDLESS };
        for (&name, member) in names.iter().zip(members) {
            let arity = member.parameters.len();
            self.functions.insert(name, Function { arity, call, adds_dice: false, list: None });
        }
        let bodies: Vec<&Block> = members.iter().map(|member| &member.body).collect();
        let effort = self.unknown(&bodies);
        names.iter().for_each(|name| _ = self.functions.remove(name));
        Effort { recursions: 0, ..effort }
    }

    fn call(&self, callee: Atom, arguments: &[Atom]) -> Effort {
        match (self.function(callee), arguments) {
            (Some(Function { adds_dice: true, .. }), &[Atom::Int(dice @ 1..=MOST_DICE), deck]) => {
                let faces = self.atom(deck).outcomes;
                Effort::STEP.times(faces).times(dice as u64)
            }
            (Some(Function { arity, call, .. }), _) if arity == arguments.len() => {
                call.with_degree(call.degree.saturating_mul(self.degree(arguments)))
            }
            _ => Effort::ENDLESS,
        }
    }
}
