//! Hands a tangled nest of choices and tests to variable elimination.
//!
//! Loops must carry every variable that is still needed, all at once. In a Bayesian network those are far
//! more than ever meet in one table. So the nest becomes a job: each choice and each test is a function of
//! its parents, the job makes a table of each, and it sums the variables out in an order that it finds
//! from their real sizes. It may decline, so the loops stay too, and call the same functions.
//!
//! The job calls each function on all combinations of its parents' values, also on those that never occur
//! together. So only harmless items take part. The others follow, in loops over the job's outcomes.

use super::nest::{Context, Item, Kind, Nest, Rewrite, Schedule, Sinking, rewrite, widest_state};
use super::pieces::Pieces;
use crate::bytecode::{Job, SymbolId};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;

/// Below these, loops take less time than making the tables would.
const FEWEST_CHOICES: usize = 8;
const NARROWEST_STATE: usize = 4;
/// The job may ask for this many rows, and this many more for each piece and for each step in them.
const FREE_ROWS: usize = 1 << 17;
const ROWS_PER_PIECE: usize = 1 << 10;
const ROWS_PER_STEP: usize = 8;
/// The pieces are listed in tuples of this many.
const GROUP: usize = 32;

pub fn eliminate(program: &mut Program) -> bool {
    rewrite::<Eliminate>(program)
}

struct Eliminate;

struct Plan {
    nest: Nest,
    /// There is none if moving choices into branches has untangled the nest.
    network: Option<Network>,
}

struct Network {
    /// The items of the nest are in three runs: before the first choice, these, and those after them.
    items: std::ops::Range<usize>,
    /// The variables of the network that are needed after it.
    query: Vec<Var>,
    widths: Widths,
}

impl Rewrite for Eliminate {
    type Plan = Plan;

    fn plan(nest: Nest, context: &mut Context) -> Option<Plan> {
        if branchings(&nest.items) < FEWEST_CHOICES {
            return None;
        }
        // A choice that moves into a branch joins two tables, so that is only the second try.
        let as_written = Plan::of(nest.clone(), context);
        if as_written.network.is_some() {
            return Some(as_written);
        }
        let sinking = Sinking::of(&nest, context);
        sinking.moving().next()?;
        context.decide(Verdict::Moved(Move::IntoBranch));
        Some(Plan::of(sinking.apply(nest, context), context))
    }

    fn parts(plan: &mut Plan) -> (&mut [Item], &mut Nest) {
        (&mut [], &mut plan.nest)
    }

    fn build(plan: Plan, context: &mut Context) -> Block {
        let Plan { mut nest, network } = plan;
        let Some(Network { items, query, widths }) = network else { return nest.into_block() };
        context.decide(Verdict::Eliminated(widths));
        let after = nest.items.split_off(items.end);
        let network = nest.items.split_off(items.start);
        let weight = network.iter().map(Item::weight).product();

        // The first field of an outcome is of no use.
        let fields: Vec<Var> = [context.variables.fresh()].into_iter().chain(query).collect();
        let mut builder = Builder { origin: context.origin(), context, steps: Vec::new() };
        let producer = builder.producer(network, &fields[1..]);

        let [all, chosen] = [(); 2].map(|()| context.variables.fresh());
        nest.items.push(Item::choosing(chosen, all, producer, weight));
        let unpacking = Step::unpacking(chosen, &fields).skip(1);
        nest.items.extend(unpacking.map(|step| Item::new(Kind::Step(step), Vec::new())));
        nest.items.extend(after);
        nest.into_block()
    }
}

impl Plan {
    fn of(mut nest: Nest, context: &mut Context) -> Plan {
        admit_certain_choices(&mut nest.items);
        let mut nest = Schedule::of(nest, context).nest;
        let network = Network::of(&mut nest, context.variables);
        Plan { nest, network }
    }
}

impl Network {
    /// Puts the nest's items in their three runs, if tables would be narrower than loops.
    fn of(nest: &mut Nest, variables: &mut Variables) -> Option<Network> {
        let [before, network, after] = divide(nest.items.clone());
        if branchings(&network) < FEWEST_CHOICES {
            return None;
        }

        let later = after.iter().flat_map(|item| &item.needs).chain(&nest.tail.needs);
        let later: FxHashSet<&Var> = later.collect();
        let defined = network.iter().flat_map(Item::defined);
        let query: Vec<Var> = defined.filter(|var| later.contains(var)).copied().collect();

        let loops = widest_state(&Nest::delivering(network.clone(), &query, variables));
        let tables = Pieces::of(&network, &query).width(&network, &query);
        if loops < NARROWEST_STATE || tables >= loops {
            return None;
        }

        let items = before.len()..before.len() + network.len();
        nest.items = [before, network, after].into_iter().flatten().collect();
        Some(Network { items, query, widths: Widths { loops, tables } })
    }
}

/// A call that depends on no choice, and comes before all that may fail, is one that the program is sure
/// to make. So it is harmless, however long it takes.
fn admit_certain_choices(items: &mut [Item]) {
    let mut varying = FxHashSet::default();
    for item in items.iter_mut().take_while(|item| !item.may_fail()) {
        let varies = item.needs.iter().any(|var| varying.contains(var));
        let is_call = item.is_choice() && item.step().is_some() && !item.effort.is_bounded();
        if is_call && !varies && !item.effort.recurses() {
            item.effort = item.effort.when_made();
        }
        if varies || item.is_choice() {
            varying.extend(item.defined().iter().copied());
        }
    }
}

fn branchings(items: &[Item]) -> usize {
    items.iter().filter(|item| item.branches()).count()
}

/// The items before the first choice, those that can be in the network, and the rest.
fn divide(mut items: Vec<Item>) -> [Vec<Item>; 3] {
    let later = items.split_off(items.iter().position(Item::is_choice).unwrap_or(0));

    // A tuple that only the result needs would be a table of all its fields.
    let mut wanted = FxHashSet::default();
    let mut is_packing = vec![false; later.len()];
    for (at, item) in later.iter().enumerate().rev() {
        let is_step = matches!(item.kind, Kind::Step(_));
        if !is_step || item.defined().iter().any(|var| wanted.contains(var)) {
            wanted.extend(item.needs.iter().copied());
        } else {
            let packs = |op: &Op| matches!(op, Op::Tuple(_) | Op::Construct(..) | Op::Lambda(_));
            is_packing[at] = item.step().is_some_and(|step| packs(&step.op));
        }
    }

    let mut left_out = FxHashSet::default();
    let mut network = Vec::new();
    let mut after = Vec::new();
    for (item, is_packing) in later.into_iter().zip(is_packing) {
        let has_its_needs = !item.needs.iter().any(|var| left_out.contains(var));
        if item.is_harmless() && item.defined().len() <= 1 && has_its_needs && !is_packing {
            network.push(item);
        } else {
            left_out.extend(item.defined().iter().copied());
            after.push(item);
        }
    }
    [items, network, after]
}

struct Builder<'b, 'p> {
    context: &'b mut Context<'p>,
    origin: addc_support::Name,
    steps: Vec<Step>,
}

impl Builder<'_, '_> {
    /// The block whose outcomes are tuples of something and then the query: the job's, or else the loops'.
    fn producer(&mut self, mut items: Vec<Item>, query: &[Var]) -> Block {
        let blocks = items.iter().flat_map(Item::step).flat_map(|step| step.op.blocks());
        let size: usize = blocks.filter_map(|block| block.size_within(usize::MAX)).sum();
        let own: FxHashSet<Var> = items.iter().flat_map(Item::defined).copied().collect();
        for item in &mut items {
            item.needs.retain(|var| own.contains(var));
            self.outline(item);
        }

        let job = self.job(&items, query, size);
        let loops = self.loops(items, query);
        let [outcome, has_declined] = [(); 2].map(|()| self.fresh());
        let test = Op::Binary(Operator::Eq, Atom::Var(outcome), Atom::Symbol(SymbolId::DONE));
        let solved = Block::of(End::returning(Atom::Var(outcome)));
        let body = Block {
            steps: vec![Step::new(has_declined, test)],
            end: End::If(Atom::Var(has_declined), loops.into(), solved.into()),
        };
        let end = End::for_each(outcome, Source::Collected(job, None), body);
        Block { steps: take(&mut self.steps), end }
    }

    /// Moves the blocks of an item into a function, so that what is left can be copied.
    fn outline(&mut self, item: &mut Item) {
        let mut arguments: Atoms = item.needs.iter().copied().map(Atom::Var).collect();
        let names: Vec<(Var, Var)> = item.needs.iter().map(|&var| (var, self.fresh())).collect();
        let mut parameters: Vec<Var> = names.iter().map(|&(_, parameter)| parameter).collect();
        if parameters.is_empty() {
            arguments.push(Atom::UNIT);
            parameters.push(self.fresh());
        }
        let is_choice = item.is_choice();
        let Some(step) = item.step_mut().filter(|step| !step.op.blocks().is_empty()) else {
            return;
        };

        let result = self.fresh();
        let op = std::mem::replace(&mut step.op, Op::Only(Atom::UNIT));
        let delivers = is_choice && matches!(op, Op::Collect(_));
        let mut body = match op {
            Op::Collect(producer) if delivers => std::rc::Rc::unwrap_or_clone(producer),
            op => {
                Block { steps: vec![Step::new(result, op)], end: End::returning(Atom::Var(result)) }
            }
        };
        body.rename(&names.into_iter().collect());

        let function = self.function(parameters, !delivers, body);
        step.op = match delivers {
            true => Op::Collect(Block::of(End::Spread(function, arguments)).into()),
            false => Op::Call(function, arguments),
        };
    }

    fn job(&mut self, items: &[Item], query: &[Var], size: usize) -> Atom {
        let pieces = Pieces::of(items, query);
        let mut descriptions = Vec::new();
        for piece in &pieces.all {
            let members: Vec<Item> = piece.items.iter().map(|&at| items[at].clone()).collect();
            let function = self.piece(members, &piece.parents);
            descriptions.push(self.description(function, &piece.parents, &pieces));
        }
        let request = self.fresh();
        let identity =
            self.function(vec![request], true, Block::of(End::returning(Atom::Var(request))));
        descriptions.push(self.description(identity, query, &pieces));

        let rows = FREE_ROWS + ROWS_PER_PIECE * descriptions.len() + ROWS_PER_STEP * size;
        let mut start = one(Atom::Int(rows as i64));
        start.extend(descriptions.chunks(GROUP).map(|group| self.step(Op::Tuple(group.into()))));
        let start = self.step(Op::Tuple(start));

        let [request, function] = [(); 2].map(|()| self.fresh());
        let body = Block {
            steps: Step::unpacking(request, &[function]).collect(),
            end: End::Spread(Atom::Var(function), one(Atom::Var(request))),
        };
        let question = self.function(vec![request], false, body);
        self.step(Op::Job(Job::Network, question, start))
    }

    /// The function that runs these items on the parents in a request, and delivers the last one's value.
    fn piece(&mut self, mut items: Vec<Item>, parents: &[Var]) -> Atom {
        let variables = parents.iter().chain(items.iter().flat_map(Item::introduced));
        let names: FxHashMap<Var, Var> = variables.map(|&var| (var, self.fresh())).collect();
        items.iter_mut().for_each(|item| item.rename(&names));

        let request = self.fresh();
        let fields = [request].into_iter().chain(parents.iter().map(|parent| names[parent]));
        let fields: Vec<Var> = fields.collect();
        let result = items.last().map_or(Vec::new(), |item| item.defined().into());
        let mut body = Nest::delivering(items, &result, self.context.variables).into_block();
        body.steps.splice(0..0, Step::unpacking(request, &fields).skip(1));
        self.function(vec![request], false, body)
    }

    fn description(&mut self, function: Atom, parents: &[Var], pieces: &Pieces) -> Atom {
        let numbers = parents.iter().map(|&parent| Atom::Int(pieces.number(parent).index() as i64));
        self.step(Op::Tuple([function].into_iter().chain(numbers).collect()))
    }

    /// The variables of the query keep their names after the network, so here they get new ones.
    fn loops(&mut self, mut items: Vec<Item>, query: &[Var]) -> Block {
        let tuple = self.fresh();
        let fields = [Atom::UNIT].into_iter().chain(query.iter().copied().map(Atom::Var));
        let packing = Step::new(tuple, Op::Tuple(fields.collect()));
        items.push(Item::new(Kind::Step(packing), query.into()));

        let mut loops = Nest::delivering(items, &[tuple], self.context.variables).into_block();
        loops.rename(&query.iter().map(|&var| (var, self.fresh())).collect());
        loops
    }

    /// Its calls are not worth remembering, since the job makes each once.
    fn function(&mut self, parameters: Vec<Var>, returns: bool, body: Block) -> Atom {
        let parameters = parameters.into_iter().map(|var| (var, "parent".into())).collect();
        let lambda = Lambda::new(self.origin.clone(), parameters, returns, body);
        self.step(Op::Lambda(Lambda { purpose: Purpose::Continuation, ..lambda }.into()))
    }

    fn step(&mut self, op: Op) -> Atom {
        let result = self.fresh();
        self.steps.push(Step::new(result, op));
        Atom::Var(result)
    }

    fn fresh(&mut self) -> Var {
        self.context.variables.fresh()
    }
}
