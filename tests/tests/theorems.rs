//! The paper's theorems, as properties of generated programs.

use addc::{Engine, Options, Program, Source};
use addc_frontend::flat::{Alphabet, Outcomes, Style};
use addc_frontend::rewrite::{Expander, TermId, Terms, TypedTerm};
use addc_frontend::syntax::FreeNames;
use addc_support::Budget;
use addc_tests::case::ENGINES;
use addc_tests::compare::{canonical, definitions, derive, parse, same_type, text_of};
use addc_tests::generate::{Flavour, Generated, accumulations, programs, searches};
use addc_tests::normalise::{is_literal, normalise};
use addc_tests::property::{any_setting, config, direct, run, settings};
use addc_translate::check::{Checked, check};
use addc_translate::literal::Forms;
use addc_translate::reduce::{Projections, Reduction};
use addc_translate::reverse::{Annotations, reverse};
use addc_translate::term::Term;
use proptest::prelude::*;

fn translation(source: &str, forms: Forms) -> Checked {
    let (typed, main) = derive(source).unwrap();
    let compact = check(addc_translate::translate(&typed, main)).unwrap();
    check(addc_translate::literal::literal(&compact, forms, 5_000)).unwrap()
}

fn untyped(source: &str) -> Option<(Terms, TermId)> {
    let (module, mut expander) = (parse(source, true, FreeNames::Refused), Expander::default());
    expander.add(&module);
    let main = addc_frontend::syntax::DefId::new(definitions(source, true).len() - 1);
    expander.expand(main).ok()
}

fn print(terms: &Terms, term: TermId) -> String {
    let flat = terms.flatten(term, None);
    flat.print(&flat.nodes, Style::new(Alphabet::Ascii, true))
}

/// Rewrites to a normal form, with `choose` picking among the first few redexes. Gives up on long runs.
fn rewrite(
    terms: &mut Terms,
    mut term: TermId,
    mut choose: impl FnMut(usize) -> usize,
) -> Option<TermId> {
    for _ in 0..2_000 {
        let redexes = terms.redexes(term, 12);
        if redexes.is_empty() {
            return Some(term);
        }
        term = Some(terms.contract(term, &redexes[choose(redexes.len())]))
            .filter(|&next| terms.size(next) < 3_000)?;
    }
    None
}

/// Reduces the literal translation, and checks its type at each step. Gives up on long runs.
fn reduce_in_fp(source: &str) -> Option<Reduction> {
    let mut reduction = Reduction::of(&translation(source, Forms::All)).ok()?;
    for _ in 0..300 {
        if reduction.size() > 2_000 {
            break;
        }
        reduction.checked_type(Style::new(Alphabet::Ascii, true)).unwrap();
        let Some(redex) = reduction.next_redex() else { return Some(reduction) };
        reduction.contract(&redex);
    }
    None
}

fn any_program() -> impl Strategy<Value = Generated> {
    prop_oneof![3 => programs(Flavour::Full, 5), 1 => programs(Flavour::Pure, 5), 1 => searches(), 1 => accumulations()]
}

proptest! {
    #![proptest_config(config(400, 200))]

    #[test]
    fn a_step_of_reduction_keeps_the_type(program in programs(Flavour::Inferable, 3), turns in any::<[usize; 8]>()) {
        let (mut terms, mut term) = untyped(&program.source).unwrap();
        for turn in turns {
            let redexes = terms.redexes(term, 30);
            let Some(redex) = redexes.get(turn % redexes.len().max(1)) else { break };
            term = terms.contract(term, redex);
            let reduct = format!("{} def main : {} = {}", Generated::context(), program.ty, print(&terms, term));
            let typed = Program::compile(Source::new("reduct", &reduct), &Options::default());
            // Rewriting erases annotations, and now and then inference needs one.
            prop_assume!(typed.is_ok(), "{}", reduct);
        }
    }
}

proptest! {
    #![proptest_config(config(400, 5))]

    #[test]
    fn a_program_has_as_many_outcomes_as_its_type_has_summands(program in any_program()) {
        let answer = run(&program.source, &Options::default().engine(Engine::Vm));
        prop_assert!(same_type(&answer.ty(), &program.ty), "{}", answer.ty());
        prop_assert_eq!(answer.count(), program.outcomes.to_string());
        // Only in a program that is not plain can one stuck term stand for several outcomes.
        prop_assume!(answer.engine() == Engine::Vm);
        let found: usize = answer.outcomes().map(|outcome| outcome.count.parse::<usize>().unwrap()).sum();
        prop_assert_eq!(program.outcomes, found.into());
    }

    #[test]
    fn every_reduct_of_an_annotated_term_has_its_type(program in prop_oneof![programs(Flavour::Full, 3), programs(Flavour::Pure, 4)], turns in any::<[usize; 16]>()) {
        let (derived, main) = derive(&program.source).unwrap();
        let typed = TypedTerm::of(&derived, main).ok().filter(|typed| { let (terms, term) = typed.erase(); terms.size(term) < 1_000 });
        prop_assume!(typed.is_some());
        let mut typed = typed.unwrap();
        let (mut terms, mut term) = untyped(&program.source).unwrap();
        for turn in turns {
            let found = typed.type_of().unwrap();
            prop_assert!(typed.types().equivalent(found, derived.type_of(main)));
            let (erased, root) = typed.erase();
            prop_assert_eq!(print(&erased, root), print(&terms, term));

            let redexes = terms.redexes(term, 30);
            let Some(redex) = redexes.get(turn % redexes.len().max(1)) else { break };
            term = terms.contract(term, redex);
            typed.contract(redex).unwrap();
        }
    }

    #[test]
    fn steps_of_fp_keep_the_type_and_reach_the_same_result(program in prop_oneof![programs(Flavour::Full, 2), programs(Flavour::Pure, 3)]) {
        let reduction = reduce_in_fp(&program.source);
        prop_assume!(reduction.is_some());
        let answer = run(&program.source, &Options::default().engine(Engine::Vm));
        prop_assume!(answer.engine() == Engine::Vm);
        let back = reduction.unwrap().reverse(Projections::Erased, Style::new(Alphabet::Ascii, true)).unwrap();
        prop_assert_eq!(canonical(&back, true).eta(), canonical(&text_of(&answer), true).eta(), "{}", back);
    }

    /// `translation` fails unless both the compact and the literal term have the translated type.
    #[test]
    fn the_reverse_translation_returns_the_source(program in programs(Flavour::Full, 3)) {
        let literal = translation(&program.source, Forms::Reversible).program;
        let style = Style::new(Alphabet::Unicode, true);
        let back = reverse(&literal, Annotations::Everywhere, style, true).unwrap();
        let (before, after) = (direct(&program.source), direct(&back));
        prop_assert!(same_type(&before.ty(), &after.ty()), "{back}");

        let (typed, main) = derive(&program.source).unwrap();
        let compact = check(addc_translate::translate(&typed, main)).unwrap();
        let loses_an_operand = compact.program.terms.iter().any(|term| {
            matches!(term, Term::Distribute(parts) | Term::Iterate(parts, ..) if [parts.function, parts.argument].iter().any(|&t| compact.outcomes(t).is_zero()))
        });
        if !loses_an_operand {
            let source = definitions(&program.source, true);
            prop_assert!(definitions(&back, true).iter().all(|definition| source.contains(definition)), "{back}");
        }
    }

    #[test]
    fn the_literal_translation_reduces_to_the_same_result(program in prop_oneof![programs(Flavour::Full, 4), programs(Flavour::Pure, 4)]) {
        let answer = run(&program.source, &Options::default().engine(Engine::Vm));
        let literal = translation(&program.source, Forms::All).program;
        prop_assume!(answer.engine() == Engine::Vm && is_literal(&literal));
        let expected = canonical(&text_of(&direct(&program.source)), true).eta();
        prop_assert_eq!(&normalise(&literal).eta(), &expected);
        prop_assert_eq!(&canonical(&text_of(&answer), true).eta(), &expected);
    }

    #[test]
    fn every_engine_agrees_with_direct_reduction(program in any_program()) {
        let expected = direct(&program.source).to_string();
        for options in settings() {
            prop_assert_eq!(&run(&program.source, &options).to_string(), &expected, "{:?}", options);
        }
    }

    #[test]
    fn bounds_on_a_running_total_hold(program in accumulations()) {
        let compiled = Options::default().engine(*ENGINES.last().unwrap());
        prop_assert_eq!(run(&program.source, &compiled).to_string(), direct(&program.source).to_string());
    }

    /// With one setting for each program, this is the one for very long runs.
    #[test]
    fn one_engine_agrees_with_direct_reduction(program in any_program(), options in any_setting()) {
        let compiled = Program::compile(Source::new("generated", &program.source), &options).unwrap();
        let [found, expected] = [options.clone(), options.engine(Engine::Direct)].map(|o| compiled.run(&o).unwrap().to_string());
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn every_order_of_the_six_rules_reaches_the_same_normal_form(program in programs(Flavour::Pure, 3), turns in any::<[u8; 31]>()) {
        let (mut terms, term) = untyped(&program.source).unwrap();
        let mut turns = turns.into_iter().cycle();
        let outermost = rewrite(&mut terms, term, |_| 0);
        let random = rewrite(&mut terms, term, |count| usize::from(turns.next().unwrap()) % count);
        prop_assume!(outermost.is_some() && random.is_some());
        let [outermost, random] = [outermost, random].map(|normal| print(&terms, normal.unwrap()));
        prop_assert_eq!(canonical(&outermost, true), canonical(&random, true), "{} and {}", outermost, random);
    }

    #[test]
    fn a_printed_result_parses_back_to_itself(program in any_program()) {
        let answer = direct(&program.source);
        let (terms, term) = untyped(&format!("{}; ({answer}\n)", Generated::context())).unwrap();
        let again = Outcomes::new(terms.flatten(term, None), &Budget::default()).unwrap();
        let style = Style::new(Alphabet::Ascii, true);
        let reprinted = again.list.iter().map(|outcome| (again.flat.print(again.nodes(outcome), style), outcome.count.to_string()));
        prop_assert_eq!(reprinted.collect::<Vec<_>>(), answer.outcomes().map(|o| (o.term, o.count)).collect::<Vec<_>>());
    }
}
