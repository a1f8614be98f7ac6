//! The checker of the optimiser's language refuses what is broken.

use addc_support::Natural;
use addc_vm::ir::invariants::{Violation, check};
use addc_vm::ir::{Atom, Atoms, Block, End, Op, Program, Source, Step, Var, one};

const ONE: Atom = Atom::Int(1);

/// Checks a body that may use three variables.
fn verdict(body: impl FnOnce([Var; 3]) -> Block) -> Result<(), Violation> {
    let mut program = Program::default();
    let variables = [(); 3].map(|()| program.variables.fresh());
    program.body = body(variables);
    check(&program)
}

fn block(steps: impl IntoIterator<Item = Step>, result: Atom) -> Block {
    Block { steps: steps.into_iter().collect(), end: End::returning(result) }
}

fn pair(var: Var) -> Step {
    Step::new(var, Op::Tuple([ONE, ONE].into()))
}

fn conditional(var: Var, then: Block, otherwise: Block) -> Step {
    Step::new(var, Op::If(Atom::Bool(true), then.into(), otherwise.into()))
}

fn range(var: Var, low: i64, width: u64, body: Block) -> Block {
    Block::of(End::for_each(var, Source::range(low, width), body))
}

#[test]
fn a_variable_is_defined_once_and_used_in_its_scope() {
    let [first, unknown] = [0, 3].map(Var::new);
    assert_eq!(verdict(|[x, ..]| block([pair(x)], Atom::Var(x))), Ok(()));
    assert_eq!(verdict(|[x, ..]| block([], Atom::Var(x))), Err(Violation::OutOfScope(first)));
    assert_eq!(
        verdict(|[x, ..]| block([pair(x), pair(x)], ONE)),
        Err(Violation::DefinedTwice(first))
    );
    assert_eq!(verdict(|_| block([pair(unknown)], ONE)), Err(Violation::NotGivenOut(unknown)));

    let escaping = verdict(|[x, y, _]| {
        block([conditional(y, block([pair(x)], ONE), block([], ONE))], Atom::Var(x))
    });
    assert_eq!(escaping, Err(Violation::OutOfScope(first)));

    let capturing = verdict(|[x, y, _]| {
        let definition = Op::Delay("d".into(), block([], Atom::Var(x)).into());
        range(x, 1, 6, block([Step::new(y, definition)], ONE))
    });
    assert_eq!(capturing, Err(Violation::DefinitionCaptures(first)));
}

#[test]
fn the_blocks_of_a_step_return_one_atom_for_each_of_its_results() {
    let with_branch =
        |branch| verdict(|[x, ..]| block([conditional(x, block([], ONE), branch)], ONE));
    let two_results = || Block::of(End::Return([ONE, ONE].into()));
    let too_many = Err(Violation::Results { expected: 1, found: 2 });

    assert_eq!(with_branch(block([], ONE)), Ok(()));
    assert_eq!(with_branch(two_results()), too_many);
    assert_eq!(with_branch(Block::of(End::Spread(ONE, one(ONE)))), Err(Violation::Delivers));
    assert_eq!(verdict(|_| two_results()), too_many);
}

#[test]
fn nothing_is_empty_or_out_of_range() {
    let with_op = |op| verdict(|[x, ..]| block([Step::new(x, op)], ONE));
    assert_eq!(with_op(Op::Tuple(Atoms::new())), Err(Violation::EmptyTuple));
    assert_eq!(with_op(Op::Call(ONE, Atoms::new())), Err(Violation::NoArguments));

    let with_range = |low, width| verdict(|[x, ..]| range(x, low, width, block([], ONE)));
    assert_eq!(with_range(1, 6), Ok(()));
    assert_eq!(with_range(1, 0), Err(Violation::NoOutcomes));
    assert_eq!(with_range((1 << 62) - 1, 1), Err(Violation::BoxedRange));

    let weightless = Block::of(End::Sum(vec![(Natural::ZERO, block([], ONE))]));
    assert_eq!(verdict(|_| weightless), Err(Violation::NoOutcomes));
    let boxed = Atom::Int(1 << 62);
    assert_eq!(verdict(|_| block([], boxed)), Err(Violation::BadConstant(boxed)));
}
