//! Weak call-by-value reduction, with the distributivity and zero rules applied to whole multisets.

use super::primitives::{self, Redex};
use super::term::{Form, Term};
use addc_support::{Budget, Constant, DefinitionId, Integer, Natural, Stop, deep};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A branch that took this many steps is remembered, among this many others.
const WORTH_REMEMBERING: u64 = 256;
const MOST_RECENT: usize = 1024;

type Tally = IndexMap<Term, Natural, FxBuildHasher>;

/// A sum of inert terms.
#[derive(Clone)]
pub enum Multiset {
    One(Term),
    Many(Vec<(Term, Natural)>),
}

impl Multiset {
    pub fn into_summands(self) -> Vec<(Term, Natural)> {
        match self {
            Multiset::One(term) => vec![(term, Natural::ONE)],
            Multiset::Many(summands) => summands,
        }
    }

    fn is_empty(&self) -> bool {
        matches!(self, Multiset::Many(summands) if summands.is_empty())
    }

    fn add_to(self, tally: &mut Tally, weight: &Natural) {
        match self {
            Multiset::One(term) => *tally.entry(term).or_default() += weight,
            Multiset::Many(summands) => {
                for (term, count) in summands {
                    *tally.entry(term).or_default() += count * weight;
                }
            }
        }
    }
}

impl From<Tally> for Multiset {
    fn from(tally: Tally) -> Multiset {
        match tally.first() {
            Some((term, count)) if tally.len() == 1 && count.is_one() => {
                Multiset::One(term.clone())
            }
            _ => Multiset::Many(tally.into_iter().collect()),
        }
    }
}

pub struct Reducer<'b> {
    definitions: FxHashMap<DefinitionId, Term>,
    /// A definition is closed, so every mention reduces to the same sum.
    reduced: FxHashMap<DefinitionId, Multiset>,
    recent: IndexMap<(Term, Term), Multiset, FxBuildHasher>,
    budget: &'b Budget,
    steps: u64,
}

impl<'b> Reducer<'b> {
    pub fn new(definitions: FxHashMap<DefinitionId, Term>, budget: &'b Budget) -> Self {
        Reducer {
            definitions,
            reduced: FxHashMap::default(),
            recent: IndexMap::default(),
            budget,
            steps: 0,
        }
    }

    pub fn reduce(&mut self, term: Term) -> Result<Multiset, Stop> {
        if term.is_inert() { Ok(Multiset::One(term)) } else { deep(|| self.reduce_in_a_loop(term)) }
    }

    fn reduce_in_a_loop(&mut self, mut term: Term) -> Result<Multiset, Stop> {
        while !term.is_inert() {
            self.budget.tick(&mut self.steps)?;
            term = match term.form() {
                Form::Apply(function, argument) => {
                    let functions = self.reduce(function.clone())?;
                    if functions.is_empty() {
                        return Ok(functions);
                    }
                    match (functions, self.reduce(argument.clone())?) {
                        (Multiset::One(f), Multiset::One(x)) => self.contract(f, x)?,
                        (functions, arguments) => return self.apply(functions, arguments),
                    }
                }
                Form::If { parts, returns_one, .. } => {
                    let branch = |condition| choose(condition, parts, *returns_one);
                    match self.reduce(parts[0].clone())? {
                        Multiset::One(condition) => branch(condition),
                        Multiset::Many(all) => {
                            return self.sum(all.into_iter().map(|(c, count)| (branch(c), count)));
                        }
                    }
                }
                Form::Sum(summands) => return self.sum(summands.iter().cloned()),
                Form::Range(range) => {
                    let integer = |step| Constant::Integer(&range.0 + Integer::from(step));
                    let terms = (0..range.1).map(|step| Term::new(Form::Constant(integer(step))));
                    return self.sum(terms.map(|term| (term, Natural::ONE)));
                }
                Form::Definition(id) => return self.definition(*id),
                Form::Tuple(components) => return self.tuple(components),
                Form::Iterate(step, start, times) => {
                    return self.iterate(step, start, *times);
                }
                _ => unreachable!("the other forms are inert or bound"),
            };
        }
        Ok(Multiset::One(term))
    }

    fn iterate(&mut self, step: &Term, start: &Term, times: u64) -> Result<Multiset, Stop> {
        let (step, mut sum) = (self.reduce(step.clone())?, self.reduce(start.clone())?);
        for _ in 0..times {
            if sum.is_empty() {
                break;
            }
            sum = self.apply(step.clone(), sum)?;
        }
        Ok(sum)
    }

    /// `(Σ fᵢ) (Σ xⱼ) → Σ Σ fᵢ xⱼ`
    fn apply(&mut self, functions: Multiset, arguments: Multiset) -> Result<Multiset, Stop> {
        if let (Multiset::One(function), Multiset::One(argument)) = (&functions, &arguments) {
            let contracted = self.contract(function.clone(), argument.clone())?;
            return self.reduce(contracted);
        }
        self.budget.tick(&mut self.steps)?;
        let (arguments, mut tally) = (arguments.into_summands(), Tally::default());
        for (function, function_count) in functions.into_summands() {
            for (argument, argument_count) in &arguments {
                self.branch(&function, argument)?
                    .add_to(&mut tally, &(&function_count * argument_count));
            }
        }
        Ok(tally.into())
    }

    /// One branch of a distributed application. In a chain of `let`s, many paths lead to the same one.
    fn branch(&mut self, function: &Term, argument: &Term) -> Result<Multiset, Stop> {
        let (key, started) = ((function.clone(), argument.clone()), self.steps);
        if let Some(known) = self.recent.get(&key) {
            return Ok(known.clone());
        }
        let contracted = self.contract(function.clone(), argument.clone())?;
        let result = self.reduce(contracted)?;
        if self.steps - started >= WORTH_REMEMBERING
            && matches!(&result, Multiset::Many(all) if all.len() <= MOST_RECENT)
        {
            if self.recent.len() == MOST_RECENT {
                self.recent.drain(..MOST_RECENT / 2);
            }
            self.recent.insert(key, result.clone());
        }
        Ok(result)
    }

    /// One step on the application of two inert terms: β, a primitive, or none.
    fn contract(&mut self, function: Term, argument: Term) -> Result<Term, Stop> {
        self.budget.tick(&mut self.steps)?;
        if !argument.has_one_outcome() || !function.has_one_outcome() {
            return Ok(Term::new(Form::Stuck(function, argument)));
        }
        if let Form::Lambda(head, body) = function.form() {
            if head.binder.0.len() == 1 {
                return Ok(body.substitute(&[argument]));
            }
            let values = head.binder.destructure(argument.clone(), |whole, _| match whole.form() {
                Form::Tuple(components) => Some(components.to_vec()),
                _ => None,
            });
            if let Some(values) = values {
                return Ok(body.substitute(&values));
            }
        }
        Ok(match primitives::redex(&function, &argument, self.budget)? {
            Redex::None => Term::new(Form::Stuck(function, argument)),
            Redex::Value(constant) => Term::new(Form::Constant(constant)),
            Redex::Fold { times, start } => (0..times).try_fold(start, |state, index| {
                let index = Term::new(Form::Constant(Constant::Integer(index.into())));
                let step = Term::new(Form::Apply(argument.clone(), index));
                Ok(match self.reduce(Term::new(Form::Apply(step, state)))? {
                    Multiset::One(next) => next,
                    // Beside its one outcome, a step may hold stuck terms that have none.
                    Multiset::Many(summands) => Term::new(Form::Sum(summands.into())),
                })
            })?,
        })
    }

    fn sum(&mut self, summands: impl Iterator<Item = (Term, Natural)>) -> Result<Multiset, Stop> {
        let mut tally = Tally::default();
        for (summand, count) in summands {
            self.budget.tick(&mut self.steps)?;
            self.reduce(summand)?.add_to(&mut tally, &count);
        }
        Ok(tally.into())
    }

    fn tuple(&mut self, components: &[Term]) -> Result<Multiset, Stop> {
        let mut rows = vec![(Vec::new(), Natural::ONE)];
        for component in components {
            match self.reduce(component.clone())? {
                Multiset::One(only) => rows.iter_mut().for_each(|(row, _)| row.push(only.clone())),
                Multiset::Many(choices) => {
                    for (row, count) in std::mem::take(&mut rows) {
                        for (choice, times) in &choices {
                            self.budget.tick(&mut self.steps)?;
                            rows.push((
                                row.iter().chain([choice]).cloned().collect(),
                                &count * times,
                            ));
                        }
                    }
                }
            }
        }
        self.sum(rows.into_iter().map(|(row, count)| (Term::new(Form::Tuple(row.into())), count)))
    }

    fn definition(&mut self, id: DefinitionId) -> Result<Multiset, Stop> {
        if !self.reduced.contains_key(&id) {
            let sum = self.reduce(self.definitions[&id].clone())?;
            self.reduced.insert(id, sum);
        }
        Ok(self.reduced[&id].clone())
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
