//! What a term or a written type refers to, which decides the order of inference.

use crate::syntax::{
    DefId, Global, Module, Notation, Operator, Pattern, Term, TermId, TypeDeclarationId, TypeName,
    Written, WrittenId,
};

#[derive(Default)]
pub struct Mentions {
    pub globals: Vec<Global>,
    /// The definitions of the library that notation stands for.
    pub library: Vec<&'static str>,
    pub types: Vec<TypeDeclarationId>,
}

impl Mentions {
    pub fn of_term(module: &Module, term: TermId) -> Mentions {
        let mut mentions = Mentions::default();
        let mut waiting = vec![term];
        while let Some(next) = waiting.pop() {
            mentions.term(module, &module.terms[next].0, &mut waiting);
        }
        mentions
    }

    pub fn of_type(module: &Module, written: WrittenId) -> Mentions {
        let mut mentions = Mentions::default();
        mentions.written(module, Some(written));
        mentions
    }

    pub fn definitions(&self) -> impl Iterator<Item = DefId> {
        self.globals.iter().filter_map(|global| match global {
            Global::Definition(id) => Some(*id),
            _ => None,
        })
    }

    fn term(&mut self, module: &Module, term: &Term, waiting: &mut Vec<TermId>) {
        match term {
            Term::Local(_) | Term::Zero | Term::Range { .. } => {}
            Term::Global(global) => self.globals.push(global.clone()),
            Term::Lambda(pattern, body) => {
                self.pattern(module, pattern);
                waiting.push(*body);
            }
            Term::Let { pattern, signature, value, body } => {
                self.pattern(module, pattern);
                self.written(module, *signature);
                waiting.extend([value, body]);
            }
            Term::Instantiate(inner, written) | Term::Annotated(inner, written) => {
                self.written(module, Some(*written));
                waiting.push(*inner);
            }
            Term::Copies(_, inner) | Term::Generalise(_, inner) => waiting.push(*inner),
            Term::Apply(function, argument) | Term::Iterate { function, argument, .. } => {
                waiting.extend([function, argument]);
            }
            Term::Sum(parts) | Term::Tuple(parts) => waiting.extend(parts),
            Term::If { condition, then, otherwise } => waiting.extend([condition, then, otherwise]),
            Term::Notation(notation) => self.notation(notation, waiting),
        }
    }

    fn notation(&mut self, notation: &Notation, waiting: &mut Vec<TermId>) {
        self.library.extend(library_names(notation));
        match notation {
            Notation::Dice { .. } | Notation::Chance { .. } => {}
            Notation::Negate(inner) => waiting.push(*inner),
            Notation::Operator(_, left, right)
            | Notation::Between(left, right)
            | Notation::ListBetween(left, right) => waiting.extend([left, right]),
            Notation::List(elements) => waiting.extend(elements),
            Notation::Repeat { function, times, argument } => {
                waiting.extend([function, times, argument]);
            }
            Notation::Match { scrutinee, arms } => {
                waiting.push(*scrutinee);
                waiting.extend(arms.iter().map(|(_, body)| body));
            }
        }
    }

    fn pattern(&mut self, module: &Module, pattern: &Pattern) {
        let mut waiting = vec![pattern];
        while let Some(next) = waiting.pop() {
            self.written(module, next.annotation);
            waiting.extend(next.parts());
        }
    }

    fn written(&mut self, module: &Module, written: Option<WrittenId>) {
        let mut waiting = Vec::from_iter(written);
        while let Some(next) = waiting.pop() {
            match &module.types[next].0 {
                Written::Local(_) | Written::Zero => {}
                Written::Named(name, arguments) => {
                    if let TypeName::Declared(declared) = name {
                        self.types.push(*declared);
                    }
                    waiting.extend(arguments);
                }
                Written::Arrow(domain, result) => waiting.extend([domain, result]),
                Written::Forall(_, inner)
                | Written::Copies(_, inner)
                | Written::Graded(_, inner) => {
                    waiting.push(*inner);
                }
                Written::Tuple(parts) | Written::Sum(parts) => waiting.extend(parts),
            }
        }
    }
}

/// The definitions of the library that notation stands for.
pub mod library {
    pub const APPEND: &str = "_append";
    pub const CHANCE: &str = "chance";
    pub const DIE: &str = "d";
    pub const FOLD: &str = "fold";
    pub const FROM_TO: &str = "_from_to";
    pub const MAP: &str = "map";
    pub const TOTAL: &str = "total";
}

fn library_names(notation: &Notation) -> &'static [&'static str] {
    match notation {
        Notation::Operator(Operator::Append, ..) => &[library::APPEND],
        Notation::ListBetween(..) => &[library::FROM_TO],
        Notation::Dice { .. } => &[library::DIE, library::TOTAL],
        Notation::Chance { .. } => &[library::CHANCE],
        Notation::Repeat { .. } => &[library::FOLD],
        _ => &[],
    }
}
