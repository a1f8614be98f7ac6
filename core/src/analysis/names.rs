//! What each name in a file refers to, and where that is declared.

use super::Place;
use super::draft::Draft;
use super::recovery::{Checked, loaded_imports};
use addc_frontend::syntax::{
    ConstructorName, Declaration, DefId, FileId, Global, Module, Notation, Pattern, Span, Term,
    TermId, TypeDeclarationId, TypeName, Word, Written,
};
use addc_support::{AssumptionId, Name};
use index_vec::IndexVec;
use std::ops::Range;

/// Spans are in the mended texts, and ranges in the original.
pub struct Names {
    pub checked: Checked,
    definitions: IndexVec<DefId, Span>,
    assumptions: IndexVec<AssumptionId, Span>,
    types: IndexVec<TypeDeclarationId, Span>,
    /// Those of the file itself.
    variables: Vec<Variable>,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub binder: Span,
    scope: Range<usize>,
}

#[derive(Clone)]
pub enum Referent {
    Variable(Variable),
    Global(Name, Global),
    Type(Name, TypeName),
    Module(FileId),
    /// By its position among the file's outputs.
    Output(usize),
}

/// The name in a declaration.
pub struct Declared<'n> {
    pub draft: &'n Draft,
    pub piece: usize,
    pub place: Range<usize>,
}

impl Names {
    pub fn of(checked: Checked) -> Names {
        let mut names = Names {
            variables: variables(&checked.module, &checked.drafts[0]),
            checked,
            definitions: IndexVec::new(),
            assumptions: IndexVec::new(),
            types: IndexVec::new(),
        };
        for module in &names.checked.session.modules {
            for (declaration, &place) in module.declarations.iter().zip(&module.places) {
                match declaration {
                    Declaration::Define { .. } => names.definitions.raw.push(place),
                    Declaration::Assume { .. } => names.assumptions.raw.push(place),
                    _ => names.types.raw.push(place),
                }
            }
        }
        names
    }

    /// What stands at `offset` or ends there, with its range.
    pub fn at(&self, offset: usize) -> Option<(Range<usize>, Referent)> {
        let own = self.own();
        let touches = |range: &Range<usize>| range.start <= offset && offset <= range.end;
        let imported = &self.checked.session.files[0].imports;
        if let Some((import, &file)) =
            loaded_imports(own).zip(imported).find(|(import, _)| touches(&import.extent))
        {
            return Some((import.extent.clone(), Referent::Module(file)));
        }

        let piece = &own.pieces.all[own.piece_at(offset)?];
        if let Some(word) = piece.declared.iter().find(|word| touches(&word.place)) {
            return Some((word.place.clone(), self.declared_by(word)?));
        }
        if let Some(word) = piece.mentioned.iter().find(|word| touches(&word.place)) {
            return Some((word.place.clone(), self.mentioned_by(word)?));
        }
        let keyword = piece.extent.start..piece.extent.start + "output".len();
        let is_here = |span: Span| touches(&keyword) && self.range(span).start == keyword.start;
        let position = self.checked.outputs.iter().position(|output| is_here(output.span))?;
        Some((keyword, Referent::Output(position)))
    }

    /// What a name in a declaration of the file stands for.
    pub fn declared_by(&self, word: &Word) -> Option<Referent> {
        let name = word.name.clone();
        if let Some(id) = self.numbered(&self.definitions.raw, word) {
            return Some(Referent::Global(name, Global::Definition(id.into())));
        }
        if let Some(id) = self.numbered(&self.assumptions.raw, word) {
            return Some(Referent::Global(name, Global::Assumption(id.into())));
        }
        if let Some(id) = self.numbered(&self.types.raw, word) {
            return Some(Referent::Type(name, TypeName::Declared(id.into())));
        }
        let global = self.checked.module.declared.terms.get(&name)?;
        matches!(global, Global::Constructor(_)).then(|| Referent::Global(name, global.clone()))
    }

    /// The variables in scope at `offset`, innermost first.
    pub fn variables_at(&self, offset: usize) -> Vec<&Variable> {
        let in_scope =
            |variable: &&Variable| (variable.scope.start..=variable.scope.end).contains(&offset);
        let mut found: Vec<_> = self.variables.iter().filter(in_scope).collect();
        found.sort_by_key(|variable| {
            std::cmp::Reverse((variable.scope.start, variable.binder.start))
        });
        found
    }

    pub fn declaration_of(&self, referent: &Referent) -> Option<Declared<'_>> {
        let (span, position) = match *referent {
            Referent::Global(_, Global::Definition(id)) => (self.definitions[id], None),
            Referent::Global(_, Global::Assumption(id)) => (self.assumptions[id], None),
            Referent::Global(_, Global::Constructor(ConstructorName { data, tag })) => {
                (self.types[data], Some(1 + tag as usize))
            }
            Referent::Type(_, TypeName::Declared(id)) => (self.types[id], None),
            _ => return None,
        };
        let draft = &*self.checked.drafts[span.file];
        let named = self.range(span);
        let piece = draft.piece_at(named.start)?;
        let place = match position {
            Some(position) => draft.pieces.all[piece].declared.get(position)?.place.clone(),
            None => named,
        };
        Some(Declared { draft, piece, place })
    }

    pub fn place_of(&self, referent: &Referent) -> Option<Place> {
        match referent {
            Referent::Variable(variable) => Some(self.own().place(self.range(variable.binder))),
            Referent::Module(file) => Some(self.checked.drafts[*file].place(0..0)),
            _ => self.declaration_of(referent).map(|declared| declared.draft.place(declared.place)),
        }
    }

    pub fn own(&self) -> &Draft {
        &self.checked.drafts[0]
    }

    /// The parser's verdict counts where there is one. What it never saw goes by the name.
    fn mentioned_by(&self, word: &Word) -> Option<Referent> {
        let Checked { module, scope, .. } = &self.checked;
        let name = word.name.clone();
        let is_word = |span: Span| self.range(span) == word.place;
        let starts_here = |span: Span| self.range(span).start == word.place.start;
        let written = module.types.iter().find_map(|(written, span)| match written {
            Written::Named(ty, _) if starts_here(*span) => Some(Some(*ty)),
            Written::Local(_) if starts_here(*span) => Some(None),
            _ => None,
        });
        if let Some(ty) = written {
            return ty.map(|ty| Referent::Type(name, ty));
        }

        let bound_here = self.variables.iter().find(|variable| is_word(variable.binder));
        let in_scope =
            self.variables_at(word.place.start).into_iter().find(|variable| variable.name == name);
        if let Some(variable) = bound_here.or(in_scope) {
            return Some(Referent::Variable(variable.clone()));
        }

        let resolved = module.terms.iter().find_map(|(term, span)| match term {
            Term::Global(global)
                if is_word(*span) && self.own().mended[span.start..span.end] == *name =>
            {
                Some(global)
            }
            _ => None,
        });
        match resolved.or(scope.terms.get(&name)) {
            Some(global) => Some(Referent::Global(name, global.clone())),
            None => scope.types.get(&name).map(|&ty| Referent::Type(name, ty)),
        }
    }

    /// The position among `places` of the one that is `word`. The file's own come last, in order.
    fn numbered(&self, places: &[Span], word: &Word) -> Option<usize> {
        let is_before = |span: &Span| span.file != 0 || self.range(*span).end < word.place.end;
        let position = places.partition_point(is_before);
        (self.range(*places.get(position)?) == word.place).then_some(position)
    }

    fn range(&self, span: Span) -> Range<usize> {
        self.checked.drafts[span.file].original_range(span.start..span.end)
    }
}

/// Every variable of a module. A scope takes in the spaces after it, where the next word is typed.
fn variables(module: &Module, draft: &Draft) -> Vec<Variable> {
    let mut variables = Vec::new();
    let mut bind = |pattern: &Pattern, scope: Range<usize>| {
        let Range { start, end } = draft.original_range(scope);
        let rest = &draft.text()[end..];
        let scope = start..end + (rest.len() - rest.trim_start().len());
        let own = pattern.variables().into_iter();
        variables.extend(own.map(|(name, binder)| Variable {
            name: name.clone(),
            binder,
            scope: scope.clone(),
        }));
    };
    let end_of = |term: TermId| module.terms[term].1.end;

    for (term, span) in &module.terms {
        match term {
            Term::Lambda(pattern, _) => bind(pattern, pattern.span.end..span.end),
            Term::Let { pattern, value, .. } => bind(pattern, end_of(*value) + 1..span.end),
            Term::Notation(Notation::Match { arms, .. }) => {
                let ends =
                    arms.iter().skip(1).map(|(next, _)| next.span.start - 1).chain([span.end]);
                for ((pattern, _), end) in arms.iter().zip(ends) {
                    bind(pattern, pattern.span.end..end);
                }
            }
            _ => {}
        }
    }
    for output in &module.outputs {
        for (pattern, list) in &output.loops {
            bind(pattern, end_of(*list)..output.span.end);
        }
    }
    variables
}
