//! The format `json`. It is written an outcome at a time, since all their text together can be huge.

use super::{Answer, Outcome, Output};
use serde_json::Value;
use std::io::{self, Write};

pub fn write(answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
    if let (false, [main]) = (answer.has_names, &answer.outputs[..]) {
        write!(out, "{{")?;
        write_fields(answer, main, out)?;
        return writeln!(out, "}}");
    }
    write!(out, r#"{{"outputs": ["#)?;
    for (position, output) in answer.outputs.iter().enumerate() {
        let separator = if position == 0 { "" } else { ", " };
        write!(out, r#"{separator}{{"name": {}, "#, Value::from(output.name()))?;
        write_fields(answer, output, out)?;
        write!(out, "}}")?;
    }
    writeln!(out, "]}}")
}

fn write_fields(answer: &Answer, output: &Output, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#""type": {}, "count": "{}", "#, Value::from(output.ty()), output.count())?;
    if let Some(kept) = output.kept().filter(|_| output.is_std()) {
        write!(out, r#""kept": "{kept}", "#)?;
    }
    write!(out, r#""engine": "{}", "outcomes": ["#, answer.engine())?;

    for (position, Outcome { term, count }) in output.outcomes().enumerate() {
        let separator = if position == 0 { "" } else { ", " };
        write!(out, r#"{separator}{{"term": {}, "count": "{count}""#, Value::from(term))?;
        match output.probability(&output.outcomes.list[position].count) {
            Some(_) if !output.is_std() => {}
            // The weights add up to 1, which saves reducing each fraction twice.
            Some(_) if output.total == output.outcomes.denominator => {
                write!(out, r#", "probability": "{count}""#)?
            }
            Some(probability) => write!(out, r#", "probability": "{}""#, probability.exact())?,
            None => {}
        }
        write!(out, "}}")?;
    }
    write!(out, "]")
}
