//! The type and the comment of a name, and the outline of a file.

use super::Analysis;
use super::draft::{Draft, Repair};
use super::names::{Declared, Names, Referent};
use crate::options::Options;
use addc_frontend::flat::Alphabet;
use addc_frontend::syntax::{Global, Piece, PieceKind, TypeName, Word};
use addc_frontend::types::{Aliases, Layout, TypePrinter};
use std::ops::Range;

/// A type, or the declaration of one, is cut short at this many bytes.
const LONGEST_TYPE: usize = 600;
/// The outline names an `output` by this many characters of its source.
const LONGEST_TITLE: usize = 60;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    pub name: String,
    pub kind: Kind,
    /// Its type, or for a type its declaration.
    pub detail: Option<String>,
    pub comment: Option<String>,
    /// The type was found around an error, and may change once that is mended.
    pub is_uncertain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Function,
    /// A definition that is no function, an assumption, or `true`.
    Value,
    Constructor,
    Type,
    Module,
    Keyword,
    /// An `output` or an `assert`.
    Question,
}

/// An entry in a file's outline.
#[derive(Debug)]
pub struct Symbol {
    pub description: Description,
    pub extent: Range<usize>,
    pub name: Range<usize>,
    pub children: Vec<Symbol>,
}

impl Analysis {
    /// What stands at `offset`, with its range.
    pub fn describe(&mut self, offset: usize) -> Option<(Range<usize>, Description)> {
        let names = self.names.as_mut()?;
        let (range, referent) = names.at(offset)?;
        Some((range, names.describe(&referent, &self.options)))
    }

    pub fn symbols(&mut self) -> Vec<Symbol> {
        let own = self.own.clone();
        let mut symbols = Vec::new();
        for piece in &own.pieces.all {
            let declared = piece.declared.iter().map(|word| self.symbol(piece, word));
            let mut declared: Vec<Symbol> = declared.collect();
            match piece.kind {
                PieceKind::Output | PieceKind::Assert => symbols.push(question(&own, piece)),
                PieceKind::Data if !declared.is_empty() => {
                    let constructor =
                        |symbol: Symbol| Symbol { extent: symbol.name.clone(), ..symbol };
                    declared[0].children = declared.drain(1..).map(constructor).collect();
                }
                _ => {}
            }
            symbols.extend(declared);
        }
        symbols
    }

    fn symbol(&mut self, piece: &Piece, word: &Word) -> Symbol {
        let described = self.names.as_mut().and_then(|names| {
            let referent = names.declared_by(word)?;
            Some(names.describe(&referent, &self.options))
        });
        let kind = match piece.kind {
            PieceKind::Data if word.place != piece.declared[0].place => Kind::Constructor,
            PieceKind::Data | PieceKind::Type => Kind::Type,
            _ => Kind::Value,
        };
        Symbol {
            description: described.unwrap_or_else(|| Description::bare(&word.name, kind)),
            extent: piece.extent.clone(),
            name: word.place.clone(),
            children: Vec::new(),
        }
    }
}

impl Description {
    pub(super) fn bare(name: &str, kind: Kind) -> Description {
        Description { name: name.into(), kind, detail: None, comment: None, is_uncertain: false }
    }

    /// `name : type`, or a declaration.
    pub fn signature(&self) -> String {
        match (&self.detail, self.kind) {
            (Some(declaration), Kind::Type) => declaration.clone(),
            (None, Kind::Type) => format!("type {}", self.name),
            (_, Kind::Module) => format!("import {}", self.name),
            (Some(ty), _) => format!("{} : {ty}", self.name),
            (None, _) => self.name.clone(),
        }
    }

    /// The comment, and a caution if the type is uncertain.
    pub fn remarks(&self) -> Option<String> {
        let caution = "This rests on a definition with an error, so its type may change.";
        let all: Vec<&str> = self
            .comment
            .as_deref()
            .into_iter()
            .chain(self.is_uncertain.then_some(caution))
            .collect();
        (!all.is_empty()).then(|| all.join("\n\n"))
    }
}

impl Names {
    pub(super) fn describe(&mut self, referent: &Referent, options: &Options) -> Description {
        let declared = self.declaration_of(referent);
        let comment =
            declared.as_ref().and_then(|declared| comment_on(declared.draft, declared.piece));
        match referent {
            Referent::Variable(variable) => Description {
                detail: self.type_of(referent, options).map(|(text, _)| text),
                ..Description::bare(&variable.name, Kind::Variable)
            },
            Referent::Output(_) => Description {
                detail: self.type_of(referent, options).map(|(text, _)| text),
                ..Description::bare("output", Kind::Question)
            },
            Referent::Module(file) => {
                let draft = &self.checked.drafts[*file];
                let name = match &draft.home {
                    super::Home::File(path) => {
                        format!("{:?}", path.file_name().unwrap_or_default())
                    }
                    super::Home::Library(name) => name.clone(),
                    super::Home::Own => String::new(),
                };
                let opening = draft.text().lines().skip_while(|line| line.starts_with("#!"));
                let comment =
                    tidy(opening.take_while(|line| line.starts_with("--") && line.trim() != "--"));
                Description { comment, ..Description::bare(&name, Kind::Module) }
            }
            Referent::Type(name, ty) => Description {
                detail: declared.as_ref().and_then(source_of),
                comment: comment
                    .or(built_in(name).filter(|_| !matches!(ty, TypeName::Declared(_)))),
                ..Description::bare(name, Kind::Type)
            },
            Referent::Global(name, global) => {
                let is_blank = declared.is_some_and(|declared| {
                    *declared.draft.repair_of(declared.piece) == Repair::AllButName
                });
                let (detail, is_function) =
                    self.type_of(referent, options).filter(|_| !is_blank).unzip();
                let kind = match global {
                    Global::Constructor(_) => Kind::Constructor,
                    _ if is_function == Some(true) => Kind::Function,
                    _ => Kind::Value,
                };
                Description {
                    detail,
                    comment: comment
                        .or(built_in(name).filter(|_| matches!(global, Global::Constant(_)))),
                    is_uncertain: self.checked.uncertain.contains(name),
                    ..Description::bare(name, kind)
                }
            }
        }
    }

    /// The text of the type, and whether it is that of a function.
    fn type_of(&mut self, referent: &Referent, options: &Options) -> Option<(String, bool)> {
        let session = &mut self.checked.session;
        let ty = match referent {
            Referent::Variable(variable) => {
                session.environment.type_of_variable(variable.binder)?
            }
            Referent::Global(_, global) => {
                session.environment.type_of_global(global, &options.budget())?
            }
            Referent::Output(position) => self.checked.outputs[*position].ty,
            Referent::Type(..) | Referent::Module(_) => return None,
        };
        let types = &mut session.environment.program.types;
        let is_function = types.has_arrows(ty);
        let text = match referent {
            Referent::Global(_, Global::Definition(id)) => {
                session.type_of(session.derived(*id), Alphabet::Unicode, LONGEST_TYPE)
            }
            _ => TypePrinter::new(Alphabet::Unicode, Aliases::Kept, Layout::Merged, LONGEST_TYPE)
                .print(types, ty),
        };
        Some((text, is_function))
    }
}

fn question(draft: &Draft, piece: &Piece) -> Symbol {
    let words: Vec<&str> =
        draft.text()[piece.extent.clone()].split_whitespace().take(LONGEST_TITLE).collect();
    let title = words.join(" ");
    let title = shortened(&title, LONGEST_TITLE);
    Symbol {
        description: Description::bare(&title, Kind::Question),
        extent: piece.extent.clone(),
        name: piece.extent.start
            ..piece.extent.start
                + words[0].find(|c: char| !c.is_alphabetic()).unwrap_or(words[0].len()),
        children: Vec::new(),
    }
}

/// The declaration of an alias or of a `data` type.
fn source_of(Declared { draft, piece, .. }: &Declared) -> Option<String> {
    let piece = &draft.pieces.all[*piece];
    let has_private_parts = piece.declared.iter().any(|word| word.name.starts_with('_'));
    let end = if has_private_parts { piece.body? - "=".len() } else { piece.extent.end };
    piece.body.map(|_| shortened(draft.text()[piece.extent.start..end].trim_end(), LONGEST_TYPE))
}

fn shortened(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// The comment straight above a declaration, or else the one that ends its last line.
fn comment_on(draft: &Draft, piece: usize) -> Option<String> {
    let (text, pieces) = (draft.text(), &draft.pieces.all);
    let above = match piece.checked_sub(1) {
        // The rest of that line belongs to the piece before.
        Some(previous) => {
            let gap = &text[pieces[previous].extent.end..pieces[piece].extent.start];
            gap.split_once('\n').map_or("", |(_, later)| later)
        }
        None => &text[..pieces[piece].extent.start],
    };
    let above = above.trim_end_matches([' ', '\t']);
    let above = above.strip_suffix('\n').unwrap_or(above).trim_end_matches([' ', '\t']);

    let is_comment = |line: &&str| line.trim_start().starts_with("--");
    let mut lines: Vec<&str> = above.rsplit('\n').take_while(is_comment).collect();
    lines.reverse();
    let block = || tidy(above.strip_suffix("-}")?.rsplit_once("{-")?.1.lines().map(str::trim));
    let beside = || tidy(text[pieces[piece].extent.end..].lines().take(1).filter(is_comment));
    tidy(lines.into_iter()).or_else(block).or_else(beside)
}

/// The lines of a comment without their dashes.
fn tidy<'t>(lines: impl Iterator<Item = &'t str>) -> Option<String> {
    let bare = lines.map(|line| line.trim().trim_start_matches('-'));
    let bare: Vec<&str> = bare.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    Some(bare.join("\n").trim().to_string()).filter(|text| !text.is_empty())
}

/// What there is to say of a name that has no source.
fn built_in(name: &str) -> Option<String> {
    let comment = match name {
        "Int" => "Integers, of any size.",
        "Bool" => "`false` or `true`.",
        "Text" => "Text in quotes, which can be compared and printed.",
        "add" => "The sum of two integers.",
        "sub" => "The first integer less the second.",
        "mul" => "The product of two integers.",
        "div" => "The quotient, rounded down. `div n 0` is 0.",
        "mod" => "What `div` leaves over. `mod n 0` is `n`.",
        "min" => "The smaller of two.",
        "max" => "The greater of two.",
        "eq" => "Are the two equal?",
        "ne" => "Do the two differ?",
        "lt" => "Is the first less than the second?",
        "le" => "Is the first at most the second?",
        "gt" => "Is the first greater than the second?",
        "ge" => "Is the first at least the second?",
        "not" => "The opposite truth value.",
        "and" => "Are both true?",
        "or" => "Is either true?",
        "xor" => "Is exactly one true?",
        "fold" => {
            "`fold n z f` starts from `z`, and applies `f 0`, `f 1` and so on up to `f (n - 1)`."
        }
        _ => return None,
    };
    Some(comment.into())
}
