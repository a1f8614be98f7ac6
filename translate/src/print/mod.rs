//! Printing of F_P programs in the paper's notation.

mod types;

pub(crate) use types::type_text;

use crate::term::{BinderPart, Pattern, Program, Side, Term, TermId};
use addc_frontend::flat::{Alphabet, Style};
use addc_support::{Name, deep};
use pretty::{Arena, DocAllocator, DocBuilder};
use rustc_hash::FxHashSet;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

const WIDTH: usize = 100;
/// Deeper terms are indented no further, so that the output stays linear in size.
const DEEPEST_INDENT: usize = 30;

/// Each assumption and definition with its type, the isomorphisms that they use, and a note on any
/// derived form.
pub fn print(program: &Program, alphabet: Alphabet) -> String {
    let arena = Arena::new();
    let mut printer = Printer::new(program, alphabet, &arena);
    let mut out = String::new();
    for (name, ty) in &program.assumptions {
        out += &format!("{name} : {}\n", type_text(program, *ty, alphabet));
    }
    for definition in program.definitions.values() {
        let first = printer.isomorphisms.len();
        out += if out.is_empty() { "" } else { "\n" };
        out += &format!("{} : {}\n", definition.name, type_text(program, definition.ty, alphabet));
        out += &printer.equation(definition.name.to_string(), definition.body);
        for (number, witness) in printer.isomorphisms.clone().into_iter().enumerate().skip(first) {
            let name = format!("  where {}{}", alphabet.pick("ε", "iso"), number + 1);
            out += &match witness {
                Some(witness) => printer.equation(name, witness),
                None => {
                    format!("{name} reorders and regroups a tree that is too large to write out\n")
                }
            };
        }
    }
    if printer.derived {
        out += alphabet.pick(
            "\n-- Too large to write out: t ⊛ u is the tree of all π_w(t) π_v(u), t ⊛^n u repeats that n times,\n\
             -- and ⟨t⟩^n or ⟨i..j⟩ are pairs nested to the left.\n",
            "\n-- Too large to write out: t <*> u is the tree of all pi_w(t) pi_v(u), t <*>^n u repeats that n\n\
             -- times, and <t>^n or <i..j> are pairs nested to the left.\n",
        );
    }
    out
}

/// One term without derived forms, on one line, with the style's marks around `marked`.
pub(crate) fn line(
    program: &Program,
    term: TermId,
    marked: Option<TermId>,
    style: Style,
) -> String {
    let arena = Arena::new();
    let mut printer = Printer::new(program, style.alphabet, &arena);
    printer.marked = marked.map(|marked| (marked, style.marks));
    style.cut_short(printer.term(term, Position::Anywhere).pretty(usize::MAX / 2).to_string())
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Anywhere,
    Function,
    Argument,
}

struct Printer<'a> {
    program: &'a Program,
    alphabet: Alphabet,
    arena: &'a Arena<'a>,
    scope: Vec<Name>,
    taken: FxHashSet<Name>,
    depth: usize,
    isomorphisms: Vec<Option<TermId>>,
    derived: bool,
    marked: Option<(TermId, [&'static str; 2])>,
}

impl<'a> Printer<'a> {
    fn new(program: &'a Program, alphabet: Alphabet, arena: &'a Arena<'a>) -> Self {
        let globals = program.assumptions.iter().map(|(name, _)| name);
        let taken = globals.chain(program.definitions.values().map(|d| &d.name)).cloned().collect();
        Printer {
            program,
            alphabet,
            arena,
            scope: Vec::new(),
            taken,
            depth: 0,
            isomorphisms: Vec::new(),
            derived: false,
            marked: None,
        }
    }

    fn equation(&mut self, name: String, body: TermId) -> String {
        let body = self.arena.line().append(self.term(body, Position::Anywhere)).nest(4);
        format!("{}\n", self.arena.text(name + " =").append(body).group().pretty(WIDTH))
    }

    fn term(&mut self, id: TermId, position: Position) -> Doc<'a> {
        self.depth += 1;
        let (doc, loosest) = deep(|| self.form(self.program.untyped(id)));
        self.depth -= 1;
        let doc = doc.nest(if self.depth < DEEPEST_INDENT { 1 } else { 0 }).group();
        let doc = if position > loosest { doc.parens() } else { doc };
        match self.marked {
            Some((marked, [open, close])) if marked == id => doc.enclose(open, close),
            _ => doc,
        }
    }

    fn form(&mut self, id: TermId) -> (Doc<'a>, Position) {
        use Position::*;
        let (arena, alphabet) = (self.arena, self.alphabet);
        let atom = |text: &str| (arena.text(text.to_owned()), Argument);
        let angled = |doc: Doc<'a>| doc.enclose(alphabet.pick("⟨", "<"), alphabet.pick("⟩", ">"));
        let term = &self.program.terms[id];
        self.derived |= matches!(
            term,
            Term::Distribute(_) | Term::Iterate(..) | Term::Power(..) | Term::Range { .. }
        );
        match term {
            Term::Variable(index) => atom(index.of(&self.scope).expect("the term is checked")),
            Term::Assumption(id) => atom(&self.program.assumptions[*id].0),
            Term::Definition(id, _) => atom(&self.program.definitions[id].name),
            Term::Constant(constant) => atom(&constant.to_string()),
            Term::Star => atom(alphabet.pick("⋆", "*")),
            Term::Lambda(binder, _, body) => {
                let depth = self.scope.len();
                let head = format!("{}{}.", alphabet.lambda(), self.pattern(&mut binder.0.iter()));
                let body = self.term(*body, Anywhere);
                for name in self.scope.drain(depth..) {
                    self.taken.remove(&name);
                }
                (arena.text(head).append(arena.line()).append(body), Anywhere)
            }
            Term::Apply(function, argument) => (
                self.term(*function, Function)
                    .append(arena.line())
                    .append(self.term(*argument, Argument)),
                Function,
            ),
            Term::Pair(left, right) => (angled(self.list(&[*left, *right])), Argument),
            Term::Tuple(components) => (self.list(components).parens(), Argument),
            Term::Project(..) => {
                let (mut word, mut whole) = (String::from(alphabet.pick("π_", "pi_")), id);
                while let Term::Project(side, inner) = self.program.terms[whole] {
                    word.push(if side == Side::Left { 'l' } else { 'r' });
                    whole = inner;
                }
                (arena.text(word).append(self.term(whole, Anywhere).parens()), Argument)
            }
            Term::Distribute(parts) | Term::Iterate(parts, ..) => {
                let times = if let Term::Iterate(_, times, _) = term {
                    format!("^{times}")
                } else {
                    String::new()
                };
                let operator =
                    arena.line().append(format!("{}{times} ", alphabet.pick("⊛", "<*>")));
                (
                    self.term(parts.function, Function)
                        .append(operator)
                        .append(self.term(parts.argument, Function)),
                    Anywhere,
                )
            }
            Term::Power(count, base) => {
                (angled(self.term(*base, Anywhere)).append(format!("^{count}")), Argument)
            }
            Term::Range { low, width } => {
                (angled(arena.text(format!("{low}..{}", low + (width - 1)))), Argument)
            }
            Term::Isomorphism { term, witness, .. } => {
                let known = self
                    .isomorphisms
                    .iter()
                    .rposition(|earlier| earlier == witness && witness.is_some());
                let number = known.map_or_else(|| self.note(*witness), |position| position + 1);
                let name = arena.text(format!("{}{number}", alphabet.pick("ε", "iso")));
                (name.append(arena.line()).append(self.term(*term, Argument)), Function)
            }
            Term::If { condition, then, otherwise } => {
                let parts = [("if ", condition), ("then ", then), ("else ", otherwise)];
                let parts = parts
                    .map(|(keyword, part)| arena.text(keyword).append(self.term(*part, Anywhere)));
                (arena.intersperse(parts, arena.line()), Anywhere)
            }
            Term::Match { scrutinee, arms, .. } => {
                let head =
                    arena.text("match ").append(self.term(*scrutinee, Anywhere)).append(" with");
                let arms: Vec<_> =
                    arms.iter().map(|(pattern, body)| self.arm(pattern, *body)).collect();
                let lines = [head].into_iter().chain(arms).chain([arena.text("end")]);
                (arena.intersperse(lines, arena.line()), Argument)
            }
            Term::Generalise(..) | Term::Instantiate(..) | Term::Weaken { .. } => {
                unreachable!("types are not printed")
            }
        }
    }

    fn arm(&mut self, pattern: &Pattern, body: TermId) -> Doc<'a> {
        let depth = self.scope.len();
        let pattern = pattern.renamed(|name| self.bind(name));
        let body = self.term(body, Position::Anywhere);
        for name in self.scope.drain(depth..) {
            self.taken.remove(&name);
        }
        let head = self.arena.text(format!("| {pattern} ->"));
        head.append(self.arena.line().append(body).nest(2)).group()
    }

    /// Brings a variable into scope, under a name that nothing else there has.
    fn bind(&mut self, name: &Name) -> Name {
        let mut name = name.clone();
        while &*name != "_" && !self.taken.insert(name.clone()) {
            name = format!("{name}{}", self.scope.len()).into();
        }
        self.scope.push_mut(name).clone()
    }

    fn note(&mut self, witness: Option<TermId>) -> usize {
        self.isomorphisms.push(witness);
        self.isomorphisms.len()
    }

    fn list(&mut self, terms: &[TermId]) -> Doc<'a> {
        let docs: Vec<_> = terms.iter().map(|&term| self.term(term, Position::Anywhere)).collect();
        self.arena.intersperse(docs, self.arena.text(",").append(self.arena.line()))
    }

    /// Binds the variables of a pattern under names that nothing in scope has.
    fn pattern(&mut self, parts: &mut std::slice::Iter<BinderPart>) -> String {
        match parts.next().expect("a pattern is complete") {
            BinderPart::Tuple(width) => {
                let components: Vec<_> =
                    (0..*width).map(|_| deep(|| self.pattern(parts))).collect();
                format!("({})", components.join(", "))
            }
            BinderPart::Name(name) => self.bind(name).to_string(),
        }
    }
}
