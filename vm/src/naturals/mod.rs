//! Large natural numbers that are added to in place, for tallies, convolutions and the tables of a network.

mod counts;
mod polynomial;
mod words;

pub use counts::Counts;
pub use polynomial::Polynomial;
pub use words::multiply;
