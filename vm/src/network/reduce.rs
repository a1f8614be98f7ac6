//! What can be taken out of a network before any table is multiplied: values that evidence has ruled
//! out, and variables that nothing needs.

use super::{Network, Row, Scale, Table, Variable};
use addc_support::Natural;
use index_vec::IndexVec;

impl Network {
    /// Rules values out until every value that is left occurs in every table that mentions it.
    pub(super) fn propagate(&mut self) {
        let mut mentions: IndexVec<Variable, Vec<Variable>> =
            self.tables.indices().map(|variable| vec![variable]).collect();
        for (variable, table) in self.tables.iter_enumerated() {
            table.parents.iter().for_each(|&parent| mentions[parent].push(variable));
        }

        let mut waiting: Vec<Variable> = self.tables.indices().collect();
        let mut is_waiting: IndexVec<Variable, bool> = vec![true; waiting.len()].into();
        while let Some(variable) = waiting.pop() {
            for narrowed in self.rule_out(variable) {
                for &table in &mentions[narrowed] {
                    if !std::mem::replace(&mut is_waiting[table], true) {
                        waiting.push(table);
                    }
                }
            }
            is_waiting[variable] = false;
        }
    }

    /// Drops the entries of one table that have an impossible value, and then the values that no entry
    /// has. Returns the variables that lost some.
    pub(super) fn rule_out(&mut self, variable: Variable) -> Vec<Variable> {
        let Table { parents, rows } = &mut self.tables[variable];
        let possible = &mut self.possible;
        let is_possible =
            |member: Variable, value: u32| possible[member].binary_search(&value).is_ok();
        for row in rows.iter_mut() {
            row.outcomes.retain(|&(value, _)| is_possible(variable, value));
        }
        let is_possible_row = |row: &Row| {
            let is_given = |(&parent, &value): (&Variable, &u32)| is_possible(parent, value);
            !row.outcomes.is_empty() && parents.iter().zip(&row.given).all(is_given)
        };
        rows.retain(is_possible_row);

        let mut narrowed = Vec::new();
        let mut narrow = |member: Variable, mut seen: Vec<u32>| {
            seen.sort_unstable();
            seen.dedup();
            if seen.len() < possible[member].len() {
                possible[member] = seen;
                narrowed.push(member);
            }
        };
        for (position, &parent) in parents.iter().enumerate() {
            narrow(parent, rows.iter().map(|row| row.given[position]).collect());
        }
        narrow(variable, rows.iter().flat_map(|row| &row.outcomes).map(|entry| entry.0).collect());
        narrowed
    }

    /// The tables that bear on the query, and the weight of all the others.
    ///
    /// A variable is barren if no table that stays mentions it, and all its rows weigh the same. Summing
    /// it out then gives a constant.
    pub(super) fn without_barren(&self, query: &[Variable]) -> (Vec<Variable>, Scale) {
        let mut is_needed: IndexVec<Variable, bool> = vec![false; self.tables.len()].into();
        query.iter().for_each(|&variable| is_needed[variable] = true);

        let mut needed = Vec::new();
        let mut scale = Scale::ONE;
        for (variable, table) in self.tables.iter_enumerated().rev() {
            let is_free = !is_needed[variable] || self.possible[variable].len() == 1;
            match is_free.then(|| self.common_total(table)).flatten() {
                Some((numerator, denominator)) => scale.multiply(numerator, denominator),
                None => {
                    table.parents.iter().for_each(|&parent| is_needed[parent] = true);
                    needed.push(variable);
                }
            }
        }
        (needed, scale)
    }

    fn common_total(&self, table: &Table) -> Option<(Natural, Natural)> {
        let mut sizes = table.parents.iter().map(|&parent| self.possible[parent].len());
        if sizes.try_fold(1, usize::checked_mul) != Some(table.rows.len()) {
            return None;
        }

        let total = |row: &Row| row.outcomes.iter().map(|(_, weight)| weight).sum::<Natural>();
        let (first, others) = table.rows.split_first()?;
        let numerator = total(first);
        let weighs_the_same =
            |row: &Row| total(row) * &first.denominator == &numerator * &row.denominator;
        others.iter().all(weighs_the_same).then(|| (numerator.clone(), first.denominator.clone()))
    }
}
