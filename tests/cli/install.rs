//! What `cargo install --git` needs of the repository.

use std::path::{Path, PathBuf};

/// The packages with a binary, among those that cargo finds: it skips hidden folders and `target`.
fn packages_with_binaries(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    if let Ok(manifest) = std::fs::read_to_string(folder.join("Cargo.toml")) {
        let by_convention =
            ["src/main.rs", "src/bin"].iter().any(|path| folder.join(path).exists());
        if by_convention || manifest.contains("[[bin]]") {
            found.push(folder.to_path_buf());
        }
    }
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().unwrap().is_dir() && !name.starts_with('.') && name != "target" {
            found.extend(packages_with_binaries(&entry.path()));
        }
    }
    found
}

#[test]
fn only_addc_has_a_binary_so_it_need_not_be_named() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    assert_eq!(packages_with_binaries(root), [root]);
}
