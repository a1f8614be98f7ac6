//! The reverse translation of a program that uses `std`: its own definitions, and its outline as
//! `output` declarations again. The library is mentioned by name. No type is written, since F_P has
//! one bag for both grades.

use super::{Annotations, Reverser, Undefined};
use crate::term::{BinderPart, Program, Term, TermId};
use addc_frontend::derivation::Origin;
use addc_frontend::flat::{Style, primed};
use addc_frontend::syntax::{NamePart, Output};
use addc_support::{Constant, Name, deep, quoted};
use rustc_hash::FxHashSet;

const KEYWORDS: [&str; 10] =
    ["if", "then", "else", "data", "match", "with", "end", "output", "for", "assert"];

/// The library's private definitions that notation stands for, each as that notation.
const NOTATION: [(&str, &str); 2] = [("_append", "xs ys = xs ++ ys"), ("_from_to", "a b = [a..b]")];

/// `outputs` are those of the main file, and `reserved` the names that `import std` and the
/// program's constructors take.
pub fn reverse_outputs(
    program: &Program,
    outputs: &[Output],
    reserved: impl Iterator<Item = Name>,
    style: Style,
) -> Result<String, Undefined> {
    let mut writer = Writer {
        reverser: Reverser::new(program, Annotations::Signatures, style),
        style,
        outputs,
        taken: reserved.chain(KEYWORDS.map(Name::from)).chain(["main".into()]).collect(),
        out: String::new(),
    };
    let mut sections = Vec::new();
    find_sections(program, program.main().body, &mut sections);
    writer.definitions(&sections)?;
    sections.into_iter().try_for_each(|section| writer.section(section))?;
    Ok(writer.out)
}

struct Writer<'p> {
    reverser: Reverser<'p>,
    style: Style,
    outputs: &'p [Output],
    taken: FxHashSet<Name>,
    out: String,
}

impl Writer<'_> {
    /// Names every definition, since one may mention a later one, and then writes the program's own.
    fn definitions(&mut self, sections: &[TermId]) -> Result<(), Undefined> {
        let program = self.reverser.program;
        let sections = FxHashSet::from_iter(sections);
        let mut own = Vec::new();
        for (&id, definition) in &program.definitions {
            let notation = NOTATION.iter().find(|(name, _)| *name == &*definition.written);
            let name = match (definition.origin, notation) {
                (Origin::Outline, _) => continue,
                _ if sections.contains(&definition.body) => continue,
                (Origin::Library, None) => definition.written.clone(),
                (Origin::Library, Some((private, equation))) => {
                    let name = self.unused_name(private.trim_start_matches('_'));
                    self.out += &format!("def {name} {equation}\n");
                    name
                }
                (Origin::Plain | Origin::Std, _) => {
                    let name = self.unused_name(&definition.name);
                    own.push((name.clone(), definition.body));
                    name
                }
            };
            let name = self.reverser.flat.names.push(name);
            self.reverser.definitions.insert(id, name);
        }

        for (name, body) in own {
            let body = self.text(body)?;
            self.out += &format!("def {name} = {body}\n");
        }
        Ok(())
    }

    /// A section is `(number, values, {term})`, under `map (λpattern. …) list` for each of its loops.
    fn section(&mut self, mut term: TermId) -> Result<(), Undefined> {
        let program = self.reverser.program;
        let mut loops = Vec::new();
        while let Some([mapping, list]) = operands(program, term) {
            let [_, each] = operands(program, mapping).ok_or(Undefined)?;
            let Term::Lambda(binder, _, body) = form(program, each) else { return Err(Undefined) };
            let list = self.text(list)?;
            loops.push(format!("{} in ({list})", self.pattern(&mut binder.0.iter())));
            term = *body;
        }

        let (number, values, result) = entry(program, term).ok_or(Undefined)?;
        let head = match self.outputs.get(number) {
            Some(output) if loops.is_empty() => format!("output {}", self.title(output, values)?),
            Some(output) => {
                format!("output {} for {}", self.title(output, values)?, loops.join(", "))
            }
            None => "def main".into(),
        };
        let result = self.text(result)?;
        self.out += &format!("{head} = {result}\n");

        for variable in self.reverser.outer.drain(..) {
            self.taken.remove(&self.reverser.flat.names[variable]);
        }
        Ok(())
    }

    fn title(&mut self, output: &Output, values: &[TermId]) -> Result<String, Undefined> {
        let mut values = values.iter();
        let mut title = String::new();
        for part in &output.name {
            match part {
                NamePart::Text(text) => title += text,
                NamePart::Value(_) => {
                    title += &format!("{{{}}}", self.text(*values.next().ok_or(Undefined)?)?);
                }
            }
        }
        Ok(quoted(&title))
    }

    /// Brings a loop's variables into scope, and returns its pattern.
    fn pattern(&mut self, parts: &mut std::slice::Iter<BinderPart>) -> String {
        match parts.next().expect("a pattern is complete") {
            BinderPart::Tuple(width) => {
                let components = Vec::from_iter((0..*width).map(|_| deep(|| self.pattern(parts))));
                format!("({})", components.join(", "))
            }
            BinderPart::Name(name) => {
                let name = if &**name == "_" { name.clone() } else { self.unused_name(name) };
                let id = self.reverser.flat.names.push(name.clone());
                self.reverser.outer.push(id);
                name.to_string()
            }
        }
    }

    fn unused_name(&mut self, stem: &str) -> Name {
        let mut candidates = (0..).map(|primes| primed(stem, primes));
        candidates.find(|name| self.taken.insert(name.clone())).expect("names never run out")
    }

    fn text(&mut self, term: TermId) -> Result<String, Undefined> {
        self.reverser.flat.nodes.clear();
        self.reverser.term(term, 0)?;
        Ok(self.reverser.flat.print(&self.reverser.flat.nodes, self.style))
    }
}

/// The outline is a balanced tree of pairs, with a definition for each section at its leaves.
fn find_sections(program: &Program, outline: TermId, bodies: &mut Vec<TermId>) {
    match form(program, outline) {
        Term::Tuple(halves) => halves.iter().for_each(|&half| find_sections(program, half, bodies)),
        Term::Definition(id, _) => bodies.push(program.definitions[id].body),
        _ => bodies.push(outline),
    }
}

/// A section's number, the values in its name, and its term.
fn entry(program: &Program, term: TermId) -> Option<(usize, &[TermId], TermId)> {
    let Term::Tuple(parts) = form(program, term) else { return None };
    match <[TermId; 3]>::try_from(&parts[..]).ok()?.map(|part| form(program, part)) {
        [
            Term::Constant(Constant::Integer(number)),
            Term::Tuple(values),
            Term::Lambda(_, _, result),
        ] => Some((number.try_into().ok()?, values, *result)),
        _ => None,
    }
}

fn operands(program: &Program, application: TermId) -> Option<[TermId; 2]> {
    match *form(program, application) {
        Term::Apply(function, argument) => Some([function, argument]),
        Term::Distribute(parts) => Some([parts.function, parts.argument]),
        _ => None,
    }
}

/// The term under all that the reverse translation erases.
fn form(program: &Program, mut term: TermId) -> &Term {
    loop {
        match &program.terms[program.untyped(term)] {
            Term::Isomorphism { term: inner, .. } => term = *inner,
            other => return other,
        }
    }
}
