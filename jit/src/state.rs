//! What is known of each register at one point of a function, and where its value is.
//!
//! A register has an SSA variable and a stack slot. A call leaves its value in the slot alone, where
//! the collector can change it, and each later use reads it from there. So nothing is loaded that is
//! not needed, and no function has to save machine registers for its caller.

use addc_vm::bytecode::{Function, FunctionId, Instruction, Register, Static};
use addc_vm::runtime::{Runtime, Value};
use index_vec::{IndexVec, index_vec};

/// At most this many registers become SSA variables. The rest stay in their stack slots, which keeps the
/// cost of a safepoint bounded.
pub const TRACKED: usize = u32::BITS as usize;

#[derive(Clone, PartialEq)]
pub struct State {
    known: Vec<Known>,
    /// The registers whose variables, and whose slots, are up to date. Each is in one at least.
    pub loaded: Registers,
    pub saved: Registers,
    /// The stack has been compared with its limit since the function began.
    pub is_checked: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    /// An unboxed value or a static object.
    Constant(Value),
    Small,
    /// A boolean.
    Truth,
    Anything,
}

/// A set of registers. It leaves out those from [`TRACKED`] on.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Registers(u32);

impl State {
    /// `closure` is what is known of register 0.
    pub fn at_entry(function: &Function, closure: Known) -> State {
        let tracked = tracked(function);
        let loaded: Registers = (0..tracked as u16).map(Register).collect();
        let mut state = State {
            known: vec![Known::Anything; tracked],
            loaded,
            saved: Registers(!loaded.0),
            is_checked: false,
        };
        state.write(Register(0), closure);
        state
    }

    /// How many registers have variables.
    pub fn tracked(&self) -> usize {
        self.known.len()
    }

    pub fn known(&self, register: Register) -> Known {
        self.known.get(register.index()).copied().unwrap_or(Known::Anything)
    }

    pub fn constant(&self, register: Register) -> Option<Value> {
        if let Known::Constant(value) = self.known(register) { Some(value) } else { None }
    }

    /// Those of the registers that have variables and are not constant.
    pub fn varying(&self, registers: Registers) -> Registers {
        let varies = |&register: &Register| {
            register.index() < self.tracked() && self.constant(register).is_none()
        };
        registers.filter(varies).collect()
    }

    /// Those of the registers that have variables and may point to an object that moves.
    pub fn roots(&self, registers: Registers) -> Registers {
        let may_move = |&register: &Register| self.known(register) == Known::Anything;
        self.varying(registers).filter(may_move).collect()
    }

    pub fn write(&mut self, register: Register, known: Known) {
        if let Some(entry) = self.known.get_mut(register.index()) {
            *entry = known;
            self.loaded = self.loaded.with(register);
            self.saved = self.saved.without(Registers::default().with(register));
        }
    }

    pub fn note_small(&mut self, register: Register) {
        if let Some(known @ Known::Anything) = self.known.get_mut(register.index()) {
            *known = Known::Small;
        }
    }

    /// The registers are in their slots as well.
    pub fn store(&mut self, registers: Registers) {
        self.saved.0 |= self.varying(registers).0;
    }

    /// The registers are in their slots alone.
    pub fn spill(&mut self, registers: Registers) {
        self.store(registers);
        self.loaded = self.loaded.without(self.varying(registers));
    }

    /// Keeps what holds of both, and returns whether that is less. If one has a value only in its slot
    /// and the other only in its variable, the one that has made a call pays for loading it.
    pub fn join(&mut self, other: &State) -> bool {
        let before = self.clone();
        self.saved.0 &= other.saved.0;
        self.loaded.0 = self.loaded.0 & other.loaded.0 | !self.saved.0;
        self.is_checked &= other.is_checked;
        for (known, &other) in self.known.iter_mut().zip(&other.known) {
            *known = known.join(other);
        }
        *self != before
    }
}

impl Known {
    pub fn join(self, other: Known) -> Known {
        match self {
            _ if self == other => self,
            _ if self.is_small() && other.is_small() => Known::Small,
            _ if self.is_truth() && other.is_truth() => Known::Truth,
            _ => Known::Anything,
        }
    }

    pub fn is_truth(self) -> bool {
        matches!(self, Known::Truth | Known::Constant(Value::FALSE | Value::TRUE))
    }

    pub fn is_small(self) -> bool {
        match self {
            Known::Constant(value) => value.as_small().is_some(),
            other => other == Known::Small,
        }
    }
}

impl Registers {
    pub fn has(self, register: Register) -> bool {
        self.0.unbounded_shr(register.0.into()) & 1 != 0
    }

    pub fn with(self, register: Register) -> Registers {
        Registers(self.0 | 1_u32.unbounded_shl(register.0.into()))
    }

    pub fn without(self, others: Registers) -> Registers {
        Registers(self.0 & !others.0)
    }

    pub fn among(self, others: Registers) -> Registers {
        Registers(self.0 & others.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl Iterator for Registers {
    type Item = Register;

    fn next(&mut self) -> Option<Register> {
        let lowest = Register(self.0.trailing_zeros() as u16);
        self.0 &= self.0.checked_sub(1)?;
        Some(lowest)
    }
}

impl FromIterator<Register> for Registers {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Registers {
        registers.into_iter().fold(Registers::default(), Registers::with)
    }
}

/// How many of a function's registers become SSA variables. Allocating machine registers for a huge
/// function takes longer than the function is likely to run.
pub fn tracked(function: &Function) -> usize {
    let has_loop =
        || function.code.iter().any(|instruction| matches!(instruction, Instruction::Loop { .. }));
    match function.code.len() {
        20_000.. => 0,
        1_000.. if !has_loop() => 0,
        _ => TRACKED.min(function.registers.into()),
    }
}

/// What each function knows of its own closure: all, if only one closure has its code.
pub fn own_closures(runtime: &Runtime) -> IndexVec<FunctionId, Known> {
    let program = runtime.program;
    let mut shapes = index_vec![0; program.functions.len()];
    program.shapes.iter().flat_map(|shape| &shape.entries).for_each(|&entry| shapes[entry] += 1);
    let mut closures = index_vec![Known::Anything; program.functions.len()];
    for (id, object) in program.statics.iter_enumerated() {
        if let Static::Object(shape, fields) = object
            && let Some(code) = program.shapes[*shape].code()
            && fields.is_empty()
            && shapes[code] == 1
        {
            closures[code] = Known::Constant(runtime.static_value(id));
        }
    }
    closures
}
