//! Turns a recursion under a constructor into a loop, which needs no stack. This is the last pass.
//!
//! `x :: map rest` makes its cell first, with a hole for the tail. A copy of the function, which takes
//! the hole too, then puts its result there instead of returning it. In that copy the recursive call
//! comes last:
//!
//! ```text
//! into whole hole xs = … let cell = x :: <hole> in into (fill whole hole cell) cell rest …
//! ```
//!
//! Nothing else can reach the whole until its last hole is filled. The other calls on the same path
//! may come earlier than before, but the program would have run them all.

use super::copy::{add_step, copy_lambda};
use super::endings::{Recursion, for_each_last_block, last_op, live_body, mentions};
use crate::bytecode::MOST_ARGUMENTS;
use crate::ir::*;

pub fn build_from_the_front(program: &mut Program) -> bool {
    if !program.has_outputs {
        return false;
    }
    let before = program.decisions.len();
    let Program { body, variables, decisions, .. } = program;
    body.bottom_up(&mut |block| {
        for Step { results, op } in &mut block.steps {
            let is_group = matches!(op, Op::Group(_));
            for (&name, lambda) in results.iter().zip(op.lambdas_mut()) {
                let Some(itself) = lambda.itself.or(is_group.then_some(name)) else { continue };
                if let Some(body) = with_holes(lambda, itself, variables) {
                    lambda.body = body;
                    decisions
                        .push(Decision { within: lambda.origin.clone(), verdict: Verdict::Filled });
                }
            }
        }
    });
    decisions.len() > before
}

/// The function's new body, if it has a recursive call under a constructor.
fn with_holes(lambda: &Lambda, itself: Var, variables: &mut Variables) -> Option<Block> {
    let recursion = Recursion { itself: Atom::Var(itself), arity: lambda.parameters.len() };
    let mut body = live_body(lambda)?;
    let mut fields = Vec::new();
    for_each_last_block(&mut body, &mut |block| {
        recursion.move_call_into_branches(block, variables);
        fields.extend(recursion.site(block).map(|site| site.field));
    });
    fields.dedup();
    let is_one_field = fields.len() == 1;
    let extra = if is_one_field { 2 } else { 3 };
    if fields.is_empty() || recursion.arity + extra > MOST_ARGUMENTS {
        return None;
    }

    let [whole, object, field, inner_name, outer_name] = [(); 5].map(|()| variables.fresh());
    let Lambda { parameters: own, body: mut copy, .. } = copy_lambda(
        &Lambda::new(lambda.origin.clone(), lambda.parameters.clone(), true, body.clone()),
        [],
        variables,
    );
    let hole = Hole {
        whole: Atom::Var(whole),
        object: Atom::Var(object),
        field: if is_one_field { Atom::Int(fields[0].into()) } else { Atom::Var(field) },
    };
    let mut rewriter = Rewriter { recursion, is_one_field, variables };
    for_each_last_block(&mut copy, &mut |block| rewriter.fill(block, hole, inner_name));
    for_each_last_block(&mut body, &mut |block| rewriter.begin(block, outer_name));

    let leading = [(whole, "whole".into()), (object, "object".into()), (field, "field".into())];

    let parameters = leading.into_iter().take(extra).chain(own).collect();
    let into = Lambda {
        itself: Some(inner_name),
        ..Lambda::new(lambda.origin.clone(), parameters, true, copy)
    };
    body.steps.insert(0, Step::new(outer_name, Op::Lambda(into.into())));
    Some(body)
}

/// A recursive call whose result is only put in constructors.
struct Site {
    /// The positions of the call, and of the step that takes its result as a field.
    call: usize,
    object: usize,
    field: u32,
}

impl Recursion {
    /// `let r = filter rest in if c then x :: r else r` gets a call in each branch.
    fn move_call_into_branches(self, block: &mut Block, variables: &mut Variables) {
        let Some((position, result)) = self.last_call(block) else { return };
        let Some(&mut Op::If(condition, ..)) = last_op(block) else { return };
        let between = &block.steps[position + 1..block.steps.len() - 1];
        let is_needed = |step: &Step| mentions(&step.op, Atom::Var(result)) > 0;
        if condition == Atom::Var(result) || between.iter().any(is_needed) {
            return;
        }

        let call = block.steps.remove(position).op;
        for branch in last_op(block).into_iter().flat_map(Op::blocks_mut) {
            let own = variables.fresh();
            branch.rename(&[(result, own)].into_iter().collect());
            let mut is_used = false;
            branch.for_each_operand(|operand| is_used |= operand == Atom::Var(own));
            if is_used {
                branch.steps.insert(0, Step::new(own, call.clone()));
            }
        }
    }

    fn site(self, block: &Block) -> Option<Site> {
        let (call, result) = self.last_call(block)?;
        let result = Atom::Var(result);
        let mut site = None;
        let mut unfinished = vec![result];
        for (position, step) in block.steps.iter().enumerate().skip(call + 1) {
            if unfinished.iter().all(|&atom| mentions(&step.op, atom) == 0) {
                continue;
            }
            let (Op::Construct(_, fields) | Op::Tuple(fields)) = &step.op else { return None };
            for (_, field) in fields.iter().zip(0..).filter(|(atom, _)| **atom == result) {
                let is_second = site.replace(Site { call, object: position, field }).is_some();
                if is_second {
                    return None;
                }
            }
            unfinished.push(Atom::Var(step.results[0]));
        }
        site.filter(|_| unfinished[1..].contains(&block.returned()[0]))
    }
}

#[derive(Clone, Copy)]
struct Hole {
    whole: Atom,
    object: Atom,
    field: Atom,
}

struct Rewriter<'v> {
    recursion: Recursion,
    /// Every hole is the same field, so that is no parameter.
    is_one_field: bool,
    variables: &'v mut Variables,
}

impl Rewriter<'_> {
    /// In the function itself, the first object is the whole.
    fn begin(&mut self, block: &mut Block, into: Var) {
        if let Some(site) = self.recursion.site(block) {
            let (hole, arguments) = open(block, site);
            self.end_with_call(block, into, hole, arguments);
        }
    }

    /// In the copy, what the block would have returned goes in the hole.
    fn fill(&mut self, block: &mut Block, hole: Hole, into: Var) {
        if let Some(site) = self.recursion.site(block) {
            let (next, arguments) = open(block, site);
            let whole = self.put(block, hole);
            return self.end_with_call(block, into, Hole { whole, ..next }, arguments);
        }
        match last_op(block) {
            Some(Op::If(..)) => {}
            Some(call) if self.recursion.is_call(call) => {
                let arguments = call.operands()[1..].into();
                block.steps.pop();
                self.end_with_call(block, into, hole, arguments);
            }
            _ => block.end = End::returning(self.put(block, hole)),
        }
    }

    /// Fills the hole with the block's result, and returns the whole.
    fn put(&mut self, block: &mut Block, Hole { whole, object, field }: Hole) -> Atom {
        let fill = Fill { whole, object, field, value: block.returned()[0] };
        add_step(&mut block.steps, Op::Fill(fill.into()), self.variables)
    }

    fn end_with_call(&mut self, block: &mut Block, into: Var, hole: Hole, arguments: Atoms) {
        let field = (!self.is_one_field).then_some(hole.field);
        let all = [hole.whole, hole.object].into_iter().chain(field).chain(arguments);
        let call = Op::Call(Atom::Var(into), all.collect());
        block.end = End::returning(add_step(&mut block.steps, call, self.variables));
    }
}

/// Takes the call out and leaves a hole for its result. Returns the hole and the call's arguments.
fn open(block: &mut Block, site: Site) -> (Hole, Atoms) {
    let object = &mut block.steps[site.object];
    *object.op.operands_mut()[site.field as usize] = Atom::HOLE;
    let object = Atom::Var(object.results[0]);
    let hole = Hole { whole: block.returned()[0], object, field: Atom::Int(site.field.into()) };
    (hole, block.steps.remove(site.call).op.operands()[1..].into())
}
