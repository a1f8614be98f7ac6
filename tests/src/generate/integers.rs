//! Arithmetic at the edges of each representation, and nests of choices and of loops for the loop optimisations.

use super::types::named;
use super::{Decide, Flavour, Generated, Generator};
use proptest::prelude::*;

const SMALL: [i128; 10] = [1, 0, 2, -1, 3, 7, -4, 10, 13, 64];
const EDGES: [u32; 8] = [31, 32, 61, 62, 62, 63, 64, 100];

/// Programs of the form `let x = … in let y = … in …`, with up to a few thousand outcomes.
pub fn searches() -> impl Strategy<Value = Generated> {
    made_by(20..200, |generator| generator.search())
}

/// Nested `fold`s that pass a total along, and may carry it across an edge.
pub fn accumulations() -> impl Strategy<Value = Generated> {
    made_by(20..200, |generator| generator.accumulation())
}

pub(super) fn made_by(
    decisions: std::ops::Range<usize>,
    make: impl Fn(Generator) -> Generated,
) -> impl Strategy<Value = Generated> {
    prop::collection::vec(any::<u8>(), decisions).prop_map(move |choices| {
        make(Generator {
            choices: choices.iter(),
            flavour: Flavour::Full,
            scope: Vec::new(),
            variables: 0,
        })
    })
}

impl Generator<'_> {
    pub(super) fn integer(&mut self) -> String {
        match self.below(3) {
            2 => ((1_i128 << self.pick(&EDGES)) * self.pick(&[1, -1]) + self.pick(&[0, -1, 1, -2]))
                .to_string(),
            _ => self.pick(&SMALL).to_string(),
        }
    }

    /// A term with that many outcomes of type `Int` or `Bool`.
    pub(super) fn arithmetic(&mut self, ty: &str, outcomes: usize, depth: u32) -> String {
        if ty == "Int" && outcomes > 1 && self.below(2) == 0 {
            return self.range(outcomes);
        }
        let (operand, operator) = match (ty, self.below(3)) {
            ("Int", _) => ("Int", self.pick(&["add", "sub", "mul", "div", "mod", "min", "max"])),
            (_, 0) => ("Bool", self.pick(&["and", "or", "xor"])),
            _ => ("Int", self.pick(&["eq", "ne", "lt", "le", "gt", "ge"])),
        };
        let (times, each) = self.factor(&vec![named(operand); outcomes]);
        let (left, right) =
            (self.term(&vec![named(operand); times], depth), self.term(&each, depth));
        // Squaring in nested loops would outgrow any machine.
        let left = if operator == "mul" { format!("(min {left} {})", 1_u128 << 70) } else { left };
        let left = if operator == "mul" { format!("(max {left} -{})", 1_u128 << 70) } else { left };
        format!("({operator} {left} {right})")
    }

    pub(super) fn range(&mut self, width: usize) -> String {
        let low: i128 = self.integer().parse().unwrap();
        format!("({low}..{})", low + width as i128 - 1)
    }

    fn search(mut self) -> Generated {
        let (mut source, mut outcomes) = (String::from("import prim\ndef main =\n"), 1);
        let (mut integers, mut flag) = (vec![self.integer()], String::from("true"));
        for number in 0..2 + self.below(12) {
            let recent = &integers[integers.len().saturating_sub(4)..];
            let width = 2 + self.below(5);
            let value = match self.below(7) {
                0..=2 if outcomes * width < 3_000 => {
                    outcomes *= width;
                    let (first, second) = (self.polynomial(recent, 1), self.integer());
                    let ranges = [format!("1..{width}"), format!("1..{width}"), self.range(width)];
                    let mixed = format!("{first} + {} * {second}", width - 1);
                    self.pick(&[&ranges[..], &[mixed]].concat())
                }
                3 | 4 => {
                    let test = format!(
                        "({} {} {})",
                        self.pick(&["lt", "ne", "ge"]),
                        self.polynomial(recent, 1),
                        self.polynomial(recent, 1)
                    );
                    source += &format!(
                        "  let ok{number} = {} {flag} {test} in\n",
                        self.pick(&["and", "and", "or", "xor"])
                    );
                    flag = format!("ok{number}");
                    continue;
                }
                5 => {
                    let inner = [recent, &["i".into(), "p".into()]].concat();
                    let (times, next) = (self.pick(&["6", "2", "9"]), self.polynomial(&inner, 2));
                    format!(
                        "let (p, q) = fold {times} (1, 2) (\\i (p, q). if lt p q then (q, p) else (mod {next} 1009, p)) in add p q"
                    )
                }
                _ => self.polynomial(recent, 3),
            };
            source += &format!("  let n{number} = {value} in\n");
            integers.push(format!("n{number}"));
        }
        let last = self.polynomial(&integers[integers.len().saturating_sub(3)..], 3);
        source += &format!("  if {flag} then {last} else {}\n", self.integer());
        Generated { source, ty: format!("{outcomes}*Int"), outcomes: outcomes.into() }
    }

    fn accumulation(mut self) -> Generated {
        let (start, fixed) = (self.near_an_edge(), ["n".to_string()]);
        let total = self.fold(&start, &fixed, 3);
        let uses = [format!("add {total} 1"), format!("sub {total} 1"), format!("div {total} 3")];
        let source = format!("import prim\ndef main = let n = -1..2 in {}\n", self.pick(&uses));
        Generated { source, ty: "4*Int".into(), outcomes: 4_u8.into() }
    }

    /// Close to where an integer is boxed, or changes its sign.
    fn near_an_edge(&mut self) -> String {
        let distance = self.below(12) as i64;
        self.pick(&[(1 << 62) - 1 - distance, distance - (1 << 62), distance]).to_string()
    }

    fn fold(&mut self, start: &str, counters: &[String], depth: u32) -> String {
        let times = self.pick(&[counters, &["3".into(), "5".into()]].concat());
        let (index, total) = (format!("i{depth}"), format!("s{depth}"));
        let next =
            self.next_total(&total, &[counters, std::slice::from_ref(&index)].concat(), depth);
        format!("(fold {times} {start} (\\{index} {total}. {next}))")
    }

    fn next_total(&mut self, total: &str, counters: &[String], depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return total.into() };
        let earlier = self.next_total(total, counters, depth);
        let amounts = [self.polynomial(counters, 1), self.pick(counters), "1".into(), "2".into()];
        let amount = self.pick(&amounts);
        match self.below(9) {
            0..=2 => format!("({} {earlier} {amount})", self.pick(&["add", "sub", "min", "max"])),
            3 => format!("({} {amount} {earlier})", self.pick(&["add", "sub"])),
            4 => format!("({} {earlier} 7)", self.pick(&["mod", "div", "mul"])),
            5 => {
                let reset = self.near_an_edge();
                let other = self.pick(&[total, &reset, &reset]);
                format!("(if lt {} 2 then {earlier} else {other})", self.pick(counters))
            }
            _ => self.fold(&earlier, counters, depth),
        }
    }

    pub(super) fn polynomial(&mut self, variables: &[String], depth: u32) -> String {
        match self.below(if depth == 0 { 4 } else { 14 }) {
            0..=2 => self.pick(variables),
            3 => self.integer(),
            _ => {
                let operator = self
                    .pick(&["add", "add", "add", "sub", "mul", "mul", "div", "mod", "min", "max"]);
                format!(
                    "({operator} {} {})",
                    self.polynomial(variables, depth - 1),
                    self.polynomial(variables, depth - 1)
                )
            }
        }
    }
}
