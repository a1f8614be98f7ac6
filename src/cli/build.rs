//! `addc build`.

use super::arguments::Input;
use super::console::Console;
use super::failure::Usage;
use super::input::Reader;
use addc_core::files::describe;
use anyhow::{Result, anyhow, bail};
use same_file::Handle;
use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub fn build(
    input: &Input,
    output: Option<PathBuf>,
    reader: &Reader,
    console: &mut Console,
) -> Result<()> {
    let beside_input = input.file().map(|path| path.with_extension("addb"));
    let output = output
        .or(beside_input)
        .ok_or(Usage("this program has no file name, so name the output with -o FILE"))?;
    let program = reader.compile(input, console)?;

    let unwritable = |error| anyhow!("cannot write {}: {}", output.display(), describe(&error));
    // Writing goes through a link, so it is the file behind it that counts.
    let target = behind_links(&output).map_err(unwritable)?;
    let paths = program.session().paths();
    let piped = (input.file().is_none() && input.source.is_none()).then(Handle::stdin);
    let mut sources = paths.filter_map(identity).chain(piped.and_then(Result::ok));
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
    let bytes = program.to_built(&reader.options)?;
    if output.as_os_str() == "-" {
        if console.is_terminal {
            bail!(Usage("a built file is binary, so it will not go to a terminal"));
        }
        return Ok(console.out().write_all(&bytes)?);
    }
    replace(&target, &bytes).map_err(unwritable)
}

/// The file that a write to `path` reaches, which need not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    loop {
        match (path.metadata(), path.read_link()) {
            // A pipe, as behind /dev/stdout, exists but has no path of its own.
            (Ok(_), _) => return Ok(path.canonicalize().unwrap_or(path)),
            // A cycle of links ends here.
            (Err(error), _) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            (Err(_), Ok(target)) => path = path.parent().unwrap_or(Path::new("")).join(target),
            (Err(_), Err(_)) => return Ok(path),
        }
    }
}

/// Which regular file a path leads to. Opening anything else could block.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// The file is either as it was or complete, wherever this is interrupted.
fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = target.metadata().ok();
    // A device or a pipe must not be replaced by a file.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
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
    if let Some(existing) = &existing {
        inherit(file.as_file(), existing)?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(target).map(drop).map_err(|error| error.error)
}

/// Gives a new file the mode of the one that it replaces, and its owners where that is allowed.
fn inherit(file: &File, replaced: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(replaced.gid()));
        let _ = fchown(file, Some(replaced.uid()), None);
    }
    file.set_permissions(replaced.permissions())
}
