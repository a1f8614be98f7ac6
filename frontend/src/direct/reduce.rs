//! Weak call-by-value reduction, with the distributivity and zero rules applied to whole multisets.
//!
//! It goes from the left, and a term with no outcome skips what follows it.

use super::multiset::{Bag, Multiset, Tally};
use super::nesting::Nesting;
use super::primitives::{self, Redex};
use super::term::{Form, Term};
use super::{data, erase};
use crate::derivation::Program;
use addc_support::{Budget, Constant, DefinitionId, Natural, Stop, deep};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A branch that took this many steps is remembered, among this many others.
const WORTH_REMEMBERING: u64 = 256;
const MOST_RECENT: usize = 1024;

pub struct Reducer<'p> {
    pub program: &'p Program,
    pub budget: &'p Budget,
    definitions: FxHashMap<DefinitionId, Term>,
    /// A definition is closed, so every mention reduces to the same sum.
    reduced: FxHashMap<DefinitionId, Multiset>,
    recent: IndexMap<(Term, Term), Multiset, FxBuildHasher>,
    steps: u64,
    pub nesting: Nesting,
}

/// How far a term reduces without nesting.
enum Progress {
    Reduced(Multiset),
    /// It has become a sum, whose summands can join those of a sum around it. So a recursion such
    /// as `x ? any_of rest` fills one tally, and not one for each call.
    Sum(Vec<(Term, Natural)>),
}

impl<'p> Reducer<'p> {
    pub fn new(program: &'p Program, main: DefinitionId, budget: &'p Budget) -> Self {
        Reducer {
            program,
            budget,
            definitions: erase::definitions(program, main),
            reduced: FxHashMap::default(),
            recent: IndexMap::default(),
            steps: 0,
            nesting: Nesting::within(program.is_std(main).then_some(budget.memory)),
        }
    }

    pub fn reduce(&mut self, term: Term) -> Result<Multiset, Stop> {
        if term.is_inert() {
            return Ok(Multiset::One(term));
        }
        self.nested(|reducer| match reducer.advance(term)? {
            Progress::Reduced(sum) => Ok(sum),
            Progress::Sum(summands) => reducer.sum(summands, &Natural::ONE),
        })
    }

    /// Applies one inert term to another.
    pub fn call(&mut self, function: &Term, argument: &Term) -> Result<Multiset, Stop> {
        self.reduce(Term::new(Form::Apply(function.clone(), argument.clone())))
    }

    pub fn tick(&mut self) -> Result<(), Stop> {
        self.budget.tick(&mut self.steps)
    }

    #[inline]
    fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<T, Stop> {
        let caller = self.nesting.enter()?;
        let result = deep(|| level(self));
        self.nesting.leave(caller);
        result
    }

    fn advance(&mut self, mut term: Term) -> Result<Progress, Stop> {
        let sum = loop {
            if term.is_inert() {
                break Multiset::One(term);
            }
            self.tick()?;
            term = match term.form() {
                Form::Apply(function, argument) => {
                    let functions = self.reduce(function.clone())?;
                    if functions.is_empty() {
                        break functions;
                    }
                    match (functions, self.reduce(argument.clone())?) {
                        (Multiset::One(f), Multiset::One(x)) => self.contract(f, x)?,
                        (functions, arguments) => break self.apply(functions, arguments)?,
                    }
                }
                Form::If { parts, returns_one, .. } => match self.reduce(parts[0].clone())? {
                    Multiset::One(condition) => choose(condition, parts, *returns_one),
                    Multiset::Many(all) => break self.choose_each(&all, parts, *returns_one)?,
                },
                Form::Sum(summands) => return Ok(Progress::Sum(summands.to_vec())),
                Form::Builtin(builtin, arguments) => break self.builtin(*builtin, arguments)?,
                Form::Range(range) => break self.range(&range.0, &range.1.into())?,
                Form::Definition(id) => break self.definition(*id)?,
                Form::Tuple(components) => break self.tuple(components)?,
                Form::Iterate(step, start, times) => break self.iterate(step, start, *times)?,
                _ => unreachable!("the other forms are inert or bound"),
            };
        };
        Ok(Progress::Reduced(sum))
    }

    #[inline(never)]
    fn choose_each(
        &mut self,
        conditions: &Bag,
        parts: &[Term; 3],
        returns_one: bool,
    ) -> Result<Multiset, Stop> {
        let branch = |(condition, count): &(Term, Natural)| {
            (choose(condition.clone(), parts, returns_one), count.clone())
        };
        self.sum(conditions.summands.iter().map(branch).collect(), &conditions.denominator)
    }

    #[inline(never)]
    fn iterate(&mut self, step: &Term, start: &Term, times: u64) -> Result<Multiset, Stop> {
        if times == 0 {
            return self.reduce(start.clone());
        }
        let step = self.reduce(step.clone())?;
        if step.is_empty() {
            return Ok(step);
        }

        let mut sum = self.reduce(start.clone())?;
        for _ in 0..times {
            if sum.is_empty() {
                break;
            }
            sum = self.apply(step.clone(), sum)?;
        }
        Ok(sum)
    }

    /// `(Σ fᵢ) (Σ xⱼ) → Σ Σ fᵢ xⱼ`
    #[inline(never)]
    fn apply(&mut self, functions: Multiset, arguments: Multiset) -> Result<Multiset, Stop> {
        if let (Multiset::One(function), Multiset::One(argument)) = (&functions, &arguments) {
            let contracted = self.contract(function.clone(), argument.clone())?;
            return self.reduce(contracted);
        }
        self.tick()?;

        let functions = functions.into_bag();
        let arguments = arguments.into_bag();
        let mut tally = Tally::new();
        for (function, function_count) in &functions.summands {
            for (argument, argument_count) in &arguments.summands {
                tally.add(self.branch(function, argument)?, function_count * argument_count);
            }
        }
        Ok(tally.over(&(&functions.denominator * &arguments.denominator)))
    }

    /// One branch of a distributed application. In a chain of `let`s, many paths lead to the same one.
    fn branch(&mut self, function: &Term, argument: &Term) -> Result<Multiset, Stop> {
        let key = (function.clone(), argument.clone());
        if let Some(known) = self.recent.get(&key) {
            return Ok(known.clone());
        }

        let started = self.steps;
        let contracted = self.contract(function.clone(), argument.clone())?;
        let result = self.reduce(contracted)?;
        if self.steps - started >= WORTH_REMEMBERING
            && matches!(&result, Multiset::Many(all) if all.summands.len() <= MOST_RECENT)
        {
            if self.recent.len() == MOST_RECENT {
                self.recent.drain(..MOST_RECENT / 2);
            }
            self.recent.insert(key, result.clone());
        }
        Ok(result)
    }

    /// One step on the application of two inert terms: β, a `match`, a primitive, or none.
    fn contract(&mut self, function: Term, argument: Term) -> Result<Term, Stop> {
        self.tick()?;
        if !argument.has_one_outcome() || !function.has_one_outcome() {
            return Ok(Term::new(Form::Stuck(function, argument)));
        }
        match function.form() {
            Form::Lambda(head, body) => {
                self.nesting.running = head.owner.or(self.nesting.running);
                if head.binder.0.len() == 1 {
                    return Ok(body.substitute(&[argument]));
                }
                let split = |whole: Term, _| match whole.form() {
                    Form::Tuple(components) => Some(components.to_vec()),
                    _ => None,
                };
                if let Some(values) = head.binder.destructure(argument.clone(), split) {
                    return Ok(body.substitute(&values));
                }
            }
            Form::Arms(patterns, bodies) => return Ok(data::select(patterns, bodies, &argument)),
            _ => {}
        }
        Ok(match primitives::redex(&function, &argument, self.budget)? {
            Redex::None => Term::new(Form::Stuck(function, argument)),
            Redex::Value(constant) => Term::constant(constant),
            Redex::Fold { times, start } => self.fold(times, start, &argument)?,
            Redex::Builtin(builtin, arguments) => Term::new(Form::Builtin(builtin, arguments)),
        })
    }

    #[inline(never)]
    fn fold(&mut self, times: u64, start: Term, step: &Term) -> Result<Term, Stop> {
        (0..times).try_fold(start, |state, index| {
            let index = Term::constant(Constant::Integer(index.into()));
            let step = Term::new(Form::Apply(step.clone(), index));
            Ok(match self.call(&step, &state)? {
                Multiset::One(next) => next,
                // Beside its one outcome, a step may hold stuck terms that have none.
                Multiset::Many(bag) => Term::new(Form::Sum(bag.summands.clone().into())),
            })
        })
    }

    /// Reduces the summands, whose counts are over `denominator`.
    #[inline(never)]
    fn sum(
        &mut self,
        mut waiting: Vec<(Term, Natural)>,
        denominator: &Natural,
    ) -> Result<Multiset, Stop> {
        let mut tally = Tally::new();
        while let Some((summand, count)) = waiting.pop() {
            self.tick()?;
            match self.advance(summand)? {
                Progress::Reduced(sum) => tally.add(sum, count),
                Progress::Sum(inner) => {
                    self.nesting.make_room(waiting.len())?;
                    waiting.extend(inner.into_iter().map(|(term, times)| (term, times * &count)));
                }
            }
        }
        Ok(tally.over(denominator))
    }

    #[inline(never)]
    fn tuple(&mut self, components: &[Term]) -> Result<Multiset, Stop> {
        let mut rows = vec![(Vec::new(), Natural::ONE)];
        let mut denominator = Natural::ONE;
        for component in components {
            match self.reduce(component.clone())? {
                Multiset::One(only) => rows.iter_mut().for_each(|(row, _)| row.push(only.clone())),
                none if none.is_empty() => return Ok(none),
                Multiset::Many(choices) => {
                    denominator *= &choices.denominator;
                    for (row, count) in std::mem::take(&mut rows) {
                        for (choice, times) in &choices.summands {
                            self.tick()?;
                            let longer = row.iter().chain([choice]).cloned().collect();
                            rows.push((longer, &count * times));
                        }
                    }
                }
            }
        }
        let summand = |(row, count): (Vec<_>, _)| (Term::new(Form::Tuple(row.into())), count);
        Ok(Bag { summands: rows.into_iter().map(summand).collect(), denominator }.into())
    }

    #[inline(never)]
    fn definition(&mut self, id: DefinitionId) -> Result<Multiset, Stop> {
        if let Some(sum) = self.reduced.get(&id) {
            return Ok(sum.clone());
        }
        let sum = self.reduce(self.definitions[&id].clone())?;
        self.reduced.insert(id, sum.clone());
        Ok(sum)
    }
}

fn choose(condition: Term, [_, then, otherwise]: &[Term; 3], returns_one: bool) -> Term {
    match condition.form() {
        Form::Constant(Constant::Bool(true)) => then.clone(),
        Form::Constant(Constant::Bool(false)) => otherwise.clone(),
        _ => {
            let parts = Box::new([condition, then.clone(), otherwise.clone()]);
            Term::new(Form::If { parts, returns_one, stuck: true })
        }
    }
}
