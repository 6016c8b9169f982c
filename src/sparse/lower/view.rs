//! The rows of a triangle under the type that it is stored in, for setup to read.

use super::Pattern;
use crate::sparse::csr;
use crate::sparse::simd::{Stored, each, prefetch, rows, widen};

#[derive(Clone, Copy)]
pub struct View<'a, T, const L: usize> {
    starts: &'a [u32],
    columns: &'a [u32],
    values: &'a [[T; L]],
    /// The matrix is `unit` times the stored values.
    unit: f64,
}

/// Evaluates `$body` with `$view` bound to the [`View`] of a `Lower`.
macro_rules! with_view {
    ($lower:expr, |$view:ident| $body:expr) => {
        match ($lower.narrow_view(), $lower.lanes()) {
            (Some($view), _) => $body,
            (None, 1) => {
                let $view = $lower.view::<1>();
                $body
            }
            (None, _) => {
                let $view = $lower.view::<4>();
                $body
            }
        }
    };
}
pub(crate) use with_view;

impl<'a, T: Stored, const L: usize> View<'a, T, L> {
    #[inline(always)]
    pub(super) fn new(pattern: &'a Pattern, values: &'a [T], unit: f64) -> Self {
        let Pattern { starts, columns, .. } = pattern;
        Self { starts, columns, values: &rows(values)[..columns.len()], unit }
    }

    pub fn unit(self) -> f64 {
        self.unit
    }

    #[inline(always)]
    pub fn row(self, i: usize) -> impl ExactSizeIterator<Item = (usize, [f64; L])> + Clone + 'a
    where
        T: 'a,
    {
        self.stored_row(i).map(move |(j, values)| (j, each(|l| self.scale() * values[l])))
    }

    /// What the stored values are to be multiplied by. The compiler sees when that is 1.
    #[inline(always)]
    pub fn scale(self) -> f64 {
        if size_of::<T>() == size_of::<f64>() { 1.0 } else { self.unit }
    }

    #[inline(always)]
    pub fn stored_row(
        self,
        i: usize,
    ) -> impl ExactSizeIterator<Item = (usize, [f64; L])> + Clone + 'a
    where
        T: 'a,
    {
        let span = csr::span(self.starts, i);
        // SAFETY: a pattern's starts ascend to its number of entries, and `new` has cut the values
        // to that number.
        let (columns, values) =
            unsafe { (self.columns.get_unchecked(span.clone()), self.values.get_unchecked(span)) };
        columns.iter().zip(values).map(|(&j, values)| (j as usize, widen(values)))
    }

    /// The stored values of a row, each beside that of an `other` triangle with the same pattern.
    #[inline(always)]
    pub fn row_beside(
        self,
        other: Self,
        i: usize,
    ) -> impl Iterator<Item = (usize, [[f64; L]; 2])> + 'a
    where
        T: 'a,
    {
        let others = &other.values[csr::span(self.starts, i)];
        self.stored_row(i).zip(others).map(|((j, own), other)| (j, [own, widen(other)]))
    }

    /// Asks for two rows that will be read out of order: the entries of one that is `near`, and
    /// the place of one that is `far`.
    #[inline(always)]
    pub fn prefetch(self, near: usize, far: usize) {
        let (first, end) = (self.starts[near] as usize, self.starts[near + 1] as usize);
        prefetch(self.starts, far);
        prefetch(self.columns, first);
        prefetch(self.columns, end);
        // From both ends, which covers a usual row with no branch on its length.
        let per_line = 64 / size_of::<[T; L]>();
        for line in 0..size_of::<[T; L]>() / 4 {
            prefetch(self.values, first + line * per_line);
        }
        prefetch(self.values, end);
        prefetch(self.values, end.wrapping_sub(per_line));
    }
}
