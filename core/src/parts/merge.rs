//! Adding up the parts of a run, one at a time, and refusing a set that is not exactly those.

use super::sheet::Total;
use super::{Identity, Part, Shard, VERSION, texts};
use crate::answer::{Answer, Provenance};
use crate::built::Bundle;
use crate::error::Failure;
use crate::files::describe;
use crate::options::{Engine, Options};
use crate::program::{Loaded, Program};
use crate::session::Session;
use addc_frontend::flat::Results;
use serde_json::Value;
use serde_json::error::Category;
use std::collections::BTreeMap;
use std::io::{BufReader, Read};

/// A message lists at most this many runs of missing shards.
const MOST_GAPS: usize = 20;

/// The sum of the parts so far.
#[derive(Default)]
pub struct Merger {
    run: Option<Run>,
}

/// What the first part said, which all others must say too.
struct Run {
    program: Identity,
    sources: Bundle,
    shards: u32,
    /// The file that each shard came from.
    seen: BTreeMap<u32, String>,
    first_file: String,
    /// The split, and the first file that had one.
    split: Option<(String, String)>,
    /// The direct reducer, once a part has held the whole result. Otherwise the JIT, if any part used it.
    engine: Engine,
    outline: Option<Total>,
    outputs: Vec<Total>,
}

/// Why a part is refused.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("it is empty, so its job did not finish; run that shard again")]
    Empty,
    #[error("it is truncated, so its job did not finish; run that shard again")]
    Truncated,
    #[error("this is not a part; `addc run PROGRAM --shard I/N` writes one")]
    NotAPart,
    #[error("it is altered or damaged: {0}; run that shard again")]
    Damaged(String),
    #[error("it was written by another version, addc {0}, and this is addc {VERSION}")]
    Version(String),
    #[error("it is a part of a different program ({own}) than {file} ({first})")]
    Program { own: String, first: String, file: String },
    #[error("it is shard {own}, and {file} is from a different run of {shards} shards")]
    Count { own: Shard, shards: u32, file: String },
    #[error("shard {0} is repeated: {1} holds it too")]
    Repeated(Shard, String),
    #[error(
        "it was split differently from {0}; all shards need the same build of addc, and \
         --no-optimise on all or none"
    )]
    Split(String),
}

impl Merger {
    /// Adds all the parts in a file, which is usually one.
    pub fn add(&mut self, file: &str, input: impl Read) -> Result<(), Failure> {
        let refuse = |fault: Fault| Failure::Refused(format!("{file}: {fault}"));
        let values = serde_json::Deserializer::from_reader(BufReader::new(input)).into_iter();
        let mut values = values.peekable();
        if values.peek().is_none() {
            return Err(refuse(Fault::Empty));
        }
        for value in values {
            let value = value.map_err(|error| match error.classify() {
                Category::Io => {
                    Failure::Refused(format!("cannot read {file}: {}", describe(&error.into())))
                }
                Category::Eof => refuse(Fault::Truncated),
                _ if error.line() == 1 && error.column() <= 2 => refuse(Fault::NotAPart),
                _ => refuse(Fault::Damaged(format!("it is not whole JSON ({error})"))),
            })?;
            parse(value).and_then(|part| self.add_part(file, part)).map_err(refuse)?;
        }
        Ok(())
    }

    /// The program that the parts carry, and the answer that a run of it gives.
    pub fn finish(self, options: &Options) -> Result<(Program, Answer), Failure> {
        let run = self.run.ok_or_else(|| Failure::refused("there are no parts to merge"))?;
        run.check_complete()?;
        let program =
            Loaded::from_bundle(run.sources, Session::default(), options)?.into_program(options)?;

        let assumptions = program.typed().assumption_names();
        let budget = options.budget();
        let finish = |total: Total| total.finish(&assumptions, &budget);
        let mut totals = run.outline.into_iter().chain(run.outputs);
        let results = Results {
            outline: finish(totals.next().unwrap_or_default())?,
            outputs: totals.map(finish).collect::<Result<_, _>>()?,
        };
        let answer = program.answer(results, Provenance::of(run.engine))?;
        Ok((program, answer))
    }

    fn add_part(&mut self, file: &str, part: Part) -> Result<(), Fault> {
        let shard = part.shard.parse().map_err(|why| Fault::Damaged(format!("{why}")))?;
        let run = self.run.get_or_insert_with(|| Run::starting_with(file, &part, shard));
        run.admit(file, &part, shard)?;
        run.add(part).ok_or_else(|| Fault::Damaged("its outcomes do not fit the program".into()))
    }
}

impl Run {
    fn starting_with(file: &str, part: &Part, shard: Shard) -> Run {
        Run {
            program: part.program.clone(),
            sources: part.sources.clone(),
            shards: shard.count(),
            seen: BTreeMap::new(),
            first_file: file.into(),
            split: None,
            engine: Engine::Vm,
            outline: None,
            outputs: part.outputs.iter().map(|_| Total::default()).collect(),
        }
    }

    fn admit(&mut self, file: &str, part: &Part, shard: Shard) -> Result<(), Fault> {
        let first_file = || self.first_file.clone();
        if texts(&part.sources) != texts(&self.sources) {
            let [own, first] = [&part.program, &self.program]
                .map(|Identity { name, hash }| format!("{name}, hash {hash}"));
            return Err(Fault::Program { own, first, file: first_file() });
        }
        if shard.count() != self.shards {
            return Err(Fault::Count { own: shard, shards: self.shards, file: first_file() });
        }
        if let Some(earlier) = self.seen.insert(shard.number(), file.into()) {
            return Err(Fault::Repeated(shard, earlier));
        }

        let Some(own) = &part.split else { return Ok(()) };
        let (split, earlier) = self.split.get_or_insert_with(|| (own.clone(), file.into()));
        if split == own { Ok(()) } else { Err(Fault::Split(earlier.clone())) }
    }

    fn add(&mut self, part: Part) -> Option<()> {
        if self.engine == Engine::Direct {
            return Some(());
        }
        let is_whole = part.split.is_none();
        if is_whole {
            self.engine = Engine::Direct;
            self.outputs.fill_with(Total::default);
        } else if part.engine == Engine::Jit.to_string() {
            self.engine = Engine::Jit;
        }

        // Every part has all of the outline.
        if let Some(outline) = part.outline.filter(|_| self.outline.is_none()) {
            self.outline.insert(Total::default()).add(outline)?;
        }
        (part.outputs.len() == self.outputs.len()).then_some(())?;
        self.outputs.iter_mut().zip(part.outputs).try_for_each(|(total, sheet)| total.add(sheet))
    }

    fn check_complete(&self) -> Result<(), Failure> {
        let missing = self.shards as usize - self.seen.len();
        if missing == 0 {
            return Ok(());
        }
        let present = || self.seen.keys().copied();
        let bounds = [0].into_iter().chain(present()).zip(present().chain([self.shards + 1]));
        let gaps = bounds.filter_map(|(before, after)| match after - before {
            1 => None,
            2 => Some((before + 1).to_string()),
            _ => Some(format!("{}-{}", before + 1, after - 1)),
        });
        let mut gaps: Vec<String> = gaps.take(MOST_GAPS + 1).collect();
        gaps.iter_mut().skip(MOST_GAPS).for_each(|last| *last = "...".into());

        let (list, shards) = (gaps.join(","), self.shards);
        Err(Failure::Refused(match missing {
            1 => format!("shard {list}/{shards} is missing; run it, and merge again"),
            _ => format!(
                "{missing} of {shards} shards are missing: {list}; run them, and merge again"
            ),
        }))
    }
}

/// The version is looked at first, since another one may have other fields.
fn parse(value: Value) -> Result<Part, Fault> {
    match (value["addc"].as_str(), value.get("shard")) {
        (Some(VERSION), Some(_)) => {}
        (Some(version), Some(_)) => return Err(Fault::Version(version.into())),
        _ => return Err(Fault::NotAPart),
    }
    let mut part: Part =
        serde_json::from_value(value).map_err(|error| Fault::Damaged(error.to_string()))?;
    if !part.is_intact() || part.sources.0.is_empty() {
        return Err(Fault::Damaged("it fails its checksum".into()));
    }
    Ok(part)
}
