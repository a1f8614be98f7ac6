//! Who does what: the state of each output, and the rules by which workers are given jobs.
//!
//! An output may be running whole on one worker while others try to divide it. Whichever way ends first
//! gives the result, and the workers on the other are called off.
//!
//! The board is behind one lock, and never waits. A worker that has been called off must not use it
//! again in that job.

use super::frontier::Effort;
use super::pace::Pace;
use super::{Split, scramble};
use addc_support::Alarm;
use addc_support::Stop;
use addc_support::clock::{self, Instant};
use addc_translate::normal::NormalForm;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

/// The worker that starts alone, and that has all the memory and stack.
pub const FIRST: usize = 0;
/// An output runs whole for this long before anyone tries to divide it.
pub const PATIENCE: Duration = Duration::from_millis(10);
/// After an attempt to divide has failed, the next waits this many times as long as that took.
const BACK_OFF: u32 = 64;
/// With this many outputs for each shard, it is enough to deal them out whole.
const OUTPUTS_PER_SHARD: usize = 16;

#[derive(Clone, Copy)]
pub enum Job {
    /// Find out how many outputs there are.
    Outline,
    /// Run outputs whole, for as long as there are any to claim.
    Outputs,
    Divide(usize, Effort),
}

/// What a worker found at the top of an output.
pub enum Finding {
    /// Dividing it would not help, at least with that effort.
    Whole {
        fingerprint: u64,
    },
    Branches {
        lots: usize,
        branches: usize,
        fingerprint: u64,
    },
}

pub struct Board<'s> {
    split: &'s Split,
    pub threads: usize,
    seats: Vec<Seat>,
    /// Present once the outputs are known.
    outline: Option<NormalForm>,
    slots: Vec<Slot>,
    unclaimed: BTreeSet<usize>,
    unfinished: BTreeSet<usize>,
    /// When the first output could start.
    pub began: Option<Instant>,
    /// The other workers have been sent home, and the first does all that is left.
    pub is_solo: bool,
}

#[derive(Default)]
struct Seat {
    /// It is raised to call the worker off.
    alarm: Alarm,
    is_busy: bool,
    output: Option<usize>,
    has_worked: bool,
}

struct Slot {
    /// The worker that is running it whole, and since when.
    runner: Option<(usize, Instant)>,
    division: Division,
    result: Option<NormalForm>,
    fingerprint: u64,
    branches: usize,
}

enum Division {
    Untried { attempt: u32, after: Instant },
    Trying { attempt: u32, since: Instant },
    Open(Open),
    Refused,
}

struct Open {
    effort: Effort,
    /// The number of lots that have been claimed.
    tickets: Arc<AtomicUsize>,
    pace: Pace,
    branches: usize,
    /// The workers that have yet to bring their outcomes.
    members: usize,
    brought: Vec<NormalForm>,
}

impl<'s> Board<'s> {
    pub fn new(split: &'s Split) -> Board<'s> {
        Board {
            split,
            threads: 1,
            seats: vec![Seat::default()],
            outline: None,
            slots: Vec::new(),
            unclaimed: BTreeSet::new(),
            unfinished: BTreeSet::new(),
            began: None,
            is_solo: false,
        }
    }

    #[cfg(not(target_family = "wasm"))]
    pub fn seat(&mut self, threads: usize) {
        self.threads = threads;
        self.seats.resize_with(threads, Seat::default);
    }

    pub fn is_finished(&self) -> bool {
        self.outline.is_some() && self.unfinished.is_empty()
    }

    pub fn is_called_off(&self, worker: usize) -> bool {
        self.seats[worker].alarm.reason().is_some()
    }

    /// A job for a worker that has none, with the alarm that calls it off.
    pub fn assign(&mut self, worker: usize) -> Option<(Job, Alarm)> {
        let job = match self.outline {
            None if self.split.divides_first() => Job::Outline,
            None => Job::Outputs,
            // Each job of whole outputs compiles the program anew, so a shard first finds out which they are.
            _ if self.split.divides_first() => self.division().or(self.whole_outputs())?,
            _ => self.whole_outputs().or_else(|| self.division())?,
        };
        let seat = &mut self.seats[worker];
        seat.alarm = Alarm::default();
        seat.is_busy = true;
        seat.output = if let Job::Divide(output, _) = job { Some(output) } else { None };
        Some((job, seat.alarm.clone()))
    }

    /// Notes that a worker's job is over, however it ended.
    pub fn release(&mut self, worker: usize) {
        self.seats[worker].is_busy = false;
        self.seats[worker].output = None;
    }

    pub fn is_idle(&self) -> bool {
        self.seats.iter().all(|seat| !seat.is_busy)
    }

    /// Takes the outline from the first worker that reads it.
    pub fn set_outline(&mut self, outline: NormalForm, outputs: usize, nothing: &NormalForm) {
        if self.outline.is_some() {
            return;
        }
        let now = clock::now();
        let slot = |_| Slot {
            runner: None,
            division: Division::Untried { attempt: 0, after: now },
            result: None,
            fingerprint: 0,
            branches: 0,
        };
        self.outline = Some(outline);
        self.began = Some(now);
        self.slots = (0..outputs).map(slot).collect();
        self.unfinished = (0..outputs).collect();

        let has_enough = |count: u32| outputs / OUTPUTS_PER_SHARD >= count as usize;
        if !self.split.divides_first() {
            self.unclaimed = self.unfinished.clone();
        } else if self.split.shard.is_some_and(|shard| has_enough(shard.count())) {
            (0..outputs).for_each(|output| self.deal_whole(output, nothing));
        }
    }

    /// The next output to run whole.
    pub fn claim(&mut self, worker: usize) -> Option<usize> {
        let seat = &mut self.seats[worker];
        seat.output = self.unclaimed.pop_first();
        self.slots[seat.output?].runner = Some((worker, clock::now()));
        seat.has_worked = true;
        seat.output
    }

    pub fn finish_whole(&mut self, worker: usize, output: usize, outcomes: NormalForm) {
        self.seats[worker].output = None;
        self.finish(output, outcomes);
    }

    /// Returns the counter from which to claim lots, if the worker is to claim any. `nothing` is
    /// the normal form with no outcome.
    pub fn join(
        &mut self,
        worker: usize,
        (output, effort): (usize, Effort),
        finding: Finding,
        nothing: &NormalForm,
    ) -> Option<Arc<AtomicUsize>> {
        let slot = &mut self.slots[output];
        match (&mut slot.division, finding) {
            (Division::Trying { .. }, Finding::Branches { lots, branches, fingerprint }) => {
                slot.fingerprint = fingerprint;
                slot.division = Division::Open(Open::new(effort, lots, branches));
            }
            (Division::Trying { .. }, Finding::Whole { fingerprint })
                if self.split.divides_first() =>
            {
                slot.fingerprint = fingerprint;
                self.deal_whole(output, nothing);
                return None;
            }
            (&mut Division::Trying { attempt, since }, Finding::Whole { .. }) => {
                let after = clock::now() + BACK_OFF * clock::since(since);
                slot.division = Division::Untried { attempt: attempt + 1, after };
                return None;
            }
            (Division::Open(open), Finding::Branches { fingerprint, .. })
                if fingerprint == slot.fingerprint && open.has_tickets() => {}
            (_, finding) => {
                let is_alike = matches!(finding, Finding::Branches { fingerprint, .. } if fingerprint == slot.fingerprint);
                debug_assert!(is_alike, "workers have divided an output differently");
                if !is_alike {
                    self.go_solo();
                }
                return None;
            }
        }

        let Division::Open(open) = &mut slot.division else { unreachable!("it is open by now") };
        open.members += 1;
        self.seats[worker].has_worked = true;
        Some(open.tickets.clone())
    }

    /// Notes that a lot has run.
    pub fn count_lot(&mut self, output: usize, time: Duration) {
        if let Division::Open(open) = &mut self.slots[output].division {
            open.pace.record(time);
        }
    }

    pub fn has_runner(&self, output: usize) -> bool {
        self.slots[output].runner.is_some()
    }

    /// If it is time to stop running the output whole, the time that its lots have had. That is once
    /// they show that less than half is done. With few lots it is at once, if little would be lost.
    pub fn outpaces_runner(&self, output: usize, since_scouting: Duration) -> Option<Duration> {
        let slot = &self.slots[output];
        let (Some((_, since)), Division::Open(Open { pace, .. })) = (slot.runner, &slot.division)
        else {
            return None;
        };
        let elapsed = clock::since(since);
        let is_time = match pace.estimate() {
            Some(whole_time) => whole_time >= 2 * elapsed,
            None => pace.is_too_coarse() && elapsed <= 4 * (PATIENCE + since_scouting),
        };
        is_time.then(|| pace.spent())
    }

    /// Calls off the worker that runs the output whole, if there still is one.
    pub fn call_off_runner(&mut self, output: usize) {
        if let Some((worker, _)) = self.slots[output].runner.take() {
            self.seats[worker].alarm.raise(Stop::Interrupted);
        }
    }

    /// Gives up a division, unless it is by now the only way in which the output is being run.
    pub fn refuse_division(&mut self, output: usize) {
        let slot = &mut self.slots[output];
        let Some((runner, _)) = slot.runner else { return };
        slot.division = Division::Refused;
        self.call_off(|worker, seat| worker != runner && seat.output == Some(output));
    }

    /// Takes the outcomes of the lots that a member has claimed, once there are no more to claim.
    pub fn bring(&mut self, worker: usize, output: usize, outcomes: NormalForm) {
        self.seats[worker].output = None;
        let slot = &mut self.slots[output];
        let Division::Open(open) = &mut slot.division else { unreachable!("it has a member") };
        open.brought.push(outcomes);
        open.members -= 1;
        if open.members == 0 {
            slot.branches = open.branches;
            let sum = NormalForm::sum(std::mem::take(&mut open.brought));
            self.finish(output, sum);
        }
    }

    /// Would one thread have met this worker's failure too? Otherwise, sharing the memory may be to blame.
    pub fn is_final_failure(&self, worker: usize) -> bool {
        let is_earliest = |output: usize| {
            self.slots[output].runner.is_some_and(|(runner, _)| runner == worker)
                && self.unfinished.first() == Some(&output)
        };
        let is_alone = self.is_solo || self.threads == 1;
        worker == FIRST && (is_alone || self.seats[worker].output.is_none_or(is_earliest))
    }

    /// Leaves all that is not finished to the first worker. If that is running the earliest such output
    /// whole, it goes on undisturbed.
    pub fn go_solo(&mut self) {
        self.is_solo = true;
        let is_firsts = |&output: &usize| matches!(self.slots[output].runner, Some((FIRST, _)));
        let kept = self.unfinished.first().copied().filter(is_firsts);
        self.call_off(|worker, _| worker != FIRST || kept.is_none());

        for &output in self.unfinished.iter().filter(|&&output| Some(output) != kept) {
            let slot = &mut self.slots[output];
            slot.runner = None;
            if self.split.divides_first() && !matches!(slot.division, Division::Refused) {
                slot.division = Division::Untried { attempt: 0, after: clock::now() };
            } else {
                slot.division = Division::Refused;
                self.unclaimed.insert(output);
            }
        }
        kept.into_iter().for_each(|output| self.slots[output].division = Division::Refused);
    }

    pub fn call_off_all(&mut self) {
        self.call_off(|_, _| true);
    }

    /// The share of the work that is done, or 0 if there is no telling.
    pub fn share_done(&self) -> f32 {
        let at_work: BTreeSet<usize> = self.seats.iter().filter_map(|seat| seat.output).collect();
        let started = at_work.into_iter().map(|output| match &self.slots[output].division {
            Division::Open(open) => open.pace.done() as f32 / open.pace.lots.max(1) as f32,
            _ => 0.0,
        });
        let finished = self.slots.len() - self.unfinished.len();
        (finished as f32 + started.sum::<f32>()) / self.slots.len().max(1) as f32
    }

    /// The outline and the outcomes of each output. The board must be finished.
    pub fn results(&mut self) -> (NormalForm, Vec<NormalForm>, super::Division) {
        let division = super::Division {
            workers: self.seats.iter().filter(|seat| seat.has_worked).count().max(1),
            branches: self.slots.iter().map(|slot| slot.branches).sum(),
            fingerprint: self.slots.iter().fold(0, |all, slot| scramble(all ^ slot.fingerprint)),
        };
        let outputs = self.slots.iter_mut().map(|slot| slot.result.take().expect("it is finished"));
        (self.outline.take().expect("it is finished"), outputs.collect(), division)
    }

    fn whole_outputs(&self) -> Option<Job> {
        self.unclaimed.first().map(|_| Job::Outputs)
    }

    /// The first division that could use another worker.
    fn division(&mut self) -> Option<Job> {
        let now = clock::now();
        let outputs = self.slots.len();
        self.unfinished.iter().find_map(|&output| {
            let slot = &mut self.slots[output];
            let is_due = slot.runner.is_none_or(|(_, since)| now >= since + PATIENCE);
            let effort = match slot.division {
                Division::Open(ref open) if open.has_tickets() => open.effort,
                Division::Untried { attempt, after } if is_due && now >= after => {
                    slot.division = Division::Trying { attempt, since: now };
                    self.split.effort(self.threads, outputs, attempt)
                }
                _ => return None,
            };
            Some(Job::Divide(output, effort))
        })
    }

    /// Gives all of an output to one shard.
    fn deal_whole(&mut self, output: usize, nothing: &NormalForm) {
        self.slots[output].division = Division::Refused;
        if self.split.shard.is_none_or(|shard| shard.gets(self.slots.len(), output)) {
            self.unclaimed.insert(output);
        } else {
            self.finish(output, nothing.clone());
        }
    }

    fn finish(&mut self, output: usize, outcomes: NormalForm) {
        let slot = &mut self.slots[output];
        slot.result = Some(outcomes);
        slot.runner = None;
        slot.division = Division::Refused;
        self.unfinished.remove(&output);
        self.call_off(|_, seat| seat.output == Some(output));
    }

    fn call_off(&self, is_meant: impl Fn(usize, &Seat) -> bool) {
        let meant = self.seats.iter().enumerate().filter(|(worker, seat)| is_meant(*worker, seat));
        meant.for_each(|(_, seat)| seat.alarm.raise(Stop::Interrupted));
    }
}

impl Open {
    fn new(effort: Effort, lots: usize, branches: usize) -> Open {
        Open {
            effort,
            tickets: Arc::default(),
            pace: Pace::new(lots),
            branches,
            members: 0,
            brought: Vec::new(),
        }
    }

    fn has_tickets(&self) -> bool {
        self.tickets.load(std::sync::atomic::Ordering::Relaxed) < self.pace.lots
    }
}
