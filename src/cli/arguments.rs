//! The command line's grammar and help.

use addc_core::answer::{Format, View};
use addc_core::options::Engine;
use addc_core::parts::Shard;
use addc_core::show::Stage;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A compiler for Additive, the typed non-deterministic call-by-value λ-calculus
#[derive(Parser)]
#[command(
    name = "addc",
    version,
    after_help = "Examples:\n  addc odds 3d6 'd20 + 5 >= 15'\n  addc run -e 'import church times two (two + three)'"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Options for every command")]
pub struct Common {
    /// Print \ forall -> in place of λ ∀ →
    #[arg(long, global = true)]
    pub ascii: bool,
    /// Stop with exit code 3 past this much memory, such as 64M [default: half of the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<usize>,
    /// Stop with exit code 3 after this long [default: none; 10 for each engine in `bench`]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Use up to this many threads; the result is the same [default: ADDC_THREADS, or all cores; 1 in `bench`]
    #[arg(long, global = true, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<NonZeroUsize>,
    /// Turn the optimiser off
    #[arg(long, global = true, alias = "no-optimize")]
    pub no_optimise: bool,
    /// Compile the sources in a .addb file and ignore its bytecode, so that it need not be trusted
    #[arg(long, global = true)]
    pub from_source: bool,
    /// Collect at every allocation, to test addc itself
    #[arg(long, global = true, hide = true)]
    pub stress_collector: bool,
    /// Divide every output into about this many branches, to test addc itself
    #[arg(long, global = true, hide = true, value_name = "N")]
    pub force_branches: Option<NonZeroUsize>,
}

impl Common {
    /// The number of threads that the flag or the environment asks for. A bad one ends the process.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        self.threads.or_else(|| {
            let text = std::env::var_os("ADDC_THREADS").filter(|text| !text.is_empty())?;
            let text = text.to_string_lossy();
            Some(parse_threads(&text).unwrap_or_else(|reason| {
                let message = format!("invalid value '{text}' for ADDC_THREADS: {reason}\n");
                clap::Error::raw(clap::error::ErrorKind::InvalidValue, message).exit()
            }))
        })
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a program's result
    #[command(
        after_help = "Examples:\n  addc run prog.add\n  addc run -e 'import dice advantage' --format json"
    )]
    Run {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        running: Running,
        /// Run only shard I of N, and print its part of the result as JSON, for `addc merge`
        #[arg(long, value_name = "I/N")]
        shard: Option<Shard>,
    },
    /// Add up the parts from `run --shard`, and print the result as `run` does
    #[command(
        after_help = "Example:\n  for i in 1 2 3; do addc run prog.add --shard $i/3 > $i.json; done\n  addc merge 1.json 2.json 3.json"
    )]
    Merge {
        /// Files of parts, folders of such .json files, or - for standard input
        #[arg(value_name = "PART", required = true)]
        parts: Vec<PathBuf>,
        /// How to print the result
        #[arg(long, value_enum, default_value_t)]
        format: Format,
        /// What a chart draws, and the bars of a table show, for integers
        #[arg(long, value_enum, default_value_t)]
        view: View,
    },
    /// Print the odds of each term, with `std` imported
    #[command(
        after_help = "Examples:\n  addc odds 3d6 'd20 + 5 >= 15'\n  addc odds 2d6 d12 --view at-least --format svg > chart.svg"
    )]
    Odds {
        /// Such as 3d6 or 'highest 3 4 {d6}'. It may start with -
        #[arg(value_name = "TERM", required = true)]
        terms: Vec<String>,
        #[command(flatten)]
        running: Running,
    },
    /// Check each `assert` over all its choices, and exit with code 4 if one fails
    #[command(
        after_help = "Examples:\n  addc test laws.add\n  addc test -e 'import std assert let a = 0..9 in a * a != 49'"
    )]
    Test {
        /// .add or .addb files, or - for standard input
        #[arg(value_name = "FILE", required_unless_present = "source")]
        programs: Vec<PathBuf>,
        /// A program, given directly
        #[arg(short = 'e', value_name = "SOURCE", allow_hyphen_values = true)]
        source: Vec<String>,
        /// What evaluates the asserts
        #[arg(long, value_enum, default_value_t)]
        engine: Engine,
    },
    /// Compile a program to a .addb file, which runs without its sources
    #[command(after_help = "Example:\n  addc build prog.add && addc run prog.addb")]
    Build {
        #[command(flatten)]
        input: Input,
        /// Where to write it, or - for standard output [default: the program's name with .addb]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Print the type of each definition
    #[command(after_help = "Example:\n  addc check -e 'def twice f x = f (f x)'")]
    Check {
        #[command(flatten)]
        input: Input,
    },
    /// Time direct reduction, the VM and the JIT, and check that they agree
    #[command(after_help = "Example:\n  addc bench prog.add other.add --timeout 30")]
    Bench {
        /// .add or .addb files, or - for standard input
        #[arg(value_name = "PROGRAM", required_unless_present = "source")]
        programs: Vec<PathBuf>,
        /// A program, given directly
        #[arg(short = 'e', value_name = "SOURCE", allow_hyphen_values = true)]
        source: Vec<String>,
        /// How to print the times
        #[arg(long, value_enum, default_value_t)]
        format: BenchFormat,
    },
    /// Print a stage of the compiler
    #[command(
        override_usage = "addc show [OPTIONS] <STAGE> <PROGRAM|-e <SOURCE>>",
        after_help = "Examples:\n  addc show fp prog.add\n  addc show derivation prog.add --latex > proof.tex"
    )]
    Show {
        #[arg(value_enum)]
        stage: Stage,
        #[command(flatten)]
        input: Input,
        /// Write `derivation` or `fp` as a standalone LaTeX document
        #[arg(long)]
        latex: bool,
    },
    /// Rewrite by the paper's six rules, or by those of F_P, one step a line
    #[command(
        after_help = "Examples:\n  addc trace --untyped -e '(\\x. x x) (a + b)'\n  addc trace --fp --types prog.add"
    )]
    Trace {
        #[command(flatten)]
        input: Input,
        /// Stop with exit code 3 after this many steps [default: none; 200 with --untyped]
        #[arg(long, value_name = "N")]
        steps: Option<u64>,
        /// Skip the type check, and take free names as constants
        #[arg(long)]
        untyped: bool,
        /// Reduce the translation into System F with pairs, and then translate it back
        #[arg(long, conflicts_with = "untyped")]
        fp: bool,
        /// Check and show the type at each step
        #[arg(long, conflicts_with = "untyped")]
        types: bool,
        /// Write a standalone LaTeX document
        #[arg(long)]
        latex: bool,
    },
    /// Rewrite source files in the one style
    #[command(after_help = "Examples:\n  addc fmt prog.add\n  addc fmt --check *.add")]
    Fmt {
        /// .add files, or - for standard input to standard output
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// Change nothing, and exit with code 1 if a file is not formatted
        #[arg(long)]
        check: bool,
    },
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(after_help = "Example:\n  addc lsp --timeout 10")]
    Lsp {
        /// Changes nothing; some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Read declarations and terms, and answer each
    #[command(after_help = "Examples:\n  addc repl\n  addc repl --std")]
    Repl {
        /// What evaluates each term
        #[arg(long, value_enum, default_value_t)]
        engine: Engine,
        /// Start with `std` imported
        #[arg(long)]
        std: bool,
    },
    /// Print a script that completes addc's arguments
    #[command(
        after_help = "Example:\n  addc completions bash > ~/.local/share/bash-completion/completions/addc"
    )]
    Completions {
        #[arg(value_enum)]
        shell: clap_complete::Shell,
    },
}

/// How to run a program and print its result.
#[derive(Args)]
pub struct Running {
    /// What evaluates the program
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// What a chart draws, and the bars of a table show, for integers
    #[arg(long, value_enum, default_value_t)]
    pub view: View,
    /// Add the time of each stage, allocation and collections, on standard error
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Input {
    /// A .add file, a .addb file, or - for standard input
    #[arg(value_name = "PROGRAM")]
    pub path: Option<PathBuf>,
    /// The program, given directly
    #[arg(short = 'e', value_name = "SOURCE", allow_hyphen_values = true)]
    pub source: Option<String>,
}

impl Arguments {
    /// Reads the process's arguments, or exits with a message.
    pub fn of_process() -> Arguments {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        let is_command = |word: &OsString| word.to_str().is_some_and(Command::has_subcommand);
        let command = words.iter().skip(1).position(is_command).map(|skipped| skipped + 1);

        // A space keeps a term such as `-d4` from being read as a flag. clap's own setting for that
        // would also take the flags after it for terms.
        if let Some(command) = command.filter(|&command| words[command] == "odds") {
            for word in &mut words[command..] {
                if let Some(term) = word.to_str().filter(|word| is_negated_term(word)) {
                    *word = format!(" {term}").into();
                }
            }
        }
        Arguments::parse_from(words)
    }
}

/// The only short flag of `odds` is `-h`.
fn is_negated_term(word: &str) -> bool {
    word.starts_with('-') && !word.starts_with("--") && word != "-h"
}

impl Input {
    /// The files, and then the sources.
    pub fn each(paths: Vec<PathBuf>, sources: Vec<String>) -> impl Iterator<Item = Input> {
        let files = paths.into_iter().map(|path| Input { path: Some(path), source: None });
        files.chain(sources.into_iter().map(|text| Input { path: None, source: Some(text) }))
    }

    pub fn file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| path.as_os_str() != "-")
    }

    pub fn name(&self) -> String {
        let unnamed = if self.source.is_some() { "<-e>" } else { "<stdin>" };
        self.file().map_or(unnamed.into(), |path| path.display().to_string())
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum BenchFormat {
    #[default]
    Table,
    Json,
}

fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let unit = upper.trim_end_matches('B').trim_end_matches('I');
    let power = "KMGT".find(|letter| unit.ends_with(letter)).map_or(0, |position| position + 1);
    let number: Option<f64> = unit[..unit.len() - power.min(1)].trim().parse().ok();
    let bytes = number
        .map(|number| number * 1024_f64.powi(power as i32))
        .filter(|bytes| bytes.is_finite() && *bytes >= 1.0);
    // No machine has more, and sums of sizes stay far from overflow.
    bytes
        .map(|bytes| bytes.min((1_u64 << 50) as f64) as usize)
        .ok_or_else(|| "expected a size such as 512K, 64M or 2G".into())
}

fn parse_threads(text: &str) -> Result<NonZeroUsize, String> {
    text.trim().parse().map_err(|_| "expected a number of threads, 1 or more".into())
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.trim_end_matches('s').parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
        .ok_or_else(|| "expected a positive number of seconds".into())
}
