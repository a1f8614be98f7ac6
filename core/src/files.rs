//! The interface through which the compiler reads files, and its implementation for the disk.

use crate::built;
use crate::error::Failure;
use std::fmt::Debug;
use std::io::{self, Read};
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};

const LARGEST_SOURCE: u64 = 64 << 20;
const LARGEST_BUILT: u64 = 1 << 30;

/// Where imports come from: the disk, an editor's unsaved text, or a map in memory.
pub trait Files: Debug + Send + Sync + RefUnwindSafe {
    /// The one name that all paths to this file share, or an error if there is no such file.
    fn identify(&self, path: &Path) -> io::Result<PathBuf>;

    /// The file's bytes, in any encoding that addc reads.
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>>;
}

/// The files of the operating system.
#[derive(Debug)]
pub struct Disk;

impl Files for Disk {
    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }
}

pub fn read_file(files: &dyn Files, path: &Path) -> Result<Vec<u8>, Failure> {
    let name = path.display().to_string();
    read_all(&name, files.open(path).map_err(|error| unreadable(&name, &error))?)
}

/// Reads a source or a built file, but never without end.
pub fn read_all(name: &str, mut input: impl Read) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let mut read_up_to = |limit: u64, bytes: &mut Vec<u8>| {
        input.by_ref().take(limit).read_to_end(bytes).map_err(|error| unreadable(name, &error))
    };
    read_up_to(64, &mut bytes)?;
    let limit = if built::is_built(&bytes) { LARGEST_BUILT } else { LARGEST_SOURCE };
    if bytes.len() == 64 {
        read_up_to(limit, &mut bytes)?;
    }
    if bytes.len() as u64 > limit {
        return Err(Failure::Refused(format!(
            "{name}: past a size limit: such a file is limited to {} MiB",
            limit >> 20
        )));
    }
    Ok(bytes)
}

fn unreadable(name: &str, error: &std::io::Error) -> Failure {
    Failure::Refused(format!("cannot read {name}: {}", describe(error)))
}

/// An error from the system, without its number.
pub fn describe(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
