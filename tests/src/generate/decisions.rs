//! Where a generator's decisions come from: a list of numbers, of which 0 is always the simplest. So
//! proptest shrinks a program by shrinking the list, and a program ends soon after its list does.

pub(super) trait Decide {
    fn next_decision(&mut self) -> Option<u8>;

    fn below(&mut self, bound: usize) -> usize {
        self.next_decision().map_or(0, |decision| usize::from(decision) % bound)
    }

    /// The simplest answer is no.
    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}
