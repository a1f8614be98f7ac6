//! The surface syntax. The parser resolves each name as it reads it, so the tree holds no
//! unresolved name. In a plain file a declaration sees only earlier ones. A file that imports `std`
//! is first surveyed for the names that it declares.

mod arithmetic;
mod binders;
mod cursor;
mod declarations;
mod format;
mod habits;
mod lacks_std;
mod lexer;
mod notation;
mod pieces;
mod scope;
mod standard;
mod terms;
mod words;
mod written_types;

pub use declarations::{imports, parse};
pub use format::{Unformatted, format};
pub use habits::habit;
pub use notation::{Assert, ConstructorName, Dialect, NamePart, Notation, Operator, Output};
pub use pieces::{Piece, PieceKind, Pieces, Word, pieces};
pub use scope::{FreeNames, Global, Numbering, Scope, TypeName};
pub use standard::{Advice, Mistake, Suspicion};

use crate::error::Warning;
use crate::types::Grade;
use addc_support::{Integer, Name, Natural, index};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

index!(pub FileId);
index!(pub TermId);
index!(pub WrittenId);
index! {
    /// A `def`, numbered in the order of declaration across all files.
    pub DefId
}
index! {
    /// An opaque type, an alias or a `data` type, numbered in the order of declaration across all files.
    pub TypeDeclarationId
}
index! {
    /// A place in a file where a type variable is bound.
    pub TypeBinderId
}

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// Some of its bytes, counted from its start.
    fn part(self, bytes: std::ops::Range<usize>) -> Span {
        Span { start: self.start + bytes.start, end: self.start + bytes.end, ..self }
    }
}

/// A de Bruijn index: 0 is the variable that was bound last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Index(pub u32);

impl Index {
    /// Looks the variable up in a context whose last entry is the innermost.
    pub fn of<T>(self, context: &[T]) -> Option<&T> {
        context.get(context.len().checked_sub(self.0 as usize + 1)?)
    }
}

#[derive(Clone, Debug)]
pub struct Import {
    pub target: ImportTarget,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ImportTarget {
    Library(Name),
    File(String),
}

/// One parsed file.
#[derive(Debug, Default)]
pub struct Module {
    pub dialect: Dialect,
    pub declarations: Vec<Declaration>,
    /// Where each declaration has its name. A bare term stands for its own.
    pub places: Vec<Span>,
    pub terms: IndexVec<TermId, (Term, Span)>,
    pub types: IndexVec<WrittenId, (Written, Span)>,
    pub type_binders: IndexVec<TypeBinderId, Name>,
    /// The variables that come after `data` in `forall X data Y Z.`
    pub data_binders: FxHashSet<TypeBinderId>,
    pub outputs: Vec<Output>,
    pub asserts: Vec<Assert>,
    /// What the file itself declares, `main` included.
    pub declared: Scope,
    /// The file ends in a bare term, which is its last definition.
    pub ends_in_term: bool,
    pub warnings: Vec<Warning>,
    /// Warnings that hold only if inference finds integers there.
    pub suspects: Vec<Warning>,
}

impl Module {
    /// The body of the file's `main`.
    pub fn main(&self) -> Option<TermId> {
        self.declarations.iter().rev().find_map(|declaration| match declaration {
            Declaration::Define { name, body } if &**name == "main" => Some(*body),
            _ => None,
        })
    }
}

/// Declarations take their numbers from [`Numbering`], in this order.
#[derive(Debug)]
pub enum Declaration {
    Opaque(Name),
    Alias {
        name: Name,
        parameters: Vec<TypeBinderId>,
        body: WrittenId,
    },
    Data {
        name: Name,
        parameters: Vec<TypeBinderId>,
        /// The name and the fields of each.
        constructors: Vec<(Name, Vec<WrittenId>)>,
        span: Span,
    },
    /// The type is absent for a free name, which only an untyped trace allows.
    Assume {
        name: Name,
        ty: Option<WrittenId>,
    },
    Define {
        name: Name,
        body: TermId,
    },
}

#[derive(Debug)]
pub enum Term {
    Local(Index),
    Global(Global),
    Zero,
    Lambda(Pattern, TermId),
    Apply(TermId, TermId),
    /// Two or more summands, nested to the left.
    Sum(Vec<TermId>),
    Copies(Natural, TermId),
    Iterate {
        function: TermId,
        times: u64,
        argument: TermId,
    },
    Generalise(Vec<TypeBinderId>, TermId),
    Instantiate(TermId, WrittenId),
    Annotated(TermId, WrittenId),
    /// `let x : T = t` reads `T` as the type of `x` if it is a unit type, else as the type of `t`.
    Let {
        pattern: Pattern,
        signature: Option<WrittenId>,
        value: TermId,
        body: TermId,
    },
    Range {
        low: Integer,
        width: u64,
    },
    Tuple(Vec<TermId>),
    If {
        condition: TermId,
        then: TermId,
        otherwise: TermId,
    },
    Notation(Notation),
}

#[derive(Debug)]
pub struct Pattern {
    pub shape: PatternShape,
    pub annotation: Option<WrittenId>,
    pub span: Span,
}

/// Each name, `_` too, binds one variable, from the left. A plain file has only names and tuples.
#[derive(Debug)]
pub enum PatternShape {
    Name(Name),
    Tuple(Vec<Pattern>),
    Integer(Integer),
    Text(Name),
    Bool(bool),
    Constructor(ConstructorName, Vec<Pattern>),
    List(Vec<Pattern>),
    Cons(Box<[Pattern; 2]>),
}

/// A type as it is written.
#[derive(Debug)]
pub enum Written {
    Local(TypeBinderId),
    Named(TypeName, Vec<WrittenId>),
    Arrow(WrittenId, WrittenId),
    Forall(Vec<TypeBinderId>, WrittenId),
    Tuple(Vec<WrittenId>),
    Zero,
    Sum(Vec<WrittenId>),
    Copies(Natural, WrittenId),
    /// `~U` or `many U`
    Graded(Grade, WrittenId),
}

/// What a λ binds, without annotations: one variable, or one for each leaf of a tuple pattern,
/// from left to right. The pattern is stored in prefix order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binder(pub std::sync::Arc<[BinderPart]>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BinderPart {
    Name(Name),
    Tuple(u32),
}

impl Binder {
    pub fn named(name: Name) -> Binder {
        Binder([BinderPart::Name(name)].into())
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter_map(|part| match part {
            BinderPart::Name(name) => Some(name),
            BinderPart::Tuple(_) => None,
        })
    }

    /// Takes `whole` apart along the pattern, giving one part for each name. `split` gives the
    /// components of a tuple, or `None` for something that is not one.
    pub fn destructure<T>(
        &self,
        whole: T,
        mut split: impl FnMut(T, usize) -> Option<Vec<T>>,
    ) -> Option<Vec<T>> {
        let (mut waiting, mut parts) = (vec![whole], Vec::new());
        for part in self.0.iter() {
            let next = waiting.pop()?;
            match *part {
                BinderPart::Name(_) => parts.push(next),
                BinderPart::Tuple(width) => {
                    let components = split(next, width as usize)?;
                    if components.len() != width as usize {
                        return None;
                    }
                    waiting.extend(components.into_iter().rev());
                }
            }
        }
        Some(parts)
    }
}

impl Pattern {
    /// The patterns directly inside it.
    pub fn parts(&self) -> &[Pattern] {
        use PatternShape::*;
        match &self.shape {
            Name(_) | Integer(_) | Text(_) | Bool(_) => &[],
            Tuple(parts) | Constructor(_, parts) | List(parts) => parts,
            Cons(parts) => &parts[..],
        }
    }

    /// Its variables from the left, each with its place.
    pub fn variables(&self) -> Vec<(&Name, Span)> {
        let mut waiting = vec![self];
        let mut variables = Vec::new();
        while let Some(pattern) = waiting.pop() {
            waiting.extend(pattern.parts().iter().rev());
            if let PatternShape::Name(name) = &pattern.shape {
                variables.push((name, pattern.span));
            }
        }
        variables
    }

    /// Its names and how they nest. Every shape but a name counts as the tuple of its parts.
    pub fn binder(&self) -> Binder {
        let mut waiting = vec![self];
        let mut parts = Vec::new();
        while let Some(pattern) = waiting.pop() {
            waiting.extend(pattern.parts().iter().rev());
            parts.push(match &pattern.shape {
                PatternShape::Name(name) => BinderPart::Name(name.clone()),
                _ => BinderPart::Tuple(pattern.parts().len() as u32),
            });
        }
        Binder(parts.into())
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        if !self.parts().is_empty() {
            addc_support::deep(|| self.shape = PatternShape::Tuple(Vec::new()));
        }
    }
}
