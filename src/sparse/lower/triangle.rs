//! A triangle with its storage type and its shape of cell made constant, for the passes to run on.

use super::row::Row;
use crate::sparse::csr;
use crate::sparse::simd::Stored;

/// The arrays of a `Lower`, which keep its invariant. The values are `unit` times those stored, in `L`
/// lanes of which vectors have the first `V`.
pub struct Triangle<'a, T, const L: usize, const V: usize, const K: usize> {
    pub(super) starts: &'a [u32],
    pub(super) columns: &'a [u32],
    pub(super) values: &'a [[T; L]],
    pub(super) unit: f64,
}

impl<T: Stored, const L: usize, const V: usize, const K: usize> Triangle<'_, T, L, V, K> {
    #[inline(always)]
    pub(super) fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> Row<'_, T, L> {
        let span = csr::span(self.starts, i);
        // SAFETY: by the invariants of `Pattern` and `Lower`, a row's span lies inside both arrays,
        // and its columns are numbers of rows.
        unsafe {
            let columns = self.columns.get_unchecked(span.clone());
            Row::new(columns, self.values.get_unchecked(span), self.rows())
        }
    }
}
