//! Terms in a form that is equal for all spellings of a term: without names, and with sums as multisets.

use addc_frontend::syntax::{Binder, BinderPart, Declaration, Global, Module, Term, TermId};
use addc_support::{Integer, Natural, deep};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sum(pub BTreeMap<Tree, Natural>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tree {
    Named(String),
    Index(u32),
    /// The pattern, in prefix order, with 0 for a name and the width for a tuple.
    Lambda(Vec<u32>, Sum),
    Apply(Sum, Sum),
    Tuple(Vec<Sum>),
    If([Sum; 3]),
}

impl From<Tree> for Sum {
    fn from(tree: Tree) -> Sum {
        Sum([(tree, Natural::ONE)].into())
    }
}

impl FromIterator<(Sum, Natural)> for Sum {
    fn from_iter<I: IntoIterator<Item = (Sum, Natural)>>(parts: I) -> Sum {
        let mut all = Sum::default();
        for (part, times) in parts.into_iter().filter(|(_, times)| !times.is_zero()) {
            part.0
                .into_iter()
                .for_each(|(tree, count)| *all.0.entry(tree).or_default() += count * &times);
        }
        all
    }
}

impl Sum {
    pub fn of(module: &Module, id: TermId) -> Sum {
        let of = |id: &TermId| deep(|| Sum::of(module, *id));
        let once = |sum| (sum, Natural::ONE);
        Sum::from(match &module.terms[id].0 {
            Term::Notation(_) => panic!("only plain terms are compared so"),
            Term::Zero => return Sum::default(),
            Term::Sum(summands) => return summands.iter().map(of).map(once).collect(),
            Term::Copies(times, copied) => {
                return [(of(copied), times.clone())].into_iter().collect();
            }
            Term::Range { low, width } => {
                return (0..*width)
                    .map(|n| once(Tree::Named((low + Integer::from(n)).to_string()).into()))
                    .collect();
            }
            Term::Generalise(_, inner)
            | Term::Instantiate(inner, _)
            | Term::Annotated(inner, _) => return of(inner),
            Term::Iterate { function, times, argument } => {
                return (0..*times)
                    .fold(of(argument), |inner, _| Tree::Apply(of(function), inner).into());
            }
            Term::Local(index) => Tree::Index(index.0),
            Term::Global(global) => Tree::Named(name_of(module, global)),
            Term::Lambda(pattern, body) => Tree::lambda(&pattern.binder(), of(body)),
            Term::Apply(function, argument) => Tree::Apply(of(function), of(argument)),
            Term::Let { pattern, value, body, .. } => {
                Tree::Apply(Tree::lambda(&pattern.binder(), of(body)).into(), of(value))
            }
            Term::Tuple(components) => Tree::Tuple(components.iter().map(of).collect()),
            Term::If { condition, then, otherwise } => {
                Tree::If([condition, then, otherwise].map(of))
            }
        })
    }

    /// Contracts every `λx. f x`. An isomorphism between function types expands them.
    pub fn eta(&self) -> Sum {
        let contract = |tree: &Tree| {
            let tree = tree.map(&mut |inner, _| inner.eta());
            if let Tree::Lambda(pattern, body) = &tree
                && let ([(Tree::Apply(function, argument), count)], [0]) =
                    (&Vec::from_iter(&body.0)[..], &pattern[..])
                && count.is_one()
                && *argument == Tree::Index(0).into()
                && let Some(function) = function.without(0)
            {
                return function;
            }
            tree.into()
        };
        self.0.iter().map(|(tree, count)| (contract(tree), count.clone())).collect()
    }

    /// The term outside the binder of `index`, if that does not occur.
    fn without(&self, index: u32) -> Option<Sum> {
        let mut occurs = false;
        let mut lower = |tree: &Tree| match *tree {
            Tree::Index(own) => {
                occurs |= own == index;
                Tree::Index(if own > index { own - 1 } else { own })
            }
            _ => tree.map(&mut |inner, bound| {
                let lowered = inner.without(index + bound);
                occurs |= lowered.is_none();
                lowered.unwrap_or_default()
            }),
        };
        let lowered =
            self.0.iter().map(|(tree, count)| (lower(tree).into(), count.clone())).collect();
        (!occurs).then_some(lowered)
    }
}

impl Tree {
    pub fn lambda(binder: &Binder, body: Sum) -> Tree {
        Tree::Lambda(
            binder
                .0
                .iter()
                .map(|part| if let BinderPart::Tuple(width) = part { *width } else { 0 })
                .collect(),
            body,
        )
    }

    /// `change` is told how many variables are bound around each part.
    fn map(&self, change: &mut dyn FnMut(&Sum, u32) -> Sum) -> Tree {
        deep(|| match self {
            Tree::Named(_) | Tree::Index(_) => self.clone(),
            Tree::Lambda(pattern, body) => Tree::Lambda(
                pattern.clone(),
                change(body, pattern.iter().filter(|&&part| part == 0).count() as u32),
            ),
            Tree::Apply(function, argument) => {
                Tree::Apply(change(function, 0), change(argument, 0))
            }
            Tree::Tuple(components) => {
                Tree::Tuple(components.iter().map(|c| change(c, 0)).collect())
            }
            Tree::If(parts) => Tree::If(parts.each_ref().map(|part| change(part, 0))),
        })
    }
}

fn name_of(module: &Module, global: &Global) -> String {
    let number = match global {
        Global::Assumption(id) => id.index(),
        Global::Definition(id) => id.index(),
        Global::Constant(constant) => return constant.to_string(),
        Global::Constructor(_) => panic!("only plain terms are compared so"),
    };
    let mut names =
        module.declarations.iter().filter_map(|declaration| match (declaration, global) {
            (Declaration::Assume { name, .. }, Global::Assumption(_))
            | (Declaration::Define { name, .. }, Global::Definition(_)) => Some(name),
            _ => None,
        });
    names.nth(number).unwrap().to_string()
}
