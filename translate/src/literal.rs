//! The paper's translation to the letter: derived forms written out with pairs and projections,
//! wherever the result stays within a given size.

use crate::check::{Checked, distributed, instance_table};
use crate::isomorphism::witness;
use crate::term::{Distribution, Program, Side, Term, TermId};
use crate::types::{Kind, Type};
use addc_support::{Constant, Integer, deep};
use rustc_hash::FxHashMap;

/// Which derived forms are written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forms {
    All,
    /// Not tuples and `if`, whose projections the paper's reverse translation has no rule for.
    Reversible,
}

/// Writes out each of the `forms` that then has at most about `limit` nodes.
pub fn literal(checked: &Checked, forms: Forms, limit: u64) -> Program {
    let program = checked.program.clone();
    let mut expander = Expander { checked, program, forms, limit, sizes: FxHashMap::default() };
    for position in 0..expander.program.definitions.len() {
        let body = expander.program.definitions[position].body;
        expander.program.definitions[position].body = expander.expand(body);
    }
    expander.program
}

struct Expander<'c> {
    checked: &'c Checked,
    program: Program,
    forms: Forms,
    limit: u64,
    sizes: FxHashMap<TermId, u64>,
}

impl Expander<'_> {
    fn expand(&mut self, id: TermId) -> TermId {
        let original = &self.checked.program.terms[id];
        let mut term = original.clone();
        deep(|| term.for_each_child(|child| *child = self.expand(*child)));
        let written_out = match (&term, original) {
            (Term::Distribute(parts), Term::Distribute(typed)) => {
                self.distribute(*parts, self.checked.type_of(typed.function))
            }
            (&Term::Iterate(parts, times, target), Term::Iterate(typed, ..)) => {
                self.iterate(parts, times, self.checked.type_of(typed.function), target)
            }
            (&Term::Isomorphism { term, target, .. }, Term::Isomorphism { term: typed, .. }) => {
                Some(self.convert(term, self.checked.type_of(*typed), target))
            }
            (Term::Power(exponent, base), _) => {
                let count = u64::try_from(exponent).unwrap_or(u64::MAX);
                let size = self.size(*base);
                self.pairs(count, size, |_, _| *base)
            }
            (Term::Range { low, width }, _) => self.pairs(*width, 1, |program, step| {
                program.terms.push(Term::Constant(Constant::Integer(low + Integer::from(step))))
            }),
            _ if self.forms == Forms::Reversible => None,
            (Term::Tuple(components), Term::Tuple(typed)) => {
                let types = typed.iter().map(|&component| self.checked.type_of(component));
                self.tuples(&components.iter().copied().zip(types).collect::<Vec<_>>())
            }
            (&Term::If { condition, then, otherwise }, Term::If { condition: typed, .. }) => {
                self.conditionals(condition, self.checked.type_of(*typed), [then, otherwise])
            }
            _ => None,
        };
        written_out.unwrap_or_else(|| self.program.terms.push(term))
    }

    /// `A∘A'[wv ↦ π_w(t) π_v(u)]`
    fn distribute(&mut self, parts: Distribution, function: Type) -> Option<TermId> {
        if !self.fits([function, parts.instances], [parts.function, parts.argument]) {
            return None;
        }
        Some(spread(&mut self.program, function, parts.function, &mut |program, _, function| {
            spread(program, parts.instances, parts.argument, &mut |program, instance, argument| {
                program.apply(function, instance, argument)
            })
        }))
    }

    /// A tuple for each choice of a leaf from every component.
    fn tuples(&mut self, components: &[(TermId, Type)]) -> Option<TermId> {
        fn choose(program: &mut Program, chosen: &[TermId], rest: &[(TermId, Type)]) -> TermId {
            let [(term, ty), rest @ ..] = rest else {
                return program.terms.push(Term::Tuple(chosen.into()));
            };
            spread(program, *ty, *term, &mut |program, _, leaf| {
                deep(|| choose(program, &[chosen, &[leaf]].concat(), rest))
            })
        }
        self.fits(components.iter().map(|c| c.1), components.iter().map(|c| c.0))
            .then(|| choose(&mut self.program, &[], components))
    }

    /// An `if` for each leaf of the condition.
    fn conditionals(
        &mut self,
        condition: TermId,
        ty: Type,
        [then, otherwise]: [TermId; 2],
    ) -> Option<TermId> {
        self.fits([ty], [condition, then, otherwise]).then(|| {
            spread(&mut self.program, ty, condition, &mut |program, _, condition| {
                program.terms.push(Term::If { condition, then, otherwise })
            })
        })
    }

    /// Is there room for a copy of the operands at each choice of leaves from the trees?
    fn fits(
        &mut self,
        trees: impl IntoIterator<Item = Type>,
        operands: impl IntoIterator<Item = TermId>,
    ) -> bool {
        let leaves = trees
            .into_iter()
            .map(|ty| tree_size(&self.program, ty, self.limit))
            .fold(1, u64::saturating_mul);
        let size = operands.into_iter().map(|term| self.size(term)).fold(0, u64::saturating_add);
        leaves.saturating_mul(size) <= self.limit
    }

    fn iterate(
        &mut self,
        mut parts: Distribution,
        times: u64,
        function: Type,
        target: Type,
    ) -> Option<TermId> {
        let table = instance_table(&mut self.program.types, function, parts.instances)?;
        for left in (0..times).rev().take(self.limit as usize) {
            let term = self.distribute(parts, function)?;
            let types = &mut self.program.types;
            let result = distributed(types, function, parts.instances);
            if left == 0 {
                return Some(self.convert(term, result, target));
            }
            let (_, domain, _) = types.function(types.leaves(function)[0].0)?;
            parts.instances = types.relabel(result, |types, leaf| table[&types.canonical(leaf)]);
            let expected = types.open_each(domain, parts.instances);
            parts.argument = self.convert(term, result, expected);
        }
        None
    }

    fn convert(&mut self, term: TermId, source: Type, target: Type) -> TermId {
        if source == target {
            return term;
        }
        let witness = witness(&mut self.program, source, target, &mut self.limit.clone());
        self.program.terms.push(Term::Isomorphism { term, target, witness })
    }

    fn pairs(
        &mut self,
        count: u64,
        size: u64,
        mut leaf: impl FnMut(&mut Program, u64) -> TermId,
    ) -> Option<TermId> {
        if count.saturating_mul(size) > self.limit {
            return None;
        }
        let leaves: Vec<TermId> = (0..count).map(|step| leaf(&mut self.program, step)).collect();
        let tree = leaves
            .into_iter()
            .reduce(|left, right| self.program.terms.push(Term::Pair(left, right)));
        Some(tree.unwrap_or_else(|| self.program.terms.push(Term::Star)))
    }

    /// The nodes of a term as it is printed, with what it shares repeated.
    fn size(&mut self, term: TermId) -> u64 {
        if let Some(&known) = self.sizes.get(&term) {
            return known;
        }
        let mut size = 1_u64;
        let mut node = self.program.terms[self.program.untyped(term)].clone();
        deep(|| node.for_each_child(|child| size = size.saturating_add(self.size(*child))));
        self.sizes.insert(term, size);
        size
    }
}

/// The number of leaves, ℓ or Z, in the tree of `ty`, or something over `limit`. A bag cannot be
/// written out, so it is over any limit.
pub(crate) fn tree_size(program: &Program, ty: Type, limit: u64) -> u64 {
    if program.types.has_bag(ty) {
        return u64::MAX;
    }
    let (mut size, mut waiting) = (0_u64, vec![(ty, 1_u64)]);
    while let Some((next, weight)) = waiting.pop().filter(|_| size <= limit) {
        match program.types.kind(next) {
            Kind::Product(left, right) => waiting.extend([(*left, weight), (*right, weight)]),
            Kind::Power(n, base) => {
                waiting.push((*base, weight.saturating_mul(u64::try_from(n).unwrap_or(u64::MAX))))
            }
            _ => size = size.saturating_add(weight),
        }
    }
    size
}

/// `A[w ↦ leaf(B_w, π_w(term))]`, where `ty` is `A[w ↦ B_w]`.
pub(crate) fn spread(
    program: &mut Program,
    ty: Type,
    term: TermId,
    leaf: &mut dyn FnMut(&mut Program, Type, TermId) -> TermId,
) -> TermId {
    let Some([left, right]) = program.types.factors(ty) else {
        return if program.types.is_leaf(ty) {
            leaf(program, ty, term)
        } else {
            program.terms.push(Term::Star)
        };
    };
    let [left, right] = [(Side::Left, left), (Side::Right, right)].map(|(side, factor)| {
        let projection = program.terms.push(Term::Project(side, term));
        deep(|| spread(program, factor, projection, leaf))
    });
    program.terms.push(Term::Pair(left, right))
}
