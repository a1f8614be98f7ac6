//! Each message, in a snapshot with the source that causes it.

use crate::addc;

macro_rules! messages {
    ($($name:ident: $code:literal $source:expr;)*) => {$(
        #[test]
        fn $name() {
            let ran = addc(&["run", "-e", $source]);
            assert_eq!(ran.code, $code, "{ran:?}");
            insta::assert_snapshot!(stringify!($name), ran.err, $source);
        }
    )*};
}

messages! {
    near_name: 1 "def double x = x + x\ndef main = duoble";
    near_type: 1 "type Colour\nassume red : Color";
    undeclared_type: 1 r"\x: A. x";
    aliases_are_kept: 1 "import church\ndef main = succ (pair two true : Pair Nat Bool)";
    written_summand: 1 "type A, B assume a : A assume b : B assume f : A -> A\ndef main = f (a + b)";
    named_summand: 1 "type A, B assume a : A assume b : B assume f : A -> A\ndef both = a + b\ndef main = f both";
    summand_is_no_function: 1 "type A assume a : A assume f : A -> A\ndef main = (f + a) a";
    no_common_domain: 1 "import prim\ndef main = (not + add 1) 1";
    infinite_type: 1 r"\x. x x";
    escaping_variable: 1 r"\y. /\X. \x: X. y x";
    summands_of_a_call: 1 "type A, B assume a : A assume b : B\ndef k : forall X Y. X -> Y -> X = \\x y. x\ndef main = k (a + a) (a + b)";
    sum_left_of_an_arrow: 1 "type A\nassume f : A + A -> A";
    sum_under_forall: 1 "assume v : forall X. (X + X)";
    unclosed_bracket: 1 "def f x = (x (x\n  x)\ndef main = f";
    unclosed_comment: 1 "def main = 0 {- a {- b -}";
    sum_under_lambda: 0 r"\x. x + \y. y";
    hash_comment: 1 "# the identity\ndef main = \\x. x";
    slash_comment: 1 "def main = \\x. x // the identity";
    fun_with_fat_arrow: 1 "def main = fun x => x";
    fun_with_thin_arrow: 1 "def main = fun x -> x";
    equation_without_def: 1 "id = \\x. x";
    equation_after_a_def: 1 "def id x = x\nmain = id";
    reserved_word: 1 "data Maybe A";
    no_main: 1 "def id x = x";
    plus_as_addition: 1 "import prim\ndef next : Int -> Int = \\n. n + 1";
    plus_as_addition_that_types: 0 "import prim\ndef next n = n + 1\ndef main = next 1";
    plus_as_addition_further_up: 1 "import prim\ndef next n = n + 1\ndef main : Int = next 1";
    times_as_multiplication: 1 "import prim\ndef double : Int -> Int = \\n. 2 * n";
    times_as_multiplication_that_types: 0 "import prim\ndef double n = 2 * n\ndef main = double 1";
    times_between_variables: 1 "import prim\ndef square n = n * n";
    infix_minus: 1 "import prim\ndef previous n = n - 1";
    minus_as_a_sign: 1 "import prim\ndef previous (n : Int) = n -1";
    infix_equals: 1 "import prim\ndef is_one n = n == 1";
    minus_without_spaces: 0 "import prim\ndef previous n = n-1\ndef main = 1";
    minus_as_a_sign_further_up: 1 "import prim\ndef previous n = n -1\ndef main = previous 3";
    plus_on_a_named_numeral: 0 "import prim\ndef n = 3\ndef main = n + 1";
    term_runs_on_from_a_def: 1 "import prim\ndef d = 1..6\nadd d d";
    term_runs_on_into_a_type_error: 1 "import prim\ndef d = 1..6\nadd 1 2";
    signature_line: 1 "def a = 0\nid : forall X. X -> X\ndef id x = x";
    colon_equals: 1 "def id := \\x. x";
    single_equals: 1 "import prim\ndef sign n = if n = 0 then 0 else 1";
    infix_word: 1 "import prim 7 mod 2";
    arguments_in_brackets: 1 "import prim add(1, 2)";
    variable_bound: 1 "import prim\ndef die n = 1..n";
    defined_further_down: 1 "def main = helper\ndef helper = 0";
    let_rec: 1 "def main = let rec f x = f x in f 0";
    name_from_the_library: 1 "import prim add advantage 1";
    library_in_quotes: 1 "import \"dice\"";
    invisible_space_in_a_name: 1 "def ma\u{200B}in = 0";
    numeral_without_prim: 1 "def main = 42";
    primitive_without_prim: 1 r"def main = \x. add x x";
    fail_in_a_branch: 1 "import prim\ndef main = let n = 1..6 in if lt n 3 then n else fail";
    fold_step_with_outcomes: 1 "import prim\ndef main = fold 3 0 (\\_ sum. add sum (1..6))";
    recursive_definition: 1 "import prim\ndef count n = if eq n 0 then 0 else count (sub n 1)";
    empty_range: 1 "import prim 6..1";
    iterate_as_an_argument: 1 r"\f x. f f^2 x";
    unknown_library: 1 "import cards";
    control_characters: 1 "def main = \x1b[31m 0 -- \x07\u{202E}";
    annotation_without_parentheses: 1 "type A\ndef main = \\x : A. x : A";
    result_pasted_back: 1 "type A assume a : A;\na : A";
    count_of_steps_is_a_variable: 1 "import prim import dice\ndef main = let n = d6 in plus_d6^n 0";
    dice_notation: 1 "import prim import dice\ndef main = 2d6";
    dice_notation_as_arguments: 0 "import prim import dice\ndef main = add 2d6";
    die_of_another_size: 1 "import prim import dice\ndef main = d7";
    power_of_a_die: 1 "import prim import dice\ndef main = d6^3";
    fraction: 1 "import prim import dice\ndef main = mul d6 1.5";
    unequal_branches: 1 "import prim import dice\ndef main = if ge d20 15 then plus_d6^2 0 else 0";
    both_branches_need_padding: 1 "import prim import dice\ndef main = if coin then d4 else max 2 d6";
    second_main: 0 "type A assume a, b : A\ndef main = a\ndef main = b";
    die_plus_a_number: 0 "import prim import dice\ndef main = ge (d20 + 5) 15";
    zero_without_prim: 0 "import dice\ndef main = plus_d6^3 0";
    bool_against_bool: 1 "import prim import church\ndef main = not (eq 1 2)";
    shadowed_type: 1 "type A, A1, A' assume a : A\ntype A assume f : A -> A\ndef main = f a";
    type_variable_like_a_type: 1 "type A assume a : A\ndef main = /\\A. (a : A)";
    functions_with_different_counts: 1 "type A assume a : A\ndef main = (\\f. f a) ((\\x. x) + (\\x. x + x))";
    variable_over_two_types: 1 "import prim let x = 1 + true in add x 1";
    parameter_needs_an_alias: 1 "import church\ndef double n = n succ (plus n zero)";
    two_parameters_need_annotations: 1 "import prim\ndef both g h = (g 1, g true, h 1, h true)";
    called_parameter_has_outcomes: 1 "import prim import dice\nlet twice f x = f (f x) in twice plus_d6 0";
    error_after_a_definition_in_place: 1 "import church\ndef xs = cons one nil\ndef main = plus (sum xs) true";
    too_little_padding: 1 "import prim import dice\nlet r = d6 in if coin then plus_d6^2 0 else 6 * r";
    variable_over_a_value_and_a_function: 1 "type A assume a : A; let f = a + (\\x. x) in f a";
    dice_without_any_import: 1 "d20 + 5";
    long_line: 1 &format!("import prim {} oops {}", "1 + ".repeat(50), "+ 2 ".repeat(50));
}

#[test]
fn the_notation_of_std_asks_for_its_import() {
    let terms = [
        "3d6",
        "3D6 + 1",
        "d 7",
        "1 == 1",
        "3 - 1",
        "1 ? 2",
        "[1, 2]",
        "sum [1, 2]",
        "{d6}",
        "30%",
        "0.5%",
        "\"text\"",
        "highest 1 2",
        "total 3",
        r"map (\x. x)",
        "1 :: 2",
        "()",
        "2^10",
        r"\n. 1..n",
        r"\n. n * n",
        r"\xs. xs ++ xs",
        "Some 1",
        r"\x. match x with | _ -> 1 end",
    ];
    let files = [
        "output 3d6",
        "output \"a\" = 1",
        "def a = 1\noutput a",
        "assert true",
        "data T = A | B",
        "def f n = f n",
        "def main = f\ndef f = main",
        "def x : ~Int = 1",
        "assume x : List Int",
    ];
    let programs = terms.map(|term| format!("def main = {term}"));
    for program in programs.iter().map(String::as_str).chain(files) {
        let ran = addc(&["check", "-e", &format!("import prim\n{program}")]);
        assert!(ran.code == 1 && ran.err.contains("`import std`"), "{program}: {ran:?}");
    }
}

#[test]
fn an_untyped_trace_warns_that_two_letters_are_one_name() {
    assert!(addc(&["trace", "--untyped", "-e", r"(\x. xx) y"]).err.contains("write `x x`"));
    assert_eq!(addc(&["trace", "--untyped", "-e", r"(\x. next x) y"]).err, "");
}

fn warnings(program: &str) -> usize {
    let ran = addc(&["check", "-e", &format!("import prim import dice\n{program}")]);
    assert_eq!(ran.code, 0, "{program}: {ran:?}");
    ran.err.matches("warning: ").count()
}

#[test]
fn what_looks_like_arithmetic_gets_one_warning() {
    for program in [
        "d6 + d6",
        "2*d6",
        "d6 + d8 + 3",
        "1..6 + 1..6",
        "6 * 7",
        "add d6 d6 + 3",
        "(mul 2 d6) + 1",
        "let r = d6 in 2*r + 3",
        "let (a, b) = (d6, d6) in a + b",
        "let double x = x + x in double 3",
        "def double x = x + x def again y = double y def main = again 3",
        "def plus x y = x + y def main = plus 1 2",
        "def square x = mul x x def main = square 3 + square 4",
        r"(\total. total + d6)^3 0",
    ] {
        assert_eq!(warnings(program), 1, "{program}");
    }
}

#[test]
fn what_looks_like_a_choice_gets_none() {
    for program in [
        "1 + 2 + 3",
        "add (1 + 2) (3 * 1 + 2 * 5)",
        "1..3 + 7..9",
        "(d6) + d6",
        "2 * (d6)",
        "coin + true",
        "(d6 + d4 : 10*Int)",
        "def step x = add x 1 + sub x 1",
        "def either x y = x + y def main = either true false",
        "let r = d6 in if ge r 3 then d6 else 6 * r",
        "if coin then plus_d6^2 0 else 36 * 0",
    ] {
        assert_eq!(warnings(program), 0, "{program}");
    }
}

#[test]
fn a_definition_that_is_used_may_be_shadowed() {
    assert_eq!(warnings("def n = 1 def n = add n 1 def d6 = 6"), 0);
}

#[test]
fn a_made_up_name_is_the_same_in_every_command_and_has_a_note() {
    let program = "type A assume x, x' : A def old = x assume x : A def main = old + x + x'";
    let commands: [&[&str]; 5] =
        [&["run"], &["trace"], &["show", "derivation"], &["show", "fp"], &["show", "back"]];
    for command in commands {
        let ran = addc(&[command, &["-e", program]].concat());
        assert!(ran.out.contains("x''") && !ran.out.contains("x'''"), "{ran:?}");
        assert!(ran.err.contains("`x''` is a made-up name for the earlier `x`"), "{ran:?}");
    }
}

#[test]
fn a_definition_from_an_earlier_input_can_be_written_in_place() {
    let ran = crate::piped(&["repl"], "import church\ndef xs = cons one nil\nsum xs\n");
    assert!(ran.out.contains("-- 1") && ran.err.is_empty(), "{ran:?}");
}

#[test]
fn the_search_for_an_annotation_gives_up_on_a_large_definition() {
    let parameters: String = (0..20_000).map(|n| format!("\\x{n}. ")).collect();
    let program = format!("import prim def main = {parameters} add true 1");
    crate::piped(&["check", "-"], program).fails(1, "expected `Int`, found `Bool`");
}
