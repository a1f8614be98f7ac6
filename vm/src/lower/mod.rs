//! From the optimiser's language to bytecode.

mod collecting;
mod conditions;
mod convolution;
mod frame;
mod functions;
mod legalise;
mod long_loops;
mod outcomes;
mod outlet;
mod registers;
mod sharing;
mod stubs;
mod switches;
mod tables;
mod values;

use crate::bytecode::{self, Constant, Instruction, Static};
use crate::ir::ranges::Ranges;
use crate::ir::uses::Uses;
use crate::ir::{self, Atom, Op, Var};
use frame::{Frame, Loaded, Virtual};
use index_vec::IndexVec;
use outlet::{Outlet, Position, Sink};
use rustc_hash::{FxHashMap, FxHashSet};
use tables::Tables;

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("past a size limit: a function is limited to {} values at once", u16::MAX)]
pub struct TooWide;

pub fn lower(mut program: ir::Program) -> Result<bytecode::Program, TooWide> {
    legalise::legalise(&mut program);
    let mut lowerer = Lowerer {
        program: &program,
        uses: Uses::of(&program.body),
        ranges: Ranges::of(&program),
        long_loops: long_loops::long_loops(&program),
        homes: vec![Home::Unset; program.variables.count()].into(),
        objects: IndexVec::new(),
        pending: FxHashMap::default(),
        thorough: FxHashMap::default(),
        frame: Frame::new("".into(), 0, 0),
        tables: Tables::new(&program),
        is_search: program.has_outputs && !program.body.has_chance(),
        drain: None,
        share: None,
        too_wide: false,
    };
    program.objects.iter().for_each(|object| lowerer.constant_object(object));
    let main = lowerer.routine("main", |this, _| {
        // Read-back calls it with a collector, and the weight 1.
        let sink = this.frame.callers_outlet()[0];
        let outlet = Outlet::to(Sink::Collector(this.temporary(sink)));
        this.deliver(&program.body, &outlet, Position::Last);
    });
    if lowerer.too_wide {
        return Err(TooWide);
    }
    Ok(lowerer.tables.finish(main))
}

struct Lowerer<'p> {
    program: &'p ir::Program,
    uses: Uses,
    ranges: Ranges,
    /// The variables that long loops choose.
    long_loops: FxHashSet<Var>,
    homes: IndexVec<Var, Home>,
    objects: IndexVec<ir::ObjectId, Constant>,
    /// Conditions that are computed by the branch on them.
    pending: FxHashMap<Var, &'p Op>,
    /// The functions that deliver every outcome and return none, each with its arity.
    thorough: FxHashMap<Var, usize>,
    frame: Frame,
    tables: Tables<'p>,
    /// The program uses `std`, but no chance.
    is_search: bool,
    /// The two routines that all places share, once some place needs them.
    drain: Option<Constant>,
    share: Option<Constant>,
    too_wide: bool,
}

#[derive(Clone, Copy)]
enum Home {
    Unset,
    Constant(Constant),
    /// In the function that has this many others around it.
    Register(u32, Virtual),
}

impl Lowerer<'_> {
    /// An object whose fields are all constants is made once, before the run, unless it has a hole.
    fn object(&mut self, result: Var, shape: bytecode::ShapeId, fields: &[Atom]) {
        if !fields.contains(&Atom::HOLE)
            && let Some(constants) = fields.iter().map(|&field| self.constant(field)).collect()
        {
            self.homes[result] =
                Home::Constant(self.tables.intern(Static::Object(shape, constants)));
        } else {
            let (fields, to) = (self.registers(fields), self.destination(result));
            let make = Instruction::make(to, shape, &fields, &mut self.frame.operands);
            self.frame.emit(make);
        }
    }

    fn constant_object(&mut self, ir::Object { constructor, fields }: &ir::Object) {
        let shape = match *constructor {
            Some(symbol) => self.tables.constructor_shape(symbol),
            None => self.tables.tuple_shape(fields.len()),
        };
        let fields = fields.iter().map(|&field| self.constant(field).expect("it is no variable"));
        let object = Static::Object(shape, fields.collect());
        self.objects.push(self.tables.intern(object));
    }

    fn constant(&mut self, atom: Atom) -> Option<Constant> {
        Some(match atom {
            Atom::Int(small) => Constant::Int(small),
            Atom::Bool(truth) => Constant::Bool(truth),
            Atom::Symbol(symbol) => Constant::Symbol(symbol),
            Atom::Object(id) => self.objects[id],
            Atom::Big(big) => self.tables.integer(&self.program.integers[big]),
            Atom::Assumption(id) => self.tables.assumption(id),
            Atom::Var(var) if let Home::Constant(constant) = self.homes[var] => constant,
            Atom::Var(_) => return None,
        })
    }

    /// The register of this function that holds the atom already.
    fn local(&self, atom: Atom) -> Option<Virtual> {
        match self.homes[atom.var()?] {
            _ if atom.var() == self.frame.itself => Some(Virtual(0)),
            Home::Register(depth, register) if depth == self.frame.depth => Some(register),
            _ => None,
        }
    }

    fn register(&mut self, atom: Atom) -> Virtual {
        self.local(atom).unwrap_or_else(|| {
            let loaded = self.loaded(atom);
            self.frame.load(loaded)
        })
    }

    fn load(&mut self, constant: Constant) -> Virtual {
        self.frame.load(Loaded::Constant(constant))
    }

    /// Names a register, so that the functions inside this one can capture it.
    fn temporary(&mut self, register: Virtual) -> Var {
        self.homes.push(Home::Register(self.frame.depth, register))
    }

    fn registers(&mut self, atoms: &[Atom]) -> Vec<Virtual> {
        atoms.iter().map(|&atom| self.register(atom)).collect()
    }

    fn loaded(&mut self, atom: Atom) -> Loaded {
        match (self.constant(atom), atom) {
            (Some(constant), _) => Loaded::Constant(constant),
            (None, Atom::Var(var)) if matches!(self.homes[var], Home::Register(..)) => {
                Loaded::Captured(var)
            }
            _ => unreachable!("{atom:?} is used before it is defined"),
        }
    }

    fn assign(&mut self, to: Virtual, atom: Atom) {
        match self.local(atom) {
            Some(from) => self.frame.emit(Instruction::Move { to, from }),
            None => {
                let loaded = self.loaded(atom);
                let load = self.frame.loader(to, loaded);
                self.frame.emit(load);
            }
        }
    }

    /// The register for a result: the one that its consumer asked for, or a new one.
    fn destination(&mut self, result: Var) -> Virtual {
        let register = self.local(Atom::Var(result)).unwrap_or_else(|| self.frame.fresh());
        self.settle(result, register);
        register
    }

    fn settle(&mut self, var: Var, register: Virtual) {
        self.homes[var] = Home::Register(self.frame.depth, register);
    }
}
