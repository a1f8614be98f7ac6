//! The core as a client without a disk or a terminal sees it.

use addc_core::error::Failure;
use addc_core::files::Files;
use addc_core::options::Options;
use addc_core::program::Program;
use addc_core::source::Source;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Debug)]
struct InMemory(&'static [(&'static str, &'static str)]);

impl Files for InMemory {
    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        self.open(path).map(|_| path.into())
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        let found = self.0.iter().find(|(name, _)| Path::new(name) == path);
        Ok(Box::new(found.ok_or(io::ErrorKind::NotFound)?.1.as_bytes()))
    }
}

fn compile(text: &str) -> Result<Program, addc_core::error::Error> {
    let files = InMemory(&[
        ("lib/a.add", "import \"b.add\" def a = b"),
        ("lib/b.add", "import prim def b = 1 + 2"),
        ("wrong.add", "-- é\ndef c = oops"),
    ]);
    Program::compile(Source::new("main", text), &Options::default().files(Arc::new(files)))
}

#[test]
fn imports_come_from_the_clients_files_alone() {
    let answer = compile("import \"lib/a.add\" a").unwrap().run(&Options::default()).unwrap();
    assert_eq!(answer.to_string(), "1 + 2 : 2*Int");
    let on_disk = compile("import \"Cargo.toml\" 0").unwrap_err();
    assert!(on_disk.to_string().contains("cannot read Cargo.toml"), "{on_disk}");
}

#[test]
fn an_error_is_data_with_a_span_in_bytes() {
    let error = compile("import \"wrong.add\" c").unwrap_err();
    let Failure::Source(diagnostic) = error.failure() else { panic!("{error}") };
    let mark = &diagnostic.marks[0];
    assert_eq!((&*diagnostic.file, mark.line, mark.column), ("wrong.add", 2, 9));
    assert_eq!(mark.span, 14..18);
}
