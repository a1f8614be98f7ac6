//! Finding what an import refers to: in the library, in a built file, or among the client's files.

use crate::built::Bundle;
use crate::files::{Files, describe, read_file};
use crate::source::Source;
use addc_library::MODULES;
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// A file that is imported twice is one file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Identity {
    Library(&'static str),
    File(PathBuf),
    Bundled(u32),
}

/// An import that has been found, but not yet read.
pub struct Located<'b> {
    pub identity: Identity,
    /// A name that depends neither on where the program is nor on the system.
    pub portable_name: String,
    contents: Contents<'b>,
}

enum Contents<'b> {
    Text(&'b str),
    At(PathBuf),
}

impl<'b> Located<'b> {
    pub fn in_library(name: &str) -> Result<Located<'b>, String> {
        let Some(&(name, text)) = MODULES.iter().find(|(known, _)| *known == name) else {
            let mut names: Vec<String> = library_names().map(|name| format!("`{name}`")).collect();
            let last = names.pop().unwrap_or_default();
            return Err(format!(
                "the library has {} and {last}, but no `{name}`; import a file as `import \"{name}.add\"`",
                names.join(", ")
            ));
        };
        Ok(Located {
            identity: Identity::Library(name),
            portable_name: format!("<{name}>"),
            contents: Contents::Text(text),
        })
    }

    /// The import at this position among those of the bundle's file `importer`.
    pub fn in_bundle(
        Bundle(files): &'b Bundle,
        importer: u32,
        position: usize,
    ) -> Result<Located<'b>, String> {
        let lacking = "the built file lacks this import";
        let &number = files[importer as usize].imports.get(position).ok_or(lacking)?;
        let file = files.get(number as usize).ok_or(lacking)?;
        Ok(Located {
            identity: Identity::Bundled(number),
            portable_name: file.name.clone(),
            contents: Contents::Text(&file.text),
        })
    }

    /// The file at `relative`, from the folder of an importer with this portable name.
    pub fn beside(
        importer: &Source,
        portable_name: &str,
        relative: &str,
        files: &dyn Files,
    ) -> Result<Located<'b>, String> {
        let directory = importer.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        // Editors and file systems disagree on whether an accent is a character of its own.
        let spellings: [String; 3] =
            [relative.into(), relative.nfc().collect(), relative.nfd().collect()];
        let mut paths = spellings.iter().map(|spelling| directory.join(spelling));
        let path = paths
            .find(|path| files.identify(path).is_ok())
            .unwrap_or_else(|| directory.join(relative));

        let real = files.identify(&path).map_err(|error| {
            let hint = hint_for_missing(&path, relative, files);
            format!("cannot read {}: {}{hint}", path.display(), describe(&error))
        })?;
        Ok(Located {
            identity: Identity::File(real),
            portable_name: name_beside(portable_name, relative),
            contents: Contents::At(path),
        })
    }

    pub fn read(&self, files: &dyn Files) -> Result<Source, String> {
        match &self.contents {
            Contents::Text(text) => Ok(Source::new(&self.portable_name, text)),
            Contents::At(path) => read_file(files, path)
                .and_then(|bytes| Source::of_file(path, &bytes))
                .map_err(|failure| failure.to_string()),
        }
    }
}

/// The names that `import` takes without quotes.
pub fn library_names() -> impl Iterator<Item = &'static str> {
    ["prim"].into_iter().chain(MODULES.iter().map(|(name, _)| *name))
}

fn hint_for_missing(path: &Path, relative: &str, files: &dyn Files) -> String {
    if library_names().any(|name| name == relative) {
        format!("; for the library's module, write `import {relative}`")
    } else if files.identify(&path.with_added_extension("add")).is_ok() {
        format!("; did you mean \"{relative}.add\"?")
    } else {
        String::new()
    }
}

/// Works on text, since a `Path` would join with `\` on Windows, and the name goes into built files.
fn name_beside(importer: &str, relative: &str) -> String {
    match importer.rsplit_once('/') {
        Some((folder, _)) if !relative.starts_with('/') => format!("{folder}/{relative}"),
        _ => relative.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::name_beside;

    #[test]
    fn portable_names_are_joined_with_a_slash() {
        assert_eq!(name_beside("main.add", "lib/a.add"), "lib/a.add");
        assert_eq!(name_beside("lib/a.add", "b.add"), "lib/b.add");
        assert_eq!(name_beside("lib/a.add", "../c.add"), "lib/../c.add");
        assert_eq!(name_beside("lib/a.add", "/d.add"), "/d.add");
    }
}
