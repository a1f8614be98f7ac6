//! Normal forms by evaluation, after Grégoire and Leroy: a closure is called on a fresh unknown, and a
//! call of an unknown has built a node.
//!
//! The values that wait are on a list, not on the native stack, so a result can be of any depth.
//!
//! The result of a program with outputs is an outline. A closure in that is called on `()`, and its
//! outcomes, which are data, are a normal form of their own.

use crate::bytecode::{Program, Role, Symbol, SymbolId};
use crate::execute::Engine;
use crate::runtime::{
    Context, Gate, Held, Layout, Object, Runtime, Value, Weighed, prefer_huge_pages,
};
use addc_support::{AssumptionId, DataId, Family, Name, Stop};
use addc_translate::normal::{Depth, NameId, Node, NormalForm, NumberId};
use rustc_hash::FxHashMap;
use std::mem::take;
use std::sync::Arc;

pub fn read_back(runtime: &mut Runtime, engine: &mut impl Engine) -> Result<NormalForm, Stop> {
    let program = runtime.program;
    let mut reader = Reader::new(runtime);
    let (outline, closures) = reader.outline(engine)?;
    let outputs = closures.into_iter().map(|closure| reader.output(engine, closure));
    Ok(assemble(program, outline, outputs.collect::<Result<_, _>>()?))
}

/// The whole result, from what [`Reader::outline`] gave and the outcomes of each output.
pub fn assemble(
    program: &Program,
    outline: NormalForm,
    mut outputs: Vec<NormalForm>,
) -> NormalForm {
    match program.has_outputs {
        true => NormalForm { outputs, ..outline },
        false => outputs.pop().expect("a plain program has one output"),
    }
}

pub fn no_outcome(program: &Program) -> NormalForm {
    NormalForm { nodes: vec![Node::Star], ..blank(program) }
}

fn blank(program: &Program) -> NormalForm {
    NormalForm { names: program.assumptions.clone().into(), ..NormalForm::default() }
}

pub struct Reader<'a, 'r> {
    pub runtime: &'a mut Runtime<'r>,
    /// Where each of the runtime's pending values stands.
    places: Vec<Place>,
    form: NormalForm,
    /// What is in the tables of that form.
    names: FxHashMap<&'r Name, NameId>,
    symbols: FxHashMap<SymbolId, Node>,
    families: Vec<Arc<Family>>,
    /// The closures in the outline so far.
    closures: Vec<Held>,
    /// The size of the outputs that have been read.
    finished_bytes: usize,
}

#[derive(Clone, Copy)]
struct Place {
    /// The number of enclosing λs.
    depth: u32,
    count: Option<NumberId>,
}

impl<'a, 'r> Reader<'a, 'r> {
    pub fn new(runtime: &'a mut Runtime<'r>) -> Self {
        let program = runtime.program;
        let families = program.symbols.families().iter().enumerate().map(|(number, family)| {
            Arc::new(Family {
                id: DataId::new(number),
                name: family.name.clone(),
                is_list: family.is_list,
                constructors: family.constructors.clone(),
            })
        });
        Reader {
            runtime,
            places: Vec::new(),
            form: blank(program),
            names: FxHashMap::default(),
            symbols: FxHashMap::default(),
            families: families.collect(),
            closures: Vec::new(),
            finished_bytes: 0,
        }
    }

    /// The outline, and the closure of each output. A plain program has only the closure of `main`.
    pub fn outline(&mut self, engine: &mut impl Engine) -> Result<(NormalForm, Vec<Held>), Stop> {
        let main = self.runtime.static_value(self.runtime.program.main);
        let main = self.runtime.held.hold(main);
        if !self.runtime.program.has_outputs {
            return Ok((NormalForm::default(), vec![main]));
        }
        let outline = self.output(engine, main)?;
        Ok((outline, take(&mut self.closures)))
    }

    /// All the outcomes of a closure that ignores its argument.
    pub fn output(&mut self, engine: &mut impl Engine, closure: Held) -> Result<NormalForm, Stop> {
        let closure = self.runtime.held.get(closure);
        self.call(engine, closure, Value::symbol(SymbolId::UNIT), 0)?;
        self.read_pending(engine)
    }

    /// The outcomes that the runtime's collector has been given.
    pub fn collected(&mut self, engine: &mut impl Engine) -> Result<NormalForm, Stop> {
        self.take_collected(0);
        self.read_pending(engine)
    }

    fn read_pending(&mut self, engine: &mut impl Engine) -> Result<NormalForm, Stop> {
        while let (Some(value), Some(place)) = (self.runtime.pending.pop(), self.places.pop()) {
            self.runtime.old_pending = self.runtime.old_pending.min(self.places.len());
            self.make_room()?;
            if let Some(count) = place.count {
                self.form.nodes.push(Node::Power(count));
            }
            self.read(engine, value, place.depth)?;
        }

        self.names.clear();
        self.symbols.clear();
        let mut form = std::mem::replace(&mut self.form, blank(self.runtime.program));
        form.nodes.shrink_to_fit();
        self.finished_bytes += size_of::<NormalForm>() + bytes(&form);
        Ok(form)
    }

    fn symbol(&mut self, id: SymbolId) -> Node {
        let symbols = &self.runtime.program.symbols;
        *self.symbols.entry(id).or_insert_with(|| match symbols.get(id) {
            Some(Symbol::Text(text)) => Node::Text(self.form.names.push(text.clone())),
            Some(Symbol::Constructor { family, tag }) => Node::Constructor {
                id: self.form.constructors.push(self.families[family].constructor(tag)),
                arity: symbols.arity(id) as u16,
            },
            _ if id == SymbolId::UNIT => Node::Tuple(0),
            _ => Node::Bool(id == SymbolId::TRUE),
        })
    }

    fn read(&mut self, engine: &mut impl Engine, mut value: Value, depth: u32) -> Result<(), Stop> {
        loop {
            let Some((object, role)) = self.role(value) else {
                let node = match value.as_symbol() {
                    Some(symbol) => self.symbol(symbol),
                    None => Node::Integer(self.form.numbers.push(value.integer())),
                };
                self.form.nodes.push(node);
                return Ok(());
            };
            let fields = object.fields();
            let number = || fields[0].as_small().unwrap_or_default() as u32;
            let node = match role {
                Role::Variable => Node::Variable(Depth(number())),
                Role::Assumption => Node::Assumption(AssumptionId::from_raw(number())),
                Role::Tuple | Role::Constructor(_) => {
                    fields.iter().rev().for_each(|&field| self.later(field, depth, None));
                    match role {
                        Role::Constructor(symbol) => self.symbol(*symbol),
                        _ => Node::Tuple(fields.len() as u32),
                    }
                }
                _ if self.runtime.program.has_outputs => {
                    self.closures.push(self.runtime.held.hold(value));
                    Node::Tuple(0)
                }
                Role::Fold => Node::Fold,
                Role::Lambda(_) | Role::Partial if let Some(name) = self.next_parameter(value) => {
                    return self.under_lambda(engine, value, name, depth);
                }
                // An unknown, or `fold`, and its arguments.
                _ => {
                    for &argument in fields[1..].iter().rev() {
                        self.form.nodes.push(Node::Apply);
                        self.later(argument, depth, None);
                    }
                    value = fields[0];
                    continue;
                }
            };
            self.form.nodes.push(node);
            return Ok(());
        }
    }

    fn role(&self, value: Value) -> Option<(Object, &'r Role)> {
        let object = value.as_object()?;
        let Layout::Fixed(shape) = object.header().layout else { return None };
        Some((object, &self.runtime.program.shapes[shape].role))
    }

    fn next_parameter(&self, mut closure: Value) -> Option<&'r Name> {
        let mut given = 0;
        loop {
            match self.role(closure)? {
                (_, Role::Lambda(parameters)) => return parameters.get(given),
                (partial, Role::Partial) => {
                    (closure, given) = (partial.fields()[0], given + partial.fields().len() - 1)
                }
                _ => return None,
            }
        }
    }

    fn under_lambda(
        &mut self,
        engine: &mut impl Engine,
        mut closure: Value,
        name: &'r Name,
        depth: u32,
    ) -> Result<(), Stop> {
        let name = *self.names.entry(name).or_insert_with(|| self.form.names.push(name.clone()));
        self.form.nodes.push(Node::Lambda(name));
        // SAFETY: the closure is the only value held here, and the variable is written at once.
        let mut writer =
            unsafe { self.runtime.writer(2, &mut |collector| collector.visit(&mut closure))? };
        let header = self.runtime.header(self.runtime.program.variable);
        let variable = writer.object(header, [Value::small(depth.into())].into_iter());
        self.call(engine, closure, variable, depth + 1)
    }

    /// Calls a closure, and writes the tree of pairs whose leaves are its outcomes.
    fn call(
        &mut self,
        engine: &mut impl Engine,
        closure: Value,
        argument: Value,
        depth: u32,
    ) -> Result<(), Stop> {
        self.runtime.context.set_outlet([self.runtime.collector, Value::ONE]);
        // SAFETY: in a plain program every closure that is read back takes an unknown, and in any other
        // `()`. The outlet is set, and nothing here outlives the call.
        let last = unsafe { engine.call(self.runtime, closure, argument)? };
        let collector = self.runtime.collector;
        if last != Value::NOTHING {
            // SAFETY: the collector is a sink.
            if unsafe { Gate::of(collector) }.is_shared() {
                self.later(last, depth, None);
                return Ok(());
            }
            // SAFETY: the collector is a sink.
            unsafe { self.runtime.emit(collector, last, Value::ONE, Value::ONE)? };
        }
        self.take_collected(depth);
        Ok(())
    }

    /// Writes the tree of pairs whose leaves are what the collector has been given.
    fn take_collected(&mut self, depth: u32) {
        // SAFETY: the collector is a sink.
        let Weighed { outcomes, denominator } =
            unsafe { self.runtime.take_outcomes(self.runtime.collector) };
        if !denominator.is_one() {
            self.form.denominator = Some(denominator);
        }
        match outcomes.len().checked_sub(1) {
            None => self.form.nodes.push(Node::Star),
            Some(pairs) => self.form.nodes.extend(std::iter::repeat_n(Node::Pair, pairs)),
        }
        for (value, count) in outcomes.into_iter().rev() {
            let count = (!count.is_one()).then(|| self.form.numbers.push(count.into()));
            self.later(value, depth, count);
        }
    }

    fn later(&mut self, value: Value, depth: u32, count: Option<NumberId>) {
        self.runtime.pending.push(value);
        self.places.push(Place { depth, count });
    }

    /// Grows the result ahead of need, and checks the limits now and then.
    fn make_room(&mut self) -> Result<(), Stop> {
        let nodes = &mut self.form.nodes;
        if nodes.capacity() - nodes.len() >= 64 {
            let is_wanted = self.runtime.context.stack_limit.get() == Context::ATTENTION;
            return if is_wanted { self.runtime.poll(0) } else { Ok(()) };
        }
        let more = nodes.len() / 2 + 256;
        self.runtime.result_bytes =
            self.finished_bytes + bytes(&self.form) + more * size_of::<Node>();
        let nodes = &mut self.form.nodes;
        self.runtime.poll(0)?;
        nodes.reserve_exact(more);
        prefer_huge_pages(nodes.as_ptr().addr(), nodes.capacity() * size_of::<Node>());
        Ok(())
    }
}

fn bytes(form: &NormalForm) -> usize {
    size_of_val(&form.nodes[..]) + size_of_val(&form.numbers.raw[..])
}
