//! From the optimiser's language to bytecode.

mod conditions;
mod frame;
mod legalise;
mod outcomes;
mod registers;
mod stubs;
mod tables;
mod values;

use crate::bytecode::{self, CellId, Constant, FunctionId, Instruction, Role, Static};
use crate::ir::ranges::Ranges;
use crate::ir::uses::Uses;
use crate::ir::{self, Atom, Block, Lambda, Op, Var};
use addc_support::{Name, Natural};
use frame::{Frame, Loaded, Virtual};
use index_vec::IndexVec;
use outcomes::{Position, Weight};
use rustc_hash::FxHashMap;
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
        homes: vec![Home::Unset; program.variables.count()].into(),
        pending: FxHashMap::default(),
        frame: Frame::new(0, 0),
        tables: Tables::default(),
        too_wide: false,
    };
    let (code, _) = lowerer.function("main".into(), 1, |this| {
        this.deliver(&program.body, &Weight::Known(Natural::ONE), Position::Last);
    });
    if lowerer.too_wide {
        return Err(TooWide);
    }
    let main = lowerer.tables.closure_shape(Role::Lambda(vec!["_".into()]), 0, code);
    Ok(lowerer.tables.finish(main, program.assumptions.clone()))
}

struct Lowerer<'p> {
    program: &'p ir::Program,
    uses: Uses,
    ranges: Ranges,
    homes: IndexVec<Var, Home>,
    /// Conditions that are computed by the branch on them.
    pending: FxHashMap<Var, &'p Op>,
    frame: Frame,
    tables: Tables,
    too_wide: bool,
}

#[derive(Clone, Copy)]
enum Home {
    Unset,
    Constant(Constant),
    /// In the function that has this many others around it.
    Register(u32, Virtual),
}

impl<'p> Lowerer<'p> {
    /// Lowers a function, and returns it with the variables that it turned out to capture.
    fn function(
        &mut self,
        name: Name,
        arity: usize,
        body: impl FnOnce(&mut Self),
    ) -> (FunctionId, Vec<Var>) {
        let inner = Frame::new(self.frame.depth + 1, arity);
        let outer = std::mem::replace(&mut self.frame, inner);
        body(self);
        let frame = std::mem::replace(&mut self.frame, outer);
        let captures: Vec<Var> = frame.captures.iter().copied().collect();
        let (function, fits) = registers::allocate(name, frame);
        self.too_wide |= !fits || captures.len() >= usize::from(u16::MAX);
        (self.tables.function(function), captures)
    }

    fn closure(&mut self, result: Var, lambda: &'p Lambda) {
        let (code, captures) =
            self.function(lambda.origin.clone(), lambda.parameters.len(), |this| {
                for ((parameter, _), register) in lambda.parameters.iter().zip(1..) {
                    this.settle(*parameter, Virtual(register));
                }
                this.deliver(&lambda.body, &Weight::Callers, Position::Last);
            });
        let names = lambda.parameters.iter().map(|(_, name)| name.clone()).collect();
        let role = if lambda.is_fold { Role::Fold } else { Role::Lambda(names) };
        let shape = self.tables.closure_shape(role, captures.len(), code);
        self.object(result, shape, &captures.into_iter().map(Atom::Var).collect::<Vec<_>>());
    }

    /// A definition is a function that remembers its result.
    fn delay(&mut self, result: Var, name: &Name, body: &'p Block) {
        let cell = CellId::from_raw(self.tables.cells);
        self.tables.cells += 1;
        let (code, captures) = self.function(name.clone(), 1, |this| {
            let (value, compute) = (this.frame.fresh(), this.frame.label());
            this.frame.emit(Instruction::Recall { to: value, cell, target: compute.placeholder() });
            this.frame.emit(Instruction::Return { value });
            this.frame.place(compute);
            this.steps(body);
            let value = this.register(body.returned()[0]);
            this.frame.emit(Instruction::Remember { from: value, cell });
            this.frame.emit(Instruction::Return { value });
        });
        assert!(captures.is_empty(), "a definition is closed");
        let shape = self.tables.closure_shape(Role::Lambda(vec!["_".into()]), 0, code);
        self.object(result, shape, &[]);
    }

    /// An object whose fields are all constants is made once, before the run.
    fn object(&mut self, result: Var, shape: bytecode::ShapeId, fields: &[Atom]) {
        if let Some(constants) = fields.iter().map(|&field| self.constant(field)).collect() {
            self.homes[result] =
                Home::Constant(self.tables.intern(Static::Object(shape, constants)));
        } else {
            let (fields, to) = (self.registers(fields), self.destination(result));
            let make = Instruction::make(to, shape, &fields, &mut self.frame.operands);
            self.frame.emit(make);
        }
    }

    fn constant(&mut self, atom: Atom) -> Option<Constant> {
        Some(match atom {
            Atom::Int(small) => Constant::Int(small),
            Atom::Bool(truth) => Constant::Bool(truth),
            Atom::Big(big) => self.tables.integer(&self.program.integers[big]),
            Atom::Assumption(id) => self.tables.assumption(id),
            Atom::Var(var) if let Home::Constant(constant) = self.homes[var] => constant,
            Atom::Var(_) => return None,
        })
    }

    /// The register of this function that holds the atom already.
    fn local(&self, atom: Atom) -> Option<Virtual> {
        match self.homes[atom.var()?] {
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
