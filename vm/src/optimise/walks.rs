//! Turns a `fold` that walks along a list into a recursion on that list.
//!
//! The library's `foldl` counts to the length of its list, with the total and the rest as its state,
//! because that form merges when the function chooses. Where it does not choose, a recursion saves the
//! count, and may be a measure for [`super::deforest`]. So this is done inside loops over outcomes.

use super::copy::{add_step, copy_block, ending_with};
use super::definitions::Definitions;
use super::lists::{Lists, TAIL, mentions};
use crate::ir::*;
use addc_support::{Name, deep};

const LARGEST_BODY: usize = 120;
/// The components of the state.
const TOTAL: u32 = 0;
const REST: u32 = 1;

pub fn walk(program: &mut Program) -> bool {
    if !program.body.has_step(|step| matches!(step.op, Op::Fold(_))) {
        return false;
    }

    let before = program.decisions.len();
    for lists in Lists::of(program) {
        let mut walker = Walker {
            parts: Parts::of(&program.body, lists),
            variables: &mut program.variables,
            decisions: &mut program.decisions,
        };
        walker.block(&mut program.body, &"main".into(), false);
    }
    program.decisions.len() > before
}

struct Walker<'p> {
    parts: Parts,
    variables: &'p mut Variables,
    decisions: &'p mut Vec<Decision>,
}

/// The operations that a walk can be made of, by their results.
struct Parts {
    lists: Lists,
    ops: Definitions,
}

impl Walker<'_> {
    fn block(&mut self, block: &mut Block, within: &Name, is_in_loop: bool) {
        deep(|| {
            for mut step in std::mem::take(&mut block.steps) {
                step.op.for_each_block_within(within, |inner, name| {
                    self.block(inner, name, is_in_loop)
                });
                if let (Op::Fold(fold), true) = (&step.op, is_in_loop)
                    && let Some(start) = self.parts.start_of_walk(fold)
                {
                    let recursion = Op::Lambda(self.recursion(fold, within).into());
                    let recursion = add_step(&mut block.steps, recursion, self.variables);
                    let total =
                        add_step(&mut block.steps, Op::Call(recursion, start), self.variables);
                    step.op = Op::Tuple([total, self.parts.lists.nil].into());
                    self.decisions
                        .push(Decision { within: within.clone(), verdict: Verdict::Walked });
                }
                block.steps.push(step);
            }
            let is_in_loop = is_in_loop || matches!(block.end, End::For(_));
            block
                .end
                .blocks_mut()
                .into_iter()
                .for_each(|inner| self.block(inner, within, is_in_loop));
        });
    }

    /// `go total rest = if rest == [] then total else go (fst (body (total, rest))) (tail rest)`
    fn recursion(&mut self, fold: &Fold, within: &Name) -> Lambda {
        let variables = &mut *self.variables;
        let [itself, total, rest] = [(); 3].map(|()| variables.fresh());

        let mut round = Vec::new();
        let state = add_step(&mut round, Op::Tuple([total, rest].map(Atom::Var).into()), variables);
        let mut body = copy_block(&fold.body, [(fold.state[0], state)], variables);
        round.append(&mut body.steps);
        let next = [Op::Field(body.returned()[0], TOTAL), Op::Field(Atom::Var(rest), TAIL)];
        let next = next.map(|op| add_step(&mut round, op, variables));
        let round = ending_with(round, Op::Call(Atom::Var(itself), next.into()), variables);

        let mut steps = Vec::new();
        let is_empty = Op::Binary(Operator::Eq, Atom::Var(rest), self.parts.lists.nil);
        let is_empty = add_step(&mut steps, is_empty, variables);
        let done = Block::of(End::returning(Atom::Var(total)));
        let body = ending_with(steps, Op::If(is_empty, done.into(), round.into()), variables);

        let parameters = vec![(total, "total".into()), (rest, "rest".into())];
        Lambda { itself: Some(itself), ..Lambda::new(within.clone(), parameters, true, body) }
    }
}

impl Parts {
    fn of(body: &Block, lists: Lists) -> Parts {
        let is_small = |inner: &&Block| inner.size_within(LARGEST_BODY).is_some();
        let is_wanted = |op: &Op| {
            !matches!(op, Op::Construct(..) | Op::Collect(_)) && op.blocks().iter().all(is_small)
        };
        Parts { lists, ops: Definitions::of_some(body, is_wanted) }
    }

    /// The first total and the list, if the loop takes one element off it in each round until none is left.
    fn start_of_walk(&self, fold: &Fold) -> Option<Atoms> {
        let (&[state], &[start]) = (&fold.state[..], &fold.start[..]) else { return None };
        let [total, list] = self.pair(start)?;
        fold.body.size_within(LARGEST_BODY).filter(|_| self.is_length(fold.times, list))?;

        let (rest, _, cell) = self.cases(fold.body.returned()[0])?;
        let [_, next_rest] = self.pair(cell)?;
        let advances = self.ops.is_field(rest, Atom::Var(state), REST)
            && self.ops.is_field(next_rest, rest, TAIL);
        (advances && mentions(&fold.body, fold.index) == 0).then(|| [total, list].into())
    }

    fn is_length(&self, count: Atom, list: Atom) -> bool {
        matches!(self.ops.get(count), Some(Op::Call(callee, arguments))
            if arguments[..] == [Atom::Int(0), list] && self.adds_length(*callee) == Some(true))
    }

    /// Is it `go n xs = if xs == [] then n else go (n + 1) (tail xs)`?
    fn adds_length(&self, function: Atom) -> Option<bool> {
        let Op::Lambda(lambda) = self.ops.get(function)? else { return None };
        let [(count, _), (list, _)] = lambda.parameters[..] else { return None };
        let [count, list] = [count, list].map(Atom::Var);
        let (tested, empty, cell) = self.cases(*lambda.body.returned().first()?)?;
        let Op::Call(callee, arguments) = self.ops.get(cell)? else { return None };
        let &[next_count, next_list] = &arguments[..] else { return None };

        let counts = matches!(self.ops.get(next_count)?, Op::Binary(Operator::Add, n, Atom::Int(1)) if *n == count);
        let recurs =
            *callee == Atom::Var(lambda.itself?) && self.ops.is_field(next_list, list, TAIL);
        Some(tested == list && empty == count && counts && recurs)
    }

    /// The list that a conditional tests, with its result for `[]` and for a cell.
    fn cases(&self, result: Atom) -> Option<(Atom, Atom, Atom)> {
        let Op::If(condition, then, otherwise) = self.ops.get(result)? else { return None };
        let (list, if_empty) = self.lists.emptiness(self.ops.get(*condition)?)?;
        let [empty, cell] = if if_empty { [then, otherwise] } else { [otherwise, then] };
        Some((Atom::Var(list), empty.returned()[0], cell.returned()[0]))
    }

    fn pair(&self, tuple: Atom) -> Option<[Atom; 2]> {
        self.ops.components(tuple)?[..].try_into().ok()
    }
}
