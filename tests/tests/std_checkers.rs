//! The checkers of Add_str and F_P refuse the forms of `std` where those are broken.

use addc::{Options, Program, Source};
use addc_frontend::check::check;
use addc_frontend::derivation::{self, Origin, Rule, Step};
use addc_frontend::pattern::{Part, Pattern};
use addc_frontend::types::{Amount, Kind, Types};
use addc_support::{Constant, DefinitionId};
use addc_translate::term::{self, Term};

/// The derivations of a program, and its definition `it`.
fn derive(source: &str) -> (derivation::Program, DefinitionId) {
    let source = Source::new("test.add", &format!("import std\n{source}\noutput 1"));
    let program = Program::compile(source, &Options::default()).unwrap();
    let typed = program.session().environment.program.clone();
    let it = typed.definitions.position(|definition| &*definition.name == "it").unwrap();
    (typed, it)
}

/// Why the checker refuses `it` once `damage` has been at each step.
fn refusal(source: &str, damage: impl Fn(&mut Step, &mut Types)) -> &'static str {
    let (mut program, it) = derive(source);
    assert_eq!(check(&mut program, it), Ok(()));
    program.steps.iter_mut().for_each(|step| damage(step, &mut program.types));
    check(&mut program, it).unwrap_err().0
}

fn fp_refusal(
    source: &str,
    damage: impl Fn(&mut Term, &mut addc_translate::types::Types),
) -> &'static str {
    let (typed, it) = derive(source);
    let mut program =
        addc_translate::check::check(addc_translate::translate(&typed, it)).unwrap().program;
    program.terms.iter_mut().for_each(|term| damage(term, &mut program.types));
    addc_translate::check::check(program).unwrap_err().0
}

/// Makes every use of ≤ claim that amount of integers.
fn claim(amount: Amount) -> impl Fn(&mut Step, &mut Types) {
    move |step, types| {
        if let Rule::Weakening(_) = step.rule {
            let int = types.intern(Kind::Int);
            step.ty = types.with_amount(&amount, int);
        }
    }
}

#[test]
fn weakening_changes_no_odds() {
    assert_eq!(refusal("def it : many Int = 1..6", claim(Amount::CHANCE)), "≤: not weaker");
    assert_eq!(refusal("def it : many Int = d6", claim(Amount::ONE)), "≤: not weaker");
    let padded = claim(Amount::Chances(2_u8.into()));
    assert_eq!(refusal("def it : many Int = 1 ? fail", padded), "≤: not weaker");
    assert_eq!(refusal("def it : ~Int = fail", claim(Amount::ONE)), "≤: not weaker");
}

#[test]
fn weakening_does_not_enter_a_data_type() {
    let into_the_list = |step: &mut Step, types: &mut Types| {
        if let Rule::Weakening(_) = step.rule {
            let (unit, int) = (types.tuple(&[]), types.intern(Kind::Int));
            let roll = types.with_amount(&Amount::CHANCE, int);
            let die = types.arrow(unit, roll);
            let dice = types.list(die).unwrap();
            step.ty = types.with_amount(&Amount::CHANCE, dice);
        }
    };
    assert_eq!(refusal("def it : ~(List (() -> Int)) = [{1}]", into_the_list), "≤: not weaker");
}

#[test]
fn an_application_keeps_the_grade_of_its_argument() {
    let ungrade = |step: &mut Step, types: &mut Types| {
        if let Rule::ArrowElim(_) = step.rule {
            step.ty = types.leaves(step.ty)[0];
        }
    };
    assert_eq!(refusal("def it = not coin", ungrade), "the rule concludes another type");
}

const MATCH: &str = "def it o = match o with | None -> 0 | Some n -> n end";

#[test]
fn a_match_has_an_arm_for_every_case() {
    let drop_an_arm = |step: &mut Step, _: &mut Types| {
        if let Rule::Match { arms, .. } = &mut step.rule {
            arms.pop();
        }
    };
    assert_eq!(refusal(MATCH, drop_an_arm), "match: a case is missing");
}

#[test]
fn a_pattern_fits_its_subject() {
    let misfit = Pattern([Part::Bool(true)].into());
    let in_derivation = |step: &mut Step, _: &mut Types| {
        if let Rule::Match { arms, .. } = &mut step.rule {
            arms[0].0 = misfit.clone();
        }
    };
    assert_eq!(refusal(MATCH, in_derivation), "match: not a pattern for it");

    let in_term = |term: &mut Term, _: &mut _| {
        if let Term::Match { arms, .. } = term {
            arms[0].0 = misfit.clone();
        }
    };
    assert_eq!(fp_refusal(MATCH, in_term), "not a pattern for it");
}

#[test]
fn the_arms_of_a_match_agree() {
    let in_derivation = |step: &mut Step, types: &mut Types| {
        if let Rule::Constant(Constant::Integer(_)) = step.rule {
            *step = Step {
                rule: Rule::Constant(Constant::Text("".into())),
                ty: types.intern(Kind::Text),
            };
        }
    };
    assert_eq!(refusal(MATCH, in_derivation), "match: the arms differ");

    let in_term = |term: &mut Term, _: &mut _| {
        if let Term::Constant(Constant::Integer(_)) = term {
            *term = Term::Constant(Constant::Text("".into()));
        }
    };
    assert_eq!(fp_refusal(MATCH, in_term), "the arms differ");
}

#[test]
fn only_data_is_compared() {
    let at_a_function = |step: &mut Step, types: &mut Types| {
        if let Rule::ForallElim(_, arguments) | Rule::Definition(_, arguments) = &mut step.rule {
            arguments.iter_mut().for_each(|ty| *ty = types.arrow(*ty, *ty));
        }
    };
    assert_eq!(refusal("def it = max true false", at_a_function), "∀E: not a data type");
    assert_eq!(refusal("def it = contains true", at_a_function), "def: not a data type");
}

#[test]
fn only_the_functions_of_a_group_mention_themselves() {
    let source = "def it n = it (n + 1)";
    let (mut program, it) = derive(source);
    let mut translated = addc_translate::translate(&program, it);
    program.definitions[it].group = None;
    assert_eq!(check(&mut program, it).unwrap_err().0, "def: not an earlier one");
    translated.definitions[&it].group = None;
    assert_eq!(addc_translate::check::check(translated).unwrap_err().0, "definition");

    let (mut program, it) = derive("def it = 1 + 2");
    program.definitions[it].group = Some(it..it + 1);
    let translated: term::Program = addc_translate::translate(&program, it);
    assert_eq!(check(&mut program, it).unwrap_err().0, "def: only a function is on a cycle");
    assert_eq!(
        addc_translate::check::check(translated).unwrap_err().0,
        "only a function is on a cycle"
    );
}

#[test]
fn the_papers_calculus_has_none_of_the_new_rules() {
    let (mut program, it) = derive("def it : ~Int = 1");
    program.definitions[it].origin = Origin::Plain;
    assert_eq!(check(&mut program, it).unwrap_err().0, "a rule of std in the paper's calculus");
}

#[test]
fn nothing_leaves_a_bag_in_f_p() {
    let unbag = |term: &mut Term, types: &mut addc_translate::types::Types| {
        if let Term::Weaken { target, .. } = term {
            *target = types.leaves(*target)[0].0;
        }
    };
    assert_eq!(fp_refusal("def it : many Bool = coin", unbag), "no weakening");
}
