//! The *digest* of a list: the tuple of all that is observed of it, and of all that those observations
//! need of its tail. With just one observation there is no tuple.

use super::measures::{Manner, Measure, Measures, Observation, Reading, all_steps, is_extreme};
use super::sorting::Sorting;
use crate::ir::*;
use crate::optimise::copy::{add_step, copy_block, copy_lambda, ending_with};
use crate::optimise::lists::{Lists, TAIL, mentions};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

const MOST_OBSERVATIONS: usize = 12;

pub struct Digest {
    layout: Layout,
    /// From `()` to the digest of `[]`.
    empty: Lambda,
    /// From a cell that holds a digest as its tail, to the digest of that list.
    cell: Lambda,
    /// The variables that those two mention.
    pub needs: Vec<Var>,
    pub size: usize,
}

#[derive(Default)]
struct Layout(IndexSet<Observation, FxBuildHasher>);

/// The code for one observation, which gives it for `[]` and for a cell.
struct Cases {
    empty: Block,
    cell: Block,
    /// The steps of `cell` that read the tail, by their results.
    readings: FxHashMap<Var, Reading>,
}

impl Digest {
    /// Returns nothing if an observation needs more of the tail than other observations.
    pub fn of(
        wanted: impl Iterator<Item = Observation>,
        measures: &Measures,
        variables: &mut Variables,
    ) -> Option<Digest> {
        let first_new = Var::new(variables.count());
        let list = variables.fresh();

        let mut layout = Layout::default();
        layout.0.extend(wanted);
        let mut all_cases = Vec::new();
        while let Some(observation) = layout.0.get_index(all_cases.len()) {
            let cases = Cases::of(observation, list, measures, variables)?;
            let in_order = all_steps(&cases.cell)
                .into_iter()
                .filter_map(|step| cases.readings.get(&step.results[0]));
            layout.0.extend(in_order.flat_map(Reading::observations));
            all_cases.push(cases);
            if layout.0.len() > MOST_OBSERVATIONS {
                return None;
            }
        }

        let (empty, cell): (Vec<Block>, Vec<Block>) = all_cases
            .into_iter()
            .map(|mut cases| {
                layout.read_all(&mut cases.cell, &cases.readings, variables);
                (cases.empty, cases.cell)
            })
            .unzip();
        let empty = together(variables.fresh(), empty, variables);
        let cell = together(list, cell, variables);

        let mut needs = Vec::new();
        let mut size = 0;
        for body in [&empty.body, &cell.body] {
            body.for_each_operand(|atom| needs.extend(atom.var().filter(|&var| var < first_new)));
            size += body.size_within(usize::MAX)?;
        }
        Some(Digest { layout, empty, cell, needs, size })
    }

    /// Adds the steps that make the digest of `[]`.
    pub fn of_empty(&self, steps: &mut Vec<Step>, variables: &mut Variables) -> Atom {
        let call = call(&self.empty, Atom::UNIT, steps, variables);
        add_step(steps, call, variables)
    }

    /// What takes the place of an operation that makes a cell, after the steps that it adds.
    pub fn of_cell(&self, cell: Op, steps: &mut Vec<Step>, variables: &mut Variables) -> Op {
        let cell = add_step(steps, cell, variables);
        call(&self.cell, cell, steps, variables)
    }

    /// What takes the place of a reading, after the steps that it adds.
    pub fn read(&self, reading: &Reading, steps: &mut Vec<Step>, variables: &mut Variables) -> Op {
        self.layout.read(reading, steps, variables)
    }
}

impl Reading {
    /// Its own observation, and for an extreme also whether there is any.
    pub fn observations(&self) -> impl Iterator<Item = Observation> {
        let may_be_missing = matches!(self.manner, Manner::JoinedTo(law, _) if is_extreme(law));
        [self.observation.clone()].into_iter().chain(may_be_missing.then_some(Observation::IsEmpty))
    }
}

impl Layout {
    fn read(&self, reading: &Reading, steps: &mut Vec<Step>, variables: &mut Variables) -> Op {
        let mut tuple = Atom::Var(reading.list);
        if self.0.len() == 1 {
            tuple = add_step(steps, Op::Tuple(one(tuple)), variables);
        }
        let field = |observation: &Observation| {
            Op::Field(tuple, self.0.get_index_of(observation).expect("it is in the layout") as u32)
        };

        let mut add = |op| add_step(steps, op, variables);
        let observed = field(&reading.observation);
        match reading.manner {
            Manner::AsItIs => observed,
            Manner::Negated => Op::Binary(Operator::Eq, add(observed), Atom::Bool(false)),
            Manner::JoinedTo(law, total) if is_extreme(law) => {
                let joined = Op::Binary(law, total, add(observed));
                let is_empty = add(field(&Observation::IsEmpty));
                let otherwise = ending_with(Vec::new(), joined, variables);
                Op::If(is_empty, Block::of(End::returning(total)).into(), otherwise.into())
            }
            Manner::JoinedTo(law, total) => Op::Binary(law, total, add(observed)),
        }
    }

    fn read_all(
        &self,
        block: &mut Block,
        readings: &FxHashMap<Var, Reading>,
        variables: &mut Variables,
    ) {
        block.bottom_up(&mut |block| {
            for mut step in std::mem::take(&mut block.steps) {
                if let Some(reading) = readings.get(&step.results[0]) {
                    step.op = self.read(reading, &mut block.steps, variables);
                }
                block.steps.push(step);
            }
        });
    }
}

impl Cases {
    fn of(
        observation: &Observation,
        list: Var,
        measures: &Measures,
        variables: &mut Variables,
    ) -> Option<Cases> {
        match observation {
            Observation::IsEmpty => {
                let [empty, cell] =
                    [true, false].map(|is| Block::of(End::returning(Atom::Bool(is))));
                Some(Cases { empty, cell, readings: FxHashMap::default() })
            }
            Observation::Sorted(sorting) => {
                Some(Cases::of_sorting(*sorting, list, measures.lists, variables))
            }
            Observation::Measure(name, arguments) => {
                Cases::of_measure(measures.get(*name), arguments, list, measures, variables)
            }
        }
    }

    fn of_sorting(sorting: Sorting, list: Var, lists: Lists, variables: &mut Variables) -> Cases {
        let [tail, sorted] = [(); 2].map(|()| variables.fresh());
        // The second step only keeps a place for the reading.
        let mut steps =
            Vec::from([tail, sorted].map(|var| Step::new(var, Op::Field(Atom::Var(list), TAIL))));
        let head = add_step(&mut steps, Op::Field(Atom::Var(list), 0), variables);
        let result = sorting.insert(head, Atom::Var(sorted), lists, &mut steps, variables);

        let reading = Reading {
            list: tail,
            result: sorted,
            observation: Observation::Sorted(sorting),
            manner: Manner::AsItIs,
            mentions: 1,
        };
        Cases {
            empty: Block::of(End::returning(lists.nil)),
            cell: Block { steps, end: End::returning(result) },
            readings: [(sorted, reading)].into_iter().collect(),
        }
    }

    fn of_measure(
        measure: &Measure,
        arguments: &[Atom],
        list: Var,
        measures: &Measures,
        variables: &mut Variables,
    ) -> Option<Cases> {
        let mut copy = |case: &Block, list: Atom| {
            let fixed = measure.fixed().zip(arguments.iter().copied());
            copy_block(case, fixed.chain([(measure.list, list)]), variables)
        };
        let empty = copy(&measure.empty, measures.lists.nil);
        let cell = copy(&measure.cell, Atom::Var(list));

        let steps = all_steps(&cell);
        let is_tail =
            |step: &&&Step| matches!(step.op, Op::Field(whole, TAIL) if whole == Atom::Var(list));
        let tails: Vec<Var> = steps.iter().filter(is_tail).map(|step| step.results[0]).collect();
        let readings: FxHashMap<Var, Reading> = steps
            .iter()
            .filter_map(|step| measures.reading(step))
            .filter(|reading| tails.contains(&reading.list))
            .map(|reading| (reading.result, reading))
            .collect();

        let is_only_read =
            tails.iter().map(|&tail| mentions(&cell, tail)).sum::<usize>() == readings.len();
        // Such an argument would differ from one element to the next.
        let is_local = |atom: &Atom| atom.var().is_some_and(|var| var >= list);
        let varies = readings.values().any(|reading| {
            matches!(&reading.observation, Observation::Measure(_, fixed) if fixed.iter().any(is_local))
        });
        (is_only_read && !varies).then_some(Cases { empty, cell, readings })
    }
}

/// The function that gives the results of all the blocks, as a digest.
fn together(parameter: Var, blocks: Vec<Block>, variables: &mut Variables) -> Lambda {
    let mut steps = Vec::new();
    let mut results = Atoms::new();
    for mut block in blocks {
        steps.append(&mut block.steps);
        results.push(block.returned()[0]);
    }
    if results.len() > 1 {
        results = one(add_step(&mut steps, Op::Tuple(results), variables));
    }
    let body = Block { steps, end: End::Return(results) };
    Lambda::new("digest".into(), vec![(parameter, "list".into())], true, body)
}

/// A call of a copy that has no other use, so that the simplifier is sure to inline it.
fn call(function: &Lambda, argument: Atom, steps: &mut Vec<Step>, variables: &mut Variables) -> Op {
    let copy = copy_lambda(function, [], variables);
    Op::Call(add_step(steps, Op::Lambda(copy.into()), variables), one(argument))
}
