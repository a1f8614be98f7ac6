//! Register allocation by linear scan, and the resolution of labels.

use super::frame::{Frame, Item, Virtual};
use crate::bytecode::{Access, Function, Instruction, Offset, Register};
use std::collections::BTreeSet;

/// Also returns whether the registers sufficed. If not, the function is useless.
pub fn allocate(mut frame: Frame) -> (Function, bool) {
    if let Some([sink, weight]) = frame.outlet {
        frame.items.insert(0, Item::Instruction(Instruction::GetOutlet { sink, weight }));
    }
    let ends = last_needed(&frame);
    let mut scan = Scan {
        assigned: vec![None; frame.registers as usize],
        free: BTreeSet::new(),
        busy: BTreeSet::new(),
        size: 0,
    };
    let mut expiring = vec![Vec::new(); frame.items.len()];
    for (register, end) in ends.into_iter().enumerate() {
        expiring[end].push(Virtual(register as u32));
    }
    for parameter in 0..=frame.arity as u32 {
        scan.assign(Virtual(parameter), None);
    }

    let (mut code, mut labels) = (Vec::new(), vec![0; frame.labels as usize]);
    for (item, expired) in frame.items.iter().zip(expiring) {
        // What is read here for the last time may be overwritten here.
        let (old, new): (Vec<_>, Vec<_>) =
            expired.into_iter().partition(|&v| scan.get(v).is_some());
        let is_written = |v: Virtual| matches!(item, Item::Instruction(i) if writes(*i, v));
        let (rewritten, old): (Vec<_>, Vec<_>) = old.into_iter().partition(|&v| is_written(v));
        old.into_iter().for_each(|v| scan.release(v));
        match *item {
            Item::Label(label) => labels[label.0 as usize] = code.len(),
            Item::Instruction(instruction) => {
                let base = scan.busy.last().map_or(0, |highest| highest + 1);
                let hint = if let Instruction::Move { from, .. } = instruction {
                    scan.get(from)
                } else {
                    None
                };
                let mut instruction = instruction.map(|register, _| scan.assign(register, hint));
                if let Some((_, own_base)) = instruction.as_call() {
                    *own_base = base as u16;
                }
                if !matches!(instruction, Instruction::Move { to, from } if to == from) {
                    code.push(instruction);
                }
            }
        }
        new.into_iter().chain(rewritten).for_each(|v| scan.release(v));
    }
    let operands = frame.operands.iter().map(|&register| scan.assign(register, None)).collect();
    let function = Function {
        name: frame.name,
        arity: frame.arity as u8,
        registers: scan.size as u16,
        code: link(code, &labels),
        operands,
    };
    (function, scan.size <= u32::from(u16::MAX))
}

fn writes(instruction: Instruction<Virtual>, register: Virtual) -> bool {
    let mut found = false;
    instruction.map(|other, access| found |= other == register && access == Access::Write);
    found
}

/// For each register, the last item at which it is needed. One that enters a loop is needed to the
/// loop's end.
fn last_needed(frame: &Frame) -> Vec<usize> {
    let mut loop_ends = vec![None; frame.labels as usize];
    for (position, item) in frame.items.iter().enumerate() {
        if let Item::Instruction(Instruction::Loop { target, .. }) = item {
            loop_ends[target.0 as usize] = Some(position);
        }
    }
    let mut starts = vec![usize::MAX; frame.registers as usize];
    starts[..=frame.arity].fill(0);
    let (mut ends, mut loops) = (vec![0; starts.len()], Vec::<(usize, usize)>::new());
    for (position, item) in frame.items.iter().enumerate() {
        while loops.pop_if(|&mut (_, end)| end < position).is_some() {}
        let mut mention = |Virtual(register)| {
            let start = starts[register as usize].min(position);
            starts[register as usize] = start;
            let entered = loops.get(loops.partition_point(|&(top, _)| top < start));
            ends[register as usize] = entered.map_or(position, |&(_, end)| end);
        };
        match *item {
            Item::Label(label) => {
                loops.extend(loop_ends[label.0 as usize].map(|end| (position, end)))
            }
            Item::Instruction(instruction) => {
                frame.operands[instruction.operand_range()].iter().copied().for_each(&mut mention);
                instruction.map(|register, _| mention(register));
            }
        }
    }
    ends
}

struct Scan {
    assigned: Vec<Option<u32>>,
    free: BTreeSet<u32>,
    busy: BTreeSet<u32>,
    size: u32,
}

impl Scan {
    fn get(&self, register: Virtual) -> Option<u32> {
        self.assigned[register.0 as usize]
    }

    fn assign(&mut self, register: Virtual, hint: Option<u32>) -> Register {
        let number = self.get(register).unwrap_or_else(|| {
            let free =
                hint.and_then(|hint| self.free.take(&hint)).or_else(|| self.free.pop_first());
            let number = free.unwrap_or(self.size);
            self.size = self.size.max(number + 1);
            self.busy.insert(number);
            number
        });
        self.assigned[register.0 as usize] = Some(number);
        Register(number as u16)
    }

    fn release(&mut self, register: Virtual) {
        if let Some(number) = self.get(register) {
            self.busy.remove(&number);
            self.free.insert(number);
        }
    }
}

/// Turns labels into offsets. A jump to a jump goes straight on, and one to the next instruction goes,
/// unless it is in a table.
fn link(mut code: Vec<Instruction>, labels: &[usize]) -> Vec<Instruction> {
    let mut targets: Vec<Option<usize>> =
        code.iter().map(|i| i.target().map(|label| labels[label.0 as usize])).collect();
    let mut kept = vec![true; code.len()];
    for position in (0..code.len()).rev() {
        let Some(target) = targets[position].filter(|&target| target > position) else { continue };
        if matches!(code[target], Instruction::Jump(_)) {
            targets[position] = targets[target];
        }
        kept[position] = !matches!(code[position], Instruction::Jump(_)) || target != position + 1;
    }
    for (position, instruction) in code.iter().enumerate() {
        if let &Instruction::Switch { count, .. } = instruction {
            kept[position + 1..][..count.into()].fill(true);
        }
    }
    let moved: Vec<i32> = kept
        .iter()
        .scan(0, |next, &keep| Some(std::mem::replace(next, *next + i32::from(keep))))
        .collect();
    for (position, instruction) in code.iter_mut().enumerate() {
        if let (Some(offset), Some(target)) = (instruction.target_mut(), targets[position]) {
            *offset = Offset(moved[target] - moved[position]);
        }
    }
    code.into_iter()
        .zip(kept)
        .filter_map(|(instruction, keep)| keep.then_some(instruction))
        .collect()
}
