//! The `.addb` file. `docs/addb.md` describes the format.

use crate::error::Failure;
use addc_vm::bytecode::{self, INSTRUCTION_SET, Verified};
use serde::{Deserialize, Serialize};

const MAGIC: &[u8; 8] = b"\x89ADDB\r\n\0";
const VERSION: u32 = 1;
const HEADER: usize = 28;

/// The sources of a program. The first is its main file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bundle(pub Vec<BundledFile>);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct BundledFile {
    pub name: String,
    pub text: String,
    /// The number of the file that each import other than `prim` refers to.
    pub imports: Vec<u32>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Damage {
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

pub(crate) fn is_built(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC[..5])
}

pub(crate) fn encode(sources: &Bundle, program: &bytecode::Program) -> Result<Vec<u8>, Failure> {
    let payload =
        postcard::to_stdvec(&(sources, INSTRUCTION_SET, program)).map_err(Failure::bug)?;
    let mut bytes = MAGIC.to_vec();
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend((payload.len() as u64).to_le_bytes());
    bytes.extend(crc32fast::hash(&payload).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes.extend(payload);
    Ok(bytes)
}

/// The bytecode is absent if it is for another instruction set; the sources then serve to rebuild it.
pub(crate) fn decode(bytes: &[u8]) -> Result<(Bundle, Option<Verified>), Damage> {
    let payload = payload(bytes)?;
    let altered = |reason: &dyn std::fmt::Display| Damage::Altered(reason.to_string());
    let ((sources, instruction_set), code) =
        postcard::take_from_bytes::<(Bundle, u32)>(payload).map_err(|e| altered(&e))?;
    if sources.0.is_empty() {
        return Err(altered(&"it holds no source"));
    }
    if instruction_set != INSTRUCTION_SET {
        return Ok((sources, None));
    }
    let program = postcard::from_bytes(code).map_err(|error| altered(&error))?;
    Ok((sources, Some(bytecode::verify(program).map_err(|error| altered(&error))?)))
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
