//! The outcomes of one output as a part holds them, and their sum over many parts.

use super::spelling::{Families, Speller, spell};
use crate::error::Failure;
use addc_frontend::flat::{Flat, Node, Outcomes};
use addc_support::ops::Gcd;
use addc_support::{Budget, DataId, Family, Name, Natural};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub struct Sheet {
    denominator: String,
    /// Each numerator, with its outcome as [`spell`] writes it.
    outcomes: Vec<(String, String)>,
    data: BTreeMap<u32, Declaration>,
}

#[derive(Serialize, Deserialize)]
struct Declaration {
    name: Name,
    is_list: bool,
    constructors: Vec<(Name, u16)>,
}

/// A sum of sheets. It holds each distinct outcome once.
pub struct Total {
    numerators: HashMap<String, Natural>,
    denominator: Natural,
    families: Families,
}

impl Sheet {
    pub fn of(outcomes: &Outcomes) -> Result<Sheet, Failure> {
        let rows = outcomes.list.iter().map(|outcome| {
            let words = spell(&outcomes.flat, outcomes.nodes(outcome));
            let words = words.ok_or_else(|| Failure::bug("a result is not a normal form"))?;
            Ok((outcome.count.to_string(), words))
        });

        let mut data = BTreeMap::new();
        for family in outcomes.flat.constructors.iter().map(|constructor| &constructor.family) {
            data.entry(family.id.raw()).or_insert_with(|| Declaration {
                name: family.name.clone(),
                is_list: family.is_list,
                constructors: family.constructors.clone(),
            });
        }
        let denominator = outcomes.denominator.to_string();
        Ok(Sheet { denominator, outcomes: rows.collect::<Result<_, Failure>>()?, data })
    }
}

impl Default for Total {
    fn default() -> Total {
        Total { numerators: HashMap::new(), denominator: Natural::ONE, families: Families::new() }
    }
}

impl Total {
    /// Gives nothing if some weight is not a positive number.
    pub fn add(&mut self, sheet: Sheet) -> Option<()> {
        let positive = |digits: &str| digits.parse::<Natural>().ok().filter(|n| !n.is_zero());
        let denominator = positive(&sheet.denominator)?;
        let growth = &denominator / (&denominator).gcd(&self.denominator);
        if !growth.is_one() {
            self.numerators.values_mut().for_each(|numerator| *numerator *= &growth);
            self.denominator *= growth;
        }

        let scale = &self.denominator / denominator;
        for (numerator, words) in sheet.outcomes {
            *self.numerators.entry(words).or_default() += positive(&numerator)? * &scale;
        }
        for (id, Declaration { name, is_list, constructors }) in sheet.data {
            let family =
                || Arc::new(Family { id: DataId::from_raw(id), name, is_list, constructors });
            self.families.entry(id).or_insert_with(family);
        }
        Some(())
    }

    /// Sorts the outcomes, merges those that differ only in their variables' names, and tells equal
    /// names of assumptions apart, all as a run does.
    pub fn finish(self, assumptions: &[Name], budget: &Budget) -> Result<Outcomes, Failure> {
        let damaged = || Failure::refused("a part holds an outcome that cannot be read");
        let mut speller = Speller {
            flat: Flat::over(assumptions.to_vec()),
            assumptions: assumptions.len(),
            families: &self.families,
        };
        let width = self.numerators.len().try_into().map_err(|_| damaged())?;
        speller.flat.nodes.push(Node::Sum(width));
        for (words, numerator) in self.numerators {
            speller.flat.push_number(Node::Copies, numerator);
            speller.read(&words).ok_or_else(damaged)?;
        }
        Ok(Outcomes { denominator: self.denominator, ..Outcomes::new(speller.flat, budget)? })
    }
}
