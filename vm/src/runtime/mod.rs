//! What the interpreter and machine code share: the heap, tallies, the memo, jobs, big integers
//! and limits.

mod bags;
mod branches;
mod context;
mod convolution;
mod credit;
mod denominator;
mod equality;
mod gate;
mod hashing;
mod heap;
mod held;
mod integers;
mod jobs;
mod keys;
mod memo;
mod order;
mod prices;
mod race;
mod rows;
mod runaway;
mod services;
mod sinks;
mod sites;
mod slots;
mod tally;
mod value;
mod weights;
mod window;
mod writer;

pub(crate) use bags::Weighed;
pub(crate) use branches::{Branch, Kind, Lineage, SinkId};
pub use context::{Context, Word};
pub use gate::Gate;
pub(crate) use heap::prefer_huge_pages;
pub use heap::{Collector, HeapStatistics};
pub(crate) use held::Held;
pub use integers::floor_division;
pub use runaway::Runaway;
pub use sites::{Saving, SavingKind};
pub use slots::Slot;
pub use value::{Header, Layout, Object, Value};

use crate::bytecode::{CellId, Constant, Helper, Role, ShapeId, Static, StaticId, Verified};
use addc_support::{Budget, Stop};
use heap::Heap;
use index_vec::IndexVec;
use std::cell::Cell;
use writer::Writer;

/// Shows the collector the values that an engine holds, each once. One collection may ask several times.
pub type Roots<'a> = &'a mut dyn FnMut(&mut Collector);

pub struct Runtime<'r> {
    pub context: &'r Context,
    pub program: &'r Verified,
    pub budget: &'r Budget,
    /// The bytes of stack that the engine uses, and of result that read-back has built.
    pub stack_bytes: usize,
    pub(crate) result_bytes: usize,
    /// Arithmetic has made an integer that is not small.
    pub has_large_integers: bool,
    /// The values that read-back has yet to visit. Those before `old_pending` are not young.
    pub(crate) pending: Vec<Value>,
    pub(crate) old_pending: usize,
    /// The sink for the calls that read-back makes.
    pub(crate) collector: Value,
    /// Why the run stopped, if recursion is to blame.
    pub(crate) runaway: Option<Runaway>,
    pub(crate) held: held::Holder,
    /// Present while the branches of a search are being put off.
    net: Option<Box<branches::Net>>,
    heap: Heap,
    /// One for each shape, and then one each for integers, multisets and ratios.
    headers: Box<[Header]>,
    statics: IndexVec<StaticId, Value>,
    cells: Box<[Cell<Value>]>,
    tallies: sinks::Tallies,
    sites: IndexVec<ShapeId, sites::Site>,
    memo: memo::Memo,
    jobs: jobs::Jobs,
    multiplier: weights::Multiplier,
    /// Where arithmetic leaves a large result until it is in the heap.
    digits: Vec<u64>,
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
        let static_words = program.statics.iter().map(|object| match object {
            Static::Integer { words, .. } => 2 + words.len(),
            Static::Object(_, fields) => 1 + fields.len(),
            Static::Multiset(entries) => 2 + 2 * entries.len(),
            Static::Ratio(..) => Writer::RATIO_WORDS,
        });
        context.set_outlet([Value::ONE; 2]);
        let mut runtime = Runtime {
            context,
            program,
            budget,
            stack_bytes: 0,
            result_bytes: 0,
            has_large_integers: false,
            pending: Vec::new(),
            old_pending: 0,
            heap: Heap::new(context, budget.memory, static_words.sum::<usize>() + 2, stress),
            headers: headers(program),
            statics: IndexVec::new(),
            cells: vec![Cell::new(Value::NOTHING); program.cells as usize].into(),
            tallies: Default::default(),
            sites: vec![Default::default(); program.shapes.len()].into(),
            memo: Default::default(),
            jobs: Default::default(),
            multiplier: Default::default(),
            digits: Vec::new(),
            runaway: None,
            held: Default::default(),
            net: None,
            collector: Value::ONE,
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
                Constant::Symbol(symbol) => Value::symbol(symbol),
                Constant::Static(id) => self.statics[id],
            };
            let built = match object {
                Static::Integer { negative, words } => writer.digits(*negative, words),
                Static::Object(shape, fields) => {
                    writer.object(self.header(*shape), fields.iter().map(value))
                }
                Static::Ratio(numerator, denominator) => {
                    writer.ratio(value(numerator), value(denominator))
                }
                Static::Multiset(all) => {
                    writer.multiset(all.len(), |_, n| (value(&all[n].0), value(&all[n].1)))
                }
            };
            self.statics.push(built);
        }
        let header = self.header(self.program.collector);
        self.collector = writer.object(header, [header.gate.word()].into_iter());
    }

    /// Headers, static objects and cells never move, so code may hold their addresses.
    #[inline]
    pub fn header(&self, shape: ShapeId) -> &Header {
        &self.headers[shape.index()]
    }

    pub fn ratio_header(&self) -> &Header {
        &self.headers[self.headers.len() - 1]
    }

    #[inline]
    pub fn static_value(&self, id: StaticId) -> Value {
        self.statics[id]
    }

    #[inline]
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
        // A deep recursion stops early, so that it is the engine that notices and can say where.
        let memory = self.budget.memory;
        let limit = if self.is_deep() && !self.program.recursive.is_empty() {
            memory / 8 * 5
        } else {
            memory
        };
        let bytes = self.bytes_in_use() + extra;
        self.context.bytes_in_use.set(bytes);
        if bytes > limit { Err(Stop::Memory) } else { Ok(()) }
    }

    fn bytes_in_use(&self) -> usize {
        self.heap.bytes() + self.bytes_outside_heap()
    }

    fn bytes_outside_heap(&self) -> usize {
        let tables = self.tallies.bytes + self.memo.bytes() + self.jobs.bytes;
        self.stack_bytes + self.result_bytes + tables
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
        self.context.bytes_in_use.set(elsewhere + self.heap.bytes());
        let mut all_roots = |collector: &mut Collector| {
            self.comparer.hashes.forget_moved(collector);
            self.net.iter_mut().for_each(|net| net.forget_moved(collector));
            roots(collector);
            self.held.visit_roots(collector);
            self.multiplier.forget_addresses();
            let mut outlet = self.context.outlet();
            outlet.iter_mut().for_each(|value| collector.visit(value));
            self.context.set_outlet(outlet);
            self.cells.iter_mut().for_each(|cell| collector.visit(cell.get_mut()));
            self.tallies.visit_roots(collector);
            self.memo.visit_roots(collector);
            self.jobs.visit_roots(collector);
            let first = if collector.is_major { 0 } else { self.old_pending };
            self.pending[first..].iter_mut().for_each(|value| collector.visit(value));
            self.old_pending = self.pending.len();
        };
        // SAFETY: these are the runtime's roots, and the caller vouches for its own.
        unsafe { self.heap.collect_and_take(self.context, words, elsewhere, &mut all_roots) }
    }

    /// What follows the filling of a field of an object that is not [`Context::is_young`].
    ///
    /// # Safety
    /// It must be the address of that field.
    #[cold]
    pub unsafe fn remember(&mut self, field: *mut Value) {
        // SAFETY: as the caller says, and a hole is filled once.
        unsafe { self.heap.remember(field) }
    }

    /// # Safety
    /// As for [`Runtime::collect_and_take`].
    #[inline]
    pub(crate) unsafe fn writer(&mut self, words: usize, roots: Roots) -> Result<Writer, Stop> {
        // SAFETY: the caller makes the same promises.
        unsafe {
            let start =
                self.context.bump(words).map_or_else(|| self.collect_and_take(words, roots), Ok)?;
            Ok(Writer::new(start, words, self.special_headers()))
        }
    }

    fn special_headers(&self) -> [Value; 3] {
        [3, 2, 1].map(|from_end| self.headers[self.headers.len() - from_end].word())
    }
}

fn headers(program: &Verified) -> Box<[Header]> {
    let header = |layout, words| Header {
        entries: Default::default(),
        words,
        layout,
        rank: Value::small(0),
        is_tuple: false,
        gate: Gate::default(),
    };
    let fixed = program.shapes.iter_enumerated().map(|(id, shape)| {
        let plain = header(Layout::Fixed(id), 1 + shape.fields as usize);
        match shape.role {
            Role::Tuple => Header { is_tuple: true, ..plain },
            Role::Constructor(symbol) => Header { rank: Value::small(symbol.0.into()), ..plain },
            Role::Helper(Helper::Wrapper) => {
                plain.gate.pause.set(u64::MAX);
                plain
            }
            _ => plain,
        }
    });
    let special =
        [(Layout::Integer, 0), (Layout::Multiset, 0), (Layout::Ratio, Writer::RATIO_WORDS)];
    fixed.chain(special.map(|(layout, words)| header(layout, words))).collect()
}
