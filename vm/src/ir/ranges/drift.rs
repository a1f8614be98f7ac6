//! Bounds on an integer relative to the state of a `fold` around it, such as "that state plus 0 or 1".

use super::Interval;
use crate::ir::{Operator, Var};

/// What is known of a value: its own bounds, and perhaps how it follows from a state.
pub type Value = (Interval, Option<Drift>);

#[derive(Clone, Copy)]
pub struct Drift {
    state: Var,
    change: Change,
}

/// The new value is the old one plus an offset, or it has been reset to something else.
#[derive(Clone, Copy)]
pub struct Change {
    offset: Interval,
    reset: Option<Interval>,
}

impl Drift {
    pub fn at(state: Var) -> Drift {
        Drift { state, change: Change::NONE }
    }
}

impl Change {
    const NONE: Change = Change { offset: Interval::ZERO, reset: None };

    /// The change that leads from `state` to a value.
    pub fn of((interval, drift): Value, state: Var) -> Change {
        match drift {
            Some(drift) if drift.state == state => drift.change,
            _ => Change { reset: Some(interval), ..Change::NONE },
        }
    }

    /// This change, made at each of some first steps of a `fold`. Only the last reset matters.
    pub fn repeated(self, indices: Interval) -> Change {
        let offset = self.offset.summed_over(indices);
        Change { offset, reset: self.reset.map(|reset| reset.apply(Operator::Add, offset)) }
    }

    pub fn apply(self, old: Interval) -> Interval {
        let moved = old.apply(Operator::Add, self.offset);
        self.reset.map_or(moved, |reset| moved.join(reset))
    }

    pub fn after(self, (interval, drift): Value) -> Value {
        let compose = |first: Change| Change {
            offset: first.offset.apply(Operator::Add, self.offset),
            reset: first.reset.map(|reset| self.apply(reset)).or(self.reset),
        };
        (self.apply(interval), drift.map(|drift| Drift { change: compose(drift.change), ..drift }))
    }
}

pub fn of_binary(operator: Operator, left: Value, right: Value) -> Option<Drift> {
    let shifted = |value, offset| Change { offset, reset: None }.after(value).1;
    match operator {
        Operator::Add => {
            let [base, other] = base_first(left, right);
            shifted(base, other.0)
        }
        Operator::Sub => shifted(left, Interval::ZERO.apply(Operator::Sub, right.0)),
        Operator::Min | Operator::Max => of_either(left, right),
        _ => None,
    }
}

pub fn of_either(one: Value, other: Value) -> Option<Drift> {
    let [(_, base), other] = base_first(one, other);
    let Drift { state, change } = base?;
    let other = Change::of(other, state);
    let reset = change.reset.into_iter().chain(other.reset).reduce(Interval::join);
    Some(Drift { state, change: Change { offset: change.offset.join(other.offset), reset } })
}

/// Either may serve as the base. The one with the wider bounds has more to gain from a drift.
fn base_first(one: Value, other: Value) -> [Value; 2] {
    let need = |(interval, drift): Value| drift.map(|_| interval.width().unwrap_or(u128::MAX));
    if need(other) > need(one) { [other, one] } else { [one, other] }
}
