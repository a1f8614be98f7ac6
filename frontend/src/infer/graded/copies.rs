//! One copy of a group for each grade at which it is given its functions.
//!
//! A `def` is an abbreviation, so copying one changes no meaning. Each mention takes the least copy
//! that fits, and a program that passes only plain functions has no trace of grades.

use super::amounts::{Mention, Partial, Solution, Value, coarse};
use super::arrows::{Place, Resolver, Side, places};
use super::flow::{Bound, Plan, plan};
use super::mistakes::{Remedy, TypeMistake};
use super::shapes::Shaper;
use super::tree::Need;
use super::{GroupId, derive};
use crate::derivation::Origin;
use crate::error::{Error, Problem, Result};
use crate::infer::{Environment, Inferrer};
use crate::syntax::Module;
use crate::types::{Amount, Unknown};
use addc_support::{Budget, DefinitionId, Name, deep};
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Debug)]
pub struct Group {
    pub plan: Plan,
    pub origin: Origin,
    /// The places in the type of each member.
    pub places: Vec<Vec<Place>>,
    /// The amounts that callers give in the least copy.
    defaults: Inputs,
    pub least: Arc<Copy>,
}

#[derive(Debug)]
pub struct Copy {
    /// The derivation of the first member. The others follow it.
    pub first: DefinitionId,
    pub solution: Solution,
}

/// The unknowns of a group that a caller raises, with their amounts.
pub type Inputs = Vec<(Unknown, Amount)>;

/// Infers the group whose members `find_shapes` adds, and derives its least copy.
pub fn infer(
    environment: &mut Environment,
    module: &Arc<Module>,
    origin: Origin,
    budget: &Budget,
    find_shapes: impl Fn(&mut Shaper) -> Result<()>,
) -> Result<GroupId> {
    // Only a `let` of one outcome is generalised, but shapes come before amounts. So every `let` is
    // tried as one, and those that turn out otherwise are left monomorphic in the next round.
    let mut monomorphic = FxHashSet::default();
    loop {
        let mut inferrer = Inferrer::new(environment, module, budget, Default::default());
        let (tree, warnings) = Shaper::run(&mut inferrer, &monomorphic, &find_shapes)?;
        let plan = plan(tree, &mut environment.program, &environment.graded)?;
        let types = &environment.program.types;
        let places: Vec<_> = plan.members.iter().map(|&member| places(types, member)).collect();
        let (defaults, solution) = environment.least_solution(&plan, &places, budget)?;

        let known = monomorphic.len();
        monomorphic.extend(broken(&plan, &solution).filter_map(|bound| match bound.blame.need {
            Some(Need::PolymorphicLet(value)) => Some(value),
            _ => None,
        }));
        if monomorphic.len() > known {
            continue;
        }
        if let Some(bound) = broken(&plan, &solution).next() {
            return Err(report(
                &mut Inferrer::new(environment, module, budget, Default::default()),
                bound,
                &solution,
            ));
        }

        warnings.into_iter().for_each(|warning| environment.warn(warning));
        let first = derive::copy(environment, &plan, &solution, (origin, None), budget)?;
        let least = Arc::new(Copy { first, solution });
        return Ok(environment
            .graded
            .groups
            .push(Group { plan, origin, places, defaults, least }.into()));
    }
}

impl Environment {
    /// Callers give plain functions. They give any die, though, if that changes nothing for them, so
    /// that `total` has one copy, and a type that says what it takes.
    fn least_solution(
        &mut self,
        plan: &Plan,
        places: &[Vec<Place>],
        budget: &Budget,
    ) -> Result<(Inputs, Solution)> {
        let places = || places.iter().flatten();
        let given = || places().filter(|place| place.side == Side::Caller);
        let plain: Inputs = given().map(|place| (place.unknown, Amount::ONE)).collect();
        let least = self.solve(plan, &plain, budget)?;
        if given().all(|place| !place.is_die) {
            return Ok((plain, least));
        }

        let widest = |place: &Place| if place.is_die { Amount::Many } else { Amount::ONE };
        let wide: Inputs = given().map(|place| (place.unknown, widest(place))).collect();
        let changes_nothing = |solution: &Solution| {
            let is_same =
                |place: &Place| solution[place.unknown].amount == least[place.unknown].amount;
            broken(plan, solution).next().is_none()
                && places()
                    .all(|place| place.side == Side::Caller && place.is_die || is_same(place))
        };
        Ok(match self.solve(plan, &wide, budget).ok().filter(changes_nothing) {
            Some(solution) => (wide, solution),
            None => (plain, least),
        })
    }

    fn solve(&mut self, plan: &Plan, inputs: &Inputs, budget: &Budget) -> Result<Solution> {
        let mut output = |mention: &Mention, place: usize, values: &Partial| {
            let given =
                |unknown: Unknown| values[unknown].as_ref().map(|value: &Value| &value.amount);
            let copy = self.copy_for(mention, given, budget)?;
            let group = &self.graded.groups[mention.group];
            let mut found = copy.solution[group.places[mention.member][place].unknown].clone();
            if group.origin == Origin::Library {
                found.became_many = None;
            }
            let inputs = mention.inputs.iter().filter_map(|&(_, unknown)| values[unknown].as_ref());
            let is_plain = found.amount.grade().is_none();
            Ok(inputs
                .filter(|_| !is_plain)
                .fold(found, |so_far, input| input.and(&so_far, so_far.amount.clone())))
        };
        plan.equations.solve(inputs, &mut output, budget)
    }

    /// The least copy that takes the amounts that a mention is `given`.
    pub(super) fn copy_for<'v>(
        &mut self,
        mention: &Mention,
        given: impl Fn(Unknown) -> Option<&'v Amount>,
        budget: &Budget,
    ) -> Result<Arc<Copy>> {
        let group = self.graded.groups[mention.group].clone();
        let raise = |&(place, own): &(usize, Unknown)| {
            let unknown = group.places[mention.member][place].unknown;
            let least = &group.least.solution[unknown].amount;
            let amount = given(own).filter(|amount| !amount.weakens_to(least))?;
            Some((unknown, coarse(&amount.join(least))))
        };
        let raised: Inputs = mention.inputs.iter().filter_map(raise).collect();
        if raised.is_empty() {
            return Ok(group.least.clone());
        }
        let key = (mention.group, raised);
        if let Some(known) = self.graded.copies.get(&key) {
            return Ok(known.clone());
        }

        let inputs = [&group.defaults[..], &key.1].concat();
        let copy = deep(|| self.new_copy(&group, &inputs, budget));
        let fixed = || too_high(&group.plan.tree.members[mention.member].name, &key.1, mention);
        let copy = match copy {
            Ok(copy) => copy.ok_or_else(fixed)?,
            Err(error) if matches!(error.problem, Problem::Graded(_)) => return Err(fixed()),
            Err(error) => return Err(Box::new(Error { span: mention.span, ..*error })),
        };
        self.graded.copies.insert(key, copy.clone());
        Ok(copy)
    }

    /// `None` if a type that is written in the group does not allow for these inputs.
    fn new_copy(
        &mut self,
        group: &Group,
        inputs: &Inputs,
        budget: &Budget,
    ) -> Result<Option<Arc<Copy>>> {
        let solution = self.solve(&group.plan, inputs, budget)?;
        if broken(&group.plan, &solution).next().is_some() {
            return Ok(None);
        }
        let grade =
            inputs[group.defaults.len()..].iter().filter_map(|(_, amount)| amount.grade()).max();
        let first = derive::copy(self, &group.plan, &solution, (group.origin, grade), budget)?;
        Ok(Some(Arc::new(Copy { first, solution })))
    }
}

fn broken<'p>(plan: &'p Plan, solution: &Solution) -> impl Iterator<Item = &'p Bound> {
    let holds =
        |bound: &Bound| solution[bound.found].amount.weakens_to(&solution[bound.limit].amount);
    plan.bounds.iter().filter(move |bound| !holds(bound))
}

fn too_high(function: &Name, raised: &Inputs, mention: &Mention) -> Box<Error> {
    let (habit, remedy) = match raised.iter().any(|(_, amount)| *amount == Amount::Many) {
        true => ("has several outcomes", Remedy::MakeFair),
        false => ("uses chance or may fail", Remedy::LooserSignature),
    };
    TypeMistake::GradeTooHigh { function: function.clone(), habit }.at(mention.span).with(remedy)
}

fn report(inferrer: &mut Inferrer, bound: &Bound, solution: &Solution) -> Box<Error> {
    let (mut resolver, blame) = (Resolver::new(solution), bound.blame);
    let types = [blame.wanted, blame.found].map(|ty| resolver.resolve(inferrer.types(), ty));
    let [expected, found] = inferrer.show(types);
    let wants_chance = solution[bound.limit].amount == Amount::CHANCE;
    match blame.need {
        Some(Need::OutputList) => {
            TypeMistake::ListChooses(found).at(blame.span).with(Remedy::Values)
        }
        Some(Need::Quantifier | Need::PolymorphicLet(_)) => {
            Problem::QuantifiedSum(found).at(blame.span)
        }
        None if wants_chance => {
            TypeMistake::Amount { expected, found }.at(blame.span).with(Remedy::MakeFair)
        }
        None => {
            let advice = Remedy::Signature(found.clone());
            TypeMistake::Amount { expected, found }.at(blame.span).with(advice)
        }
    }
}
