//! What the optimiser decided, and why. `addc show optimised` lists these.

use addc_support::Name;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decision {
    /// The definition whose code it is about.
    pub within: Name,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// A recursive function can be copied for each function that it is given.
    Specialised,
    /// A loop's body was moved to where its outcomes are made.
    Fused(Needless),
    /// Part of a nest of choices is not where it is written.
    Moved(Move),
    /// The rest of a nest was made a loop over the states that the first part can end in.
    SummedOut,
    /// Something that the result does not need was taken out.
    Trimmed(Waste),
    /// An integer that may merge is replaced by its remainder.
    Reduced,
    /// A function was copied for each of its callers.
    Versioned,
    /// A nest is handed to variable elimination.
    Eliminated(Widths),
    /// A list of equal dice became a pool.
    Pooled,
    /// A pool or a hand is made sorted, reversed or in groups at once.
    Rearranged,
    /// What takes a model's tuple apart was moved into the model's nest.
    Spliced,
    /// What reads a written list was moved into the nest that chooses its elements.
    OpenedList,
    /// A loop that is counted by the length of a list became a recursion on the list.
    Walked,
    /// What is asked of a list is kept in place of the list.
    Deforested,
    /// A recursion that chooses a list was written out for a known length.
    Unfolded,
    /// A recursion that chooses a list takes the state of its reader along.
    Carried,
    /// A recursion takes the fields of a tuple in place of the tuple.
    Unpacked,
    /// The states of a tail recursion go forward together, and merge after each call.
    InRounds,
    /// A recursion starts its running total anew in each call, and adds to the outcomes.
    AddsAfterwards,
    /// The arms of a `match` became rows of data.
    Tabulated,
    /// A range goes only through the integers that can pass its tests.
    Narrowed,
    /// A loop is skipped when a flag is down.
    Pruned,
    /// A loop's body runs once, and its outcomes are added to those of the loop's source all together.
    Convolved,
    /// A loop takes its outcomes through a tally, for as long as the run shows that they merge.
    Merged,
    /// A computation is looked up before it is done, for as long as the run shows that it repeats.
    Shared(Repetition),
    /// A loop over the outcomes of a recursive call takes them as they come, with no tally.
    Passed,
    /// A recursion makes each object before the call, which fills in the missing field, and is a loop.
    Filled,
    /// A recursion adds its terms to a total before the call, and is a loop.
    AddsAhead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    ChoiceLater,
    TestEarlier,
    /// Part of a conjunction that is a value, and so drops no outcome.
    FlagEarlier,
    IntoBranch,
    /// The multisets of choices that may fail are made first, and the choices later.
    SettledAhead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Waste {
    Choice,
    /// A field, an argument or an outcome.
    Part,
}

/// How many variables would be needed at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Widths {
    pub loops: usize,
    pub tables: usize,
}

/// Why merging could not pay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Needless {
    AtMostOneOutcome,
    AllDifferent,
    FewConstants,
    CheapBody,
}

/// Why a computation may come again with the same operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Repetition {
    BranchingRecursion,
    InLoop,
    InFunction,
    SeveralCallers,
    SeveralCounts,
    Closed,
    Invariant,
    OnSharedDeck,
}

impl fmt::Display for Decision {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (action, reason) = match self.verdict {
            Verdict::Specialised => ("specialised", "it hands a function down unchanged"),
            Verdict::Fused(reason) => ("fused a loop", reason.text()),
            Verdict::Moved(Move::ChoiceLater) => {
                ("put off choices", "fewer are then needed at once")
            }
            Verdict::Moved(Move::TestEarlier) => {
                ("tests early", "no later choice bears on the test")
            }
            Verdict::Moved(Move::FlagEarlier) => {
                ("sets a flag early", "no later choice can undo it")
            }
            Verdict::Moved(Move::IntoBranch) => {
                ("moves choices into branches", "some paths do not need them")
            }
            Verdict::Moved(Move::SettledAhead) => {
                ("sees first whether choices fail", "they can then be made in a better order")
            }
            Verdict::Trimmed(Waste::Choice) => {
                ("drops a choice", "nothing reads it and its weight is known")
            }
            Verdict::Trimmed(Waste::Part) => ("drops part of a state", "nothing reads it"),
            Verdict::Reduced => ("keeps a remainder", "no more of the integer is read in the end"),
            Verdict::Versioned => ("is copied", "its callers read different parts of its data"),
            Verdict::SummedOut => ("sums a choice out", "the rest does not need it"),
            Verdict::Eliminated(Widths { loops, tables }) => (
                "eliminates variables",
                &*format!("loops would carry {loops} at once, and tables about {tables}"),
            ),
            Verdict::Pooled => ("rolls a pool", "its dice are equal and are only read sorted"),
            Verdict::Rearranged => {
                ("makes a hand in another form", "it is only sorted, reversed or grouped")
            }
            Verdict::Spliced => ("opens a model", "its tuple is only taken apart"),
            Verdict::OpenedList => ("opens a list", "its elements are written out"),
            Verdict::Walked => ("goes down a list", "the loop takes one element in each round"),
            Verdict::Deforested => {
                ("makes no list", "all that is asked of it can be kept up to date")
            }
            Verdict::Unfolded => {
                ("writes a recursion out", "it chooses a short list of known length")
            }
            Verdict::Carried => ("reads a list as it is chosen", "both go from the left"),
            Verdict::Unpacked => ("takes fields", "each of its calls writes the tuple out"),
            Verdict::InRounds => ("goes in rounds", "one parameter is the same on every path"),
            Verdict::AddsAfterwards => ("adds afterwards", "its running total is never looked at"),
            Verdict::Tabulated => ("makes a table", "the arms differ only in their constants"),
            Verdict::Narrowed => ("narrows a range", "a test of it is linear"),
            Verdict::Pruned => ("skips a loop", "a flag may have decided all its outcomes"),
            Verdict::Convolved => ("convolves", "two independent choices are only added"),
            Verdict::Merged => ("merges before a loop", "only the run can tell whether that pays"),
            Verdict::Shared(reason) => ("shares a result", reason.text()),
            Verdict::Passed => ("passes outcomes on", "they are only put in a constructor"),
            Verdict::AddsAhead => ("adds on the way down", "its own result is only added to"),
            Verdict::Filled => {
                ("builds from the front", "its own result is only put in a constructor")
            }
        };
        write!(out, "{}: {action}, since {reason}", self.within)
    }
}

impl Needless {
    fn text(self) -> &'static str {
        match self {
            Needless::AtMostOneOutcome => "it has at most one outcome",
            Needless::AllDifferent => "its outcomes are all different",
            Needless::FewConstants => "it goes through a few constants",
            Needless::CheapBody => "its body costs less than merging a few outcomes",
        }
    }
}

impl Repetition {
    fn text(self) -> &'static str {
        match self {
            Repetition::BranchingRecursion => "the recursion branches",
            Repetition::InLoop => "it is in a loop",
            Repetition::InFunction => "the function may be called again",
            Repetition::SeveralCallers => "the callee has other callers",
            Repetition::SeveralCounts => "the recursion may start from several counts",
            Repetition::OnSharedDeck => "it depends only on a deck that is shared",
            Repetition::Closed => "it depends on nothing",
            Repetition::Invariant => "it does not depend on a loop that may not run",
        }
    }
}
