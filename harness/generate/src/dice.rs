//! Choices that cannot fail, and that give their first option when the bytes have run out.

use arbitrary::Unstructured;

/// Random choices that never fail: when the bytes run out, each takes its first option.
pub trait Choose {
    /// A number from 0 up to `bound`, which is not 0 and is left out.
    fn below(&mut self, bound: usize) -> usize;

    /// True once in `n` times.
    fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == n - 1
    }

    /// One of `options`, which is not empty.
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

impl Choose for Unstructured<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.choose_index(bound).unwrap_or(0)
    }
}
