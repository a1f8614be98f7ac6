//! Serialises an `IndexVec` as the list of its elements.

use index_vec::{Idx, IndexVec};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub fn serialize<S: Serializer>(
    table: &IndexVec<impl Idx, impl Serialize>,
    out: S,
) -> Result<S::Ok, S::Error> {
    table.raw.serialize(out)
}

pub fn deserialize<'de, D: Deserializer<'de>, I: Idx, T: Deserialize<'de>>(
    input: D,
) -> Result<IndexVec<I, T>, D::Error> {
    Vec::deserialize(input).map(IndexVec::from_vec)
}
