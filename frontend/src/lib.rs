//! Additive itself: syntax, types, inference, Add_str derivations and their checker, the direct
//! reducer and the six rewrite rules.
//!
//! This crate is internal to `addc` and has no stable interface. It knows nothing of F_P, files or
//! terminals. Inference is not trusted: [`check`] verifies each derivation that [`infer`] builds.

#![forbid(unsafe_code)]

pub mod check;
pub mod derivation;
pub mod direct;
pub mod error;
pub mod flat;
pub mod infer;
pub mod pattern;
pub mod plain;
pub mod rewrite;
pub mod show;
pub mod syntax;
pub mod types;
