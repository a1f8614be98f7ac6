//! The part of a function that returns without a call: the base cases of a recursion.
//!
//! Most calls of a recursion that branches end there, so a caller gains much by trying that part itself.

use addc_vm::bytecode::{Function, Instruction};

/// How many instructions from the start are looked at.
const LONGEST_FUNCTION: usize = 400;
const MOST_INSTRUCTIONS: usize = 14;

/// For each instruction, whether it is on a short way from the start to a return. None has an
/// effect, so the function can start again wherever the way leaves them.
pub fn shortcuts(function: &Function) -> Option<Vec<bool>> {
    let code = Some(&function.code).filter(|code| code.len() <= LONGEST_FUNCTION)?;
    let mut is_short = vec![false; code.len()];
    for (position, &instruction) in code.iter().enumerate().rev() {
        is_short[position] =
            matches!(instruction, Instruction::Return { .. } | Instruction::ReturnNothing)
                || is_light(instruction)
                    && function.successors(position).any(|next| is_short[next]);
    }

    let mut is_kept = vec![false; code.len()];
    is_kept[0] = is_short[0];
    for position in 0..code.len() {
        if is_kept[position] {
            function.successors(position).for_each(|next| is_kept[next] = is_short[next]);
        }
    }
    let count = is_kept.iter().filter(|&&is_kept| is_kept).count();
    (1..=MOST_INSTRUCTIONS).contains(&count).then_some(is_kept)
}

fn is_light(instruction: Instruction) -> bool {
    use Instruction::*;
    matches!(
        instruction,
        Move { .. }
            | Int { .. }
            | Symbol { .. }
            | Static { .. }
            | Field { .. }
            | AddInt(_)
            | Jump(_)
            | JumpSymbol { .. }
            | JumpShape { .. }
            | JumpLess(_)
            | JumpLessOrEqual(_)
            | JumpEqual(_)
            | JumpNotEqual(_)
            | JumpLessInt(_)
            | JumpAtLeastInt(_)
            | JumpEqualInt(_)
            | JumpNotEqualInt(_)
    )
}
