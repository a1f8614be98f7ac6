//! Running the top of a search, breadth first, until it has come apart into enough branches.
//!
//! Every worker and every shard does this for itself and must find the same branches in the same order.
//! So it runs on the interpreter in a new runtime, and counts steps where it would otherwise read a clock.
//!
//! Equal branches merge here as they would in a tally. To give them the chance, an outcome waits until
//! nothing is left that could deliver to its sink.

use crate::Interpreter;
use crate::runtime::{Branch, Held, Kind, Lineage, Runtime, SinkId};
use addc_support::{Stop, index};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use std::collections::VecDeque;
use std::hash::Hasher;

index!(BranchId);

/// What it costs to start a branch, in the runtime's fuel.
const START_FUEL: u64 = 16;
/// One branch among several may take this share of the fuel. If it needs more, it stays whole.
const BRANCH_SHARE: u64 = 8;
/// After this many such branches, the others are taken to be as large.
const MOST_HEAVY: usize = 3;
/// The share of repeats is not judged by fewer branches than this, and forgets those before this many.
const SAMPLE: std::ops::Range<u32> = 32..2048;
/// Above this share of repeats, a program lives on merging.
const MERGING: f32 = 1.0 / 16.0;

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The number of branches that is enough.
    pub branches: usize,
    pub fuel: u64,
    /// More fuel, for as long as there is just one branch and so nothing to share.
    pub fuel_alone: u64,
}

/// The branches whose outcomes add up to those of an output.
pub struct Frontier {
    pub branches: Vec<Branch>,
    pub lineage: Lineage,
    /// The share of the last branches that had come before. Where that is high, parts repeat each other.
    pub repeats: f32,
    /// Two runs that found different branches are all but sure to differ in this.
    pub fingerprint: u64,
}

impl Frontier {
    pub fn merges(&self) -> bool {
        self.repeats > MERGING
    }

    pub fn unfinished(&self) -> usize {
        self.branches.iter().filter(|branch| !branch.is_finished()).count()
    }
}

/// Finds nothing if the output does not come apart with this effort. The runtime must have a net, which
/// this hauls in.
pub fn explore(
    runtime: &mut Runtime,
    interpreter: &mut Interpreter,
    output: Held,
    effort: Effort,
) -> Result<Option<Frontier>, Stop> {
    runtime.start_catching();
    let mut explorer = Explorer::new(runtime, effort);
    if !explorer.attempt(true, |runtime| runtime.begin_output(interpreter, output))? {
        return Ok(None);
    }
    explorer.admit_caught();
    explorer.wake();

    while explorer.wants_more()
        && let Some(id) = explorer.ready.pop_front()
    {
        explorer.expand(interpreter, id)?;
        explorer.wake();
    }
    Ok(Some(explorer.into_frontier()))
}

struct Explorer<'e, 'r> {
    runtime: &'e mut Runtime<'r>,
    left: Effort,
    branch_fuel: u64,
    /// A place is empty once its branch has run.
    branches: IndexVec<BranchId, Option<Branch>>,
    /// How many of them are not finished outcomes.
    unfinished: usize,
    ready: VecDeque<BranchId>,
    by_hash: FxHashMap<(SinkId, u64), BranchId>,
    queues: IndexVec<SinkId, Queue>,
    /// The sinks whose outcomes may no longer have to wait.
    touched: Vec<SinkId>,
    heavy: usize,
    /// The hashes of the thunks that have led to more thunks.
    recursions: FxHashSet<u64>,
    merged: Rate,
    recalled: Rate,
}

/// What is yet to be done at one sink.
#[derive(Clone, Default)]
struct Queue {
    outcomes: usize,
    /// The other branches that deliver here, and the sinks that do and are not idle.
    producers: usize,
    waiting: Vec<BranchId>,
}

/// The share of the recent events that were repeats.
#[derive(Default)]
struct Rate {
    repeats: u32,
    all: u32,
}

impl<'e, 'r> Explorer<'e, 'r> {
    fn new(runtime: &'e mut Runtime<'r>, effort: Effort) -> Self {
        Explorer {
            runtime,
            left: effort,
            branch_fuel: effort.fuel / BRANCH_SHARE,
            branches: IndexVec::new(),
            unfinished: 0,
            ready: VecDeque::new(),
            by_hash: FxHashMap::default(),
            queues: IndexVec::new(),
            touched: Vec::new(),
            heavy: 0,
            recursions: FxHashSet::default(),
            merged: Rate::default(),
            recalled: Rate::default(),
        }
    }

    /// While branches merge, their number says little, and a search may still lie beyond them.
    fn wants_more(&self) -> bool {
        let is_wide = self.unfinished >= self.left.branches && self.repeats() <= MERGING;
        !is_wide && self.left.fuel > 0 && self.heavy < MOST_HEAVY
    }

    fn repeats(&self) -> f32 {
        self.merged.share().max(self.recalled.share())
    }

    /// Replaces a branch by those that it leads to.
    fn expand(&mut self, interpreter: &mut Interpreter, id: BranchId) -> Result<(), Stop> {
        let branch = self.branches[id].take().expect("a branch is ready once");
        if matches!(&branch.kind, Kind::Loop(steps) if steps.end - steps.start > 1) {
            self.cut_loop(&branch);
            self.retire(&branch);
            return Ok(());
        }

        let sink = self.runtime.linear_sink(branch.sink);
        let resume = |runtime: &mut Runtime| runtime.resume(interpreter, &branch, sink, None);
        if !self.attempt(self.unfinished == 1, resume)? {
            self.branches[id] = Some(branch);
            self.heavy += 1;
            return Ok(());
        }

        // The memo would have spared a recursion that comes again.
        let is_thunk = |branch: &Branch| branch.kind == Kind::Thunk;
        if is_thunk(&branch) && self.runtime.net_mut().caught.iter().any(is_thunk) {
            let hash = self.runtime.hash_of(branch.value);
            self.recalled.note(!self.recursions.insert(hash));
        }
        self.admit_caught();
        self.retire(&branch);
        Ok(())
    }

    /// Runs some code under the net. Returns false, with nothing caught, if its fuel ran out.
    fn attempt(
        &mut self,
        is_alone: bool,
        code: impl FnOnce(&mut Runtime) -> Result<(), Stop>,
    ) -> Result<bool, Stop> {
        let (allowance, tank) = match is_alone && self.left.fuel_alone > self.branch_fuel {
            true => (self.left.fuel_alone, &mut self.left.fuel_alone),
            false => (self.branch_fuel, &mut self.left.fuel),
        };
        self.runtime.net_mut().fuel = allowance;
        let outcome = code(self.runtime);
        let unused = self.runtime.net_mut().fuel;
        *tank = tank.saturating_sub(allowance - unused + START_FUEL);

        match outcome {
            Ok(()) => Ok(true),
            Err(_) if unused == 0 => {
                self.runtime.abandon_call();
                Ok(false)
            }
            Err(stop) => Err(stop),
        }
    }

    fn cut_loop(&mut self, whole: &Branch) {
        let Kind::Loop(steps) = &whole.kind else { unreachable!("only a loop has steps") };
        let width = i128::from(steps.end - steps.start);
        let pieces = width.min(self.left.branches.max(2) as i128);
        let bound = |piece: i128| steps.start + (width * piece / pieces) as i64;
        for piece in 0..pieces {
            self.add(Branch { kind: Kind::Loop(bound(piece)..bound(piece + 1)), ..whole.clone() });
        }
        self.left.fuel = self.left.fuel.saturating_sub(START_FUEL * pieces as u64);
    }

    fn admit_caught(&mut self) {
        let net = self.runtime.net_mut();
        self.queues.resize(net.lineage.len(), Queue::default());
        for branch in std::mem::take(&mut net.caught) {
            if matches!(branch.kind, Kind::Loop(_)) {
                self.add(branch);
            } else {
                self.merge_or_add(branch);
            }
        }
    }

    fn merge_or_add(&mut self, branch: Branch) {
        let hash = self.runtime.hash_of(branch.value);
        let earlier = self.by_hash.get(&(branch.sink, hash)).copied();
        let twin = earlier.and_then(|id| self.branches[id].as_mut()).filter(|twin| {
            twin.kind == branch.kind && self.runtime.are_equal(twin.value, branch.value)
        });

        // Equal outcomes of the result save no work.
        if !branch.is_finished() {
            self.merged.note(twin.is_some());
        }
        match twin {
            Some(twin) => twin.weight += branch.weight,
            None => {
                let key = (branch.sink, hash);
                let id = self.add(branch);
                self.by_hash.insert(key, id);
            }
        }
    }

    fn add(&mut self, branch: Branch) -> BranchId {
        let id = self.branches.next_idx();
        if !branch.is_finished() {
            self.unfinished += 1;
            self.count(&branch, 1);
            match branch.kind {
                Kind::Outcome => self.queues[branch.sink].waiting.push(id),
                _ => self.ready.push_back(id),
            }
        }
        self.branches.push(Some(branch))
    }

    fn retire(&mut self, branch: &Branch) {
        self.unfinished -= 1;
        self.count(branch, -1);
    }

    /// Counts a branch in or out at its sink. A sink that is not idle is a producer for the next.
    fn count(&mut self, branch: &Branch, change: isize) {
        let mut is_outcome = branch.kind == Kind::Outcome;
        let mut next = Some(branch.sink);
        while let Some(sink) = next {
            let queue = &mut self.queues[sink];
            let was_idle = queue.is_idle();
            let counter = if is_outcome { &mut queue.outcomes } else { &mut queue.producers };
            *counter = counter.strict_add_signed(change);
            self.touched.push(sink);

            let has_changed = queue.is_idle() != was_idle;
            next = self.runtime.net_mut().lineage.delivers_to(sink).filter(|_| has_changed);
            is_outcome = false;
        }
    }

    fn wake(&mut self) {
        for sink in self.touched.drain(..) {
            let queue = &mut self.queues[sink];
            if queue.producers == 0 {
                self.ready.extend(queue.waiting.drain(..));
            }
        }
    }

    fn into_frontier(self) -> Frontier {
        // If all that is left is heavy, the merging that came before it is over.
        let is_past_merging = self.heavy == MOST_HEAVY || self.ready.is_empty();
        let repeats = if is_past_merging { 0.0 } else { self.repeats() };
        let branches: Vec<Branch> = self.branches.into_iter().flatten().collect();

        let mut hasher = FxHasher::default();
        hasher.write_u64(self.left.fuel);
        hasher.write_u64(self.left.fuel_alone);
        branches.iter().for_each(|branch| hasher.write_u64(self.runtime.fingerprint(branch)));

        let lineage = self.runtime.haul_net();
        Frontier { branches, lineage, repeats, fingerprint: hasher.finish() }
    }
}

impl Queue {
    fn is_idle(&self) -> bool {
        self.outcomes + self.producers == 0
    }
}

impl Rate {
    fn note(&mut self, is_repeat: bool) {
        self.repeats += u32::from(is_repeat);
        self.all += 1;
        if self.all == SAMPLE.end {
            self.repeats /= 2;
            self.all /= 2;
        }
    }

    fn share(&self) -> f32 {
        if self.all < SAMPLE.start { 0.0 } else { self.repeats as f32 / self.all as f32 }
    }
}
