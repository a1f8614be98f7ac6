//! Large natural numbers that are added to in place, for the tallies and for the tables of a network.

mod counts;
mod words;

pub use counts::Counts;
pub use words::multiply;
