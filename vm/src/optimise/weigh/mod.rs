//! Finds the choices that cannot fail and weigh 1 in all, and notes that on the loops over them.
//!
//! Such a choice may be dropped if nothing needs it, put off, or moved into a branch. A weight is that
//! of a call *if it ends*, so a recursion may assume of its own calls what is to be shown of it.
//!
//! A definition is followed once for each kind of arguments that it gets, since `total 3 die` is sure to
//! have an outcome only if `die` is. The pass runs first, while the library's functions still have their
//! names: what they promise ([`library`]) rests on arithmetic that no analysis would find.

mod facts;
mod library;

use crate::ir::*;
use addc_support::deep;
use facts::{Facts, Total, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::rc::Rc;

/// A definition is followed for this many kinds of arguments, and then for unknown ones.
const MOST_CONTEXTS: usize = 16;

pub fn weigh(program: &mut Program) -> bool {
    // In a plain program the types have given every weight.
    if !program.has_outputs {
        return false;
    }
    let mut weigher = Weigher {
        library: &program.library,
        definitions: Vec::new(),
        numbers: FxHashMap::default(),
        scopes: vec![FxHashMap::default()],
        weighs_one: FxHashMap::default(),
    };
    program.body.steps.iter().for_each(|step| weigher.outermost(step));
    weigher.end(&program.body.end);
    let weighs_one = weigher.weighs_one;

    let mut changed = false;
    program.body.bottom_up(&mut |block| {
        if let End::For(each) = &mut block.end
            && weighs_one.get(&each.chosen) == Some(&true)
            && let Source::Collected(_, weight @ None) = &mut Rc::make_mut(each).source
        {
            *weight = Some(Natural::ONE);
            changed = true;
        }
    });
    changed
}

struct Weigher<'p> {
    library: &'p FxHashSet<Var>,
    definitions: Vec<Definition<'p>>,
    /// The number of the definition that a variable names.
    numbers: FxHashMap<Var, usize>,
    /// What is known outside all definitions, and then in each call that is being followed.
    scopes: Vec<FxHashMap<Var, Facts>>,
    /// For each chosen variable, whether its source has weighed 1 in every context so far.
    weighs_one: FxHashMap<Var, bool>,
}

struct Definition<'p> {
    lambda: &'p Lambda,
    is_library: bool,
    /// The definitions that it can call and be called by, itself included.
    group: Range<usize>,
    calls: FxHashMap<Vec<Value>, Call>,
}

/// What is known of a definition on one kind of arguments.
struct Call {
    /// What recursive calls take its total to be. It only ever falls.
    assumed: Total,
    progress: Progress,
}

#[derive(Clone, Copy)]
enum Progress {
    Waiting,
    Begun { is_assumed: bool },
    Done(Facts),
}

impl<'p> Weigher<'p> {
    fn outermost(&mut self, step: &'p Step) {
        let lambdas = step.op.lambdas();
        if lambdas.is_empty() {
            return self.step(step);
        }
        let group = self.definitions.len()..self.definitions.len() + lambdas.len();
        for (lambda, &name) in lambdas.iter().zip(&step.results) {
            let number = self.definitions.len();
            self.numbers.extend(lambda.itself.into_iter().chain([name]).map(|var| (var, number)));
            self.definitions.push(Definition {
                lambda,
                is_library: self.library.contains(&name),
                group: group.clone(),
                calls: FxHashMap::default(),
            });
        }
    }

    fn block(&mut self, block: &Block) -> Facts {
        deep(|| {
            block.steps.iter().for_each(|step| self.step(step));
            self.end(&block.end)
        })
    }

    fn step(&mut self, step: &Step) {
        let facts = match &step.op {
            Op::Call(callee, arguments) => Facts::of(self.call(*callee, arguments).value),
            Op::Lambda(lambda) => {
                let total = self.block(&lambda.body).total;
                Facts::of(Value::Function { arity: lambda.parameters.len(), total })
            }
            Op::Tuple(fields) => Facts::of(Value::of_tuple(&self.values(fields))),
            Op::Construct(_, fields) => Facts::of(Value::of_constructed(&self.values(fields))),
            Op::Collect(block) => self.block(block),
            Op::Summarise(Summary::Fair, block) => self.block(block).made_fair(),
            Op::Delay(_, block) => self.returned(block),
            Op::Force(delayed) => self.atom(*delayed),
            Op::If(_, then, otherwise) => self.returned(then).or(self.returned(otherwise)),
            Op::Fold(fold) => self.fold(fold),
            op => {
                self.values(&op.operands());
                op.blocks().into_iter().for_each(|inner| _ = self.block(inner));
                Facts::UNKNOWN
            }
        };
        self.learn(step.results[0], facts);
    }

    /// What is known of the first result of a block that returns.
    fn returned(&mut self, block: &Block) -> Facts {
        self.block(block);
        self.atom(block.returned()[0])
    }

    /// The state of `f^n x` is a multiset, which keeps its total if `f` does.
    fn fold(&mut self, fold: &Fold) -> Facts {
        self.values(&fold.start);
        let mut state = Facts { value: Value::Unknown, ..self.atom(fold.start[0]) };
        loop {
            self.learn(fold.state[0], state);
            let next = self.returned(&fold.body).or(state);
            if next == state {
                return state;
            }
            state = next;
        }
    }

    fn end(&mut self, end: &End) -> Facts {
        match end {
            End::Return(atoms) => Facts { value: self.values(atoms)[0], total: Total::One },
            End::Spread(callee, arguments) => self.call(*callee, arguments),
            End::If(_, then, otherwise) => self.block(then).or(self.block(otherwise)),
            End::Sum(summands) => {
                let summands = summands.iter().map(|(count, block)| self.block(block).times(count));
                summands.reduce(Facts::plus).unwrap_or(Facts::UNKNOWN)
            }
            End::For(each) => {
                let source = self.source(&each.source);
                *self.weighs_one.entry(each.chosen).or_insert(true) &= source.total == Total::One;
                self.learn(each.chosen, Facts::of(source.value));

                let body = self.block(&each.body);
                Facts { total: body.total.min(source.total), ..body }
            }
            End::Shared(_) => unreachable!("only `plan` makes it"),
        }
    }

    fn source(&mut self, source: &Source) -> Facts {
        let found = match *source {
            Source::Collected(all, _) => self.atom(all),
            Source::Between { low, high, .. } => {
                let is_inhabited = self.atom(low).value.is_at_most(self.atom(high).value);
                let total = if is_inhabited { Total::Positive } else { Total::Unknown };
                Facts { total, ..Facts::UNKNOWN }
            }
            _ => Facts::UNKNOWN,
        };
        Facts { total: source.weight().map_or(found.total, |weight| Total::of(&weight)), ..found }
    }

    fn call(&mut self, callee: Atom, arguments: &[Atom]) -> Facts {
        let given = self.values(arguments);
        let Some(&number) = callee.var().and_then(|var| self.numbers.get(&var)) else {
            return self.atom(callee).value.applied_to(given.len());
        };
        self.as_function(number, given)
    }

    /// The outcomes of a definition on these arguments. It may get any others later.
    fn as_function(&mut self, number: usize, mut arguments: Vec<Value>) -> Facts {
        let Definition { lambda, is_library, .. } = self.definitions[number];
        let (arity, given) = (lambda.parameters.len(), arguments.len());
        arguments.resize(arity, Value::Unknown);

        let promised = is_library.then(|| library::promise(&lambda.origin, &arguments)).flatten();
        // The body is followed even so, since its own loops must hold for this call too.
        let found = self.follow(number, arguments.into_iter().map(Value::widened).collect());
        let whole = promised.unwrap_or(found);
        if given == arity {
            return whole;
        }
        Value::Function { arity, total: whole.total }.applied_to(given)
    }

    fn follow(&mut self, number: usize, mut arguments: Vec<Value>) -> Facts {
        let calls = &self.definitions[number].calls;
        if calls.len() >= MOST_CONTEXTS && !calls.contains_key(&arguments) {
            arguments.fill(Value::Unknown);
        }

        loop {
            let call = self.call_of(number, &arguments);
            match call.progress {
                Progress::Done(facts) => return facts,
                Progress::Begun { .. } => {
                    call.progress = Progress::Begun { is_assumed: true };
                    return Facts { total: call.assumed, ..Facts::UNKNOWN };
                }
                Progress::Waiting => call.progress = Progress::Begun { is_assumed: false },
            }

            let found = self.body(self.definitions[number].lambda, &arguments);
            let call = self.call_of(number, &arguments);
            let is_assumed = matches!(call.progress, Progress::Begun { is_assumed: true });
            call.progress = Progress::Done(found);
            if is_assumed && found.total < call.assumed {
                call.assumed = found.total;
                self.forget_group(number);
            }
        }
    }

    fn body(&mut self, lambda: &Lambda, arguments: &[Value]) -> Facts {
        let parameters = lambda.parameters.iter().map(|(var, _)| *var);
        self.scopes.push(parameters.zip(arguments.iter().copied().map(Facts::of)).collect());
        let facts = self.block(&lambda.body);
        self.scopes.pop();
        facts
    }

    fn call_of(&mut self, number: usize, arguments: &[Value]) -> &mut Call {
        let fresh = Call { assumed: Total::One, progress: Progress::Waiting };
        self.definitions[number].calls.entry(arguments.into()).or_insert(fresh)
    }

    /// Drops all that may rest on an assumption about this definition.
    fn forget_group(&mut self, number: usize) {
        let group = self.definitions[number].group.clone();
        let calls = self.definitions[group].iter_mut().flat_map(|member| member.calls.values_mut());
        for call in calls.filter(|call| matches!(call.progress, Progress::Done(_))) {
            call.progress = Progress::Waiting;
        }
    }

    /// A definition that is mentioned and not called may be called with anything.
    fn atom(&mut self, atom: Atom) -> Facts {
        match atom {
            Atom::Int(integer) => Facts::of(Value::Integer(integer)),
            Atom::Var(var) if let Some(&number) = self.numbers.get(&var) => {
                Facts::of(self.as_function(number, Vec::new()).value)
            }
            Atom::Var(var) => {
                let nearest = self.scopes.last().and_then(|scope| scope.get(&var));
                nearest.or(self.scopes[0].get(&var)).copied().unwrap_or(Facts::UNKNOWN)
            }
            _ => Facts::UNKNOWN,
        }
    }

    fn values(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.atom(atom).value).collect()
    }

    fn learn(&mut self, var: Var, facts: Facts) {
        self.scopes.last_mut().expect("the outermost scope stays").insert(var, facts);
    }
}
