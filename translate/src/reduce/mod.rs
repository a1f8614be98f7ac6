//! F_P's reduction rules, one step at a time, on the literal translation.
//!
//! The term keeps its types, so the checker can run on every reduct. The rules are the paper's and
//! ignore types: a redex is found in the erased term, and contracted at the same path in this one.

mod expand;
mod redex;

pub use redex::{Redex, Rule};

use crate::check::{IllTyped, check};
use crate::print;
use crate::reverse::{Undefined, reverse_term};
use crate::term::{self, Binder, Index, Program, Side, Term};
use crate::types::{Kind, Type, TypeVariable};
use addc_frontend::flat::Style;
use addc_frontend::rewrite::annotated::{Annotated, TypeStore, Typed};
use addc_frontend::rewrite::arena::{Arena, Symbol, TermId};
use addc_support::{AssumptionId, Constant, Integer, Primitive};

/// A term on its way to a normal form.
pub struct Reduction {
    terms: Annotated<Head, Store>,
    root: TermId,
}

/// What the reverse translation makes of a projection that no rule removes.
#[derive(Clone, Copy, PartialEq)]
pub enum Projections {
    /// The program is plain. Then an unknown returns one leaf, so a projection out of it only strips
    /// units. That is an isomorphism, and is erased.
    Erased,
    Kept,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Head {
    Variable(Index),
    Assumption(AssumptionId),
    Lambda(Binder, Author),
    Apply(Author),
    Star,
    Pair,
    Project(Side),
    Constant(Constant),
    Tuple,
    If,
    /// Marks its child for the reader, and is made only to be printed.
    Marked,
}

/// Where a node comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Author {
    Program,
    Isomorphism,
}

/// The types and assumptions, with `main` as the only definition. Its terms are scratch space.
struct Store {
    program: Program,
    next_variable: TypeVariable,
}

impl Reduction {
    /// The nodes of the term, written out as a tree.
    pub fn size(&self) -> u64 {
        self.terms.arena.size(self.root)
    }

    pub fn next_redex(&self) -> Option<Redex> {
        let (erased, root) = self.terms.erase(self.root);
        redex::find(&erased, root)
    }

    pub fn contract(&mut self, redex: &Redex) {
        let (above, term) = self.terms.arena.descend(self.root, &redex.path);
        let contractum = self.contractum(term, &redex.rule);
        self.root = self.terms.arena.rebuild(&above, contractum);
    }

    /// The term on one line, in the paper's notation, with `redex` marked.
    pub fn print(&mut self, redex: Option<&Redex>, style: Style) -> String {
        let (mut erased, mut root) = self.terms.erase(self.root);
        if let Some(redex) = redex {
            let (above, term) = erased.descend(root, &redex.path);
            let marked = erased.add(Head::Marked, vec![term]);
            root = erased.rebuild(&above, marked);
        }
        let (root, marked) = self.terms.store.write_untyped(&erased, root);
        print::line(&self.terms.store.program, root, marked, style)
    }

    /// Has the checker verify that the term still has the translated type, and prints that type.
    pub fn checked_type(&mut self, style: Style) -> Result<String, IllTyped> {
        let Annotated { arena, store } = &mut self.terms;
        store.program.terms.clear();
        let body = arena.fold(self.root, &mut |head, children| store.write(head, children));
        store.program.definitions[0].body = body;
        store.program = check(std::mem::take(&mut store.program))?.program;
        Ok(style.cut_short(print::type_text(
            &store.program,
            store.program.main().ty,
            style.alphabet,
        )))
    }

    /// The reverse translation of the term, printed.
    pub fn reverse(&mut self, projections: Projections, style: Style) -> Result<String, Undefined> {
        let (erased, root) = self.terms.arena.convert(self.root, |head| match head.untyped()? {
            Head::Project(_) if projections == Projections::Erased => None,
            head => Some(head.clone()),
        });
        let (root, _) = self.terms.store.write_untyped(&erased, root);
        reverse_term(&self.terms.store.program, root, style)
    }

    fn contractum(&mut self, redex: TermId, rule: &Rule) -> TermId {
        let arena = &mut self.terms.arena;
        let children = arena.children(redex).to_vec();
        let inside_first = |position: usize| arena.children(arena.bare(children[0]))[position];
        match rule {
            Rule::Beta => self.terms.beta(children[0], children[1]),
            Rule::Projection(side) => inside_first(usize::from(*side == Side::Right)),
            Rule::SurjectivePairing => inside_first(0),
            Rule::Eta => {
                let function = inside_first(0);
                // It does not mention the variable, so this only lowers the other indices.
                arena.substitute(function, &[function])
            }
            Rule::If(truth) => children[if *truth { 1 } else { 2 }],
            Rule::Primitive(result) => self.terms.node(Head::Constant(result.clone()), Vec::new()),
            Rule::Fold(times) => self.unfold(times, children[0], children[1]),
        }
    }

    /// `fold n z f → f (n - 1) (fold (n - 1) z f)`, or `z` if `n ≤ 0`. `begun` is `fold n z`.
    fn unfold(&mut self, times: &Integer, begun: TermId, step: TermId) -> TermId {
        let [counted, start] = self.operands(begun);
        if *times <= Integer::ZERO {
            return start;
        }
        let [fold, _] = self.operands(counted);
        let last = Constant::Integer(times - Integer::ONE);
        let last = self.terms.node(Head::Constant(last), Vec::new());
        let earlier = self.call(fold, &[last, start, step]);
        self.call(step, &[last, earlier])
    }

    /// The function and the argument of an application that may be under annotations.
    fn operands(&mut self, application: TermId) -> [TermId; 2] {
        let opened = self.terms.opened(application);
        let children = self.terms.arena.children(self.terms.arena.bare(opened));
        [children[0], children[1]]
    }

    fn call(&mut self, function: TermId, arguments: &[TermId]) -> TermId {
        arguments.iter().fold(function, |function, &argument| {
            self.terms.node(Head::Apply(Author::Program), vec![function, argument])
        })
    }
}

impl Head {
    fn is_fold(&self) -> bool {
        *self == Head::Constant(Constant::Primitive(Primitive::Fold))
    }
}

impl Symbol for Head {
    fn variable(index: Index) -> Head {
        Head::Variable(index)
    }

    fn index(&self) -> Option<Index> {
        if let Head::Variable(index) = self { Some(*index) } else { None }
    }

    fn binder(&self) -> Option<&Binder> {
        if let Head::Lambda(binder, _) = self { Some(binder) } else { None }
    }
}

impl Store {
    /// Writes a term for printing. Returns it, and its marked subterm if it has one.
    fn write_untyped(
        &mut self,
        arena: &Arena<Head>,
        root: TermId,
    ) -> (term::TermId, Option<term::TermId>) {
        self.program.terms.clear();
        let mut marked = None;
        let root = arena.fold(root, &mut |head, children| {
            let written = self.write(&Typed::Node(head.clone(), None), children);
            if *head == Head::Marked {
                marked = Some(written);
            }
            written
        });
        (root, marked)
    }

    fn write(&mut self, head: &Typed<Head, Type>, children: Vec<term::TermId>) -> term::TermId {
        let term = match head.clone() {
            Typed::Generalise(variable) => Term::Generalise(vec![variable], children[0]),
            Typed::Instantiate(ty) => Term::Instantiate(children[0], vec![ty]),
            Typed::Node(head, ty) => match head {
                Head::Variable(index) => Term::Variable(index),
                Head::Assumption(id) => Term::Assumption(id),
                Head::Lambda(binder, _) => {
                    // No printer looks at a domain.
                    let domain = ty.unwrap_or_else(|| self.program.types.intern(Kind::One));
                    Term::Lambda(binder, domain, children[0])
                }
                Head::Apply(_) => Term::Apply(children[0], children[1]),
                Head::Star => Term::Star,
                Head::Pair => Term::Pair(children[0], children[1]),
                Head::Project(side) => Term::Project(side, children[0]),
                Head::Constant(constant) => Term::Constant(constant),
                Head::Tuple => Term::Tuple(children),
                Head::If => {
                    Term::If { condition: children[0], then: children[1], otherwise: children[2] }
                }
                Head::Marked => Term::Instantiate(children[0], Vec::new()),
            },
        };
        self.program.terms.push(term)
    }
}

impl TypeStore for Store {
    type Type = Type;

    fn fresh(&mut self, like: TypeVariable) -> (TypeVariable, Type) {
        let fresh = self.next_variable;
        self.next_variable += 1;
        let types = &mut self.program.types;
        types.variables.insert(fresh, types.variables[&like].clone());
        (fresh, types.intern(Kind::Variable(fresh)))
    }

    fn free_variables(&self, ty: Type) -> Vec<TypeVariable> {
        self.program.types.free_variables(ty)
    }

    fn substitute(&mut self, ty: Type, variables: &[TypeVariable], values: &[Type]) -> Type {
        self.program.types.substitute(ty, variables, values)
    }
}
