//! Grouping a process's branches into the lots that its workers claim.
//!
//! A consumer keeps outcomes until it is drained, and the work that follows them waits. If only a few
//! branches deliver to it, they make one lot, and it is drained when they are done. Any other consumer is
//! *common*: it is drained at the very end, so that outcomes from different lots can still merge there.

use super::frontier::Frontier;
use super::{Shard, scramble};
use crate::runtime::SinkId;
use index_vec::IndexVec;

/// A lot has at most this many branches, and at most this share of them all.
const LARGEST_LOT: usize = 16;
const LOT_SHARE: usize = 64;

/// Consumers are listed before those to which they deliver.
pub struct Lots {
    /// They are shuffled, so that the first few are a sample.
    pub list: Vec<Lot>,
    pub common: Vec<SinkId>,
    pub branches: usize,
}

#[derive(Default)]
pub struct Lot {
    /// Positions in the frontier.
    pub branches: Vec<usize>,
    pub consumers: Vec<SinkId>,
}

impl Lots {
    pub fn of(frontier: &Frontier, shard: Option<Shard>, output: usize) -> Lots {
        let own = dealt(frontier, shard, output);
        let below = branches_below(frontier, &own);
        let largest = (own.len() / LOT_SHARE).clamp(1, LARGEST_LOT);

        let mut list: Vec<Lot> = Vec::new();
        let mut common = Vec::new();
        let mut lot_of: IndexVec<SinkId, Option<usize>> = vec![None; below.len()].into();
        for sink in below.indices().filter(|&sink| below[sink] > 0) {
            let Some(next) = frontier.lineage.delivers_to(sink) else { continue };
            if below[sink] > largest {
                common.push(sink);
                continue;
            }
            let lot = lot_of[next].unwrap_or_else(|| new_lot(&mut list));
            lot_of[sink] = Some(lot);
            list[lot].consumers.push(sink);
        }
        for &position in &own {
            let lot =
                lot_of[frontier.branches[position].sink].unwrap_or_else(|| new_lot(&mut list));
            list[lot].branches.push(position);
        }

        common.reverse();
        list.iter_mut().for_each(|lot| lot.consumers.reverse());
        list.sort_unstable_by_key(|lot| scramble(lot.branches[0] as u64));
        Lots { list, common, branches: own.len() }
    }
}

/// The positions of a shard's branches. Finished outcomes are dealt last, since they are no work.
fn dealt(frontier: &Frontier, shard: Option<Shard>, output: usize) -> Vec<usize> {
    let (finished, unfinished): (Vec<usize>, Vec<usize>) =
        (0..frontier.branches.len()).partition(|&at| frontier.branches[at].is_finished());
    let turns = unfinished.into_iter().chain(finished).enumerate();
    let own = turns.filter(|&(turn, _)| shard.is_none_or(|shard| shard.gets(output, turn)));
    own.map(|(_, position)| position).collect()
}

/// How many of these branches lead to each sink.
fn branches_below(frontier: &Frontier, positions: &[usize]) -> IndexVec<SinkId, usize> {
    let mut below: IndexVec<SinkId, usize> = vec![0; frontier.lineage.len()].into();
    positions.iter().for_each(|&position| below[frontier.branches[position].sink] += 1);
    for sink in below.indices().rev() {
        if let Some(next) = frontier.lineage.delivers_to(sink) {
            below[next] += below[sink];
        }
    }
    below
}

fn new_lot(list: &mut Vec<Lot>) -> usize {
    list.push(Lot::default());
    list.len() - 1
}
