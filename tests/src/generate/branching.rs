//! Programs with `std` that choose in every way in which the runtime can put work off, next to every
//! way in which it must not.

use proptest::prelude::*;

const PRELUDE: &str = "import std
def walk n x = if n <= 0 then x else let step = -1..1 in step + walk (n - 1) (x + step)
def tree n x = if n <= 0 then x else tree (n - 1) (2 * x) ? tree (n - 1) (2 * x + 1)
def both n = if n < 2 then d2 else both (n - 1) + both (n - 2)
def grow n = if n <= 0 then [] else let xs = grow (n - 1) in let x = 1..3 in let _ = guard (x != nth 0 0 xs) in x :: xs
def spin n x = if n <= 0 then x else spin (n - 1) ((x * 5 + 1) % 11)
def table = outcomes {2d3}
";

/// Terms of some number of integers. `x` is an integer, and `#` is another such term.
const LEAVES: &[&str] = &[
    "x",
    "-2..3",
    "d3",
    "1..x % 4",
    "d (x % 3 + 1)",
    "any_of [x, 2, x]",
    "weighted table",
    "walk 2 x",
    "tree 3 x",
    "both 4",
    "sum (grow 3)",
    "spin 700 x",
    "nth 0 1 (permutation [x, 1, 2])",
    "until (\\n. n > 3) (\\n. n + d3 - 1) (x % 3)",
    "let a = 1..17 in let b = 1..17 in let c = 1..17 in let _ = guard (a * a + b * b == c * c + x) in c",
];
const FORMS: &[&str] = &[
    "# ? #",
    "# + #",
    "let x = # % 5 in #",
    "let x = 1..5 in #",
    "let y = # in let _ = guard (y % 3 != 1) in y + x",
    "if # % 2 == 0 then # else #",
    "fair {#}",
    "length (values {#}) + #",
    "let (count, card) = any_of (outcomes {#}) in count % 5 + card",
    "let _ = ways (pow 7 (25 + x % 2)) in #",
    "let f = (\\y. y + x) ? (\\y. y * 2) in f #",
    "let again y = (let x = y % 3 in #) in again x * again 1",
    "fold 2 x (\\_ x. # % 4)",
];

/// Each has one to three outputs.
pub fn branching_programs() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(LEAVES).prop_map(|leaf| format!("({leaf})"));
    let term = leaf.prop_recursive(3, 8, 2, |inner| {
        (prop::sample::select(FORMS), [inner.clone(), inner.clone(), inner]).prop_map(fill)
    });
    prop::collection::vec(term, 1..=3).prop_map(|terms| {
        let output = |(x, term)| format!("output \"{x}\" = let x = {x} in {term}\n");
        PRELUDE.to_string() + &(2..).zip(terms).map(output).collect::<String>()
    })
}

fn fill((form, terms): (&str, [String; 3])) -> String {
    let filled = terms.iter().fold(form.to_string(), |form, term| form.replacen('#', term, 1));
    format!("({filled})")
}
