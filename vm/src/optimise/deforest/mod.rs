//! Keeps what is asked of a list in place of the list.
//!
//! In `sum (rolls n)` no two lists are equal, so nothing merges until all are made. But the sum of
//! `x :: rest` follows from `x` and the sum of `rest`. So a copy of `rolls` delivers sums: 0 where it
//! said `[]`, and `x + rest` where it said `x :: rest`. Sums merge at every level.
//!
//! - [`measures`] finds the functions whose value follows a list in that way.
//! - [`flows`] finds where each list comes from, and [`web`] all the variables that it goes through.
//! - [`digest`] makes the value that stands for it, and [`rewrite`] puts that in.
//!
//! Every choice stays where it was. A measure now also runs on lists that a later test drops, and on
//! elements before which it would have stopped, so only those of bounded work count as measures.
//!
//! `map f` and `filter f` are measures too. They leave a new list, which the next round may remove.
//! `sort` is one by way of [`sorting`].

mod digest;
mod flows;
mod measures;
mod rewrite;
mod sorting;
mod web;

use super::effort::Efforts;
use super::lists::Lists;
use crate::ir::*;
use digest::Digest;
use flows::Flows;
use measures::Reading;
use rustc_hash::FxHashSet;
use web::Web;

/// The steps that one run of the pass may add.
const MOST_ADDED: usize = 20_000;

pub fn deforest(program: &mut Program) -> bool {
    Lists::of(program).into_iter().any(|lists| deforest_type(program, lists))
}

fn deforest_type(program: &mut Program, lists: Lists) -> bool {
    let flows = Flows::of(&program.body, lists, Efforts::of(program));

    let mut planner = Planner {
        flows: &flows,
        variables: &mut program.variables,
        seen: FxHashSet::default(),
        changed: FxHashSet::default(),
        needed: FxHashSet::default(),
        fuel: MOST_ADDED,
    };
    // A later list may have an earlier one as its tail, and then their web is found from the later.
    let plans: Vec<_> =
        flows.readings.keys().rev().filter_map(|&list| planner.plan(list)).collect();

    if !plans.is_empty() {
        rewrite::rewrite(program, &plans, &flows);
    }
    !plans.is_empty()
}

/// All plans are made from the program as it is, so one that would disturb another waits for the next run.
struct Planner<'p> {
    flows: &'p Flows,
    variables: &'p mut Variables,
    /// The members of the webs so far.
    seen: FxHashSet<Var>,
    /// The variables that the plans so far change, and those that their digests mention.
    changed: FxHashSet<Var>,
    needed: FxHashSet<Var>,
    fuel: usize,
}

impl Planner<'_> {
    fn plan(&mut self, list: Var) -> Option<(Web, Digest)> {
        if self.seen.contains(&list) {
            return None;
        }
        let flows = self.flows;
        let web = Web::of(list, flows)?;
        self.seen.extend(web.members());

        let observations = web.readings(flows).flat_map(Reading::observations);
        let digest = Digest::of(observations, &flows.measures, self.variables)?;
        let is_at_hand =
            |var: &Var| web.lies_in_scope_of(*var, flows) && !self.changed.contains(var);
        let is_taken = |var: Var| self.changed.contains(&var) || self.needed.contains(&var);
        if !digest.needs.iter().all(is_at_hand) || web.changed(flows).any(is_taken) {
            return None;
        }

        self.fuel = self.fuel.checked_sub(web.growth(digest.size))?;
        self.changed.extend(web.changed(flows));
        self.needed.extend(&digest.needs);
        Some((web, digest))
    }
}
