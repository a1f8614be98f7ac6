//! `addc bench`.

use super::arguments::{BenchFormat, Input};
use super::console::Console;
use super::guard;
use super::input::Reader;
use addc_core::bench::{compare, table};
use anyhow::Result;
use std::time::Duration;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

pub fn bench(
    inputs: impl Iterator<Item = Input>,
    format: BenchFormat,
    mut reader: Reader,
    console: &mut Console,
) -> Result<()> {
    let timeout = reader.options.time_limit().unwrap_or(DEFAULT_TIMEOUT);
    reader.options = reader.options.timeout(timeout);
    let options = &reader.options;

    let mut comparisons = Vec::new();
    for input in inputs {
        guard::next_run(options);
        let program = reader.compile(&input, console)?;
        let comparison =
            compare(input.name(), &program, options, &mut || guard::next_run(options))?;
        if let BenchFormat::Table = format {
            console.print(if comparisons.is_empty() { "" } else { "\n" })?;
            console.print(&table(&comparison))?;
            console.flush()?;
        }
        if let Some(reason) = &comparison.without_jit {
            console.note(&format!("the JIT is left out: {reason}"));
        }
        comparisons.push(comparison);
    }
    if let BenchFormat::Json = format {
        console.print(&(serde_json::to_string_pretty(&comparisons)? + "\n"))?;
    }
    Ok(())
}
