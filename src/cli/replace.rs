//! Writing a file all or nothing.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The file that a write to `path` reaches, which need not exist yet.
pub fn behind_links(path: &Path) -> io::Result<PathBuf> {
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

/// The file is either as it was or complete, wherever this is interrupted.
pub fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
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
    let mut file = builder.prefix(".addc-").tempfile_in(directory.unwrap_or(Path::new(".")))?;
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
