//! The core's modules form no cycle, since each uses only those above it in `lib.rs`.

use std::fs::{read_dir, read_to_string};
use std::path::Path;

/// All the text of a module, whether it is a file or a folder.
fn text_of(path: &Path) -> String {
    match read_dir(path) {
        Ok(entries) => entries.map(|entry| text_of(&entry.unwrap().path())).collect(),
        Err(_) => read_to_string(path.with_extension("rs")).unwrap(),
    }
}

#[test]
fn each_module_uses_only_earlier_ones() {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = read_to_string(sources.join("lib.rs")).unwrap();
    let declared = root.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'));
    let modules: Vec<&str> = declared.collect();
    assert!(modules.contains(&"pipeline"));

    for (position, module) in modules.iter().enumerate() {
        for path in text_of(&sources.join(module)).split("crate::").skip(1) {
            let used = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            assert!(modules[..=position].contains(&used), "`{module}` uses `crate::{used}`");
        }
    }
}
