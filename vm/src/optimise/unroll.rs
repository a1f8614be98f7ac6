//! The part of the simplifier that unrolls a recursion over a list that is written out.
//!
//! `sum [a, b, c]` becomes `a + b + c`, and `all test [a, b]` becomes `test a && test b`. What each part
//! depends on can then be seen, and the list is never made. This is β, like any inlining.

use super::recursion::shrinking_parameter;
use super::simplify::{Known, Simplifier};
use crate::ir::*;
use std::rc::Rc;

const LONGEST_LIST: usize = 256;
const LARGEST_FUNCTION: usize = 40;
const MANY_VARIABLES: usize = 8;

impl Simplifier<'_> {
    /// A recursive function, if this call of it should be inlined.
    pub fn worth_unrolling(&mut self, function: Atom, arguments: &[Atom]) -> Option<Rc<Lambda>> {
        let Known::Lambda(lambda, _) = self.knowledge(function)?.clone() else { return None };
        let is_candidate = |&list: &Atom| self.is_unrolling || self.is_list_of_variables(list);
        if arguments.len() != lambda.parameters.len() || !arguments.iter().any(is_candidate) {
            return None;
        }

        let size = lambda.body.size_within(LARGEST_FUNCTION)?;
        let list = arguments[shrinking_parameter(&lambda)?];
        if !is_candidate(&list) || self.elements(list).is_none() || !self.pay(size) {
            return None;
        }
        self.uses.add(&lambda.body, &lambda.bound());
        Some(lambda)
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
