//! The bytecode verifier. It checks structure: every index, jump and frame. It does not check types,
//! so a forged file can still do harm, like any executable.

use super::*;
use crate::ir::SMALL;
use crate::runtime::Slot;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("malformed bytecode: {0}")]
pub struct Malformed(pub &'static str);

/// A program that the engines may run without checking indices.
#[derive(Clone, Debug)]
pub struct Verified(Program);

impl std::ops::Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.0
    }
}

type Checked = Result<(), Malformed>;

/// Reads before writes are looked for among this many registers, which bounds the cost.
const TRACKED: usize = 256;

pub fn verify(program: Program) -> Result<Verified, Malformed> {
    require(program.symbols.is_consistent(), "the symbols are inconsistent")?;
    program.shapes.iter().try_for_each(|shape| verify_shape(&program, shape))?;
    program
        .statics
        .iter_enumerated()
        .try_for_each(|(id, object)| verify_static(&program, id, object))?;
    program.functions.iter().try_for_each(|function| verify_function(&program, function))?;
    let is_closure = |main: &Static| matches!(main, Static::Object(shape, _) if !program.shapes[*shape].entries.is_empty());
    require(program.statics.get(program.main).is_some_and(is_closure), "main is not a closure")?;
    require(
        program.shapes.get(program.variable).is_some_and(|s| s.role == Role::Variable),
        "no shape for variables",
    )?;
    let has_role =
        |shape, role| program.shapes.get::<ShapeId>(shape).is_some_and(|s| s.role == role);
    require(
        has_role(program.collector, Role::Helper(Helper::Collector)),
        "no shape for collectors",
    )?;
    let makes_decks = |Lists { nil, cons, pair }| {
        is_value(&program, nil) && has_width(&program, cons, 2) && has_width(&program, pair, 2)
    };
    require(program.lists.is_none_or(makes_decks), "no shapes for decks")?;
    require(program.cells as usize <= program.functions.len(), "more cells than definitions")?;
    Ok(Verified(program))
}

fn verify_shape(program: &Program, shape: &Shape) -> Checked {
    for (entry, arity) in shape.entries.iter().zip(1..) {
        require(
            program.functions.get(*entry).is_some_and(|f| f.arity == arity),
            "an entry of the wrong arity",
        )?;
    }
    let well_formed = match &shape.role {
        Role::Tuple => true,
        Role::Constructor(symbol) => {
            shape.fields > 0 && program.symbols.arity(*symbol) == shape.fields as usize
        }
        Role::Helper(Helper::Collector) => shape.fields == 1,
        Role::Helper(_) => shape.code().is_some() && (shape.fields > 0 || !shape.role.is_sink()),
        Role::Lambda(parameters) => !parameters.is_empty(),
        Role::Fold => shape.fields == 0,
        Role::Partial | Role::Stuck => shape.fields >= 2,
        Role::Variable | Role::Assumption => shape.fields == 1,
    };
    let entries = if shape.role.is_callable() { 1..=MOST_ARGUMENTS } else { 0..=0 };
    require(
        well_formed && entries.contains(&shape.entries.len()),
        "a shape does not fit its role",
    )?;
    require(shape.fields <= u32::from(u16::MAX), "an object is too wide")
}

fn verify_static(program: &Program, id: StaticId, object: &Static) -> Checked {
    let exists = |constant: &Constant| match constant {
        Constant::Int(small) => SMALL.contains(small),
        Constant::Bool(_) => true,
        Constant::Symbol(symbol) => is_value(program, *symbol),
        Constant::Static(earlier) => *earlier < id,
    };
    let well_formed = match object {
        Static::Integer { words, .. } => words.last().is_some_and(|&top| top != 0),
        Static::Object(shape, fields) => {
            // A sink changes, and so cannot be made ahead.
            has_width(program, *shape, fields.len())
                && !program.shapes[*shape].role.is_sink()
                && fields.iter().all(exists)
        }
        Static::Ratio(numerator, denominator) => [numerator, denominator]
            .into_iter()
            .all(|part| exists(part) && is_positive(program, *part)),
        Static::Multiset(entries) => {
            entries.iter().all(|(value, count)| exists(value) && exists(count))
        }
    };
    require(well_formed, "a static object is inconsistent")
}

fn verify_function(program: &Program, function: &Function) -> Checked {
    let arity = usize::from(function.arity);
    require(
        (1..=MOST_ARGUMENTS).contains(&arity) && arity < usize::from(function.registers),
        "a bad arity",
    )?;
    require(!function.code.is_empty(), "an empty function")?;
    for position in 0..function.code.len() {
        verify_instruction(program, function, position)?;
    }
    let liveness = Liveness::of(function, TRACKED);
    require(liveness.before(0).all(|register| register.index() <= arity), "a read before a write")?;
    for (position, mut instruction) in function.code.iter().copied().enumerate() {
        if let Some((to, &mut base)) = instruction.as_call() {
            let is_safe = |register: Register| register.0 < base || register == to;
            let fits = base <= function.registers && liveness.before(position + 1).all(is_safe);
            require(fits, "a callee's frame overlaps a live register")?;
        }
    }
    Ok(())
}

fn verify_instruction(program: &Program, function: &Function, position: usize) -> Checked {
    use Instruction::*;
    let instruction = function.code[position];
    require(instruction.operand_range().end <= function.operands.len(), "operands out of range")?;
    let mut in_range = true;
    function
        .for_each_register(instruction, |register, _| in_range &= register.0 < function.registers);
    require(in_range, "a register out of range")?;
    require(
        function.successors(position).all(|next| next < function.code.len()),
        "control leaves the function",
    )?;
    let backwards = instruction.target().is_some_and(|offset| offset.0 <= 0);
    require(backwards == matches!(instruction, Loop { .. }), "only a loop jumps backwards")?;
    let operands_exist = match instruction {
        Int { value, .. } => SMALL.contains(&value),
        Static { id, .. } => id < program.statics.len(),
        DivInt(operands) | ModInt(operands) => operands.right > 0,
        Switch { count, .. } => {
            count > 0
                && function.successors(position).all(|next| matches!(function.code[next], Jump(_)))
        }
        Symbol { symbol, .. } | JumpSymbol { symbol, .. } => is_value(program, symbol),
        JumpShape { shape, .. } | JumpIfResting { shape, .. } => shape < program.shapes.len(),
        Gate { shape, .. } => program.shapes.get(shape).is_some_and(|shape| shape.role.is_sink()),
        CallMany { count, .. } | TailCallMany { count, .. } => {
            (1..=MOST_ARGUMENTS).contains(&usize::from(count))
        }
        Serve { service: Service::Deck, .. } => program.lists.is_some(),
        _ if let Some((shape, fields)) = function.made(position) => {
            has_width(program, shape, fields.len())
        }
        CountTuple { count, .. } => (1..=Slot::WIDEST).contains(&usize::from(count)),
        Field { field, .. } => field < u32::from(u16::MAX),
        Recall { cell, .. } | Remember { cell, .. } => cell.raw() < program.cells,
        _ => true,
    };
    require(operands_exist, "an operand out of range")
}

/// Is it a symbol that a register may hold?
fn is_value(program: &Program, symbol: SymbolId) -> bool {
    let symbols = &program.symbols;
    symbol != SymbolId::STOPPED && symbols.get(symbol).is_some() && symbols.arity(symbol) == 0
}

fn is_positive(program: &Program, constant: Constant) -> bool {
    match constant {
        Constant::Int(small) => small > 0,
        Constant::Static(id) => {
            matches!(program.statics[id], Static::Integer { negative: false, .. })
        }
        _ => false,
    }
}

fn has_width(program: &Program, shape: ShapeId, width: usize) -> bool {
    program.shapes.get(shape).is_some_and(|shape| shape.fields as usize == width)
}

fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(Malformed(otherwise)) }
}
