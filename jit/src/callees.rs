//! Guesses which closures each call can meet, and which objects each comparison, by following shapes through
//! the whole program.
//!
//! This is control-flow analysis without contexts. It gives up where it would take long. It need not
//! be sound: whatever uses a guess tests it first.

use addc_vm::bytecode::{
    Access, Constant, Fact, Function, FunctionId, Instruction, Program, Register, Service, ShapeId,
    Static,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// A set stops growing at this size, since nothing is done with one so large.
const MOST_SHAPES: usize = 12;
const MOST_PASSES: usize = 16;
/// The analysis visits at most about this many instructions in all.
const MOST_VISITS: usize = 100_000;
const WIDEST_FRAME: u16 = 64;

pub type Shapes = Rc<BTreeSet<ShapeId>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Parameter(FunctionId, u16),
    Result(FunctionId),
    Field(ShapeId, u32),
    /// Any definition's cell, or any multiset.
    Stored,
    /// Any sink that is set for a call.
    Outlet,
}

/// For each call, by its function and position, the shapes that the callee may have. For each comparison,
/// those that both operands may.
pub fn guess(program: &Program) -> FxHashMap<(FunctionId, usize), Shapes> {
    let mut analysis = Analysis {
        program,
        places: FxHashMap::default(),
        guesses: FxHashMap::default(),
        changed: false,
    };
    for object in &program.statics {
        match object {
            Static::Object(shape, fields) => {
                (0..).zip(fields).for_each(|(number, &field)| {
                    analysis.add(Place::Field(*shape, number), &shapes_of(program, field))
                });
            }
            Static::Multiset(entries) => entries
                .iter()
                .for_each(|entry| analysis.add(Place::Stored, &shapes_of(program, entry.0))),
            Static::Integer { .. } | Static::Ratio(..) => {}
        }
    }
    for (id, shape) in program.shapes.iter_enumerated() {
        // A closure's own code sees it in register 0, even if only read-back calls it.
        if let Some(own) = shape.code() {
            analysis.add(Place::Parameter(own, 0), &Rc::new([id].into()));
        }
    }
    for _ in 0..MOST_PASSES.min(MOST_VISITS / program.instruction_count()) {
        analysis.changed = false;
        let functions =
            program.functions.iter_enumerated().rev().filter(|(_, f)| f.registers <= WIDEST_FRAME);
        functions.for_each(|(id, function)| analysis.function(id, function));
        if !analysis.changed {
            break;
        }
    }
    analysis.guesses
}

struct Analysis<'p> {
    program: &'p Program,
    places: FxHashMap<Place, Shapes>,
    guesses: FxHashMap<(FunctionId, usize), Shapes>,
    changed: bool,
}

impl Analysis<'_> {
    /// Reads the code from top to bottom, and a second time if it has a loop.
    fn function(&mut self, id: FunctionId, function: &Function) {
        let mut registers: Vec<Shapes> =
            (0..function.registers).map(|number| self.get(Place::Parameter(id, number))).collect();
        let mut arriving: FxHashMap<usize, Vec<Shapes>> = FxHashMap::default();
        let has_loop =
            function.code.iter().any(|instruction| matches!(instruction, Instruction::Loop { .. }));
        let entry = registers.clone();
        for _ in 0..1 + usize::from(has_loop) {
            registers.clone_from(&entry);
            for (position, &instruction) in function.code.iter().enumerate() {
                if let Some(other) = arriving.get(&position) {
                    join_all(&mut registers, other);
                }
                let result = self.instruction(id, position, &registers);
                instruction.map(|register, access| {
                    if access == Access::Write {
                        registers[register.index()] = result.clone();
                    }
                });
                for next in function.successors(position).filter(|&next| next != position + 1) {
                    let known = arriving.entry(next).or_insert_with(|| registers.clone());
                    join_all(known, &registers);
                }
                if !instruction.falls_through() {
                    registers.fill(Shapes::default());
                }
            }
        }
    }

    /// Records where the instruction sends values, and returns the shapes of its result.
    fn instruction(&mut self, id: FunctionId, position: usize, registers: &[Shapes]) -> Shapes {
        use Instruction::*;
        let function = &self.program.functions[id];
        let (instruction, held) =
            (function.code[position], |register: Register| &registers[register.index()]);
        let mut result = Shapes::default();
        if let Some((closure, arguments)) = function.called(position) {
            self.guesses.insert((id, position), held(closure).clone());
            for &shape in held(closure).iter() {
                let Some(&entry) = self.program.shapes[shape].entries.get(arguments.len() - 1)
                else {
                    continue;
                };
                self.add(Place::Parameter(entry, 0), &Rc::new([shape].into()));
                (1..).zip(arguments).for_each(|(number, &argument)| {
                    self.add(Place::Parameter(entry, number), held(argument))
                });
                join(&mut result, &self.get(Place::Result(entry)));
            }
            if !instruction.falls_through() {
                self.add(Place::Result(id), &result);
            }
        }
        if let Some((shape, fields)) = function.made(position) {
            (0..)
                .zip(fields)
                .for_each(|(number, &field)| self.add(Place::Field(shape, number), held(field)));
            return Rc::new([shape].into());
        }
        if let Some([left, right]) = compared(instruction) {
            self.guesses.insert((id, position), Rc::new(&**held(left) & &**held(right)));
        }
        match instruction {
            Move { from, .. } => return held(from).clone(),
            Static { id, .. } => return shapes_of(self.program, Constant::Static(id)),
            Select { left, right, .. } => {
                result = held(left).clone();
                join(&mut result, held(right));
            }
            Recall { .. } | Entry { .. } => return self.get(Place::Stored),
            GetOutlet { .. } => return self.get(Place::Outlet),
            SetOutlet { sink, .. } => self.add(Place::Outlet, held(sink)),
            Field { from, field, .. } => {
                for &shape in held(from).iter() {
                    join(&mut result, &self.get(Place::Field(shape, field)));
                }
            }
            Return { value } => self.add(Place::Result(id), held(value)),
            Remember { from: value, .. } | Emit { value, .. } => {
                self.add(Place::Stored, held(value))
            }
            Serve { service: Service::Pair, left, right, .. } => {
                [left, right].into_iter().for_each(|value| self.add(Place::Stored, held(value)))
            }
            _ => {}
        }
        result
    }

    fn get(&self, place: Place) -> Shapes {
        self.places.get(&place).cloned().unwrap_or_default()
    }

    fn add(&mut self, place: Place, shapes: &Shapes) {
        if !shapes.is_empty() {
            self.changed |= join(self.places.entry(place).or_default(), shapes);
        }
    }
}

/// The operands of a comparison that may be of any data.
pub fn compared(instruction: Instruction) -> Option<[Register; 2]> {
    use Instruction::*;
    let (operands, facts) = match instruction {
        JumpLess(test) | JumpLessOrEqual(test) | JumpEqual(test) | JumpNotEqual(test) => {
            ([test.left, test.right], test.facts)
        }
        Less(op) | LessOrEqual(op) | Equal(op) | NotEqual(op) | Min(op) | Max(op) => {
            ([op.left, op.right], op.facts)
        }
        _ => return None,
    };
    (!facts.has(Fact::Integers)).then_some(operands)
}

fn shapes_of(program: &Program, constant: Constant) -> Shapes {
    match constant {
        Constant::Static(id) if let Static::Object(shape, _) = program.statics[id] => {
            Rc::new([shape].into())
        }
        _ => Shapes::default(),
    }
}

fn join_all(into: &mut [Shapes], from: &[Shapes]) {
    for (into, from) in into.iter_mut().zip(from) {
        join(into, from);
    }
}

/// Returns whether `into` grew.
fn join(into: &mut Shapes, from: &Shapes) -> bool {
    let grows = into.len() < MOST_SHAPES && !from.is_subset(into);
    if grows {
        Rc::make_mut(into).extend(from.iter());
    }
    grows
}
