//! Which rule of F_P applies next, and where.
//!
//! The order follows Additive's: from the left and the outside, but an argument before its β, and
//! the inside of a λ only when nothing else is left. So each β is one that Additive takes too.

use super::{Author, Head};
use crate::term::{Index, Side};
use addc_frontend::direct::arithmetic;
use addc_frontend::rewrite::arena::{Arena, TermId};
use addc_support::{Constant, Integer, Primitive, deep};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rule {
    /// `(λx. t) u → t{u/x}`
    Beta,
    /// `π_i⟨t₁, t₂⟩ → t_i`
    Projection(Side),
    /// `λx. t x → t`. It is used only to undo an isomorphism's own expansion: Additive has no η, so
    /// any other use would go past the program's result.
    Eta,
    /// `⟨π_l(p), π_r(p)⟩ → p`
    SurjectivePairing,

    // The rules of `import prim`.
    If(bool),
    /// A primitive on literals, with its result.
    Primitive(Constant),
    /// `fold`, with its number of steps.
    Fold(Integer),
}

/// A rule, and the way from the root to where it applies.
#[derive(Clone, Debug)]
pub struct Redex {
    pub rule: Rule,
    pub(super) path: Vec<usize>,
}

pub(super) fn find(arena: &Arena<Head>, root: TermId) -> Option<Redex> {
    let search = Search { arena };
    let mut redex = search.exposed(root).or_else(|| search.delayed(root))?;
    // The turns were gathered on the way back up.
    redex.path.reverse();
    Some(redex)
}

struct Search<'a> {
    arena: &'a Arena<Head>,
}

impl Search<'_> {
    /// The first redex that is in no λ and in no branch of an `if`.
    fn exposed(&self, term: TermId) -> Option<Redex> {
        let within = |turn: usize| self.in_child(term, turn, Search::exposed);
        let here = |rule| Redex { rule, path: Vec::new() };
        match self.rule(term) {
            Some(Rule::Beta) => within(1).or(Some(here(Rule::Beta))),
            Some(rule) => Some(here(rule)),
            None => self.turns(term).filter(|&turn| !self.delays(term, turn)).find_map(within),
        }
    }

    /// The first redex of a term that has no exposed one.
    fn delayed(&self, term: TermId) -> Option<Redex> {
        self.turns(term).find_map(|turn| {
            let exposed =
                self.delays(term, turn).then(|| self.in_child(term, turn, Search::exposed));
            exposed.flatten().or_else(|| self.in_child(term, turn, Search::delayed))
        })
    }

    fn in_child(
        &self,
        term: TermId,
        turn: usize,
        search: fn(&Self, TermId) -> Option<Redex>,
    ) -> Option<Redex> {
        let mut redex = deep(|| search(self, self.arena.children(term)[turn]))?;
        redex.path.push(turn);
        Some(redex)
    }

    fn turns(&self, term: TermId) -> std::ops::Range<usize> {
        0..self.arena.children(term).len()
    }

    fn delays(&self, term: TermId, turn: usize) -> bool {
        matches!((self.arena.head(term), turn), (Head::Lambda(..), _) | (Head::If, 1..))
    }

    fn rule(&self, term: TermId) -> Option<Rule> {
        let (head, children) = self.parts(term);
        match (head, self.parts(*children.first()?)) {
            (Head::Apply(_), (Head::Lambda(binder, _), _)) => {
                let components = |tuple, _| match self.parts(tuple) {
                    (Head::Tuple, components) => Some(components.to_vec()),
                    _ => None,
                };
                binder.destructure(children[1], components).map(|_| Rule::Beta)
            }
            (Head::Apply(_), _) => self.primitive(children[0], children[1]),
            (Head::Project(side), (Head::Pair, _)) => Some(Rule::Projection(*side)),
            (Head::Pair, (Head::Project(Side::Left), whole)) => {
                let is_other_half = self.parts(children[1]) == (&Head::Project(Side::Right), whole);
                is_other_half.then_some(Rule::SurjectivePairing)
            }
            (
                Head::Lambda(_, Author::Isomorphism),
                (Head::Apply(Author::Isomorphism), &[function, argument]),
            ) => {
                let only_passes_on = *self.arena.head(argument) == Head::Variable(Index(0))
                    && !self.arena.mentions(function, Index(0));
                only_passes_on.then_some(Rule::Eta)
            }
            (Head::If, (Head::Constant(Constant::Bool(truth)), _)) => Some(Rule::If(*truth)),
            _ => None,
        }
    }

    /// Recognises a primitive that has all its arguments, and literals where it needs them.
    fn primitive(&self, function: TermId, last: TermId) -> Option<Rule> {
        use Constant::{Bool, Integer as Int, Primitive as Named};
        if let (Some(Named(Primitive::Not)), Some(Bool(truth))) =
            (self.constant(function), self.constant(last))
        {
            return Some(Rule::Primitive(Bool(!truth)));
        }

        let (Head::Apply(_), &[inner, first]) = self.parts(function) else { return None };
        if let (Head::Apply(_), &[fold, times]) = self.parts(inner)
            && self.arena.head(fold).is_fold()
            && let Some(Int(times)) = self.constant(times)
        {
            return Some(Rule::Fold(times.clone()));
        }

        let result = match (self.constant(inner)?, self.constant(first)?, self.constant(last)?) {
            (Named(operation), Int(left), Int(right)) if operation.takes_integers() => {
                arithmetic(*operation, left, right)
            }
            (Named(Primitive::And), Bool(left), Bool(right)) => Bool(left & right),
            (Named(Primitive::Or), Bool(left), Bool(right)) => Bool(left | right),
            (Named(Primitive::Xor), Bool(left), Bool(right)) => Bool(left ^ right),
            _ => return None,
        };
        Some(Rule::Primitive(result))
    }

    fn constant(&self, term: TermId) -> Option<&Constant> {
        if let Head::Constant(constant) = self.arena.head(term) { Some(constant) } else { None }
    }

    fn parts(&self, term: TermId) -> (&Head, &[TermId]) {
        (self.arena.head(term), self.arena.children(term))
    }
}
