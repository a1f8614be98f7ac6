//! Printing of types, in a form that parses again.

use super::{Grade, Kind, Type, TypeVariable, Types};
use crate::flat::{Alphabet, primed};
use addc_support::{Name, Natural, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aliases {
    Kept,
    Expanded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Up to ≡, with equal summands counted.
    Merged,
    /// The tree of each sum, as Add_str sees it.
    Tree,
}

/// Gives distinct free variables and holes distinct names, across all the types that it prints.
pub struct TypePrinter {
    alphabet: Alphabet,
    aliases: Aliases,
    layout: Layout,
    /// The length in bytes at which a type is cut short.
    limit: usize,
    free: FxHashMap<Type, Name>,
    taken: FxHashSet<Name>,
    /// For each stem, the suffixes below this one are taken.
    suffixes: FxHashMap<Name, usize>,
    /// The name of each free variable that had to give up the one in the source, and that one.
    made_up: Vec<(Name, Name)>,
    bound: Vec<Bound>,
    out: String,
}

struct Bound {
    name: Name,
    /// The entry of `suffixes` to restore when the scope ends.
    stem: Name,
    suffix: usize,
}

/// What [`TypePrinter::leave`] restores.
pub struct Entered {
    depth: usize,
    outer_names: Vec<(Type, Option<Name>)>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Anywhere,
    /// The body of a quantifier.
    Unit,
    /// A summand, or the domain of an arrow.
    Operand,
    AliasArgument,
}

impl TypePrinter {
    pub fn new(alphabet: Alphabet, aliases: Aliases, layout: Layout, limit: usize) -> Self {
        TypePrinter {
            alphabet,
            aliases,
            layout,
            limit,
            free: FxHashMap::default(),
            taken: FxHashSet::default(),
            suffixes: FxHashMap::default(),
            made_up: Vec::new(),
            bound: Vec::new(),
            out: String::new(),
        }
    }

    pub fn print(&mut self, types: &mut Types, ty: Type) -> String {
        self.name_free_variables(types, &[ty]);
        self.write(types, ty, Position::Anywhere);
        let mut text = std::mem::take(&mut self.out);
        if text.len() > self.limit {
            text.truncate(text.floor_char_boundary(self.limit));
            text.push_str(self.alphabet.ellipsis());
        }
        text
    }

    /// The names under which [`TypePrinter::print`] shows the leading quantifiers of `ty`.
    pub fn quantifier_names(&mut self, types: &mut Types, ty: Type) -> Vec<Name> {
        self.name_free_variables(types, &[ty]);
        let depth = self.bound.len();
        let names = types.prefix(ty, usize::MAX).0.iter().map(|stem| self.bind(stem)).collect();
        self.unbind(depth);
        names
    }

    /// Until [`TypePrinter::leave`], prints `variables` as the leading quantifiers of `general` are
    /// printed. So the premise of ∀I has the variable that its conclusion binds.
    pub fn enter(
        &mut self,
        types: &mut Types,
        variables: &[TypeVariable],
        general: Type,
    ) -> Entered {
        self.name_free_variables(types, &[general]);
        let depth = self.bound.len();
        let mut outer_names = Vec::new();
        for (stem, &variable) in types.prefix(general, variables.len()).0.iter().zip(variables) {
            let (node, name) = (types.variable(variable), self.bind(stem));
            outer_names.push((node, self.free.insert(node, name)));
        }
        Entered { depth, outer_names }
    }

    pub fn leave(&mut self, entered: Entered) {
        self.unbind(entered.depth);
        for (node, outer) in entered.outer_names {
            self.free.remove(&node);
            self.free.extend(outer.map(|name| (node, name)));
        }
    }

    /// Each name that it has made up for a type variable, with the variable's name in the source.
    pub fn made_up(&self) -> &[(Name, Name)] {
        &self.made_up
    }

    /// Settles the names in all of `roots` before any is printed.
    pub fn name_free_variables(&mut self, types: &Types, roots: &[Type]) {
        self.name_all_but(types, roots, &FxHashSet::default());
    }

    /// The same, except for variables that [`TypePrinter::enter`] will name.
    pub fn name_all_but(&mut self, types: &Types, roots: &[Type], later: &FxHashSet<TypeVariable>) {
        let mut opaque = Vec::new();
        let mut local = Vec::new();
        let mut seen = FxHashSet::default();
        for &root in roots {
            types.walk(root, |node| {
                match types.written(node) {
                    Kind::Variable(v) if later.contains(v) => {}
                    Kind::Variable(v) if types.is_opaque(*v) => {
                        opaque.push((node, types.variable_name(*v).clone()));
                    }
                    Kind::Variable(v) => local.push((node, types.variable_name(*v).clone())),
                    Kind::Hole(_) => local.push((node, "?X".into())),
                    Kind::Alias { name, .. } if self.aliases == Aliases::Kept => {
                        self.taken.insert(types.variable_name(*name).clone());
                    }
                    Kind::Data(family, _) => {
                        self.taken.insert(types.variable_name(types.data[family.id].name).clone());
                    }
                    Kind::Int => drop(self.taken.insert("Int".into())),
                    Kind::Bool => drop(self.taken.insert("Bool".into())),
                    _ => {}
                }
                roots.len() == 1 || seen.insert(node)
            });
        }
        // Opaque types come first, so that they keep their names.
        for (node, stem) in opaque.into_iter().chain(local) {
            if !self.free.contains_key(&node) {
                let name = self.free_name(types, node, &stem);
                self.free.insert(node, name);
            }
        }
    }

    /// Inference calls its own variables `X`, so those go on to `Y`. Any other name is from the
    /// source, and gets primes if it is taken. No variable gets the name of a declared type.
    fn free_name(&mut self, types: &Types, node: Type, stem: &Name) -> Name {
        let is_opaque = matches!(types.written(node), Kind::Variable(v) if types.is_opaque(*v));
        if !is_opaque && stem.trim_start_matches('?') == "X" {
            let mut name = self.fresh(stem);
            while types.declared.contains(&name) {
                name = self.fresh(stem);
            }
            return name;
        }
        if self.taken.insert(stem.clone()) {
            return stem.clone();
        }
        let count = self.suffixes.entry(primed(stem, 1)).or_default();
        loop {
            *count += 1;
            let name = primed(stem, *count);
            if !types.declared.contains(&name) && self.taken.insert(name.clone()) {
                self.made_up.push((name.clone(), stem.clone()));
                return name;
            }
        }
    }

    /// `stem` if it is free. Otherwise `X` goes on to `Y`, `Z`, `X1`, and `A` to `A1`.
    fn fresh(&mut self, stem: &Name) -> Name {
        let letters = if stem.trim_start_matches('?') == "X" { 3 } else { 1 };
        let next = self.suffixes.entry(stem.clone()).or_default();
        loop {
            let mut candidate = stem.replace('X', ["X", "Y", "Z"][*next % letters]);
            if *next >= letters {
                candidate += &(*next / letters).to_string();
            }
            *next += 1;
            let candidate = Name::from(candidate);
            if self.taken.insert(candidate.clone()) {
                return candidate;
            }
        }
    }

    fn write(&mut self, types: &mut Types, ty: Type, position: Position) {
        if self.out.len() > self.limit {
            return;
        }
        let kind = if self.aliases == Aliases::Kept { types.written(ty) } else { types.kind(ty) };
        let kind = kind.clone();
        deep(|| self.write_kind(types, ty, kind, position));
    }

    fn write_kind(&mut self, types: &mut Types, ty: Type, kind: Kind, position: Position) {
        match kind {
            Kind::Variable(_) | Kind::Hole(_) => self.out.push_str(&self.free[&types.intern(kind)]),
            Kind::Bound(index) => {
                let name = self.bound.iter().rev().nth(index as usize);
                self.out.push_str(name.map_or("_", |bound| &bound.name));
            }
            Kind::Int => self.out.push_str("Int"),
            Kind::Bool => self.out.push_str("Bool"),
            Kind::Text => self.out.push_str("Text"),
            Kind::Zero => self.out.push('0'),
            Kind::Data(family, arguments) => {
                self.write_applied(types, types.data[family.id].name, &arguments, position);
            }
            Kind::Graded(grade, unit) => {
                self.out.push_str(if grade == Grade::Chance { "~" } else { "many " });
                self.write(types, unit, Position::AliasArgument);
            }
            Kind::Pending(_, unit) => self.write(types, unit, position),
            Kind::Tuple(components) => self.bracket(true, |this| {
                for (position, &component) in components.iter().enumerate() {
                    this.out.push_str(if position == 0 { "" } else { ", " });
                    this.write(types, component, Position::Anywhere);
                }
            }),
            Kind::Alias { name, arguments, .. } => {
                self.write_applied(types, name, &arguments, position)
            }
            Kind::Arrow(domain, result) => self.bracket(position > Position::Unit, |this| {
                this.write(types, domain, Position::Operand);
                this.out.push_str(this.alphabet.arrow());
                this.write(types, result, Position::Anywhere);
            }),
            Kind::Forall(..) | Kind::ForallData(..) => {
                self.bracket(position > Position::Unit, |this| this.write_forall(types, ty));
            }
            Kind::Plus(..) | Kind::Copies(..) if self.layout == Layout::Merged => {
                self.write_merged(types, ty, position);
            }
            Kind::Plus(left, right) => self.bracket(position > Position::Anywhere, |this| {
                this.write_summand(types, left);
                this.out.push_str(" + ");
                this.write_summand(types, right);
            }),
            Kind::Copies(count, copied) => self.bracket(position > Position::Anywhere, |this| {
                this.write_copies(types, &count, copied);
            }),
        }
    }

    fn write_applied(
        &mut self,
        types: &mut Types,
        name: TypeVariable,
        arguments: &[Type],
        position: Position,
    ) {
        self.bracket(position == Position::AliasArgument && !arguments.is_empty(), |this| {
            this.out.push_str(types.variable_name(name));
            for &argument in arguments {
                this.out.push(' ');
                this.write(types, argument, Position::AliasArgument);
            }
        });
    }

    fn write_forall(&mut self, types: &mut Types, mut ty: Type) {
        let is_data = matches!(types.kind(ty), Kind::ForallData(..));
        self.out.push_str(self.alphabet.forall());
        self.out.push_str(if is_data { "data " } else { "" });
        let depth = self.bound.len();
        loop {
            let keep_alias = self.aliases == Aliases::Kept;
            let kind = if keep_alias { types.written(ty) } else { types.kind(ty) };
            let ((Kind::Forall(stem, body), false) | (Kind::ForallData(stem, body), true)) =
                (kind, is_data)
            else {
                break;
            };
            let is_first = self.bound.len() == depth;
            let name = self.bind(stem);
            self.out.push_str(if is_first { "" } else { " " });
            self.out.push_str(&name);
            ty = *body;
        }
        self.out.push_str(". ");
        self.write(types, ty, Position::Unit);
        self.unbind(depth);
    }

    fn bind(&mut self, stem: &Name) -> Name {
        let stem = if &**stem == "_" { "X".into() } else { stem.clone() };
        let (suffix, name) = (self.suffixes.get(&stem).copied().unwrap_or(0), self.fresh(&stem));
        self.bound.push(Bound { name: name.clone(), stem, suffix });
        name
    }

    fn unbind(&mut self, depth: usize) {
        for Bound { name, stem, suffix } in self.bound.drain(depth..).rev() {
            self.taken.remove(&name);
            self.suffixes.insert(stem, suffix);
        }
    }

    fn write_merged(&mut self, types: &mut Types, ty: Type, position: Position) {
        match &types.merged_summands(ty)[..] {
            [] => self.out.push('0'),
            [(unit, count)] if count.is_one() => self.write(types, *unit, position),
            summands => self.bracket(position > Position::Anywhere, |this| {
                for (position, (unit, count)) in summands.iter().enumerate() {
                    this.out.push_str(if position == 0 { "" } else { " + " });
                    this.write_copies(types, count, *unit);
                }
            }),
        }
    }

    fn write_summand(&mut self, types: &mut Types, ty: Type) {
        let tight = matches!(types.written(ty), Kind::Copies(..));
        self.write(types, ty, if tight { Position::Anywhere } else { Position::Operand });
    }

    fn write_copies(&mut self, types: &mut Types, count: &Natural, copied: Type) {
        if !count.is_one() && self.out.len() <= self.limit {
            write!(self.out, "{count}*").expect("a string takes any text");
        }
        self.write(types, copied, Position::Operand);
    }

    fn bracket(&mut self, needed: bool, inside: impl FnOnce(&mut Self)) {
        self.out.push_str(if needed { "(" } else { "" });
        inside(self);
        self.out.push_str(if needed { ")" } else { "" });
    }
}
