//! Subject reduction, watched: the six rules on a term that carries its derivation's types.
//!
//! Each arm of `contractum` is one case of the paper's proof. Nothing trusts it, since
//! [`TypedTerm::type_of`] checks the whole term anew.

mod check;
mod expand;

use super::annotated::{Annotated, TypeStore, Typed};
use super::arena::TermId;
use super::{Head, Redex, Rule, Terms};
use crate::check::{Invalid, split};
use crate::types::{Type, TypeVariable, Types};
use addc_support::{AssumptionId, Name, Natural};
use index_vec::IndexVec;

/// A λ has its domain, a constant its type, and an application the `V⃗` for each summand of its
/// argument. ≡ is left out, so types are compared up to it.
pub struct TypedTerm {
    terms: Annotated<Head, Types>,
    root: TermId,
    assumptions: IndexVec<AssumptionId, (Name, Type)>,
}

impl TypedTerm {
    /// The paper's term, without types.
    pub fn erase(&self) -> (Terms, TermId) {
        let (arena, root) = self.terms.erase(self.root);
        let assumptions = self.assumptions.iter().map(|(name, _)| name.clone()).collect();
        (Terms { arena, assumptions }, root)
    }

    /// Its type by the rules of figure 1.
    pub fn type_of(&mut self) -> Result<Type, Invalid> {
        self.check(self.root, &mut Vec::new())
    }

    /// A copy of the derivation's store, which also has the types that rewriting has made.
    pub fn types(&mut self) -> &mut Types {
        &mut self.terms.store
    }

    /// Takes the step at a redex of the erased term.
    pub fn contract(&mut self, redex: &Redex) -> Result<(), Invalid> {
        let (above, term) = self.terms.arena.descend(self.root, &redex.path);
        let mut context = Vec::new();
        for &(ancestor, _) in &above {
            if let Typed::Node(Head::Lambda(binder), Some(domain)) = self.terms.arena.head(ancestor)
            {
                context.extend(check::bound_by(&self.terms.store, binder, *domain)?);
            }
        }
        let contractum = self.contractum(term, redex.rule, &mut context)?;
        self.root = self.terms.arena.rebuild(&above, contractum);
        Ok(())
    }

    fn contractum(
        &mut self,
        redex: TermId,
        rule: Rule,
        context: &mut Vec<Type>,
    ) -> Result<TermId, Invalid> {
        let arena = &mut self.terms.arena;
        let [left, right] = arena.children(redex)[..] else { unreachable!("a redex is binary") };
        let is_zero = |term| arena.head(arena.bare(term)).untyped() == Some(&Head::Zero);
        Ok(match (rule, arena.head(redex)) {
            (Rule::ZeroFunction | Rule::ZeroArgument, _) => self.terms.node(Head::Zero, Vec::new()),
            (Rule::ZeroSummand, _) if is_zero(right) => left,
            (Rule::ZeroSummand, _) => right,
            (Rule::DistributeFunction, &Typed::Node(_, Some(instances))) => {
                let functions = arena.parts(left).into_iter();
                let summands = functions.map(|f| self.apply(f, instances, right)).collect();
                self.terms.node(Head::Plus, summands)
            }
            (Rule::DistributeArgument, &Typed::Node(_, Some(instances))) => {
                let arguments = arena.parts(right);
                let function = self.check(left, context)?;
                let mut unused = self.types().summands(instances);
                let mut summands = Vec::new();
                for argument in arguments {
                    let ty = self.check(argument, context)?;
                    let share = take_instances(self.types(), function, ty, &mut unused);
                    summands.push(self.apply(left, share, argument));
                }
                self.terms.node(Head::Plus, summands)
            }
            (Rule::Beta, &Typed::Node(_, Some(instances))) => {
                let types = self.types();
                let instance = types.leaves(instances).pop().and_then(|v| types.components(v));
                let function = self.terms.instantiate(left, &instance.unwrap_or_default());
                self.terms.beta(function, right)
            }
            _ => unreachable!("an application has its instances"),
        })
    }

    fn apply(&mut self, function: TermId, instances: Type, argument: TermId) -> TermId {
        self.terms.arena.add(Typed::Node(Head::Apply, Some(instances)), vec![function, argument])
    }
}

/// Takes from `unused` a `V⃗` for each summand `U[V⃗/X⃗]` of `argument`, and returns their sum. A
/// function with no summand has no `U`, and needs none.
fn take_instances(
    types: &mut Types,
    function: Type,
    argument: Type,
    unused: &mut [(Type, Natural)],
) -> Type {
    let mut taken = Vec::new();
    let first = types.leaves(function).first().and_then(|&leaf| split(types, leaf));
    let Some((_, domain, _)) = first else { return types.sum(taken) };

    for (unit, mut wanted) in types.merged_summands(argument) {
        for (instance, available) in unused.iter_mut() {
            let accepted = types.open_each(domain, *instance);
            let share = wanted.clone().min(available.clone());
            if !share.is_zero() && types.equivalent(accepted, unit) {
                wanted -= &share;
                *available -= &share;
                taken.push((*instance, share));
            }
        }
    }
    types.sum(taken)
}

impl TypeStore for Types {
    type Type = Type;

    fn fresh(&mut self, like: TypeVariable) -> (TypeVariable, Type) {
        let model = self.variable(like);
        let fresh = self.new_variable(self.variable_name(like).clone(), self.level(model));
        (fresh, self.variable(fresh))
    }

    fn free_variables(&self, ty: Type) -> Vec<TypeVariable> {
        Types::free_variables(self, ty)
    }

    fn substitute(&mut self, ty: Type, variables: &[TypeVariable], values: &[Type]) -> Type {
        Types::substitute(self, ty, variables, values)
    }
}
