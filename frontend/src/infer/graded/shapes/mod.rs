//! Finding the shape of every term of a group: Hindley–Milner with levels, where each term is
//! checked against what is expected of it. A ∀ inside a type comes only from an annotation.

mod bindings;
mod calls;
mod explain;
mod notation;
mod patterns;
mod polymorphism;
mod results;

pub use results::Asked;

use super::groups::{Meaning, Waiting};
use super::mentions::library;
use super::mistakes::TypeMistake;
use super::tree::{Form, Local, Member, Need, Node, NodeId, Tree};
use crate::check::type_of_constant;
use crate::derivation::Rule;
use crate::error::{Result, Warning};
use crate::infer::Inferrer;
use crate::syntax::{DefId, Global, Notation, Span, Term, TermId};
use crate::types::{Kind, Level, Type, Types};
use addc_support::{Constant, Name, Primitive, deep};
use explain::Place;
use polymorphism::Compared;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Shaper<'s, 'a> {
    inferrer: &'s mut Inferrer<'a>,
    tree: Tree,
    /// The variables in scope, as the parser counts them.
    context: Vec<(Local, Type)>,
    /// The position and the shape of each member of a recursive group.
    peers: FxHashMap<DefId, (usize, Type)>,
    peer_names: Vec<Name>,
    /// The values of the `let`s that are known to have no single outcome, and so are not generalised.
    monomorphic: &'s FxHashSet<TermId>,
    /// The shapes that must turn out to be data types.
    compared: Vec<Compared>,
    warnings: Vec<Warning>,
}

impl<'s, 'a> Shaper<'s, 'a> {
    /// Has `fill` add the members of a group, and generalises them.
    pub fn run(
        inferrer: &'s mut Inferrer<'a>,
        monomorphic: &'s FxHashSet<TermId>,
        fill: impl Fn(&mut Shaper) -> Result<()>,
    ) -> Result<(Tree, Vec<Warning>)> {
        let mut shaper = Shaper {
            inferrer,
            tree: Tree::default(),
            context: Vec::new(),
            peers: FxHashMap::default(),
            peer_names: Vec::new(),
            monomorphic,
            compared: Vec::new(),
            warnings: Vec::new(),
        };
        let shaped = shaper.deeper(|this| fill(this)).and_then(|()| shaper.finish());
        shaped.map_err(|error| shaper.blame_habit(error))?;
        Ok((shaper.tree, shaper.warnings))
    }

    pub fn definitions(&mut self, group: &Waiting) -> Result<()> {
        self.tree.is_recursive = group.is_recursive;
        for (position, member) in group.members.iter().enumerate() {
            let shape = self.outline_of(member.body)?;
            self.peers.insert(member.id, (position, shape));
            self.peer_names.push(member.name.clone());
        }
        for member in &group.members {
            let (_, shape) = self.peers[&member.id];
            let body = match self.inferrer.module.terms[member.body].0 {
                Term::Annotated(..) => self.infer(member.body)?,
                _ => self.check(member.body, shape, &Place::Result(member.name.clone()))?,
            };
            self.tree.members.push(Member { name: member.name.clone(), body });
        }
        Ok(())
    }

    /// What is known of a definition's shape before its body is read: its signature, or its arrows.
    fn outline_of(&mut self, term: TermId) -> Result<Type> {
        match self.inferrer.module.terms[term].0 {
            Term::Annotated(_, written) if self.tree.is_recursive => {
                let ty = self.inferrer.any_type(written)?;
                self.shape_of(ty, self.span(term))
            }
            Term::Lambda(_, body) if self.tree.is_recursive => {
                let (domain, result) = (self.hole(), deep(|| self.outline_of(body))?);
                Ok(self.types().arrow(domain, result))
            }
            _ => Ok(self.hole()),
        }
    }

    /// Makes parameters of the holes in the members' shapes. Nothing depends on any other, so it is `()`.
    fn finish(&mut self) -> Result<()> {
        let shapes: Vec<Type> = self.tree.members.iter().map(|m| self.shape(m.body)).collect();
        let all = self.types().tuple(&shapes);
        self.tree.parameters = self.name_holes_of(all, Level(0), 0)?;

        let types = &mut self.inferrer.environment.program.types;
        let holes = &mut self.inferrer.holes;
        holes.fill_the_rest(types.tuple(&[]));
        let mut memo = FxHashMap::default();
        for node in &mut self.tree.nodes {
            node.for_each_shape(|shape| *shape = holes.fill(types, *shape, &mut memo));
        }
        Ok(())
    }

    /// The node has the shape `expected`.
    fn check(&mut self, id: TermId, expected: Type, place: &Place) -> Result<NodeId> {
        self.inferrer.within_limits(expected, self.span(id))?;
        deep(|| self.check_choice(id, expected, place))
    }

    /// Passes what is expected on to the terms whose outcomes this one has.
    fn check_choice(&mut self, id: TermId, expected: Type, place: &Place) -> Result<NodeId> {
        let (term, span) = &self.inferrer.module.terms[id];
        let form = match term {
            Term::Zero => Form::Zero,
            Term::Sum(summands) => {
                Form::Sum(self.alternatives(summands, expected, place, Place::Choice)?)
            }
            Term::Copies(count, copied) => {
                Form::Copies(count.clone(), self.check(*copied, expected, place)?)
            }
            Term::If { condition, then, otherwise } => {
                let bool = self.types().intern(Kind::Bool);
                let condition = self.check(*condition, bool, &Place::Condition)?;
                let both = [*then, *otherwise];
                let branches = self.alternatives(&both, expected, place, Place::Branch)?;
                Form::If { condition, branches: [branches[0], branches[1]] }
            }
            Term::Let { pattern, signature, value, body } => {
                let body = |this: &mut Self| this.check(*body, expected, place);
                self.binding(pattern, *signature, *value, body)?
            }
            Term::Notation(Notation::Match { scrutinee, arms }) => {
                self.matching(*scrutinee, arms, (expected, place), *span)?
            }
            _ => return self.check_unit(id, expected, place),
        };
        Ok(self.add(form, expected, *span))
    }

    /// Checks a term that is no choice between others.
    fn check_unit(&mut self, id: TermId, expected: Type, place: &Place) -> Result<NodeId> {
        let (term, span) = &self.inferrer.module.terms[id];
        match (term, self.inferrer.kind(expected).clone()) {
            (Term::Generalise(binders, body), _) => {
                let found = self.explicit_generalisation(binders, *body, expected, *span)?;
                self.fit(found, expected, place)
            }
            (_, Kind::Forall(..) | Kind::ForallData(..)) => {
                self.check_polymorphic(id, expected, place)
            }
            (Term::Lambda(pattern, body), Kind::Arrow(domain, result)) => {
                self.lambda(pattern, domain, *span, |this| {
                    this.check(*body, result, &place.inside())
                })
            }
            (Term::Tuple(components), Kind::Tuple(shapes)) if shapes.len() == components.len() => {
                let checked = components.iter().zip(shapes);
                let checked = checked.map(|(&c, shape)| self.check(c, shape, &place.inside()));
                let form = Form::Tuple(checked.collect::<Result<_>>()?);
                Ok(self.add(form, expected, *span))
            }
            _ => {
                let found = self.infer(id)?;
                self.fit(found, expected, place)
            }
        }
    }

    /// Checks terms of which the first decides the shape, unless that is known already.
    fn alternatives(
        &mut self,
        terms: &[TermId],
        expected: Type,
        place: &Place,
        among: Place,
    ) -> Result<Vec<NodeId>> {
        let place = if self.is_open(expected) { &among } else { place };
        terms.iter().map(|&term| self.check(term, expected, place)).collect()
    }

    /// The node of a term with nothing expected of it. Its shape may start with a ∀.
    fn infer(&mut self, id: TermId) -> Result<NodeId> {
        let (term, span) = &self.inferrer.module.terms[id];
        deep(|| match term {
            Term::Local(index) => {
                let &(local, shape) = index.of(&self.context).expect("the parser resolved it");
                Ok(self.add(Form::Local(local), shape, *span))
            }
            Term::Global(global) => self.global(global, *span),
            Term::Range { low, width } => {
                let int = self.types().intern(Kind::Int);
                let ty = self.types().copies((*width).into(), int);
                self.given(Rule::Range { low: low.clone(), width: *width }, ty, *span)
            }
            Term::Lambda(pattern, body) => {
                let domain = self.hole();
                self.lambda(pattern, domain, *span, |this| this.any(*body))
            }
            Term::Tuple(components) => {
                let components = components.iter().map(|&component| self.any(component));
                let components = components.collect::<Result<Vec<_>>>()?;
                Ok(self.tuple(components, *span))
            }
            Term::Annotated(inner, written) => {
                let ty = self.inferrer.any_type(*written)?;
                self.annotated(*inner, ty)
            }
            Term::Apply(..) | Term::Instantiate(..) => self.spine(id),
            Term::Iterate { function, times, argument } => {
                self.iterate(*function, *times, *argument, *span)
            }
            Term::Notation(notation) => self.notation(notation, id),
            _ => self.any(id),
        })
    }

    /// Checks a term against a shape of its own choosing.
    fn any(&mut self, id: TermId) -> Result<NodeId> {
        let shape = self.hole();
        self.check(id, shape, &Place::Anywhere)
    }

    fn annotated(&mut self, term: TermId, ty: Type) -> Result<NodeId> {
        let span = self.span(term);
        let shape = self.shape_of(ty, span)?;
        let inner = self.check(term, shape, &Place::Annotated)?;
        Ok(self.add(Form::Annotated(inner, ty), shape, span))
    }

    fn global(&mut self, global: &Global, span: Span) -> Result<NodeId> {
        match global {
            Global::Definition(id) => self.mention(*id, span),
            Global::Constant(constant) => self.constant(constant.clone(), span),
            Global::Constructor(name) => {
                self.constant(Constant::Constructor(self.inferrer.constructor(*name)), span)
            }
            Global::Assumption(id) => {
                let ty = self.inferrer.environment.program.assumptions[*id].ty;
                self.given(Rule::Assumption(*id), ty, span)
            }
        }
    }

    fn constant(&mut self, constant: Constant, span: Span) -> Result<NodeId> {
        // The `fold` of a plain file takes a step of any grade, like the library's.
        if constant == Constant::Primitive(Primitive::Fold) {
            return self.library(library::FOLD, span);
        }
        let ty = type_of_constant(self.types(), &constant);
        let ty = ty.ok_or_else(|| TypeMistake::LibraryLacks("List").at(span))?;
        self.given(Rule::Constant(constant), ty, span)
    }

    fn given(&mut self, rule: Rule, ty: Type, span: Span) -> Result<NodeId> {
        let shape = self.shape_of(ty, span)?;
        Ok(self.add(Form::Given { rule, ty }, shape, span))
    }

    fn mention(&mut self, id: DefId, span: Span) -> Result<NodeId> {
        if let Some(&(position, shape)) = self.peers.get(&id) {
            return Ok(self.add(Form::Peer(position), shape, span));
        }
        match self.inferrer.environment.most_general(id, self.inferrer.budget)? {
            Meaning::Plain(derived, _) => {
                let program = &self.inferrer.environment.program;
                let (ty, parameters) =
                    (program.type_of(derived), program.definitions[derived].parameters.clone());
                let arguments = self.inferrer.fresh_holes(parameters.len());
                let general = self.shape_of(ty, span)?;
                let shape = self.types().substitute(general, &parameters, &arguments);
                Ok(self.add(
                    Form::Given { rule: Rule::Definition(derived, arguments), ty },
                    shape,
                    span,
                ))
            }
            Meaning::Graded { group, member } => {
                let known = self.inferrer.environment.graded.groups[group].clone();
                let (tree, own) = (&known.plan.tree, &known.plan.tree.members[member]);
                let arguments = self.inferrer.fresh_holes(tree.parameters.len());
                for (&parameter, &shape) in tree.parameters.iter().zip(&arguments) {
                    if self.types().stands_for_data(parameter) {
                        self.compared.push(Compared { shape, user: Some(own.name.clone()), span });
                    }
                }
                self.tree.suspect = self.tree.suspect.take().or(tree.suspect.clone());
                let general = tree.nodes[own.body].shape;
                let shape = self.types().substitute(general, &tree.parameters, &arguments);
                Ok(self.add(Form::Mention { group, member, arguments }, shape, span))
            }
            Meaning::Waiting(_) => unreachable!("it has just been inferred"),
        }
    }

    fn tuple(&mut self, components: Vec<NodeId>, span: Span) -> NodeId {
        let shapes: Vec<Type> = components.iter().map(|&node| self.shape(node)).collect();
        let shape = self.types().tuple(&shapes);
        self.add(Form::Tuple(components), shape, span)
    }

    fn single(&mut self, node: NodeId, need: Need) -> NodeId {
        let Node { shape, span, .. } = self.tree.nodes[node];
        self.add(Form::Single(node, need), shape, span)
    }

    fn add(&mut self, form: Form, shape: Type, span: Span) -> NodeId {
        self.tree.nodes.push(Node { form, shape, span })
    }

    fn shape(&self, node: NodeId) -> Type {
        self.tree.nodes[node].shape
    }

    fn is_open(&self, shape: Type) -> bool {
        matches!(self.inferrer.kind(shape), Kind::Hole(_))
    }

    /// Runs `action` one level in, so that the holes which it alone sees can be generalised.
    fn deeper<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        self.inferrer.level.0 += 1;
        let result = action(self);
        self.inferrer.level.0 -= 1;
        result
    }

    fn hole(&mut self) -> Type {
        self.inferrer.hole()
    }

    fn types(&mut self) -> &mut Types {
        self.inferrer.types()
    }

    fn span(&self, term: TermId) -> Span {
        self.inferrer.span(term)
    }
}
