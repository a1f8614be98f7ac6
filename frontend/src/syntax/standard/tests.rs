use crate::error::{Error, Result};
use crate::syntax::*;

const LIBRARY: &str = "data List A = _Nil | _Cons A (List A)
    data Option A = None | Some A
    def _hidden = _range 1 2
    def f = 0 def a = 0 def b = 0 def c = 0 def d = 0";

fn parse_in(scope: &mut Scope, numbering: &mut Numbering, text: &str) -> Result<Module> {
    parse(FileId::new(0), text, scope, numbering, FreeNames::Refused)
}

fn with_std(text: &str) -> Result<(Module, Scope)> {
    let mut numbering = Numbering::default();
    let library = parse_in(&mut Scope::library(), &mut numbering, LIBRARY)?;
    let mut scope = Scope::std(&library.declared);
    Ok((parse_in(&mut scope, &mut numbering, text)?, scope))
}

/// The tree in prefix form. Variables are their indices, and other leaves are their source.
fn tree(module: &Module, text: &str, id: TermId) -> String {
    let node = |head: &str, parts: &[TermId]| {
        let parts: String = parts.iter().map(|&p| format!(" {}", tree(module, text, p))).collect();
        format!("({head}{parts})")
    };
    let (term, span) = &module.terms[id];
    match term {
        Term::Local(index) => format!("#{}", index.0),
        Term::Global(Global::Constant(constant)) => constant.to_string(),
        Term::Lambda(pattern, body) => node(&format!("\\{}", shape(pattern)), &[*body]),
        Term::Let { pattern, value, body, .. } => {
            node(&format!("let {}", shape(pattern)), &[*value, *body])
        }
        Term::Apply(function, argument) => node("apply", &[*function, *argument]),
        Term::Instantiate(function, _) => node("@", &[*function]),
        Term::Sum(summands) => node("?", summands),
        Term::Tuple(components) => node("tuple", components),
        Term::If { condition, then, otherwise } => node("if", &[*condition, *then, *otherwise]),
        Term::Range { low, width } => format!("({width} from {low})"),
        Term::Iterate { function, times, argument } => {
            node(&format!("^{times}"), &[*function, *argument])
        }
        Term::Notation(notation) => match notation {
            Notation::Operator(operator, left, right) => node(operator.symbol(), &[*left, *right]),
            Notation::Negate(operand) => node("negate", &[*operand]),
            Notation::Between(low, high) => node("..", &[*low, *high]),
            Notation::List(elements) => node("list", elements),
            Notation::ListBetween(low, high) => node("[..]", &[*low, *high]),
            Notation::Dice { count: Some(count), faces } => format!("({count} of {faces})"),
            Notation::Dice { count: None, faces } => format!("(die {faces})"),
            Notation::Chance { favourable, all } => format!("({favourable} in {all})"),
            Notation::Repeat { function, times, argument } => {
                node("^", &[*function, *times, *argument])
            }
            Notation::Match { scrutinee, arms } => {
                let arm = |(pattern, body): &(Pattern, TermId)| node(&shape(pattern), &[*body]);
                node("match", &[*scrutinee]) + &arms.iter().map(arm).collect::<String>()
            }
        },
        _ => text[span.start..span.end].into(),
    }
}

fn shape(pattern: &Pattern) -> String {
    let parts = pattern.parts().iter().map(shape).collect::<Vec<_>>().join(" ");
    match &pattern.shape {
        PatternShape::Name(name) => name.to_string(),
        PatternShape::Integer(integer) => integer.to_string(),
        PatternShape::Text(text) => format!("{text:?}"),
        PatternShape::Bool(truth) => format!("<{truth}>"),
        PatternShape::Tuple(_) => format!("({parts})"),
        PatternShape::Constructor(name, _) => format!("<{}:{parts}>", name.tag),
        PatternShape::List(_) => format!("[{parts}]"),
        PatternShape::Cons(_) => format!("<::{parts}>"),
    }
}

#[track_caller]
fn assert_trees(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let (module, _) = with_std(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(tree(&module, text, module.main().unwrap()), *expected, "{text}");
    }
}

fn refusal(text: &str) -> Box<Error> {
    with_std(text).err().unwrap_or_else(|| panic!("{text} is accepted"))
}

#[test]
fn operators_bind_from_the_loosest_to_the_tightest() {
    assert_trees(&[
        (
            "a ? b || c && a == b :: c .. a + b * -f c",
            "(? a (|| b (&& c (== a (:: b (.. c (+ a (* b (negate (apply f c))))))))))",
        ),
        (
            "-a * b + c .. a :: b == c && a || b ? c",
            "(? (|| (&& (== (:: (.. (+ (* (negate a) b) c) a) b) c) a) b) c)",
        ),
        ("a - b - c", "(- (- a b) c)"),
        ("a / b % c * a", "(* (% (/ a b) c) a)"),
        ("a :: b ++ c :: a", "(:: a (++ b (:: c a)))"),
        ("a || b || c", "(|| a (|| b c))"),
        ("a ? b ? c", "(? a b c)"),
        ("a + if b then c else a + b", "(+ a (if b c (+ a b)))"),
        ("f @Int a", "(apply (@ f) a)"),
        ("f^2 a b", "(apply (^2 f a) b)"),
        ("f^(a + 1) b", "(^ f (+ a 1) b)"),
    ]);
}

#[test]
fn a_minus_after_an_operand_subtracts() {
    assert_trees(&[
        ("a-1", "(- a 1)"),
        ("a -1", "(- a 1)"),
        ("-7 / -2", "(/ -7 -2)"),
        ("a<-1", "(< a -1)"),
        ("a--1", "a"),
        ("-1..1", "(3 from -1)"),
    ]);
}

#[test]
fn literals_lists_and_braces() {
    assert_trees(&[
        ("(3d6, 3D6, d6, d 6)", "(tuple (3 of 6) (3 of 6) (die 6) (apply d 6))"),
        ("let d1 = d6 in d1", "(let d1 (die 6) #0)"),
        ("(30%, 0.5%, 100.0%)", "(tuple (30 in 100) (5 in 1000) (1000 in 1000))"),
        ("(7 % 2, d6%2, 2d6%2)", "(tuple (% 7 2) (% (die 6) 2) (% (2 of 6) 2))"),
        (r#"("a\"b\\", "--", ())"#, r#"(tuple "a\"b\\" "--" (tuple))"#),
        ("[[], [1..3], [(1..3)]]", "(list (list) ([..] 1 3) (list (3 from 1)))"),
        ("[[1..a + 1]]", "(list ([..] 1 (+ a 1)))"),
        ("[1..1000000000000000]", "([..] 1 1000000000000000)"),
        ("(3..1, 1..a)", "(tuple (.. 3 1) (.. 1 a))"),
        ("\\x. {x}", "(\\x (\\() #0))"),
    ]);
}

#[test]
fn patterns_nest_and_bind_from_the_left() {
    assert_trees(&[
        (
            r#"match a with Some (x :: _ :: y) -> x | ([-1, z], "t", true, ()) -> z | None -> 0 end"#,
            r#"(match a)(<1:<::x <::_ y>>> #2)(([-1 z] "t" <true> ()) #0)(<0:> 0)"#,
        ),
        ("let Some x = a in let y :: _ = b in x", "(let <1:x> a (let <::y _> b #2))"),
        ("\\(Some x) (y z : Int) (). x", "(\\<1:x> (\\y (\\z (\\() #2))))"),
        ("f match a with _ -> b end c", "(apply (apply f (match a)(_ b)) c)"),
    ]);
}

#[test]
fn declarations_come_in_any_order_and_are_numbered_in_source_order() {
    let text = "def early : forall data X. X -> T = late (B p) \
        type O, Q assume p, q : O type Alias = T data T = | A (forall data X. X) | B O \
        def _ = 0 def late = early";
    let (module, scope) = with_std(text).unwrap();
    assert_eq!(module.dialect, Dialect::Std);
    assert_eq!(module.data_binders.len(), 2);

    // What the bodies saw before the parser got to the declarations is what it then declared.
    for (term, span) in &module.terms {
        if let (Term::Global(global), Some(declared)) =
            (term, module.declared.terms.get(&text[span.start..span.end]))
        {
            assert_eq!(format!("{global:?}"), format!("{declared:?}"));
        }
    }
    for (written, span) in &module.types {
        if let Written::Named(name, _) = written {
            let declared = module.declared.types[&text[span.start..span.end]];
            assert_eq!(format!("{name:?}"), format!("{declared:?}"));
        }
    }
    assert!(matches!(scope.terms["B"], Global::Constructor(ConstructorName { tag: 1, .. })));
}

#[test]
fn grades_bind_as_counts_do() {
    let (module, _) = with_std("def many : () -> 6*~List Int + many Text = many").unwrap();
    let kinds = module.types.iter().map(|(written, _)| format!("{written:?}"));
    let kinds: Vec<String> = kinds.map(|kind| kind.split('(').next().unwrap().into()).collect();
    assert_eq!(kinds.join(" "), "Tuple Named Named Graded Copies Named Graded Sum Arrow");
}

#[test]
fn outputs_have_names_and_loops() {
    let text = r#"output 2d6+1 {- no -} -- comment
            * "a  b"
        output "\"{x}\" v { y } of {d6}" for x in a, (y, _) in x = y
        assert a  ==  b"#;
    let (module, _) = with_std(text).unwrap();
    let part = |part: &NamePart| match part {
        NamePart::Text(text) => text.clone(),
        NamePart::Value(id) => {
            let span = module.terms[*id].1;
            tree(&module, text, *id) + &text[span.start..span.end]
        }
    };
    let names: Vec<String> =
        module.outputs.iter().map(|output| output.name.iter().map(part).collect()).collect();
    assert_eq!(names, [r#"2d6+1 * "a  b""#, r##""#2{x}" v #1{ y } of {d6}"##]);
    assert_eq!(tree(&module, text, module.outputs[1].loops[1].1), "#0");
    assert_eq!(module.asserts[0].text, "a == b");
    assert!(module.warnings.is_empty());
}

#[test]
fn what_breaks_a_rule_is_refused_at_its_place() {
    for (text, message, place) in [
        ("def x = 1 def x = 2", "declared twice", "x"),
        ("data T = A | B def A = 2", "declared twice", "A"),
        ("type T data T = A", "declared twice", "T"),
        ("def main = 1; 2", "declared twice", "2"),
        ("a < b <= c", "do not chain", "<="),
        ("1..2..3", "two ends", ".."),
        ("100.1%", "at most 100%", "100.1%"),
        (r#""a\nb""#, "escape", r"\n"),
        ("(match a with _ -> 1)", "no `end`", "match"),
        ("match a with Sum x -> x end", "unknown constructor", "Sum"),
        ("match a with (x, x) -> x end", "bound twice", "(x, x)"),
        ("data T A A = B", "bound twice", "A A"),
        ("data T = A ~Int", "no `~`", "~"),
        ("output \"{m}\" for n in a = 1", "not a variable", "{m}"),
        ("output \"{n}\" for n in 1..6 = 1", "a list", "1..6"),
        ("_hidden", "unknown name", "_hidden"),
        ("_range", "unknown name", "_range"),
    ] {
        let error = refusal(text);
        assert!(error.to_string().contains(message), "{text}: {error}");
        assert_eq!(&text[error.span.start..error.span.end], place, "{text}");
    }
}

#[test]
fn a_later_input_may_redefine_and_a_file_may_shadow_an_import() {
    let (_, mut scope) = with_std("def x = 1 def f = 2 data Maybe = None").unwrap();
    assert!(parse_in(&mut scope, &mut Numbering::default(), "def x = 2").is_ok());
}

#[test]
fn an_unused_variable_that_looks_like_a_constructor_gets_a_warning() {
    let warnings = |arms: &str| with_std(&format!("match a with {arms} end")).unwrap().0.warnings;
    for arms in ["Nnoe -> 0", "none -> 0", "(True, _) -> 0", "Some Nothing -> 0", "ture -> 0"] {
        assert_eq!(warnings(arms).len(), 1, "{arms}");
    }
    for arms in ["Nnoe -> Nnoe", "other -> 0", "x :: none -> x", "_None -> 0", "N -> 0"] {
        assert_eq!(warnings(arms).len(), 0, "{arms}");
    }
}

#[test]
fn a_plain_file_keeps_its_names_and_its_tokens() {
    let text = "def output = 0 def end = 0 def with = 0 def for = 0 def d6 = 0 type many \
        assume n : many; output end with for 2d6 n-1";
    let module = parse_in(&mut Scope::prim(), &mut Numbering::default(), text).unwrap();
    let expected =
        "(apply (apply (apply (apply (apply (apply (apply output end) with) for) 2) d6) n) -1)";
    assert_eq!(tree(&module, text, module.main().unwrap()), expected);
}

#[test]
fn length_is_not_nesting_and_depth_has_a_limit() {
    const LONG: usize = 60_000;
    for operator in ["+", "::", "&&", "?", ","] {
        assert!(with_std(&format!("[{}a]", format!("a {operator} ").repeat(LONG))).is_ok());
    }
    assert!(with_std(&format!("match a with {}_ -> 0 end", "1 :: ".repeat(LONG))).is_ok());

    assert!(with_std(&"{- a -} -- b\n".repeat(LONG)).is_ok());

    for (before, opening) in [("", "["), ("", "{"), ("", "- "), ("", "match "), ("\\", "[")] {
        let error = refusal(&format!("{before}{}", opening.repeat(LONG)));
        assert!(error.to_string().contains("nesting is limited"), "{opening}: {error}");
    }
    let grades = refusal(&format!("def x : {}", "~".repeat(LONG)));
    assert!(grades.to_string().contains("nesting is limited"));
}
