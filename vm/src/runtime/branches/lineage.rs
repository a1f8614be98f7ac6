//! Which sinks are linear, and where each of those delivers.

use crate::bytecode::{Program, Role};
use crate::runtime::held::{Held, Holder};
use crate::runtime::{Collector, Layout, Value};
use addc_support::index;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

index! {
    /// A linear sink. It has a greater number than the one to which it delivers.
    pub(crate) SinkId
}

impl SinkId {
    pub const RESULT: SinkId = SinkId::from_raw_unchecked(0);
}

#[derive(Default)]
pub(crate) struct Lineage {
    sinks: IndexVec<SinkId, Link>,
    /// The sinks that have been asked about, by their addresses. Those that are not linear have no number.
    known: FxHashMap<Value, Option<SinkId>>,
    /// The keys that were added since the last collection.
    recent: Vec<Value>,
    /// The linear sinks that have moved, and so are missing from `known`.
    moved: Vec<SinkId>,
}

struct Link {
    sink: Held,
    delivers_to: Option<SinkId>,
}

impl Lineage {
    pub(super) fn from_result(collector: Held) -> Lineage {
        Lineage {
            sinks: vec![Link { sink: collector, delivers_to: None }].into(),
            moved: vec![SinkId::RESULT],
            ..Lineage::default()
        }
    }

    pub fn len(&self) -> usize {
        self.sinks.len()
    }

    pub fn delivers_to(&self, id: SinkId) -> Option<SinkId> {
        self.sinks[id].delivers_to
    }

    pub(super) fn sink(&self, id: SinkId) -> Held {
        self.sinks[id].sink
    }

    /// The number of a sink, if it is linear.
    pub(super) fn find(
        &mut self,
        program: &Program,
        held: &mut Holder,
        sink: Value,
    ) -> Option<SinkId> {
        for id in self.moved.drain(..) {
            self.known.insert(held.get(self.sinks[id].sink), Some(id));
        }

        let mut unknown = Vec::new();
        let mut next = Some(sink);
        let mut found = loop {
            let Some(sink) = next else { break None };
            if let Some(&known) = self.known.get(&sink) {
                break known;
            }
            if !role_of(program, sink).is_some_and(Role::is_consumer) {
                break None;
            }
            unknown.push(sink);
            next = sink_of(program, sink);
        };

        for sink in unknown.into_iter().rev() {
            if found.is_some() {
                found = Some(self.sinks.push(Link { sink: held.hold(sink), delivers_to: found }));
            }
            self.known.insert(sink, found);
            self.recent.push(sink);
        }
        found
    }

    /// Forgets the addresses that a collection is about to change. What survives one is old.
    pub(super) fn forget_moved(&mut self, collector: &Collector) {
        if collector.is_major {
            self.known.clear();
            self.recent.clear();
            self.moved = self.sinks.indices().collect();
        }
        for sink in self.recent.drain(..).filter(|&sink| collector.moves(sink)) {
            self.moved.extend(self.known.remove(&sink).flatten());
        }
    }
}

/// The sink that a consumer or a loop has captured, unless it never delivers anything.
pub(super) fn sink_of(program: &Program, closure: Value) -> Option<Value> {
    let is_sink = |field: &&Value| role_of(program, **field).is_some_and(Role::is_sink);
    let mut sinks = closure.as_object()?.fields().iter().filter(is_sink);
    let first = *sinks.next()?;
    sinks.all(|&other| other == first).then_some(first)
}

fn role_of(program: &Program, value: Value) -> Option<&Role> {
    let Layout::Fixed(shape) = value.as_object()?.header().layout else { return None };
    Some(&program.shapes[shape].role)
}
