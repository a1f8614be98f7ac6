//! Running a program, and its answer as tables, as a chart and as files.

use addc_core::answer::{self, Answer, Format, Page};
use addc_core::asserts::{self, Assertion};
use addc_core::error::Error;
use addc_core::options::Options;
use addc_core::program::Program;
use addc_core::source::Source;
use serde::Deserialize;
use serde_json::{Value, json};

/// What is huge is abbreviated as for a terminal this wide. A download has all of it.
const COLUMNS: usize = 100;
/// A chart of more outputs than this is only for download, since the page would be slow to draw it.
const MOST_CHARTED: usize = 60;

/// The last text that ran, with its answer.
#[derive(Default)]
pub struct Results(Option<(String, Answer)>);

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    Exactly,
    AtLeast,
    AtMost,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Export {
    Csv,
    Svg,
    Json,
}

impl Results {
    pub fn report(&mut self, text: &str, view: View, options: &Options) -> Result<Value, Error> {
        let answer = self.answer(text, options)?;
        let page = page(view).terminal(COLUMNS);
        let tables = answer.listings(page);
        let has_chart = tables.iter().any(|table| table.rows.iter().any(|row| row.bar.is_some()));
        let chart = || answer.render(Format::Svg, page).ok();
        let handed = |obstacle| format!("Handed to the direct reducer, since {obstacle}.");
        Ok(json!({
            "term": answer.is_plain().then(|| answer.render(Format::Term, page)).transpose()?,
            "chart": (has_chart && answer.outputs().len() <= MOST_CHARTED).then(chart),
            "hasChart": has_chart,
            "tables": tables,
            "note": answer.provenance().obstacle.map(handed),
        }))
    }

    pub fn export(
        &mut self,
        text: &str,
        format: Export,
        view: View,
        options: &Options,
    ) -> Result<Value, Error> {
        let format = match format {
            Export::Csv => Format::Csv,
            Export::Svg => Format::Svg,
            Export::Json => Format::Json,
        };
        Ok(self.answer(text, options)?.render(format, page(view))?.into())
    }

    fn answer(&mut self, text: &str, options: &Options) -> Result<&Answer, Error> {
        let known = match self.0.take().filter(|(known, _)| known == text) {
            Some(known) => known,
            None => (
                text.into(),
                Program::compile(Source::new(crate::NAME, text), options)?.run(options)?,
            ),
        };
        Ok(&self.0.insert(known).1)
    }
}

/// What `addc test` prints.
pub fn asserts(text: &str, options: &Options) -> Result<Value, Error> {
    let assertions = asserts::test(Source::new(crate::NAME, text), options)?;
    if assertions.is_empty() {
        return Ok("This program has no assert. With import std, try: assert 2d6 >= 2".into());
    }
    let mut lines = Vec::new();
    for assertion in &assertions {
        lines.push(assertion.to_string());
        lines.extend(assertion.error().map(|error| crate::message(error.failure())));
    }
    lines.push(asserts::summary(&Vec::from_iter(assertions.iter().map(Assertion::verdict))));
    Ok(lines.join("\n").into())
}

fn page(view: View) -> Page {
    Page::default().view(match view {
        View::Exactly => answer::View::Exactly,
        View::AtLeast => answer::View::AtLeast,
        View::AtMost => answer::View::AtMost,
    })
}
