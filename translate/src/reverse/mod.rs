//! The paper's reverse translation of terms, ⟨|t|⟩, and of types, ⦇A⦈, printed as a program.

mod outputs;

pub use outputs::reverse_outputs;

use crate::literal::tree_size;
use crate::term::{Index, Program, Side, Term, TermId};
use crate::types::{Kind, Type, TypeVariable};
use addc_frontend::flat::{Depth, Flat, NameId, Node, Style};
use addc_frontend::syntax::Scope;
use addc_frontend::types::{self as additive, Aliases, Layout, Level, TypePrinter};
use addc_support::{DefinitionId, Name, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// A type's tree is written as it is. Only past these sizes is `(U + U) + U` shortened to `3*U`.
const FEW_COPIES: u8 = 4;
const SMALL_TREE: u64 = 16;

/// How much of F_P's typing the program spells out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotations {
    /// The terms are the paper's, and only definitions have types.
    Signatures,
    /// Every parameter, ∀I and ∀E too.
    Everywhere,
}

/// A term that is not in the image of the translation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the reverse translation is undefined on a bare projection")]
pub struct Undefined;

pub fn reverse(
    program: &Program,
    annotations: Annotations,
    style: Style,
    prim: bool,
) -> Result<String, Undefined> {
    let mut reverser = Reverser::new(program, annotations, style);
    reverser.name_globals(prim);
    let mut out = String::from(if prim { "import prim\n" } else { "" });
    let mut opaque =
        Vec::from_iter(program.types.variables.iter().filter(|(_, v)| v.1).map(|(&v, _)| v));
    opaque.sort_unstable();
    if !opaque.is_empty() {
        out += &format!("type {}\n", reverser.variable_names(&opaque).join(", "));
    }
    for (id, (_, ty)) in program.assumptions.iter_enumerated() {
        let ty = reverser.show(*ty).expect("an assumption mentions opaque types only");
        out += &format!("assume {} : {ty}\n", reverser.flat.names[id.index()]);
    }
    for (id, definition) in &program.definitions {
        reverser.flat.nodes.clear();
        reverser.term(definition.body, 0)?;
        let signature =
            reverser.show(definition.ty).map(|ty| format!(" : {ty}")).unwrap_or_default();
        let flat = &reverser.flat;
        let (name, body) = (&flat.names[reverser.definitions[id]], flat.print(&flat.nodes, style));
        out += &format!("def {name}{signature} = {body}\n");
    }
    Ok(out)
}

/// One term that mentions no definition, without types.
pub(crate) fn reverse_term(
    program: &Program,
    term: TermId,
    style: Style,
) -> Result<String, Undefined> {
    let mut reverser = Reverser::new(program, Annotations::Signatures, style);
    reverser.flat = Flat::over(program.assumptions.iter().map(|(name, _)| name.clone()).collect());
    reverser.term(term, 0)?;
    Ok(reverser.flat.print(&reverser.flat.nodes, style))
}

struct Reverser<'p> {
    program: &'p Program,
    annotations: Annotations,
    flat: Flat,
    definitions: FxHashMap<DefinitionId, NameId>,
    types: additive::Types,
    reversed: FxHashMap<Type, additive::Type>,
    printer: TypePrinter,
    variables: FxHashMap<TypeVariable, additive::Type>,
    /// The type variables that an enclosing Λ binds.
    in_scope: FxHashSet<TypeVariable>,
    /// The syntax is that of a file that imports `std`.
    is_std: bool,
    /// The variables that are bound outside the term, by an output's loops.
    outer: Vec<NameId>,
}

impl<'p> Reverser<'p> {
    fn new(program: &'p Program, annotations: Annotations, style: Style) -> Self {
        Reverser {
            program,
            annotations,
            flat: Flat::default(),
            definitions: FxHashMap::default(),
            types: additive::Types::default(),
            reversed: FxHashMap::default(),
            printer: TypePrinter::new(style.alphabet, Aliases::Expanded, Layout::Tree, usize::MAX),
            variables: FxHashMap::default(),
            in_scope: FxHashSet::default(),
            is_std: style.std,
            outer: Vec::new(),
        }
    }

    /// Gives the declarations of all the files names that differ. Later ones keep theirs.
    fn name_globals(&mut self, prim: bool) {
        let program = self.program;
        let mut taken: FxHashSet<Name> = ["main"].map(Name::from).into_iter().collect();
        if prim {
            taken.extend(
                Scope::prim().terms.into_keys().chain(["if", "then", "else"].map(Name::from)),
            );
        }
        let assumed = program.assumptions.iter().map(|(name, _)| name);
        let mut names: Vec<Name> =
            assumed.chain(program.definitions.values().map(|d| &d.name)).cloned().collect();
        names.pop();
        for (position, name) in names.iter_mut().enumerate().rev() {
            while !taken.insert(name.clone()) {
                *name = format!("{name}_{position}").into();
            }
        }
        names.push("main".into());
        self.flat.names = names.into();
        let numbers = (program.assumptions.len()..).map(NameId::new);
        self.definitions = program.definitions.keys().copied().zip(numbers).collect();
    }

    fn term(&mut self, id: TermId, depth: u32) -> Result<(), Undefined> {
        deep(|| self.node(id, depth))
    }

    fn node(&mut self, id: TermId, mut depth: u32) -> Result<(), Undefined> {
        let mut term = self.program.terms[id].clone();
        let annotate = self.annotations == Annotations::Everywhere;
        match &term {
            Term::Variable(index) if index.0 >= depth => {
                let name = Index(index.0 - depth).of(&self.outer).expect("the term is checked");
                self.flat.nodes.push(Node::Free(*name))
            }
            Term::Variable(index) => {
                self.flat.nodes.push(Node::Variable(Depth(depth - 1 - index.0)))
            }
            Term::Assumption(id) => self.flat.nodes.push(Node::Free(NameId::new(id.index()))),
            Term::Definition(id, _) => self.flat.nodes.push(Node::Free(self.definitions[id])),
            Term::Lambda(binder, domain, _) => {
                if annotate && let Some(ty) = self.show(*domain) {
                    self.flat.nodes.push(Node::Destructure);
                    self.push_text(Node::Annotated, ty);
                    self.flat.push_pattern(binder);
                } else {
                    self.flat.push_binder(binder);
                }
                depth += binder.names().count() as u32;
            }
            Term::Apply(..) | Term::Distribute(_) => self.flat.nodes.push(Node::Apply),
            Term::Star => self.flat.nodes.push(Node::Sum(0)),
            Term::Pair(..) => return self.pair(id, depth),
            Term::Project(..) => return Err(Undefined),
            Term::Generalise(variables, body) if annotate => {
                let names = self.variable_names(variables).join(" ");
                self.push_text(Node::Generalise, names);
                self.in_scope.extend(variables);
                self.term(*body, depth)?;
                self.in_scope.retain(|variable| !variables.contains(variable));
                return Ok(());
            }
            Term::Instantiate(_, types) if annotate => {
                let shown: Vec<String> = types.iter().map_while(|&ty| self.show(ty)).collect();
                shown.into_iter().rev().for_each(|ty| self.push_text(Node::Instantiate, ty));
            }
            Term::Generalise(..) | Term::Instantiate(..) | Term::Isomorphism { .. } => {}
            Term::Iterate(_, times, _) => self.flat.push_number(Node::Iterate, *times),
            // There `*` multiplies, so this is `(λ_ x. x) (1..n) t`.
            Term::Power(count, _) if self.is_std => {
                let [ignored, kept] = ["_", "x"].map(|name| self.flat.names.push(name.into()));
                let second =
                    [Node::Lambda(ignored), Node::Lambda(kept), Node::Variable(Depth(depth + 1))];
                self.flat.nodes.extend([Node::Apply, Node::Apply].into_iter().chain(second));
                self.flat.nodes.push(Node::Range);
                self.flat.push_number(Node::Integer, 1);
                self.flat.push_number(Node::Integer, count.clone());
            }
            Term::Power(count, _) => self.flat.push_number(Node::Copies, count.clone()),
            Term::Constant(constant) => self.flat.push_constant(constant),
            Term::Range { low, width } => self.flat.push_range(low, *width),
            Term::Tuple(components) => self.flat.nodes.push(Node::Tuple(components.len() as u32)),
            Term::If { .. } => self.flat.nodes.push(Node::If),
            Term::Weaken { .. } => {}
            Term::Match { scrutinee, arms, .. } => {
                self.flat.nodes.push(Node::Match(arms.len() as u32));
                self.term(*scrutinee, depth)?;
                return arms.iter().try_for_each(|(pattern, body)| {
                    self.flat.push_arm(pattern);
                    self.term(*body, depth + pattern.names().count() as u32)
                });
            }
        }
        let mut outcome = Ok(());
        term.for_each_child(|child| outcome = outcome.and_then(|()| self.term(*child, depth)));
        outcome
    }

    /// A pair is an application if it has the shape of one, and otherwise a sum.
    fn pair(&mut self, mut id: TermId, depth: u32) -> Result<(), Undefined> {
        if let Some(operands) = self.application(id) {
            self.flat.nodes.push(Node::Apply);
            return operands.into_iter().try_for_each(|operand| self.term(operand, depth));
        }
        let mut summands = Vec::new();
        while let Term::Pair(left, right) = self.program.terms[id]
            && self.application(id).is_none()
        {
            summands.push(right);
            id = left;
        }
        summands.push(id);
        self.flat.nodes.push(Node::Sum(summands.len() as u32));
        summands.into_iter().rev().try_for_each(|summand| self.term(summand, depth))
    }

    /// Recognises `A[wv ↦ π_w(t) π_v(u)]`, and returns `t` and `u`.
    fn application(&self, tree: TermId) -> Option<[TermId; 2]> {
        let (mut found, mut path, mut waiting) = (None, Vec::new(), vec![(tree, 0, None)]);
        while let Some((next, depth, turn)) = waiting.pop() {
            path.truncate(depth);
            path.extend(turn);
            match self.program.terms[next] {
                Term::Star => {}
                Term::Pair(left, right) => {
                    waiting.extend([
                        (left, path.len(), Some(Side::Left)),
                        (right, path.len(), Some(Side::Right)),
                    ]);
                }
                Term::Apply(mut function, argument) => {
                    if let Term::Instantiate(leaf, _) = self.program.terms[function] {
                        function = leaf;
                    }
                    // The projections are met outermost first, so they spell `wv` backwards.
                    let mut word = Vec::new();
                    let [u, t] = [argument, function].map(|mut operand| {
                        while let Term::Project(side, whole) = self.program.terms[operand] {
                            word.push(side);
                            operand = whole;
                        }
                        operand
                    });
                    if !word.iter().rev().eq(&path) || *found.get_or_insert([t, u]) != [t, u] {
                        return None;
                    }
                }
                _ => return None,
            }
        }
        found
    }

    fn push_text(&mut self, node: fn(NameId) -> Node, text: String) {
        self.flat.nodes.push(node(self.flat.names.push(text.into())));
    }

    /// The type in source syntax, unless it mentions a variable that has no name in the source.
    fn show(&mut self, ty: Type) -> Option<String> {
        let nameable =
            self.program.types.free_variables(ty).iter().all(|v| self.in_scope.contains(v));
        let reversed = nameable.then(|| self.ty(ty))?;
        Some(self.printer.print(&mut self.types, reversed))
    }

    fn variable_names(&mut self, variables: &[TypeVariable]) -> Vec<String> {
        let name = |&variable| {
            let ty = self.variable(variable);
            self.printer.print(&mut self.types, ty)
        };
        variables.iter().map(name).collect()
    }

    fn variable(&mut self, variable: TypeVariable) -> additive::Type {
        *self.variables.entry(variable).or_insert_with(|| {
            let (name, opaque) = self.program.types.variables[&variable].clone();
            let new = self.types.new_variable(name, Level(u32::from(!opaque)));
            self.types.variable(new)
        })
    }

    fn ty(&mut self, ty: Type) -> additive::Type {
        use additive::Kind as Source;
        if let Some(&known) = self.reversed.get(&ty) {
            return known;
        }
        let kind = deep(|| match self.program.types.kind(ty) {
            Kind::Variable(variable) => {
                let ty = self.variable(*variable);
                self.types.kind(ty).clone()
            }
            Kind::Bound(index) => Source::Bound(*index),
            Kind::One => Source::Zero,
            Kind::Forall(body) => Source::Forall("X".into(), self.ty(*body)),
            Kind::Arrow(domain, result) => Source::Arrow(self.ty(*domain), self.ty(*result)),
            Kind::Product(left, right) => Source::Plus(self.ty(*left), self.ty(*right)),
            Kind::Power(count, base)
                if tree_size(self.program, ty, SMALL_TREE) <= SMALL_TREE
                    && *count <= FEW_COPIES.into() =>
            {
                let summand = self.ty(*base);
                let others = 2..u8::try_from(count).unwrap_or(FEW_COPIES);
                Source::Plus(
                    others.fold(summand, |left, _| self.types.plus(left, summand)),
                    summand,
                )
            }
            Kind::Power(count, base) => Source::Copies(count.clone(), self.ty(*base)),
            Kind::Int => Source::Int,
            Kind::Text | Kind::Data(..) | Kind::Bag(_) => {
                unreachable!("no type of `std` is written")
            }
            Kind::Bool => Source::Bool,
            Kind::Tuple(components) => {
                Source::Tuple(components.iter().map(|&c| self.ty(c)).collect())
            }
        });
        let reversed = self.types.intern(kind);
        self.reversed.insert(ty, reversed);
        reversed
    }
}
