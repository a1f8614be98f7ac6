//! The text of the open documents, which stands in for their files.

use super::checker::Checker;
use super::lines::Lines;
use super::uris::path_of;
use addc_core::files::{Disk, Files};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Uri,
};
use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

#[derive(Default)]
pub struct Documents {
    /// By the text of their URIs.
    open: HashMap<String, Document>,
    snapshots: u64,
}

struct Document {
    uri: Uri,
    version: i32,
    text: Arc<str>,
    /// Absent while what it would say is out of date.
    checker: Option<Checker>,
}

/// One document and all that it can import, at one moment.
pub struct Snapshot {
    pub number: u64,
    pub uri: Uri,
    pub version: i32,
    pub text: Arc<str>,
    pub files: Arc<Unsaved>,
}

/// The disk, under the open documents. One need not have been saved at all.
#[derive(Debug)]
pub struct Unsaved(HashMap<PathBuf, (String, Arc<str>)>);

impl Documents {
    pub fn open(
        &mut self,
        DidOpenTextDocumentParams { text_document: opened }: DidOpenTextDocumentParams,
    ) {
        let document = Document {
            uri: opened.uri,
            version: opened.version,
            text: opened.text.into(),
            checker: None,
        };
        self.open.insert(document.uri.to_string(), document);
        self.forget_imports();
    }

    pub fn change(&mut self, changed: DidChangeTextDocumentParams) {
        let Some(document) = self.open.get_mut(changed.text_document.uri.as_str()) else { return };
        let mut text = document.text.to_string();
        for change in changed.content_changes {
            let replaced = change.range.map_or(0..text.len(), |range| Lines::of(&text).span(range));
            text.replace_range(replaced, &change.text);
        }
        document.text = text.into();
        document.version = changed.text_document.version;
        document.checker = None;
        self.forget_imports();
    }

    pub fn close(&mut self, closed: DidCloseTextDocumentParams) -> Uri {
        self.open.remove(closed.text_document.uri.as_str());
        self.forget_imports();
        closed.text_document.uri
    }

    /// Some file has changed, so each document that may import one is checked again.
    pub fn forget_imports(&mut self) {
        let names_a_file = |text: &str| {
            text.split("import")
                .skip(1)
                .any(|rest| !rest.trim_start().starts_with(char::is_alphabetic))
        };
        for document in self.open.values_mut().filter(|document| names_a_file(&document.text)) {
            document.checker = None;
        }
    }

    pub fn text(&self, uri: &Uri) -> Option<&str> {
        self.open.get(uri.as_str()).map(|document| &*document.text)
    }

    pub fn unchecked(&self) -> Vec<Uri> {
        let unchecked = self.open.values().filter(|document| document.checker.is_none());
        unchecked.map(|document| document.uri.clone()).collect()
    }

    pub fn is_current(&self, uri: &Uri, number: u64) -> bool {
        let checker = self.open.get(uri.as_str()).and_then(|document| document.checker.as_ref());
        checker.is_some_and(|checker| checker.number == number)
    }

    /// `start` is called if the document has none.
    pub fn checker(
        &mut self,
        uri: &Uri,
        start: impl FnOnce(Snapshot) -> Checker,
    ) -> Option<&mut Checker> {
        let document = self.open.get(uri.as_str())?;
        if document.checker.is_none() {
            self.snapshots += 1;
            let snapshot = Snapshot {
                number: self.snapshots,
                uri: uri.clone(),
                version: document.version,
                text: document.text.clone(),
                files: Arc::new(self.unsaved()),
            };
            self.open.get_mut(uri.as_str())?.checker = Some(start(snapshot));
        }
        self.open.get_mut(uri.as_str())?.checker.as_mut()
    }

    fn unsaved(&self) -> Unsaved {
        let entry = |document: &Document| {
            let path = real_path(&path_of(&document.uri)?);
            Some((path, (document.uri.to_string(), document.text.clone())))
        };
        Unsaved(self.open.values().filter_map(entry).collect())
    }
}

impl Unsaved {
    /// The URI under which the editor has a file open, which may go through links.
    pub fn uri_of(&self, real: &Path) -> Option<Uri> {
        self.0.get(real)?.0.parse().ok()
    }
}

impl Files for Unsaved {
    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        let real = real_path(path);
        if self.0.contains_key(&real) { Ok(real) } else { Disk.identify(path) }
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        match self.0.get(&real_path(path)) {
            Some((_, text)) => Ok(Box::new(text.as_bytes())),
            // Reading a pipe or a terminal could wait for ever, or take the editor's messages.
            None if !path.metadata()?.is_file() => Err(io::Error::other("it is not a plain file")),
            None => Disk.open(path),
        }
    }
}

/// The path without links, as far as it exists.
fn real_path(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for component in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match component {
            Component::ParentDir => drop(real.pop()),
            _ => real.push(component),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}
