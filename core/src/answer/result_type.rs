//! What the formats need to know about the type of a result.

use super::church::Encoding;
use addc_frontend::flat::{Alphabet, Style};
use addc_frontend::types::{Aliases, Amount, Kind, Layout, Type, TypePrinter, Types};

/// A type of at most this many bytes is printed at once, since a million outputs may share it.
const SHORT: usize = 10_000;

/// With [`Spelling::Printed`] this is plain data, so a result can be rebuilt without its program.
#[derive(Debug)]
pub struct ResultType {
    pub calculus: Calculus,
    pub amount: Amount,
    pub contents: Contents,
    pub encoding: Option<Encoding>,
    pub spelling: Spelling,
}

/// What a result reaches, which decides how it is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calculus {
    Paper,
    Prim,
    Std,
}

/// What a type is made of. Where several fit, it is the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contents {
    /// `Bool` alone, in any amount.
    Bool,
    Data,
    /// An opaque type or a quantifier.
    Opaque,
    Functions,
}

#[derive(Debug)]
pub enum Spelling {
    Printed(Printed),
    /// A store with the type alone. Its text can be exponentially longer.
    Stored(Box<Types>, Type),
}

#[derive(Debug)]
pub struct Printed {
    pub unicode: String,
    pub ascii: String,
    /// In ASCII, and without aliases.
    pub expanded: String,
}

impl ResultType {
    pub fn new(all: &Types, ty: Type, calculus: Calculus) -> ResultType {
        let (mut types, mut ty) = all.extract(ty);
        if calculus == Calculus::Std {
            ty = types.closure(ty);
        }
        let (encoding, printed) = match calculus {
            Calculus::Std => (None, Printed::if_short(&types, ty)),
            Calculus::Paper | Calculus::Prim => (Encoding::of(types.clone(), ty), None),
        };

        ResultType {
            calculus,
            amount: types.amount(ty),
            contents: contents(&types, ty),
            encoding,
            spelling: printed.map_or_else(|| Spelling::Stored(types.into(), ty), Spelling::Printed),
        }
    }

    /// The type as the source would name it, cut short at `limit` bytes.
    pub fn text(&self, alphabet: Alphabet, limit: usize) -> String {
        match &self.spelling {
            Spelling::Stored(types, ty) => print(types, *ty, alphabet, Aliases::Kept, limit),
            Spelling::Printed(Printed { unicode, ascii, .. }) => {
                let text = if alphabet == Alphabet::Unicode { unicode } else { ascii };
                Style { limit, ..self.style(alphabet) }.cut_short(text.clone())
            }
        }
    }

    /// The whole type, in ASCII and without aliases.
    pub fn expanded(&self) -> String {
        match &self.spelling {
            Spelling::Printed(printed) => printed.expanded.clone(),
            Spelling::Stored(types, ty) => {
                print(types, *ty, Alphabet::Ascii, Aliases::Expanded, usize::MAX)
            }
        }
    }

    /// How the outcomes are printed.
    pub fn style(&self, alphabet: Alphabet) -> Style {
        match self.calculus {
            Calculus::Std => Style::of_std(alphabet),
            calculus => Style::new(alphabet, calculus == Calculus::Prim),
        }
    }
}

impl Printed {
    fn if_short(types: &Types, ty: Type) -> Option<Printed> {
        let text = |alphabet, aliases| {
            Some(print(types, ty, alphabet, aliases, SHORT)).filter(|text| text.len() < SHORT)
        };
        Some(Printed {
            expanded: text(Alphabet::Ascii, Aliases::Expanded)?,
            unicode: text(Alphabet::Unicode, Aliases::Kept)?,
            ascii: text(Alphabet::Ascii, Aliases::Kept)?,
        })
    }
}

fn print(types: &Types, ty: Type, alphabet: Alphabet, aliases: Aliases, limit: usize) -> String {
    TypePrinter::new(alphabet, aliases, Layout::Merged, limit).print(&mut types.clone(), ty)
}

fn contents(types: &Types, ty: Type) -> Contents {
    let mut greatest = None;
    types.walk(ty, |node| {
        greatest = greatest.max(match types.kind(node) {
            Kind::Zero | Kind::Plus(..) | Kind::Copies(..) | Kind::Graded(..) => None,
            Kind::Bool => Some(Contents::Bool),
            Kind::Arrow(..) => Some(Contents::Functions),
            Kind::Variable(_) | Kind::Forall(..) => Some(Contents::Opaque),
            _ => Some(Contents::Data),
        });
        greatest != Some(Contents::Functions)
    });
    greatest.unwrap_or(Contents::Data)
}
