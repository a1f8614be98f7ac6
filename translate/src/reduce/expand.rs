//! From the literal translation to one term, with its definitions and isomorphisms written out.

use super::{Author, Head, Reduction, Store};
use crate::check::Checked;
use crate::term::{self, Term};
use crate::types::TypeVariable;
use addc_frontend::rewrite::Untraceable;
use addc_frontend::rewrite::annotated::{Annotated, Typed};
use addc_frontend::rewrite::arena::{MAX_SIZE, TermId};
use addc_support::{DefinitionId, deep};
use rustc_hash::FxHashMap;

type Expanded = Result<TermId, Untraceable>;

impl Reduction {
    /// `literal` must have every form written out. One that is left was too large for that.
    pub fn of(literal: &Checked) -> Result<Reduction, Untraceable> {
        if literal.program.has_outputs {
            return Err(Untraceable::Std);
        }
        let mut program = literal.program.clone();
        program.definitions.drain(..program.definitions.len() - 1);
        let last_variable = program.types.variables.keys().max();
        let next_variable = last_variable.map_or(TypeVariable::new(0), |&last| last + 1);

        let terms = Annotated::new(Store { program, next_variable });
        let mut expander = Expander { literal, terms, definitions: FxHashMap::default() };
        let root = expander.term(literal.program.main().body, Author::Program)?;
        Ok(Reduction { terms: expander.terms, root })
    }
}

struct Expander<'c> {
    literal: &'c Checked,
    terms: Annotated<Head, Store>,
    definitions: FxHashMap<DefinitionId, TermId>,
}

impl Expander<'_> {
    fn term(&mut self, id: term::TermId, author: Author) -> Expanded {
        let term = deep(|| self.form(id, author))?;
        (self.terms.arena.size(term) <= MAX_SIZE).then_some(term).ok_or(Untraceable::TooLarge)
    }

    fn form(&mut self, id: term::TermId, author: Author) -> Expanded {
        let literal = self.literal;
        let is_leaf = |&term: &term::TermId| literal.program.types.is_leaf(literal.type_of(term));
        let (head, children) = match &literal.program.terms[id] {
            Term::Variable(index) => (Head::Variable(*index), Vec::new()),
            Term::Assumption(id) => (Head::Assumption(*id), Vec::new()),
            Term::Apply(function, argument) => (Head::Apply(author), vec![*function, *argument]),
            Term::Star => (Head::Star, Vec::new()),
            Term::Pair(left, right) => (Head::Pair, vec![*left, *right]),
            Term::Project(side, pair) => (Head::Project(*side), vec![*pair]),
            Term::Constant(constant) => (Head::Constant(constant.clone()), Vec::new()),
            Term::Tuple(components) if components.iter().all(is_leaf) => {
                (Head::Tuple, components.clone())
            }
            Term::If { condition, then, otherwise } if is_leaf(condition) => {
                (Head::If, vec![*condition, *then, *otherwise])
            }

            Term::Lambda(binder, domain, body) => {
                let head = Typed::Node(Head::Lambda(binder.clone(), author), Some(*domain));
                return self.term(*body, author).map(|body| self.terms.arena.add(head, vec![body]));
            }
            Term::Generalise(variables, body) => {
                return self.term(*body, author).map(|body| self.terms.generalise(variables, body));
            }
            Term::Instantiate(inner, types) => {
                return self.term(*inner, author).map(|inner| self.terms.instantiate(inner, types));
            }
            Term::Definition(id, types) => {
                let body = self.definition(*id)?;
                let parameters = &literal.program.definitions[id].parameters;
                return Ok(self.terms.with_types(body, parameters, types));
            }
            Term::Isomorphism { term, witness: Some(witness), .. } => {
                let operands =
                    vec![self.term(*witness, Author::Isomorphism)?, self.term(*term, author)?];
                return Ok(self.terms.node(Head::Apply(Author::Isomorphism), operands));
            }
            _ => return Err(Untraceable::TooLarge),
        };
        let children = children.into_iter().map(|child| self.term(child, author));
        let children = children.collect::<Result<_, _>>()?;
        Ok(self.terms.node(head, children))
    }

    fn definition(&mut self, id: DefinitionId) -> Expanded {
        if let Some(&known) = self.definitions.get(&id) {
            return Ok(known);
        }
        let term = self.term(self.literal.program.definitions[&id].body, Author::Program)?;
        self.definitions.insert(id, term);
        Ok(term)
    }
}
