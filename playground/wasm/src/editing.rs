//! Errors, types and completions while a program is typed. The page counts in UTF-16 units.

use addc_core::analysis::{Analysis, Description, Finding};
use addc_core::error::Error;
use addc_core::options::Options;
use addc_core::source::Source;
use serde_json::{Value, json};
use std::time::Duration;

/// For each attempt to check the text.
const TIME_LIMIT: Duration = Duration::from_secs(2);

/// The last text, with its analysis.
#[derive(Default)]
pub struct Editing(Option<(String, Analysis)>);

impl Editing {
    pub fn findings(&mut self, text: &str, options: &Options) -> Value {
        let finding = |finding: &Finding| {
            json!({
                "from": units(text, finding.span.start),
                "to": units(text, finding.span.end),
                "severity": if finding.is_warning { "warning" } else { "error" },
                "message": finding.text(),
            })
        };
        self.analysis(text, options).findings().iter().map(finding).collect()
    }

    pub fn hover(&mut self, text: &str, offset: usize, options: &Options) -> Value {
        let Some((span, description)) = self.analysis(text, options).describe(bytes(text, offset))
        else {
            return Value::Null;
        };
        json!({ "from": units(text, span.start), "to": units(text, span.end), "about": about(&description) })
    }

    pub fn completions(&mut self, text: &str, offset: usize, options: &Options) -> Value {
        self.analysis(text, options).completions(bytes(text, offset)).iter().map(about).collect()
    }

    fn analysis(&mut self, text: &str, options: &Options) -> &mut Analysis {
        self.0.take_if(|(known, _)| known != text);
        let analyse = || Analysis::of(text, None, &options.clone().timeout(TIME_LIMIT));
        &mut self.0.get_or_insert_with(|| (text.into(), analyse())).1
    }
}

pub fn format(text: &str) -> Result<Value, Error> {
    Ok(addc_core::format::format(&Source::new(crate::NAME, text))?.into())
}

fn about(description: &Description) -> Value {
    json!({
        "name": description.name,
        "kind": format!("{:?}", description.kind).to_lowercase(),
        "signature": description.signature(),
        "remarks": description.remarks(),
    })
}

fn units(text: &str, bytes: usize) -> usize {
    text[..text.floor_char_boundary(bytes)].encode_utf16().count()
}

fn bytes(text: &str, units: usize) -> usize {
    let mut counted = 0;
    let is_past = |&(_, character): &(usize, char)| {
        counted += character.len_utf16();
        counted > units
    };
    text.char_indices().find(is_past).map_or(text.len(), |(at, _)| at)
}
