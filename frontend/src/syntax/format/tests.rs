mod programs;

use super::*;
use fastrand::Rng;
use programs::Program;

/// The first is formatted as the second, which stays as it is.
#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(format(source).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn the_style_of_a_plain_file() {
    check(
        "#!/usr/bin/env addc\nimport prim import \"a.add\"\n\n\n\ntype A,B type P X=( X,X )->2^3 * X+0
         assume a ,b:∀ X . X→X  def f( x y:A )=λ z : A . \\ w->2*x+f ^ 2 y[A]+1 .. 6 def g n=n-1;f  a",
        "#!/usr/bin/env addc
import prim
import \"a.add\"

type A, B
type P X = (X, X) -> 2^3*X + 0
assume a, b : ∀X. X → X
def f (x y : A) = λz: A. \\w -> 2 * x + f^2 y [A] + 1..6
def g n = n-1
; f a
",
    );
}

#[test]
fn the_style_of_a_std_file() {
    check(
        r#"import std data T A=L|N(T A)A def f:()->6 * ~ Int={ - 1 .. 1} def g x=[1..x+1]++[- -x,x%2,5%]
           def h x=match x with(-1,[])::_->f@Int|_->let a=d6 in let b=d6 in a?b end
           output 2d6+1   >  3 output"{n}"for n in[1 .. 3]=n assert 1<2"#,
        r#"import std
data T A = L | N (T A) A
def f : () -> 6*~Int = { -1..1 }
def g x = [1 .. x + 1] ++ [- -x, x % 2, 5%]
def h x =
  match x with
  | (-1, []) :: _ -> f @Int
  | _ ->
    let a = d6 in
    let b = d6 in
    a ? b
  end
output 2d6+1 > 3
output "{n}" for n in [1..3] = n
assert 1 < 2
"#,
    );
}

#[test]
fn what_does_not_fit_is_broken_from_the_outside_in() {
    let expected = "import std
data Weather =
  | SunnyWithAChanceOfRain Int
  | OvercastFromMorningToNight Int Int
  | ThunderAndLightningAllAround (List Int)
def attack armour_class =
  let roll = d20 in
  if roll == 20 then 4d6 + 4
  else if roll + proficiency_bonus + strength_modifier >= armour_class then 2d6 + strength_modifier
  else 0
def sets = \\dice.
  fold_pool dice {d10} [] (\\face number sizes.
    if number >= 2 then sort (number :: sizes) else sizes)
def twice : (Weather -> ~Weather) -> (Weather -> Bool) -> Weather -> ~(Weather, Weather) =
  \\step is_fine today. let tomorrow = step today in (tomorrow, step tomorrow)
output \"{dice} dice with {faces} faces each, against a target of ten\"
    for dice in [1..6], faces in [4, 6, 8, 10, 12] =
  total dice {d faces} >= 10
def primes =
  [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97,
   101, 103]
def is_safe queen step other =
  other != queen
  && abs (other - queen) != step
  && is_safe_from_all_the_others queen (step + 1) (drop 1 others)
";
    check(&expected.replace("\n ", " "), expected);
}

#[test]
fn comments_keep_their_places() {
    check("", "");
    check("\n\n-- only this  ", "-- only this\n");
    check(
        "import std -- why\n\n\n  -- Above.\ndef f{- x -}x=   -- head\n[1,-- one\n\n-- two\n2]\n{- a\n  b -}",
        "import std -- why

-- Above.
def f {- x -} x = -- head
  [1, -- one

   -- two
   2]
{- a
  b -}
",
    );
}

#[test]
fn a_syntax_error_is_refused_and_an_unknown_name_is_not() {
    for text in ["def f = (", "import std output 3d6 named \"x\"", "def x = 1", "2d6 + 1", "{- "] {
        assert!(matches!(format(text), Err(Unformatted::Syntax(_))), "{text}");
    }
    let imported = "import std\nimport \"a.add\"\ndef f (A, A) (B x) : T = d6 x y\n";
    check(imported, imported);
}

#[test]
fn long_and_deep_programs_neither_overflow_nor_swell() {
    let long = format!("import std [{}1]", "x + 1 :: y, ".repeat(5000));
    let deep = format!("import std {}x{}", "f (\\x. [-".repeat(4000), "])".repeat(4000));
    let lets = format!("import std {}x", "let x = if x then y else z in ".repeat(5000));
    for text in [long, deep, lets] {
        assert!(format(&text).unwrap().len() < 30 * text.len());
    }
}

/// The syntax tree with no spans. It has the names of the outputs.
fn meaning(text: &str) -> String {
    let (module, _) = parse_alone(text).unwrap();
    let asserts: Vec<_> = module.asserts.iter().map(|assert| assert.body).collect();
    let Module { declarations, terms, types, outputs, .. } = module;
    let tree = format!("{declarations:?} {terms:?} {types:?} {outputs:?} {asserts:?}");
    tree.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

#[test]
fn formatting_keeps_meaning_comments_and_spelling_and_is_then_done() {
    let without_layout = |text: &str| text.replace([' ', '\t', '\n', '|'], "");
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let source = Program::new(&mut rng).with_comments(&mut rng);
        let formatted = format(&source).unwrap_or_else(|error| panic!("{error}:\n{source}"));
        let context = format!("seed {seed}:\n{source}\n======\n{formatted}");

        assert!(meaning(&formatted) == meaning(&source), "{context}");
        assert!(without_layout(&formatted) == without_layout(&source), "{context}");
        assert!(!formatted.contains(" \n") && !formatted.contains("\n\n\n"), "{context}");
        let again = format(&formatted).unwrap();
        assert!(again == formatted, "{context}\n======\n{again}");
    }
}

#[test]
fn the_result_does_not_depend_on_the_layout_of_the_source() {
    for seed in 0..300 {
        let program = Program::new(&mut Rng::with_seed(seed));
        let [wide, tall] = [" ", "\n\t"].map(|gap| format(&program.tokens.join(gap)).unwrap());
        assert_eq!(wide, tall, "seed {seed}");
    }
}

/// This also tries the parser's guesses at what was meant, on all sorts of errors.
#[test]
fn a_damaged_program_is_formatted_or_refused() {
    let strays = "( ) [ ] { } {- -} \" ' \\ | , : = ; . .. ^ @ # ! % - of named loop for in end \
                  def data output import if else 3d 4d6é 2x 0.5 Nd6 d é \n";
    let strays: Vec<&str> = strays.split(' ').collect();
    let mut refused = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let mut program = Program::new(&mut rng);
        program.tokens.truncate(rng.usize(3..60));
        let at = rng.usize(2..=program.tokens.len());
        let damage: Vec<_> =
            (0..rng.usize(..3)).map(|_| strays[rng.usize(..strays.len())]).collect();
        program.tokens.splice(at..at, damage);

        let source = program.with_comments(&mut rng);
        match format(&source) {
            Ok(formatted) => assert_eq!(format(&formatted).unwrap(), formatted, "{source}"),
            Err(Unformatted::Syntax(error)) => {
                assert!(source.get(error.span.start..error.span.end).is_some(), "{source}");
                refused += 1;
            }
            Err(Unformatted::Changed) => panic!("{source}"),
        }
    }
    assert!((1000..2950).contains(&refused), "{refused}");
}
