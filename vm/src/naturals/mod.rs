//! Large numbers as slices of words, worked on in place: for tallies, convolutions, the tables of a network
//! and the program's own arithmetic.

mod counts;
mod polynomial;
mod signed;
mod words;

pub use counts::Counts;
pub use polynomial::Polynomial;
pub use signed::Signed;
pub use words::multiply;
