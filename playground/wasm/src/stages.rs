//! What a reader of the paper asks for: types, the compiler's stages, traces and timings.

use crate::NAME;
use addc_core::error::{Error, Failure};
use addc_core::options::Options;
use addc_core::program::{Loaded, Program};
use addc_core::session::Session;
use addc_core::show::{self, Notation};
use addc_core::source::Source;
use addc_core::trace::{self, Ending, Event, Settings};
use addc_frontend::flat::Alphabet;
use addc_frontend::infer::{Section, Title};
use addc_frontend::types::{Aliases, Layout, TypePrinter};
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

/// The page is given at most this many bytes of a stage, and of one type or term.
const LONGEST_STAGE: usize = 200_000;
const LONGEST_LINE: usize = 3_000;
const MOST_STEPS: u64 = 200;
/// For each engine that is timed.
const TIME_LIMIT: Duration = Duration::from_secs(3);
/// What stands around a redex. No term has these.
const MARKS: [&str; 2] = ["\u{1}", "\u{1}"];

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Derivation,
    Fp,
    Bytecode,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Calculus {
    Additive,
    Fp,
}

/// Those of the definitions, and then those of the outputs.
pub fn types(text: &str, options: &Options) -> Result<Value, Error> {
    let Loaded { mut session, module, outputs, .. } = load(text, options)?;
    let mut rows = Vec::new();
    for id in session.definitions(&module) {
        let ty = session.type_of(id, Alphabet::Unicode, LONGEST_LINE);
        rows.push(json!([session.name_of(id), ty]));
    }
    for output in &outputs {
        let mut printer =
            TypePrinter::new(Alphabet::Unicode, Aliases::Kept, Layout::Merged, LONGEST_LINE);
        rows.push(json!([
            title(output),
            printer.print(&mut session.environment.program.types, output.ty)
        ]));
    }
    Ok(rows.into())
}

pub fn show(text: &str, stage: Stage, options: &Options) -> Result<Value, Error> {
    let stage = match stage {
        Stage::Derivation => show::Stage::Derivation,
        Stage::Fp => show::Stage::Fp,
        Stage::Bytecode => show::Stage::Bytecode,
    };
    let mut program = Program::compile(Source::new(NAME, text), options)?;
    let shown = show::show(&mut program, stage, Notation::Text(Alphabet::Unicode), options)?;
    Ok(shortened(&shown, LONGEST_STAGE).into())
}

pub fn trace(text: &str, calculus: Calculus, options: &Options) -> Result<Value, Error> {
    let settings = Settings {
        calculus: match calculus {
            Calculus::Additive => trace::Calculus::Additive,
            Calculus::Fp => trace::Calculus::Fp,
        },
        types: false,
        most_steps: Some(MOST_STEPS),
        notation: Notation::Text(Alphabet::Unicode),
        marks: Some(MARKS),
    };
    let mut steps = Vec::new();
    let mut notes = Vec::new();
    let ending = trace::trace(load(text, options)?, settings, options, |event| {
        match event {
            Event::Note(note) => notes.push(note),
            Event::Row(row) => {
                let term = shortened(&row.judgement(), LONGEST_LINE);
                steps.push(
                    json!({ "rule": row.label, "parts": Vec::from_iter(term.split(MARKS[0])) }),
                );
            }
        }
        Ok::<(), Failure>(())
    });
    match ending {
        Ok(Ending::NormalForm) => {}
        Ok(Ending::OutOfSteps(most)) => {
            notes.push(format!("the playground shows the first {most} steps"))
        }
        Err(failure) if steps.is_empty() => return Err(failure.into()),
        Err(failure) => notes.push(crate::message(&failure)),
    }
    Ok(json!({ "steps": steps, "notes": notes }))
}

pub fn time(text: &str, options: &Options) -> Result<Value, Error> {
    let program = Program::compile(Source::new(NAME, text), options)?;
    let options = &options.clone().timeout(TIME_LIMIT);
    Ok(json!(addc_core::bench::compare(NAME.into(), &program, options, &mut || {})?.engines))
}

fn load(text: &str, options: &Options) -> Result<Loaded, Failure> {
    Loaded::from_source(Source::new(NAME, text), Session::default(), options)
}

fn title(output: &Section) -> String {
    let part = |part: &Title| match part {
        Title::Text(text) => text.clone(),
        Title::Value => "…".into(),
    };
    format!("output {}", String::from_iter(output.name.iter().map(part)))
}

fn shortened(text: &str, bytes: usize) -> String {
    match text.len() > bytes {
        true => format!("{}…", &text[..text.floor_char_boundary(bytes)]),
        false => text.into(),
    }
}
