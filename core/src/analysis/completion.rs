//! The names that may be typed at a place.

use super::draft::{Draft, HOLE, Repair};
use super::names::{Names, Referent};
use super::{Analysis, Description, Home, Kind};
use crate::session::library_names;
use addc_frontend::syntax::{Dialect, PieceKind};
use std::collections::HashSet;

const KEYWORDS: &[&str] = &["def", "type", "assume", "import", "let", "in", "forall", "fail"];
const PRIM_KEYWORDS: &[&str] = &["if", "then", "else"];
const STD_KEYWORDS: &[&str] = &["data", "match", "with", "end", "output", "for", "assert", "many"];

impl Analysis {
    /// All that is in scope at `offset`, the nearest first. The editor filters by what has been typed.
    pub fn completions(&mut self, offset: usize) -> Vec<Description> {
        let own = &*self.own;
        let offset = own.text().floor_char_boundary(offset);
        if is_in_prose(own, offset) {
            return Vec::new();
        }
        if follows_import(own, offset) {
            return library_names().map(|name| Description::bare(name, Kind::Module)).collect();
        }

        let mut found = Vec::new();
        let mut has_prim = false;
        if let Some(names) = &mut self.names {
            let in_scope = in_scope(names, offset);
            found.extend(in_scope.iter().map(|referent| names.describe(referent, &self.options)));
            has_prim = names.checked.scope.prim;
        }
        let has_std = own.pieces.dialect != Dialect::Plain;
        let keywords = [(KEYWORDS, true), (PRIM_KEYWORDS, has_prim), (STD_KEYWORDS, has_std)];
        let keywords =
            keywords.into_iter().filter(|&(_, holds)| holds).flat_map(|(words, _)| words);
        found.extend(keywords.map(|word| Description::bare(word, Kind::Keyword)));
        found.extend(
            unparsed_names(own, offset).map(|name| Description::bare(name, Kind::Variable)),
        );

        let mut seen = HashSet::new();
        found.retain(|item| seen.insert((item.name.clone(), item.kind == Kind::Type)));
        found.retain(|item| item.name != HOLE && item.name != "_");
        found.sort_by_key(|item| item.kind != Kind::Variable);
        found
    }
}

/// The variables from the innermost, the file's own names, and then the imported ones.
fn in_scope(names: &Names, offset: usize) -> Vec<Referent> {
    let scope = &names.checked.scope;
    let terms = scope
        .terms
        .iter()
        .map(|(name, global)| (name, Referent::Global(name.clone(), global.clone())));
    let types = scope.types.iter().map(|(name, &ty)| (name, Referent::Type(name.clone(), ty)));

    let own = names.own();
    let current = own.piece_at(offset);
    let mut declared = Vec::new();
    for (name, referent) in terms.chain(types) {
        let own_piece =
            names.declaration_of(&referent).filter(|declared| declared.draft.home == Home::Own);
        let own_piece = own_piece.map(|declared| declared.piece);
        // A plain declaration sees only earlier ones.
        if own.pieces.dialect != Dialect::Plain || own_piece.is_none() || own_piece < current {
            declared.push(((own_piece.is_none(), name), referent));
        }
    }
    declared.sort_by_key(|(order, _)| *order);

    let variables = names.variables_at(offset).into_iter().cloned().map(Referent::Variable);
    variables.chain(declared.into_iter().map(|(_, referent)| referent)).collect()
}

/// In a body that does not parse, any earlier name may be a variable.
fn unparsed_names(draft: &Draft, offset: usize) -> impl Iterator<Item = &str> {
    let is_unparsed =
        |&piece: &usize| !matches!(draft.repair_of(piece), Repair::None | Repair::Holes { .. });
    let piece = draft.piece_at(offset).filter(is_unparsed).map(|piece| &draft.pieces.all[piece]);
    let words = piece.into_iter().flat_map(|piece| &piece.mentioned);
    words.filter(move |word| word.place.end < offset).map(|word| &*word.name)
}

fn follows_import(draft: &Draft, offset: usize) -> bool {
    let Some(piece) = draft.piece_at(offset).map(|piece| &draft.pieces.all[piece]) else {
        return false;
    };
    let typed = &draft.text()[piece.extent.start..offset];
    let name = typed.strip_prefix("import ").map(|rest| rest.trim_start_matches(' '));
    piece.kind == PieceKind::Import
        && name.is_some_and(|name| name.chars().all(char::is_alphabetic))
}

/// Is `offset` in a comment, or between quotes?
fn is_in_prose(draft: &Draft, offset: usize) -> bool {
    let tokens = &draft.pieces.tokens;
    let begun = &tokens[..tokens.partition_point(|token| token.start < offset)];
    let gap = &draft.text()[begun.last().map_or(0, |token| token.end.min(offset))..offset];
    let line = gap.rsplit('\n').next().unwrap_or_default();
    let quotes = line.matches('"').count() - line.matches("\\\"").count();
    line.contains("--") || quotes % 2 == 1 || gap.matches("{-").count() > gap.matches("-}").count()
}
