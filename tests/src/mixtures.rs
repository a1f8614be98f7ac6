//! Seeded programs that mix lists, pairs, data, choices and recursions, so that the passes meet each other.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Bool,
    List,
    Pair,
}

/// Forms of each type. `I`, `B`, `L` and `P` stand for terms of the four types. In those that follow it,
/// `$` and `#` are new integer variables, `@` a new list and `~` a new pair.
const INTEGERS: &[&str] = &[
    "I + I",
    "I + I",
    "I - I",
    "I * I",
    "I % 3",
    "I ? I",
    "max I I",
    "min I I",
    "if B then I else I",
    "if B then I else I",
    "if B then I else fail",
    "let _ = guard B in I",
    "(\\$. I) d3",
    "(\\$ #. I) d2 d3",
    "(\\@. I) (rolls 2)",
    "(\\~. I) (d2, d2)",
    "sum L",
    "length L",
    "maximum L",
    "minimum L",
    "product L",
    "nth 0 1 L",
    "streak I 0 L",
    "streak 0 0 (rolls (I % 4))",
    "pow I 2",
    "any_of [I % 3..2]",
    "fst P",
    "snd P",
    "count (\\$. B) (rolls 2)",
    "foldl (\\$ #. I) 0 [d2, d2]",
    "foldr (\\$ #. I) 1 (rolls 2)",
    "match L with | [] -> I | $ :: @ -> I end",
    "match I with | 0 -> I | 1 -> I | 2 -> 7 | 3 -> d2 | 4 -> 1 | 5 -> 0 | _ -> I end",
    "match (if B then Some I else None) with | None -> I | Some $ -> I end",
    "let first = I in let second = L in (\\$ @. I) first second",
    "let first = P in (\\~. I) first",
];
const TESTS: &[&str] =
    &["coin", "B && B", "B || B", "contains I L", "L == []", "I < I", "I <= I", "I == I", "I != I"];
const LISTS: &[&str] = &[
    "I :: L",
    "I :: L",
    "sort L",
    "reverse L",
    "take 2 L",
    "drop 1 L",
    "L ++ L",
    "L ++ [I]",
    "[I, I, I]",
    "if B then L else L",
    "let all = L in map (\\$. I) all",
    "let all = L in filter (\\$. B) all",
];
const PAIRS: &[&str] = &["(I, I)", "(I, I)", "if B then P else P"];
/// A recursion's next argument is mostly one of these, where `^` is the last one.
const NEXT: [(Type, &[&str]); 3] = [
    (Type::Int, &["^ + r"]),
    (Type::List, &["I :: ^", "I :: ^", "^ ++ [I]"]),
    (Type::Pair, &["(fst ^ + r, I)"]),
];
const DATA: [Type; 5] = [Type::Int, Type::Int, Type::List, Type::List, Type::Pair];

pub fn mixture(seed: u64) -> String {
    let mut writer =
        Writer { random: Rng::with_seed(seed), scope: Vec::new(), functions: Vec::new() };
    let definitions = [writer.recursion(), writer.recursion()].join("\n");
    let first = writer.call(1, 1);
    writer.scope.push(("k".into(), Type::Int));
    let ty = writer.any(&DATA);
    let second = writer.term(ty, 3);
    format!(
        "import std\n\
         def rolls n = if n <= 0 then [] else d3 :: rolls (n - 1)\n\
         def streak last run xs = match xs with | [] -> run | x :: rest -> \
         if x == last then 1 + streak x (run + 1) rest else if run > 1 then x else streak x 0 rest end\n\
         {definitions}\n\
         output \"first\" = {first}\n\
         output \"second {{k}}\" for k in [0, 2] = {second}"
    )
}

struct Writer {
    random: Rng,
    scope: Vec<(String, Type)>,
    /// The types of each function's parameters after its counter, and of its result.
    functions: Vec<(Vec<Type>, Type)>,
}

impl Writer {
    fn recursion(&mut self) -> String {
        let name = format!("f{}", self.functions.len());
        let types: Vec<Type> = (0..self.random.usize(1..=2)).map(|_| self.any(&DATA)).collect();
        let parameters: Vec<String> = types.iter().map(|&ty| self.bind(ty)).collect();
        let result = self.any(&DATA);
        let depth = self.random.u8(..3);
        let exit = self.term(result, depth);

        self.scope.extend(["n", "r", "r"].map(|name| (name.into(), Type::Int)));
        let call = self.recursive_call(&name, &types);
        let rest = match self.random.u8(..7) {
            0 => {
                format!("if {} then {call} else {}", self.term(Type::Bool, 1), self.term(result, 1))
            }
            1 => format!("if coin then {call} else {}", self.recursive_call(&name, &types)),
            2 => format!("let {} = {call} in {}", self.bind(result), self.term(result, 2)),
            3 if result == Type::List => format!("r :: {call}"),
            _ => call,
        };
        let choice = self.any(&["d2", "d3", "1..2", "d2 + d2"]);
        self.scope.clear();
        self.functions.push((types, result));
        let parameters = parameters.join(" ");
        format!("def {name} n {parameters} = if n <= 0 then {exit} else let r = {choice} in {rest}")
    }

    fn recursive_call(&mut self, name: &str, types: &[Type]) -> String {
        let mut call = format!("{name} (n - {})", self.any(&["1", "1", "1", "d2"]));
        for (position, &ty) in types.iter().enumerate() {
            let argument = match NEXT.iter().find(|(other, _)| *other == ty) {
                Some((_, forms)) if self.random.u8(..3) > 0 => {
                    let form = self.any(forms);
                    self.fill(form, 0).replace('^', &self.scope[position].0)
                }
                _ => self.term(ty, 1),
            };
            call += &format!(" {argument}");
        }
        call
    }

    fn call(&mut self, function: usize, depth: u8) -> String {
        let mut call = format!("(f{function} {}", self.random.u8(1..=2));
        for ty in self.functions[function].0.clone() {
            let is_empty = ty == Type::List && self.random.bool();
            call += &format!(" {}", if is_empty { "[]".into() } else { self.term(ty, depth) });
        }
        call + ")"
    }

    fn term(&mut self, ty: Type, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let function = self.functions.iter().rposition(|(_, result)| *result == ty);
        if let Some(function) = function.filter(|_| self.random.u8(..5) == 0) {
            return self.call(function, depth.min(1));
        }
        let form = self.any(match ty {
            Type::Int => INTEGERS,
            Type::Bool => TESTS,
            Type::List => LISTS,
            Type::Pair => PAIRS,
        });
        self.fill(form, depth)
    }

    fn leaf(&mut self, ty: Type) -> String {
        let named = self.scope.iter().filter(|(_, other)| *other == ty);
        let names: Vec<&String> = named.map(|(name, _)| name).collect();
        if !names.is_empty() && self.random.u8(..4) > 0 {
            return names[self.random.usize(..names.len())].clone();
        }
        let form = self.any(match ty {
            Type::Int => &["0", "1", "2", "3", "d2", "d3"],
            Type::Bool => &["coin", "I < I", "I == I"],
            Type::List => &["[]", "[d2, d3]", "[1, 2]", "rolls 2"],
            Type::Pair => &["(I, I)"],
        });
        self.fill(form, 0)
    }

    fn fill(&mut self, form: &str, depth: u8) -> String {
        let outer = self.scope.len();
        let parts = form.chars().map(|symbol| match symbol {
            'I' => self.term(Type::Int, depth),
            'B' => self.term(Type::Bool, depth),
            'L' => self.term(Type::List, depth),
            'P' => self.term(Type::Pair, depth),
            '$' | '#' => self.bind(Type::Int),
            '@' => self.bind(Type::List),
            '~' => self.bind(Type::Pair),
            other => other.into(),
        });
        let text: String = parts.collect();
        self.scope.truncate(outer);
        format!("({text})")
    }

    fn bind(&mut self, ty: Type) -> String {
        let name = format!("x{}", self.scope.len());
        self.scope.push((name.clone(), ty));
        name
    }

    fn any<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())]
    }
}
