//! The three checkers refuse what is broken.

use addc_frontend::check::check;
use addc_frontend::derivation::{Program, Rule, Step};
use addc_frontend::syntax::Index;
use addc_frontend::types::Kind;
use addc_tests::compare::derive;
use addc_translate::literal::{Forms, literal};
use addc_translate::term::{Side, Term};
use addc_vm::bytecode::{self, Constant, Instruction, Offset, Register, Static, SymbolId, verify};

const CONTEXT: &str = "type A, B assume a : A assume b : B assume f : A -> A; ";

/// Why the checker refuses a derivation once `damage` has been at each of its steps.
fn refusal(term: &str, damage: impl Fn(&mut Step, &mut Program)) -> &'static str {
    let (mut program, main) = derive(&format!("{CONTEXT}{term}")).unwrap();
    assert_eq!(check(&mut program, main), Ok(()));
    for id in program.steps.indices() {
        let mut step = program.steps[id].clone();
        damage(&mut step, &mut program);
        program.steps[id] = step;
    }
    check(&mut program, main).unwrap_err().0
}

#[test]
fn add_str_has_no_silent_commutativity() {
    let swap = |step: &mut Step, _: &mut Program| {
        if let Rule::PlusIntro(left, right) = step.rule {
            step.rule = Rule::PlusIntro(right, left);
        }
    };
    assert_eq!(refusal("a + b", swap), "the rule concludes another type");
}

#[test]
fn equivalence_does_not_change_counts() {
    let halve = |step: &mut Step, program: &mut Program| {
        if let Rule::Equivalence(_) = step.rule {
            step.ty = program.assumptions[0].ty;
        }
    };
    assert_eq!(refusal("(a + a : 2*A)", halve), "≡: not equivalent");
}

#[test]
fn an_argument_must_be_the_instance_that_is_claimed() {
    let replace = |step: &mut Step, program: &mut Program| {
        if matches!(step.rule, Rule::Assumption(id) if id == 0) {
            *step = Step { rule: Rule::Assumption(1.into()), ty: program.assumptions[1].ty };
        }
    };
    assert_eq!(refusal("f a", replace), "→E: the argument is no instance of U");
}

#[test]
fn a_variable_of_the_context_is_not_generalised() {
    let capture = |step: &mut Step, program: &mut Program| {
        let mut variables = program.steps.iter().filter_map(|step| {
            match (&step.rule, program.types.kind(step.ty)) {
                (Rule::Axiom(_), Kind::Variable(variable)) => Some(*variable),
                _ => None,
            }
        });
        if let Rule::ForallIntro(own, _) = &mut step.rule {
            own[0] = variables.next().unwrap();
        }
    };
    assert_eq!(refusal(r"/\X. \x: X. /\Y. x", capture), "∀I: X is in FV(Γ)");
}

#[test]
fn a_type_variable_is_not_a_sum() {
    let widen = |step: &mut Step, program: &mut Program| {
        if let Rule::ForallElim(_, types) = &mut step.rule {
            types[0] = program.types.plus(types[0], types[0]);
        }
    };
    assert_eq!(refusal(r"(/\X. \x: X. x) [A]", widen), "a type variable stands for a unit type");
}

#[test]
fn the_f_p_checker_refuses_ill_typed_terms() {
    let refusal = |source: &str, damage: fn(&Term) -> Option<Term>| {
        let (typed, main) = derive(&format!("{CONTEXT}{source}")).unwrap();
        let compact =
            addc_translate::check::check(addc_translate::translate(&typed, main)).unwrap();
        let mut program = literal(&compact, Forms::All, 1_000);
        program
            .terms
            .iter_mut()
            .for_each(|term| *term = damage(term).unwrap_or_else(|| term.clone()));
        addc_translate::check::check(program).unwrap_err().0
    };
    let always_left = |term: &Term| {
        if let Term::Project(_, pair) = term {
            Some(Term::Project(Side::Left, *pair))
        } else {
            None
        }
    };
    assert_eq!(refusal("(a + b : B + A)", always_left), "ε");
    assert_eq!(refusal(r"(\x. x) (a + b)", always_left), "⇒E");
    assert_eq!(
        refusal("a + b", |term| if let Term::Pair(l, r) = term {
            Some(Term::Pair(*r, *l))
        } else {
            None
        }),
        "not the translated type"
    );
    assert_eq!(
        refusal(r"\x: A. x", |term| matches!(term, Term::Variable(_))
            .then_some(Term::Variable(Index(1)))),
        "Ax"
    );
}

#[test]
fn the_bytecode_verifier_refuses_bad_indices_jumps_and_frames() {
    use Instruction::*;
    let (typed, main) = derive(&format!("{CONTEXT}f a")).unwrap();
    let fp = addc_translate::check::check(addc_translate::translate(&typed, main)).unwrap();
    let good = addc_vm::lower::lower(addc_vm::ir::build(&fp)).unwrap();
    let with = |code: &[Instruction]| {
        let mut program: bytecode::Program = good.clone();
        (program.functions[0].code, program.functions[0].registers) = (code.into(), 3);
        verify(program).map(drop).map_err(|error| error.0)
    };
    let [r0, r1, r2, r3] = [0, 1, 2, 3].map(Register);
    assert_eq!(with(&[Return { value: r1 }]), Ok(()));
    assert_eq!(with(&[Return { value: r3 }]), Err("a register out of range"));
    assert_eq!(with(&[Return { value: r2 }]), Err("a read before a write"));
    assert_eq!(with(&[Move { to: r0, from: r1 }]), Err("control leaves the function"));
    assert_eq!(with(&[Jump(Offset(2)), ReturnNothing]), Err("control leaves the function"));
    assert_eq!(with(&[Jump(Offset(0))]), Err("only a loop jumps backwards"));
    assert_eq!(
        with(&[Static { to: r0, id: 99.into() }, ReturnNothing]),
        Err("an operand out of range")
    );
    assert_eq!(
        with(&[Instruction::call(r2, 1, r0, &[r1], &mut Vec::new()), Return { value: r1 }]),
        Err("a callee's frame overlaps a live register")
    );
}

/// Why the verifier refuses a program with data, weights and sinks, once it is damaged.
fn std_bytecode_refusal(damage: impl FnOnce(&mut bytecode::Program)) -> &'static str {
    let source = "import std def main = (d6 + d8, values {d4}, Some d2)";
    let mut program = addc_vm::lower::lower(addc_tests::passes::unoptimised(source)).unwrap();
    assert!(verify(program.clone()).is_ok());
    damage(&mut program);
    verify(program).unwrap_err().0
}

#[test]
fn the_bytecode_verifier_refuses_bad_operands_of_the_instructions_for_std() {
    use Instruction::*;
    let with = |instruction: &dyn Fn(&bytecode::Program) -> Instruction| {
        std_bytecode_refusal(|program| {
            let code = vec![instruction(program), ReturnNothing];
            let function = &mut program.functions[0];
            function.code = code;
            function.operands = vec![Register(0); 9];
        })
    };
    let (to, value, target) = (Register(0), Register(1), Offset(1));
    let (no_shape, no_symbol) = (9_999.into(), SymbolId(9_999));
    let refused = "an operand out of range";

    assert_eq!(with(&|_| Symbol { to, symbol: no_symbol }), refused);
    assert_eq!(with(&|_| Symbol { to, symbol: SymbolId::STOPPED }), refused);
    assert_eq!(with(&|_| JumpSymbol { value, symbol: no_symbol, truth: true, target }), refused);
    assert_eq!(with(&|_| JumpIfResting { shape: no_shape, target }), refused);
    assert_eq!(with(&|_| Switch { value, first: 0, count: 0 }), refused);
    assert_eq!(with(&|_| Switch { value, first: 0, count: 1 }), refused);
    assert_eq!(with(&|program| Gate { to, shape: program.variable }), refused);
    assert_eq!(with(&|_| TailCallMany { closure: to, count: 9, first: 0 }), refused);
    assert_eq!(
        with(&|_| TailCallMany { closure: to, count: 5, first: 5 }),
        "operands out of range"
    );
    assert_eq!(
        with(&|_| JumpUnlessPaused { sink: Register(u16::MAX), target }),
        "a register out of range"
    );
}

#[test]
fn the_bytecode_verifier_refuses_bad_constructors_ratios_and_sinks() {
    let with_static = |object: &dyn Fn(&bytecode::Program) -> Static| {
        std_bytecode_refusal(|program| {
            let object = object(program);
            program.statics.push(object);
        })
    };
    let refused = "a static object is inconsistent";
    assert_eq!(with_static(&|_| Static::Ratio(Constant::Int(1), Constant::Int(0))), refused);
    assert_eq!(
        with_static(&|program| Static::Object(program.collector, vec![Constant::Int(0)])),
        refused
    );

    let widen_lists = |program: &mut bytecode::Program| {
        program.shapes[program.lists.unwrap().cons].fields += 1;
    };
    assert_eq!(std_bytecode_refusal(widen_lists), "a shape does not fit its role");
    assert_eq!(std_bytecode_refusal(|program| program.lists = None), "an operand out of range");
    assert_eq!(
        std_bytecode_refusal(|program| program.collector = program.variable),
        "no shape for collectors"
    );
}
