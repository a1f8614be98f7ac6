//! The `.addb` file. `docs/addb.md` describes the format.

use addc_vm::bytecode::{self, INSTRUCTION_SET, Verified};
use serde::{Deserialize, Serialize};

const MAGIC: &[u8; 8] = b"\x89ADDB\r\n\0";
const VERSION: u32 = 1;
const HEADER: usize = 28;
/// The instruction set of a file that has no bytecode.
const NO_BYTECODE: u32 = 0;

/// The sources of a program. The first is its main file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Bundle(pub Vec<BundledFile>);

#[derive(Clone, Serialize, Deserialize)]
pub struct BundledFile {
    pub name: String,
    pub text: String,
    /// The number of the file that each import other than `prim` refers to.
    pub imports: Vec<u32>,
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("this is not a built file, or its first bytes are altered")]
    Foreign,
    #[error("this built file is truncated; build it again")]
    Truncated,
    #[error("this built file is altered or damaged: {0}; build it again")]
    Altered(String),
    #[error(
        "this built file has format version {0}, which is newer than this addc reads; update addc"
    )]
    Newer(u32),
}

pub fn is_built(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC[..5])
}

/// A program that is not plain has no bytecode.
pub fn encode(sources: &Bundle, bytecode: Option<&bytecode::Program>) -> postcard::Result<Vec<u8>> {
    let payload = match bytecode {
        Some(bytecode) => postcard::to_stdvec(&(sources, INSTRUCTION_SET, bytecode))?,
        None => postcard::to_stdvec(&(sources, NO_BYTECODE))?,
    };
    let mut bytes = MAGIC.to_vec();
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend((payload.len() as u64).to_le_bytes());
    bytes.extend(crc32fast::hash(&payload).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes.extend(payload);
    Ok(bytes)
}

/// A built file whose checksums are right.
pub struct Opened<'b> {
    /// There is at least one.
    pub sources: Bundle,
    instruction_set: u32,
    code: &'b [u8],
}

pub fn open(bytes: &[u8]) -> Result<Opened<'_>, Damage> {
    let ((sources, instruction_set), code) =
        postcard::take_from_bytes::<(Bundle, u32)>(payload(bytes)?).map_err(altered)?;
    if sources.0.is_empty() {
        return Err(altered("it holds no source"));
    }
    Ok(Opened { sources, instruction_set, code })
}

impl Opened<'_> {
    /// Absent unless it is for this instruction set; the sources then serve to rebuild it.
    pub fn bytecode(&self) -> Result<Option<Verified>, Damage> {
        if self.instruction_set != INSTRUCTION_SET {
            return Ok(None);
        }
        let program = postcard::from_bytes(self.code).map_err(altered)?;
        bytecode::verify(program).map(Some).map_err(altered)
    }
}

fn altered(reason: impl std::fmt::Display) -> Damage {
    Damage::Altered(reason.to_string())
}

fn payload(bytes: &[u8]) -> Result<&[u8], Damage> {
    if !bytes.iter().zip(MAGIC).all(|(found, expected)| found == expected) {
        return Err(Damage::Foreign);
    }
    let (header, payload) = bytes.split_at_checked(HEADER).ok_or(Damage::Truncated)?;
    let number = |at: std::ops::Range<usize>| {
        header[at].iter().rfold(0, |high, &low| high << 8 | u64::from(low))
    };
    let (version, length) = (number(8..12) as u32, number(12..20));
    if number(24..28) != u64::from(crc32fast::hash(&header[..24])) {
        let claim = if version > VERSION {
            format!(", which claims the newer format version {version},")
        } else {
            String::new()
        };
        return Err(Damage::Altered(format!("its header{claim} fails its checksum")));
    }
    match version {
        VERSION if (payload.len() as u64) < length => Err(Damage::Truncated),
        VERSION if payload.len() as u64 > length => {
            Err(Damage::Altered("it has bytes after its end".into()))
        }
        VERSION if number(20..24) != u64::from(crc32fast::hash(payload)) => {
            Err(Damage::Altered("its contents fail their checksum".into()))
        }
        VERSION => Ok(payload),
        0 => Err(Damage::Altered("there is no format version 0".into())),
        newer => Err(Damage::Newer(newer)),
    }
}
