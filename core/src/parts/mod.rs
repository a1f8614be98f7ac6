//! The part of a result that one shard finds, and adding parts up. `docs/parallel.md` describes the format.
//!
//! A part carries the program's sources. So merging needs no other file, and prints the sum with the
//! same types, names and code as a run does.

mod merge;
mod sheet;
mod spelling;

pub use addc_vm::split::Shard;
pub use merge::Merger;

use crate::answer::Provenance;
use crate::built::Bundle;
use crate::error::Failure;
use crate::options::{Engine, Options};
use crate::pipeline::Pipeline;
use crate::program::{Code, Program};
use serde::{Deserialize, Serialize};
use sheet::Sheet;
use std::io::{self, Write};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What `addc run --shard` writes.
#[derive(Serialize, Deserialize)]
pub struct Part {
    /// The version that wrote it.
    addc: String,
    program: Identity,
    shard: String,
    /// A hash of the bytecode and of the branches that were dealt out. The direct reducer cannot divide
    /// a run, so its parts have none, and each holds the whole result.
    split: Option<String>,
    engine: String,
    /// It names the outputs. A plain program has none, and one output.
    outline: Option<Sheet>,
    outputs: Vec<Sheet>,
    sources: Bundle,
    /// Of all the other fields, as they are written without spaces.
    checksum: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct Identity {
    name: String,
    /// Of the texts of the sources.
    hash: String,
}

impl Part {
    /// Runs one shard of a program.
    pub fn run(
        program: &Program,
        shard: Shard,
        options: &Options,
    ) -> Result<(Part, Provenance), Failure> {
        let mut options = options.clone();
        options.split.shard = Some(shard);
        let (results, provenance) = program.results(&options)?;
        let split = match provenance.engine {
            Engine::Direct => None,
            _ => Some(program.stages(&options, |pipeline| code_hash(program, pipeline))?.0),
        };

        let (outline, outputs) = match program.declared_main {
            Some(_) => (None, std::slice::from_ref(&results.outline)),
            None => (Some(&results.outline), &results.outputs[..]),
        };
        let sources = program.session.to_bundle();
        let mut part = Part {
            addc: VERSION.into(),
            program: Identity { name: sources.0[0].name.clone(), hash: hash_of(&texts(&sources)) },
            shard: shard.to_string(),
            split: split.map(|code| format!("{code}{:016x}", provenance.division.fingerprint)),
            engine: provenance.engine.to_string(),
            outline: outline.map(Sheet::of).transpose()?,
            outputs: outputs.iter().map(Sheet::of).collect::<Result<_, _>>()?,
            sources,
            checksum: String::new(),
        };
        part.checksum = hash_of(&part);
        Ok((part, provenance))
    }

    /// One line of JSON.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }

    fn is_intact(&mut self) -> bool {
        let stated = std::mem::take(&mut self.checksum);
        stated == hash_of(self)
    }
}

/// All that decides what a program means. The names of its files may differ from one machine to the next.
fn texts(sources: &Bundle) -> Vec<(&str, &[u32])> {
    sources.0.iter().map(|file| (&*file.text, &*file.imports)).collect()
}

fn code_hash(program: &Program, pipeline: &mut Pipeline) -> Result<String, Failure> {
    match program.code(pipeline)? {
        Code::Bytecode(bytecode) => Ok(hash_of(&**bytecode)),
        Code::None(_) => Err(Failure::bug("a program without bytecode has run on the VM")),
    }
}

fn hash_of(value: &impl Serialize) -> String {
    struct Hashing(crc32fast::Hasher);

    impl Write for Hashing {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.update(bytes);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut hashing = Hashing(crc32fast::Hasher::new());
    serde_json::to_writer(&mut hashing, value)
        .expect("it is plain data, and the writer never fails");
    format!("{:08x}", hashing.0.finalize())
}
