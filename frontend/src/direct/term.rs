//! The direct reducer's terms: shared, immutable, and summarised at each node.
//!
//! A variable is an index under its λ, and becomes [`Form::Free`] when reduction goes under that λ.
//! So whatever is substituted has no loose index, and nothing is ever shifted.

use crate::flat::Depth;
use crate::pattern::Pattern;
use crate::syntax::{Binder, Index};
use addc_support::{AssumptionId, Builtin, Constant, DefinitionId, Integer, Natural, deep};
use rustc_hash::{FxHashSet, FxHasher};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

#[derive(Clone)]
pub struct Term(Rc<Node>);

struct Node {
    form: Form,
    hash: u64,
    /// One more than the greatest loose index.
    loose: u32,
    calls: Option<Calls>,
    /// No rule applies, except under a λ or in a branch.
    inert: bool,
    /// The height of the term, up to 255.
    height: u8,
}

/// A term with this mark has exactly one outcome, and still has after that many more arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Calls(pub u32);

#[derive(PartialEq, Eq, Hash)]
pub struct Head {
    pub binder: Binder,
    pub parameters: Vec<Calls>,
    pub returns_one: bool,
    /// The recursive definition that it was written in, which may be to blame for deep nesting.
    pub owner: Option<DefinitionId>,
}

pub enum Form {
    Bound(Index),
    Free(Depth, Calls),
    Assumption(AssumptionId, Calls),
    Constant(Constant),
    Definition(DefinitionId),
    Lambda(Rc<Head>, Term),
    Apply(Term, Term),
    /// An application that reduction has looked at and cannot contract.
    Stuck(Term, Term),
    Sum(Box<[(Term, Natural)]>),
    Iterate(Term, Term, u64),
    Range(Box<(Integer, u64)>),
    Tuple(Box<[Term]>),
    If {
        parts: Box<[Term; 3]>,
        returns_one: bool,
        stuck: bool,
    },
    /// The arms of a `match`, as a function that is applied to the scrutinee.
    Arms(Rc<[Pattern]>, Box<[Term]>),
    /// A builtin with all of its arguments, which are values.
    Builtin(Builtin, Box<[Term]>),
}

impl Term {
    pub fn new(form: Form) -> Term {
        let mut hasher = FxHasher::default();
        form.label().hash(&mut hasher);
        let (mut loose, mut height) = (0, 0);
        form.for_each_child(|child| {
            hasher.write_u64(child.0.hash);
            (loose, height) = (child.0.loose.max(loose), child.0.height.max(height));
        });
        match &form {
            Form::Bound(index) => loose = index.0 + 1,
            Form::Lambda(head, _) => loose = loose.saturating_sub(head.parameters.len() as u32),
            Form::Arms(patterns, bodies) => {
                let outside =
                    |(pattern, body): (_, &Term)| body.0.loose.saturating_sub(names(pattern));
                loose = patterns.iter().zip(bodies).map(outside).max().unwrap_or(0);
            }
            _ => {}
        }
        let inert = match &form {
            Form::Tuple(components) => components.iter().all(Term::is_inert),
            Form::If { stuck, .. } => *stuck,
            Form::Free(..) | Form::Assumption(..) | Form::Constant(_) => true,
            Form::Lambda(..) | Form::Arms(..) | Form::Stuck(..) => true,
            _ => false,
        };
        let (calls, hash, height) = (form.calls(), hasher.finish(), height.saturating_add(1));
        Term(Rc::new(Node { form, hash, loose, calls, inert, height }))
    }

    pub fn constant(constant: Constant) -> Term {
        Term::new(Form::Constant(constant))
    }

    pub fn unit() -> Term {
        Term::new(Form::Tuple([].into()))
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn is_inert(&self) -> bool {
        self.0.inert
    }

    /// May β substitute this inert term? It may if it is known to have exactly one outcome.
    pub fn has_one_outcome(&self) -> bool {
        self.0.calls.is_some()
    }

    /// Replaces the variables of the λ or the arm that this is the body of.
    pub fn substitute(&self, values: &[Term]) -> Term {
        self.replace(values, 0)
    }

    fn replace(&self, values: &[Term], depth: u32) -> Term {
        if self.0.loose <= depth {
            return self.clone();
        }
        let inner = |term: &Term| term.replace(values, depth);
        let rebuild = || match self.form() {
            Form::Bound(index) => values[values.len() - 1 - (index.0 - depth) as usize].clone(),
            Form::Lambda(head, body) => {
                let body = body.replace(values, depth + head.parameters.len() as u32);
                Term::new(Form::Lambda(head.clone(), body))
            }
            Form::Apply(function, argument) => {
                Term::new(Form::Apply(inner(function), inner(argument)))
            }
            Form::Iterate(step, start, times) => {
                Term::new(Form::Iterate(inner(step), inner(start), *times))
            }
            Form::Sum(summands) => {
                Term::new(Form::Sum(summands.iter().map(|(t, n)| (inner(t), n.clone())).collect()))
            }
            Form::Tuple(components) => {
                Term::new(Form::Tuple(components.iter().map(inner).collect()))
            }
            &Form::If { ref parts, returns_one, stuck } => Term::new(Form::If {
                parts: Box::new(parts.each_ref().map(inner)),
                returns_one,
                stuck,
            }),
            Form::Arms(patterns, bodies) => {
                let arm =
                    |(pattern, body): (_, &Term)| body.replace(values, depth + names(pattern));
                Term::new(Form::Arms(
                    patterns.clone(),
                    patterns.iter().zip(bodies).map(arm).collect(),
                ))
            }
            _ => unreachable!("the other forms are closed"),
        };
        if self.0.height < u8::MAX { rebuild() } else { deep(rebuild) }
    }
}

/// How many variables a pattern binds.
fn names(pattern: &Pattern) -> u32 {
    pattern.names().count() as u32
}

/// What tells a node from another with the same children.
#[derive(PartialEq, Hash)]
enum Label<'t> {
    Numbered(std::mem::Discriminant<Form>, u64),
    Constant(&'t Constant),
    Lambda(&'t Head),
    Range(&'t (Integer, u64)),
    Sum(Vec<&'t Natural>),
    /// The patterns are known by their address: arms that were written apart count as different.
    Arms(*const Pattern),
    Builtin(Builtin),
}

impl Form {
    fn label(&self) -> Label<'_> {
        let number = match self {
            Form::Constant(constant) => return Label::Constant(constant),
            Form::Lambda(head, _) => return Label::Lambda(head),
            Form::Range(range) => return Label::Range(range),
            Form::Sum(summands) => return Label::Sum(summands.iter().map(|(_, n)| n).collect()),
            Form::Arms(patterns, _) => return Label::Arms(patterns.as_ptr()),
            Form::Builtin(builtin, _) => return Label::Builtin(*builtin),
            Form::Bound(Index(number)) | Form::Free(Depth(number), _) => u64::from(*number),
            Form::Assumption(id, _) => id.raw().into(),
            Form::Definition(id) => id.raw().into(),
            Form::Iterate(_, _, times) => *times,
            Form::Tuple(components) => components.len() as u64,
            Form::Apply(..) | Form::Stuck(..) | Form::If { .. } => 0,
        };
        Label::Numbered(std::mem::discriminant(self), number)
    }

    fn for_each_child<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        match self {
            Form::Lambda(_, body) => visit(body),
            Form::Apply(left, right) | Form::Stuck(left, right) | Form::Iterate(left, right, _) => {
                visit(left);
                visit(right);
            }
            Form::Sum(summands) => summands.iter().for_each(|(summand, _)| visit(summand)),
            Form::Tuple(terms) | Form::Arms(_, terms) | Form::Builtin(_, terms) => {
                terms.iter().for_each(visit)
            }
            Form::If { parts, .. } => parts.iter().for_each(visit),
            _ => {}
        }
    }

    fn calls(&self) -> Option<Calls> {
        let one_if = |holds: bool| holds.then_some(Calls(0));
        match self {
            Form::Free(_, calls) | Form::Assumption(_, calls) => Some(*calls),
            Form::Constant(Constant::Primitive(primitive)) => Some(Calls(primitive.arity() as u32)),
            Form::Constant(Constant::Constructor(built)) => Some(Calls(built.arity() as u32)),
            Form::Constant(Constant::Builtin(builtin)) => Some(Calls(builtin.arity() as u32 - 1)),
            Form::Constant(_) | Form::Lambda(..) | Form::Arms(..) => Some(Calls(0)),
            Form::Stuck(function, argument) if argument.has_one_outcome() => {
                match function.form() {
                    Form::Lambda(head, _) => one_if(head.returns_one),
                    _ => function.0.calls?.0.checked_sub(1).map(Calls),
                }
            }
            Form::Tuple(components) => one_if(components.iter().all(Term::has_one_outcome)),
            Form::If { parts, returns_one, .. } => {
                one_if(*returns_one && parts[0].has_one_outcome())
            }
            _ => None,
        }
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

impl Eq for Term {}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        let (mut waiting, mut seen) = (smallvec::SmallVec::<[_; 8]>::new(), FxHashSet::default());
        waiting.push((self, other));
        while let Some((Term(left), Term(right))) = waiting.pop() {
            // A tall term may share subterms in a way that would take exponential time to walk.
            if Rc::ptr_eq(left, right)
                || left.height > 4 && !seen.insert((Rc::as_ptr(left), Rc::as_ptr(right)))
            {
                continue;
            }
            if left.hash != right.hash || left.form.label() != right.form.label() {
                return false;
            }
            let mut next = waiting.len();
            left.form.for_each_child(|child| waiting.push((child, child)));
            right.form.for_each_child(|child| {
                waiting[next].1 = child;
                next += 1;
            });
        }
        true
    }
}

impl Drop for Node {
    /// Takes a tall term apart in a loop, where the default would recurse.
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        self.release_children(&mut orphans);
        while let Some(Term(orphan)) = orphans.pop() {
            if let Some(mut node) = Rc::into_inner(orphan) {
                node.release_children(&mut orphans);
            }
        }
    }
}

impl Node {
    fn release_children(&mut self, orphans: &mut Vec<Term>) {
        if self.height == u8::MAX {
            let form = std::mem::replace(&mut self.form, Form::Bound(Index(0)));
            form.for_each_child(|child| orphans.push(child.clone()));
        }
    }
}
