//! Puts items of a nest at the start of each branch that needs them, for [`super::sink`].

use super::{Context, Item, Kind, Nest, Tail};
use crate::ir::*;
use crate::optimise::copy::fresh_names;
use addc_support::deep;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;

/// Steps and choices that cannot fail, each after those that it needs.
pub struct Guests {
    items: Vec<Item>,
    /// The variables of the nest that they need and do not define.
    needs: Vec<Var>,
}

impl Guests {
    pub fn of(moved: Vec<Item>, variables: &mut Variables) -> Guests {
        let needs = moved.iter().flat_map(|item| item.needs.iter().copied()).collect();
        let items = moved.into_iter().flat_map(|item| item.into_steps(variables)).collect();
        Guests { items, needs }
    }

    /// What a host with these needs will need once the guests are in it.
    pub fn needs_with(&self, host: &[Var]) -> Vec<Var> {
        let own: FxHashSet<&Var> = self.items.iter().flat_map(Item::defined).collect();
        let mut needs: Vec<Var> =
            self.needs.iter().chain(host).filter(|var| !own.contains(var)).copied().collect();
        needs.sort_unstable();
        needs.dedup();
        needs
    }

    pub fn weight(&self) -> Option<Natural> {
        self.items.iter().map(Item::weight).product()
    }

    pub fn is_guarded(&self) -> bool {
        self.items.iter().any(|item| item.is_guarded)
    }

    /// Goes into the branches of a block that starts by branching, and otherwise to its start.
    pub fn enter(&self, block: &mut Block, context: &mut Context) {
        if block.steps.is_empty() && alternatives(&block.end) > 1 {
            return self.enter_branches(&mut block.end, context);
        }
        *block = preceded(take(block), self.items.clone(), Natural::ONE);
        context.learn(block);
    }

    pub fn enter_branches(&self, end: &mut End, context: &mut Context) {
        let items: Vec<&Item> = self.items.iter().collect();
        for branch in end.blocks_mut() {
            let mut wanted = Vec::new();
            let mut weight = Natural::ONE;
            for (&item, is_wanted) in items.iter().zip(wanted_by(branch, &items)) {
                match item.weight() {
                    Some(own) if !is_wanted => weight *= own,
                    _ => wanted.push(item.clone()),
                }
            }

            let names = names_for_copy(&wanted, context.variables);
            *branch = preceded(take(branch), wanted, weight);
            if !names.is_empty() {
                branch.rename(&names);
                context.learn(branch);
            }
        }
    }
}

/// The number of blocks, if they are branches or summands.
pub fn alternatives(end: &End) -> usize {
    if matches!(end, End::If(..) | End::Sum(_)) { end.blocks().len() } else { 0 }
}

/// The variables that are mentioned on every path through some steps and an end.
pub fn always_mentioned(steps: &[Step], end: &End) -> FxHashSet<Var> {
    let in_steps = steps.iter().map(|step| (step.op.operands(), step.op.blocks(), Some(&step.op)));
    let mut always = FxHashSet::default();
    for (operands, blocks, op) in in_steps.chain([(end.operands(), end.blocks(), None)]) {
        always.extend(operands.into_iter().filter_map(Atom::var));
        if let Some(op @ (Op::Lambda(_) | Op::Group(_) | Op::Fold(_) | Op::Delay(..))) = op {
            op.for_each_operand(|operand| always.extend(operand.var()));
            continue;
        }

        let paths = blocks.into_iter().filter(|block| !block.fails());
        let paths = paths.map(|block| deep(|| always_mentioned(&block.steps, &block.end)));
        let mut common = paths.reduce(|these, those| &these & &those).unwrap_or_default();
        if common.len() > always.len() {
            std::mem::swap(&mut common, &mut always);
        }
        always.extend(common);
    }
    always
}

/// The code that is added if each branch gets the items that it needs.
pub fn size_of_copies(items: &[&Item], branches: &[&Block]) -> usize {
    let mut copies = vec![0; items.len()];
    for branch in branches {
        for (count, is_wanted) in copies.iter_mut().zip(wanted_by(branch, items)) {
            *count += usize::from(is_wanted);
        }
    }
    let size = |item: &Item| {
        let blocks = item.step().into_iter().flat_map(|step| step.op.blocks());
        1 + blocks.filter_map(|block| block.size_within(usize::MAX)).sum::<usize>()
    };
    let copied = items.iter().zip(copies).filter(|&(_, count)| count > 1);
    copied.map(|(item, count)| size(item) * (count - 1)).sum()
}

/// For each item, whether the branch needs it, if only for a weight that is not known.
fn wanted_by(branch: &Block, items: &[&Item]) -> Vec<bool> {
    let mut needed = FxHashSet::default();
    branch.for_each_operand(|operand| needed.extend(operand.var()));

    let mut wanted = vec![false; items.len()];
    for (item, is_wanted) in items.iter().zip(&mut wanted).rev() {
        *is_wanted =
            item.weight().is_none() || item.defined().iter().any(|var| needed.contains(var));
        needed.extend(item.needs.iter().copied().filter(|_| *is_wanted));
    }
    wanted
}

fn preceded(mut block: Block, mut items: Vec<Item>, weight: Natural) -> Block {
    let steps = take(&mut block.steps).into_iter();
    items.extend(steps.map(|step| Item::new(Kind::Step(step), Vec::new())));
    let rest = Nest { items, tail: Tail::of(take(&mut block.end)) }.into_block();
    if weight.is_one() { rest } else { Block::of(End::Sum(vec![(weight, rest)])) }
}

fn names_for_copy(items: &[Item], variables: &mut Variables) -> FxHashMap<Var, Var> {
    let mut names = FxHashMap::default();
    for item in items {
        names.extend(item.step().into_iter().flat_map(|step| fresh_names(step, variables)));
        names.extend(item.defined().iter().map(|&var| (var, variables.fresh())));
    }
    names
}
