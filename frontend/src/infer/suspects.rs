//! Deciding the warnings that hold only for integers: `x + y`, `2 * x`, and `0` without `prim`.
//!
//! In `def double x = x + x` the outcomes have a type variable as their type. The warning then
//! waits on that variable, until some use makes it `Int`.

use super::{Environment, Inferrer};
use crate::derivation::{Derivation, Program, Rule};
use crate::error::{Doubt, Warning};
use crate::syntax::{Module, Span};
use crate::types::{Kind, Type, TypeVariable, Types};
use addc_support::DefinitionId;
use rustc_hash::{FxHashMap, FxHashSet};

/// At most this many suspects wait on one variable, and this many ∀I steps on one type.
const MOST_WAITING: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Suspects {
    undecided: FxHashMap<Span, Doubt>,
    /// The suspects that hold if a variable becomes `Int`.
    waiting: FxHashMap<TypeVariable, FxHashSet<Span>>,
    /// The variables that ∀I bound to conclude each type, if any has a suspect waiting.
    quantified: FxHashMap<Type, Vec<Vec<TypeVariable>>>,
    confirmed: Vec<Warning>,
}

impl Environment {
    /// The warnings that inference has confirmed since this was last called.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.suspects.confirmed)
    }

    pub(super) fn warn(&mut self, warning: Warning) {
        self.suspects.confirmed.push(warning);
    }

    pub fn warnings(&self) -> &[Warning] {
        &self.suspects.confirmed
    }

    /// A `0` is suspect in a file without `prim` that handles integers all the same.
    pub(super) fn judge_zeros(&mut self, module: &Module, first: Derivation) {
        let is_zero = |suspect: &&Warning| matches!(suspect.doubt, Doubt::ZeroWithoutPrim);
        let zeros: Vec<Warning> = module.suspects.iter().filter(is_zero).cloned().collect();
        if zeros.is_empty() {
            return;
        }
        let types = &self.program.types;
        let mut seen = FxHashSet::default();
        let mut has_integers = false;
        for step in &self.program.steps.raw[first.index()..] {
            types.walk(step.ty, |node| {
                has_integers |= *types.written(node) == Kind::Int;
                seen.insert(node)
            });
        }
        if has_integers {
            self.suspects.confirmed.extend(zeros);
        }
    }
}

impl Inferrer<'_> {
    /// Notes the derivation of a sum or of copies, if it is suspect.
    pub(super) fn watch(&mut self, span: Span, derivation: Derivation) {
        if self.environment.suspects.undecided.contains_key(&span) {
            self.watched.insert(span, derivation);
        }
    }

    /// Judges the suspects by their finished types.
    pub(super) fn judge_watched(&mut self) {
        let Environment { program, suspects, .. } = &mut *self.environment;
        for (span, derivation) in self.watched.drain() {
            let types = &program.types;
            let leaves = types.leaves(program.steps[derivation].ty);
            let may_be_integer = |&leaf: &Type| match types.kind(leaf) {
                Kind::Variable(variable) => !types.is_opaque(*variable),
                kind => *kind == Kind::Int,
            };
            if leaves.iter().all(may_be_integer) {
                leaves.into_iter().for_each(|leaf| suspects.reach(types, [span], leaf));
            }
        }
    }
}

impl Suspects {
    pub fn add(&mut self, module: &Module) {
        self.undecided.extend(module.suspects.iter().map(|s| (s.span, s.doubt.clone())));
    }

    /// Follows the waiting variables through the instances that a definition takes.
    pub fn follow(&mut self, program: &Program, definition: DefinitionId) {
        if self.waiting.is_empty() {
            return;
        }
        let mut steps = Vec::new();
        let mut unvisited = vec![program.definitions[definition].body];
        while let Some(next) = unvisited.pop() {
            steps.push(&program.steps[next]);
            unvisited.extend(program.steps[next].rule.premises().into_iter().rev());
        }

        // Backwards, a step comes after its premises, and the body of a `let` after its value.
        let types = &program.types;
        for step in steps.into_iter().rev() {
            match &step.rule {
                Rule::ForallIntro(variables, _)
                    if variables.iter().any(|variable| self.waiting.contains_key(variable)) =>
                {
                    let binders = self.quantified.entry(step.ty).or_default();
                    binders.truncate(MOST_WAITING - 1);
                    binders.insert(0, variables.clone());
                }
                Rule::Definition(id, arguments) => {
                    self.substitute(types, &program.definitions[*id].parameters, arguments);
                }
                Rule::ForallElim(premise, arguments) => {
                    self.instantiate(types, program.steps[*premise].ty, arguments);
                }
                Rule::ArrowElim(call) | Rule::Iterate(call, _) => {
                    for function in types.leaves(program.steps[call.function].ty) {
                        for instance in types.leaves(call.instances) {
                            let arguments = types.components(instance).unwrap_or_default();
                            self.instantiate(types, function, &arguments);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn instantiate(&mut self, types: &Types, general: Type, arguments: &[Type]) {
        for variables in self.quantified.get(&general).cloned().unwrap_or_default() {
            self.substitute(types, &variables, arguments);
        }
    }

    fn substitute(&mut self, types: &Types, variables: &[TypeVariable], values: &[Type]) {
        for (variable, &value) in variables.iter().zip(values) {
            if let Some(spans) = self.waiting.get(variable).cloned() {
                self.reach(types, spans, value);
            }
        }
    }

    /// The suspects at `spans` have outcomes of type `ty`.
    fn reach(&mut self, types: &Types, spans: impl IntoIterator<Item = Span>, ty: Type) {
        match types.kind(ty) {
            Kind::Int => {
                for span in spans {
                    let doubt = self.undecided.remove(&span);
                    self.confirmed.extend(doubt.map(|doubt| Warning { span, doubt }));
                }
            }
            Kind::Variable(variable) if !types.is_opaque(*variable) => {
                let waiting = self.waiting.entry(*variable).or_default();
                let room = MOST_WAITING.saturating_sub(waiting.len());
                waiting.extend(spans.into_iter().take(room));
            }
            _ => {}
        }
    }
}
