//! A compiler for Additive, the typed non-deterministic call-by-value λ-calculus of Díaz-Caro and
//! Petit, and with `import std` a calculator of exact odds.
//!
//! Compile a [`Source`] to a [`Program`], and run that for an [`Answer`]. It has an [`Output`] for each
//! result, whose [`Row`]s hold values as data and exact weights.
//!
//! ```
//! use addc::{Format, Number, Options, Page, Program, Source, Value, View};
//!
//! let source = Source::new("dice.add", "import std  output 2d6  output pool 2 {d2}");
//! let options = Options::default();
//! let answer = Program::compile(source, &options)?.run(&options)?;
//! let [total, pool] = answer.outputs() else { unreachable!() };
//!
//! let high = total.rows().filter(|row| matches!(&row.value, Value::Integer(n) if *n >= 10.into()));
//! let chance: Number = high.filter_map(|row| row.probability).sum();
//! assert_eq!(format!("{chance} is {chance:.3}"), "1/6 is 0.167");
//! assert_eq!(total.statistics().unwrap().variance.to_string(), "35/6");
//!
//! let Value::List(dice) = pool.rows().nth(1).unwrap().value else { unreachable!() };
//! assert_eq!(dice.map(|die| die.to_string()).collect::<Vec<_>>(), ["2", "1"]);
//!
//! let chart = answer.render(Format::Svg, Page::default().view(View::AtLeast))?;
//! assert!(chart.contains("at least 10: 1/6 (16.67%)"));
//! # Ok::<(), addc::Error>(())
//! ```
//!
//! [`test()`] runs the asserts of a source, as `addc test` does.
//!
//! ```
//! use addc::{Options, Source, Verdict};
//!
//! let source = Source::new("law.add", "import std  assert let n = 0..99 in n * n != 5329");
//! let assertions = addc::test(source, &Options::default())?;
//!
//! assert_eq!(assertions[0].verdict(), Verdict::Fails);
//! let (name, value) = &assertions[0].counterexample()[0];
//! assert_eq!(format!("{name} = {value}"), "n = 73");
//! # Ok::<(), addc::Error>(())
//! ```
//!
//! The answer to a program without `std` displays as a sum.
//!
//! ```
//! use addc::{Options, Program, Source};
//!
//! let source = Source::new("dice.add", "import prim  def main = ge (add (1..6) (1..6)) 10");
//! let options = Options::default();
//! let answer = Program::compile(source, &options)?.run(&options)?;
//!
//! assert_eq!(answer.to_string(), "30*false + 6*true : 36*Bool");
//! let counts: Vec<String> = answer.outcomes().map(|outcome| outcome.count).collect();
//! assert_eq!(counts, ["30", "6"]);
//! # Ok::<(), addc::Error>(())
//! ```
//!
//! The items on this page keep working in later releases. The `addc-*` crates are internal.

pub use addc_core::answer::{Answer, Format, Page, View};
pub use addc_core::answer::{Number, Outcome, Output, Parts, Row, Statistics, Value};
pub use addc_core::asserts::{Assertion, Verdict, test};
pub use addc_core::error::{Error, ErrorKind};
pub use addc_core::options::{Engine, Options};
pub use addc_core::program::Program;
pub use addc_core::source::Source;
