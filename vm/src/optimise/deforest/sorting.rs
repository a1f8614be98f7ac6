//! The library's `sort` as something to observe of a list: each element is put in its place as it comes.
//!
//! So `sort (rolls n)` goes through sorted lists only, as `pool` does. If only the first few of the
//! sorted list are read, or of its reverse, only those are kept.

use crate::ir::*;
use crate::optimise::copy::{add_step, ending_with};
use crate::optimise::lists::{Lists, TAIL};
use crate::optimise::peeks::{Peeks, taking};

/// What is kept of a sorted list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sorting {
    All,
    Least(usize),
    Greatest(usize),
}

impl Sorting {
    /// What the program needs of a sorted list.
    pub fn needed(sorted: Var, peeks: &Peeks) -> Sorting {
        let greatest = || peeks.last_cells(sorted).map(Sorting::Greatest);
        peeks.cells(sorted).map(Sorting::Least).or_else(greatest).unwrap_or(Sorting::All)
    }

    /// Adds the steps that put one more element in what has been kept.
    pub fn insert(
        self,
        element: Atom,
        kept: Atom,
        lists: Lists,
        steps: &mut Vec<Step>,
        variables: &mut Variables,
    ) -> Atom {
        let mut call = |function: Lambda, arguments: [Atom; 2], variables: &mut Variables| {
            let function = add_step(steps, Op::Lambda(function.into()), variables);
            add_step(steps, Op::Call(function, arguments.into()), variables)
        };
        let longer = call(insertion(lists, variables), [element, kept], variables);
        let (Sorting::Least(cells) | Sorting::Greatest(cells)) = self else { return longer };
        let start = call(taking(lists, variables), [Atom::Int(cells as i64), longer], variables);
        if self == Sorting::Least(cells) {
            return start;
        }

        let fits = add_step(steps, Op::Binary(Operator::Eq, start, longer), variables);
        let whole = Block::of(End::returning(longer));
        let tail = ending_with(Vec::new(), Op::Field(longer, TAIL), variables);
        add_step(steps, Op::If(fits, whole.into(), tail.into()), variables)
    }
}

/// `insert x xs = if xs is y :: rest and y < x then y :: insert x rest else x :: xs`
fn insertion(lists: Lists, variables: &mut Variables) -> Lambda {
    let [itself, element, list] = [(); 3].map(|()| variables.fresh());
    let [insert, x, xs] = [itself, element, list].map(Atom::Var);

    let in_front = |variables: &mut Variables| {
        ending_with(Vec::new(), Op::Construct(lists.cons, [x, xs].into()), variables)
    };
    let mut compared = Vec::new();
    let y = add_step(&mut compared, Op::Field(xs, 0), variables);
    let is_later = add_step(&mut compared, Op::Binary(Operator::Lt, y, x), variables);

    let mut deeper = Vec::new();
    let rest = add_step(&mut deeper, Op::Field(xs, TAIL), variables);
    let inserted = add_step(&mut deeper, Op::Call(insert, [x, rest].into()), variables);
    let later = ending_with(deeper, Op::Construct(lists.cons, [y, inserted].into()), variables);
    let choice = Op::If(is_later, later.into(), in_front(variables).into());
    let in_cell = ending_with(compared, choice, variables);

    let mut tested = Vec::new();
    let is_empty = add_step(&mut tested, Op::Binary(Operator::Eq, xs, lists.nil), variables);
    let choice = Op::If(is_empty, in_front(variables).into(), in_cell.into());
    let body = ending_with(tested, choice, variables);

    let parameters = vec![(element, "x".into()), (list, "xs".into())];
    Lambda { itself: Some(itself), ..Lambda::new("sort".into(), parameters, true, body) }
}
