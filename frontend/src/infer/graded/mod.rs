//! Inference for the definitions that reach `std`. It builds the same derivations as the rest.
//!
//! Definitions on a cycle form a *group*, and any other is a group of its own. A group goes through
//! these steps, each in a file:
//!
//! 1. [`shapes`] finds the unit types, by Hindley–Milner and with no regard to counts or grades. It
//!    turns the notation into a small [`tree`].
//! 2. [`flow`] says how the amount of each term and of each arrow follows from the others.
//! 3. [`amounts`] finds the least solution of that.
//! 4. [`derive`] writes the derivation, with ≤ wherever an amount grows.
//!
//! The last two run again for each grade at which a definition is given its functions. Every such
//! [copy](copies) has an ordinary derivation, so the checkers need no variables for grades.

mod amounts;
mod arrows;
mod copies;
mod data;
mod derive;
mod flow;
mod groups;
mod mentions;
mod mistakes;
mod outputs;
mod shapes;
mod tree;

pub use mistakes::{GradedDoubt, Remedy, TypeMistake};
pub use outputs::{Narrowing, Purpose, Section, Title, outline, sections};

pub(super) use groups::{Meaning, declare_module, define};

use crate::syntax::{DefId, Module};
use addc_support::index;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::sync::Arc;

index!(pub(super) GroupId);

/// What this inference remembers between files.
#[derive(Clone, Debug, Default)]
pub(super) struct Graded {
    /// `library/std.add`, to which notation refers. Only what a program reaches of it is inferred.
    library: Option<Arc<Module>>,
    groups: IndexVec<GroupId, Arc<copies::Group>>,
    copies: FxHashMap<(GroupId, copies::Inputs), Arc<copies::Copy>>,
    /// The plain definitions that have been inferred again, each with its group if that changed no type.
    regraded: FxHashMap<DefId, Option<GroupId>>,
}
