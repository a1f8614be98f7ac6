//! The entries of a closure for other numbers of arguments than its own, and those of an unknown.
//!
//! They are ordinary bytecode, shared by all closures of one arity, so neither engine knows about
//! partial application, and a call never tests for an unknown.

use super::tables::Tables;
use crate::bytecode::*;
use rustc_hash::FxHashMap;

pub fn complete_entries(tables: &mut Tables) {
    let calls = tables.functions.iter().flat_map(|function| &function.code).filter(|i| i.calls());
    let arities = tables.functions.iter().map(|function| usize::from(function.arity));
    let widest = calls.map(|call| call.width()).chain(arities).max().unwrap_or(1);
    // Only a plain program meets unknowns.
    let stuck: Vec<FunctionId> = (1..=if tables.source.has_outputs { 1 } else { widest })
        .map(|given| {
            let shape = tables.plain_shape(Role::Stuck, 1 + given);
            hold(tables, "stuck", shape, given)
        })
        .collect();

    let mut adapters = FxHashMap::default();
    // An adapter may add the shape of a partial application, which needs entries in turn.
    let mut next = ShapeId::new(0);
    while next < tables.shapes.len() {
        tables.shapes[next].entries = match tables.shapes[next].entries[..] {
            [own] => {
                let arity = usize::from(tables.functions[own].arity);
                // A helper is only ever called with all its arguments.
                let widest = if matches!(tables.shapes[next].role, Role::Helper(_)) {
                    arity
                } else {
                    widest
                };
                let entry = |given| match given == arity {
                    true => own,
                    false => *adapters
                        .entry((arity, given))
                        .or_insert_with(|| adapter(tables, arity, given)),
                };
                (1..=widest).map(entry).collect()
            }
            _ if !tables.shapes[next].role.is_callable() => Vec::new(),
            _ => stuck.clone(),
        };
        next += 1;
    }
}

fn adapter(tables: &mut Tables, arity: usize, given: usize) -> FunctionId {
    if given > arity {
        let (all, base) = (registers(0..=given), given as u16 + 1);
        let (first, rest) = all[1..].split_at(arity);
        let mut operands = Vec::new();
        let code = vec![
            Instruction::call(all[0], base, all[0], first, &mut operands),
            Instruction::tail_call(all[0], rest, &mut operands),
        ];
        return add(tables, "call twice", given, given + 1, code, operands);
    }
    // The missing arguments arrive in the low registers, and the held ones go above them.
    let missing = arity - given;
    let (late, held) = (registers(1..=missing), registers(missing + 1..=arity + 1));
    let loads = held.iter().zip(0..).map(|(&to, field)| Instruction::Field {
        to,
        from: Register(0),
        field,
    });
    let mut operands = Vec::new();
    let call = Instruction::tail_call(held[0], &[&held[1..], &late].concat(), &mut operands);
    let resume = add(tables, "resume", missing, arity + 2, loads.chain([call]).collect(), operands);
    let shape = tables.closure_shape(Role::Partial, 1 + given, resume);
    hold(tables, "partial", shape, given)
}

/// A function that returns its closure and its arguments in an object.
fn hold(tables: &mut Tables, name: &str, shape: ShapeId, given: usize) -> FunctionId {
    let (value, mut operands) = (Register(0), Vec::new());
    let code = vec![
        Instruction::make(value, shape, &registers(0..=given), &mut operands),
        Instruction::Return { value },
    ];
    add(tables, name, given, given + 1, code, operands)
}

fn add(
    tables: &mut Tables,
    name: &str,
    arity: usize,
    registers: usize,
    code: Vec<Instruction>,
    operands: Vec<Register>,
) -> FunctionId {
    let name = format!("<{name}>").into();
    tables.functions.push(Function {
        name,
        arity: arity as u8,
        registers: registers as u16,
        code,
        operands,
    })
}

fn registers(range: std::ops::RangeInclusive<usize>) -> Vec<Register> {
    range.map(|number| Register(number as u16)).collect()
}
