//! What bytecode can ask of the runtime. A service takes up to two operands, and may collect.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Service {
    /// The multiset of what a sink has kept, which leaves it empty.
    Close,
    /// The same, with weights that add up to 1.
    Fair,
    /// The same, as an ascending list of the smallest whole counts, each with its outcome.
    Deck,
    /// The multiset of both operands.
    Pair,
    /// The weight that is one over the operand.
    Reciprocal,

    /// The result that a thunk had before. If it gives `Nothing`, the thunk is to run, and one of the
    /// next two must follow. If it gives `false` and the second operand is a relay, the thunk has too
    /// many outcomes to keep.
    LookUp,
    /// Closes that relay, and keeps its multiset as the result.
    KeepBag,
    /// Keeps the operand as the result.
    KeepValue,

    /// Empties a sink of summands into rows, which agree in all but the integer that is added to. Each
    /// entry of the result is an outcome with 0 there, and in place of a weight the multiset of its row's
    /// integers. It gives `Nothing`, and leaves the sink as it is, if the rows are too short or too sparse.
    Rows,
    /// Empties such a sink, the second operand, and gives the multiset of its outcomes with each integer
    /// of a row added. It may refuse in the same way.
    Convolve,

    /// Starts a job from the operand.
    Begin(Job),
    /// The next value whose outcomes the innermost job wants, or `Nothing`.
    Ask,
    /// Gives it those outcomes, from a sink.
    Answer,
    /// Ends it, and gives its multiset.
    Finish,

    /// Offers a long loop and the number of its steps. It gives `true` if the loop will be run later.
    Postpone,
}

/// A computation in the runtime that asks for the outcomes of one closure on many values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Job {
    /// Where a Markov chain comes to rest. The closure gives a state's successors, or `Done`.
    Until,
    /// The outcomes of a network of choices, by variable elimination, or `Done` if loops would be better.
    Network,
}

/// Where a value has a running total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Column {
    /// It is one.
    Whole,
    /// In a tuple of this width.
    Component { position: usize, width: usize },
    /// In an object that is only taken apart.
    Field(usize),
}

impl Column {
    pub fn position(self) -> Option<usize> {
        match self {
            Column::Whole => None,
            Column::Component { position, .. } | Column::Field(position) => Some(position),
        }
    }
}

impl Service {
    /// Machine code names a service by its place here.
    pub const ALL: [Service; 16] = {
        use Service::*;
        [
            Close,
            Fair,
            Deck,
            Pair,
            Reciprocal,
            LookUp,
            KeepBag,
            KeepValue,
            Rows,
            Convolve,
            Begin(Job::Until),
            Begin(Job::Network),
            Ask,
            Answer,
            Finish,
            Postpone,
        ]
    };

    pub fn number(self) -> usize {
        Service::ALL.iter().position(|&other| other == self).expect("all are listed")
    }
}
