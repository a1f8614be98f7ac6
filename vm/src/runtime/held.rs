//! Values that Rust code keeps from one call of an engine to the next.

use super::{Collector, Value};

/// Stands for a value, wherever the collector moves it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held(usize);

/// A stack of roots.
#[derive(Default)]
pub(crate) struct Holder {
    values: Vec<Value>,
    /// The values before this one are not young.
    old: usize,
}

impl Holder {
    pub fn hold(&mut self, value: Value) -> Held {
        self.values.push(value);
        Held(self.values.len() - 1)
    }

    pub fn get(&self, held: Held) -> Value {
        self.values[held.0]
    }

    /// Lets go of a value, and of all that came after it.
    pub fn release(&mut self, held: Held) -> Value {
        let value = self.get(held);
        self.values.truncate(held.0);
        self.old = self.old.min(held.0);
        value
    }

    pub fn visit_roots(&mut self, collector: &mut Collector) {
        let first = if collector.is_major { 0 } else { self.old };
        self.values[first..].iter_mut().for_each(|value| collector.visit(value));
        self.old = self.values.len();
    }
}
