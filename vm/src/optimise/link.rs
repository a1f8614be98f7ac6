//! One call of a recursion that goes down a list, as code that calls no further.
//!
//! A *link* gives the next call's arguments where the function would have made that call, and has a flag
//! that says whether the result is known already. So one link can follow another, whichever branches
//! they take. The function's recursive calls must be last, or only be added to.
//!
//! A *cutter* such as `take n` gives a list instead. It may put one element before the result of its
//! recursive call, or give the rest of its list as it is.

use super::copy::{add_step, copy_lambda};
use super::definitions::Definitions;
use super::lists::{Lists, TAIL, mentions};
use crate::ir::*;
use addc_support::deep;
use std::rc::Rc;

/// The result of a cutter that is done, and keeps all the rest of its list.
pub const THE_REST: Atom = Atom::UNIT;

pub struct Link {
    /// It takes [`Link::inputs`], and gives the parts of a [`Progress`].
    pub body: Block,
    parameters: Vars,
    /// The place of the list among the function's arguments.
    position: usize,
    /// The number of recursive calls in the function, and what its other paths give.
    calls: usize,
    exits: Vec<Atom>,
    /// It adds to the result of some recursive call.
    pub adds: bool,
    /// It is a cutter's, for this type of lists.
    pub cuts: Option<Lists>,
    /// That may end its result with something other than `[]` or the rest of its list.
    pub has_own_ending: bool,
}

/// How far the function has got.
#[derive(Clone)]
pub struct Progress {
    pub is_done: Atom,
    /// Until it is done this is 0, whatever its type.
    pub result: Atom,
    /// What is to be added to the result. A link gives only its own share. A cutter's is a list of one
    /// element or none, which comes before the result.
    pub total: Atom,
    /// All but the list.
    pub arguments: Atoms,
}

impl Progress {
    /// Before a call, whose list is at `position`.
    pub fn before(arguments: &[Atom], position: usize) -> Progress {
        let mut arguments = Atoms::from(arguments);
        arguments.remove(position);
        Progress {
            is_done: Atom::Bool(false),
            result: Atom::Int(0),
            total: Atom::Int(0),
            arguments,
        }
    }

    pub fn from_parts(parts: &[Atom]) -> Progress {
        let &[is_done, result, total, ref arguments @ ..] = parts else {
            unreachable!("they come from `parts`")
        };
        Progress { is_done, result, total, arguments: arguments.into() }
    }

    pub fn parts(&self) -> Atoms {
        [self.is_done, self.result, self.total].iter().chain(&self.arguments).copied().collect()
    }
}

impl Link {
    /// The link for a call with these arguments, whose list is at `position`. With `cuts` the function
    /// is taken as a cutter, and the link is for lists that are not empty.
    pub fn of(
        lambda: &Lambda,
        arguments: &[Atom],
        position: usize,
        cuts: Option<Lists>,
        variables: &mut Variables,
    ) -> Option<Link> {
        if !lambda.returns {
            return None;
        }
        let lambda = copy_lambda(lambda, [], variables);
        let itself = lambda.itself?;
        // Once the result is known the arguments no longer matter, and constants let more states merge.
        let settled = |(&first, parameter): (&Atom, Atom)| first.var().map_or(first, |_| parameter);
        let settled: Atoms = arguments.iter().zip(lambda.atoms()).map(settled).collect();

        let mut linker = Linker {
            itself,
            position,
            list: lambda.atoms().nth(position)?,
            definitions: Definitions::of(&lambda.body),
            done: Progress { is_done: Atom::Bool(true), ..Progress::before(&settled, position) },
            calls: 0,
            exits: Vec::new(),
            adds: false,
            has_own_ending: false,
            cuts,
            variables,
        };
        let mut going = lambda.body.clone();
        linker.give_progress(&mut going)?;
        if mentions(&going, itself) > 0 {
            return None;
        }

        let [is_done, result] = [(); 2].map(|()| linker.variables.fresh());
        let done = linker.when_done(Atom::Var(result));
        let mut body = Block::default();
        linker.branch(&mut body, Op::If(Atom::Var(is_done), done.into(), going.into()));

        let own = lambda.parameters.iter().map(|(parameter, _)| *parameter);
        let parameters = [is_done, result].into_iter().chain(own).collect();
        let Linker { calls, exits, adds, has_own_ending, .. } = linker;
        Some(Link { body, parameters, position, calls, exits, adds, cuts, has_own_ending })
    }

    pub fn parameters(&self) -> &[Var] {
        &self.parameters
    }

    /// The parameter that has the list.
    pub fn list(&self) -> Var {
        self.parameters[2 + self.position]
    }

    /// The values of its parameters, for going on with this list.
    pub fn inputs(&self, progress: &Progress, list: Atom) -> Atoms {
        let arguments = self.arguments(progress, list);
        [progress.is_done, progress.result].into_iter().chain(arguments).collect()
    }

    /// The function's own arguments, for the same.
    pub fn arguments(&self, progress: &Progress, list: Atom) -> Atoms {
        let mut arguments = progress.arguments.clone();
        arguments.insert(self.position, list);
        arguments
    }

    /// May the function end before its list does?
    pub fn stops_early(&self) -> bool {
        self.exits.len() > 1
    }

    /// Does the function call itself in one place, and stop early only to say yes or no?
    pub fn is_straight(&self) -> bool {
        let is_conjunction = self.exits.iter().all(|exit| matches!(exit, Atom::Bool(_)));
        self.calls == 1 && (self.exits.len() == 1 || is_conjunction)
    }
}

struct Linker<'v> {
    itself: Var,
    position: usize,
    list: Atom,
    definitions: Definitions,
    done: Progress,
    calls: usize,
    exits: Vec<Atom>,
    adds: bool,
    has_own_ending: bool,
    cuts: Option<Lists>,
    variables: &'v mut Variables,
}

impl Linker<'_> {
    /// Makes a block of the function give what a link does.
    fn give_progress(&mut self, block: &mut Block) -> Option<()> {
        let &[result] = block.returned() else { return None };
        if mentions(block, self.itself) == 0 {
            self.exits.push(result);
            block.end = match self.cuts {
                Some(lists) if result == self.list => {
                    let head = self.head_alone(lists, &mut block.steps);
                    self.ended_with(THE_REST, head)
                }
                Some(lists) if self.definitions.is_field(result, self.list, TAIL) => {
                    self.ended_with(THE_REST, lists.nil)
                }
                _ => {
                    self.has_own_ending |= result != self.no_share();
                    self.ended_with(result, self.no_share())
                }
            };
            return Some(());
        }

        block.last_op()?;
        match block.steps.pop()?.op {
            Op::If(condition, mut then, mut otherwise) => {
                for branch in [&mut then, &mut otherwise] {
                    deep(|| self.give_progress(Rc::make_mut(branch)))?;
                }
                self.branch(block, Op::If(condition, then, otherwise));
                Some(())
            }
            Op::Binary(Operator::Add, rest, term) | Op::Binary(Operator::Add, term, rest)
                if self.cuts.is_none()
                    && let Some(at) =
                        block.steps.iter().position(|step| self.recurs(step, rest)) =>
            {
                self.adds = true;
                self.go_on_with_share(block, at, term)
            }
            cell if let Some(lists) = self.cuts
                && let Some(rest) = lists.tail(&cell) =>
            {
                let at = block.steps.iter().position(|step| self.recurs(step, rest))?;
                let alone = lists.of_one(cell.operands()[0]);
                let alone = add_step(&mut block.steps, alone, self.variables);
                self.go_on_with_share(block, at, alone)
            }
            call => {
                block.end = self.going_on(&call, self.no_share())?;
                Some(())
            }
        }
    }

    /// Is the step a recursive call with this result?
    fn recurs(&self, step: &Step, result: Atom) -> bool {
        Atom::Var(step.results[0]) == result
            && matches!(step.op, Op::Call(callee, _) if callee == Atom::Var(self.itself))
    }

    fn going_on(&mut self, call: &Op, total: Atom) -> Option<End> {
        let Op::Call(callee, arguments) = call else { return None };
        let is_on_tail = *callee == Atom::Var(self.itself)
            && self.definitions.is_field(arguments[self.position], self.list, TAIL);
        self.calls += 1;
        is_on_tail.then(|| {
            End::Return(Progress { total, ..Progress::before(arguments, self.position) }.parts())
        })
    }

    /// Takes out the recursive call at this place, which nothing else may need, and ends with its arguments.
    fn go_on_with_share(&mut self, block: &mut Block, at: usize, share: Atom) -> Option<()> {
        let call = block.steps.remove(at);
        block.end = self.going_on(&call.op, share)?;
        (mentions(block, call.results[0]) == 0).then_some(())
    }

    /// What a link does once the result is known.
    fn when_done(&mut self, result: Atom) -> Block {
        let Some(lists) = self.cuts else {
            return Block::of(self.ended_with(result, self.no_share()));
        };
        let mut kept = Vec::new();
        let head = self.head_alone(lists, &mut kept);
        let kept = Block { steps: kept, end: End::returning(head) };
        let dropped = Block::of(End::returning(lists.nil));

        let mut steps = Vec::new();
        let keeps =
            add_step(&mut steps, Op::Binary(Operator::Eq, result, THE_REST), self.variables);
        let share =
            add_step(&mut steps, Op::If(keeps, kept.into(), dropped.into()), self.variables);
        Block { steps, end: self.ended_with(result, share) }
    }

    /// Adds the steps that make the list of just the first element.
    fn head_alone(&mut self, lists: Lists, steps: &mut Vec<Step>) -> Atom {
        let head = add_step(steps, Op::Field(self.list, 0), self.variables);
        add_step(steps, lists.of_one(head), self.variables)
    }

    fn no_share(&self) -> Atom {
        self.cuts.map_or(Atom::Int(0), |lists| lists.nil)
    }

    fn ended_with(&self, result: Atom, total: Atom) -> End {
        End::Return(Progress { result, total, ..self.done.clone() }.parts())
    }

    /// Ends a block with a conditional whose branches each give what a link does.
    fn branch(&mut self, block: &mut Block, op: Op) {
        let results: Vars = self.done.parts().iter().map(|_| self.variables.fresh()).collect();
        block.end = End::Return(results.iter().copied().map(Atom::Var).collect());
        block.steps.push(Step { results, op });
    }
}
