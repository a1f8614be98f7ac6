//! What the functions of `library/std.add` promise about their weights, where their code does not show it.

use super::facts::{Facts, Total, Value};

/// The outcomes of a call, if these arguments are enough for a promise.
pub fn promise(name: &str, arguments: &[Value]) -> Option<Facts> {
    let one = Facts { total: Total::One, ..Facts::UNKNOWN };
    match (name, arguments) {
        ("d", [_]) => Some(one),
        ("chance", [_, cases]) if cases.is_positive() => Some(one),
        ("pick", [Value::Cell | Value::Deck]) | ("weighted", [Value::Deck]) => Some(one),
        ("total" | "successes" | "explode" | "pool", [_, die])
        | ("highest" | "lowest", [_, _, die])
            if can_be_rolled(*die) =>
        {
            Some(one)
        }
        ("fold_pool", [_, die, _, step]) if can_be_rolled(*die) => {
            Some(Facts { total: step.applied_to(3).total, ..Facts::UNKNOWN })
        }
        ("any_of", [Value::Cell | Value::Deck]) => Some(Facts { total: Total::Positive, ..one }),
        ("_from_to", [low, high]) if low.is_at_most(*high) => {
            Some(Facts { value: Value::Cell, ..one })
        }
        _ => None,
    }
}

fn can_be_rolled(die: Value) -> bool {
    die.applied_to(1).total >= Total::Positive
}
