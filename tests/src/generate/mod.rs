//! A generator of well-typed programs. It picks a type, and then a term of that type.

mod branching;
mod decisions;
pub mod graded;
mod integers;
mod large;
mod types;

pub use branching::branching_programs;
pub use integers::{accumulations, searches};
pub use large::large_programs;

use addc_support::Natural;
use decisions::Decide;
use proptest::prelude::*;
use types::{Unit, arrow, named};

/// Few names, so that they shadow each other and the assumptions `f` and `g`.
const NAMES: [&str; 5] = ["x", "y", "z", "f", "g"];

const PRELUDE: &str = "import prim
type A, B
assume a, a' : A
assume b : B
assume f : A -> A
assume g : A -> B -> A
assume h : (A -> A + B) -> B
def id = \\x. x
def twice : forall X. (X -> X) -> X -> X = \\f x. f (f x)
def either : forall X. X -> forall Y. Y -> X + Y = \\x y. x + y
";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavour {
    /// The whole language.
    Full,
    /// The paper's calculus.
    Pure,
    /// The part of that which needs no annotation.
    Inferable,
}

#[derive(Clone)]
pub struct Generated {
    /// It imports `prim`, and ends with `def main`.
    pub source: String,
    pub ty: String,
    pub outcomes: Natural,
}

impl std::fmt::Debug for Generated {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "\n{}-- type: {}", self.source, self.ty)
    }
}

impl Generated {
    /// The declarations of its types and assumptions.
    pub fn context() -> &'static str {
        &PRELUDE[..PRELUDE.find("def ").unwrap()]
    }
}

pub fn programs(flavour: Flavour, depth: u32) -> impl Strategy<Value = Generated> {
    prop::collection::vec(any::<u8>(), 0..100 << depth.saturating_sub(2)).prop_map(move |choices| {
        let scope = [("a", named("A")), ("a'", named("A")), ("b", named("B"))];
        let functions = [
            ("f", arrow(&named("A"), &[named("A")])),
            ("g", arrow(&named("A"), &[arrow(&named("B"), &[named("A")])])),
            ("h", arrow(&arrow(&named("A"), &[named("A"), named("B")]), &[named("B")])),
        ];
        let usable = functions.into_iter().take(if flavour == Flavour::Inferable { 2 } else { 3 });
        let scope = scope
            .into_iter()
            .chain(usable)
            .map(|(name, unit)| (name.to_string(), vec![unit]))
            .collect();
        Generator { choices: choices.iter(), flavour, scope, variables: 0 }.program(depth)
    })
}

struct Generator<'c> {
    choices: std::slice::Iter<'c, u8>,
    flavour: Flavour,
    /// Only a definition has other than one summand.
    scope: Vec<(String, Vec<Unit>)>,
    variables: u32,
}

impl Decide for Generator<'_> {
    fn next_decision(&mut self) -> Option<u8> {
        self.choices.next().copied()
    }
}

impl Generator<'_> {
    fn program(mut self, depth: u32) -> Generated {
        // One type in eight is of any kind, so that some programs are not plain.
        let kind = if self.below(8) == 7 { Self::unit } else { Self::known };
        let (sum, mut source) = (self.summands(2, kind), String::from(PRELUDE));
        for number in 0..self.below(3) {
            let own = if self.below(2) == 0 { self.summands(2, Self::unit) } else { sum.clone() };
            source +=
                &format!("def d{number} : {} = {}\n", self.spell(&own), self.term(&own, depth - 1));
            self.scope.push((format!("d{number}"), own));
        }
        let ty = self.spell(&sum);
        source += &format!("def main : {ty} = {}\n", self.term(&sum, depth));
        Generated { source, ty, outcomes: sum.len().into() }
    }

    /// An atom or a term in brackets.
    fn term(&mut self, sum: &[Unit], depth: u32) -> String {
        let compound = if depth == 0 { None } else { self.compound(sum, depth - 1) };
        compound.unwrap_or_else(|| self.introduction(sum, depth.saturating_sub(1)))
    }

    /// A term whose type can be read off it, wherever it stands.
    fn annotated(&mut self, sum: &[Unit], depth: u32) -> String {
        format!("({} : {})", self.term(sum, depth), self.spell(sum))
    }

    fn compound(&mut self, sum: &[Unit], depth: u32) -> Option<String> {
        let (times, each) = self.factor(sum);
        let is_full = self.flavour == Flavour::Full;
        let is_uniform = sum.first().filter(|&first| sum.iter().all(|unit| unit == first));
        let is_monomorphic = !sum.iter().any(|unit| matches!(unit, Unit::Identity | Unit::Numeral));
        Some(match self.below(16) {
            1..=3 => {
                let unit = self.unit(2);
                let value = self.annotated(&vec![unit.clone(); times], depth);
                match (self.function(&unit, &each, depth), self.below(2)) {
                    ((pattern, body), 0) => format!("(let {pattern} = {value} in {body})"),
                    ((pattern, body), _) => format!("((\\{pattern}. {body}) {value})"),
                }
            }
            4 | 5 => {
                let domain = self.unit(1);
                let results = if each.len() > 1 && self.below(2) == 0 {
                    <[_; 2]>::from(self.split(&each)).to_vec()
                } else {
                    vec![each]
                };
                let mut functions: Vec<Unit> =
                    results.iter().map(|result| arrow(&domain, result)).collect();
                if self.flavour == Flavour::Inferable
                    && results.iter().any(|result| result.len() != 1)
                {
                    return None;
                }
                functions.extend(
                    (self.flavour != Flavour::Inferable && self.below(6) == 5)
                        .then(|| arrow(&domain, &[])),
                );
                format!(
                    "({} {})",
                    self.annotated(&functions, depth),
                    self.annotated(&vec![domain; times], depth)
                )
            }
            6 | 7 => self.call_in_scope(&each, times, depth)?,
            8 if is_monomorphic => format!("(id {})", self.annotated(sum, depth)),
            9 if is_monomorphic && let [first, second] = sum => {
                format!(
                    "(either {} {})",
                    self.annotated(std::slice::from_ref(first), depth),
                    self.annotated(std::slice::from_ref(second), depth)
                )
            }
            // The function has no say in the types that it is applied at.
            10 if is_monomorphic && self.flavour != Flavour::Inferable => {
                let (value, variable) = (self.annotated(&each, depth), self.fresh_variable());
                let body = self.within(&format!("v{}", self.variables), &variable, |this| {
                    this.annotated(&vec![variable.clone(); times], depth)
                });
                let Unit::Named(name) = variable else { unreachable!() };
                format!("((/\\{name}. \\v{} : {name}. {body}) {value})", &name[1..])
            }
            11 | 12 => self.repetition(is_uniform?, sum.len(), depth)?,
            13..=15 if is_full => {
                let condition = self.term(&vec![named("Bool"); times], depth);
                format!(
                    "(if {condition} then {} else {})",
                    self.annotated(&each, depth),
                    self.annotated(&each, depth)
                )
            }
            _ => return None,
        })
    }

    /// A number of copies, and what they are copies of.
    fn factor(&mut self, sum: &[Unit]) -> (usize, Vec<Unit>) {
        let mut sorted = sum.to_vec();
        sorted.sort();
        if sum.is_empty() && self.below(2) == 1 {
            return (0, self.summands(1, Self::unit));
        }
        let divides = |times: &usize| sorted.chunk_by(Unit::eq).all(|run| run.len() % times == 0);
        let times = self.pick(&[1, 2, 3, 2, 4, 6].into_iter().filter(divides).collect::<Vec<_>>());
        (times, sorted.into_iter().step_by(times).collect())
    }

    fn call_in_scope(&mut self, each: &[Unit], times: usize, depth: u32) -> Option<String> {
        let callable =
            self.visible().into_iter().filter_map(|(name, sum)| match (&sum[..], each) {
                ([Unit::Arrow(domain, result)], _) if result == each => {
                    Some((name, Some((**domain).clone()), false))
                }
                ([Unit::Identity], [unit]) => Some((name, Some(unit.clone()), true)),
                ([Unit::Numeral], [_]) => Some((name, None, true)),
                _ => None,
            });
        let callable: Vec<_> = callable.collect();
        let (mut head, domain, is_polymorphic) =
            (!callable.is_empty()).then(|| self.pick(&callable))?;
        if is_polymorphic {
            head += &format!(" [{}]", self.spell_unit(&each[0]));
        }
        if domain.is_none() {
            head += &format!(" {}", self.annotated(&[arrow(&each[0], each)], depth));
        }
        Some(format!(
            "({head} {})",
            self.annotated(&vec![domain.unwrap_or_else(|| each[0].clone()); times], depth)
        ))
    }

    fn repetition(&mut self, unit: &Unit, outcomes: usize, depth: u32) -> Option<String> {
        let one = std::slice::from_ref(unit);
        let (spelled, start) =
            (self.spell_unit(unit), self.annotated(&vec![unit.clone(); outcomes], depth));
        Some(match self.below(4) {
            0 => format!(
                "({}^{} {start})",
                self.annotated(&[arrow(unit, one)], depth),
                self.pick(&[2, 0, 1, 5, 6])
            ),
            1 if outcomes.is_multiple_of(4) && self.flavour != Flavour::Inferable => {
                let step = self.annotated(&[arrow(unit, &[unit.clone(), unit.clone()])], depth);
                format!("({step}^2 {})", self.annotated(&vec![unit.clone(); outcomes / 4], depth))
            }
            1 => format!(
                "(twice [{spelled}] {} {start})",
                self.annotated(&[arrow(unit, one)], depth)
            ),
            _ if self.flavour == Flavour::Full => {
                let times = if self.below(2) == 0 {
                    self.pick(&["5", "0", "2", "-3"]).into()
                } else {
                    format!("(mod {} 4)", self.term(&[named("Int")], depth))
                };
                format!(
                    "(fold [{spelled}] {times} {start} {})",
                    self.annotated(&[arrow(&named("Int"), &[arrow(unit, one)])], depth)
                )
            }
            _ => return None,
        })
    }

    fn introduction(&mut self, sum: &[Unit], depth: u32) -> String {
        let mut sorted = sum.to_vec();
        sorted.sort();
        let names: Vec<String> = self
            .visible()
            .into_iter()
            .filter(|(_, own)| *own == sorted)
            .map(|(name, _)| name)
            .rev()
            .collect();
        let is_uniform = sum.iter().all(|unit| *unit == sum[0]);
        match (sum, self.below(8)) {
            (_, 1..=5) if !names.is_empty() => self.pick(&names[..names.len().min(4)]),
            (_, 7) => format!("({} + {})", self.term(&[], depth), self.annotated(sum, depth)),
            ([], _) => "fail".into(),
            ([Unit::Named(name), ..], 2..=6)
                if is_uniform && ["Int", "Bool"].contains(&&**name) =>
            {
                self.arithmetic(name, sum.len(), depth)
            }
            ([Unit::Named(name)], _) => match &**name {
                "Int" => self.integer(),
                "Bool" => self.pick(&["true", "false"]).into(),
                _ => self.pick(&names),
            },
            ([Unit::Tuple(components), ..], _) if is_uniform => {
                let wide = self.below(components.len());
                let parts = components.iter().enumerate().map(|(n, unit)| {
                    self.term(&vec![unit.clone(); if n == wide { sum.len() } else { 1 }], depth)
                });
                format!("({})", parts.collect::<Vec<_>>().join(", "))
            }
            ([Unit::Arrow(domain, result)], _) => {
                let (pattern, body) = self.function(domain, result, depth);
                format!("(\\{pattern}. {body})")
            }
            ([polymorphic @ (Unit::Identity | Unit::Numeral)], _) => {
                self.polymorphic(polymorphic, depth)
            }
            (_, 0) if is_uniform => format!("({} * {})", sum.len(), self.term(&sum[..1], depth)),
            _ => {
                let (left, right) = self.split(sum);
                format!("({} + {})", self.annotated(&left, depth), self.annotated(&right, depth))
            }
        }
    }

    /// A pattern and a body.
    fn function(&mut self, domain: &Unit, result: &[Unit], depth: u32) -> (String, String) {
        let (outer, first) = (self.scope.len(), self.below(NAMES.len()));
        let pattern = match domain {
            Unit::Tuple(components) if self.below(4) > 0 => {
                let names = || NAMES.iter().cycle().skip(first).take(components.len());
                self.scope.extend(
                    names()
                        .zip(components)
                        .map(|(name, unit)| (name.to_string(), vec![unit.clone()])),
                );
                format!("({})", names().copied().collect::<Vec<_>>().join(", "))
            }
            _ => self.scope.push_mut((NAMES[first].into(), vec![domain.clone()])).0.clone(),
        };
        let body = self.annotated(result, depth);
        self.scope.truncate(outer);
        (format!("({pattern} : {})", self.spell_unit(domain)), body)
    }

    fn polymorphic(&mut self, unit: &Unit, depth: u32) -> String {
        let (variable, number) = (self.fresh_variable(), self.variables);
        let (outer, one) = (self.scope.len(), std::slice::from_ref(&variable));
        let mut step = String::new();
        if *unit == Unit::Numeral {
            self.scope.push((format!("s{number}"), vec![arrow(&variable, one)]));
            step = format!("(s{number} : T{number} -> T{number})");
        }
        let body = self.within(&format!("v{number}"), &variable, |this| this.annotated(one, depth));
        self.scope.truncate(outer);
        format!("(/\\T{number}. \\{step} (v{number} : T{number}). {body})")
    }

    fn fresh_variable(&mut self) -> Unit {
        self.variables += 1;
        named(&format!("T{}", self.variables))
    }

    fn within(
        &mut self,
        name: &str,
        unit: &Unit,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.scope.push((name.into(), vec![unit.clone()]));
        let text = body(self);
        self.scope.pop();
        text
    }

    fn visible(&self) -> Vec<(String, Vec<Unit>)> {
        let is_shadowed = |position: usize| {
            self.scope[position + 1..].iter().any(|(name, _)| *name == self.scope[position].0)
        };
        let mut visible: Vec<_> = (0..self.scope.len())
            .filter(|&n| !is_shadowed(n))
            .map(|n| self.scope[n].clone())
            .collect();
        visible.iter_mut().for_each(|(_, sum)| sum.sort());
        visible
    }
}
