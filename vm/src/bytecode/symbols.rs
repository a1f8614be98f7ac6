//! Symbols: the values that have no parts, and the constructors of those that have.
//!
//! They are numbered in the order of values, so comparing two is comparing their numbers. No
//! operation makes a text, so every text is a symbol too.

use addc_support::Name;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SymbolId(pub u32);

impl SymbolId {
    pub const FALSE: SymbolId = SymbolId(0);
    pub const TRUE: SymbolId = SymbolId(1);
    /// What machine code returns while it unwinds.
    pub const STOPPED: SymbolId = SymbolId(2);
    /// What a function returns if it has no further outcome, and what an empty cell or a hole holds.
    pub const NOTHING: SymbolId = SymbolId(3);
    /// The answer to a job that has no other.
    pub const DONE: SymbolId = SymbolId(4);
    pub const UNIT: SymbolId = SymbolId(5);

    pub fn bool(truth: bool) -> SymbolId {
        if truth { SymbolId::TRUE } else { SymbolId::FALSE }
    }
}

const RESERVED: [&str; 6] = ["false", "true", "<stopped>", "<nothing>", "<done>", "()"];

/// The reserved symbols come first, then the texts, and then the constructors of each family.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Symbols {
    /// Ascending.
    texts: Vec<Name>,
    families: Vec<Family>,
    /// The number of constructors in the families before each, and then in all.
    starts: Vec<u32>,
}

/// The constructors of one `data` declaration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Family {
    pub name: Name,
    pub is_list: bool,
    /// The name and the number of fields of each.
    pub constructors: Vec<(Name, u16)>,
}

#[derive(Clone, Copy)]
pub enum Symbol<'s> {
    Reserved(&'static str),
    Text(&'s Name),
    Constructor { family: usize, tag: u32 },
}

impl Symbols {
    pub fn new(mut texts: Vec<Name>, families: Vec<Family>) -> Symbols {
        texts.sort();
        texts.dedup();
        Symbols { texts, starts: starts(&families), families }
    }

    pub fn is_consistent(&self) -> bool {
        self.families.is_empty() && self.starts.is_empty() || self.starts == starts(&self.families)
    }

    pub fn families(&self) -> &[Family] {
        &self.families
    }

    pub fn text(&self, text: &Name) -> SymbolId {
        let position = self.texts.binary_search(text).expect("every text is listed");
        SymbolId((RESERVED.len() + position) as u32)
    }

    pub fn constructor(&self, family: usize, tag: u32) -> SymbolId {
        SymbolId((RESERVED.len() + self.texts.len()) as u32 + self.starts[family] + tag)
    }

    pub fn get(&self, id: SymbolId) -> Option<Symbol<'_>> {
        let Some(number) = (id.0 as usize).checked_sub(RESERVED.len()) else {
            return Some(Symbol::Reserved(RESERVED[id.0 as usize]));
        };
        let Some(number) = number.checked_sub(self.texts.len()) else {
            return Some(Symbol::Text(&self.texts[number]));
        };
        let family =
            self.starts.partition_point(|&start| start as usize <= number).checked_sub(1)?;
        let tag = number as u32 - self.starts[family];
        (family < self.families.len()).then_some(Symbol::Constructor { family, tag })
    }

    /// The number of fields of a constructor, or 0 for any other symbol.
    pub fn arity(&self, id: SymbolId) -> usize {
        match self.get(id) {
            Some(Symbol::Constructor { family, tag }) => {
                self.families[family].constructors[tag as usize].1.into()
            }
            _ => 0,
        }
    }

    pub fn describe(&self, id: SymbolId) -> String {
        match self.get(id) {
            Some(Symbol::Reserved(name)) => name.into(),
            Some(Symbol::Text(text)) => format!("{text:?}"),
            Some(Symbol::Constructor { family, tag }) => {
                self.families[family].constructors[tag as usize].0.to_string()
            }
            None => format!("<symbol {}>", id.0),
        }
    }
}

fn starts(families: &[Family]) -> Vec<u32> {
    let sizes = families.iter().map(|family| family.constructors.len() as u32).chain([0]);
    sizes.scan(0, |total, size| Some(std::mem::replace(total, *total + size))).collect()
}
