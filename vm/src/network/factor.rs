//! Products and sums of sparse tables of whole numbers.
//!
//! A combination of values is one word, in which each variable has a field of bits. Before factors are
//! multiplied they are given the same layout, so two entries agree if their words do under a mask.

use super::{Values, Variable};
use crate::naturals::Counts;
use addc_support::{Budget, Digits, Natural, Stop, from_digits};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The limits are checked after this many products.
const BETWEEN_CHECKS: usize = 1 << 12;
/// One factor may take this share of the memory.
const MEMORY_SHARE: usize = 4;

/// A combination of values, and the number of its weight.
type Entry = (u64, usize);

/// Entries that would be 0 are left out.
pub struct Factor {
    /// From the lowest bits.
    scope: Vec<Variable>,
    entries: Vec<Entry>,
    weights: Counts,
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
#[derive(Default)]
struct Operand {
    mask: u64,
    entries: Vec<Entry>,
    weights: Counts,
}

/// Two weights to multiply, and the combination that gets their product.
struct Product {
    key: u64,
    left: usize,
    right: usize,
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

impl Operand {
    fn unit() -> Operand {
        let mut unit = Operand::default();
        unit.add(0, &[1], &[1]);
        unit
    }

    /// Adds a product to the last entry if that has this key, and otherwise to a new one.
    #[inline]
    fn add(&mut self, key: u64, left: &[u64], right: &[u64]) {
        if self.entries.last().is_none_or(|last| last.0 != key) {
            self.entries.push((key, self.entries.len()));
        }
        self.weights.add(self.entries.len() - 1, left, right);
    }

    fn into_factor(self, scope: Vec<Variable>) -> Factor {
        Factor { scope, entries: self.entries, weights: self.weights }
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
        let mut table = Operand::default();
        for (values, weight) in entries {
            table.add(key(values), &weight.digits(), &[1]);
        }
        Ok(table.into_factor(scope))
    }

    /// The entries in order, with the values of these variables. One outside the scope has the value 0.
    pub fn entries(&self, mut factor: Factor, wanted: &[Variable]) -> Vec<(Values, Natural)> {
        let fields: Vec<Field> =
            wanted.iter().map(|&variable| self.field(variable, &factor.scope)).collect();
        let values = |key| fields.iter().map(|field| field.read(key) as u32).collect();
        factor.entries.sort_unstable_by_key(|entry| entry.0);
        let weight = |number| from_digits(factor.weights.words(number));
        factor.entries.iter().map(|&(key, number)| (values(key), weight(number))).collect()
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
        let largest = operands.pop().unwrap_or_else(Operand::unit);
        let mut operands = operands.into_iter();
        let smallest = operands.next().unwrap_or_else(Operand::unit);
        let others = operands.try_fold(smallest, |all, next| self.join(all, next, u64::MAX))?;
        Ok(self.join(others, largest, kept)?.into_factor(scope))
    }

    /// The products of every two entries that agree, added up where they are the same under `kept`.
    ///
    /// Only entries of `right` that are the same under `kept` can have such products. Sorting brings
    /// those together, so the sums need no large table, in which every lookup would miss the cache.
    fn join(
        &mut self,
        mut left: Operand,
        mut right: Operand,
        kept: u64,
    ) -> Result<Operand, Failure> {
        let common = left.mask & right.mask;
        left.entries.sort_unstable_by_key(|entry| (entry.0 & common, entry.0));
        let runs = left.entries.chunk_by(|a, b| a.0 & common == b.0 & common);
        let partners: FxHashMap<u64, &[Entry]> = runs.map(|run| (run[0].0 & common, run)).collect();
        right.entries.sort_unstable_by_key(|entry| entry.0 & kept);

        let mut joined = Operand { mask: (left.mask | right.mask) & kept, ..Operand::default() };
        let mut products = Vec::new();
        for run in right.entries.chunk_by(|a, b| a.0 & kept == b.0 & kept) {
            for &(key, right) in run {
                let found = partners.get(&(key & common)).copied().unwrap_or_default();
                let product =
                    |&(other, left): &Entry| Product { key: (key | other) & kept, left, right };
                products.extend(found.iter().map(product));
                self.check(1 + found.len(), &joined, &products)?;
            }
            products.sort_unstable_by_key(|product| product.key);
            for product in products.drain(..) {
                joined.add(
                    product.key,
                    left.weights.words(product.left),
                    right.weights.words(product.right),
                );
                self.check(1, &joined, &[])?;
            }
        }
        Ok(joined)
    }

    /// Counts some steps, and now and then checks the limits.
    #[inline]
    fn check(
        &mut self,
        steps: usize,
        joined: &Operand,
        products: &[Product],
    ) -> Result<(), Failure> {
        self.unchecked += steps;
        if self.unchecked < BETWEEN_CHECKS {
            return Ok(());
        }
        self.unchecked = 0;
        self.budget.check().map_err(Failure::Stopped)?;
        let bytes =
            size_of_val(&joined.entries[..]) + joined.weights.bytes() + size_of_val(products);
        if bytes > self.budget.memory / MEMORY_SHARE { Err(Failure::TooLarge) } else { Ok(()) }
    }

    fn operand(&self, factor: Factor, whole: &[Variable]) -> Operand {
        let Factor { scope, mut entries, weights } = factor;
        let moves: Vec<[Field; 2]> = scope
            .iter()
            .map(|&member| [self.field(member, &scope), self.field(member, whole)])
            .collect();
        for (key, _) in &mut entries {
            *key = moves.iter().map(|[from, to]| from.read(*key) << to.shift).sum();
        }
        Operand { mask: moves.iter().map(|[_, to]| to.mask << to.shift).sum(), entries, weights }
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
