//! Looking along a call before its arguments are derived.
//!
//! Arguments are derived from the left, so in `cons (\f x. x) ns` the λ would fix the type of the
//! elements before `ns`, or a signature, could say that it is `Nat`. What is seen here is only a
//! hint, and it leaves no trace.

use super::Inferrer;
use super::hints::{Hint, Scheme};
use crate::syntax::{Global, Term, TermId};
use crate::types::{Hole, Kind, Type};
use addc_support::deep;
use rustc_hash::FxHashMap;

/// It looks into this many levels of calls among the arguments.
const DEEPEST: usize = 16;

/// A call, with holes for the quantifiers of its head.
struct Outline {
    /// The arguments that the head's type has a domain for.
    arguments: Vec<(TermId, Type)>,
    /// Absent unless that is all of them.
    result: Option<Type>,
}

impl Inferrer<'_> {
    /// What each argument of a call should be, where that is a type with a quantifier in it.
    pub(super) fn look_ahead(&mut self, call: TermId, hint: &Hint) -> FxHashMap<TermId, Scheme> {
        let (mark, first_hole) = (self.holes.mark(), self.holes.next());
        let mut guides = FxHashMap::default();
        if let Some(outline) = self.outline(call) {
            if let (Some(result), Hint::Each { scheme, .. }) = (outline.result, hint) {
                let (_, expected) = self.instance(*scheme);
                self.approach(expected, result);
            }
            self.glance_at_arguments(&outline, DEEPEST);
            for (argument, domain) in outline.arguments {
                let domain = self.filled(domain);
                if self.has_quantifier(domain) {
                    guides.insert(argument, self.scheme_over(domain, first_hole));
                }
            }
        }
        self.holes.undo(mark);
        guides
    }

    /// The domain with what `guide` adds to it.
    pub(super) fn guided(&mut self, domain: Scheme, guide: Scheme) -> Scheme {
        let (mark, first_hole) = (self.holes.mark(), self.holes.next());
        let (_, wanted) = self.instance(domain);
        let (_, seen) = self.instance(guide);
        let agree = self.unify(seen, wanted).is_ok();
        let both = if agree { self.scheme_over(wanted, first_hole) } else { domain };
        self.holes.undo(mark);
        both
    }

    pub(super) fn has_quantifier(&mut self, ty: Type) -> bool {
        let types = self.types();
        let mut found = false;
        types.walk(ty, |node| {
            found |= matches!(types.written(node), Kind::Forall(..));
            !found
        });
        found
    }

    /// Quantifies over the holes from `first` on.
    fn scheme_over(&mut self, ty: Type, first: Hole) -> Scheme {
        let ty = self.filled(ty);
        let types = self.types();
        let mut holes = Vec::new();
        types.walk(ty, |node| {
            if matches!(types.written(node), Kind::Hole(hole) if *hole >= first) {
                holes.push(node);
            }
            types.has_holes(node)
        });
        Scheme { quantifiers: holes.len(), pattern: types.close(ty, &holes) }
    }

    fn outline(&mut self, call: TermId) -> Option<Outline> {
        let mut head = call;
        let mut written = Vec::new();
        while let Term::Apply(function, argument) = self.module.terms[head].0 {
            written.push(argument);
            head = function;
        }
        let mut function = self.stated_type(head)?;

        let mut arguments = Vec::new();
        for argument in written.into_iter().rev() {
            while let Some(instance) = self.peel(function) {
                function = instance;
            }
            let Kind::Arrow(domain, result) = *self.kind(function) else {
                return Some(Outline { arguments, result: None });
            };
            arguments.push((argument, domain));
            function = *self.types().leaves(result).first()?;
        }
        Some(Outline { arguments, result: Some(function) })
    }

    /// The first summand of the type that a name or an annotation states.
    fn stated_type(&mut self, term: TermId) -> Option<Type> {
        let program = &self.environment.program;
        let ty = match self.module.terms[term].0 {
            Term::Local(index) => *index.of(&self.context)?,
            Term::Global(Global::Assumption(id)) => program.assumptions[id].ty,
            Term::Global(Global::Definition(id)) => self.mention(id).0,
            Term::Global(Global::Constant(ref constant)) => {
                crate::check::type_of_constant(self.types(), constant)?
            }
            Term::Annotated(_, written) => self.any_type(written).ok()?,
            _ => return None,
        };
        self.types().leaves(ty).first().copied()
    }

    /// Lets the arguments whose types are plain to see fill the holes of their domains. A domain
    /// that is just a hole comes last, and takes only an alias, since any instance would fit it.
    fn glance_at_arguments(&mut self, outline: &Outline, depth: usize) {
        let mut undecided = Vec::new();
        for &(argument, domain) in &outline.arguments {
            let Some(found) = deep(|| self.glance(argument, depth)) else { continue };
            match self.kind(domain) {
                Kind::Hole(_) => undecided.push((domain, found)),
                _ => self.approach(domain, found),
            }
        }
        for (domain, found) in undecided {
            let found = self.resolve(found);
            if matches!(self.types().written(found), Kind::Alias { .. }) {
                self.approach(domain, found);
            }
        }
    }

    fn glance(&mut self, term: TermId, depth: usize) -> Option<Type> {
        self.progress += 1;
        match &self.module.terms[term].0 {
            Term::Sum(summands) => {
                let depth = depth.checked_sub(1)?;
                summands.iter().find_map(|&summand| self.glance(summand, depth))
            }
            Term::Apply(..) => {
                let outline = self.outline(term)?;
                self.glance_at_arguments(&outline, depth.checked_sub(1)?);
                outline.result
            }
            _ => self.stated_type(term),
        }
    }

    /// Unifies `expected` with the most general instance of `found` that fits, if there is one.
    fn approach(&mut self, expected: Type, mut found: Type) {
        while self.unify(expected, found).is_err()
            && let Some(instance) = self.peel(found)
        {
            found = instance;
        }
    }

    /// Fills the first quantifier with a hole.
    fn peel(&mut self, ty: Type) -> Option<Type> {
        let (ty, hole) = (self.resolve(ty), self.hole());
        self.types().instantiate(ty, &[hole])
    }
}
