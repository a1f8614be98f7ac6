//! The library's `sort` as something to observe of a list: each element is put in its place as it comes.
//!
//! So `sort (rolls n)` goes through sorted lists only, as `pool` does.

use crate::ir::*;
use crate::optimise::copy::{add_step, ending_with};
use crate::optimise::lists::{Lists, TAIL};

/// `insert x xs = if xs is y :: rest and y < x then y :: insert x rest else x :: xs`
pub fn insertion(lists: Lists, variables: &mut Variables) -> Lambda {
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
