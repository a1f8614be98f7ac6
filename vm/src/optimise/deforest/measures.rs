//! A *measure* is a function of a list whose value for `x :: rest` follows, with bounded work, from `x`
//! and from measures of `rest`. `count test` is one, and so is a `match` that reads the first element.
//!
//! A loop with an accumulator is one if it only ever joins terms to the accumulator, by an operation
//! whose order does not matter. Then `go total xs` is `total + go 0 xs`.

use super::sorting::Sorting;
use crate::ir::*;
use crate::optimise::effort::Efforts;
use crate::optimise::lists::{Lists, TAIL, mentions};
use crate::optimise::peeks::Peeks;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const LARGEST_MEASURE: usize = 120;

pub struct Measures {
    pub lists: Lists,
    efforts: Efforts,
    /// By each name of the function, or by the result of the `match`.
    known: FxHashMap<Var, Rc<Measure>>,
    /// The tests for emptiness, as [`Lists::emptiness`] gives them.
    tests: FxHashMap<Atom, (Var, bool)>,
    sorts: FxHashSet<Atom>,
    peeks: Peeks,
}

pub struct Measure {
    name: Var,
    pub list: Var,
    /// A `match` has none.
    parameters: Vec<(Var, Role)>,
    /// Its value for `[]`, and for any other list. Neither mentions the accumulator.
    pub empty: Block,
    pub cell: Block,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    List,
    /// Every recursive call hands it down unchanged.
    Fixed,
    Accumulator(Operator),
}

/// Something that can be asked of a list.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Observation {
    IsEmpty,
    Sorted(Sorting),
    /// With the arguments for its fixed parameters.
    Measure(Var, Atoms),
}

/// A step that needs nothing of a list but one observation.
pub struct Reading {
    pub list: Var,
    pub result: Var,
    pub observation: Observation,
    pub manner: Manner,
    /// How often the step mentions the list.
    pub mentions: usize,
}

/// How the result of a step follows from the observation.
#[derive(Clone, Copy)]
pub enum Manner {
    AsItIs,
    Negated,
    JoinedTo(Operator, Atom),
}

impl Measures {
    pub fn new(lists: Lists, efforts: Efforts, peeks: Peeks) -> Measures {
        Measures {
            peeks,
            lists,
            efforts,
            known: FxHashMap::default(),
            tests: FxHashMap::default(),
            sorts: FxHashSet::default(),
        }
    }

    pub fn get(&self, name: Var) -> &Measure {
        &self.known[&name]
    }

    pub fn contains(&self, function: Var) -> bool {
        self.known.contains_key(&function)
    }

    /// Takes note of a step. They must come in the order of the program.
    pub fn note(&mut self, step: &Step) {
        let name = step.results[0];
        match &step.op {
            Op::Lambda(lambda) if lambda.purpose == Purpose::Sort => {
                self.sorts.insert(Atom::Var(name));
            }
            Op::Lambda(lambda) => {
                let Some(measure) = self.of_function(name, lambda).map(Rc::new) else { return };
                let names = [name].into_iter().chain(lambda.itself);
                self.known.extend(names.map(|name| (name, measure.clone())));
            }
            Op::If(condition, ..) => {
                let test = self.tests.get(condition);
                let measure = test.and_then(|&test| self.of_match(step, test));
                self.known.extend(measure.map(|measure| (name, Rc::new(measure))));
            }
            op => self.tests.extend(self.lists.emptiness(op).map(|test| (Atom::Var(name), test))),
        }
    }

    pub fn reading(&self, step: &Step) -> Option<Reading> {
        let result = step.results[0];
        let (list, observation, manner) = match &step.op {
            Op::Call(callee, arguments) if self.sorts.contains(callee) => {
                let sorting = Sorting::needed(result, &self.peeks);
                (arguments[0].var()?, Observation::Sorted(sorting), Manner::AsItIs)
            }
            Op::Call(callee, arguments) => self.known.get(&callee.var()?)?.applied_to(arguments)?,
            Op::If(..) => {
                let list = self.known.get(&result)?.list;
                let mut mentions = 0;
                step.op.for_each_operand(|atom| mentions += usize::from(atom == Atom::Var(list)));
                let observation = Observation::Measure(result, Atoms::new());
                return Some(Reading {
                    list,
                    result,
                    observation,
                    manner: Manner::AsItIs,
                    mentions,
                });
            }
            op => {
                let (list, if_empty) = self.lists.emptiness(op)?;
                (
                    list,
                    Observation::IsEmpty,
                    if if_empty { Manner::AsItIs } else { Manner::Negated },
                )
            }
        };
        Some(Reading { list, result, observation, manner, mentions: 1 })
    }

    fn of_match(&self, step: &Step, test: (Var, bool)) -> Option<Measure> {
        let measure = cases(step, test)?;
        let reads_fields = mentions(&measure.cell, measure.list) > 0;
        (reads_fields && self.is_harmless(&measure, None)).then_some(measure)
    }

    fn of_function(&self, name: Var, lambda: &Lambda) -> Option<Measure> {
        let itself = lambda.itself?;
        let [test, branch] = &lambda.body.steps[..] else { return None };
        let is_one_match = lambda.body.returned() == [Atom::Var(branch.results[0])]
            && branch.op.operands()[..] == [Atom::Var(test.results[0])];
        let test = self.lists.emptiness(&test.op).filter(|_| is_one_match)?;
        let mut measure = Measure { name, ..cases(branch, test)? };

        for (position, &(parameter, _)) in lambda.parameters.iter().enumerate() {
            let role = measure.role(itself, parameter, position)?;
            measure.parameters.push((parameter, role));
        }

        let changing = measure.parameters.iter().filter(|(_, role)| *role != Role::Fixed).count();
        let takes_list = measure.parameters.iter().any(|(_, role)| *role == Role::List);
        if !takes_list || changing > 2 || !self.is_harmless(&measure, Some(itself)) {
            return None;
        }
        measure.start_from_nothing();
        Some(measure)
    }

    /// May both cases run on any list, at any place where their variables are in scope?
    fn is_harmless(&self, measure: &Measure, itself: Option<Var>) -> bool {
        let parameters = measure.fixed().chain([measure.list]).map(Atom::Var).collect();
        let accumulator = measure.accumulator().map(|(var, _)| Atom::Var(var));
        let mut check = Harmlessness {
            measures: self,
            itself,
            list: Atom::Var(measure.list),
            own: parameters,
            tails: FxHashSet::default(),
            growing: accumulator.into_iter().collect(),
        };
        [&measure.empty, &measure.cell].into_iter().flat_map(all_steps).all(|step| check.step(step))
    }
}

/// Checks that the work for one element is bounded, and that the value grows only in step with the list.
struct Harmlessness<'m> {
    measures: &'m Measures,
    itself: Option<Var>,
    list: Atom,
    /// What the measure binds. Another variable may have its fields only under a test outside it.
    own: FxHashSet<Atom>,
    tails: FxHashSet<Atom>,
    /// The values that are made of more of the list than one element.
    growing: FxHashSet<Atom>,
}

impl Harmlessness<'_> {
    fn step(&mut self, step: &Step) -> bool {
        let inputs = inputs(&step.op);
        let is_on_tail = inputs.iter().any(|input| self.tails.contains(input));
        let growing_inputs = inputs.iter().filter(|input| self.growing.contains(input)).count();

        let results = step.results.iter().copied().map(Atom::Var);
        self.own.extend(results.clone());
        if is_on_tail || growing_inputs > 0 {
            self.growing.extend(results.clone());
        }
        if matches!(step.op, Op::Field(whole, TAIL) if whole == self.list) {
            self.tails.extend(results);
        }

        match &step.op {
            Op::Field(whole, _) => self.own.contains(whole),
            _ if inputs.contains(&self.list) => false,
            Op::Call(Atom::Var(callee), _) if is_on_tail => {
                Some(*callee) == self.itself || self.measures.contains(*callee)
            }
            Op::Call(..) | Op::Force(_) => {
                growing_inputs == 0 && self.measures.efforts.step(step).is_bounded()
            }
            Op::Binary(Operator::Mul, ..) | Op::Construct(..) => growing_inputs <= 1,
            Op::Binary(..) | Op::Tuple(_) | Op::Inspect(..) | Op::If(..) => true,
            _ => false,
        }
    }
}

impl Measure {
    /// The parameters that an [`Observation`] has arguments for.
    pub fn fixed(&self) -> impl Iterator<Item = Var> {
        self.parameters.iter().filter(|(_, role)| *role == Role::Fixed).map(|(var, _)| *var)
    }

    fn role(&self, itself: Var, parameter: Var, position: usize) -> Option<Role> {
        if parameter == self.list {
            return Some(Role::List);
        }
        let hands_down = |(callee, arguments): (Atom, &Atoms)| {
            callee != Atom::Var(itself) || arguments.get(position) == Some(&Atom::Var(parameter))
        };
        let fixed = self.cell.all(|block| block.calls().all(hands_down)).then_some(Role::Fixed);

        // The `z` of `foldr add z` is both. As an accumulator it need not be known before the list is.
        let may_accumulate = fixed.is_none() || self.empty.as_atom() == Some(Atom::Var(parameter));
        let law = Accumulation::law(self, itself, parameter, position).filter(|_| may_accumulate);
        law.map(Role::Accumulator).or(fixed)
    }

    fn accumulator(&self) -> Option<(Var, Operator)> {
        self.parameters.iter().find_map(|&(var, role)| match role {
            Role::Accumulator(law) => Some((var, law)),
            _ => None,
        })
    }

    fn applied_to(&self, arguments: &[Atom]) -> Option<(Var, Observation, Manner)> {
        if arguments.len() != self.parameters.len() {
            return None;
        }
        let mut list = None;
        let mut fixed = Atoms::new();
        let mut manner = Manner::AsItIs;
        for (&argument, &(_, role)) in arguments.iter().zip(&self.parameters) {
            match role {
                Role::List => list = argument.var(),
                Role::Fixed => fixed.push(argument),
                Role::Accumulator(law) => manner = Manner::JoinedTo(law, argument),
            }
        }
        Some((list?, Observation::Measure(self.name, fixed), manner))
    }

    /// Takes the accumulator out of both cases. An extreme has no neutral value: `max total x` becomes
    /// `max x x`, and the value for `[]` is never read.
    fn start_from_nothing(&mut self) {
        let Some((accumulator, law)) = self.accumulator() else { return };
        let total = Atom::Var(accumulator);
        let neutral = Atom::Int(i64::from(law == Operator::Mul));
        let mut clear = |block: &mut Block| {
            for Step { op, .. } in &mut block.steps {
                if let Op::Binary(Operator::Min | Operator::Max, left, right) = op {
                    if *left == total {
                        *left = *right;
                    } else if *right == total {
                        *right = *left;
                    }
                }
            }
            let operands = block.steps.iter_mut().flat_map(|step| step.op.operands_mut());
            let uses =
                operands.chain(block.end.operands_mut()).filter(|operand| **operand == total);
            uses.for_each(|operand| *operand = neutral);
        };
        self.empty.bottom_up(&mut clear);
        self.cell.bottom_up(&mut clear);
    }
}

pub fn is_extreme(law: Operator) -> bool {
    matches!(law, Operator::Min | Operator::Max)
}

/// The steps of a block and of its branches, each after all that it needs.
pub fn all_steps(block: &Block) -> Vec<&Step> {
    let mut steps = Vec::new();
    for step in &block.steps {
        if let Op::If(_, then, otherwise) = &step.op {
            steps.extend(all_steps(then).into_iter().chain(all_steps(otherwise)));
        }
        steps.push(step);
    }
    steps
}

/// The two branches of a step that tests whether a list is empty.
fn cases(step: &Step, (list, if_empty): (Var, bool)) -> Option<Measure> {
    let (Op::If(_, then, otherwise), &[name]) = (&step.op, &step.results[..]) else { return None };
    then.size_within(LARGEST_MEASURE).and(otherwise.size_within(LARGEST_MEASURE))?;
    let [empty, cell] = if if_empty { [then, otherwise] } else { [otherwise, then] };
    let [empty, cell] = [empty, cell].map(|case| Block::clone(case));

    let returns_list = [&empty, &cell].iter().any(|case| case.returned() == [Atom::Var(list)]);
    (!returns_list).then_some(Measure { name, list, parameters: Vec::new(), empty, cell })
}

/// The operands, or for a conditional what its branches give.
fn inputs(op: &Op) -> Atoms {
    match op {
        Op::If(_, then, otherwise) => [then.returned(), otherwise.returned()].concat().into(),
        other => other.operands(),
    }
}

/// Follows an accumulator through the cases of a function.
struct Accumulation {
    itself: Atom,
    position: usize,
    law: Operator,
    /// The values that are the accumulator joined to terms that do not depend on it.
    totals: FxHashSet<Atom>,
    /// Until a term has been joined to it, the accumulator may be of any type.
    has_joined: bool,
}

impl Accumulation {
    fn law(measure: &Measure, itself: Var, parameter: Var, position: usize) -> Option<Operator> {
        use Operator::*;
        let total = Atom::Var(parameter);
        [Add, Mul, Min, Max].into_iter().find(|&law| {
            let totals = [total].into_iter().collect();
            let mut accumulation = Accumulation {
                itself: Atom::Var(itself),
                position,
                law,
                totals,
                has_joined: false,
            };
            let is_lawful =
                [&measure.empty, &measure.cell].iter().all(|case| accumulation.block(case));
            let is_fit = match law {
                Min | Max => always_joins(measure, parameter),
                // Two recursive calls could square the product for each element.
                Mul => mentions(&measure.cell, itself) == 1,
                _ => true,
            };
            is_lawful && is_fit && accumulation.has_joined
        })
    }

    /// Does it give a total, and make no other use of one?
    fn block(&mut self, block: &Block) -> bool {
        all_steps(block).into_iter().all(|step| self.step(step))
            && self.totals.contains(&block.returned()[0])
    }

    fn step(&mut self, step: &Step) -> bool {
        let is_total = |atom: &Atom| self.totals.contains(atom);
        let totals = inputs(&step.op).iter().filter(|input| is_total(input)).count();
        let is_lawful = match &step.op {
            Op::If(condition, ..) if is_total(condition) => false,
            _ if totals == 0 => return true,
            Op::Binary(Operator::Sub, _, right) => self.law == Operator::Add && !is_total(right),
            Op::Binary(operator, ..) => *operator == self.law && totals == 1,
            Op::If(..) => step.results.len() == 1 && totals == 2,
            Op::Call(callee, arguments) => {
                *callee == self.itself
                    && totals == 1
                    && arguments.get(self.position).is_some_and(is_total)
            }
            _ => false,
        };
        self.totals.insert(Atom::Var(step.results[0]));
        self.has_joined |= matches!(step.op, Op::Binary(..));
        is_lawful
    }
}

/// Is the accumulator the value for `[]`, and is a term joined to it for every element?
fn always_joins(measure: &Measure, accumulator: Var) -> bool {
    let total = Atom::Var(accumulator);
    let joins =
        |step: &&Step| matches!(step.op, Op::Binary(..)) && inputs(&step.op).contains(&total);
    measure.empty.as_atom() == Some(total)
        && all_steps(&measure.cell).into_iter().filter(joins).count()
            == mentions(&measure.cell, accumulator)
}
