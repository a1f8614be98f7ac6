//! Inlines the likely callees of an unknown call, each behind a test of the closure's shape. The call
//! itself stays for any other closure, so a wrong guess costs only the test.
//!
//! A native call and return cost more than the whole body of a typical closure. The interpreter gains
//! too little from this, so it is done here and not by the optimiser.

use crate::callees::{Shapes, compared, guess};
use crate::descent::descent;
use crate::shortcuts::shortcuts;
use crate::state::TRACKED;
use addc_vm::bytecode::{
    Function, FunctionId, Helper, Instruction, Offset, Program, Register, Role, Shape, ShapeId,
    SymbolId,
};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

const LARGEST_CALLEE: usize = 32;
/// A call that may meet more kinds of closure than this is left alone.
const MOST_CANDIDATES: usize = 4;
/// How many levels of calls are inlined into a function.
const DEEPEST: usize = 2;
/// The same for a callee that calls itself, whose copies would multiply with each level.
const DEEPEST_BRANCHING: usize = 1;
/// The instructions that inlining may add to one function, and to the program.
const FUNCTION_GROWTH: usize = 100;
const PROGRAM_GROWTH: usize = 1_500;
/// Wider tuples are left to the routine that compares any data.
const WIDEST_COMPARED: u32 = 4;

/// A function with its likely callees inlined.
pub struct Expanded {
    pub body: Function,
    /// The jumps backwards and the tail calls that can only be taken finitely often in a row.
    pub descents: FxHashSet<usize>,
    /// The comparisons that are likely to be of short tuples, each with their shape.
    pub tuples: FxHashMap<usize, ShapeId>,
}

pub fn speculate(program: &Program) -> IndexVec<FunctionId, Expanded> {
    let (guesses, mut allowance) = (guess(program), PROGRAM_GROWTH);
    let expand = |(id, original): (FunctionId, &Function)| {
        let function = Function { code: Vec::new(), operands: Vec::new(), ..original.clone() };
        let fuel = allowance.min(FUNCTION_GROWTH);
        let mut inliner = Inliner {
            program,
            guesses: &guesses,
            function,
            descents: FxHashSet::default(),
            tuples: FxHashMap::default(),
            fuel,
        };
        inliner.copy(id, 0, Exit::Return, 0, None);
        allowance -= fuel - inliner.fuel;
        thread_jumps(&mut inliner.function.code);
        Expanded { body: inliner.function, descents: inliner.descents, tuples: inliner.tuples }
    };
    program.functions.iter_enumerated().map(expand).collect()
}

struct Inliner<'p> {
    program: &'p Program,
    guesses: &'p FxHashMap<(FunctionId, usize), Shapes>,
    /// The new code of the function being expanded.
    function: Function,
    descents: FxHashSet<usize>,
    tuples: FxHashMap<usize, ShapeId>,
    fuel: usize,
}

/// What becomes of the result of the code being copied.
#[derive(Clone, Copy)]
enum Exit {
    Return,
    Into(Register),
}

/// A call in code that is being copied.
#[derive(Clone, Copy)]
struct Site {
    function: FunctionId,
    position: usize,
    /// Where the copy starts, and how far its registers have moved.
    start: usize,
    shift: u16,
    depth: usize,
    is_tail: bool,
    /// It goes down a parameter, and whether that is the closure.
    is_descent: bool,
    is_through_closures: bool,
}

/// A callee to inline, and which of its instructions, unless that is all of them.
struct Candidate {
    shape: ShapeId,
    entry: FunctionId,
    kept: Option<Vec<bool>>,
}

impl Site {
    /// A tail call of the function itself is a loop.
    fn is_loop(self, entry: FunctionId) -> bool {
        self.is_tail && entry == self.function
    }
}

impl Inliner<'_> {
    /// Appends a function's code, or only the instructions that `kept` marks, with its registers moved
    /// up by `shift`. Returns the jumps for its returns. What leaves the kept part comes out at the end.
    fn copy(
        &mut self,
        id: FunctionId,
        shift: u16,
        exit: Exit,
        depth: usize,
        kept: Option<&[bool]>,
    ) -> Vec<usize> {
        let source = &self.program.functions[id];
        let descent = descent(source);
        let is_kept = |position: usize| kept.is_none_or(|kept| kept[position]);
        let (mut starts, mut jumps, mut exits) = (Vec::new(), Vec::new(), Vec::new());
        let (moved, free) =
            (|register: Register| Register(register.0 + shift), shift + source.registers);
        self.function.registers = self.function.registers.max(free);
        let start = self.function.code.len();
        let site_at = |position: usize| Site {
            function: id,
            position,
            start,
            shift,
            depth,
            is_tail: source.code[position].is_tail_call(),
            is_descent: descent.calls.contains(&position),
            is_through_closures: descent.is_through_closures,
        };
        for (position, &original) in source.code.iter().enumerate() {
            starts.push(self.function.code.len());
            if !is_kept(position) {
                if is_kept(position - 1) && source.code[position - 1].falls_through() {
                    jumps.push((self.push(Instruction::Jump(Offset(0))), position));
                }
                continue;
            }
            if let Instruction::JumpUnlessPaused { .. } = original {
                self.loop_through_wrappers(site_at(position + 1), free);
            }

            let mut instruction = original.map(|register, _| moved(register));
            if let Some(first) = instruction.first_operand() {
                *first = self.function.operands.len() as u32;
                self.function
                    .operands
                    .extend(source.operands[original.operand_range()].iter().copied().map(moved));
            }
            let site = site_at(position);
            let callee = self.operands_of(site);
            let call = instruction.as_call().map(|(to, base)| (to, *base));
            match (callee, call, instruction, exit) {
                (Some(callee), Some((to, base)), ..) => {
                    // Above `base`, only the call's own operands are live, and those are copied first.
                    let free =
                        callee.iter().fold(base + shift, |free, operand| free.max(operand.0 + 1));
                    let done = self.call(site, &callee, free, Exit::Into(to));
                    self.land(done);
                }
                (Some(callee), ..) => exits.extend(self.call(site, &callee, free, exit)),
                (.., Instruction::Return { value }, Exit::Into(to)) => {
                    self.push(Instruction::Move { to, from: value });
                    exits.push(self.push(Instruction::Jump(Offset(0))));
                }
                (.., Instruction::ReturnNothing, Exit::Into(to)) => {
                    self.push(Instruction::Symbol { to, symbol: SymbolId::NOTHING });
                    exits.push(self.push(Instruction::Jump(Offset(0))));
                }
                _ => {
                    let at = self.push(instruction);
                    self.tuples.extend(self.compared_tuple(site).map(|shape| (at, shape)));
                    jumps.extend(original.target().map(|offset| (at, offset.from(position))));
                }
            }
        }
        for (at, target) in jumps {
            self.aim(at, if is_kept(target) { starts[target] } else { self.function.code.len() });
        }
        exits
    }

    /// A wrapper is always paused, and the next sink after one is likely to be of its own kind. So its
    /// call of that sink becomes a loop, which comes before the pause is counted.
    fn loop_through_wrappers(&mut self, call: Site, free: u16) {
        let program = self.program;
        let Some(callee) = self.operands_of(call).filter(|_| call.is_tail) else { return };
        let shapes = self.guesses.get(&(call.function, call.position)).into_iter();
        for &shape in shapes.flat_map(|shapes| shapes.iter()) {
            if is_own_wrapper(program, shape, call.function) {
                let test = self.unless_shape(callee[0], shape);
                self.start_again(call, &callee, free);
                self.land(vec![test]);
            }
        }
    }

    fn compared_tuple(&self, site: Site) -> Option<ShapeId> {
        compared(self.program.functions[site.function].code[site.position])?;
        let is_short_tuple = |&&shape: &&ShapeId| {
            let Shape { role, fields, .. } = &self.program.shapes[shape];
            *role == Role::Tuple && *fields <= WIDEST_COMPARED
        };
        self.guesses.get(&(site.function, site.position))?.iter().find(is_short_tuple).copied()
    }

    /// The closure and then the arguments, if there is a call at that place.
    fn operands_of(&self, site: Site) -> Option<Vec<Register>> {
        let (closure, arguments) = self.program.functions[site.function].called(site.position)?;
        let operands = [&closure].into_iter().chain(arguments);
        Some(operands.map(|register| Register(register.0 + site.shift)).collect())
    }

    /// Returns the jump, which has yet to be aimed.
    fn unless_shape(&mut self, value: Register, shape: ShapeId) -> usize {
        let target = Offset(0);
        self.push(Instruction::JumpShape { value, shape, truth: false, is_object: true, target })
    }

    /// Appends a tail call of the function itself, as a jump.
    fn start_again(&mut self, site: Site, callee: &[Register], free: u16) {
        let copies = self.move_to(free, callee);
        self.move_to(site.shift, &copies);
        let again = self.push(Instruction::Jump(Offset(0)));
        self.aim(again, site.start);
        self.descents.extend(site.is_descent.then_some(again));
    }

    /// Copies values to the registers from `first` on, and returns those.
    fn move_to(&mut self, first: u16, values: &[Register]) -> Vec<Register> {
        let end = first + values.len() as u16;
        self.function.registers = self.function.registers.max(end);
        let copies: Vec<Register> = (first..end).map(Register).collect();
        let moves = copies.iter().zip(values).map(|(&to, &from)| Instruction::Move { to, from });
        self.function.code.extend(moves);
        copies
    }

    /// Appends a call and its inlined callees, which use the registers from `free` on. `callee` is
    /// the closure and then the arguments.
    fn call(&mut self, site: Site, callee: &[Register], free: u16, exit: Exit) -> Vec<usize> {
        let (closure, arguments) = (callee[0], &callee[1..]);
        let mut exits = Vec::new();
        for Candidate { shape, entry, kept } in self.candidates(site, arguments.len(), free) {
            let test = self.unless_shape(closure, shape);
            if site.is_loop(entry) {
                self.start_again(site, callee, free);
            } else {
                self.move_to(free, callee);
                exits.extend(self.copy(entry, free, exit, site.depth + 1, kept.as_deref()));
            }
            self.land(vec![test]);
        }
        let operands = &mut self.function.operands;
        let call = match exit {
            Exit::Return => Instruction::tail_call(closure, arguments, operands),
            Exit::Into(to) => Instruction::call(to, free, closure, arguments, operands),
        };
        let at = self.push(call);
        // Inside an inlined callee, it would stand for the call of that too.
        if site.is_descent && site.is_through_closures && site.depth == 0 {
            self.descents.insert(at);
        }
        if let Exit::Into(_) = exit {
            exits.push(self.push(Instruction::Jump(Offset(0))));
        }
        exits
    }

    /// The callees to inline at a call, paid for, the likeliest first.
    fn candidates(&mut self, site: Site, arguments: usize, free: u16) -> Vec<Candidate> {
        let program = self.program;
        let shapes = self
            .guesses
            .get(&(site.function, site.position))
            .into_iter()
            .flat_map(|shapes| shapes.iter().copied());
        let mut found: Vec<_> = shapes
            .filter_map(|shape| Some((shape, *program.shapes[shape].entries.get(arguments - 1)?)))
            .collect();
        let own_entry =
            |&(shape, entry): &(ShapeId, FunctionId)| program.shapes[shape].code() == Some(entry);
        // Among too many, only the function's own closures are worth a test.
        if found.len() > MOST_CANDIDATES {
            found.retain(|&(_, entry)| site.is_loop(entry));
        }
        found.retain(own_entry);
        found.retain(|&(shape, _)| !is_own_wrapper(program, shape, site.function));
        // The machinery of sinks and thunks only crowds the registers of the code that it is copied into.
        found.retain(|&(shape, entry)| {
            let is_helper = matches!(program.shapes[shape].role, Role::Helper(_));
            let serves = program.functions[entry]
                .code
                .iter()
                .any(|i| matches!(i, Instruction::Serve { .. }));
            site.is_loop(entry) || !is_helper && !serves
        });
        // In Church data, the larger closure is the node and the smaller one the rare end.
        found.sort_by_key(|&(_, entry)| {
            std::cmp::Reverse((entry == site.function, program.functions[entry].code.len()))
        });
        found
            .into_iter()
            .filter_map(|(shape, entry)| self.afford(site, shape, entry, free))
            .collect()
    }

    /// Pays for all of a callee if it can, or else for its base cases.
    fn afford(
        &mut self,
        site: Site,
        shape: ShapeId,
        entry: FunctionId,
        free: u16,
    ) -> Option<Candidate> {
        let callee = &self.program.functions[entry];
        if usize::from(free) + usize::from(callee.registers) > TRACKED {
            return None;
        }
        let deepest =
            if branches(self.program, self.guesses, entry) { DEEPEST_BRANCHING } else { DEEPEST };
        let fits_whole = site.depth < deepest
            && callee.code.len() + 2 <= LARGEST_CALLEE
            && !self.program.piles_up(callee);
        if site.is_loop(entry) || fits_whole && self.pay(callee.code.len() + 2) {
            return Some(Candidate { shape, entry, kept: None });
        }
        let kept = shortcuts(callee)?;
        let size = kept.iter().filter(|&&is_kept| is_kept).count();
        self.pay(size).then_some(Candidate { shape, entry, kept: Some(kept) })
    }

    fn pay(&mut self, size: usize) -> bool {
        self.fuel.checked_sub(size).map(|left| self.fuel = left).is_some()
    }

    fn push(&mut self, instruction: Instruction) -> usize {
        self.function.code.push(instruction);
        self.function.code.len() - 1
    }

    fn land(&mut self, jumps: Vec<usize>) {
        jumps.into_iter().for_each(|at| self.aim(at, self.function.code.len()));
    }

    fn aim(&mut self, at: usize, target: usize) {
        *self.function.code[at].target_mut().expect("it is a jump") =
            Offset(target as i32 - at as i32);
    }
}

fn is_own_wrapper(program: &Program, shape: ShapeId, function: FunctionId) -> bool {
    let shape = &program.shapes[shape];
    shape.role == Role::Helper(Helper::Wrapper) && shape.code() == Some(function)
}

/// Does the function call itself, other than in a loop?
fn branches(
    program: &Program,
    guesses: &FxHashMap<(FunctionId, usize), Shapes>,
    id: FunctionId,
) -> bool {
    program.functions[id].code.iter().enumerate().any(|(position, instruction)| {
        let is_own = |shapes: &Shapes| {
            shapes.len() == 1
                && shapes.iter().all(|&shape| program.shapes[shape].code() == Some(id))
        };
        !instruction.is_tail_call() && guesses.get(&(id, position)).is_some_and(is_own)
    })
}

/// Where an inlined callee gives a constant that the caller tests at once, goes straight to the outcome
/// of that test.
fn thread_jumps(code: &mut [Instruction]) {
    use Instruction::*;
    let targets: FxHashSet<usize> = code
        .iter()
        .enumerate()
        .filter_map(|(position, i)| Some(i.target()?.from(position)))
        .collect();
    for position in 2..code.len() {
        let Jump(offset) = code[position] else { continue };
        let (result, known) = match code[position - 2..position] {
            _ if targets.contains(&position) => continue,
            [_, Symbol { to, symbol }] => (to, symbol),
            [Symbol { to: given, symbol }, Move { to, from }]
                if from == given && !targets.contains(&(position - 1)) =>
            {
                (to, symbol)
            }
            _ => continue,
        };
        let test = offset.from(position);
        if let JumpSymbol { value, symbol, truth, target } = code[test]
            && value == result
        {
            let onward = if (symbol == known) == truth { target.from(test) } else { test + 1 };
            code[position] = Jump(Offset(onward as i32 - position as i32));
        }
    }
}
