//! The code of one function while it has labels and unlimited registers.

use crate::bytecode::{Constant, Instruction, Offset, Service, SymbolId};
use crate::ir::Var;
use addc_support::Name;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// At most this many constants and captured variables are loaded ahead of a loop.
const MOST_PRELOADED: usize = 24;

/// A register before allocation. Number 0 is the closure, and the arguments follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Virtual(pub u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(pub u32);

impl Label {
    /// What a jump holds until the label's position is known.
    pub fn placeholder(self) -> Offset {
        Offset(self.0 as i32)
    }
}

pub enum Item {
    Instruction(Instruction<Virtual>),
    Label(Label),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Loaded {
    Constant(Constant),
    Captured(Var),
}

#[derive(Default)]
pub struct Frame {
    pub name: Name,
    pub depth: u32,
    pub arity: usize,
    pub items: Vec<Item>,
    pub operands: Vec<Virtual>,
    pub registers: u32,
    pub labels: u32,
    pub captures: IndexSet<Var, FxBuildHasher>,
    /// The variable of a `fold`'s state that each of these registers holds.
    pub occupants: FxHashMap<Virtual, Var>,
    /// The registers for the caller's sink and weight, once something needs them.
    pub outlet: Option<[Virtual; 2]>,
    /// A constant that is this function's own closure, and so is in register 0.
    pub itself: Option<Var>,
    /// The number of calls so far.
    pub calls: usize,
    /// The captured variables that every path to here has loaded.
    loaded: IndexMap<Loaded, Virtual, FxBuildHasher>,
    /// Inside a loop, what is to be loaded ahead of the outermost one.
    preloaded: Option<IndexMap<Loaded, Virtual, FxBuildHasher>>,
}

impl Frame {
    pub fn new(name: Name, depth: u32, arity: usize) -> Frame {
        Frame { name, depth, arity, registers: arity as u32 + 1, ..Frame::default() }
    }

    pub fn fresh(&mut self) -> Virtual {
        self.registers += 1;
        Virtual(self.registers - 1)
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.items.push(Item::Label(label));
    }

    pub fn emit(&mut self, instruction: Instruction<Virtual>) {
        self.items.push(Item::Instruction(instruction));
    }

    pub fn jump(&mut self, label: Label) {
        self.emit(Instruction::Jump(label.placeholder()));
    }

    pub fn jump_if_symbol(&mut self, value: Virtual, symbol: SymbolId, truth: bool, label: Label) {
        self.emit(Instruction::JumpSymbol { value, symbol, truth, target: label.placeholder() });
    }

    pub fn call(&mut self, closure: Virtual, arguments: &[Virtual]) -> Virtual {
        let to = self.fresh();
        self.call_into(to, closure, arguments);
        to
    }

    pub fn call_into(&mut self, to: Virtual, closure: Virtual, arguments: &[Virtual]) {
        let call = Instruction::call(to, 0, closure, arguments, &mut self.operands);
        self.calls += 1;
        self.emit(call);
    }

    pub fn tail_call(&mut self, closure: Virtual, arguments: &[Virtual]) {
        let call = Instruction::tail_call(closure, arguments, &mut self.operands);
        self.emit(call);
    }

    pub fn serve(&mut self, service: Service, left: Virtual, right: Virtual) -> Virtual {
        let to = self.fresh();
        self.emit(Instruction::Serve { service, to, left, right });
        to
    }

    /// Takes back the item at a position, and leaves the others where they are.
    pub fn cancel(&mut self, position: usize) {
        self.items[position] = Item::Label(self.label());
    }

    pub fn callers_outlet(&mut self) -> [Virtual; 2] {
        let registers = self.outlet.unwrap_or_else(|| [self.fresh(), self.fresh()]);
        *self.outlet.insert(registers)
    }

    pub fn load(&mut self, wanted: Loaded) -> Virtual {
        let preloaded = self.preloaded.as_ref().and_then(|preloaded| preloaded.get(&wanted));
        if let Some(&register) = self.loaded.get(&wanted).or(preloaded) {
            return register;
        }
        let to = self.fresh();
        if let Some(preloaded) = self.preloaded.as_mut().filter(|all| all.len() < MOST_PRELOADED) {
            preloaded.insert(wanted, to);
            return to;
        }
        let load = self.loader(to, wanted);
        self.emit(load);
        if matches!(wanted, Loaded::Captured(_)) {
            self.loaded.insert(wanted, to);
        }
        to
    }

    pub fn loader(&mut self, to: Virtual, wanted: Loaded) -> Instruction<Virtual> {
        match wanted {
            Loaded::Constant(Constant::Int(value)) => Instruction::Int { to, value },
            Loaded::Constant(Constant::Bool(truth)) => {
                Instruction::Symbol { to, symbol: SymbolId::bool(truth) }
            }
            Loaded::Constant(Constant::Symbol(symbol)) => Instruction::Symbol { to, symbol },
            Loaded::Constant(Constant::Static(id)) => Instruction::Static { to, id },
            Loaded::Captured(var) => Instruction::Field {
                to,
                from: Virtual(0),
                field: self.captures.insert_full(var).0 as u32,
            },
        }
    }

    /// Starts code that later code does not always come after.
    pub fn enter_branch(&self) -> usize {
        self.loaded.len()
    }

    pub fn leave_branch(&mut self, mark: usize) {
        self.loaded.truncate(mark);
    }

    /// Returns where to put the loop's loads, if it is an outermost one.
    pub fn enter_loop(&mut self) -> Option<usize> {
        let is_outermost = self.preloaded.is_none();
        self.preloaded.get_or_insert_default();
        is_outermost.then_some(self.items.len())
    }

    pub fn leave_loop(&mut self, mark: Option<usize>) {
        let Some(position) = mark else { return };
        let wanted = self.preloaded.take().into_iter().flatten();
        let loads: Vec<Item> =
            wanted.map(|(loaded, to)| Item::Instruction(self.loader(to, loaded))).collect();
        self.items.splice(position..position, loads);
    }
}
