//! How lists look in the optimiser's language, which has no types. Any type with one constructor
//! without fields and one with two may be a type of lists.

use crate::bytecode::{Family, SymbolId};
use crate::ir::*;
use rustc_hash::FxHashMap;

/// The field of a cell that holds the rest of the list.
pub const TAIL: u32 = 1;
/// A longer list is data, and is never taken apart at compile time.
pub const LONGEST_LIST: usize = 256;

#[derive(Clone, Copy)]
pub struct Lists {
    pub nil: Atom,
    pub cons: SymbolId,
}

/// The tail of each cell that a program makes.
#[derive(Default)]
pub struct Cells(FxHashMap<Var, Atom>);

impl Lists {
    /// Each such type, unless the program makes no choice that could fill a list.
    pub fn of(program: &Program) -> Vec<Lists> {
        let symbols = &program.symbols;
        let of_family = |(number, family): (usize, &Family)| {
            let tags = match family.constructors[..] {
                [(_, 0), (_, 2)] => [0, 1],
                [(_, 2), (_, 0)] => [1, 0],
                _ => return None,
            };
            let [nil, cons] = tags.map(|tag| symbols.constructor(number, tag));
            Some(Lists { nil: Atom::Symbol(nil), cons })
        };
        let all = symbols.families().iter().enumerate().filter_map(of_family);
        all.filter(|lists| lists.are_made(&program.body) && has_choices(&program.body)).collect()
    }

    /// The tail of the cell that an operation makes.
    pub fn tail(self, op: &Op) -> Option<Atom> {
        match op {
            Op::Construct(symbol, fields) if *symbol == self.cons => Some(fields[TAIL as usize]),
            _ => None,
        }
    }

    /// The operation that makes a list of one element.
    pub fn of_one(self, element: Atom) -> Op {
        Op::Construct(self.cons, [element, self.nil].into())
    }

    /// The list that an operation tests, and the answer that it gives for an empty one.
    pub fn emptiness(self, op: &Op) -> Option<(Var, bool)> {
        match *op {
            Op::Binary(test @ (Operator::Eq | Operator::Ne), Atom::Var(list), other)
            | Op::Binary(test @ (Operator::Eq | Operator::Ne), other, Atom::Var(list))
                if other == self.nil =>
            {
                Some((list, test == Operator::Eq))
            }
            Op::Inspect(Inspection::Is(symbol), Atom::Var(list)) if symbol == self.cons => {
                Some((list, false))
            }
            _ => None,
        }
    }

    /// The list that a block tests, if that is all it starts with, and its branches for `[]` and for a cell.
    pub fn cases(self, block: &Block) -> Option<(Var, &Block, &Block)> {
        let (_, then, otherwise) = block.as_conditional()?;
        let (list, if_empty) = self.emptiness(&block.steps[0].op)?;
        Some(if if_empty { (list, then, otherwise) } else { (list, otherwise, then) })
    }

    /// Does the block make a cell of one?
    pub fn are_made(self, body: &Block) -> bool {
        body.has_step(|step| self.tail(&step.op).is_some())
    }
}

impl Cells {
    pub fn of(body: &Block) -> Cells {
        let cell = |step: &Step| match &step.op {
            Op::Construct(_, fields) if let [_, tail] = fields[..] => Some((step.results[0], tail)),
            _ => None,
        };
        let mut cells = Cells::default();
        body.all(|block| {
            cells.0.extend(block.steps.iter().filter_map(cell));
            true
        });
        cells
    }

    /// The length of a list that is written out to its end.
    pub fn length(&self, list: Atom) -> Option<usize> {
        let tails = std::iter::successors(Some(list), |list| self.0.get(&list.var()?).copied());
        tails.take(LONGEST_LIST + 1).position(|tail| matches!(tail, Atom::Symbol(_)))
    }

    /// Takes note that the step which made `old` now makes `new`.
    pub fn rename(&mut self, old: Var, new: Var) {
        if let Some(tail) = self.0.remove(&old) {
            self.0.insert(new, tail);
        }
    }
}

/// Is there a loop over outcomes anywhere in it?
pub fn has_choices(block: &Block) -> bool {
    !block.all(|block| !matches!(block.end, End::For(_)))
}

pub fn mentions(block: &Block, var: Var) -> usize {
    let mut count = 0;
    block.for_each_operand(|operand| count += usize::from(operand == Atom::Var(var)));
    count
}
