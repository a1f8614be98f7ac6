//! What every stage of addc shares: numbers, the primitives and resource limits.
//!
//! This crate is internal to `addc` and has no stable interface. It knows nothing of terms or
//! types, and holds no evaluation code: the direct reducer and the VM each have their own.

#![forbid(unsafe_code)]

mod budget;
pub mod clock;
mod components;
mod counts;
mod data;
mod digits;
mod primitive;

pub use budget::{Alarm, Budget, Stop};
pub use components::Components;
pub use counts::{MAX_COUNT_BITS, Row, count_fits, iterate_counts};
pub use dashu_int::{IBig as Integer, Sign, UBig as Natural, ops};
pub use dashu_ratio::RBig as Ratio;
pub use data::{Constructor, DataId, Family};
pub use digits::{Digits, from_digits};
pub use primitive::{Builtin, Constant, Primitive, quoted};

/// An identifier from the source, in NFC.
pub type Name = std::sync::Arc<str>;

/// Defines a 32-bit index type for use with `index_vec::IndexVec`.
#[macro_export]
macro_rules! index {
    ($(#[$attribute:meta])* $visibility:vis $name:ident) => {
        index_vec::define_index_type! {
            $(#[$attribute])*
            $visibility struct $name = u32;
        }
    };
}

index! {
    /// An `assume`d value, numbered in the order of declaration across all files.
    pub AssumptionId
}

index! {
    /// A definition with its derivation. A `def` that works at several grades has one for each.
    pub DefinitionId
}

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if the
/// current one is nearly used up. A browser's stack cannot grow: there an overflow traps, and the
/// page reports it.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    cfg_select! {
        target_family = "wasm" => level(),
        _ => stacker::maybe_grow(256 << 10, 4 << 20, level),
    }
}
