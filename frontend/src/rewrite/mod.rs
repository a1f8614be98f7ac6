//! The paper's six rewrite rules, one step at a time, on terms that need not have a type.

pub mod annotated;
pub mod arena;
mod expand;
mod typed;

pub use arena::{MAX_SIZE, TermId};
pub use expand::{Expander, Untraceable};
pub use typed::TypedTerm;

use crate::flat::{Depth, Flat, NameId, Node};
use crate::syntax::{Binder, Index};
use addc_support::{AssumptionId, Constant, Name, deep};
use arena::{Arena, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// `(t + u) s → t s + u s`
    DistributeFunction,
    /// `t (u + s) → t u + t s`
    DistributeArgument,
    /// `0 t → 0`
    ZeroFunction,
    /// `t 0 → 0`
    ZeroArgument,
    /// `t + 0 → t`, on either side, since `+` commutes.
    ZeroSummand,
    /// `(λx. t) v → t{v/x}`
    Beta,
}

/// A rule, and the way from the root to where it applies.
#[derive(Clone, Debug)]
pub struct Redex {
    pub rule: Rule,
    path: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Head {
    Bound(Index),
    Assumption(AssumptionId),
    Constant(Constant),
    Zero,
    Lambda(Binder),
    Apply,
    Plus,
    Tuple,
    If,
}

#[derive(Clone, Debug, Default)]
pub struct Terms {
    arena: Arena<Head>,
    assumptions: Vec<Name>,
}

impl Terms {
    pub fn size(&self, term: TermId) -> u64 {
        self.arena.size(term)
    }

    /// The first `most` redexes, outermost first and from left to right.
    pub fn redexes(&self, term: TermId, most: usize) -> Vec<Redex> {
        let mut found = Vec::new();
        self.walk(term, |subterm, path| {
            let rules = self.rules(subterm).into_iter();
            found.extend(rules.map(|rule| Redex { rule, path: path.into() }));
            found.len() < most
        });
        found.truncate(most);
        found
    }

    pub fn contract(&mut self, root: TermId, redex: &Redex) -> TermId {
        let (above, term) = self.arena.descend(root, &redex.path);
        let contractum = self.contractum(term, redex.rule);
        self.arena.rebuild(&above, contractum)
    }

    fn rules(&self, term: TermId) -> Vec<Rule> {
        let (head, children) = (self.arena.head(term), self.arena.children(term));
        let &[left, right] = children else { return Vec::new() };
        let heads = (self.arena.head(left), self.arena.head(right));
        let applies = match head {
            Head::Plus => {
                vec![(matches!(heads, (Head::Zero, _) | (_, Head::Zero)), Rule::ZeroSummand)]
            }
            Head::Apply => vec![
                (matches!(heads.0, Head::Zero), Rule::ZeroFunction),
                (matches!(heads.1, Head::Zero), Rule::ZeroArgument),
                (matches!(heads.0, Head::Plus), Rule::DistributeFunction),
                (matches!(heads.1, Head::Plus), Rule::DistributeArgument),
                (self.bound_values(left, right).is_some(), Rule::Beta),
            ],
            _ => Vec::new(),
        };
        applies.into_iter().filter_map(|(applies, rule)| applies.then_some(rule)).collect()
    }

    fn contractum(&mut self, redex: TermId, rule: Rule) -> TermId {
        let [left, right] = self.arena.children(redex)[..] else {
            unreachable!("a redex is binary")
        };
        match rule {
            Rule::DistributeFunction => self.distribute(left, |summand| vec![summand, right]),
            Rule::DistributeArgument => self.distribute(right, |summand| vec![left, summand]),
            Rule::ZeroFunction => left,
            Rule::ZeroArgument => right,
            Rule::ZeroSummand if matches!(self.arena.head(right), Head::Zero) => left,
            Rule::ZeroSummand => right,
            Rule::Beta => {
                let values = self.bound_values(left, right).expect("the rule applies");
                self.arena.substitute(self.arena.children(left)[0], &values)
            }
        }
    }

    fn distribute(&mut self, sum: TermId, operands: impl Fn(TermId) -> Vec<TermId>) -> TermId {
        let summands = self.arena.children(sum).to_vec().into_iter();
        let applications =
            summands.map(|summand| self.arena.add(Head::Apply, operands(summand))).collect();
        self.arena.add(Head::Plus, applications)
    }

    /// What β would substitute, if `function` is a λ and `argument` a value that it takes.
    fn bound_values(&self, function: TermId, argument: TermId) -> Option<Vec<TermId>> {
        let Head::Lambda(binder) = self.arena.head(function) else { return None };
        let components = |term: TermId, _| {
            matches!(self.arena.head(term), Head::Tuple).then(|| self.arena.children(term).to_vec())
        };
        binder.destructure(argument, components).filter(|_| self.is_value(argument))
    }

    fn is_value(&self, term: TermId) -> bool {
        let (head, children) = (self.arena.head(term), self.arena.children(term));
        match head {
            Head::Tuple => deep(|| children.iter().all(|&component| self.is_value(component))),
            Head::Zero | Head::Apply | Head::Plus | Head::If => false,
            Head::Bound(_) | Head::Assumption(_) | Head::Constant(_) | Head::Lambda(_) => true,
        }
    }

    /// The term ready for printing, with `redex` marked. Sums are written without brackets, as the
    /// paper takes them modulo associativity.
    pub fn flatten(&self, term: TermId, redex: Option<&Redex>) -> Flat {
        self.flatten_marking(term, redex.map(|redex| &redex.path[..]))
    }

    /// The term ready for printing, with a mark on the first argument that a λ is waiting for: it is
    /// no value, so β does not apply.
    pub fn flatten_waiting(&self, term: TermId) -> Option<Flat> {
        let is_waiting = |term: TermId| match (self.arena.head(term), self.arena.children(term)) {
            (Head::Apply, &[function, argument]) => {
                self.arena.head(function).binder().is_some() && !self.is_value(argument)
            }
            _ => false,
        };
        let mut marked = None;
        self.walk(term, |subterm, path| {
            marked = is_waiting(subterm).then(|| [path, &[1]].concat());
            marked.is_none()
        });
        marked.map(|path| self.flatten_marking(term, Some(&path)))
    }

    /// Visits each subterm with its path, outermost first and from left to right, until `visit`
    /// returns false.
    fn walk(&self, term: TermId, mut visit: impl FnMut(TermId, &[usize]) -> bool) {
        let mut path = Vec::new();
        let mut waiting = vec![(term, 0, None)];
        while let Some((next, depth, turn)) = waiting.pop() {
            path.truncate(depth);
            path.extend(turn);
            if !visit(next, &path) {
                return;
            }
            let children = self.arena.children(next).iter().enumerate().rev();
            waiting.extend(children.map(|(turn, &child)| (child, path.len(), Some(turn))));
        }
    }

    fn flatten_marking(&self, term: TermId, marked: Option<&[usize]>) -> Flat {
        let mut flat = Flat::over(self.assumptions.clone());
        let mut waiting = vec![(term, 0, marked)];
        while let Some((next, depth, path)) = waiting.pop() {
            let head = self.arena.head(next);
            let mut children = self.children_on(next, path);
            if path.is_some_and(<[_]>::is_empty) {
                flat.nodes.push(Node::Marked);
            }
            match head {
                Head::Bound(index) => flat.nodes.push(Node::Variable(Depth(depth - 1 - index.0))),
                Head::Assumption(id) => flat.nodes.push(Node::Free(NameId::new(id.index()))),
                Head::Constant(constant) => flat.push_constant(constant),
                Head::Zero => flat.nodes.push(Node::Sum(0)),
                Head::Lambda(binder) => flat.push_binder(binder),
                Head::Apply => flat.nodes.push(Node::Apply),
                Head::Tuple => flat.nodes.push(Node::Tuple(children.len() as u32)),
                Head::If => flat.nodes.push(Node::If),
                Head::Plus => {
                    let mut unread: Vec<_> = children.drain(..).rev().collect();
                    while let Some((summand, path)) = unread.pop() {
                        match self.arena.head(summand) {
                            Head::Plus if path != Some(&[]) => {
                                unread.extend(self.children_on(summand, path).iter().rev())
                            }
                            _ => children.push((summand, path)),
                        }
                    }
                    flat.nodes.push(Node::Sum(children.len() as u32));
                }
            }
            waiting.extend(
                children.into_iter().rev().map(|(c, path)| (c, depth + head.bound(), path)),
            );
        }
        flat.distinguish_free_names();
        flat
    }

    /// The children of a term, each with the rest of `path` if that leads through it.
    fn children_on<'p>(
        &self,
        term: TermId,
        path: Option<&'p [usize]>,
    ) -> Vec<(TermId, Option<&'p [usize]>)> {
        let children = self.arena.children(term).iter().enumerate();
        children
            .map(|(turn, &child)| (child, path.and_then(|path| path.strip_prefix(&[turn]))))
            .collect()
    }
}

impl Symbol for Head {
    fn variable(index: Index) -> Head {
        Head::Bound(index)
    }

    fn index(&self) -> Option<Index> {
        if let Head::Bound(index) = self { Some(*index) } else { None }
    }

    fn binder(&self) -> Option<&Binder> {
        if let Head::Lambda(binder) = self { Some(binder) } else { None }
    }
}
