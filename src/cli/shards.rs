//! `addc run --shard` and `addc merge`.

use super::arguments::Running;
use super::console::Console;
use super::{guard, run};
use addc_core::answer::{Format, View};
use addc_core::error::Failure;
use addc_core::files::describe;
use addc_core::options::Options;
use addc_core::parts::{Merger, Part, Shard};
use addc_core::program::Program;
use addc_core::session::Session;
use anyhow::Result;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

pub fn run(
    program: Program,
    shard: Shard,
    how: Running,
    options: Options,
    console: &mut Console,
) -> Result<()> {
    if !matches!(how.format, Format::Auto | Format::Json) {
        console.note("a part is always JSON; give --format to `addc merge`");
    }
    let (part, provenance) = Part::run(&program, shard, &options.engine(how.engine))?;
    // A part holds the sources, and notes on their names belong with the merged result.
    console.warn(&mut Session::default());
    run::note_obstacle(&provenance, console);
    part.write(console.out())?;
    if how.stats {
        run::print_statistics(&program, &provenance, console);
    }
    Ok(())
}

pub fn merge(
    paths: &[PathBuf],
    (format, view): (Format, View),
    options: &Options,
    console: &mut Console,
) -> Result<()> {
    let mut merger = Merger::default();
    for path in paths {
        if path.as_os_str() == "-" {
            guard::while_waiting(|| merger.add("<stdin>", io::stdin().lock()))?;
            continue;
        }
        for file in files_at(path).map_err(unreadable(path))? {
            let input = File::open(&file).map_err(unreadable(&file))?;
            merger.add(&file.display().to_string(), input)?;
        }
    }

    let (program, answer) = merger.finish(options)?;
    console.warn(&mut program.session().clone());
    run::print(&answer, format, view, console)
}

/// A folder stands for the `.json` files in it, which may be more than a command line holds.
fn files_at(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let entries = path.read_dir()?.map(|entry| Ok(entry?.path()));
    let mut files = entries.collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    Ok(files)
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::Refused(format!("cannot read {}: {}", path.display(), describe(&error)))
}
