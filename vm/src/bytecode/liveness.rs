//! Which registers hold a value that is still needed. These are the collector's roots.

use super::{Access, Function, Register};

pub struct Liveness {
    /// A row of bits for each instruction: the registers that are live just before it.
    bits: Vec<u64>,
    row: usize,
}

impl Liveness {
    /// Considers only the first `tracked` registers, rounded up to a multiple of 64.
    pub fn of(function: &Function, tracked: usize) -> Liveness {
        let row = tracked.min(function.registers.into()).div_ceil(64).max(1);
        let mut bits = vec![0; function.code.len() * row];
        let (mut live, mut reads) = (vec![0; row], Vec::new());
        let has_loop = function.code.iter().any(|i| i.target().is_some_and(|offset| offset.0 <= 0));
        loop {
            let mut changed = false;
            for (position, &instruction) in function.code.iter().enumerate().rev() {
                live.fill(0);
                for next in function.successors(position) {
                    live.iter_mut()
                        .zip(&bits[next * row..])
                        .for_each(|(word, after)| *word |= after);
                }
                function.for_each_register(instruction, |register, access| match access {
                    _ if register.index() >= 64 * row => {}
                    Access::Read => reads.push(register.index()),
                    Access::Write => live[register.index() / 64] &= !(1 << (register.index() % 64)),
                });
                reads.drain(..).for_each(|register| live[register / 64] |= 1 << (register % 64));
                let stored = &mut bits[position * row..][..row];
                changed |= *stored != *live;
                stored.copy_from_slice(&live);
            }
            if !changed || !has_loop {
                return Liveness { bits, row };
            }
        }
    }

    pub fn before(&self, position: usize) -> impl Iterator<Item = Register> {
        let words = &self.bits[position * self.row..][..self.row];
        let (mut number, mut rest) = (0, words[0]);
        std::iter::from_fn(move || {
            while rest == 0 {
                number += 1;
                rest = *words.get(number)?;
            }
            let lowest = rest.trailing_zeros() as u16;
            rest &= rest - 1;
            Some(Register((64 * number) as u16 + lowest))
        })
    }
}
