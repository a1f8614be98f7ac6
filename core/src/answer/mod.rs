//! The result of a run, and its formats.

mod church;
mod format;
mod table;
mod term;

pub use format::{Format, Written};

use crate::options::Engine;
use crate::timings::Timings;
use addc_frontend::derivation;
use addc_frontend::flat::{self, Alphabet, Node, Outcomes, Style};
use addc_frontend::plain::Obstacle;
use addc_frontend::types::{Aliases, Kind, Layout, Type, TypePrinter, Types};
use addc_support::{DefinitionId, Natural};
use addc_vm::runtime::HeapStatistics;
use std::fmt;

/// The normal form of a program: its distinct outcomes, each with a count. It displays as
/// `a + 2*b : A + 2*B`.
#[derive(Debug)]
pub struct Answer {
    outcomes: Outcomes,
    /// A store with the answer's type alone.
    types: Types,
    ty: Type,
    prim: bool,
    pub(crate) provenance: Provenance,
}

/// How an answer was found.
#[derive(Debug)]
pub struct Provenance {
    pub engine: Engine,
    /// Why the direct reducer ran in place of the engine that was asked for.
    pub obstacle: Option<Obstacle>,
    /// Why the VM went on where the JIT would have taken over.
    pub without_jit: Option<String>,
    pub timings: Timings,
    pub heap: Option<HeapStatistics>,
}

impl Provenance {
    pub(crate) fn of(engine: Engine) -> Provenance {
        let timings = Timings::default();
        Provenance { engine, obstacle: None, without_jit: None, timings, heap: None }
    }
}

/// One distinct outcome.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// In ASCII syntax, with the empty sum as `fail`.
    pub term: String,
    /// In decimal. It can have any number of digits.
    pub count: String,
}

/// Where a result is going.
#[derive(Clone, Copy)]
pub struct Page {
    pub alphabet: Alphabet,
    pub width: usize,
    /// Someone is reading it there, so what is huge is abbreviated.
    pub abbreviates: bool,
}

/// The text of a result, and whether it leaves anything out.
struct Shown {
    text: String,
    is_abbreviated: bool,
}

impl Page {
    pub const PIPE: Page = Page { alphabet: Alphabet::Unicode, width: 100, abbreviates: false };
}

impl Answer {
    /// The answer for `main`, in a program that loads `prim` or not.
    pub(crate) fn new(
        typed: &derivation::Program,
        main: DefinitionId,
        prim: bool,
        outcomes: Outcomes,
        provenance: Provenance,
    ) -> Answer {
        let (types, ty) = typed.types.extract(typed.type_of(main));
        Answer { outcomes, types, ty, prim, provenance }
    }

    /// The distinct outcomes, in an order that no engine changes.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Outcome> {
        self.outcomes.list.iter().map(|outcome| Outcome {
            term: self
                .outcomes
                .flat
                .print(self.outcomes.nodes(outcome), Style::new(Alphabet::Ascii, true)),
            count: outcome.count.to_string(),
        })
    }

    /// The type, in ASCII syntax and without aliases.
    pub fn ty(&self) -> String {
        self.type_text(Alphabet::Ascii, Aliases::Expanded, usize::MAX)
    }

    /// The number of summands of the type, in decimal.
    pub fn count(&self) -> String {
        self.total().to_string()
    }

    /// The engine that really answered, which is never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.provenance.engine
    }

    /// One line, such as `outcomes=36 distinct=11 nodes=11`.
    pub fn summary(&self) -> String {
        format!(
            "outcomes={} distinct={} nodes={}",
            self.total(),
            self.outcomes.list.len(),
            self.outcomes.size()
        )
    }

    /// How it was found, for addc's own clients.
    #[doc(hidden)]
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Are there several outcomes, all of them integers, booleans or tuples of those?
    fn suits_table(&self) -> bool {
        let mut primitive = true;
        self.types.walk(self.ty, |node| {
            primitive &= !matches!(
                self.types.kind(node),
                Kind::Variable(_) | Kind::Arrow(..) | Kind::Forall(..)
            );
            primitive
        });
        let is_literal =
            |node: &Node| matches!(node, Node::Integer(_) | Node::Bool(_) | Node::Tuple(_));
        let literal = |outcome: &flat::Outcome| self.outcomes.nodes(outcome).iter().all(is_literal);
        *self.total() > Natural::ONE && primitive && self.outcomes.list.iter().all(literal)
    }

    fn total(&self) -> &Natural {
        self.types.count(self.ty)
    }

    fn type_text(&self, alphabet: Alphabet, aliases: Aliases, limit: usize) -> String {
        TypePrinter::new(alphabet, aliases, Layout::Merged, limit)
            .print(&mut self.types.clone(), self.ty)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.as_term(Page::PIPE).text.trim_end())
    }
}
