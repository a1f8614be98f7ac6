//! Any bytes are refused or load. They are not run: bytecode is trusted like an executable.

#![no_main]

use addc::{ErrorKind, Options, Program};
use std::time::Duration;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // With its length and checksums made right, the input gets past the header.
    let mut sealed = bytes.to_vec();
    if let Some((header, payload)) = sealed.split_at_mut_checked(28) {
        header[12..20].copy_from_slice(&(payload.len() as u64).to_le_bytes());
        header[20..24].copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
        let checksum = crc32fast::hash(&header[..24]);
        header[24..].copy_from_slice(&checksum.to_le_bytes());
    }
    for input in [bytes, &sealed] {
        let options = Options::default().timeout(Duration::from_millis(30));
        // SAFETY: forged bytecode does harm only when it runs, and this is never run.
        if let Err(error) = unsafe { Program::from_built_trusted(input, &options) } {
            assert!(error.kind() != ErrorKind::Bug && !error.to_string().is_empty(), "{error}");
        }
    }
});
