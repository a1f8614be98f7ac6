//! The part of the simplifier that takes apart lists and tuples that are written out.
//!
//! `sum [a, b, c]` becomes `a + b + c`, and `all test [a, b]` becomes `test a && test b`.
//! `(a, b) == (1, 2)` becomes `a == 1 && b == 2`. What each part
//! depends on can then be seen, and the list is never made. This is β, like any inlining.

use super::lists::{LONGEST_LIST, has_choices};
use super::recursion::{counting_parameter, shrinking_parameter};
use super::simplify::{Known, Simplifier};
use crate::ir::*;
use std::rc::Rc;

const LONGEST_CHOICE: usize = 16;
pub const LARGEST_UNROLLED: usize = 100;
const MANY_VARIABLES: usize = 8;

impl Simplifier<'_> {
    /// A recursive function, if this call of it should be inlined.
    pub fn worth_unrolling(&mut self, function: Atom, arguments: &[Atom]) -> Option<Rc<Lambda>> {
        let Known::Lambda(lambda, _) = self.knowledge(function)?.clone() else { return None };
        let is_candidate = |&list: &Atom| {
            self.is_unrolling
                || self.is_list_of_variables(list)
                || self.is_short_choice(&lambda, list)
        };
        let carries_list = arguments.iter().any(|&state| self.holds_list_of_variables(state));
        let is_wanted = carries_list || arguments.iter().any(is_candidate);
        if arguments.len() != lambda.parameters.len() || !is_wanted {
            return None;
        }

        let size = lambda.body.size_within(LARGEST_UNROLLED)?;
        let ends_soon = match shrinking_parameter(&lambda).map(|position| arguments[position]) {
            Some(list) => is_candidate(&list) && self.elements(list).is_some(),
            None => carries_list && is_short_count(arguments[counting_parameter(&lambda)?]),
        };
        if !ends_soon || !self.pay(size) {
            return None;
        }
        self.uses.add(&lambda.body, &lambda.bound());
        self.unrolled_choices += usize::from(has_choices(&lambda.body));
        Some(lambda)
    }

    /// A test for equality as a conjunction, if the operands are written out and have variables in them.
    pub fn compare_fields(&mut self, operator: Operator, left: Atom, right: Atom) -> Option<Atom> {
        if !matches!(operator, Operator::Eq | Operator::Ne) {
            return None;
        }
        let (these, those) = match (self.knowledge(left)?, self.knowledge(right)?) {
            (Known::Tuple(these), Known::Tuple(those)) => (these.to_vec(), those.to_vec()),
            _ if self.constructors(left) == self.constructors(right) => {
                (self.elements(left)?, self.elements(right)?)
            }
            _ => return None,
        };
        let has_variables = these.iter().chain(&those).any(|&part| self.is_unknown(part));
        if !has_variables || !self.pay(these.len()) {
            return None;
        }

        let decided = Atom::Bool(operator == Operator::Ne);
        let mut so_far = None;
        for (this, that) in these.into_iter().zip(those) {
            let next = self.emit(Op::Binary(operator, this, that));
            let branches = if operator == Operator::Eq { [next, decided] } else { [decided, next] };
            let [then, otherwise] = branches.map(|atom| Block::of(End::returning(atom)).into());
            so_far = Some(so_far.map_or(next, |all| self.emit(Op::If(all, then, otherwise))));
        }
        self.inlined = true;
        so_far
    }

    /// Does a call keep many variables waiting for it, as arguments or in a tuple or a list?
    pub fn gathers_many_variables(&self, arguments: &[Atom]) -> bool {
        let parts = |&argument: &Atom| match self.knowledge(argument) {
            Some(Known::Tuple(fields)) => fields.to_vec(),
            _ => self.elements(argument).unwrap_or_else(|| vec![argument]),
        };
        arguments.iter().flat_map(parts).filter(|&part| self.is_unknown(part)).count()
            >= MANY_VARIABLES
    }

    /// Is it a tuple with a list of variables in it, as the state of `foldl` is?
    pub fn holds_list_of_variables(&self, state: Atom) -> bool {
        let Some(Known::Tuple(parts)) = self.knowledge(state) else { return false };
        parts.iter().any(|&part| self.is_list_of_variables(part))
    }

    /// Does the function only choose from a short list? Then the choice becomes a table.
    fn is_short_choice(&self, lambda: &Lambda, list: Atom) -> bool {
        let only_chooses = !lambda.returns && lambda.parameters.len() == 1;
        only_chooses
            && self
                .elements(list)
                .is_some_and(|elements| (1..=LONGEST_CHOICE).contains(&elements.len()))
            && !has_choices(&lambda.body)
    }

    /// A list of constants is better left as data.
    fn is_list_of_variables(&self, list: Atom) -> bool {
        let varies = |element: &Atom| match self.knowledge(*element) {
            Some(Known::Tuple(fields) | Known::Constructed(_, fields)) => {
                fields.iter().any(|&field| self.is_unknown(field))
            }
            _ => self.is_unknown(*element),
        };
        self.elements(list).is_some_and(|elements| elements.iter().any(varies))
    }

    fn is_unknown(&self, atom: Atom) -> bool {
        atom.var().is_some() && self.knowledge(atom).is_none()
    }

    /// The symbols along a list, as far as they are known. Any type of that shape counts as a list here.
    fn constructors(&self, list: Atom) -> Vec<Atom> {
        let cell = |atom: Atom| match self.knowledge(atom)? {
            Known::Constructed(symbol, fields) => Some((Atom::Symbol(*symbol), *fields.last()?)),
            _ => None,
        };
        let cells = std::iter::successors(Some(list), |&atom| Some(cell(atom)?.1));
        cells.take(LONGEST_LIST + 1).map(|atom| cell(atom).map_or(atom, |cell| cell.0)).collect()
    }

    /// The elements of a list that is known to its end.
    fn elements(&self, mut list: Atom) -> Option<Vec<Atom>> {
        let mut elements = Vec::new();
        while !matches!(list, Atom::Symbol(_)) {
            let Known::Constructed(_, fields) = self.knowledge(list)? else { return None };
            let &[element, rest] = &fields[..] else { return None };
            if elements.len() == LONGEST_LIST {
                return None;
            }
            elements.push(element);
            list = rest;
        }
        Some(elements)
    }
}

fn is_short_count(count: Atom) -> bool {
    matches!(count, Atom::Int(count) if (0..=LONGEST_LIST as i64).contains(&count))
}
