//! `addc build`.

use super::arguments::Input;
use super::console::Console;
use super::failure::Usage;
use super::input::Reader;
use super::replace::{behind_links, replace};
use addc_core::files::describe;
use anyhow::{Result, anyhow, bail};
use same_file::Handle;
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

/// Which regular file a path leads to. Opening anything else could block.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}
