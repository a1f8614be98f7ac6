//! One outcome as a string: a word for each node, in prefix order.
//!
//! A word starts with a letter for its kind and ends with a space. A name or a text follows its word,
//! which gives its length in bytes. So `(2, "a b")` is `T2 I2 X3 a b`. Equal outcomes have equal strings
//! in all parts of a run, and parts can be added up without reading them.

use addc_frontend::flat::{Depth, Flat, NameId, Node, NumberId};
use addc_support::{Family, Primitive};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

/// The families of constructors, by their numbers.
pub type Families = BTreeMap<u32, Arc<Family>>;

/// Gives nothing for a node that no normal form has.
pub fn spell(flat: &Flat, nodes: &[Node]) -> Option<String> {
    let mut words = String::new();
    for &node in nodes {
        let name = |id: NameId| format!("{} {}", flat.names[id].len(), flat.names[id]);
        let written = match node {
            Node::Integer(number) => write!(words, "I{} ", flat.numbers[number]),
            Node::Bool(truth) => write!(words, "B{truth} "),
            Node::Free(assumption) => write!(words, "F{} ", assumption.index()),
            Node::Variable(depth) => write!(words, "V{} ", depth.0),
            Node::Primitive(primitive) => write!(words, "P{} ", primitive.name()),
            Node::Tuple(width) => write!(words, "T{width} "),
            Node::Apply => write!(words, "A "),
            Node::Lambda(id) => write!(words, "L{}", name(id)),
            Node::Destructure => write!(words, "D "),
            Node::Bind(id) => write!(words, "N{}", name(id)),
            Node::If => write!(words, "Q "),
            Node::Sum(width) => write!(words, "S{width} "),
            Node::Copies(count) => write!(words, "M{} ", flat.numbers[count]),
            Node::Iterate(times) => write!(words, "E{} ", flat.numbers[times]),
            Node::Range => write!(words, "R "),
            Node::Text(id) => write!(words, "X{}", name(id)),
            Node::Constructor { id, .. } => {
                let constructor = &flat.constructors[id];
                write!(words, "C{}.{} ", constructor.family.id.index(), constructor.tag)
            }
            Node::Marked | Node::Generalise(_) | Node::Instantiate(_) | Node::Annotated(_) => {
                return None;
            }
            Node::Builtin(_) | Node::Match(_) | Node::Arm | Node::Wildcard => return None,
        };
        written.ok()?;
    }
    Some(words)
}

/// Reads outcomes into one term.
pub struct Speller<'f> {
    /// Its first names are those of the assumptions.
    pub flat: Flat,
    pub assumptions: usize,
    pub families: &'f Families,
}

impl Speller<'_> {
    /// Gives nothing unless `words` is one whole term.
    pub fn read(&mut self, mut words: &str) -> Option<()> {
        let mut missing = 1;
        while missing > 0 {
            let (word, rest) = words.split_once(' ')?;
            words = rest;
            self.read_node(word, &mut words)?;
            missing = missing + self.flat.nodes.last()?.arity() - 1;
        }
        words.is_empty().then_some(())
    }

    fn read_node(&mut self, word: &str, rest: &mut &str) -> Option<()> {
        let (kind, detail) = word.split_at_checked(1)?;
        let node = match kind {
            "I" => Node::Integer(self.number(detail)?),
            "B" => Node::Bool(detail.parse().ok()?),
            "F" => {
                Node::Free(NameId::new(detail.parse().ok().filter(|&id| id < self.assumptions)?))
            }
            "V" => Node::Variable(Depth(detail.parse().ok()?)),
            "P" => Node::Primitive(Primitive::ALL.into_iter().find(|p| p.name() == detail)?),
            "T" => Node::Tuple(detail.parse().ok()?),
            "A" => Node::Apply,
            "L" => Node::Lambda(self.name(detail, rest)?),
            "D" => Node::Destructure,
            "N" => Node::Bind(self.name(detail, rest)?),
            "Q" => Node::If,
            "S" => Node::Sum(detail.parse().ok()?),
            "M" => Node::Copies(self.number(detail)?),
            "E" => Node::Iterate(self.number(detail)?),
            "R" => Node::Range,
            "X" => Node::Text(self.name(detail, rest)?),
            "C" => return self.read_constructor(detail),
            _ => return None,
        };
        self.flat.nodes.push(node);
        Some(())
    }

    fn read_constructor(&mut self, detail: &str) -> Option<()> {
        let (family, tag) = detail.split_once('.')?;
        let family = self.families.get(&family.parse().ok()?)?;
        let tag: u32 = tag.parse().ok()?;
        let &(_, fields) = family.constructors.get(tag as usize)?;
        self.flat.push_constructor(&family.constructor(tag), fields.into());
        Some(())
    }

    fn number(&mut self, digits: &str) -> Option<NumberId> {
        Some(self.flat.numbers.push(digits.parse().ok()?))
    }

    fn name(&mut self, length: &str, rest: &mut &str) -> Option<NameId> {
        let (name, after) = rest.split_at_checked(length.parse().ok()?)?;
        *rest = after;
        Some(self.flat.names.push(name.into()))
    }
}
