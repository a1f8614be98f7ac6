//! `addc fmt`.

use super::console::Console;
use super::failure::report;
use super::guard;
use super::replace::{behind_links, replace};
use addc_core::built;
use addc_core::files::{Disk, describe, read_all, read_file};
use addc_core::format::format_bytes;
use anyhow::{Result, anyhow, bail};
use std::path::{Path, PathBuf};

/// A file that fails does not stop the others.
pub fn fmt(paths: &[PathBuf], only_checks: bool, console: &mut Console) -> Result<()> {
    let mut outcome = Ok(());
    for path in paths {
        if let Err(error) = one_file(path, only_checks, console)
            && let Err(earlier) = std::mem::replace(&mut outcome, Err(error))
        {
            report(&earlier, console);
        }
    }
    outcome
}

fn one_file(path: &Path, only_checks: bool, console: &mut Console) -> Result<()> {
    let is_piped = path.as_os_str() == "-";
    let name = if is_piped { "<stdin>".into() } else { path.display().to_string() };
    let original = if is_piped {
        guard::while_waiting(|| read_all(&name, std::io::stdin()))?
    } else {
        read_file(&Disk, path)?
    };
    if built::is_built(&original) {
        bail!("{name} is a built file, and only source can be formatted");
    }

    let formatted = format_bytes(&name, &original)?;
    if is_piped && !only_checks {
        Ok(console.out().write_all(&formatted)?)
    } else if formatted == original {
        Ok(())
    } else if only_checks {
        bail!("{name} is not formatted");
    } else {
        rewrite(path, &formatted).map_err(|e| anyhow!("cannot write {name}: {}", describe(&e)))
    }
}

fn rewrite(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let target = behind_links(path)?;
    let metadata = target.metadata()?;
    // Replacing a file needs leave from its directory only.
    if metadata.permissions().readonly() {
        return Err(std::io::Error::other("it is read-only"));
    }
    if !metadata.is_file() {
        return Err(std::io::Error::other("it is not a regular file; use `-` for a stream"));
    }
    replace(&target, bytes)
}
