//! Inlines the likely callees of an unknown call, each behind a test of the closure's shape. The call
//! itself stays for any other closure, so a wrong guess costs only the test.
//!
//! A native call and return cost more than the whole body of a typical closure. The interpreter gains
//! too little from this, so it is done here and not by the optimiser.

use crate::callees::{Shapes, guess};
use crate::flow::TRACKED;
use addc_vm::bytecode::{
    Function, FunctionId, Instruction, Offset, Program, Register, Role, ShapeId, SymbolId,
};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

const LARGEST_CALLEE: usize = 32;
/// A call that may meet more kinds of closure than this is left alone.
const MOST_CANDIDATES: usize = 4;
/// How many levels of calls are inlined into a function.
const DEEPEST: usize = 2;
/// The instructions that inlining may add to one function, and to the program.
const FUNCTION_GROWTH: usize = 100;
const PROGRAM_GROWTH: usize = 1_500;

pub fn speculate(program: &Program) -> IndexVec<FunctionId, Function> {
    let (guesses, mut allowance) = (guess(program), PROGRAM_GROWTH);
    let expand = |(id, original): (FunctionId, &Function)| {
        let function = Function { code: Vec::new(), operands: Vec::new(), ..original.clone() };
        let fuel = allowance.min(FUNCTION_GROWTH);
        let mut inliner = Inliner { program, guesses: &guesses, function, fuel };
        inliner.copy(id, 0, Exit::Return, 0);
        allowance -= fuel - inliner.fuel;
        thread_jumps(&mut inliner.function.code);
        inliner.function
    };
    program.functions.iter_enumerated().map(expand).collect()
}

struct Inliner<'p> {
    program: &'p Program,
    guesses: &'p FxHashMap<(FunctionId, usize), Shapes>,
    /// The new code of the function being expanded.
    function: Function,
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
}

impl Site {
    /// A tail call of the function itself is a loop.
    fn is_loop(self, entry: FunctionId) -> bool {
        self.is_tail && entry == self.function
    }
}

impl Inliner<'_> {
    /// Appends a function's code, with its registers moved up by `shift`. Returns the jumps that are to
    /// land after it.
    fn copy(&mut self, id: FunctionId, shift: u16, exit: Exit, depth: usize) -> Vec<usize> {
        let source = &self.program.functions[id];
        let (mut starts, mut jumps, mut exits) = (Vec::new(), Vec::new(), Vec::new());
        let (moved, free) =
            (|register: Register| Register(register.0 + shift), shift + source.registers);
        self.function.registers = self.function.registers.max(free);
        for (position, &original) in source.code.iter().enumerate() {
            starts.push(self.function.code.len());
            let mut instruction = original.map(|register, _| moved(register));
            if let Some(first) = instruction.first_operand() {
                *first = self.function.operands.len() as u32;
                self.function
                    .operands
                    .extend(source.operands[original.operand_range()].iter().copied().map(moved));
            }
            let callee = source.called(position).map(|(closure, arguments)| {
                [&closure].into_iter().chain(arguments).copied().map(moved).collect::<Vec<_>>()
            });
            let is_tail = original.is_tail_call();
            let site = Site { function: id, position, start: starts[0], shift, depth, is_tail };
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
                    jumps.extend(original.target().map(|offset| (at, offset.from(position))));
                }
            }
        }
        jumps.into_iter().for_each(|(at, target)| self.aim(at, starts[target]));
        exits
    }

    /// Appends a call and its inlined callees, which use the registers from `free` on. `callee` is
    /// the closure and then the arguments.
    fn call(&mut self, site: Site, callee: &[Register], free: u16, exit: Exit) -> Vec<usize> {
        let (closure, arguments) = (callee[0], &callee[1..]);
        let mut exits = Vec::new();
        for (shape, entry) in self.candidates(site, arguments.len(), free) {
            let test = self.push(Instruction::JumpShape {
                value: closure,
                shape,
                truth: false,
                is_object: true,
                target: Offset(0),
            });
            let copies: Vec<_> = (free..).map(Register).zip(callee).collect();
            self.function
                .code
                .extend(copies.iter().map(|&(to, &from)| Instruction::Move { to, from }));
            if site.is_loop(entry) {
                self.function.registers = self.function.registers.max(free + copies.len() as u16);
                self.function.code.extend(
                    (site.shift..)
                        .zip(copies)
                        .map(|(n, (from, _))| Instruction::Move { to: Register(n), from }),
                );
                let again = self.push(Instruction::Jump(Offset(0)));
                self.aim(again, site.start);
            } else {
                exits.extend(self.copy(entry, free, exit, site.depth + 1));
            }
            self.land(vec![test]);
        }
        let operands = &mut self.function.operands;
        let call = match exit {
            Exit::Return => Instruction::tail_call(closure, arguments, operands),
            Exit::Into(to) => Instruction::call(to, free, closure, arguments, operands),
        };
        self.push(call);
        if let Exit::Into(_) = exit {
            exits.push(self.push(Instruction::Jump(Offset(0))));
        }
        exits
    }

    /// The callees to inline at a call, paid for, the likeliest first.
    fn candidates(
        &mut self,
        site: Site,
        arguments: usize,
        free: u16,
    ) -> Vec<(ShapeId, FunctionId)> {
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
        found.retain(|candidate| {
            own_entry(candidate) && (site.depth < DEEPEST || site.is_loop(candidate.1))
        });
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
        found.retain(|&(_, entry)| {
            let callee = &program.functions[entry];
            let cost = if site.is_loop(entry) { 0 } else { callee.code.len() + 2 };
            let fits = usize::from(free) + usize::from(callee.registers) <= TRACKED
                && cost <= self.fuel.min(LARGEST_CALLEE);
            self.fuel -= if fits { cost } else { 0 };
            fits
        });
        found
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
