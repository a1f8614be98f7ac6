//! Products and sums of sparse tables of whole numbers.
//!
//! A combination of values is one word, in which each variable has a field of bits. Before factors are
//! multiplied they are given the same layout, so two entries agree if their words do under a mask.

use super::{Values, Variable};
use addc_support::ops::BitTest;
use addc_support::{Budget, Natural, Stop};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The limits are checked after this many products.
const BETWEEN_CHECKS: usize = 1 << 12;
/// One factor may take this share of the memory.
const MEMORY_SHARE: usize = 4;

type Entry = (u64, Natural);

/// Entries that would be 0 are left out.
pub struct Factor {
    /// From the lowest bits.
    scope: Vec<Variable>,
    entries: Vec<Entry>,
}

pub enum Failure {
    TooLarge,
    Stopped(Stop),
}

pub struct Algebra<'b> {
    bits: IndexVec<Variable, u32>,
    budget: &'b Budget,
    unchecked: usize,
}

/// A factor in the layout of a product.
struct Operand {
    mask: u64,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    mask: u64,
}

impl Factor {
    pub fn scope(&self) -> &[Variable] {
        &self.scope
    }
}

impl Field {
    fn read(self, key: u64) -> u64 {
        key >> self.shift & self.mask
    }
}

impl<'b> Algebra<'b> {
    pub fn new(sizes: &IndexVec<Variable, usize>, budget: &'b Budget) -> Self {
        let bits = sizes.iter().map(|size| size.next_power_of_two().ilog2()).collect();
        Algebra { bits, budget, unchecked: 0 }
    }

    pub fn factor(
        &self,
        scope: Vec<Variable>,
        entries: Vec<(Values, Natural)>,
    ) -> Result<Factor, Failure> {
        let layout = self.layout(&scope)?;
        let key = |values: Values| {
            values.iter().zip(&layout).map(|(&value, field)| u64::from(value) << field.shift).sum()
        };
        let entries = entries.into_iter().map(|(values, weight)| (key(values), weight)).collect();
        Ok(Factor { scope, entries })
    }

    /// The entries in order, with the values of these variables. One outside the scope has the value 0.
    pub fn entries(&self, mut factor: Factor, wanted: &[Variable]) -> Vec<(Values, Natural)> {
        let fields: Vec<Field> =
            wanted.iter().map(|&variable| self.field(variable, &factor.scope)).collect();
        let values = |key| fields.iter().map(|field| field.read(key) as u32).collect();
        factor.entries.sort_unstable_by_key(|entry| entry.0);
        factor.entries.into_iter().map(|(key, weight)| (values(key), weight)).collect()
    }

    /// The product of the factors, summed over a variable. The whole product is never stored.
    pub fn sum_product(
        &mut self,
        mut factors: Vec<Factor>,
        summed: Option<Variable>,
    ) -> Result<Factor, Failure> {
        let members = factors.iter().flat_map(|factor| &factor.scope).copied();
        let mut scope: Vec<Variable> = members.filter(|&member| Some(member) != summed).collect();
        scope.sort_unstable();
        scope.dedup();
        let whole: Vec<Variable> = scope.iter().copied().chain(summed).collect();
        self.layout(&whole)?;
        let kept = (1 << self.width(&scope)) - 1;

        factors.sort_by_key(|factor| factor.entries.len());
        let mut operands: Vec<Operand> =
            factors.into_iter().map(|factor| self.operand(factor, &whole)).collect();
        let unit = || Operand { mask: 0, entries: vec![(0, Natural::ONE)] };
        let largest = operands.pop().unwrap_or_else(unit);
        let others = operands.into_iter().try_fold(unit(), |all, next| self.product(all, next))?;

        let mut sums: FxHashMap<u64, Natural> = FxHashMap::default();
        self.join(others, &largest, |key, weight| {
            sums.entry(key & kept).and_modify(|sum| *sum += &weight).or_insert(weight);
            sums.len()
        })?;
        Ok(Factor { scope, entries: sums.into_iter().collect() })
    }

    fn product(&mut self, left: Operand, right: Operand) -> Result<Operand, Failure> {
        let mask = left.mask | right.mask;
        let mut entries = Vec::new();
        self.join(left, &right, |key, weight| {
            entries.push((key, weight));
            entries.len()
        })?;
        Ok(Operand { mask, entries })
    }

    /// Hands over the product of every two entries that agree. `take` says how many it holds by then.
    fn join(
        &mut self,
        mut left: Operand,
        right: &Operand,
        mut take: impl FnMut(u64, Natural) -> usize,
    ) -> Result<(), Failure> {
        let common = left.mask & right.mask;
        left.entries.sort_unstable_by_key(|entry| entry.0 & common);
        let runs = left.entries.chunk_by(|a, b| a.0 & common == b.0 & common);
        let partners: FxHashMap<u64, &[Entry]> = runs.map(|run| (run[0].0 & common, run)).collect();

        for (key, weight) in &right.entries {
            for (other_key, other) in partners.get(&(key & common)).copied().unwrap_or_default() {
                let held = take(key | other_key, weight * other);
                self.unchecked += 1;
                if self.unchecked >= BETWEEN_CHECKS {
                    self.check(held, weight.bit_len() + other.bit_len())?;
                }
            }
        }
        Ok(())
    }

    fn check(&mut self, entries: usize, bits: usize) -> Result<(), Failure> {
        self.unchecked = 0;
        self.budget.check().map_err(Failure::Stopped)?;
        let bytes = entries.saturating_mul(2 * size_of::<Entry>() + bits / 8);
        if bytes > self.budget.memory / MEMORY_SHARE { Err(Failure::TooLarge) } else { Ok(()) }
    }

    fn operand(&self, factor: Factor, whole: &[Variable]) -> Operand {
        let Factor { scope, mut entries } = factor;
        let moves: Vec<[Field; 2]> = scope
            .iter()
            .map(|&member| [self.field(member, &scope), self.field(member, whole)])
            .collect();
        for (key, _) in &mut entries {
            *key = moves.iter().map(|[from, to]| from.read(*key) << to.shift).sum();
        }
        Operand { mask: moves.iter().map(|[_, to]| to.mask << to.shift).sum(), entries }
    }

    fn layout(&self, scope: &[Variable]) -> Result<Vec<Field>, Failure> {
        if self.width(scope) >= u64::BITS {
            return Err(Failure::TooLarge);
        }
        Ok(scope.iter().map(|&member| self.field(member, scope)).collect())
    }

    fn field(&self, variable: Variable, scope: &[Variable]) -> Field {
        let Some(position) = scope.iter().position(|&member| member == variable) else {
            return Field { shift: 0, mask: 0 };
        };
        Field { shift: self.width(&scope[..position]), mask: (1 << self.bits[variable]) - 1 }
    }

    fn width(&self, scope: &[Variable]) -> u32 {
        scope.iter().map(|&member| self.bits[member]).sum()
    }
}
