//! The text of each judgement in a derivation.

use crate::check::split;
use crate::derivation::{Application, Derivation, Program, Rule, Step};
use crate::flat::{Alphabet, Depth, Flat, Node, Style};
use crate::pattern::Pattern;
use crate::syntax::{Binder, BinderPart};
use crate::types::{Aliases, Layout, Type, TypePrinter};
use addc_support::{DefinitionId, Name, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// A term or a type in a judgement is cut short at this many bytes. Its premises show the rest.
const LONGEST: usize = 400;
/// A judgement shows this many of the innermost variables.
const SHOWN_VARIABLES: usize = 8;

pub struct Proof {
    pub name: Name,
    /// The conclusion comes first, and each line before its premises.
    pub lines: Vec<Line>,
}

pub struct Line {
    pub rule: RuleName,
    pub judgement: String,
    /// The instances that the rule chooses.
    pub notes: Vec<String>,
    pub premises: Vec<usize>,
}

/// In Unicode, in ASCII and in LaTeX.
#[derive(Clone, Copy)]
pub struct RuleName(&'static str, &'static str, pub &'static str);

impl RuleName {
    pub fn name(self, alphabet: Alphabet) -> &'static str {
        alphabet.pick(self.0, self.1)
    }

    fn of(rule: &Rule) -> RuleName {
        match rule {
            Rule::Axiom(_) | Rule::Assumption(_) => RuleName("ax", "ax", r"\mathit{ax}"),
            Rule::Zero => RuleName("ax₀", "ax0", r"\mathit{ax}_{\overline{0}}"),
            Rule::Equivalence(_) => RuleName("≡", "==", r"\equiv"),
            Rule::ArrowIntro(..) => RuleName("→I", "->I", r"\to_I"),
            Rule::ArrowElim(_) => RuleName("→E′", "->E'", r"\to_{E'}"),
            Rule::PlusIntro(..) => RuleName("+I", "+I", "+_I"),
            Rule::ForallIntro(..) => RuleName("∀I", "forallI", r"\forall_I"),
            Rule::ForallElim(..) => RuleName("∀E", "forallE", r"\forall_E"),
            Rule::Definition(..) => RuleName("def", "def", r"\mathit{def}"),
            Rule::Copies(..) => RuleName("+I*", "+I*", "+_I^*"),
            Rule::Iterate(..) => RuleName("→E′*", "->E'*", r"\to_{E'}^*"),
            Rule::Constant(_) => RuleName("const", "const", r"\mathit{const}"),
            Rule::Range { .. } => RuleName("range", "range", r"\mathit{range}"),
            Rule::Tuple(_) => RuleName("tuple", "tuple", r"\mathit{tuple}"),
            Rule::If { .. } => RuleName("if", "if", r"\mathit{if}"),
            Rule::Weakening(_) => RuleName("≤", "<=", r"\leq"),
            Rule::Match { .. } => RuleName("match", "match", r"\mathit{match}"),
        }
    }
}

/// The line that defines Γ, if there are assumptions, and a proof for each reachable definition.
pub fn proofs(
    program: &mut Program,
    main: DefinitionId,
    style: Style,
) -> (Option<String>, Vec<Proof>) {
    let style = Style { limit: style.limit.min(LONGEST), ..style };
    let printer = || TypePrinter::new(style.alphabet, Aliases::Kept, Layout::Tree, style.limit);
    let reachable = program.reachable(main);
    let mut writer = Writer {
        program,
        style,
        printer: printer(),
        taken: FxHashSet::default(),
        names: Vec::new(),
        entries: Vec::new(),
        lines: Vec::new(),
    };
    let assumptions = writer.program.assumptions.clone().into_iter();
    let entries: Vec<_> =
        assumptions.map(|a| format!("{} : {}", a.name, writer.ty(a.ty))).collect();
    let context =
        (!entries.is_empty()).then(|| format!("{} = {}", writer.gamma(), entries.join(", ")));
    let proofs = reachable.into_iter().map(|id| {
        let definition = writer.program.definitions[id].clone();
        writer.printer = printer();
        writer.reserve_names(id);
        writer.line(definition.body);
        Proof { name: definition.name, lines: std::mem::take(&mut writer.lines) }
    });
    (context, proofs.collect())
}

struct Writer<'p> {
    program: &'p mut Program,
    style: Style,
    printer: TypePrinter,
    /// The names in Γ, of the variables in scope, and of the definitions that this proof mentions.
    taken: FxHashSet<Name>,
    /// The variables in scope, and each as `x : U`.
    names: Vec<Name>,
    entries: Vec<String>,
    lines: Vec<Line>,
}

impl Writer<'_> {
    /// Names what is free in the whole of a proof, so that no line binds one of those names.
    fn reserve_names(&mut self, definition: DefinitionId) {
        let program = &*self.program;
        let mut types: Vec<Type> = program.assumptions.iter().map(|a| a.ty).collect();
        let mut generalised = FxHashSet::default();
        self.taken = program.assumption_names().into_iter().collect();
        program.walk(definition, |step| {
            types.push(step.ty);
            match &step.rule {
                Rule::ForallIntro(variables, _) => generalised.extend(variables),
                Rule::Definition(id, _) => {
                    self.taken.insert(program.definitions[*id].name.clone());
                }
                _ => {}
            }
        });
        self.printer.name_all_but(&program.types, &types, &generalised);
    }

    /// The pattern of a λ that is `depth` variables in, with names that nothing in scope has.
    fn renamed(&self, binder: &Binder, depth: usize, inner: &[Name]) -> Binder {
        let is_taken = |name: &Name| self.taken.contains(name) || inner.contains(name);
        let mut position = depth;
        let rename = |part: &BinderPart| {
            let BinderPart::Name(written) = part else { return part.clone() };
            let mut name = written.clone();
            while &*name != "_"
                && (is_taken(&name) || name != *written && binder.names().any(|own| *own == name))
            {
                name = format!("{name}{}", position.max(1)).into();
            }
            position += 1;
            BinderPart::Name(name)
        };
        Binder(binder.0.iter().map(rename).collect())
    }

    fn renamed_arm(&self, pattern: &Pattern, depth: usize, inner: &[Name]) -> Pattern {
        let written = Binder(pattern.names().cloned().map(BinderPart::Name).collect());
        let renamed = self.renamed(&written, depth, inner);
        let mut names = renamed.names();
        pattern.renamed(|name| names.next().unwrap_or(name).clone())
    }

    fn line(&mut self, derivation: Derivation) -> usize {
        let step = self.program.steps[derivation].clone();
        let (term, ty) = (self.term(derivation), self.ty(step.ty));
        let judgement = format!("{}{} {term} : {ty}", self.context(), self.pick("⊢", "|-"));
        let (number, notes) = (self.lines.len(), self.notes(&step.rule));
        self.lines.push(Line {
            rule: RuleName::of(&step.rule),
            judgement,
            notes,
            premises: Vec::new(),
        });

        let generalised = match &step.rule {
            Rule::ForallIntro(variables, _) => &variables[..],
            _ => &[],
        };
        let entered = self.printer.enter(&mut self.program.types, generalised, step.ty);
        for (position, premise) in step.rule.premises().into_iter().enumerate() {
            let bound = self.bound_in_premise(&step, position);
            let line = self.line_under(bound, premise);
            self.lines[number].premises.push(line);
        }
        self.printer.leave(entered);
        number
    }

    /// The variables that a rule adds to the context of its premise at `position`.
    fn bound_in_premise(&mut self, step: &Step, position: usize) -> Vec<(Name, Type)> {
        let depth = self.names.len();
        let (names, types): (Vec<Name>, _) = match &step.rule {
            Rule::ArrowIntro(binder, _) => {
                let types = &self.program.types;
                let domain = types.kind(step.ty).children()[0];
                let names = self.renamed(binder, depth, &[]).names().cloned().collect();
                (names, binder.destructure(domain, |ty, _| types.components(ty)))
            }
            Rule::Match { subject, arms, .. } if position > 0 => {
                let pattern = self.renamed_arm(&arms[position - 1].0, depth, &[]);
                (
                    pattern.names().cloned().collect(),
                    self.program.types.bound_by(&pattern, *subject),
                )
            }
            _ => return Vec::new(),
        };
        names.into_iter().zip(types.unwrap_or_default()).collect()
    }

    fn line_under(&mut self, bound: Vec<(Name, Type)>, derivation: Derivation) -> usize {
        let depth = self.names.len();
        for (name, ty) in bound {
            let entry = format!("{name} : {}", self.ty(ty));
            self.entries.push(entry);
            self.names.push(name.clone());
            self.taken.insert(name);
        }
        let line = deep(|| self.line(derivation));
        for name in self.names.drain(depth..) {
            self.taken.remove(&name);
        }
        self.entries.truncate(depth);
        line
    }

    fn context(&self) -> String {
        let hidden = self.entries.len().saturating_sub(SHOWN_VARIABLES);
        let gamma = (!self.program.assumptions.is_empty()).then(|| self.gamma());
        let ellipsis = (hidden > 0).then(|| self.style.alphabet.ellipsis());
        let entries = self.entries[hidden..].iter().map(String::as_str);
        let all: Vec<&str> = gamma.into_iter().chain(ellipsis).chain(entries).collect();
        if all.is_empty() { String::new() } else { all.join(", ") + " " }
    }

    fn notes(&mut self, rule: &Rule) -> Vec<String> {
        match rule {
            Rule::ArrowElim(application) | Rule::Iterate(application, _) => {
                self.instances(*application)
            }
            Rule::ForallElim(premise, arguments) => {
                vec![format!(
                    "with {}",
                    self.assignments(self.program.steps[*premise].ty, arguments)
                )]
            }
            _ => Vec::new(),
        }
    }

    /// The instance that →E′ takes for each distinct summand of the argument.
    fn instances(&mut self, application: Application) -> Vec<String> {
        let types = &self.program.types;
        let function = types.leaves(self.program.steps[application.function].ty).first().copied();
        let Some((function, (1.., domain, _))) = function.and_then(|f| Some((f, split(types, f)?)))
        else {
            return Vec::new();
        };
        let instances = types.leaves(application.instances);
        let note = |instance| {
            let arguments = self.program.types.components(instance).unwrap_or_default();
            let summand = self.program.types.open(domain, &arguments);
            format!("summand {} with {}", self.ty(summand), self.assignments(function, &arguments))
        };
        instances.into_iter().map(note).collect()
    }

    fn assignments(&mut self, quantified: Type, arguments: &[Type]) -> String {
        let names = self.printer.quantifier_names(&mut self.program.types, quantified);
        let pairs =
            names.iter().zip(arguments).map(|(name, &ty)| format!("{name} := {}", self.ty(ty)));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// The term of a derivation, or as much of it as can be printed.
    fn term(&self, derivation: Derivation) -> String {
        let program = &*self.program;
        let mut flat = Flat::default();
        let outer = self.names.len() as u32;
        let mut free = FxHashMap::default();
        let mut waiting = vec![(derivation, 0, None)];
        let mut inner: Vec<Name> = Vec::new();
        while let Some((next, mut depth, arm)) = waiting.pop() {
            inner.truncate(depth as usize);
            if let Some(pattern) = arm {
                let pattern = self.renamed_arm(pattern, (outer + depth) as usize, &inner);
                flat.push_arm(&pattern);
                inner.extend(pattern.names().cloned());
                depth = inner.len() as u32;
            }
            let mut named = |flat: &mut Flat, name: &Name| {
                let id = *free.entry(name.clone()).or_insert_with(|| flat.names.push(name.clone()));
                flat.nodes.push(Node::Free(id));
            };
            let rule = &program.steps[next].rule;
            let mut premises = rule.premises();
            let mut locals = depth;
            match rule {
                _ if flat.nodes.len() > self.style.limit => {
                    named(&mut flat, &self.style.alphabet.ellipsis().into());
                    continue;
                }
                Rule::Equivalence(_) | Rule::ForallIntro(..) | Rule::ForallElim(..) => {}
                Rule::Axiom(index) if index.0 < depth => {
                    flat.nodes.push(Node::Variable(Depth(depth - 1 - index.0)))
                }
                Rule::Axiom(index) => {
                    named(&mut flat, &self.names[(outer + depth - 1 - index.0) as usize])
                }
                Rule::Assumption(id) => named(&mut flat, &program.assumptions[*id].name),
                Rule::Definition(id, _) => named(&mut flat, &program.definitions[*id].name),
                Rule::Constant(constant) => flat.push_constant(constant),
                Rule::Zero => flat.nodes.push(Node::Sum(0)),
                Rule::ArrowIntro(binder, _) => {
                    let binder = self.renamed(binder, (outer + depth) as usize, &inner);
                    flat.push_binder(&binder);
                    inner.extend(binder.names().cloned());
                    locals += binder.names().count() as u32;
                }
                Rule::ArrowElim(_) => flat.nodes.push(Node::Apply),
                Rule::PlusIntro(..) => {
                    while let Rule::PlusIntro(left, right) = program.steps[premises[0]].rule
                        && premises.len() < self.style.limit
                    {
                        premises[0] = right;
                        premises.insert(0, left);
                    }
                    flat.nodes.push(Node::Sum(premises.len() as u32));
                }
                Rule::Copies(count, _) => flat.push_number(Node::Copies, count.clone()),
                Rule::Iterate(_, times) => flat.push_number(Node::Iterate, *times),
                Rule::Range { low, width } => flat.push_range(low, *width),
                Rule::Tuple(components) => flat.nodes.push(Node::Tuple(components.len() as u32)),
                Rule::If { .. } => flat.nodes.push(Node::If),
                Rule::Weakening(_) => {}
                Rule::Match { arms, .. } => {
                    flat.nodes.push(Node::Match(arms.len() as u32));
                    waiting.extend(
                        arms.iter().rev().map(|(pattern, body)| (*body, depth, Some(pattern))),
                    );
                    premises.truncate(1);
                }
            }
            waiting.extend(premises.into_iter().rev().map(|premise| (premise, locals, None)));
        }
        flat.print(&flat.nodes, self.style)
    }

    fn ty(&mut self, ty: Type) -> String {
        self.printer.print(&mut self.program.types, ty)
    }

    fn gamma(&self) -> &'static str {
        self.pick("Γ", "G")
    }

    fn pick(&self, unicode: &'static str, ascii: &'static str) -> &'static str {
        self.style.alphabet.pick(unicode, ascii)
    }
}
