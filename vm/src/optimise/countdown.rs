//! A recursion whose depth follows from constants, as that of `pow x 2` does.

use super::constants;
use super::definitions::Definitions;
use super::lists::mentions;
use super::recursion::whole_calls;
use crate::ir::*;

/// How many more calls a call with these arguments leads to, one inside the other, if that is at most `most`.
pub fn depth(lambda: &Lambda, arguments: &[Atom], most: usize) -> Option<usize> {
    let countdown = Countdown::of(lambda)?;
    let calls =
        std::iter::successors(Some(arguments.into()), |now: &Atoms| Some(countdown.next(now)));
    calls.take(most + 1).map_while(|call| countdown.stops(&call)).position(|stops| stops)
}

/// A function that starts with a comparison, and calls itself once in one of its branches.
struct Countdown<'l> {
    lambda: &'l Lambda,
    test: Atom,
    /// What the test gives where the recursion ends.
    stopping: bool,
    call: Atoms,
    definitions: Definitions,
}

impl Countdown<'_> {
    fn of(lambda: &Lambda) -> Option<Countdown<'_>> {
        let (test, then, otherwise) = lambda.body.as_conditional()?;
        let [call] = whole_calls(lambda)?.try_into().ok()?;
        let itself = lambda.itself?;
        let stopping = match [then, otherwise].map(|branch| mentions(branch, itself)) {
            [0, 1] => true,
            [1, 0] => false,
            _ => return None,
        };
        let definitions = Definitions::of(&lambda.body);
        Some(Countdown { lambda, test, stopping, call, definitions })
    }

    fn stops(&self, arguments: &[Atom]) -> Option<bool> {
        let Atom::Bool(truth) = self.value(self.test, arguments)? else { return None };
        Some(truth == self.stopping)
    }

    /// The arguments of the next call. One that is no constant is left as the call has it.
    fn next(&self, arguments: &[Atom]) -> Atoms {
        self.call.iter().map(|&atom| self.value(atom, arguments).unwrap_or(atom)).collect()
    }

    /// The constant that a step of the body gives, straight from these arguments.
    fn value(&self, atom: Atom, arguments: &[Atom]) -> Option<Atom> {
        let given = |atom: Atom| {
            let position = self.lambda.atoms().position(|parameter| parameter == atom);
            let value = position.map_or(atom, |position| arguments[position]);
            value.var().is_none().then_some(value)
        };
        match self.definitions.get(atom) {
            Some(&Op::Binary(operator, left, right)) => {
                constants::fold(operator, given(left)?, given(right)?)
            }
            _ => given(atom),
        }
    }
}
