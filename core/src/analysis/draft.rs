//! A file with its broken declarations mended, and the way between places in the two texts.
//!
//! What is broken gives way to a *hole*: a term that has every unit type. So the rest of that
//! definition, and those that mention it, still get types.

use super::{Home, Place};
use crate::session::Flaw;
use addc_frontend::syntax::{Dialect, Piece, PieceKind, Pieces, pieces};
use std::ops::Range;
use std::sync::Arc;

/// The name behind every hole.
pub const HOLE: &str = "_unfinished′";
/// Past this many holes, a definition loses its whole body.
const MOST_HOLES: usize = 8;

#[derive(Clone)]
pub struct Draft {
    pub home: Home,
    /// As the author has it.
    pub original: Arc<str>,
    pub pieces: Arc<Pieces>,
    /// One for each piece.
    repairs: Vec<Repair>,
    /// What the compiler is given.
    pub mended: String,
    /// In order.
    edits: Vec<Edit>,
    /// The same as `original`, but for its line endings.
    plain: Arc<str>,
}

/// What has been done to a piece. Each step takes away more than the one before.
#[derive(Clone, Debug, PartialEq)]
pub enum Repair {
    None,
    /// It ends before this line, which was probably meant to start something else.
    Cut(usize),
    /// A hole in place of an ill-typed term can leave the rest with types that were never meant.
    Holes {
        places: Vec<Range<usize>>,
        may_mislead: bool,
    },
    /// A `def` keeps its parameters and its signature.
    Body,
    /// A `def` keeps its name.
    AllButName,
    Dropped,
}

#[derive(Clone)]
struct Edit {
    original: Range<usize>,
    mended: Range<usize>,
}

impl Draft {
    /// `plain` has the bytes of `original` in the same places.
    pub fn new(home: Home, original: &str, plain: &str) -> Draft {
        let pieces = pieces(plain);
        Draft {
            home,
            original: original.into(),
            repairs: vec![Repair::None; pieces.all.len()],
            pieces: pieces.into(),
            mended: plain.into(),
            edits: Vec::new(),
            plain: plain.into(),
        }
    }

    pub fn text(&self) -> &str {
        &self.plain
    }

    pub fn place(&self, span: Range<usize>) -> Place {
        Place { home: self.home.clone(), text: self.original.clone(), span }
    }

    pub fn repair_of(&self, piece: usize) -> &Repair {
        &self.repairs[piece]
    }

    pub fn with_repairs(&self) -> impl Iterator<Item = (&Piece, &Repair)> {
        self.pieces.all.iter().zip(&self.repairs)
    }

    /// The last piece that starts at or before `offset`.
    pub fn piece_at(&self, offset: usize) -> Option<usize> {
        self.pieces.all.partition_point(|piece| piece.extent.start <= offset).checked_sub(1)
    }

    /// The piece at fault for an error at `span`. One that stops short is noticed only at the
    /// keyword of the next.
    pub fn culprit(&self, span: &Range<usize>, flaw: Flaw) -> Option<usize> {
        let at = self.piece_at(span.start)?;
        let piece = &self.pieces.all[at];
        let is_keyword = span.start == piece.extent.start
            && !matches!(piece.kind, PieceKind::Import | PieceKind::Term)
            && self.plain[span.clone()].chars().all(char::is_alphabetic);
        let last = if flaw == Flaw::Syntax && is_keyword { at.saturating_sub(1) } else { at };
        (0..=last).rfind(|&piece| self.repairs[piece] != Repair::Dropped)
    }

    /// Takes the next step on a piece that has an error at `span`.
    pub fn mend(&mut self, piece: usize, span: Range<usize>, flaw: Flaw) {
        let smallest = self.cut(piece, &span, flaw).or_else(|| self.hole(piece, span, flaw));
        match smallest {
            Some(repair) => self.apply(piece, repair),
            None => self.give_up_body(piece),
        }
    }

    pub fn give_up_body(&mut self, piece: usize) {
        let Piece { kind, declared, body, .. } = &self.pieces.all[piece];
        let repair = match self.repairs[piece] {
            _ if *kind != PieceKind::Def || declared.is_empty() => Repair::Dropped,
            Repair::AllButName | Repair::Dropped => Repair::Dropped,
            Repair::Body => Repair::AllButName,
            _ if body.is_none() => Repair::AllButName,
            Repair::None | Repair::Cut(_) | Repair::Holes { .. } => Repair::Body,
        };
        self.apply(piece, repair);
    }

    pub fn drop_from(&mut self, piece: usize) {
        self.repairs[piece..].fill(Repair::Dropped);
        self.rewrite();
    }

    /// The range of the original that stands behind one of the mended text.
    pub fn original_range(&self, mended: Range<usize>) -> Range<usize> {
        let behind = |offset: usize, within: fn(&Edit) -> usize| {
            let before = self.edits.partition_point(|edit| edit.mended.start < offset);
            match self.edits[..before].last() {
                None => offset,
                Some(edit) if offset < edit.mended.end => within(edit),
                Some(edit) => edit.original.end + (offset - edit.mended.end),
            }
        };
        behind(mended.start, |edit| edit.original.start)..behind(mended.end, |edit| {
            edit.original.end
        })
    }

    fn cut(&self, piece: usize, span: &Range<usize>, flaw: Flaw) -> Option<Repair> {
        let Piece { unindented, body, .. } = &self.pieces.all[piece];
        let line = *unindented.iter().find(|&&line| Some(line) > *body)?;
        let may_cut = self.repairs[piece] == Repair::None && flaw != Flaw::Type;
        (may_cut && line <= span.start).then_some(Repair::Cut(line))
    }

    fn hole(&self, piece: usize, span: Range<usize>, flaw: Flaw) -> Option<Repair> {
        let Piece { kind, extent, body, .. } = &self.pieces.all[piece];
        let (mut places, has_misled) = match &self.repairs[piece] {
            Repair::None | Repair::Cut(_) => (Vec::new(), false),
            Repair::Holes { places, may_mislead } => (places.clone(), *may_mislead),
            Repair::Body | Repair::AllButName | Repair::Dropped => return None,
        };
        let terms_start = match kind {
            PieceKind::Def => (*body)?,
            PieceKind::Output | PieceKind::Assert | PieceKind::Term => extent.start,
            PieceKind::Import | PieceKind::Type | PieceKind::Assume | PieceKind::Data => {
                return None;
            }
        };
        let new = match flaw {
            // The one syntax error that a hole mends is a term that has yet to be written.
            Flaw::Syntax if span.start >= extent.end && places.is_empty() => extent.end..extent.end,
            Flaw::Syntax => return None,
            Flaw::UnknownName | Flaw::Type => span,
        };

        let contains = |outer: &Range<usize>, inner: &Range<usize>| {
            outer.start <= inner.start && inner.end <= outer.end
        };
        let is_progress = !places.iter().any(|old| contains(old, &new));
        if !is_progress || !contains(&(terms_start..extent.end), &new) || places.len() == MOST_HOLES
        {
            return None;
        }
        places.retain(|old| !contains(&new, old));
        places.push(new);
        places.sort_by_key(|place| place.start);
        let is_disjoint = places.is_sorted_by(|left, right| left.end <= right.start);
        is_disjoint
            .then_some(Repair::Holes { places, may_mislead: has_misled || flaw == Flaw::Type })
    }

    fn apply(&mut self, piece: usize, repair: Repair) {
        self.repairs[piece] = repair;
        self.rewrite();
    }

    fn rewrite(&mut self) {
        let replacements = self.replacements();
        self.mended.clear();
        self.edits.clear();
        let mut copied = 0;
        for (original, replacement) in replacements {
            self.mended.push_str(&self.plain[copied..original.start]);
            copied = original.end;
            let start = self.mended.len();
            self.mended.push_str(&replacement);
            self.edits.push(Edit { original, mended: start..self.mended.len() });
        }
        self.mended.push_str(&self.plain[copied..]);
    }

    /// In order, starting with the declaration of the hole.
    fn replacements(&self) -> Vec<(Range<usize>, String)> {
        // A result of `std` may reach no `assume`, but there a function that never returns will do.
        let (declaration, hole) = match self.pieces.dialect {
            Dialect::Plain => (format!("assume {HOLE} : forall X. X;"), format!(" ({HOLE}) ")),
            _ => (format!("def {HOLE} x = {HOLE} x;"), format!(" ({HOLE} ()) ")),
        };
        let mut declaration = Some(declaration);
        let mut replacements = Vec::new();
        for (piece, repair) in self.with_repairs() {
            let Range { start, end } = piece.extent;
            if piece.kind != PieceKind::Import {
                replacements.extend(declaration.take().map(|text| (start..start, text)));
            }
            match repair {
                Repair::None => {}
                Repair::Cut(line) => replacements.push((*line..end, " ".into())),
                Repair::Holes { places, .. } => {
                    replacements.extend(places.iter().map(|place| (place.clone(), hole.clone())));
                }
                Repair::Body => replacements.push((piece.body.unwrap_or(end)..end, hole.clone())),
                Repair::AllButName => {
                    replacements.push((piece.declared[0].place.end..end, format!(" ={hole}")));
                }
                Repair::Dropped => replacements.push((start..end, " ".into())),
            }
        }
        replacements
    }
}
