//! On a system that forbids executable memory.

use crate::{Ran, finish};
use std::os::unix::process::CommandExt;

/// Long enough that `auto` turns to the JIT.
const LONG: &str = r"import prim fold 5000000 0 (\i s. mod (add (mul s 3) i) 1000003)";

/// Returns nothing on a kernel before Linux 6.3, which cannot forbid it.
fn restricted(arguments: &[&str]) -> Option<Ran> {
    let none: libc::c_ulong = 0;
    // SAFETY: this only reads a setting.
    if unsafe { libc::prctl(libc::PR_GET_MDWE, none, none, none, none) } < 0 {
        eprintln!("skipped: this kernel has no PR_SET_MDWE");
        return None;
    }
    let forbid = move || {
        let refuse = libc::c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN);
        // SAFETY: this only restricts the calling process.
        match unsafe { libc::prctl(libc::PR_SET_MDWE, refuse, none, none, none) } {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        }
    };
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_addc"));
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe { command.args(arguments).pre_exec(forbid) };
    Some(finish(&mut command.into()))
}

#[test]
fn auto_goes_on_with_the_vm() {
    let Some(ran) = restricted(&["run", "-e", LONG, "--stats"]) else { return };
    let expected = (0..5_000_000_u64).fold(0, |total, step| (total * 3 + step) % 1_000_003);
    assert_eq!(ran.out, format!("{expected} : Int\n"));
    ran.fails(0, "the VM went on in place of the JIT");
}

#[test]
fn asking_for_the_jit_gets_the_reason() {
    let Some(ran) = restricted(&["run", "-e", "0", "--engine", "jit"]) else { return };
    ran.fails(2, "forbids executable memory");
}

#[test]
fn bench_compares_the_other_two() {
    let Some(ran) = restricted(&["bench", "-e", "0"]) else { return };
    assert!(ran.out.contains("\nvm ") && !ran.out.contains("\njit "), "{ran:?}");
    ran.fails(0, "forbids executable memory");
}
