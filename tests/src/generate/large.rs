//! Programs that are large enough for every pass of the optimiser to find work in: long chains of
//! `let`, wide ranges, nested `f^n` and `fold`, choices that are ignored, and flags.
//!
//! A term may have any number of outcomes, but evaluating it must stay within a budget of *branches*:
//! the number of times that its innermost part runs, if equal outcomes merge only where the
//! unoptimised program merges them.

use super::integers::made_by;
use super::{Decide, Generated, Generator};
use addc_support::Natural;
use addc_support::ops::BitTest;
use proptest::prelude::*;

const WIDTHS: [usize; 10] = [2, 3, 4, 5, 6, 6, 10, 20, 100, 1_500];
const STATES: [usize; 6] = [2, 3, 5, 7, 13, 101];
/// The last is boxed.
const MODULI: [u128; 5] = [7, 2, 1_009, (1 << 61) - 1, (1 << 89) - 1];
/// `f^n` takes no more steps than keep its count within this.
const MOST_COUNT_BITS: usize = 400;

pub fn large_programs(branches: usize) -> impl Strategy<Value = Generated> {
    made_by(200..2_000, move |generator| generator.large(branches))
}

/// A term whose outcomes are integers.
struct Choice {
    text: String,
    outcomes: Natural,
    /// A bound on the number of different ones.
    distinct: usize,
}

impl Choice {
    fn one(text: String) -> Choice {
        Choice { text, outcomes: Natural::ONE, distinct: 1 }
    }
}

/// The variables that a term may mention, oldest first.
#[derive(Clone)]
struct Names {
    integers: Vec<String>,
    flag: String,
}

impl Names {
    fn with(&self, integers: &[&str]) -> Names {
        let mut names = self.clone();
        names.integers.extend(integers.iter().map(|&name| name.into()));
        names
    }
}

impl Generator<'_> {
    fn large(mut self, branches: usize) -> Generated {
        let names = Names { integers: vec![self.integer()], flag: "true".into() };
        let Choice { text, outcomes, .. } = match self.below(5) {
            0 => self.iteration(&names, branches, 3),
            1 => self.forgetful_iteration(&names, branches, 3),
            _ => self.chain(&names, branches, 3),
        };
        let source = format!("import prim\ndef main = {text}\n");
        Generated { source, ty: format!("{outcomes}*Int"), outcomes }
    }

    fn choice(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        if branches < 2 {
            return Choice::one(self.value(names));
        }
        let Some(depth) = depth.checked_sub(1) else { return self.wide_range(branches) };
        match self.below(11) {
            0..=2 => self.wide_range(branches),
            3 => self.weighted_sum(names, branches, depth),
            4 | 5 => self.combination(names, branches, depth),
            6 => self.branching(names, branches, depth),
            7 => self.chain(names, branches, depth),
            8 => self.forgetful_iteration(names, branches, depth),
            _ => self.iteration(names, branches, depth),
        }
    }

    fn wide_range(&mut self, branches: usize) -> Choice {
        let width = self.pick(&WIDTHS).min(branches);
        let text = if self.one_in(4) { self.range(width) } else { format!("(1..{width})") };
        Choice { text, outcomes: width.into(), distinct: width }
    }

    fn weighted_sum(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        let [left, right] = [(); 2].map(|()| self.choice(names, branches / 2, depth));
        let weight = self.pick(&[1, 2, 7, 1_u128 << 62]);
        Choice {
            text: format!("({} + {weight} * {})", left.text, right.text),
            outcomes: left.outcomes + right.outcomes * weight,
            distinct: left.distinct + right.distinct,
        }
    }

    fn combination(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        let left = self.choice(names, branches.isqrt(), depth);
        let right = self.choice(names, branches / left.distinct, depth);
        let function = self.pick(&["add", "sub", "max", "mod", r"(\x _. x)", r"(\_ _. 1)"]);
        Choice {
            text: format!("({function} {} {})", left.text, right.text),
            outcomes: left.outcomes * right.outcomes,
            distinct: left.distinct * right.distinct,
        }
    }

    fn branching(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        let condition = if self.one_in(2) { self.test(names) } else { names.flag.clone() };
        let then = self.choice(names, branches, depth);
        let otherwise = if self.one_in(2) { self.value(names) } else { self.integer() };
        let text =
            format!("(if {condition} then {} else {} * ({otherwise}))", then.text, then.outcomes);
        Choice { text, ..then }
    }

    /// `let … in let … in …`. Each binding sees only the latest few, so that choices fall out of use.
    fn chain(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        let mut names = names.clone();
        let mut chain = Choice::one(String::from("("));
        let longest = if depth == 3 { 40 } else { 5 };

        for _ in 0..2 + self.below(longest) {
            let name = self.fresh_name();
            if self.one_in(5) {
                let connective = self.pick(&["and", "and", "and", "or", "xor"]);
                let test = self.test(&names);
                chain.text += &format!("let {name} = {connective} {} {test} in\n", names.flag);
                names.flag = name;
                continue;
            }

            let left = branches / chain.distinct;
            let share = if self.one_in(2) { 1 } else { left.min(2 + left.isqrt()) };
            let bound = self.choice(&names, share, depth.min(2));
            chain.text += &format!("let {name} = {} in\n", bound.text);
            chain.outcomes *= bound.outcomes;
            chain.distinct *= bound.distinct;
            if !self.one_in(6) {
                names.integers.push(name);
            }
        }

        let result = self.value(&names);
        chain.text += &match self.below(3) {
            0 => format!("{result})"),
            _ => format!("if {} then {result} else {})", names.flag, self.integer()),
        };
        chain
    }

    /// `f^n x`, where the state is an integer or a pair, and has only so many values.
    fn iteration(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        let [state, previous] = [(); 2].map(|()| self.fresh_name());
        let is_pair = self.one_in(3);
        let modulus = self.pick(&STATES).min(branches.isqrt().max(2));
        let distinct = if is_pair { modulus * modulus } else { modulus };

        let inner = if is_pair { names.with(&[&previous, &state]) } else { names.with(&[&state]) };
        let start = self.choice(names, distinct.max(6).min(branches), depth);
        let step = self.choice(&inner, branches / distinct / 4, depth);
        let times = self.steps(&step);

        let next = match self.below(3) {
            0 => format!("mod {} {modulus}", step.text),
            _ => format!("mod (add {state} {}) {modulus}", step.text),
        };
        let text = if is_pair {
            let function = format!("(\\({state}, {previous}). ({next}, {state}))");
            format!("(let (p, q) = {function}^{times} ({}, 0) in sub p q)", start.text)
        } else {
            format!("((\\{state}. {next})^{times} {})", start.text)
        };
        let distinct = distinct.max(start.distinct);
        Choice { text, outcomes: start.outcomes * step.outcomes.pow(times), distinct }
    }

    /// `f^n x`, where `f` ignores its argument. The loop over the states then needs no choice, and
    /// yet cannot become a weight, since their number varies.
    fn forgetful_iteration(&mut self, names: &Names, branches: usize, depth: u32) -> Choice {
        let modulus = self.pick(&STATES).min(branches);
        let start = self.wide_range(branches.min(6));
        let step = match self.below(3) {
            0 => self.choice(names, branches.isqrt(), depth),
            1 if depth > 0 => self.forgetful_iteration(names, branches / 4 + 1, depth - 1),
            _ => {
                let range = self.wide_range(branches);
                let text = format!("(mod {} {modulus})", range.text);
                Choice { text, distinct: modulus, ..range }
            }
        };
        let times = self.steps(&step);
        let text = format!("((\\_. {})^{times} {})", step.text, start.text);
        Choice { text, outcomes: start.outcomes * step.outcomes.pow(times), ..step }
    }

    fn steps(&mut self, step: &Choice) -> usize {
        self.pick(&[2, 5, 3, 12]).min(MOST_COUNT_BITS / step.outcomes.bit_len()).max(1)
    }

    /// One integer, of bounded size however long the chain that it is part of.
    fn value(&mut self, names: &Names) -> String {
        let recent = &names.integers[names.integers.len().saturating_sub(3)..];
        match self.below(10) {
            0 | 1 => self.pick(recent),
            2 | 3 => format!("(add {} {})", self.pick(recent), self.pick(&names.integers)),
            4 => self.nested_folds(recent),
            _ => format!("(mod {} {})", self.polynomial(recent, 3), self.pick(&MODULI)),
        }
    }

    fn nested_folds(&mut self, outer: &[String]) -> String {
        let counters = [outer, &["i".into(), "j".into(), "q".into()]].concat();
        let next = self.polynomial(&counters, 2);
        let inner = format!("fold i p (\\j total. mod (add total {next}) 1009)");
        let times = self.pick(&["2", "5", &format!("(mod {} 4)", outer[0])].map(String::from));
        format!("(let (p, q) = fold {times} (1, 2) (\\i (p, q). (q, {inner})) in add p q)")
    }

    fn test(&mut self, names: &Names) -> String {
        let comparison = self.pick(&["lt", "ne", "ge"]);
        format!("({comparison} {} {})", self.value(names), self.value(names))
    }

    fn fresh_name(&mut self) -> String {
        self.variables += 1;
        format!("n{}", self.variables)
    }
}
