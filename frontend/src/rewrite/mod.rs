//! The paper's six rewrite rules, one step at a time, on terms that need not have a type.

mod expand;

pub use expand::{Expander, TooLarge};

use crate::flat::{Depth, Flat, NameId, Node};
use crate::syntax::{Binder, Index};
use addc_support::{AssumptionId, Constant, Name, deep, index};
use index_vec::IndexVec;

index!(pub TermId);

/// The most nodes that a term may have, written out as a tree.
pub const MAX_SIZE: u64 = 1_000_000;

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

#[derive(Clone, Debug)]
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

#[derive(Clone, Debug)]
struct Term {
    head: Head,
    children: Vec<TermId>,
    /// One more than the greatest loose index.
    loose: u32,
    size: u64,
}

/// Terms never change, so every earlier step stays readable.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    terms: IndexVec<TermId, Term>,
    assumptions: Vec<Name>,
}

impl Terms {
    pub fn size(&self, term: TermId) -> u64 {
        self.terms[term].size
    }

    /// The first `most` redexes, outermost first and from left to right.
    pub fn redexes(&self, term: TermId, most: usize) -> Vec<Redex> {
        let (mut found, mut path) = (Vec::new(), Vec::new());
        let mut waiting = vec![(term, 0, None)];
        while let Some((next, depth, turn)) = waiting.pop().filter(|_| found.len() < most) {
            path.truncate(depth);
            path.extend(turn);
            found.extend(
                self.rules(next).into_iter().map(|rule| Redex { rule, path: path.clone() }),
            );
            let children = self.terms[next].children.iter().enumerate().rev();
            waiting.extend(children.map(|(turn, &child)| (child, path.len(), Some(turn))));
        }
        found.truncate(most);
        found
    }

    pub fn contract(&mut self, root: TermId, redex: &Redex) -> TermId {
        let mut ancestors = vec![root];
        for &turn in &redex.path {
            ancestors.push(self.terms[ancestors[ancestors.len() - 1]].children[turn]);
        }
        let contracted = self.contractum(ancestors[redex.path.len()], redex.rule);
        ancestors.iter().zip(&redex.path).rfold(contracted, |child, (&parent, &turn)| {
            let Term { head, mut children, .. } = self.terms[parent].clone();
            children[turn] = child;
            self.add(head, children)
        })
    }

    fn rules(&self, term: TermId) -> Vec<Rule> {
        let Term { head, children, .. } = &self.terms[term];
        let &[left, right] = &children[..] else { return Vec::new() };
        let heads = (&self.terms[left].head, &self.terms[right].head);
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
        let [left, right] = self.terms[redex].children[..] else {
            unreachable!("a redex is binary")
        };
        match rule {
            Rule::DistributeFunction => self.distribute(left, |summand| vec![summand, right]),
            Rule::DistributeArgument => self.distribute(right, |summand| vec![left, summand]),
            Rule::ZeroFunction => left,
            Rule::ZeroArgument => right,
            Rule::ZeroSummand if matches!(self.terms[right].head, Head::Zero) => left,
            Rule::ZeroSummand => right,
            Rule::Beta => {
                let values = self.bound_values(left, right).expect("the rule applies");
                let count = values.len() as u32;
                self.map_loose(self.terms[left].children[0], 0, &|terms, index, depth| match count
                    .checked_sub(index + 1)
                {
                    Some(position) => terms.shift(values[position as usize], depth),
                    None => terms.add(Head::Bound(Index(index + depth - count)), Vec::new()),
                })
            }
        }
    }

    fn distribute(&mut self, sum: TermId, operands: impl Fn(TermId) -> Vec<TermId>) -> TermId {
        let summands = self.terms[sum].children.clone().into_iter();
        let applications =
            summands.map(|summand| self.add(Head::Apply, operands(summand))).collect();
        self.add(Head::Plus, applications)
    }

    /// What β would substitute, if `function` is a λ and `argument` a value that it takes.
    fn bound_values(&self, function: TermId, argument: TermId) -> Option<Vec<TermId>> {
        let Head::Lambda(binder) = &self.terms[function].head else { return None };
        let components = |term: TermId, _| {
            matches!(self.terms[term].head, Head::Tuple).then(|| self.terms[term].children.clone())
        };
        binder.destructure(argument, components).filter(|_| self.is_value(argument))
    }

    fn is_value(&self, term: TermId) -> bool {
        let Term { head, children, .. } = &self.terms[term];
        match head {
            Head::Tuple => deep(|| children.iter().all(|&component| self.is_value(component))),
            Head::Zero | Head::Apply | Head::Plus | Head::If => false,
            Head::Bound(_) | Head::Assumption(_) | Head::Constant(_) | Head::Lambda(_) => true,
        }
    }

    fn shift(&mut self, term: TermId, by: u32) -> TermId {
        self.map_loose(term, 0, &|terms, index, depth| {
            terms.add(Head::Bound(Index(index + depth + by)), Vec::new())
        })
    }

    fn map_loose(
        &mut self,
        term: TermId,
        depth: u32,
        change: &dyn Fn(&mut Terms, u32, u32) -> TermId,
    ) -> TermId {
        let Term { head, children, loose, .. } = self.terms[term].clone();
        match head {
            _ if loose <= depth => term,
            Head::Bound(index) => change(self, index.0 - depth, depth),
            _ => {
                let depth = depth + head.bound();
                let children = children.iter().map(|&c| deep(|| self.map_loose(c, depth, change)));
                let children = children.collect();
                self.add(head, children)
            }
        }
    }

    fn add(&mut self, head: Head, children: Vec<TermId>) -> TermId {
        let parts = children.iter().map(|&child| &self.terms[child]);
        let size = parts.clone().fold(1, |size: u64, part| size.saturating_add(part.size));
        let loose = match head {
            Head::Bound(index) => index.0 + 1,
            _ => parts.map(|part| part.loose).max().unwrap_or(0).saturating_sub(head.bound()),
        };
        self.terms.push(Term { head, children, loose, size })
    }

    /// The term ready for printing, with `redex` marked. Sums are written without brackets, as the
    /// paper takes them modulo associativity.
    pub fn flatten(&self, term: TermId, redex: Option<&Redex>) -> Flat {
        let mut flat = Flat::over(self.assumptions.clone());
        let mut waiting = vec![(term, 0, redex.map(|redex| &redex.path[..]))];
        while let Some((next, depth, path)) = waiting.pop() {
            let head = &self.terms[next].head;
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
                        match self.terms[summand].head {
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
        let children = self.terms[term].children.iter().enumerate();
        children
            .map(|(turn, &child)| (child, path.and_then(|path| path.strip_prefix(&[turn]))))
            .collect()
    }
}

impl Head {
    /// How many variables it binds.
    fn bound(&self) -> u32 {
        if let Head::Lambda(binder) = self { binder.names().count() as u32 } else { 0 }
    }
}
