//! The type checker of F_P. Run on a translation, it tests the paper's theorem on typing.

use crate::term::{Distribution, Pattern, Program, Side, Term, TermId};
use crate::types::{Kind, Type, TypeVariable, Types};
use addc_support::{Constant, DefinitionId, Natural, Primitive, Row, deep, iterate_counts};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("ill-typed F_P term: {0}")]
pub struct IllTyped(pub &'static str);

type Result<T> = std::result::Result<T, IllTyped>;

/// A well-typed program, with the type of each of its terms.
#[derive(Clone, Debug)]
pub struct Checked {
    pub program: Program,
    types: IndexVec<TermId, Option<Type>>,
}

impl Checked {
    pub fn type_of(&self, term: TermId) -> Type {
        self.types[term].expect("every term of the program is checked")
    }

    /// The number of leaves of the term's type, which is its number of outcomes unless it is weighted.
    pub fn outcomes(&self, term: TermId) -> &Natural {
        self.program.types.leaf_count(self.type_of(term))
    }

    /// Has the term's type a bag in its tree, so that only a run can count its outcomes?
    pub fn is_weighted(&self, term: TermId) -> bool {
        self.program.types.has_bag(self.type_of(term))
    }

    /// Is the term sure to have exactly one outcome, of weight 1?
    pub fn has_one_outcome(&self, term: TermId) -> bool {
        self.program.types.has_one_outcome(self.type_of(term))
    }

    /// Does each leaf of `function` return a tree with exactly one leaf?
    pub fn returns_one(&self, function: TermId) -> bool {
        let types = &self.program.types;
        let mut results =
            types.leaves(self.type_of(function)).into_iter().map(|(f, _)| types.function(f));
        results.all(|parts| parts.is_some_and(|(_, _, result)| types.has_one_outcome(result)))
    }
}

pub fn check(program: Program) -> Result<Checked> {
    let types = vec![None; program.terms.len()].into();
    let checked = Checked { program, types };
    let mut checker = Checker {
        checked,
        current: DefinitionId::new(0),
        context: Vec::new(),
        free: FxHashMap::default(),
    };
    for (id, definition) in checker.checked.program.definitions.clone() {
        checker.current = id;
        let program = &checker.checked.program;
        let is_function =
            matches!(program.terms[program.untyped(definition.body)], Term::Lambda(..));
        require(definition.group.is_none() || is_function, "only a function is on a cycle")?;
        require(checker.term(definition.body)? == definition.ty, "not the translated type")?;
    }
    Ok(checker.checked)
}

struct Checker {
    checked: Checked,
    current: DefinitionId,
    context: Vec<Type>,
    /// How many types in the context mention each variable.
    free: FxHashMap<TypeVariable, usize>,
}

impl Checker {
    fn term(&mut self, id: TermId) -> Result<Type> {
        let ty = deep(|| self.rule(self.checked.program.terms[id].clone()))?;
        self.checked.types[id] = Some(ty);
        Ok(ty)
    }

    fn rule(&mut self, term: Term) -> Result<Type> {
        let kind = match term {
            Term::Variable(index) => return index.of(&self.context).copied().ok_or(IllTyped("Ax")),
            Term::Assumption(id) => return Ok(self.checked.program.assumptions[id].1),
            Term::Star => Kind::One,
            Term::Lambda(binder, domain, body) => {
                let bound = binder.destructure(domain, |ty, _| self.types().components(ty));
                Kind::Arrow(domain, self.under(bound.ok_or(IllTyped("⇒I"))?, domain, body)?)
            }
            Term::Apply(function, argument) => {
                let (function, argument) = (self.term(function)?, self.term(argument)?);
                return match *self.types().kind(function) {
                    Kind::Arrow(domain, result) if domain == argument => Ok(result),
                    _ => Err(IllTyped("⇒E")),
                };
            }
            Term::Pair(left, right) => Kind::Product(self.term(left)?, self.term(right)?),
            Term::Project(side, pair) => {
                let pair = self.term(pair)?;
                let [left, right] = self.types().factors(pair).ok_or(IllTyped("×E"))?;
                return Ok(if side == Side::Left { left } else { right });
            }
            Term::Generalise(variables, body) => {
                let body = self.term(body)?;
                for variable in &variables {
                    let in_context = self.free.get(variable).is_some_and(|&uses| uses > 0);
                    require(!in_context && !self.types().variables[variable].1, "∀I")?;
                }
                return Ok(self.types().forall(&variables, body));
            }
            Term::Instantiate(polymorphic, arguments) => {
                let polymorphic = self.term(polymorphic)?;
                let body = arguments.iter().try_fold(polymorphic, |ty, _| {
                    match self.types().kind(ty) {
                        Kind::Forall(body) => Ok(*body),
                        _ => Err(IllTyped("∀E")),
                    }
                })?;
                return Ok(self.types().open(body, &arguments));
            }
            Term::Definition(id, arguments) => {
                let Program { types, definitions, .. } = &mut self.checked.program;
                let known = definitions.get(&id).filter(|d| d.parameters.len() == arguments.len());
                let group = &definitions[&self.current].group;
                let is_peer = group.as_ref().is_some_and(|members| members.contains(&id));
                let definition =
                    known.filter(|_| id < self.current || is_peer).ok_or(IllTyped("definition"))?;
                return Ok(types.substitute(definition.ty, &definition.parameters, &arguments));
            }
            Term::Distribute(parts) => {
                let function = self.operands(parts)?;
                return Ok(distributed(self.types(), function, parts.instances));
            }
            Term::Iterate(parts, times, target) => {
                let function = self.operands(parts)?;
                let result = iterated(self.types(), function, parts.instances, times);
                return self.isomorphic(result.ok_or(IllTyped("iteration"))?, target);
            }
            Term::Power(exponent, base) => Kind::Power(exponent, self.term(base)?),
            Term::Isomorphism { term, target, witness } => {
                let source = self.term(term)?;
                if let Some(witness) = witness {
                    require(
                        self.term(witness)? == self.types().intern(Kind::Arrow(source, target)),
                        "ε",
                    )?;
                }
                return self.isomorphic(source, target);
            }
            Term::Constant(Constant::Integer(_)) => Kind::Int,
            Term::Constant(Constant::Bool(_)) => Kind::Bool,
            Term::Constant(Constant::Primitive(primitive)) => {
                return Ok(type_of(self.types(), primitive));
            }
            Term::Constant(Constant::Text(_)) => Kind::Text,
            Term::Constant(Constant::Constructor(constructor)) => {
                let ty = self.checked.program.type_of_constructor(&constructor);
                return ty.ok_or(IllTyped("no such constructor"));
            }
            Term::Constant(Constant::Builtin(builtin)) => {
                return self.checked.program.type_of_builtin(builtin).ok_or(IllTyped("no lists"));
            }
            Term::Weaken { term, target } => {
                let source = self.term(term)?;
                require(self.types().weakens(source, target), "no weakening")?;
                return Ok(target);
            }
            Term::Match { scrutinee, subject, arms } => {
                let (scrutinee, result) = (self.term(scrutinee)?, self.arms(subject, &arms)?);
                let types = self.types();
                let is_subject = |(leaf, _): &(Type, _)| *leaf == subject;
                require(types.leaves(scrutinee).iter().all(is_subject), "another subject")?;
                return Ok(types.relabel(scrutinee, |_, _| result));
            }
            Term::Range { width, .. } => Kind::Power(width.into(), self.types().intern(Kind::Int)),
            Term::Tuple(components) => {
                let components =
                    components.into_iter().map(|c| self.term(c)).collect::<Result<Vec<_>>>()?;
                return Ok(tuples(self.types(), &mut Vec::new(), &components));
            }
            Term::If { condition, then, otherwise } => {
                let (condition, then) = (self.term(condition)?, self.term(then)?);
                require(self.term(otherwise)? == then, "the branches differ")?;
                let types = self.types();
                require(
                    types.leaves(condition).iter().all(|(c, _)| *types.kind(*c) == Kind::Bool),
                    "if",
                )?;
                return Ok(types.relabel(condition, |_, _| then));
            }
        };
        Ok(self.types().intern(kind))
    }

    /// Checks `body` with more variables, which are parts of a value of type `whole`.
    fn under(&mut self, bound: Vec<Type>, whole: Type, body: TermId) -> Result<Type> {
        let (depth, variables) = (self.context.len(), self.types().free_variables(whole));
        self.context.extend(bound);
        variables.iter().for_each(|&v| *self.free.entry(v).or_default() += 1);
        let result = self.term(body)?;
        variables.iter().for_each(|&v| *self.free.entry(v).or_default() -= 1);
        self.context.truncate(depth);
        Ok(result)
    }

    fn arms(&mut self, subject: Type, arms: &[(Pattern, TermId)]) -> Result<Type> {
        let mut result = None;
        for (pattern, body) in arms {
            let bound = self.checked.program.bound_by(pattern, subject);
            let ty = self.under(bound.ok_or(IllTyped("not a pattern for it"))?, subject, *body)?;
            require(*result.get_or_insert(ty) == ty, "the arms differ")?;
        }
        result.ok_or(IllTyped("no arm"))
    }

    /// Checks that `π_w(t) π_v(u)` is well typed for every `w` and `v`. Returns the type of `t`.
    fn operands(&mut self, parts: Distribution) -> Result<Type> {
        let (function, argument) = (self.term(parts.function)?, self.term(parts.argument)?);
        let types = self.types();
        let mut domains: Vec<(usize, Type)> = Vec::new();
        for (leaf, _) in types.leaves(function) {
            let (quantifiers, domain, _) =
                types.function(leaf).ok_or(IllTyped("not a function"))?;
            domains.push((quantifiers, domain));
        }
        domains.dedup();
        for (quantifiers, domain) in domains {
            let fits = |(leaf, _): &(Type, _)| {
                types.components(*leaf).is_some_and(|i| i.len() == quantifiers)
            };
            require(types.leaves(parts.instances).iter().all(fits), "wrong number of types")?;
            require(types.open_each(domain, parts.instances) == argument, "⇒E at a leaf")?;
        }
        Ok(function)
    }

    fn isomorphic(&mut self, source: Type, target: Type) -> Result<Type> {
        require(
            self.types().canonical(source) == self.types().canonical(target),
            "no isomorphism",
        )?;
        Ok(target)
    }

    fn types(&mut self) -> &mut Types {
        &mut self.checked.program.types
    }
}

/// The type of a distribution whose operands are checked.
pub(crate) fn distributed(types: &mut Types, function: Type, instances: Type) -> Type {
    types.relabel(function, |types, leaf| {
        let (_, _, result) = types.function(leaf).expect("each leaf is a function");
        types.open_each(result, instances)
    })
}

/// For each canonical type that `function` is applied to, the instance that it takes there.
pub(crate) fn instance_table(
    types: &mut Types,
    function: Type,
    instances: Type,
) -> Option<FxHashMap<Type, Type>> {
    let (_, domain, _) = types.function(types.leaves(function).first()?.0)?;
    let entries = types.leaves(instances).into_iter().map(|(instance, _)| {
        let argument = types.open_each(domain, instance);
        (types.canonical(argument), instance)
    });
    Some(entries.collect())
}

fn iterated(types: &mut Types, function: Type, instances: Type, times: u64) -> Option<Type> {
    let table = Vec::from_iter(instance_table(types, function, instances)?);
    let once = distributed(types, function, instances);
    if types.has_bag(once) {
        let [(state, _)] = table[..] else { return None };
        let bag = types.intern(Kind::Bag(state));
        return (types.canonical(once) == bag).then_some(bag);
    }
    let numbers: FxHashMap<Type, usize> = table.iter().map(|&(ty, _)| ty).zip(0..).collect();
    let mut after = |instances: Type| {
        let result = distributed(types, function, instances);
        let canonical = types.canonical(result);
        let leaves = types.leaves(canonical).into_iter();
        leaves.map(|(leaf, count)| Some((*numbers.get(&leaf)?, count))).collect::<Option<Row>>()
    };
    let step = table.iter().map(|&(_, instance)| after(instance)).collect::<Option<_>>()?;
    let counts = iterate_counts(step, after(instances)?, times.checked_sub(1)?)?;
    Some(types.product(counts.into_iter().map(|(number, count)| (table[number].0, count))))
}

/// The composition of the trees of `rest`, with a tuple that starts with `chosen` at each leaf.
fn tuples(types: &mut Types, chosen: &mut Vec<Type>, rest: &[Type]) -> Type {
    let (depth, leaves) = (chosen.len(), rest.iter().take_while(|&&ty| types.is_leaf(ty)).count());
    chosen.extend(&rest[..leaves]);
    let result = match &rest[leaves..] {
        [] => types.intern(Kind::Tuple(chosen[..].into())),
        [tree, rest @ ..] => types.relabel(*tree, |types, leaf| {
            chosen.truncate(depth + leaves);
            chosen.push(leaf);
            deep(|| tuples(types, chosen, rest))
        }),
    };
    chosen.truncate(depth);
    result
}

fn type_of(types: &mut Types, primitive: Primitive) -> Type {
    let [int, bool, state] = [Kind::Int, Kind::Bool, Kind::Bound(0)].map(|kind| types.intern(kind));
    let either = |is_integer| if is_integer { int } else { bool };
    if primitive != Primitive::Fold {
        let operands = vec![either(primitive.takes_integers()); primitive.arity()];
        return types.arrows(&operands, either(primitive.returns_integer()));
    }
    let step = types.arrows(&[int, state], state);
    let body = types.arrows(&[int, state, step], state);
    types.intern(Kind::Forall(body))
}

fn require(holds: bool, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(IllTyped(rule)) }
}
