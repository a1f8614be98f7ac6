//! What the interpreter and machine code share: the heap, tallies, big integers and limits.

mod context;
mod counts;
mod equality;
mod hashing;
mod heap;
mod integers;
mod memo;
mod space;
mod sums;
mod tally;
mod value;
mod writer;

pub use context::{Context, Word};
pub use heap::{Collector, HeapStatistics};
pub use integers::floor_division;
pub use memo::Slot;
pub(crate) use space::prefer_huge_pages;
pub use value::{Header, Layout, Object, Value};

use crate::bytecode::{CellId, Constant, ShapeId, Static, StaticId, Verified};
use addc_support::{Budget, Stop};
use heap::Heap;
use index_vec::IndexVec;
use std::cell::Cell;
use tally::Tally;
use writer::Writer;

/// Shows the collector the values that an engine holds.
pub type Roots<'a> = &'a mut dyn FnMut(&mut Collector);

pub struct Runtime<'r> {
    pub context: &'r Context,
    pub program: &'r Verified,
    pub budget: &'r Budget,
    /// The bytes of stack that the engine uses, and of result that read-back has built.
    pub stack_bytes: usize,
    pub(crate) result_bytes: usize,
    /// The values that read-back has yet to visit. Those before `old_pending` are not young.
    pub(crate) pending: Vec<Value>,
    pub(crate) old_pending: usize,
    heap: Heap,
    /// One for each shape, then one for integers and one for multisets.
    headers: Box<[Header]>,
    statics: IndexVec<StaticId, Value>,
    cells: Box<[Cell<Value>]>,
    /// The open tallies, innermost last, and then spare ones.
    tallies: Vec<Tally>,
    open_tallies: usize,
    outer_tally_bytes: usize,
    comparer: equality::Comparer,
}

impl<'r> Runtime<'r> {
    /// With `stress`, it collects at every allocation and poisons what it leaves.
    pub fn new(
        context: &'r Context,
        program: &'r Verified,
        budget: &'r Budget,
        stress: bool,
    ) -> Self {
        let fixed = program
            .shapes
            .iter_enumerated()
            .map(|(id, shape)| (Layout::Fixed(id), 1 + shape.fields as usize));
        let layouts = fixed.chain([(Layout::Integer, 0), (Layout::Multiset, 0)]);
        let static_words = program.statics.iter().map(|object| match object {
            Static::Integer { words, .. } => 2 + words.len(),
            Static::Object(_, fields) => 1 + fields.len(),
            Static::Multiset(entries) => 2 + 2 * entries.len(),
        });
        context.set_weight(Value::ONE);
        let mut runtime = Runtime {
            context,
            program,
            budget,
            stack_bytes: 0,
            result_bytes: 0,
            pending: Vec::new(),
            old_pending: 0,
            heap: Heap::new(context, budget.memory, static_words.sum(), stress),
            headers: layouts
                .map(|(layout, words)| Header { entries: Default::default(), words, layout })
                .collect(),
            statics: IndexVec::new(),
            cells: vec![Cell::new(Value::NOTHING); program.cells as usize].into(),
            tallies: Vec::new(),
            open_tallies: 0,
            outer_tally_bytes: 0,
            comparer: equality::Comparer::default(),
        };
        runtime.build_statics();
        runtime
    }

    fn build_statics(&mut self) {
        // SAFETY: the chunk is new, and was measured for exactly these objects.
        let mut writer = unsafe {
            Writer::new(self.heap.statics.start, self.heap.statics.words(), self.special_headers())
        };
        for object in &self.program.statics {
            let value = |constant: &Constant| match *constant {
                Constant::Int(small) => Value::small(small),
                Constant::Bool(truth) => Value::bool(truth),
                Constant::Static(id) => self.statics[id],
            };
            let built = match object {
                Static::Integer { negative, words } => writer.digits(*negative, words),
                Static::Object(shape, fields) => {
                    writer.object(self.header(*shape), fields.iter().map(value))
                }
                Static::Multiset(all) => {
                    writer.multiset(all.len(), |_, n| (value(&all[n].0), value(&all[n].1)))
                }
            };
            self.statics.push(built);
        }
    }

    /// Headers, static objects and cells never move, so code may hold their addresses.
    pub fn header(&self, shape: ShapeId) -> &Header {
        &self.headers[shape.index()]
    }

    pub fn static_value(&self, id: StaticId) -> Value {
        self.statics[id]
    }

    pub fn cell(&self, id: CellId) -> &Cell<Value> {
        &self.cells[id.index()]
    }

    pub fn statistics(&self) -> HeapStatistics {
        self.heap.statistics(self.context)
    }

    /// Checks every limit, with `extra` bytes about to be needed.
    pub fn poll(&self, extra: usize) -> Result<(), Stop> {
        self.budget.check().and_then(|()| self.check_memory(extra))
    }

    fn check_memory(&self, extra: usize) -> Result<(), Stop> {
        let needed = self.heap.bytes() + self.bytes_outside_heap() + extra;
        if needed > self.budget.memory { Err(Stop::Memory) } else { Ok(()) }
    }

    fn bytes_outside_heap(&self) -> usize {
        self.stack_bytes
            + self.result_bytes
            + self.outer_tally_bytes
            + self.tally().map_or(0, Tally::bytes)
    }

    /// Collects, and returns room for `words` words. This is what follows a failed [`Context::bump`].
    ///
    /// # Safety
    /// `roots` must visit every value that is used afterwards, and the words must be filled with
    /// objects before the next collection.
    #[cold]
    pub unsafe fn collect_and_take(
        &mut self,
        words: usize,
        roots: Roots,
    ) -> Result<*mut Value, Stop> {
        let elsewhere = self.bytes_outside_heap();
        let mut all_roots = |collector: &mut Collector| {
            self.comparer.hashes.forget_moved(collector);
            roots(collector);
            let mut weight = self.context.weight();
            collector.visit(&mut weight);
            self.context.set_weight(weight);
            self.cells.iter_mut().for_each(|cell| collector.visit(cell.get_mut()));
            self.tallies[..self.open_tallies]
                .iter_mut()
                .for_each(|tally| tally.visit_roots(collector));
            let first = if collector.is_major { 0 } else { self.old_pending };
            self.pending[first..].iter_mut().for_each(|value| collector.visit(value));
            self.old_pending = self.pending.len();
        };
        // SAFETY: these are the runtime's roots, and the caller vouches for its own.
        unsafe { self.heap.collect_and_take(self.context, words, elsewhere, &mut all_roots) }
    }

    /// # Safety
    /// As for [`Runtime::collect_and_take`].
    pub(crate) unsafe fn writer(&mut self, words: usize, roots: Roots) -> Result<Writer, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe {
            let start =
                self.context.bump(words).map_or_else(|| self.collect_and_take(words, roots), Ok)?;
            Ok(Writer::new(start, words, self.special_headers()))
        }
    }

    fn special_headers(&self) -> [Value; 2] {
        [2, 1].map(|from_end| self.headers[self.headers.len() - from_end].word())
    }
}
