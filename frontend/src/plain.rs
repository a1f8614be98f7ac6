//! Which programs are *plain*: those whose normal form evaluation can find and the reverse
//! translation can read.
//!
//! Read-back calls functions on *unknowns*. That is sound while every unknown returns exactly one
//! outcome and no primitive ever meets one. The types of the unknowns follow from polarity.

use crate::derivation::{Program, Rule};
use crate::types::{Kind, Type, Types};
use addc_support::DefinitionId;
use rustc_hash::FxHashSet;

/// Why a program is not plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    #[error("the result depends on an unknown integer, boolean or tuple")]
    UnknownPrimitive,
    #[error("the result depends on an unknown function that has other than one outcome")]
    UnknownSum,
    #[error("a polymorphic unknown may be used at a primitive type or one with several outcomes")]
    PolymorphicUnknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Known,
    Unknown,
}

pub fn obstacle(program: &Program, main: DefinitionId) -> Option<Obstacle> {
    // Its outputs are data and it reaches no assumption, so it never meets an unknown.
    if program.is_std(main) {
        return None;
    }
    let mut roots = vec![(program.type_of(main), Side::Known)];
    let mut instantiations = Vec::new();
    for definition in program.reachable(main) {
        program.walk(definition, |step| match &step.rule {
            Rule::Assumption(_) => roots.push((step.ty, Side::Unknown)),
            Rule::ForallElim(_, types) | Rule::Definition(_, types) => instantiations.extend(types),
            Rule::ArrowElim(application) | Rule::Iterate(application, _) => {
                for instance in program.types.leaves(application.instances) {
                    instantiations.extend(program.types.components(instance).unwrap_or_default());
                }
            }
            _ => {}
        });
    }
    match has_polymorphic_unknown(&program.types, roots) {
        Err(obstacle) => Some(obstacle),
        Ok(true) if !are_pure(&program.types, instantiations) => Some(Obstacle::PolymorphicUnknown),
        Ok(_) => None,
    }
}

fn has_polymorphic_unknown(
    types: &Types,
    mut waiting: Vec<(Type, Side)>,
) -> Result<bool, Obstacle> {
    let (mut seen, mut polymorphic) = (FxHashSet::default(), false);
    while let Some((ty, side)) = waiting.pop() {
        if !seen.insert((ty, side)) {
            continue;
        }
        match (types.kind(ty), side) {
            (Kind::Int | Kind::Bool | Kind::Tuple(_), Side::Unknown) => {
                return Err(Obstacle::UnknownPrimitive);
            }
            (Kind::Arrow(_, result), Side::Unknown) if !types.count(*result).is_one() => {
                return Err(Obstacle::UnknownSum);
            }
            (&Kind::Arrow(domain, result), _) => {
                let opposite = if side == Side::Known { Side::Unknown } else { Side::Known };
                waiting.extend([(domain, opposite), (result, side)]);
            }
            (kind, _) => {
                polymorphic |= side == Side::Unknown && matches!(kind, Kind::Forall(..));
                waiting.extend(kind.children().into_iter().map(|child| (child, side)));
            }
        }
    }
    Ok(polymorphic)
}

/// Do the types mention neither a primitive type nor an arrow with other than one outcome?
fn are_pure(types: &Types, mut waiting: Vec<Type>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(ty) = waiting.pop() {
        match types.kind(ty) {
            _ if !seen.insert(ty) => {}
            Kind::Int | Kind::Bool | Kind::Tuple(_) => return false,
            Kind::Arrow(_, result) if !types.count(*result).is_one() => return false,
            kind => waiting.extend(kind.children()),
        }
    }
    true
}
