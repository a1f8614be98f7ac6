//! Printing of the types of F_P.

use super::Position;
use crate::term::Program;
use crate::types::{Kind, Type};
use addc_frontend::flat::Alphabet;
use addc_support::deep;
use rustc_hash::FxHashSet;

/// A type is cut short after this many nodes; a shared one can be exponential in print.
const MOST_NODES: usize = 20_000;

pub fn type_text(program: &Program, ty: Type, alphabet: Alphabet) -> String {
    let opaque = program.types.variables.values().filter(|(_, opaque)| *opaque);
    let opaque = opaque.map(|(name, _)| &**name).collect();
    TypeWriter { program, alphabet, opaque, bound: Vec::new(), fuel: MOST_NODES }
        .text(ty, Position::Anywhere)
}

struct TypeWriter<'a> {
    program: &'a Program,
    alphabet: Alphabet,
    opaque: FxHashSet<&'a str>,
    bound: Vec<String>,
    fuel: usize,
}

impl TypeWriter<'_> {
    fn text(&mut self, ty: Type, position: Position) -> String {
        use Position::*;
        let Some(fuel) = self.fuel.checked_sub(1) else { return self.alphabet.ellipsis().into() };
        self.fuel = fuel;
        let (types, alphabet) = (&self.program.types, self.alphabet);
        let times = alphabet.pick("×", "*");
        let (text, loosest) = deep(|| match types.kind(ty) {
            Kind::Variable(variable) => match &types.variables[variable] {
                (name, true) => (name.to_string(), Argument),
                (name, false) => (format!("{name}_{}", variable.index()), Argument),
            },
            Kind::Bound(index) => {
                (self.bound[self.bound.len() - 1 - *index as usize].clone(), Argument)
            }
            Kind::One => ("1".into(), Argument),
            Kind::Int => ("Int".into(), Argument),
            Kind::Text => ("Text".into(), Argument),
            Kind::Bag(leaf) => (format!("Bag {}", self.text(*leaf, Argument)), Function),
            Kind::Data(family, arguments) if arguments.is_empty() => {
                (family.name.to_string(), Argument)
            }
            Kind::Data(family, arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|&ty| self.text(ty, Argument)).collect();
                (format!("{} {}", family.name, arguments.join(" ")), Function)
            }
            Kind::Bool => ("Bool".into(), Argument),
            Kind::Tuple(components) => {
                let components: Vec<_> =
                    components.iter().map(|&c| self.text(c, Anywhere)).collect();
                (format!("({})", components.join(", ")), Argument)
            }
            Kind::Arrow(domain, result) => {
                let arrow = alphabet.pick("⇒", "=>");
                (
                    format!(
                        "{} {arrow} {}",
                        self.text(*domain, Argument),
                        self.text(*result, Anywhere)
                    ),
                    Anywhere,
                )
            }
            Kind::Forall(body) => {
                let depth = self.bound.len();
                let mut name =
                    ["X", "Y", "Z"].get(depth).map_or(format!("X{depth}"), |&name| name.into());
                while self.opaque.contains(&*name) {
                    name.push('\'');
                }
                self.bound.push(name.clone());
                let body = self.text(*body, Anywhere);
                self.bound.pop();
                (format!("{}{name}. {body}", alphabet.forall()), Anywhere)
            }
            Kind::Product(left, right) => (
                format!("{} {times} {}", self.text(*left, Argument), self.text(*right, Argument)),
                Function,
            ),
            Kind::Power(count, base) => {
                let base = self.text(*base, Argument);
                match u8::try_from(count) {
                    Ok(count @ ..=4) if base.len() < 200 => {
                        let pair = format!("{base} {times} {base}");
                        (
                            (2..count).fold(pair, |left, _| format!("({left}) {times} {base}")),
                            Function,
                        )
                    }
                    _ => (format!("{base}^{count}"), Function),
                }
            }
        });
        if position > loosest { format!("({text})") } else { text }
    }
}
