//! What holds at each point of a function, found by following its jumps until nothing changes.

use crate::Integers;
use crate::state::{Known, Registers, State, TRACKED};
use addc_vm::bytecode::{Access, Emitted, Fact, Facts, Function, Instruction, Liveness, Register};
use addc_vm::runtime::{Layout, Runtime, Value};
use rustc_hash::FxHashMap;

/// In a function that is this long and has no loop, each `Emit` runs too seldom to be worth inlining.
const LONG_FUNCTION: usize = 96;

pub struct Flow<'f> {
    function: &'f Function,
    runtime: &'f Runtime<'f>,
    liveness: Liveness,
    integers: Integers,
    inlines_emits: bool,
    /// The state at each reachable target of a jump.
    pub targets: FxHashMap<usize, State>,
    /// The loops, by the positions of their tops.
    pub loops: FxHashMap<usize, Cycle>,
    /// For each instruction, the number of loops that it can go round again.
    depths: Vec<u8>,
}

/// What happens between the target of a jump backwards and the last such jump.
#[derive(Clone, Copy)]
pub struct Cycle {
    pub calls: bool,
    written: Registers,
}

impl<'f> Flow<'f> {
    pub(crate) fn of(
        function: &'f Function,
        entry: &State,
        integers: Integers,
        runtime: &'f Runtime<'f>,
    ) -> Flow<'f> {
        let mut ends = FxHashMap::default();
        for (position, instruction) in function.code.iter().enumerate() {
            let backwards = instruction.target().filter(|offset| offset.0 <= 0);
            ends.extend(backwards.map(|offset| (offset.from(position), position)));
        }
        let is_seldom = function.code.len() > LONG_FUNCTION && ends.is_empty();
        let mut flow = Flow {
            function,
            runtime,
            liveness: Liveness::of(function, TRACKED),
            integers,
            inlines_emits: !is_seldom && entry.tracked() > 0,
            targets: FxHashMap::default(),
            loops: FxHashMap::default(),
            depths: depths(function, &ends),
        };
        flow.loops = ends.into_iter().map(|(top, end)| (top, flow.cycle(top, end))).collect();
        while flow.widen(entry.clone()) {}
        flow
    }

    /// The state after the instruction at `position`.
    pub fn advance(&self, state: &mut State, position: usize) {
        let mut instruction = self.function.code[position];
        let result = self.result(state, instruction);
        if self.clobbers(instruction) {
            state.spill(self.survivors(position));
        }
        state.is_checked |= instruction.as_call().is_some();

        instruction.map(|register, access| match access {
            Access::Read if self.takes_small_integers(instruction) => state.note_small(register),
            Access::Read => {}
            Access::Write => state.write(register, result),
        });
        if let Instruction::Loop { index, .. } = instruction {
            state.write(index, Known::Small);
        }
    }

    /// Whether a conditional jump is taken, if the state decides that.
    pub fn decision(&self, state: &State, instruction: Instruction) -> Option<bool> {
        match instruction {
            Instruction::JumpSymbol { value, symbol, truth, .. } => {
                Some((state.constant(value)? == Value::symbol(symbol)) == truth)
            }
            Instruction::JumpShape { value, shape, truth, .. } => {
                let layout =
                    state.constant(value)?.as_object().map(|object| object.header().layout);
                Some((layout == Some(Layout::Fixed(shape))) == truth)
            }
            _ => None,
        }
    }

    /// Are the integers of an operation sure to be small, since the run would otherwise have given up?
    pub fn stays_small(&self, facts: Facts) -> bool {
        self.integers == Integers::Small && !facts.has(Fact::Weights)
    }

    /// Does it become a call that keeps nothing in machine registers?
    pub fn clobbers(&self, mut instruction: Instruction) -> bool {
        match instruction {
            Instruction::Emit { kind, .. } => kind == Emitted::Unusual || !self.inlines_emits,
            _ => instruction.as_call().is_some(),
        }
    }

    /// Is a jump from `position` likelier than going on, because only the jump stays in a loop?
    pub fn prefers(&self, position: usize, target: usize) -> bool {
        target > position && self.depths[target] > self.depths[position + 1]
    }

    pub fn live_before(&self, position: usize) -> Registers {
        self.liveness.before(position).collect()
    }

    /// The registers whose values must outlast a call or a collection in the instruction at `position`.
    pub fn survivors(&self, position: usize) -> Registers {
        // The fields of a new object are read after the collection that makes room for it.
        if self.function.made(position).is_some() {
            return self.live_before(position);
        }
        self.live_before(position + 1).without(written_by(self.function.code[position]))
    }

    /// Reads the code once from top to bottom. Returns whether the state at the top of a loop changed.
    fn widen(&mut self, entry: State) -> bool {
        let mut current = Some(entry);
        let mut is_unsettled = false;
        for (position, &instruction) in self.function.code.iter().enumerate() {
            if self.loops.contains_key(&position) || self.targets.contains_key(&position) {
                if let Some(state) = &current {
                    self.reach(position, state);
                }
                current = self.targets.get(&position).cloned();
            }
            let Some(state) = &mut current else { continue };

            let decision = self.decision(state, instruction);
            self.advance(state, position);
            if let Instruction::Switch { .. } = instruction {
                for way in self.function.successors(position) {
                    self.reach(way, state);
                }
            } else if let Some(target) = instruction.target().filter(|_| decision != Some(false)) {
                is_unsettled |= self.reach(target.from(position), state) && target.0 <= 0;
            }
            current = current.filter(|_| falls_through(instruction, decision));
        }
        is_unsettled
    }

    /// Joins a state into a target's, and returns whether that changed.
    fn reach(&mut self, target: usize, state: &State) -> bool {
        let mut state = state.clone();
        // What a loop leaves alone is stored once ahead of it, and not before each of its calls.
        if let Some(cycle) = self.loops.get(&target).filter(|cycle| cycle.calls) {
            state.store(self.live_before(target).without(cycle.written));
        }
        match self.targets.get_mut(&target) {
            Some(joined) => joined.join(&state),
            None => self.targets.insert(target, state).is_none(),
        }
    }

    fn cycle(&self, top: usize, end: usize) -> Cycle {
        let code = &self.function.code[top..=end];
        Cycle {
            calls: code.iter().any(|&instruction| self.clobbers(instruction)),
            written: code.iter().flat_map(|&instruction| written_by(instruction)).collect(),
        }
    }

    fn takes_small_integers(&self, instruction: Instruction) -> bool {
        use Instruction::*;
        match instruction {
            Add(op) | Sub(op) | Mul(op) | Div(op) | Mod(op) => self.stays_small(op.facts),
            AddInt(op) | MulInt(op) | DivInt(op) | ModInt(op) => self.stays_small(op.facts),
            _ => false,
        }
    }

    fn result(&self, state: &State, instruction: Instruction) -> Known {
        use Instruction::*;
        let small_if = |small| if small { Known::Small } else { Known::Anything };
        match instruction {
            Move { from, .. } => state.known(from),
            Int { value, .. } => Known::Constant(Value::small(value)),
            Symbol { symbol, .. } => Known::Constant(Value::symbol(symbol)),
            Gate { shape, .. } => Known::Constant(self.runtime.header(shape).gate.word()),
            Static { id, .. } => Known::Constant(self.runtime.static_value(id)),
            Field { from, field, .. } => {
                let fields =
                    state.constant(from).and_then(Value::as_object).map(|object| object.fields());
                fields
                    .and_then(|fields| fields.get(field as usize))
                    .map_or(Known::Anything, |&field| Known::Constant(field))
            }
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
            _ => Known::Anything,
        }
    }
}

/// Does the next instruction follow without a jump? Each way of a `Switch` is the target of one.
pub fn falls_through(instruction: Instruction, decision: Option<bool>) -> bool {
    let is_switch = matches!(instruction, Instruction::Switch { .. });
    instruction.falls_through() && !is_switch && decision != Some(true)
}

/// `ends` has the last jump back to the top of each loop.
fn depths(function: &Function, ends: &FxHashMap<usize, usize>) -> Vec<u8> {
    let mut depths = vec![0_u8; function.code.len()];
    for (&top, &end) in ends {
        let mut comes_round = vec![false; end + 1 - top];
        for position in (top..=end).rev() {
            let is_inside = |next: usize| {
                next == top || (position..=end).contains(&next) && comes_round[next - top]
            };
            comes_round[position - top] = function.successors(position).any(is_inside);
            depths[position] = depths[position].saturating_add(comes_round[position - top].into());
        }
    }
    depths
}

fn written_by(instruction: Instruction) -> Registers {
    let mut written = Registers::default();
    instruction.map(|register: Register, access| {
        if access == Access::Write {
            written = written.with(register);
        }
    });
    if let Instruction::Loop { index, .. } = instruction { written.with(index) } else { written }
}
