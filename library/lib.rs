//! The sources of the modules that are built into addc. This crate is internal to `addc`.

/// The name and the text of each module. `prim` has no text, since the compiler provides it.
pub const MODULES: &[(&str, &str)] = &[
    ("church", include_str!("church.add")),
    ("dice", include_str!("dice.add")),
    ("std", include_str!("std.add")),
];
