//! Exact inference in a network of choices, by variable elimination.
//!
//! Each variable has a table: for each combination of its parents' values, its own values and their
//! weights. A test is a variable with one value, and no row where it fails. The weight of a combination
//! of all values is the product of the tables' entries. What is wanted is that weight, summed over
//! every variable outside the query.
//!
//! Values are numbers here, and this module knows nothing of the heap.

mod factor;
mod loops;
pub mod order;
mod reduce;
#[cfg(test)]
mod tests;

use addc_support::ops::Gcd;
use addc_support::{Budget, Natural, Stop, index};
use factor::{Algebra, Factor, Failure};
use index_vec::IndexVec;
use smallvec::SmallVec;

index!(pub Variable);

/// Elimination that is estimated at up to this many products is done without asking whether loops
/// would be quicker, and one above the second figure is not tried.
const QUICK: f64 = (1u64 << 16) as f64;
const HOPELESS: f64 = (1u64 << 38) as f64;
/// The loops are tried for one step in this many of the estimate, and for no more than this in all.
const TRIAL_SHARE: f64 = 64.0;
const LONGEST_TRIAL: f64 = (1u64 << 21) as f64;

/// One value for each of some variables.
pub type Values = SmallVec<[u32; 4]>;

/// Parents come before their children.
#[derive(Default)]
pub struct Network {
    tables: IndexVec<Variable, Table>,
    /// For each variable, the values that no table has ruled out, ascending.
    possible: IndexVec<Variable, Vec<u32>>,
}

pub struct Table {
    pub parents: Vec<Variable>,
    /// Ascending by what is given. A combination that has no row has no outcome.
    pub rows: Vec<Row>,
}

pub struct Row {
    pub given: Values,
    pub outcomes: Vec<(u32, Natural)>,
    pub denominator: Natural,
}

/// The values that the query can have, with their weights.
pub struct Joint {
    pub outcomes: Vec<(Values, Natural)>,
    pub denominator: Natural,
}

/// Why loops over the choices should do the work instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    LoopsHaveNoMoreStates,
    TestsLeaveFewPaths,
    TablesTooLarge,
}

impl Network {
    /// Adds the next variable, whose values are the numbers below `size`.
    pub fn add(&mut self, table: Table, size: u32) {
        self.possible.push((0..size).collect());
        let variable = self.tables.push(table);
        self.rule_out(variable);
    }

    pub fn possible(&self, variable: Variable) -> &[u32] {
        &self.possible[variable]
    }

    pub fn solve(
        mut self,
        query: &[Variable],
        budget: &Budget,
    ) -> Result<Result<Joint, Refusal>, Stop> {
        self.propagate();
        if self.possible.iter().any(Vec::is_empty) {
            return Ok(Ok(Joint { outcomes: Vec::new(), denominator: Natural::ONE }));
        }

        let (needed, scale) = self.without_barren(query);
        let sizes: IndexVec<Variable, usize> = self.possible.iter().map(Vec::len).collect();
        let scopes: Vec<Vec<Variable>> = needed.iter().map(|&table| self.scope(table)).collect();
        let order = order::best(&sizes, &scopes, query, budget)?;
        if let Some(refusal) = self.refusal(order.cost, query) {
            return Ok(Err(refusal));
        }

        let mut algebra = Algebra::new(&sizes, budget);
        match self.eliminate(&needed, &order.variables, scale, &mut algebra) {
            Ok((factor, scale)) => Ok(Ok(self.joint(factor, scale, query, &algebra))),
            Err(Failure::TooLarge) => Ok(Err(Refusal::TablesTooLarge)),
            Err(Failure::Stopped(stop)) => Err(stop),
        }
    }

    fn refusal(&self, cost: f64, query: &[Variable]) -> Option<Refusal> {
        if cost <= QUICK {
            None
        } else if cost > HOPELESS {
            Some(Refusal::TablesTooLarge)
        } else if self.states_of_loops(query) <= cost {
            Some(Refusal::LoopsHaveNoMoreStates)
        } else {
            let steps = (cost / TRIAL_SHARE).min(LONGEST_TRIAL) as usize;
            self.search_ends_within(steps).then_some(Refusal::TestsLeaveFewPaths)
        }
    }

    /// The variables of a table that still have several values.
    fn scope(&self, variable: Variable) -> Vec<Variable> {
        let all = self.tables[variable].parents.iter().copied().chain([variable]);
        all.filter(|&member| self.possible[member].len() > 1).collect()
    }

    /// Each factor waits in the bucket of the first of its variables to go.
    fn eliminate(
        &self,
        needed: &[Variable],
        order: &[Variable],
        mut scale: Scale,
        algebra: &mut Algebra,
    ) -> Result<(Factor, Scale), Failure> {
        let mut turns: IndexVec<Variable, usize> = vec![order.len(); self.tables.len()].into();
        order.iter().enumerate().for_each(|(turn, &variable)| turns[variable] = turn);
        let bucket_of = |factor: &Factor| {
            factor.scope().iter().map(|&member| turns[member]).min().unwrap_or(order.len())
        };

        let mut buckets: Vec<Vec<Factor>> = (0..=order.len()).map(|_| Vec::new()).collect();
        for &variable in needed {
            let factor = self.factor(variable, &mut scale, algebra)?;
            buckets[bucket_of(&factor)].push(factor);
        }
        for (turn, &variable) in order.iter().enumerate() {
            let factor = algebra.sum_product(std::mem::take(&mut buckets[turn]), Some(variable))?;
            buckets[bucket_of(&factor)].push(factor);
        }
        Ok((algebra.sum_product(buckets.pop().unwrap_or_default(), None)?, scale))
    }

    /// A table in the smallest whole numbers. What they must be multiplied by goes into `scale`.
    fn factor(
        &self,
        variable: Variable,
        scale: &mut Scale,
        algebra: &mut Algebra,
    ) -> Result<Factor, Failure> {
        let Table { parents, rows } = &self.tables[variable];
        let common = rows.iter().fold(Natural::ONE, |common, row| {
            let missing = &row.denominator / (&common).gcd(&row.denominator);
            common * missing
        });

        let mut entries: Vec<(Values, Natural)> = Vec::new();
        for row in rows {
            let times = &common / &row.denominator;
            for (value, weight) in &row.outcomes {
                let all = parents.iter().zip(&row.given).chain([(&variable, value)]);
                let places = all.filter_map(|(&member, &value)| self.place(member, value));
                entries.push((places.collect(), weight * &times));
            }
        }

        let divisor = common_divisor(Natural::ZERO, &entries);
        if !divisor.is_one() {
            entries.iter_mut().for_each(|(_, weight)| *weight /= &divisor);
        }
        scale.multiply(divisor, common);
        algebra.factor(self.scope(variable), entries)
    }

    /// The position of a value among those that are possible, if there are several.
    fn place(&self, variable: Variable, value: u32) -> Option<u32> {
        let possible = &self.possible[variable];
        (possible.len() > 1).then(|| possible.partition_point(|&other| other < value) as u32)
    }

    fn joint(&self, factor: Factor, scale: Scale, query: &[Variable], algebra: &Algebra) -> Joint {
        let mut outcomes = algebra.entries(factor, query);
        for (places, weight) in &mut outcomes {
            for (place, &variable) in places.iter_mut().zip(query) {
                *place = self.possible[variable][*place as usize];
            }
            *weight *= &scale.numerator;
        }

        let divisor = common_divisor(scale.denominator.clone(), &outcomes);
        outcomes.iter_mut().for_each(|(_, weight)| *weight /= &divisor);
        Joint { outcomes, denominator: scale.denominator / divisor }
    }
}

/// What every weight has yet to be multiplied by.
struct Scale {
    numerator: Natural,
    denominator: Natural,
}

impl Scale {
    const ONE: Scale = Scale { numerator: Natural::ONE, denominator: Natural::ONE };

    fn multiply(&mut self, numerator: Natural, denominator: Natural) {
        let divisor = (&numerator).gcd(&denominator);
        self.numerator *= numerator / &divisor;
        self.denominator *= denominator / divisor;
    }
}

/// The weights must be positive, and `start` too if there are none.
fn common_divisor(start: Natural, entries: &[(Values, Natural)]) -> Natural {
    let divide = |divisor: Natural, (_, weight): &(Values, Natural)| {
        if divisor.is_one() { divisor } else { divisor.gcd(weight) }
    };
    entries.iter().fold(start, divide).max(Natural::ONE)
}
