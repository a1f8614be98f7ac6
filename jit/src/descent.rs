//! Finds the tail calls that go down into a parameter, as `contains x rest` does.
//!
//! Values are finite, so a loop of such calls ends, and need not look for an interrupt.

use addc_vm::bytecode::{Access, Function, Instruction};
use rustc_hash::FxHashMap;

/// A larger function has no loop so tight that a poll would show.
const LONGEST_FUNCTION: usize = 64;

/// Where a register's value comes from, on every path. The closure counts as parameter 0.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Parameter(usize),
    PartOf(usize),
    Other,
}

/// The tail calls that give a proper part of one parameter in its place. It is the same parameter for
/// all, since calls that went down different ones in turn might never end.
#[derive(Default)]
pub struct Descent {
    /// The parameter is the closure, so the calls end even if they go to other functions.
    pub is_through_closures: bool,
    pub calls: Vec<usize>,
}

pub fn descent(function: &Function) -> Descent {
    let has_loop =
        function.code.iter().any(|instruction| matches!(instruction, Instruction::Loop { .. }));
    if has_loop || function.code.len() > LONGEST_FUNCTION {
        return Descent::default();
    }

    let parameters = 1 + usize::from(function.arity);
    let mut entry: Vec<Origin> = (0..parameters).map(Origin::Parameter).collect();
    entry.resize(function.registers.into(), Origin::Other);
    let mut arriving = FxHashMap::from_iter([(0, entry)]);
    let mut calls = vec![Vec::new(); parameters];
    for (position, &instruction) in function.code.iter().enumerate() {
        let Some(mut origins) = arriving.remove(&position) else { continue };
        if let Some((closure, arguments)) =
            function.called(position).filter(|_| instruction.is_tail_call())
        {
            for (parameter, operand) in [&closure].into_iter().chain(arguments).enumerate() {
                if origins[operand.index()] == Origin::PartOf(parameter) {
                    calls[parameter].push(position);
                }
            }
        }

        let result = result(instruction, &origins);
        instruction.map(|register, access| {
            if access == Access::Write {
                origins[register.index()] = result;
            }
        });
        for next in function.successors(position) {
            let known = arriving.entry(next).or_insert_with(|| origins.clone());
            for (known, _) in known.iter_mut().zip(&origins).filter(|(known, new)| known != new) {
                *known = Origin::Other;
            }
        }
    }
    let commonest = calls.into_iter().enumerate().max_by_key(|(_, calls)| calls.len());
    commonest
        .map(|(parameter, calls)| Descent { is_through_closures: parameter == 0, calls })
        .unwrap_or_default()
}

fn result(instruction: Instruction, origins: &[Origin]) -> Origin {
    match instruction {
        Instruction::Move { from, .. } => origins[from.index()],
        Instruction::Field { from, .. } => match origins[from.index()] {
            Origin::Parameter(whole) | Origin::PartOf(whole) => Origin::PartOf(whole),
            Origin::Other => Origin::Other,
        },
        _ => Origin::Other,
    }
}
