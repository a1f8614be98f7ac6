//! From syntax to the paper's terms: types are erased and every abbreviation is written out.

use super::{Head, MAX_SIZE, TermId, Terms};
use crate::syntax::{self, Declaration, DefId, Dialect, Global, Module, Term};
use addc_support::{Constant, Integer, deep};
use index_vec::IndexVec;

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Untraceable {
    #[error(
        "past a size limit: a traced term is limited to {MAX_SIZE} nodes, abbreviations written out"
    )]
    TooLarge,
    #[error(
        "a trace rewrites the paper's calculus only, and this program uses `std`: the paper has no \
         rule for its data, recursion or weights; `addc run` gives the result, and `addc show fp` \
         the translation"
    )]
    Std,
}

/// Takes the files of a program in the order in which they were parsed.
#[derive(Default)]
pub struct Expander<'m> {
    terms: Terms,
    definitions: IndexVec<DefId, (&'m Module, syntax::TermId, Option<TermId>)>,
    /// The names of the definitions, which no made-up name may take.
    defined: Vec<addc_support::Name>,
}

impl<'m> Expander<'m> {
    pub fn add(&mut self, module: &'m Module) {
        for declaration in &module.declarations {
            match declaration {
                Declaration::Assume { name, .. } => self.terms.assumptions.push(name.clone()),
                Declaration::Define { name, body } => {
                    self.defined.push(name.clone());
                    self.definitions.push((module, *body, None));
                }
                Declaration::Opaque(_) | Declaration::Alias { .. } | Declaration::Data { .. } => {}
            }
        }
    }

    pub fn expand(mut self, main: DefId) -> Result<(Terms, TermId), Untraceable> {
        let assumed = &mut self.terms.assumptions;
        *assumed = crate::flat::distinct_names(assumed, &Default::default(), &self.defined);
        self.definition(main).map(|term| (self.terms, term))
    }

    fn definition(&mut self, id: DefId) -> Result<TermId, Untraceable> {
        let (module, body, known) = self.definitions[id];
        if module.dialect != Dialect::Plain {
            return Err(Untraceable::Std);
        }
        let term = known.map_or_else(|| self.term(module, body), Ok)?;
        self.definitions[id].2 = Some(term);
        Ok(term)
    }

    fn term(&mut self, module: &Module, id: syntax::TermId) -> Result<TermId, Untraceable> {
        deep(|| match &module.terms[id].0 {
            Term::Local(index) => self.node(Head::Bound(*index), Vec::new()),
            Term::Global(Global::Assumption(id)) => self.node(Head::Assumption(*id), Vec::new()),
            Term::Global(Global::Constant(c)) => self.node(Head::Constant(c.clone()), Vec::new()),
            Term::Global(Global::Definition(id)) => self.definition(*id),
            Term::Global(Global::Constructor(_)) | Term::Notation(_) => Err(Untraceable::Std),
            Term::Zero => self.node(Head::Zero, Vec::new()),
            Term::Generalise(_, inner)
            | Term::Instantiate(inner, _)
            | Term::Annotated(inner, _) => self.term(module, *inner),
            Term::Lambda(pattern, body) => {
                self.over(module, Head::Lambda(pattern.binder()), &[*body])
            }
            Term::Apply(function, argument) => {
                self.over(module, Head::Apply, &[*function, *argument])
            }
            Term::Tuple(components) => self.over(module, Head::Tuple, components),
            Term::If { condition, then, otherwise } => {
                self.over(module, Head::If, &[*condition, *then, *otherwise])
            }
            Term::Let { pattern, value, body, .. } => {
                let function = self.over(module, Head::Lambda(pattern.binder()), &[*body])?;
                let argument = self.term(module, *value)?;
                self.node(Head::Apply, vec![function, argument])
            }
            Term::Iterate { function, times, argument } => {
                let (function, start) =
                    (self.term(module, *function)?, self.term(module, *argument)?);
                (0..*times)
                    .try_fold(start, |inner, _| self.node(Head::Apply, vec![function, inner]))
            }
            Term::Sum(summands) => {
                self.sum(summands.len() as u64, |this, n| this.term(module, summands[n as usize]))
            }
            Term::Copies(count, copied) => {
                let copied = self.term(module, *copied)?;
                self.sum(u64::try_from(count).map_err(|_| Untraceable::TooLarge)?, |_, _| {
                    Ok(copied)
                })
            }
            Term::Range { low, width } => self.sum(*width, |this, step| {
                this.node(Head::Constant(Constant::Integer(low + Integer::from(step))), Vec::new())
            }),
        })
    }

    fn sum(
        &mut self,
        count: u64,
        mut summand: impl FnMut(&mut Self, u64) -> Result<TermId, Untraceable>,
    ) -> Result<TermId, Untraceable> {
        let first = if count == 0 { self.node(Head::Zero, Vec::new()) } else { summand(self, 0) };
        (1..count).try_fold(first?, |left, position| {
            summand(self, position).and_then(|right| self.node(Head::Plus, vec![left, right]))
        })
    }

    fn over(
        &mut self,
        module: &Module,
        head: Head,
        children: &[syntax::TermId],
    ) -> Result<TermId, Untraceable> {
        let children =
            children.iter().map(|&child| self.term(module, child)).collect::<Result<_, _>>()?;
        self.node(head, children)
    }

    fn node(&mut self, head: Head, children: Vec<TermId>) -> Result<TermId, Untraceable> {
        let term = self.terms.arena.add(head, children);
        if self.terms.size(term) <= MAX_SIZE { Ok(term) } else { Err(Untraceable::TooLarge) }
    }
}
