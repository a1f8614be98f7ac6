//! The whole compiler, for a client to drive: the command line, a browser or an editor.
//!
//! This crate is internal to `addc`, which re-exports the items that are stable. It prints nothing,
//! knows no terminal, and reads files only through [`files::Files`]. [`pipeline`] lists the stages.
//!
//! Each module uses only those that are declared above it, which a test checks.

// Data that the stages share.
pub mod timings;

pub mod built;

pub mod diagnostic;

pub mod error;

// Input and settings.
pub mod files;

pub mod source;

pub mod options;

// From source to an answer.
pub mod engines;

pub mod pipeline;

pub mod session;

pub mod answer;

pub mod program;

// What the commands compute.
pub mod analysis;

pub mod asserts;

pub mod bench;

pub mod format;

pub mod odds;

pub mod parts;

pub mod show;

pub mod trace;

pub mod conversation;
