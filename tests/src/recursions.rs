//! Seeded tail recursions that choose, with few enough paths for the direct reducer.

use fastrand::Rng;

/// The first argument, the test by which the recursion stops, and the argument of the next call.
const CLOCKS: &[[&str; 3]] = &[
    ["3", "n == 0", "n - 1"],
    ["3", "n <= 0", "n - 1"],
    ["(-2)", "n <= 0", "n - 1"],
    ["5", "n < 1", "n - 2"],
    ["1", "n > bound", "n + 1"],
    ["0", "not (n < bound)", "1 + n"],
    ["0", "n >= bound || x > 4", "n + 1"],
    ["3", "x < 0 || n == 0", "n - 1"],
    ["3", "n <= x % 2", "n - 1"],
    ["[4, 5, 6]", "n == []", "(match n with | [] -> [] | _ :: rest -> rest end)"],
    ["4", "n <= 0", "n - 1 - r % 2"],
    ["4", "n <= 0", "n - d2"],
];
const CHOICES: &[&str] =
    &["d3", "1..2", "0 ? 3", "d2 + d2", "weighted [(1, 1), (2, 4)]", "1..x % 3"];
const STATES: &[&str] = &["x + r", "x - r", "max x r", "x", "(x * r) % 5", "r", "x + d2"];
const TOTALS: &[&str] = &[
    "t + 1",
    "t + r",
    "r + t",
    "t - x",
    "r - t",
    "t + t",
    "t",
    "t + d2",
    "if r > 1 then t + 2 else t",
    "if t > 1 then t + 2 else t + r",
    "if r > 1 then t + 2 else 0",
];
const EXITS: &[&str] = &[
    "t",
    "t",
    "t + x",
    "t + d2",
    "x",
    "(x, t)",
    "(t + 1, x, 0)",
    "(t, t)",
    "x > t",
    "late x",
    "0 - t",
];
const STARTS: &[&str] = &[
    "let s = 1 in",
    "let s = d2 in",
    "let s = d2 + d2 in let _ = guard (s != 3) in",
    "let u = d2 in let s = 1..u in",
    "let s = 1..(bound - 3) in",
    "let bound = 1 + d2 in let s = d2 in",
];

pub fn tail_recursion(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let [first, stops, next] = CLOCKS[random.usize(..CLOCKS.len())];
    let mut any = |options: &[&'static str]| options[random.usize(..options.len())];

    let exit = any(EXITS);
    let go = |n: &str, x: &str, t: &str| match seed % 3 {
        0 => format!("go bound ({n}, {x}, {t})"),
        _ => format!("go bound ({n}) ({x}) ({t})"),
    };
    let mut call = || go(next, any(STATES), any(TOTALS));
    let [one, other] = [call(), call()];
    let (choice, start) = (any(CHOICES), any(STARTS));
    let rest = match seed % 5 {
        0 => format!("if r == 2 then {exit} else {one}"),
        1 => format!("if r == 2 then fail else {one}"),
        2 => format!("if r == 1 then {one} else {other}"),
        _ => one,
    };
    let (head, outermost) = (go("n", "x", "t"), go(first, "s", "1"));
    // Some take turns with a second function.
    let (rest, partner) = match seed % 4 {
        0 => {
            let back = go(next, any(STATES), any(TOTALS));
            let body = format!("if {stops} then {exit} else let r = d2 in {back}");
            (
                rest.replace("go ", "other "),
                format!("def {} = {body}", head.replace("go ", "other ")),
            )
        }
        _ => (rest, String::new()),
    };
    format!(
        "import std
         def late x = if x <= 0 then d2 else 1 + late (x - 2)
         def {head} = if {stops} then {exit} else let r = {choice} in {rest}
         {partner}
         output \"{{bound}}\" for bound in [2, 3] = {start} {outermost}"
    )
}
