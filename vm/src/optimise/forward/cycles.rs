//! Functions that call each other last, such as the turns of two players, seen as one recursion.

use crate::ir::*;
use crate::optimise::copy::copy_block;
use crate::optimise::lists::mentions;
use crate::optimise::recursion::LARGEST_SEARCHED;
use addc_support::deep;
use std::mem::take;

/// One member of a group with the bodies of the others in place of its calls of them, if every way
/// through those leads back to it. It calls itself by its name in the group.
pub fn once_round(
    names: &[Var],
    members: &[Lambda],
    first: usize,
    variables: &mut Variables,
) -> Option<Lambda> {
    let start = Some(&members[first]).filter(|start| !start.returns)?;
    let fuel = LARGEST_SEARCHED - start.body.size_within(LARGEST_SEARCHED)?;
    let mut lambda = Lambda { itself: Some(names[first]), ..start.clone() };
    Follower { names, members, first, variables, fuel }.follow(&mut lambda.body)?;

    let is_gone = |&name: &Var| name == names[first] || mentions(&lambda.body, name) == 0;
    names.iter().all(is_gone).then_some(lambda)
}

struct Follower<'f> {
    names: &'f [Var],
    members: &'f [Lambda],
    first: usize,
    variables: &'f mut Variables,
    /// It runs out on a cycle that avoids the first member.
    fuel: usize,
}

impl Follower<'_> {
    fn follow(&mut self, block: &mut Block) -> Option<()> {
        while let End::Spread(Atom::Var(callee), arguments) = &block.end
            && let Some(position) = self.names.iter().position(|name| name == callee)
            && position != self.first
        {
            let member = &self.members[position];
            let size = member.body.size_within(self.fuel);
            self.fuel -= size.filter(|_| arguments.len() == member.parameters.len())?;

            let parameters = member.bound().into_iter().zip(arguments.iter().copied());
            let mut body = copy_block(&member.body, parameters, self.variables);
            block.steps.append(&mut body.steps);
            block.end = take(&mut body.end);
        }
        deep(|| block.end.blocks_mut().into_iter().try_for_each(|inner| self.follow(inner)))
    }
}
