//! The paper's ε: the closed term of type `|T| ⇒ |R|` that a use of `T ≡ R` translates to.

use crate::literal::{spread, tree_size};
use crate::term::{Binder, BinderPart, Index, Program, Term, TermId};
use crate::types::{Kind, Type, TypeVariable};
use addc_support::deep;

/// Returns `None` if the term would take more than `fuel`, counted in leaves.
pub fn witness(
    program: &mut Program,
    source: Type,
    target: Type,
    fuel: &mut u64,
) -> Option<TermId> {
    for ty in [source, target] {
        *fuel = fuel.checked_sub(tree_size(program, ty, *fuel))?;
    }
    let variable = |program: &mut Program, index: usize| {
        program.terms.push(Term::Variable(Index(index as u32)))
    };
    let mut binder = Binder::named("f".into());
    let body = match (program.types.kind(source).clone(), program.types.kind(target).clone()) {
        // λf. λx. ε (f (ε x))
        (Kind::Arrow(domain, result), Kind::Arrow(new_domain, new_result)) => {
            let (function, parameter) = (variable(program, 1), variable(program, 0));
            let argument = convert(program, parameter, new_domain, domain, fuel)?;
            let call = program.terms.push(Term::Apply(function, argument));
            let body = convert(program, call, result, new_result, fuel)?;
            Term::Lambda(Binder::named("x".into()), new_domain, body)
        }
        // λf. ΛX. ε (f [X])
        (Kind::Forall(body), Kind::Forall(new_body)) => {
            let fresh =
                program.types.variables.keys().max().map_or(TypeVariable::new(0), |&last| last + 1);
            program.types.variables.insert(fresh, ("X".into(), false));
            let instance = program.types.intern(Kind::Variable(fresh));
            let [body, new_body] = [body, new_body].map(|ty| program.types.open(ty, &[instance]));
            let function = variable(program, 0);
            let instantiated = program.terms.push(Term::Instantiate(function, vec![instance]));
            Term::Generalise(vec![fresh], convert(program, instantiated, body, new_body, fuel)?)
        }
        // λ(x, y). (ε x, ε y)
        (Kind::Tuple(components), Kind::Tuple(new_components)) => {
            let width = components.len();
            let names = (1..=width).map(|n| BinderPart::Name(format!("x{n}").into()));
            binder = Binder([BinderPart::Tuple(width as u32)].into_iter().chain(names).collect());
            let converted = (0..width).map(|n| {
                let component = variable(program, width - 1 - n);
                convert(program, component, components[n], new_components[n], fuel)
            });
            Term::Tuple(converted.collect::<Option<_>>()?)
        }
        // That would take a map over the data type.
        (Kind::Data(..), Kind::Data(..)) => return None,
        // λp. A'[v ↦ ε (π_w p)], with each leaf w of the source used once
        _ => {
            binder = Binder::named("p".into());
            let (whole, mut unused) = (variable(program, 0), Vec::new());
            spread(program, source, whole, &mut |_, ty, projection| {
                unused.push_mut((ty, projection)).1
            });
            let mut complete = true;
            let tree = spread(program, target, whole, &mut |program, wanted, placeholder| {
                let types = &mut program.types;
                let position = unused
                    .iter()
                    .position(|&(ty, _)| types.canonical(ty) == types.canonical(wanted));
                let (ty, projection) =
                    unused.remove(position.expect("isomorphic types have the same leaves"));
                let converted = convert(program, projection, ty, wanted, fuel);
                complete &= converted.is_some();
                converted.unwrap_or(placeholder)
            });
            complete.then(|| program.terms[tree].clone())?
        }
    };
    let body = program.terms.push(body);
    Some(program.terms.push(Term::Lambda(binder, source, body)))
}

fn convert(
    program: &mut Program,
    term: TermId,
    source: Type,
    target: Type,
    fuel: &mut u64,
) -> Option<TermId> {
    if source == target {
        return Some(term);
    }
    let inner = deep(|| witness(program, source, target, fuel))?;
    Some(program.terms.push(Term::Apply(inner, term)))
}
