//! Inlines the likely callees of an unknown call, each behind a test of the closure's shape. The call
//! itself stays for any other closure, so a wrong guess costs only the test.
//!
//! A native call and return cost more than the whole body of a typical closure. The interpreter gains
//! too little from this, so it is done here and not by the optimiser.

use crate::callees::{Shapes, guess};
use crate::flow::TRACKED;
use addc_vm::bytecode::{
    Function, FunctionId, Instruction, Offset, Program, Register, ShapeId, SymbolId,
};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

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
        let mut inliner = Inliner { program, guesses: &guesses, root: id, function, fuel };
        inliner.copy(id, 0, Exit::Return, 0);
        allowance -= fuel - inliner.fuel;
        inliner.function
    };
    program.functions.iter_enumerated().map(expand).collect()
}

struct Inliner<'p> {
    program: &'p Program,
    guesses: &'p FxHashMap<(FunctionId, usize), Shapes>,
    /// The function being expanded, and its new code.
    root: FunctionId,
    function: Function,
    fuel: usize,
}

/// What becomes of the result of the code being copied.
#[derive(Clone, Copy)]
enum Exit {
    Return,
    Into(Register),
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
            let call = instruction.as_call().map(|(to, base)| (to, *base));
            match (callee, call, instruction, exit) {
                (Some(callee), Some((to, base)), ..) => {
                    // Above `base`, only the call's own operands are live, and those are copied first.
                    let free =
                        callee.iter().fold(base + shift, |free, operand| free.max(operand.0 + 1));
                    let done = self.call((id, position), &callee, free, Exit::Into(to), depth);
                    self.land(done);
                }
                (Some(callee), ..) => {
                    exits.extend(self.call((id, position), &callee, free, exit, depth))
                }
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
    fn call(
        &mut self,
        site: (FunctionId, usize),
        callee: &[Register],
        free: u16,
        exit: Exit,
        depth: usize,
    ) -> Vec<usize> {
        let (closure, arguments) = (callee[0], &callee[1..]);
        let mut exits = Vec::new();
        for (shape, entry) in self.candidates(site, arguments.len(), free, exit, depth) {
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
            if entry == self.root && matches!(exit, Exit::Return) {
                // A tail call of the function itself is a loop.
                self.function.registers = self.function.registers.max(free + copies.len() as u16);
                self.function.code.extend(
                    (0..)
                        .zip(copies)
                        .map(|(n, (from, _))| Instruction::Move { to: Register(n), from }),
                );
                let again = self.push(Instruction::Jump(Offset(0)));
                self.aim(again, 0);
            } else {
                exits.extend(self.copy(entry, free, exit, depth + 1));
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
        site: (FunctionId, usize),
        arguments: usize,
        free: u16,
        exit: Exit,
        depth: usize,
    ) -> Vec<(ShapeId, FunctionId)> {
        let program = self.program;
        let shapes = self.guesses.get(&site).into_iter().flat_map(|shapes| shapes.iter().copied());
        let mut found: Vec<_> = shapes
            .filter_map(|shape| Some((shape, *program.shapes[shape].entries.get(arguments - 1)?)))
            .collect();
        let own_entry =
            |&(shape, entry): &(ShapeId, FunctionId)| program.shapes[shape].code() == Some(entry);
        if found.len() > MOST_CANDIDATES || depth == DEEPEST {
            return Vec::new();
        }
        found.retain(own_entry);
        // In Church data, the larger closure is the node and the smaller one the rare end.
        found.sort_by_key(|&(_, entry)| {
            std::cmp::Reverse((entry == self.root, program.functions[entry].code.len()))
        });
        found.retain(|&(_, entry)| {
            let callee = &program.functions[entry];
            let is_loop = entry == self.root && matches!(exit, Exit::Return);
            let cost = if is_loop { 0 } else { callee.code.len() + 2 };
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
