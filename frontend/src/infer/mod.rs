//! Type inference: from syntax to explicit derivations.
//!
//! It is Hindley–Milner with levels, made bidirectional by [`hints::Hint`]s. Wherever two types are
//! unified, which is up to ≡, the derivation gets a ≡ step; [`Inferrer::finish`] drops those that
//! turn out to change nothing.
//!
//! A definition that reaches `std` has other rules, in [`graded`].

mod ahead;
mod application;
mod binding;
mod callee;
mod cover;
mod explain;
mod graded;
mod hints;
mod holes;
mod inspect;
mod made_up;
mod parts;
mod patterns;
mod retry;
mod suspects;
mod terms;
mod unfold;
mod unify;
mod written;

pub use graded::{
    GradedDoubt, Narrowing, Purpose, Remedy, Section, Title, TypeMistake, outline, sections,
};
pub use made_up::{MadeUp, Rival};

use crate::derivation::{Assumption, Definition, Derivation, Origin, Program, Rule, Step};
use crate::error::{Error, Problem, Result};
use crate::syntax::{
    Declaration, DefId, Dialect, Module, Span, TermId, TypeBinderId, TypeDeclarationId, WrittenId,
};
use crate::types::{Level, Type, TypeVariable, Types};
use addc_support::{Budget, DefinitionId, Name};
use hints::Hint;
use holes::Holes;
use index_vec::IndexVec;
use retry::Leeway;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The program so far, and what inference remembers between files.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub program: Program,
    declared_types: IndexVec<TypeDeclarationId, written::Declared>,
    meanings: IndexVec<DefId, graded::Meaning>,
    graded: graded::Graded,
    /// The plain definitions each of whose summands has a derivation of its own.
    written_out: FxHashSet<DefinitionId>,
    /// The name of each alias, by its written name, its number of parameters and its meaning.
    aliases: FxHashMap<(Name, usize, Type), TypeVariable>,
    naming: made_up::Naming,
    bodies: unfold::Bodies,
    suspects: suspects::Suspects,
    /// The type of each variable of a plain definition, by its place, if an editor wants them.
    variables: Option<FxHashMap<Span, Type>>,
}

/// Adds the declarations of `module`. After an error the environment is unfit for further use.
pub fn infer(environment: &mut Environment, module: &Arc<Module>, budget: &Budget) -> Result<()> {
    let first = environment.program.definitions.len();
    let first_step = environment.program.steps.next_idx();
    environment.suspects.add(module);
    let mut inferrer = Inferrer::new(environment, module, budget, Leeway::default());
    if module.dialect == Dialect::Plain {
        inferrer.plain_declarations(module)?;
    } else {
        graded::declare_module(&mut inferrer, module)?;
    }

    let definitions = &environment.program.definitions;
    let is_plain = |id: &DefinitionId| definitions[*id].origin == Origin::Plain;
    let own: Vec<_> = definitions.indices().skip(first).filter(is_plain).collect();
    environment.name_declarations(&own);
    environment.judge_zeros(module, first_step);
    Ok(())
}

struct Inferrer<'a> {
    environment: &'a mut Environment,
    module: &'a Module,
    budget: &'a Budget,
    holes: Holes,
    level: Level,
    context: Vec<Type>,
    type_scope: FxHashMap<TypeBinderId, written::Local>,
    guesses: Guesses,
    /// Whether each field of `guesses` has decided anything in this definition.
    consulted: (bool, bool),
    /// How many more times a term may be inferred again after a failure.
    retries: u32,
    /// The terms visited in this attempt. The attempt that gets furthest has the best error.
    progress: u64,
    /// The terms visited in all attempts.
    effort: u64,
    leeway: Leeway,
    /// The definitions whose parameters have guessed types, each with the error that it had without.
    guessed: FxHashMap<DefId, Box<Error>>,
    /// The derivation of each term that may be meant as arithmetic.
    watched: FxHashMap<Span, Derivation>,
    /// The types that each variable of a `let`'s least general type stands for.
    covered: FxHashMap<TypeVariable, Vec<Type>>,
    /// What this attempt has found for [`Environment::variables`].
    variables: FxHashMap<Span, Type>,
}

/// The two choices that have no most general answer. A definition that fails is tried with others.
#[derive(Clone, Copy, Default, PartialEq)]
struct Guesses {
    polymorphism: Polymorphism,
    covering: Covering,
}

/// What becomes of a polymorphic value where any type would do.
#[derive(Clone, Copy, Default, PartialEq)]
enum Polymorphism {
    /// Instantiate a name, as Hindley–Milner does, and keep the rest.
    #[default]
    Usual,
    Kept,
    Instantiated,
}

/// How `let` looks for one type that covers several summands.
#[derive(Clone, Copy, Default, PartialEq)]
enum Covering {
    /// Compare the summands at their most general types.
    #[default]
    Generalised,
    /// Instantiate them, and unify what they take.
    UnifyDomains,
    /// Instantiate them, and unify all that can be.
    UnifyAll,
    /// Instantiate them, and leave it to the context to decide at what.
    Monomorphic,
}

impl<'a> Inferrer<'a> {
    fn new(
        environment: &'a mut Environment,
        module: &'a Module,
        budget: &'a Budget,
        leeway: Leeway,
    ) -> Self {
        Inferrer {
            environment,
            module,
            budget,
            holes: Holes::default(),
            level: Level(0),
            context: Vec::new(),
            type_scope: FxHashMap::default(),
            guesses: Guesses::default(),
            consulted: (false, false),
            retries: 0,
            progress: 0,
            effort: 0,
            leeway,
            guessed: FxHashMap::default(),
            watched: FxHashMap::default(),
            covered: FxHashMap::default(),
            variables: FxHashMap::default(),
        }
    }

    fn plain_declarations(&mut self, module: &Arc<Module>) -> Result<()> {
        for (declaration, &place) in module.declarations.iter().zip(&module.places) {
            match declaration {
                Declaration::Opaque(name) => {
                    let declared = self.opaque_type(name, place);
                    self.environment.declared_types.push(declared);
                }
                Declaration::Alias { name, parameters, body } => {
                    let declared = self.alias(name, place, parameters, *body)?;
                    self.environment.declared_types.push(declared);
                }
                Declaration::Assume { name, ty } => self.assume(name, place, *ty)?,
                Declaration::Define { name, body } => {
                    graded::define(self, module, (name, place, *body))?
                }
                Declaration::Data { .. } => unreachable!("only a file that imports `std` has this"),
            }
        }
        Ok(())
    }

    fn assume(&mut self, name: &Name, place: Span, ty: Option<WrittenId>) -> Result<()> {
        let ty = ty.expect("a typed program has no free name");
        let ty = self.unit_type(ty, "the type of an assumption")?;
        let id = self.environment.program.assumptions.push(Assumption { name: name.clone(), ty });
        self.environment.naming.assume(id, name, place);
        Ok(())
    }

    fn define(&mut self, name: &Name, place: Span, term: TermId) -> Result<DefinitionId> {
        let body = match self.derive(term) {
            Err(error) if !is_final(&error) => self.retry(term, place, error)?,
            outcome => outcome?,
        };
        let (ty, written_out) = (self.type_of(body), self.is_written_out(body));
        let parameters = self.types().free_variables(ty);
        let definition = Definition {
            name: name.clone(),
            written: name.clone(),
            parameters,
            body,
            span: self.span(term),
            origin: Origin::Plain,
            group: None,
        };
        let id = self.environment.program.definitions.push(definition);
        self.environment.naming.define(id, name, place);
        self.environment.written_out.extend(written_out.then_some(id));
        self.environment.suspects.follow(&self.environment.program, id);
        self.remember_body(self.environment.meanings.next_idx(), ty, term);
        Ok(id)
    }

    /// A finished derivation for a closed term. A failure leaves no steps behind.
    fn derive(&mut self, term: TermId) -> Result<Derivation> {
        let first_step = self.environment.program.steps.next_idx();
        let found = self.search(term);
        if found.is_ok() {
            self.finish(first_step);
            self.judge_watched();
        } else {
            self.environment.program.steps.truncate(first_step.index());
        }
        found
    }

    /// Tries each set of guesses that could make a difference.
    fn search(&mut self, term: TermId) -> Result<Derivation> {
        use {Covering::*, Polymorphism::*};
        let first_step = self.environment.program.steps.len();
        let mut furthest: Option<(u64, Box<Error>)> = None;
        self.consulted = (false, false);
        for polymorphism in [Usual, Kept, Instantiated] {
            for covering in [Generalised, UnifyDomains, UnifyAll, Monomorphic] {
                if polymorphism != Usual && !self.consulted.0
                    || covering != Generalised && !self.consulted.1
                {
                    continue;
                }
                self.environment.program.steps.truncate(first_step);
                self.context.clear();
                self.watched.clear();
                self.covered.clear();
                self.variables.clear();
                self.holes = Holes::default();
                (self.guesses, self.retries) = (Guesses { polymorphism, covering }, 10_000);
                self.progress = 0;
                let outcome = self.deeper(|this| this.term(term, &Hint::None));
                self.effort += self.progress;
                match outcome {
                    Ok(body) => {
                        let general = self.generalise_parts(body, self.span(term))?;
                        return Ok(self.compact(general));
                    }
                    Err(error) if is_final(&error) => return Err(error),
                    Err(_) if furthest.as_ref().is_some_and(|(best, _)| *best >= self.progress) => {
                    }
                    Err(error) => furthest = Some((self.progress, error)),
                }
            }
        }
        Err(furthest.expect("the usual guesses are always tried").1)
    }

    /// Fills in the holes of the steps from `first` on, and drops each ≡ that changes nothing.
    fn finish(&mut self, first: Derivation) {
        let program = &mut self.environment.program;
        self.holes.name_the_rest(&mut program.types);
        let mut memo = FxHashMap::default();
        for index in first.index()..program.steps.len() {
            let step = &mut program.steps[index];
            let mut fill =
                |ty: &mut Type| *ty = self.holes.fill(&mut program.types, *ty, &mut memo);
            fill(&mut step.ty);
            step.rule.rewrite(|_| {}, fill);
            let (Rule::Equivalence(mut premise), ty) = (step.rule.clone(), step.ty) else {
                continue;
            };
            if let Rule::Equivalence(earlier) = program.steps[premise].rule {
                premise = earlier;
            }
            program.steps[index].rule = match program.types.identical(program.steps[premise].ty, ty)
            {
                true => program.steps[premise].rule.clone(),
                false => Rule::Equivalence(premise),
            };
        }
        self.keep_variables(&mut memo);
    }

    /// Runs `first`; if that fails, undoes it and runs `second`. If both fail, the error is the
    /// first one's.
    fn either<T>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Result<T>,
        second: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        match self.attempt(first) {
            Err(error) if self.may_retry(&error) => second(self).map_err(|_| error),
            outcome => outcome,
        }
    }

    /// Leaves no trace if `action` fails.
    fn attempt<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (mark, depth) = (self.holes.mark(), self.context.len());
        action(self).inspect_err(|_| {
            self.holes.undo(mark);
            self.context.truncate(depth);
        })
    }

    fn may_retry(&mut self, error: &Error) -> bool {
        self.retries = self.retries.saturating_sub(1);
        self.retries > 0 && !is_final(error)
    }

    /// Runs `action` one level in, so that the holes which it alone sees can be generalised.
    fn deeper<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        self.level.0 += 1;
        let result = action(self);
        self.level.0 -= 1;
        result
    }

    /// Steps out of a spine's level, to generalise what has been derived in it.
    fn shallower<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        self.level.0 -= 1;
        let result = action(self);
        self.level.0 += 1;
        result
    }

    fn conclude(&mut self, rule: Rule, ty: Type) -> Derivation {
        self.environment.program.steps.push(Step { rule, ty })
    }

    fn rule(&self, derivation: Derivation) -> &Rule {
        &self.environment.program.steps[derivation].rule
    }

    fn type_of(&self, derivation: Derivation) -> Type {
        self.environment.program.steps[derivation].ty
    }

    fn has_one_outcome(&self, derivation: Derivation) -> bool {
        self.environment.program.types.count(self.type_of(derivation)).is_one()
    }

    fn types(&mut self) -> &mut Types {
        &mut self.environment.program.types
    }

    fn span(&self, term: TermId) -> Span {
        self.module.terms[term].1
    }
}

/// No other guess can help.
fn is_final(error: &Error) -> bool {
    matches!(error.problem, Problem::Limit(_) | Problem::Stopped(_))
}
