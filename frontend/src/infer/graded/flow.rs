//! From the shapes of a group to equations between its amounts.
//!
//! Each arrow in a shape gets an unknown for the amount of its result, as a [`Kind::Pending`]. A type
//! that is given or written keeps its own counts and grades. Wherever a value is passed on, the
//! amounts in its type flow into those of the place that takes it.

use super::amounts::{Equations, Mention, MentionId, Source};
use super::arrows::{Side, rename};
use super::tree::{Binding, Form, Local, Need, NodeId, Tree};
use super::{Graded, GroupId};
use crate::derivation::{Program, Rule};
use crate::error::{Limit, Problem, Result};
use crate::syntax::Span;
use crate::types::{Amount, Kind, Type, Unknown};
use addc_support::deep;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// A group, with all that is the same in each of its copies.
#[derive(Debug)]
pub struct Plan {
    pub tree: Tree,
    pub equations: Equations,
    pub terms: IndexVec<NodeId, Option<Typed>>,
    pub locals: IndexVec<Local, Option<Type>>,
    /// The type of each member.
    pub members: Vec<Typed>,
    pub choices: FxHashMap<NodeId, Choice>,
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Debug)]
pub struct Typed {
    pub amount: Unknown,
    pub unit: Type,
}

/// What the rule for a node chooses, beyond the types of the node and its parts.
#[derive(Debug, Default)]
pub struct Choice {
    /// Its type arguments, or its domain, or the type of the function that it repeats.
    pub types: Vec<Type>,
    pub mention: Option<MentionId>,
}

/// An amount that must not grow past one that is fixed.
#[derive(Debug)]
pub struct Bound {
    pub found: Unknown,
    pub limit: Unknown,
    pub blame: Blame,
}

/// The term that a broken bound is reported at, with its type and the one that is wanted of it.
#[derive(Clone, Copy, Debug)]
pub struct Blame {
    pub span: Span,
    pub found: Type,
    pub wanted: Type,
    pub need: Option<Need>,
}

pub fn plan(tree: Tree, program: &mut Program, graded: &Graded) -> Result<Plan> {
    let mut planner = Planner {
        tree: &tree,
        program,
        graded,
        equations: Equations::default(),
        terms: vec![None; tree.nodes.len()].into(),
        locals: vec![None; tree.locals].into(),
        members: Vec::new(),
        choices: FxHashMap::default(),
        bounds: Vec::new(),
        span: tree.nodes[tree.members[0].body].span,
    };
    planner.group()?;
    let Planner { equations, terms, locals, members, choices, bounds, .. } = planner;
    Ok(Plan { tree, equations, terms, locals, members, choices, bounds })
}

pub(super) struct Planner<'p> {
    pub tree: &'p Tree,
    pub program: &'p mut Program,
    graded: &'p Graded,
    pub equations: Equations,
    terms: IndexVec<NodeId, Option<Typed>>,
    locals: IndexVec<Local, Option<Type>>,
    members: Vec<Typed>,
    choices: FxHashMap<NodeId, Choice>,
    pub bounds: Vec<Bound>,
    /// The term that new unknowns belong to.
    pub span: Span,
}

impl Planner<'_> {
    fn group(&mut self) -> Result<()> {
        let members = &self.tree.members;
        if !self.tree.is_recursive {
            let only = self.term(members[0].body)?;
            self.members.push(only);
            return Ok(());
        }
        for member in members {
            let (amount, unit) = (self.fixed(Amount::ONE), self.recursive_type(member.body));
            self.members.push(Typed { amount, unit });
        }
        for (position, member) in members.iter().enumerate() {
            self.pass(member.body, self.members[position].unit)?;
        }
        Ok(())
    }

    /// The type of a function on a cycle, before its body is read: as far as it is written, and
    /// otherwise with results that start from one outcome.
    fn recursive_type(&mut self, id: NodeId) -> Type {
        let node = &self.tree.nodes[id];
        match &node.form {
            Form::Annotated(_, ty) if !self.types().count(*ty).is_zero() => {
                self.types().leaves(*ty)[0]
            }
            Form::Lambda(binding, body) => {
                let domain = binding.declared.unwrap_or_else(|| self.with_unknowns(binding.shape));
                let result = match self.tree.nodes[*body].form {
                    Form::Annotated(_, ty) => ty,
                    _ => {
                        let amount = self.unknown(Source::Recursive);
                        let unit = deep(|| self.recursive_type(*body));
                        self.pending(Typed { amount, unit })
                    }
                };
                self.types().arrow(domain, result)
            }
            _ => self.decorate(node.shape, Side::Definition, &|side| match side {
                Side::Definition => Source::Recursive,
                Side::Caller | Side::Both => Source::Inflow,
            }),
        }
    }

    fn term(&mut self, id: NodeId) -> Result<Typed> {
        if let Some(shared) = self.terms[id] {
            return Ok(shared);
        }
        let outer = std::mem::replace(&mut self.span, self.tree.nodes[id].span);
        let typed = deep(|| self.form(id))?;
        if self.is_past_limit() {
            return Err(Problem::Limit(Limit::Derivation).at(self.span));
        }
        self.span = outer;
        self.terms[id] = Some(typed);
        Ok(typed)
    }

    fn form(&mut self, id: NodeId) -> Result<Typed> {
        let node = &self.tree.nodes[id];
        Ok(match &node.form {
            Form::Local(local) => self.one(self.locals[*local].expect("it is in scope")),
            Form::Peer(member) => self.members[*member],
            Form::Zero => {
                Typed { amount: self.fixed(Amount::ZERO), unit: self.with_unknowns(node.shape) }
            }
            Form::Given { rule: Rule::Definition(definition, shapes), ty } => {
                let arguments = self.type_arguments(id, shapes);
                let parameters = &self.program.definitions[*definition].parameters;
                let ty = self.program.types.substitute(*ty, parameters, &arguments);
                self.split(ty, node.shape)
            }
            Form::Given { ty, .. } => self.split(*ty, node.shape),
            Form::Mention { group, member, arguments } => {
                self.mention(id, *group, *member, arguments)
            }
            Form::Lambda(binding, body) => {
                let domain = binding.declared.unwrap_or_else(|| self.with_unknowns(binding.shape));
                self.bind(binding, domain);
                let body = self.term(*body)?;
                let result = self.pending(body);
                let function = self.types().arrow(domain, result);
                self.one(function)
            }
            Form::Let { binding, value, body } => {
                let value = match binding.declared {
                    Some(unit) => Typed { amount: self.pass(*value, unit)?, unit },
                    None => self.term(*value)?,
                };
                self.choose(id, vec![value.unit]);
                self.bind(binding, value.unit);
                let body = self.term(*body)?;
                self.after(&[value.amount], body)
            }
            Form::Apply(function, argument) => {
                let function = self.term(*function)?;
                let Kind::Arrow(domain, result) = *self.types().kind(function.unit) else {
                    unreachable!("its shape is an arrow")
                };
                let argument = self.pass(*argument, domain)?;
                let result = self.split(result, node.shape);
                self.after(&[function.amount, argument], result)
            }
            Form::Sum(summands) => self.alternatives(summands, node.shape, Source::Plus)?,
            Form::Copies(count, copied) => {
                let (count, copied) =
                    (self.fixed(Amount::Exactly(count.clone())), self.term(*copied)?);
                self.after(&[count], copied)
            }
            Form::Iterate { function, times, start } => {
                self.iterate(id, *function, *times, *start)?
            }
            Form::Generalise(variables, premise) => {
                let premise = self.term(*premise)?;
                Typed { unit: self.types().forall(variables, premise.unit), ..premise }
            }
            Form::Instantiate(premise, shapes) => {
                let (premise, arguments) = (self.term(*premise)?, self.type_arguments(id, shapes));
                let unit = self.types().instantiate(premise.unit, &arguments);
                Typed { unit: unit.expect("its shape has these quantifiers"), ..premise }
            }
            Form::Annotated(inner, ty) => {
                let (found, claimed) = (self.term(*inner)?, self.split(*ty, node.shape));
                let blame =
                    Blame { span: node.span, found: self.pending(found), wanted: *ty, need: None };
                self.flow_amount(found.amount, claimed.amount, blame);
                self.flow(found.unit, claimed.unit, blame);
                claimed
            }
            Form::Single(inner, need) => {
                let (found, one) = (self.term(*inner)?, self.fixed(Amount::ONE));
                let blame = Blame {
                    span: node.span,
                    found: self.pending(found),
                    wanted: found.unit,
                    need: Some(*need),
                };
                self.flow_amount(found.amount, one, blame);
                found
            }
            Form::Tuple(components) => {
                let components = components.iter().map(|&component| self.term(component));
                let components = components.collect::<Result<Vec<_>>>()?;
                let (amounts, units): (Vec<_>, Vec<_>) =
                    components.iter().map(|c| (c.amount, c.unit)).unzip();
                let tuple = self.types().tuple(&units);
                let tuple = self.one(tuple);
                self.after(&amounts, tuple)
            }
            Form::If { condition, branches } => {
                let condition = self.term(*condition)?;
                let branches = self.branches(id, branches)?;
                self.after(&[condition.amount], branches)
            }
            Form::Match { scrutinee, arms } => {
                let scrutinee = self.term(*scrutinee)?;
                for arm in arms {
                    let bound = self.types().bound_by(&arm.pattern, scrutinee.unit);
                    self.settle(&arm.locals, bound);
                }
                let bodies: Vec<NodeId> = arms.iter().map(|arm| arm.body).collect();
                let arms = self.branches(id, &bodies)?;
                self.after(&[scrutinee.amount], arms)
            }
        })
    }

    /// A new unknown for each place in the definition's type. What the definition decides there
    /// follows from what its callers do.
    fn mention(&mut self, id: NodeId, group: GroupId, member: usize, shapes: &[Type]) -> Typed {
        let known = &self.graded.groups[group];
        let places = &known.places[member];
        let own: Vec<Unknown> = places.iter().map(|_| self.unknown(Source::Inflow)).collect();
        let inputs = (0..places.len()).filter(|&place| places[place].side != Side::Definition);
        let inputs = inputs.map(|place| (place, own[place])).collect();
        let mention =
            self.equations.mentions.push(Mention { group, member, inputs, span: self.span });
        for place in (0..places.len()).filter(|&place| places[place].side != Side::Caller) {
            let output = self.unknown(Source::Output(mention, place));
            self.equations.flow(output, own[place]);
        }

        let arguments = self.type_arguments(id, shapes);
        self.choices.entry(id).or_default().mention = Some(mention);
        let types = self.types();
        let renamed = rename(types, known.plan.members[member].unit, &mut own[1..].iter());
        Typed {
            amount: own[0],
            unit: types.substitute(renamed, &known.plan.tree.parameters, &arguments),
        }
    }

    fn iterate(
        &mut self,
        id: NodeId,
        function: NodeId,
        times: u64,
        start: NodeId,
    ) -> Result<Typed> {
        let unit = self.with_unknowns(self.tree.nodes[id].shape);
        let each_call = self.unknown(Source::Inflow);
        let result = self.pending(Typed { amount: each_call, unit });
        let step = self.types().arrow(unit, result);
        self.choose(id, vec![step]);

        let (function, start) = (self.pass(function, step)?, self.pass(start, unit)?);
        let each_step = self.unknown(Source::Times(function, each_call));
        let amount = self.unknown(Source::Power(each_step, times));
        Ok(self.after(&[start], Typed { amount, unit }))
    }

    /// The least type of all the branches, which is also noted for the derivation.
    fn branches(&mut self, id: NodeId, branches: &[NodeId]) -> Result<Typed> {
        let joined = self.alternatives(branches, self.tree.nodes[id].shape, Source::Join)?;
        let ty = self.pending(joined);
        self.choose(id, vec![ty]);
        Ok(joined)
    }

    fn alternatives(
        &mut self,
        nodes: &[NodeId],
        shape: Type,
        both: fn(Unknown, Unknown) -> Source,
    ) -> Result<Typed> {
        let unit = self.with_unknowns(shape);
        let mut amount = self.pass(nodes[0], unit)?;
        for &node in &nodes[1..] {
            let next = self.pass(node, unit)?;
            amount = self.unknown(both(amount, next));
        }
        Ok(Typed { amount, unit })
    }

    /// Passes the outcomes of a term to a place of the unit type `wanted`, and returns their amount.
    fn pass(&mut self, id: NodeId, wanted: Type) -> Result<Unknown> {
        let (found, node) = (self.term(id)?, &self.tree.nodes[id]);
        if !matches!(node.form, Form::Zero) {
            self.flow(
                found.unit,
                wanted,
                Blame { span: node.span, found: found.unit, wanted, need: None },
            );
        }
        Ok(found.amount)
    }

    /// `last`, once for each outcome of the earlier choices.
    fn after(&mut self, earlier: &[Unknown], last: Typed) -> Typed {
        let times = |later, &first| self.unknown(Source::Times(first, later));
        Typed { amount: earlier.iter().rfold(last.amount, times), ..last }
    }

    fn bind(&mut self, binding: &Binding, whole: Type) {
        let bound = binding.binder.destructure(whole, |ty, _| self.types().components(ty));
        self.settle(&binding.locals, bound);
    }

    fn settle(&mut self, locals: &[Local], types: Option<Vec<Type>>) {
        for (&local, ty) in locals.iter().zip(types.expect("the pattern fits the shape")) {
            self.locals[local] = Some(ty);
        }
    }

    fn type_arguments(&mut self, id: NodeId, shapes: &[Type]) -> Vec<Type> {
        let arguments: Vec<Type> = shapes.iter().map(|&shape| self.with_unknowns(shape)).collect();
        self.choose(id, arguments.clone());
        arguments
    }

    fn choose(&mut self, id: NodeId, types: Vec<Type>) {
        self.choices.entry(id).or_default().types = types;
    }

    fn one(&mut self, unit: Type) -> Typed {
        Typed { amount: self.fixed(Amount::ONE), unit }
    }

    fn pending(&mut self, typed: Typed) -> Type {
        self.types().intern(Kind::Pending(typed.amount, typed.unit))
    }
}
