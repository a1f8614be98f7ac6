//! Finds out whether a variable is only a running total for a block: whether adding to it adds just as
//! much to every outcome, and changes nothing else.

use crate::ir::*;
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};

/// What depends on such a variable.
pub struct Totals {
    recursion: Option<Recursion>,
    /// Where the block's outcomes have their total.
    column: Column,
    /// The variables that are it, plus something that does not depend on it.
    totals: FxHashSet<Atom>,
    /// The tuples that have one such component, and no other that depends on it.
    holders: FxHashMap<Atom, Column>,
    /// The multisets whose outcomes all have a total in the same place.
    bags: FxHashMap<Atom, Column>,
    /// Something is added to it, which also shows that it is an integer.
    grows: bool,
}

/// The function whose body the block is, and which may hand the total down to itself.
#[derive(Clone, Copy)]
pub struct Recursion {
    pub function: Atom,
    pub arity: usize,
    /// The place of the total among the arguments.
    pub position: usize,
}

impl Totals {
    /// Follows a value through a block, if it has a running total that ends up in the outcomes.
    pub fn through(
        block: &Block,
        start: Atom,
        columns: Columns,
        recursion: Option<Recursion>,
    ) -> Option<Totals> {
        let mut totals = Totals {
            recursion,
            column: columns.given,
            totals: FxHashSet::default(),
            holders: FxHashMap::default(),
            bags: FxHashMap::default(),
            grows: false,
        };
        totals.note(start, columns.taken);
        (totals.gives(columns.given, block) && totals.grows).then_some(totals)
    }

    /// Does each of the block's outcomes have a total there?
    fn gives(&mut self, column: Column, block: &Block) -> bool {
        deep(|| {
            block.steps.iter().all(|step| self.allows(step)) && self.ends_in(column, &block.end)
        })
    }

    fn allows(&mut self, step: &Step) -> bool {
        let mut is_independent = true;
        step.op.for_each_operand(|operand| is_independent &= !self.depends(operand));
        if is_independent {
            return true;
        }

        let [result] = step.results[..] else { return false };
        let result = Atom::Var(result);
        match &step.op {
            Op::Binary(Operator::Add, total, other)
            | Op::Binary(Operator::Add, other, total)
            | Op::Binary(Operator::Sub, total, other)
                if self.totals.contains(total) && !self.depends(*other) =>
            {
                self.grows = true;
                self.totals.insert(result)
            }
            Op::Tuple(components) => {
                let mut dependent =
                    (0..components.len()).filter(|&at| self.depends(components[at]));
                let (Some(position), None) = (dependent.next(), dependent.next()) else {
                    return false;
                };
                self.note(result, Column::Component { position, width: components.len() });
                self.totals.contains(&components[position])
            }
            Op::Field(tuple, field)
                if let Some(position) = self.column_of(*tuple).and_then(Column::position) =>
            {
                self.totals.extend((*field as usize == position).then_some(result));
                true
            }
            Op::If(condition, then, otherwise) if !self.depends(*condition) => {
                let column =
                    self.column_given_by(then).filter(|&column| self.gives(column, otherwise));
                column.map(|column| self.note(result, column)).is_some()
            }
            Op::Collect(inner) | Op::Summarise(Summary::Fair, inner) => {
                self.column_given_by(inner).map(|column| self.bags.insert(result, column)).is_some()
            }
            _ => false,
        }
    }

    /// An inner block may give totals, or what the function gives.
    fn column_given_by(&mut self, block: &Block) -> Option<Column> {
        if !block.steps.iter().all(|step| deep(|| self.allows(step))) {
            return None;
        }
        let column = match block.innermost().end {
            End::Spread(..) => self.column,
            _ => Column::Whole,
        };
        let column =
            block.returned().first().and_then(|&atom| self.column_of(atom)).unwrap_or(column);
        self.ends_in(column, &block.end).then_some(column)
    }

    fn ends_in(&mut self, column: Column, end: &End) -> bool {
        match end {
            End::Return(atoms) => {
                matches!(atoms[..], [atom] if self.column_of(atom) == Some(column))
            }
            End::Spread(callee, arguments) => {
                column == self.column && self.hands_total_down(*callee, arguments)
            }
            End::For(each)
                if let Source::Collected(bag, _) = each.source
                    && let Some(&in_bag) = self.bags.get(&bag) =>
            {
                self.note(Atom::Var(each.chosen), in_bag);
                self.gives(column, &each.body)
            }
            _ => {
                !end.operands().into_iter().any(|operand| self.depends(operand))
                    && end.blocks().into_iter().all(|inner| self.gives(column, inner))
            }
        }
    }

    fn note(&mut self, value: Atom, column: Column) {
        match column {
            Column::Whole => _ = self.totals.insert(value),
            _ => _ = self.holders.insert(value, column),
        }
    }

    fn column_of(&self, value: Atom) -> Option<Column> {
        let whole = self.totals.contains(&value).then_some(Column::Whole);
        whole.or_else(|| self.holders.get(&value).copied())
    }

    pub fn hands_total_down(&self, callee: Atom, arguments: &[Atom]) -> bool {
        let Some(Recursion { function, arity, position }) = self.recursion else {
            return false;
        };
        let fits = |(at, argument): (usize, &Atom)| {
            if at == position { self.totals.contains(argument) } else { !self.depends(*argument) }
        };
        callee == function && arguments.len() == arity && arguments.iter().enumerate().all(fits)
    }

    fn depends(&self, atom: Atom) -> bool {
        self.column_of(atom).is_some() || self.bags.contains_key(&atom)
    }
}

/// The outcome itself, and each component of the tuples that a block makes.
pub fn possible_columns(body: &Block) -> Vec<Column> {
    let mut widths = Vec::new();
    body.all(|block| {
        if let Some(Op::Tuple(components)) = block.last_op() {
            widths.push(components.len());
        }
        true
    });
    widths.sort_unstable();
    widths.dedup();
    let components = |width| (0..width).map(move |position| Column::Component { position, width });
    [Column::Whole].into_iter().chain(widths.into_iter().flat_map(components)).collect()
}
