//! What a newcomer to `import std` is told about syntax and names. Each test is one snapshot.

use crate::piped;

/// The messages for each of the sources, which come after `import std`.
fn messages(code: i32, sources: &[&str]) -> String {
    let one = |source: &&str| {
        let ran = piped(&["check", "-"], format!("import std\n{source}"));
        assert_eq!(ran.code, code, "{source}: {ran:?}");
        assert!(ran.err.contains("help: "), "{source}: {ran:?}");
        ran.err
    };
    sources.iter().map(one).collect::<Vec<_>>().join("\n")
}

#[test]
fn habits_from_anydice() {
    let sources = [
        r#"output 3d6 + 1 named "x""#,
        "output [highest 3 of 4d6]",
        "output [lowest of d20 and d20]",
        "output [middle 1 of 3d20]",
        "output [explode d6]",
        "output [count {5, 6} in 4d6]",
        "loop N over {1..6} { output Nd6 }",
        "function: double N:n { result: N * 2 }",
        "set \"explode depth\" to 5",
        "X: 3d6\noutput X",
        "def a = d4\nB: 2d6 + 1\noutput B",
        "output d{1,2,2}",
        "output d{0..9}",
        "output 3d{-1,0,1}",
        "output {1,2,3}",
        "output d{0:4, 1:2}",
        "output 1@3d6",
        "output #[1, 2]",
        "\\ three dice \\\noutput 3d6",
        "output 3d6 = 10",
        "output d6 > 2 & d6 > 3",
        "output d6 > 2 | d6 > 3",
        "output !(d6 > 2)",
        "def f x = if x > 1 { 2 } else { 3 }",
    ];
    insta::assert_snapshot!(messages(1, &sources));
}

#[test]
fn the_dice_notation_of_games() {
    let sources = [
        "output 4d6kh3",
        "output 2d20kl",
        "output 4d6dl1",
        "output 2d6r2",
        "output 3d6!",
        "output 4d6 drop lowest",
        "output d%",
        "output 4dF",
        "output D6",
        "output advantage + 5",
        "output 3 d6",
        "def f n = nd6",
        "def f n = (n + 1)d6\noutput f 1",
        "def f n = 3d(n + 1)",
        "def f n = 3dn",
        "def f n = dn",
        "def f n m = ndm",
    ];
    insta::assert_snapshot!(messages(1, &sources));
}

#[test]
fn habits_from_python() {
    let sources = [
        "def f(x, y):\n  return x + y",
        "def f x = return x",
        "output map (lambda x: x + 1) [1]",
        "print(3d6)",
        "def f x: x + 1",
        "def f(x, y) = x + y\noutput f 1 2",
        "def f a b = a and b\noutput f true false",
        "x = 3d6\noutput x",
        "output len [1, 2]",
        "output sum (range 6)",
        "def xs = [1, 2]\noutput xs[0]",
        "def xs = [1, 2]\noutput xs.length",
        "output [2 * x for x in [1..6]]",
        "for n in [1..6]: output d n",
        "output 'hit'",
        "output True",
        "# dice\noutput d6",
        "output d6 // 2",
        "output 2 ** d6",
        "output d6 > 3 and d6 < 5",
        "def f a b = a == b or a == 0",
        "def f (a : Bool) b = a and b",
        "output not d6 == 1",
        "output d6 in [1, 2]",
        "output if d6 > 3: 1 else: 0",
        "output 1 if d6 > 3 else 0",
        "def f x = if x > 1 then 1 elif x > 0 then 2 else 3",
        "output [1, 2,]",
        "def f x = let y = 0 in y += x",
    ];
    insta::assert_snapshot!(messages(1, &sources));
}

#[test]
fn numbers_and_operators() {
    let sources = [
        "output d6 * 0.5",
        "output d6 * 1.25",
        "output 150%",
        "output 10%3",
        "output 30 %",
        "output 2^10",
        "def square x = x^2",
        "def f x = 2x",
        "output 2(d6 + 1)",
        "output 1_000",
        "output 1 < d6 < 4",
        "output d6 ≥ 3",
        "output d6 <> 3",
        "output d6 mod 2",
        "output if d6 = 6 then 1 else 0",
        "output d6 > 3 ? 1 : 0",
        "output total 4 {-1..1}",
        "output filter (> 3) [1..6]",
        "output [1 2 3]",
        r#"output "a\nb""#,
    ];
    insta::assert_snapshot!(messages(1, &sources));
}

#[test]
fn declarations_and_blocks() {
    let sources = [
        "def f x = match x with | 0 -> 1 | _ -> 2\noutput f 1",
        "def f x = match x with\n  0 -> 1\n  _ -> 2\nend",
        "def f x = match x with | 1 | 2 -> 1 | _ -> 0 end",
        "def f x = match x with | n if n > 3 -> 1 | _ -> 0 end",
        "def f x = match x with | 0 => 1 end",
        "def f x = match x with | Sone y -> y end",
        "def f x = case x of 0 -> 1",
        "output if d6 > 3 then 1",
        "output if d6 > 3 then 1 else 0 end",
        "output\n  let x = d6\n  let y = d6\n  x + y",
        "let x = d6\noutput x",
        "output let f n = f n in f 1",
        "output let rec f n = f n in f 1",
        "def span start end = end - start",
        "def fact 0 = 1\ndef fact n = n * fact (n - 1)",
        "def main = d6\ndef main = d8",
        "f : Int -> Int\ndef f x = x",
        "def x = d6\nx + 1",
        "def x = 3\nx + 1",
        "type Coin = Heads | Tails",
        "data Roll = Roll ~Int",
        "output \"attack\" d20",
        "output attack = d20",
        "output d6, d8",
        "def hit-chance = 3",
        "output (d6 + 1))",
        "def rolls = 3\noutput roll",
        "output d n for n in [4, 6]",
        "output \"{n}\" for n in 1..6 = d n",
        "output \"{side}\" for sides in [4, 6] = d sides",
        "output hihgest 3 4 {d6}",
    ];
    insta::assert_snapshot!(messages(1, &sources));
}

#[test]
fn warnings() {
    let sources = [
        "data Coin = Heads | Tails\ndef f c = match c with | Heads -> 1 | Tials -> 0 end",
        "def f b = match b with | True -> 1 end",
        "output 6..1",
        "output 5--3",
        "output [1..3, 5]",
        "output \"[N] dice\" for N in [1, 2] = total N {d6}",
        "output \"{n} and {n + 1}\" for n in [1, 2] = n",
        "def bonus = 3\noutput \"plus {bonus}\" = d6 + bonus",
    ];
    insta::assert_snapshot!(messages(0, &sources));
}
