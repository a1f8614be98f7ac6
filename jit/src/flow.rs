//! What is known about each register at each point of a function: whether it can hold a pointer that
//! the collector moves, and whether its stack slot already has its value.

use crate::Integers;
use addc_vm::bytecode::{
    Access, Fact, Facts, Function, FunctionId, Instruction, Liveness, Register, Static,
};
use addc_vm::runtime::{Runtime, Value};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

/// At most this many registers become SSA variables. The rest stay in their stack slots, which keeps the
/// cost of a safepoint bounded.
pub const TRACKED: usize = 32;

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

#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    /// The bits of an unboxed value or a static object.
    Constant(i64),
    Small,
    /// A boolean.
    Truth,
    Anything,
}

#[derive(Clone, PartialEq)]
pub struct State {
    known: Vec<Known>,
    /// A bit for each register whose slot is up to date.
    saved: u32,
}

pub struct Flow {
    liveness: Liveness,
    integers: Integers,
    /// The state at each reachable target of a jump.
    pub targets: FxHashMap<usize, State>,
    /// The targets of the jumps backwards.
    pub headers: FxHashSet<usize>,
}

impl Flow {
    /// `closure` is what is known of register 0 at the start.
    pub(crate) fn of(
        function: &Function,
        closure: Known,
        integers: Integers,
        runtime: &Runtime,
    ) -> Flow {
        let loops = function
            .code
            .iter()
            .enumerate()
            .filter_map(|(position, i)| Some(i.target().filter(|t| t.0 <= 0)?.from(position)));
        let mut flow = Flow {
            integers,
            liveness: Liveness::of(function, TRACKED),
            targets: FxHashMap::default(),
            headers: loops.collect(),
        };
        loop {
            let (mut current, mut unsettled) = (Some(State::at_entry(function, closure)), false);
            for position in 0..function.code.len() {
                if flow.headers.contains(&position) || flow.targets.contains_key(&position) {
                    if let Some(state) = &current {
                        flow.reach(position, state);
                    }
                    current = flow.targets.get(&position).cloned();
                }
                let Some(state) = &mut current else { continue };
                let instruction = function.code[position];
                flow.advance(state, function, position, runtime);
                if let Some(target) = instruction.target() {
                    unsettled |= flow.reach(target.from(position), state) && target.0 <= 0;
                }
                current = current.filter(|_| instruction.falls_through());
            }
            if !unsettled {
                return flow;
            }
        }
    }

    /// Joins a state into a target's, and returns whether that changed.
    fn reach(&mut self, target: usize, state: &State) -> bool {
        let joined = self.targets.entry(target).or_insert_with(|| state.clone());
        let before = joined.clone();
        joined.saved &= state.saved;
        for (known, &other) in joined.known.iter_mut().zip(&state.known) {
            *known = known.join(other);
        }
        *joined != before
    }

    /// Applies the effect of the instruction at `position`.
    pub fn advance(
        &self,
        state: &mut State,
        function: &Function,
        position: usize,
        runtime: &Runtime,
    ) {
        use Instruction::*;
        let instruction = function.code[position];
        let small_if = |small| if small { Known::Small } else { Known::Anything };
        let result = match instruction {
            Move { from, .. } => state.known(from),
            Int { value, .. } => Known::Constant(Value::small(value).bits()),
            Symbol { symbol, .. } => Known::Constant(Value::symbol(symbol).bits()),
            Gate { shape, .. } => Known::Constant(runtime.header(shape).gate.word().bits()),
            Static { id, .. } => Known::Constant(runtime.static_value(id).bits()),
            Add(op) | Sub(op) | Mul(op) | Div(op) | Mod(op) => {
                small_if(self.stays_small(op.facts) || op.facts.has(Fact::ResultSmall))
            }
            AddInt(op) | MulInt(op) | DivInt(op) | ModInt(op) => {
                small_if(self.stays_small(op.facts) || op.facts.has(Fact::ResultSmall))
            }
            Min(op) | Max(op) => small_if(
                self.stays_small(op.facts) && op.facts.has(Fact::Integers)
                    || op.facts.has(Fact::ResultSmall),
            ),
            Less(_) | LessOrEqual(_) | Equal(_) | NotEqual(_) => Known::Truth,
            Select { left, right, .. } => state.known(left).join(state.known(right)),
            Clamp { .. } | Rank { .. } => Known::Small,
            Loop { index, .. } => return state.write(index, Known::Small),
            Call1(_) | Call2(_) | Call3(_) | Call4(_) | CallMany { .. } => {
                self.roots(state, function, position)
                    .iter()
                    .for_each(|root| state.saved |= 1 << root.0);
                Known::Anything
            }
            _ => Known::Anything,
        };
        instruction.map(|register, access| {
            if access == Access::Write {
                state.write(register, result);
            }
        });
    }

    /// Are the integers of an operation sure to be small, since the run would otherwise have given up?
    pub fn stays_small(&self, facts: Facts) -> bool {
        self.integers == Integers::Small && !facts.has(Fact::Weights)
    }

    /// The tracked registers that must survive a collection during the instruction at `position`.
    pub fn roots(&self, state: &State, function: &Function, position: usize) -> Vec<Register> {
        use Instruction::*;
        let instruction = function.code[position];
        // The fields of a new object are read after the collection that makes room for it.
        let reads_late = matches!(instruction, Make1(_) | Make2(_) | Make3(_) | MakeMany { .. });
        let mut result = None;
        instruction.map(|register, access| {
            result = result.or((access == Access::Write && !reads_late).then_some(register))
        });
        let live = self.liveness.before(if reads_late { position } else { position + 1 });
        live.filter(|&r| {
            r.index() < state.known.len() && Some(r) != result && state.known(r) == Known::Anything
        })
        .collect()
    }
}

impl State {
    pub fn at_entry(function: &Function, closure: Known) -> State {
        let mut state = State { known: vec![Known::Anything; tracked(function)], saved: 0 };
        state.write(Register(0), closure);
        state
    }

    pub fn known(&self, register: Register) -> Known {
        self.known.get(register.index()).copied().unwrap_or(Known::Anything)
    }

    pub fn is_saved(&self, register: Register) -> bool {
        self.saved & 1 << register.0 != 0
    }

    fn write(&mut self, register: Register, known: Known) {
        if let Some(entry) = self.known.get_mut(register.index()) {
            *entry = known;
            self.saved &= !(1 << register.0);
        }
    }
}

impl Known {
    fn join(self, other: Known) -> Known {
        match self {
            _ if self == other => self,
            _ if self.is_small() && other.is_small() => Known::Small,
            _ if self.is_truth() && other.is_truth() => Known::Truth,
            _ => Known::Anything,
        }
    }

    pub fn is_truth(self) -> bool {
        let truths = [Value::FALSE, Value::TRUE].map(|truth| Known::Constant(truth.bits()));
        self == Known::Truth || truths.contains(&self)
    }

    pub fn is_small(self) -> bool {
        matches!(self, Known::Small) || matches!(self, Known::Constant(bits) if bits & 1 == 0)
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
            closures[code] = Known::Constant(runtime.static_value(id).bits());
        }
    }
    closures
}
