//! The type of an annotated term, by the rules of the paper's figure 1.

use super::{Head, TermId, Typed, TypedTerm};
use crate::check::{Invalid, applied, require, split};
use crate::syntax::Binder;
use crate::types::{Kind, Type, Types};
use addc_support::deep;

impl TypedTerm {
    pub(super) fn check(&mut self, term: TermId, context: &mut Vec<Type>) -> Result<Type, Invalid> {
        let head = self.terms.arena.head(term).clone();
        let depth = context.len();
        if let Typed::Node(Head::Lambda(binder), Some(domain)) = &head {
            context.extend(bound_by(self.types(), binder, *domain)?);
        }
        let children = self.terms.arena.children(term).to_vec().into_iter();
        let premises: Result<Vec<Type>, _> =
            deep(|| children.map(|child| self.check(child, context)).collect());
        context.truncate(depth);
        self.conclusion(head, &premises?, context)
    }

    fn conclusion(
        &mut self,
        head: Typed<Head, Type>,
        premises: &[Type],
        context: &[Type],
    ) -> Result<Type, Invalid> {
        use Typed::Node;
        let types = &mut self.terms.store;
        Ok(match (head, premises) {
            (Node(Head::Bound(index), _), []) => *index.of(context).ok_or(Invalid("ax"))?,
            (Node(Head::Assumption(id), _), []) => self.assumptions[id].1,
            (Node(Head::Constant(_), Some(ty)), []) => ty,
            (Node(Head::Zero, _), []) => types.intern(Kind::Zero),
            (Node(Head::Lambda(_), Some(domain)), &[result]) => types.arrow(domain, result),
            (Node(Head::Plus, _), &[left, right]) => types.plus(left, right),
            (Node(Head::Apply, Some(instances)), &[function, argument]) => {
                require_instances(types, function, instances, argument)?;
                applied(types, function, instances)
            }
            // When `ΛX. (t + 0)` is taken apart, the summand with no outcome gets a Λ too.
            (Typed::Generalise(_) | Typed::Instantiate(_), &[ty]) if types.count(ty).is_zero() => {
                ty
            }
            (Typed::Generalise(variable), &[ty]) => {
                let is_free = |&ty: &Type| types.free_variables(ty).contains(&variable);
                require(!context.iter().any(is_free), "∀I: X is in FV(Γ)")?;
                let unit = only_summand(types, ty)?;
                types.forall(&[variable], unit)
            }
            (Typed::Instantiate(argument), &[ty]) => {
                let unit = only_summand(types, ty)?;
                types.instantiate(unit, &[argument]).ok_or(Invalid("∀E: no quantifier"))?
            }
            (Node(Head::Tuple, _), components) => types.distribute_tuple(components),
            (Node(Head::If, _), &[condition, then, otherwise]) => {
                require(types.equivalent(then, otherwise), "if: the branches differ")?;
                types.relabel(condition, |types, leaf| {
                    require(*types.kind(leaf) == Kind::Bool, "if: not a Bool").map(|()| then)
                })?
            }
            _ => return Err(Invalid("no rule has this form")),
        })
    }
}

/// The types of the variables that a λ with this domain binds.
pub fn bound_by(types: &Types, binder: &Binder, domain: Type) -> Result<Vec<Type>, Invalid> {
    binder.destructure(domain, |ty, _| types.components(ty)).ok_or(Invalid("→I: not a tuple"))
}

/// The premises of →E: each summand of the function is `∀X⃗.(U → T)`, and the argument is the sum of
/// `U[V⃗/X⃗]` over the instances.
fn require_instances(
    types: &mut Types,
    function: Type,
    instances: Type,
    argument: Type,
) -> Result<(), Invalid> {
    for leaf in types.leaves(function) {
        let (quantifiers, domain, _) = split(types, leaf).ok_or(Invalid("→E: no arrow"))?;
        let fits = |instance| types.components(instance).is_some_and(|v| v.len() == quantifiers);
        require(types.leaves(instances).into_iter().all(fits), "→E: wrong number of types")?;
        let expected = types.open_each(domain, instances);
        require(types.equivalent(expected, argument), "→E: the argument is no instance of U")?;
    }
    Ok(())
}

fn only_summand(types: &Types, ty: Type) -> Result<Type, Invalid> {
    require(types.count(ty).is_one(), "∀: the type is a sum")?;
    Ok(types.leaves(ty)[0])
}
