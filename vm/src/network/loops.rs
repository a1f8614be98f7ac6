//! What it would cost to go through a network's choices in order, as loops do.

use super::{Network, Values, Variable};
use index_vec::IndexVec;

impl Network {
    /// At most how many states the loops have, if they merge after each choice.
    pub(super) fn states_of_loops(&self, query: &[Variable]) -> f64 {
        let mut last_uses: IndexVec<Variable, Option<Variable>> =
            self.tables.indices().map(Some).collect();
        for (variable, table) in self.tables.iter_enumerated() {
            table.parents.iter().for_each(|&parent| last_uses[parent] = Some(variable));
        }
        query.iter().for_each(|&variable| last_uses[variable] = None);

        let bits = |variable: Variable| (self.possible[variable].len() as f64).log2();
        let mut live = 0.0;
        let mut total = 0.0;
        for (variable, table) in self.tables.iter_enumerated() {
            live += bits(variable);
            total += f64::exp2(live);

            let members = table.parents.iter().copied().chain([variable]);
            live -= members
                .filter(|&member| last_uses[member] == Some(variable))
                .map(bits)
                .sum::<f64>();
        }
        total
    }

    /// Do the tests cut so many paths short that a search of them all takes no more steps than this?
    pub(super) fn search_ends_within(&self, steps: usize) -> bool {
        let mut values: Vec<u32> = Vec::new();
        // Each is a value that has yet to be tried, after the values of the variables before it.
        let mut waiting: Vec<(usize, u32)> = Vec::new();
        for _ in 0..steps {
            if let Some(table) = self.tables.get(Variable::new(values.len())) {
                let given: Values =
                    table.parents.iter().map(|parent| values[parent.index()]).collect();
                if let Ok(row) = table.rows.binary_search_by(|row| row.given.cmp(&given)) {
                    let outcomes = table.rows[row].outcomes.iter();
                    waiting.extend(outcomes.map(|&(value, _)| (values.len(), value)));
                }
            }

            let Some((depth, value)) = waiting.pop() else { return true };
            values.truncate(depth);
            values.push(value);
        }
        false
    }
}
