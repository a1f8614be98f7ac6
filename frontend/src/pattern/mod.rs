//! The patterns of a `match`, once their constructors are known. Derivations and F_P share them.

pub mod coverage;

use crate::flat::{Alphabet, Flat, Node, Style};
use addc_support::{Constructor, Integer, Name};
use std::fmt;
use std::sync::Arc;

/// The parts are in prefix order, so nothing needs to recurse over a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern(pub Arc<[Part]>);

/// A part is followed by the patterns for its components or fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Any,
    /// Each of these, from the left, is one more variable of the arm's body.
    Bind(Name),
    Integer(Integer),
    Text(Name),
    Bool(bool),
    Tuple(u32),
    Constructor(Constructor),
}

impl Part {
    pub fn arity(&self) -> usize {
        match self {
            Part::Tuple(width) => *width as usize,
            Part::Constructor(constructor) => constructor.arity(),
            _ => 0,
        }
    }
}

impl Pattern {
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter_map(|part| match part {
            Part::Bind(name) => Some(name),
            _ => None,
        })
    }

    /// The same pattern with other names.
    pub fn renamed(&self, mut rename: impl FnMut(&Name) -> Name) -> Pattern {
        let change = |part: &Part| match part {
            Part::Bind(name) => Part::Bind(rename(name)),
            other => other.clone(),
        };
        Pattern(self.0.iter().map(change).collect())
    }

    /// Takes `whole` apart along the pattern, giving one piece for each name. `split` is asked about
    /// each part that can miss, and gives the pieces under it, or `None` if it does not fit.
    pub fn destructure<T>(
        &self,
        whole: T,
        mut split: impl FnMut(T, &Part) -> Option<Vec<T>>,
    ) -> Option<Vec<T>> {
        let mut waiting = vec![whole];
        let mut bound = Vec::new();
        for part in self.0.iter() {
            let next = waiting.pop()?;
            match part {
                Part::Any => {}
                Part::Bind(_) => bound.push(next),
                _ => {
                    let pieces = split(next, part).filter(|all| all.len() == part.arity())?;
                    waiting.extend(pieces.into_iter().rev());
                }
            }
        }
        waiting.is_empty().then_some(bound)
    }
}

/// In source syntax.
impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut flat = Flat::default();
        flat.push_arm(self);
        flat.nodes.push(Node::Wildcard);
        let arm = flat.print(&flat.nodes, Style::of_std(Alphabet::Ascii));
        out.write_str(&arm[" | ".len()..arm.len() - " -> _".len()])
    }
}
