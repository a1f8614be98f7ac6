//! Fixed definitions that generated programs use. Those that call a parameter work at every grade.

const HELPERS: [(&str, &str); 14] = [
    ("by_map", "f x = match map f [x] with y :: _ -> y | [] -> x end"),
    ("by_local", "f x = let g y = f y in g (g x)"),
    ("by_closure", r"f = \x. pipe f f x"),
    ("by_option", "f x = match Some f with Some g -> g x | None -> x end"),
    ("by_tuple", "f x = apply (f, x)"),
    ("by_partial", "f = twice f"),
    ("by_cycle", "f x = ping 1 f x"),
    ("ping", "n f x = if n <= 0 then f x else pong (n - 1) f x"),
    ("pong", "n f x = f (ping n f x)"),
    ("apply", "(f, x) = f x"),
    ("twice", "f x = f (f x)"),
    ("pipe", "f g x = g (f x)"),
    ("again", "n f x = if n <= 0 then x else again (n - 1) f (f x)"),
    ("forever", "n = forever (n + 1) + 1"),
];

/// Each takes a function and a value, and calls the one on the other once or twice.
pub(super) const RELAYS: [&str; 8] = [
    "twice",
    "by_map",
    "by_local",
    "by_closure",
    "by_option",
    "by_tuple",
    "by_partial",
    "by_cycle",
];

/// Each is an integer that mentions an endless call, and never makes it if `n` is at most 3. No engine
/// may run it either, though it depends on nothing and would be cheap to move.
pub(super) const NEVER_REACHED: [&str; 7] = [
    "if length [1..n] > 3 then forever 0 else n",
    "if length [1..n] <= 3 || forever 0 > 0 then n else 0",
    r"fold (n - 3) n (\_ total. total + forever 0)",
    r"n + sum (map (\_. forever 0) [4..n])",
    "n + length (values {let k = 4..n in k + forever 0})",
    "n + length (values {let _ = guard (length [1..n] > 3) in forever 0})",
    "n + length (values {(pick [4..n], forever 0)})",
];

/// The definitions that `text` needs. Each mentions only later ones, apart from the one cycle.
pub(super) fn needed_by(text: &str) -> String {
    let mut needed = String::new();
    for (name, equation) in HELPERS {
        if text.contains(name) || needed.contains(name) {
            needed += &format!("def {name} {equation}\n");
        }
    }
    needed
}
