//! The rows of a triangle under the type that it is stored in, for setup to read.

use super::Pattern;
use crate::sparse::csr;
use crate::sparse::simd::{Stored, each, prefetch, rows};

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
        let unit = if size_of::<T>() == size_of::<f64>() { 1.0 } else { self.unit };
        csr::entries(self.columns, self.values, csr::span(self.starts, i))
            .map(move |(j, values)| (j, each(|l| unit * values[l].into())))
    }

    /// Asks for two rows that will be read out of order: the entries of one that is `near`, and
    /// the place of one that is `far`.
    #[inline(always)]
    pub fn prefetch(self, near: usize, far: usize) {
        let at = self.starts[near] as usize;
        prefetch(self.starts, far);
        prefetch(self.columns, at);
        for line in 0..2 * L * size_of::<T>() / 8 {
            prefetch(self.values.as_flattened(), at * L + line * 64 / size_of::<T>());
        }
    }
}
