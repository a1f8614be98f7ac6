//! `addc build`.

use super::arguments::Input;
use super::console::Console;
use super::{Usage, compile};
use crate::Options;
use crate::source::describe;
use anyhow::{Result, anyhow, bail};
use same_file::Handle;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub fn build(
    input: &Input,
    output: Option<PathBuf>,
    options: &Options,
    console: &mut Console,
) -> Result<()> {
    let beside_input = input.file().map(|path| path.with_extension("addb"));
    let output = output
        .or(beside_input)
        .ok_or(Usage("this program has no file name, so name the output with -o FILE"))?;
    let program = compile(input, options, console)?;

    // Writing goes through a link, so it is the file behind it that counts.
    let target = output.canonicalize().unwrap_or_else(|_| output.clone());
    let paths = program.session.files.iter().filter_map(|file| file.source.path.as_ref());
    let piped = (input.file().is_none() && input.source.is_none()).then(Handle::stdin);
    let mut sources = paths.filter_map(|path| identity(path)).chain(piped.and_then(Result::ok));
    let is_named_like_source =
        |path: &Path| path.extension().is_some_and(|e| e.eq_ignore_ascii_case("add"));
    if is_named_like_source(&output)
        || is_named_like_source(&target)
        || identity(&target).is_some_and(|target| sources.any(|source| source == target))
    {
        bail!(
            "will not write to {}, which is a source file; choose another name with -o",
            output.display()
        );
    }
    let bytes = program.to_built(options)?;
    if output.as_os_str() == "-" {
        if console.is_terminal {
            bail!(Usage("a built file is binary, so it will not go to a terminal"));
        }
        return Ok(console.out().write_all(&bytes)?);
    }
    replace(&target, &bytes)
        .map_err(|error| anyhow!("cannot write {}: {}", output.display(), describe(&error)))
}

/// Which regular file a path leads to. Opening anything else could block.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// The file is either as it was or complete, wherever this is interrupted.
fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    // A device or a pipe must not be replaced by a file.
    if target.metadata().is_ok_and(|existing| !existing.is_file()) {
        return std::fs::write(target, bytes);
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        // SAFETY: ignoring a signal is always sound. A limit on file size then gives an error.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    }
    let directory = target.parent().filter(|parent| !parent.as_os_str().is_empty());
    let mut file = builder.prefix(".addb-").tempfile_in(directory.unwrap_or(Path::new(".")))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(target).map(drop).map_err(|error| error.error)
}
