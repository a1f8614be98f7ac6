//! Normal forms by evaluation, after Grégoire and Leroy: a closure is called on a fresh unknown, and a
//! call of an unknown has built a node.
//!
//! The values that wait are on a list, not on the native stack, so a result can be of any depth.

use crate::bytecode::Role;
use crate::execute::Engine;
use crate::runtime::{Layout, Object, Runtime, Value, prefer_huge_pages};
use addc_support::{AssumptionId, Name, Stop};
use addc_translate::normal::{Depth, NameId, Node, NormalForm, NumberId};
use rustc_hash::FxHashMap;

pub fn read_back(runtime: &mut Runtime, engine: &mut impl Engine) -> Result<NormalForm, Stop> {
    let form =
        NormalForm { names: runtime.program.assumptions.clone().into(), ..NormalForm::default() };
    let main = runtime.static_value(runtime.program.main);
    let mut reader = Reader { runtime, places: Vec::new(), form, names: FxHashMap::default() };
    reader.call(engine, main, Value::ONE, 0)?;
    while let (Some(value), Some(place)) = (reader.runtime.pending.pop(), reader.places.pop()) {
        reader.runtime.old_pending = reader.runtime.old_pending.min(reader.places.len());
        reader.make_room()?;
        if let Some(count) = place.count {
            reader.form.nodes.push(Node::Power(count));
        }
        reader.read(engine, value, place.depth)?;
    }
    Ok(reader.form)
}

struct Reader<'a, 'r> {
    runtime: &'a mut Runtime<'r>,
    /// Where each of the runtime's pending values stands.
    places: Vec<Place>,
    form: NormalForm,
    names: FxHashMap<&'r Name, NameId>,
}

#[derive(Clone, Copy)]
struct Place {
    /// The number of enclosing λs.
    depth: u32,
    count: Option<NumberId>,
}

impl<'r> Reader<'_, 'r> {
    fn read(&mut self, engine: &mut impl Engine, mut value: Value, depth: u32) -> Result<(), Stop> {
        loop {
            let Some((object, role)) = self.role(value) else {
                let node = match value {
                    Value::TRUE | Value::FALSE => Node::Bool(value == Value::TRUE),
                    _ => Node::Integer(self.form.numbers.push(value.integer())),
                };
                self.form.nodes.push(node);
                return Ok(());
            };
            let fields = object.fields();
            let number = || fields[0].as_small().unwrap_or_default() as u32;
            let node = match role {
                Role::Variable => Node::Variable(Depth(number())),
                Role::Assumption => Node::Assumption(AssumptionId::from_raw(number())),
                Role::Fold => Node::Fold,
                Role::Tuple => {
                    fields.iter().rev().for_each(|&component| self.later(component, depth, None));
                    Node::Tuple(fields.len() as u32)
                }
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
        self.runtime.open();
        // SAFETY: in a plain program every closure that is read back takes an unknown. A tally is open,
        // and nothing here outlives the call.
        let last = unsafe { engine.call(self.runtime, closure, argument)? };
        let mut outcomes = self.runtime.take_entries();
        outcomes.extend((last != Value::NOTHING).then(|| (last, 1_u8.into())));
        match outcomes.len().checked_sub(1) {
            None => self.form.nodes.push(Node::Star),
            Some(pairs) => self.form.nodes.extend(std::iter::repeat_n(Node::Pair, pairs)),
        }
        for (value, count) in outcomes.into_iter().rev() {
            let count = (!count.is_one()).then(|| self.form.numbers.push(count.into()));
            self.later(value, depth, count);
        }
        Ok(())
    }

    fn later(&mut self, value: Value, depth: u32, count: Option<NumberId>) {
        self.runtime.pending.push(value);
        self.places.push(Place { depth, count });
    }

    /// Grows the result ahead of need, and checks the limits now and then.
    fn make_room(&mut self) -> Result<(), Stop> {
        let nodes = &mut self.form.nodes;
        if nodes.capacity() - nodes.len() >= 64
            && self.runtime.context.stack_limit.get() != crate::runtime::Context::ATTENTION
        {
            return Ok(());
        }
        let more = nodes.len() / 2 + 256;
        self.runtime.result_bytes =
            (nodes.len() + more) * size_of::<Node>() + size_of_val(&self.form.numbers.raw[..]);
        self.runtime.poll(0)?;
        nodes.reserve_exact(more);
        prefer_huge_pages(nodes.as_ptr().addr(), nodes.capacity() * size_of::<Node>());
        Ok(())
    }
}
