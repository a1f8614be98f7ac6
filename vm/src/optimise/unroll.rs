//! The part of the simplifier that takes apart lists and tuples that are written out.
//!
//! `sum [a, b, c]` becomes `a + b + c`, and `all test [a, b]` becomes `test a && test b`.
//! `(a, b) == (1, 2)` becomes `a == 1 && b == 2`. What each part
//! depends on can then be seen, and the list is never made. This is β, like any inlining.
//!
//! A recursion is also unrolled if constants make it end at once, so `pow x 2` is `x * x`, and
//! `nth 0 0 xs` is a `match`.

use super::countdown;
use super::lists::{LONGEST_LIST, has_choices};
use super::peeks::picks_early_element;
use super::recursion::{counting_parameter, shrinking_parameter};
use super::simplify::{Known, Simplifier};
use crate::ir::*;
use std::mem::replace;
use std::rc::Rc;

const LONGEST_CHOICE: usize = 16;
pub const LARGEST_UNROLLED: usize = 100;
const MANY_VARIABLES: usize = 8;
/// A list of constants is gone through for the sake of a list of variables that is at least this long.
const FEWEST_CONSULTED: usize = 4;
/// A recursion on constants is unrolled if it goes no deeper than this.
const DEEPEST_COUNTDOWN: usize = 4;
/// It bounds the time that one round of the simplifier spends on copies that come to nothing.
pub const MOST_REFUNDED: usize = 1 << 18;

impl Simplifier<'_> {
    /// What a call comes to, if its written list gives a better way than inlining.
    pub fn on_written_list(&mut self, function: Atom, arguments: &[Atom]) -> Option<End> {
        self.choice_from_range(function, arguments).or_else(|| {
            let lambda = self.small_recursion(function, arguments)?;
            let position = self.list_to_go_down(&lambda, arguments)?;
            self.chain(function, &lambda, arguments, position).map(End::returning)
        })
    }

    /// A recursive function, if this call of it should be inlined.
    pub fn worth_unrolling(&mut self, function: Atom, arguments: &[Atom]) -> Option<Rc<Lambda>> {
        let lambda = self.small_recursion(function, arguments)?;
        let ends_soon = self.list_to_go_down(&lambda, arguments).is_some()
            || self.counts_along_list(&lambda, arguments)
            || picks_early_element(&lambda, arguments)
            || lambda.returns && countdown::depth(&lambda, arguments, DEEPEST_COUNTDOWN).is_some();
        if !ends_soon || !self.pay(lambda.body.size_within(LARGEST_UNROLLED)?) {
            return None;
        }
        self.uses.add(&lambda.body, &lambda.bound());
        self.unrolled_choices += usize::from(has_choices(&lambda.body));
        Some(lambda)
    }

    /// Simplifies the body of a function that [`Simplifier::worth_unrolling`] has paid for.
    pub fn unrolled(&mut self, body: &Block) -> End {
        let before = self.unpaid();
        let end = self.unrolling(|this| this.block(body));
        self.refund(body.size_within(LARGEST_UNROLLED).unwrap_or(0), before);
        end
    }

    pub fn unrolling<T>(&mut self, copy: impl FnOnce(&mut Self) -> T) -> T {
        let was_unrolling = replace(&mut self.is_unrolling, true);
        let result = copy(self);
        self.is_unrolling = was_unrolling;
        result
    }

    /// Gives back the fuel for steps that were paid for and have not been made, as those of `drop 5 xs`.
    /// `before` is what [`Simplifier::unpaid`] gave when the copy began.
    pub fn refund(&mut self, paid: usize, before: usize) {
        let made = self.unpaid() - before;
        self.settled += made;
        let unused = paid.saturating_sub(made).min(self.refunds);
        self.refunds -= unused;
        *self.fuel += unused;
    }

    /// The number of steps so far that no copy has been charged for.
    pub fn unpaid(&self) -> usize {
        self.emitted - self.settled
    }

    /// The function, if it is one that could be unrolled and something is known of its arguments.
    fn small_recursion(&self, function: Atom, arguments: &[Atom]) -> Option<Rc<Lambda>> {
        let Known::Lambda(lambda, _) = self.knowledge(function)? else { return None };
        let is_fit = lambda.itself.is_some()
            && arguments.len() == lambda.parameters.len()
            && !arguments.iter().all(|&argument| self.is_unknown(argument))
            && lambda.body.size_within(LARGEST_UNROLLED).is_some();
        is_fit.then(|| lambda.clone())
    }

    /// The position of the written list that a recursion goes down, if its elements are worth seeing.
    fn list_to_go_down(&self, lambda: &Lambda, arguments: &[Atom]) -> Option<usize> {
        if arguments.iter().all(|&argument| self.tails(argument).is_none()) {
            return None;
        }
        let position = shrinking_parameter(lambda)?;
        let list = arguments[position];
        let is_short = self.tails(list)?.len() <= LONGEST_CHOICE;
        let is_wanted = self.is_unrolling
            || self.is_unfolding && is_short
            || self.is_list_of_variables(list) && !self.is_captured(list)
            || self.is_short_choice(lambda, list)
            || self.consults_variables(lambda, arguments);
        is_wanted.then_some(position)
    }

    /// Does it read a list of variables, as `count (\face. contains face dice) [1..6]` does?
    fn consults_variables(&self, lambda: &Lambda, arguments: &[Atom]) -> bool {
        let is_consulted = |list: Atom| {
            self.is_list_of_variables(list)
                && !self.is_captured(list)
                && self.elements(list).is_some_and(|elements| elements.len() >= FEWEST_CONSULTED)
        };
        let mut consults = arguments.iter().any(|&argument| is_consulted(argument));
        lambda.body.for_each_operand(|operand| consults = consults || is_consulted(operand));
        consults
    }

    /// Does it count to a constant with a list of variables in its state, as `foldl` does?
    fn counts_along_list(&self, lambda: &Lambda, arguments: &[Atom]) -> bool {
        arguments.iter().any(|&state| self.holds_list_of_variables(state))
            && counting_parameter(lambda)
                .is_some_and(|position| is_short_count(arguments[position]))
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

    /// A function needs all the variables of a list that it captures, whatever it does with them. It had
    /// better stay small, and be inlined.
    fn is_captured(&self, list: Atom) -> bool {
        list.var().is_some_and(|list| list < self.first_local)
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
    pub fn elements(&self, list: Atom) -> Option<Vec<Atom>> {
        let cells = self.tails(list)?.into_iter().filter_map(|tail| self.cell(tail));
        Some(cells.map(|[element, _]| element).collect())
    }

    /// Such a list, and then each of its tails down to the empty one.
    pub fn tails(&self, list: Atom) -> Option<Vec<Atom>> {
        let tails = std::iter::successors(Some(list), |&tail| Some(self.cell(tail)?[1]));
        let tails: Vec<Atom> = tails.take(LONGEST_LIST + 1).collect();
        matches!(tails.last()?, Atom::Symbol(_)).then_some(tails)
    }

    fn cell(&self, list: Atom) -> Option<[Atom; 2]> {
        let Known::Constructed(_, fields) = self.knowledge(list)? else { return None };
        fields[..].try_into().ok()
    }
}

fn is_short_count(count: Atom) -> bool {
    matches!(count, Atom::Int(count) if (0..=LONGEST_LIST as i64).contains(&count))
}
