//! Writing the derivations of one copy of a group, once its amounts are known.
//!
//! Each rule concludes a tree of sums, and ≡ or ≤ then brings that to the form `n*U`, `n*~U` or
//! `many U` that the solution has for the term.

use super::amounts::Solution;
use super::arrows::Resolver;
use super::flow::{Plan, Typed};
use super::mentions::library;
use super::tree::{Arm, Binding, Form, Local, NodeId};
use crate::check::{applied, iterated};
use crate::derivation::{Application, Definition, Derivation, Origin, Rule, Step};
use crate::error::{Limit, Problem, Result};
use crate::infer::Environment;
use crate::syntax::{Binder, Index};
use crate::types::{Amount, Grade, Kind, Type, Types};
use addc_support::{Budget, Builtin, Constant, DefinitionId, Primitive, deep};
use index_vec::IndexVec;

/// Adds a definition for each member, and returns the first. `grade` is the greatest that the copy is
/// for, unless it is the least copy.
pub fn copy(
    environment: &mut Environment,
    plan: &Plan,
    solution: &Solution,
    (origin, grade): (Origin, Option<Grade>),
    budget: &Budget,
) -> Result<DefinitionId> {
    let tree = &plan.tree;
    let mut deriver = Deriver {
        environment,
        plan,
        resolver: Resolver::new(solution),
        budget,
        depths: vec![0; tree.locals].into(),
        depth: 0,
        peers: Vec::new(),
    };
    let mut bodies = Vec::new();
    for (member, &typed) in tree.members.iter().zip(&plan.members) {
        let (body, ty) = (deriver.term(member.body)?, deriver.type_of(typed));
        bodies.push(deriver.coerce(body, ty));
    }

    // The copies that the bodies mention have been added by now, so the members' numbers are known.
    let (peers, program) = (deriver.peers, &mut environment.program);
    let first = program.definitions.next_idx();
    let own: Vec<Type> = tree.parameters.iter().map(|&v| program.types.variable(v)).collect();
    for (step, member) in peers {
        program.steps[step].rule = Rule::Definition(first + member, own.clone());
    }
    let suffix = match grade {
        None => "",
        Some(Grade::Chance) => "_by_chance",
        Some(Grade::Many) => "_in_ways",
    };
    for (member, body) in tree.members.iter().zip(bodies) {
        program.definitions.push(Definition {
            name: format!("{}{suffix}", member.name).into(),
            written: member.name.clone(),
            parameters: tree.parameters.clone(),
            body,
            span: tree.nodes[member.body].span,
            origin,
            group: tree.is_recursive.then(|| first..first + tree.members.len()),
        });
    }
    Ok(first)
}

struct Deriver<'d> {
    environment: &'d mut Environment,
    plan: &'d Plan,
    resolver: Resolver<'d>,
    budget: &'d Budget,
    /// How many variables were in scope when each was bound, and how many are now.
    depths: IndexVec<Local, u32>,
    depth: u32,
    /// The steps that mention a member of this group, each with its position.
    peers: Vec<(Derivation, usize)>,
}

impl Deriver<'_> {
    fn term(&mut self, id: NodeId) -> Result<Derivation> {
        if self.environment.program.steps.len() > Limit::DERIVATION {
            return Err(Problem::Limit(Limit::Derivation).at(self.plan.tree.nodes[id].span));
        }
        let ty = self.type_of(self.typed(id));
        let derivation = deep(|| self.rule(id, ty))?;
        Ok(self.coerce(derivation, ty))
    }

    /// Derives a type that weakens to `ty`.
    fn rule(&mut self, id: NodeId, ty: Type) -> Result<Derivation> {
        Ok(match &self.plan.tree.nodes[id].form {
            Form::Local(local) => {
                self.conclude(Rule::Axiom(Index(self.depth - 1 - self.depths[*local])), ty)
            }
            Form::Zero => self.conclude(Rule::Zero, ty),
            Form::Given { rule: Rule::Definition(definition, _), .. } => {
                self.definition(*definition, id)
            }
            Form::Given { rule, ty } => self.conclude(rule.clone(), *ty),
            Form::Mention { .. } => self.mention(id)?,
            Form::Peer(member) => {
                let step = self.conclude(Rule::Zero, ty);
                self.peers.push((step, *member));
                step
            }
            Form::Lambda(binding, body) => {
                let domain = self.types().kind(ty).children()[0];
                self.function(binding, domain, *body)?
            }
            Form::Let { binding, value, body } => {
                let domain = self.chosen(id)[0];
                let value = self.at_unit(*value, domain)?;
                let function = self.function(binding, domain, *body)?;
                self.apply(function, value)
            }
            Form::Apply(function, argument) => {
                let arrow = self.unit_of(*function);
                let (function, domain) =
                    (self.term(*function)?, self.types().kind(arrow).children()[0]);
                let argument = self.at_unit(*argument, domain)?;
                self.apply(function, argument)
            }
            Form::Sum(summands) => self.sum(id, summands)?,
            Form::Copies(count, copied) => {
                let copied = self.term(*copied)?;
                let one = self.derived_type(copied);
                let all = self.types().copies(count.clone(), one);
                self.conclude(Rule::Copies(count.clone(), copied), all)
            }
            Form::Iterate { function, times, start } => {
                self.iterate(id, *function, *times, *start)?
            }
            Form::Generalise(variables, premise) => {
                let premise = self.term(*premise)?;
                self.conclude(Rule::ForallIntro(variables.clone(), premise), ty)
            }
            Form::Instantiate(premise, _) => self.instantiate(id, *premise)?,
            Form::Annotated(inner, _) | Form::Single(inner, _) => self.term(*inner)?,
            Form::Tuple(components) => {
                let components = components.iter().map(|&component| self.term(component));
                let components = components.collect::<Result<Vec<_>>>()?;
                let types: Vec<Type> = components.iter().map(|&c| self.derived_type(c)).collect();
                let tuples = self.types().distribute_tuple(&types);
                self.conclude(Rule::Tuple(components), tuples)
            }
            Form::If { condition, branches: [then, otherwise] } => {
                let (condition, joined) = (self.term(*condition)?, self.chosen(id)[0]);
                let (then, otherwise) = (self.at(*then, joined)?, self.at(*otherwise, joined)?);
                self.for_each_outcome(condition, joined, Rule::If { condition, then, otherwise })
            }
            Form::Match { scrutinee, arms } => self.matching(id, *scrutinee, arms)?,
        })
    }

    fn mention(&mut self, id: NodeId) -> Result<Derivation> {
        let mention = self.plan.choices[&id].mention.expect("it was planned");
        let (mention, solution) = (&self.plan.equations.mentions[mention], self.resolver.solution);
        let copy = self.environment.copy_for(
            mention,
            |unknown| Some(&solution[unknown].amount),
            self.budget,
        )?;
        let definition = copy.first + mention.member;
        let derivation = self.definition(definition, id);
        Ok(self.as_primitive_fold(definition, derivation).unwrap_or(derivation))
    }

    fn definition(&mut self, definition: DefinitionId, id: NodeId) -> Derivation {
        let arguments = self.chosen(id);
        let program = &mut self.environment.program;
        let general = program.type_of(definition);
        let ty = program.types.substitute(
            general,
            &program.definitions[definition].parameters,
            &arguments,
        );
        self.conclude(Rule::Definition(definition, arguments), ty)
    }

    /// The library's `fold`, where its step has one outcome, is the loop of `prim`.
    fn as_primitive_fold(
        &mut self,
        definition: DefinitionId,
        mention: Derivation,
    ) -> Option<Derivation> {
        let program = &mut self.environment.program;
        let defined = &program.definitions[definition];
        if defined.origin != Origin::Library || &*defined.written != library::FOLD {
            return None;
        }
        let Step { rule: Rule::Definition(_, state), ty } = program.steps[mention].clone() else {
            return None;
        };
        let general = program.types.of_primitive(Primitive::Fold);
        program
            .types
            .instantiate(general, &state)
            .filter(|&own| program.types.identical(own, ty))?;
        let fold = self.conclude(Rule::Constant(Constant::Primitive(Primitive::Fold)), general);
        Some(self.conclude(Rule::ForallElim(fold, state), ty))
    }

    fn instantiate(&mut self, id: NodeId, premise: NodeId) -> Result<Derivation> {
        let (arguments, instance) = (self.chosen(id), self.unit_of(id));
        if let Form::Given {
            rule: Rule::Constant(Constant::Builtin(Builtin::Ordered(primitive))),
            ..
        } = self.plan.tree.nodes[premise].form
            && *self.types().kind(arguments[0]) == Kind::Int
        {
            return Ok(self.conclude(Rule::Constant(Constant::Primitive(primitive)), instance));
        }
        let (derivation, polymorphic) = (self.term(premise)?, self.unit_of(premise));
        if *self.amount_of(premise) == Amount::ONE {
            return Ok(self.conclude(Rule::ForallElim(derivation, arguments), instance));
        }

        // ∀E acts on one outcome, so this is `(λf. f [U]) t`.
        let variable = self.conclude(Rule::Axiom(Index(0)), polymorphic);
        let body = self.conclude(Rule::ForallElim(variable, arguments), instance);
        let arrow = self.types().arrow(polymorphic, instance);
        let function = self.conclude(Rule::ArrowIntro(Binder::named("f".into()), body), arrow);
        Ok(self.apply(function, derivation))
    }

    fn function(&mut self, binding: &Binding, domain: Type, body: NodeId) -> Result<Derivation> {
        let body = self.under(&binding.locals, |this| this.term(body))?;
        let result = self.derived_type(body);
        let arrow = self.types().arrow(domain, result);
        Ok(self.conclude(Rule::ArrowIntro(binding.binder.clone(), body), arrow))
    }

    fn apply(&mut self, function: Derivation, argument: Derivation) -> Derivation {
        let application = self.premises(function, argument);
        let function = self.derived_type(function);
        let ty = applied(self.types(), function, application.instances);
        self.conclude(Rule::ArrowElim(application), ty)
    }

    /// A function has no quantifiers left by now. The empty sum counts as one with a single quantifier.
    fn premises(&mut self, function: Derivation, argument: Derivation) -> Application {
        let (function_type, argument_type) =
            (self.derived_type(function), self.derived_type(argument));
        let is_empty = self.types().count(function_type).is_zero();
        let instance = |types: &mut Types, leaf| types.tuple(&[leaf][..usize::from(is_empty)]);
        Application {
            function,
            argument,
            instances: self.types().map_leaves(argument_type, instance),
        }
    }

    fn sum(&mut self, id: NodeId, summands: &[NodeId]) -> Result<Derivation> {
        let unit = self.unit_of(id);
        let mut total = self.at_unit(summands[0], unit)?;
        for &summand in &summands[1..] {
            let next = self.at_unit(summand, unit)?;
            let (left, right) = (self.derived_type(total), self.derived_type(next));
            let ty = self.types().plus(left, right);
            total = self.conclude(Rule::PlusIntro(total, next), ty);
        }
        Ok(total)
    }

    fn iterate(
        &mut self,
        id: NodeId,
        function: NodeId,
        times: u64,
        start: NodeId,
    ) -> Result<Derivation> {
        let (step, state) = (self.chosen(id)[0], self.unit_of(id));
        let (function, start) = (self.at_unit(function, step)?, self.at_unit(start, state)?);
        if *self.amount_of(id) == Amount::ZERO {
            return Ok(self.apply(function, start));
        }
        let (application, functions) =
            (self.premises(function, start), self.derived_type(function));
        let ty = iterated(self.types(), functions, application.instances, times);
        let ty =
            ty.ok_or_else(|| Problem::Limit(Limit::Count).at(self.plan.tree.nodes[id].span))?;
        Ok(self.conclude(Rule::Iterate(application, times), ty))
    }

    fn matching(&mut self, id: NodeId, scrutinee: NodeId, arms: &[Arm]) -> Result<Derivation> {
        let (subject, joined) = (self.unit_of(scrutinee), self.chosen(id)[0]);
        let scrutinee = self.term(scrutinee)?;
        let mut derived = Vec::new();
        for arm in arms {
            let body = self.under(&arm.locals, |this| this.at(arm.body, joined))?;
            derived.push((arm.pattern.clone(), body));
        }
        Ok(self.for_each_outcome(
            scrutinee,
            joined,
            Rule::Match { scrutinee, subject, arms: derived },
        ))
    }

    /// Concludes a rule that gives `branch` for each outcome of `chooser`.
    fn for_each_outcome(&mut self, chooser: Derivation, branch: Type, rule: Rule) -> Derivation {
        let chooser = self.derived_type(chooser);
        let ty = self.types().map_leaves(chooser, |_, _| branch);
        self.conclude(rule, ty)
    }

    fn under(
        &mut self,
        locals: &[Local],
        body: impl FnOnce(&mut Self) -> Result<Derivation>,
    ) -> Result<Derivation> {
        let outer = self.depth;
        for &local in locals {
            self.depths[local] = self.depth;
            self.depth += 1;
        }
        let body = body(self);
        self.depth = outer;
        body
    }

    /// A term at its own amount of another unit type.
    fn at_unit(&mut self, id: NodeId, unit: Type) -> Result<Derivation> {
        let amount = self.amount_of(id).clone();
        let ty = self.types().with_amount(&amount, unit);
        self.at(id, ty)
    }

    fn at(&mut self, id: NodeId, ty: Type) -> Result<Derivation> {
        self.term(id).map(|derivation| self.coerce(derivation, ty))
    }

    fn coerce(&mut self, derivation: Derivation, ty: Type) -> Derivation {
        let own = self.derived_type(derivation);
        if self.types().identical(own, ty) {
            // It may differ in its aliases, and those of a signature are the ones to show.
            self.environment.program.steps[derivation].ty = ty;
            return derivation;
        }
        let rule =
            if self.types().equivalent(own, ty) { Rule::Equivalence } else { Rule::Weakening };
        self.conclude(rule(derivation), ty)
    }

    fn chosen(&mut self, id: NodeId) -> Vec<Type> {
        let types = &mut self.environment.program.types;
        self.plan.choices[&id].types.iter().map(|&ty| self.resolver.resolve(types, ty)).collect()
    }

    fn typed(&self, id: NodeId) -> Typed {
        self.plan.terms[id].expect("every term of a member was planned")
    }

    fn amount_of(&self, id: NodeId) -> &Amount {
        &self.resolver.solution[self.typed(id).amount].amount
    }

    fn unit_of(&mut self, id: NodeId) -> Type {
        let unit = self.typed(id).unit;
        self.resolver.resolve(&mut self.environment.program.types, unit)
    }

    fn type_of(&mut self, typed: Typed) -> Type {
        self.resolver.typed(&mut self.environment.program.types, typed)
    }

    fn derived_type(&self, derivation: Derivation) -> Type {
        self.environment.program.steps[derivation].ty
    }

    fn conclude(&mut self, rule: Rule, ty: Type) -> Derivation {
        self.environment.program.steps.push(Step { rule, ty })
    }

    fn types(&mut self) -> &mut Types {
        &mut self.environment.program.types
    }
}
