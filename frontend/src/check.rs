//! The checker for Add_str derivations: one match arm for each rule.
//!
//! Inference is large and guesses; this is small and does not. It runs on every compile.

use crate::derivation::{Application, Derivation, Origin, Program, Rule, Step};
use crate::pattern::Pattern;
use crate::pattern::coverage::coverage;
use crate::types::{Kind, Type, TypeVariable, Types};
use addc_support::{Budget, Constant, DefinitionId, Row, deep, iterate_counts};
use rustc_hash::FxHashMap;

/// A derivation that breaks a rule. Inference should never build one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("invalid derivation: {0}")]
pub struct Invalid(pub &'static str);

type Result<T> = std::result::Result<T, Invalid>;

pub fn check(program: &mut Program, definition: DefinitionId) -> Result<()> {
    let body = program.definitions[definition].body;
    let parameters = &program.definitions[definition].parameters;
    require(parameters.iter().all(|&p| !program.types.is_opaque(p)), "an opaque parameter")?;
    let may_recurse = program.definitions[definition].group.is_none() || is_function(program, body);
    require(may_recurse, "def: only a function is on a cycle")?;
    let mut checker =
        Checker { program, definition, context: Vec::new(), free: Default::default() };
    checker.derivation(body).map(drop)
}

struct Checker<'p> {
    program: &'p mut Program,
    definition: DefinitionId,
    /// The part of Γ that λs bind. The assumptions mention opaque types only.
    context: Vec<Type>,
    /// How many types in `context` mention each variable.
    free: FxHashMap<TypeVariable, usize>,
}

impl Checker<'_> {
    fn derivation(&mut self, derivation: Derivation) -> Result<Type> {
        let Step { rule, ty } = self.program.steps[derivation].clone();
        require(!self.types().has_holes(ty), "a type is unfinished")?;
        let is_plain = self.program.definitions[self.definition].origin == Origin::Plain;
        require(!is_plain || !self.needs_std(&rule), "a rule of std in the paper's calculus")?;
        let concluded = deep(|| self.rule(rule, ty))?;
        require(self.types().identical(concluded, ty), "the rule concludes another type")?;
        Ok(ty)
    }

    /// The type that `rule` concludes. Where the rule leaves a choice, `claimed` makes it.
    fn rule(&mut self, rule: Rule, claimed: Type) -> Result<Type> {
        Ok(match rule {
            Rule::Axiom(index) => *index.of(&self.context).ok_or(Invalid("ax: not in Γ"))?,
            Rule::Assumption(assumption) => self.program.assumptions[assumption].ty,
            Rule::Zero => self.types().intern(Kind::Zero),
            Rule::Equivalence(premise) => {
                let ty = self.derivation(premise)?;
                require(self.types().equivalent(ty, claimed), "≡: not equivalent")?;
                claimed
            }
            Rule::ArrowIntro(binder, body) => {
                let types = self.types();
                let &Kind::Arrow(domain, _) = types.kind(claimed) else {
                    return Err(Invalid("→I: not an arrow"));
                };
                require(types.is_unit(domain), "→I: the domain is a sum")?;
                let bound = binder.destructure(domain, |ty, _| types.components(ty));
                let result = self.under(bound.ok_or(Invalid("→I: not a tuple"))?, domain, body)?;
                self.types().arrow(domain, result)
            }
            Rule::ArrowElim(application) => {
                let function = self.premises(application)?;
                applied(self.types(), function, application.instances)
            }
            Rule::PlusIntro(left, right) => {
                let (left, right) = (self.derivation(left)?, self.derivation(right)?);
                self.types().plus(left, right)
            }
            Rule::ForallIntro(variables, premise) => {
                let ty = self.derivation(premise)?;
                require(self.types().is_unit(ty), "∀I: the type is a sum")?;
                for variable in &variables {
                    let in_context = self.free.get(variable).is_some_and(|&uses| uses > 0);
                    require(
                        !in_context && !self.types().is_opaque(*variable),
                        "∀I: X is in FV(Γ)",
                    )?;
                }
                self.types().forall(&variables, ty)
            }
            Rule::ForallElim(premise, arguments) => {
                let ty = self.derivation(premise)?;
                require_units(self.types(), &arguments)?;
                require(self.types().respects_data(ty, &arguments), "∀E: not a data type")?;
                self.types().instantiate(ty, &arguments).ok_or(Invalid("∀E: no quantifier"))?
            }
            Rule::Definition(definition, arguments) => {
                require(self.may_mention(definition), "def: not an earlier one")?;
                require_units(self.types(), &arguments)?;
                let ty = self.program.type_of(definition);
                let parameters = &self.program.definitions[definition].parameters;
                require(parameters.len() == arguments.len(), "def: wrong number of types")?;
                let types = &self.program.types;
                let fits =
                    |(&parameter, &ty)| !types.stands_for_data(parameter) || types.is_data(ty);
                require(parameters.iter().zip(&arguments).all(fits), "def: not a data type")?;
                self.program.types.substitute(ty, parameters, &arguments)
            }
            Rule::Copies(count, premise) => {
                let ty = self.derivation(premise)?;
                self.types().copies(count, ty)
            }
            Rule::Iterate(application, times) => {
                let function = self.premises(application)?;
                let ty = iterated(self.types(), function, application.instances, times);
                let ty = ty.ok_or(Invalid("f^n: a step leaves the instances"))?;
                require(self.types().equivalent(ty, claimed), "f^n: wrong counts")?;
                claimed
            }
            Rule::Constant(constant) => type_of_constant(self.types(), &constant)
                .ok_or(Invalid("const: no such constant"))?,
            Rule::Range { width, .. } => {
                let int = self.types().intern(Kind::Int);
                self.types().copies(width.into(), int)
            }
            Rule::Tuple(components) => {
                let components = components.into_iter().map(|c| self.derivation(c));
                let components = components.collect::<Result<Vec<_>>>()?;
                self.types().distribute_tuple(&components)
            }
            Rule::If { condition, then, otherwise } => {
                let condition = self.derivation(condition)?;
                let (then, otherwise) = (self.derivation(then)?, self.derivation(otherwise)?);
                require(self.types().identical(then, otherwise), "if: the branches differ")?;
                self.types().relabel(condition, |types, leaf| {
                    require(*types.kind(leaf) == Kind::Bool, "if: not a Bool").map(|()| then)
                })?
            }
            Rule::Weakening(premise) => {
                let ty = self.derivation(premise)?;
                require(self.types().weakens(ty, claimed), "≤: not weaker")?;
                claimed
            }
            Rule::Match { scrutinee, subject, arms } => {
                let scrutinee = self.derivation(scrutinee)?;
                let result = self.arms(subject, arms)?;
                self.types().relabel(scrutinee, |types, leaf| {
                    require(types.identical(leaf, subject), "match: another subject")
                        .map(|()| result)
                })?
            }
        })
    }

    /// Checks that the arms cover `subject` and agree, and returns their type.
    fn arms(&mut self, subject: Type, arms: Vec<(Pattern, Derivation)>) -> Result<Type> {
        require_units(self.types(), &[subject])?;
        let mut result = None;
        for (pattern, body) in &arms {
            let bound = self.types().bound_by(pattern, subject);
            let ty =
                self.under(bound.ok_or(Invalid("match: not a pattern for it"))?, subject, *body)?;
            let first = *result.get_or_insert(ty);
            require(self.types().identical(first, ty), "match: the arms differ")?;
        }
        let patterns: Vec<Pattern> = arms.into_iter().map(|(pattern, _)| pattern).collect();
        let covers =
            coverage(&patterns, &Budget::default()).is_ok_and(|found| found.missing.is_none());
        require(covers, "match: a case is missing")?;
        result.ok_or(Invalid("match: no arm"))
    }

    fn may_mention(&self, mentioned: DefinitionId) -> bool {
        let definitions = &self.program.definitions;
        let group = &definitions[self.definition].group;
        let is_peer = group.as_ref().is_some_and(|members| members.contains(&mentioned))
            && definitions.get(mentioned).is_some_and(|peer| peer.group == *group);
        mentioned < self.definition || is_peer
    }

    fn needs_std(&self, rule: &Rule) -> bool {
        match rule {
            Rule::Weakening(_) | Rule::Match { .. } => true,
            Rule::Constant(Constant::Text(_) | Constant::Constructor(_) | Constant::Builtin(_)) => {
                true
            }
            Rule::Definition(mentioned, _) => {
                *mentioned >= self.definition
                    || self.program.definitions[*mentioned].origin != Origin::Plain
            }
            _ => false,
        }
    }

    /// Checks the premises of →E′, and returns the type of the function.
    fn premises(&mut self, application: Application) -> Result<Type> {
        let function = self.derivation(application.function)?;
        let argument = self.derivation(application.argument)?;
        let types = self.types();
        let mut common: Option<(usize, Type)> = None;
        for leaf in types.leaves(function) {
            let (quantifiers, domain, _) = split(types, leaf).ok_or(Invalid("→E: no arrow"))?;
            let (first_quantifiers, first_domain) = *common.get_or_insert((quantifiers, domain));
            let same = quantifiers == first_quantifiers && types.identical(domain, first_domain);
            require(same, "→E: the summands of the function differ in ∀X⃗ or U")?;
        }
        // A function with no summand has the form ∀X.(X → T_w) as well as any.
        let (quantifiers, domain) = common.unwrap_or_else(|| (1, types.intern(Kind::Bound(0))));
        let mut restricted = types.leaves(function);
        restricted.retain(|&leaf| types.has_data_quantifier(leaf));
        for instance in types.leaves(application.instances) {
            let instance = types.components(instance).filter(|i| i.len() == quantifiers);
            let instance = instance.ok_or(Invalid("→E: wrong number of types"))?;
            require_units(types, &instance)?;
            let respects = |&leaf: &Type| types.respects_data(leaf, &instance);
            require(restricted.iter().all(respects), "→E: not a data type")?;
        }
        let expected = types.open_each(domain, application.instances);
        require(types.identical(expected, argument), "→E: the argument is no instance of U")?;
        Ok(function)
    }

    fn under(&mut self, bound: Vec<Type>, domain: Type, body: Derivation) -> Result<Type> {
        let (depth, variables) = (self.context.len(), self.types().free_variables(domain));
        self.context.extend(bound);
        variables.iter().for_each(|&v| *self.free.entry(v).or_default() += 1);
        let result = self.derivation(body);
        variables.iter().for_each(|&v| *self.free.entry(v).or_default() -= 1);
        self.context.truncate(depth);
        result
    }

    fn types(&mut self) -> &mut Types {
        &mut self.program.types
    }
}

/// Reads `∀X⃗.(U → T)` as the length of `X⃗`, `U` and `T`.
pub fn split(types: &Types, function: Type) -> Option<(usize, Type, Type)> {
    let (names, body) = types.prefix(function, usize::MAX);
    match *types.kind(body) {
        Kind::Arrow(domain, result) => Some((names.len(), domain, result)),
        _ => None,
    }
}

/// The conclusion of →E′: `A∘A'[wv ↦ T_w[V⃗_v/X⃗]]`.
pub fn applied(types: &mut Types, function: Type, instances: Type) -> Type {
    types.map_leaves(function, |types, leaf| {
        let (_, _, result) = split(types, leaf).expect("each summand is a function");
        types.open_each(result, instances)
    })
}

/// The conclusion of `f^times x`, if a step from any of `instances` stays among them and the counts
/// stay within the limit.
pub fn iterated(types: &mut Types, function: Type, instances: Type, times: u64) -> Option<Type> {
    let (_, domain, _) = split(types, *types.leaves(function).first()?)?;
    let once = applied(types, function, instances);
    if types.grade(once).is_some() {
        return iterated_with_grades(types, function, instances, times);
    }
    let (mut units, mut numbers, mut start) = (Vec::new(), FxHashMap::default(), Row::new());
    for (instance, count) in types.summands(instances) {
        let unit = types.open_each(domain, instance);
        let number = *numbers.entry(types.canonical(unit)).or_insert_with(|| {
            units.push((unit, instance));
            units.len() - 1
        });
        *start.entry(number).or_default() += count;
    }
    let mut step = Vec::new();
    for &(_, instance) in &units {
        let result = applied(types, function, instance);
        let summands = types.merged_summands(result).into_iter();
        let row =
            summands.map(|(unit, count)| Some((*numbers.get(&types.canonical(unit))?, count)));
        step.push(row.collect::<Option<Row>>()?);
    }
    let counts = iterate_counts(step, start, times)?;
    Some(types.sum(counts.into_iter().map(|(number, count)| (units[number].0, count))))
}

/// A sum that has grades has one unit type, so its amount says all.
fn iterated_with_grades(
    types: &mut Types,
    function: Type,
    instances: Type,
    times: u64,
) -> Option<Type> {
    let (_, domain, _) = split(types, *types.leaves(function).first()?)?;
    let [instance] = types.leaves(instances)[..] else { return None };
    let unit = types.open_each(domain, instance);
    let step = applied(types, function, instance);
    let stays = types.leaves(step).into_iter().all(|leaf| types.equivalent(leaf, unit));
    let amount = types.amount(instances).times(&types.amount(step).power(times)?);
    stays.then(|| types.with_amount(&amount, unit))
}

fn is_function(program: &Program, mut derivation: Derivation) -> bool {
    loop {
        match program.steps[derivation].rule {
            Rule::Equivalence(same) | Rule::Weakening(same) | Rule::ForallIntro(_, same) => {
                derivation = same;
            }
            Rule::ArrowIntro(..) => return true,
            _ => return false,
        }
    }
}

pub fn type_of_constant(types: &mut Types, constant: &Constant) -> Option<Type> {
    Some(match constant {
        Constant::Integer(_) => types.intern(Kind::Int),
        Constant::Bool(_) => types.intern(Kind::Bool),
        Constant::Primitive(primitive) => types.of_primitive(*primitive),
        Constant::Text(_) => types.intern(Kind::Text),
        Constant::Constructor(constructor) => types.of_constructor(constructor),
        Constant::Builtin(builtin) => types.of_builtin(*builtin)?,
    })
}

fn require_units(types: &Types, arguments: &[Type]) -> Result<()> {
    let proper = |&ty: &Type| types.is_unit(ty) && !types.has_loose_indices(ty);
    require(arguments.iter().all(proper), "a type variable stands for a unit type")
}

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Invalid(otherwise)) }
}
