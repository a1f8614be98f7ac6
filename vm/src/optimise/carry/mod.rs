//! Carries the state of a list's reader through the recursion that chooses the list.
//!
//! In `longest 0 0 (flips n)` the reader goes from the left with a state of its own, so it is no measure
//! for [`super::deforest`]. But `flips` chooses from the left too. So a copy of it takes the reader's
//! state along: where it said `coin :: flips (n - 1)`, it runs one [`Link`] of the reader on the coin and
//! calls itself last. No list is made, and equal states merge.
//!
//! With a cutter such as `take 3` or `drop 5` the copy still makes a list, of the elements that the cutter
//! keeps. So the next reader can be carried through that in turn. A loop that only peeks at the start
//! of its list is given such a cutter.
//!
//! The reader now also runs on the starts of lists that fail later, so its work must be bounded.

mod carrier;

use super::copy::{add_step, copy_lambda};
use super::effort::Efforts;
use super::link::{Link, Progress};
use super::lists::{Lists, TAIL, mentions};
use super::peeks::{Peeks, taking};
use super::recursion::{builds_on_a_parameter, shrinking_parameter, small_recursions};
use crate::ir::uses::Uses;
use crate::ir::*;
use carrier::Carrier;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const LARGEST_FUNCTION: usize = 300;

pub fn carry(program: &mut Program) -> bool {
    let lists = Lists::of(program);
    let functions: FxHashMap<_, _> = small_recursions(&program.body, LARGEST_FUNCTION).collect();
    let makes_lists = |lambda: &Rc<Lambda>| !lambda.returns && makes_cells(lambda, &lists);
    if !functions.values().any(makes_lists) {
        return false;
    }

    let known = Known {
        functions,
        peeks: lists.iter().map(|&lists| Peeks::of(&program.body, lists)).collect(),
        lists,
        uses: Uses::of(&program.body),
        efforts: Efforts::of(program),
    };
    let before = program.decisions.len();
    program.body.bottom_up_within(&"main".into(), &mut |block, within| {
        if known.join(block, &mut program.variables).is_some() {
            program.decisions.push(Decision { within: within.clone(), verdict: Verdict::Carried });
        }
    });
    program.decisions.len() > before
}

struct Known {
    functions: FxHashMap<Var, Rc<Lambda>>,
    lists: Vec<Lists>,
    /// For each of those types.
    peeks: Vec<Peeks>,
    uses: Uses,
    efforts: Efforts,
}

/// A call that gives all that a loop needs of its list.
struct Reading {
    /// Its place among the loop's first steps, or nothing if it is a `take` that the program does not have.
    step: Option<usize>,
    reader: Lambda,
    link: Link,
    start: Progress,
}

impl Known {
    /// Joins the maker and the reader, if the block ends with a loop over the lists of one for the other.
    fn join(&self, block: &mut Block, variables: &mut Variables) -> Option<()> {
        let (each, bag, position) = block.loop_over_own_bag()?;
        let maker =
            self.maker(&block.steps[position].op).filter(|_| self.uses.get(bag).is_once())?;
        let reading =
            self.reading(each, variables).or_else(|| self.peeking(each, maker, variables))?;

        let reader = variables.fresh();
        let mut carrier = Carrier::write(maker, reader, &reading, &self.lists, variables)?;
        let End::For(each) = &mut block.end else { unreachable!("it has not changed") };
        match reading.step {
            Some(step) => {
                let each = Rc::make_mut(each);
                each.chosen = each.body.steps.remove(step).results[0];
                block.steps.extend(each.body.steps.drain(..step));
            }
            None => carrier.purpose = Purpose::Shortened,
        }

        // The multiset now needs the reader's arguments, so it comes last.
        let mut bag = block.steps.remove(position);
        if let Some(Block { steps, end: End::Spread(callee, arguments) }) = origin_mut(&mut bag.op)
        {
            steps.push(Step::new(reader, Op::Lambda(reading.reader.into())));
            *callee = add_step(steps, Op::Lambda(carrier.into()), variables);
            arguments.extend(reading.start.parts());
        }
        block.steps.push(bag);
        Some(())
    }

    /// The recursion whose outcomes an operation gathers.
    fn maker(&self, op: &Op) -> Option<&Lambda> {
        let mut producer = op.gathered()?;
        while let Some(inner) = handed_through(producer) {
            producer = inner;
        }
        let End::Spread(callee, arguments) = &producer.end else { return None };
        let maker = self.functions.get(&callee.var()?)?;
        (arguments.len() == maker.parameters.len()).then_some(maker)
    }

    /// The `take` that keeps what a loop reads of its list, if that is only the start.
    fn peeking(&self, each: &For, maker: &Lambda, variables: &mut Variables) -> Option<Reading> {
        if maker.purpose == Purpose::Shortened || each.is_identity() {
            return None;
        }
        let mut types = self.lists.iter().zip(&self.peeks);
        let (&lists, peeks) = types.find(|(lists, _)| lists.are_made(&maker.body))?;
        let arguments = [Atom::Int(peeks.cells(each.chosen)? as i64), Atom::Var(each.chosen)];

        let reader = taking(lists, variables);
        let link = Link::of(&reader, &arguments, 1, Some(lists), variables)?;
        Some(Reading { step: None, reader, link, start: Progress::before(&arguments, 1) })
    }

    /// The only use of a loop's list, if that is a call among the first steps of its body.
    fn reading(&self, each: &For, variables: &mut Variables) -> Option<Reading> {
        let list = Atom::Var(each.chosen);
        let step = each.body.steps.iter().position(|step| step.op.operands().contains(&list))?;
        let Op::Call(callee, arguments) = &each.body.steps[step].op else { return None };
        let reader = self.functions.get(&callee.var()?)?;
        let position =
            shrinking_parameter(reader).filter(|&at| arguments.get(at) == Some(&list))?;

        // They may make the reader and its arguments, and so must move out of the loop with it.
        let is_fit = self.uses.get(each.chosen).is_once()
            && each.body.steps[..step].iter().all(|earlier| is_quick(&earlier.op))
            && arguments.len() == reader.parameters.len()
            && self.efforts.is_bounded_function(*callee);
        if !is_fit {
            return None;
        }

        let mut link = |cuts| {
            Link::of(reader, arguments, position, cuts, variables)
                .filter(|link| self.reads_only_the_head(link))
        };
        let plain = (!makes_cells(reader, &self.lists)).then(|| link(None)).flatten();
        let link = plain.or_else(|| {
            let lists = self.lists.iter().copied().find(|&lists| is_cutter(reader, lists))?;
            link(Some(lists)).filter(Link::stops_early)
        })?;
        let reader = copy_lambda(reader, [], variables);
        Some(Reading {
            step: Some(step),
            reader,
            link,
            start: Progress::before(arguments, position),
        })
    }

    fn reads_only_the_head(&self, link: &Link) -> bool {
        let list = link.list();
        let is_harmless = |step: &&Step| match step.op {
            Op::Field(whole, position) if whole == Atom::Var(list) => {
                position != TAIL || mentions(&link.body, step.results[0]) == 0
            }
            ref op => self
                .lists
                .iter()
                .any(|lists| matches!(lists.emptiness(op), Some((tested, _)) if tested == list)),
        };
        let mut harmless = 0;
        link.body.all(|block| {
            harmless += block.steps.iter().filter(is_harmless).count();
            true
        });
        harmless == mentions(&link.body, list)
    }
}

/// The block inside this one whose outcomes it only delivers again.
fn handed_through(block: &Block) -> Option<&Block> {
    let (End::For(each), Some(last)) = (&block.end, block.steps.last()) else { return None };
    let is_source = each.source.operands()[..] == [Atom::Var(last.results[0])];
    last.op.gathered().filter(|_| is_source && each.is_identity())
}

/// The block that first makes the outcomes of a multiset.
fn origin_mut(op: &mut Op) -> Option<&mut Block> {
    let mut block = op.blocks_mut().pop()?;
    while handed_through(block).is_some() {
        block = block.steps.last_mut()?.op.blocks_mut().pop()?;
    }
    Some(block)
}

fn makes_cells(lambda: &Lambda, lists: &[Lists]) -> bool {
    lists.iter().any(|lists| lists.are_made(&lambda.body))
}

/// Does it give `[]` for `[]`, and keep no list of its own in a parameter?
fn is_cutter(lambda: &Lambda, lists: Lists) -> bool {
    let gives_nil = |(_, empty, _): (Var, &Block, &Block)| empty.as_atom() == Some(lists.nil);
    lists.cases(&lambda.body).is_some_and(gives_nil) && !builds_on_a_parameter(lambda)
}

/// May it run before a call that might have had no outcome?
fn is_quick(op: &Op) -> bool {
    matches!(op, Op::Binary(..) | Op::Tuple(_) | Op::Construct(..) | Op::Field(..) | Op::Lambda(_))
}
