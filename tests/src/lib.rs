//! The tests that span addc's stages, and what they share. This crate is internal to `addc`.

pub mod case;
pub mod compare;
pub mod generate;
pub mod mixtures;
pub mod nests;
pub mod networks;
pub mod normalise;
pub mod passes;
pub mod property;
pub mod recursions;
pub mod sums;
pub mod tree;
