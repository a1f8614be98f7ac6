//! How much of a list is looked at, where that is only its start.
//!
//! `match xs with a :: b :: _` reads two cells, and so do `take 2 xs` and `nth 0 1 xs`. Such a list may be
//! cut short, and then more lists are equal.

use super::copy::{add_step, ending_with};
use super::countdown;
use super::lists::{Lists, TAIL, mentions};
use super::recursion::{shrinking_parameter, small_recursions};
use crate::ir::*;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const LONGEST_PEEK: usize = 32;
/// A later element is better left to [`super::carry`], which need not keep those before it.
const LATEST_PICKED: usize = 1;
const LARGEST_READER: usize = 120;

pub struct Peeks {
    lists: Lists,
    functions: FxHashMap<Var, Rc<Lambda>>,
    purposes: FxHashMap<Atom, Purpose>,
    mentions: FxHashMap<Var, usize>,
    peeks: FxHashMap<Var, Vec<Peek>>,
}

/// One mention of a list.
#[derive(Clone, Copy)]
enum Peek {
    Cells(usize),
    /// It gives this name to the tail.
    Tail(Var),
    Call(Call),
    /// It makes the list an outcome, which a loop chooses by this name. The loop may have no others.
    Outcome {
        chosen: Var,
        is_alone: bool,
    },
}

/// A call of one of the library's functions that rearrange a list.
#[derive(Clone, Copy)]
pub struct Call {
    pub purpose: Purpose,
    pub result: Var,
    /// It is given no list but the one that was asked about.
    pub is_exclusive: bool,
}

impl Peeks {
    pub fn of(body: &Block, lists: Lists) -> Peeks {
        let mut all = Peeks {
            lists,
            functions: small_recursions(body, LARGEST_READER).collect(),
            purposes: FxHashMap::default(),
            mentions: FxHashMap::default(),
            peeks: FxHashMap::default(),
        };
        body.for_each_operand(|operand| {
            operand.var().into_iter().for_each(|var| *all.mentions.entry(var).or_default() += 1);
        });
        body.all(|block| {
            for step in &block.steps {
                if let Op::Lambda(lambda) = &step.op {
                    all.purposes.insert(Atom::Var(step.results[0]), lambda.purpose);
                }
                if let Some((list, peek)) = all.peek(step) {
                    all.peeks.entry(list).or_default().push(peek);
                }
            }
            all.note_outcomes(block);
            true
        });
        all
    }

    /// Follows the outcomes of a multiset that only the block's last loop needs.
    fn note_outcomes(&mut self, block: &Block) -> Option<()> {
        let (each, bag, position) = block.loop_over_own_bag()?;
        let step = &block.steps[position];
        let mut waiting = vec![step.op.gathered().filter(|_| self.is_mentioned_once(bag))?];
        let mut outcomes = Vec::new();
        while let Some(producer) = waiting.pop() {
            match &producer.end {
                End::Return(outcome) => outcomes.push(outcome[0].var()),
                End::Spread(..) => outcomes.push(None),
                end => waiting.extend(end.blocks()),
            }
        }

        let peek = Peek::Outcome { chosen: each.chosen, is_alone: outcomes.len() == 1 };
        outcomes
            .into_iter()
            .flatten()
            .for_each(|list| self.peeks.entry(list).or_default().push(peek));
        Some(())
    }

    /// The number of cells after which the list might as well end.
    pub fn cells(&self, list: Var) -> Option<usize> {
        self.cells_within(list, LONGEST_PEEK)
    }

    /// The same from its end, if it is only reversed.
    pub fn last_cells(&self, list: Var) -> Option<usize> {
        self.cells(self.only_call(list).filter(|call| call.purpose == Purpose::Reverse)?.result)
    }

    /// The call that rearranges a list, if nothing else is done with it.
    pub fn only_call(&self, mut list: Var) -> Option<Call> {
        let mut is_exclusive = true;
        loop {
            match *self.all_of(list)? {
                [Peek::Outcome { chosen, is_alone }] => {
                    list = chosen;
                    is_exclusive &= is_alone;
                }
                [Peek::Call(call)] => return Some(Call { is_exclusive, ..call }),
                _ => return None,
            }
        }
    }

    pub fn is_mentioned_once(&self, var: Var) -> bool {
        self.mentions.get(&var) == Some(&1)
    }

    pub fn purpose(&self, function: Atom) -> Option<Purpose> {
        self.purposes.get(&function).copied()
    }

    /// The list that a call rearranges, after the purpose of its function.
    pub fn rearranged(&self, op: &Op) -> Option<(Purpose, Atom)> {
        let Op::Call(callee, arguments) = op else { return None };
        match (self.purpose(*callee)?, &arguments[..]) {
            (purpose @ (Purpose::Sort | Purpose::Runs), &[list]) => Some((purpose, list)),
            (Purpose::Reverse, &[onto, list]) if onto == self.lists.nil => {
                Some((Purpose::Reverse, list))
            }
            _ => None,
        }
    }

    fn cells_within(&self, list: Var, most: usize) -> Option<usize> {
        let cells = |peek: &Peek| match *peek {
            Peek::Cells(cells) => Some(cells).filter(|&cells| cells <= most),
            Peek::Tail(tail) => Some(1 + self.cells_within(tail, most.checked_sub(1)?)?),
            Peek::Outcome { chosen, .. } => deep(|| self.cells_within(chosen, most)),
            Peek::Call(_) => None,
        };
        self.all_of(list)?.iter().try_fold(0, |longest, peek| Some(longest.max(cells(peek)?)))
    }

    /// Its mentions, if they are all peeks.
    fn all_of(&self, list: Var) -> Option<&[Peek]> {
        let peeks = self.peeks.get(&list).map_or(&[][..], Vec::as_slice);
        (peeks.len() == self.mentions.get(&list).copied().unwrap_or(0)).then_some(peeks)
    }

    fn peek(&self, step: &Step) -> Option<(Var, Peek)> {
        let result = step.results[0];
        match &step.op {
            &Op::Field(Atom::Var(list), TAIL) => Some((list, Peek::Tail(result))),
            &Op::Field(Atom::Var(list), _) => Some((list, Peek::Cells(1))),
            op if let Some((purpose, list)) = self.rearranged(op) => {
                Some((list.var()?, Peek::Call(Call { purpose, result, is_exclusive: true })))
            }
            Op::Call(callee, arguments) => {
                let reader = self.functions.get(&callee.var()?)?;
                if arguments.len() != reader.parameters.len() {
                    return None;
                }
                let cells = self.cells_counted(reader, arguments)?;
                Some((arguments[shrinking_parameter(reader)?].var()?, Peek::Cells(cells)))
            }
            op => Some((self.lists.emptiness(op)?.0, Peek::Cells(1))),
        }
    }

    /// How many cells a call reads, if it counts down from a constant and takes one in each round.
    fn cells_counted(&self, reader: &Lambda, arguments: &[Atom]) -> Option<usize> {
        let (list, empty, cell) = self.lists.cases(&reader.body)?;
        let is_shrinking = reader.parameters[shrinking_parameter(reader)?].0 == list;
        let calls = rounds(reader, arguments, LONGEST_PEEK).filter(|_| is_shrinking)?;

        // `take 0` gives the same whether there is a cell or not.
        let (_, then, otherwise) = cell.as_conditional()?;
        let last = if mentions(then, reader.itself?) == 0 { then } else { otherwise };
        let ignores_last = last.as_atom().is_some() && last.as_atom() == empty.as_atom();
        Some(calls + usize::from(!ignores_last))
    }
}

/// Is it a call like `nth 0 1 xs`, which only goes past a few cells to pick something out?
pub fn picks_early_element(reader: &Lambda, arguments: &[Atom]) -> bool {
    let computes = |step: &Step| match step.op {
        Op::Binary(_, left, right) => left.var().is_some() && right.var().is_some(),
        Op::Field(..) | Op::Inspect(..) | Op::If(..) | Op::Call(..) => false,
        _ => true,
    };
    reader.returns
        && rounds(reader, arguments, LATEST_PICKED).is_some()
        && !reader.body.has_step(computes)
}

/// How many more calls a call leads to at most, if it counts down from a constant, goes on with the
/// tail of its list in each round, and lets no part of the list out but elements.
fn rounds(reader: &Lambda, arguments: &[Atom], most: usize) -> Option<usize> {
    if !arguments.iter().any(|argument| matches!(argument, Atom::Int(_))) {
        return None;
    }
    let itself = reader.itself?;
    let (_, then, otherwise) = reader.body.as_conditional()?;
    let (empty, cell) =
        if mentions(then, itself) == 0 { (then, otherwise) } else { (otherwise, then) };
    let position = shrinking_parameter(reader)?;
    let list = reader.parameters[position].0;

    let keeps_list_in = mentions(empty, list) + mentions(empty, itself) == 0
        && only_hands_tail_down(cell, list, itself, position);
    let counting = Lambda { body: cell.clone(), ..reader.clone() };
    countdown::depth(&counting, arguments, most).filter(|_| keeps_list_in)
}

/// Does a block only take the fields of a list, and only give its tail to the function, in that position?
fn only_hands_tail_down(block: &Block, list: Var, function: Var, position: usize) -> bool {
    let mut fields = 0;
    let mut tails = Vec::new();
    let mut handed_down = Vec::new();
    block.all(|block| {
        for step in &block.steps {
            if let Op::Field(whole, field) = step.op
                && whole == Atom::Var(list)
            {
                fields += 1;
                tails.extend((field == TAIL).then_some(step.results[0]));
            }
        }
        let own = block.calls().filter(|&(callee, _)| callee == Atom::Var(function));
        handed_down.extend(own.map(|(_, arguments)| arguments[position]));
        true
    });
    let is_handed_down =
        |&tail: &Var| mentions(block, tail) == 1 && handed_down.contains(&Atom::Var(tail));
    fields == mentions(block, list) && tails.iter().all(is_handed_down)
}

/// `take n xs = if xs == [] then [] else if n <= 0 then [] else head xs :: take (n - 1) (tail xs)`
pub fn taking(lists: Lists, variables: &mut Variables) -> Lambda {
    let [itself, count, list] = [(); 3].map(|()| variables.fresh());
    let [take, n, xs] = [itself, count, list].map(Atom::Var);

    let mut steps = Vec::new();
    let [head, tail, fewer] =
        [Op::Field(xs, 0), Op::Field(xs, TAIL), Op::Binary(Operator::Sub, n, Atom::Int(1))]
            .map(|op| add_step(&mut steps, op, variables));
    let rest = add_step(&mut steps, Op::Call(take, [fewer, tail].into()), variables);
    let mut body = ending_with(steps, Op::Construct(lists.cons, [head, rest].into()), variables);

    for ends in [Op::Binary(Operator::Le, n, Atom::Int(0)), Op::Binary(Operator::Eq, xs, lists.nil)]
    {
        let mut steps = Vec::new();
        let ends = add_step(&mut steps, ends, variables);
        let nothing = Block::of(End::returning(lists.nil));
        body = ending_with(steps, Op::If(ends, nothing.into(), body.into()), variables);
    }
    let parameters = vec![(count, "n".into()), (list, "xs".into())];
    Lambda { itself: Some(itself), ..Lambda::new("take".into(), parameters, true, body) }
}
